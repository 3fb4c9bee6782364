"""`tewor inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from tewor_sim.cli.options import AsJson, option
from tewor_sim.cli.output import show


def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A .his, PI-XML, .bc, .nc, SWMM, KNMI or .bui file, or a table."
        ),
    ],
    location: Annotated[str | None, option("NAME", "Only this location or station.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the series in a rain file or another model's file."""
    from tewor_sim.jobs.inspect import job
    from tewor_sim.jobs.inspect.result import terminal_parts

    show(job.inspect(file, location=location), terminal_parts, as_json)
