"""The cells of a scenario: each reach's segments, and one for each node."""

from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.node_order import mesh_nodes
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach, Station


def place_among(metres: Floats, at: float) -> float:
    """The index of `at` among the rising `metres`, with a fraction between two of them."""
    before = min(max(bisect(metres, at) - 1, 0), len(metres) - 2)
    first, second = metres[before : before + 2].tolist()
    return float(before + min(max((at - first) / (second - first), 0.0), 1.0))


@dataclass(frozen=True)
class ReachLayout:
    """Arrays run from the reach's 0 m to its end; its cells are numbered towards the outlet."""

    reach: Reach
    edges: Floats
    cells: Indices
    against_drawing: bool
    # Metres from the reach's lower end to the outlet.
    to_outlet: float
    # The cells of the nodes at 0 m and at the end, and whether other water meets it there.
    nodes: tuple[int, int]
    is_junction: tuple[bool, bool]
    # Whether nothing else touches them, where levels move.
    is_dead_end: tuple[bool, bool]

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def span(self) -> slice:
        """Its cells, in the order of their numbers."""
        first = int(self.cells[-1 if self.against_drawing else 0])
        return slice(first, first + len(self.cells))

    @cached_property
    def lengths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    @cached_property
    def spacing(self) -> Floats:
        """From each cell of `chain` to the next."""
        return self.chain[1][1:] - self.chain[1][:-1]

    @cached_property
    def chain(self) -> tuple[Indices, Floats]:
        """The cells from node to node, and where their centres lie."""
        cells, metres = np.empty(len(self.cells) + 2, dtype=np.int64), np.empty(len(self.cells) + 2)
        cells[0], cells[1:-1], cells[-1] = self.nodes[0], self.cells, self.nodes[1]
        metres[0], metres[1:-1], metres[-1] = 0.0, self.centres, self.reach.length
        return cells, metres

    def around(self, at: float) -> tuple[int, int, float]:
        """The two cells of `chain` that lie around `at` m, and the weight of the second.

        The quality is level towards a closed end, a crest or an outlet, but not towards a junction.
        A reach of one segment is a well-mixed box throughout.
        """
        count = len(self.cells)
        starts, ends = self.is_junction if count > 1 else (False, False)
        place = place_among(self.chain[1], at)
        place = min(max(place, 1.0 - starts), count + ends)
        first = min(int(place), count)
        return first, first + 1, place - first


@dataclass(frozen=True)
class Layout:
    cell_count: int
    node_cells: dict[str, int]
    # In the scenario's order.
    reaches: dict[str, ReachLayout]

    @cached_property
    def segment_cells(self) -> Indices:
        return np.concatenate([own.cells for own in self.reaches.values()])

    def between(self, stations: Sequence[Station]) -> tuple[Indices, Floats]:
        """The two cells around each station, in two rows, and the weight of the second."""
        cells, weights = np.zeros((2, len(stations)), dtype=np.int64), np.zeros(len(stations))
        for k, station in enumerate(stations):
            own = self.reaches[station.reach]
            first, second, weights[k] = own.around(station.at)
            cells[:, k] = own.chain[0][first : second + 1]
        return cells, weights


def touching_nodes(tables: Tables) -> Counter[str]:
    """How many reaches, structures and outlets each node has."""
    ends = (node for branch in tables.drainage if branch.way for node in branch.way.ends)
    return Counter([*ends, *(outlet.node for outlet in tables.outlets)])


def lay_out(tables: Tables, edges: dict[str, Floats]) -> Layout:
    to_outlet: dict[str | None, float] = {None: 0.0}
    for branch in reversed(tables.drainage):
        length = branch.way.length if isinstance(branch.way, Reach) else 0.0
        to_outlet[branch.node] = to_outlet[branch.towards] + length

    # Each node stands before the reach that drains it, but those of a mesh come last.
    count, last = 0, dict.fromkeys(mesh_nodes(tables.drainage))
    node_cells, first_cells = {}, {}
    for branch in tables.drainage:
        if not branch.closes_loop and branch.node not in last:
            node_cells[branch.node] = count
            count += 1
        if isinstance(branch.way, Reach):
            first_cells[branch.way.name] = count
            count += len(edges[branch.way.name]) - 1
    node_cells |= {node: count + k for k, node in enumerate(last)}
    count += len(last)

    meeting = Counter(node for reach in tables.reaches for node in reach.ends)
    meeting.update(own.to for own in (*tables.weirs, *tables.pumps))
    meeting.update(node for culvert in tables.culverts for node in culvert.ends)
    reaches, touching = {}, touching_nodes(tables) if tables.is_dynamic else Counter()
    for branch in tables.drainage:
        if isinstance(reach := branch.way, Reach):
            (start, end), first = reach.ends, first_cells[reach.name]
            cells = np.arange(first, first + len(edges[reach.name]) - 1, dtype=np.int64)
            reaches[reach.name] = ReachLayout(
                reach,
                edges[reach.name],
                cells[::-1] if branch.against_drawing else cells,
                branch.against_drawing,
                to_outlet[branch.towards],
                (node_cells[start], node_cells[end]),
                (meeting[start] > 1, meeting[end] > 1),
                (touching[start] == 1, touching[end] == 1),
            )
    return Layout(count, node_cells, {reach.name: reaches[reach.name] for reach in tables.reaches})
