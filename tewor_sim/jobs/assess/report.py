"""`report.html` of a run and of an assessment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tewor_sim.jobs.assess import result as shown
from tewor_sim.jobs.assess.close_ups import network_blocks
from tewor_sim.jobs.assess.nearby import is_large
from tewor_sim.jobs.assess.places import lowest_of
from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.jobs.assess.time_plots import storm_curves
from tewor_sim.language import first_few, say
from tewor_sim.model.result.result import Result, station_table, values_of
from tewor_sim.report import digits
from tewor_sim.report.budgets import Summaries, budget_section, worst_stations
from tewor_sim.report.document import Block, Document, Picture, ScoreKey, Section
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import storms_of
from tewor_sim.report.words import listing, storm_heading
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import MOST_PRINTED, MOST_ROWS, Cell, Row, Table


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
    runs = list(labelled_runs(assessment).values())
    lowest = lowest_of(runs)
    conclusion = [
        *_of_moments(assessment),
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
    columns = shown.storm_columns(assessment.summary())
    moments: list[Block] = [shown.beside_tewor(assessment), shown.ranges(assessment)]
    moments += [Picture("moments", say("The lowest oxygen by the moment of the storm."))]
    subject = say("TEWOR assessment of the design storms")
    if tables_of(assessment.scenario).processes.in_use:
        subject = say("Assessment of the design storms, with further processes")
    if by_tewor := [run["score"] for run in shown.scores_by_tewor(assessment).values()]:
        told = say(
            "TEWOR's equations alone give {scores}, against {baseline} with no overflow.",
            scores=listing(by_tewor[1:]),
            baseline=by_tewor[0],
        )
        conclusion.insert(-1, told)
    return _document(subject, conclusion, runs, columns, moments)


def _of_moments(assessment: Assessment) -> Iterator[str]:
    """The range leads, as the stated moment may be the best there is."""
    if timing := shown.timing_of(assessment):
        ranges = [found for period in timing.moments if (found := timing.range_of(period))]
        yield say(
            "Depending on when the storm falls, the TEWOR scores are {scores}.",
            scores=listing([digits.span(found["score"]) for found in ranges]),
        )
        yield say(
            "At the worst moment in the cycle of {names} the oxygen falls to {oxygen} mg/l. What "
            "follows holds for the stated moment.",
            names=timing.names,
            oxygen=digits.oxygen(min(found["min_o2"][0] for found in ranges)),
        )


def _document(
    subject: str,
    conclusion: Sequence[str],
    runs: Sequence[Result],
    columns: Summaries,
    moments: Sequence[Block] = (),
) -> Document:
    pictures = [
        Picture("map", say("The TEWOR score of each segment, seen from above.")),
        Picture("score", say("The lowest oxygen and the TEWOR score along the water.")),
        Picture("blame", say("The overflow that is to blame for the score of each segment.")),
        Picture("oxygen", say("Oxygen over distance and time.")),
        Picture("long_section", say("The bed, the banks, the structures and the water levels.")),
        Picture("cross_sections", say("Cross-sections with their water levels.")),
    ]
    tables = list(shown.tracer_tables(columns))
    if all("max_rise" in run for run in columns.values()):
        tables[:0] = shown.highest_levels(columns), shown.strongest_flows(columns)
    network = tables_of(runs[0].scenario)
    most = MOST_PRINTED if is_large(network) else MOST_ROWS
    curves: list[Block] = [
        storm_curves(runs),
        Picture("origins", say("Each source's share of the water.")),
        *(table.capped("summary.json", most) for table in tables),
    ]
    # On the page the score leads.
    water = shown.whole_water(columns)
    *others, score = water.rows
    water = replace(water, rows=[score, *others])
    scores: list[Block] = [water, ScoreKey(), *moments]
    if is_large(network):
        values = dict(zip(columns, map(values_of, runs), strict=True))
        scores += [
            pictures.pop(0),
            *network_blocks(network, values, "scores.csv", "overflow_scores.csv"),
        ]
        conclusion = [*conclusion[:-1], _extent(runs[-1]), conclusion[-1]]
    scores += [_stations(columns, most), _metres(columns)]
    scores.append(shown.left_out(columns).capped("summary.json"))
    if names := [reach.name for reach in network.reaches if not reach.scored]:
        told = say("Left out of these figures: {reaches}.", reaches=first_few(names, 10))
        conclusion = [*conclusion, told]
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


def _extent(run: Result) -> str:
    values = values_of(run)
    km, is_hit = (values["segment_end"] - values["segment_start"]) / 1000, values["score"] > 0
    return say(
        "Of the {total:.1f} km of water, {km:.2f} km scores over 0 ({storm}).",
        total=km.sum(),
        km=km @ is_hit,
        storm=storms_of([run]),
    )


def _stations(columns: Summaries, most: int) -> Table:
    by_run = [run["stations"] for run in columns.values()]
    table = shown.stations(columns)
    if len(by_run) == 1:
        table = station_table(table.title, by_run[0].items())
    lowest = [[station["min_o2"] for station in stations.values()] for stations in by_run]
    (chosen, note), rows = worst_stations(lowest, most), list(table.rows)
    return replace(table, rows=[rows[k] for k in chosen], note=note)


def _metres(columns: Summaries) -> Table:
    metres = [run["metres_by_score"] for run in columns.values()]
    rows: list[Row] = [
        [Cell(score=int(score)), *(digits.optional(run.get(score), ".0f") for run in metres)]
        for score in sorted({score for run in metres for score in run}, key=int)
    ]
    if any(dry := [run.get("metres_dry") for run in columns.values()]):
        rows.append([say("dry"), *(digits.optional(metres, ".0f") for metres in dry)])
    return Table(say("Metres of water with each score"), [say("TEWOR score"), *columns], rows)
