"""The report of an ensemble."""

from collections.abc import Iterator

from tewor_sim.constants import DAY, OXYGEN_LIMITS
from tewor_sim.jobs.uncertainty.result import (
    Ensemble,
    Summary,
    arrays_of,
    assumed,
    chance_table,
    percentile_table,
    places_of,
    sobol_table,
    varied_table,
)
from tewor_sim.language import either, say
from tewor_sim.model.parameters import OF_OVERFLOWS
from tewor_sim.report import digits
from tewor_sim.report.budgets import budget_section, limits_note, worst_stations
from tewor_sim.report.charts import Chart, Line, day_axis, linear_axis
from tewor_sim.report.document import (
    Block,
    Chooser,
    Control,
    Document,
    Picture,
    Remarks,
    ScoreKey,
    Section,
    View,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.lowest import oxygen_curves
from tewor_sim.report.page import INK, LINES, storms_of
from tewor_sim.report.words import located
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import MOST_ROWS, sentences


def document(ensemble: Ensemble) -> Document:
    summary = ensemble.summary()
    is_spill_varied = any(k.partition("@")[0] in OF_OVERFLOWS for k in summary["varied"])
    storm = storms_of([ensemble.own_run], is_spill_varied=is_spill_varied)
    medians = [station["min_o2"]["50"] for station in summary["stations"].values()]
    chosen, left_out = worst_stations(medians, MOST_ROWS)
    places = places_of(summary, chosen)
    scores: list[Block] = [
        chance_table(places, left_out),
        ScoreKey(),
        percentile_table(places, left_out),
    ]
    pictures = [
        Picture("lowest_oxygen_bands", say("The spread of the lowest oxygen along the water.")),
        Picture("sobol", say("What causes the spread of the lowest oxygen.")),
    ]
    varied = varied_table(summary, say("What is varied (seed {seed})", seed=summary["seed"]))
    inputs: list[Block] = [
        varied.capped("varied.csv"),
        Remarks(say("Assumptions"), assumed(summary)),
    ]
    lead = say("This is the run with the scenario's own values.")
    return Document(
        say("Uncertainty of the TEWOR score"),
        summary["name"],
        list(_conclusion(summary, storm)),
        scores=Section(say("Scores"), [*scores, sobol_table(summary).capped("sobol.csv")]),
        profile=Section(say("Along the water"), pictures),
        curves=Section(say("In time"), [_curves(ensemble, chosen, left_out)]),
        budget=budget_section({storms_of([ensemble.own_run]): ensemble.own_run.summary()}, lead),
        inputs=[*inputs, *scenario_inputs(ensemble.scenario)],
    )


def _conclusion(summary: Summary, storm: str) -> Iterator[str]:
    chances = {key: row["chance"] for key, row in summary["scores"].items() if key != "failed"}
    highest = max(chances.values())
    yield say(
        "The TEWOR score that comes out most is {score}, in {percent:.1f} % of {members} runs.",
        score=either([score for score, chance in chances.items() if chance == highest]),
        percent=100 * highest,
        members=summary["members"],
    )
    yield say(
        "Storm: {storm}. The lowest oxygen has a median of {median} mg/l, and lies between {low} "
        "and {high} mg/l in 90 % of the runs that finished.",
        storm=storm,
        low=digits.oxygen(summary["min_o2"]["5"]),
        median=digits.oxygen(summary["min_o2"]["50"]),
        high=digits.oxygen(summary["min_o2"]["95"]),
    )
    if summary["failed"]:
        yield say("Runs that failed: {count}.", count=summary["failed"])
    yield say(
        "The scenario's own values give {oxygen} mg/l and score {score}. The spread holds only for "
        "the ranges and distributions under Inputs.",
        oxygen=digits.oxygen(summary["own_run"]["min_o2"]),
        score=summary["own_run"]["score"],
    )


def _curves(ensemble: Ensemble, stations: list[int], left_out: str) -> Chooser:
    run, values = ensemble.own_run, arrays_of(ensemble)
    days, time = values["time"], tables_of(run.scenario).time
    curves = oxygen_curves(run)
    across = day_axis(time, 0, time.duration / DAY)
    up = linear_axis(say("oxygen (mg/l)"), [values["O2_band"], curves, OXYGEN_LIMITS])
    names, views = [], []
    for p, k in enumerate([-1, *stations]):
        name = say("lowest oxygen") if k < 0 else values["station"][k]
        names.append(located(name, values["station_reach"][k], values["station_distance"][k]))
        band = values["O2_band"][..., k]
        lines = [
            Line(say("5 to 95 %"), days, band[[0, 4]], {"color": "#cfe3f1"}, "band"),
            Line(say("25 to 75 %"), days, band[[1, 3]], {"color": "#8bbcdc"}, "band"),
            Line(say("median"), days, band[2], LINES[0]),
            Line(say("the scenario"), days, curves[:, k], LINES[1] | {"color": INK}),
        ]
        views.append(View({"place": p}, [Chart(names[-1], across, up, lines, OXYGEN_LIMITS)]))
    control = Control("place", say("Station"), names)
    return Chooser([control], views, sentences(limits_note(), left_out))
