"""Cuts lines into pieces, and finds the lines that follow each other."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tewor_sim.io.networks.geometry import between, place_on
from tewor_sim.io.networks.network import Lateral, Line, Network, Place, Section, Series, by_line
from tewor_sim.io.networks.placing import Names
from tewor_sim.io.networks.shapes import blend


def split(network: Network, cuts: Mapping[str, Mapping[float, str]]) -> dict[str, list[Line]]:
    """Cut each line at these distances, with these nodes there. Returns the pieces of each."""
    names, sections = Names(line.id for line in network.lines), by_line(network.sections)
    pieces: dict[str, list[Line]] = {}
    edges: dict[str, list[float]] = {}
    at_cuts = []
    for line in (line for line in network.lines if cuts.get(line.id)):
        ats = sorted(cuts[line.id])
        edges[line.id] = [0.0, *ats, line.span]
        nodes = [line.ends[0], *(cuts[line.id][at] for at in ats), line.ends[1]]
        pieces[line.id] = [
            _piece(line, names.new(f"{line.id}:{k + 1}"), *span, *nodes[k : k + 2])
            for k, span in enumerate(pairwise(edges[line.id]))
        ]
        on_line = [(section.place.distance, section) for section in sections[line.id]]
        for at, (before, after) in zip(ats, pairwise(pieces[line.id]), strict=True):
            network.nodes.setdefault(after.ends[0], (after.points[0, 0], after.points[0, 1]))
            if on_line:
                section = section_at(on_line, at)
                at_cuts.append(replace(section, place=place_on(before, before.span)))
                at_cuts.append(replace(section, place=place_on(after, 0.0)))

    spread = [one for one in network.laterals if one.place.at is None and one.place.line in pieces]
    shared = set(spread)
    network.laterals[:] = [one for one in network.laterals if one not in shared]
    for lateral in spread:
        network.laterals += _shares(lateral, pieces[lateral.place.line or ""])
    for one in (one for objects in (*network.placed(), network.controls()) for one in objects):
        if one.place and one.place.line in pieces:
            at, starts = one.place.distance, edges[one.place.line]
            k = max(bisect_left(starts, at, hi=len(starts) - 1) - 1, 0)
            one.place = place_on(pieces[one.place.line][k], at - starts[k], one.place.node)
    taken = {(s.place.line, round(s.place.distance, 2)) for s in network.sections}
    network.sections += [
        s for s in at_cuts if (s.place.line, round(s.place.distance, 2)) not in taken
    ]
    network.lines[:] = [piece for line in network.lines for piece in pieces.get(line.id, [line])]
    return pieces


def _piece(line: Line, name: str, first: float, last: float, start: str, end: str) -> Line:
    def part(profile: Any) -> Any:
        if not isinstance(profile, tuple):
            return profile
        ends = np.interp([first, last], *np.transpose(profile)).tolist()
        inner = [(at - first, value) for at, value in profile if first < at < last]
        return (0.0, ends[0]), *inner, (last - first, ends[1])

    roughness = line.roughness and replace(line.roughness, value=part(line.roughness.value))
    piece = replace(line, id=name, points=between(line, first, last), length=last - first)
    return replace(piece, start=start, end=end, roughness=roughness, level=part(line.level))


def _shares(lateral: Lateral, pieces: list[Line]) -> Iterator[Lateral]:
    for k, piece in enumerate(pieces):
        share, flow = piece.span / sum(piece.span for piece in pieces), lateral.flow
        if isinstance(flow, Series):
            flow = replace(flow, values=share * flow.values)
        elif flow is not None:
            flow *= share
        place = Place(piece.id, points=piece.points)
        yield Lateral(f"{lateral.id}:{k + 1}", place, flow, lateral.area and share * lateral.area)


def section_at(sections: Sequence[tuple[float, Section]], at: float) -> Section:
    """Between sections at their distances, or the outer one beyond them."""
    k = bisect_left(sections, at, key=lambda entry: entry[0])
    (first, before), (last, after) = sections[max(k - 1, 0)], sections[min(k, len(sections) - 1)]
    if last - at < 0.01 or at - first < 0.01:
        return after if last - at < 0.01 else before
    shape, bank = blend(before, after, (at - first) / (last - first))
    return replace(before, id=f"{before.id} to {after.id}", shape=shape, bank_level=bank)


class Link(NamedTuple):
    """A line in a chain, which it enters `offset` m from the chain's start."""

    line: Line
    offset: float
    is_forward: bool

    def in_chain(self, at: float) -> float:
        return self.offset + (at if self.is_forward else self.line.span - at)

    def on_line(self, distance: float) -> float:
        at = distance - self.offset
        return at if self.is_forward else self.line.span - at


def chains(lines: Sequence[Line], key: Callable[[Line], object] = bool) -> Iterator[list[Link]]:
    """Lines with one `key` that follow each other, with no third such line at their nodes."""
    meeting: dict[tuple[str, object], list[Line]] = defaultdict(list)
    for line in lines:
        for node in line.ends:
            meeting[node, key(line)].append(line)
    seen: set[Line] = set()

    def onward(line: Line, node: str) -> list[tuple[Line, bool]]:
        found = []
        while len(pair := meeting[node, key(line)]) == 2:
            if (line := pair[pair[0] is line]) in seen:
                break
            seen.add(line)
            found.append((line, line.start == node))
            node = line.ends[line.start == node]
        return found

    for line in lines:
        if line not in seen:
            seen.add(line)
            behind = [(other, not away) for other, away in onward(line, line.ends[0])][::-1]
            chain = [*behind, (line, True), *onward(line, line.ends[1])]
            offsets = np.cumsum([0.0, *(other.span for other, _ in chain)]).tolist()
            yield [Link(other, offsets[k], forward) for k, (other, forward) in enumerate(chain)]


def count_parts(lines: Sequence[Line]) -> int:
    """How many separate waters they make."""
    _, ends = np.unique([line.ends for line in lines], return_inverse=True)
    joins = coo_array((np.ones(len(lines)), ends.reshape(-1, 2).T), shape=(ends.max() + 1,) * 2)
    return int(connected_components(joins, directed=False)[0])
