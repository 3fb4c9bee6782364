"""Where a network lies on the map: a line for each reach, and a point for all else.

Points are complex numbers, x + iy. A network without coordinates gets a schematic layout, the same
at every call, with nodes about as far apart on paper as along the water: classical scaling from a
few pivots gives a start, and stress majorization improves it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tewor_sim._jit import Floats
from tewor_sim.model.result.variables import Values
from tewor_sim.scenario.network import Adjacency, Element, adjacency_of, undivided, waters
from tewor_sim.scenario.parts import Part, covered_by
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import DEGREES, Reach

Points = NDArray[np.complex128]

# In lengths of a middling reach.
_STRUCTURE, _SHORTEST, _LONGEST, _BETWEEN_WATERS = 0.35, 0.6, 1.6, 0.6
_PIVOTS, _ROUNDS = 40, 150
# Majorization takes the square of the nodes in time and memory.
_MOST_REFINED = 600
_GOLDEN_ANGLE = 2.399963
_METRES_PER_DEGREE = 111_200.0
# The room between elements that join the same two nodes, as a part of the distance between those.
_BOW = 0.3
_ALONG = np.linspace(0, 1, 25)


def schematic_places(tables: Tables) -> dict[str, complex]:
    """As x + iy. Each water has its outlet on the right; separate waters lie in rows."""
    adjacency = adjacency_of(undivided([*tables.parts, *tables.structures]))
    middling = float(np.median([reach.length for reach in tables.reaches]))
    ends = {branch.node for branch in tables.drainage if branch.way is None}
    shapes = []
    for nodes in waters(adjacency):
        shape = _spread(_graph(nodes, adjacency, middling))
        shapes.append((nodes, _turned(shape, [node in ends for node in nodes])))

    gap = _BETWEEN_WATERS
    page = np.sqrt(sum((np.ptp(z.real) + gap) * (np.ptp(z.imag) + gap) for _, z in shapes))
    places: dict[str, complex] = {}
    left = top = lowest = 0.0
    for nodes, shape in shapes:
        if left > page:
            left, top = 0.0, lowest - gap
        moved = shape + complex(left - shape.real.min(), top - shape.imag.max())
        places |= zip(nodes, moved.tolist(), strict=True)
        left, lowest = moved.real.max() + gap, min(lowest, moved.imag.min())
    return places


def _graph(nodes: list[str], adjacency: Adjacency, middling: float) -> csr_array:
    number = {node: k for k, node in enumerate(nodes)}
    lengths: dict[tuple[int, int], float] = {}
    for node in nodes:
        for element, other in adjacency[node]:
            length = _STRUCTURE
            if isinstance(element, Part):
                length = min(max((element.length / middling) ** 0.5, _SHORTEST), _LONGEST)
            pair = number[node], number[other]
            lengths[pair] = max(length, lengths.get(pair, 0.0))
    return csr_array((list(lengths.values()), np.array(list(lengths)).T), (len(nodes),) * 2)


def _spread(graph: csr_array) -> Floats:
    """A row with x and y for each node."""
    count = graph.shape[0]
    if count == 1:
        return np.zeros((1, 2))
    rows = [dijkstra(graph, indices=0)]
    while len(rows) < min(count, _PIVOTS):
        rows.append(dijkstra(graph, indices=int(np.min(rows, axis=0).argmax())))
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = directions[:, :2] * np.sqrt(sizes[:2])
    points *= np.max(rows) / np.ptp(points[:, 0])
    # Twin branches start on one spot, and would never part.
    angles = _GOLDEN_ANGLE * np.arange(count)
    points += 0.002 * np.column_stack([np.cos(angles), np.sin(angles)])
    return _majorized(points, dijkstra(graph)) if count <= _MOST_REFINED else np.asarray(points)


def _majorized(points: Floats, wanted: Floats) -> Floats:
    np.fill_diagonal(wanted, np.inf)
    weights = wanted**-2.0
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    for _ in range(_ROUNDS):
        flat = points @ [1, 1j]
        pull = 1 / (wanted * np.maximum(abs(flat[:, None] - flat), 1e-9))
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points


def _turned(points: Floats, is_end: list[bool]) -> np.ndarray:
    """With its long side level. Mirrored by rule, as the signs of a decomposition are arbitrary."""
    flat = (points - points.mean(axis=0)) @ [1, 1j]
    flat *= np.exp(-0.5j * np.angle(np.sum(flat**2)))
    flat = -flat if flat[is_end].real.sum() < 0 else flat
    return np.asarray(flat.conj() if flat.imag[np.argmax(abs(flat.imag) > 0.1)] < 0 else flat)


class Mark(NamedTuple):
    kind: str
    name: str
    point: complex


class NetworkMap:
    """With `is_picture`, what has no coordinates moves aside, and degrees get their shape."""

    def __init__(self, tables: Tables, *, is_picture: bool) -> None:
        self.tables = tables
        self._elements = undivided([*tables.parts, *tables.structures])
        self._adjacency = adjacency_of(self._elements)
        # Degrees of longitude are shorter than those of latitude.
        self._squeeze, self.metres_per_unit = 1.0, 1.0
        if tables.crs in DEGREES:
            latitude = np.mean([y for _, y in tables.coordinates.values()])
            self._squeeze = max(float(np.cos(np.radians(latitude))), 0.01)
            self.metres_per_unit = _METRES_PER_DEGREE
        self._stretch = 1.0 if is_picture else 1 / self._squeeze
        self._nodes = self._placed_nodes(is_picture)
        self._lines = self._element_lines()
        self._lengths = {reach.name: reach.length for reach in tables.reaches}
        self._of_reach = {e.name: self._lines[id(e)] for e in self._elements if isinstance(e, Part)}
        self._covered = {reach: _parts(line) for reach, line in self._of_reach.items()}

    def reach_line(self, reach: str) -> Points:
        return self._shown(self._of_reach[reach])

    def structure_lines(self) -> list[Points]:
        return [
            self._between(s.reach, *covered_by(s)) if s.reach else self._shown(self._lines[id(s)])
            for s in self.tables.structures
        ]

    def place(self, reach: str, at: float | None) -> complex:
        """None is the middle. The line stands for the reach's `length`, however it is drawn."""
        part = 0.5 if at is None else at / self._lengths[reach]
        return complex(self._shown(_along(self._of_reach[reach], part)))

    def segment_lines(self, values: Values) -> list[Points]:
        spans = (values[key].tolist() for key in ("reach", "segment_start", "segment_end"))
        return list(map(self._between, *spans))

    def _between(self, reach: str, start: float, end: float) -> Points:
        covered, length = self._covered[reach], self._lengths[reach]
        corners = covered[(covered > start / length) & (covered < end / length)]
        wanted = [start / length, *corners, end / length]
        return self._shown(np.interp(wanted, covered, self._of_reach[reach]))

    def marks(self) -> list[Mark]:
        tables = self.tables
        along = {outlet.node: outlet for outlet in tables.outlets if outlet.reach}
        marks = []
        for o in tables.overflows:
            point = self._shown(self._nodes[o.node]) if o.node else self.place(o.reach, o.at)
            marks.append(Mark("overflow", o.name, complex(point)))
        for s in tables.structures:
            if s.reach:
                middle = self.place(s.reach, s.at)
            else:
                middle = complex(self._shown(_along(self._lines[id(s)], 0.5)))
            marks.append(Mark(s.kind, s.name, middle))
        for node in tables.outlet_nodes:
            if outlet := along.get(node):
                marks.append(Mark("outlet", node, self.place(outlet.reach, outlet.at)))
            else:
                marks.append(Mark("outlet", node, complex(self._shown(self._nodes[node]))))
        return marks + [Mark("station", s.name, self.place(s.reach, s.at)) for s in tables.stations]

    def _shown(self, points: ArrayLike) -> Points:
        flat = np.asarray(points, dtype=np.complex128)
        return np.asarray(flat.real * self._stretch + 1j * flat.imag)

    def _placed_nodes(self, is_picture: bool) -> dict[str, complex]:
        if not self.tables.coordinates:
            return schematic_places(self.tables)
        given = self.tables.coordinates.items()
        nodes = {n: complex(x * self._squeeze, y) for n, (x, y) in given if n in self._adjacency}
        known = np.array(list(nodes.values()))
        size = max(np.ptp(known.real), np.ptp(known.imag)) or self._girth(self.tables.reaches[0])
        # Only the ends of reaches need coordinates, so not an outlet behind a weir.
        placed = list(nodes)
        for node in placed:
            new = dict.fromkeys(other for _, other in self._adjacency[node] if other not in nodes)
            step = 0.08 * size * self._outward(node, nodes) if is_picture and new else 0
            for k, other in enumerate(new):
                nodes[other] = nodes[node] + step * np.exp(1j * (k - (len(new) - 1) / 2))
            placed += new
        return nodes

    def _outward(self, node: str, nodes: dict[str, complex]) -> complex:
        """The direction in which a node has the most room."""
        towards = [nodes[n] - nodes[node] for _, n in self._adjacency[node] if n in nodes]
        angles = np.sort(np.angle([step for step in towards if step] or [-1]))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))

    def _girth(self, reach: Reach) -> float:
        return reach.length / self.metres_per_unit if self.tables.coordinates else 2.0

    def _element_lines(self) -> dict[int, Points]:
        lines: dict[int, Points] = {}
        alike: dict[frozenset[complex], list[Element]] = defaultdict(list)
        for element in self._elements:
            start, end = (self._nodes[node] for node in element.ends)
            if isinstance(element, Part) and (path := element.reach.path):
                corners = (complex(x * self._squeeze, y) for x, y in path)
                lines[id(element)] = np.array([start, *corners, end])
            else:
                alike[frozenset((start, end))].append(element)
        for elements in alike.values():
            first = self._nodes[elements[0].ends[0]]
            for k, element in enumerate(elements):
                start, end = (self._nodes[node] for node in element.ends)
                if start == end and isinstance(element, Part):
                    # A circle as long as the reach; several fan out round their node.
                    side = self._outward(element.ends[0], self._nodes) * np.exp(2.4j * k)
                    circle = (
                        (1 - np.exp(2j * np.pi * _ALONG)) * self._girth(element.reach) / (2 * np.pi)
                    )
                    lines[id(element)] = start + side * circle
                    continue
                bow = (k - (len(elements) - 1) / 2) * _BOW * (1 if start == first else -1)
                shape = _ALONG + 4j * bow * _ALONG * (1 - _ALONG) if bow else np.array([0, 1])
                lines[id(element)] = start + (end - start) * shape
        return lines


def _parts(line: Points) -> NDArray[np.float64]:
    """How far along the line each of its points lies, from 0 to 1."""
    covered = np.append(0, np.cumsum(abs(np.diff(line))))
    return np.asarray(covered / covered[-1] if covered[-1] else np.linspace(0, 1, len(line)))


def _along(line: Points, part: float) -> complex:
    return complex(np.interp(part, _parts(line), line))
