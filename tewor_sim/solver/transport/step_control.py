"""The choice of each step by its estimated error, whatever moves the water."""

import math
from typing import Any

import numpy as np

from tewor_sim._jit import inlined
from tewor_sim.solver.transport.forcing import Forcing, sample, seek
from tewor_sim.solver.transport.model import Records, record_type
from tewor_sim.solver.transport.scheme import GAMMA, UNUSABLE

# A step's error ratio is the root of its estimated error over the tolerance, and so grows with its
# length. Over 1 it is refused, and at this the next is as long.
SAFE_RATIO = 0.9
# No step is refused for its error below this length, s.
_SHORTEST_STEP = 0.01
# Steps are the quiet one divided by a power of this, so that a factorisation serves many.
_RUNG = math.sqrt(2.0)
_MOST_GROWTH = 4.0
_MOST_SHRINKAGE = 0.05
# In quiet weather a step may pass the longest, but its error ratio then counts this many times.
_BEYOND_LONGEST = 4.0

# The step on trial runs from `time` to `stop`, and `has_end_stage` says whether its two stages
# differ. A clock that `pauses` returns from the time loop before it accepts one, so that another
# kernel can follow the same step and raise its error ratio.
CLOCK = record_type(
    ("frame", "steps", "refused", "pauses", "is_paused", "has_end_stage"),
    (
        *("time", "duration", "step", "longest_step", "quiet_step", "tolerance"),
        *("trial", "stop", "error_ratio"),
    ),
)


def new_clock(duration: float, longest_step: float, quiet_step: float, tolerance: float) -> Records:
    clock = np.zeros(1, dtype=CLOCK)
    clock["duration"], clock["tolerance"] = duration, tolerance
    clock["step"] = clock["longest_step"] = longest_step
    clock["quiet_step"] = quiet_step
    return clock


@inlined
def propose(clock: Any, forcing: Forcing) -> bool:
    """Put the next step on trial, and sample the forcing for it. True if that has just jumped."""
    time = clock.time
    # No step crosses a kink or a jump in the forcing.
    turn, jumped = seek(forcing, time)
    turn = min(turn, clock.duration)
    parts = math.ceil((turn - time) / clock.step * (1.0 - 1e-9))
    clock.trial = (turn - time) / parts if parts <= 2 else clock.step
    clock.stop = turn if parts == 1 else time + clock.trial
    for k, when in enumerate((time, time + GAMMA * clock.trial, clock.stop)):
        sample(forcing, when, forcing.at_stages[k])
    return jumped


@inlined
def _is_long(clock: Any) -> bool:
    return bool(clock.trial > clock.longest_step * (1.0 + 1e-6))


@inlined
def error_ratio(clock: Any, error: float, turnover: float) -> float:
    """From what `take_step` returns."""
    ratio = math.sqrt(abs(error) / clock.tolerance) if clock.trial > _SHORTEST_STEP else 0.0
    ratio = max(ratio, clock.trial * turnover) * (_BEYOND_LONGEST if _is_long(clock) else 1.0)
    return 2.0 if error == UNUSABLE else float(ratio)


@inlined
def must_pause(clock: Any) -> bool:
    """Call it after each attempt, and once more on coming back."""
    clock.is_paused = clock.pauses and not clock.is_paused and clock.error_ratio <= 1.0
    return bool(clock.is_paused)


@inlined
def passes(clock: Any) -> bool:
    """Judge the step on trial, and choose the longest rung that its error allows for the next."""
    ratio = clock.error_ratio
    safe = clock.trial * SAFE_RATIO / max(ratio, 1e-9)
    if safe > clock.longest_step and not _is_long(clock):
        safe = max(safe / _BEYOND_LONGEST, clock.longest_step)
    wanted = min(max(safe, clock.trial * _MOST_SHRINKAGE), clock.trial * _MOST_GROWTH)
    if ratio < SAFE_RATIO:
        # A step that was cut short by a turn in the forcing says nothing against a longer one.
        wanted = max(wanted, clock.step)
    rung = float(clock.quiet_step)
    while rung > wanted * (1.0 + 1e-9):
        rung /= _RUNG
    clock.step = rung
    clock.refused += ratio > 1.0
    return bool(ratio <= 1.0)


@inlined
def advance(clock: Any) -> None:
    clock.time = clock.stop
    clock.steps += 1
