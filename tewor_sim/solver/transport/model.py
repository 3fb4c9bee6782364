"""The data of the finite-volume problem. Arrays hold one value for each cell or each link."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import OXYGEN, STATES
from tewor_sim.processes.table import SETTLES
from tewor_sim.solver.transport.graph import Graph

Records = NDArray[Any]

# A node holds next to nothing, but enough to keep its quality while no water passes, m³.
NODE_VOLUME = 1e-14


def record_type(whole: Sequence[str], real: Sequence[str]) -> np.dtype[Any]:
    """The type of a record with these fields, which Python and the kernels read as attributes."""
    fields = [(name, "i8") for name in whole] + [(name, "f8") for name in real]
    return np.dtype((np.record, fields))


SETTLING_SUBSTANCES = tuple(map(STATES.index, SETTLES))
# For each state: the state on the bed into which it settles, or -1.
SETTLES_INTO = tuple(
    STATES.index(SETTLES[name].into) if name in SETTLES and SETTLES[name].into else -1
    for name in STATES
)
# The substances with a first-order loss, to the bed or to the air.
WITH_LOSS = (*SETTLING_SUBSTANCES, OXYGEN)
WEIR = record_type(("link", "formula"), ("width", "b"))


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
    # For each reach: its cells from `start` up to `stop`, and its coefficients by their names.
    # Widened by nodes to `cover_start` and `cover_stop`, the zones together hold each cell once.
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
    # The m² on which the states on the bed lie: the surface at rest, and so 0 for a node.
    bed_area: Floats
    # SODref, g/m²/d.
    sediment_demand: Floats
    # For each substance and cell: what enters without water, g/s.
    dry_load: Floats
    air_pressure: float


class Water(NamedTuple):
    """The hydraulic state at one time. Transport needs no more, whatever moves the water."""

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
    # For each cell: the part of its `surface` that lies under a roof, and gets no air.
    roofed: Floats
