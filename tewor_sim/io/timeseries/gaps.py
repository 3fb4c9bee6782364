"""Stretches in which a logger wrote no rows, told from the long steps of a sparse series."""

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.io.timeseries.series import Flags, Floats

# A step that is longer than so many usual ones is a gap, and the second number a long gap.
STEPS_IN_GAP, _STEPS_IN_LONG_GAP = 3, 10


def usual_step(seconds: Floats) -> float:
    """The lower median of the steps between rising times. Jumps do not count."""
    steps = np.diff(seconds)
    return float(np.quantile(steps[steps > 0], 0.5, method="lower")) if steps.any() else 0.0


def absent_rows(seconds: Floats, is_spill: bool) -> Flags:
    """For each step, whether rows seem absent there. These bounds are our assumption.

    That is so for a step of over three usual ones, between rows that come at the usual step. For a
    spill, which hardly lasts a day between two points, also for any step that is far longer.
    """
    steps, usual = np.diff(seconds), usual_step(seconds)
    is_short = np.pad((steps > 0) & (steps < 1.5 * usual) & (steps > usual / 1.5), 2)
    # A typed block has one short step on either side, for its rise and its fall.
    is_amid_rows = is_short[1:-3] & is_short[3:-1] & (is_short[:-4] | is_short[4:])
    is_gap = is_amid_rows & (steps > STEPS_IN_GAP * usual * 1.001)
    if is_spill:
        is_gap |= steps > max(_STEPS_IN_LONG_GAP * usual, DAY)
    return is_gap
