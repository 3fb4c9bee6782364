"""The flows of weirs, culverts and pumps, each between two nodes.

When pumps start and stop. They switch between steps, so a step ends at the level in question.
"""

import math
from typing import Any

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.structures import (
    critical_flow,
    culvert_resistance,
    culvert_section,
    drowning,
    free_weir_flow,
)
from tewor_sim.solver.flow.network import (
    FILM,
    Flow,
    Linearised,
    Network,
    Pumping,
    balance_momentum,
    inertia_beside_dry,
    state_link,
    surge_per_flow,
    wetness,
)
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.step_control import SAFE_STRAIN

_HALVINGS = 30
_NUDGE = 1e-5
# Width over area, 1/m: a surge runs through a culvert as through water of 10 m deep.
_SLOT = 0.1


@inlined
def state_weirs(model: Model, network: Network, state: Flow, lines: Linearised) -> None:
    for k in range(len(model.weirs)):
        link, crest = model.weirs[k].link, network.crests[k]
        low, high = state.level[model.graph.lower[link]], state.level[model.graph.higher[link]]
        sign = 1.0 if low >= high else -1.0
        head = max(max(low, high) - crest, 1e-30)
        free = free_weir_flow(head, model.weirs[k].width) if head > 1e-12 else 0.0
        ratio = max(min(low, high) - crest, 0.0) / head
        x, over_x, power = drowning(ratio)
        flow = free * over_x * x
        # Far from the answer the chord through the origin is safe, where the tangent overshoots.
        is_near = abs(sign * flow - state.flow[link]) < 0.1 * flow
        by_tail = free * over_x * (power if is_near else 1.0) * 1.5 * math.sqrt(ratio) / head
        state_link(lines, link, sign, flow, 1.5 * flow / head + ratio * by_tail, by_tail)
        lines.area[link] = head * model.weirs[k].width


@inlined
def _barrel(
    culvert: Any, inlet: float, outlet: float, span: float, base: float, before: float
) -> tuple[float, float, float, float]:
    """The flow between two heads above the invert, its slopes in both, and the wet area."""
    depth = (min(inlet, culvert.height) + min(outlet, culvert.height)) / 2
    depth = max(min(depth, 3.0 * (inlet - FILM)), 1e-6)
    area, perimeter, width = culvert_section(culvert.is_round, culvert.width, culvert.height, depth)
    at_exit = culvert_section(culvert.is_round, culvert.width, culvert.height, max(outlet, 1e-6))[0]
    resistance = culvert_resistance(
        culvert.loss, culvert.manning, culvert.length, area, area / perimeter, min(at_exit, area)
    )
    inertia = min(culvert.length / (GRAVITY * area * span), surge_per_flow(area, _SLOT * area))
    weight = inertia_beside_dry(outlet, depth)
    flow, slope = balance_momentum(inlet - outlet, resistance, inertia, weight, base, before, 0.0)
    eased = 2.5 * resistance * flow * abs(flow) * width / area
    return flow, slope * (1.0 + max(eased, 0.0)), slope, area


@inlined
def _exceeds_critical(culvert: Any, depth: float, flow: float) -> bool:
    if depth >= culvert.height:
        return False
    area, _, width = culvert_section(culvert.is_round, culvert.width, culvert.height, depth)
    return depth <= 0.0 or flow > critical_flow(area, width)


@inlined
def _falling_freely(culvert: Any, inlet: float, span: float, base: float) -> tuple[float, float]:
    """The flow and the wet area with critical depth at the outlet."""
    low, high = 0.0, min(inlet, culvert.height)
    flow = area = 0.0
    for _ in range(_HALVINGS):
        outlet = (low + high) / 2
        flow, _, _, area = _barrel(culvert, inlet, outlet, span, base, 0.0)
        low, high = (outlet, high) if _exceeds_critical(culvert, outlet, flow) else (low, outlet)
    return flow, area


@inlined
def state_culverts(
    network: Network, state: Flow, base: Floats, span: float, lines: Linearised
) -> None:
    for culvert in network.culverts:
        link = culvert.link
        low, high = (
            state.level[culvert.low] - culvert.invert,
            state.level[culvert.high] - culvert.invert,
        )
        is_up = low >= high
        sign, inlet, outlet = (1.0, low, max(high, 0.0)) if is_up else (-1.0, high, max(low, 0.0))
        flow = by_inlet = by_outlet = area = 0.0
        falls = True
        if inlet > FILM:
            start, before = sign * base[link], sign * state.flow[link]
            flow, by_inlet, by_outlet, area = _barrel(culvert, inlet, outlet, span, start, before)
            falls = flow > 0.0 and _exceeds_critical(culvert, outlet, flow)
            for nudged in range(2 if falls else 0):
                higher = flow
                flow, area = _falling_freely(culvert, inlet + _NUDGE * (1 - nudged), span, start)
                by_inlet, by_outlet = max(higher - flow, 0.0) / _NUDGE, 0.0
        state_link(lines, link, sign, flow, by_inlet, by_outlet)
        lines.area[link], lines.is_joined[link] = area, 0.0 if falls else 1.0


@inlined
def state_pumps(network: Network, state: Flow, duty: Floats, lines: Linearised) -> None:
    """A negative `duty` asks for the mean flow: from 0 at the stop level to all at the start."""
    for k in range(len(network.pumps)):
        pump, running, by_level = network.pumps[k], duty[k], 0.0
        band = pump.start_level - pump.stop_level
        if running < 0.0:
            part = (state.level[pump.watched] - pump.stop_level) / band if band != 0.0 else 1.0
            running = min(max(part, 0.0), 1.0)
            by_level = 1.0 / band if 0.0 <= part < 1.0 else 0.0
        wet, by_depth = wetness(state.level[pump.suction] - network.cells[pump.suction].bed)
        by_suction = pump.capacity * (running * by_depth + wet * max(by_level, 0.0))
        by_delivery = pump.capacity * wet * max(-by_level, 0.0)
        flow = pump.capacity * running * wet
        state_link(lines, pump.link, pump.sign, flow, by_suction, by_delivery)


# A pump switches within this distance of its level, m.
_NEAR = 5e-4
# It then stays so for this long, s: the surge of its own start could stop it again at once.
_LEAST_SPELL = 60.0


@inlined
def _still_to_go(pump: Any, duty: float, level: float) -> float:
    """How far the level has to move before the pump switches, m."""
    sign = 1.0 if pump.start_level > pump.stop_level else -1.0
    return float(sign * (level - pump.stop_level if duty > 0.0 else pump.start_level - level))


@inlined
def switch_pumps(network: Network, now: Flow, time: float, pumping: Pumping) -> None:
    for k in range(len(network.pumps)):
        pump, duty = network.pumps[k], pumping.duty[k]
        if pump.start_level == pump.stop_level:
            pumping.duty[k] = 1.0
        elif time >= pumping.held_until[k] and (
            _still_to_go(pump, duty, now.level[pump.watched]) < _NEAR
        ):
            pumping.duty[k], pumping.held_until[k] = 1.0 - duty, time + _LEAST_SPELL


@inlined
def overshoot_strain(network: Network, now: Flow, end: Flow, pumping: Pumping) -> float:
    """Over 1 if a step runs past a level at which a pump switches."""
    strain = 0.0
    for k in range(len(network.pumps)):
        pump, duty = network.pumps[k], pumping.duty[k]
        before = _still_to_go(pump, duty, now.level[pump.watched])
        after = _still_to_go(pump, duty, end.level[pump.watched])
        if pump.start_level != pump.stop_level and after < -_NEAR:
            strain = max(strain, 1.01, SAFE_STRAIN * (before - after) / max(before, 1e-9))
    return strain
