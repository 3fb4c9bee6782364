"""The grid of a scenario: the segments of each reach, the cells, and the links between them.

Each segment and each node is a cell, and the cells are numbered in the order in which the solver
eliminates them. `segments.py` chooses where the segments start and end.
"""

import heapq
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.processes.roughness import chezy_of
from tewor_sim.processes.survey import SectionTables
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.network import Branch
from tewor_sim.scenario.parts import Part, SourcePlaces
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import DRY_DEPTH, ROUGH_DEPTH, Reach, Station, along, never_dry
from tewor_sim.solver.flow.network import FILM
from tewor_sim.solver.transport.graph import Graph, build_graph

# Two-point Gauss quadrature, exact for the cubic that the area is between a profile's points.
_GAUSS_POINTS = np.array([[0.5 - 0.5 / 3**0.5], [0.5 + 0.5 / 3**0.5]])

# A flow fills a shallow bed to the first of these depths in m at which it passes at this m/s.
_DEEPER, _USUAL_SPEED = np.geomspace(0.02, 2.0, 21), 0.3


class Sections(NamedTuple):
    """Wet area in m², width at the water line and hydraulic radius in m, Chézy in m^½/s."""

    area: Floats
    width: Floats
    radius: Floats
    chezy: Floats


def sections_at(reach: Reach, places: Floats, flows: Floats | None = None) -> Sections:
    """At the initial level. Where that leaves the bed dry, they are those of shallow water.

    Given the `flows` to come in m³/s, shallow water is as much deeper as they will make it.
    """
    if reach.section:
        depth = never_dry(along(reach.level, places) - reach.bed_at(places))
        if flows is not None:
            tried = np.where(depth > ROUGH_DEPTH, depth, np.maximum(depth, _DEEPER[:, None]))
            carries = _USUAL_SPEED * reach.section.tables.at(places, tried).area >= flows
            depth = np.where(carries, tried, tried[-1]).min(axis=0)
        _, area, _, perimeter, width = reach.section_tables.at(places, depth)
    else:
        shape = reach.section_at(places)
        depth, area, width, perimeter = shape.depth, shape.area, shape.width, shape.perimeter
    radius, (law, value) = area / perimeter, reach.roughness
    chezy = chezy_of(law, along(value, places), radius, depth)
    sections = np.empty((4, len(places)))
    sections[0], sections[1], sections[2], sections[3] = area, width, radius, chezy
    return Sections(*sections)


class Segments(NamedTuple):
    """Volume in m³, surface in m², and the means of SODref, fkroos and the roof over it."""

    volume: Floats
    surface: Floats
    sediment_demand: Floats
    duckweed: Floats
    roofed: Floats


def storage_tables(reach: Reach, edges: Floats) -> SectionTables:
    """Where levels move, a segment of a reach with a `section` is all like its middle in these.

    Automatic segments are short where the section changes. Given ones may span many sections.
    """
    tables = reach.section_tables
    return tables.averaged(edges) if reach.segments and len(tables.counts) > 1 else tables


def surveyed_segments(reach: Reach, edges: Floats, sediment: Curve, duckweed: Curve) -> Segments:
    """Where levels move. A dry segment holds a film, and has the surface of shallow water."""
    tables, lengths = storage_tables(reach, edges), edges[1:] - edges[:-1]
    centres = edges[:-1] + lengths / 2
    depth = along(reach.level, centres) - tables.bed_at(centres)
    wet = tables.at(centres, never_dry(depth))
    area = wet.area if depth.min() >= DRY_DEPTH else tables.at(centres, depth.clip(FILM)).area
    demand, cover = (
        np.diff(curve.integrals(edges)) / lengths
        if curve.varies
        else np.full(len(area), curve.values[0])
        for curve in (sediment, duckweed)
    )
    roofed = 1 - wet.width / wet.plan_width
    return Segments(
        area * lengths, wet.plan_width * lengths, demand, np.minimum(cover, 1.0), roofed
    )


def segments_between(reach: Reach, edges: Floats, sediment: Curve, duckweed: Curve) -> Segments:
    """Exact integrals, so that the volume of a water does not depend on its grid.

    Between surveyed sections the area bends at each of their corners, so there they are close.
    """
    if not reach.section and not any(curve.varies for curve in reach.profiles.values()):
        lengths, section = edges[1:] - edges[:-1], reach.mean_section
        evenly = np.ones(len(lengths))
        demand, cover = evenly * sediment.values[0], evenly * duckweed.values[0]
        return Segments(section.area * lengths, section.width * lengths, demand, cover, 0 * evenly)
    breakpoints = [place for curve in reach.profiles.values() for place in curve.places]
    if reach.section:
        breakpoints += np.linspace(0, reach.length, 16 * len(reach.section.places) + 1).tolist()
    bounds = np.unique(np.concatenate([edges, np.clip(breakpoints, edges[0], edges[-1])]))
    lengths = bounds[1:] - bounds[:-1]
    places = bounds[:-1] + _GAUSS_POINTS * lengths
    integrands = np.zeros((5, *places.shape))
    if reach.section:
        wet = reach.section.tables.at(places, along(reach.level, places) - reach.bed_at(places))
        area, width, integrands[4] = wet.area, wet.plan_width, wet.plan_width - wet.width
    else:
        area, width = (section := reach.section_at(places)).area, section.width
    integrands[0], integrands[1] = area, width
    integrands[2], integrands[3] = width * along(sediment, places), width * along(duckweed, places)
    volume, surface, demand, cover, roofed = np.add.reduceat(
        integrands.sum(axis=1) * lengths / 2, np.searchsorted(bounds, edges[:-1]), axis=1
    )
    return Segments(
        volume, surface, demand / surface, np.minimum(cover / surface, 1.0), roofed / surface
    )


def _mesh_nodes(drainage: Sequence[Branch]) -> list[str]:
    """The nodes on loops and between them and the outlets, least connected first.

    All other nodes belong to trees, which are eliminated from their tips at no cost. Among
    these, the minimum degree rule keeps the links that elimination adds few.
    """
    neighbours: dict[str, set[str]] = defaultdict(set)

    def join(branch: Branch) -> None:
        if branch.towards:
            neighbours[branch.far_node].add(branch.towards)
            neighbours[branch.towards].add(branch.far_node)

    for branch in drainage:
        if branch.closes_loop:
            join(branch)
    for branch in drainage:
        if branch.node in neighbours:
            join(branch)

    waiting = [(len(others), node) for node, others in neighbours.items()]
    heapq.heapify(waiting)
    order = []
    while waiting:
        degree, node = heapq.heappop(waiting)
        if node not in neighbours or degree != len(neighbours[node]):
            continue
        order.append(node)
        others = neighbours.pop(node) - {node}
        for other in others:
            neighbours[other] = (neighbours[other] | others) - {node, other}
            heapq.heappush(waiting, (len(neighbours[other]), other))
    return order


def place_among(metres: Floats, at: float) -> float:
    """The index of `at` among the rising `metres`, with a fraction between two of them."""
    before = min(max(bisect(metres, at) - 1, 0), len(metres) - 2)
    first, second = metres[before : before + 2].tolist()
    return float(before + min(max((at - first) / (second - first), 0.0), 1.0))


@dataclass(frozen=True)
class PartLayout:
    """Of one part. Arrays follow the reach's metres, and cells are numbered towards the outlet."""

    part: Part
    edges: Floats
    cells: Indices
    against_drawing: bool
    # Metres from the part's lower end to the outlet.
    to_outlet: float
    # The cells of the nodes at its start and its end, and whether other water meets it there.
    nodes: tuple[int, int]
    is_junction: tuple[bool, bool]
    # Whether nothing else touches them, where levels move.
    is_dead_end: tuple[bool, bool]

    @property
    def reach(self) -> Reach:
        return self.part.reach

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
        metres[0], metres[1:-1], metres[-1] = self.part.start, self.centres, self.part.stop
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
    # By the key of each part, in the order of `Tables.parts`.
    parts: dict[str, PartLayout]
    places: SourcePlaces

    def at(self, reach: str, at: float) -> PartLayout:
        """Of the part in which a place lies."""
        return self.parts[self.places.part_at(reach, at).key]

    def cells_of(self, reach: str) -> Indices:
        """Those of its segments, from 0 m on."""
        return np.concatenate([self.parts[p.key].cells for p in self.places.of_reach[reach]])

    @cached_property
    def open_water(self) -> dict[str, PartLayout]:
        """Without the barrels of long culverts."""
        return {key: placed for key, placed in self.parts.items() if not placed.part.culvert}

    @cached_property
    def segment_cells(self) -> Indices:
        """Those that a result lists."""
        return np.concatenate([reach.cells for reach in self.open_water.values()])

    def between(self, stations: Sequence[Station]) -> tuple[Indices, Floats]:
        """The two cells around each station, in two rows, and the weight of the second."""
        cells, weights = np.zeros((2, len(stations)), dtype=np.int64), np.zeros(len(stations))
        for k, station in enumerate(stations):
            layout = self.at(station.reach, station.at)
            first, second, weights[k] = layout.around(station.at)
            cells[:, k] = layout.chain[0][first : second + 1]
        return cells, weights


def _node_degrees(tables: Tables) -> Counter[str]:
    """How many reaches, structures and outlets each node has."""
    ends = (node for branch in tables.drainage if branch.way for node in branch.way.ends)
    return Counter([*ends, *(outlet.node for outlet in tables.outlets)])


def build_layout(tables: Tables, edges: dict[str, Floats]) -> Layout:
    to_outlet: dict[str | None, float] = {None: 0.0}
    for branch in reversed(tables.drainage):
        length = branch.way.length if isinstance(branch.way, Part) else 0.0
        to_outlet[branch.node] = to_outlet[branch.towards] + length

    # Each node stands before the reach that drains it, but those of a mesh come last.
    count, last = 0, dict.fromkeys(_mesh_nodes(tables.drainage))
    node_cells, first_cells = {}, {}
    for branch in tables.drainage:
        if not branch.closes_loop and branch.node not in last:
            node_cells[branch.node] = count
            count += 1
        if isinstance(branch.way, Part):
            first_cells[branch.way.key] = count
            count += len(edges[branch.way.key]) - 1
    node_cells |= {node: count + k for k, node in enumerate(last)}
    count += len(last)

    # Water that leaves by a directed structure does not come back, so that makes no junction.
    meeting = Counter(node for part in tables.parts for node in part.ends)
    for structure in tables.structures:
        meeting.update([structure.to] if structure.is_directed else structure.ends)
    parts, degrees = {}, _node_degrees(tables) if tables.is_dynamic else Counter()
    for branch in tables.drainage:
        if isinstance(part := branch.way, Part):
            (start, end), first = part.ends, first_cells[part.key]
            cells = np.arange(first, first + len(edges[part.key]) - 1, dtype=np.int64)
            parts[part.key] = PartLayout(
                part,
                edges[part.key],
                cells[::-1] if branch.against_drawing else cells,
                branch.against_drawing,
                to_outlet[branch.towards],
                (node_cells[start], node_cells[end]),
                (meeting[start] > 1, meeting[end] > 1),
                (degrees[start] == 1, degrees[end] == 1),
            )
    return Layout(count, node_cells, {p.key: parts[p.key] for p in tables.parts}, tables.places)


class Links(NamedTuple):
    graph: Graph
    # Those that carry water: each part's from its start to its stop, and then the structures'.
    used: Indices
    of_parts: dict[str, Indices]
    of_structures: Indices
    # For each link: 1 if its flow counts the way its reach or structure is drawn, else -1.
    drawn: Floats
    # As in the solver's `Model`.
    face_position: Floats
    inverse_spacing: Floats


def link_cells(tables: Tables, layout: Layout) -> Links:
    parts = layout.parts.values()
    ends = [[layout.node_cells[end] for end in s.ends] for s in tables.structures]
    starts, stops = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    first = np.concatenate([*(placed.chain[0][:-1] for placed in parts), starts])
    second = np.concatenate([*(placed.chain[0][1:] for placed in parts), stops])
    graph, used = build_graph(layout.cell_count, first, second)

    drawn, position, inverse_spacing = np.zeros((3, len(graph.lower)))
    drawn[used] = np.sign(second - first)
    of_parts, done = {}, 0
    for key, placed in layout.parts.items():
        of_parts[key] = faces = used[done : done + len(placed.edges)]
        done += len(faces)
        part = (placed.edges - placed.chain[1][:-1]) / placed.spacing
        # A node holds no water, so its link may as well be taken halfway, with no slope across it.
        part[0] = part[-1] = 0.5
        position[faces] = 1 - part if placed.against_drawing else part
        inverse_spacing[faces[1:-1]] = 1 / placed.spacing[1:-1]
    position[used[done:]] = 0.5
    return Links(
        graph, used, of_parts, used[done:], drawn, position, inverse_spacing[: layout.cell_count]
    )
