"""The tables in the report of a series."""

from datetime import datetime
from typing import Any

from tewor_sim.constants import OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.series.sheets import worst_events
from tewor_sim.language import number, say
from tewor_sim.report import digits
from tewor_sim.report.document import Cell, Row, Table, capped, rest_in, sentences
from tewor_sim.report.places import scored
from tewor_sim.report.words import date_and_time, storm_heading, substance_name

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
