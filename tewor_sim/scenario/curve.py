"""A value that varies along a reach or in time."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Curve:
    """Points joined by straight lines, level beyond both ends. Two at one place make a jump."""

    places: tuple[float, ...]
    values: tuple[float, ...]
    # Of a series: the time after which it repeats, or else that at which its record ends, s.
    repeat: float = field(default=0.0, compare=False, repr=False)
    known_until: float = field(default=math.inf, compare=False, repr=False)

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls((0.0,), (value,))

    @property
    def varies(self) -> bool:
        return len(self.values) > 1 and min(self.values) != max(self.values)

    @property
    def extent(self) -> tuple[float, float]:
        """The places between which the points are not all zero; twice the first if they are."""
        filled = np.flatnonzero(self.values)
        if not len(filled):
            return self.places[0], self.places[0]
        first, last = max(filled[0] - 1, 0), min(filled[-1] + 1, len(self.places) - 1)
        return self.places[first], self.places[last]

    def at(self, where: ArrayLike, side: Literal["left", "right"] = "right") -> NDArray[np.float64]:
        """The values at `where`; at a jump, those on its `side`."""
        if len(self.places) == 1:
            return np.full(np.shape(where), self.values[0])
        # At a repeated place np.interp takes the last point, so the left side is its mirror.
        if side == "left":
            mirrored = np.negative(self.places[::-1])
            return np.asarray(np.interp(np.negative(where), mirrored, self.values[::-1]))
        return np.asarray(np.interp(np.asarray(where, dtype=np.float64), self.places, self.values))

    def as_pulse(self, start: float) -> Self:
        """The curve moved on by `start`, and zero before and after its points."""
        places = tuple(start + place for place in self.places)
        return type(self)((places[0], *places, places[-1]), (0.0, *self.values, 0.0))

    def times(self, factor: float) -> Self:
        return replace(self, values=tuple(factor * value for value in self.values))

    def continued(self, until: float, period: float = 0.0) -> Self:
        """With its last cycle over again up to `until`, if it repeats or is given a `period`."""
        period, last = self.repeat or period, self.places[-1]
        if not period or last >= until:
            return self
        first = bisect_right(self.places, last - period * (1 - 1e-9))
        # A series that repeats may jump between two cycles, and a record is joined without a jump.
        first = max(first - bool(self.repeat), 0)
        cycles = range(1, math.ceil((until - last) / period) + 1)
        added = (place + k * period for k in cycles for place in self.places[first:])
        places = tuple(accumulate((*self.places, *added), max))
        return replace(self, places=places, values=self.values + self.values[first:] * len(cycles))

    def integral(self, start: float, stop: float) -> float:
        if len(self.places) == 1:
            return float((stop - start) * self.values[0])
        edges = np.array([start, *(x for x in self.places if start < x < stop), stop])
        return float((edges[1:] - edges[:-1]) @ self.at((edges[:-1] + edges[1:]) / 2))

    def integrals(self, stops: NDArray[np.float64]) -> NDArray[np.float64]:
        """From the first of the rising `stops` to each of them."""
        edges = np.union1d(stops, np.clip(self.places, stops[0], stops[-1]))
        areas = np.diff(edges) * self.at((edges[:-1] + edges[1:]) / 2)
        return np.append(0.0, areas.cumsum())[np.searchsorted(edges, stops)]


ZERO = Curve.constant(0.0)
