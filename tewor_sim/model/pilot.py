"""A rough, linear model of a network with moving levels, by which its segments are chosen.

Reaches are cut into pieces, which join at points. The pilot finds the flows that a few hours of
given inflows and levels bring, and solves steady transport with decay on them. None of its numbers
reaches a result.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import GRAVITY
from tewor_sim.model.grid import sections_at
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario.culverts import Barrel
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Structure
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.weirs import Gate, Sluice

# The least dispersion for which the rules for the segments have been checked, m²/s.
LEAST_D0 = 0.005
# In metres: the longest piece, unless a reach would get over so many, and the shortest.
_PIECE, _MOST_PIECES, _LEAST_PIECE = 60.0, 2000, 0.005
# Each halves the error in the logarithm of a conductance.
_ITERATIONS = 5
# In metres: the first guess of a fall in level, and the one under which a flow is linear in it.
_FIRST_FALL, _LEAST_FALL = 1e-3, 1e-7
# The least depth over a crest or an invert, m.
_LEAST_HEAD = 0.01
# The surface of a point between structures in m², and the wet area of a weir or a pump.
_LEAST_SURFACE, _NO_AREA = 0.1, 1e-6
_HIGHEST_OPENING = 5.0


class Pieces(NamedTuple):
    """The pieces of all reaches, in the order of their parts and from 0 m on."""

    part: Indices
    # In two rows: metres along the reach, and the points there.
    places: Floats
    points: Indices
    # The same for the ends, point sources and jumps in a profile between which the piece lies.
    anchors: Floats
    area: Floats
    width: Floats
    radius: Floats
    chezy: Floats

    @property
    def length(self) -> Floats:
        return np.asarray(self.places[1] - self.places[0])


def _cuts(part: Part, sources: Sequence[float]) -> list[tuple[float, float, float, float]]:
    """For each piece: where it starts and stops, and its two anchors."""

    def apart(places: Sequence[float], start: float, stop: float) -> list[float]:
        kept = [start]
        for place in sorted(places):
            if kept[-1] + _LEAST_PIECE < place < stop - _LEAST_PIECE:
                kept.append(place)
        return [*kept, stop]

    profiles = [curve.places for curve in part.reach.profiles.values() if len(curve.places) > 1]
    jumps = [a for places in profiles for a, b in pairwise(places) if a == b]
    bends = [place for places in profiles for place in places]
    longest, rows = max(_PIECE, part.length / _MOST_PIECES), []
    for anchors in pairwise(apart([*sources, *jumps], part.start, part.stop)):
        for start, stop in pairwise(apart(bends, *anchors)):
            count = math.ceil((stop - start) / longest * (1 - 1e-9))
            cuts = [start + (stop - start) * k / count for k in range(count)]
            rows += [(*ends, *anchors) for ends in pairwise([*cuts, stop])]
    return rows


def _opening(structure: Structure) -> tuple[float, float, float, float]:
    """Its length and wet area, and the w and z in its flow w min(head, z) √fall."""
    is_open = any(structure.passes)
    if isinstance(structure, Barrel):
        # A bridge without a deck is counted as far up as town water gets.
        opening, length = structure.barrel, structure.length
        (area, perimeter), height = opening.full, min(opening.height, _HIGHEST_OPENING)
        friction = 2 * GRAVITY * structure.equivalent_manning**2 * length
        friction /= (area / perimeter) ** (4 / 3)
        area *= height / opening.height
        conveyance = area * math.sqrt(2 * GRAVITY / (sum(structure.losses) + friction))
        return length, area, is_open * conveyance / height, height
    width = structure.crest_width * is_open if isinstance(structure, Sluice) else 0.0
    gap = structure.limits[1] if isinstance(structure, Gate) else math.inf
    return 1.0, _NO_AREA, 1.7 * width, gap


class Pilot:
    """Its links are the pieces and then the structures. Arrays have a row for each case."""

    def __init__(self, tables: Tables, flows: Floats | None = None) -> None:
        """`flows` are as for `sections_at`: one for all pieces, or those of an earlier pilot."""
        self.tables = tables
        self._cut_reaches(flows)
        pieces, structures = self.pieces, tables.structures
        ends = [[self.nodes[node] for node in structure.ends] for structure in structures]
        self.ends = np.hstack([pieces.points, np.array(ends, dtype=np.int64).reshape(-1, 2).T])
        self.of_pieces, self.of_structures = slice(len(pieces.area)), slice(len(pieces.area), None)
        self.outlets = np.array([self.nodes[o.node] for o in tables.outlets], dtype=np.int64)

        length, area, *self._openings = np.reshape(list(map(_opening, structures)), (-1, 4)).T
        self._sills = np.array([structure.sill or 0.0 for structure in structures])
        self._length, self._area = np.append(pieces.length, length), np.append(pieces.area, area)
        self.volume = self.at_points(pieces.area * pieces.length)

        reaches = [part.reach for part in tables.parts]
        level = np.array([reach.level.values[0] for reach in reaches])[pieces.part]
        surface = pieces.width * pieces.length
        for number, reach in enumerate(reaches):
            if reach.level.varies or min(reach.depth.values) < 0:
                span = self.pieces_of(number)
                middles = pieces.places[:, span].mean(axis=0)
                level[span] = reach.start_level_at(middles)
                # A dry bed has no water to give, however high it lies.
                surface[span] *= reach.depth.at(middles) > 0
        self._surface = self.at_points(surface) + _LEAST_SURFACE
        # A point between structures is empty, and a free outfall lies below all.
        self.lowest = float(np.append(self._sills, level).min()) - 1.0
        self.level = np.full(self.count, self.lowest)
        self.level[pieces.points] = level

        coefficients = [tables.coefficients_in(reach) for reach in reaches]
        still, alpha = np.array([(k["D0"], k["alpha_k"]) for k in coefficients])[pieces.part].T
        depth = pieces.area / pieces.width
        per_flow = dispersion(0.0, alpha, 1 / pieces.area, pieces.width, pieces.chezy, depth)
        in_culverts = (area > _NO_AREA) * vars(tables.coefficients)["D0"] + 1e-6
        self._still = np.append(np.maximum(still, LEAST_D0), in_culverts)
        self._per_flow = np.append(per_flow, np.zeros(len(structures)))

    def _cut_reaches(self, flows: Floats | None) -> None:
        tables = self.tables
        ways: list[Part | Structure] = [*tables.parts, *tables.structures]
        names = [node for way in ways for node in way.ends]
        self.nodes = {node: k for k, node in enumerate(dict.fromkeys(names))}
        self.count = len(self.nodes)
        self.numbers = {part.key: k for k, part in enumerate(tables.parts)}
        sources: dict[str, list[float]] = {name: [] for name in self.numbers}
        for source in (*tables.inflows, *tables.overflows):
            if source.at is not None:
                sources[tables.places.part_at(source.reach, source.at).key].append(source.at)

        rows: list[tuple[float, float, float, float]] = []
        points, sections, self._firsts = list[tuple[int, int]](), [], [0]
        for part in tables.parts:
            cuts, (start, end) = _cuts(part, sources[part.key]), part.ends
            inner = range(self.count, self.count + len(cuts) - 1)
            points += pairwise([self.nodes[start], *inner, self.nodes[end]])
            middles = np.array([(a + b) / 2 for a, b, *_ in cuts])
            through = flows[len(rows) :][: len(cuts)] if flows is not None and flows.ndim else flows
            sections.append(sections_at(part.reach, middles, through))
            rows += cuts
            self.count += len(inner)
            self._firsts.append(len(rows))
        owner = np.repeat(np.arange(len(tables.parts)), np.diff(self._firsts))
        places, anchors = np.array(rows).T.reshape(2, 2, -1)
        shapes = map(np.concatenate, zip(*sections, strict=True))
        self.pieces = Pieces(owner, places, np.array(points).T, anchors, *shapes)

    def pieces_of(self, part_number: int) -> slice:
        return slice(*self._firsts[part_number : part_number + 2])

    def at_points(self, of_pieces: Floats) -> Floats:
        """Half of what each piece has goes to either end."""
        return self._summed(self.pieces.points, of_pieces / 2, of_pieces / 2)

    def most_around(self, of_pieces: Floats) -> Floats:
        """For each piece: the highest value among it and the pieces that it touches."""
        most = np.zeros(self.count)
        np.maximum.at(most, self.pieces.points.ravel(), np.tile(of_pieces, 2))
        return np.asarray(most[self.pieces.points].max(axis=0))

    def _summed(self, ends: Indices, at_first: Floats, at_second: Floats) -> Floats:
        values = np.concatenate([at_first, at_second], axis=-1)
        rows = np.arange(values.size // ends.size)[:, None] * self.count
        sums = np.bincount((rows + ends.ravel()).ravel(), values.ravel(), len(rows) * self.count)
        return np.asarray(sums, dtype=np.float64).reshape(*values.shape[:-1], self.count)

    def entering(self, sources: Sequence[Inflow | Overflow], amounts: Floats) -> Floats:
        """For each point, from rows with an amount for each of the `sources`."""
        pieces, places = self.pieces, self.tables.places
        total = np.zeros((len(amounts), self.count))
        per_metre = np.zeros((len(amounts), len(self.numbers)))
        for source, amount in zip(sources, amounts.T, strict=True):
            if node := places.node_of(source):
                total[:, self.nodes[node]] += amount
            elif source.at is None:
                for part, share in places.shares(source):
                    per_metre[:, self.numbers[part.key]] += share * amount / part.length
            else:
                span = self.pieces_of(self.numbers[places.part_at(source.reach, source.at).key])
                nearest = np.abs(pieces.places[:, span] - source.at).argmin()
                total[:, pieces.points[:, span].flat[nearest]] += amount
        return total + self.at_points(per_metre[:, pieces.part] * pieces.length)

    def _solver(self, diagonal: Floats, onward: Floats, back: Floats) -> Callable[[Floats], Floats]:
        """For all cases at once. A link passes `onward` times the value at its first point."""
        # SciPy is slow to load, and fixed levels do without it.
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        size = diagonal.size
        first, second = (self.ends[:, None] + np.arange(0, size, self.count)[:, None]).reshape(
            2, -1
        )
        every = np.arange(size)
        values = np.concatenate([diagonal.ravel(), -onward.ravel(), -back.ravel()])
        where = np.concatenate([every, second, first]), np.concatenate([every, first, second])
        # The matrix is diagonally dominant, and too sparse for supernodes to pay.
        factors: Any = splu(
            csc_array((values, where), shape=(size, size)), "MMD_AT_PLUS_A", 0.0, 1, 1
        )
        return lambda given: factors.solve(given.reshape(-1, size).T).T.reshape(given.shape)

    def flows(
        self, inflow: Floats, forced: Floats, outside: Floats, seconds: Floats
    ) -> tuple[Floats, Floats]:
        """The links' flows in m³/s and the points' levels, after one implicit step from rest.

        `inflow` is by point, `forced` by structure, and the level `outside` by outlet. A flow goes
        with the root of its fall, and the wet areas stay those of the start.
        """
        pieces, structures, (first, second) = self.pieces, self.of_structures, self.ends
        (widths, heights), sills = self._openings, self._sills
        storage, level = self._surface / seconds[:, None], np.tile(self.level, (len(seconds), 1))
        storage[:, self.outlets], level[:, self.outlets] = 1e12, outside
        given = storage * level + inflow

        conveyance, fixed = np.zeros((2, len(seconds), len(first)))
        conveyance[:, self.of_pieces] = (
            pieces.area * pieces.chezy * np.sqrt(pieces.radius / pieces.length)
        )
        # Whether the level at each end counts. If it lies under a sill, the sill does.
        counts = np.ones((2, *fixed.shape))
        for iteration in range(_ITERATIONS):
            heads = np.stack([level[:, ends[structures]] for ends in self.ends]) - sills
            fall = np.abs(level[:, first] - level[:, second])
            fall[:, structures] = np.abs(np.subtract(*np.maximum(heads, 0.0)))
            fall += _LEAST_FALL if iteration else _FIRST_FALL
            counts[..., structures] = heads > -1e-6
            if not iteration:
                # Else a flow would get past one more weir of a cascade in each iteration.
                counts[0][:, structures] = 1.0
            head = np.minimum(np.maximum(heads.max(axis=0), _LEAST_HEAD), heights)
            conveyance[:, structures] = widths * head
            onward, back = conveyance / np.sqrt(fall) * counts
            fixed[:, structures] = forced + (back - onward)[:, structures] * sills
            solve = self._solver(storage + self._summed(self.ends, onward, back), onward, back)
            level = solve(given + self._summed(self.ends, -fixed, fixed))
        return onward * level[:, first] - back * level[:, second] + fixed, level

    def let_in(self, flow: Floats) -> Floats:
        """The m³/s that enter at each outlet."""
        return np.maximum(self._summed(self.ends, flow, -flow)[:, self.outlets], 0.0)

    def dispersion(self, flow: Floats) -> Floats:
        """In m²/s."""
        return np.asarray(self._still + self._per_flow * np.abs(flow))

    def transport(self, flow: Floats, fresh: Floats, decay: Floats) -> Callable[[Floats], Floats]:
        """From loads at the points in g/s to the steady g/m³ there, at a `decay` in 1/s.

        `fresh` is the water that enters at each point. Along a link the concentration is a sum of
        two exponentials, which is exact, so long pieces smear nothing.
        """
        mixing, lost = self.dispersion(flow) * self._area, decay[:, None] * self._area
        root = np.sqrt(flow * flow + 4 * mixing * lost)
        along = (root + np.abs(flow)) / 2
        against = mixing * lost / along
        ahead, behind = np.where(flow > 0, along, against), np.where(flow > 0, against, along)
        resistance = self._length / mixing
        # The parts that are left at the far end of a link, either way.
        onward, back = np.exp(-behind * resistance), np.exp(-ahead * resistance)
        passed = root / -np.expm1(-root * resistance)
        # Less the water that leaves, as storage gives and takes water of the point's own quality.
        echo = passed * onward * back
        diagonal = fresh + self._summed(self.ends, behind + echo, ahead + echo)
        diagonal[:, self.outlets] += self.let_in(flow)
        return self._solver(diagonal, passed * onward, passed * back)
