"""The report of a series."""

import math
from collections.abc import Iterator
from typing import Any

from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.jobs.series.result import Series, basis_of
from tewor_sim.jobs.series.series_inputs import series_inputs
from tewor_sim.jobs.series.series_tables import criteria, events, returning, spills, when
from tewor_sim.jobs.series.sheets import worst_events
from tewor_sim.language import say
from tewor_sim.model.result.result import values_of
from tewor_sim.report import digits
from tewor_sim.report.axes import day_axis, linear_axis
from tewor_sim.report.budgets import budget_section
from tewor_sim.report.charts import Chart, Line, Shape
from tewor_sim.report.document import (
    Block,
    Chooser,
    Control,
    Document,
    Picture,
    ScoreKey,
    Section,
    View,
    sentences,
)
from tewor_sim.report.page import LINES
from tewor_sim.report.places import limits_note, worst_stations
from tewor_sim.report.words import listing
from tewor_sim.scenario.scenario import tables_of

Summary = dict[str, Any]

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
        inputs=series_inputs(basis_of(series), series.design_storms),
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
