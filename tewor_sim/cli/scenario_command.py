"""`tewor to-scenario`: from a screened water to a scenario file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import AsJson, Decimal, Sheet
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.io.text import printable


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
    from tewor_sim.cli.progress import progress_bar
    from tewor_sim.jobs.oxyval.job import solved_of

    if out.exists():
        raise InputError("this exists already: move it, or name another file").in_file(out)
    table_options: dict[str, Any] = {"sheet": sheet, "decimal": decimal}
    with progress_bar():
        screening = tewor_sim.screen(file, **table_options)
    scenario = tewor_sim.to_scenario(screening, water, kinetics=kinetics.value)
    with staged_file(out) as staged:
        staged.write_text(scenario.to_toml(), encoding="utf-8")

    warnings = list(scenario.warnings)
    waters = solved_of(screening).waters
    if waters.names.index(water) in waters.records["feeds"]:
        warnings.append("the waters above come in as they are without an overflow")
    message = printable(f"Written: {out}. Run it with `tewor run`.")
    display.show({"files": [str(out)], "warnings": warnings}, lambda _: print(message), as_json)
