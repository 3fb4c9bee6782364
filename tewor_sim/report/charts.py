"""The page's own charts, which are drawn as SVG. All are in the file; its script only hides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats, Indices
from tewor_sim.report.axes import Axis

# The width and the height of a chart, in the whole numbers of its paths.
GRID = 2000
_STRETCHES = 250

Shape = Literal["line", "dots", "line and dots", "band", "bars"]


@dataclass(frozen=True)
class Line:
    label: str
    x: ArrayLike
    # For a band, its lower and its upper edge.
    y: ArrayLike
    # A colour and a line style, as in `page.LINES`.
    look: dict[str, Any]
    shape: Shape = "line"
    # A point to mark.
    mark: tuple[float, float] | None = None
    # By the name of a control, the number of the option that shows this line. So does option 0.
    when: dict[str, int] = field(default_factory=dict)

    @property
    def dashes(self) -> str:
        style = self.look.get("linestyle", "-")
        return "none" if style == "-" else " ".join(f"{2 * length:g}" for length in style[1])


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    # Levels that get a thin red line.
    limits: Sequence[float] = ()

    def path(self, line: Line) -> str:
        x, y = self.x.part(line.x), 1 - self.y.part(line.y)
        if line.shape == "band":
            lower, upper = (_points(x, edge) for edge in y)
            return f"M{' '.join(filter(None, lower + upper[::-1]))}Z"
        if line.shape == "bars":
            return "".join(f"M{point}V{GRID}" for point in _points(x, y))
        pieces = " ".join(point or "|" for point in _points(x, y)).split("|")
        return "".join(f"M{piece.strip()}" for piece in pieces if piece.strip())

    def dots(self, line: Line) -> str:
        x, y = self.x.part(line.x), 1 - self.y.part(line.y)
        return "".join(f"M{point}h.1" for point in _points(x, y) if point)


def thinned(values: Floats) -> Indices:
    """Which to draw: both ends, and the lowest and the highest of each stretch."""
    size = -(-len(values) // _STRETCHES)
    if size <= 2:
        return np.arange(len(values))
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    lowest = starts + np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highest = starts + np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    return np.unique(np.concatenate([[0, len(values) - 1], lowest, highest]))


def _points(x: Floats, y: Floats) -> list[str]:
    """An empty one stands for a gap, such as a day with a dry bed."""
    kept = thinned(y)
    pairs = zip((GRID * x[kept]).tolist(), (GRID * y[kept]).tolist(), strict=True)
    return ["" if down != down else f"{across:.0f},{down:.0f}" for across, down in pairs]
