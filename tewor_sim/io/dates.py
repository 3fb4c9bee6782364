"""Reading columns of dates, times of day and elapsed times.

General date parsers fill in missing parts and choose the order of day and month cell by cell.
Here a date must be complete, and one order holds for the whole column.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.tables.cells import BadCell, BadColumn, Cell, cell_text, quoted, read_each
from tewor_sim.io.units import shown

DateOrder = Literal["day-first", "month-first"]

_MONTH_NAMES = (
    "jan january januari",
    "feb february februari",
    "mar march mrt maart",
    "apr april",
    "may mei",
    "jun june juni",
    "jul july juli",
    "aug august augustus",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH = f"(?:{'|'.join(_MONTHS)})"
_WEEKDAY = r"(?:[a-z]{3,6}da[gy]|ma|di|wo|do|vr|za|zo|mon|tue|wed|thu|fri|sat|sun)\.?,? "
_ORDINAL = "(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|\d\d)"
_COMPACT_DAY = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
_DATETIME = re.compile(
    rf"(?:{_WEEKDAY})?"
    rf"(?P<day>\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}|{_COMPACT_DAY}"
    rf"|\d\d?{_ORDINAL}\.?[-/ ]?{_MONTH}\.?,?[-/ ]?{_YEAR}|{_MONTH}\.? \d\d?{_ORDINAL},? \d{{4}})"
    r"(?:(?:t|_|,? (?:om |at )?)(?P<clock>\d.*))?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.u]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?uur)?"
    r" ?(?P<zone>z|utc|gmt|cet|cest)?"
    r" ?(?:(?P<sign>[+-])(?P<offset_hour>0?\d|1[0-4])(?::?(?P<offset_minute>[0-5]\d))?)?",
    re.ASCII,
)
_ZONE_HOURS = {"cet": 1, "cest": 2}
_DURATION = re.compile(r"(-?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d+)")
_EPOCH = date(1970, 1, 1)
_MICROSECONDS = 1_000_000
_SAMPLE_SIZE = 200


class Datetimes(NamedTuple):
    """Dates with their times. They are in UTC if the cells state a time zone."""

    values: NDArray[np.datetime64]
    has_time_zone: bool


class Clock(NamedTuple):
    """A time of day since midnight, less the offset from UTC if it states one."""

    microseconds: int
    has_time_zone: bool


def as_date(value: object) -> datetime | None:
    """`value` if it is a date, or a text that holds one in ISO 8601."""
    if isinstance(value, str) and value.strip()[4:5] == "-" and value.strip()[:4].isdigit():
        try:
            return datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{shown(value)} is no date: write 2024-05-21 14:30:00") from None
    if isinstance(value, datetime):
        return value
    return datetime.combine(value, time()) if isinstance(value, date) else None


def has_time_of_day(cell: Cell) -> bool:
    """Whether the cell is a date with a time."""
    match = _DATETIME.fullmatch(_plain(cell))
    return bool(match and match["clock"])


def is_date_or_clock(cell: Cell) -> bool:
    """Whether the cell has the shape of a date or a time."""
    return bool(_DATETIME.fullmatch(_plain(cell)) or _DURATION.fullmatch(_plain(cell)))


def holds_dates(cells: Sequence[Cell]) -> bool:
    """Whether the column is meant as dates, even if some cells are wrong."""
    texts = _sample(cells)
    dates = [text for text in texts if _DATETIME.fullmatch(text)]
    # 20240403 may as well be a number, so it counts only among its like.
    return bool(dates) and (len(dates) == len(texts) or not all(map(str.isdigit, dates)))


def read_durations(cells: Sequence[Cell]) -> NDArray[np.float64] | None:
    """Seconds, if the column is meant as h:mm or h:mm:ss."""
    if not any(map(_DURATION.fullmatch, _sample(cells))) or holds_dates(cells):
        return None

    def read(cell: Cell) -> float:
        if not (match := _DURATION.fullmatch(_plain(cell))):
            raise _not_a("time like the others", cell, "write it as h:mm or h:mm:ss")
        sign, hours, minutes, seconds = match.groups("0")
        total = 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
        return -total if sign else total

    return np.array(read_each(cells, read))


def read_clocks(cells: Sequence[Cell]) -> list[Clock]:
    """A column of times of day."""

    def read(cell: Cell) -> Clock:
        text = _plain(cell)
        # Without a colon, 12.30 may be decimal hours.
        if (":" in text or text.endswith("m")) and (clock := _read_clock(text)):
            return clock
        raise _not_a("time of day", cell, "write it as 14:30")

    return read_each(cells, read)


def read_dates(
    cells: Sequence[Cell], stated_order: DateOrder | None, clocks: Sequence[Clock] | None = None
) -> Datetimes:
    """A column of dates, with their times in the same cells or else in `clocks`."""
    parts = {cell: _day_and_clock(cell) for cell in dict.fromkeys(cells)}
    days = {day for day, _ in parts.values()}
    _refuse_half_converted(cells, days)
    uses_am_pm = any(clock.endswith(("am", "pm", "m.")) for _, clock in parts.values())
    read_day = cache(_day_reader(days, stated_order, uses_am_pm))
    read_clock = cache(_read_clock)

    def read(cell: Cell) -> tuple[int, bool]:
        day_text, clock_text = parts[cell]
        day = read_day(day_text) if day_text else None
        clock = read_clock(clock_text)
        if day is None or clock is None:
            order = f" when read {stated_order}" if stated_order and day_text else ""
            raise _not_a(f"date{order}", cell, "write it as 2024-04-23 or 2024-04-23 14:30")
        if clocks is not None and any(clock):
            raise BadCell(f"{quoted(cell)} has a time, and so has the time column: keep one")
        return (day - _EPOCH).days * 86_400 * _MICROSECONDS + clock[0], clock[1]

    pairs = np.array(read_each(cells, read), dtype=np.int64)
    if clocks is not None:
        pairs += np.array(clocks, dtype=np.int64)
    zoned = pairs[:, 1].astype(np.bool_)
    if zoned.any() and not zoned.all():
        odd_ones, odd = (zoned, "a") if zoned.mean() <= 0.5 else (~zoned, "no")
        reason = f"this time has {odd} UTC offset, unlike others: give all times one, or none"
        raise BadColumn(dict.fromkeys(np.flatnonzero(odd_ones).tolist(), reason))
    return Datetimes(pairs[:, 0].astype("datetime64[us]"), bool(zoned.all()))


def _plain(cell: Cell) -> str:
    return " ".join(cell_text(cell).lower().split()).replace("−", "-").replace("–", "-")


def _sample(cells: Sequence[Cell]) -> list[str]:
    """Filled cells from all over the column."""
    filled = [cell for cell in cells if cell != ""]
    return [text for text in map(_plain, filled[:: len(filled) // _SAMPLE_SIZE + 1]) if text]


def _not_a(kind: str, cell: Cell, mend: str) -> BadCell:
    if not cell_text(cell):
        return BadCell("the cell is blank: fill it in, or remove the row")
    return BadCell(f"{quoted(cell)} is not a {kind}: {mend}")


def _day_and_clock(cell: Cell) -> tuple[str, str]:
    match = _DATETIME.fullmatch(_plain(cell))
    return (match["day"], match["clock"] or "0:00") if match else ("", "")


def _refuse_half_converted(cells: Sequence[Cell], days: set[str]) -> None:
    """Excel in another language swaps day and month where it can, and leaves the rest as text."""
    converted = [cell for cell in cells if isinstance(cell, datetime)]
    if not converted or any(cell.day > 12 for cell in converted):
        return
    if any(map(_DAY_AND_MONTH.fullmatch, days)):
        reason = (
            "this date is text while others are date cells, so Excel may have swapped day and "
            "month in those: use the original file, or check them and make all of them dates"
        )
        texts = (i for i, cell in enumerate(cells) if not isinstance(cell, datetime))
        raise BadColumn(dict.fromkeys(texts, reason))


def _day_reader(
    days: set[str], stated_order: DateOrder | None, uses_am_pm: bool
) -> Callable[[str], date | None]:
    """The function that reads each of `days`, in the order that is stated or that they prove."""
    numeric = [match for match in map(_DAY_AND_MONTH.fullmatch, sorted(days)) if match]
    day_first = next((m[0] for m in numeric if int(m[3]) <= 12 < int(m[1]) <= 31), None)
    month_first = next((m[0] for m in numeric if int(m[1]) <= 12 < int(m[3]) <= 31), None)

    def doubt_about(match: re.Match[str]) -> str | None:
        if day_first and month_first:
            return f"`{day_first}` has the day first but `{month_first}` the month"
        if month_first:
            return None
        if len(match[4]) == 2:
            return f"in `{match[0]}` the year has two digits, so the order is unsure"
        # With dashes or points it is the Dutch order; slashes and AM/PM are American too.
        if not day_first and (match[2] == "/" or uses_am_pm) and int(match[1]) != int(match[3]):
            return f"`{match[0]}` may have the day or the month first"
        return None

    doubt = None if stated_order else next(filter(None, map(doubt_about, numeric)), None)
    order = stated_order or ("month-first" if month_first else "day-first")

    def read_day(text: str) -> date | None:
        if doubt and _DAY_AND_MONTH.fullmatch(text):
            raise BadCell(
                f'{doubt}: set the option `dates` to "day-first" or "month-first", '
                "or write the dates as 2024-04-23"
            )
        return _read_day(text, order)

    return read_day


def _read_day(text: str, order: DateOrder) -> date | None:
    numbers = re.findall(r"\d+", text)
    if names := [word for word in re.findall("[a-z]+", text) if word in _MONTHS]:
        (day, year), month = numbers, str(_MONTHS[names[0]])
    elif len(numbers) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "day-first":
        day, month, year = numbers
    else:
        month, day, year = numbers
    century = 0 if len(year) == 4 else 1900 if int(year) >= 50 else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _read_clock(text: str) -> Clock | None:
    match = _CLOCK.fullmatch(text)
    if not match or not (match["minute"] or match["half"]):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    if minute >= 60 or second >= 60 or seconds > 86_400:
        return None
    offset = 3600 * _ZONE_HOURS.get(match["zone"], 0)
    if match["sign"]:
        size = 3600 * int(match["offset_hour"]) + 60 * int(match["offset_minute"] or 0)
        offset = size if match["sign"] == "+" else -size
    return Clock(round((seconds - offset) * _MICROSECONDS), bool(match["zone"] or match["sign"]))
