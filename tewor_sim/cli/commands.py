"""The commands and their options. Heavy imports wait until a command needs them."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import bod_command, calibrate_command, display, farmyard_command, score_command
from tewor_sim.cli.immission_command import immission
from tewor_sim.cli.inspect_command import inspect
from tewor_sim.cli.measures_command import measures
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
from tewor_sim.cli.output import REPORT_AND_MORE, Output
from tewor_sim.cli.oxyval_command import oxyval
from tewor_sim.cli.preparing import prepare
from tewor_sim.cli.scenario_command import to_scenario
from tewor_sim.cli.series_command import series
from tewor_sim.cli.uncertainty_command import uncertainty

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tewor-sim {tewor_sim.__version__}")
        raise typer.Exit


@app.callback()
def _tewor(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """What a sewer overflow does to the oxygen in a pond, canal or brook.

    Start with `tewor example`, then `tewor assess` one of the files that it lists.
    """


@app.command()
def assess(
    file: ScenarioFile,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    export: Export = None,
    refine: Refine = None,
) -> None:
    """Score the design storms of 1, 2, 5 and 10 years, beside a baseline with no overflow."""
    _simulate(
        tewor_sim.assess, display.assessment, file, refine, Output(out, as_json, csv, lang, export)
    )


@app.command()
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
    """Simulate one overflow, and show the oxygen at each station and where it went."""

    def job(scenario: Any, **options: Any) -> Any:
        return tewor_sim.run(scenario, return_period, **options)

    _simulate(job, display.run, file, refine, Output(out, as_json, csv, lang, export))


app.command()(series)
app.command()(measures)
app.command()(oxyval)
app.command()(to_scenario)


@app.command()
def steady(
    file: ScenarioFile,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    refine: Refine = None,
) -> None:
    """Find the state to which the water settles when no overflow runs."""

    def job(scenario: Any, progress: Any) -> Any:
        return tewor_sim.steady(scenario)

    _simulate(
        job, display.steady, file, refine, Output(out, as_json, csv, lang), "plots and tables"
    )


app.command()(calibrate_command.calibrate)
app.command()(calibrate_command.background)
app.command()(uncertainty)
app.command()(score_command.score)


@app.command()
def check(file: ScenarioFile, as_json: AsJson = False) -> None:
    """List a scenario's mistakes, or show how it is read. Nothing is simulated."""
    scenario = tewor_sim.Scenario.load(file)
    display.show(tewor_sim.check(scenario), display.check, as_json)


app.command()(inspect)
app.command()(bod_command.bod)
app.command()(farmyard_command.farmyard)
app.command()(immission)


@app.command()
def example(
    folder: Annotated[Path | None, typer.Argument(help="Where to; scenarios unless given.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as FOLDER.")] = None,
    as_json: AsJson = False,
) -> None:
    """Copy the example scenarios into a folder, to run or to start your own from."""
    files = tewor_sim.copy_examples(folder or out or "scenarios")
    display.show({"files": [str(path) for path in files]}, display.examples, as_json)


def _simulate(
    job: Callable[..., Any],
    table: Callable[[dict[str, Any]], None],
    file: Path,
    refine: float | None,
    output: Output,
    on_offer: str = REPORT_AND_MORE,
) -> None:
    from tewor_sim.cli.progress import progress_bar

    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        outcome = job(scenario, progress=progress)
    output.deliver(outcome, table, on_offer)
