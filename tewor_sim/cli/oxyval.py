"""`tewor oxyval` and `tewor to-scenario`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Decimal, Lang, Language, Out, Sheet
from tewor_sim.cli.output import Output, progress_bar, show
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file


def oxyval(
    file: Annotated[
        Path | None, typer.Argument(metavar="WATERS", help="A .toml, .csv or .xlsx file of waters.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .xlsx, .csv or .toml to fill in.")
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Screen waters with Oxy-val: oxygen, risk, critical load.

    For your own waters, start with --template waters.xlsx.
    """
    if template and not (file or out):
        path = tewor_sim.write_waters_template(template, csv_style=csv.value)
        message = f"Written: {path}. Fill it in, and run `tewor oxyval` on it."
        show({"files": [str(path)]}, lambda _: [message], as_json)
        return
    if template or not file:
        raise InputError("give a file of waters to screen, or else --template FILE to start one")

    output = Output(out, as_json, csv, lang)
    table_options: dict[str, Any] = {"sheet": sheet, "decimal": decimal}
    with progress_bar():
        screening = tewor_sim.screen(file, **table_options)
    output.deliver(screening)


class Kinetics(StrEnum):
    OXYVAL = "oxyval"
    TEWOR = "tewor"


def to_scenario(
    file: Annotated[Path, typer.Argument(metavar="WATERS", help="The file for `tewor oxyval`.")],
    water: Annotated[str, typer.Argument(metavar="NAME", help="The water's name in it.")],
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The scenario file to write.")],
    kinetics: Annotated[
        Kinetics,
        typer.Option(
            case_sensitive=False, metavar="NAME", help="Whose processes: oxyval or tewor."
        ),
    ] = Kinetics.OXYVAL,
    as_json: AsJson = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Turn a screened water into a scenario, to follow in time."""
    from tewor_sim.jobs.oxyval.to_scenario import conversion_warnings

    if out.exists():
        raise InputError("this exists already: move it, or name another file").in_file(out)
    table_options: dict[str, Any] = {"sheet": sheet, "decimal": decimal}
    with progress_bar():
        screening = tewor_sim.screen(file, **table_options)
    scenario = tewor_sim.to_scenario(screening, water, kinetics=kinetics.value)
    with staged_file(out) as staged:
        staged.write_text(scenario.to_toml(), encoding="utf-8")

    warnings = [*scenario.warnings, *conversion_warnings(screening, water)]
    message = f"Written: {out}. Run it with `tewor run`."
    show({"files": [str(out)], "warnings": warnings}, lambda _: [message], as_json)
