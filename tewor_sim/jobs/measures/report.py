"""The report.html and the plots of a comparison of measures, and of the search for a size."""

import textwrap
from collections.abc import Iterator
from math import inf, nan
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.jobs.measures import result
from tewor_sim.jobs.measures.kinds import measure_name, unit_name
from tewor_sim.jobs.measures.result import Comparison, Summary, by_storm, target_station
from tewor_sim.jobs.series.report import series_inputs
from tewor_sim.language import say, translated
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report import digits, page
from tewor_sim.report.budgets import worst_stations
from tewor_sim.report.charts import Axis, Chart, Line, category_axis, level, upright
from tewor_sim.report.document import Chooser, Document, Picture, Remarks, ScoreKey, Section
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import FAINT, GREY, INK, LINES, SMALL, STORM_LINES, shortened
from tewor_sim.report.panels import chart_page
from tewor_sim.report.words import listing, storm_heading
from tewor_sim.table import sentences

_MOST_CHARTS = 300
_BLUE, _RED = "#0072b2", "#b2182b"
_MARKERS = {None: "o", 1: "s", 2: "^", 5: "D", 10: "v"}


def document(comparison: Comparison) -> Document:
    summary = comparison.summary()
    series = result.rain_series_of(comparison)
    tables = [table.capped("measures_compared.csv") for table in result.variant_tables(summary)]
    spills = result.spill_table(summary).capped("summary.json")
    pictures = [
        Picture("measures_compared", say("The lowest oxygen and the score with each variant.")),
        Picture("sizes_tried", say("The lowest oxygen and the score with each size tried.")),
    ]
    assumed = [*map(translated, summary["assumptions"]), *result.left_out_lines(summary)]
    today = next(iter(comparison.scenarios.values()))
    return Document(
        say("Sizing of a measure") if summary["sizing"] else say("Comparison of measures"),
        summary["name"],
        list(_conclusion(summary)),
        scores=Section(say("Scores"), [*tables, ScoreKey(), spills, result.size_table(summary)]),
        profile=Section(say("The variants side by side"), pictures),
        curves=Section(say("Each variant beside the present state"), [_curves(summary)]),
        inputs=[
            Remarks(say("Assumed, beyond the TEWOR report"), assumed),
            say(
                "Below is the scenario as it is. Each variant has a .toml file beside this report."
            ),
            *(series_inputs(series) if series else scenario_inputs(today)),
        ],
    )


def _best(summary: Summary) -> str:
    """The variant with the most oxygen in the heaviest storm; among equals, the first."""
    storms = {label: by_storm(variant) for label, variant in summary["variants"].items()}
    heaviest = list(next(iter(storms.values())))[-1]
    return str(max(storms, key=lambda k: storms[k].get(heaviest, {}).get("min_o2", -inf)))


def _conclusion(summary: Summary) -> Iterator[str]:
    variants, target = summary["variants"], summary["target"]
    today, best = next(iter(variants)), _best(summary)
    if summary["sizing"]:
        yield translated(summary["sizing"]["answer"])
    elif target and (meeting := [measure_name(k) for k in variants if variants[k]["meets"]]):
        yield say("The target is met by: {names}.", names=listing(meeting))
    elif target:
        yield say("None of the variants meets the target.")
    else:
        period, before = by_storm(variants[today]).popitem()
        after, storm = by_storm(variants[best])[period], storm_heading(period)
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
    evaluated = say("The variants are judged by the design storms.")
    if summary["judged_by"] == "rain series":
        evaluated = say("The variants are judged by a rain series.")
    yield sentences(
        evaluated,
        *result.moment_lines(summary),
        say("They rest on the assumptions under Inputs, and costs are not weighed."),
    )


def _curves(summary: Summary) -> Chooser:
    """A comparison keeps no curves in time, so these run over the storms."""
    variants = summary["variants"]
    today = next(iter(variants))
    first = (summary["sizing"] or {}).get("variant") or _best(summary)
    labels = [k for k in sorted(variants, key=lambda k: k != first) if k != today] or [today]
    names, periods = list(variants[today]["stations"]), list(by_storm(variants[today]))

    def oxygen(label: str, station: str | None) -> list[float]:
        storms = by_storm(variants[label], station)
        lows = (storms.get(t, {}).get("min_o2") for t in periods)
        return [nan if low is None else low for low in lows]

    lows = [min(oxygen(today, name)) for name in names]
    chosen, left_out = worst_stations(lows, max(_MOST_CHARTS // len(labels), 1))
    stations = dict.fromkeys([target_station(summary), None, *(names[k] for k in chosen)])
    places = [station or say("worst anywhere") for station in stations]
    x = category_axis(say("return period (years)"), list(map(storm_heading, periods)))
    y = Axis(say("lowest oxygen (mg/l)"))
    at, charts = range(len(periods)), {}
    for v, label in enumerate(labels):
        for p, (station, place) in enumerate(zip(stations, places, strict=True)):
            lines = [
                Line(measure_name(k), at, oxygen(k, station), look, "line and dots")
                for k, look in {today: STORM_LINES[10], label: LINES[0]}.items()
            ]
            charts[v, p] = Chart(f"{measure_name(label)}: {place}", x, y, lines, OXYGEN_LIMITS)
    measures = say("Measure"), [measure_name(label) for label in labels]
    return Chooser.of_oxygen(charts, left_out, variant=measures, place=(say("Station"), places))


def figures(comparison: Comparison) -> dict[str, Figure]:
    summary = comparison.summary()
    found = {"measures_compared": _compared(summary)}
    if summary["sizing"] and summary["sizing"]["tried"]:
        found["sizes_tried"] = _sizes(summary)
    return page.finished(**found)


def _aim(target: Summary, room: float) -> str:
    return say("Target: {target}", target=shortened(translated(target["text"]), room, SMALL))


def _assumed() -> str:
    return say("The measures rest on assumptions: see measures_assumed.csv.")


def _compared(summary: Summary) -> Figure:
    variants, target = summary["variants"], summary["target"]
    station = target_station(summary)
    place = say("at {place}", place=shortened(station, 90, SMALL)) if station else say("anywhere")
    is_by_rain = summary["judged_by"] == "rain series"
    evaluator = say("the rain series") if is_by_rain else say("the design storms")
    subject = say("Lowest oxygen {place}, by {evaluator}", place=place, evaluator=evaluator)
    figure, (axes,) = page.titled_page(summary["name"], subject, [20 + 42 * len(variants)], 125)
    handles: dict[object, Artist] = {}
    for row, variant in enumerate(variants.values()):
        storms = by_storm(variant, station)
        axes.axhline(row + 0.5, color=FAINT, lw=0.8)
        for k, (period, storm) in enumerate(storms.items()):
            if storm["min_o2"] is None:
                continue
            # A line for each storm, so that equal values do not hide each other.
            point = storm["min_o2"], row + 0.17 * (k - (len(storms) - 1) / 2)
            colour, marker = STORM_LINES[period]["color"], _MARKERS[period]
            label = f"T={period}" if period else say("no overflow")
            (handles[period],) = axes.plot(*point, marker, color=colour, ms=4, label=label)
            beside: dict[str, Any] = {"textcoords": "offset points", "va": "center_baseline"}
            axes.annotate(str(storm["score"]), point, (5, 0), size=SMALL - 1, **beside)
    for limit in CLASS_LIMITS:
        handles["limits"] = axes.axvline(limit, color=_RED, lw=0.5, alpha=0.6, zorder=1)
    handles["limits"].set_label(say("score limits"))
    met = f"\n({say('meets the target')})"
    names = [
        "\n+ ".join(shortened(part, 120, SMALL) for part in measure_name(label).split(" + ", 2))
        + met * bool(variant["meets"])
        for label, variant in variants.items()
    ]
    axes.set_yticks(range(len(names)), names)
    highest = axes.dataLim.xmax
    axes.set(ylim=(len(names) - 0.5, -0.5), xlim=(-0.02 * highest, 1.06 * highest))
    axes.set_xlabel(say("lowest oxygen (mg/l), with the TEWOR score beside each point"))
    page.add_legend(axes, list(handles.values()), columns=6)
    page.add_remark(figure, f"{_aim(target, 400)}.\n{_assumed()}" if target else _assumed())
    return figure


def _sizes(summary: Summary) -> Figure:
    sizing, target = summary["sizing"], summary["target"]
    tried, unit = sizing["tried"], unit_name(sizing["unit"])

    def points(key: str, *meeting: bool) -> tuple[list[float], list[float]]:
        rows = [row for row in tried if row["meets"] in meeting]
        return [row["size"] for row in rows], [row[key] for row in rows]

    def lines(key: str) -> Iterator[Line]:
        if key == "min_o2":
            yield Line("", *points(key, False, True), {"color": GREY, "linewidth": 0.6})
        dots = {"color": _BLUE, "markersize": 4}
        yield Line(say("fails"), *points(key, False), dots | {"mfc": "white"}, "dots")
        yield Line(say("meets the target"), *points(key, True), dots, "dots")
        if size := sizing["size"]:
            label = say("smallest: {size:g} {unit}", size=size, unit=unit)
            yield upright(label, size, {"color": INK, "linewidth": 0.7, "linestyle": "--"})
        if key == target["key"]:
            look = {"color": _RED, "linewidth": 0.8, "zorder": 1}
            yield level(say("target"), target["value"], look)

    x = Axis(f"{shortened(measure_name(sizing['measure']), 250, SMALL)} ({unit})", from_zero=False)
    oxygen = Axis(say("lowest oxygen (mg/l)"), holds=[1.0], headroom=0.08)
    score = Axis(say("TEWOR score"), -0.8, 10.8, [(k, str(k)) for k in (0, 1, 3, 4, 6, 7, 9, 10)])
    charts = [Chart("", x, oxygen, [*lines("min_o2")]), Chart("", x, score, [*lines("score")])]
    remarks = [textwrap.fill(translated(sizing["answer"]), 110), _assumed()]
    name, subject = summary["name"], _aim(target, 260)
    return chart_page(name, subject, charts, [150, 90], 150, columns=4, remarks=remarks)[0]
