"""The flows of the structures, each of which is one link between two nodes.

A kind gives its flow and the derivatives to both levels, for Newton's method in `levels`. Weirs are
algebraic. Culverts have inertia, and critical depth at a free fall. Pumps are on or off within a
step, and `pumps` switches them between two steps.
"""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.sections import culvert_section
from tewor_sim.processes.structures import (
    culvert_resistance,
    drowning,
    free_weir_flow,
)
from tewor_sim.solver.flow.network import (
    FILM,
    Flow,
    Linearised,
    Network,
    balance_momentum,
    bounded_inertia,
    inertia_beside_dry,
    linearise_link,
    mixing_beside_dry,
    wetness,
)
from tewor_sim.solver.transport.model import Records, record_type

# The search for the depth at a free fall ends when the two heads agree to this part.
_MOST_TRIES, _AGREEMENT = 40, 1e-9
# 1 / √(g W / A) in s: a surge runs through a culvert as through water of 10 m deep.
_SURGE = math.sqrt(10.0 / GRAVITY)

# The record of each kind in the scenario's register. Its fields are filled by name: its place,
# its lower and higher cell, a `sign` that is 1 if `from` is the lower, the general D0 and alpha_k,
# and any of the structure's `solver_fields`.
_LINK = ("place", "low", "high")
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
    network: Network,
    state: Flow,
    base: Floats,
    span: float,
    is_sudden: bool,
    duty: Floats,
    linear: Linearised,
) -> None:
    """Linearise each structure's flow, `span` seconds of implicit Euler after discharges `base`."""
    for weir in network.structures.weirs:
        _linearise_weir(weir, state, linear)
    for culvert in network.structures.culverts:
        _linearise_culvert(culvert, state, base, span, is_sudden, linear)
    for k in range(len(duty)):
        _linearise_pump(network.structures.pumps[k], network.cells, state, duty[k], linear)


@inlined
def _linearise_weir(weir: Any, state: Flow, linear: Linearised) -> None:
    place, crest = weir.place, weir.crest
    low, high = state.level[weir.low], state.level[weir.high]
    sign = 1.0 if low >= high else -1.0
    head = max(max(low, high) - crest, 1e-30)
    free = free_weir_flow(head, weir.width) if head > 1e-12 else 0.0
    ratio = max(min(low, high) - crest, 0.0) / head
    x, over_x, power = drowning(ratio)
    flow = free * over_x * x
    # Far from the answer the chord through the origin is safe, where the tangent overshoots.
    is_near = abs(sign * flow - state.discharge[place]) < 0.1 * flow
    by_tail = free * over_x * (power if is_near else 1.0) * 1.5 * math.sqrt(ratio) / head
    linearise_link(linear, place, sign, flow, 1.5 * flow / head + ratio * by_tail, by_tail)
    linear.area[place] = head * weir.width


@inlined
def _barrel(culvert: Any, inlet: float, outlet: float) -> tuple[float, float, float, float, float]:
    """Between two heads above the invert: Δh / Q², the mean depth, its wet area and width, and 1
    over the square of the critical flow at the outlet, which is 0 if that is full.
    """
    is_round, span, height = culvert.is_round, culvert.width, culvert.height
    depth = (min(inlet, height) + min(outlet, height)) / 2
    depth = max(min(depth, 3.0 * (inlet - FILM)), 1e-6)
    area, perimeter, width = culvert_section(is_round, span, height, depth)
    at_exit, _, across = culvert_section(is_round, span, height, max(outlet, 1e-6))
    resistance = culvert_resistance(
        culvert.loss, culvert.manning, culvert.length, area, area / perimeter, min(at_exit, area)
    )
    return resistance, depth, area, width, across / (GRAVITY * at_exit * at_exit * at_exit)


@inlined
def _at_the_outlet(
    culvert: Any, inlet: float, outlet: float
) -> tuple[float, float, float, float, float]:
    """The head at the outlet, raised to the critical depth of a steady flow, and `_barrel` for it.

    That depth is found by false position, in the Illinois form.
    """
    low, high, at_low, at_high = outlet, min(inlet, culvert.height), 0.0, -1.0
    was_low, resistance, depth, area, width = False, 0.0, 0.0, 0.0, 0.0
    for tries in range(_MOST_TRIES):
        resistance, depth, area, width, per_critical = _barrel(culvert, inlet, outlet)
        squared_froude = (inlet - outlet) * per_critical / resistance
        if squared_froude <= 1.0 and not tries:
            break
        excess = (squared_froude - 1.0) / (squared_froude + 1.0)
        if abs(excess) < _AGREEMENT:
            break
        if excess > 0.0:
            low, at_low, at_high = outlet, excess, at_high * (0.5 if was_low else 1.0)
        else:
            high, at_high, at_low = outlet, excess, at_low * (1.0 if was_low else 0.5)
        was_low = excess > 0.0
        outlet = low + (high - low) * at_low / (at_low - at_high)
    return outlet, resistance, depth, area, width


@inlined
def _linearise_culvert(
    culvert: Any, state: Flow, base: Floats, span: float, is_sudden: bool, linear: Linearised
) -> None:
    place, level = culvert.place, state.level
    low, high = level[culvert.low] - culvert.invert, level[culvert.high] - culvert.invert
    sign, inlet, tail = 1.0 if low >= high else -1.0, max(low, high), max(min(low, high), 0.0)
    if inlet <= FILM:
        linearise_link(linear, place, sign, 0.0, 0.0, 0.0)
        linear.area[place] = linear.joined[place] = 0.0
        return
    outlet, resistance, depth, area, width = _at_the_outlet(culvert, inlet, tail)
    inertia = bounded_inertia(culvert.length / (GRAVITY * span), _SURGE, is_sudden) / area
    weight, before = inertia_beside_dry(tail, depth), sign * state.discharge[place]
    flow, slope = balance_momentum(
        inlet - outlet, resistance, inertia, weight, sign * base[place], before, 0.0
    )
    deepening = 3.0 if depth > 2.99 * (inlet - FILM) else 1.0
    easing = deepening * 2.5 * resistance * flow * abs(flow) * width / area
    by_outlet = 0.0 if outlet > tail else slope
    linearise_link(linear, place, sign, flow, slope * (1.0 + max(easing, 0.0)), by_outlet)
    linear.area[place], linear.joined[place] = area, mixing_beside_dry(tail, depth)
    if tail >= culvert.height:
        linear.bend[place] = slope * resistance


@inlined
def suction_and_watched(pump: Any) -> tuple[int, int]:
    """The cell from which a pump draws, and that whose level switches it."""
    suction, delivery = (pump.low, pump.high) if pump.sign > 0.0 else (pump.high, pump.low)
    return suction, suction if pump.start_level >= pump.stop_level else delivery


@inlined
def _linearise_pump(
    pump: Any, cells: Records, state: Flow, duty: float, linear: Linearised
) -> None:
    """A negative `duty` asks for a mean flow: that part at the start level, 1 less at the stop."""
    suction, watched = suction_and_watched(pump)
    running, by_level, band = duty, 0.0, pump.start_level - pump.stop_level
    if running < 0.0:
        part = (state.level[watched] - pump.start_level) / band - duty if band != 0.0 else 1.0
        running = min(max(part, 0.0), 1.0)
        by_level = 1.0 / band if 0.0 <= part < 1.0 else 0.0
    wet, by_depth = wetness(state.level[suction] - cells[suction].bed)
    by_suction = pump.capacity * (running * by_depth + wet * max(by_level, 0.0))
    by_delivery = pump.capacity * wet * max(-by_level, 0.0)
    flow = pump.capacity * running * wet
    linearise_link(linear, pump.place, pump.sign, flow, by_suction, by_delivery)
