"""Which water counts for the score: what is wet, in the reaches that are not left out.

The time loop follows the oxygen of wet cells alone, and `WHEN_DRY` stands for the others.
"""

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.grid import Layout
from tewor_sim.solver.flow.network import DRY_DEPTH, Flow, Network
from tewor_sim.solver.transport.recording import WHEN_DRY, Extremes

Flags = NDArray[np.bool_]

# No water holds so much oxygen, g/m³.
NOT_SEEN = WHEN_DRY / 10


def left_out_cells(layout: Layout) -> Flags:
    """Those of the reaches with `scored = false`."""
    is_left_out = np.zeros(layout.cell_count, dtype=np.bool_)
    for placed in layout.parts.values():
        if not placed.reach.scored:
            is_left_out[placed.cells] = True
    return is_left_out


def dry_cells(arrays: Arrays, flow: Flow) -> Flags:
    """None is dry at fixed levels."""
    if not isinstance(network := arrays.hydraulics, Network):
        return np.zeros(len(flow.level), dtype=np.bool_)
    return np.asarray(flow.level - network.cells["bed"] <= DRY_DEPTH)


def station_oxygen(oxygen: Floats, cells: Indices, weight: Floats) -> Floats:
    """As in the time loop: at the edge of the water, a station is as its nearer cell."""
    first, second = oxygen[cells]
    is_wet = np.maximum(first, second) < WHEN_DRY
    nearer = np.where(weight > 0.5, second, first)
    return np.asarray(np.where(is_wet, first + weight * (second - first), nearer))


def counted(extremes: Extremes, is_left_out: Flags | bool = False) -> Extremes:
    """With NaN for the oxygen and its time, and no time under a limit, where they do not count."""
    lowest, when, seconds = extremes
    is_out = (lowest >= NOT_SEEN) | is_left_out
    if not is_out.any():
        return extremes
    lowest, when = np.where(is_out, np.nan, [lowest, when])
    return Extremes(lowest, when, np.where(is_out, 0.0, seconds))
