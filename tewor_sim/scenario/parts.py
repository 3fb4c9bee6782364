"""The parts of open water into which structures and outlets along a reach divide it.

The network and the grid are made of parts. A part keeps the whole reach and counts in its metres,
so nothing that the scenario gives along a reach is cut, and results know only the reach.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Outlet, Pump, Structure
from tewor_sim.scenario.waterways import Reach

# In m: less water between two structures is none, and a reach that culverts fill keeps this much.
_LEAST_WATER, _LEFT_OPEN = 0.01 - 1e-9, 0.1
# From this length on, the water inside a culvert counts, m.
LONG_CULVERT = 50.0


@dataclass(frozen=True)
class Part:
    """A reach from `start` to `stop` m, between two nodes."""

    # As for a structure.
    kind: ClassVar[str] = "reach"
    is_directed: ClassVar[bool] = False

    reach: Reach = field(hash=False)
    start: float
    stop: float
    ends: tuple[str, str]
    # Unique among the parts. It is the reach's name if nothing divides that.
    key: str
    # Places from this many metres on belong to it, unless they do to a later part.
    since: float = 0.0
    # For the water inside a long culvert: that culvert. `reach` is then made up for it.
    culvert: Structure | None = field(default=None, hash=False)

    @classmethod
    def whole(cls, reach: Reach) -> Self:
        # The stand-in for a reach with a mistake has no length.
        return cls(reach, 0.0, getattr(reach, "length", 1.0), reach.ends, reach.name)

    @property
    def name(self) -> str:
        return self.reach.name

    @property
    def length(self) -> float:
        return self.stop - self.start

    @property
    def metres(self) -> tuple[float, float]:
        """Where the reach's profiles are read at both ends: on this side of any jump."""
        return self.start, self.stop if self.key == self.name else math.nextafter(self.stop, 0.0)

    def inside(self, places: ArrayLike) -> NDArray[np.float64]:
        first, last = self.metres
        return np.asarray(np.minimum(np.maximum(places, first), last))

    def segments_in(self, values: Mapping[str, Any]) -> NDArray[np.intp]:
        """The numbers of its segments in a result."""
        is_within = (values["distance"] > self.start) & (values["distance"] < self.stop)
        return np.flatnonzero(is_within & (values["reach"] == self.name))

    @cached_property
    def surface(self) -> float:
        """At the initial level, in m²."""
        reach = self.reach
        share = reach.width.integral(self.start, self.stop) / reach.width.integral(0, reach.length)
        return share * reach.surface


class Divided(NamedTuple):
    """The structures and the outlets are in the order given, and all have their nodes."""

    parts: list[Part]
    structures: list[Structure]
    outlets: list[Outlet]


class _Stop(NamedTuple):
    """The structures that stand side by side at one place, or an outlet, by their numbers."""

    at: float
    # An outlet lies behind the structures at its place, but at 0 m before them.
    rank: int
    half_length: float
    structures: list[int]
    outlet: int | None = None


def covered_by(structure: Structure) -> tuple[float, float]:
    """The metres of its reach between which it takes the place of open water."""
    at, half = structure.at or 0.0, getattr(structure, "length", 0.0) / 2
    return at - half, at + half


def divide(
    reaches: Sequence[Reach], structures: Sequence[Structure], outlets: Sequence[Outlet]
) -> Divided:
    groups: dict[tuple[str, float], list[int]] = defaultdict(list)
    for k, structure in enumerate(structures):
        if structure.reach:
            groups[structure.reach, round(structure.at or 0.0, 9)].append(k)
    stops: dict[str, list[_Stop]] = defaultdict(list)
    for (name, _), group in groups.items():
        at = structures[group[0]].at or 0.0
        half = max(covered_by(structures[k])[1] for k in group) - at
        stops[name].append(_Stop(at, 0, half, group))
    for k, outlet in enumerate(outlets):
        if outlet.reach:
            stops[outlet.reach].append(_Stop(outlet.at or 0.0, 1 if outlet.at else -1, 0.0, [], k))

    divided = Divided([], list(structures), list(outlets))
    taken = {node for reach in reaches for node in reach.ends}
    taken.update(node for structure in structures for node in structure.ends)
    for reach in reaches:
        if reach.name in stops:
            _divide_reach(reach, sorted(stops[reach.name], key=lambda s: s[:2]), taken, divided)
        else:
            divided.parts.append(Part.whole(reach))
    return divided


def _open_water(length: float, stops: Sequence[_Stop]) -> dict[int, tuple[float, float]]:
    """The metres of the water before each stop that has any, and behind the last."""
    starts = accumulate([0.0, *(stop.at + stop.half_length for stop in stops)], max)
    backwards = accumulate([length, *(s.at - s.half_length for s in reversed(stops))], min)
    gaps = dict(enumerate(zip(starts, reversed(list(backwards)), strict=True)))
    if wet := {k: gap for k, gap in gaps.items() if gap[1] - gap[0] >= _LEAST_WATER}:
        return wet
    widest, left = max(gaps, key=lambda k: (gaps[k][1] - gaps[k][0], k)), min(_LEFT_OPEN, length)
    start = min(max((sum(gaps[widest]) - left) / 2, 0.0), length - left)
    return {widest: (start, min(start + left, length))}


def _divide_reach(reach: Reach, stops: Sequence[_Stop], taken: set[str], into: Divided) -> None:
    wet = _open_water(reach.length, stops)
    # From 0 m on: open water by the number of its gap, and structures. Node k lies before link k.
    links: list[int | _Stop] = []
    outlets: dict[int, list[_Stop]] = defaultdict(list)
    for k in range(len(stops) + 1):
        links += [k] * (k in wet)
        for stop in stops[k : k + 1]:
            (links if stop.structures else outlets[len(links)]).append(stop)

    nodes = [reach.ends[0]]
    for name in _node_names(reach, links, outlets):
        while name in taken:
            name += "'"
        taken.add(name)
        nodes.append(name)
    nodes.append(reach.ends[1])

    last_gap = None
    for k, link in enumerate(links):
        ends = nodes[k], nodes[k + 1]
        if isinstance(link, int):
            since = 0.0 if last_gap is None else (stops[last_gap].at + stops[link - 1].at) / 2
            # A name that is read never holds two spaces in a row.
            key, last_gap = f"{reach.name}  {link}", link
            into.parts.append(Part(reach, *wet[link], ends, key, since))
            continue
        for number in link.structures:
            structure = into.structures[number]
            first, second = ends[::-1] if structure.reversed else ends
            into.structures[number] = structure.model_copy(update={"from_": first, "to": second})
    for k, found in outlets.items():
        for number in (stop.outlet or 0 for stop in found):
            into.outlets[number] = into.outlets[number].model_copy(update={"node": nodes[k]})


def _node_names(
    reach: Reach, links: Sequence[int | _Stop], outlets: dict[int, list[_Stop]]
) -> Iterator[str]:
    """Of the nodes between the links. An outlet goes by its node's name, in any language."""
    for k in range(1, len(links)):
        sides = [(", ", stop) for stop in outlets.get(k, ())]
        sides += [(s, x) for s, x in ((" > ", links[k - 1]), (" < ", links[k])) if type(x) is _Stop]
        sign, stop = sides[0]
        yield f"{reach.name}{sign}{stop.at:.10g} m"


class SourcePlaces:
    """In which part a place along a reach lies."""

    def __init__(
        self, parts: Iterable[Part], structures: Iterable[Structure], outlets: Iterable[Outlet]
    ) -> None:
        self.of_reach: dict[str, list[Part]] = defaultdict(list)
        for part in parts:
            self.of_reach[part.name].append(part)
        self._open = {name: sum(p.length for p in found) for name, found in self.of_reach.items()}
        self._along: dict[str, list[Structure]] = defaultdict(list)
        for structure in structures:
            self._along[structure.reach].append(structure)
        self._outlets = {outlet.node for outlet in outlets}

    def part_at(self, reach: str, at: float) -> Part:
        """A place exactly at a structure lies behind it, unless no water is there."""
        return next(part for part in reversed(self.of_reach[reach]) if part.since <= at)

    def shares(self, source: Inflow | Overflow) -> list[tuple[Part, float]]:
        """The parts that a source enters, each with its share."""
        if source.at is not None:
            return [(self.part_at(source.reach, source.at), 1.0)]
        return [(part, self.share_of(part)) for part in self.of_reach[source.reach]]

    def share_of(self, part: Part) -> float:
        """Of what is spread evenly over the open water of its reach."""
        return part.length / self._open[part.name]

    def open_surface(self, reach: Reach) -> float:
        """At the initial level, in m²."""
        return sum(part.surface for part in self.of_reach.get(reach.name) or [Part.whole(reach)])

    def node_of(self, source: Inflow | Overflow) -> str | None:
        """The node that it names, or the mouth of the culvert that cuts it off from open water."""
        if source.node or (at := source.at) is None:
            return source.node
        part = self.part_at(source.reach, at)
        if part.start <= at <= part.stop:
            return None
        is_before = at < part.start
        between = [
            s
            for s in self._along[source.reach]
            if (at < (s.at or 0.0) <= part.start if is_before else part.stop <= (s.at or 0.0) <= at)
        ]
        # A node stores nothing, so what enters there must be free to go on.
        if not between or any(isinstance(structure, Pump) for structure in between):
            return None
        farthest = (min if is_before else max)(between, key=lambda s: s.at or 0.0)
        node = farthest.ends[is_before == farthest.reversed]
        return None if node in self._outlets else node
