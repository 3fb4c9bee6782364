"""The inputs of a report that rests on a series.

The tables in the report of a series.

The report of a series.
"""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from tewor_sim.constants import OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.result import Provenance, Series, provenance_of, worst_events
from tewor_sim.language import number, say, translated
from tewor_sim.model.result.result import values_of
from tewor_sim.report import digits
from tewor_sim.report.budgets import budget_section, limits_note, scored, worst_stations
from tewor_sim.report.charts import Chart, Line, Shape, day_axis, linear_axis
from tewor_sim.report.document import (
    Block,
    Cell,
    Chooser,
    Control,
    Document,
    Picture,
    Row,
    ScoreKey,
    Section,
    Table,
    View,
    capped,
    rest_in,
    sentences,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.labels import setting
from tewor_sim.report.page import LINES
from tewor_sim.report.words import date_and_time, listing, storm_heading, substance_name
from tewor_sim.scenario.coefficients import TEMPERATURE
from tewor_sim.scenario.scenario import tables_of


def series_inputs(provenance: Provenance, design_storms: Assessment | None = None) -> list[Block]:
    files = {
        say("rain file"): provenance.rain_file,
        say("file of the water temperature"): provenance.temperature_file,
        say("file of the criteria"): provenance.criteria_file,
    }
    rows: list[Row] = [
        *((label, file) for label, file in files.items() if file),
        (say("length (years)"), number(provenance.years, ".3g")),
        (say("rain (mm)"), digits.optional(provenance.rain_mm, ".1f")),
    ]
    if design_storms:
        warmth = tables_of(design_storms.scenario).water.temperature
        label = say("water temperature in the design storms (°C)")
        rows.append((label, setting("temperature", warmth, TEMPERATURE)))
    # For a temperature that follows the seasons or the air, the scenario holds a 0.
    in_place = {}
    if not any(tables_of(provenance.scenario).water.temperature.values):
        in_place["temperature"] = setting(
            "temperature", translated(provenance.temperature), TEMPERATURE
        )
    return [
        Table(say("The series"), (say("setting"), say("value")), rows),
        *scenario_inputs(provenance.scenario, is_series=True, **in_place),
    ]


Summary = dict[str, Any]


def when(moment: Summary) -> str:
    date: str | None = moment["date"]
    return (
        date_and_time(datetime.fromisoformat(date))
        if date
        else say("day {day:.1f}", day=moment["day"])
    )


def returning(summary: Summary) -> Table:
    places = [(say("worst anywhere"), summary), *summary["stations"].items()]
    places, note = capped(places if summary["return_periods"] else (), "return_periods.csv")
    sources = {"return_periods": say("this series"), "design_storms": say("design storms")}
    rows: list[Row] = [
        [name, source, *(scored(place[key].get(str(t))) for t in RETURN_PERIODS)]
        for name, place in places
        for key, source in sources.items()
        if place[key]
    ]
    title = say("Lowest oxygen (mg/l) and score that return every T years")
    headings = [say("place"), say("according to"), *map(storm_heading, RETURN_PERIODS)]
    caveat = say("The longest return periods rest on one or two events.")
    return Table(title, headings, rows, sentences(caveat, note), text_columns=2)


def criteria(summary: Summary) -> Table:
    verdicts = {
        True: Cell(say("passes")),
        False: Cell(say("fails"), is_adverse=True),
        None: Cell(say("series too short")),
    }
    rows: list[Row] = [
        [
            _criterion(own),
            *(number(own[key], ".3g") for key in ("allowed_per_year", "per_year")),
            number(own["metres_failing"], ".0f"),
            verdicts[own["passes"]],
        ]
        for own in summary["criteria"]
    ]
    headings = (
        *(say("criterion"), say("allowed a year"), say("found a year")),
        *(say("metres failing"), say("verdict")),
    )
    title = say("The criteria, at the worst place")
    return Table(title, headings, *capped(rows, "criteria_verdicts.csv"))


def _criterion(own: Summary) -> str:
    name, limit, hours = substance_name(own["substance"]), own["concentration"], own["hours"]
    if own["substance"] == "O2":
        return say("oxygen under {limit:g} mg/l for {hours:g} h", limit=limit, hours=hours)
    return say("{name} over {limit:g} mg/l for {hours:g} h", name=name, limit=limit, hours=hours)


def events(summary: Summary) -> Table:
    rows: list[Row] = [
        [when(own), number(own["volume"], ".0f"), *digits.hours_below(own), scored(own)]
        for own in worst_events(summary)
    ]
    zone = (summary["start"] or "")[19:]
    headings = (
        say("start") + (f" (UTC{zone.removeprefix('+00:00')})" if zone else ""),
        say("spilled (m³)"),
        *(say("hours under {limit} mg/l", limit=f"{limit:g}") for limit in OXYGEN_LIMITS),
        say("lowest oxygen (mg/l) and score"),
    )
    note = rest_in("events.csv", len(rows), len(summary["events"]))
    return Table(say("The worst events"), headings, rows, note)


def spills(summary: Summary) -> Table:
    rows = [
        [name, str(own["events"]), number(own["volume"], ".0f"), digits.optional(own["mm"], ".1f")]
        for name, own in summary["overflows"].items()
    ]
    headings = say("overflow"), say("events"), say("spilled (m³)"), "mm"
    return Table(say("Spills in the whole series"), headings, *capped(rows, "summary.json"))


_MOST_STATIONS, _DAYS_BEFORE, _DAYS_AFTER = 25, 3, 21


def of_series(series: Series) -> Document:
    summary = series.summary()
    scores: list[Block] = [
        *(returning(summary), criteria(summary), events(summary)),
        *(ScoreKey(), spills(summary)),
    ]
    pictures = [
        Picture("series_profile", say("The lowest oxygen that returns, along the water.")),
        Picture("return_periods", say("The lowest oxygen of each event, by its return period.")),
    ]
    through_the_years = Picture("series", say("Each event's spill, and each day's lowest oxygen."))
    return Document(
        say("Simulation of a long series"),
        summary["name"],
        list(_conclusion(summary)),
        scores=Section(say("Scores"), scores),
        profile=Section(say("What returns"), pictures),
        curves=Section(say("In time"), [_curves(series, summary), through_the_years]),
        budget=budget_section({say("whole series"): summary}),
        inputs=series_inputs(provenance_of(series), series.design_storms),
    )


def _conclusion(summary: Summary) -> Iterator[str]:
    if periods := summary["return_periods"]:
        scores = [own["score"] for own in periods.values()]
        if len(periods) > 1:
            yield say(
                "The TEWOR scores for return periods of {periods} years are {scores}.",
                periods=listing(list(periods)),
                scores=listing(scores),
            )
        else:
            yield say(
                "The TEWOR score that returns every T years is {score} for T = {period}.",
                score=scores[0],
                period=next(iter(periods)),
            )
    yield say(
        "In the whole series the highest score is {score}, and the lowest oxygen is {oxygen} mg/l: "
        "in {reach}, at {at:.0f} m ({when}).",
        score=summary["score"],
        oxygen=digits.oxygen(summary["min_o2"]),
        reach=summary["min_o2_place"]["reach"],
        at=summary["min_o2_place"]["at"],
        when=when(summary["min_o2_place"]),
    )
    if not periods:
        yield say("The series gives no return periods.")
    if verdicts := [own["passes"] for own in summary["criteria"]]:
        yield say(
            "Criteria that are not met: {failed} of {count}.",
            failed=verdicts.count(False),
            count=len(verdicts),
        )
    if None in verdicts:
        yield say(
            "Criteria for which the series is too short: {count}.", count=verdicts.count(None)
        )
    yield say("Scores run from 0 (no sag) to 10.")


def _curves(series: Series, summary: Summary) -> Chooser:
    values, time = values_of(series), tables_of(series.scenario).time
    names, end = list(summary["stations"]), math.ceil(summary["days"])
    lows = [math.inf if s["min_o2"] is None else s["min_o2"] for s in summary["stations"].values()]
    chosen, left_out = worst_stations(lows, _MOST_STATIONS)
    places = [(say("worst anywhere"), values["daily_min_o2"])]
    places += [(names[k], values["station_daily_min_o2"][:, k]) for k in chosen]
    periods = [(say("whole series"), 0, end)]
    for event in worst_events(summary):
        day = math.floor(event["day"])
        name = say("{start}, score {score}", start=when(event), score=event["score"])
        periods.append((name, max(day - _DAYS_BEFORE, 0), min(day + _DAYS_AFTER, end)))
    up = linear_axis(say("lowest oxygen (mg/l)"), [*(own for _, own in places), OXYGEN_LIMITS])
    views = []
    for e, (title, first, last) in enumerate(periods):
        across, days = day_axis(time, first, last), values["day"][first:last] + 0.5
        for p, (place, oxygen) in enumerate(places):
            shape: Shape = "line and dots" if len(days) < 60 else "line"
            line = Line(say("each day's lowest oxygen"), days, oxygen[first:last], LINES[0], shape)
            chart = Chart(f"{place}: {title}", across, up, [line], OXYGEN_LIMITS)
            views.append(View({"place": p, "event": e}, [chart]))
    controls = [
        Control("place", say("Station"), [name for name, _ in places]),
        Control("event", say("Storm"), [name for name, *_ in periods]),
    ]
    return Chooser(controls, views, sentences(limits_note(), left_out))
