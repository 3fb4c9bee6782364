"""The mass balance: each flux is summed with the quadrature weights with which the step applies it.

A balance is an array (process, state) of the grams that each process adds; a loss is negative.
`reactions` adds the fluxes of the reactions.
"""

from typing import Any

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import (
    WIDTH,
    Simd,
    StateVector,
    broadcast,
    components,
    load,
    store,
    total,
    water_or_bed,
)
from tewor_sim.constants import HAS_BED_STATES, OXYGEN
from tewor_sim.processes.table import INFLOWS, OUTFLOW, OVERFLOWS, REAERATION, SETTLING
from tewor_sim.solver.transport.model import SETTLES_INTO, SETTLING_SUBSTANCES, Model

# The g/s of each substance that settle, and of oxygen that the air gives.
Losses = tuple[StateVector, Simd]


@inlined
def clear(balance: Floats) -> None:
    for first in range(0, balance.size, WIDTH):
        store(balance, 0.0, (first, balance.size))


@inlined
def add_to(balance: Floats, of_step: Floats) -> None:
    for first in range(0, balance.size, WIDTH):
        at = first, balance.size
        store(balance, load(balance, at) + load(of_step, at), at)


@inlined
def add_boundary_fluxes(
    model: Model, stage: Any, s: int, c: Floats, column: Indices, seconds: float, balance: Floats
) -> None:
    """Add what enters and leaves with the water, at the concentrations `c` of substance `s`.

    Each cell has its `column` in `c`. Any `stage` with a `water` and a `total_load` will do.
    """
    balance[INFLOWS, s] += seconds * stage.total_load[0, s]
    balance[OVERFLOWS, s] += seconds * stage.total_load[1, s]
    for cell in model.exits:
        balance[OUTFLOW, s] -= seconds * stage.water.outflow[cell] * c[column[cell]]


@inlined
def add_losses(sums: Losses, loss: StateVector, c: StateVector, saturation: float) -> Losses:
    return sums[0] + loss * c, sums[1] + components(loss * (saturation - c))[OXYGEN]


@inlined
def add_loss_fluxes(rates: Losses, seconds: float, balance: Floats) -> None:
    settled = components(rates[0])
    for k in range(len(SETTLING_SUBSTANCES)):
        s = SETTLING_SUBSTANCES[k]
        balance[SETTLING, s] -= seconds * total(settled[s])
        if HAS_BED_STATES and SETTLES_INTO[s] >= 0:
            balance[SETTLING, SETTLES_INTO[s]] += seconds * total(settled[s])
    balance[REAERATION, OXYGEN] += seconds * total(rates[1])


@inlined
def no_losses() -> Losses:
    return water_or_bed(0.0, 0.0), broadcast(0.0)
