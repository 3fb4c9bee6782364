"""Where a network lies: a line for each reach, and a point for all else. Points are x + iy."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim.model.result.variables import Values
from tewor_sim.report.schematic import schematic_places, ways_of
from tewor_sim.scenario.coordinates import DEGREES
from tewor_sim.scenario.drainage import Waterway, kind_of, meeting_at_nodes
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

Points = NDArray[np.complex128]

_METRES_PER_DEGREE = 111_200.0
# The room between ways that join the same two nodes, as a part of the distance between those.
_BOW = 0.3
_ALONG = np.linspace(0, 1, 25)


class Mark(NamedTuple):
    kind: str
    name: str
    point: complex


class Chart:
    """With `is_picture`, what has no place of its own moves aside, and degrees get their shape."""

    def __init__(self, tables: Tables, *, is_picture: bool) -> None:
        self.tables = tables
        self._ways = ways_of(tables)
        self._meeting = meeting_at_nodes(self._ways)
        # Degrees of longitude are shorter than those of latitude.
        self._squeeze, self.metres_per_unit = 1.0, 1.0
        if tables.crs in DEGREES:
            latitude = np.mean([y for _, y in tables.coordinates.values()])
            self._squeeze = max(float(np.cos(np.radians(latitude))), 0.01)
            self.metres_per_unit = _METRES_PER_DEGREE
        self._stretch = 1.0 if is_picture else 1 / self._squeeze
        self._nodes = self._placed_nodes(is_picture)
        self._lines = self._drawn_ways()
        self._lengths = {reach.name: reach.length for reach in tables.reaches}
        self._of_reach = {reach.name: self._lines[id(reach)] for reach in tables.reaches}

    def reach_line(self, reach: str) -> Points:
        return self._shown(self._of_reach[reach])

    def structure_lines(self) -> list[Points]:
        return [self._shown(self._lines[id(w)]) for w in self._ways if not isinstance(w, Reach)]

    def place(self, reach: str, at: float | None) -> complex:
        """None is the middle. The line stands for the reach's `length`, whatever its own."""
        part = 0.5 if at is None else at / self._lengths[reach]
        return complex(self._shown(_along(self._of_reach[reach], part)))

    def segment_lines(self, values: Values) -> list[Points]:
        pieces = []
        spans = (values[key].tolist() for key in ("reach", "segment_start", "segment_end"))
        parts = {reach: _parts(line) for reach, line in self._of_reach.items()}
        for reach, start, end in zip(*spans, strict=True):
            own, length = parts[reach], self._lengths[reach]
            bends = own[(own > start / length) & (own < end / length)]
            wanted = [start / length, *bends, end / length]
            pieces.append(self._shown(np.interp(wanted, own, self._of_reach[reach])))
        return pieces

    def marks(self) -> list[Mark]:
        tables = self.tables
        outlets = tables.outlet_nodes
        marks = [Mark("overflow", o.name, self.place(o.reach, o.at)) for o in tables.overflows]
        for way in self._ways[len(tables.reaches) :]:
            middle = complex(self._shown(_along(self._lines[id(way)], 0.5)))
            marks.append(Mark(kind_of(way), way.name, middle))
        marks += [Mark("outlet", n, complex(self._shown(self._nodes[n]))) for n in outlets]
        return marks + [Mark("station", s.name, self.place(s.reach, s.at)) for s in tables.stations]

    def _shown(self, points: ArrayLike) -> Points:
        flat = np.asarray(points, dtype=np.complex128)
        return np.asarray(flat.real * self._stretch + 1j * flat.imag)

    def _placed_nodes(self, is_picture: bool) -> dict[str, complex]:
        if not self.tables.coordinates:
            return schematic_places(self.tables)
        given = self.tables.coordinates.items()
        nodes = {n: complex(x * self._squeeze, y) for n, (x, y) in given if n in self._meeting}
        known = np.array(list(nodes.values()))
        size = max(np.ptp(known.real), np.ptp(known.imag)) or self._girth(self.tables.reaches[0])
        # Only the ends of reaches need coordinates, so not an outlet behind a weir.
        placed = list(nodes)
        for node in placed:
            new = dict.fromkeys(other for _, other in self._meeting[node] if other not in nodes)
            step = 0.08 * size * self._outward(node, nodes) if is_picture and new else 0
            for k, other in enumerate(new):
                nodes[other] = nodes[node] + step * np.exp(1j * (k - (len(new) - 1) / 2))
            placed += new
        return nodes

    def _outward(self, node: str, nodes: dict[str, complex]) -> complex:
        """The direction in which a node has the most room."""
        towards = [nodes[n] - nodes[node] for _, n in self._meeting[node] if n in nodes]
        angles = np.sort(np.angle([step for step in towards if step] or [-1]))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))

    def _girth(self, reach: Reach) -> float:
        return reach.length / self.metres_per_unit if self.tables.coordinates else 2.0

    def _drawn_ways(self) -> dict[int, Points]:
        lines: dict[int, Points] = {}
        alike: dict[frozenset[complex], list[Waterway]] = defaultdict(list)
        for way in self._ways:
            start, end = (self._nodes[node] for node in way.ends)
            if isinstance(way, Reach) and (path := self.tables.paths.get(way.name)):
                bends = (complex(x * self._squeeze, y) for x, y in path)
                lines[id(way)] = np.array([start, *bends, end])
            else:
                alike[frozenset((start, end))].append(way)
        for ways in alike.values():
            first = self._nodes[ways[0].ends[0]]
            for k, way in enumerate(ways):
                start, end = (self._nodes[node] for node in way.ends)
                if start == end and isinstance(way, Reach):
                    # A circle as long as the reach; several fan out round their node.
                    side = self._outward(way.ends[0], self._nodes) * np.exp(2.4j * k)
                    circle = (1 - np.exp(2j * np.pi * _ALONG)) * self._girth(way) / (2 * np.pi)
                    lines[id(way)] = start + side * circle
                    continue
                bow = (k - (len(ways) - 1) / 2) * _BOW * (1 if start == first else -1)
                shape = _ALONG + 4j * bow * _ALONG * (1 - _ALONG) if bow else np.array([0, 1])
                lines[id(way)] = start + (end - start) * shape
        return lines


def _parts(line: Points) -> NDArray[np.float64]:
    """How far along the line each of its points lies, from 0 to 1."""
    covered = np.append(0, np.cumsum(abs(np.diff(line))))
    return np.asarray(covered / covered[-1] if covered[-1] else np.linspace(0, 1, len(line)))


def _along(line: Points, part: float) -> complex:
    return complex(np.interp(part, _parts(line), line))
