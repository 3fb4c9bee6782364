"""`tewor score`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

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
    Out,
    Sheet,
    Temperature,
    TimeZone,
    reading_arguments,
)
from tewor_sim.cli.output import Output
from tewor_sim.io.text import printable
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.report import digits

_HEADINGS = ("lowest O2\nmg/l", *(f"under {n}\nhours" for n in (3, 4, 5)), "TEWOR\nscore")


def score(
    file: Annotated[
        Path, typer.Argument(metavar="MEASURED.csv", help="A table or logger file with oxygen.")
    ],
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Only this station.")] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="WHEN", help='The event\'s start: 2024-05-21, or "12 h".'),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="WHEN", help="Its end; a day counts in full.")
    ] = None,
    max_gap: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Join samples up to this far apart, such as "6 h".'),
    ] = None,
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
    """Give the TEWOR score of measured oxygen."""
    output = Output(out, as_json, csv, lang)
    reading = reading_arguments(sheet, decimal, dates, time_zone, column, temperature)
    outcome = tewor_sim.score(
        file, station=station, max_gap=max_gap, start=start, end=end, **reading
    )
    output.deliver(outcome, _table, "a plot and tables")


def _when(time: str | float) -> str:
    return time[:16].replace("T", " ") if isinstance(time, str) else f"day {time:.5g}"


def _table(summary: display.Summary) -> None:
    stations = summary["stations"]
    rows = [
        (
            name,
            _when(own["min_o2_time"]),
            shown_oxygen(own["min_o2"]),
            *digits.hours_below(own),
            own["score"],
        )
        for name, own in stations.items()
    ]
    zone = f" ({summary['time_zone']})" if summary["time_zone"] else ""
    title = f"{summary['name']}: {_when(summary['from'])} to {_when(summary['to'])}{zone}"
    display.table(title, ("station", "lowest on"), _HEADINGS, rows)
    treated = defaultdict(list)
    for name, own in stations.items():
        treated[own["gaps"]["treatment"]].append(name)
    for how, names in treated.items():
        line = f"At {', '.join(names)}: {how}" if len(treated) > 1 else how[0].upper() + how[1:]
        print(printable(f"{line}."))
