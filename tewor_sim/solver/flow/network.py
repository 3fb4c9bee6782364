"""What the flow solver is told about a water, and what it keeps. Lengths are in m."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.solver.transport.model import Records, record_type

# No flow, seepage or evaporation takes the last of the water, so a dry cell keeps its mass.
FILM = 0.002
# Shallower water counts as dry: it gets no score, and the bed's demand grows no further.
DRY_DEPTH = 0.02
# A node is a standpipe of this area in m², which reaches this far under its lowest sill.
NODE_AREA, NODE_DEPTH = 1e-4, 10.0

FLOWING, EVAPORATING, AT_OUTLET = range(3)

# At a depth y a cell holds `sump` + y (`floor` + `spread` y) m³. A node has no length. Water
# along a segment, in the order of the cells, is `sign_before` times the flow of the link `before`.
CELL = record_type(
    ("before", "after", "is_outlet"),
    ("bed", "floor", "spread", "sump", "length", "initial_depth", "sign_before", "sign_after"),
)
# A link within a reach, or between a reach and a node. The trapezoid lies `position` of the way
# from the lower cell to the higher; `banks` is the wet perimeter that they add per metre of depth.
# `roughness` is Manning's n squared, or else 1 / C².
FACE = record_type(
    ("link", "low", "high", "is_manning"),
    ("bed", "floor", "slope", "banks", "spacing", "position", "roughness", "D0", "alpha_k"),
)
CULVERT = record_type(
    ("link", "low", "high", "is_round"),
    ("length", "width", "height", "invert", "manning", "loss", "D0", "alpha_k"),
)
# `sign` is 1 if it pumps from the link's lower cell. With equal levels it always runs.
PUMP = record_type(
    ("link", "suction", "watched"), ("sign", "capacity", "start_level", "stop_level")
)
# What flows back in is one of the model's sources, and its level is a channel of the forcing.
# One that `returns` has no quality of its own: the water that last left comes back.
OUTLET = record_type(("cell", "source", "channel", "returns"), ())


class Network(NamedTuple):
    cells: Records
    faces: Records
    culverts: Records
    pumps: Records
    outlets: Records
    # The links that carry water, which those that elimination adds do not.
    links: Indices
    # For each of the model's weirs.
    crests: Floats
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
