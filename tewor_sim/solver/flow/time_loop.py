"""The adaptive time loop with moving levels: Saint-Venant and transport under one step control.

The flow takes the two implicit stages of the transport's ARS(2,2,2). So each stage of the
transport finds volumes that have grown by exactly the flows that it uses.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim._jit.simd import WIDTH, choose, largest, load, store
from tewor_sim.constants import OXYGEN, SLOW_BOD, SUBSTANCE_COUNT
from tewor_sim.solver.flow.controls import Settings, record_settings
from tewor_sim.solver.flow.gauges import Gauges, WaterBalance, add_water_fluxes, record_gauges
from tewor_sim.solver.flow.levels import moved_level, solve_stage
from tewor_sim.solver.flow.network import DRY_DEPTH, Flow, Linearised, Network, Pumping, copy_flow
from tewor_sim.solver.flow.pumps import follow_pumps, last_switch, runs_past_switch, switch_pumps
from tewor_sim.solver.flow.stirring import set_water
from tewor_sim.solver.flow.structures import set_pumps
from tewor_sim.solver.transport.forcing import FIRST_FLOW, Forcing
from tewor_sim.solver.transport.further import accept_sludge
from tewor_sim.solver.transport.lanes import Lanes, LaneWork, row_and_lane
from tewor_sim.solver.transport.model import Model, Records, Water
from tewor_sim.solver.transport.packed import PackedStage, copy_water, pack_levels, pack_water
from tewor_sim.solver.transport.partitions import prepare_stage
from tewor_sim.solver.transport.recording import WHEN_DRY, Recording, record_frames, track_oxygen
from tewor_sim.solver.transport.scheme import (
    GAMMA,
    ONWARD,
    SAFE_RATIO,
    TOLERANCE,
    advance,
    error_estimate,
    error_ratio,
    must_pause,
    passes,
    propose,
)
from tewor_sim.solver.transport.step import Trial, accept_step, take_step
from tewor_sim.solver.transport.time_loop import State

# For each g/m³ of the clock's tolerance: the error in m that a step may have in a level, and in how
# far the water moves. For that a section counts as at least so many m².
_LEVEL, _PATH, _LEAST_AREA = 0.05, 20.0, 0.1
# Times the root of the tolerance, the seconds under which the flow asks for no shorter step.
_SHORTEST = 36.0
# For `_leniency`, which is half of this at a step of so many seconds.
_MOST_LENIENCY, _SETTLING = 11.0, 300.0
# For `_ripple_leniency`: the most, and the seconds after a switch from which it grows to that.
_IN_RIPPLES, _FIRST_WAVE = 4.0, 60.0
# For `_follow_seiche`: the seconds after a switch, the longest step in them at the usual tolerance,
# and the overflow BOD in g/m³ from which a spill counts.
_RINGING, _SEICHE_STEP, _SPILLED = 14400.0, 80.0, 1.0
# A pump switches within this distance of its level, m. That, and what Newton's method may leave,
# shrink with the clock's tolerance from TOLERANCE down.
_NEAR = 1e-4
# The error ratio of a step whose levels were not found, and of one that missed a pump's switch.
_FAILED, _JUST_REFUSED = 3.0, 1.01


class Moving(NamedTuple):
    now: Flow
    inner: Flow
    end: Flow
    # What a stage starts from.
    base: Flow
    # How fast the levels and flows changed as the last step ended, per second.
    trend: Flow
    # The water at time 0, and the terms for `now`.
    start: Water
    start_terms: Records
    pumping: Pumping
    # One number: when the forcing last jumped, or a pump switched.
    jumped_at: Floats
    lines: Linearised
    gauges: Gauges
    settings: Settings
    balance: WaterBalance
    # The oxygen that counts for the score in each slot, before (row 0) and after a step.
    oxygen: Floats


@inlined
def _guess(network: Network, start: Flow, trend: Flow, span: float, state: Flow) -> None:
    """Follow the trend for `span` seconds."""
    for j in range(len(network.cell_rows)):
        at = j * WIDTH, len(network.cells)
        level, rise = load(start.level, at), span * load(trend.level, at)
        store(state.level, moved_level(network.cell_rows[j], level, rise), at)
    for place in range(len(network.links)):
        state.discharge[place] = start.discharge[place] + span * trend.discharge[place]


@inlined
def _set_trend(network: Network, start: Flow, end: Flow, span: float, trend: Flow) -> None:
    for i in range(len(network.cells)):
        trend.level[i] = (end.level[i] - start.level[i]) / span
    for place in range(len(network.links)):
        trend.discharge[place] = (end.discharge[place] - start.discharge[place]) / span


@inlined
def _start_second_stage(network: Network, moving: Moving, span: float) -> None:
    """Set its base, and guess its end."""
    now, inner, base = moving.now, moving.inner, moving.base
    # The end is free until it is guessed, and so holds the trend.
    _set_trend(network, now, inner, span, moving.end)
    for i in range(len(network.cells)):
        base.volume[i] = now.volume[i] + ONWARD * (inner.volume[i] - now.volume[i])
    for place in range(len(network.links)):
        base.discharge[place] = now.discharge[place] + ONWARD * span * moving.end.discharge[place]
    for k in range(len(network.links) + len(network.cells)):
        base.current[k] = now.current[k] + ONWARD * (inner.current[k] - now.current[k])
    for k in range(len(now.setting)):
        base.setting[k] = now.setting[k] + ONWARD * (inner.setting[k] - now.setting[k])


@inlined
def _leniency(clock: Any, jumped_at: float) -> float:
    """How many times the usual error a long step may have just after a jump.

    The water then settles into a new shape within the step. The estimate is 2.4 times that whole
    change, while the L-stable scheme leaves a fifth of it at most. So a small one is stepped over.
    """
    step, since = clock.trial, clock.time - jumped_at
    is_long = step * step / (step * step + _SETTLING * _SETTLING) if jumped_at > 0.0 else 0.0
    return float(1.0 + _MOST_LENIENCY * is_long * step / (step + 4.0 * since))


@inlined
def _ripple_leniency(time: float, jumped_at: float, pumping: Pumping) -> float:
    """How many times the usual error and shortest step hold in the ripples after a pump's switch.

    The first wave sets the extremes, and the path of the water sets the mixing. So later ripples
    matter less, unless they can switch a pump. In a short canal they would else ring for hours.
    """
    latest = last_switch(pumping)
    for hunt in pumping.hunts:
        if hunt.mean_duty > 0.0:
            latest = max(latest, hunt.started_at)
        elif hunt.short_cycles > 0.0:
            return 1.0
    part = min(max((time - jumped_at) / _FIRST_WAVE - 1.0, 0.0), 1.0)
    return float(1.0 + (_IN_RIPPLES - 1.0) * part if time - latest < _RINGING else 1.0)


@inlined
def _flow_error_ratio(network: Network, moving: Moving, clock: Any) -> float:
    """From how far a level bends within the step, and how far the path of the water does.

    The flow at the start has no part in that, as it moves no water. So a flow may jump, and a
    ripple that is too low and too quick to move anything is left to the damping of the scheme.
    """
    now, inner, end = moving.now, moving.inner, moving.end
    of_level = of_speed = 0.0
    for j in range(len(network.cell_rows)):
        at = j * WIDTH, len(network.cells)
        error = error_estimate(load(now.level, at), load(inner.level, at), load(end.level, at))
        of_level = max(of_level, choose(load(network.cell_rows[j].length) > 0.0, error, 0.0))
    for j in range(len(network.faces)):
        at = j * WIDTH, network.face_count
        change = abs(load(end.discharge, at) - load(inner.discharge, at))
        of_speed = max(of_speed, change / max(load(moving.lines.area, at), _LEAST_AREA))
    in_ripples = _ripple_leniency(clock.time, moving.jumped_at[0], moving.pumping)
    error = largest(of_level) / (in_ripples * _LEVEL)
    error = max(error, GAMMA * clock.trial * largest(of_speed) / _PATH)
    error /= clock.tolerance * _leniency(clock, moving.jumped_at[0])
    # A step that is refused has mostly met a sudden change, whose error falls only slowly with it.
    ratio = max(math.sqrt(error), error)
    shortest = in_ripples * _SHORTEST * math.sqrt(clock.tolerance)
    return float(min(ratio, SAFE_RATIO * clock.trial / shortest))


@inlined
def _follow_seiche(clock: Any, pumping: Pumping, c: Floats) -> None:
    """Keep the steps short for some hours after a pump's switch, if a spill is in the water.

    The seiche rocks the spill to and fro across junctions, which mixes it. Longer steps damp the
    seiche, and so hide that from every estimate of the error.
    """
    if clock.time - last_switch(pumping) < _RINGING:
        for i in range(c.shape[1]):
            if c[SLOW_BOD, i] > _SPILLED:
                longest = _SEICHE_STEP * math.sqrt(clock.tolerance / TOLERANCE)
                clock.step = min(clock.step, longest)
                break


@inlined
def _propose(
    network: Network, forcing: Forcing, c: Floats, clock: Any, near: float, moving: Moving
) -> bool:
    """Switch the pumps, and put a step on trial that ends by the next switch. True if sudden."""
    has_switched, to_switch = switch_pumps(
        network, moving.now, moving.trend, clock.time, near, moving.pumping
    )
    _follow_seiche(clock, moving.pumping, c)
    allowed, clock.step = clock.step, min(clock.step, to_switch)
    if propose(clock, forcing) or has_switched:
        moving.jumped_at[0] = clock.time
    # A step that the forcing cuts short may hold a change that is as good as a jump.
    is_sudden = clock.time == moving.jumped_at[0] or clock.trial < 0.5 * clock.step
    # Far under the shortest step that the flow asks for, a water hammer would keep steps there.
    is_sudden |= clock.trial < 0.1 * _SHORTEST * math.sqrt(min(clock.tolerance, TOLERANCE))
    clock.step = allowed
    return bool(is_sudden)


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
    now, pumping, lines = moving.now, moving.pumping, moving.lines
    slack = min(clock.tolerance / TOLERANCE, 1.0)
    is_sudden = _propose(network, forcing, c, clock, slack * _NEAR, moving)
    span, at_stages, duty = GAMMA * clock.trial, forcing.at_stages, pumping.duty
    # Loops, so that the compiler sees each of these long functions once.
    for k in range(2):
        state, stage = (moving.end, end) if k else (moving.inner, inner)
        base, values = moving.base if k else now, at_stages[1 + k]
        if k:
            _start_second_stage(network, moving, span)
        start, trend = (moving.inner, state) if k else (now, moving.trend)
        _guess(network, start, trend, ONWARD * span if k else span, state)
        if not solve_stage(
            model, network, base, span, values, duty, slack, is_sudden, state, lines
        ):
            # The trend may be what led it astray, so the next try starts without one.
            _set_trend(network, now, now, 1.0, moving.trend)
            return _FAILED
        set_water(network, base, span, state, lines, stage.water)
    ratio = _flow_error_ratio(network, moving, clock)
    if runs_past_switch(network, now, moving.end, clock, 2.0 * slack * _NEAR, pumping):
        ratio = max(ratio, _JUST_REFUSED)
    if ratio > 1.0:
        return ratio
    for k in range(2):
        packed = end if k else inner
        _return_what_left(network, c, lanes.slot, at_stages[1 + k])
        pack_levels(model, lanes, packed)
        prepare_stage(model, lanes, at_stages[1 + k], packed, span, work)
    if clock.steps == 0:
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
            set_pumps(network.structures.pumps, forcing.at_stages[0], moving.pumping.duty)
            continue

        for i in range(len(lanes.slot)):
            (j, lane), slot = row_and_lane(i), np.uint64(lanes.slot[i])
            is_wet = moving.end.level[i] - network.cell_rows[j].bed[lane] > DRY_DEPTH
            oxygen[0, slot] = oxygen[1, slot]
            oxygen[1, slot] = work.end[OXYGEN, slot] if is_wet else WHEN_DRY
        copy_water(end.terms, moving.start_terms)
        start, stop, first = clock.time, clock.stop, clock.frame
        track_oxygen(recording, oxygen[0], oxygen[1], start, stop)
        accept_sludge(work.further, recording, clock)
        clock.frame = record_frames(recording, first, c, work.end, start, stop)
        has_jumped = start == moving.jumped_at[0]
        record_gauges(
            moving.gauges,
            moving.inner,
            moving.end,
            has_jumped,
            recording.times,
            start,
            stop,
            first,
            clock.frame,
        )
        frames = recording.times, first, clock.frame
        record_settings(network, moving.settings, moving.now, moving.end, start, stop, frames)
        add_water_fluxes(
            moving.balance, moving.inner, forcing.at_stages[1], (1.0 - GAMMA) * clock.trial
        )
        add_water_fluxes(moving.balance, moving.end, forcing.at_stages[2], GAMMA * clock.trial)
        accept_step(work, c, state.balance)
        _set_trend(network, moving.inner, moving.end, (1.0 - GAMMA) * clock.trial, moving.trend)
        copy_flow(network, moving.end, moving.now)
        advance(clock)
        if follow_pumps(network, moving.now, moving.trend, clock, moving.pumping):
            moving.jumped_at[0] = clock.time
