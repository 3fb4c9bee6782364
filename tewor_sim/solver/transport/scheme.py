"""The constants and the work space of the time step.

The scheme is ARS(2,2,2) of Ascher, Ruuth and Spiteri (Applied Numerical Mathematics 25, 1997):
two implicit Euler stages of GAMMA times the step, L-stable and of second order. Nothing is split,
so a steady state of the equations is left as it is by a step of any length.
"""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import Simd
from tewor_sim.constants import STATE_COUNT
from tewor_sim.processes.table import PROCESS_COUNT
from tewor_sim.solver.transport.model import Model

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
    """Arrays of (state, cell), unless said otherwise."""

    inner: Floats
    end: Floats
    start_rate: Floats
    inner_rate: Floats
    # (state, cell + 1): see `limited_flux`.
    flux: Floats
    # The step's mass balance, which counts once the step is accepted.
    balance: Floats
    # For one substance at a time: a value for each cell, or for each link.
    slope: Floats
    flowed_out: Floats
    settled: Floats
    # What the bed gave back of that, in grams.
    returned: Floats
    # In the steady state, g/s.
    nitrified: Floats
    overdrawn: Indices
    moved: Floats


def new_work(model: Model, rows: int = STATE_COUNT) -> Work:
    cells, links = len(model.duckweed), len(model.graph.lower)
    return Work(
        inner=np.zeros((rows, cells)),
        end=np.zeros((rows, cells)),
        start_rate=np.zeros((rows, cells)),
        inner_rate=np.zeros((rows, cells)),
        flux=np.zeros((rows, cells + 1)),
        balance=np.zeros((PROCESS_COUNT, rows)),
        slope=np.zeros(cells),
        flowed_out=np.zeros(cells),
        settled=np.zeros(cells),
        returned=np.zeros(cells),
        nitrified=np.zeros(cells),
        overdrawn=np.zeros(cells, dtype=np.int64),
        moved=np.zeros(links),
    )
