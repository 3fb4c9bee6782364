"""Names on a map, each where it covers nothing. Sizes are in points."""

import numpy as np
from matplotlib.axes import Axes

from tewor_sim.report.geometry import Points
from tewor_sim.report.lettering import SMALL, shortened, width_of
from tewor_sim.report.page import GREY, INK

_LONGEST, _HEIGHT = 85.0, SMALL + 1
_SIDES = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_WATER, _TAKEN = 1, 2


class Namer:
    """Keeps track of what each square point of a panel holds."""

    def __init__(self, axes: Axes, width: float, height: float) -> None:
        self._axes = axes
        self._held = np.zeros((int(width) + 1, int(height) + 1), dtype=np.int8)
        self.left_out = 0

    def avoid_lines(self, lines: list[Points]) -> None:
        for line in lines:
            covered = np.append(0, np.cumsum(abs(np.diff(line))))
            for point in np.interp(np.arange(0, covered[-1], 3), covered, line):
                self._held[_box(point, 4, 4)] = _WATER

    def avoid_mark(self, point: complex, size: float) -> None:
        self._held[_box(point, size, size)] = _TAKEN

    def write(self, name: str, near: list[complex], *, is_reach: bool, may_cover: bool) -> None:
        """Beside the first of the points that has room; `may_cover` lets it lie over water."""
        text = shortened(name, _LONGEST, SMALL)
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
                    self._draw(text, middle, is_reach)
                    return
        self.left_out += 1

    def _draw(self, text: str, middle: complex, is_reach: bool) -> None:
        self._axes.text(
            middle.real,
            middle.imag,
            text,
            ha="center",
            va="center",
            size=SMALL,
            color=GREY if is_reach else INK,
            style="italic" if is_reach and text.isascii() else "normal",
            bbox={"boxstyle": "square,pad=0.05", "fc": "white", "ec": "none", "alpha": 0.8},
            zorder=6,
        )


def _box(middle: complex, width: float, height: float) -> tuple[slice, slice]:
    x, y = middle.real, middle.imag
    return (
        slice(max(int(x - width / 2), 0), max(int(x + width / 2) + 1, 0)),
        slice(max(int(y - height / 2), 0), max(int(y + height / 2) + 1, 0)),
    )
