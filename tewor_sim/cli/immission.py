"""`tewor immission`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output


def immission(
    file: Annotated[Path, typer.Argument(metavar="DISCHARGE.toml", help="The water and the pipe.")],
    substances: Annotated[
        Path | None, option("TABLE", "Many substances, from CSV or .xlsx.")
    ] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> None:
    """Screen a continuous discharge (the immissietoets).

    It is judged at the edge of its mixing zone.
    """
    given = options.for_the_job(locals())
    Output(tewor_sim.immission, out, as_json, csv, lang).deliver(tewor_sim.immission(file, **given))
