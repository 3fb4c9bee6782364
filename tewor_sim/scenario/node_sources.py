"""Inflows and overflows that name a node: their checks, and the reach that stands for their place.

The solver puts such a source in the node itself. What only needs to know roughly where it lies,
such as the grid, reads `reach` and `at`, which are set here to the nearest end of a reach.
"""

from collections.abc import Collection, Sequence
from typing import TypeVar

from tewor_sim.errors import Problem, suggestion
from tewor_sim.scenario.network import (
    Adjacency,
    Branch,
    Element,
    adjacency_of,
    reaches_at,
    undivided,
)
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Pump
from tewor_sim.scenario.waterways import Reach

Source = TypeVar("Source", Inflow, Overflow)
_End = tuple[Reach, float]


class NodePlaces:
    """`drainage` is the order at fixed levels, and empty where levels move."""

    def __init__(
        self, elements: Sequence[Element], outlets: Collection[str], drainage: Sequence[Branch]
    ) -> None:
        self._graph, self._elements = adjacency_of(elements), elements
        self._named = adjacency_of(undivided(elements))
        self._branches = {branch.node: branch for branch in drainage}
        self._outlets = {*outlets, *(branch.node for branch in drainage if branch.way is None)}

    def placed(self, source: Source, problems: list[Problem]) -> Source:
        """With its `reach` and `at`. A mistake is added to `problems`."""
        if not (node := source.node):
            return source
        if node not in self._named:
            message = f"there is no node `{node}`: {suggestion(node, self._named)}"
            if any(isinstance(r, Part) and r.name == node for r in self._elements):
                message = f"`{node}` is a reach, and no node: give `reach` and `at`"
        elif node in self._outlets:
            message = (
                f"node `{node}` is an outlet, so this would only meet the water outside the "
                "model: give `reach` and `at`, or add the water beyond"
            )
        elif end := self._nearest_end(node):
            return source.model_copy(update={"reach": end[0].name, "at": end[1]})
        else:
            message = (
                f"no weir or culvert leads from node `{node}` to a reach, and a node stores no "
                "water: choose another node, or put a [[reach]] there"
            )
        problems.append(Problem(message, f"{type(source).__name__.lower()} `{source.name}`"))
        return source

    def _nearest_end(self, node: str) -> _End | None:
        if not self._branches:
            return _through_structures(self._graph, node, self._outlets)
        # Downstream, so that flows that are summed by reach come out right.
        branch = self._branches[node]
        while branch.towards and not isinstance(branch.way, Part):
            branch = self._branches[branch.towards]
        if isinstance(part := branch.way, Part):
            return part.reach, part.metres[branch.against_drawing]
        return next(iter(reaches_at(self._graph, node)), None)


def _through_structures(graph: Adjacency, first: str, outlets: Collection[str]) -> _End | None:
    """A pump does not count: it takes its capacity, whatever the source brings."""
    nodes = [first]
    for node in nodes:
        if ends := reaches_at(graph, node):
            # Of several, the one that is drawn away from the node.
            return min(ends, key=lambda end: (end[1], end[0].name))
        ways = sorted(graph[node], key=lambda way: way[0].ends[0] != node)
        onward = dict.fromkeys(other for way, other in ways if not isinstance(way, Pump))
        nodes += [other for other in onward if other not in nodes and other not in outlets]
    return None
