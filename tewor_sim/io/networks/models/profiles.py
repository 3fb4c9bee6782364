"""A model's definition of a cross-section, as a channel, a culvert or a bridge uses it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.network import (
    Culvert,
    Line,
    Network,
    Place,
    Roughness,
    RoughnessLaw,
    Section,
    Surveyed,
    Tabulated,
)
from tewor_sim.language import say

# m. A table that ends this narrow is closed.
_CLOSED_WIDTH = 0.02
# m. A closed profile that is wider is a channel with a lid for the solver's sake, and no pipe.
_WIDEST_PIPE = 3.0


@dataclass(frozen=True)
class Profile:
    shape: Surveyed | Tabulated
    is_closed: bool = False
    # A culvert's keys, if it has a usual shape.
    size: dict[str, Any] = field(default_factory=dict)
    silt: float = 0.0
    by_strips: bool = False
    # Whether part of the width only stores water.
    has_storage: bool = False

    @property
    def levels(self) -> tuple[float, ...]:
        return self.shape.z if isinstance(self.shape, Surveyed) else self.shape.level

    def raised(self, rise: float) -> "Profile":
        levels = tuple(level + rise for level in self.levels)
        if isinstance(self.shape, Surveyed):
            return replace(self, shape=Surveyed(self.shape.y, levels))
        return replace(self, shape=Tabulated(levels, self.shape.width))

    def table(self) -> Tabulated:
        if isinstance(self.shape, Tabulated):
            return self.shape
        across, z = np.abs(np.diff(self.shape.y)), np.array(self.shape.z)
        low, rise = np.minimum(z[:-1], z[1:]), np.maximum(np.abs(np.diff(z)), 1e-9)
        levels = np.unique(z)
        widths = np.clip((levels[:, None] + 1e-9 - low) / rise, 0, 1) @ across
        return Tabulated(tuple(levels.tolist()), tuple(widths.tolist()))

    def channel(self) -> Surveyed | Tabulated:
        """The open shape above the silt. A closed one rises straight from where it is widest."""
        bed = min(self.levels) + self.silt
        if isinstance(self.shape, Surveyed):
            points = [(self.shape.y[0], self.shape.z[0])]
            for (y0, z0), (y1, z1) in pairwise(zip(self.shape.y, self.shape.z, strict=True)):
                if (z0 - bed) * (z1 - bed) < 0:
                    points.append((y0 + (y1 - y0) * (bed - z0) / (z1 - z0), bed))
                points.append((y1, z1))
            return Surveyed(tuple(y for y, _ in points), tuple(max(z, bed) for _, z in points))
        levels, widths = np.array(self.shape.level), np.array(self.shape.width)
        if self.is_closed:
            widths = np.maximum.accumulate(widths)
        if self.silt:
            widths = np.append(np.interp(bed, levels, widths), widths[levels > bed])
            levels = np.append(bed, levels[levels > bed])
        return Tabulated(tuple(levels.tolist()), tuple(widths.tolist()))


def culvert_keys(network: Network, profile: Profile, id: str, place: Place) -> dict[str, Any]:
    if not profile.is_closed:
        reason = say("the culvert's profile is open in the model: here it is closed at its top")
        network.note("guess", "open_culvert", "culvert", id, reason, place)
    table = profile.table()
    heights = tuple(level - table.level[0] for level in table.level)
    size = profile.size or {"shape": Tabulated(heights, table.width)}
    return {**size, "silt": profile.silt or None}


def bridge_keys(profile: Profile) -> dict[str, Any]:
    """An arch keeps its shape."""
    section = replace(profile, is_closed=False).channel()
    return {"section": section, "underside": max(profile.levels) if profile.is_closed else None}


def tabulated(
    levels: Sequence[float], widths: Sequence[float], flowing: Sequence[float]
) -> Profile:
    is_closed = widths[-1] <= _CLOSED_WIDTH < max(widths)
    if (
        is_closed
        and len(set(widths[:-1])) == 1 < len(widths) - 1
        and levels[-1] - levels[-2] < 0.02
    ):
        return rectangle(widths[0], levels[-2] - levels[0], True).raised(levels[0])
    has_storage = not np.allclose(widths, flowing, rtol=0.01)
    return Profile(Tabulated(tuple(levels), tuple(widths)), is_closed, has_storage=has_storage)


def rectangle(width: float, height: float, is_closed: bool) -> Profile:
    size = {"width": width, "height": height}
    return Profile(Tabulated((0.0, height), (width, width)), is_closed, size)


def oval(width: float, is_egg: bool = False) -> Profile:
    """A circle, or the usual egg of 2 by 3. An egg's table is rough: a culvert uses `size`."""
    angles = np.linspace(0, np.pi, 13)
    height = 1.5 * width if is_egg else width
    levels, widths = height * (1 - np.cos(angles)) / 2, width * np.sin(angles).round(12)
    size = {"width": width, "height": height, "shape": "egg"} if is_egg else {"diameter": width}
    return Profile(Tabulated(tuple(levels.tolist()), tuple(widths.tolist())), True, size)


def roughness_of(
    law: str, values: Sequence[float], distances: Sequence[float] = ()
) -> Roughness | None:
    """None for a value that is no roughness. Strickler's kn (m) gives ks = 25 / kn^(1/6)."""
    if min(values, default=0) <= 0:
        return None
    laws: dict[str, RoughnessLaw] = {
        "chezy": "chezy",
        "manning": "manning",
        "strickler": "strickler",
        "stricklernikuradse": "strickler",
        "whitecolebrook": "white_colebrook",
        "walllawnikuradse": "white_colebrook",
        "debosbijkerk": "bos_bijkerk",
    }
    if law not in laws:
        return None
    if law == "stricklernikuradse":
        values = [25 / value ** (1 / 6) for value in values]
    if len(distances) == len(values) and len(set(values)) > 1:
        return Roughness(laws[law], tuple(sorted(zip(distances, values, strict=True))))
    return Roughness(laws[law], values[0] if len(set(values)) == 1 else float(np.mean(values)))


def roughness_at(roughness: Roughness | None, at: float) -> Roughness | None:
    if roughness is None or not isinstance(roughness.value, tuple):
        return roughness
    return Roughness(roughness.law, float(np.interp(at, *np.transpose(roughness.value))))


def note_one_roughness(network: Network, thing: str, id: str, place: Place) -> None:
    reason = say("the roughness varies across the water or with the flow: one value is taken")
    network.note("guess", "one_roughness", thing, id, reason, place)


class Channels:
    """Gathers the cross-sections, to tell open water from pipes and sewers."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.lines = {line.id: line for line in network.lines}
        self.on_line = defaultdict[str, list[tuple[Section, Profile]]](list)

    def add(
        self, id: str, place: Place, profile: Profile, rough: Roughness | None, bank: float | None
    ) -> None:
        section = Section(id, place, profile.channel(), bank, rough)
        self.network.sections.append(section)
        self.on_line[place.line or ""].append((section, profile))
        if profile.by_strips:
            self.lines[place.line or ""].conveyance = "strips"
        if profile.has_storage:
            reason = say("part of the width only stores water in the model: here all of it flows")
            self.network.note("guess", "storage_width", "section", id, reason, place)

    def settle_pipes(self) -> None:
        """A row of pipes between two waters becomes culverts. Any other pipes are sewers."""
        network = self.network
        pipes = {
            id
            for id, found in self.on_line.items()
            if all(p.is_closed and max(p.table().width) <= _WIDEST_PIPE for _, p in found)
        }
        waters = [self.lines[id] for id in self.on_line if id not in pipes]
        wet = {node for line in waters for node in (line.start, line.end)} | set(network.junctions)
        ends = wet | {boundary.place.node for boundary in network.boundaries}
        occupied = {structure.place.line for structure in network.structures}
        others = [line for line in network.lines if line.id in pipes or line.id not in self.on_line]
        sewers: set[str] = set()
        for part in _connected(others, wet):
            if not any(line.id in pipes for line in part):
                continue
            meeting = Counter(node for line in part for node in (line.start, line.end))
            is_row = all(count == 2 or node in ends for node, count in meeting.items())
            if not is_row or not wet & meeting.keys():
                sewers |= {line.id for line in part}
                continue
            free = [line for line in part if line.id in pipes and line.id not in occupied]
            network.structures += map(self._culvert, free)
        for id, found in self.on_line.items():
            for section, profile in found:
                if profile.is_closed and id not in sewers and (id not in pipes or id in occupied):
                    reason = say("the section is closed in the model: here it is open")
                    network.note("guess", "closed", "section", section.id, reason, section.place)
        _leave_out(network, sewers)

    def _culvert(self, line: Line) -> Culvert:
        found = sorted(self.on_line[line.id], key=lambda pair: pair[0].place.at or 0)
        (section, first), (_, last), length = found[0], found[-1], line.length or 0.0
        place = Place(line.id, length / 2)
        reason = say("the branch is a pipe between two waters: it becomes a culvert")
        self.network.note("repair", "pipe", "line", line.id, reason, place)
        return Culvert(
            id=line.id,
            place=place,
            # Its ends need some open water to stand in.
            length=max(length - 2, length / 2),
            invert_from=min(first.levels),
            invert_to=min(last.levels),
            entrance_loss=0.0,
            exit_loss=0.0,
            roughness=section.roughness or roughness_at(line.roughness, length / 2),
            **culvert_keys(self.network, first, line.id, place),
        )


def _connected(lines: list[Line], barriers: set[str | None]) -> list[list[Line]]:
    at_node = defaultdict[str | None, list[Line]](list)
    for line in lines:
        for node in {line.start, line.end} - barriers:
            at_node[node].append(line)
    parts, seen = [], set[Line]()
    for first in lines:
        if first not in seen:
            seen.add(first)
            parts.append(part := [first])
            for line in part:
                for other in (*at_node.pop(line.start, ()), *at_node.pop(line.end, ())):
                    if other not in seen:
                        seen.add(other)
                        part.append(other)
    return parts


def _leave_out(network: Network, sewers: set[str]) -> None:
    gone = [line for line in network.lines if line.id in sewers]
    network.lines = [line for line in network.lines if line.id not in sewers]
    nodes = {node for line in gone for node in (line.start, line.end) if node}
    nodes -= {node for line in network.lines for node in (line.start, line.end)}

    def stays(place: Place | None) -> bool:
        return place is None or not (place.line in sewers or place.node in nodes)

    network.notes = [(note, place) for note, place in network.notes if stays(place)]
    for line in gone:
        name_gap(network, "sewer", "line", line.id, Place(points=line.points))
    for name in ("structures", "boundaries", "laterals"):
        for thing in getattr(network, name):
            if not stays(thing.place):
                kind = getattr(thing, "kind", type(thing).__name__.lower())
                name_gap(network, "sewer", kind, thing.id)
    for name in ("sections", "structures", "boundaries", "laterals", "stations"):
        setattr(network, name, [thing for thing in getattr(network, name) if stays(thing.place)])
