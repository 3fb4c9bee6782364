"""Oxygen over distance and time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from tewor_sim._jit import Floats
from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.language import say
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report.lowest import lowest_of
from tewor_sim.report.page import INK, NORMAL, SMALL, add_remark, new_page
from tewor_sim.report.route import Route, RouteAxis
from tewor_sim.report.time_axis import TimeAxis

# One for each mg/l from 0. Blues are safe; they vary so that a shallow sag shows too.
OXYGEN_COLOURS = (
    *("#4a0c2e", "#c1272d", "#f58f3b", "#fbd75b", "#fdeca6"),
    *("#e6f1f8", "#cde2f1", "#b0d1e8", "#93bfdf", "#78acd5"),
)
# Fewer than the panel has pixels, so that every cell is seen.
_MOST_COLUMNS, _ROWS_PER_POINT = 700, 1.8


def oxygen_map(runs: Sequence[Result]) -> Figure:
    route, time = Route(runs[0]), TimeAxis.of(runs[0])
    along = RouteAxis(route)
    height = 230 if len(runs) == 1 else 105
    figure, (strip, *panels) = new_page(
        runs,
        say("Oxygen over distance and time"),
        [along.strip_height, *[height] * len(runs)],
        margins=85 + 18 * len(runs) + along.label_height,
    )
    for axes, run in zip(panels, runs, strict=True):
        mesh = _draw_oxygen(axes, run, route, time, int(height * _ROWS_PER_POINT))
        lowest = lowest_of([run])
        point = route.place(lowest.reach, lowest.at), time.at(lowest.day)
        axes.plot(*point, "*", ms=11, mfc="white", mec=INK, mew=0.8, clip_on=False, zorder=5)
        axes.set_title(lowest.sentence(name_storm=len(runs) > 1), fontsize=SMALL, loc="left", pad=8)
        axes.set_ylim(time.times[0], time.times[-1])
        time.dress(axes.yaxis)
    along.dress(strip, panels, lowest_of(runs).reach)

    bar = figure.colorbar(mesh, ax=panels, fraction=0.03, pad=0.015, aspect=18 + 6 * len(runs))
    levels = range(len(OXYGEN_COLOURS))
    bar.set_ticks(levels, labels=[*map(str, levels[:-1]), f"≥ {levels[-1]}"], fontsize=SMALL)
    bar.minorticks_off()
    bar.set_label(say("oxygen (mg/l)"), fontsize=NORMAL, labelpad=-4)
    bar.ax.hlines(CLASS_LIMITS, 0, 1, INK, linewidth=1.5)
    add_remark(
        figure, say("A star marks the lowest oxygen, which may fall between two output times.")
    )
    return figure


def _draw_oxygen(axes: Axes, run: Result, route: Route, time: TimeAxis, most_rows: int) -> QuadMesh:
    times = time.times
    time_edges = np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])
    time_edges, oxygen = _thinned(time_edges, run.dataset["O2"].values, most_rows, axis=0)
    edges, oxygen = _thinned(route.edges, route.in_columns(oxygen), _MOST_COLUMNS, axis=1)
    # With the score's margin, so that water exactly on a limit has the colour of its score.
    norm = BoundaryNorm(np.arange(len(OXYGEN_COLOURS) + 1) - LIMIT_MARGIN, len(OXYGEN_COLOURS))
    colours = ListedColormap(OXYGEN_COLOURS)
    return axes.pcolormesh(edges, time_edges, oxygen, cmap=colours, norm=norm, rasterized=True)


def _thinned(edges: Floats, values: Floats, most: int, axis: int) -> tuple[Floats, Floats]:
    """Cells that share a pixel become one with their lowest value, so that no sag is lost."""
    if len(edges) - 1 <= most:
        return edges, values
    pixels = np.floor(((edges[:-1] + edges[1:]) / 2 - edges[0]) / np.ptp(edges) * most)
    firsts = np.flatnonzero(np.diff(pixels, prepend=-1))
    return np.append(edges[firsts], edges[-1]), np.fmin.reduceat(values, firsts, axis=axis)
