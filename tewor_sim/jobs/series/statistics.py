"""From what was gathered to events, return periods and verdicts, as plain data."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tewor_sim.constants import DAY, HOUR, OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.series import accumulators
from tewor_sim.jobs.series.continuous_run import Passage
from tewor_sim.jobs.series.criteria import Criterion
from tewor_sim.jobs.series.period import YEAR
from tewor_sim.jobs.series.spills import Window
from tewor_sim.scenario.tables import Tables


def years_in(duration: float) -> float:
    """Calendar years count as whole ones, with or without their leap days."""
    whole = round(duration / YEAR)
    return float(whole) if whole and abs(duration - whole * YEAR) <= DAY else duration / YEAR


def ranks_of(years: float, windows: int) -> dict[int, int]:
    """What returns every T years is the n-th worst, with n = years / T rounded down."""
    ranks = {period: math.floor(years / period) for period in RETURN_PERIODS}
    return {period: rank for period, rank in ranks.items() if 1 <= rank <= windows}


def seen(oxygen: float) -> float | None:
    """None where the bed was dry throughout."""
    return float(oxygen) if oxygen < accumulators.NOT_SEEN else None


def moment(start: datetime | None, seconds: float) -> dict[str, Any]:
    date = start and (start + timedelta(seconds=round(seconds))).isoformat()
    return {"day": float(seconds / DAY), "date": date}


def of_place(passage: Passage, ranks: dict[int, int], place: int) -> dict[str, Any]:
    lowest, scores = passage.gathered.lowest[:, place], passage.gathered.scores[:, place]
    return {
        "min_o2": seen(lowest[0]),
        "score": int(scores[0]),
        "return_periods": {
            str(period): {"min_o2": seen(lowest[rank - 1]), "score": int(scores[rank - 1])}
            for period, rank in ranks.items()
        },
    }


def lowest_place(tables: Tables, passage: Passage, row: np.ndarray) -> dict[str, Any]:
    segment, values = int(row[accumulators.SEGMENT]), passage.values
    return {
        "reach": str(values["reach"][segment]),
        "at": float(values["distance"][segment]),
        **moment(tables.time.start, row[accumulators.WHEN]),
    }


def events_of(tables: Tables, windows: Sequence[Window], passage: Passage) -> list[dict[str, Any]]:
    edges = np.array([0.0, *(window.stop for window in windows)])
    volumes = {o.name: np.diff(o.hydrograph(1).integrals(edges)) for o in tables.overflows}
    limits = [f"{limit:g}" for limit in OXYGEN_LIMITS]
    stations = [station.name for station in tables.stations]
    events = []
    for k, (window, row) in enumerate(zip(windows, passage.gathered.windows, strict=True)):
        if window.spill_stop is None:
            continue
        spilled = {name: float(own[k]) for name, own in volumes.items()}
        minutes = row[accumulators.FIRST_MINUTES : accumulators.FIRST_STATION].tolist()
        events.append(
            {
                **moment(tables.time.start, window.start),
                "hours": (window.spill_stop - window.start) / HOUR,
                "volume": sum(spilled.values()),
                "overflow_volume": spilled,
                "min_o2": seen(row[accumulators.LOWEST]),
                "min_o2_place": lowest_place(tables, passage, row),
                "minutes_below": dict(zip(limits, minutes, strict=True)),
                "score": int(row[accumulators.SCORE]),
                "stations": dict(
                    zip(stations, map(seen, row[accumulators.FIRST_STATION :]), strict=True)
                ),
            }
        )
    return events


def verdicts(
    criteria: Sequence[Criterion], tables: Tables, years: float, passage: Passage
) -> list[dict[str, Any]]:
    values, own = passage.values, passage.watch.excursions
    count, lengths = len(values["reach"]), values["segment_end"] - values["segment_start"]

    def judged(r: int, k: int) -> dict[str, Any]:
        times, allowed = int(own.counted[r, k]), criteria[r].per_year * years
        # One excursion or none in a series that is too short to allow one proves nothing.
        is_open = 0 < allowed < 1 - 1e-9 and times <= 1
        return {
            "times": times,
            "per_year": times / years,
            "longest_hours": float(own.longest[r, k] / HOUR),
            "total_hours": float(own.total[r, k] / HOUR),
            "passes": None if is_open else times <= allowed + 1e-9,
        }

    found = []
    for r, criterion in enumerate(criteria):
        worst = int(np.lexsort((own.total[r, :count], own.counted[r, :count]))[-1])
        fails = [judged(r, k)["passes"] is False for k in range(count)]
        found.append(
            {
                "substance": criterion.substance,
                "concentration": criterion.concentration,
                "hours": criterion.seconds / HOUR,
                "allowed_per_year": criterion.per_year,
                **judged(r, worst),
                "place": {
                    "reach": str(values["reach"][worst]),
                    "at": float(values["distance"][worst]),
                },
                "metres_failing": float(lengths[fails].sum()),
                "stations": {s.name: judged(r, count + k) for k, s in enumerate(tables.stations)},
            }
        )
    return found
