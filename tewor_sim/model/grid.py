"""The grid of a scenario: the segments of each reach, the cells, and the links between them.

Segments are short where the quality changes sharply. Each segment and each node is a cell, and the
cells are numbered in the order in which the solver eliminates them.
"""

import heapq
import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.language import Text, say
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario import limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.network import Branch, gathered
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach, Station, along
from tewor_sim.solver.transport.graph import Graph, build_graph

# A kind of warning.
COARSE_SEGMENTS = "coarse segments"
# In metres.
_SHORTEST, _LONGEST = 0.25, 50.0
# Away from a source or an end, segments grow by this part of the distance.
_GROWTH = 0.15
# Segments to a standard deviation of the front of a travelling pulse.
_PER_FRONT, _PER_LIMITED_FRONT = 7.0, 18.0
# Segments to the distance over which the quality changes beside a source or an end.
_PER_MIXING_LENGTH = 4.0
# Flow and dispersion jump at a point source or a confluence, within one segment. So the
# segments there start shorter still, by this factor, and grow faster.
_AT_SOURCE, _GROWTH_AT_SOURCE = 0.08, 0.3
# The most that a profile changes within a segment, as a part of its value.
_PROFILE_CHANGE = 0.15
_FEWEST = 4
# In m³/s; at this flow the mixing length of any ditch is near its least.
_LEVEL_DRIVEN_FLOW = 1.0
# The least dispersion for which these rules have been checked, m²/s.
_LEAST_D0 = 0.005
# Where the wanted length is sampled, on both sides of each place that asks for short segments.
_OFFSETS = np.concatenate([-np.geomspace(0.02, 1e6, 80), [0], np.geomspace(0.02, 1e6, 80)])
# Two-point Gauss quadrature, exact for the cubic that the area is between a profile's points.
_GAUSS_POINTS = np.array([[0.5 - 0.5 / 3**0.5], [0.5 + 0.5 / 3**0.5]])


class Sections(NamedTuple):
    """Wet area in m², width at the water line and hydraulic radius in m, Chézy in m^½/s."""

    area: Floats
    width: Floats
    radius: Floats
    chezy: Floats


def sections_at(reach: Reach, places: Floats) -> Sections:
    """With Manning's n, Chézy's coefficient is R^(1/6) / n."""
    section = reach.section_at(places)
    area, width = section.area, section.width
    radius = area / section.perimeter
    manning = reach.manning
    chezy = radius ** (1 / 6) / along(manning, places) if manning else along(reach.chezy, places)
    sections = np.empty((4, len(places)))
    sections[0], sections[1], sections[2], sections[3] = area, width, radius, chezy
    return Sections(*sections)


class Segments(NamedTuple):
    """Volume in m³, surface in m², and the means of SODref and fkroos over the surface."""

    volume: Floats
    surface: Floats
    sediment_demand: Floats
    duckweed: Floats


def segments_between(reach: Reach, edges: Floats, sediment: Curve, duckweed: Curve) -> Segments:
    """Exact integrals, so that the volume of a water does not depend on its grid."""
    if not any(curve.varies for curve in reach.profiles.values()):
        lengths, section = edges[1:] - edges[:-1], reach.mean_section
        evenly = np.ones(len(lengths))
        demand, cover = evenly * sediment.values[0], evenly * duckweed.values[0]
        return Segments(section.area * lengths, section.width * lengths, demand, cover)
    breakpoints = [place for curve in reach.profiles.values() for place in curve.places]
    bounds = np.unique(np.concatenate([edges, np.minimum(breakpoints, reach.length)]))
    lengths = bounds[1:] - bounds[:-1]
    places = bounds[:-1] + _GAUSS_POINTS * lengths
    section = reach.section_at(places)
    width, integrands = section.width, np.empty((4, *places.shape))
    integrands[0], integrands[1] = section.area, width
    integrands[2], integrands[3] = width * along(sediment, places), width * along(duckweed, places)
    volume, surface, demand, cover = np.add.reduceat(
        integrands.sum(axis=1) * lengths / 2, np.searchsorted(bounds, edges[:-1]), axis=1
    )
    return Segments(volume, surface, demand / surface, np.minimum(cover / surface, 1.0))


class _Loading(NamedTuple):
    """What a reach gets, in any storm."""

    # A bound on its flow, m³/s.
    peak_flow: float
    point_sources: list[float]
    # The ends at which its flow joins another.
    confluences: list[float]
    # Where a front can start: at a point source, or at an end through which water comes in.
    entrances: list[float]


def segment_edges(tables: Tables) -> tuple[dict[str, Floats], list[str]]:
    """For each reach the metres at which its segments start and end, and any warnings."""
    loadings = _loadings(tables)
    by_reach, warnings = {}, list[str]()
    coarse: list[Text] = []
    for reach in tables.reaches:
        cumulative = partial(_cumulative_segments, tables, reach, loadings[reach.name])
        if reach.segments is None:
            places, wanted = cumulative()
            by_reach[reach.name] = places, wanted * tables.numerics.refine
            if tables.coefficients_in(reach)["D0"] < _LEAST_D0:
                warnings.append(
                    say(
                        "with `D0` under {least:g} m²/s, fronts can be sharper than the segments: "
                        "see whether the result holds with `refine` at 2",
                        least=_LEAST_D0,
                    )
                )
            continue
        # One segment is a well-mixed box, and meant as one.
        count = 1 if reach.segments == 1 else max(reach.segments * tables.numerics.refine, 2)
        by_reach[reach.name] = np.array([0, reach.length]), np.array([0.0, count])
        # Working out what a reach would get takes as long as a short run, so one will do.
        if count > 1 and not coarse and count < (needed := cumulative()[1][-1]) / 2:
            coarse.append(
                say(
                    "reach `{name}`: {count} segments may smear the sag; without `segments` it "
                    "gets {needed}",
                    name=reach.name,
                    count=math.ceil(count),
                    needed=math.ceil(needed),
                )
            )
    if coarse and sum(reach.segments is not None for reach in tables.reaches) > 1:
        coarse[0] = say("{warning}. Check the other reaches too", warning=coarse[0])
    warnings += [warning.of_kind(COARSE_SEGMENTS, doubts_score=True) for warning in coarse]

    counts = {name: math.ceil(total[-1] * (1 - 1e-9)) for name, (_, total) in by_reach.items()}
    if sum(counts.values()) > limits.SEGMENTS:
        raise InputError(
            f"this water needs {sum(counts.values())} segments, and at most {limits.SEGMENTS} "
            "fit: check the lengths, lower `refine`, or give the long reaches `segments`"
        )
    edges = {
        name: np.interp(np.arange(counts[name] + 1) / counts[name] * total[-1], total, places)
        for name, (places, total) in by_reach.items()
    }
    return edges, list(dict.fromkeys(warnings))


def _cumulative_segments(tables: Tables, reach: Reach, loading: _Loading) -> tuple[Floats, Floats]:
    """Places along the reach, and how many segments are wanted up to each."""
    profiles = {key: curve for key, curve in reach.profiles.items() if curve.varies}
    jumps = [a for curve in profiles.values() for a, b in pairwise(curve.places) if a == b]
    anchors = np.array([0.0, *loading.point_sources, *jumps, reach.length])
    breakpoints = [place for curve in profiles.values() for place in curve.places]
    places = np.concatenate([(anchors[:, None] + _OFFSETS).ravel(), breakpoints])
    places = np.unique(np.minimum(np.maximum(places, 0), reach.length))
    middles = (places[:-1] + places[1:]) / 2

    k = tables.coefficients_in(reach)
    area, width, _, chezy = sections_at(reach, middles)
    speed = max(loading.peak_flow, 1e-9) / area
    # D / u: how far dispersion reaches against the flow.
    mixing_length = dispersion(k["D0"], k["alpha_k"], speed, width, chezy, area / width) / speed
    finest = np.minimum(mixing_length, math.sqrt(k["D0"] * HOUR)) / _PER_MIXING_LENGTH
    finest = np.maximum(finest, _SHORTEST)
    travelled = _distance_to_nearest(middles, loading.entrances)
    front = np.sqrt(2 * np.maximum(mixing_length, _SHORTEST) * travelled)
    # Up to twice the mixing length, differences are central and no limiter flattens a peak.
    in_front = np.minimum(
        np.maximum(2 * mixing_length, front / _PER_LIMITED_FRONT), front / _PER_FRONT
    )
    length = np.minimum(
        finest + _GROWTH * _distance_to_nearest(middles, anchors), np.maximum(in_front, finest)
    )
    to_source = _distance_to_nearest(
        middles, [*loading.point_sources, *loading.confluences, *jumps]
    )
    length = np.minimum(length, _AT_SOURCE * finest + _GROWTH_AT_SOURCE * to_source)

    counts = (places[1:] - places[:-1]) / np.minimum(length, min(_LONGEST, reach.length / _FEWEST))
    for key, curve in profiles.items():
        # Values that can be 0 are measured against their largest.
        floor = 0.0 if key in ("width", "depth") else max(curve.values) / 2
        start, end = curve.at(places[:-1]) + floor, curve.at(places[1:], "left") + floor
        counts = np.maximum(counts, np.abs(np.log(end / start)) / _PROFILE_CHANGE)
    return places, np.concatenate([[0.0], np.cumsum(counts)])


def _distance_to_nearest(places: Floats, targets: Floats | list[float]) -> Floats:
    ordered = np.array([-math.inf, *sorted(targets), math.inf])
    after = ordered.searchsorted(places)
    return np.asarray(np.minimum(places - ordered[after - 1], ordered[after] - places))


def _loadings(tables: Tables) -> dict[str, _Loading]:
    direct_flow: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        direct_flow[inflow.reach] += max(map(abs, inflow.hydrograph.values))
    for overflow in tables.overflows:
        storms = (overflow.hydrograph(period) for period in overflow.return_periods)
        direct_flow[overflow.reach] += max(max(storm.values) for storm in storms)
    points: dict[str, list[float]] = defaultdict(list)
    for source in (*tables.inflows, *tables.overflows):
        points[source.reach] += [] if source.at is None else [source.at]
    if tables.is_dynamic:
        return _loadings_both_ways(tables, sum(direct_flow.values()), points)
    can_reverse = any(inflow.withdraws for inflow in tables.inflows)

    peaks = gathered(tables.drainage, direct_flow)
    feeders = Counter(branch.towards for branch in tables.drainage)
    loadings = {}
    for branch in tables.drainage:
        if isinstance(reach := branch.way, Reach):
            upper, lower = (reach.length, 0.0) if branch.against_drawing else (0.0, reach.length)
            is_fed = peaks[reach.name] > direct_flow[reach.name]
            sources = points[reach.name]
            entrances = sources + [upper] * is_fed + [lower] * can_reverse
            ends = (branch.node, upper), (branch.towards, lower)
            confluences = [at for node, at in ends if feeders[node] > 1]
            loadings[reach.name] = _Loading(peaks[reach.name], sources, confluences, entrances)
    return loadings


def _loadings_both_ways(
    tables: Tables, sources_flow: float, points: dict[str, list[float]]
) -> dict[str, _Loading]:
    """With moving levels any water can come through any reach, from either end."""
    peak = sources_flow + sum(structure.forced_flow for structure in tables.structures)
    starts = [value for reach in tables.reaches for value in reach.level.values]
    outside = [value for o in tables.outlets if o.level for value in o.level.values]
    # Levels that differ drive a flow of their own.
    if max(starts + outside) > min(starts):
        peak += _LEVEL_DRIVEN_FLOW
    degrees = _node_degrees(tables)
    loadings = {}
    for reach in tables.reaches:
        ends = (degrees[reach.ends[0]], 0.0), (degrees[reach.ends[1]], reach.length)
        sources, open_ends = points[reach.name], [at for count, at in ends if count > 1]
        confluences = [at for count, at in ends if count > 2]
        loadings[reach.name] = _Loading(peak, sources, confluences, sources + open_ends)
    return loadings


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
        return np.concatenate([reach.cells for reach in self.reaches.values()])

    def between(self, stations: Sequence[Station]) -> tuple[Indices, Floats]:
        """The two cells around each station, in two rows, and the weight of the second."""
        cells, weights = np.zeros((2, len(stations)), dtype=np.int64), np.zeros(len(stations))
        for k, station in enumerate(stations):
            layout = self.reaches[station.reach]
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
        length = branch.way.length if isinstance(branch.way, Reach) else 0.0
        to_outlet[branch.node] = to_outlet[branch.towards] + length

    # Each node stands before the reach that drains it, but those of a mesh come last.
    count, last = 0, dict.fromkeys(_mesh_nodes(tables.drainage))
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

    # Water that leaves by a directed structure does not come back, so that makes no junction.
    meeting = Counter(node for reach in tables.reaches for node in reach.ends)
    for structure in tables.structures:
        meeting.update([structure.to] if structure.is_directed else structure.ends)
    reaches, degrees = {}, _node_degrees(tables) if tables.is_dynamic else Counter()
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
                (degrees[start] == 1, degrees[end] == 1),
            )
    return Layout(count, node_cells, {reach.name: reaches[reach.name] for reach in tables.reaches})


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


def link_cells(tables: Tables, layout: Layout) -> Links:
    reaches = layout.reaches.values()
    ends = [[layout.node_cells[end] for end in s.ends] for s in tables.structures]
    starts, stops = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    first = np.concatenate([*(reach.chain[0][:-1] for reach in reaches), starts])
    second = np.concatenate([*(reach.chain[0][1:] for reach in reaches), stops])
    graph, used = build_graph(layout.cell_count, first, second)

    drawn, position, inverse_spacing = np.zeros((3, len(graph.lower)))
    drawn[used] = np.sign(second - first)
    of_reaches, done = {}, 0
    for name, reach in layout.reaches.items():
        of_reaches[name] = faces = used[done : done + len(reach.edges)]
        done += len(faces)
        part = (reach.edges - reach.chain[1][:-1]) / reach.spacing
        # A node holds no water, so its link may as well be taken halfway, with no slope across it.
        part[0] = part[-1] = 0.5
        position[faces] = 1 - part if reach.against_drawing else part
        inverse_spacing[faces[1:-1]] = 1 / reach.spacing[1:-1]
    position[used[done:]] = 0.5
    return Links(
        graph, used, of_reaches, used[done:], drawn, position, inverse_spacing[: layout.cell_count]
    )
