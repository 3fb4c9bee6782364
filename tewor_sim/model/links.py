"""The links between the cells of a scenario."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.cells import Layout
from tewor_sim.scenario.structures import Culvert, Pump, Weir
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.transport.graph import Graph, build_graph


class Links(NamedTuple):
    graph: Graph
    # Those that carry water: each reach's from its 0 m to its end, and then the structures'.
    used: Indices
    of_reaches: dict[str, Indices]
    of_structures: Indices
    # For each link: 1 if its flow counts the way its reach or structure is drawn, else -1.
    drawn: Floats
    # As in the solver's `Model`.
    face_position: Floats
    inverse_spacing: Floats


def structures_of(tables: Tables) -> list[Weir | Culvert | Pump]:
    return [*tables.weirs, *tables.culverts, *tables.pumps]


def link_cells(tables: Tables, layout: Layout) -> Links:
    reaches = layout.reaches.values()
    ends = [[layout.node_cells[end] for end in own.ends] for own in structures_of(tables)]
    starts, stops = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    first = np.concatenate([*(own.chain[0][:-1] for own in reaches), starts])
    second = np.concatenate([*(own.chain[0][1:] for own in reaches), stops])
    graph, used = build_graph(layout.cell_count, first, second)

    drawn, position, inverse_spacing = np.zeros((3, len(graph.lower)))
    drawn[used] = np.sign(second - first)
    of_reaches, done = {}, 0
    for own in reaches:
        of_reaches[own.reach.name] = faces = used[done : done + len(own.edges)]
        done += len(faces)
        part = (own.edges - own.chain[1][:-1]) / own.spacing
        # A node holds no water, so its link may as well be taken halfway, with no slope across it.
        part[0] = part[-1] = 0.5
        position[faces] = 1 - part if own.against_drawing else part
        inverse_spacing[faces[1:-1]] = 1 / own.spacing[1:-1]
    position[used[done:]] = 0.5
    return Links(
        graph, used, of_reaches, used[done:], drawn, position, inverse_spacing[: layout.cell_count]
    )
