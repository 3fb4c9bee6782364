"""`tewor score`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output


def score(
    file: Annotated[
        Path, typer.Argument(metavar="MEASURED.csv", help="A table or PI-XML file with oxygen.")
    ],
    station: Annotated[str | None, option("NAME", "Only this station.")] = None,
    start: Annotated[
        str | None, option("WHEN", 'The event\'s start: 2024-05-21, or "12 h".', "--from")
    ] = None,
    end: Annotated[str | None, option("WHEN", "Its end; a day counts in full.", "--to")] = None,
    max_gap: Annotated[
        str | None, option("TIME", 'Join samples up to this far apart, such as "6 h".')
    ] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    time_zone: options.TimeZone = None,
    columns: options.Columns = None,
    temperature: options.Temperature = None,
) -> None:
    """Give the TEWOR score of measured oxygen."""
    given = options.for_the_job(locals())
    Output(tewor_sim.score, out, as_json, csv, lang).deliver(tewor_sim.score(file, **given))
