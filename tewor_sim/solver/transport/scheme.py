"""The IMEX Runge-Kutta scheme ARS(2,2,2), its work space, and the adaptive choice of its step.

The scheme is that of Ascher, Ruuth and Spiteri (Applied Numerical Mathematics 25, 1997): two
implicit Euler stages of GAMMA times the step, L-stable and of second order. Nothing is split, so a
steady state of the equations is left as it is by a step of any length. The error estimate is the
second difference over the three stages, which is of second order in the step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import Simd
from tewor_sim.constants import STATE_COUNT
from tewor_sim.processes.table import PROCESS_COUNT
from tewor_sim.solver.transport.forcing import Forcing, sample, seek
from tewor_sim.solver.transport.model import Model, Records, record_type

# The inner stage lies at GAMMA of the step. Implicit terms weigh 1 - GAMMA there, GAMMA at the end.
GAMMA = 1.0 - math.sqrt(0.5)
# The end lies this many times as far beyond the inner stage as that lies beyond the start.
ONWARD = (1.0 - GAMMA) / GAMMA
# Explicit terms weigh EXPLICIT_INNER at the inner stage, and the rest of 1 at the start.
EXPLICIT_INNER = 0.5 / GAMMA
# Smaller concentrations count as 0, g/m³; subnormal numbers would slow the processor down.
NOTHING = 1e-20
# Keeps the tails of a dispersing cloud away from subnormal numbers, g.
FLOOR = 1e-150
# The verdict on a step that cannot be used at all.
UNUSABLE = -1.0

# A step's error ratio is the root of its estimated error over the tolerance, and so grows with its
# length. Over 1 it is refused, and at this the next is as long.
SAFE_RATIO = 0.9
# The error estimate that one step may have, in g/m³ of oxygen; its real error is far smaller.
TOLERANCE = 0.02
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


@inlined
def first_mass(step: float, mass: Simd, rate: Simd) -> Simd:
    """The grams from which the inner stage is solved, from the grams and the g/s of reactions at
    the start. Loads add to it for GAMMA of the step, as they do to `second_mass`.
    """
    return mass + GAMMA * step * rate


@inlined
def second_mass(step: float, mass: Simd, rate: Simd) -> Simd:
    """As `first_mass`, for the end stage; `later_mass` adds to it."""
    return (1.0 - ONWARD) * mass + (GAMMA - EXPLICIT_INNER) * step * rate


@inlined
def later_mass(step: float, volume: Simd, inner: Simd, rate: Simd) -> Simd:
    """What the inner stage adds to `second_mass`."""
    return (ONWARD * volume) * inner + EXPLICIT_INNER * step * rate


@inlined
def error_estimate(start: Simd, inner: Simd, end: Simd) -> Simd:
    """How far the end of a step lies off the line through its start and its inner stage."""
    return abs(end + ONWARD * start - inner / GAMMA)


class Work(NamedTuple):
    """For a steady state. Arrays of (state, cell), unless said otherwise."""

    inner: Floats
    end: Floats
    start_rate: Floats
    inner_rate: Floats
    # (state, cell + 1): see `limited_flux`.
    flux: Floats
    # The mass balance of one second.
    balance: Floats
    # For one substance at a time: a value for each cell.
    slope: Floats
    nitrified: Floats


def new_work(model: Model, rows: int = STATE_COUNT) -> Work:
    cells = len(model.duckweed)
    return Work(
        inner=np.zeros((rows, cells)),
        end=np.zeros((rows, cells)),
        start_rate=np.zeros((rows, cells)),
        inner_rate=np.zeros((rows, cells)),
        flux=np.zeros((rows, cells + 1)),
        balance=np.zeros((PROCESS_COUNT, rows)),
        slope=np.zeros(cells),
        nitrified=np.zeros(cells),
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
