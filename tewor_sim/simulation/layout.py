"""The cells of a scenario: each reach's segments, and one for each node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tewor_sim.compiled import Floats, Indices
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach


@dataclass(frozen=True)
class ReachLayout:
    """Arrays run from the reach's 0 m to its end; its cells are numbered towards the outlet."""

    reach: Reach
    edges: Floats
    cells: Indices
    against_drawing: bool
    # Metres from the reach's lower end to the outlet.
    to_outlet: float

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def around(self, at: float) -> tuple[int, int, float]:
        """The two segments whose centres lie around `at` m, and the weight of the second."""
        place = float(np.interp(at, self.centres, np.arange(len(self.cells))))
        first = int(place)
        return first, min(first + 1, len(self.cells) - 1), place - first


@dataclass(frozen=True)
class Layout:
    cell_count: int
    node_cells: dict[str, int]
    # In the scenario's order.
    reaches: dict[str, ReachLayout]

    @cached_property
    def segment_cells(self) -> Indices:
        return np.concatenate([own.cells for own in self.reaches.values()])


def lay_out(tables: Tables, edges: dict[str, Floats]) -> Layout:
    to_outlet: dict[str | None, float] = {None: 0.0}
    for branch in reversed(tables.drainage):
        length = branch.way.length if isinstance(branch.way, Reach) else 0.0
        to_outlet[branch.node] = to_outlet[branch.towards] + length

    count = 0
    node_cells, reaches = {}, {}
    for branch in tables.drainage:
        node_cells[branch.node] = count
        count += 1
        if isinstance(reach := branch.way, Reach):
            cells = np.arange(count, count + len(edges[reach.name]) - 1, dtype=np.int64)
            count += len(cells)
            reaches[reach.name] = ReachLayout(
                reach,
                edges[reach.name],
                cells[::-1] if branch.against_drawing else cells,
                branch.against_drawing,
                to_outlet[branch.towards],
            )
    return Layout(count, node_cells, {reach.name: reaches[reach.name] for reach in tables.reaches})
