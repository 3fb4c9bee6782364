"""`tewor example` and `tewor schema`."""

from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import AsJson
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.io.text import printable


def example(
    folder: Annotated[Path | None, typer.Argument(help="Where to; scenarios unless given.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as FOLDER.")] = None,
    as_json: AsJson = False,
) -> None:
    """Copy the examples, to run or to start your own from."""
    files = [str(path) for path in tewor_sim.copy_examples(folder or out or "scenarios")]
    hint = "Try `tewor assess` on loenen_design_storms.toml, with --out results for a report."
    display.show({"files": files}, lambda _: [*files, hint], as_json)


def schema(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Write it here, and do not print it.")
    ] = None,
) -> None:
    """Give the schema by which an editor checks a scenario.

    VS Code with Even Better TOML then completes keys, and explains them.
    """
    from tewor_sim.scenario.schema import schema_text

    if not out:
        print(schema_text(), end="")
        return
    if out.suffix.lower() != ".json":
        raise InputError("the schema is JSON: give a name that ends in .json").in_file(out)
    with staged_file(out) as staged:
        staged.write_text(schema_text(), encoding="utf-8")
    print(printable(f"Written: {out}. Start a scenario beside it with #:schema ./{out.name}"))
