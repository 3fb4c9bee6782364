"""The report of a calibration."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import DAY
from tewor_sim.jobs.calibrate.plots import modelled_at
from tewor_sim.jobs.calibrate.result import Calibration, FittedEvent, events_of, file_suffixes
from tewor_sim.language import number, say
from tewor_sim.model.result.result import values_of
from tewor_sim.report import digits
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
    Table,
    View,
    capped,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import GREY, INK, LINES
from tewor_sim.report.words import listing, substance_name
from tewor_sim.scenario.scenario import tables_of

Summary = dict[str, Any]

_MOST_EVENTS, _MOST_CHARTS, _MOST_NAMED, _MOST_PAIRS = 6, 100, 6, 6


def of_calibration(calibration: Calibration) -> Document:
    summary, events = calibration.summary(), events_of(calibration)
    shown, more = capped(events, say("the files beside this report"), _MOST_EVENTS)
    pictures = [
        Picture(
            f"fit{file_suffixes(calibration)[own.event.label]}{page}",
            say("The calibrated model and the measurements: {name}.", name=own.event.label),
        )
        for own in shown
        for page in ("", "_page2")
    ]
    inputs: list[Block] = [say("These are the calibrated scenarios, with the fitted values."), more]
    for own in shown:
        inputs += [Heading(own.event.label)] * (len(events) > 1)
        files = [(file,) for file in own.event.files]
        inputs.append(Table(say("Measurements"), [say("file")], files))
        inputs += scenario_inputs(own.outcome.scenario)
    budgets = {own.event.label: own.outcome.summary() for own in shown}
    return Document(
        say("Calibration"),
        summary["name"],
        list(_conclusion(summary)),
        scores=Section(
            say("The fit"),
            [_values(summary), _goodness(summary), _pairs(summary), _production(summary)],
        ),
        profile=Section(say("Model and measurements"), [*pictures, more]),
        curves=Section(say("Each series of measurements"), [_curves(calibration)]),
        budget=budget_section(budgets, more, is_steady=summary["steady"]),
        inputs=inputs,
    )


def _conclusion(summary: Summary) -> Iterator[str]:
    values = [
        f"{label} = {number(own['value'], '.4g')} {own['unit']}".rstrip()
        for label, own in summary["parameters"].items()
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
    yield say(
        "{best} of {starts} starts found a fit this good.",
        best=summary["starts_at_best"],
        starts=summary["starts"],
    )


def _span(ends: list[float] | None) -> str:
    return say("{low:.3g} to {high:.3g}", low=ends[0], high=ends[1]) if ends else digits.NOTHING


def _values(summary: Summary) -> Table:
    rows = [
        [
            *(label, own["unit"], number(own["start"], ".4g"), number(own["value"], ".4g")),
            *(digits.optional(own["stderr"], ".2g"), _span(own["interval"])),
            _span([own["lower"], own["upper"]]),
        ]
        for label, own in summary["parameters"].items()
    ]
    headings = (
        *(say("coefficient"), say("unit"), say("starting value"), say("fitted value")),
        *(say("standard error"), say("95 % interval"), say("bounds")),
    )
    return Table(say("Fitted coefficients"), headings, *capped(rows, "parameters.csv"), 2)


def _goodness(summary: Summary) -> Table:
    rows = [
        [
            *(substance_name(name), str(count)),
            *(number(summary[key][name], ".3f") for key in ("rmse_at_start", "rmse")),
            *(number(summary["bias"][name], "+z.3f"), digits.optional(summary["nse"][name], ".3f")),
        ]
        for name, count in summary["count"].items()
    ]
    headings = say("substance"), say("measurements"), say("RMSE at the start"), "RMSE"
    note = say("The RMSE and the bias are in mg/l. The bias is the model less the measurements.")
    return Table(say("Goodness of fit"), [*headings, say("bias"), "Nash-Sutcliffe"], rows, note)


def _pairs(summary: Summary) -> Table:
    matrix = summary["correlation"] or {}
    pairs = sorted(combinations(matrix, 2), key=lambda pair: -abs(matrix[pair[0]][pair[1]]))
    rows = [(a, b, number(matrix[a][b], "+z.2f")) for a, b in pairs[:_MOST_PAIRS]]
    headings = say("coefficient"), say("coefficient"), say("correlation")
    return Table(say("Strongest correlations"), headings, rows, text_columns=2)


def _production(summary: Summary) -> Table:
    rows = [
        (label, name, number(100 * own["share"], ".0f"))
        for label, event in summary["events"].items()
        for name, own in event["production"].items()
    ]
    headings = say("event"), say("coefficient"), say("share (%)")
    title = say("Each production term's part of all gains, or of all losses")
    return Table(title, headings, *capped(rows, "summary.json"), 2)


def _curves(calibration: Calibration) -> Chooser:
    events = events_of(calibration)
    every = [(own, rows) for own in events for rows in (_by_substance(own) or own.event.series())]
    every.sort(key=lambda pair: pair[0].event.substance[pair[1][0]] != "O2")
    every, more = capped(every, "residuals.csv", _MOST_CHARTS)
    charts = []
    for own, rows in every:
        event, first = own.event, rows[0]
        parts = [event.label] * (len(events) > 1)
        parts += [] if event.is_steady else [_station_name(own, event.station[first])]
        title = ", ".join([*parts, substance_name(event.substance[first])])
        charts.append((_beside if event.is_steady else _in_time)(title, own, rows))
    control = Control("series", say("Measurements"), [chart.title for chart in charts])
    return Chooser([control], [View({"series": k}, [c]) for k, c in enumerate(charts)], more)


def _by_substance(fitted: FittedEvent) -> list[Indices]:
    """For a steady state, in which a station has no curve of its own."""
    substance = fitted.event.substance
    names = dict.fromkeys(substance.tolist()) if fitted.event.is_steady else ()
    return [np.flatnonzero(substance == name) for name in names]


def _station_name(fitted: FittedEvent, station: str) -> str:
    return station if station in values_of(fitted.outcome)["station"] else say("mean of the water")


def _dots(fitted: FittedEvent, rows: Indices, x: Floats, y: Floats) -> Iterator[Line]:
    is_limit = fitted.event.is_limit[rows]
    for own, label, colour in (
        (rows[~is_limit], say("measured"), INK),
        (rows[is_limit], say("a limit that the sample lay under"), LINES[1]["color"]),
    ):
        if len(own):
            yield Line(label, x[own], y[own], {"color": colour}, "dots")


def _in_time(title: str, fitted: FittedEvent, rows: Indices) -> Chart:
    event, values = fitted.event, values_of(fitted.outcome)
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
