"""Lines and outlines on the map, with numpy and a KD-tree alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from tewor_sim.io.networks.network import Line, Place, Point, Points

# Straight pieces are cut to this length, so that their middles tell which lie near a point, m.
_PIECE = 20.0


def distances(points: Points) -> NDArray[np.float64]:
    """From the first point to each, along the line."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def at_parts(points: Points, parts: ArrayLike) -> Points:
    """The points at these fractions of the line's length."""
    along = distances(points)
    wanted = along[-1] * np.atleast_1d(parts)
    return np.column_stack([np.interp(wanted, along, axis) for axis in points.T])


def middle(points: Points | None) -> Point:
    assert points is not None
    x, y = points[0] if len(points) == 1 else at_parts(points, 0.5)[0]
    return float(x), float(y)


def place_on(line: Line, at: float, node: str | None = None) -> Place:
    at = min(max(float(at), 0.0), line.span)
    return Place(line.id, at, node, at_parts(line.points, at / line.span))


def between(line: Line, first: float, last: float) -> Points:
    """The part of a line between two distances."""
    along = distances(line.points)
    along *= line.span / (along[-1] or 1.0)
    start, end = at_parts(line.points, [first / line.span, last / line.span])
    return np.vstack([start, line.points[(along > first) & (along < last)], end])


def inside(rings: Sequence[Points], points: Points) -> NDArray[np.bool_]:
    """Which points lie within an odd number of the rings."""
    from matplotlib.path import Path

    found = np.zeros(len(points), dtype=bool)
    for ring in rings:
        near = ((points >= ring.min(axis=0)) & (points <= ring.max(axis=0))).all(axis=1)
        if near.any():
            found[near] ^= Path(ring).contains_points(points[near])
    return found


class Foot(NamedTuple):
    """The point of a line that is nearest to some other point."""

    off: float
    line: Line
    at: float
    # Positive if that other point lies to the left of the line.
    side: float


class LineIndex:
    """Finds the lines near a point, in a time that hardly grows with their number."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = list(lines)
        starts = np.vstack([line.points[:-1] for line in lines])
        steps = np.vstack([np.diff(line.points, axis=0) for line in lines])
        owners = np.repeat(np.arange(len(lines)), [len(line.points) - 1 for line in lines])
        along = [distances(line.points) for line in lines]
        along = [a * line.span / (a[-1] or 1.0) for a, line in zip(along, lines, strict=True)]
        counts = np.clip(np.ceil(np.hypot(*steps.T) / _PIECE), 1, None).astype(int)
        piece = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
        self._steps = (steps / counts[:, None])[piece]
        self._starts = starts[piece] + rank[:, None] * self._steps
        self._spans = (np.concatenate([np.diff(a) for a in along]) / counts)[piece]
        self._ats = np.concatenate([a[:-1] for a in along])[piece] + rank * self._spans
        self._owners = owners[piece]
        self._tree = KDTree(self._starts + self._steps / 2)

    def near(self, point: ArrayLike, within: float) -> list[Foot]:
        """One foot for each line within that distance, the nearest first."""
        near = np.array(sorted(self._tree.query_ball_point(point, within + _PIECE / 2)), dtype=int)
        steps, to = self._steps[near], np.asarray(point) - self._starts[near]
        part = ((to * steps).sum(1) / np.maximum((steps**2).sum(1), 1e-12)).clip(0, 1)
        off = np.hypot(*(to - part[:, None] * steps).T)
        ats = self._ats[near] + part * self._spans[near]
        sides = steps[:, 0] * to[:, 1] - steps[:, 1] * to[:, 0]
        feet: dict[int, Foot] = {}
        for k in np.argsort(off, kind="stable")[: np.count_nonzero(off <= within)].tolist():
            if (owner := int(self._owners[near[k]])) not in feet:
                feet[owner] = Foot(float(off[k]), self._lines[owner], float(ats[k]), sides[k])
        return list(feet.values())

    def nearest(self, point: ArrayLike) -> Foot:
        return self.near(point, self._tree.query(point)[0] + 1e-3)[0]
