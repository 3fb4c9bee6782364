"""The summary of a series: its events, sags, return periods and criteria, as plain data."""

import itertools
import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tewor_sim.constants import DAY, HOUR, OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.continuous_run import ContinuousRun
from tewor_sim.jobs.series.criteria import CorrectedCriterion, Criterion
from tewor_sim.jobs.series.period import YEAR, Period
from tewor_sim.jobs.series.spills import Window
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.score import NO_SCORE, plain_oxygen, plain_score
from tewor_sim.model.scoring import NOT_SEEN
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA
from tewor_sim.scenario.tables import Tables

Summary = dict[str, Any]


def years_in(duration: float) -> float:
    """Calendar years count as whole ones, with or without their leap days."""
    whole = round(duration / YEAR)
    return float(whole) if whole and abs(duration - whole * YEAR) <= DAY else duration / YEAR


def ranks_of(years: float) -> dict[int, int]:
    """What returns every T years is the n-th worst sag, with n = years / T rounded down."""
    ranks = {period: math.floor(years / period) for period in RETURN_PERIODS}
    return {period: rank for period, rank in ranks.items() if rank}


def _unless_dry(oxygen: float) -> float | None:
    """None where the bed was dry throughout, or the reach is left out."""
    return float(oxygen) if oxygen < NOT_SEEN else None


def day_and_date(start: datetime | None, seconds: float) -> Summary:
    date = start and (start + timedelta(seconds=round(seconds))).isoformat()
    return {"day": float(seconds / DAY), "date": date}


def by_overflow(period: Period, whole: Summary) -> Summary:
    """What each overflow spills, from the summary of the `whole` run."""
    return {
        overflow.name: {
            "volume": (volume := whole["overflow_volume"][overflow.name]),
            "mm": volume / CUBIC_METRES_PER_MM_HA / ha if (ha := overflow.paved_ha) else None,
            "events": len(period.events[overflow.name]),
        }
        for overflow in period.tables.overflows
    }


def by_place(
    tables: Tables, run: ContinuousRun, ranks: dict[int, int], storms: Assessment | None
) -> Summary:
    """What returns in the whole water, at each station and in each reach, beside the `storms`."""
    storm_runs = {str(t): values_of(storm) for t, storm in storms.events.items()} if storms else {}

    def place(column: int, prefix: str, name: str | None) -> Summary:
        def at_rank(rank: int) -> Summary:
            by_oxygen, by_score = run.accumulated.sags.returning(column, rank)
            oxygen = _unless_dry(by_oxygen["lowest"])
            has_score = oxygen is not None or name is None
            return {"min_o2": oxygen, "score": int(by_score["score"]) if has_score else None}

        by_storm = {}
        for period, values in storm_runs.items():
            here = slice(None) if name is None else values["station" if prefix else "reach"] == name
            by_storm[period] = {
                "min_o2": plain_oxygen(np.fmin.reduce(values[f"{prefix}min_o2"][here])),
                "score": plain_score(values[f"{prefix}score"][here].max()),
            }
        returning = {str(period): at_rank(rank) for period, rank in ranks.items()}
        return {**at_rank(1), "return_periods": returning, "design_storms": by_storm}

    first_station = len(run.values["reach"])
    stations = enumerate(tables.stations, first_station)
    reaches = enumerate(tables.reaches, first_station + len(tables.stations))
    return {
        **place(len(run.accumulated.sags.begins) - 1, "", None),
        "stations": {station.name: place(k, "station_", station.name) for k, station in stations},
        "reaches": {reach.name: place(k, "", reach.name) for k, reach in reaches},
    }


def left_out(whole: Summary) -> Summary:
    """The lowest oxygen of the reaches with `scored = false`, from the `whole` run's summary."""
    lowest = {name: {"min_o2": at["min_o2"]} for name, at in whole.get("left_out", {}).items()}
    return {"left_out": lowest} if lowest else {}


def _segment(run: ContinuousRun, k: int) -> Summary:
    return {"reach": str(run.values["reach"][k]), "at": float(run.values["distance"][k])}


def lowest_place(tables: Tables, run: ContinuousRun, row: np.void) -> Summary:
    """Where and when the window of this `row` has its lowest oxygen."""
    return _segment(run, int(row["segment"])) | day_and_date(tables.time.start, row["when"])


def _numbered(firsts: np.ndarray, is_listed: np.ndarray) -> np.ndarray:
    """The number of each window's sag, from 1 among those with a window that `is_listed`.

    A sag is known by its first window, which `firsts` has for each window.
    """
    return np.searchsorted(np.unique(firsts[is_listed]), firsts) + 1


def by_event(
    tables: Tables, windows: Sequence[Window], run: ContinuousRun
) -> Iterator[tuple[int, Summary]]:
    """Each with the number of its window."""
    rows = run.accumulated.windows
    spills = np.array([window.spill_stop is not None for window in windows])
    sags = _numbered(rows["sag"]["first"], spills | (rows["sag"]["score"] > 0))
    station_sags = [_numbered(firsts, spills) for firsts in rows["station_sags"].T]
    edges = np.array([0.0, *(window.stop for window in windows)])
    volumes = {o.name: np.diff(o.hydrograph(1).integrals(edges)) for o in tables.overflows}
    limits = [f"{limit:g}" for limit in OXYGEN_LIMITS]
    stations = [station.name for station in tables.stations]
    for k, (window, row) in enumerate(zip(windows, rows, strict=True)):
        if window.spill_stop is None:
            continue
        spilled = {name: float(by_window[k]) for name, by_window in volumes.items()}
        yield (
            k,
            {
                **day_and_date(tables.time.start, window.start),
                "hours": (window.spill_stop - window.start) / HOUR,
                "volume": sum(spilled.values()),
                "overflow_volume": spilled,
                "min_o2": _unless_dry(row["lowest"]),
                "min_o2_place": lowest_place(tables, run, row),
                "minutes_below": dict(zip(limits, row["minutes"].tolist(), strict=True)),
                "score": int(row["score"]),
                "stations": dict(zip(stations, map(_unless_dry, row["stations"]), strict=True)),
                "sag": int(sags[k]),
                "station_sags": {s: int(n[k]) for s, n in zip(stations, station_sags, strict=True)},
            },
        )


def events_in_sag(by_window: dict[int, Summary], sag: np.void) -> list[Summary]:
    return [by_window[k] for k in range(sag["first"], sag["last"] + 1) if k in by_window]


def whole_sags(rows: np.ndarray) -> np.ndarray:
    """Of the whole water: each as it stands in the last of its windows, whose `rows` these are."""
    sags = rows["sag"]
    return np.asarray(sags[np.diff(sags["first"], append=len(sags)) > 0])


def by_sag(
    tables: Tables, windows: Sequence[Window], run: ContinuousRun, by_window: dict[int, Summary]
) -> Iterator[Summary]:
    """Those of the whole water. Dry weather without harm is ranked, but is not listed."""
    rows, limits = run.accumulated.windows, [f"{limit:g}" for limit in OXYGEN_LIMITS]
    numbers = itertools.count(1)
    for sag in whole_sags(rows):
        if (events := events_in_sag(by_window, sag)) or sag["score"]:
            yield {
                "sag": next(numbers),
                **day_and_date(tables.time.start, windows[sag["first"]].start),
                "events": len(events),
                "volume": float(sum(event["volume"] for event in events)),
                "min_o2": _unless_dry(sag["lowest"]),
                "min_o2_place": lowest_place(tables, run, rows[sag["deepest"]]),
                "minutes_below": dict(zip(limits, sag["minutes"].tolist(), strict=True)),
                "score": int(sag["score"]),
            }


def by_criterion(
    criteria: Sequence[Criterion], tables: Tables, years: float, run: ContinuousRun
) -> Iterator[Summary]:
    values, exceedances = run.values, run.monitor.exceedances
    count, lengths = len(values["reach"]), values["segment_end"] - values["segment_start"]
    is_scored = np.append(values["score"], values["station_score"]) != NO_SCORE

    def verdict(r: int, k: int) -> Summary:
        times, allowed = int(exceedances.counted[r, k]), criteria[r].per_year * years
        # One exceedance or none in a series that is too short to allow one proves nothing.
        is_open = (0 < allowed < 1 - 1e-9 and times <= 1) or not is_scored[k]
        return {
            "times": times,
            "per_year": times / years,
            "longest_hours": float(exceedances.longest[r, k] / HOUR),
            "total_hours": float(exceedances.total[r, k] / HOUR),
            "passes": None if is_open else times <= allowed + 1e-9,
            **({} if is_scored[k] else {"dry": True}),
        }

    for r, criterion in enumerate(criteria):
        keys = exceedances.total[r], exceedances.counted[r], is_scored
        worst = int(np.lexsort([key[:count] for key in keys])[-1])
        fails = [verdict(r, k)["passes"] is False for k in range(count)]
        yield {
            "substance": criterion.substance,
            "concentration": criterion.concentration,
            "hours": criterion.seconds / HOUR,
            "allowed_per_year": criterion.per_year,
            **(
                {"standard": criterion.standard}
                if isinstance(criterion, CorrectedCriterion)
                else {}
            ),
            **verdict(r, worst),
            "place": _segment(run, worst),
            "metres_failing": float(lengths[fails].sum()),
            "stations": {s.name: verdict(r, count + k) for k, s in enumerate(tables.stations)},
        }
