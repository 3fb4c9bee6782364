"""`tewor assess`, `tewor run`, `tewor steady` and `tewor check`."""

import tewor_sim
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
from tewor_sim.cli.output import Output, prepare, progress_bar, show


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
    output = Output(out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        result = tewor_sim.assess(scenario, progress=progress)
    output.deliver(result)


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
    output = Output(out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        result = tewor_sim.run(scenario, return_period, progress=progress)
    output.deliver(result)


def steady(
    file: ScenarioFile,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    refine: Refine = None,
) -> None:
    """Find the state of the water when no overflow runs."""
    output = Output(out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    with progress_bar():
        result = tewor_sim.steady(scenario)
    output.deliver(result)


def check(file: ScenarioFile, as_json: AsJson = False) -> None:
    """List a scenario's mistakes, or show how it is read.

    Nothing is simulated.
    """
    from tewor_sim.jobs.assess.result import check_parts

    scenario = tewor_sim.Scenario.load(file)
    show(tewor_sim.check(scenario), check_parts, as_json)
