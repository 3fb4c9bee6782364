"""The period that the options `from` and `to` ask for, of measurements or of rain."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import DateOrder, as_date, has_time_of_day, read_dates
from tewor_sim.io.tables.cells import BadColumn
from tewor_sim.io.timeseries.series import EPOCH, Clock
from tewor_sim.io.units import DURATION, read_option, shown
from tewor_sim.language import say

PeriodBound = str | float | date

_YEAR_OR_MONTH = re.compile(r"[12]\d{3}(-(0[1-9]|1[0-2]))?")
_DAY_FIRST = re.compile(r"(\d\d?)-(\d\d?)-(\d{4})( .*)?")


def read_bound(value: PeriodBound, dates: DateOrder | None = None) -> tuple[datetime, timedelta]:
    """The start and the length of the year, month or day that `value` names.

    A date with a time of day has no length. Raises ValueError with the cause and its mend.
    """
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if _YEAR_OR_MONTH.fullmatch(text):
        start, end = (np.datetime64(text) + np.arange(2)).astype("M8[s]").tolist()
        return start, end - start
    try:
        read = read_dates([text], dates)
    except BadColumn as error:
        # ISO 8601 has forms that a table may not use, such as a bare hour or a week.
        if dates != "month-first" and (match := _DAY_FIRST.fullmatch(text)):
            text = f"{match[3]}-{match[2]:0>2}-{match[1]:0>2}{match[4] or ''}"
        with suppress(ValueError):
            if start := as_date(re.sub(r" (\d:)", r" 0\1", text)):
                return start, timedelta(days=len(text) <= len("2024-05-21"))
        raise ValueError(error.reasons[0]) from None
    start = EPOCH + timedelta(microseconds=int(read.values.astype(np.int64)[0]))
    zone = UTC if read.has_time_zone else None
    return start.replace(tzinfo=zone), timedelta(days=not has_time_of_day(text))


def read_period(
    start: PeriodBound | None, end: PeriodBound | None, clock: Clock
) -> tuple[float, float]:
    """The first and last second on `clock` at which a sample counts."""
    first = -float("inf") if start is None else _sample_bound("from", start, clock)
    last = float("inf") if end is None else _sample_bound("to", end, clock)
    if first >= last:
        raise InputError(Problem("it must lie before `to`: swap or change them", "option `from`"))
    return first, last


def _sample_bound(option: str, value: PeriodBound, clock: Clock) -> float:
    def error(message: str) -> InputError:
        return InputError(Problem(f"{shown(value)} {message}", f"option `{option}`"))

    try:
        start, length = read_bound(value)
    except ValueError:
        start, length = None, timedelta()
    if not clock.is_dated:
        # Here 2000 is a time that lacks its unit, and no year.
        if start and not str(value).strip().isdigit():
            raise error('is a date, but the file has none: give a time such as "36 h" or "2 d"')
        return read_option(option, value, DURATION)
    if start is None or not 1700 <= start.year <= 2200:
        raise error('is no date: write 2024-05-21 or "2024-05-21 14:30"')
    if start.tzinfo and not clock.zone:
        raise error("has a time zone, but the file has none: leave it out, or set `time-zone`")
    if option == "to" and length:
        # A sample at the midnight that follows belongs to the next day.
        return clock.seconds(start + length - timedelta.resolution) - 1e-3
    return clock.seconds(start)


def spoken_time(seconds: float, clock: Clock) -> str:
    return (
        f"{clock.date(seconds):%Y-%m-%d %H:%M}"
        if clock.is_dated
        else say("day {day:.5g}", day=seconds / DAY)
    )


def plain_time(seconds: float, clock: Clock) -> str | float:
    """For JSON: a date, or the days since the start."""
    return clock.date(seconds).isoformat(timespec="seconds") if clock.is_dated else seconds / DAY


def gap_count(count: int) -> str:
    return say("{count:,} gaps", count=count) if count > 1 else say("1 gap")
