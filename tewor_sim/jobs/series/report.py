"""The report.html of a series, and its plots: the oxygen through the years, and what returns."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from tewor_sim._jit import Floats
from tewor_sim.constants import OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.assess.close_ups import network_blocks
from tewor_sim.jobs.assess.maps import highest_score, map_of_scores
from tewor_sim.jobs.assess.nearby import Runs, is_large
from tewor_sim.jobs.series import result
from tewor_sim.jobs.series.result import Series, when, worst_events
from tewor_sim.jobs.series.statistics import Summary
from tewor_sim.language import number, say, translated
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report import digits
from tewor_sim.report.budgets import budget_section, worst_stations
from tewor_sim.report.charts import Axis, Chart, Line, Shape, day_axis, route_axis
from tewor_sim.report.document import Block, Chooser, Document, Picture, Remarks, ScoreKey, Section
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.labels import setting
from tewor_sim.report.page import GREY, INK, LINES, STORM_LINES, finished
from tewor_sim.report.panels import chart_page
from tewor_sim.report.route import Route, ranked_reaches
from tewor_sim.report.words import listing, storm_heading
from tewor_sim.scenario.coefficients import TEMPERATURE
from tewor_sim.scenario.further_processes import SUMMER_LIGHT
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import MOST_ROWS, Row, Table, rest_in

_MOST_STATIONS, _DAYS_BEFORE, _DAYS_AFTER = 25, 3, 21


def document(series: Series) -> Document:
    summary = series.summary()
    rows_a_place = 2 if series.design_storms else 1
    scores: list[Block] = [
        result.return_period_table(summary).capped("return_periods.csv", rows_a_place * MOST_ROWS),
        *_disagreements(summary),
        result.criteria_table(summary).capped("criteria_verdicts.csv"),
        *filter(None, [result.about_standard(summary)]),
        result.worst_sag_table(summary).capped("sags.csv"),
        result.worst_event_table(summary).capped("events.csv"),
        ScoreKey(),
        result.spill_table(summary).capped("summary.json"),
    ]
    scores.append(Picture("series_map", say("The TEWOR score of each segment, seen from above.")))
    if is_large(tables := tables_of(series.scenario)) and (periods := result.by_period(series)):
        runs: Runs = {storm_heading(period): values for period, values in periods.items()}
        scores += network_blocks(
            tables, runs, "segment_return_periods.csv", "series_points.geojson"
        )
    pictures = [
        Picture("series_profile", say("The lowest oxygen that returns, along the water.")),
        Picture("return_periods", say("The lowest oxygen of each sag, by its return period.")),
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
        inputs=series_inputs(series),
    )


def _disagreements(summary: Summary) -> Iterator[Block]:
    for title, of_stations in (
        (say("Why the series and the design storms disagree"), False),
        (say("Why they disagree at the stations"), True),
    ):
        if lines := result.explanations(summary, of_stations=of_stations):
            rest = rest_in("summary.json", MOST_ROWS, len(lines))
            yield Remarks(title, [*lines[:MOST_ROWS], *filter(None, [rest])])


def _conclusion(summary: Summary) -> Iterator[str]:
    if periods := summary["return_periods"]:
        scores = [returning["score"] for returning in periods.values()]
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
    storms = summary["design_storms"]
    if any(t in storms and storms[t]["score"] != at["score"] for t, at in periods.items()):
        yield say(
            "The design storms give {scores} instead; the section Scores says why.",
            scores=listing([storms[t]["score"] for t in periods]),
        )
    yield say(
        "In the whole series the highest score is {score}, and the lowest oxygen is {oxygen} mg/l: "
        "in {reach}, at {at:.0f} m ({when}).",
        score=summary["score"],
        oxygen=digits.oxygen(summary["min_o2"]),
        when=when(summary["min_o2_place"]),
        **summary["min_o2_place"],
    )
    if not periods:
        yield say("The series gives no return periods.")
    verdicts = [criterion["passes"] for criterion in summary["criteria"]]
    count, failed, undecided = len(verdicts), verdicts.count(False), verdicts.count(None)
    if count:
        yield say("Criteria that are not met: {failed} of {count}.", failed=failed, count=count)
    if undecided:
        yield say("Criteria for which the series is too short: {count}.", count=undecided)
    yield say("Scores run from 0 (no sag) to 10.")


def series_inputs(series: Series) -> list[Block]:
    """The inputs of any report.html that rests on a series."""
    summary, files = series.summary(), result.input_files_of(series)
    labels = {
        "rain": say("rain file"),
        "temperature": say("file of the water temperature"),
        "criteria": say("file of the criteria"),
    }
    rows: list[Row] = [
        *((labels[key], file) for key, file in files.items() if file),
        (say("length (years)"), number(summary["years"], ".3g")),
        (say("rain (mm)"), digits.optional(summary["rain_mm"], ".1f")),
    ]
    if series.design_storms:
        warmth = tables_of(series.design_storms.scenario).water.temperature
        label = say("water temperature in the design storms (°C)")
        rows.append((label, setting("temperature", warmth, TEMPERATURE)))
    # For a temperature that follows the seasons or the air, the scenario holds a 0.
    in_place = {}
    if not any(tables_of(series.scenario).water.temperature.values):
        words = translated(summary["temperature"])
        in_place["temperature"] = setting("temperature", words, TEMPERATURE)
    if "light" in summary:
        given = tables_of(series.scenario).processes
        in_place["reference_light"] = setting("", given.reference_light, SUMMER_LIGHT)
        if not given.light:
            in_place["light"] = setting("", translated(summary["light"]))
    return [
        Table(say("The series"), (say("setting"), say("value")), rows),
        *scenario_inputs(series.scenario, is_series=True, **in_place),
    ]


def _daily_chart(title: str, x: Axis, oxygen: Floats, **look: float) -> Chart:
    """Each day's lowest `oxygen`, at noon of the days that `x` shows."""
    days = np.arange(x.low, math.ceil(x.high), dtype=np.int64)
    shape: Shape = "line and dots" if len(days) < 60 else "line"
    line = Line(say("each day's lowest oxygen"), days + 0.5, oxygen[days], LINES[0] | look, shape)
    return Chart(title, x, Axis(say("lowest oxygen (mg/l)")), [line], OXYGEN_LIMITS)


def _curves(series: Series, summary: Summary) -> Chooser:
    values, time = values_of(series), tables_of(series.scenario).time
    names, end = list(summary["stations"]), math.ceil(summary["days"])
    lows = [math.inf if s["min_o2"] is None else s["min_o2"] for s in summary["stations"].values()]
    chosen, left_out = worst_stations(lows, _MOST_STATIONS)
    places = [(say("worst anywhere"), values["daily_min_o2"])]
    places += [(names[k], values["station_daily_min_o2"][:, k]) for k in chosen]
    periods = [(say("whole series"), day_axis(time, 0, end))]
    for event in worst_events(summary):
        day = math.floor(event["day"])
        name = say("{start}, score {score}", start=when(event), score=event["score"])
        first, last = max(day - _DAYS_BEFORE, 0), min(day + _DAYS_AFTER, end)
        periods.append((name, day_axis(time, first, last)))
    charts = {
        (p, e): _daily_chart(f"{place}: {title}", axis, oxygen)
        for e, (title, axis) in enumerate(periods)
        for p, (place, oxygen) in enumerate(places)
    }
    stations = say("Station"), [name for name, _ in places]
    storms = say("Storm"), [name for name, _ in periods]
    return Chooser.of_oxygen(charts, left_out, place=stations, event=storms)


def figures(series: Series) -> dict[str, Figure]:
    summary = series.summary()
    found = {"series": _through_the_years(series, summary)}
    if summary["return_periods"]:
        found["return_periods"] = _by_period(summary)
        found["series_profile"] = _along_the_water(series, summary)
        if (tables := tables_of(series.scenario)).coordinates or is_large(tables):
            runs = result.by_period(series)
            titles = [highest_score(storm_heading(t), v["score"].max()) for t, v in runs.items()]
            subject = say("The TEWOR score that returns")
            found["series_map"] = map_of_scores(tables, subject, titles, list(runs.values()))
    return finished(**found)


def _through_the_years(series: Series, summary: Summary) -> Figure:
    axis = day_axis(tables_of(series.scenario).time, 0, summary["days"])
    # A stroke for each event, as a bar of its true width would not show among the years.
    days = np.repeat([event["day"] for event in summary["events"]], 3)
    volumes = np.outer([event["volume"] for event in summary["events"]], [0, 1, np.nan]).ravel()
    look = {"color": "#8c510a", "linewidth": 0.9, "solid_capstyle": "butt"}
    charts = [
        Chart("", axis, Axis(say("spilled (m³)"), 0, holds=[1]), [Line("", days, volumes, look)]),
        _daily_chart("", axis, values_of(series)["daily_min_o2"], linewidth=0.6),
    ]
    heights = [70.0, 170.0]
    if (settled := values_of(series).get("daily_settled_bod")) is not None:
        line = Line("", np.arange(1, len(settled) + 1), settled, look)
        charts.insert(1, Chart("", axis, Axis(say("settled BOD (kg)"), 0, holds=[1]), [line]))
        heights.insert(1, 70.0)
    subject = say("Each event's spill, and each day's lowest oxygen")
    remark = say("The oxygen is that of the worst segment. Red lines: 3, 4 and 5 mg/l.")
    return chart_page(summary["name"], subject, charts, heights, 95, remarks=[remark])[0]


def _by_period(summary: Summary) -> Figure:
    lowest = sorted(sag["min_o2"] for sag in summary["sags"] if sag["min_o2"] is not None)
    periods = summary["years"] / np.arange(1, len(lowest) + 1)
    lines = [Line(say("sags"), periods, lowest, {"color": GREY, "marker": "."}, "dots")]
    scores = []
    for key, label, colour, marker, lift in (
        ("return_periods", say("rain series (with score)"), LINES[0]["color"], "o", -11),
        ("design_storms", say("design storms"), LINES[1]["color"], "s", 6),
    ):
        if wet := {int(t): at for t, at in summary[key].items() if at["min_o2"] is not None}:
            oxygen = [at["min_o2"] for at in wet.values()]
            look = {"color": colour, "marker": marker, "markersize": 6, "mfc": "none"}
            lines.append(Line(label, list(wet), oxygen, look, "dots"))
            scores += [(at["score"], (t, at["min_o2"]), colour, lift) for t, at in wet.items()]
    ticks = [(tick, number(tick)) for tick in (0.2, 0.5, *RETURN_PERIODS, 20, 50, 100)]
    longest = 1.3 * max(summary["years"], RETURN_PERIODS[-1])
    x = Axis(say("return period (years)"), 0.15, longest, ticks, is_logarithmic=True)
    # Room for the score under a mark near 0.
    y = Axis(say("lowest oxygen (mg/l)"), low=-0.5, headroom=0.08)
    subject = say("The lowest oxygen that returns, anywhere in the water")
    charts = [Chart("", x, y, lines, CLASS_LIMITS)]
    remarks = [say("The longest return periods rest on one or two events.")]
    figure, (axes,) = chart_page(
        summary["name"], subject, charts, 210, 115, columns=3, legend="lines", remarks=remarks
    )
    for score, point, colour, lift in scores:
        axes.annotate(str(score), point, (7, lift), textcoords="offset points", size=7, c=colour)
    return figure


def _along_the_water(series: Series, summary: Summary) -> Figure:
    values, storms, lines = values_of(series), series.design_storms, []
    ranked = ranked_reaches(values["reach"], values["min_o2"][-1])
    route = Route(series, ranked)
    for period, oxygen in zip(values["return_period"].tolist(), values["min_o2"], strict=True):
        lines.append(Line(f"T = {period}", *route.steps(oxygen), STORM_LINES[period]))
        if storms:
            run, thin = storms.events[period], {"color": STORM_LINES[period]["color"], "lw": 0.5}
            lines.append(Line("", *Route(run, ranked).steps(values_of(run)["min_o2"]), thin))
    if storms:
        lines.append(Line(say("thin: design storms"), [], [], {"color": INK, "lw": 0.5}))
    x = route_axis(route, summary["min_o2_place"]["reach"])
    y = Axis(say("lowest oxygen (mg/l)"), low=-0.1, headroom=0.08)
    subject = say("The lowest oxygen that returns, along the water")
    charts = [Chart("", x, y, lines, CLASS_LIMITS)]
    return chart_page(summary["name"], subject, charts, 190, 125, columns=5, legend="lines")[0]
