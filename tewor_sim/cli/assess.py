"""`tewor assess`, `tewor run` and `tewor steady`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import (
    AsJson,
    Csv,
    CsvStyle,
    Export,
    Lang,
    Language,
    Out,
    Refine,
    ReturnPeriod,
    ScenarioFile,
)
from tewor_sim.cli.output import REPORT_AND_MORE, Output, prepare


def assess(
    file: ScenarioFile,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    export: Export = None,
    refine: Refine = None,
) -> None:
    """Score the design storms of 1, 2, 5 and 10 years.

    A baseline with no overflow stands beside them.
    """
    _simulate(
        tewor_sim.assess, display.assessment, file, refine, Output(out, as_json, csv, lang, export)
    )


def run(
    file: ScenarioFile,
    return_period: ReturnPeriod = 1,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    export: Export = None,
    refine: Refine = None,
) -> None:
    """Follow one storm: the oxygen, and where it went."""

    def job(scenario: Any, **options: Any) -> Any:
        return tewor_sim.run(scenario, return_period, **options)

    _simulate(job, display.run, file, refine, Output(out, as_json, csv, lang, export))


def steady(
    file: ScenarioFile,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    refine: Refine = None,
) -> None:
    """Find the state of the water when no overflow runs."""

    def job(scenario: Any, progress: Any) -> Any:
        return tewor_sim.steady(scenario)

    _simulate(
        job, display.steady, file, refine, Output(out, as_json, csv, lang), "plots and tables"
    )


def _simulate(
    job: Callable[..., Any],
    table: Callable[[dict[str, Any]], None],
    file: Path,
    refine: float | None,
    output: Output,
    on_offer: str = REPORT_AND_MORE,
) -> None:
    from tewor_sim.cli.output import progress_bar

    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        outcome = job(scenario, progress=progress)
    output.deliver(outcome, table, on_offer)
