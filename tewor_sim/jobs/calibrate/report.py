"""A calibration's `report.html` and figures: the calibrated model beside the measurements."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.jobs.calibrate.bands import FittedEvent
from tewor_sim.jobs.calibrate.dry import is_dry
from tewor_sim.jobs.calibrate.events import MEAN, Event, unit_in
from tewor_sim.jobs.calibrate.held_out import held_out_table, verdicts
from tewor_sim.jobs.calibrate.predictor import at_station, modelled
from tewor_sim.jobs.calibrate.result import (
    Calibration,
    Summary,
    correlation_table,
    events_of,
    file_suffixes,
    goodness_table,
    starts_found,
    values_table,
)
from tewor_sim.language import number, say
from tewor_sim.model.result.result import values_of
from tewor_sim.report.budgets import budget_section
from tewor_sim.report.charts import Axis, Chart, Line, Look, day_axis, route_axis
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
from tewor_sim.report.page import GREY, INK, LINES, SMALL, finished, shortened
from tewor_sim.report.panels import chart_page
from tewor_sim.report.route import Route
from tewor_sim.report.words import listing, substance_name, unit_name, with_unit
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import Column, Table, rest_in, sentences

_MOST_EVENTS, _MOST_CHARTS, _MOST_NAMED = 6, 100, 6
_MARKERS, _LIMIT_MARKER, _HELD_MARKER = "os^D", "1", "x"
_STATIONS_A_PAGE = len(_MARKERS)
_PANEL_HEIGHT = 115.0
# More points than this in a series are a logger's, and drawn as dots.
_SPARSE = 60
_PALE = "#cfe3f1"


def document(calibration: Calibration) -> Document:
    summary, events = calibration.summary(), events_of(calibration)
    # What was held out says most.
    shown = sorted(events, key=lambda fitted: not fitted.is_held.any())[:_MOST_EVENTS]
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
        inputs += scenario_inputs(fitted.result.scenario)
    budgets = {fitted.event.label: fitted.result.summary() for fitted in shown}
    values = values_table(summary, with_bounds=True).capped("parameters.csv")
    tables = [values, goodness_table(summary)]
    tables += [held_out_table(summary["held_out"])] if summary["held_out"] else []
    tables += [correlation_table(summary), _production(summary)]
    about_band = [band_meaning()] * bool(summary["misfit"] and not summary["steady"])
    return Document(
        say("Calibration"),
        summary["name"],
        list(_conclusion(summary)),
        shows_a_score=False,
        scores=Section(say("The fit"), tables),
        profile=Section(say("Model and measurements"), [*about_band, *pictures, more]),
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
            "{rmse:.3f} {unit} for {name} (at the start {before:.3f})",
            unit=unit_name(summary["units"][name]),
            rmse=rmse,
            name=substance_name(name),
            before=summary["rmse_at_start"][name],
        )
        for name, rmse in summary["rmse"].items()
    ]
    yield say("The root-mean-square error (RMSE) is {errors}.", errors=listing(errors))
    yield from verdicts(summary["held_out"])
    if not (summary["held_out"] or summary["steady"]):
        yield say("Nothing was held out, so this does not show how well the model predicts.")
    for group in summary["not_apart"]:
        yield say("These measurements cannot tell {names} apart.", names=listing(group))
    yield starts_found(summary)


def band_meaning() -> str:
    return say(
        "Nine of ten measurements should fall in the band. It holds the errors of the fitted "
        "values and the misfit, and is only as good as the fitted events resemble this one."
    )


def band_line(days: Floats, edges: Floats) -> list[Line]:
    """Nothing if there is no band. Where the station is dry it has no width."""
    if np.isnan(edges).all():
        return []
    return [Line(say("90 % band"), days, np.nan_to_num(edges), {"color": _PALE}, "band")]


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
    every = [(fitted, rows) for fitted in events for rows in _charted(fitted.event)]
    every.sort(key=lambda pair: pair[0].event.substance[pair[1][0]] != "O2")
    more = rest_in("residuals.csv", _MOST_CHARTS, len(every))
    charts = []
    for fitted, rows in every[:_MOST_CHARTS]:
        event, first = fitted.event, rows[0]
        parts = [event.label] * (len(events) > 1)
        parts += [] if event.is_steady else [_station_name(fitted, event.station[first])]
        title = ", ".join([*parts, substance_name(event.substance[first])])
        charts.append((_scatter_chart if event.is_steady else _series_chart)(title, fitted, rows))
    control = Control("series", say("Measurements"), [chart.title for chart in charts])
    return Chooser([control], [View({"series": k}, [c]) for k, c in enumerate(charts)], more)


def _charted(event: Event) -> list[Indices]:
    """The rows of each chart. In a steady state a station has no curve of its own."""
    if not event.is_steady:
        return event.series()
    return [np.flatnonzero(event.substance == n) for n in dict.fromkeys(event.substance.tolist())]


def _station_name(fitted: FittedEvent, station: str) -> str:
    return station if station in values_of(fitted.result)["station"] else say("mean of the water")


def _measured(
    fitted: FittedEvent, rows: Indices, x: Floats, y: Floats, colour: str = INK, marker: str = "o"
) -> Iterator[Line]:
    """The measurements in these rows, and apart from them those held out and the `<` limits."""
    is_limit = fitted.event.is_limit[rows]
    exact, limits = rows[~is_limit], rows[is_limit]
    look: Look = {"color": colour, "marker": marker, "markerfacecolor": "white"}
    if len(exact) > _SPARSE:
        look = {"color": colour, "marker": ".", "markersize": 4, "markeredgewidth": 0, "alpha": 0.7}
    if len(seen := exact[~fitted.is_held[exact]]):
        yield Line(say("measured"), x[seen], y[seen], look, "dots")
    if len(held := exact[fitted.is_held[exact]]):
        look = {"color": INK, "marker": _HELD_MARKER, "markersize": 4, "markeredgewidth": 0.7}
        if len(exact) > _SPARSE:
            look |= {"markersize": 1.5, "markeredgewidth": 0.4}
        yield Line(say("held out"), x[held], y[held], look, "dots")
    if len(limits):
        look = {"color": colour, "marker": _LIMIT_MARKER, "markersize": 6}
        yield Line(say("a limit that the sample lay under"), x[limits], y[limits], look, "dots")


def _on_the_page(lines: Iterable[Line]) -> list[Line]:
    """SVG has one kind of dot, so there the colour tells the kinds apart."""
    colours = {_LIMIT_MARKER: LINES[1]["color"], _HELD_MARKER: LINES[2]["color"]}
    return [
        replace(line, look={"color": colours.get(line.look["marker"], INK)})
        if line.shape == "dots"
        else line
        for line in lines
    ]


def _series_lines(fitted: FittedEvent, rows: Indices, k: int = 0) -> list[Line]:
    """One substance at one station in time, in the look of a figure's station number `k`."""
    event, values = fitted.event, values_of(fitted.result)
    station, substance = event.station[rows[0]], event.substance[rows[0]]
    seconds, look, days = values["time"] * DAY, LINES[k], event.seconds / DAY
    curve = at_station(fitted.result, station, substance)
    curve = np.where(is_dry(fitted.result, station, seconds), np.nan, curve)
    band = band_line(
        values["time"], fitted.band.around(curve, fitted.spread, station, substance, seconds)
    )
    if k:
        band = [replace(line, look={"color": look["color"], "alpha": 0.15}) for line in band]
    return [
        *band,
        *_measured(fitted, rows, days, event.value, look["color"], _MARKERS[k]),
        Line(
            say("calibrated model"), values["time"], curve, look | {"linewidth": 1.1, "zorder": 3}
        ),
    ]


def _unit(fitted: FittedEvent, substance: str) -> str:
    return unit_name(unit_in(tables_of(fitted.event.scenario), substance))


def _with_unit(fitted: FittedEvent, substance: str) -> str:
    return with_unit(substance, _unit(fitted, substance))


def _time_axis(event: Event) -> Axis:
    time = tables_of(event.scenario).time
    return day_axis(time, 0, time.duration / DAY)


def _series_chart(title: str, fitted: FittedEvent, rows: Indices) -> Chart:
    up = Axis(_with_unit(fitted, fitted.event.substance[rows[0]]))
    return Chart(title, _time_axis(fitted.event), up, _on_the_page(_series_lines(fitted, rows)))


def _scatter_chart(title: str, fitted: FittedEvent, rows: Indices) -> Chart:
    event = fitted.event
    both = np.concatenate([event.value[rows], fitted.model[rows]])
    unit = _unit(fitted, event.substance[rows[0]])
    across = Axis(say("measured ({unit})", unit=unit)).ticked(both.min(), both.max())
    ends = across.low, across.high
    equal = Line(say("model equals measurement"), ends, ends, LINES[1] | {"color": GREY})
    lines = _on_the_page([equal, *_measured(fitted, rows, event.value, fitted.model)])
    return Chart(title, across, replace(across, label=say("model ({unit})", unit=unit)), lines)


def figures(calibration: Calibration) -> dict[str, Figure]:
    found, suffixes = {}, file_suffixes(calibration)
    for fitted in events_of(calibration):
        event = fitted.event
        name, goodness = f"fit{suffixes[event.label]}", calibration.summary()["events"][event.label]
        if event.is_steady:
            found[name] = _along_the_water(fitted, goodness)
            continue
        order = [*(station.name for station in tables_of(event.scenario).stations), MEAN]
        stations = [station for station in dict.fromkeys(order) if station in event.station]
        for page, first in enumerate(range(0, len(stations), _STATIONS_A_PAGE), 1):
            shown = stations[first : first + _STATIONS_A_PAGE]
            found[name if page == 1 else f"{name}_page{page}"] = _in_time(fitted, shown, goodness)
    return finished(**found)


def _in_time(fitted: FittedEvent, stations: list[str], goodness: Summary) -> Figure:
    event, lines = fitted.event, defaultdict[str, list[Line]](list)
    keys = []
    for k, station in enumerate(stations):
        name = shortened(_station_name(fitted, station), 70, SMALL)
        look = LINES[k] | {"marker": _MARKERS[k], "markerfacecolor": "white"}
        keys.append(Line(name, [], [], look, "line and dots"))
        for substance in set(event.substance[event.station == station].tolist()):
            rows = np.flatnonzero((event.station == station) & (event.substance == substance))
            lines[substance] += _series_lines(fitted, rows, k)
    subject = say("The calibrated model and the measurements")
    remark = say("Nine of ten measurements should fall in the shaded band.") * bool(
        fitted.band.misfit
    )
    return _figure(fitted, subject, _time_axis(event), lines, goodness, keys, remark)


def _along_the_water(fitted: FittedEvent, goodness: Summary) -> Figure:
    event, route = fitted.event, Route(fitted.result)
    places = {s.name: route.place(s.reach, s.at) for s in route.tables.stations}
    where = np.array([places.get(name, 0.5) for name in event.station.tolist()])
    of_mean, lines = ~np.isin(event.station, list(places)), {}
    for substance in set(event.substance.tolist()):
        at_stations, means = (
            np.flatnonzero((event.substance == substance) & m) for m in (~of_mean, of_mean)
        )
        model = Line("", *route.steps(modelled(fitted.result, substance)), LINES[0])
        lines[substance] = [model, *_measured(fitted, at_stations, where, event.value)]
        if len(means):
            lines[substance] += [
                Line(
                    "",
                    [0, 1],
                    [at_station(fitted.result, MEAN, substance)] * 2,
                    LINES[1] | {"linewidth": 0.8},
                ),
                *_measured(fitted, means, where, event.value, LINES[1]["color"], "D"),
            ]
    along = route_axis(route, fitted.result.summary()["min_o2_place"]["reach"])
    subject = say("The calibrated steady state and the measurements")
    remark = say("The dashed line and the diamonds are means of the whole water.")
    return _figure(fitted, subject, along, lines, goodness, remark=remark * bool(of_mean.any()))


def _figure(
    fitted: FittedEvent,
    subject: str,
    across: Axis,
    lines: Mapping[str, list[Line]],
    goodness: Summary,
    keys: Sequence[Line] = (),
    remark: str = "",
) -> Figure:
    """A panel for each substance that has `lines`. The legend holds the `keys` alone."""
    order, charts = ["O2", "NH4", "BOD5", *SUBSTANCES, *sorted(lines)], []
    for name in sorted(lines, key=order.index):
        is_held = name in (goodness["held_out"] or {"rmse": {}})["rmse"]
        errors = goodness["held_out"] if is_held else goodness
        rmse, bias, nse = (errors[key][name] for key in ("rmse", "bias", "nse"))
        title: str = say(
            "RMSE {rmse:.2f}, bias {bias:+.2f} {unit}",
            rmse=rmse,
            bias=round(bias, 2) + 0,
            unit=_unit(fitted, name),
        )
        if is_held:
            title = say("Held out: {what}", what=title)
        if nse is not None:
            title += f", Nash-Sutcliffe {number(nse, '.2f')}"
        up = Axis(_with_unit(fitted, name), headroom=0.1)
        charts.append(
            Chart(title, across, up, [*(replace(line, label="") for line in lines[name]), *keys])
        )
    marks = sentences(
        say("Lines are the model, and marks are measurements."),
        say("Black crosses were held out.") * bool(fitted.is_held.any()),
        say("A Y marks a limit that the sample lay under.") * bool(fitted.event.is_limit.any()),
    )
    titles, margins = (fitted.event.scenario.name, subject), 100 + 15 * len(charts)
    look, remarks = {"fontsize": SMALL, "color": GREY}, [marks, remark]
    figure, _ = chart_page(
        *titles, charts, _PANEL_HEIGHT, margins, columns=len(keys), remarks=remarks, title_look=look
    )
    return figure
