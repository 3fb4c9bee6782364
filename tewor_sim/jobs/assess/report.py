"""The tables of moving levels, further substances and blame, with a column for each run.

The reports of a run and of an assessment.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from tewor_sim.jobs.assess.curves import storm_curves
from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result
from tewor_sim.report import digits
from tewor_sim.report.budgets import Summaries, budget_section, scored, worst_stations
from tewor_sim.report.document import (
    MOST_ROWS,
    Block,
    Cell,
    Document,
    Picture,
    Row,
    ScoreKey,
    Section,
    Table,
    capped,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.lowest import lowest_of
from tewor_sim.report.page import storms_of
from tewor_sim.report.words import listing, storm_heading


def further_tables(columns: Summaries) -> Iterator[Table]:
    runs = list(columns.values())
    last = runs[-1]

    def table(title: str, heading: str, rows: list[list[str]]) -> Table:
        return Table(title, [heading, *columns], *capped(rows, "summary.json"))

    def each(group: str) -> list[tuple[str, list[Any]]]:
        return [(name, [run[group][name] for run in runs]) for name in last.get(group, ())]

    if "max_rise" in last:
        rows = [[say("largest rise anywhere"), *(number(run["max_rise"], "z.2f") for run in runs)]]
        rows += [[k, *(number(s["max_level"], "z.2f") for s in own)] for k, own in each("stations")]
        yield table(say("Highest water level, in m"), say("station"), rows)
        rows = [[name, *map(_strongest_flow, own)] for name, own in each("structures")]
        yield table(say("Strongest flow in l/s, positive as drawn"), say("structure"), rows)
    for substance, peaks in each("substances"):
        rows = [[say("highest anywhere"), *(digits.amount(own["max"]) for own in peaks)]]
        for name, own in each("stations"):
            rows.append([name, *(digits.amount(station["max"][substance]) for station in own)])
        title = say("Highest {name}, in {unit}", name=substance, unit=peaks[-1]["unit"])
        yield table(title, say("station"), rows)
    rows = [[name, *(number(m, ".0f") for m in own)] for name, own in each("metres_to_blame")]
    title = say("Metres of water for whose score each overflow is to blame")
    yield table(title, say("overflow"), rows)


def _strongest_flow(structure: dict[str, float]) -> str:
    return number(1000 * max(structure["max_flow"], structure["min_flow"], key=abs), "z.1f")


def of_run(result: Result) -> Document:
    summary, storm = result.summary(), storms_of([result])
    conclusion = [
        say(
            "The highest TEWOR score is {score}, and the lowest oxygen is {oxygen} mg/l.",
            score=result.score,
            oxygen=digits.oxygen(result.min_o2),
        ),
        say(
            "Storm: {storm}, with {volume:.0f} m³ spilled. The oxygen is lowest in {reach}, at "
            "{at:.0f} m, on day {day:.1f}.",
            storm=storm,
            volume=sum(summary["overflow_volume"].values()),
            **summary["min_o2_place"],
        ),
        say("Scores run from 0 (no sag) to 10."),
    ]
    return _document(say("Simulation of one storm"), conclusion, [result], {storm: summary})


def of_assessment(assessment: Assessment) -> Document:
    summary, runs = assessment.summary(), list(labelled_runs(assessment).values())
    lowest = lowest_of(runs)
    conclusion = [
        say(
            "The TEWOR scores are {scores} for the storms that return every {periods} years, "
            "against {baseline} with no overflow.",
            scores=listing([run.score for run in assessment.events.values()]),
            periods=listing(list(assessment.events)),
            baseline=assessment.baseline.score,
        ),
        say(
            "The lowest oxygen is {oxygen} mg/l ({storm}), in {reach}, at {at:.0f} m, on day "
            "{day:.1f}.",
            oxygen=digits.oxygen(lowest.run.min_o2),
            storm=storm_heading(lowest.run.return_period),
            reach=lowest.reach,
            at=lowest.at,
            day=lowest.day,
        ),
        say(
            "Scores run from 0 (no sag) to 10. The TEWOR method has no pass mark, and no rule that "
            "joins the four storms into one verdict."
        ),
    ]
    summaries = [summary["baseline"], *summary["events"].values()]
    columns = {storm_heading(own["return_period"]): own for own in summaries}
    return _document(say("TEWOR assessment of the design storms"), conclusion, runs, columns)


def _document(
    subject: str, conclusion: Sequence[str], runs: Sequence[Result], columns: Summaries
) -> Document:
    pictures = [
        Picture("map", say("The TEWOR score of each segment, seen from above.")),
        Picture("score", say("The lowest oxygen and the TEWOR score along the water.")),
        Picture("blame", say("The overflow that is to blame for the score of each segment.")),
        Picture("oxygen", say("Oxygen over distance and time.")),
    ]
    curves: list[Block] = [
        storm_curves(runs),
        Picture("origins", say("Each source's share of the water.")),
        *further_tables(columns),
    ]
    scores: list[Block] = [_whole_water(columns), ScoreKey(), _stations(columns), _metres(columns)]
    return Document(
        subject,
        runs[0].scenario.name,
        conclusion,
        scores=Section(say("Scores"), scores),
        profile=Section(say("Along the water"), pictures),
        curves=Section(say("In time"), curves),
        budget=budget_section(columns),
        inputs=scenario_inputs(runs[0].scenario),
    )


def _whole_water(columns: Summaries) -> Table:
    def cells(run: Any) -> Iterator[tuple[str, Cell | str]]:
        place = run["min_o2_place"]
        yield say("TEWOR score"), Cell(score=run["score"])
        yield say("spilled (m³)"), number(sum(run["overflow_volume"].values()), ".0f")
        yield say("lowest oxygen (mg/l)"), digits.oxygen(run["min_o2"])
        yield say("… in reach"), place["reach"]
        yield say("… at (m)"), number(place["at"], ".0f")
        yield say("… on day"), number(place["day"], ".1f")
        if len(columns) > 1:
            yield say("largest drop (mg/l)"), digits.optional(run.get("o2_drop"), ".2f")
        for limit, hours in zip(run["minutes_below"], digits.hours_below(run), strict=True):
            yield say("hours under {limit} mg/l", limit=limit), hours

    by_run = [dict(cells(run)) for run in columns.values()]
    rows = [[label, *(own[label] for own in by_run)] for label in by_run[0]]
    note = say("The score and the hours are the worst of any segment.")
    if len(columns) > 1:
        note = say(
            "The score, the drop and the hours are the worst of any segment. The drop is from its "
            "lowest oxygen with no overflow. T is the return period in years."
        )
    return Table(say("The whole water"), ["", *columns], rows, note)


def _stations(columns: Summaries) -> Table:
    by_run = [list(run["stations"].values()) for run in columns.values()]
    names = list(next(iter(columns.values()))["stations"])
    lowest = [min(own["min_o2"] for own in station) for station in zip(*by_run, strict=True)]
    chosen, note = worst_stations(lowest, MOST_ROWS)
    rows: list[Row] = [[names[k], *(scored(own[k]) for own in by_run)] for k in chosen]
    headings = [say("station"), *columns]
    if len(columns) == 1:
        (run,), stations = columns.values(), [by_run[0][k] for k in chosen]
        headings[1:] = say("lowest oxygen"), say("on day")
        headings += [say("hours under {limit} mg/l", limit=own) for own in run["minutes_below"]]
        rows = [
            [*row, number(own["min_o2_day"], ".1f"), *digits.hours_below(own)]
            for row, own in zip(rows, stations, strict=True)
        ]
    return Table(say("Lowest oxygen (mg/l) and score at the stations"), headings, rows, note)


def _metres(columns: Summaries) -> Table:
    metres = [run["metres_by_score"] for run in columns.values()]
    rows: list[Row] = [
        [Cell(score=int(score)), *(digits.optional(own.get(score), ".0f") for own in metres)]
        for score in sorted({score for own in metres for score in own}, key=int)
    ]
    return Table(say("Metres of water with each score"), [say("TEWOR score"), *columns], rows)
