"""The score of measured oxygen: each station's record, `MeasuredScore`, and its tables."""

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tewor_sim.constants import DAY, HOUR, LIMIT_MARGIN, MINUTE, OXYGEN_LIMITS
from tewor_sim.io import notebook
from tewor_sim.io.period import gap_count, plain_time
from tewor_sim.io.timeseries.account import Account
from tewor_sim.io.timeseries.gaps import STEPS_IN_GAP
from tewor_sim.io.timeseries.series import Clock, Flags, Floats
from tewor_sim.language import say
from tewor_sim.model.result.score import shown_oxygen, tewor_score
from tewor_sim.table import Column, Parts, Table, stacked

# The name of the one station of a file that names none.
UNNAMED = "measured"
_MOST_GAPS_LISTED = 100
# Unless the user says otherwise, a gap is longer than so many median steps, within these bounds.
_GAP_BOUNDS = HOUR, 2 * DAY
# A logger's clock is not exact.
_SLACK = 1.001


def median_step(seconds: Floats) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def default_max_gap(seconds: Floats) -> float:
    return float(np.clip(STEPS_IN_GAP * median_step(seconds), *_GAP_BOUNDS))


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

    @cached_property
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
    if seconds >= HOUR:
        return say("{hours:g} h", hours=round(seconds / HOUR, 1))
    return say("{minutes:.3g} min", minutes=seconds / MINUTE)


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
    """The TEWOR score of measured oxygen, as `score` returns it.

    As for a run, each figure is the worst of any station.

    Attributes
    ----------
    name : str
        The name of the file, without its suffix.
    min_o2 : float
        The lowest oxygen, in g/m³.
    minutes_below : dict of str to float
        The time under "3", "4" and "5" g/m³, in minutes. Gaps do not count.
    score : int
        From 0 (no sag) to 10.
    warnings : tuple of str
        What to know before trusting the score.

    Examples
    --------
    >>> round(tewor_sim.score("scenarios/synthetic_logger.csv").minutes_below["3"] / 60)
    43
    """

    name: str
    _records: Mapping[str, Record]
    _clock: Clock
    warnings: tuple[str, ...]
    _accounts: tuple[Account, ...] = ()

    @property
    def min_o2(self) -> float:
        """The lowest oxygen, in g/m³."""
        return min(record.min_o2 for record in self._records.values())

    @property
    def minutes_below(self) -> dict[str, float]:
        """The time under 3, 4 and 5 g/m³, in minutes."""
        each = [record.minutes_below for record in self._records.values()]
        return {limit: max(minutes[limit] for minutes in each) for limit in each[0]}

    @property
    def score(self) -> int:
        """The TEWOR score, from 0 (no sag) to 10."""
        return max(record.score for record in self._records.values())

    def summary(self) -> dict[str, Any]:
        """Give what `tewor score --json` prints; docs/measurements.md explains the keys.

        Returns
        -------
        dict
            The attributes, and the same with the `gaps` for each of the `stations`.

        Examples
        --------
        >>> list(tewor_sim.score("scenarios/synthetic_logger.csv").summary()["stations"])
        ['measured']
        """
        records = self._records.values()
        return {
            "name": self.name,
            "min_o2": self.min_o2,
            "minutes_below": self.minutes_below,
            "score": self.score,
            "from": plain_time(min(float(record.seconds[0]) for record in records), self._clock),
            "to": plain_time(max(float(record.seconds[-1]) for record in records), self._clock),
            "time_zone": str(self._clock.zone) if self._clock.zone else None,
            "stations": {name: self._of_station(record) for name, record in self._records.items()},
            "series_read": deepcopy(list(self._accounts)),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lowest = f"lowest O2 {shown_oxygen(self.min_o2)} g/m³"
        return f"<MeasuredScore {self.name!r}: {lowest}, score {self.score}>"

    def _repr_html_(self) -> str:
        headings = (
            "place",
            Column("lowest O2, mg/l", shown_oxygen),
            Column("hours under 3 mg/l", _hours),
            "TEWOR score",
        )
        rows = [
            (name, r.min_o2, r.minutes_below["3"], r.score) for name, r in self._records.items()
        ]
        table = Table("", headings, rows)
        return notebook.view(f"{self.name}: measured oxygen", table, warnings=self.warnings)

    def _of_station(self, record: Record) -> dict[str, Any]:
        def time(sample: int | np.intp) -> str | float:
            return plain_time(float(record.seconds[sample]), self._clock)

        gaps = np.flatnonzero(record.is_gap)
        longest = gaps[np.argsort(-record.steps[gaps], kind="stable")][:_MOST_GAPS_LISTED]
        return {
            "min_o2": record.min_o2,
            "min_o2_time": time(record.oxygen.argmin()),
            "minutes_below": dict(record.minutes_below),
            "score": record.score,
            "from": time(0),
            "to": time(-1),
            "samples": len(record.seconds),
            "step_minutes": median_step(record.seconds) / MINUTE,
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


def records_of(result: MeasuredScore) -> tuple[Mapping[str, Record], Clock]:
    """By station, with their clock. They are no part of the public interface."""
    return result._records, result._clock


def terminal_parts(result: MeasuredScore) -> Parts:
    summary = result.summary()
    zone = f" ({summary['time_zone']})" if summary["time_zone"] else ""
    period = f"{_when(summary['from'])} to {_when(summary['to'])}{zone}"
    yield _scores(result, f"{result.name}: {period}")
    treated = defaultdict(list)
    for name, station in summary["stations"].items():
        treated[station["gaps"]["treatment"]].append(name)
    for how, names in treated.items():
        yield (
            f"At {', '.join(names)}: {how}." if len(treated) > 1 else f"{how[0].upper()}{how[1:]}."
        )


def saved_tables(result: MeasuredScore) -> dict[str, Table]:
    records, clock = records_of(result)
    series = {name: _series(record, clock) for name, record in records.items()}
    gaps = {name: _gaps(record, clock) for name, record in records.items()}
    return {
        "score_summary": _scores(result),
        "score_series": stacked("station", series),
        "score_gaps": stacked("station", gaps),
    }


def _when(time: str | float) -> str:
    return time[:16].replace("T", " ") if isinstance(time, str) else f"day {time:.5g}"


def _times(heading: str, seconds: Floats | list[float], clock: Clock) -> dict[Column, Any]:
    """A column that only the spreadsheet has."""
    if not clock.is_dated:
        return {Column(None, saved_as=f"{heading} (d)"): np.divide(seconds, DAY)}
    # In UTC, where no hour comes twice.
    heading += " (UTC)" * bool(clock.zone)
    return {Column(None, saved_as=heading): np.round(seconds).astype("datetime64[s]")}


def _scores(result: MeasuredScore, title: str = "") -> Table:
    records, clock = result._records.values(), result._clock
    lowest = [float(record.seconds[record.oxygen.argmin()]) for record in records]
    columns: dict[Any, Any] = {
        "station": list(result._records),
        Column("lowest on", _when, None): [plain_time(seconds, clock) for seconds in lowest],
        **_times("from", [record.seconds[0] for record in records], clock),
        **_times("to", [record.seconds[-1] for record in records], clock),
        Column("lowest O2\nmg/l", shown_oxygen, "lowest O2 (g/m3)"): [r.min_o2 for r in records],
        **_times("time of lowest O2", lowest, clock),
    }
    for limit in result.minutes_below:
        hours = Column(f"under {limit}\nhours", _hours, f"under {limit} g/m3 (min)")
        columns[hours] = [record.minutes_below[limit] for record in records]
    columns |= {
        Column("TEWOR\nscore", saved_as="score"): [record.score for record in records],
        Column(None, saved_as="gaps, not counted (min)"): [r.gap_minutes for r in records],
        Column(None, saved_as="score with the gaps bridged"): [r.score_if_bridged for r in records],
    }
    return Table.of_columns(columns, title, text_columns=2)


def _hours(minutes: float) -> str:
    return f"{minutes / 60:.1f}"


def _series(record: Record, clock: Clock) -> Table:
    return Table.of_columns({**_times("time", record.seconds, clock), "O2 (g/m3)": record.oxygen})


def _gaps(record: Record, clock: Clock) -> Table:
    starts, ends = record.seconds[:-1][record.is_gap], record.seconds[1:][record.is_gap]
    times = _times("from", starts, clock) | _times("to", ends, clock)
    return Table.of_columns({**times, "length (min)": (ends - starts) / MINUTE})
