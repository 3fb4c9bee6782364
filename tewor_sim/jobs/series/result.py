"""A finished series, and its tables."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import DAY, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.accumulators import NOT_SEEN
from tewor_sim.jobs.series.continuous_run import ContinuousRun
from tewor_sim.jobs.series.statistics import Summary
from tewor_sim.model.result.collect import dates, start_in_utc
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.score import oxygen_and_score
from tewor_sim.model.result.tables import Columns, station_series
from tewor_sim.model.result.variables import ALWAYS, Values, Variable
from tewor_sim.scenario.scenario import Scenario, tables_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_WORST_EVENTS = 10
VERDICTS = {True: "passes", False: "fails", None: "series too short"}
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
}


@dataclass(frozen=True)
class Provenance:
    """What a series was computed from, for report.html to name."""

    # With the period of the rain.
    scenario: Scenario
    years: float
    rain_file: str | None
    rain_mm: float | None
    # In words.
    temperature: str
    temperature_file: str | None
    criteria_file: str | None


def _columns(headings: list[str], rows: list[list[Any]]) -> Columns:
    return {
        heading: [np.nan if row[k] is None else row[k] for row in rows]
        for k, heading in enumerate(headings)
    }


def _when(time: Summary) -> Any:
    """On the clock of the series' start."""
    return np.datetime64(time["date"][:19]) if time["date"] else time["day"]


def event_table(summary: Summary) -> Columns:
    overflows = list(summary["overflows"]) if len(summary["overflows"]) > 1 else []
    unit = "" if summary["start"] else " (d)"
    headings = [
        *(
            f"start{unit}",
            "spilling (h)",
            "volume (m3)",
            *(f"from {name} (m3)" for name in overflows),
        ),
        *("lowest O2 (g/m3)", "reach", "at (m)", f"time of lowest O2{unit}"),
        *(f"under {limit:g} g/m3 (min)" for limit in OXYGEN_LIMITS),
        *("score", *(f"lowest O2 at {name} (g/m3)" for name in summary["stations"])),
    ]
    rows = [
        [
            *(_when(event), event["hours"], event["volume"]),
            *(event["overflow_volume"][name] for name in overflows),
            *(
                event["min_o2"],
                (place := event["min_o2_place"])["reach"],
                place["at"],
                _when(place),
            ),
            *(*event["minutes_below"].values(), event["score"], *event["stations"].values()),
        ]
        for event in summary["events"]
    ]
    return _columns(headings, rows)


def places_of(summary: Summary) -> list[tuple[str, str, Summary]]:
    """The kind, the name and the figures of each."""
    return [
        ("water", "worst anywhere", summary),
        *(("station", name, station) for name, station in summary["stations"].items()),
        *(("reach", name, reach) for name, reach in summary["reaches"].items()),
    ]


def _return_periods(summary: Summary) -> Columns:
    rows = [
        [
            *(kind, name, int(period), returning["min_o2"], returning["score"]),
            *(place["design_storms"].get(period, {}).get(key) for key in ("min_o2", "score")),
        ]
        for kind, name, place in places_of(summary)
        for period, returning in place["return_periods"].items()
    ]
    headings = ["kind", "place", "T (years)", "lowest O2 (g/m3)", "score"]
    return _columns([*headings, "design storm: lowest O2 (g/m3)", "design storm: score"], rows)


def _criteria(summary: Summary) -> Columns:
    rows = [
        [
            *(rule[key] for key in ("substance", "concentration", "hours", "allowed_per_year")),
            *(
                name,
                *(verdict[key] for key in ("times", "per_year", "longest_hours", "total_hours")),
            ),
            VERDICTS[verdict["passes"]],
        ]
        for rule in summary["criteria"]
        for name, verdict in [("worst anywhere", rule), *rule["stations"].items()]
    ]
    headings = ["substance", "concentration (g/m3)", "duration (h)", "allowed a year", "place"]
    return _columns(
        [*headings, "times", "times a year", "longest (h)", "total (h)", "verdict"], rows
    )


def series_tables(series: "Series") -> dict[str, Columns]:
    summary, data = series.summary(), series.dataset
    segments = {
        "reach": data["reach"].values,
        "from (m)": data["segment_start"].values,
        "to (m)": data["segment_end"].values,
    }
    for k, period in enumerate(data["return_period"].values.tolist()):
        segments[f"lowest O2 at T={period} (g/m3)"] = data["min_o2"].values[k]
        segments[f"score at T={period}"] = data["score"].values[k]
    days = {"day": data["day"].values}
    if summary["start"]:
        days["date"] = np.datetime64(summary["start"][:19]) + data["day"].values.astype("m8[D]")
    days["lowest O2 (g/m3)"] = data["daily_min_o2"].values
    for name, oxygen in zip(
        summary["stations"], data["station_daily_min_o2"].values.T, strict=True
    ):
        days[f"lowest O2 at {name} (g/m3)"] = oxygen
    tables = {
        "events": event_table(summary),
        "return_periods": _return_periods(summary),
        "segment_return_periods": segments,
        "daily_oxygen": days,
    }
    if summary["criteria"]:
        tables["criteria_verdicts"] = _criteria(summary)
    if "time" in data:
        tables["series_stations"] = station_series(values_of(series))
    return tables


def worst_events(summary: Summary) -> list[Summary]:
    ranked = sorted(summary["events"], key=lambda event: (-event["score"], event["min_o2"] or 0))
    return ranked[:_WORST_EVENTS]


class Series:
    """A simulation through years of rain, as `series` returns it.

    Attributes
    ----------
    events : pandas.DataFrame
        A row for each event: its start, volume (m³), lowest oxygen (g/m³), time under each limit
        (min) and score.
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
        provenance: Provenance,
        run: ContinuousRun,
        ranks: dict[int, int],
        design_storms: Assessment | None,
        summary: dict[str, Any],
    ) -> None:
        self._provenance, self._storms, self._summary = provenance, design_storms, summary
        accumulated, stations = run.accumulated, run.monitor.stations
        count, rows = len(run.values["reach"]), [rank - 1 for rank in ranks.values()]
        lowest, days = (
            np.where(oxygen < NOT_SEEN, oxygen, np.nan)
            for oxygen in (accumulated.lowest, accumulated.days)
        )
        self._values: Values = {
            **{name: run.values[name] for name in _PLACES},
            "return_period": np.array(list(ranks), dtype=np.int64),
            "day": np.arange(len(days), dtype=np.float64),
            "min_o2": lowest[rows, :count],
            "score": accumulated.scores[rows, :count].astype(np.int32),
            "daily_min_o2": days[:, 0],
            "station_daily_min_o2": days[:, 1:],
        }
        if len(stations.times):
            self._values["time"] = stations.times / DAY
            self._values |= {
                f"station_{s}": stations.at_stations[k] for k, s in enumerate(SUBSTANCES)
            }
            if start := tables_of(provenance.scenario).time.start:
                self._values["date"] = dates(start_in_utc(start), self._values["time"])

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the period of the rain."""
        return self._provenance.scenario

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

        return pd.DataFrame(event_table(self._summary))

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """What returns in each segment, each day's lowest oxygen and the stations, in g/m³."""
        from tewor_sim.model.result.netcdf import to_dataset

        return to_dataset(self._values, {"title": self.scenario.name}, _VARIABLES)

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

    def __repr__(self) -> str:
        events, years = len(self._summary["events"]), self._summary["years"]
        return f"<Series {self._summary['name']!r}: {events} events in {years:.3g} years>"

    def _repr_html_(self) -> str:
        summary = self._summary
        places = [("whole water", summary), *summary["stations"].items()]
        rows = [
            (name, *map(oxygen_and_score, (*place["return_periods"].values(), place)))
            for name, place in places
        ]
        periods = (f"T={period}" for period in summary["return_periods"])
        judged = [
            (
                f"{rule['substance']} {'under' if rule['substance'] == 'O2' else 'over'} "
                f"{rule['concentration']:g} mg/l for {rule['hours']:g} h",
                VERDICTS[rule["passes"]],
                *(f"{rule[key]:.3g}" for key in ("allowed_per_year", "per_year")),
            )
            for rule in summary["criteria"]
        ]
        return notebook.view(
            f"{summary['name']}: {len(summary['events'])} events in {summary['years']:.3g} years",
            notebook.Table((f"{notebook.LOWEST_OXYGEN} (score)", *periods, "worst of all"), rows),
            notebook.Table(
                ("criterion", "verdict", "allowed a year", "found a year"), judged, worded=2
            ),
            warnings=self.warnings,
        )


def provenance_of(series: Series) -> Provenance:
    return series._provenance
