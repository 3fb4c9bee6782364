"""Cuts a part out of a network, and puts inflows and outlets in the place of the rest."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.networks.drainage import Drainage
from tewor_sim.io.networks.geometry import LineIndex, at_parts, inside, middle, place_on
from tewor_sim.io.networks.network import (
    Boundary,
    Bridge,
    Culvert,
    Lateral,
    Line,
    Network,
    Placed,
    Points,
    Series,
    Structure,
    at_start,
    by_line,
)
from tewor_sim.io.networks.placing import Names
from tewor_sim.io.networks.splitting import chains, split
from tewor_sim.language import first_few, say

# Which of these distances along a line belong to the part.
Inside = Callable[[Line, NDArray[np.float64]], NDArray[np.bool_]]

# In m: how finely a line is tried, how far a cut moves out to a structure, and the water that
# stays beyond that structure to hold the level or take the inflow.
_STEP, _DETOUR, _STUB = 5.0, 300.0, 20.0


def within(polygons: Sequence[Sequence[Points]]) -> Inside:
    def test(line: Line, ats: NDArray[np.float64]) -> NDArray[np.bool_]:
        points = at_parts(line.points, ats / line.span)
        return np.asarray(np.any([inside(rings, points) for rings in polygons], axis=0))

    return test


def around(network: Network, name: str, distance: float) -> Inside:
    """Measured along the water."""
    places = {overflow.id: overflow.place for overflow in network.overflows}
    if name not in places:
        raise InputError(
            Problem(f"there is no overflow `{name}`: {suggestion(name, places)}", "option `around`")
        )
    place, ways = places[name], defaultdict(list)
    heap = []
    for line in network.lines:
        ways[line.ends[0]].append((line.span, line.ends[1]))
        ways[line.ends[1]].append((line.span, line.ends[0]))
        if line.id == place.line:
            heap = sorted(zip((place.distance, line.span - place.distance), line.ends, strict=True))
    far: dict[str, float] = {}
    while heap and heap[0][0] <= distance:
        so_far, node = heapq.heappop(heap)
        if node not in far:
            far[node] = so_far
            for length, other in ways[node]:
                heapq.heappush(heap, (so_far + length, other))

    def test(line: Line, ats: NDArray[np.float64]) -> NDArray[np.bool_]:
        start, end = (far.get(node, inf) for node in line.ends)
        direct = np.abs(ats - place.distance) if line.id == place.line else inf
        return np.asarray(
            np.minimum(np.minimum(start + ats, end + line.span - ats), direct) <= distance
        )

    return test


def mark_part(network: Network, is_inside: Inside) -> set[str]:
    """Splits the lines at the edge of the part, and returns the names of those within it."""
    structures, names = by_line(network.structures), Names(network.nodes)
    cuts: dict[str, dict[float, str]] = defaultdict(dict)
    spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for chain in chains(network.lines):
        ats = [np.linspace(0, link.line.span, int(link.line.span / _STEP) + 2) for link in chain]
        found = np.concatenate(
            [is_inside(link.line, a) for link, a in zip(chain, ats, strict=True)]
        )
        if not found.any():
            continue
        places = np.concatenate([link.in_chain(a) for link, a in zip(chain, ats, strict=True)])  # type: ignore[arg-type]
        order = np.argsort(places, kind="stable")
        places, edges = places[order], np.flatnonzero(np.diff(np.r_[0, found[order], 0]))
        standing = [
            (link.in_chain(s.place.distance), s) for link in chain for s in structures[link[0].id]
        ]
        kept: list[tuple[float, float]] = []
        for first, last in zip(places[edges[::2]], places[edges[1::2] - 1], strict=True):
            if last - first < _STEP / 2:
                continue
            first = -_moved_out(-first, [(-at, s) for at, s in standing]) if first else first
            last = _moved_out(last, standing)
            if kept and first <= kept[-1][1] + _STUB:
                first, last = kept[-1][0], max(kept.pop()[1], last)
            kept.append((first, last))
        for link in chain:
            line = link.line
            for ends in kept:
                low, high = sorted(round(float(link.on_line(end)), 2) for end in ends)
                spans[line.id].append((low, high))
                for at in (at for at in (low, high) if 1 < at < line.span - 1):
                    cuts[line.id][at] = names.new(f"cut in {line.id}")
    lines = list(network.lines)
    pieces, part = split(network, cuts), set()
    for line in lines:
        start = 0.0
        for piece in pieces.get(line.id, [line]):
            if any(low <= start + piece.span / 2 <= high for low, high in spans[line.id]):
                part.add(piece.id)
            start += piece.span
    if not part:
        raise InputError(
            "no water lies in that part: give the area in the coordinates of the network, "
            "or a longer distance"
        )
    return part


def _moved_out(edge: float, standing: list[tuple[float, Structure]]) -> float:
    """To just beyond the next structure that parts two levels, and never into a culvert."""
    parting = (at for at, s in standing if not isinstance(s, Culvert | Bridge))
    if beyond := [at for at in parting if edge - _STUB < at <= edge + _DETOUR]:
        edge = min(beyond) + _STUB
    for at, structure in sorted(standing, key=lambda entry: entry[0]):
        half = (getattr(structure, "length", None) or 0.0) / 2
        if at - half - _STEP < edge < at + half + _STEP:
            edge = at + half + _STEP
    return edge


def keep_part(network: Network, part: set[str], drainage: Drainage) -> None:
    """Water that drained into the part becomes an inflow, and its ways out become outlets."""
    kept = [line for line in network.lines if line.id in part]
    spots = {spot for line in kept for spot in drainage.along[line.id][1]}
    edges = {node for line in network.lines if line.id not in part for node in line.ends}
    entry: dict[int, int] = {}
    for spot in drainage.order:
        if spot in spots:
            entry[spot] = spot
        elif (down := drainage.down[spot]) and down.to in entry:
            entry[spot] = entry[down.to]
    flows: dict[int, list[tuple[float, float | Series]]] = defaultdict(list)
    for lateral in (one for one in network.laterals if one.place.line not in part):
        for spot, share in drainage.shares(lateral.place).items():
            if spot in entry:
                flows[entry[spot]].append((share, lateral.flow or 0.0))
    outside = [one for one in network.overflows if one.place.line not in part]
    if upstream := [f"`{one.id}`" for one in outside if drainage.spot(one.place) in entry]:
        warning = say(
            "overflows upstream of the part are left out, and their spills with them: {names}",
            names=first_few(upstream, 6),
        )
        network.warnings.append(warning.of_kind("upstream_overflows"))

    outlets = {boundary.place.node: boundary for boundary in network.boundaries}
    ends = {n: (line, at) for line in kept for n, at in zip(line.ends, (0, line.span), strict=True)}
    for one in network.boundaries:
        if one.place.node and one.place.node in ends:
            one.place = place_on(*ends[one.place.node], one.place.node)
    _drop_rest(network, part)
    names = Names(lateral.id for lateral in network.laterals)
    for node in (node for node in ends if node in edges and node not in outlets):
        spot = drainage.at_node[node]
        if (down := drainage.down[spot]) and down.to not in spots:
            level = drainage.level[spot]
            outlet = Boundary(names.new(node), place_on(*ends[node], node), level)
            network.boundaries.append(outlet)
            reason = say("a fixed level of {level:.2f} m NAP stands for the rest", level=level)
            network.tell("guess", "cut", outlet, reason)
        elif flows[spot]:
            inflow = Lateral(names.new(node), place_on(*ends[node]), total := _sum(flows[spot]))
            network.laterals.append(inflow)
            reason = say(
                "an inflow of {flow:.3g} l/s at the start stands for the rest",
                flow=1000 * at_start(total),
            )
            network.tell("guess", "cut", inflow, reason)
        else:
            reason = say("no water comes from the rest, so this end is closed")
            network.note("guess", "cut", "node", node, reason, place_on(*ends[node]))


def _drop_rest(network: Network, part: set[str]) -> None:
    index = LineIndex(network.lines)
    network.notes[:] = [
        (note, place)
        for note, place in network.notes
        if place is None or index.nearest(middle(place.points)).line.id in part
    ]
    reason = say("it lies outside the part")
    listed: list[Line | Placed] = [*network.lines, *network.structures, *network.overflows]
    for one in listed:
        if (one.id if isinstance(one, Line) else one.place.line) not in part:
            network.tell("left out", "outside", one, reason)
    network.lines[:] = [line for line in network.lines if line.id in part]
    network.nodes = {node: network.nodes[node] for line in network.lines for node in line.ends}
    for objects in network.placed():
        objects[:] = [one for one in objects if one.place.line in part]
    for structure in network.structures:
        control = getattr(structure, "control", None)
        if control and control.place and control.place.line not in part:
            structure.control = None  # type: ignore[attr-defined]
            reason = say("its control measures outside the part, so it stands still")
            network.tell("guess", "cut", structure, reason)


def _sum(flows: list[tuple[float, float | Series]]) -> float | Series:
    constant = sum(share * flow for share, flow in flows if not isinstance(flow, Series))
    if not (series := [(share, flow) for share, flow in flows if isinstance(flow, Series)]):
        return constant
    times = np.unique(np.concatenate([flow.times for _, flow in series]))
    values = np.full(len(times), constant, dtype=float)
    for share, flow in series:
        values += share * flow.at(times)
    are_blocks = all(flow.interpolation == "block" for _, flow in series)
    repeats = {flow.repeat for _, flow in series}
    total = Series(times, values, "block" if are_blocks else "linear")
    return replace(total, repeat=repeats.pop()) if len(repeats) == 1 else total
