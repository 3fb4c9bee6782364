"""Dates and times of day that stand as numbers in several columns: `jaar;maand;dag;uur`."""

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.tables.cells import is_number
from tewor_sim.io.timeseries.columns import Roles
from tewor_sim.io.timeseries.vocabulary import key

# For each part its headings, and its lowest and highest number.
_PARTS = {
    "year": ("year jaar yyyy jjjj", 1700, 2200),
    "month": ("month maand", 1, 12),
    "day": ("day dag dd", 1, 31),
    "hour": ("hour uur hh uurvandedag hourofday", 0, 24),
    "minute": ("minute minuut", 0, 59),
    "second": ("second seconde", 0, 59),
}


def _columns(roles: Roles) -> dict[str, str]:
    return {
        part: heading
        for part, (names, _, _) in _PARTS.items()
        for heading in roles.table.headings
        if key(heading) in names.split()
        and (cells := roles.table.sample(heading))
        and all(map(is_number, cells))
    }


def clock_parts(roles: Roles) -> list[str]:
    """The column of hours, with those of minutes and seconds."""
    found = _columns(roles)
    return [found[p] for p in ("hour", "minute", "second") if p in found and "hour" in found]


def date_parts(roles: Roles) -> list[str]:
    """The columns of the year, the month and the day, if all are there."""
    found = _columns(roles)
    columns = [found[part] for part in ("year", "month", "day") if part in found]
    return columns if len(columns) == 3 else []


def are_parts(roles: Roles, columns: list[str]) -> bool:
    return len(columns) > 1 and columns[-1] in _columns(roles).values()


def dates_from_parts(roles: Roles, columns: list[str]) -> NDArray[np.datetime64]:
    """The first of `columns` holds the dates or the years. Hour 24 is the end of the day."""
    numbers = {}
    for part, heading in _columns(roles).items():
        if heading in columns:
            numbers[part], (_, lowest, highest) = roles.table.numbers(heading), _PARTS[part]
            is_wrong = ~np.isin(numbers[part], np.arange(lowest, highest + 1))
            message = f"this is no {part}: write a whole number from {lowest} to {highest}"
            roles.refuse(np.flatnonzero(is_wrong), heading, message)
    whole = {part: column.astype(np.int64) for part, column in numbers.items()}
    if "year" in whole:
        months = ((whole["year"] - 1970) * 12 + whole["month"] - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (whole["day"] - 1)
        message = "this month has no such day: correct it"
        roles.refuse(np.flatnonzero(days.astype("M8[M]") != months), columns[2], message)
    else:
        days = roles.table.dates(columns[0])
    seconds = 3600 * whole.get("hour", 0) + 60 * whole.get("minute", 0) + whole.get("second", 0)
    return np.asarray(days.astype("M8[us]") + seconds * np.timedelta64(1, "s"))
