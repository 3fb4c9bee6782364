"""The options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.text import printable


class CsvStyle(StrEnum):
    INTERNATIONAL = "international"
    DUTCH = "dutch"


class Language(StrEnum):
    EN = "en"
    NL = "nl"


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


READING = "If a table is not read as it is"

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The scenario file.")]
AsJson = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object, not a table.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the results into this folder.")
]
Csv = Annotated[
    CsvStyle,
    typer.Option(
        case_sensitive=False,
        metavar="STYLE",
        help="dutch: semicolons and decimal commas, for Dutch Excel.",
    ),
]
Lang = Annotated[
    Language,
    typer.Option(case_sensitive=False, metavar="en|nl", help="Of the report and the plots."),
]
Refine = Annotated[
    float | None,
    typer.Option(metavar="N", help="Use N times finer segments and steps, to check a result."),
]
ReturnPeriod = Annotated[
    int, typer.Option("-T", "--return-period", metavar="YEARS", help="The storm: 1, 2, 5 or 10.")
]
Export = Annotated[
    str | None,
    typer.Option(metavar="his,pi", help="With --out: the stations as SOBEK .his or FEWS PI-XML."),
]
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of a workbook.", rich_help_panel=READING),
]
Decimal = Annotated[
    str | None,
    typer.Option(
        metavar="MARK", help='"," or ".", if the table leaves it open.', rich_help_panel=READING
    ),
]


Dates = Annotated[
    str | None,
    typer.Option(
        metavar="ORDER",
        help="day-first or month-first, if the table leaves it open.",
        rich_help_panel=READING,
    ),
]
TimeZone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE",
        help="The clock of times that state none: Europe/Amsterdam, UTC or +01:00.",
        rich_help_panel=READING,
    ),
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WHAT=HEADING",
        help='Name a column or parameter, as in "O2=sensor 2" or "station=plek". May be repeated.',
        rich_help_panel=READING,
    ),
]
Temperature = Annotated[
    str | None,
    typer.Option(
        metavar="°C",
        help="Of the water, for % saturation if the table has none.",
        rich_help_panel=READING,
    ),
]


def reading_arguments(
    sheet: str | None,
    decimal: str | None,
    dates: str | None,
    time_zone: str | None,
    column: list[str] | None,
    temperature: str | None,
) -> dict[str, Any]:
    """The options as keyword arguments, named as the fields of `ReadOptions`."""
    columns: dict[str, str] = {}
    for text in column or ():
        what, _, heading = (part.strip() for part in text.partition("="))
        if not what or not heading:
            message = f'`{printable(text)}` is not WHAT=HEADING: write it as "O2=sensor 2"'
            raise InputError(Problem(message, "option `column`"))
        if what.casefold() in map(str.casefold, columns):
            message = f"`{printable(what)}` is named twice: keep one"
            raise InputError(Problem(message, "option `column`"))
        columns[what] = heading
    return {
        "sheet": sheet,
        "decimal": decimal,
        "dates": dates,
        "time_zone": time_zone,
        "columns": columns or None,
        "temperature": temperature,
    }
