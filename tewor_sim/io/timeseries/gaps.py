"""Stretches in which a logger wrote no rows, told from the long steps of a sparse series."""

import numpy as np

from tewor_sim.constants import DAY, HOUR
from tewor_sim.io.timeseries.series import Flags, Floats

# A step that is longer than so many usual ones is a gap, and the second number a long gap.
STEPS_IN_GAP, _STEPS_IN_LONG_GAP = 3, 10
_LONGEST_IN_SPILL = 3 * HOUR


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


def between_spills(seconds: Floats, flows: Floats) -> Flags:
    """For each step, whether it seems to lead from one spill to the next. Our assumption.

    A logger with one or two rows for a spill shows no usual step. Then that is so for a step of
    over three hours up to a flow, if the flow is never 0 or the step dwarfs those beside it.
    """
    steps, is_dry = np.diff(seconds), flows == 0
    is_usual = steps == usual_step(seconds)
    is_regular = is_usual & (is_usual.sum() > max(1, len(steps) / 2))
    is_block = (flows[1:] == flows[:-1]) & ((steps <= DAY) | (len(steps) == 1))
    beside = STEPS_IN_GAP * np.pad(steps, 1)
    stands_out = (steps > beside[2:]) & (is_dry[:-1] | (steps > beside[:-2]))
    is_long = (steps > _LONGEST_IN_SPILL) & ~is_regular & ~is_block & ~is_dry[1:]
    return np.asarray(is_long & (stands_out | ~is_dry.any()))
