"""The openings of culverts and bridges: round, a box, or a table of width by height, in m."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.processes.sections import culvert_section

SHAPES = ("box", "egg", "ellipse", "arch")
# A curved wall becomes so many straight pieces, which miss its area by under 0.1 %.
_PIECES = 64

Outline = tuple[tuple[float, ...], tuple[float, ...]]


class Opening(NamedTuple):
    """Heights count from its floor. Without `rows` it is round or a box."""

    is_round: bool
    width: float
    height: float
    # The height, the width, the wet area and the wetted perimeter at each point of a table.
    rows: tuple[tuple[float, ...], ...] = ()

    @property
    def full(self) -> tuple[float, float]:
        """The area in m² and the perimeter."""
        if not self.rows:
            return culvert_section(self.is_round, self.width, self.height, self.height)[:2]
        _, roof, area, perimeter = self.rows[-1]
        return area, perimeter + roof

    @property
    def full_area(self) -> float:
        return self.full[0]

    def outline(self) -> Outline:
        """Heights, and the width at each."""
        if self.rows:
            return tuple(row[0] for row in self.rows), tuple(row[1] for row in self.rows)
        return outline_of("ellipse" if self.is_round else "box", self.width, self.height)


def _half_ellipse(width: float, height: float) -> tuple[NDArray[np.float64], ...]:
    """From its widest up to its top."""
    angles = np.linspace(0.0, math.pi / 2, _PIECES // 2 + 1)
    return height * np.sin(angles), width * np.cos(angles).round(15)


@lru_cache(maxsize=256)
def outline_of(shape: str, width: float, height: float) -> Outline:
    """An egg is the usual one of 2 by 3, stretched to fit. An arch has a half-round roof."""
    if shape == "box":
        return (0.0, height), (width, width)
    rise = {"egg": height / 3, "ellipse": height / 2, "arch": min(width / 2, height)}[shape]
    upper, widths = _half_ellipse(width, rise)
    if shape == "ellipse":
        lower = rise - upper[:0:-1], widths[:0:-1]
    elif shape == "arch":
        lower = np.zeros(1), np.full(1, width)
    else:
        # In radii of the roof: a floor of radius ½ up to 0.2, and then walls of radius 3.
        y = 2 - 2 * np.cos(np.linspace(0.0, math.pi / 2, _PIECES // 2, endpoint=False))
        half = np.where(y < 0.2, np.sqrt(np.abs(y * (1 - y))), np.sqrt(9 - (2 - y) ** 2) - 2)
        lower = y * rise, half * width
    heights = np.append(lower[0], height - rise + upper)
    return tuple(heights.tolist()), tuple(np.append(lower[1], widths).tolist())


def tabulated(heights: Sequence[float], widths: Sequence[float]) -> Opening:
    """From heights that start at 0. Its two walls mirror each other."""
    y, w = np.array(heights), np.array(widths)
    areas = np.append(0.0, np.cumsum(np.diff(y) * (w[:-1] + w[1:]) / 2))
    walls = w[0] + np.append(0.0, np.cumsum(np.hypot(2 * np.diff(y), np.diff(w))))
    rows = np.column_stack([y, w, areas, walls])
    return Opening(False, float(w.max()), float(y[-1]), tuple(map(tuple, rows.tolist())))


@lru_cache(maxsize=256)
def above_silt(outline: Outline, silt: float) -> Opening:
    """What a level layer of this thickness leaves open."""
    heights, widths = map(np.array, outline)
    is_open, floor = heights > silt, np.interp(silt, heights, widths)
    return tabulated([0.0, *(heights[is_open] - silt)], [float(floor), *widths[is_open]])
