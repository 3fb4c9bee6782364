"""An ensemble's `report.html` and figures: bands on the oxygen, chances and Sobol indices."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from tewor_sim._jit import Floats
from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.jobs.uncertainty.factors import factor_name
from tewor_sim.jobs.uncertainty.result import (
    Ensemble,
    Summary,
    arrays_of,
    assumed,
    chance_table,
    classes_of,
    percentile_table,
    places_of,
    sobol_table,
    varied_table,
)
from tewor_sim.language import either, say, translated
from tewor_sim.model.parameters import OF_OVERFLOWS
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.model.result.variables import worst_segment
from tewor_sim.report import digits, page
from tewor_sim.report.budgets import budget_section, worst_of, worst_stations
from tewor_sim.report.charts import Axis, Chart, Line, on_one_scale, route_axis, run_axis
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
from tewor_sim.report.page import FAINT, INK, LINES, NORMAL, SMALL
from tewor_sim.report.panels import chart_page
from tewor_sim.report.route import Route
from tewor_sim.report.words import limits_note, located
from tewor_sim.table import MOST_ROWS, sentences

_PALE, _MIDDLE, _DARK = "#cfe3f1", "#8bbcdc", "#0072b2"
_MOST_CURVES, _MOST_CHANCES, _MOST_INDICES = 3, 4, 20


def document(ensemble: Ensemble) -> Document:
    summary = ensemble.summary()
    chosen, left_out = worst_stations(_medians(summary), MOST_ROWS)
    places = places_of(summary, chosen)
    chances, percentiles = chance_table(places, left_out), percentile_table(places, left_out)
    scores: list[Block] = [
        chances,
        ScoreKey(),
        percentiles,
        sobol_table(summary).capped("sobol.csv"),
    ]
    pictures = [
        Picture("lowest_oxygen_bands", say("The spread of the lowest oxygen along the water.")),
        Picture("sobol", say("What causes the spread of the lowest oxygen.")),
    ]
    varied = varied_table(summary, say("What is varied (seed {seed})", seed=summary["seed"]))
    assumptions = Remarks(say("Assumptions"), assumed(summary))
    lead = say("This is the run with the scenario's own values.")
    return Document(
        say("Uncertainty of the TEWOR score"),
        summary["name"],
        list(_conclusion(summary, _storm(ensemble))),
        scores=Section(say("Scores"), scores),
        profile=Section(say("Along the water"), pictures),
        curves=Section(say("In time"), [_curves(ensemble, chosen, left_out)]),
        budget=budget_section(
            {page.storms_of([ensemble.own_run]): ensemble.own_run.summary()}, lead
        ),
        inputs=[varied.capped("varied.csv"), assumptions, *scenario_inputs(ensemble.scenario)],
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


def _storm(ensemble: Ensemble) -> str:
    names = (label.partition("@")[0] for label in arrays_of(ensemble)["parameter"].tolist())
    return page.storms_of([ensemble.own_run], is_spill_varied=any(n in OF_OVERFLOWS for n in names))


def _medians(summary: Summary) -> list[float]:
    return [station["min_o2"]["50"] for station in summary["stations"].values()]


def _band_lines(x: Floats, band: Floats, reference: Floats) -> list[Line]:
    return [
        Line(say("5 to 95 %"), x, band[[0, 4]], {"color": _PALE}, "band"),
        Line(say("25 to 75 %"), x, band[[1, 3]], {"color": _MIDDLE}, "band"),
        Line(say("median"), x, band[2], LINES[0] | {"linewidth": 1.2}),
        Line(say("the scenario"), x, reference, LINES[1] | {"color": INK, "linewidth": 0.9}),
    ]


def _time_charts(ensemble: Ensemble, stations: Sequence[int]) -> list[Chart]:
    """First where the scenario has its lowest oxygen, then at the stations with these numbers."""
    values, run = arrays_of(ensemble), values_of(ensemble.own_run)
    at_stations = np.where(np.isnan(run["station_min_o2"]), np.nan, run["station_O2"])
    curves = np.column_stack([at_stations, run["O2"][:, worst_segment(run)]])
    across, up = run_axis(ensemble.own_run), Axis(say("oxygen (mg/l)"))
    charts = []
    for k in [-1, *stations]:
        name = say("where the scenario has its lowest oxygen") if k < 0 else values["station"][k]
        title = located(name, values["station_reach"][k], values["station_distance"][k])
        lines = _band_lines(values["time"], values["O2_band"][..., k], curves[:, k])
        charts.append(Chart(title, across, up, lines, OXYGEN_LIMITS))
    return on_one_scale(charts)


def _curves(ensemble: Ensemble, stations: list[int], left_out: str) -> Chooser:
    charts = _time_charts(ensemble, stations)
    control = Control("place", say("Station"), [chart.title for chart in charts])
    views = [View({"place": k}, [chart]) for k, chart in enumerate(charts)]
    return Chooser([control], views, sentences(limits_note(), left_out))


def figures(ensemble: Ensemble) -> dict[str, Figure]:
    summary = ensemble.summary()
    found = {
        "oxygen_bands": _in_time(ensemble, summary),
        "lowest_oxygen_bands": _along_the_water(ensemble, summary),
        "score_chances": _chances(ensemble, summary),
    }
    if summary["sobol"] and summary["sobol"]["water"]:
        found["sobol"] = _sobol(ensemble, summary)
    return page.finished(**found)


def _titles(ensemble: Ensemble, subject: str) -> tuple[str, str]:
    return ensemble.scenario.name, f"{subject}, {_storm(ensemble)}"


def _remark(figure: Figure, summary: Summary, *more: str) -> None:
    """A plot travels without its tables, so it says what it rests on."""
    varied = summary["varied"].values()
    groups = ", ".join(dict.fromkeys(factor_name(row["group"]) for row in varied))
    sources = ", ".join(dict.fromkeys(translated(row["range_from"]) for row in varied))
    members = say("{count} members", count=summary["members"])
    if failed := summary["failed"]:
        members = say("{members}, of which {failed} failed", members=members, failed=failed)
    basis = say(
        "{members}. Ranges from: {sources}. The distributions are our assumption.",
        members=members,
        sources=sources,
    )
    lines = (*more, say("Varied: {names}.", names=page.shortened(groups, 400, SMALL)), basis)
    page.add_remark(figure, "\n".join(lines))


def _worst_stations(summary: Summary, most: int) -> tuple[list[int], list[str]]:
    """Their numbers, and a remark if some are left out."""
    chosen, left_out = worst_stations(_medians(summary), most)
    return chosen, [worst_of(len(summary["stations"]), most)] if left_out else []


def _in_time(ensemble: Ensemble, summary: Summary) -> Figure:
    chosen, remarks = _worst_stations(summary, _MOST_CURVES)
    charts = _time_charts(ensemble, chosen)
    titles = _titles(ensemble, say("Spread of the oxygen in time"))
    height, margins = max(105, 220 // len(charts)), 130 + 10 * len(charts)
    figure, _ = chart_page(*titles, charts, height, margins, columns=5)
    _remark(figure, summary, *remarks)
    return figure


def _along_the_water(ensemble: Ensemble, summary: Summary) -> Figure:
    route = Route(ensemble.own_run)
    x, band = route.steps(arrays_of(ensemble)["min_o2_band"])
    _, reference = route.steps(values_of(ensemble.own_run)["min_o2"])
    along = route_axis(route, summary["lowest_place"]["reach"])
    up = Axis(say("lowest oxygen (mg/l)"), headroom=0.08)
    chart = Chart("", along, up, _band_lines(x, band, reference), CLASS_LIMITS)
    titles = _titles(ensemble, say("Spread of the lowest oxygen"))
    figure, _ = chart_page(*titles, [chart], 190, 140, columns=5)
    _remark(figure, summary)
    return figure


def _chances(ensemble: Ensemble, summary: Summary) -> Figure:
    chosen, remarks = _worst_stations(summary, _MOST_CHANCES)
    places = places_of(summary, chosen)
    heights = [max(75, 160 // len(places))] * len(places)
    margins = 125 + 12 * len(places)
    titles = _titles(ensemble, say("Chance of each TEWOR score"))
    figure, panels = page.titled_page(*titles, heights, margins)
    keys = {k: name for k, name in classes_of(places).items() if k != "failed" or summary["failed"]}
    colours, labels = [_MIDDLE if key.isdigit() else "#999999" for key in keys], [*keys.values()]
    for axes, (name, spread) in zip(panels, places, strict=True):
        rows = [spread["scores"].get(key, {"chance": 0, "interval": (0, 0)}) for key in keys]
        chance, low, high = 100 * np.array([[row["chance"], *row["interval"]] for row in rows]).T
        axes.bar(labels, chance, color=colours, width=0.7)
        axes.vlines(labels, low, high, color=INK, lw=0.8)
        for k in np.flatnonzero(chance).tolist():
            percentage = say("{chance:.1f} %", chance=chance[k])
            axes.text(k, high[k] + 2, percentage, size=SMALL, ha="center", va="bottom")
        axes.set(ylim=(0, 120), yticks=(0, 50, 100), ylabel=say("chance (%)"))
        axes.set_title(page.shortened(name, 300, NORMAL), size=NORMAL, loc="left", pad=3)
    panels[-1].set_xlabel(say("TEWOR score, from 0 (no sag) to 10"))
    _remark(figure, summary, *remarks, say("A line spans the 95 % interval of the sampling error."))
    return figure


def _sobol(ensemble: Ensemble, summary: Summary) -> Figure:
    indices = dict(list(summary["sobol"]["water"].items())[:_MOST_INDICES])
    subject, rows = say("What spreads the lowest oxygen"), np.arange(len(indices))
    figure, (axes,) = page.titled_page(*_titles(ensemble, subject), [30 + 20 * len(rows)], 140)
    bars = [
        axes.barh(
            rows + shift,
            [index[key] for index in indices.values()],
            xerr=[index[f"{key}_margin"] for index in indices.values()],
            height=0.38,
            color=colour,
            error_kw={"lw": 0.8, "ecolor": INK},
        )[0]
        for key, shift, colour in (("first", -0.19, _MIDDLE), ("total", 0.19, _DARK))
    ]
    bars[0].set_label(say("on its own (first order)"))
    bars[1].set_label(say("with interactions"))
    axes.set_yticks(rows, [page.shortened(factor_name(label), 110, SMALL) for label in indices])
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=say("Sobol index: the part of the variance"))
    axes.grid(axis="x", color=FAINT)
    axes.set_axisbelow(True)
    page.add_legend(axes, bars, columns=2)
    cut = len(summary["sobol"]["water"]) > len(rows)
    remarks = [say("These are the {count} largest.", count=len(rows))] * cut
    _remark(figure, summary, " ".join([*remarks, say("A line spans the 95 % interval.")]))
    return figure
