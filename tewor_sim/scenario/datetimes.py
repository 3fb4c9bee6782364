"""Moments in a scenario, and the period that they count from."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from tewor_sim.io.units import DURATION, shown, spoken_duration
from tewor_sim.scenario import limits
from tewor_sim.scenario.mistakes import AlreadyTold

_DAY_FIRST = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d\d")
_CLOCK = re.compile(r"\s*\d+:\d\d")
_OFFSET = DURATION.between(-limits.DURATION, limits.DURATION)


@dataclass(frozen=True)
class Period:
    """The time that a series must cover; `duration` is None while that is itself in error."""

    start: datetime | None
    duration: float | None
    start_in_error: bool = False
    # An overflow's series count from its own start, and need cover only its spill.
    origin: float = 0.0
    spill: tuple[float, float] | None = None

    @property
    def to_cover(self) -> tuple[float, float] | None:
        return None if self.duration is None else self.spill or (0.0, self.duration)

    def spoken(self, seconds: float) -> str:
        """A moment, as a date if the run has one."""
        if self.start is None:
            return spoken_duration(seconds)
        return (self.start + timedelta(seconds=float(seconds))).isoformat(" ", "seconds")


def as_date(value: object) -> datetime | None:
    """`value` if it is a date, also one in quotes."""
    if isinstance(value, str) and value.strip()[4:5] == "-" and value.strip()[:4].isdigit():
        try:
            return datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{shown(value)} is no date: write 2024-05-21 14:30:00") from None
    if isinstance(value, datetime):
        return value
    return datetime.combine(value, time()) if isinstance(value, date) else None


def read_moment(value: object, period: Period, unit: str | None = None) -> float:
    """Seconds since the start of the run, from a duration or a date."""
    moment = as_date(value)
    if moment is None:
        if isinstance(value, str) and _DAY_FIRST.match(value):
            raise ValueError(f"{shown(value)} is not year first: write 2024-05-21 14:30:00")
        if isinstance(value, str | time) and _CLOCK.match(str(value)):
            mend = 'write the time since the start, as in "14.5 h", or 2024-05-21 14:30:00'
            raise ValueError(f"{shown(value)} has no date: {mend}")
        return period.origin + _OFFSET.read(value, unit)
    if period.start_in_error:
        raise AlreadyTold
    if period.start is None:
        raise ValueError("a date needs the date of the run: add `start` to [time]")
    if (moment.tzinfo is None) != (period.start.tzinfo is None):
        raise ValueError(
            "either this date or `start` in [time] has a time zone, but not both: "
            "give both one, as in 2024-05-21 14:30:00+02:00, or neither"
        )
    return (moment - period.start).total_seconds()
