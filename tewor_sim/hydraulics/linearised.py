"""The work space in which each link states its flow as a straight line in the two levels."""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.solver.elimination import System, new_system
from tewor_sim.solver.graph import Graph


class Linearised(NamedTuple):
    # For each link: the flow at the present levels, and what it gains per metre that the lower
    # cell rises (`forward`) or the higher one falls (`backward`).
    flow: Floats
    forward: Floats
    backward: Floats
    # For each link: the wet area, the width at the water line, Chézy's coefficient, the friction
    # slope, and 1 unless the water falls freely or there is none.
    area: Floats
    width: Floats
    chezy: Floats
    friction_slope: Floats
    is_joined: Floats
    # For each cell, in m³/s: what the sources bring, ask for and evaporate, and add to its flow.
    supply: Floats
    demand: Floats
    drying: Floats
    carried: Floats
    # For each cell: Q² / A, and the part of it that counts.
    momentum: Floats
    inertia: Floats
    # In one row: each cell's imbalance, and then the change of level that removes it.
    change: Floats
    system: System


def new_linearised(graph: Graph) -> Linearised:
    cells, links = len(graph.far_start) - 1, len(graph.lower)
    of_links, of_cells = np.zeros((8, links)), np.zeros((6, cells))
    return Linearised(*of_links, *of_cells, np.zeros((1, cells)), new_system(graph, 1))  # type: ignore[call-arg]


@inlined
def balance_momentum(
    drive: float, resistance: float, per_area: float, span: float, base: float, before: float
) -> tuple[float, float]:
    """The Q with (L / A) (Q - base) / (g span) + resistance Q |Q| = drive, and dQ / d drive.

    `per_area` is L / A, and `drive` a head in m. The slope is that of the chord to the flow of
    the iteration `before`: a tangent would overshoot, as the flow goes with the root of the drive.
    """
    inertia = per_area / (GRAVITY * span)
    push = drive + inertia * base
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
