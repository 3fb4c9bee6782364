"""The last step for every figure: its text stays as it is written, in the language now spoken."""

import calendar
from collections.abc import Callable
from functools import partial

from matplotlib.axis import Axis
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter

from tewor_sim.language import number, say, spoken
from tewor_sim.report.lettering import drawable, keep_literal


def finished(**figures: Figure) -> dict[str, Figure]:
    for figure in figures.values():
        for axes in figure.axes:
            settle_ticks(axes.xaxis)
            settle_ticks(axes.yaxis)
        keep_literal(figure)
    return figures


def settle_ticks(axis: Axis) -> None:
    """Ticks get their labels anew at each drawing, which may come when no language is spoken."""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, _Rewritten):
        # Panels share an axis.
        return
    if isinstance(axis.get_major_locator(), FixedLocator) and isinstance(formatter, FuncFormatter):
        # Labels that were written out, which may be names.
        axis.set_major_formatter(_Rewritten(formatter, drawable))
    elif spoken() != "en":
        is_dated = isinstance(formatter, ConciseDateFormatter)
        changes = _months() if is_dated else {".": number(0.5)[1]}
        axis.set_major_formatter(_Rewritten(formatter, partial(_replaced, changes)))


def _months() -> dict[str, str]:
    """By the names that matplotlib writes, which follow the process's locale."""
    names = say("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()
    return dict(zip(calendar.month_abbr[1:], names, strict=True))


def _replaced(changes: dict[str, str], label: str) -> str:
    for old, new in changes.items():
        label = label.replace(old, new)
    return label


class _Rewritten(Formatter):
    def __init__(self, formatter: Formatter, rewrite: Callable[[str], str]) -> None:
        self._formatter, self._rewrite = formatter, rewrite

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._rewrite(self._formatter(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return [self._rewrite(label) for label in self._formatter.format_ticks(values)]

    def get_offset(self) -> str:
        return self._rewrite(self._formatter.get_offset())
