"""One time step on any graph, with flows and volumes that may change."""

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, align_stack, any_of, choose, gather, load, store
from tewor_sim.constants import DAY, OXYGEN, SUBSTANCE_COUNT
from tewor_sim.solver.transport.forcing import Forcing, differ
from tewor_sim.solver.transport.interface_nodes import fetch_ends, gather_masses, solve_knots
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.lanes import Lanes
from tewor_sim.solver.transport.limiter import steepen_lanes
from tewor_sim.solver.transport.mass_balance import WEIRS, add_to, book_passage, clear
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.positivity import take_back
from tewor_sim.solver.transport.reactions import kinetics_at
from tewor_sim.solver.transport.scheme import GAMMA, NOTHING, UNUSABLE, Work
from tewor_sim.solver.transport.stage import saturation_at
from tewor_sim.solver.transport.sweeps import (
    Trial,
    finish_end,
    finish_inner,
    start_end,
    start_inner,
)
from tewor_sim.solver.transport.weir_gain import add_gain, oxygen_jump


@inlined
def _set_kinetics(model: Model, lanes: Lanes, forcing: Forcing, work: LaneWork) -> None:
    for moment in range(2):
        values, set_for = forcing.moments[moment], work.kinetics_for[moment]
        if set_for[-1] > 0.0 and not differ(values, set_for, forcing.varying, 0, len(values)):
            continue
        for channel in forcing.varying:
            set_for[channel] = values[channel]
        set_for[-1] = 1.0
        for g, group in enumerate(lanes.groups):
            for lane in range(WIDTH):
                for field, value in enumerate(kinetics_at(model.zones[group.zone[lane]], values)):
                    work.kinetics[moment, g].values[field, lane] = value


@inlined
def _add_weirs(
    model: Model, lanes: Lanes, trial: Trial, values: Floats, is_end: bool, work: LaneWork
) -> None:
    step, span = trial.step, GAMMA * trial.step
    water = trial.end.stage.water if is_end else trial.inner.stage.water
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, water, values, trial.c, lanes.slot, k)
        if is_end:
            at_inner = oxygen_jump(model, water, values, work.at_knots[0].T, lanes.knot, k)
            work.weir_trend[k] = (at_inner - jump) / span
        jump += (step if is_end else span) * work.weir_trend[k]
        gain = add_gain(model, water, k, jump, span, work.at_knots[int(is_end)].T, lanes.knot)
        work.ledger[WEIRS, OXYGEN] += (span if is_end else step - span) * gain


@inlined
def _unlay(lanes: Lanes, found: Floats, s: int, cell: int, work: LaneWork) -> None:
    """Copy a cell's part of the step into `work.plain`."""
    slot, plain = np.uint64(lanes.slot[cell]), work.plain
    row, lane = work.rows[slot // np.uint64(WIDTH)], slot % np.uint64(WIDTH)
    plain.inner[s, cell], plain.end[s, cell] = row.inner[s, lane], found[s, slot]
    plain.flux[s, cell] = row.inflow[s, lane]


@inlined
def _keep_positive(model: Model, lanes: Lanes, trial: Trial, work: LaneWork) -> bool:
    """False if the step is too long for that."""
    step, _, found, _, inner, end = trial
    for s in range(SUBSTANCE_COUNT):
        lowest = 0.0
        for first in range(0, found.shape[1], WIDTH):
            own = load(found[s], (first, first + WIDTH))
            lowest = min(lowest, own)
        if not any_of(lowest < 0.0):
            continue
        for cell in range(len(lanes.slot)):
            _unlay(lanes, found, s, cell, work)
        if not take_back(model, inner.stage, end.stage, step, s, s != OXYGEN, work.plain):
            return False
        for j, row in enumerate(lanes.rows):
            own = gather(work.plain.end[s], row.cell)
            store(found[s], choose(own > NOTHING, own, 0.0), (j * WIDTH, (j + 1) * WIDTH))
    return True


@inlined
def take_step(
    model: Model, lanes: Lanes, trial: Trial, forcing: Forcing, work: LaneWork
) -> tuple[float, float]:
    """Compute `trial.found` and `work.ledger`.

    Both stages must be factorised for a span of GAMMA times the step. Water is conserved if the
    volumes grow by the net flows with the weights of the implicit terms; flows that are constant
    in the step, with volumes on a straight line, do that.

    Returns an estimate of the error in g/m³ of oxygen, or UNUSABLE, and the fastest turnover
    by the reactions, per second. The step is stable while its length times that is at most 1.
    """
    step, c, found, _, inner, end = trial
    moments = forcing.moments
    align_stack()
    clear(work.ledger)
    _set_kinetics(model, lanes, forcing, work)
    turnover = error = shortfall = 0.0
    for g, group in enumerate(lanes.groups):
        # The limited slopes are a correction of the order of a segment, so once a step will do.
        if inner.is_steep[g]:
            steepen_lanes(group, lanes.rows, inner.terms, c, work.rows)
        turnover = max(turnover, start_inner(g, group, trial, work))
    saturations = saturation_at(model, moments[1]), saturation_at(model, moments[2])
    # A loop, so that the compiler sees the knots' functions once.
    for k in range(2):
        gather_masses(lanes, work.ends, work.at_knots[k])
        _add_weirs(model, lanes, trial, moments[1 + k], k == 1, work)
        solve_knots(lanes, end.knots if k else inner.knots, work.at_knots[k])
        for g, group in enumerate(lanes.groups):
            fetch_ends(group, work.at_knots[k], work.ends[g])
            if k:
                bend, below = finish_end(g, group, trial, saturations, work)
                error, shortfall = max(error, bend), max(shortfall, below)
            else:
                finish_inner(g, group, trial, work)
                turnover = max(turnover, start_end(g, group, trial, work))

    for s in range(SUBSTANCE_COUNT):
        for cell in model.exits:
            _unlay(lanes, found, s, cell, work)
        book_passage(model, inner.stage, s, work.plain.inner[s], (1.0 - GAMMA) * step, work.ledger)
        book_passage(model, end.stage, s, work.plain.end[s], GAMMA * step, work.ledger)
    if shortfall > NOTHING and not _keep_positive(model, lanes, trial, work):
        error = UNUSABLE
    return error, turnover / DAY


@inlined
def accept_step(work: Work | LaneWork, c: Floats, ledger: Floats) -> None:
    """Make the step's end the current concentrations `c`, and add its mass balance to `ledger`."""
    for s in range(len(c)):
        for i in range(c.shape[1]):
            c[s, i] = work.end[s, i] if work.end[s, i] > NOTHING else 0.0
    add_to(ledger, work.ledger)
