"""When pumps start and stop. They switch between two steps, so a step should end just then.

That moment is foreseen from the trend of the level. A step that runs past it after all is refused,
and shows by interpolation when it comes.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import inlined
from tewor_sim.solver.flow.hunting import (
    HUNT,
    duty_at_start_level,
    follow_duty,
    note_start,
    note_step,
)
from tewor_sim.solver.flow.network import Flow, Network, Pumping
from tewor_sim.solver.flow.structures import suction_and_watched

# After a switch a pump stays so for this long, s: the surge of its start could stop it at once.
_LEAST_SPELL = 60.0
# No step is made shorter than this to find a switch, s.
_SOONEST = 1.0
_NEVER = 1e300


def new_pumping(count: int, patience: float) -> Pumping:
    """All are off. One is averaged after `patience` short cycles in a row."""
    hunts = np.zeros(count, dtype=HUNT)
    hunts["patience"] = patience
    duty, held_until, expected_at, starts = np.zeros((4, count))
    return Pumping(duty, held_until, expected_at, starts, hunts)


@inlined
def _towards_switch(pump: Any, duty: float) -> tuple[int, float, float]:
    """The watched cell, the level that switches the pump, and 1 if that is reached by rising."""
    sign = 1.0 if pump.start_level > pump.stop_level else -1.0
    cell = suction_and_watched(pump)[1]
    return (cell, pump.stop_level, -sign) if duty > 0.0 else (cell, pump.start_level, sign)


@inlined
def follow_pumps(network: Network, now: Flow, trend: Flow, clock: Any, pumping: Pumping) -> bool:
    """Keep up their hunts, after a step that led to `now`. True if an averaged one has switched."""
    has_switched = False
    for k in range(len(pumping.duty)):
        pump, hunt, duty = network.structures.pumps[k], pumping.hunts[k], pumping.duty[k]
        if pump.start_level == pump.stop_level:
            continue
        cell, band = suction_and_watched(pump)[1], pump.start_level - pump.stop_level
        drawdown = (pump.start_level - now.level[cell]) / band
        if duty >= 0.0:
            halfway = drawdown + 0.5 * clock.trial * trend.level[cell] / band
            note_step(hunt, duty, halfway, clock.trial)
            continue
        running = min(max(-duty - drawdown, 0.0), 1.0)
        pumping.starts[k] += follow_duty(hunt, running, clock.time, clock.trial)
        if hunt.mean_duty == 0.0:
            pumping.duty[k], has_switched = 1.0 if running > 0.5 else 0.0, True
    return has_switched


@inlined
def switch_pumps(
    network: Network, now: Flow, trend: Flow, time: float, near: float, pumping: Pumping
) -> tuple[bool, float]:
    """Switch those `near` m from their level. Returns if any did, and the seconds to the next."""
    has_switched, soonest = False, _NEVER
    for k in range(len(pumping.duty)):
        pump, hunt, duty = network.structures.pumps[k], pumping.hunts[k], pumping.duty[k]
        if pump.start_level == pump.stop_level:
            pumping.duty[k] = 1.0
            continue
        cell, level, sign = _towards_switch(pump, duty)
        distance, speed = sign * (level - now.level[cell]), sign * trend.level[cell]
        held, expected = pumping.held_until[k] - time, pumping.expected_at[k] - time
        if duty < 0.0:
            pass
        elif distance < near and held < 0.5 * _SOONEST:
            pumping.duty[k], pumping.held_until[k] = 1.0 - duty, time + _LEAST_SPELL
            pumping.starts[k] += 1.0 - duty
            pumping.expected_at[k], has_switched = 0.0, True
            if duty == 0.0:
                note_start(hunt, time)
        elif distance < near:
            soonest = min(soonest, held)
        elif expected > 0.5 * _SOONEST:
            soonest = min(soonest, expected)
        elif speed > 1e-12:
            soonest = min(soonest, max(distance / speed, held))
        if hunt.mean_duty > 0.0:
            pumping.duty[k], pumping.held_until[k] = -duty_at_start_level(hunt), 0.0
    return has_switched, max(soonest, _SOONEST)


@inlined
def last_switch(pumping: Pumping) -> float:
    """When any pump last started or stopped, s; long ago if none has."""
    latest = -_NEVER
    for held_until in pumping.held_until:
        if held_until > 0.0:
            latest = max(latest, held_until - _LEAST_SPELL)
    return latest


@inlined
def runs_past_switch(
    network: Network, now: Flow, end: Flow, clock: Any, near: float, pumping: Pumping
) -> bool:
    """Whether the step on trial takes a level over `near` m past that at which a pump switches."""
    is_past = False
    for k in range(len(pumping.duty)):
        pump = network.structures.pumps[k]
        cell, level, sign = _towards_switch(pump, pumping.duty[k])
        before, after = sign * (level - now.level[cell]), sign * (level - end.level[cell])
        if pump.start_level == pump.stop_level or pumping.duty[k] < 0.0 or after > -near:
            continue
        crossing = clock.time + clock.trial * max(before, 0.0) / (max(before, 0.0) - after)
        due = max(max(crossing, pumping.held_until[k]), clock.time + _SOONEST)
        if due < clock.stop - 0.5 * _SOONEST:
            pumping.expected_at[k], is_past = due, True
    return is_past
