"""The tables of a series."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.tables import Columns, station_series

if TYPE_CHECKING:
    from tewor_sim.jobs.series.result import Series

Summary = dict[str, Any]

_WORST_EVENTS = 10
VERDICTS = {True: "passes", False: "fails", None: "series too short"}


def _columns(headings: list[str], rows: list[list[Any]]) -> Columns:
    return {
        heading: [np.nan if row[k] is None else row[k] for row in rows]
        for k, heading in enumerate(headings)
    }


def _when(moment: Summary) -> Any:
    """On the clock of the series' start."""
    return np.datetime64(moment["date"][:19]) if moment["date"] else moment["day"]


def event_sheet(summary: Summary) -> Columns:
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
            *(_when(own), own["hours"], own["volume"]),
            *(own["overflow_volume"][name] for name in overflows),
            *(own["min_o2"], (place := own["min_o2_place"])["reach"], place["at"], _when(place)),
            *(*own["minutes_below"].values(), own["score"], *own["stations"].values()),
        ]
        for own in summary["events"]
    ]
    return _columns(headings, rows)


def places_of(summary: Summary) -> list[tuple[str, str, Summary]]:
    """The kind, the name and the figures of each."""
    return [
        ("water", "worst anywhere", summary),
        *(("station", name, own) for name, own in summary["stations"].items()),
        *(("reach", name, own) for name, own in summary["reaches"].items()),
    ]


def _return_periods(summary: Summary) -> Columns:
    rows = [
        [
            *(kind, name, int(period), own["min_o2"], own["score"]),
            *(place["design_storms"].get(period, {}).get(key) for key in ("min_o2", "score")),
        ]
        for kind, name, place in places_of(summary)
        for period, own in place["return_periods"].items()
    ]
    headings = ["kind", "place", "T (years)", "lowest O2 (g/m3)", "score"]
    return _columns([*headings, "design storm: lowest O2 (g/m3)", "design storm: score"], rows)


def _criteria(summary: Summary) -> Columns:
    rows = [
        [
            *(rule[key] for key in ("substance", "concentration", "hours", "allowed_per_year")),
            *(name, *(own[key] for key in ("times", "per_year", "longest_hours", "total_hours"))),
            VERDICTS[own["passes"]],
        ]
        for rule in summary["criteria"]
        for name, own in [("worst anywhere", rule), *rule["stations"].items()]
    ]
    headings = ["substance", "concentration (g/m3)", "duration (h)", "allowed a year", "place"]
    return _columns(
        [*headings, "times", "times a year", "longest (h)", "total (h)", "verdict"], rows
    )


def series_sheets(series: "Series") -> dict[str, Columns]:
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
    for name, own in zip(summary["stations"], data["station_daily_min_o2"].values.T, strict=True):
        days[f"lowest O2 at {name} (g/m3)"] = own
    sheets = {
        "events": event_sheet(summary),
        "return_periods": _return_periods(summary),
        "segment_return_periods": segments,
        "daily_oxygen": days,
    }
    if summary["criteria"]:
        sheets["criteria_verdicts"] = _criteria(summary)
    if "time" in data:
        sheets["series_stations"] = station_series(values_of(series))
    return sheets


def worst_events(summary: Summary) -> list[Summary]:
    ranked = sorted(summary["events"], key=lambda own: (-own["score"], own["min_o2"] or 0))
    return ranked[:_WORST_EVENTS]
