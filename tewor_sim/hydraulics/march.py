"""The time loop with moving levels.

The flow takes the two implicit stages of the transport's own scheme. So each stage of the
transport finds volumes that have grown by exactly the flows that it uses.
"""

import math
from typing import Any, NamedTuple

from tewor_sim.compiled import Floats, inlined, kernel
from tewor_sim.constants import OXYGEN, SUBSTANCE_COUNT
from tewor_sim.hydraulics.gauges import Gauges, WaterLedger, book_water, record_gauges
from tewor_sim.hydraulics.levels import held_back, solve_stage
from tewor_sim.hydraulics.linearised import Linearised
from tewor_sim.hydraulics.network import DRY_DEPTH, Flow, Network, Pumping, copy_flow
from tewor_sim.hydraulics.pumps import overshoot_strain, switch_pumps
from tewor_sim.hydraulics.water import set_water
from tewor_sim.solver.clock import SAFE_STRAIN, advance, must_pause, passes, propose, strain_of
from tewor_sim.solver.forcing import FIRST_FLOW, Forcing
from tewor_sim.solver.march import State
from tewor_sim.solver.model import Model, Water
from tewor_sim.solver.recording import WHEN_DRY, Recording, record_frames, track_oxygen
from tewor_sim.solver.scheme import GAMMA, Work
from tewor_sim.solver.stage import Stage, set_loads, set_system, set_transport
from tewor_sim.solver.step import accept_step, take_step

# For each g/m³ of the clock's tolerance: the bend that a step may have in m of level, and in
# m/s plus a part of the flow.
_LEVEL, _SPEED, _OF_FLOW = 0.1, 0.05, 0.5
# Times the root of the tolerance, the seconds under which the flow asks for no shorter step.
_SHORTEST = 50.0
# The strain of a step whose levels were not found.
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
    pumping: Pumping
    lines: Linearised
    gauges: Gauges
    ledger: WaterLedger
    # The oxygen that counts for the score, before (row 0) and after a step.
    oxygen: Floats


@inlined
def _guess_inner(network: Network, moving: Moving, span: float) -> None:
    now, inner, trend = moving.now, moving.inner, moving.trend
    for i in range(len(now.level)):
        cell, level = network.cells[i], now.level[i]
        inner.level[i] = level + held_back(cell, level - cell.bed, span * trend.level[i])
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
    onward = (1.0 - GAMMA) / GAMMA
    for i in range(len(now.level)):
        cell, level = network.cells[i], inner.level[i]
        base.volume[i] = now.volume[i] + onward * (inner.volume[i] - now.volume[i])
        end.level[i] = level + held_back(cell, level - cell.bed, onward * (level - now.level[i]))
    for link in range(len(now.flow)):
        change = onward * (inner.flow[link] - now.flow[link])
        base.flow[link], end.flow[link] = now.flow[link] + change, inner.flow[link] + change


@inlined
def _flow_strain(network: Network, moving: Moving, clock: Any) -> float:
    now, inner, end = moving.now, moving.inner, moving.end
    worst = 0.0
    for i in range(len(now.level)):
        bend = end.level[i] - now.level[i] - (inner.level[i] - now.level[i]) / GAMMA
        worst = max(worst, abs(bend) / _LEVEL if network.cells[i].length > 0.0 else 0.0)
    for face in network.faces:
        link = face.link
        bend = end.flow[link] - now.flow[link] - (inner.flow[link] - now.flow[link]) / GAMMA
        area = max(moving.lines.area[link], 0.1)
        worst = max(worst, abs(bend) / (_SPEED * area + _OF_FLOW * abs(end.flow[link])))
    strain = math.sqrt(worst / clock.tolerance)
    strain = max(strain, overshoot_strain(network, now, end, moving.pumping))
    # A jump in a flow bends the shortest step as much as any.
    return float(min(strain, SAFE_STRAIN * clock.trial / (_SHORTEST * math.sqrt(clock.tolerance))))


@inlined
def _return_what_left(network: Network, c: Floats, values: Floats) -> None:
    """Water without oxygen from nowhere would set the score, however little of it sloshed in."""
    for outlet in network.outlets:
        first = FIRST_FLOW + len(network.source_kind) + outlet.source * SUBSTANCE_COUNT
        for s in range(SUBSTANCE_COUNT if outlet.returns else 0):
            values[first + s] = c[s, outlet.cell]


@inlined
def _attempt(
    model: Model,
    network: Network,
    forcing: Forcing,
    inner: Stage,
    end: Stage,
    work: Work,
    c: Floats,
    clock: Any,
    moving: Moving,
) -> float:
    """Compute the next step; return its strain."""
    propose(clock, forcing)
    span, moments = GAMMA * clock.trial, forcing.moments
    switch_pumps(network, moving.now, clock.time, moving.pumping)
    copy_flow(moving.now, moving.base)
    _guess_inner(network, moving, span)
    # Loops, so that the compiler sees each of these long functions once.
    for k in range(2):
        state, stage = (moving.end, end) if k else (moving.inner, inner)
        if k:
            _extrapolate(network, moving)
        duty, lines = moving.pumping.duty, moving.lines
        if not solve_stage(model, network, moving.base, span, moments[1 + k], duty, state, lines):
            return _FAILED
        set_water(model, network, state, lines, stage.water)
    strain = _flow_strain(network, moving, clock)
    if strain > 1.0:
        return strain
    for k in range(2):
        stage = end if k else inner
        _return_what_left(network, c, moments[1 + k])
        set_transport(model, stage)
        set_loads(model, moments[1 + k], stage)
        set_system(model, stage, span)
    clock.has_end_stage = True
    error, turnover = take_step(model, moving.start, inner, end, moments, clock.trial, c, work)
    return max(strain, strain_of(clock, error, turnover))


@kernel
def march_moving(
    model: Model,
    network: Network,
    forcing: Forcing,
    inner: Stage,
    end: Stage,
    work: Work,
    state: State,
    recording: Recording,
    moving: Moving,
    attempts: int,
) -> None:
    """As `solver.march.march`."""
    clock, c, oxygen = state.clock[0], state.concentrations, moving.oxygen
    for _ in range(attempts):
        if clock.time >= clock.duration:
            break
        if not clock.is_paused:
            clock.strain = _attempt(model, network, forcing, inner, end, work, c, clock, moving)
        if must_pause(clock):
            break
        if not passes(clock):
            continue

        for i in range(c.shape[1]):
            is_wet = moving.end.level[i] - network.cells[i].bed > DRY_DEPTH
            oxygen[0, i], oxygen[1, i] = oxygen[1, i], work.end[OXYGEN, i] if is_wet else WHEN_DRY
            moving.start.mean_depth[i] = end.water.mean_depth[i]
        start, stop, first = clock.time, clock.stop, clock.frame
        track_oxygen(recording, oxygen[0], oxygen[1], start, stop)
        clock.frame = record_frames(recording, first, c, work.end, start, stop)
        record_gauges(moving.gauges, moving.end, recording.times, first, clock.frame, start, stop)
        book_water(moving.ledger, moving.inner, forcing.moments[1], (1.0 - GAMMA) * clock.trial)
        book_water(moving.ledger, moving.end, forcing.moments[2], GAMMA * clock.trial)
        accept_step(work, c, state.ledger)
        _keep_trend(moving, (1.0 - GAMMA) * clock.trial)
        copy_flow(moving.end, moving.now)
        advance(clock)
