"""The work space in which each link states its flow as a straight line in the two levels."""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.solver.flow.network import DRY_DEPTH, FILM
from tewor_sim.solver.transport.elimination import System, new_system
from tewor_sim.solver.transport.graph import Graph

# Keeps the slope of a flow finite where it passes through 0.
_LEAST_INERTIA = 1e-3


class Linearised(NamedTuple):
    # For each link: the flow at the present levels, and what it gains per metre that the lower
    # cell rises (`forward`) or the higher one falls (`backward`).
    flow: Floats
    forward: Floats
    backward: Floats
    # For each link: the wet area, the width at the water line, 1 / C², the friction slope,
    # and 1 unless the water falls freely or there is none.
    area: Floats
    width: Floats
    roughness: Floats
    friction_slope: Floats
    is_joined: Floats
    # For each cell, in m³/s: what the sources bring, ask for and evaporate, and add to its flow.
    supply: Floats
    demand: Floats
    drying: Floats
    carried: Floats
    # For each segment: Q / A in the order of the cells, Q² / A, and the part of it that counts.
    speed: Floats
    momentum: Floats
    inertia: Floats
    # In one row: each cell's imbalance, and then the change of level that removes it.
    change: Floats
    system: System


def new_linearised(graph: Graph) -> Linearised:
    cells, links = len(graph.far_start) - 1, len(graph.lower)
    of_links, of_cells = np.zeros((8, links)), np.zeros((7, cells))
    return Linearised(*of_links, *of_cells, np.zeros((1, cells)), new_system(graph, 1))  # type: ignore[call-arg]


@inlined
def inertia_beside_dry(shallower: float, depth: float) -> float:
    """How much a link's inertia counts: not at all once one of its sides is nearly dry.

    There friction rules, and water runs downhill alone. So no flow can drain a dry cell.
    """
    above_film = 3.0 * (shallower - FILM)
    if above_film > 2.0 * max(depth, DRY_DEPTH):
        return 1.0
    return max(above_film / max(depth, DRY_DEPTH) - 1.0, 0.0)


@inlined
def surge_per_flow(area: float, width: float) -> float:
    """1 / (W √(g A / W)): the head in m that a sudden change of 1 m³/s raises.

    It bounds the inertia beside a node. With nothing stored there, a very short step would else
    make a water hammer of a pump's start.
    """
    return 1.0 / math.sqrt(GRAVITY * area * width)


@inlined
def balance_momentum(
    drive: float,
    resistance: float,
    inertia: float,
    weight: float,
    base: float,
    before: float,
    damping: float,
) -> tuple[float, float]:
    """The Q with weight inertia (Q - base) + resistance Q |Q| = drive, and dQ / d drive.

    `drive` is a head in m, and `inertia` is L / (g A span). It was found for the flow of the
    iteration `before`, from which `damping` keeps Q from straying. The slope is that of the chord
    to that flow: a tangent would overshoot, as the flow goes with the root of the drive.
    """
    push = drive + weight * inertia * base + damping * before
    inertia = max(weight, _LEAST_INERTIA) * inertia + damping
    flow = 2.0 * push / (inertia + math.sqrt(inertia * inertia + 4.0 * resistance * abs(push)))
    total = abs(flow) + abs(before) + 1e-100
    chord = total if flow * before >= 0.0 else (flow * flow + before * before) / total
    return flow, 1.0 / (inertia + resistance * chord)


@inlined
def state_link(
    lines: Linearised, link: int, sign: float, flow: float, by_donor: float, by_receiver: float
) -> None:
    """As seen from the cell that gives the water, which is the lower one if `sign` is 1."""
    lines.flow[link] = sign * flow
    lines.forward[link] = by_donor if sign > 0.0 else by_receiver
    lines.backward[link] = by_receiver if sign > 0.0 else by_donor
