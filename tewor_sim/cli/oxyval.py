"""`tewor oxyval` and `tewor to-scenario`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output, progress_bar, show
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file


def oxyval(
    file: Annotated[
        Path | None, typer.Argument(metavar="WATERS", help="A .toml, .csv or .xlsx file of waters.")
    ] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    template: Annotated[
        Path | None, option("FILE", "Write a .xlsx, .csv or .toml to fill in.")
    ] = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> None:
    """Screen waters with Oxy-val: oxygen, risk, critical load.

    For your own waters, start with --template waters.xlsx.
    """
    given = options.for_the_job(locals(), "template")
    if template and not (file or out):
        path = tewor_sim.write_waters_template(template, csv_style=csv.value)
        message = f"Written: {path}. Fill it in, and run `tewor oxyval` on it."
        show({"files": [str(path)]}, lambda _: [message], as_json)
        return
    if template or not file:
        raise InputError("give a file of waters to screen, or else --template FILE to start one")

    output = Output(tewor_sim.screen, out, as_json, csv, lang)
    with progress_bar():
        screening = tewor_sim.screen(file, **given)
    output.deliver(screening)


class Kinetics(StrEnum):
    OXYVAL = "oxyval"
    TEWOR = "tewor"


def to_scenario(
    file: Annotated[Path, typer.Argument(metavar="WATERS", help="The file for `tewor oxyval`.")],
    water: Annotated[str, typer.Argument(metavar="NAME", help="The water's name in it.")],
    out: Annotated[Path, option("FILE.toml", "The scenario file to write.")],
    kinetics: Annotated[
        Kinetics, option("NAME", "Whose processes: oxyval or tewor.", case_sensitive=False)
    ] = Kinetics.OXYVAL,
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> None:
    """Turn a screened water into a scenario, to follow in time."""
    given = options.for_the_job(locals(), "water", "kinetics")
    from tewor_sim.jobs.oxyval.to_scenario import conversion_warnings

    if out.exists():
        raise InputError("this exists already: move it, or name another file").in_file(out)
    with progress_bar():
        screening = tewor_sim.screen(file, **given)
    scenario = tewor_sim.to_scenario(screening, water, kinetics=kinetics.value)
    with staged_file(out) as staged:
        staged.write_text(scenario.to_toml(), encoding="utf-8")

    warnings = [*scenario.warnings, *conversion_warnings(screening, water)]
    message = f"Written: {out}. Run it with `tewor run`."
    show({"files": [str(out)], "warnings": warnings}, lambda _: [message], as_json)
