"""A sewer as one bucket: rain fills it, the pump empties it, and what does not fit spills."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import HOUR

Floats = NDArray[np.float64]

# Rain that fills the storage to the brim must not spill through rounding, mm.
_ROUNDING = 1e-9


class Spills(NamedTuple):
    """Blocks of even flow, in seconds and mm over the paved area."""

    start: Floats
    stop: Floats
    mm: Floats


def spills_of(edges: Floats, rain_mm: Floats, storage_mm: float, pump_mm_h: float) -> Spills:
    """For rain that falls evenly between its `edges`, in seconds, on an empty sewer.

    Exact: a spill starts at the moment within an interval at which the storage is full.
    """
    pump, wet = pump_mm_h / HOUR, np.flatnonzero(rain_mm > 0)
    stored, until, blocks = 0.0, 0.0, []
    intervals = zip(
        *(own.tolist() for own in (edges[wet], edges[wet + 1], rain_mm[wet])), strict=True
    )
    for start, stop, rain in intervals:
        gain = rain - pump * (stop - start)
        stored = max(max(stored - pump * (start - until), 0.0) + gain, 0.0)
        until = stop
        if (excess := stored - storage_mm) > _ROUNDING:
            is_whole = excess > gain - _ROUNDING
            blocks.append(
                (start if is_whole else stop - (stop - start) * excess / gain, stop, excess)
            )
        stored = min(stored, storage_mm)
    return Spills(*np.array(blocks, dtype=np.float64).reshape(-1, 3).T)
