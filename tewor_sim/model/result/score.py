"""The TEWOR score (STOWA 2004-01, appendix IV).

A place that does not count has NaN for its lowest oxygen, and NO_SCORE. `Simulator.output` sees to
that, so take the lowest of several with `np.nanmin`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim.constants import LIMIT_MARGIN

CLASS_LIMITS = (1.0, 2.0, 3.0, 5.0)
LONG_SAG_MINUTES = 1440.0
NO_SCORE = -1
# Rows: at most a day under 3 g/m³, or longer. Columns: under each class limit, or under none.
_SCORES = np.array([[9, 6, 3, 1, 0], [10, 7, 4, 1, 0]], dtype=np.int32)


def tewor_score(min_o2: ArrayLike, minutes_below_3: ArrayLike) -> NDArray[np.int32]:
    """From 0 (no harm) to 10, for the lowest oxygen in g/m³ and the total time under 3 g/m³."""
    column = np.searchsorted(CLASS_LIMITS, np.asarray(min_o2) + LIMIT_MARGIN, side="right")
    is_long = np.asarray(minutes_below_3) > LONG_SAG_MINUTES
    return np.where(np.isnan(min_o2), np.int32(NO_SCORE), _SCORES[is_long.astype(int), column])


def plain_oxygen(lowest: float) -> float | None:
    """For JSON: None where it does not count."""
    return None if np.isnan(lowest) else float(lowest)


def plain_score(score: int) -> int | None:
    return None if score == NO_SCORE else int(score)


def next_limit(score: int) -> float:
    """The oxygen that water must fall or stay under to score worse, in g/m³; 0 if it cannot."""
    limits = (x for x, worst in zip(CLASS_LIMITS, _SCORES[1], strict=False) if worst > score)
    return max(limits, default=0.0)


def shown_oxygen(oxygen: float) -> str:
    """Rounded down, so that 2.996 does not show as 3.00 beside the score for less than 3."""
    return f"{np.floor((oxygen + LIMIT_MARGIN) * 100) / 100:.2f}"
