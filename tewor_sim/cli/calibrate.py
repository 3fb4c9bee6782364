"""`tewor calibrate` and `tewor background`."""

import os
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import (
    AsJson,
    Column,
    Csv,
    CsvStyle,
    Dates,
    Decimal,
    Lang,
    Language,
    ReturnPeriod,
    ScenarioFile,
    Sheet,
    Temperature,
    TimeZone,
    option,
    reading_arguments,
)
from tewor_sim.cli.output import Output
from tewor_sim.errors import InputError

Names = list[str] | None
Error = Annotated[
    Names, option("O2=0.2,...", "Measurement errors in mg/l, or as NH4=0.05+10%; the weights.")
]
Station = Annotated[
    Names, option("NAME,...", "Use these stations alone, or say where a table was measured.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the results and the calibrated scenario here."),
]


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
        Names, option("NAME,...", "Such as Klmin,Knit; SODref@pond for a reach.")
    ] = None,
    separate: Annotated[Names, option("NAME,...", "Fit these for each event on its own.")] = None,
    bounds: Annotated[Names, option("Knit=0:5,...", "In place of the report's range.")] = None,
    error: Error = None,
    steady: Annotated[
        bool, typer.Option("--steady", metavar="", help="Fit the steady state; times are not used.")
    ] = False,
    station: Station = None,
    return_period: ReturnPeriod = 1,
    starts: Annotated[int, typer.Option(metavar="N", help="Search from N sets of values.")] = 6,
    seed: Annotated[int, typer.Option(metavar="N", help="Draw other starts.")] = 0,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
    time_zone: TimeZone = None,
    column: Column = None,
    temperature: Temperature = None,
) -> None:
    """Fit coefficients, and say how well they are known."""
    job = partial(
        tewor_sim.calibrate,
        *_events(files),
        fit,
        separate=separate,
        bounds=bounds,
        error=error,
        steady=steady,
        station=station,
        return_period=return_period,
        starts=starts,
        seed=seed,
        **reading_arguments(sheet, decimal, dates, time_zone, column, temperature),
    )
    _fit(job, _tables, Output(out, as_json, csv, lang))


def background(
    file: ScenarioFile,
    observations: Annotated[
        list[str] | None, typer.Argument(help="Measurements; without any, those in \\[initial].")
    ] = None,
    error: Error = None,
    station: Station = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    sheet: Sheet = None,
    decimal: Decimal = None,
    column: Column = None,
    temperature: Temperature = None,
) -> None:
    """Find the production that holds a measured state steady."""
    job = partial(
        tewor_sim.background,
        file,
        [_source(text) for text in observations] if observations else None,
        error=error,
        station=station,
        **reading_arguments(sheet, decimal, None, None, column, temperature),
    )
    _fit(job, _tables_and_loads, Output(out, as_json, csv, lang))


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


def _fit(
    job: Callable[..., Any],
    tables: Callable[[display.Summary], None],
    output: Output,
) -> None:
    from tewor_sim.cli.output import progress_bar

    with progress_bar() as progress:
        calibration = job(progress=progress)
    output.deliver(calibration, tables, "a report, the calibrated scenario, plots and tables")


def _tables(summary: display.Summary) -> None:
    rows = [
        (
            label,
            own["unit"],
            f"{own['start']:.4g}",
            f"{own['value']:.4g}",
            "-" if own["stderr"] is None else f"{own['stderr']:.2g}",
            "{:.3g} to {:.3g}".format(*own["interval"]) if own["interval"] else "-",
        )
        for label, own in summary["parameters"].items()
    ]
    right = ("start", "fitted", "standard\nerror", "95 % interval")
    display.table(summary["name"], ("coefficient", "unit"), right, rows)

    scores = [
        (
            name,
            count,
            *(f"{summary[key][name]:.3f}" for key in ("rmse_at_start", "rmse")),
            f"{round(summary['bias'][name], 3) + 0:+.3f}",
            "-" if summary["nse"][name] is None else f"{summary['nse'][name]:.3f}",
        )
        for name, count in summary["count"].items()
    ]
    headings = ("measured", "RMSE at\nthe start", "RMSE", "bias", "Nash-\nSutcliffe")
    display.table("Fit, in mg/l", ("substance",), headings, scores)

    correlation = summary["correlation"] or {}
    pairs = sorted(
        combinations(correlation, 2), key=lambda pair: -abs(correlation[pair[0]][pair[1]])
    )
    if pairs:
        strongest = [(a, b, f"{correlation[a][b]:+.2f}") for a, b in pairs[:6]]
        display.table("Strongest correlations", ("of", "with"), ("",), strongest)
    print(f"{summary['starts_at_best']} of {summary['starts']} starts found a fit this good.")


def _tables_and_loads(summary: display.Summary) -> None:
    terms = next(iter(summary["events"].values()))["production"].values()
    processes = dict.fromkeys(process for term in terms for process in term["loads"])
    rows = [
        (process, *(f"{t['loads'][process]:+.3f}" if process in t["loads"] else "" for t in terms))
        for process in processes
    ]
    rows.append(("production, % of the total", *(f"{100 * t['share']:.0f}" for t in terms)))
    if terms:
        substances = [term["substance"] for term in terms]
        display.table("Steady balance, in g/m³ a day", ("process",), substances, rows)
    _tables(summary)
