"""The flow through a culvert or under a bridge. Lengths are in m.

It has inertia, and critical depth at a free fall. The loss is counted at the mean of the depths at
both ends or, by SOBEK's law, at the depth before it.
"""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.sections import culvert_section
from tewor_sim.processes.structures import (
    ROUND_CRITICAL,
    drawdown_loss,
    friction_loss,
    valve_loss,
)
from tewor_sim.solver.flow.network import (
    FILM,
    STRUCTURE_INDICES,
    Flow,
    Linearised,
    Network,
    balance_momentum,
    bounded_inertia,
    inertia_beside_dry,
    linearise_link,
    mixing_beside_dry,
)
from tewor_sim.solver.transport.model import Records, record_type

# The search for the depth at a free fall ends when the two heads agree to this part.
_MOST_TRIES, _AGREEMENT = 40, 1e-9
# 1 / √(g W / A) in s: a surge runs through a culvert as through water of 10 m deep.
_SURGE = math.sqrt(10.0 / GRAVITY)
# A flap lets all dispersion pass from this speed on, m/s.
_FLAP_OPEN = 1e-3
# A valve with a smaller gap is shut.
_SHUT = 1e-5

# The rows of its table are those from `first` up to `last`; without any it is round or a box.
# `beside_low` is the segment that lies beyond the lower cell, or that cell itself if none does.
# `manning` serves the dispersion, and the three after it are those of `friction_loss`.
CULVERT = record_type(
    (
        *(*STRUCTURE_INDICES, "first", "last", "opening_channel", "beside_low", "beside_high"),
        *("is_round", "is_sobek", "is_siphon", "passes_up", "passes_down"),
    ),
    (
        *("length", "width", "height", "floor_low", "floor_high", "silt", "loss", "exit_loss"),
        *("manning", "by_manning", "per_chezy", "grain", "D0", "alpha_k"),
    ),
)
ROW = record_type((), ("height", "width", "area", "perimeter"))


class _Water(NamedTuple):
    """The water at a culvert, by depths above its floor."""

    # The higher level: above the inlet, above the outlet, and above the higher of those two.
    inlet: float
    head: float
    over: float
    # The lower level, above the outlet.
    tail: float
    # In m²: what the valve leaves open, and the wet area of the water behind; 0 without any.
    valve_area: float
    behind: float


@inlined
def _section(culvert: Any, rows: Records, depth: float) -> tuple[float, float, float]:
    """As `culvert_section`, for any shape."""
    if culvert.first == culvert.last:
        return culvert_section(culvert.is_round, culvert.width, culvert.height, depth)
    depth = min(depth, culvert.height)
    low, high = culvert.first, culvert.last - 1
    roof = rows[high].width * max(20.0 * depth / culvert.height - 19.0, 0.0)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle].height < depth else (low, middle)
    below, above = rows[low], rows[high]
    part = (depth - below.height) / (above.height - below.height)
    width = below.width + part * (above.width - below.width)
    area = max(below.area + (depth - below.height) * (below.width + width) / 2, 1e-30)
    perimeter = below.perimeter + part * (above.perimeter - below.perimeter) + roof + 1e-30
    return area, perimeter, max(width - roof, 0.0) if depth < culvert.height else 0.0


@inlined
def _barrel(
    culvert: Any, rows: Records, water: _Water, outlet: float
) -> tuple[float, float, float, float, float]:
    """With this depth at the outlet: Δh / Q², the depth that counts, its wet area and width, and 1
    over the square of the critical flow at the outlet, which is 0 if that is full.
    """
    depth = culvert.height if culvert.is_siphon else min(water.inlet, culvert.height)
    if not (culvert.is_sobek or culvert.is_siphon):
        depth = min((depth + min(outlet, culvert.height)) / 2, depth)
    depth = max(min(depth, 3.0 * (water.over - FILM)), 1e-6)
    area, perimeter, width = _section(culvert, rows, depth)
    at_exit, _, across = _section(culvert, rows, max(outlet, 1e-6))
    loss = friction_loss(
        culvert.by_manning, culvert.per_chezy, culvert.grain, culvert.length, area / perimeter
    )
    if water.valve_area < area:
        loss += valve_loss(water.valve_area / area)
    if culvert.is_sobek:
        widening = max(1.0 - area / water.behind, 0.0) if water.behind > 0.0 else 1.0
        # SOBEK drops the exit loss at once at a free fall. Here it fades.
        drowned = min(max(2.0 * water.tail / max(outlet, 1e-6) - 1.0, 0.0), 1.0)
        loss = max(loss + culvert.loss + drowned * culvert.exit_loss * widening * widening, 1.0)
    else:
        local = culvert.loss + culvert.exit_loss
        exit_area = area if culvert.is_siphon else min(at_exit, area)
        loss += local + drawdown_loss(local, area, exit_area)
        if water.head > water.inlet and at_exit > area:
            # It slopes down into deeper water, and leaves more slowly than it came in.
            loss -= culvert.exit_loss * (1.0 - (area / at_exit) ** 2)
    resistance = loss / (2.0 * GRAVITY * area * area)
    return resistance, depth, area, width, across / (GRAVITY * at_exit * at_exit * at_exit)


@inlined
def _at_the_outlet(
    culvert: Any, rows: Records, water: _Water
) -> tuple[float, float, float, float, float]:
    """The head at the outlet, raised to the critical depth of a steady flow, and `_barrel` for it.

    That depth is found by false position, in the Illinois form.
    """
    outlet = water.tail
    low, high, at_low, at_high = outlet, min(water.head, culvert.height), 0.0, -1.0
    was_low, resistance, depth, area, width = False, 0.0, 0.0, 0.0, 0.0
    for tries in range(_MOST_TRIES):
        resistance, depth, area, width, per_critical = _barrel(culvert, rows, water, outlet)
        squared_froude = (water.head - outlet) * per_critical / resistance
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
def _at_the_inlet(culvert: Any, rows: Records, inlet: float) -> tuple[float, float]:
    """The critical flow that a steep culvert takes in, and its slope in the depth."""
    is_box = culvert.first == culvert.last and not culvert.is_round
    depth = min(inlet * (2.0 / 3.0 if is_box else ROUND_CRITICAL), culvert.height)
    flow = _section(culvert, rows, depth)[0] * math.sqrt(2.0 * GRAVITY * (inlet - depth))
    return flow, flow / (2.0 * (inlet - depth))


@inlined
def _close(linear: Linearised, place: int, area: float) -> None:
    linearise_link(linear, place, 1.0, 0.0, 0.0, 0.0)
    linear.area[place], linear.joined[place] = area, 0.0


@inlined
def linearise_culvert(
    network: Network,
    culvert: Any,
    state: Flow,
    base: Floats,
    span: float,
    values: Floats,
    is_sudden: bool,
    linear: Linearised,
) -> None:
    place, rows = culvert.place, network.structures.rows
    low, high = state.level[culvert.low], state.level[culvert.high]
    sign, upper, lower = 1.0 if low >= high else -1.0, max(low, high), min(low, high)
    floor_in = culvert.floor_low if sign > 0.0 else culvert.floor_high
    floor_out = culvert.floor_high if sign > 0.0 else culvert.floor_low
    state.setting[culvert.number] = opening = values[culvert.opening_channel]
    sill, gap = max(floor_in, floor_out), opening - culvert.silt
    if upper - sill <= FILM or gap < _SHUT:
        _close(linear, place, 0.0)
        return
    water = _Water(
        upper - floor_in,
        upper - floor_out,
        upper - sill,
        max(lower - floor_out, 0.0),
        _section(culvert, rows, gap)[0] if gap < culvert.height else 1e30,
        linear.section[culvert.beside_high if sign > 0.0 else culvert.beside_low],
    )
    outlet, resistance, depth, area, width = _at_the_outlet(culvert, rows, water)
    inertia = bounded_inertia(culvert.length / (GRAVITY * span), _SURGE, is_sudden) / area
    shallower, before = max(lower - sill, 0.0), sign * state.discharge[place]
    weight = inertia_beside_dry(shallower, depth)
    flow, slope = balance_momentum(
        water.head - outlet, resistance, inertia, weight, sign * base[place], before, 0.0
    )
    if not (culvert.passes_up if sign * flow >= 0.0 else culvert.passes_down):
        _close(linear, place, area)
        return

    deepening = 2.0 if depth == water.inlet else 1.0
    deepening = 3.0 if depth > 2.99 * (water.over - FILM) else deepening
    easing = deepening * 2.5 * resistance * flow * abs(flow) * width / area
    by_inlet = slope * (1.0 + max(easing, 0.0))
    by_outlet = 0.0 if outlet > water.tail else slope
    if culvert.is_sobek and water.tail < outlet < 2.0 * water.tail:
        by_outlet = slope * min(culvert.exit_loss * (flow / area) ** 2 / (GRAVITY * outlet), 1.0)
    if floor_in > floor_out and not (culvert.is_sobek or culvert.is_siphon):
        most, by_depth = _at_the_inlet(culvert, rows, water.inlet)
        if flow > most:
            flow, by_inlet, by_outlet = most, by_depth, 0.0
    linearise_link(linear, place, sign, flow, by_inlet, by_outlet)
    joined = mixing_beside_dry(shallower, depth) * min(water.valve_area / area, 1.0)
    if not (culvert.passes_up and culvert.passes_down):
        joined *= min(abs(flow) / (_FLAP_OPEN * area), 1.0)
    linear.area[place], linear.joined[place] = area, joined
    if shallower >= culvert.height:
        linear.bend[place] = slope * resistance
