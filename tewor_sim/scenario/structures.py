"""What joins and ends the reaches: the register of structures, and the table of an outlet.

`STRUCTURES` is the register of kinds. The scenario's tables and their checks, the row files, the
schema, the links, the results, the maps and the inputs in `report.html` all follow from it, and
from what `Structure` asks of each kind. A kind's flow stands in `solver.flow.structures`.
"""

from typing import Annotated, ClassVar

from tewor_sim.io.units import LEVEL
from tewor_sim.scenario.culverts import Bridge, Culvert
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import series
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.places import AtNode
from tewor_sim.scenario.pumps import Pump
from tewor_sim.scenario.settings import NO_QUALITY, Quality
from tewor_sim.scenario.structure_keys import STRUCTURE_KEYS, Structure
from tewor_sim.scenario.weirs import Gate, Weir

__all__ = [
    "STRUCTURES",
    "STRUCTURE_KEYS",
    "Bridge",
    "Culvert",
    "Gate",
    "Outlet",
    "Pump",
    "Structure",
    "Weir",
]

# Results and the solver's links list the structures in this order, which keeps a family together.
STRUCTURES: dict[str, type[Structure]] = {
    table.kind: table for table in (Weir, Gate, Culvert, Bridge, Pump)
}


class Outlet(AtNode):
    """Where water leaves."""

    dynamic_only: ClassVar[tuple[str, ...]] = ("level", "quality")

    level: Annotated[
        Curve | None,
        series(LEVEL),
        About(
            "Level of the water outside. Required where a reach touches the node", "a free outfall"
        ),
    ] = None
    quality: Annotated[
        Quality,
        About(
            "The substances in water that flows back in, with 0 for one that is left out",
            "the water that last left; in a steady state, `[initial]`",
            unit="g/m³",
        ),
    ] = NO_QUALITY
