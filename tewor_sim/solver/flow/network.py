"""The flow solver's arrays, and the momentum balance that its links share. Lengths are in m.

In each Newton iteration every link is linearised: Q = Q₀ + forward Δh_low - backward Δh_high.
Both derivatives are kept from being negative, so that continuity gives an M-matrix in the levels,
which needs no pivoting.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.constants import GRAVITY
from tewor_sim.processes.sections import IN_KERNELS, SECTION_FIELDS
from tewor_sim.solver.transport.elimination import System, new_system
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.model import Records, record_type

for _function in IN_KERNELS:
    inlined(_function)

# No flow, seepage or evaporation takes the last of the water, so a dry cell keeps its mass.
FILM = 0.002
# Shallower water counts as dry: it gets no score, and the bed's demand grows no further.
DRY_DEPTH = 0.02
# A node is a standpipe of this area in m², which reaches this far under its lowest sill.
NODE_AREA, NODE_DEPTH = 1e-4, 10.0
# Keeps the slope of a flow finite where it passes through 0.
_LEAST_INERTIA = 1e-3

FLOWING, EVAPORATING, AT_OUTLET = range(3)

# A cell holds `sump` m³ under its bed. Its section's widths are multiplied by its length, so that
# areas are volumes. A node has no length. The flow along a segment, in the order of the cells, is
# `sign_before` times that of the link `before`.
CELL = record_type(
    ("before", "after", "is_outlet"),
    ("bed", *SECTION_FIELDS, "sump", "length", "initial_depth", "sign_before", "sign_after"),
)
# A link within a reach, or between a reach and a node. Its section lies `position` of the way from
# the lower cell to the higher. `roughness` is Manning's n squared, or else 1 / C².
FACE = record_type(
    ("link", "low", "high", "is_manning"),
    ("bed", *SECTION_FIELDS, "spacing", "position", "roughness", "D0", "alpha_k"),
)
# What flows back in is one of the model's sources, and its level stands in the forcing at
# `level_index`. One that `returns` has no quality given: the water that last left comes back.
OUTLET = record_type(("cell", "source", "level_index", "returns"), ())


class Network(NamedTuple):
    cells: Records
    faces: Records
    # The `Structures` of the module `structures`, which alone knows their kinds.
    structures: Any
    outlets: Records
    # The links that carry water, which those that elimination adds do not.
    links: Indices
    # For each of the model's sources: FLOWING, EVAPORATING or AT_OUTLET.
    source_kind: Indices
    # For each entry of the sources: what a unit of flow adds to the mean flow within the cell.
    carried: Floats


class Flow(NamedTuple):
    """The water at one moment: for each cell, but `flow` for each link. Flows are in m³/s."""

    level: Floats
    volume: Floats
    flow: Floats
    # What leaves with its substances, and without them.
    outflow: Floats
    evaporation: Floats


class Pumping(NamedTuple):
    """For each pump."""

    # 1 while it runs, and 0 while it rests.
    duty: Floats
    # The time until which it stays so.
    held_until: Floats


def new_flow(level: Floats, volume: Floats, flow: Floats) -> Flow:
    return Flow(level.copy(), volume.copy(), flow.copy(), *np.zeros((2, len(level))))


@inlined
def copy_flow(source: Flow, target: Flow) -> None:
    for cell in range(len(source.level)):
        target.level[cell], target.volume[cell] = source.level[cell], source.volume[cell]
    for link in range(len(source.flow)):
        target.flow[link] = source.flow[link]


@inlined
def wetness(depth: float) -> tuple[float, float]:
    """The part of a withdrawal that a depth allows, 0 at the film and 1 at twice it; its slope."""
    part = depth / FILM - 1.0
    return min(max(part, 0.0), 1.0), 1.0 / FILM if 0.0 <= part < 1.0 else 0.0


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
def linearise_link(
    linear: Linearised, link: int, sign: float, flow: float, by_donor: float, by_receiver: float
) -> None:
    """Set a flow and its derivatives, as seen from the donor: the lower cell if `sign` is 1."""
    linear.flow[link] = sign * flow
    linear.forward[link] = by_donor if sign > 0.0 else by_receiver
    linear.backward[link] = by_receiver if sign > 0.0 else by_donor
