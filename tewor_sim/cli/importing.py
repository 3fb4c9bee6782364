"""`tewor import`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output, progress_bar

_COLUMN = 'Name a column of the overflows, as in "paved_ha=opp". May be repeated.'
_SET = 'Change a default, as in "gap=1m" or "depth=0.8". May be repeated.'


def import_(
    file: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A register or a model, which may be zipped.")
    ],
    case: Annotated[str | None, option("N", "The case of a SOBEK model.")] = None,
    replay: Annotated[
        bool, option("", "Rerun a model's last run, and compare the results.", "--replay")
    ] = False,
    overflows: Annotated[
        Path | None, option("FILE", "A layer of points, or a table with x and y.")
    ] = None,
    columns: Annotated[list[str] | None, option("WHAT=HEADING", _COLUMN, "--column")] = None,
    area: Annotated[
        str | None, option("POLYGON", "Keep only the part within this GIS file or WKT.")
    ] = None,
    around: Annotated[str | None, option("OVERFLOW", "Or the part around this overflow.")] = None,
    distance: Annotated[str | None, option("2km", "How far, along the water.")] = None,
    defaults: Annotated[list[str] | None, option("NAME=VALUE", _SET, "--set")] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> None:
    """Make a scenario of HyDAMO, SOBEK 2 or D-HYDRO files.

    Its report lists all that was repaired, guessed or left out.
    """
    given = options.for_the_job(locals(), "defaults")
    given["defaults"] = options.read_pairs(defaults or [], "set", "NAME=VALUE", "gap=1m")
    output = Output(tewor_sim.import_network, out, as_json, csv, lang)
    with progress_bar():
        result = tewor_sim.import_network(file, **given)
    output.deliver(result)
