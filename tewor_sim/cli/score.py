"""`tewor score`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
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
    result = tewor_sim.score(
        file, station=station, max_gap=max_gap, start=start, end=end, **reading
    )
    output.deliver(result)
