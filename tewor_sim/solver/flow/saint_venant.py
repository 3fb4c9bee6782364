"""The momentum equation of Saint-Venant between two cells of a reach.

    ∂Q/∂t + ∂(Q²/A)/∂x + g A ∂h/∂x + g Q |Q| / (C² A R) = 0

Differences are central. Reaches that meet share the level of their node.
"""

import math
from typing import Any

from tewor_sim._jit import Floats, inlined, inverse_cube_root
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.structures import critical_flow
from tewor_sim.solver.flow.network import (
    FILM,
    Flow,
    Linearised,
    Network,
    balance_momentum,
    inertia_beside_dry,
    state_link,
    surge_per_flow,
)

# Water that falls off an edge keeps about this part of its depth there.
_AT_THE_BRINK = 2.0 / 3.0


@inlined
def surface_of(cell: Any, level: float) -> float:
    return float(cell.floor + 2.0 * cell.spread * max(level - cell.bed, FILM))


@inlined
def volume_of(cell: Any, level: float) -> float:
    depth = level - cell.bed
    return float(cell.sump + depth * (cell.floor + cell.spread * depth))


@inlined
def flow_along(cell: Any, flow: Floats, carried: float) -> float:
    """The mean flow within a segment, in the order of the cells."""
    ends = cell.sign_before * flow[cell.before] + cell.sign_after * flow[cell.after]
    return float(ends / 2 + carried)


@inlined
def _counted_inertia(flow: float, area: float, width: float) -> float:
    """1 up to a Froude number of a half, and 0 from 1: the scheme is for slow water."""
    moving, critical = flow * flow * width, GRAVITY * area * area * area
    if 4.0 * moving <= critical:
        return 1.0
    return max(2.0 - 2.0 * math.sqrt(moving / critical), 0.0)


@inlined
def _set_momentum(network: Network, state: Flow, lines: Linearised) -> None:
    for i in range(len(network.cells)):
        cell, level = network.cells[i], state.level[i]
        if cell.length > 0.0:
            per_length = 1.0 / cell.length
            area = volume_of(cell, max(level, cell.bed + FILM)) * per_length
            flow = flow_along(cell, state.flow, lines.carried[i])
            lines.speed[i] = speed = flow / area
            lines.momentum[i] = flow * speed
            lines.inertia[i] = _counted_inertia(flow, area, surface_of(cell, level) * per_length)


@inlined
def _convection(
    network: Network, face: Any, flow: float, area: float, width: float, lines: Linearised
) -> tuple[float, float]:
    """What Q²/A gains from the lower cell to the higher, and how fast that changes with Q."""
    low, high, counted = face.low, face.high, _counted_inertia(flow, area, width)
    if network.cells[low].length > 0.0 and network.cells[high].length > 0.0:
        counted = min(counted, lines.inertia[low], lines.inertia[high])
        gain, faster = (
            lines.momentum[high] - lines.momentum[low],
            lines.speed[high] - lines.speed[low],
        )
        return counted * gain, counted * 2.0 * abs(faster)
    # A node has no speed, so the change between the segment and the face goes on to it.
    segment = low if network.cells[low].length > 0.0 else high
    cell, counted = network.cells[segment], min(counted, lines.inertia[segment])
    speed = flow / area * (cell.sign_before if cell.before == face.link else cell.sign_after)
    gain = 2.0 * (area * speed * speed - lines.momentum[segment])
    faster = 2.0 * (speed - lines.speed[segment])
    return counted * (gain if segment == low else -gain), counted * 2.0 * abs(faster)


@inlined
def state_channels(
    network: Network, state: Flow, base: Floats, span: float, lines: Linearised
) -> None:
    """State each face's flow, `span` seconds of implicit Euler after the flows `base`."""
    _set_momentum(network, state, lines)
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
            state_link(lines, link, sign, 0.0, 0.0, 0.0)
            lines.area[link] = lines.is_joined[link] = lines.friction_slope[link] = 0.0
            continue

        area = depth * (face.floor + face.slope * depth)
        width = face.floor + 2.0 * face.slope * depth
        per_area, perimeter = 1.0 / area, face.floor + face.banks * depth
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
        taken, damping = _convection(network, face, state.flow[link], area, width, lines)
        scale = weight * per_area / GRAVITY
        drive -= scale * sign * taken
        # Both inertia terms fade together: this one alone would raise waves on a steep bed.
        weight *= _counted_inertia(base[link], area, width)
        inertia = face.spacing * per_area / (GRAVITY * span)
        if to_node or cells[donor].length == 0.0:
            inertia = min(inertia, surge_per_flow(area, width))
        flow, slope = balance_momentum(
            drive, resistance, inertia, weight, sign * base[link], before, scale * damping
        )

        # A deeper section lets more through. Laid at the donor's door, that keeps the signs right.
        deepening = 3.0 if depth > 2.99 * (head - FILM) else 1.0
        eased = deepening * 10.0 / 3.0 * resistance * flow * abs(flow) * width * per_area
        by_donor, by_receiver = slope * (1.0 + max(eased, 0.0)), 0.0 if falls else slope
        if to_node and flow * flow * width > GRAVITY * area * area * area and flow > 0.0:
            top = face.floor + 2.0 * face.slope * head
            wet = head * (face.floor + face.slope * head)
            most = critical_flow(wet, top)
            if flow > most:
                flow, by_donor, by_receiver, falls = most, 1.5 * most * top / wet, 0.0, True
        state_link(lines, link, sign, flow, by_donor, by_receiver)
        lines.area[link], lines.width[link], lines.roughness[link] = area, width, roughness
        lines.friction_slope[link] = per_metre * flow * flow
        lines.is_joined[link] = 0.0 if falls else 1.0
