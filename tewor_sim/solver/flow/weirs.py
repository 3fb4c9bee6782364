"""The flow over a weir or under a gate, which is algebraic. Lengths are in m.

Each straight piece of a crest passes A(d) √(2g (H - d)), where d is the critical depth or else the
depth of the water behind it. A gate that is clear of the water is a weir of one piece.
"""

from typing import Any

from tewor_sim._jit import Floats, inlined
from tewor_sim.processes.sections import culvert_section
from tewor_sim.processes.structures import (
    ROUND_CRITICAL,
    ROUNDED,
    critical_depth,
    drowning,
    jet_speed,
    over_piece,
    part_as_gate,
)
from tewor_sim.solver.flow.controls import first_setting, steer
from tewor_sim.solver.flow.network import (
    STRUCTURE_INDICES,
    Flow,
    Linearised,
    Network,
    linearise_link,
)
from tewor_sim.solver.transport.model import Records, record_type

# Its pieces are those from `first` up to `last`, and its `control` is -1 if it has none. `sign` is
# 1 if `from` is the lower cell. `passes_up` is for a flow from the lower cell to the higher.
WEIR = record_type(
    (
        *(*STRUCTURE_INDICES, "first", "last", "control", "crest_channel", "opening_channel"),
        *("is_gate", "is_sobek", "is_round", "passes_up", "passes_down"),
    ),
    ("sign", "width", "coefficient", "contraction"),
)
# Its lower end lies `bottom` above the lowest point of the crest.
PIECE = record_type((), ("width", "bottom", "rise"))

_DRY = 1e-12
# A crest that is lowest in one point has a square notch of this size there. Without it a pond
# would go on draining for centuries, and have no steady state.
_NOTCH = 1e-3


@inlined
def _over_crest(
    weir: Any, pieces: Records, head: float, tail: float
) -> tuple[float, float, float, float, float]:
    """The flow, and its slopes: in the head where it is free; in the fall where it is drowned, as
    the tangent and as the chord; and in the depth at a constant fall.
    """
    flow = free = tangent = chord = widening = 0.0
    for k in range(weir.first, weir.last):
        piece = pieces[k]
        above, below = head - piece.bottom, tail - piece.bottom
        if above <= _DRY:
            continue
        critical = ROUND_CRITICAL * above if weir.is_round else critical_depth(above, piece.rise)
        depth = max(critical, below)
        area, width = over_piece(piece.width, piece.rise, depth)
        if weir.is_round:
            area, _, width = culvert_section(True, weir.width, weir.width, depth)
        if weir.is_round or piece.rise > 0.0:
            area += _NOTCH * min(depth, _NOTCH)
        speed, slope, per_fall = jet_speed(above, depth, below > critical)
        flow += area * speed
        if below > critical:
            tangent += area * slope
            chord += area * per_fall
            widening += width * speed
        else:
            free += area * slope
    return flow, free, tangent, chord, widening


@inlined
def _under_gate(
    weir: Any, opening: float, head: float, tail: float
) -> tuple[float, float, float, float, float]:
    """μ A √(2g (H - max(μ a, tail))), the first three slopes as above, and that in the opening."""
    area, width = weir.width * opening, weir.width
    if weir.is_round:
        area, _, width = culvert_section(True, weir.width, weir.width, opening)
        # A circle has no width at either end, which would hide from a control what moving does.
        width = max(width, 0.2 * weir.width)
    jet = weir.contraction * opening
    speed, slope, per_fall = jet_speed(head, max(jet, tail), tail > jet)
    area, by_opening = weir.contraction * area, weir.contraction * width * speed
    if tail > jet:
        return area * speed, 0.0, area * slope, area * per_fall, by_opening
    by_opening = max(by_opening - weir.contraction * area * slope, 0.0)
    return area * speed, area * slope, 0.0, 0.0, by_opening


@inlined
def _flow(
    weir: Any, pieces: Records, opening: float, head: float, tail: float, before: float
) -> tuple[float, float, float, float]:
    """The flow, and what it gains as the head rises, as the tail falls, and as it opens further.

    `before` is the flow of the last iteration. Far from the answer the chord through the origin is
    safe, where the tangent overshoots.
    """
    flow, free, tangent, chord, widening = _over_crest(
        weir, pieces, head, tail if weir.is_sobek else 0.0
    )
    if not weir.is_sobek:
        scale, ratio = ROUNDED * weir.coefficient, tail / head
        x, over_x, power = drowning(ratio)
        passed = scale * flow * over_x * x
        power = power if abs(passed - before) < 0.1 * passed else 1.0
        by_tail = scale * flow * over_x * power * 1.5 * ratio**0.5 / head
        by_head = scale * free * over_x * x + ratio * by_tail
        return passed, by_head, by_tail, max(by_head - by_tail, passed / head)

    by_opening, lost = 0.0 if weir.is_gate else free + widening, 0.0
    if weir.is_gate and head > opening:
        part, by_part = part_as_gate(head, opening)
        under, its_free, its_tangent, its_chord, by_opening = _under_gate(weir, opening, head, tail)
        lost = by_part * (flow - under)
        by_opening = part * by_opening + max(lost, 0.0) * head / opening
        flow, free = flow + part * (under - flow), free + part * (its_free - free)
        tangent += part * (its_tangent - tangent)
        chord += part * (its_chord - chord)
        widening *= 1.0 - part
    scale = weir.coefficient
    by_fall = tangent if abs(scale * flow - before) < 0.1 * scale * flow else chord
    by_head = max(free + by_fall - lost, 0.3 * (free + by_fall))
    return scale * flow, scale * by_head, scale * max(by_fall - widening, 0.0), scale * by_opening


@inlined
def linearise_weir(
    network: Network,
    weir: Any,
    state: Flow,
    base: Flow,
    span: float,
    values: Floats,
    iteration: int,
    linear: Linearised,
) -> None:
    place, crest, opening = weir.place, values[weir.crest_channel], values[weir.opening_channel]
    if weir.control < 0:
        state.setting[weir.number] = opening if weir.is_gate else crest
    elif iteration == 0:
        first_setting(network.structures.controls[weir.control], state, base, span, values)
    if weir.is_gate:
        opening = max(state.setting[weir.number], _DRY)
    else:
        crest = state.setting[weir.number]

    low, high = state.level[weir.low], state.level[weir.high]
    sign = 1.0 if low >= high else -1.0
    head, tail = max(max(low, high) - crest, 1e-30), max(min(low, high) - crest, 0.0)
    flow = by_head = by_tail = by_setting = 0.0
    if head > _DRY and (weir.passes_up if sign > 0.0 else weir.passes_down):
        before = sign * state.discharge[place]
        flow, by_head, by_tail, by_setting = _flow(
            weir, network.structures.pieces, opening, head, tail, before
        )
    if weir.is_gate and opening == _DRY:
        flow = by_head = by_tail = 0.0
    linearise_link(linear, place, sign, flow, by_head, by_tail)
    gap = min(head, opening) if weir.is_gate else head
    linear.area[place] = gap * weir.width
    if weir.control >= 0:
        # Against a flow that has turned, a control works the wrong way. The levels must not see it.
        by_setting = by_setting if sign == weir.sign else 0.0
        steer(network, weir.control, by_setting, gap, state, base, span, values, linear)
