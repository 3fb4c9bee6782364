"""A value that varies along a reach or in time."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Curve:
    """Points joined by straight lines, level beyond both ends. Two at one place make a jump."""

    places: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls((0.0,), (value,))

    @property
    def varies(self) -> bool:
        return min(self.values) != max(self.values)

    @property
    def extent(self) -> tuple[float, float]:
        """The places between which the points are not all zero; twice the first if they are."""
        filled = np.flatnonzero(self.values)
        if not len(filled):
            return self.places[0], self.places[0]
        return self.places[max(filled[0] - 1, 0)], self.places[
            min(filled[-1] + 1, len(self.places) - 1)
        ]

    def at(self, where: ArrayLike, side: Literal["left", "right"] = "right") -> NDArray[np.float64]:
        """The values at `where`; at a jump, those on its `side`."""
        where = np.asarray(where, dtype=np.float64)
        if len(self.places) == 1:
            return np.full(where.shape, self.values[0])
        places, values = np.array(self.places), np.array(self.values)
        after = np.searchsorted(places, where, side=side)
        before = np.maximum(after - 1, 0)
        after = np.minimum(after, len(places) - 1)
        span = places[after] - places[before]
        part = (where - places[before]) / np.where(span > 0, span, np.inf)
        return np.asarray(values[before] + part * (values[after] - values[before]))

    def as_pulse(self, start: float) -> Self:
        """The curve moved on by `start`, and zero before and after its points."""
        places = tuple(start + place for place in self.places)
        return type(self)((places[0], *places, places[-1]), (0.0, *self.values, 0.0))

    def integral(self, start: float, stop: float) -> float:
        knots = np.unique(np.clip([start, *self.places, stop], start, stop))
        return float(np.diff(knots) @ self.at((knots[:-1] + knots[1:]) / 2))
