"""Room for names on a map. Sizes are in points, and a point on paper is a complex number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tewor_sim.report.geometry import Points
from tewor_sim.report.page import SMALL, shortened, width_of

# Of a name, and the sides of a point that are tried for it.
_WIDTH, _HEIGHT = 85.0, SMALL + 1
_SIDES = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_WATER, _TAKEN = 1, 2


class Name(NamedTuple):
    text: str
    middle: complex
    is_reach: bool


class NamePlacer:
    """Puts each name where it covers nothing, by noting what each square point holds."""

    def __init__(self, width: float, height: float) -> None:
        self._held = np.zeros((int(width) + 1, int(height) + 1), dtype=np.int8)
        self.names: list[Name] = []
        self.left_out = 0

    def avoid_lines(self, lines: Sequence[Points], *, may_cover: bool = True) -> None:
        for line in lines:
            covered = np.append(0, np.cumsum(abs(np.diff(line))))
            for point in np.interp(np.arange(0, covered[-1], 3), covered, line).tolist():
                self._held[_box(point, 4, 4)] = _WATER if may_cover else _TAKEN

    def avoid_mark(self, point: complex, size: float) -> None:
        self._held[_box(point, size, size)] = _TAKEN

    def place(self, name: str, near: Sequence[complex], *, is_reach: bool, may_cover: bool) -> None:
        """Beside the first of the points that has room; `may_cover` lets it lie over water."""
        text = shortened(name, _WIDTH, SMALL)
        width = width_of(text, SMALL) + 2
        middles = [
            point + complex(side.real * (width / 2 + gap), side.imag * (_HEIGHT / 2 + gap))
            for point in near
            for side in _SIDES
            for gap in [5.5 / abs(side)]
        ]
        for bearable in (0, _WATER)[: 1 + may_cover]:
            for middle in middles:
                box = _box(middle, width, _HEIGHT)
                held = self._held[box]
                is_inside = held.shape[0] >= width and held.shape[1] >= _HEIGHT
                if is_inside and held.max() <= bearable:
                    self._held[box] = _TAKEN
                    self.names.append(Name(text, middle, is_reach))
                    return
        self.left_out += 1


def _box(middle: complex, width: float, height: float) -> tuple[slice, slice]:
    x, y = middle.real, middle.imag
    return (
        slice(max(int(x - width / 2), 0), max(int(x + width / 2) + 1, 0)),
        slice(max(int(y - height / 2), 0), max(int(y + height / 2) + 1, 0)),
    )
