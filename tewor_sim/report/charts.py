"""One description of a chart: its axes, lines, bands, points and limits.

`panels.chart_page` draws charts with matplotlib. As a block of a document, a chart is drawn as SVG
by templates/chart.jinja, from the ticks and paths that are worked out here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from math import isnan, nan
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats, Indices
from tewor_sim.language import number
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report.digits import significant
from tewor_sim.report.page import FAINT, fix_ticks
from tewor_sim.report.route import Route
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.settings import Time

Shape = Literal["line", "dots", "line and dots", "band", "bars", "level", "upright", "spans"]
# Matplotlib's keywords, as in `page.LINES`. SVG takes the colour and the line style from them.
Look = dict[str, Any]

# The width and the height of an SVG chart, in the whole numbers of its paths.
GRID = 2000
_STRETCHES = 250
_DASHES = {":": (1, 1.65), "--": (3.7, 1.6)}


@dataclass(frozen=True)
class Axis:
    """An end that is not given is chosen so that all lines and limits of the chart fit."""

    label: str
    low: float = nan
    high: float = nan
    # Each with its label. Without any, round numbers are chosen.
    ticks: Sequence[tuple[float, str]] = ()
    _: KW_ONLY
    is_logarithmic: bool = False
    from_zero: bool = True
    # Further values that must fit.
    holds: Sequence[float] = ()
    # The room that a figure leaves beyond the values, as a part of their range.
    headroom: float = 0.05
    # Set by `day_axis`.
    time: Time | None = None
    # Set by `route_axis`, with the reach that is sure to be named.
    route: tuple[Route, str] | None = None

    def part(self, values: ArrayLike) -> Floats:
        """From 0 at the low end to 1 at the high end."""
        scale = np.log if self.is_logarithmic else np.asarray
        return np.asarray((scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low)))

    def with_ends(self, low: float, high: float) -> "Axis":
        """These ends, where it has none."""
        low = low if isnan(self.low) else self.low
        return replace(self, low=low, high=high if isnan(self.high) else self.high)

    def ticked(self, low: float, high: float) -> "Axis":
        """With both ends and its ticks, for values from `low` to `high`."""
        if self.time:
            return self._dated
        if self.is_logarithmic:
            axis = self.with_ends(low / 1.15, high * 1.15)
            ticks = _logarithmic_ticks(axis.low, axis.high)
        else:
            axis = self.with_ends(min(low, 0.0) if self.from_zero else low, high)
            ticks = _round_ticks(axis.low, axis.high)
            axis = self.with_ends(ticks[0], ticks[-1])
        named = [(t, _tick(float(f"{t:.12g}"))) for t in ticks if axis.low <= t <= axis.high]
        return replace(axis, ticks=self.ticks or named)

    @cached_property
    def _dated(self) -> "Axis":
        """With the dates or units that matplotlib writes. Hundreds of charts may share this."""
        assert self.time
        clock = TimeAxis(self.time, [self.low, self.high])
        first, last = clock.times
        axes = Figure().add_subplot(xlim=(first, last))
        clock.dress(axes.xaxis)
        ticks = [tick for tick in axes.get_xticks().tolist() if first <= tick <= last + 1e-9]
        fix_ticks(axes.xaxis)
        formatter = axes.xaxis.get_major_formatter()
        names = formatter.format_ticks(ticks) if self.time.start else map(_tick, ticks)
        days = np.interp(ticks, clock.times, [self.low, self.high]).tolist()
        return replace(self, label=axes.get_xlabel(), ticks=list(zip(days, names, strict=True)))


def category_axis(label: str, names: Sequence[str]) -> Axis:
    """The first stands at 0, the second at 1, and so on."""
    return Axis(label, -0.5, len(names) - 0.5, list(enumerate(names)))


def day_axis(time: Time, first: float, last: float) -> Axis:
    """For days since the start. It shows dates, days, hours or minutes, as suits the scenario."""
    return Axis("", first, last, time=time)


def run_axis(run: Result) -> Axis:
    """The `day_axis` of a whole run."""
    days = values_of(run)["time"]
    return day_axis(tables_of(run.scenario).time, days[0], days[-1])


def route_axis(route: Route, worst_reach: str) -> Axis:
    """For `Route.steps` and `Route.place`. Only a figure names the reaches and the landmarks."""
    return Axis("", 0, 1, route=(route, worst_reach))


@dataclass(frozen=True)
class Line:
    """A series of values, in one of the shapes. Without a label it stays out of the legend."""

    label: str
    x: ArrayLike
    # For a band, its lower and its upper edge. NaN leaves a gap.
    y: ArrayLike
    look: Look
    shape: Shape = "line"
    # A point of the line that gets a dot. It may fall between two of the values.
    mark: tuple[float, float] | None = None
    # By the name of a control, the number of the option that shows this line. So does option 0.
    when: dict[str, int] = field(default_factory=dict)

    @property
    def dashes(self) -> str:
        style = self.look.get("linestyle", "-")
        if style in ("-", ""):
            return "none"
        return " ".join(f"{2 * length:g}" for length in _DASHES.get(style) or style[1])


def level(label: str, y: float, look: Look) -> Line:
    """A line over the whole width."""
    return Line(label, (), [y], look, "level")


def upright(label: str, x: float, look: Look) -> Line:
    """A line over the whole height."""
    return Line(label, [x], (), look, "upright")


def spans(label: str, ends: ArrayLike) -> Line:
    """Grey over the whole height, between each pair of `ends`."""
    return Line(label, np.reshape(ends, (-1, 2)), (), {"color": FAINT}, "spans")


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    # Oxygen limits in mg/l, which get a thin red line.
    limits: Sequence[float] = ()

    def x_range(self) -> tuple[float, float]:
        """The lowest and the highest value that must fit."""
        return _range_of([self.x.holds, *(line.x for line in self.lines)])

    def y_range(self) -> tuple[float, float]:
        """The lowest and the highest value that must fit."""
        marks = [line.mark[1] for line in self.lines if line.mark]
        return _range_of([self.y.holds, self.limits, marks, *(line.y for line in self.lines)])

    def ticked(self) -> "Chart":
        return replace(self, x=self.x.ticked(*self.x_range()), y=self.y.ticked(*self.y_range()))

    def path(self, line: Line) -> str:
        x, y = self.x.part(line.x), 1 - self.y.part(line.y)
        match line.shape:
            case "band":
                lower, upper = (_points(x, edge) for edge in y)
                return f"M{' '.join(filter(None, lower + upper[::-1]))}Z"
            case "bars":
                return "".join(f"M{point}V{GRID}" for point in _points(x, y) if point)
            case "level":
                return f"M0,{GRID * y[0]:.0f}H{GRID}"
            case "upright":
                return f"M{GRID * x[0]:.0f},0V{GRID}"
            case "spans":
                ends = GRID * x.clip(0, 1)
                return "".join(f"M{left:.0f},0V{GRID}H{right:.0f}V0Z" for left, right in ends)
        if line.mark:
            across, down = self.x.part(line.mark[0]), 1 - self.y.part(line.mark[1])
            at = np.searchsorted(x, across)
            x, y = np.insert(x, at, across), np.insert(y, at, down)
        unbroken = " ".join(point or "|" for point in _points(x, y)).split("|")
        return "".join(f"M{part.strip()}" for part in unbroken if part.strip())

    def dots(self, line: Line) -> str:
        x, y = self.x.part(line.x), 1 - self.y.part(line.y)
        return "".join(f"M{point}h.1" for point in _points(x, y) if point)


def on_one_scale(charts: Iterable[Chart]) -> list[Chart]:
    """The charts, each with room on its y axis for the values of all."""
    charts = list(charts)
    every = _range_of(chart.y_range() for chart in charts)
    return [replace(chart, y=replace(chart.y, holds=every)) for chart in charts]


def _range_of(series: Iterable[ArrayLike]) -> tuple[float, float]:
    values = np.concatenate([(), *map(np.ravel, series)], dtype=np.float64)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


def _round_ticks(low: float, high: float) -> list[float]:
    """The first is at most `low`, and the last at least `high`."""
    high = max(high, low + 0.01) if high - low < 1e-9 else high
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    # Rounding can leave a value just under 0, which must not cost a whole step.
    return [round(tick, 12) for tick in ticks[ticks > low - 0.999 * (ticks[1] - ticks[0])].tolist()]


def _logarithmic_ticks(low: float, high: float) -> list[float]:
    if high / low < 5:
        return list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    between = (1,) if high / low > 300 else (1, 2, 5)
    return list(LogLocator(subs=between, numticks=20).tick_values(low, high))


def _tick(value: float) -> str:
    return significant(value, 8) if value == 0 or 1e-4 <= abs(value) < 1e6 else number(value, "g")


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
