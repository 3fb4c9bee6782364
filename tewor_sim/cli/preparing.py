"""What a command checks before it starts on a long job."""

from pathlib import Path

import tewor_sim
from tewor_sim.errors import InputError
from tewor_sim.formats.export_names import read_formats
from tewor_sim.formats.files import check_writable


def prepare(
    file: Path, refine: float | None, out: Path | None, export: str | None = None
) -> "tuple[tewor_sim.Scenario, list[str]]":
    """The scenario, and the formats to export."""
    from tewor_sim.scenario.scenario import tables_of

    formats = read_formats(export or ())
    if formats and not out:
        raise InputError("--export writes into the folder of --out: add that")
    scenario = tewor_sim.Scenario.load(file)
    if formats and not tables_of(scenario).stations:
        message = "--export writes the series at the stations: add a [[station]]"
        raise InputError(message).in_file(file)
    if refine is not None:
        scenario = scenario.replace(numerics={"refine": refine})
    if out:
        check_writable(out)
    return scenario, formats
