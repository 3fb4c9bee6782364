"""The report of an ensemble."""

from collections.abc import Iterator
from typing import Any

from tewor_sim.constants import DAY, OXYGEN_LIMITS
from tewor_sim.jobs.uncertainty.factors import factor_name
from tewor_sim.jobs.uncertainty.result import Ensemble, arrays_of
from tewor_sim.language import either, number, say, translated
from tewor_sim.model.parameters import OF_OVERFLOWS
from tewor_sim.report import digits
from tewor_sim.report.budgets import budget_section, limits_note, worst_stations
from tewor_sim.report.charts import Chart, Line, day_axis, linear_axis
from tewor_sim.report.document import (
    MOST_ROWS,
    Block,
    Chooser,
    Control,
    Document,
    Picture,
    Remarks,
    ScoreKey,
    Section,
    Table,
    View,
    capped,
    sentences,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.lowest import oxygen_curves
from tewor_sim.report.page import INK, LINES, storms_of
from tewor_sim.report.words import located, term
from tewor_sim.scenario.scenario import tables_of

Summary = dict[str, Any]


def of_ensemble(ensemble: Ensemble) -> Document:
    summary = ensemble.summary()
    is_spill_varied = any(k.partition("@")[0] in OF_OVERFLOWS for k in summary["varied"])
    storm = storms_of([ensemble.own_run], is_spill_varied=is_spill_varied)
    medians = [own["min_o2"]["50"] for own in summary["stations"].values()]
    chosen, left_out = worst_stations(medians, MOST_ROWS)
    stations = list(summary["stations"].items())
    places = [(say("whole water"), summary), *(stations[k] for k in chosen)]
    scores: list[Block] = [_chances(places, left_out), ScoreKey(), _percentiles(places, left_out)]
    pictures = [
        Picture("lowest_oxygen_bands", say("The spread of the lowest oxygen along the water.")),
        Picture("sobol", say("What causes the spread of the lowest oxygen.")),
    ]
    held = [
        say("{name} is not varied: {reason}.", name=factor_name(name), reason=reason)
        for name, reason in summary["held"].items()
    ]
    assumed = Remarks(say("Assumptions"), [*held, *map(translated, summary["assumptions"])])
    lead = say("This is the run with the scenario's own values.")
    return Document(
        say("Uncertainty of the TEWOR score"),
        summary["name"],
        list(_conclusion(summary, storm)),
        scores=Section(say("Scores"), [*scores, _sobol(summary)]),
        profile=Section(say("Along the water"), pictures),
        curves=Section(say("In time"), [_curves(ensemble, chosen, left_out)]),
        budget=budget_section({storms_of([ensemble.own_run]): ensemble.own_run.summary()}, lead),
        inputs=[_varied(summary), assumed, *scenario_inputs(ensemble.scenario)],
    )


def _conclusion(summary: Summary, storm: str) -> Iterator[str]:
    chances = {key: own["chance"] for key, own in summary["scores"].items() if key != "failed"}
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


def _chances(places: list[tuple[str, Summary]], left_out: str) -> Table:
    every = [own["scores"] for _, own in places]
    keys = [key for key in every[0] if any(own[key]["chance"] for own in every)]
    rows = [[name, *(digits.chance(own["scores"][key]) for key in keys)] for name, own in places]
    headings = [say("failed") if k == "failed" else say("score {score}", score=k) for k in keys]
    note = say(
        "After ± stands the standard error of sampling. With < or >, no run or every run has this "
        "score, and the figure is the end of the 95 % interval."
    )
    return Table(
        say("Chance of each TEWOR score, in %"),
        [say("place"), *headings],
        rows,
        sentences(note, left_out),
    )


def _percentiles(places: list[tuple[str, Summary]], note: str) -> Table:
    rows = [[name, *map(digits.oxygen, own["min_o2"].values())] for name, own in places]
    headings = [say("place"), *(f"{percentile} %" for percentile in places[0][1]["min_o2"])]
    return Table(say("Lowest oxygen (mg/l), by percentile"), headings, rows, note)


def _sobol(summary: Summary) -> Table:
    rows = [
        [
            factor_name(label),
            *(
                say("{index:z.2f} ±{margin:.2f}", index=own[key], margin=own[f"{key}_margin"])
                for key in ("first", "total")
            ),
        ]
        for label, own in ((summary["sobol"] or {}).get("water") or {}).items()
    ]
    headings = say("varied"), say("on its own"), say("with interactions")
    title = say("Sobol indices of the lowest oxygen, ± the 95 % margin")
    return Table(title, headings, *capped(rows, "sobol.csv"))


def _varied(summary: Summary) -> Table:
    rows = [
        [
            factor_name(label),
            "× scenario" if label.partition("@")[0] in ("volume", "quality") else own["unit"],
            term(own["distribution"])
            + (f" ±{number(own['stderr'], '.2g')}" if "stderr" in own else ""),
            translated(own["range_from"]),
            *(number(own[key], ".4g") for key in ("low", "centre", "high")),
        ]
        for label, own in summary["varied"].items()
    ]
    headings = (
        *(say("varied"), say("unit"), say("distribution"), say("range from")),
        *(say("lowest"), say("centre"), say("highest")),
    )
    title = say("What is varied (seed {seed})", seed=summary["seed"])
    return Table(title, headings, *capped(rows, "varied.csv"), text_columns=4)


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
