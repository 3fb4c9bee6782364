"""The constants and the work space of the time step.

The scheme is ARS(2,2,2) of Ascher, Ruuth and Spiteri (Applied Numerical Mathematics 25, 1997):
two implicit Euler stages of GAMMA times the step, L-stable and of second order. Nothing is split,
so a steady state of the equations is left as it is by a step of any length.
"""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, Indices
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.ledger import PROCESS_COUNT
from tewor_sim.solver.model import Model

# The inner stage lies at GAMMA of the step. Implicit terms weigh 1 - GAMMA there, GAMMA at the end.
GAMMA = 1.0 - math.sqrt(0.5)
# Explicit terms weigh EXPLICIT_INNER at the inner stage, and the rest of 1 at the start.
EXPLICIT_INNER = 0.5 / GAMMA
# Smaller concentrations count as 0, g/m³; subnormal numbers would slow the processor down.
NOTHING = 1e-20


class Work(NamedTuple):
    """Arrays of (substance, cell), unless said otherwise."""

    inner: Floats
    end: Floats
    start_rate: Floats
    inner_rate: Floats
    # (substance, cell + 1): see `steepen`.
    flux: Floats
    # The step's own mass balance, which counts once the step is accepted.
    ledger: Floats
    # For each weir: how fast the oxygen's jump changed in the last step, g/m³/s.
    weir_trend: Floats
    # For one substance at a time: a value for each cell, or for each link.
    slope: Floats
    flowed_out: Floats
    settled: Floats
    overdrawn: Indices
    moved: Floats


def new_work(model: Model, rows: int = SUBSTANCE_COUNT) -> Work:
    cells, links = len(model.duckweed), len(model.graph.lower)
    return Work(
        inner=np.zeros((rows, cells)),
        end=np.zeros((rows, cells)),
        start_rate=np.zeros((rows, cells)),
        inner_rate=np.zeros((rows, cells)),
        flux=np.zeros((rows, cells + 1)),
        ledger=np.zeros((PROCESS_COUNT, rows)),
        weir_trend=np.zeros(len(model.weirs)),
        slope=np.zeros(cells),
        flowed_out=np.zeros(cells),
        settled=np.zeros(cells),
        overdrawn=np.zeros(cells, dtype=np.int64),
        moved=np.zeros(links),
    )
