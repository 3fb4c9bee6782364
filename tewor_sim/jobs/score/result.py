"""The tables of a measured score."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tewor_sim.constants import DAY, HOUR, LIMIT_MARGIN, MINUTE, OXYGEN_LIMITS
from tewor_sim.io import notebook
from tewor_sim.io.observations.observations import Clock, Flags, Floats
from tewor_sim.io.observations.period import plain_time
from tewor_sim.language import say
from tewor_sim.model.result.result import sag_table
from tewor_sim.model.result.score import shown_oxygen, tewor_score
from tewor_sim.model.result.tables import Columns, stacked

# The name of the one station of a file that names none.
UNNAMED = "measured"
_MOST_GAPS_LISTED = 100
# Unless the user says otherwise, a gap is longer than so many usual steps, within these bounds.
_STEPS_IN_GAP, _GAP_BOUNDS = 3, (HOUR, 2 * DAY)
# A logger's clock is not exact.
_SLACK = 1.001


def usual_step(seconds: Floats) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def default_max_gap(seconds: Floats) -> float:
    return float(np.clip(_STEPS_IN_GAP * usual_step(seconds), *_GAP_BOUNDS))


@dataclass(frozen=True)
class Record:
    """Oxygen in g/m³ at rising times, on a straight line in between except in the gaps."""

    seconds: Floats
    oxygen: Floats
    is_limit: Flags
    max_gap: float

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.seconds)

    @cached_property
    def is_gap(self) -> Flags:
        return self.steps > self.max_gap * _SLACK

    @property
    def gap_minutes(self) -> float:
        return float(self.steps[self.is_gap].sum() / MINUTE)

    @property
    def min_o2(self) -> float:
        return float(self.oxygen.min())

    @property
    def minutes_below(self) -> dict[str, float]:
        return {f"{limit:g}": self._minutes(limit, ~self.is_gap) for limit in OXYGEN_LIMITS}

    @property
    def score(self) -> int:
        return self._score(self.minutes_below["3"])

    @property
    def score_if_bridged(self) -> int:
        """With a straight line through the gaps too."""
        return self._score(self._minutes(3.0, np.ones_like(self.is_gap)))

    @property
    def score_if_gaps_low(self) -> int:
        """If the oxygen stayed at its lowest measured value in all gaps."""
        return self._score(self.minutes_below["3"] + self.gap_minutes)

    def _score(self, minutes_below_3: float) -> int:
        # Sums of steps that are given in days miss a whole day by a rounding error.
        return int(tewor_score(self.min_o2, round(minutes_below_3, 6)))

    def _minutes(self, limit: float, counted: Flags) -> float:
        lower = np.minimum(self.oxygen[:-1], self.oxygen[1:])
        rise = np.abs(np.diff(self.oxygen))
        part = np.clip((limit - lower) / (rise + 1e-100), 0, 1) * (lower < limit - LIMIT_MARGIN)
        return float((part * self.steps)[counted].sum() / MINUTE)


def spoken_span(seconds: float) -> str:
    if seconds >= 2 * DAY:
        return say("{days:g} days", days=round(seconds / DAY, 1))
    return (
        say("{hours:g} h", hours=round(seconds / HOUR, 1))
        if seconds >= HOUR
        else say("{minutes:.3g} min", minutes=seconds / MINUTE)
    )


def gap_count(count: int) -> str:
    return say("{count:,} gaps", count=count) if count > 1 else say("1 gap")


def gap_treatment(record: Record) -> str:
    longest = spoken_span(record.max_gap)
    if not (count := int(record.is_gap.sum())):
        return say(
            "no gaps: all samples are at most {longest} apart, and joined by straight lines",
            longest=longest,
        )
    return say(
        "{gaps} of more than {longest} ({total} in all), not counted as time under a limit; other "
        "samples are joined by straight lines",
        gaps=gap_count(count),
        longest=longest,
        total=spoken_span(record.gap_minutes * MINUTE),
    )


@dataclass(frozen=True, repr=False)
class MeasuredScore:
    """The score of each station's record. As for a run, the figures are the worst of any."""

    name: str
    _records: Mapping[str, Record]
    _clock: Clock
    warnings: tuple[str, ...]

    @property
    def min_o2(self) -> float:
        return min(record.min_o2 for record in self._records.values())

    @property
    def minutes_below(self) -> dict[str, float]:
        each = [record.minutes_below for record in self._records.values()]
        return {limit: max(own[limit] for own in each) for limit in each[0]}

    @property
    def score(self) -> int:
        return max(record.score for record in self._records.values())

    def summary(self) -> dict[str, Any]:
        """What `tewor score --json` prints."""
        records = self._records.values()
        return {
            "name": self.name,
            "min_o2": self.min_o2,
            "minutes_below": self.minutes_below,
            "score": self.score,
            "from": plain_time(min(float(own.seconds[0]) for own in records), self._clock),
            "to": plain_time(max(float(own.seconds[-1]) for own in records), self._clock),
            "time_zone": str(self._clock.zone) if self._clock.zone else None,
            "stations": {name: self._of_station(own) for name, own in self._records.items()},
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lowest = f"lowest O2 {shown_oxygen(self.min_o2)} g/m³"
        return f"<MeasuredScore {self.name!r}: {lowest}, score {self.score}>"

    def _repr_html_(self) -> str:
        table = sag_table((name, self._of_station(own)) for name, own in self._records.items())
        return notebook.view(f"{self.name}: measured oxygen", table, warnings=self.warnings)

    def _of_station(self, record: Record) -> dict[str, Any]:
        def time(sample: int | np.intp) -> str | float:
            return plain_time(float(record.seconds[sample]), self._clock)

        gaps = np.flatnonzero(record.is_gap)
        longest = gaps[np.argsort(-record.steps[gaps], kind="stable")][:_MOST_GAPS_LISTED]
        return {
            "min_o2": record.min_o2,
            "min_o2_time": time(record.oxygen.argmin()),
            "minutes_below": record.minutes_below,
            "score": record.score,
            "from": time(0),
            "to": time(-1),
            "samples": len(record.seconds),
            "step_minutes": usual_step(record.seconds) / MINUTE,
            "minutes_covered": float(record.steps[~record.is_gap].sum() / MINUTE),
            "gaps": {
                "treatment": gap_treatment(record),
                "longer_than_minutes": record.max_gap / MINUTE,
                "count": len(gaps),
                "minutes": record.gap_minutes,
                "score_if_bridged": record.score_if_bridged,
                "score_if_low": record.score_if_gaps_low,
                "longest": [
                    {"from": time(i), "to": time(i + 1), "minutes": float(record.steps[i] / MINUTE)}
                    for i in longest
                ],
            },
        }


def records_of(outcome: MeasuredScore) -> tuple[Mapping[str, Record], Clock]:
    """By station, with their clock. They are no part of the public interface."""
    return outcome._records, outcome._clock


def score_tables(outcome: MeasuredScore) -> dict[str, Columns]:
    """Their names keep clear of those that users give their input, such as measured.csv."""
    makers = {"score_summary": _summary, "score_series": _series, "score_gaps": _gaps}
    records, clock = records_of(outcome)
    return {
        sheet: stacked("station", {name: make(own, clock) for name, own in records.items()})
        for sheet, make in makers.items()
    }


def _times(heading: str, seconds: Floats, clock: Clock) -> Columns:
    if not clock.is_dated:
        return {f"{heading} (d)": seconds / DAY}
    # In UTC, where no hour comes twice.
    return {heading + " (UTC)" * bool(clock.zone): np.round(seconds).astype("datetime64[s]")}


def _summary(record: Record, clock: Clock) -> Columns:
    return {
        **_times("from", record.seconds[:1], clock),
        **_times("to", record.seconds[-1:], clock),
        "lowest O2 (g/m3)": [record.min_o2],
        **_times("time of lowest O2", record.seconds[[record.oxygen.argmin()]], clock),
        **{f"under {limit} g/m3 (min)": [own] for limit, own in record.minutes_below.items()},
        "score": [record.score],
        "gaps, not counted (min)": [record.gap_minutes],
        "score with the gaps bridged": [record.score_if_bridged],
    }


def _series(record: Record, clock: Clock) -> Columns:
    return {**_times("time", record.seconds, clock), "O2 (g/m3)": record.oxygen}


def _gaps(record: Record, clock: Clock) -> Columns:
    return {
        **_times("from", record.seconds[:-1][record.is_gap], clock),
        **_times("to", record.seconds[1:][record.is_gap], clock),
        "length (min)": record.steps[record.is_gap] / MINUTE,
    }
