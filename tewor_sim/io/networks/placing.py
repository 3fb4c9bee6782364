"""Gives every object a name of its own, and a place on a line."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.geometry import Foot, LineIndex, at_parts, distances, middle, place_on
from tewor_sim.io.networks.network import (
    Boundary,
    Culvert,
    Lateral,
    Line,
    Network,
    Overflow,
    Place,
    Placed,
    Points,
    Section,
    Structure,
    Surveyed,
    thing_of,
)
from tewor_sim.io.text import printable
from tewor_sim.language import say

# Nearer than this, an object lies on its line, m.
_ON_LINE = 0.5
_LONGEST_NAME = 80


class Names:
    """Hands out names that a scenario takes, each once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._repeats: dict[str, int] = defaultdict(lambda: 1)

    def new(self, wanted: str) -> str:
        # A spreadsheet would take such a start for a formula, and a table for a remark.
        name = stem = " ".join(printable(wanted).split()).lstrip("=@#")[:_LONGEST_NAME] or "unnamed"
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem} ({self._repeats[stem]})"
        self._taken.add(name)
        return name


def rename(network: Network, objects: Iterable[Line | Placed]) -> dict[str, str]:
    """Makes the ids unique, and returns the name of the first object that had each."""
    names = Names()
    renamed: dict[str, str] = {}
    for one in objects:
        was, one.id = one.id, names.new(one.id)
        renamed.setdefault(was, one.id)
        if one.id != was:
            reason = say("its id `{id}` is taken or unfit, so it has a new one", id=printable(was))
            network.tell("repair", "id", one, reason)
    return renamed


def place_all(network: Network, defaults: Defaults, names: dict[str, str]) -> None:
    """`names` has each line's name by its id in the source. What fits nowhere is left out."""
    placer = _Placer(network, defaults, names)
    network.notes[:] = [(note, placer.on_the_map(place)) for note, place in network.notes]
    for objects in network.placed():
        count = len(objects)
        objects[:] = [one for one in objects if placer.place(one)]
        if objects is network.overflows and count and not objects:
            raise InputError(
                f"no overflow lies within {defaults.farthest:g} m of the water: give their "
                "coordinates in the system of the network, with x to the east"
            )
        if objects is network.structures and count >= 5 and not objects:
            raise InputError(
                f"none of the {count} structures lies on a line, so the water would run "
                "unhindered: check that all layers have the same coordinate system"
            )
    for control in network.controls():
        control.place = control.place and placer.on_the_map(control.place, True)


class _Placer:
    def __init__(self, network: Network, defaults: Defaults, names: dict[str, str]) -> None:
        self._network, self._defaults = network, defaults
        named = {line.id: line for line in network.lines}
        self._lines = {was: named[name] for was, name in names.items() if name in named}
        self._index = LineIndex(network.lines)
        self._ends: dict[str, list[tuple[Line, float]]] = defaultdict(list)
        for line in network.lines:
            self._ends[line.ends[0]].append((line, 0.0))
            self._ends[line.ends[1]].append((line, line.span))

    def on_the_map(self, place: Place | None, snaps: bool = False) -> Place | None:
        """With its line and its point. None if it names a line or node that is not there."""
        if place is None:
            return None
        if place.node is not None and place.node in self._ends:
            return place_on(*self._ends[place.node][0], place.node)
        if place.line is not None and (line := self._lines.get(place.line)):
            if place.at is None:
                return Place(line.id, points=line.points)
            return place_on(line, place.at)
        if place.points is None or not len(place.points) or not np.isfinite(place.points).all():
            return None
        if not snaps:
            return Place(points=place.points)
        foot = self._index.nearest(middle(place.points))
        return place_on(foot.line, foot.at) if foot.off <= self._defaults.far else None

    def place(self, one: Placed) -> bool:
        found = self.on_the_map(one.place)
        if found is None:
            reason = say("it has no place, or one on a line that is not there")
            self._network.note("left out", "no_place", thing_of(one), one.id, reason, None)
            return False
        if found.line is not None:
            beyond = abs(one.place.distance - found.distance) if found.node is None else 0.0
            one.place = found
            if beyond > _ON_LINE:
                reason = say("it lay {off:.1f} m beyond the end of its line", off=beyond)
                self._network.tell("repair", "moved", one, reason)
            return True
        assert found.points is not None
        points = found.points
        if isinstance(one, Section):
            return self._place_section(one, points)
        if isinstance(one, Culvert) and distances(points)[-1] > 0:
            return self._place_culvert(one, points)
        if isinstance(one, Boundary):
            return self._place_boundary(one, points)
        foot = self._index.nearest(middle(points))
        if isinstance(one, Lateral | Overflow):
            return self._put(one, foot, self._defaults.farthest)
        if isinstance(one, Structure):
            foot = self._at_junction(one, self._index.near(middle(points), foot.off + 0.01))
        return self._put(one, foot, self._defaults.snap)

    def _put(self, one: Placed, foot: Foot, most: float) -> bool:
        values = {"off": foot.off, "line": foot.line.id}
        if foot.off > most:
            reason = say("it lies {off:.0f} m from the nearest line, `{line}`", **values)
            self._network.tell("left out", "too_far", one, reason)
        elif foot.off > _ON_LINE:
            reason = say("it is moved {off:.1f} m, onto `{line}`", **values)
            self._network.tell("repair", "moved", one, reason)
        if isinstance(one, Overflow) and foot.off > min(most, self._defaults.far):
            warning = say(
                "overflow `{id}` lies {off:.0f} m from the nearest water, `{line}`: check that it "
                "spills there, and not into a ditch that the network lacks",
                id=one.id,
                **values,
            )
            self._network.warnings.append(warning.of_kind("far_overflow"))
        one.place = place_on(foot.line, foot.at)
        return foot.off <= most

    def _at_junction(self, one: Structure, feet: list[Foot]) -> Foot:
        """Of lines that are equally near: the only one that leaves, or else one that arrives."""
        leaving = [foot for foot in feet if foot.at < foot.line.span / 2]
        arriving = [foot for foot in feet if foot.at >= foot.line.span / 2]
        foot = leaving[0] if len(leaving) == 1 < len(arriving) or not arriving else arriving[0]
        if len(feet) > 2 and foot.off <= self._defaults.snap:
            reason = say("it stands on a junction, and is put on `{line}`", line=foot.line.id)
            self._network.tell("guess", "junction", one, reason)
        return foot

    def _place_section(self, section: Section, points: Points) -> bool:
        shape = section.shape
        deepest = middle(points)
        if isinstance(shape, Surveyed) and len(shape.z) == len(points):
            z = np.nan_to_num(shape.z, nan=np.inf)
            deepest = points[z <= z.min() + 0.01].mean(axis=0)
        foot = self._index.nearest(deepest)
        reach = distances(points)[-1] + foot.off + 1
        if foot.off < reach / 2 and len(points) > 1:
            first, last = (self._foot_on(foot.line, end, reach) for end in points[[0, -1]])
            if first and last and first.side * last.side <= 0:
                foot = foot._replace(off=0.0)
        return self._put(section, foot, self._defaults.snap)

    def _foot_on(self, line: Line, point: Points, within: float) -> Foot | None:
        return next((foot for foot in self._index.near(point, within) if foot.line is line), None)

    def _place_culvert(self, culvert: Culvert, points: Points) -> bool:
        """On the line that runs along most of it."""
        length, snap = distances(points)[-1], self._defaults.snap
        culvert.length = culvert.length or float(length)
        samples = at_parts(points, np.linspace(0, 1, 7))
        feet = [self._index.near(sample, snap) for sample in samples]
        by_line: dict[str, list[Foot]] = defaultdict(list)
        for foot in (foot for near in feet for foot in near):
            by_line[foot.line.id].append(foot)
        if not feet[3]:
            return self._put(culvert, self._index.nearest(samples[3]), snap)
        along = max(by_line.values(), key=lambda near: sum(1 / (1 + foot.off) for foot in near))
        first, last = min(foot.at for foot in along), max(foot.at for foot in along)
        off = [near[0].off if near else snap for near in feet]
        if last - first < min(length, along[0].line.span) / 2 and max(off) > 2 * _ON_LINE:
            reason = say("it lies across or beside `{line}`, not along it", line=along[0].line.id)
            self._network.tell("left out", "across", culvert, reason)
            return False
        return self._put(culvert, along[0]._replace(off=off[3], at=(first + last) / 2), snap)

    def _place_boundary(self, boundary: Boundary, points: Points) -> bool:
        """At a loose end if one is near, or else where it lies."""
        point, far = middle(points), max(self._defaults.far, self._defaults.snap)
        ends = [
            (float(np.hypot(*(foot.line.points[k] - point))), foot.line, at)
            for foot in self._index.near(point, far)
            for k, at in ((0, 0.0), (-1, foot.line.span))
            if len(self._ends[foot.line.ends[k]]) == 1
        ]
        foot = self._index.nearest(point)
        if ends and (end := min(ends, key=lambda end: end[0]))[0] <= foot.off + far:
            foot = Foot(min(end[0], far), end[1], end[2], 0.0)
        return self._put(boundary, foot, far)
