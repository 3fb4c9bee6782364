"""The report of a calibration.

The calibrated model beside the measurements.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.jobs.calibrate.events import MEAN, PARTS
from tewor_sim.jobs.calibrate.result import (
    Calibration,
    FittedEvent,
    Summary,
    correlation_table,
    events_of,
    file_suffixes,
    goodness_table,
    starts_found,
    values_table,
)
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report.budgets import budget_section
from tewor_sim.report.charts import Chart, Line, day_axis, linear_axis
from tewor_sim.report.document import (
    Block,
    Chooser,
    Control,
    Document,
    Heading,
    Picture,
    Section,
    View,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import (
    GREY,
    INK,
    LINES,
    SMALL,
    add_legend,
    add_remark,
    finished,
    shortened,
    titled_page,
)
from tewor_sim.report.route import Route, RouteAxis
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.report.words import listing, substance_name
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import Column, Table, rest_in

_MOST_EVENTS, _MOST_CHARTS, _MOST_NAMED = 6, 100, 6
_MARKERS = "os^D"
_STATIONS_A_PAGE = len(_MARKERS)
_PANEL_HEIGHT = 115.0
# More points than this in a series are a logger's, and drawn as dots.
_SPARSE = 60


def document(calibration: Calibration) -> Document:
    summary, events = calibration.summary(), events_of(calibration)
    shown = events[:_MOST_EVENTS]
    more = rest_in(say("the files beside this report"), len(shown), len(events))
    pictures = [
        Picture(
            f"fit{file_suffixes(calibration)[fitted.event.label]}{page}",
            say("The calibrated model and the measurements: {name}.", name=fitted.event.label),
        )
        for fitted in shown
        for page in ("", "_page2")
    ]
    inputs: list[Block] = [say("These are the calibrated scenarios, with the fitted values."), more]
    for fitted in shown:
        inputs += [Heading(fitted.event.label)] * (len(events) > 1)
        files = [(file,) for file in fitted.event.files]
        inputs.append(Table(say("Measurements"), [say("file")], files))
        inputs += scenario_inputs(fitted.result.scenario)
    budgets = {fitted.event.label: fitted.result.summary() for fitted in shown}
    values = values_table(summary, with_bounds=True).capped("parameters.csv")
    goodness = goodness_table(summary), correlation_table(summary)
    return Document(
        say("Calibration"),
        summary["name"],
        list(_conclusion(summary)),
        scores=Section(say("The fit"), [values, *goodness, _production(summary)]),
        profile=Section(say("Model and measurements"), [*pictures, more]),
        curves=Section(say("Each series of measurements"), [_curves(calibration)]),
        budget=budget_section(budgets, more, is_steady=summary["steady"]),
        inputs=inputs,
    )


def _conclusion(summary: Summary) -> Iterator[str]:
    values = [
        f"{label} = {number(row['value'], '.4g')} {row['unit']}".rstrip()
        for label, row in summary["parameters"].items()
    ]
    if len(values) > _MOST_NAMED:
        values[_MOST_NAMED - 1 :] = [
            say("{count} more values", count=len(values) - _MOST_NAMED + 1)
        ]
    yield say("The measurements are fitted best by {values}.", values=listing(values))
    errors = [
        say(
            "{rmse:.3f} mg/l for {name} (at the start {before:.3f})",
            rmse=rmse,
            name=substance_name(name),
            before=summary["rmse_at_start"][name],
        )
        for name, rmse in summary["rmse"].items()
    ]
    yield say("The root-mean-square error (RMSE) is {errors}.", errors=listing(errors))
    yield starts_found(summary)


def _production(summary: Summary) -> Table:
    rows = [
        (label, name, 100 * term["share"])
        for label, event in summary["events"].items()
        for name, term in event["production"].items()
    ]
    headings = say("event"), say("coefficient"), Column(say("share (%)"), ".0f")
    title = say("Each production term's part of all gains, or of all losses")
    return Table(title, headings, rows, text_columns=2).capped("summary.json")


def _curves(calibration: Calibration) -> Chooser:
    events = events_of(calibration)
    every = [
        (fitted, rows)
        for fitted in events
        for rows in (_by_substance(fitted) or fitted.event.series())
    ]
    every.sort(key=lambda pair: pair[0].event.substance[pair[1][0]] != "O2")
    more = rest_in("residuals.csv", _MOST_CHARTS, len(every))
    charts = []
    for fitted, rows in every[:_MOST_CHARTS]:
        event, first = fitted.event, rows[0]
        parts = [event.label] * (len(events) > 1)
        parts += [] if event.is_steady else [_station_name(fitted, event.station[first])]
        title = ", ".join([*parts, substance_name(event.substance[first])])
        charts.append((_beside if event.is_steady else _in_time)(title, fitted, rows))
    control = Control("series", say("Measurements"), [chart.title for chart in charts])
    return Chooser([control], [View({"series": k}, [c]) for k, c in enumerate(charts)], more)


def _by_substance(fitted: FittedEvent) -> list[Indices]:
    """For a steady state, in which a station has no curve of its own."""
    substance = fitted.event.substance
    names = dict.fromkeys(substance.tolist()) if fitted.event.is_steady else ()
    return [np.flatnonzero(substance == name) for name in names]


def _station_name(fitted: FittedEvent, station: str) -> str:
    return station if station in values_of(fitted.result)["station"] else say("mean of the water")


def _dots(fitted: FittedEvent, rows: Indices, x: Floats, y: Floats) -> Iterator[Line]:
    is_limit = fitted.event.is_limit[rows]
    for chosen, label, colour in (
        (rows[~is_limit], say("measured"), INK),
        (rows[is_limit], say("a limit that the sample lay under"), LINES[1]["color"]),
    ):
        if len(chosen):
            yield Line(label, x[chosen], y[chosen], {"color": colour}, "dots")


def _in_time(title: str, fitted: FittedEvent, rows: Indices) -> Chart:
    event, values = fitted.event, values_of(fitted.result)
    station, substance = event.station[rows[0]], event.substance[rows[0]]
    curve, time = modelled_at(fitted, station, substance), tables_of(event.scenario).time
    lines = [
        *_dots(fitted, rows, event.seconds / DAY, event.value),
        Line(say("calibrated model"), values["time"], curve, LINES[0]),
    ]
    up = linear_axis(f"{substance_name(substance)} (mg/l)", [curve, event.value[rows]])
    return Chart(title, day_axis(time, 0, time.duration / DAY), up, lines)


def _beside(title: str, fitted: FittedEvent, rows: Indices) -> Chart:
    both = fitted.event.value[rows], fitted.model[rows]
    across, up = linear_axis(say("measured (mg/l)"), both), linear_axis(say("model (mg/l)"), both)
    ends = across.low, across.high
    equal = Line(say("model equals measurement"), ends, ends, LINES[1] | {"color": GREY})
    return Chart(title, across, up, [equal, *_dots(fitted, rows, fitted.event.value, fitted.model)])


def figures(calibration: Calibration) -> dict[str, Figure]:
    found, suffixes = {}, file_suffixes(calibration)
    for fitted in events_of(calibration):
        name = f"fit{suffixes[fitted.event.label]}"
        goodness = calibration.summary()["events"][fitted.event.label]
        if not isinstance(fitted.result, Result):
            found[name] = _along_the_water(fitted, goodness)
            continue
        order = [*(station.name for station in tables_of(fitted.result.scenario).stations), MEAN]
        stations = [station for station in dict.fromkeys(order) if station in fitted.event.station]
        for page, first in enumerate(range(0, len(stations), _STATIONS_A_PAGE), 1):
            shown = stations[first : first + _STATIONS_A_PAGE]
            key = name if page == 1 else f"{name}_page{page}"
            found[key] = _in_time_plots(fitted, fitted.result, shown, goodness)
    return finished(**found)


def _labels() -> dict[str, str]:
    """Of the substances, in the order of their panels."""
    others = {name: f"{name} (mg/l)" for name in SUBSTANCES if name not in ("NH4", "O2")}
    return {"O2": say("oxygen (mg/l)"), "NH4": "NH₄-N (mg/l)", "BOD5": say("BOD₅ (mg/l)"), **others}


def _modelled(fitted: FittedEvent, substance: str, prefix: str = "") -> Floats:
    values = values_of(fitted.result)
    parts = zip(PARTS[substance], SUBSTANCES, strict=True)
    return np.asarray(sum(part * values[prefix + name] for part, name in parts))


def _mean(fitted: FittedEvent, substance: str) -> Floats:
    volume = values_of(fitted.result)["volume"]
    return np.asarray(_modelled(fitted, substance) @ volume / volume.sum())


def modelled_at(fitted: FittedEvent, station: str, substance: str) -> Floats:
    """In time. What is no station stands for the mean of the water."""
    known = values_of(fitted.result)["station"].tolist()
    if station in known:
        return _modelled(fitted, substance, "station_")[:, known.index(station)]
    return _mean(fitted, substance)


def _draw_measured(
    axes: Axes, fitted: FittedEvent, rows: NDArray[np.bool_], x: Floats, colour: str, marker: str
) -> None:
    event = fitted.event
    exact, limited = rows & ~event.is_limit, rows & event.is_limit
    look: dict[str, Any] = {"marker": marker, "markersize": 3.5, "markerfacecolor": "white"}
    if exact.sum() > _SPARSE:
        look = {"marker": ".", "markersize": 4, "markeredgewidth": 0, "alpha": 0.7}
    axes.plot(x[exact], event.value[exact], linestyle="", color=colour, **look)
    axes.plot(x[limited], event.value[limited], "1", color=colour, markersize=6)


def _dress(axes: Axes, substance: str, goodness: dict[str, Any]) -> None:
    rmse, bias, nse = (goodness[key][substance] for key in ("rmse", "bias", "nse"))
    parts = [say("RMSE {rmse:.2f}, bias {bias:+.2f} mg/l", rmse=rmse, bias=round(bias, 2) + 0)]
    title = ", ".join(parts if nse is None else [*parts, f"Nash-Sutcliffe {number(nse, '.2f')}"])
    axes.set_title(title, loc="left", fontsize=SMALL, color=GREY, pad=3)
    axes.set_ylabel(_labels()[substance])
    highest = max(axes.dataLim.y1, 0.01)
    axes.set_ylim(-0.02 * highest, 1.1 * highest)


def _remark(fitted: FittedEvent) -> str:
    limits = [say("A Y marks a limit that the sample lay under.")] * bool(
        fitted.event.is_limit.any()
    )
    return " ".join([say("Lines are the model, and marks are measurements."), *limits])


def _in_time_plots(
    fitted: FittedEvent, run: Result, stations: list[str], goodness: dict[str, Any]
) -> Figure:
    event, time = fitted.event, TimeAxis.of(run)
    substances = [s for s in _labels() if s in event.substance[np.isin(event.station, stations)]]
    figure, panels = titled_page(
        run.scenario.name,
        say("The calibrated model and the measurements"),
        [_PANEL_HEIGHT] * len(substances),
        margins=100 + 15 * len(substances),
    )
    known, when = values_of(run)["station"].tolist(), time.at(event.seconds / DAY)
    handles: list[Artist] = []
    for station, line, marker in zip(stations, LINES, _MARKERS, strict=False):
        for axes, substance in zip(panels, substances, strict=True):
            rows = (event.station == station) & (event.substance == substance)
            if not rows.any():
                continue
            curve = modelled_at(fitted, station, substance)
            axes.plot(time.times, curve, linewidth=1.1, zorder=3, **line)
            _draw_measured(axes, fitted, rows, when, line["color"], marker)
        label = shortened(station, 70, SMALL) if station in known else say("mean of the water")
        handles.append(Line2D([], [], marker=marker, ms=3.5, mfc="white", label=label, **line))
    for axes, substance in zip(panels, substances, strict=True):
        _dress(axes, substance, goodness)
    panels[-1].set_xlim(time.times[0], time.times[-1])
    time.dress(panels[-1].xaxis)
    add_legend(panels[0], handles, len(handles))
    add_remark(figure, _remark(fitted))
    return figure


def _along_the_water(fitted: FittedEvent, goodness: dict[str, Any]) -> Figure:
    event, route = fitted.event, Route(fitted.result)
    along = RouteAxis(route)
    substances = [name for name in _labels() if name in event.substance]
    figure, (strip, *panels) = titled_page(
        fitted.result.scenario.name,
        say("The calibrated steady state and the measurements"),
        [along.strip_height, *[_PANEL_HEIGHT] * len(substances)],
        margins=100 + along.label_height + 15 * len(substances),
    )
    places = {
        station.name: route.place(station.reach, station.at) for station in route.tables.stations
    }
    where = np.array([places.get(name, 0.5) for name in event.station.tolist()])
    of_mean = ~np.isin(event.station, list(places))
    for axes, substance in zip(panels, substances, strict=True):
        columns = route.in_columns(_modelled(fitted, substance))
        axes.plot(np.repeat(route.edges, 2)[1:-1], np.repeat(columns, 2), **LINES[0])
        rows = event.substance == substance
        _draw_measured(axes, fitted, rows & ~of_mean, where, INK, "o")
        if (rows & of_mean).any():
            axes.plot([0, 1], [_mean(fitted, substance)] * 2, linewidth=0.8, **LINES[1])
            _draw_measured(axes, fitted, rows & of_mean, where, LINES[1]["color"], "D")
        _dress(axes, substance, goodness)
    along.dress(strip, panels, fitted.result.summary()["min_o2_place"]["reach"])
    means = say("The dashed line and the diamonds are means of the whole water.")
    add_remark(figure, "\n".join([_remark(fitted), *[means] * bool(of_mean.any())]))
    return figure
