"""The tracers' steady state by deferred correction: long implicit steps, with a lagged limiter."""

from tewor_sim._jit import Floats, inlined, kernel, running_max
from tewor_sim.constants import DAY
from tewor_sim.processes.table import NITRIFICATION
from tewor_sim.solver.tracers.terms import (
    Tracers,
    decay_rate,
    set_loss_fluxes,
    set_systems,
    set_terms,
)
from tewor_sim.solver.transport.elimination import solve_row
from tewor_sim.solver.transport.limiters import limited_flux
from tewor_sim.solver.transport.mass_balance import add_boundary_fluxes
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.scheme import FLOOR, NOTHING, Work
from tewor_sim.solver.transport.stage import Stage, set_transport

ALL_STEADY = -1

_SPAN = 1e5 * DAY
_MOST_ITERATIONS = 5000
# Relative to a concentration plus this part of the highest.
_TOLERANCE, _OF_HIGHEST = 1e-8, 1e-4
# Taking a part of each change breaks the cycles into which the limited slopes can fall.
_DAMPING = 0.6


@inlined
def _solve_steady_row(model: Model, stage: Stage, s: int, c: Floats, work: Work) -> bool:
    volume, found, flux = stage.water.volume, work.end[s], work.flux[s]
    for iteration in range(_MOST_ITERATIONS):
        limited_flux(model, stage, c[s : s + 1], work.slope, work.flux[s : s + 1])
        for i in range(len(found)):
            gained = stage.load[s, i] + work.start_rate[s, i] + flux[i] - flux[i + 1]
            found[i] = volume[i] * c[s, i] + _SPAN * gained + FLOOR
        solve_row(model.graph, stage.system, min(s, len(stage.system.diagonal) - 1), found)
        highest = change = 0.0
        for i in range(len(found)):
            highest = running_max(highest, found[i])
        for i in range(len(found)):
            moved = (found[i] if found[i] > NOTHING else 0.0) - c[s, i]
            change = running_max(change, abs(moved) / (c[s, i] + _OF_HIGHEST * highest + NOTHING))
            c[s, i] += moved if iteration < 10 else _DAMPING * moved
        if change < _TOLERANCE:
            return True
    return False


@kernel
def solve_steady_tracers(
    model: Model,
    tracers: Tracers,
    stage: Stage,
    values: Floats,
    evaporation: Floats,
    c: Floats,
    work: Work,
    first: int,
    stop: int,
) -> int:
    """Move these rows of `c` to their steady state; return the first that has none.

    `work.start_rate` gives the g/s of nitrate that each cell makes. `work.inner_rate` gets the
    g/s that decay there, and `work.balance` the balance of one second.
    """
    set_transport(model, stage)
    set_terms(model, tracers, values, evaporation, stage)
    set_systems(model, stage, _SPAN)
    for s in range(first, stop):
        if not _solve_steady_row(model, stage, s, c, work):
            return s
        if s >= len(tracers.decay):
            continue
        rate = decay_rate(tracers, s, values)
        for i in range(c.shape[1]):
            work.settled[i] = stage.loss[s, i] * c[s, i]
            work.inner_rate[s, i] = rate * stage.water.volume[i] * c[s, i]
            work.balance[NITRIFICATION, s] += work.start_rate[s, i]
        add_boundary_fluxes(model, stage, s, c[s], 1.0, work.balance)
        set_loss_fluxes(
            s, work.settled, work.inner_rate[s], tracers.settling[s] > 0.0, work.balance
        )
    return ALL_STEADY
