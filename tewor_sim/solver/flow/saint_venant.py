"""The momentum equation of Saint-Venant between two cells of a reach.

    ∂Q/∂t + 2 u ∂Q/∂x - u² ∂A/∂x + g A ∂h/∂x + g Q |Q| / (C² A R) = 0

Time is implicit Euler, and each face solves a quadratic for its flow. Differences are central on
the staggered grid, but for ∂Q/∂x. That is taken in the cell upstream, from continuity: taken
downstream, even in part, it feeds a swing that only friction can stop.

Reaches that meet share the level of their node, and no more than the critical flow falls into one.
"""

import math
from typing import Any

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, Simd, any_of, choose, gather, load, store
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.sections import LEAST_RELATIVE_DEPTH, area_at, perimeter_at, width_at
from tewor_sim.processes.structures import critical_flow
from tewor_sim.solver.flow.network import (
    BLOCK,
    BY_CHEZY,
    BY_MANNING,
    FILM,
    Flow,
    Linearised,
    Network,
    balance_momentum,
    bounded_inertia,
    inertia_beside_dry,
    mixing_beside_dry,
    relative_fading,
    within,
)
from tewor_sim.solver.flow.pieces import section_at

# Water that falls off an edge keeps about this part of its depth there.
_AT_THE_BRINK = 2.0 / 3.0
# The most of a face's depth that a lower level beyond it takes away. With more, a lower level
# would let less water through, and the levels on a steep bed would zigzag.
_MOST_DRAWDOWN = 0.2
# In the inertia terms no speed counts as higher than this Froude number.
_FASTEST = 0.5
# The part of its friction that water may win back by slowing down, if it has not paid for its
# speed in a narrows. A node gives it that for nothing, so that more could drive a loop for ever.
_MOST_RECOVERY = 0.75
# A face with less water is closed, m.
_CLOSED = 1e-7
# White-Colebrook's 1 / C², times the square of the natural logarithm of 12 R / k.
_BY_LOGARITHM = (math.log(10.0) / 18.0) ** 2


@inlined
def _inverse_cube_root(value: Simd) -> Simd:
    """Within 1e-7 from 0.02 to 50: the power -5/16 by roots, and then Newton's rule."""
    fourth = math.sqrt(math.sqrt(value))
    root = 1.0 / (fourth * math.sqrt(math.sqrt(fourth)))
    for _ in range(3):
        root *= (4.0 - value * root * root * root) * (1.0 / 3.0)
    return root


@inlined
def _logarithm(value: Simd) -> Simd:
    """Within 2e-5 of it from 1 to 1e6: that of the sixteenth root, by the series of atanh."""
    root = math.sqrt(math.sqrt(math.sqrt(math.sqrt(value))))
    t = (root - 1.0) / (root + 1.0)
    s = t * t
    return 32.0 * t * (1.0 + s * (1.0 / 3.0 + s * (0.2 + s * (1.0 / 7.0 + s * (1.0 / 9.0)))))


@inlined
def _roughness(face: Any, radius: Simd, depth: Simd) -> tuple[Simd, Simd, Simd]:
    """1 / C² as in `chezy_of`, and how fast its logarithm falls with that of R, and with depth."""
    law, given = load(face.law), load(face.roughness)
    roughness = choose(law > BY_CHEZY, _inverse_cube_root(radius), 1.0) * given
    by_radius, by_depth = choose(law > BY_CHEZY, 1.0 / 3.0, 0.0), 0.0 * depth
    if any_of(law > BY_MANNING):
        root = choose(law > BY_MANNING, _inverse_cube_root(depth), 1.0)
        roughness *= root * root
        by_depth = choose(law > BY_MANNING, (2.0 / 3.0) / depth, 0.0)
    if any_of(law < BY_CHEZY):
        relative = given * radius
        inverse = 1.0 / _logarithm(max(relative, LEAST_RELATIVE_DEPTH))
        roughness = choose(law < BY_CHEZY, _BY_LOGARITHM * inverse * inverse, roughness)
        of_logarithm = choose(relative > LEAST_RELATIVE_DEPTH, 2.0 * inverse, 0.0)
        by_radius = choose(law < BY_CHEZY, of_logarithm, by_radius)
    return roughness, by_radius, by_depth


@inlined
def _depth(head: Simd, over_sill: Simd, fall: Simd, part: Simd) -> tuple[Simd, Simd, Simd]:
    """A face's depth, and what it gains as the higher level rises and as the lower one does.

    The higher level stands `head` above the sill, and that lies `over_sill` above the face's bed.
    The face lies `part` of the way to the lower level. Where the `fall` to that is large beside the
    head, the depth leans towards the head.
    """
    per_head, per_fall = 1.0 / head, 1.0 / max(fall, 1e-30)
    central = min(_MOST_DRAWDOWN * head / part * per_fall, 1.0)
    extra = central * (over_sill - part * fall)
    leaning = choose(central < 1.0, extra, 0.0)
    by_lower = central * part + leaning * per_fall
    by_higher = 1.0 - by_lower + leaning * per_head
    above_film = 3.0 * (head - FILM)
    is_thin = above_film < head + extra
    depth = max(min(head + extra, above_film), _CLOSED)
    return depth, choose(is_thin, 3.0, by_higher), choose(is_thin, 0.0, by_lower)


@inlined
def _widening(face: Any, area: Simd, linear: Linearised) -> Simd:
    """What the wet area gains from the lower cell to the higher. It goes on evenly to a node."""
    low, high = gather(linear.section, face.low), gather(linear.section, face.high)
    side = load(face.node_side)
    return high - low + side * (2.0 * area - low - high)


@inlined
def _acceleration(face: Any, flow: Simd, linear: Linearised) -> tuple[Simd, Simd, Simd]:
    """What Q² gains through the cell upstream, and its slopes in the flow and in that level."""
    is_up, size = flow > 0.0, abs(flow)
    gain = choose(is_up, gather(linear.gain, face.low), gather(linear.gain, face.high))
    storing = choose(is_up, gather(linear.storing, face.low), gather(linear.storing, face.high))
    # Bounded so that nothing jumps as the flow turns.
    near = within(gain, -size, size)
    return (2.0 * size - near) * min(gain, size), 2.0 * abs(near), 2.0 * (size - near) * storing


@inlined
def _shape(linear: Linearised, j: int) -> Any:
    return linear.shapes[j & (BLOCK - 1)]


@inlined
def _shape_row(network: Network, j: int, state: Flow, linear: Linearised) -> None:
    """What follows from the levels alone."""
    face, shape, at = network.faces[j], _shape(linear, j), (j * WIDTH, network.face_count)
    low, high = gather(state.level, face.low), gather(state.level, face.high)
    is_up, bed, sill = low > high, load(face.bed), load(face.sill)
    sign, top, bottom = choose(is_up, 1.0, -1.0), max(low, high), min(low, high)
    head = max(top - sill, _CLOSED)
    brink = choose(sign * load(face.node_side) > 0.0, bed + _AT_THE_BRINK * head, bottom)
    fall = max(top - max(bottom, brink), 0.0)
    part = choose(is_up, load(face.position), 1.0 - load(face.position))
    depth, deeper_by_donor, deeper_by_receiver = _depth(head, sill - bed, fall, part)
    section = section_at(network.tables, linear.face_pieces[j], depth)
    area, width = area_at(section, depth), width_at(section, depth)
    store(shape.sign, sign)
    store(shape.head, head)
    store(shape.tail, bottom - sill)
    store(shape.fall, fall)
    store(shape.free_fall, brink - bottom)
    store(shape.depth, depth)
    store(shape.deeper_by_donor, deeper_by_donor)
    store(shape.deeper_by_receiver, deeper_by_receiver)
    store(shape.area, area)
    store(shape.width, width)
    store(shape.perimeter, perimeter_at(section, depth))
    store(shape.bank_length, section.bank_length)
    store(linear.area, area, at)
    store(linear.width, width, at)


@inlined
def _resist_row(network: Network, j: int, linear: Linearised) -> None:
    """What follows from the section."""
    face, shape, at = network.faces[j], _shape(linear, j), (j * WIDTH, network.face_count)
    area, width, perimeter = load(shape.area), load(shape.width), load(shape.perimeter)
    depth, per_area, per_perimeter = load(shape.depth), 1.0 / area, 1.0 / perimeter
    roughness, by_radius, by_depth = _roughness(face, area * per_perimeter, depth)
    per_metre = roughness * (perimeter * per_area * per_area * per_area)
    # The part of its head that the friction gives up for each metre of depth.
    easing = (3.0 + by_radius) * width * per_area + by_depth
    store(shape.easing, easing - (1.0 + by_radius) * load(shape.bank_length) * per_perimeter)
    store(shape.resistance, per_metre * load(face.spacing))
    store(shape.per_area, per_area)
    store(linear.roughness, roughness, at)
    store(linear.friction, choose(depth > _CLOSED, per_metre, 0.0), at)


@inlined
def _weigh_row(network: Network, j: int, state: Flow, linear: Linearised) -> None:
    """How much the inertia counts."""
    shape, at = _shape(linear, j), (j * WIDTH, network.face_count)
    depth, tail, width = load(shape.depth), load(shape.tail), load(shape.width)
    # 1 / (W √(g A / W)): the head that a sudden change of 1 m³/s raises.
    surge = 1.0 / math.sqrt(GRAVITY * load(shape.area) * width)
    froude = abs(load(state.discharge, at)) * width * load(shape.per_area) * surge
    store(shape.surge, surge)
    store(shape.froude, froude)
    store(shape.slowed, _FASTEST / max(froude, _FASTEST))
    store(shape.fading, inertia_beside_dry(tail, depth))
    store(linear.joined, mixing_beside_dry(tail, depth), at)


@inlined
def _linearise_row(
    network: Network,
    j: int,
    state: Flow,
    base: Floats,
    span: float,
    is_sudden: bool,
    linear: Linearised,
) -> None:
    face, shape, at = network.faces[j], _shape(linear, j), (j * WIDTH, network.face_count)
    sign, head, fall, depth = (
        load(shape.sign),
        load(shape.head),
        load(shape.fall),
        load(shape.depth),
    )
    area, width, per_area = load(shape.area), load(shape.width), load(shape.per_area)
    resistance, surge, froude = load(shape.resistance), load(shape.surge), load(shape.froude)
    is_up, falls = sign > 0.0, load(shape.free_fall) > 0.0
    to_node = sign * load(face.node_side) > 0.0

    # From here on flows count from the higher level to the lower.
    flow_up = load(state.discharge, at)
    before = sign * flow_up
    is_down = before > 0.0
    direction, size = choose(is_down, 1.0, -1.0), abs(before)
    slowed, fading = load(shape.slowed), load(shape.fading)
    weight = slowed * fading
    scale = weight * per_area * per_area * (1.0 / GRAVITY)

    per_flow = scale * slowed * per_area * flow_up * _widening(face, area, linear)
    most = _MOST_RECOVERY * resistance * size
    is_limited = min(per_flow - most, 0.5 - load(face.is_narrows)) > 0.0
    per_flow = choose(is_limited, most, per_flow)
    gained, by_flow, by_upstream = _acceleration(face, flow_up, linear)
    drive = fall + direction * (per_flow * size - scale * gained)
    damping = scale * by_flow + 2.0 * max(-per_flow, 0.0)
    inertia = load(face.spacing) * per_area * (1.0 / (GRAVITY * span))
    is_beside_node = abs(load(face.node_side)) > 0.0
    inertia = choose(is_beside_node, bounded_inertia(inertia, surge, is_sudden), inertia)
    start = sign * load(base, at)
    flow, slope = balance_momentum(drive, resistance, inertia, weight, start, before, damping)

    # The head that the friction gives up for each metre of depth.
    easing = load(shape.easing) * resistance * flow * abs(flow)
    easing *= choose(is_limited, 1.0 - _MOST_RECOVERY, 1.0)
    deeper_by_donor, deeper_by_receiver = (
        load(shape.deeper_by_donor),
        load(shape.deeper_by_receiver),
    )
    by_fall = choose(is_limited, 1.0, 1.0 - weight * slowed * froude * froude)
    by_upstream *= scale
    by_donor = by_fall + easing * deeper_by_donor + choose(is_down, by_upstream, 0.0)
    by_receiver = by_fall - easing * deeper_by_receiver + choose(is_down, 0.0, by_upstream)
    by_donor = slope * max(by_donor - choose(falls, _AT_THE_BRINK * by_receiver, 0.0), 0.0)
    by_receiver = choose(falls, 0.0, slope * max(by_receiver, 0.0))
    if any_of(fading < 1.0):
        # The inertia fades with the lower level. At a free fall nothing else ties the flow to that.
        freed = max(fall - resistance * flow * abs(flow), 0.0) * slope
        by_receiver += freed * relative_fading(fading, depth)

    # The section at the head is looked up only if the flow can be critical there.
    to_brink, least = choose(to_node, max(flow, 0.0), 0.0), area - width * max(depth - head, 0.0)
    may_be_critical = to_brink * to_brink * width > GRAVITY * max(least * least * least, 0.0)
    if any_of(may_be_critical):
        at_head = section_at(network.tables, linear.brink_pieces[j], head)
        wet, across = area_at(at_head, head), width_at(at_head, head)
        to_brink = choose(may_be_critical, to_brink, 0.0)
        is_critical = to_brink * to_brink * across > GRAVITY * wet * wet * wet
        flow = choose(is_critical, critical_flow(wet, across), flow)
        # Under a roof the surface narrows, and the critical flow rises steeply.
        steepness = 1.5 * across / wet - min(at_head.side_slope, 0.0) / across
        by_donor = choose(is_critical, steepness * flow, by_donor)
        by_receiver = choose(is_critical, 0.0, by_receiver)

    is_open = choose(depth > _CLOSED, 1.0, 0.0)
    store(linear.flow, is_open * sign * flow, at)
    store(linear.forward, is_open * choose(is_up, by_donor, by_receiver), at)
    store(linear.backward, is_open * choose(is_up, by_receiver, by_donor), at)
    store(linear.bend, slope * resistance, at)


@inlined
def linearise_faces(
    network: Network, state: Flow, base: Floats, span: float, is_sudden: bool, linear: Linearised
) -> None:
    """Linearise each face's flow, `span` seconds of implicit Euler after the discharges `base`."""
    # In one sweep each root and division would wait for the last. Short ones overlap their rows.
    for first in range(0, len(network.faces), BLOCK):
        stop = min(first + BLOCK, len(network.faces))
        for j in range(first, stop):
            _shape_row(network, j, state, linear)
        for j in range(first, stop):
            _resist_row(network, j, linear)
        for j in range(first, stop):
            _weigh_row(network, j, state, linear)
        for j in range(first, stop):
            _linearise_row(network, j, state, base, span, is_sudden, linear)
