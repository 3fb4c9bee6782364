"""The options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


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
