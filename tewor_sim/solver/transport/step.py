"""One time step on any graph, with flows and volumes that may change."""

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, align_stack, any_of, choose, gather, load, store
from tewor_sim.constants import DAY, HAS_BED_STATES, OXYGEN, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.processes.table import SETTLING, WEIRS
from tewor_sim.solver.transport.forcing import Forcing, differ
from tewor_sim.solver.transport.interface_nodes import fetch_ends, gather_masses, solve_interface
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.lanes import Lanes, row_and_lane, slots_of
from tewor_sim.solver.transport.limiter import limited_flux_in_lanes
from tewor_sim.solver.transport.mass_balance import add_boundary_fluxes, add_to, clear
from tewor_sim.solver.transport.model import NODE_VOLUME, SETTLES_INTO, Model
from tewor_sim.solver.transport.positivity import enforce_positivity
from tewor_sim.solver.transport.reactions import zone_kinetics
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
    for k in range(2):
        values, set_for = forcing.at_stages[k], work.kinetics_for[k]
        if set_for[-1] > 0.0 and not differ(values, set_for, forcing.varying, 0, len(values)):
            continue
        for channel in forcing.varying:
            set_for[channel] = values[channel]
        set_for[-1] = 1.0
        for g, group in enumerate(lanes.groups):
            for lane in range(WIDTH):
                for field, value in enumerate(zone_kinetics(model.zones[group.zone[lane]], values)):
                    work.kinetics[k, g].values[field, lane] = value


@inlined
def _add_weirs(
    model: Model, lanes: Lanes, trial: Trial, values: Floats, is_end: bool, work: LaneWork
) -> None:
    step, span = trial.step, GAMMA * trial.step
    water = trial.end.stage.water if is_end else trial.inner.stage.water
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, water, values, trial.c, lanes.slot, k)
        if is_end:
            at_inner = oxygen_jump(model, water, values, work.at_interface[0].T, lanes.partition, k)
            work.weir_trend[k] = (at_inner - jump) / span
        jump += (step if is_end else span) * work.weir_trend[k]
        gain = add_gain(
            model, water, k, jump, span, work.at_interface[int(is_end)].T, lanes.partition
        )
        work.balance[WEIRS, OXYGEN] += (span if is_end else step - span) * gain


@inlined
def _unpack(lanes: Lanes, found: Floats, s: int, cell: int, work: LaneWork) -> None:
    """Copy a cell's part of the step into `work.plain`."""
    slot, plain = np.uint64(lanes.slot[cell]), work.plain
    j, lane = row_and_lane(lanes.slot[cell])
    row = work.rows[j]
    plain.inner[s, cell], plain.end[s, cell] = row.inner[s, lane], found[s, slot]
    plain.flux[s, cell] = row.inflow[s, lane]


@inlined
def _keep_positive(model: Model, lanes: Lanes, trial: Trial, work: LaneWork) -> bool:
    """False if the step is too long for that."""
    step, _, found, _, inner, end = trial
    for s in range(SUBSTANCE_COUNT):
        lowest = 0.0
        for j in range(len(lanes.rows)):
            lowest = min(lowest, load(found[s], slots_of(j)))
        if not any_of(lowest < 0.0):
            continue
        for cell in range(len(lanes.slot)):
            _unpack(lanes, found, s, cell, work)
        if not enforce_positivity(model, inner.stage, end.stage, step, s, s != OXYGEN, work.plain):
            return False
        for j, row in enumerate(lanes.rows):
            mended = gather(work.plain.end[s], row.cell)
            store(found[s], choose(mended > NOTHING, mended, 0.0), slots_of(j))
        if HAS_BED_STATES and SETTLES_INTO[s] >= 0:
            for cell, slot in enumerate(lanes.slot):
                returned = work.plain.returned[cell]
                found[SETTLES_INTO[s], slot] -= returned / (model.bed_area[cell] + NODE_VOLUME)
                work.balance[SETTLING, SETTLES_INTO[s]] -= returned
    if HAS_BED_STATES:
        # Where the water undershot, less than nothing settled. A bare bed cannot give that.
        for s in range(SUBSTANCE_COUNT, STATE_COUNT):
            for cell, slot in enumerate(lanes.slot):
                work.balance[SETTLING, s] -= min(found[s, slot], 0.0) * model.bed_area[cell]
                found[s, slot] = max(found[s, slot], 0.0)
    return True


@inlined
def take_step(
    model: Model, lanes: Lanes, trial: Trial, forcing: Forcing, work: LaneWork
) -> tuple[float, float]:
    """Compute `trial.found` and `work.balance`.

    Both stages must be factorised for a span of GAMMA times the step. Water is conserved if the
    volumes grow by the net flows with the weights of the implicit terms; flows that are constant
    in the step, with volumes on a straight line, do that.

    Returns an estimate of the error in g/m³ of oxygen, or UNUSABLE, and the fastest turnover
    by the reactions, per second. The step is stable while its length times that is at most 1.
    """
    step, c, found, _, inner, end = trial
    at_stages = forcing.at_stages
    align_stack()
    clear(work.balance)
    _set_kinetics(model, lanes, forcing, work)
    turnover = error = shortfall = 0.0
    for g, group in enumerate(lanes.groups):
        # The limited slopes are a correction of the order of a segment, so once a step will do.
        if inner.is_limited[g]:
            limited_flux_in_lanes(group, lanes.rows, inner.terms, c, work.rows)
        turnover = max(turnover, start_inner(g, group, trial, work))
    saturations = saturation_at(model, at_stages[1]), saturation_at(model, at_stages[2])
    # A loop, so that the compiler sees the interface nodes' functions once.
    for k in range(2):
        gather_masses(lanes, work.ends, work.at_interface[k])
        _add_weirs(model, lanes, trial, at_stages[1 + k], k == 1, work)
        solve_interface(lanes, end.interface if k else inner.interface, work.at_interface[k])
        for g, group in enumerate(lanes.groups):
            fetch_ends(group, work.at_interface[k], work.ends[g])
            if k:
                of_group, below = finish_end(g, group, trial, saturations, work)
                error, shortfall = max(error, of_group), max(shortfall, below)
            else:
                finish_inner(g, group, trial, work)
                turnover = max(turnover, start_end(g, group, trial, work))

    for s in range(SUBSTANCE_COUNT):
        for cell in model.exits:
            _unpack(lanes, found, s, cell, work)
        add_boundary_fluxes(
            model, inner.stage, s, work.plain.inner[s], (1.0 - GAMMA) * step, work.balance
        )
        add_boundary_fluxes(model, end.stage, s, work.plain.end[s], GAMMA * step, work.balance)
    if shortfall > NOTHING and not _keep_positive(model, lanes, trial, work):
        error = UNUSABLE
    return error, turnover / DAY


@inlined
def accept_step(work: Work | LaneWork, c: Floats, balance: Floats) -> None:
    """Make the step's end the current concentrations `c`, and add its fluxes to `balance`."""
    for s in range(len(c)):
        for i in range(c.shape[1]):
            c[s, i] = work.end[s, i] if work.end[s, i] > NOTHING else 0.0
    add_to(balance, work.balance)
