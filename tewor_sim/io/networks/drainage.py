"""A rough picture of how a network drains: the way to an outlet, the flows and the levels.

It serves to guess outlets, inflows and the levels at the start. The water takes the way with the
lowest sills, as it would when rising slowly, so a loop carries nothing at its highest point.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from tewor_sim.io.networks.network import (
    Boundary,
    Bridge,
    Culvert,
    Gate,
    Lateral,
    Line,
    Network,
    Place,
    Pump,
    Structure,
    Tabulated,
    Weir,
    at_start,
    by_line,
)
from tewor_sim.io.networks.sections import Beds
from tewor_sim.io.networks.shapes import bed_of
from tewor_sim.processes.roughness import chezy_of

# The most between two spots, m.
_STEP = 100.0
# Only the start is at stake, so the width and the roughness are taken at this one depth, m.
_DEPTH = 0.3


class Way(NamedTuple):
    """From one spot to the next: open water, or the structures that stand side by side."""

    to: int
    length: float
    structures: Sequence[Structure]
    # Whether it runs from the line's start towards its end.
    is_forward: bool
    strickler: float


class Drainage:
    """The network as spots: each node, both sides of each structure, and places between."""

    def __init__(self, network: Network, beds: Beds) -> None:
        self.at_node = {node: k for k, node in enumerate(network.nodes)}
        count = len(self.at_node)
        self.bed, self.width = [inf] * count, [0.0] * count
        self.ways: list[list[Way]] = [[] for _ in range(count)]
        # For each line, its distances and their spots.
        self.along: dict[str, tuple[list[float], list[int]]] = {}
        self._beds = beds
        structures, boundaries = by_line(network.structures), by_line(network.boundaries)
        for line in network.lines:
            self._lay_out(line, structures[line.id], boundaries[line.id])
        # The way down from each spot. None at an outlet, or where none is reached.
        self.down: list[Way | None] = []
        # Each spot that reaches an outlet, after the one below it.
        self.order: list[int] = []
        self.level: list[float] = []
        self._roots: dict[int, float] = {}

    def _lay_out(self, line: Line, structures: list[Structure], outlets: list[Boundary]) -> None:
        stops = {at: list(group) for at, group in groupby(structures, lambda s: s.place.distance)}
        evenly = np.linspace(0, line.span, int(line.span / _STEP) + 2).tolist()
        marked = [section.place.distance for section in self._beds.sections[line.id]]
        marked += [outlet.place.distance for outlet in outlets]
        ats = sorted([*{*evenly, *marked, *stops}, *stops])
        first = len(self.bed)
        spots = [self.at_node[line.ends[0]], *range(first, first + len(ats) - 2)]
        spots.append(self.at_node[line.ends[1]])
        self.bed += [inf] * (len(ats) - 2)
        self.width += [0.0] * (len(ats) - 2)
        self.ways += [[] for _ in ats[2:]]
        self.along[line.id] = ats, spots
        for spot, bed, width in zip(spots, *self._beds.profile(line.id, ats, _DEPTH), strict=True):
            self.bed[spot] = min(self.bed[spot], bed)
            self.width[spot] = max(self.width[spot], width)
        strickler = _strickler(line)
        for k in range(len(ats) - 1):
            length = ats[k + 1] - ats[k]
            standing = () if length else stops[ats[k]]
            self.ways[spots[k]].append(Way(spots[k + 1], length, standing, True, strickler))
            self.ways[spots[k + 1]].append(Way(spots[k], length, standing, False, strickler))

    def spot(self, place: Place) -> int:
        """The spot at or before a place, so on its side of any structure."""
        if place.node in self.at_node:
            return self.at_node[place.node]
        ats, spots = self.along[place.line or ""]
        return spots[bisect_right(ats, place.distance) - 1] if place.distance else spots[0]

    def find_ways(self, outlets: dict[int, float]) -> None:
        """From the level at the spot of each outlet. Sets the levels of still water."""
        self._roots = outlets
        self.down, self.order = [None] * len(self.bed), []
        self.level = [inf] * len(self.bed)
        heap: list[tuple[float, float, int, int, Way | None]]
        heap = sorted((level, 0.0, spot, 0, None) for spot, level in outlets.items())
        pushed = 0
        while heap:
            level, far, spot, _, down = heapq.heappop(heap)
            if self.level[spot] < inf or (down and spot in outlets):
                continue
            self.level[spot], self.down[spot] = level, down
            self.order.append(spot)
            for way in (way for way in self.ways[spot] if self.level[way.to] == inf):
                down = way._replace(to=spot, is_forward=not way.is_forward)
                if (above := self._above(way.to, down, 0.0)) < inf:
                    pushed += 1
                    heapq.heappush(heap, (above, far + way.length, way.to, pushed, down))

    def loads(self, laterals: Iterable[Lateral]) -> list[float]:
        """What enters at each spot at the start, m³/s."""
        loads = [0.0] * len(self.bed)
        for lateral in laterals:
            flow = at_start(lateral.flow or 0.0)
            for spot, share in self.shares(lateral.place).items():
                loads[spot] += share * flow
        return loads

    def shares(self, place: Place) -> dict[int, float]:
        if place.at is not None:
            return {self.spot(place): 1.0}
        ats, spots = self.along[place.line or ""]
        shares: dict[int, float] = defaultdict(float)
        for k in range(len(ats) - 1):
            for spot in spots[k : k + 2]:
                shares[spot] += (ats[k + 1] - ats[k]) / ats[-1] / 2
        return shares

    def gathered(self, loads: Sequence[float]) -> list[float]:
        """For each spot, the sum of all that drains through it."""
        flows = list(loads)
        for spot in reversed(self.order):
            if down := self.down[spot]:
                flows[down.to] += flows[spot]
        return flows

    def back_up(self, flows: Sequence[float]) -> None:
        """Sets the levels that these flows give, from each outlet upwards."""
        for spot in self.order:
            down = self.down[spot]
            self.level[spot] = self._above(spot, down, flows[spot]) if down else self._roots[spot]

    def _above(self, spot: int, down: Way, flow: float) -> float:
        below, bed, flow = self.level[down.to], self.bed[spot], max(flow, 0.0)
        if down.structures:
            open_ones = [s for s in down.structures if passes(s, down.is_forward)]
            held = (_level_before(s, below, flow / len(open_ones)) for s in open_ones)
            return max(min(held, default=inf), bed)
        low = max(below, bed)
        if not flow:
            return low
        # Manning's formula for a box, with the depth upstream.
        width = self.width[spot]
        loss = down.length * (flow / (down.strickler * width)) ** 2
        loss *= (1 + _DEPTH / width) ** (4 / 3)
        high: float = low + loss ** (3 / 13)
        for _ in range(12):
            level = (low + high) / 2
            is_low = (level - below) * (level - bed) ** (10 / 3) < loss
            low, high = (level, high) if is_low else (low, level)
        return high


def _strickler(line: Line) -> float:
    assert line.roughness
    law, value = line.roughness.law, line.roughness.value
    mean = float(np.mean([entry[1] for entry in value])) if isinstance(value, tuple) else value
    return float(chezy_of(law, mean, _DEPTH, _DEPTH) / _DEPTH ** (1 / 6))


def passes(structure: Structure, is_forward: bool) -> bool:
    """Whether it lets water through in that direction along its line."""
    is_ahead = is_forward != structure.reversed
    if isinstance(structure, Pump):
        return is_ahead and structure.capacity != 0
    if (opening := getattr(structure, "opening", None)) == 0 and opening is not None:
        return bool(getattr(structure, "control", None))
    return getattr(structure, "direction", "") in ("both", "forward" if is_ahead else "backward")


def _level_before(structure: Structure, below: float, flow: float) -> float:
    """By a free weir at its sill, and the loss of a velocity head and a half in its opening."""
    sill, width, area = -inf, 1.0, inf
    match structure:
        case Pump():
            stage = structure.stages[0] if structure.stages else structure
            start, stop = stage.start_level, stage.stop_level
            if start is None or stop is None or at_start(start) < at_start(stop):
                return below
            return (at_start(start) + at_start(stop)) / 2
        case Weir(shape=None) | Gate():
            sill = at_start(structure.crest or 0.0)
            width = structure.width or getattr(structure, "diameter", None) or width
            if isinstance(structure, Gate):
                area = width * max(at_start(structure.opening or width), 0.1)
        case Weir() if structure.shape:
            sill = min(structure.shape.z)
        case Culvert():
            sill = max(structure.invert_from or 0.0, structure.invert_to or 0.0)
            sill += structure.silt or 0.0
            width = structure.width or 0.8 * (structure.diameter or 1.0)
            if not isinstance(structure.shape, Tabulated):
                area = width * (structure.height or structure.diameter or 1.0)
        case Bridge():
            sill = bed_of(structure.section) if structure.section else structure.invert or 0.0
            width = structure.width or 3.0
    head: float = (flow / (sqrt(2 * 9.81 / 3) * 2 / 3 * width)) ** (2 / 3)
    return max(sill + head, below + min(1.5 * (flow / area) ** 2 / (2 * 9.81), 1.0))
