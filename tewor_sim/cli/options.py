"""The options that commands share, and how they reach a job."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.text import printable

# These say how to load the file and where the result goes. A job's function takes none of them.
_OF_THE_COMMAND = ("file", "refine", "out", "as_json", "csv", "lang", "export")


class CsvStyle(StrEnum):
    INTERNATIONAL = "international"
    DUTCH = "dutch"


class Language(StrEnum):
    EN = "en"
    NL = "nl"


def option(metavar: str, text: str, *names: str, **settings: Any) -> Any:
    """A switch has an empty `metavar`."""
    return typer.Option(*names, metavar=metavar, help=text, **settings)


def _reading(metavar: str, text: str, *names: str) -> Any:
    return option(metavar, text, *names, rich_help_panel="If a table is not read as it is")


ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The scenario file.")]
AsJson = Annotated[bool, option("", "Print one JSON object, not a table.", "--json")]
Out = Annotated[Path | None, option("DIR", "Write the results into this folder.")]
Csv = Annotated[
    CsvStyle,
    option("STYLE", "dutch: semicolons and decimal commas, for Dutch Excel.", case_sensitive=False),
]
Lang = Annotated[Language, option("en|nl", "Of report.html and the plots.", case_sensitive=False)]
Refine = Annotated[
    float | None, option("N", "Use N times finer segments and steps, to check a result.")
]
Cores = Annotated[int | None, option("N", "Use at most N cores. All of them unless given.")]
Timing = Annotated[
    bool, option("", "Try the storms at other moments of a pump's or a tide's cycle.")
]
ReturnPeriod = Annotated[int, option("YEARS", "The storm: 1, 2, 5 or 10.", "-T", "--return-period")]
Export = Annotated[
    str | None,
    option("his,pi", "With --out: stations as SOBEK .his or FEWS PI-XML; gpkg: a GeoPackage."),
]
Sheet = Annotated[str | None, _reading("NAME", "The sheet of a workbook.")]
Decimal = Annotated[str | None, _reading("MARK", '"," or ".", if the table leaves it open.')]
Dates = Annotated[
    str | None, _reading("ORDER", "day-first or month-first, if the table leaves it open.")
]
TimeZone = Annotated[
    str | None,
    _reading("ZONE", "The clock of times that state none: Europe/Amsterdam, UTC or +01:00."),
]
_COLUMN = 'Name a column or parameter, as in "O2=sensor 2" or "station=plek". May be repeated.'
Columns = Annotated[list[str] | None, _reading("WHAT=HEADING", _COLUMN, "--column")]
Temperature = Annotated[
    str | None, _reading("°C", "Of the water, for % saturation if the table has none.")
]


def for_the_job(arguments: dict[str, Any], *used_up: str) -> dict[str, Any]:
    """From `locals()` on a command's first line: the keyword arguments of its job's function.

    An option has the name of the parameter that it sets. The command itself deals with `used_up`.
    """
    given = {k: value for k, value in arguments.items() if k not in (*_OF_THE_COMMAND, *used_up)}
    if "columns" in given:
        given["columns"] = read_pairs(
            given["columns"] or [], "column", "WHAT=HEADING", "O2=sensor 2"
        )
    return given


def read_pairs(texts: list[str], name: str, form: str, example: str) -> dict[str, str] | None:
    columns: dict[str, str] = {}
    for text in texts:
        what, _, heading = (part.strip() for part in text.partition("="))
        if not what or not heading:
            message = f'`{printable(text)}` is not {form}: write it as "{example}"'
            raise InputError(Problem(message, f"option `{name}`"))
        if what.casefold() in map(str.casefold, columns):
            message = f"`{printable(what)}` is named twice: keep one"
            raise InputError(Problem(message, f"option `{name}`"))
        columns[what] = heading
    return columns or None
