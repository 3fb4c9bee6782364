"""Flows at fixed water levels: in a tree they follow from continuity alone.

No cell stores water, so one sweep from the tips to the outlet sums the sources into the flow of
each link. Speeds, friction slopes and dispersion then follow from the fixed cross-sections.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.solver.transport.forcing import FIRST_FLOW
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.model import Model, Sources, Water


class Tree(NamedTuple):
    """Cells numbered so that each drains to a higher one."""

    # The link by which each cell drains; -1 at an outlet.
    drain: Indices
    # From `turning_cells`.
    turns: Indices
    # For each entry of the sources: what a unit of flow adds to the mean flow within the cell.
    carried: Floats
    # For each cell: 1 / A (0 for a node), and 1 / (C² R) if any reach's KL needs the slope.
    inverse_area: Floats
    resistance: Floats
    # For each link: the dispersive exchange in still water, and what a unit of flow adds to it.
    still_exchange: Floats
    exchange_per_flow: Floats


def turning_cells(graph: Graph, drain: Indices, sources: Sources) -> Indices:
    """All but those that only hand the flow of the cell before them to the next."""
    turns = drain != np.arange(len(drain))
    turns[graph.higher[drain[turns & (drain >= 0)]]] = turns[sources.cell] = True
    return np.flatnonzero(turns).copy()


@inlined
def route(model: Model, tree: Tree, values: Floats, water: Water) -> None:
    """Set all that flows in `water`, for the forcing `values`."""
    sources = model.sources
    cells = len(tree.drain)
    # Until it is set itself, the speed array gathers what each cell must pass on.
    surplus = water.speed
    for cell in tree.turns:
        surplus[cell] = water.discharge[cell] = water.outflow[cell] = 0.0
    for source in range(len(sources.is_overflow)):
        flow = values[FIRST_FLOW + source]
        for entry in range(sources.start[source], sources.start[source + 1]):
            cell = sources.cell[entry]
            surplus[cell] += sources.share[entry] * flow
            water.discharge[cell] += (tree.carried[entry] - sources.share[entry]) * flow
            water.outflow[cell] += sources.share[entry] * max(-flow, 0.0)

    passing, start = 0.0, 0
    for cell in tree.turns:
        for between in range(np.uint64(start), np.uint64(cell)):
            water.flow[between], water.discharge[between] = passing, abs(passing)
        start = cell + 1
        passing += surplus[cell]
        water.discharge[cell] = abs(water.discharge[cell] + passing)
        link = tree.drain[cell]
        if link == cell:
            water.flow[cell] = passing
            continue
        if link < 0:
            water.outflow[cell] += max(passing, 0.0)
        else:
            water.flow[link] = passing
            surplus[model.graph.higher[link]] += passing
        passing = 0.0

    for cell in range(cells):
        water.speed[cell] = water.discharge[cell] * tree.inverse_area[cell]
    for cell in range(len(tree.resistance)):
        water.friction_slope[cell] = water.speed[cell] * water.speed[cell] * tree.resistance[cell]
    for link in range(len(water.flow)):
        moving = tree.exchange_per_flow[link] * abs(water.flow[link])
        water.exchange[link] = tree.still_exchange[link] + moving


@kernel
def set_fixed_flow(model: Model, tree: Tree, values: Floats, water: Water) -> None:
    route(model, tree, values, water)
