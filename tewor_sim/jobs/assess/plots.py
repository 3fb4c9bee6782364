"""The figures of a run, an assessment and a steady state, by name; and those along the water."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, LIMIT_MARGIN, OXYGEN_LIMITS
from tewor_sim.jobs.assess import maps, section_plots, time_plots
from tewor_sim.jobs.assess.maps import OXYGEN_COLOURS
from tewor_sim.jobs.assess.places import lowest_of
from tewor_sim.jobs.assess.result import Assessment, labelled_runs, timing_of
from tewor_sim.jobs.assess.time_plots import MOST_SUBSTANCES, axis_label, heading
from tewor_sim.language import joined, say
from tewor_sim.model.moments import Timing
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.score import CLASS_LIMITS, NO_SCORE
from tewor_sim.model.result.variables import DRY, further_in, shown_lowest, why_unscored
from tewor_sim.report import page
from tewor_sim.report.charts import Axis, Chart, Line, route_axis, upright
from tewor_sim.report.page import AXES_WIDTH, GREY, INK, LINES, NORMAL, SMALL, STORM_LINES
from tewor_sim.report.panels import chart_page, draw_chart
from tewor_sim.report.route import Route, RouteAxis, ranked_reaches
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.solver.flow.network import DRY_DEPTH

# From this score on, the colour is so dark that the number on it is white.
_FIRST_DARK = 6
# Fewer than the panel has pixels, so that every cell is seen.
_MOST_COLUMNS, _ROWS_PER_POINT = 700, 1.8


def of_run(result: Result) -> dict[str, Figure]:
    return page.finished(
        stations=time_plots.substances_at_stations(result),
        oxygen=_oxygen_map([result]),
        score=_score_profile([result]),
        **_if_called_for([result]),
    )


def of_assessment(assessment: Assessment) -> dict[str, Figure]:
    runs = list(labelled_runs(assessment).values())
    return page.finished(
        stations=time_plots.storms_at_stations(runs),
        oxygen=_oxygen_map(list(assessment.events.values())),
        score=_score_profile(runs),
        **_if_called_for(runs),
        **({"moments": _moments(assessment, timing)} if (timing := timing_of(assessment)) else {}),
    )


def _moments(assessment: Assessment, timing: Timing) -> Figure:
    look = {"color": GREY, "linewidth": 0.7, "linestyle": "--"}
    lines = []
    for period, run in assessment.events.items():
        days, oxygen = ([m[key] for m in timing.listed(period)] for key in ("day", "min_o2"))
        dots = STORM_LINES[period] | {"markersize": 2.5}
        lines.append(Line(page.storm_name(run), days, oxygen, dots, "line and dots"))
    lines.append(upright(say("stated moment"), timing.storm_start / DAY, look))
    x = Axis(say("start of the storm (day)"), from_zero=False)
    chart = Chart("", x, Axis(say("lowest oxygen (mg/l)"), headroom=0.08), lines, CLASS_LIMITS)
    name, subject = assessment.scenario.name, say("Lowest oxygen by the moment of the storm")
    remarks = [say("Each dot is a run. The thin red lines are the limits of the score.")]
    return chart_page(name, subject, [chart], 170, 120, columns=5, legend="lines", remarks=remarks)[
        0
    ]


def of_steady_state(state: SteadyState) -> dict[str, Figure]:
    found = {"steady": _steady_figure(state)}
    if maps.has_map(tables_of(state.scenario)):
        found["steady_map"] = maps.steady_map(state)
    if section_plots.has_levels(tables_of(state.scenario)):
        found |= {f"steady_{k}": v for k, v in section_plots.of_the_worst(state).items()}
    return page.finished(**found)


def _if_called_for(runs: Sequence[Result]) -> dict[str, Figure]:
    """What only some scenarios have. Plots in time show the last run: the heaviest storm."""
    tables, found = tables_of(runs[0].scenario), {}
    if maps.has_map(tables):
        found["map"] = maps.score_map(runs)
    if tables.is_dynamic:
        found["levels"] = time_plots.levels_and_flows(runs[-1])
    if section_plots.has_levels(tables):
        found |= section_plots.of_the_worst(runs[-1])
    if tables.substances:
        found["substances"] = time_plots.further_at_stations(runs[-1])
    if tables.origins:
        found["origins"] = time_plots.shares_at_stations(runs[-1])
    if tables.origins and tables.overflows and runs[-1].return_period:
        found["blame"] = maps.blame_map(runs)
    return found


def _steady_figure(state: SteadyState) -> Figure:
    """A panel for each substance, along the water."""
    values = values_of(state)
    route = Route(state, ranked_reaches(values["reach"], values["min_o2"]))
    along = route_axis(route, state.summary()["min_o2_place"]["reach"])
    further = further_in(values)[:MOST_SUBSTANCES]
    curves = {
        say("oxygen (mg/l)"): values["O2"],
        say("BOD₅ (mg/l)"): values["BZVovl"] + values["BZVovs"] + values["BZVa"],
        "NH₄-N (mg/l)": values["NH4"],
        **{axis_label(name, unit, 75): values[key] for name, key, unit in further},
    }
    charts: list[Chart] = []
    is_dry = why_unscored(values) == DRY
    for label, curve in curves.items():
        line = Line("", *route.steps(np.where(is_dry, np.nan, curve)), LINES[0])
        limits = () if charts else OXYGEN_LIMITS
        charts.append(Chart("", along, Axis(label, headroom=0.08), [line], limits))
    subject, heights = say("Steady state, with no overflow"), [130, *[75] * (len(charts) - 1)]
    remarks = [say("Where the line breaks off, the bed is dry.")] if is_dry.any() else []
    figure, panels = chart_page(state.scenario.name, subject, charts, heights, 100, remarks=remarks)
    panels[0].legend(fontsize=SMALL, frameon=False)
    return figure


def _route(runs: Sequence[Result]) -> Route:
    values = values_of(lowest_of(runs).run)
    return Route(runs[0], ranked_reaches(values["reach"], values["min_o2"]))


def _oxygen_map(runs: Sequence[Result]) -> Figure:
    """The oxygen over distance and time, as colours: a panel for each run."""
    route, time = _route(runs), TimeAxis.of(runs[0])
    along = RouteAxis(route)
    height = 230 if len(runs) == 1 else 105
    figure, (strip, *panels) = page.titled_page(
        *heading(runs, say("Oxygen over distance and time")),
        [along.strip_height, *[height] * len(runs)],
        margins=85 + 18 * len(runs) + along.label_height,
    )
    for axes, run in zip(panels, runs, strict=True):
        mesh = _draw_oxygen(axes, run, route, time, int(height * _ROWS_PER_POINT))
        lowest = lowest_of([run])
        if lowest.reach in route.stretches:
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
    remark = say("A star marks the lowest oxygen, which may fall between two output times.")
    if any(_is_dry(run).any() for run in runs):
        remark = joined(" ", [remark, say("Sand colour is dry.")])
    page.add_remark(figure, remark)
    return figure


def _is_dry(run: Result) -> Any:
    """By time and segment."""
    values = values_of(run)
    return values["level"] - values["bed_level"] <= DRY_DEPTH if "level" in values else np.False_


def _draw_oxygen(axes: Axes, run: Result, route: Route, time: TimeAxis, most_rows: int) -> QuadMesh:
    times = time.times
    time_edges = np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])
    # A dry bed lies over the scale, so that any water in the same pixel shows.
    top = len(OXYGEN_COLOURS)
    oxygen, is_dry = run.dataset["O2"].values, _is_dry(run)
    if is_dry.any():
        oxygen = np.where(is_dry, top + 1, np.minimum(oxygen, top - 0.5))
    time_edges, oxygen = _thinned(time_edges, oxygen, most_rows, axis=0)
    edges, oxygen = _thinned(route.edges, route.in_columns(oxygen), _MOST_COLUMNS, axis=1)
    # With the score's margin, so that water exactly on a limit has the colour of its score.
    norm = BoundaryNorm(np.arange(len(OXYGEN_COLOURS) + 1) - LIMIT_MARGIN, len(OXYGEN_COLOURS))
    over = page.UNSCORED_COLOURS[DRY] if is_dry.any() else None
    colours = ListedColormap(OXYGEN_COLOURS).with_extremes(over=over)
    return axes.pcolormesh(edges, time_edges, oxygen, cmap=colours, norm=norm, rasterized=True)


def _thinned(edges: Floats, values: Floats, most: int, axis: int) -> tuple[Floats, Floats]:
    """Cells that share a pixel become one with their lowest value, so that no sag is lost."""
    if len(edges) - 1 <= most:
        return edges, values
    pixels = np.floor(((edges[:-1] + edges[1:]) / 2 - edges[0]) / np.ptp(edges) * most)
    firsts = np.flatnonzero(np.diff(pixels, prepend=-1))
    return np.append(edges[firsts], edges[-1]), np.fmin.reduceat(values, firsts, axis=axis)


def _score_profile(runs: Sequence[Result]) -> Figure:
    """The TEWOR score along the water, under the lowest oxygen that it follows from."""
    route, lowest = _route(runs), lowest_of(runs)
    along = RouteAxis(route)
    figure, (top, strip, bottom) = page.titled_page(
        *heading(runs, say("TEWOR score along the water")),
        [150, along.strip_height, 12 + 17 * len(runs)],
        margins=150 + along.label_height,
    )
    names = [page.storm_name(run) for run in runs]
    lines = [
        Line(name, *route.steps(shown_lowest(values_of(run))), STORM_LINES[run.return_period])
        for name, run in zip(names, runs, strict=True)
    ]
    title = lowest.sentence(name_storm=len(runs) > 1)
    up = Axis(say("lowest oxygen (mg/l)"), headroom=0.08)
    chart = Chart(title, route_axis(route, lowest.reach), up, lines, CLASS_LIMITS)
    handles = draw_chart(top, chart, {"fontsize": SMALL}, name_limits=False)
    if len(runs) > 1:
        page.add_legend(top, handles, columns=len(runs))

    for row, run in enumerate(runs):
        _draw_scores(bottom, row, run, route)
    bottom.set_ylim(len(runs) - 0.5, -0.5)
    bottom.set_yticks(range(len(runs)), names if len(runs) > 1 else [""])
    bottom.tick_params(axis="y", length=0)
    bottom.set_ylabel("score\n(0–10)")
    highest = say("highest\nanywhere") if route.is_one_way else say("highest")
    bottom.text(1.05, -0.55, highest, ha="center", va="bottom", size=SMALL)
    for row, run in enumerate(runs):
        _write_score(bottom, 1.05, row, run.score, "round,pad=0.25", size=NORMAL + 1, weight="bold")
    along.dress(strip, [top, bottom], lowest.reach)

    patches = [
        Patch(fc=page.SCORE_COLOURS[score], ec=GREY, lw=0.3, label=label)
        for score, label in page.score_meanings().items()
    ]
    unscored = page.unscored_key(*map(values_of, runs))
    patches += [Patch(fc=colour, ec=GREY, lw=0.3, label=label) for label, colour in unscored]
    title = say(
        "Score by the lowest oxygen (limits in red); long: in total over a day under 3 mg/l"
    )
    page.legend_of(figure, patches, loc="outside lower center", ncols=4, title=title)

    return figure


def _draw_scores(axes: Axes, row: int, run: Result, route: Route) -> None:
    why = why_unscored(values_of(run))
    for reason, colour in page.UNSCORED_COLOURS.items():
        if (columns := route.in_columns(why == reason) == 1).any():
            ends = route.edges[np.diff(columns, prepend=False, append=False)].reshape(-1, 2)
            axes.broken_barh(
                [(a, b - a) for a, b in ends], (row - 0.44, 0.88), color=colour, lw=0.6
            )
    scores = route.in_columns(run.dataset["score"].values)
    firsts = np.flatnonzero(np.diff(scores, prepend=np.nan) != 0)
    lefts = route.edges[firsts]
    widths = np.diff(lefts, append=route.edges[-1])
    # The worst come last and have an outline, so that even one narrow segment shows.
    for score in np.setdiff1d(run.dataset["score"].values, NO_SCORE).tolist():
        has_score = scores[firsts] == score
        bars = list(zip(lefts[has_score], widths[has_score], strict=True))
        axes.broken_barh(
            bars, (row - 0.44, 0.88), color=page.SCORE_COLOURS[score], lw=0.6, label=str(score)
        )
        for left, width in bars:
            if width * AXES_WIDTH > page.width_of(str(score), NORMAL) + 2:
                _write_score(axes, left + width / 2, row, score, "square,pad=0.05", size=NORMAL)


def _write_score(axes: Axes, x: float, row: int, score: int, box: str, **look: Any) -> None:
    axes.text(
        x,
        row,
        str(score),
        ha="center",
        va="center_baseline",
        color="white" if score >= _FIRST_DARK else INK,
        bbox={"boxstyle": box, "fc": page.SCORE_COLOURS[score], "ec": "none"},
        zorder=4,
        **look,
    )
