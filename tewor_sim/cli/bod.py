"""`tewor bod`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Decimal, Lang, Language, Out, Sheet
from tewor_sim.cli.output import Output


# Numbers are taken as text, so that they may have a decimal comma or a unit.
def bod(
    file: Annotated[Path, typer.Argument(metavar="LAB.csv", help="Columns `day` and `bod`.")],
    cod: Annotated[str, typer.Option(metavar="MG/L", help="The sample's COD (CZV).")],
    last_day: Annotated[
        str | None, typer.Option(metavar="DAY", help="Leave out later days; 19 is advised.")
    ] = None,
    kjeldahl: Annotated[
        str | None, typer.Option(metavar="MG/L", help="Kjeldahl nitrogen, for the oxygen demand.")
    ] = None,
    flow: Annotated[
        str | None, typer.Option(metavar="Q", help='With its unit, such as "577.6 m3/d".')
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Work out a laboratory BOD series.

    Gives BOD-infinity, the T correction and a first-order rate.
    """
    output = Output(out, as_json, csv, lang)
    analysis = tewor_sim.bod(
        file,
        cod=cod,
        last_day=last_day,
        kjeldahl=kjeldahl,
        flow=flow,
        sheet=sheet,
        decimal=decimal,  # type: ignore[arg-type]  # the reader checks it
    )
    output.deliver(analysis)
