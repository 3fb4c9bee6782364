"""What a command checks before it starts on a long job."""

from pathlib import Path

import tewor_sim
from tewor_sim.cli.output import Output
from tewor_sim.errors import InputError


def prepare(file: Path, refine: float | None, output: Output) -> "tewor_sim.Scenario":
    from tewor_sim.scenario.scenario import tables_of

    scenario = tewor_sim.Scenario.load(file)
    if output.formats and not tables_of(scenario).stations:
        message = "--export writes the series at the stations: add a [[station]]"
        raise InputError(message).in_file(file)
    return scenario if refine is None else scenario.replace(numerics={"refine": refine})
