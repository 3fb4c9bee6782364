"""A series: the oxygen through the years, and what returns beside the design storms."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tewor_sim.constants import OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.series.result import Series
from tewor_sim.language import number, say
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report.page import (
    GREY,
    INK,
    LINES,
    STORM_LINES,
    add_legend,
    add_remark,
    draw_limits,
    finished,
    titled_page,
)
from tewor_sim.report.route import Route, RouteAxis
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of


def figures(series: Series) -> dict[str, Figure]:
    found = {"series": _through_the_years(series)}
    if series.summary()["return_periods"]:
        found |= {"return_periods": _by_period(series), "series_profile": _along_the_water(series)}
    return finished(**found)


def _through_the_years(series: Series) -> Figure:
    data, events = series.dataset, series.summary()["events"]
    time = TimeAxis(tables_of(series.scenario).time, data["day"].values + 0.5)
    figure, (top, bottom) = titled_page(
        series.scenario.name, say("Each event's spill, and each day's lowest oxygen"), [70, 170], 95
    )
    starts = time.at([event["day"] for event in events])
    top.vlines(starts, 0, [event["volume"] for event in events], color="#8c510a", linewidth=0.9)
    top.set_ylabel(say("spilled (m³)"))
    top.set_ylim(bottom=0)
    bottom.plot(time.times, data["daily_min_o2"].values, linewidth=0.6, **LINES[0])
    draw_limits(bottom, OXYGEN_LIMITS)
    bottom.set_ylabel(say("lowest oxygen (mg/l)"))
    bottom.set_ylim(-0.1, 1.05 * max(bottom.dataLim.y1, OXYGEN_LIMITS[-1]))
    bottom.set_xlim(*time.at([0, series.summary()["days"]]))
    time.dress(bottom.xaxis)
    add_remark(figure, say("The oxygen is that of the worst segment. Red lines: 3, 4 and 5 mg/l."))
    return figure


def _by_period(series: Series) -> Figure:
    summary = series.summary()
    figure, (axes,) = titled_page(
        series.scenario.name,
        say("The lowest oxygen that returns, anywhere in the water"),
        [210],
        115,
    )
    lowest = np.sort([own["min_o2"] for own in summary["events"] if own["min_o2"] is not None])
    periods = summary["years"] / np.arange(1, len(lowest) + 1)
    handles = axes.plot(periods, lowest, ".", color=GREY, markersize=3.5, label=say("events"))
    looks = {
        "return_periods": (say("rain series (with score)"), LINES[0]["color"], "o", -11),
        "design_storms": (say("design storms"), LINES[1]["color"], "s", 6),
    }
    for key, (label, colour, marker, lift) in looks.items():
        own = {int(t): v for t, v in summary[key].items() if v["min_o2"] is not None}
        if own:
            oxygen = [value["min_o2"] for value in own.values()]
            handles += axes.plot(list(own), oxygen, marker, color=colour, mfc="none", label=label)
        for period, value in own.items():
            where: dict[str, Any] = {"xytext": (7, lift), "textcoords": "offset points", "size": 7}
            axes.annotate(str(value["score"]), (period, value["min_o2"]), color=colour, **where)
    draw_limits(axes, CLASS_LIMITS)
    axes.set_xscale("log")
    ticks = [0.2, 0.5, *RETURN_PERIODS, 20, 50, 100]
    axes.set_xticks(ticks, [number(tick) for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(0.15, 1.3 * max(summary["years"], RETURN_PERIODS[-1]))
    # Room for the score under a mark near 0.
    axes.set_ylim(-0.5, 1.08 * max(axes.dataLim.y1, CLASS_LIMITS[-1]))
    axes.set(xlabel=say("return period (years)"), ylabel=say("lowest oxygen (mg/l)"))
    add_legend(axes, handles, len(handles))
    add_remark(figure, say("The longest return periods rest on one or two events."))
    return figure


def _along_the_water(series: Series) -> Figure:
    data, route = series.dataset, Route(series)
    along = RouteAxis(route)
    figure, (strip, axes) = titled_page(
        series.scenario.name,
        say("The lowest oxygen that returns, along the water"),
        [along.strip_height, 190],
        margins=125 + along.label_height,
    )
    handles = []
    for period, oxygen in zip(data["return_period"].values, data["min_o2"].values, strict=True):
        line: dict[str, Any] = STORM_LINES[int(period)] | {"label": f"T = {period}"}
        x, y = np.repeat(route.edges, 2)[1:-1], np.repeat(route.in_columns(oxygen), 2)
        handles += axes.plot(x, y, **line)
        if storms := series.design_storms:
            own = Route(run := storms.events[int(period)])
            y = np.repeat(own.in_columns(run.dataset["min_o2"].values), 2)
            axes.plot(np.repeat(own.edges, 2)[1:-1], y, color=line["color"], linewidth=0.5)
    if series.design_storms:
        handles.append(Line2D([], [], color=INK, linewidth=0.5, label=say("thin: design storms")))
    draw_limits(axes, CLASS_LIMITS)
    axes.set_ylabel(say("lowest oxygen (mg/l)"))
    axes.set_ylim(-0.1, 1.08 * max(axes.dataLim.y1, CLASS_LIMITS[-1]))
    along.dress(strip, [axes], series.summary()["min_o2_place"]["reach"])
    add_legend(strip, handles, len(handles))
    return figure
