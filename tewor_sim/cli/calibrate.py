"""`tewor calibrate`, `tewor predict` and `tewor background`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output, load_refined, prepare, progress_bar
from tewor_sim.errors import InputError

Names = list[str] | None
Error = Annotated[
    Names, option("O2=0.2,...", "Measurement errors in mg/l, or as NH4=0.05+10%; the weights.")
]
Station = Annotated[
    Names, option("NAME,...", "Use these stations alone, or say where a table was measured.")
]
Out = Annotated[Path | None, option("DIR", "Write the results and the calibrated scenario here.")]


def calibrate(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO.toml OBSERVATIONS...",
            help="A scenario and its measurements, for each event. STATION=FILE says where a "
            "logger hung.",
        ),
    ],
    fit: Annotated[
        Names, option("NAME,...", "Such as Klmin,SODref@pond,volume,NH4@brook,factor:PO2.")
    ] = None,
    separate: Annotated[Names, option("NAME,...", "Fit these for each event on its own.")] = None,
    hold_out: Annotated[
        Names, option("WHAT,...", "Test on an event, a station or a period FROM..TO.")
    ] = None,
    bounds: Annotated[Names, option("Knit=0:5,...", "In place of STOWA 2004-01's range.")] = None,
    error: Error = None,
    steady: Annotated[
        bool, option("", "Fit the steady state; times are not used.", "--steady")
    ] = False,
    station: Station = None,
    return_period: options.ReturnPeriod = 1,
    starts: Annotated[int, option("N", "Search from N sets of values.")] = 6,
    seed: Annotated[int, option("N", "Draw other starts.")] = 0,
    out: Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    time_zone: options.TimeZone = None,
    columns: options.Columns = None,
    temperature: options.Temperature = None,
) -> None:
    """Fit coefficients, and say how well they are known."""
    given = options.for_the_job(locals(), "files")
    scenarios, observations = _events(files)
    output = Output(tewor_sim.calibrate, out, as_json, csv, lang)
    if len(scenarios) > 1:
        output.reserve("calibrated_*.toml")
    loaded = [load_refined(scenario, refine) for scenario in scenarios]
    with progress_bar() as progress:
        calibration = tewor_sim.calibrate(loaded, observations, progress=progress, **given)
    output.deliver(calibration)


def predict(
    file: options.ScenarioFile,
    fit: Annotated[
        Path, typer.Argument(metavar="FIT", help="The folder or summary.json of `tewor calibrate`.")
    ],
    return_period: options.ReturnPeriod = 1,
    event: Annotated[str | None, option("LABEL", "Take this event's separate values.")] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
) -> None:
    """Run another event with a fit, in a band that holds its misfit."""
    given = options.for_the_job(locals())
    output = Output(tewor_sim.predict, out, as_json, csv, lang)
    output.deliver(tewor_sim.predict(prepare(file, refine, output), **given))


def background(
    file: options.ScenarioFile,
    observations: Annotated[
        list[str] | None, typer.Argument(help="Measurements; without any, those in \\[initial].")
    ] = None,
    error: Error = None,
    station: Station = None,
    out: Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    columns: options.Columns = None,
    temperature: options.Temperature = None,
) -> None:
    """Find the production that holds a measured state steady."""
    given = options.for_the_job(locals(), "observations")
    measured = [_source(text) for text in observations] if observations else None
    output = Output(tewor_sim.calibrate, out, as_json, csv, lang)
    scenario = load_refined(file, refine)
    with progress_bar() as progress:
        calibration = tewor_sim.background(scenario, measured, progress=progress, **given)
    output.deliver(calibration)


def _events(files: list[str]) -> tuple[list[str], list[list[Any]]]:
    """The first file, and each later .toml, starts an event."""
    scenarios: list[str] = []
    measured: list[list[Any]] = []
    if Path(files[0]).suffix.lower() in (".csv", ".xlsx"):
        raise InputError(f"`{files[0]}` is no scenario: name the scenario before its measurements")
    for text in files:
        if not scenarios or text.lower().endswith(".toml"):
            scenarios.append(text)
            measured.append([])
        else:
            measured[-1].append(_source(text))
    return scenarios, measured


def _source(text: str) -> Any:
    station, _, file = text.partition("=")
    # Path.exists raises for a name that is too long.
    return {station: file} if file and not os.path.exists(text) else text  # noqa: PTH110
