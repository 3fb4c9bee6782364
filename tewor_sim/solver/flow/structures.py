"""The flows of the structures, each of which is one link between two nodes.

A kind gives its flow and the derivatives to both levels, for Newton's method in `levels`. Weirs are
algebraic. Culverts have inertia, and find a free fall by bisection on the critical depth. Pumps are
on or off within a step: a step that runs past a switching level is rejected, to locate that event.
"""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import GRAVITY, HIGHEST_FALL
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.sections import culvert_section
from tewor_sim.processes.structures import (
    critical_flow,
    culvert_resistance,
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
    linearise_link,
    surge_per_flow,
    wetness,
)
from tewor_sim.solver.transport.model import Records, Water, record_type
from tewor_sim.solver.transport.scheme import SAFE_RATIO

_HALVINGS = 30
_NUDGE = 1e-5
# Width over area, 1/m: a surge runs through a culvert as through water of 10 m deep.
_SLOT = 0.1
# A weir's aeration fades as the water below it rises over this last stretch to the crest, m.
_DROWNING = 0.01
# A pump switches within this distance of its level, m.
_NEAR = 5e-4
# It then stays so for this long, s: the surge of its own start could stop it again at once.
_LEAST_SPELL = 60.0

# The record of each kind in the scenario's register. Its fields are filled by name: the link, its
# lower and higher cell, a `sign` that is 1 if `from` is the lower, the general D0 and alpha_k, and
# any of the structure's `solver_fields`.
_LINK = ("link", "low", "high")
RECORD_TYPES = {
    "weir": record_type(_LINK, ("crest", "width")),
    "culvert": record_type(
        (*_LINK, "is_round"),
        ("length", "width", "height", "invert", "manning", "loss", "D0", "alpha_k"),
    ),
    # With equal levels it always runs.
    "pump": record_type(_LINK, ("sign", "capacity", "start_level", "stop_level")),
}


class Structures(NamedTuple):
    """The records of each kind, in the order of `RECORD_TYPES`."""

    weirs: Records
    culverts: Records
    pumps: Records


@inlined
def linearise_structures(
    network: Network, state: Flow, base: Floats, span: float, duty: Floats, linear: Linearised
) -> None:
    """Linearise each structure's flow, `span` seconds of implicit Euler after the flows `base`."""
    for weir in network.structures.weirs:
        _linearise_weir(weir, state, linear)
    for culvert in network.structures.culverts:
        _linearise_culvert(culvert, state, base, span, linear)
    for k in range(len(duty)):
        _linearise_pump(network.structures.pumps[k], network.cells, state, duty[k], linear)


@inlined
def set_structure_water(network: Network, state: Flow, linear: Linearised, water: Water) -> None:
    """Set the culverts' dispersion and the weirs' falls, for the transport."""
    for culvert in network.structures.culverts:
        link, mixing = culvert.link, 0.0
        if linear.is_joined[link]:
            area, width = linear.area[link], culvert.width
            speed, depth = state.flow[link] / area, max(area / width, FILM)
            chezy = depth ** (1.0 / 6.0) / culvert.manning
            mixing = area * dispersion(culvert.D0, culvert.alpha_k, speed, width, chezy, depth)
        water.exchange[link] = mixing / culvert.length

    for k in range(len(network.structures.weirs)):
        weir = network.structures.weirs[k]
        is_up = state.flow[weir.link] >= 0.0
        above, below = (weir.low, weir.high) if is_up else (weir.high, weir.low)
        tail = state.level[below]
        free = min(max((weir.crest - tail) / _DROWNING, 0.0), 1.0)
        water.fall[k] = free * min(state.level[above] - tail, HIGHEST_FALL)
        water.tail_depth[k] = max(tail - network.cells[below].bed, 0.0)


@inlined
def _linearise_weir(weir: Any, state: Flow, linear: Linearised) -> None:
    link, crest = weir.link, weir.crest
    low, high = state.level[weir.low], state.level[weir.high]
    sign = 1.0 if low >= high else -1.0
    head = max(max(low, high) - crest, 1e-30)
    free = free_weir_flow(head, weir.width) if head > 1e-12 else 0.0
    ratio = max(min(low, high) - crest, 0.0) / head
    x, over_x, power = drowning(ratio)
    flow = free * over_x * x
    # Far from the answer the chord through the origin is safe, where the tangent overshoots.
    is_near = abs(sign * flow - state.flow[link]) < 0.1 * flow
    by_tail = free * over_x * (power if is_near else 1.0) * 1.5 * math.sqrt(ratio) / head
    linearise_link(linear, link, sign, flow, 1.5 * flow / head + ratio * by_tail, by_tail)
    linear.area[link] = head * weir.width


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
    by_deepening = 2.5 * resistance * flow * abs(flow) * width / area
    return flow, slope * (1.0 + max(by_deepening, 0.0)), slope, area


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
def _linearise_culvert(
    culvert: Any, state: Flow, base: Floats, span: float, linear: Linearised
) -> None:
    link, level = culvert.link, state.level
    low, high = level[culvert.low] - culvert.invert, level[culvert.high] - culvert.invert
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
    linearise_link(linear, link, sign, flow, by_inlet, by_outlet)
    linear.area[link], linear.is_joined[link] = area, 0.0 if falls else 1.0


@inlined
def _suction_and_watched(pump: Any) -> tuple[int, int]:
    """The cell from which a pump draws, and that whose level switches it."""
    suction, delivery = (pump.low, pump.high) if pump.sign > 0.0 else (pump.high, pump.low)
    return suction, suction if pump.start_level >= pump.stop_level else delivery


@inlined
def _linearise_pump(
    pump: Any, cells: Records, state: Flow, duty: float, linear: Linearised
) -> None:
    """A negative `duty` asks for the mean flow: from 0 at the stop level to all at the start."""
    suction, watched = _suction_and_watched(pump)
    running, by_level, band = duty, 0.0, pump.start_level - pump.stop_level
    if running < 0.0:
        part = (state.level[watched] - pump.stop_level) / band if band != 0.0 else 1.0
        running = min(max(part, 0.0), 1.0)
        by_level = 1.0 / band if 0.0 <= part < 1.0 else 0.0
    wet, by_depth = wetness(state.level[suction] - cells[suction].bed)
    by_suction = pump.capacity * (running * by_depth + wet * max(by_level, 0.0))
    by_delivery = pump.capacity * wet * max(-by_level, 0.0)
    flow = pump.capacity * running * wet
    linearise_link(linear, pump.link, pump.sign, flow, by_suction, by_delivery)


@inlined
def _distance_to_switch(pump: Any, duty: float, state: Flow) -> float:
    """How far the level has to move before the pump switches, m."""
    level = state.level[_suction_and_watched(pump)[1]]
    sign = 1.0 if pump.start_level > pump.stop_level else -1.0
    return float(sign * (level - pump.stop_level if duty > 0.0 else pump.start_level - level))


@inlined
def switch_pumps(network: Network, now: Flow, time: float, pumping: Pumping) -> None:
    for k in range(len(pumping.duty)):
        pump, duty = network.structures.pumps[k], pumping.duty[k]
        if pump.start_level == pump.stop_level:
            pumping.duty[k] = 1.0
        elif time >= pumping.held_until[k] and _distance_to_switch(pump, duty, now) < _NEAR:
            pumping.duty[k], pumping.held_until[k] = 1.0 - duty, time + _LEAST_SPELL


@inlined
def overshoot_ratio(network: Network, now: Flow, end: Flow, pumping: Pumping) -> float:
    """An error ratio, which is over 1 if a step runs past a level at which a pump switches."""
    ratio = 0.0
    for k in range(len(pumping.duty)):
        pump, duty = network.structures.pumps[k], pumping.duty[k]
        before = _distance_to_switch(pump, duty, now)
        after = _distance_to_switch(pump, duty, end)
        if pump.start_level != pump.stop_level and after < -_NEAR:
            ratio = max(ratio, 1.01, SAFE_RATIO * (before - after) / max(before, 1e-9))
    return ratio
