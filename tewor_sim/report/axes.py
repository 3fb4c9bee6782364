"""The axes of the page's own charts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats
from tewor_sim.language import number
from tewor_sim.report.digits import significant
from tewor_sim.report.finishing import settle_ticks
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
    settle_ticks(axes.xaxis)
    formatter = axes.xaxis.get_major_formatter()
    names = formatter.format_ticks(ticks) if time.start else map(_tick, ticks)
    days = np.interp(ticks, clock.times, [first, last]).tolist()
    return Axis(axes.get_xlabel(), first, last, list(zip(days, names, strict=True)))
