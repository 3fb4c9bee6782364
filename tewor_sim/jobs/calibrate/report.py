"""The report of a calibration."""

from collections.abc import Iterator

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import DAY
from tewor_sim.jobs.calibrate.plots import modelled_at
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
from tewor_sim.model.result.result import values_of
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
from tewor_sim.report.page import GREY, INK, LINES
from tewor_sim.report.words import listing, substance_name
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import Column, Table, rest_in

_MOST_EVENTS, _MOST_CHARTS, _MOST_NAMED = 6, 100, 6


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
