"""A finished series, with its tables: first those that people see, then those that are saved."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import DAY, OXYGEN_LIMITS, RETURN_PERIODS, SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.continuous_run import ContinuousRun
from tewor_sim.jobs.series.standards import SOURCE, STANDARDS
from tewor_sim.jobs.series.statistics import Summary
from tewor_sim.language import among, either, number, say, translated
from tewor_sim.model.result.collect import dates, start_in_utc
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.score import NO_SCORE
from tewor_sim.model.result.tables import score_column, station_series
from tewor_sim.model.result.variables import ALWAYS, WITH_PH, Values, Variable
from tewor_sim.model.scoring import NOT_SEEN
from tewor_sim.processes.ammonia import unionised_part
from tewor_sim.report.budgets import bed_balance
from tewor_sim.report.digits import scored
from tewor_sim.report.words import date_and_time, storm_heading, substance_name
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.table import MOST_PRINTED, Cell, Column, Parts, Table, wrapped

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_WORST_EVENTS = 10
_PLACES = (
    *("reach", "distance", "segment_start", "segment_end"),
    *("station", "station_reach", "station_distance"),
)
_VARIABLES = {
    **{name: ALWAYS[name] for name in (*_PLACES, "time", "date")},
    **{f"station_{name}": ALWAYS[f"station_{name}"] for name in SUBSTANCES},
    "return_period": Variable(("return_period",), "year", "return period", True),
    "day": Variable(("day",), "d", "start of the day, since the start of the run", True),
    "min_o2": Variable(("return_period", "segment"), "g m-3", "lowest oxygen that returns"),
    "score": Variable(("return_period", "segment"), "1", "TEWOR score that returns"),
    "daily_min_o2": Variable(("day",), "g m-3", "lowest oxygen of any segment"),
    "station_daily_min_o2": Variable(("day", "station"), "g m-3", "lowest oxygen"),
    "daily_settled_bod": Variable(("day",), "kg", "settled BOD5 on the bed as the day ends"),
    "station_unionised_ammonia": WITH_PH["station_unionised_ammonia"],
}


class Series:
    """A simulation through years of rain, as `series` returns it.

    Attributes
    ----------
    events : pandas.DataFrame
        A row for each event: its start, volume (m³), lowest oxygen (g/m³), time under each limit
        (min) and score, and the number of the sag that it feeds.
    dataset : xarray.Dataset
        `min_o2` (g/m³) and `score` by `return_period` (years) and segment, `daily_min_o2` and
        `station_daily_min_o2` (g/m³), and with `output` the stations' series (g/m³).
    design_storms : Assessment or None
        The design storms, if they were run for comparison.
    scenario : Scenario
        The scenario, with the period of the rain.
    warnings : tuple of str
        What was assumed, and where the result needs care.

    Examples
    --------
    >>> pond, rain = "scenarios/loenen_design_storms.toml", "scenarios/synthetic_rain.csv"
    >>> year = tewor_sim.series(pond, rain, start=2021, design_storms=False)
    >>> len(year.events), round(year.events["volume (m3)"].max())
    (11, 1688)
    """

    def __init__(
        self,
        scenario: Scenario,
        input_files: Mapping[str, str | None],
        run: ContinuousRun,
        ranks: dict[int, int],
        design_storms: Assessment | None,
        summary: Summary,
        temperature: Curve,
    ) -> None:
        self._scenario, self._input_files = scenario, input_files
        self._storms, self._summary = design_storms, summary
        accumulated, stations = run.accumulated, run.monitor.stations
        count, rows = len(run.values["reach"]), [rank - 1 for rank in ranks.values()]
        lowest, days = (
            np.where(oxygen < NOT_SEEN, oxygen, np.nan)
            for oxygen in (accumulated.sags.by_oxygen["lowest"], accumulated.days)
        )
        scores = accumulated.sags.by_score["score"]
        self._values: Values = {
            **{name: run.values[name] for name in _PLACES},
            "return_period": np.array(list(ranks), dtype=np.int64),
            "day": np.arange(len(days), dtype=np.float64),
            "min_o2": lowest[rows, :count],
            "score": np.where(np.isnan(lowest), NO_SCORE, scores)[rows, :count].astype(np.int32),
            "daily_min_o2": days[:, 0],
            "station_daily_min_o2": days[:, 1:],
        }
        water = tables_of(scenario).water
        if "settled_bod" in summary:
            self._values["daily_settled_bod"] = accumulated.sludge
        if len(stations.times):
            self._values["time"] = stations.times / DAY
            for k, name in enumerate(SUBSTANCES):
                self._values[f"station_{name}"] = stations.at_stations[k]
            if water.pH:
                times = stations.times[:, None]
                part = unionised_part(water.pH.at(times), temperature.at(times))
                self._values["station_unionised_ammonia"] = part * self._values["station_NH4"]
            if start := tables_of(scenario).time.start:
                self._values["date"] = dates(start_in_utc(start), self._values["time"])

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the period of the rain."""
        return self._scenario

    @property
    def design_storms(self) -> Assessment | None:
        """The design storms, if they were run for comparison."""
        return self._storms

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, and where the result needs care."""
        return tuple(self._summary["warnings"])

    @cached_property
    def events(self) -> "pd.DataFrame":
        """A row for each event, with the units in the headings."""
        import pandas as pd

        columns = _events(self._summary, self._summary["events"]).saved()
        return pd.DataFrame({heading: list(values) for heading, values in columns.items()})

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """What returns in each segment, each day's lowest oxygen and the stations, in g/m³."""
        from tewor_sim.model.result.netcdf import to_dataset

        further = {
            key: " ".join(on) for key, on in tables_of(self.scenario).processes.in_summary.items()
        }
        return to_dataset(self._values, {"title": self.scenario.name, **further}, _VARIABLES)

    def summary(self) -> dict[str, Any]:
        """What `tewor series --json` prints.

        Returns
        -------
        dict
            Plain values: oxygen in g/m³, volumes in m³, rain in mm. docs/series.md lists the keys.

        Examples
        --------
        >>> pond, rain = "scenarios/loenen_design_storms.toml", "scenarios/synthetic_rain.csv"
        >>> round(tewor_sim.series(pond, rain, end="2020-01").summary()["rain_mm"])
        53
        """
        return copy.deepcopy(self._summary)

    def _extent(self) -> str:
        return f"{len(self._summary['events'])} events in {self._summary['years']:.3g} years"

    def __repr__(self) -> str:
        return f"<Series {self._summary['name']!r}: {self._extent()}>"

    def _repr_html_(self) -> str:
        summary, title = self._summary, f"{self._summary['name']}: {self._extent()}"
        why = explanations(summary, of_stations=False)
        tables = criteria_table(summary), worst_sag_table(summary), worst_event_table(summary)
        worst = f"Lowest oxygen in mg/l (and highest score) of the whole series: {scored(summary)}."
        return notebook.view(
            title, worst, return_period_table(summary), *why, *tables, warnings=self.warnings
        )


def input_files_of(series: Series) -> Mapping[str, str | None]:
    """The files of the `rain`, the `temperature` and the `criteria`, for report.html to name."""
    return series._input_files


def by_period(series: Series) -> dict[int, Values]:
    """What returns in each segment, in the form of a run's values."""
    values, found = values_of(series), {}
    left_out = [reach.name for reach in tables_of(series.scenario).reaches if not reach.scored]
    for k, period in enumerate(values["return_period"].tolist()):
        found[period] = {name: values[name] for name in _PLACES if not name.startswith("station")}
        found[period] |= {"min_o2": values["min_o2"][k], "score": values["score"][k]}
        # A series keeps no oxygen for these. Any number tells them from the dry.
        found[period]["left_out_min_o2"] = np.where(np.isin(values["reach"], left_out), 0, np.nan)
    return found


def write_files(series: Series, folder: Path) -> None:
    if (tables := tables_of(series.scenario)).coordinates and (periods := by_period(series)):
        from tewor_sim.jobs.assess.layers import write_layers

        write_layers(folder, "series_", tables, {f"_T{t}": run for t, run in periods.items()})


def terminal_parts(series: Series) -> Parts:
    summary = series._summary
    count, unit = (summary["years"], "year") if summary["years"] >= 1 else (summary["days"], "day")
    rain = "" if summary["rain_mm"] is None else f", {summary['rain_mm']:.1f} mm of rain"
    title = f"{summary['name']}: {count:.3g} {unit}{'s' * (count != 1)}{rain}"
    yield replace(spill_table(summary), title=title).shortened() if summary["overflows"] else title
    worst = worst_event_table(summary)
    yield replace(worst, title=f"The worst {len(worst.rows)} of {worst.total} events")
    yield from (worst_sag_table(summary), return_period_table(summary).shortened())
    for explanation in explanations(summary, of_stations=False):
        yield from wrapped(explanation)
    if others := len(explanations(summary, of_stations=True)):
        yield f"Disagreements at the stations: {others}. report.html and --json say why."
    yield criteria_table(summary)
    yield from wrapped(about_standard(summary)) if about_standard(summary) else ()
    yield bed_balance({"kg": summary})
    if day := summary["resumed_on_day"]:
        yield f"The run went on from day {day:.0f}."
    yield f"The water's temperature: {summary['temperature']}."
    if "light" in summary:
        yield f"The light: {summary['light']}."


def spill_table(summary: Summary) -> Table:
    sizes = Column(say("spilled (m³)"), ".0f"), Column("mm", ".1f")
    rows = [
        (name, spills["events"], spills["volume"], spills["mm"])
        for name, spills in summary["overflows"].items()
    ]
    if len(rows) > MOST_PRINTED:
        rows.sort(key=lambda row: -row[2])
    return Table(say("Spills in the whole series"), [say("overflow"), say("events"), *sizes], rows)


def return_period_table(summary: Summary) -> Table:
    stations = list(summary["stations"].items())
    if 2 * (len(stations) + 1) > MOST_PRINTED:
        stations.sort(
            key=lambda named: np.inf if named[1]["min_o2"] is None else named[1]["min_o2"]
        )
    places = [(say("worst anywhere"), summary), *stations]
    sources = {"return_periods": say("this series"), "design_storms": say("design storms")}
    rows = [
        [name, source, *(scored(place[key].get(str(t))) for t in RETURN_PERIODS)]
        for name, place in places
        for key, source in sources.items()
        if place[key] and summary["return_periods"]
    ]
    title = say("Lowest oxygen (mg/l) and score that return every T years")
    headings = [say("place"), say("according to"), *map(storm_heading, RETURN_PERIODS)]
    caveat = say("The longest return periods rest on one or two events.")
    return Table(title, headings, rows, caveat, text_columns=2)


def explanations(summary: Summary, *, of_stations: bool) -> list[str]:
    """Why the series and the design storms disagree: at the stations, or in the whole water."""
    entries = summary["disagreements"]
    return [translated(entry["text"]) for entry in entries if bool(entry["station"]) == of_stations]


def criteria_table(summary: Summary) -> Table:
    headings: list[Column | str] = [
        say("criterion"),
        *(Column(say("allowed a year"), ".3g"), Column(say("found a year"), ".3g")),
        *(Column(say("metres failing"), ".0f"), say("verdict")),
    ]
    keys = "allowed_per_year", "per_year", "metres_failing"
    rows = [
        [_criterion_name(criterion), *(criterion[key] for key in keys), _verdict(criterion)]
        for criterion in summary["criteria"]
    ]
    return Table(say("The criteria, at the worst place"), headings, rows)


def about_standard(summary: Summary) -> str:
    """Empty unless the criteria are a published standard."""
    names = dict.fromkeys(rule["standard"] for rule in summary["criteria"] if "standard" in rule)
    if not names:
        return ""
    return say(
        "These are the limits for {names} water in {source}. They are no Dutch norm. The oxygen "
        "limits rise with un-ionised ammonia, and the ammonia limits fall at low oxygen, pH and "
        "temperature.",
        names=either([among(STANDARDS, name) for name in names]),
        source=SOURCE,
    )


def _criterion_name(criterion: Summary) -> Cell | str:
    limit, hours = criterion["concentration"], criterion["hours"]
    if criterion["substance"] == "O2":
        return say("oxygen under {limit:g} mg/l for {hours:g} h", limit=limit, hours=hours)
    name = substance_name(criterion["substance"])
    words = say("{name} over {limit:g} mg/l for {hours:g} h", name=name, limit=limit, hours=hours)
    # Not every Windows console has subscripts.
    return Cell(words, brief=f"{criterion['substance']} over {limit:g} mg/l for {hours:g} h")


def _verdict(place: Summary) -> Cell:
    if "dry" in place:
        return Cell(say("dry"))
    words = {True: say("passes"), False: say("fails"), None: say("series too short")}
    return Cell(words[place["passes"]], is_adverse=place["passes"] is False)


def worst_events(summary: Summary, key: str = "events") -> list[Summary]:
    ranked = sorted(summary[key], key=lambda event: (-event["score"], event["min_o2"] or 0))
    return ranked[:_WORST_EVENTS]


def worst_event_table(summary: Summary) -> Table:
    table = _events(summary, worst_events(summary))
    return replace(table, title=say("The worst events"), total=len(summary["events"]))


def worst_sag_table(summary: Summary) -> Table:
    """Without rows where it would only repeat the worst events."""
    worst = worst_events(summary, "sags")
    table = _sags(summary, worst if any(sag["events"] != 1 for sag in worst) else [])
    title = say("The worst sags, which each count once in the return periods")
    note = say("A sag lasts until the water has recovered, however many events feed it.")
    return replace(table, title=title, note=note, total=len(table.rows) and len(summary["sags"]))


def when(time: Summary) -> str:
    """The date of an event or a place in the summary, or its day if the series has no dates."""
    if time["date"]:
        return date_and_time(datetime.fromisoformat(time["date"]))
    return say("day {day:.1f}", day=time["day"])


def _on_the_clock(time: Summary) -> Any:
    """That of the series' start."""
    return np.datetime64(time["date"][:19]) if time["date"] else time["day"]


def _hours(minutes: float) -> str:
    return number(minutes / 60, ".1f")


def _oxygen(value: float | None) -> float:
    return np.nan if value is None else value


def _start_columns(summary: Summary) -> list[Column]:
    unit, zone = ("", summary["start"][19:]) if summary["start"] else (" (d)", "")
    start = say("start") + (f" (UTC{zone.removeprefix('+00:00')})" if zone else "")
    return [Column(start, when, saved_as=None), *_only_saved(f"start{unit}")]


def _sags(summary: Summary, sags: list[Summary]) -> Table:
    headings = [
        *_start_columns(summary),
        *(Column(say("sag"), "d", "sag"), Column(say("events"), "d", "events")),
        Column(say("spilled (m³)"), ".0f", "volume (m3)"),
        Column(say("hours under {limit} mg/l", limit="3"), _hours, "under 3 g/m3 (min)"),
        Column(say("lowest oxygen (mg/l) and score"), scored, None, "lowest O2\n(score)"),
        *_only_saved("lowest O2 (g/m3)", "reach", "at (m)", "score"),
    ]
    rows = [
        [
            *(sag, _on_the_clock(sag), sag["sag"], sag["events"], sag["volume"]),
            *(sag["minutes_below"]["3"], sag, _oxygen(sag["min_o2"])),
            *(sag["min_o2_place"]["reach"], sag["min_o2_place"]["at"], sag["score"]),
        ]
        for sag in sags
    ]
    return Table("", headings, rows)


def _events(summary: Summary, events: list[Summary]) -> Table:
    overflows = list(summary["overflows"]) if len(summary["overflows"]) > 1 else []
    unit = "" if summary["start"] else " (d)"
    limits = [f"{limit:g}" for limit in OXYGEN_LIMITS]
    headings = [
        *_start_columns(summary),
        *_only_saved("spilling (h)"),
        Column(say("spilled (m³)"), ".0f", "volume (m3)"),
        *_only_saved(*(f"from {name} (m3)" for name in overflows)),
        *_only_saved("lowest O2 (g/m3)", "reach", "at (m)", f"time of lowest O2{unit}"),
        *(
            Column(
                say("hours under {limit} mg/l", limit=limit), _hours, f"under {limit} g/m3 (min)"
            )
            for limit in limits
        ),
        Column(say("lowest oxygen (mg/l) and score"), scored, None, "lowest O2\n(score)"),
        *_only_saved("score", *(f"lowest O2 at {name} (g/m3)" for name in summary["stations"])),
        Column(say("sag"), "d", "sag"),
        *_only_saved(*(f"sag at {name}" for name in summary["stations"])),
    ]
    rows = [
        [
            *(event, _on_the_clock(event), event["hours"], event["volume"]),
            *(event["overflow_volume"][name] for name in overflows),
            *(_oxygen(event["min_o2"]), (place := event["min_o2_place"])["reach"], place["at"]),
            *(_on_the_clock(place), *event["minutes_below"].values()),
            *(event, event["score"], *map(_oxygen, event["stations"].values())),
            *(event["sag"], *event["station_sags"].values()),
        ]
        for event in events
    ]
    return Table("", headings, rows)


def _only_saved(*headings: str) -> list[Column]:
    return [Column(None, saved_as=heading) for heading in headings]


def saved_tables(series: Series) -> dict[str, Table]:
    summary, values = series._summary, values_of(series)
    segments = {
        "reach": values["reach"],
        "from (m)": values["segment_start"],
        "to (m)": values["segment_end"],
    }
    for k, period in enumerate(values["return_period"].tolist()):
        segments[f"lowest O2 at T={period} (g/m3)"] = values["min_o2"][k]
        segments[f"score at T={period}"] = score_column(values["score"][k])
    days = {"day": values["day"]}
    if summary["start"]:
        days["date"] = np.datetime64(summary["start"][:19]) + values["day"].astype("m8[D]")
    days["lowest O2 (g/m3)"] = values["daily_min_o2"]
    for name, oxygen in zip(summary["stations"], values["station_daily_min_o2"].T, strict=True):
        days[f"lowest O2 at {name} (g/m3)"] = oxygen
    if "daily_settled_bod" in values:
        days["settled BOD5 (kg)"] = values["daily_settled_bod"]
    tables = {
        "events": _events(summary, summary["events"]),
        "sags": _sags(summary, summary["sags"]),
        "return_periods": _return_periods_by_place(summary),
        "segment_return_periods": Table.of_columns(segments),
        "daily_oxygen": Table.of_columns(days),
    }
    if summary["criteria"]:
        tables["criteria_verdicts"] = _verdicts_by_place(summary)
    if "time" in values:
        tables["series_stations"] = Table.of_columns(station_series(values))
    return tables


def _return_periods_by_place(summary: Summary) -> Table:
    places = {
        "water": {"worst anywhere": summary},
        "station": summary["stations"],
        "reach": summary["reaches"],
    }
    rows = [
        [
            *(kind, name, int(period), returning["min_o2"], returning["score"]),
            *(place["design_storms"].get(period, {}).get(key) for key in ("min_o2", "score")),
        ]
        for kind, by_name in places.items()
        for name, place in by_name.items()
        for period, returning in place["return_periods"].items()
    ]
    headings = ["kind", "place", "T (years)", "lowest O2 (g/m3)", "score"]
    return Table("", [*headings, "design storm: lowest O2 (g/m3)", "design storm: score"], rows)


def _verdicts_by_place(summary: Summary) -> Table:
    rows = [
        [
            *(rule[key] for key in ("substance", "concentration", "hours", "allowed_per_year")),
            *(name, *(place[key] for key in ("times", "per_year", "longest_hours", "total_hours"))),
            _verdict(place).text,
            *([rule.get("standard", "")] if about_standard(summary) else ()),
        ]
        for rule in summary["criteria"]
        for name, place in [("worst anywhere", rule), *rule["stations"].items()]
    ]
    headings = ["substance", "concentration (g/m3)", "duration (h)", "allowed a year", "place"]
    headings += ["times", "times a year", "longest (h)", "total (h)", "verdict"]
    if about_standard(summary):
        headings.append("corrected by the standard")
    return Table("", headings, rows)
