"""The adaptive time loop with moving levels: Saint-Venant and transport under one step control.

The flow takes the two implicit stages of the transport's ARS(2,2,2). So each stage of the
transport finds volumes that have grown by exactly the flows that it uses.
"""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.constants import OXYGEN, SUBSTANCE_COUNT
from tewor_sim.solver.flow.gauges import Gauges, WaterBalance, add_water_fluxes, record_gauges
from tewor_sim.solver.flow.levels import limit_level_change, set_water, solve_stage
from tewor_sim.solver.flow.network import DRY_DEPTH, Flow, Linearised, Network, Pumping, copy_flow
from tewor_sim.solver.flow.structures import overshoot_ratio, switch_pumps
from tewor_sim.solver.transport.forcing import FIRST_FLOW, Forcing
from tewor_sim.solver.transport.lanes import (
    Lanes,
    LaneWork,
    PackedStage,
    pack_loads,
    pack_transport,
    pack_water,
)
from tewor_sim.solver.transport.model import Model, Records, Water
from tewor_sim.solver.transport.partitions import factorise
from tewor_sim.solver.transport.recording import WHEN_DRY, Recording, record_frames, track_oxygen
from tewor_sim.solver.transport.scheme import (
    GAMMA,
    ONWARD,
    SAFE_RATIO,
    advance,
    error_estimate,
    error_ratio,
    must_pause,
    passes,
    propose,
)
from tewor_sim.solver.transport.stage import set_loads, set_transport
from tewor_sim.solver.transport.step import Trial, accept_step, take_step
from tewor_sim.solver.transport.time_loop import State

# For each g/m³ of the clock's tolerance: the error that a step may have in m of level, and in
# m/s plus a part of the flow.
_LEVEL, _SPEED, _OF_FLOW = 0.1, 0.05, 0.5
# Times the root of the tolerance, the seconds under which the flow asks for no shorter step.
_SHORTEST = 50.0
# The error ratio of a step whose levels were not found.
_FAILED = 3.0


class Moving(NamedTuple):
    now: Flow
    inner: Flow
    end: Flow
    # What a stage starts from.
    base: Flow
    # How fast the levels and flows changed as the last step ended, per second.
    trend: Flow
    # For `now`: the volumes and the depths alone are kept up.
    start: Water
    start_terms: Records
    pumping: Pumping
    lines: Linearised
    gauges: Gauges
    balance: WaterBalance
    # The oxygen that counts for the score in each slot, before (row 0) and after a step.
    oxygen: Floats


@inlined
def _guess_inner(network: Network, moving: Moving, span: float) -> None:
    now, inner, trend = moving.now, moving.inner, moving.trend
    for i in range(len(now.level)):
        cell, level = network.cells[i], now.level[i]
        inner.level[i] = level + limit_level_change(cell, level - cell.bed, span * trend.level[i])
    for link in range(len(now.flow)):
        inner.flow[link] = now.flow[link] + span * trend.flow[link]


@inlined
def _keep_trend(moving: Moving, span: float) -> None:
    for i in range(len(moving.now.level)):
        moving.trend.level[i] = (moving.end.level[i] - moving.inner.level[i]) / span
    for link in range(len(moving.now.flow)):
        moving.trend.flow[link] = (moving.end.flow[link] - moving.inner.flow[link]) / span


@inlined
def _extrapolate(network: Network, moving: Moving) -> None:
    """Set the base of the second stage, and guess its end."""
    now, inner, end, base = moving.now, moving.inner, moving.end, moving.base
    for i in range(len(now.level)):
        cell, level = network.cells[i], inner.level[i]
        base.volume[i] = now.volume[i] + ONWARD * (inner.volume[i] - now.volume[i])
        end.level[i] = level + limit_level_change(
            cell, level - cell.bed, ONWARD * (level - now.level[i])
        )
    for link in range(len(now.flow)):
        change = ONWARD * (inner.flow[link] - now.flow[link])
        base.flow[link], end.flow[link] = now.flow[link] + change, inner.flow[link] + change


@inlined
def _flow_error_ratio(network: Network, moving: Moving, clock: Any) -> float:
    now, inner, end = moving.now, moving.inner, moving.end
    worst = 0.0
    for i in range(len(now.level)):
        error = error_estimate(now.level[i], inner.level[i], end.level[i])
        worst = max(worst, error / _LEVEL if network.cells[i].length > 0.0 else 0.0)
    for face in network.faces:
        link = face.link
        error = error_estimate(now.flow[link], inner.flow[link], end.flow[link])
        area = max(moving.lines.area[link], 0.1)
        worst = max(worst, error / (_SPEED * area + _OF_FLOW * abs(end.flow[link])))
    ratio = math.sqrt(worst / clock.tolerance)
    ratio = max(ratio, overshoot_ratio(network, now, end, moving.pumping))
    # A jump in a flow gives the shortest step as large an error as any.
    return float(min(ratio, SAFE_RATIO * clock.trial / (_SHORTEST * math.sqrt(clock.tolerance))))


@inlined
def _return_what_left(network: Network, c: Floats, slot: Indices, values: Floats) -> None:
    """Water without oxygen from nowhere would set the score, however little of it sloshed in."""
    for outlet in network.outlets:
        first = FIRST_FLOW + len(network.source_kind) + outlet.source * SUBSTANCE_COUNT
        for s in range(SUBSTANCE_COUNT if outlet.returns else 0):
            values[first + s] = c[s, slot[outlet.cell]]


@inlined
def _attempt(
    model: Model,
    lanes: Lanes,
    network: Network,
    forcing: Forcing,
    inner: PackedStage,
    end: PackedStage,
    work: LaneWork,
    c: Floats,
    clock: Any,
    moving: Moving,
) -> float:
    """Compute the next step; return its error ratio."""
    propose(clock, forcing)
    span, at_stages = GAMMA * clock.trial, forcing.at_stages
    switch_pumps(network, moving.now, clock.time, moving.pumping)
    copy_flow(moving.now, moving.base)
    _guess_inner(network, moving, span)
    # Loops, so that the compiler sees each of these long functions once.
    for k in range(2):
        state, stage = (moving.end, end.stage) if k else (moving.inner, inner.stage)
        if k:
            _extrapolate(network, moving)
        duty, lines = moving.pumping.duty, moving.lines
        if not solve_stage(model, network, moving.base, span, at_stages[1 + k], duty, state, lines):
            return _FAILED
        set_water(model, network, state, lines, stage.water)
    ratio = _flow_error_ratio(network, moving, clock)
    if ratio > 1.0:
        return ratio
    for k in range(2):
        packed = end if k else inner
        _return_what_left(network, c, lanes.slot, at_stages[1 + k])
        set_transport(model, packed.stage)
        set_loads(model, at_stages[1 + k], packed.stage)
        pack_water(model, lanes, packed.stage.water, packed.terms)
        pack_transport(lanes, packed)
        pack_loads(lanes, packed)
        factorise(lanes, packed, span, work.ends)
    pack_water(model, lanes, moving.start, moving.start_terms)
    trial = Trial(clock.trial, c, work.end, moving.start_terms, inner, end)
    clock.has_end_stage = True
    error, turnover = take_step(model, lanes, trial, forcing, work)
    return max(ratio, error_ratio(clock, error, turnover))


@kernel
def moving_level_loop(
    model: Model,
    lanes: Lanes,
    network: Network,
    forcing: Forcing,
    inner: PackedStage,
    end: PackedStage,
    work: LaneWork,
    state: State,
    recording: Recording,
    moving: Moving,
    attempts: int,
) -> None:
    """As `fixed_level_loop`."""
    clock, c, oxygen = state.clock[0], state.concentrations, moving.oxygen
    for _ in range(attempts):
        if clock.time >= clock.duration:
            break
        if not clock.is_paused:
            clock.error_ratio = _attempt(
                model, lanes, network, forcing, inner, end, work, c, clock, moving
            )
        if must_pause(clock):
            break
        if not passes(clock):
            continue

        for i in range(len(lanes.slot)):
            slot, is_wet = lanes.slot[i], moving.end.level[i] - network.cells[i].bed > DRY_DEPTH
            oxygen[0, slot] = oxygen[1, slot]
            oxygen[1, slot] = work.end[OXYGEN, slot] if is_wet else WHEN_DRY
            moving.start.mean_depth[i] = end.stage.water.mean_depth[i]
        start, stop, first = clock.time, clock.stop, clock.frame
        track_oxygen(recording, oxygen[0], oxygen[1], start, stop)
        clock.frame = record_frames(recording, first, c, work.end, start, stop)
        record_gauges(moving.gauges, moving.end, recording.times, first, clock.frame, start, stop)
        add_water_fluxes(
            moving.balance, moving.inner, forcing.at_stages[1], (1.0 - GAMMA) * clock.trial
        )
        add_water_fluxes(moving.balance, moving.end, forcing.at_stages[2], GAMMA * clock.trial)
        accept_step(work, c, state.balance)
        _keep_trend(moving, (1.0 - GAMMA) * clock.trial)
        copy_flow(moving.end, moving.now)
        advance(clock)
