"""The axes of the page's own charts.

The page's own charts, which are drawn as SVG. All are in the file; its script only hides.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats, Indices
from tewor_sim.language import number
from tewor_sim.report.digits import significant
from tewor_sim.report.page import fix_ticks
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.settings import Time


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    is_logarithmic: bool = False

    def part(self, values: ArrayLike) -> Floats:
        """From 0 at the low end to 1 at the high end."""
        scale = np.log if self.is_logarithmic else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))


def linear_axis(label: str, series: Iterable[ArrayLike], *, from_zero: bool = True) -> Axis:
    """Between round numbers that hold all of the series."""
    values = np.concatenate([np.ravel(own) for own in series])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    low = min(low, 0.0) if from_zero else low
    high = max(high, low + 0.01) if high - low < 1e-9 else high
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    # Rounding can leave a value just under 0, which must not cost a whole step.
    ticks = ticks[ticks > low - 0.999 * (ticks[1] - ticks[0])]
    return Axis(label, ticks[0], ticks[-1], [(tick, _tick(round(tick, 12))) for tick in ticks])


def logarithmic_axis(label: str, low: float, high: float) -> Axis:
    between = (1,) if high / low > 300 else (1, 2, 5)
    ticks = np.asarray(LogLocator(subs=between, numticks=20).tick_values(low, high))
    if high / low < 5:
        ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    named = [(tick, _tick(tick)) for tick in ticks if low <= tick <= high]
    return Axis(label, low, high, named, is_logarithmic=True)


def _tick(value: float) -> str:
    return significant(value, 8) if value == 0 or 1e-4 <= abs(value) < 1e6 else number(value, "g")


def category_axis(label: str, names: Sequence[str]) -> Axis:
    """The first stands at 0, the second at 1, and so on."""
    return Axis(label, -0.5, len(names) - 0.5, list(enumerate(names)))


def day_axis(time: Time, first: float, last: float) -> Axis:
    """For days since the start, with the dates or units that the plots have."""
    clock = TimeAxis(time, [first, last])
    axes = Figure().add_subplot(xlim=tuple(clock.times))
    clock.dress(axes.xaxis)
    ticks = [t for t in axes.get_xticks().tolist() if clock.times[0] <= t <= clock.times[1] + 1e-9]
    fix_ticks(axes.xaxis)
    formatter = axes.xaxis.get_major_formatter()
    names = formatter.format_ticks(ticks) if time.start else map(_tick, ticks)
    days = np.interp(ticks, clock.times, [first, last]).tolist()
    return Axis(axes.get_xlabel(), first, last, list(zip(days, names, strict=True)))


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
