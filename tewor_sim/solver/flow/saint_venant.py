"""The momentum equation of Saint-Venant between two cells of a reach.

    ∂Q/∂t + ∂(Q²/A)/∂x + g A ∂h/∂x + g Q |Q| / (C² A R) = 0

Differences are central on the staggered grid, and time is implicit Euler. Friction is implicit too:
each face solves a quadratic for its flow. Inertia fades out towards a Froude number of 1 and beside
a dry cell, which leaves the diffusive wave. Reaches that meet share the level of their node, and
no more than the critical flow falls into one.
"""

import math
from typing import Any

from tewor_sim._jit import Floats, inlined, inverse_cube_root
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.reaeration import owens_threshold
from tewor_sim.processes.sections import area_at, perimeter_at, width_at
from tewor_sim.processes.structures import critical_flow
from tewor_sim.solver.flow.network import (
    DRY_DEPTH,
    FILM,
    Flow,
    Linearised,
    Network,
    balance_momentum,
    inertia_beside_dry,
    linearise_link,
    surge_per_flow,
)
from tewor_sim.solver.transport.model import Water

# Water that falls off an edge keeps about this part of its depth there.
_AT_THE_BRINK = 2.0 / 3.0
# Times the depth squared, this lies under `owens_threshold` in any water that is not dry.
_SURELY_SLOW = 0.1


@inlined
def surface_of(cell: Any, level: float) -> float:
    return float(width_at(cell, max(level - cell.bed, FILM)))


@inlined
def volume_of(cell: Any, level: float) -> float:
    return float(cell.sump + area_at(cell, level - cell.bed))


@inlined
def flow_along(cell: Any, flow: Floats, carried: float) -> float:
    """The mean flow within a segment, in the order of the cells."""
    ends = cell.sign_before * flow[cell.before] + cell.sign_after * flow[cell.after]
    return float(ends / 2 + carried)


@inlined
def _inertia_weight(flow: float, area: float, width: float) -> float:
    """1 up to a Froude number of a half, and 0 from 1: the scheme is for slow water."""
    moving, critical = flow * flow * width, GRAVITY * area * area * area
    if 4.0 * moving <= critical:
        return 1.0
    return max(2.0 - 2.0 * math.sqrt(moving / critical), 0.0)


@inlined
def _set_momentum(network: Network, state: Flow, linear: Linearised) -> None:
    for i in range(len(network.cells)):
        cell, level = network.cells[i], state.level[i]
        if cell.length > 0.0:
            per_length = 1.0 / cell.length
            area = volume_of(cell, max(level, cell.bed + FILM)) * per_length
            flow = flow_along(cell, state.flow, linear.carried[i])
            linear.speed[i] = speed = flow / area
            linear.momentum[i] = flow * speed
            linear.inertia[i] = _inertia_weight(flow, area, surface_of(cell, level) * per_length)


@inlined
def _convection(
    network: Network, face: Any, flow: float, area: float, width: float, linear: Linearised
) -> tuple[float, float]:
    """What Q²/A gains from the lower cell to the higher, and how fast that changes with Q."""
    low, high, weight = face.low, face.high, _inertia_weight(flow, area, width)
    if network.cells[low].length > 0.0 and network.cells[high].length > 0.0:
        weight = min(weight, linear.inertia[low], linear.inertia[high])
        gain, faster = (
            linear.momentum[high] - linear.momentum[low],
            linear.speed[high] - linear.speed[low],
        )
        return weight * gain, weight * 2.0 * abs(faster)
    # A node has no speed, so the change between the segment and the face goes on to it.
    segment = low if network.cells[low].length > 0.0 else high
    cell, weight = network.cells[segment], min(weight, linear.inertia[segment])
    speed = flow / area * (cell.sign_before if cell.before == face.link else cell.sign_after)
    gain = 2.0 * (area * speed * speed - linear.momentum[segment])
    faster = 2.0 * (speed - linear.speed[segment])
    return weight * (gain if segment == low else -gain), weight * 2.0 * abs(faster)


@inlined
def linearise_faces(
    network: Network, state: Flow, base: Floats, span: float, linear: Linearised
) -> None:
    """Linearise each face's flow, `span` seconds of implicit Euler after the flows `base`."""
    _set_momentum(network, state, linear)
    cells, level = network.cells, state.level
    for face in network.faces:
        link = face.link
        is_up = level[face.low] >= level[face.high]
        donor, receiver = (face.low, face.high) if is_up else (face.high, face.low)
        sign = 1.0 if is_up else -1.0
        before = sign * state.flow[link]
        # What each cell has above the higher of its own bed and the face's.
        head = level[donor] - max(cells[donor].bed, face.bed)
        tail = level[receiver] - max(cells[receiver].bed, face.bed)
        depth = level[face.low] + face.position * (level[face.high] - level[face.low]) - face.bed
        depth = min(max(depth, _AT_THE_BRINK * head), 3.0 * (head - FILM))
        if depth < 1e-7:
            linearise_link(linear, link, sign, 0.0, 0.0, 0.0)
            linear.area[link] = linear.is_joined[link] = linear.friction_slope[link] = 0.0
            continue

        area, width = area_at(face, depth), width_at(face, depth)
        per_area, perimeter = 1.0 / area, perimeter_at(face, depth)
        # 1 / C², which by Manning is n² / R^(1/3).
        roughness = face.roughness
        roughness *= inverse_cube_root(area / perimeter) if face.is_manning else 1.0
        per_metre = roughness * perimeter * per_area * per_area * per_area
        resistance = per_metre * face.spacing

        to_node = cells[receiver].length == 0.0
        brink = face.bed + _AT_THE_BRINK * head
        falls = to_node and level[receiver] < brink
        drive = level[donor] - (brink if falls else level[receiver])
        weight = inertia_beside_dry(min(head, tail), depth)
        convection, damping = _convection(network, face, state.flow[link], area, width, linear)
        scale = weight * per_area / GRAVITY
        drive -= scale * sign * convection
        # Both inertia terms fade together: this one alone would raise waves on a steep bed.
        weight *= _inertia_weight(base[link], area, width)
        inertia = face.spacing * per_area / (GRAVITY * span)
        if to_node or cells[donor].length == 0.0:
            inertia = min(inertia, surge_per_flow(area, width))
        flow, slope = balance_momentum(
            drive, resistance, inertia, weight, sign * base[link], before, scale * damping
        )

        # A deeper section lets more through. Ascribed to the donor, that keeps the signs right.
        deepening = 3.0 if depth > 2.99 * (head - FILM) else 1.0
        by_deepening = deepening * 10.0 / 3.0 * resistance * flow * abs(flow) * width * per_area
        by_donor, by_receiver = slope * (1.0 + max(by_deepening, 0.0)), 0.0 if falls else slope
        if to_node and flow * flow * width > GRAVITY * area * area * area and flow > 0.0:
            wet, top = area_at(face, head), width_at(face, head)
            most = critical_flow(wet, top)
            if flow > most:
                flow, by_donor, by_receiver, falls = most, 1.5 * most * top / wet, 0.0, True
        linearise_link(linear, link, sign, flow, by_donor, by_receiver)
        linear.area[link], linear.width[link], linear.roughness[link] = area, width, roughness
        linear.friction_slope[link] = per_metre * flow * flow
        linear.is_joined[link] = 0.0 if falls else 1.0


@inlined
def set_reach_water(network: Network, state: Flow, linear: Linearised, water: Water) -> None:
    """Set the segments' depths and speeds, and the faces' dispersion, for the transport."""
    for i in range(len(network.cells)):
        cell, level = network.cells[i], state.level[i]
        if cell.length == 0.0:
            continue
        surface = surface_of(cell, level)
        depth = max(state.volume[i] / surface, DRY_DEPTH)
        discharge = abs(flow_along(cell, state.flow, linear.carried[i]))
        is_wet = level - cell.bed > DRY_DEPTH
        speed = discharge * cell.length / (surface * depth) if is_wet else 0.0
        slow = _SURELY_SLOW * depth * depth
        water.surface[i], water.mean_depth[i] = surface, depth
        water.is_wet[i] = min(2.0 * (level - cell.bed) / cell.initial_depth, 1.0) if is_wet else 0.0
        water.discharge[i], water.speed[i] = discharge, speed
        # The power is dear, and seldom needed.
        water.owens_threshold[i] = slow if speed < slow else owens_threshold(depth)
        slopes = linear.friction_slope[cell.before] + linear.friction_slope[cell.after]
        water.friction_slope[i] = slopes / 2

    for face in network.faces:
        link, mixing = face.link, 0.0
        if linear.is_joined[link]:
            area, width = linear.area[link], linear.width[link]
            speed, depth = state.flow[link] / area, max(area / width, FILM)
            mixing = area * dispersion(
                face.D0, face.alpha_k, speed, width, 1.0 / math.sqrt(linear.roughness[link]), depth
            )
        water.exchange[link] = mixing / face.spacing
