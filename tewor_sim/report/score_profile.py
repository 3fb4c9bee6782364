"""The TEWOR score along the water, under the lowest oxygen that it follows from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tewor_sim.language import say
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report.lowest import SCORE_COLOURS as SCORE_COLOURS
from tewor_sim.report.lowest import lowest_of
from tewor_sim.report.lowest import score_meanings as score_meanings
from tewor_sim.report.page import (
    AXES_WIDTH,
    GREY,
    INK,
    NORMAL,
    SMALL,
    add_legend,
    draw_limits,
    legend_of,
    new_page,
    storm_line,
    storm_name,
    width_of,
)
from tewor_sim.report.route import Route, RouteAxis

_FIRST_DARK = 6


def score_profile(runs: Sequence[Result]) -> Figure:
    route, lowest = Route(runs[0]), lowest_of(runs)
    along = RouteAxis(route)
    figure, (top, strip, bottom) = new_page(
        runs,
        say("TEWOR score along the water"),
        [150, along.strip_height, 12 + 17 * len(runs)],
        margins=150 + along.label_height,
    )
    lines = []
    for run in runs:
        oxygen = route.in_columns(run.dataset["min_o2"].values)
        lines += top.plot(np.repeat(route.edges, 2)[1:-1], np.repeat(oxygen, 2), **storm_line(run))
    top.set_title(lowest.sentence(name_storm=len(runs) > 1), fontsize=SMALL, loc="left", pad=3)
    draw_limits(top, CLASS_LIMITS)
    if len(runs) > 1:
        add_legend(top, lines, columns=len(runs))
    top.set_ylabel(say("lowest oxygen (mg/l)"))
    highest = max(top.dataLim.ymax, CLASS_LIMITS[-1])
    # A little under 0, or the frame would hide water with no oxygen.
    top.set_ylim(-0.02 * highest, 1.08 * highest)

    for row, run in enumerate(runs):
        _draw_scores(bottom, row, run, route)
    bottom.set_ylim(len(runs) - 0.5, -0.5)
    bottom.set_yticks(
        range(len(runs)), [storm_name(run) for run in runs] if len(runs) > 1 else [""]
    )
    bottom.tick_params(axis="y", length=0)
    bottom.set_ylabel("score\n(0–10)")
    _write_highest(bottom, runs)
    along.dress(strip, [top, bottom], lowest.reach)
    _explain_scores(figure)
    return figure


def _draw_scores(axes: Axes, row: int, run: Result, route: Route) -> None:
    scores = route.in_columns(run.dataset["score"].values)
    firsts = np.flatnonzero(np.diff(scores, prepend=np.nan) != 0)
    lefts = route.edges[firsts]
    widths = np.diff(lefts, append=route.edges[-1])
    # The worst come last and have an outline, so that even one narrow segment shows.
    for score in np.unique(run.dataset["score"].values).tolist():
        own = scores[firsts] == score
        bars = list(zip(lefts[own], widths[own], strict=True))
        axes.broken_barh(
            bars, (row - 0.44, 0.88), color=SCORE_COLOURS[score], lw=0.6, label=str(score)
        )
        for left, width in bars:
            if width * AXES_WIDTH > width_of(str(score), NORMAL) + 2:
                _write_score(axes, left + width / 2, row, score, "square,pad=0.05", size=NORMAL)


def _write_score(axes: Axes, x: float, row: int, score: int, box: str, **look: Any) -> None:
    axes.text(
        x,
        row,
        str(score),
        ha="center",
        va="center_baseline",
        color="white" if score >= _FIRST_DARK else INK,
        bbox={"boxstyle": box, "fc": SCORE_COLOURS[score], "ec": "none"},
        zorder=4,
        **look,
    )


def _write_highest(axes: Axes, runs: Sequence[Result]) -> None:
    axes.text(1.05, -0.55, say("highest"), ha="center", va="bottom", size=SMALL)
    for row, run in enumerate(runs):
        _write_score(axes, 1.05, row, run.score, "round,pad=0.25", size=NORMAL + 1, weight="bold")


def _explain_scores(figure: Figure) -> None:
    patches = [
        Patch(fc=SCORE_COLOURS[score], ec=GREY, lw=0.3, label=label)
        for score, label in score_meanings().items()
    ]
    title = say(
        "Score by the lowest oxygen (limits in red); long: in total over a day under 3 mg/l"
    )
    legend_of(figure, patches, loc="outside lower center", ncols=4, title=title)
