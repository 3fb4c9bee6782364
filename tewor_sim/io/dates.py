"""Reading columns of dates, times of day and elapsed times.

General date parsers fill in missing parts and choose the order of day and month cell by cell.
Here a date must be complete, and one order holds for the whole column.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.packed import Indices, Packed
from tewor_sim.io.tables.cells import (
    BadCell,
    BadColumn,
    Cell,
    Unusable,
    cell_text,
    distinct,
    filled,
    numbered,
    quoted,
    read_array,
)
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
_PART_OF_DATE = "(d{1,2}|day|dag|m{1,3}|month|maand|y{1,4}|j{1,4}|year|jaar)"
_PATTERN = re.compile(
    rf"(?<![a-z]){_PART_OF_DATE}([-/. _]?){_PART_OF_DATE}\2{_PART_OF_DATE}(?![a-su-z])"
)
_ORDER_IN_WORDS = re.compile(r"\b(?:(day|dag)|month|maand)[- ](?:first|eerst)\b")
# The longest date without a space, such as 30th-september-2024, and what ends it.
_LONGEST_DAY = 20
_MICROSECONDS = 1_000_000
_SAMPLE_SIZE = 200
_EXCEL_EPOCH = np.datetime64("1899-12-30", "us")
# From 1954 to 2119.
_EXCEL_DAYS = (20_000, 80_000)
_EXCEL_DAY = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")


class Datetimes(NamedTuple):
    """Dates with their times. They are in UTC if the cells state a time zone."""

    values: NDArray[np.datetime64]
    has_time_zone: bool


class Clock(NamedTuple):
    """A time of day since midnight, less the offset from UTC if it states one."""

    microseconds: int
    has_time_zone: bool


class _Parts(NamedTuple):
    """The distinct days and times of day in a column, and which of them each row has."""

    days: list[str]
    day_of_row: Indices
    clocks: list[str]
    clock_of_row: Indices


def order_in_heading(heading: str) -> str | None:
    """The order that `Date (MM-DD-YYYY)`, `datum d/m/j` or `date (day first)` states."""
    # In French a day is a jour.
    text = re.sub(r"jj(\W?mm\W?)aa", r"dd\1yy", heading.lower()).replace("yyaa", "yyyy")
    if words := _ORDER_IN_WORDS.search(text):
        return "day-first" if words[1] else "month-first"
    for match in _PATTERN.finditer(text):
        letters = "".join(match[group][0] for group in (1, 3, 4)).replace("j", "y")
        # Under YYYY-MM-DD, a date such as 05-06-24 was saved again and may be in any order.
        if letters == "ymd" and len(match[1]) <= 2:
            return "year-first"
        if order := {"dmy": "day-first", "mdy": "month-first", "ydm": "year-day-month"}.get(
            letters
        ):
            return order
    return None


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


def has_times_of_day(cells: Sequence[Cell]) -> bool:
    """Whether any date has a time other than midnight, which Excel's date cells show for none."""
    # In a long column the first cells mostly settle it.
    clocks = (clock for some in (cells[:_SAMPLE_SIZE], cells) for clock in _parts(some).clocks)
    return any(re.match("[0:.,]*[1-9]", clock) for clock in clocks)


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

    return read_array(cells, read, np.float64)


def read_clocks(cells: Sequence[Cell]) -> NDArray[np.int64]:
    """A column of times of day, with a row for each `Clock`."""

    def read(cell: Cell) -> Clock:
        text = _plain(cell)
        # Without a colon, 12.30 may be decimal hours.
        if (re.search(r":|\du\d", text) or text.endswith("m")) and (clock := _read_clock(text)):
            return clock
        raise _not_a("time of day", cell, "write it as 14:30")

    return read_array(cells, read, np.int64)


def read_dates(
    cells: Sequence[Cell],
    stated_order: DateOrder | None,
    clocks: NDArray[np.int64] | None = None,
    heading: str = "",
) -> Datetimes:
    """A column of dates, with their times in the same cells or else in `clocks`.

    An order that the `heading` states holds, unless the user states one.
    """
    parts = _parts(cells)
    _refuse_half_converted(cells, set(parts.days))
    uses_am_pm = any(clock.endswith(("am", "pm", "m.")) for clock in parts.clocks)
    order = stated_order or order_in_heading(heading)
    read_day = _day_reader(set(parts.days), order, uses_am_pm)
    days: list[date | None] = []
    doubts = {}
    for number, text in enumerate(parts.days):
        try:
            days.append(read_day(text) if text else None)
        except BadCell as error:
            days.append(None)
            doubts[number] = str(error)
    times = list(map(_read_clock, parts.clocks))

    def fault(row: int) -> str:
        cell, day = cells[row], parts.day_of_row[row]
        if isinstance(cell, Unusable):
            return cell.reason
        if day in doubts:
            return doubts[day]
        if days[day] and times[parts.clock_of_row[row]]:
            return f"{quoted(cell)} has a time, and so has the time column: keep one"
        if _EXCEL_DAY.fullmatch(cell_text(cell)):
            mend = "if it is one of Excel's day numbers, format the cell as a date"
            return str(_not_a("date", cell, mend))
        how = f" when read {order}" if order and parts.days[day] else ""
        how += ", as its heading says" if how and not stated_order else ""
        return str(_not_a(f"date{how}", cell, "write it as 2024-04-23 or 2024-04-23 14:30"))

    is_bad_day = np.array([day is None for day in days])
    is_bad_time = np.array([time is None or (clocks is not None and any(time)) for time in times])
    if len(bad := np.flatnonzero(is_bad_day[parts.day_of_row] | is_bad_time[parts.clock_of_row])):
        raise BadColumn({row: fault(row) for row in bad.tolist()})
    pairs = np.array(times, dtype=np.int64)[parts.clock_of_row]
    pairs[:, 0] += np.array(days, dtype="datetime64[us]").astype(np.int64)[parts.day_of_row]
    if clocks is not None:
        pairs += clocks
    zoned = pairs[:, 1].astype(np.bool_)
    if zoned.any() and not zoned.all():
        odd_ones, odd = (zoned, "a") if zoned.mean() <= 0.5 else (~zoned, "no")
        reason = f"this time has {odd} UTC offset, unlike others: give all times one, or none"
        raise BadColumn(dict.fromkeys(np.flatnonzero(odd_ones).tolist(), reason))
    return Datetimes(pairs[:, 0].astype("datetime64[us]"), bool(zoned.all()))


def are_excel_days(numbers: NDArray[np.float64]) -> bool:
    return bool(_EXCEL_DAYS[0] < numbers.min() and numbers.max() < _EXCEL_DAYS[1])


def read_excel_days(numbers: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """Days since 30 December 1899, to the second. Five decimals hold that, and fewer may not."""
    seconds = np.round(numbers * 86_400)
    is_coarse = (np.abs(numbers - numbers.round(4)) < 1e-9).all()
    if is_coarse and len(rounded := np.flatnonzero(seconds % 60)):
        reason = (
            "this is one of Excel's day numbers, with too few decimals to tell the time: "
            "format the cells as dates in the workbook, and save it again"
        )
        raise BadColumn(dict.fromkeys(rounded.tolist(), reason))
    return np.asarray(_EXCEL_EPOCH + seconds.astype("timedelta64[s]"))


def _plain(cell: Cell) -> str:
    return " ".join(cell_text(cell).lower().split()).replace("−", "-").replace("–", "-")


def _sample(cells: Sequence[Cell]) -> list[str]:
    return [text for text in map(_plain, sample(cells)) if text]


def sample(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Cells that are not empty, from all over the column, with the first of them."""
    cells = filled(cells)
    return cells[:: len(cells) // _SAMPLE_SIZE + 1]


def _not_a(kind: str, cell: Cell, mend: str) -> BadCell:
    if not cell_text(cell):
        return BadCell("the cell is blank: fill it in, or remove the row")
    return BadCell(f"{quoted(cell)} is not a {kind}: {mend}")


def _day_and_clock(cell: Cell) -> tuple[str, str]:
    match = _DATETIME.fullmatch(_plain(cell))
    return (match["day"], match["clock"] or "0:00") if match else ("", "")


def _parts(cells: Sequence[Cell]) -> _Parts:
    if isinstance(cells, Packed) and (parts := _parts_at_once(cells)):
        return parts
    unlike, codes = distinct(cells)
    pairs = list(map(_day_and_clock, unlike))
    days, day_codes = numbered(day for day, _ in pairs)
    clocks, clock_codes = numbered(clock for _, clock in pairs)
    return _Parts(days, day_codes[codes], clocks, clock_codes[codes])


def _parts_at_once(cells: Packed) -> _Parts | None:
    """A logger's times all differ, but their days and their times of day are few.

    Cells are cut at the first space or T. Those with a whole date before the cut, and a digit
    after it, fall apart just as `_day_and_clock` has it. The others are left to that function.
    """
    heads, tails = cells.split_at(b" T", _LONGEST_DAY)
    (head_texts, day_of_row), (tail_texts, clock_of_row) = heads.distinct, tails.distinct
    days, clocks = list(map(_plain, head_texts)), list(map(_plain, tail_texts))
    is_day = np.array([_day_and_clock(f"{head}t1") == (_plain(head), "1") for head in head_texts])
    others = np.flatnonzero(~(is_day[day_of_row] & tails.start_with_digit()))
    if len(others) > len(cells) / 2:
        return None
    day_of_row, clock_of_row = day_of_row.copy(), clock_of_row.copy()
    for row, cell in zip(others.tolist(), cells[others], strict=True):
        day, clock = _day_and_clock(cell)
        day_of_row[row], clock_of_row[row] = len(days), len(clocks)
        days.append(day)
        clocks.append(clock)
    return _Parts(*_in_use(days, day_of_row), *_in_use(clocks, clock_of_row))


def _in_use(texts: list[str], codes: Indices) -> tuple[list[str], Indices]:
    is_used = np.bincount(codes, minlength=len(texts)) > 0
    return list(compress(texts, is_used)), (np.cumsum(is_used) - 1)[codes]


def _refuse_half_converted(cells: Sequence[Cell], days: set[str]) -> None:
    """Excel in another language swaps day and month where it can, and leaves the rest as text."""
    if isinstance(cells, Packed):
        return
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
    days: set[str], stated_order: str | None, uses_am_pm: bool
) -> Callable[[str], date | None]:
    """The function that reads each of `days`, in the order that is stated or that they prove."""
    numeric = [match for match in map(_DAY_AND_MONTH.fullmatch, sorted(days)) if match]
    if (stated_order or "").startswith("year") and any(len(match[4]) > 2 for match in numeric):
        stated_order = None  # the heading is out of date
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


def _read_day(text: str, order: str) -> date | None:
    numbers = re.findall(r"\d+", text)
    if names := [word for word in re.findall("[a-z]+", text) if word in _MONTHS]:
        (day, year), month = numbers, str(_MONTHS[names[0]])
    elif len(numbers) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif order == "year-day-month":
        year, day, month = numbers
    elif len(numbers[0]) == 4 or order == "year-first":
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
