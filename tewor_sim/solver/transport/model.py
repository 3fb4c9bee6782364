"""What the solver is told about a water. Arrays hold one value for each cell or each link."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.constants import FAST_BOD, OXYGEN, SLOW_BOD
from tewor_sim.solver.transport.graph import Graph

Records = NDArray[Any]

# A node holds next to nothing, but enough to keep its quality while no water passes, m³.
NODE_VOLUME = 1e-14


def record_type(whole: Sequence[str], real: Sequence[str]) -> np.dtype[Any]:
    """The type of a record with these fields, which Python and the kernels read as attributes."""
    fields = [(name, "i8") for name in whole] + [(name, "f8") for name in real]
    return np.dtype((np.record, fields))


# The cells of one reach, from `start` up to `stop`, and its coefficients in the report's units.
# Widened by nodes to `cover_start` and `cover_stop`, the zones together hold each cell once.
ZONE_COEFFICIENTS = (
    *("Koxov", "Koxa", "Knit", "Kmox", "Kmnit", "Vlangzaam", "Vsnel"),
    *("Klmin", "Tkl", "KLRear", "KLRearMax", "O2ref"),
    *("kBZV", "TkBZV", "TkNit", "norm"),
)
ZONE = record_type(
    ("start", "stop", "cover_start", "cover_stop", "SWRear", "production_channel", "is_oxyval"),
    (*ZONE_COEFFICIENTS, "sediment_ceiling", "overflow_ultimate", "background_ultimate"),
)
# What settles, with the coefficient that gives its speed. The loads, the lanes, the mass balance
# and the steady state all follow this.
SETTLING_SPEEDS = {
    SLOW_BOD: "Vlangzaam",
    FAST_BOD: "Vsnel",
}
SETTLING_SUBSTANCES = tuple(SETTLING_SPEEDS)
# The substances with a first-order loss, to the bed or to the air.
CLEARED = (*SETTLING_SUBSTANCES, OXYGEN)
WEIR = record_type(("link", "formula"), ("width", "b"))


def _field_reader(first: str, *others: str) -> Callable[[Any], tuple[float, ...]]:
    """A kernel can only read a field whose name is a constant."""
    if not others:
        return inlined(lambda record: (record[first],))
    rest = _field_reader(*others)
    return inlined(lambda record: (record[first], *rest(record)))


settling_speeds = _field_reader(*SETTLING_SPEEDS.values())


class Sources(NamedTuple):
    """Inflows, withdrawals and overflows. Source k has the entries start[k] up to start[k + 1]."""

    start: Indices
    cell: Indices
    # The part of the source's flow that enters the cell.
    share: Floats
    is_overflow: Indices


class Model(NamedTuple):
    """What stays the same throughout a run."""

    graph: Graph
    zones: Records
    weirs: Records
    sources: Sources
    # The cells from which water can leave the model.
    exits: Indices
    # For each link, how far its cross-section lies from the lower cell towards the higher, 0 to 1.
    face_position: Floats
    # For link i < n, one over the distance in m between the two centres; 0 unless within a reach.
    inverse_spacing: Floats
    duckweed: Floats
    # SODref, g/m²/d.
    sediment_demand: Floats
    # For each substance and cell: what enters without water, g/s.
    dry_load: Floats
    air_pressure: float


class Water(NamedTuple):
    """The hydraulic state at one moment. Transport needs no more, whatever moves the water."""

    volume: Floats
    # 0 for a node.
    surface: Floats
    # What an error in the cell counts for: 1 for a segment, less as it dries, and 0 for a node.
    is_wet: Floats
    mean_depth: Floats
    owens_threshold: Floats
    speed: Floats
    discharge: Floats
    friction_slope: Floats
    # What leaves each cell by a withdrawal or an outlet.
    outflow: Floats
    # For each link: the signed flow, and the dispersive exchange A D / distance.
    flow: Floats
    exchange: Floats
    # For each weir: the fall, and the depth below it.
    fall: Floats
    tail_depth: Floats
