"""The tracers' steady state by deferred correction: long implicit steps, with a lagged limiter."""

import numpy as np

from tewor_sim._jit import Floats, inlined, kernel, running_max
from tewor_sim.constants import DAY
from tewor_sim.processes.table import NITRIFICATION
from tewor_sim.solver.tracers.terms import (
    Tracers,
    add_tracer_sources,
    loss_rates,
    set_loss_fluxes,
    tracer_loss,
)
from tewor_sim.solver.transport.elimination import System, factorise_row, solve_row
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


def stage_beside(stage: Stage, rows: int) -> Stage:
    """One that shares the water and the links of `stage`."""
    loss, load = np.zeros((2, rows, len(stage.water.volume)))
    return stage._replace(loss=loss, load=load, total_load=np.zeros((2, rows)))


@inlined
def _set_system(model: Model, stage: Stage, s: int, system: System) -> None:
    water = stage.water
    for link in range(len(water.flow)):
        system.forward[link] = _SPAN * stage.forward[link]
        system.backward[link] = _SPAN * stage.backward[link]
    for i in range(len(water.volume)):
        system.diagonal[0, i] = water.volume[i] + _SPAN * (water.outflow[i] + stage.loss[s, i])
    factorise_row(model.graph, system, 0)


@inlined
def _solve_steady_row(
    model: Model, stage: Stage, system: System, s: int, c: Floats, work: Work
) -> bool:
    volume, found, flux = stage.water.volume, work.end[s], work.flux[s]
    for iteration in range(_MOST_ITERATIONS):
        limited_flux(model, stage, c[s : s + 1], work.slope, work.flux[s : s + 1])
        for i in range(len(found)):
            gained = stage.load[s, i] + work.start_rate[s, i] + flux[i] - flux[i + 1]
            found[i] = volume[i] * c[s, i] + _SPAN * gained + FLOOR
        solve_row(model.graph, system, 0, found)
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
    system: System,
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
    water, itself = stage.water, model.graph.lower
    for s in range(len(c)):
        stage.total_load[0, s] = stage.total_load[1, s] = 0.0
        for i in range(c.shape[1]):
            stage.load[s, i] = 0.0
    add_tracer_sources(model, tracers, values, itself, stage)
    for s in range(first, stop):
        rates = loss_rates(tracers, s, values)
        for i in range(c.shape[1]):
            stage.loss[s, i] = tracer_loss(rates, water.volume[i], water.surface[i], evaporation[i])
        _set_system(model, stage, s, system)
        if not _solve_steady_row(model, stage, system, s, c, work):
            return s
        if s >= len(tracers.decay):
            continue
        lost = decayed = 0.0
        for i in range(c.shape[1]):
            work.inner_rate[s, i] = rates.decay * water.volume[i] * c[s, i]
            lost, decayed = lost + stage.loss[s, i] * c[s, i], decayed + work.inner_rate[s, i]
            work.balance[NITRIFICATION, s] += work.start_rate[s, i]
        add_boundary_fluxes(model, stage, s, c[s], itself, 1.0, work.balance)
        set_loss_fluxes(tracers, s, lost, decayed, work.balance)
    return ALL_STEADY
