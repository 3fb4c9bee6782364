"""The part of a record that the user asks for."""

import re
from datetime import date, datetime

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.observations.observations import Clock
from tewor_sim.io.observations.reading import read_option
from tewor_sim.io.units import DURATION, shown
from tewor_sim.language import say
from tewor_sim.scenario.series import as_date

Moment = str | float | date | None

_DAY_FIRST = re.compile(r"(\d\d?)-(\d\d?)-(\d{4})( .*)?")


def read_period(start: Moment, end: Moment, clock: Clock) -> tuple[float, float]:
    """In seconds on `clock`. An `end` without a time of day takes in that whole day."""
    first = -float("inf") if start is None else _seconds("from", start, clock)
    last = float("inf") if end is None else _seconds("to", end, clock)
    if first >= last:
        raise InputError(Problem("it must lie before `to`: swap or change them", "option `from`"))
    return first, last


def _seconds(name: str, value: Moment, clock: Clock) -> float:
    def error(message: str) -> InputError:
        return InputError(Problem(f"{shown(value)} {message}", f"option `{name}`"))

    text = str(value).strip()
    if match := _DAY_FIRST.fullmatch(text):
        text = f"{match[3]}-{match[2]:0>2}-{match[1]:0>2}{match[4] or ''}"
    try:
        moment = as_date(re.sub(r" (\d:)", r" 0\1", text))
    except ValueError:
        moment = None
    if not clock.is_dated:
        if moment:
            raise error('is a date, but the file has none: give a time such as "36 h" or "2 d"')
        return read_option(name, value, DURATION)
    if moment is None or not 1700 <= moment.year <= 2200:
        raise error('is no date: write 2024-05-21 or "2024-05-21 14:30"')
    if moment.tzinfo and not clock.zone:
        raise error("has a time zone, but the file has none: leave it out, or set `time-zone`")
    if name == "to" and len(text) <= len("2024-05-21"):
        return clock.seconds(datetime.combine(moment, datetime.max.time())) - 1e-3
    return clock.seconds(moment)


def spoken_time(seconds: float, clock: Clock) -> str:
    return (
        f"{clock.date(seconds):%Y-%m-%d %H:%M}"
        if clock.is_dated
        else say("day {day:.5g}", day=seconds / DAY)
    )


def plain_time(seconds: float, clock: Clock) -> str | float:
    """For JSON: a date, or the days since the start."""
    return clock.date(seconds).isoformat(timespec="seconds") if clock.is_dated else seconds / DAY
