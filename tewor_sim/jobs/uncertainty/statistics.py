"""Bands and chances."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.jobs.uncertainty.members import NO_SCORE

PERCENTILES = (5, 25, 50, 75, 95)
SCORES = (0, 1, 3, 4, 6, 7, 9, 10)
# Standard deviations that hold 95 % of a normal distribution.
_Z = 1.959964


def bands(values: NDArray[Any], finished: int, cores: int = 1) -> Floats:
    """The percentiles over the last axis, on a new first one. Sorts `values` in place.

    That takes a tenth of the time of `np.nanpercentile`; the failed members' NaN come last.
    """
    if cores > 1:
        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(np.ndarray.sort, np.array_split(values, cores)))
    else:
        values.sort()
    place = np.array(PERCENTILES) / 100 * (finished - 1)
    below, above = (values[..., at(place).astype(int)].astype(float) for at in (np.floor, np.ceil))
    band: Floats = below + place % 1 * (above - below)
    return np.moveaxis(band, -1, 0)


def chance(count: int, members: int) -> dict[str, Any]:
    """With Wilson's 95 % interval, which stays honest where no member or every member counts."""
    part, spread = count / members, _Z**2 / members
    stderr = math.sqrt(part * (1 - part) / members)
    margin = math.hypot(_Z * stderr, spread / 2)
    ends = [(part + spread / 2 + side * margin) / (1 + spread) for side in (-1, 1)]
    return {"chance": part, "stderr": stderr, "interval": [max(ends[0], 0.0), min(ends[1], 1.0)]}


def score_chances(scores: NDArray[np.int32]) -> dict[str, dict[str, Any]]:
    """Failing is an outcome of its own, so that no score gets the failed members' share."""
    outcomes = {**{str(score): score for score in SCORES}, "failed": NO_SCORE}
    return {key: chance(int((scores == own).sum()), len(scores)) for key, own in outcomes.items()}
