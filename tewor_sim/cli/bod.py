"""`tewor bod`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output


# Numbers are taken as text, so that they may have a decimal comma or a unit.
def bod(
    file: Annotated[Path, typer.Argument(metavar="LAB.csv", help="Columns `day` and `bod`.")],
    cod: Annotated[str, option("MG/L", "The sample's COD (CZV).")],
    last_day: Annotated[str | None, option("DAY", "Leave out later days; 19 is advised.")] = None,
    kjeldahl: Annotated[
        str | None, option("MG/L", "Kjeldahl nitrogen, for the oxygen demand.")
    ] = None,
    flow: Annotated[str | None, option("Q", 'With its unit, such as "577.6 m3/d".')] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> None:
    """Work out a laboratory BOD series.

    Gives BOD-infinity, the T correction and a first-order rate.
    """
    given = options.for_the_job(locals())
    Output(tewor_sim.bod, out, as_json, csv, lang).deliver(tewor_sim.bod(file, **given))
