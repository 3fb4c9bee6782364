"""Charts drawn with matplotlib, as the panels of a figure. Sizes are in points."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tewor_sim.report import page
from tewor_sim.report.charts import Axis, Chart, Line, Look
from tewor_sim.report.page import NORMAL
from tewor_sim.report.route import RouteAxis
from tewor_sim.report.time_axis import TimeAxis

_TITLE_WIDTH = 420.0
# A range under this, in m or m³/s say, is rounding, which an axis should not blow up.
_LEAST_MARGIN = 0.002


def chart_page(
    name: str,
    subject: str,
    charts: Sequence[Chart],
    heights: float | Sequence[float],
    margins: float,
    *,
    columns: int = 0,
    legend: Literal["lines and limits", "lines", "each panel"] = "lines and limits",
    remarks: Sequence[str] = (),
    title_look: Look | None = None,
    share_x: bool = True,
) -> tuple[Figure, list[Axes]]:
    """The charts under each other, and their axes for whatever else is to be drawn.

    `heights` is that of each panel or of all, and `margins` is the room for all text round them.
    There is a legend if it has `columns`. Each of the `remarks` is a line at the foot. Along a
    route, the strip of landmarks and the room for the names of the reaches are added.
    """
    heights = np.broadcast_to(heights, len(charts)).tolist()
    if route := charts[0].x.route:
        along = RouteAxis(route[0])
        heights, margins = [along.strip_height, *heights], margins + along.label_height
    figure, every = page.titled_page(name, subject, heights, margins, share_x=share_x)
    panels = every[-len(charts) :]
    labelled: list[Artist] = []
    for axes, chart in zip(panels, charts, strict=True):
        handles = draw_chart(axes, chart, title_look, name_limits=legend == "lines and limits")
        if share_x and axes is not panels[-1]:
            axes.set_xlabel("")
        if columns and legend == "each panel":
            page.add_legend(axes, handles, columns)
        earlier = {handle.get_label() for handle in labelled}
        labelled += [handle for handle in handles if handle.get_label() not in earlier]
    if route:
        along.dress(every[0], panels, route[1])
    if columns and legend != "each panel":
        page.add_legend(every[0], labelled, columns)
    if any(remarks):
        page.add_remark(figure, "\n".join(filter(None, remarks)))
    return figure, panels


def draw_chart(
    axes: Axes, chart: Chart, title_look: Look | None = None, *, name_limits: bool = True
) -> list[Artist]:
    """Returns what has a label, for a legend: the lines, then the limits, then the spans."""
    clock = TimeAxis(chart.x.time, ()) if chart.x.time else None
    drawn = [(line, _draw_line(axes, line, clock)) for line in chart.lines]
    handles = [artist for line, artist in drawn if line.label and line.shape != "spans"]
    if chart.limits:
        handles += [page.draw_limits(axes, chart.limits)] * name_limits
    handles += [artist for line, artist in drawn if line.label and line.shape == "spans"]
    if chart.title:
        look: Look = {"fontsize": NORMAL, "loc": "left", "pad": 3} | (title_look or {})
        axes.set_title(page.shortened(chart.title, _TITLE_WIDTH, look["fontsize"]), **look)
    if clock:
        axes.set_xlim(*clock.at([chart.x.low, chart.x.high]))
        clock.dress(axes.xaxis)
    else:
        _dress(axes, "x", chart.x, *chart.x_range())
    _dress(axes, "y", chart.y, *chart.y_range())
    return handles


def _draw_line(axes: Axes, line: Line, clock: TimeAxis | None) -> Artist:
    x, y = clock.at(line.x) if clock else np.asarray(line.x), np.asarray(line.y)
    look: Look = line.look | {"label": line.label}
    match line.shape:
        case "band":
            return axes.fill_between(x, y[0], y[1], linewidth=0, **look)
        case "bars":
            look = {"width": 0.7} | line.look
            bar: Artist = axes.bar(x, y, **look)[0]
            bar.set_label(line.label)
            return bar
        case "level":
            return axes.axhline(y[0], **look)
        case "upright":
            return axes.axvline(x[0], **look)
        case "spans":
            bars, full_height = [(a, b - a) for a, b in x], axes.get_xaxis_transform()
            # The outline keeps a span of hours visible in a run of years.
            return axes.broken_barh(bars, (0, 1), transform=full_height, lw=1, zorder=0, **look)
        case "dots":
            look = {"marker": "o", "markersize": 3.5} | look | {"linestyle": ""}
        case "line and dots":
            look = {"marker": "o", "markersize": 3.5} | look
    (curve,) = axes.plot(x, y, **look)
    if line.mark:
        point = clock.at(line.mark[0]) if clock else line.mark[0], line.mark[1]
        axes.plot(*point, "o", color=curve.get_color(), markersize=3.5, clip_on=False)
    return curve


def _dress(axes: Axes, side: Literal["x", "y"], axis: Axis, low: float, high: float) -> None:
    """For values from `low` to `high`."""
    drawn = axes.xaxis if side == "x" else axes.yaxis
    settings: dict[str, Any] = {f"{side}label": axis.label}
    if axis.is_logarithmic:
        axes.set(**{f"{side}scale": "log"})
        drawn.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
        # Matplotlib's labels are formulas, and our text is drawn as it is written.
        drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        drawn.set_minor_formatter(NullFormatter())
        factor = max(high / low, 1.01) ** axis.headroom if low > 0 else 1.0
        axis = axis.with_ends(low / factor, high * factor)
    elif axis.from_zero and low >= -0.02 * max(high, 0.01):
        # A little under 0, or the frame would hide water with no oxygen.
        axis = axis.with_ends(-0.02 * max(high, 0.01), (1 + axis.headroom) * max(high, 0.01))
    else:
        margin = max(axis.headroom * (high - low), _LEAST_MARGIN)
        axis = axis.with_ends(low - margin, high + margin)
    if axis.ticks:
        drawn.set_ticks([at for at, _ in axis.ticks], [name for _, name in axis.ticks])
        drawn.minorticks_off()
    axes.set(**settings | {f"{side}lim": (axis.low, axis.high)})
