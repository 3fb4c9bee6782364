"""`tewor immission`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Decimal, Lang, Language, Out, Sheet
from tewor_sim.cli.output import Output


def immission(
    file: Annotated[Path, typer.Argument(metavar="DISCHARGE.toml", help="The water and the pipe.")],
    substances: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Many substances, from CSV or .xlsx.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Screen a continuous discharge (the immissietoets).

    It is judged at the edge of its mixing zone.
    """
    output = Output(out, as_json, csv, lang)
    result = tewor_sim.immission(
        file,
        substances,
        sheet=sheet,
        decimal=decimal,  # type: ignore[arg-type]  # the reader checks it
    )
    output.deliver(result)
