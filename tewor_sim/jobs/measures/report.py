"""The report of a comparison of measures, and of the search for a size."""

from collections.abc import Iterator
from math import inf, nan
from typing import Any

from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.jobs.measures.kinds import measure_name, unit_name
from tewor_sim.jobs.measures.result import Comparison, rain_provenance_of
from tewor_sim.jobs.series.report import series_inputs
from tewor_sim.language import number, say, translated
from tewor_sim.report import digits
from tewor_sim.report.budgets import limits_note, scored, worst_stations
from tewor_sim.report.charts import Chart, Line, category_axis, linear_axis
from tewor_sim.report.document import (
    Block,
    Chooser,
    Control,
    Document,
    Picture,
    Remarks,
    Row,
    ScoreKey,
    Section,
    Table,
    View,
    capped,
    sentences,
)
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import LINES, STORM_LINES
from tewor_sim.report.words import answer, listing, storm_heading

Summary = dict[str, Any]

_MOST_CHARTS = 300


def of_comparison(comparison: Comparison) -> Document:
    summary = comparison.summary()
    station = (summary["target"] or {}).get("station")
    provenance = rain_provenance_of(comparison)
    scores: list[Block] = [_compared(summary, own) for own in dict.fromkeys([None, station])]
    scores += [ScoreKey(), _spills(summary), _sizes(summary)]
    pictures = [
        Picture("measures_compared", say("The lowest oxygen and the score with each variant.")),
        Picture("sizes_tried", say("The lowest oxygen and the score with each size tried.")),
    ]
    left_out = [
        say("Not tried, {kind}: {reason}.", kind=measure_name(kind), reason=reason)
        for kind, reason in summary["left_out"].items()
    ]
    assumed = [*map(translated, summary["assumptions"]), *left_out]
    today = next(iter(comparison.scenarios.values()))
    return Document(
        say("Sizing of a measure") if summary["sizing"] else say("Comparison of measures"),
        summary["name"],
        list(_conclusion(summary, is_rain=bool(provenance))),
        scores=Section(say("Scores"), scores),
        profile=Section(say("The variants side by side"), pictures),
        curves=Section(say("Each variant beside the present state"), [_curves(summary, station)]),
        inputs=[
            Remarks(say("Assumed, beyond the TEWOR report"), assumed),
            say(
                "Below is the scenario as it is. Each variant has a .toml file beside this report."
            ),
            *(series_inputs(provenance) if provenance else scenario_inputs(today)),
        ],
    )


def _by_storm(variant: Summary, station: str | None) -> dict[str, Summary]:
    place = variant["stations"][station] if station else variant
    storms = ({None: place["baseline"]} if place["baseline"] else {}) | place["return_periods"]
    return {storm_heading(period): own for period, own in storms.items()}


def _best(summary: Summary) -> str:
    """The variant with the most oxygen in the heaviest storm; among equals, the first."""
    storms = {label: _by_storm(own, None) for label, own in summary["variants"].items()}
    heaviest = list(next(iter(storms.values())))[-1]
    return str(max(storms, key=lambda k: storms[k].get(heaviest, {}).get("min_o2", -inf)))


def _conclusion(summary: Summary, is_rain: bool) -> Iterator[str]:
    variants, target = summary["variants"], summary["target"]
    today, best = next(iter(variants)), _best(summary)
    if summary["sizing"]:
        yield translated(summary["sizing"]["answer"])
    elif target and (meeting := [measure_name(k) for k in variants if variants[k]["meets"]]):
        yield say("The target is met by: {names}.", names=listing(meeting))
    elif target:
        yield say("None of the variants meets the target.")
    else:
        storm, before = _by_storm(variants[today], None).popitem()
        after = _by_storm(variants[best], None)[storm]
        now = {"before": digits.oxygen(before["min_o2"]), "was": before["score"], "storm": storm}
        if best == today:
            yield say(
                "No variant raises the lowest oxygen at {storm}, which is {before} mg/l with "
                "score {was}.",
                **now,
            )
        else:
            yield say(
                "No variant tried leaves more oxygen at {storm} than {name}: {after} mg/l "
                "with score {score}, against {before} mg/l with score {was} now.",
                name=measure_name(best),
                after=digits.oxygen(after["min_o2"]),
                score=after["score"],
                **now,
            )
    if target:
        yield say("Target: {target}", target=target["text"]) + "."
    yield sentences(
        say("The variants are judged by a rain series.")
        if is_rain
        else say("The variants are judged by the design storms."),
        say("They rest on the assumptions under Inputs, and costs are not weighed."),
    )


def _compared(summary: Summary, station: str | None) -> Table:
    variants, target = summary["variants"], summary["target"]
    is_judged = bool(target) and target["station"] == station
    storms = list(_by_storm(next(iter(variants.values())), station))
    rows: list[Row] = [
        [
            measure_name(label),
            *(scored(_by_storm(own, station).get(storm)) for storm in storms),
            *[answer(own["meets"])] * is_judged,
        ]
        for label, own in variants.items()
    ]
    title = say("Lowest oxygen (mg/l) and score: {place}", place=station or say("worst anywhere"))
    headings = [say("variant"), *storms] + [say("meets the target")] * is_judged
    shown, more = capped(rows, "measures_compared.csv")
    key = say("A variant reads measure=size, with @place if it applies there alone.")
    return Table(title, headings, shown, sentences("" if station else key, more))


def _spills(summary: Summary) -> Table:
    rows = [
        (measure_name(label), name, str(own["events"]), number(own["volume"], ".0f"))
        for label, variant in summary["variants"].items()
        for name, own in variant.get("overflows", {}).items()
    ]
    headings = say("variant"), say("overflow"), say("events"), say("spilled (m³)")
    return Table(say("Spills in the whole series"), headings, *capped(rows, "summary.json"), 2)


def _sizes(summary: Summary) -> Table:
    sizing = summary["sizing"] or {"tried": [], "unit": ""}
    rows: list[Row] = [
        (number(own["size"]), scored(own), answer(own["meets"]))
        for own in sorted(sizing["tried"], key=lambda own: own["size"])
    ]
    size = say("size ({unit})", unit=unit_name(sizing["unit"]))
    headings = size, say("lowest oxygen (mg/l) and score"), say("meets the target")
    return Table(say("The sizes tried, at the target's storm and place"), headings, rows)


def _curves(summary: Summary, aimed_at: str | None) -> Chooser:
    """A comparison keeps no curves in time, so these run over the storms."""
    variants = summary["variants"]
    today = next(iter(variants))
    first = (summary["sizing"] or {}).get("variant") or _best(summary)
    labels = [k for k in sorted(variants, key=lambda k: k != first) if k != today] or [today]
    names = list(variants[today]["stations"])
    lows = [min(own["min_o2"] for own in _by_storm(variants[today], k).values()) for k in names]
    chosen, left_out = worst_stations(lows, max(_MOST_CHARTS // len(labels), 1))
    stations = list(dict.fromkeys([aimed_at, None, *(names[k] for k in chosen)]))
    places = [station or say("worst anywhere") for station in stations]
    storms = list(_by_storm(variants[today], None))
    oxygen = {
        (label, station): [_by_storm(own, station).get(k, {}).get("min_o2", nan) for k in storms]
        for label, own in variants.items()
        for station in stations
    }
    across = category_axis(say("return period (years)"), storms)
    up = linear_axis(say("lowest oxygen (mg/l)"), [*oxygen.values(), OXYGEN_LIMITS])
    views = []
    for v, label in enumerate(labels):
        looks = {today: STORM_LINES[10], label: LINES[0]}
        for p, (station, place) in enumerate(zip(stations, places, strict=True)):
            lines = [
                Line(
                    measure_name(k),
                    range(len(storms)),
                    oxygen[k, station],
                    look,
                    "line and dots",
                )
                for k, look in looks.items()
            ]
            chart = Chart(f"{measure_name(label)}: {place}", across, up, lines, OXYGEN_LIMITS)
            views.append(View({"variant": v, "place": p}, [chart]))
    controls = [
        Control("variant", say("Measure"), [measure_name(label) for label in labels]),
        Control("place", say("Station"), places),
    ]
    return Chooser(controls, views, sentences(limits_note(), left_out))
