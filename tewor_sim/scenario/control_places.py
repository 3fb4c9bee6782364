"""On which side of its structure a control measures, which says the way that it must move."""

import heapq
from collections.abc import Iterator

from tewor_sim.errors import Problem, suggestion
from tewor_sim.scenario.network import Adjacency, adjacency_of, label
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.weirs import Sluice

# Another structure on the way counts as this many m of open water.
_PAST_A_STRUCTURE = 1e6

# Whether it measures before the structure, and whether the reach there runs the structure's way.
Side = tuple[bool, bool]


def _side(tables: Tables, graph: Adjacency, sluice: Sluice) -> Side | None:
    """By the shortest way from the place to either end; None if there is none."""
    control = sluice.steered_by
    assert control
    waiting = [(0.0, control.node or sluice.from_, True)]
    if control.reach:
        at = control.at or 0.0
        part = tables.places.part_at(control.reach, at)
        ends = zip(part.metres, part.ends, (False, True), strict=True)
        waiting = sorted((abs(metres - at), node, is_onward) for metres, node, is_onward in ends)
    seen = set()
    while waiting:
        distance, node, is_onward = heapq.heappop(waiting)
        if node in sluice.ends:
            is_before = node == sluice.from_
            return is_before, is_onward == is_before
        for way, other in () if node in seen else graph.get(node, ()):
            further = way.length if isinstance(way, Part) else _PAST_A_STRUCTURE
            heapq.heappush(waiting, (distance + further, other, is_onward))
        seen.add(node)
    return None


def _graph(tables: Tables) -> Adjacency:
    ways = [branch.way for branch in tables.drainage if branch.way] if tables.controlled else []
    return adjacency_of(ways)


def control_sides(tables: Tables) -> dict[str, Side]:
    """By the structure's name, for each control that is joined to its place."""
    graph = _graph(tables)
    return {s.name: side for s in tables.controlled if (side := _side(tables, graph, s))}


def control_problems(tables: Tables) -> Iterator[Problem]:
    graph, sides = _graph(tables), control_sides(tables)
    for sluice in (sluice for sluice in tables.controlled if sluice.name not in sides):
        node = sluice.steered_by.node if sluice.steered_by else ""
        message = "it measures in a water that is not joined to its structure: check the place"
        if node and node not in graph:
            message = f"there is no node `{node}`: {suggestion(node, graph)}"
        yield Problem(message, f"`control` in {label(sluice)}")
