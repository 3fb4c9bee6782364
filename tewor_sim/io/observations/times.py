"""When each measurement was made: the columns that say so, and their time zone.

A clock with summer time skips an hour in spring and repeats one in autumn.
"""

import re
from collections.abc import Iterator
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY, HOUR
from tewor_sim.errors import InputError, Problem, closest
from tewor_sim.io.observations.columns import Roles, listed
from tewor_sim.io.observations.observations import EPOCH, Clock, Flags, Floats
from tewor_sim.io.observations.vocabulary import key
from tewor_sim.io.tables.table import Table
from tewor_sim.io.text import printable
from tewor_sim.io.units import DURATION
from tewor_sim.language import say

DUTCH = "Europe/Amsterdam"
# For each entry, the number of the series that it belongs to.
SeriesNumbers = NDArray[np.intp]

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?) ?(0?\d|1[0-4])(?::?([0-5]\d))?", re.I)
_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[+-] ?\d+(?::\d\d)?)?", re.I)
# In capitals only: "met" is a Dutch word.
_WINTER = re.compile(r"(?<![A-Za-z])(CET|MET|MEZ|cet|[Ww]intertijd)(?![A-Za-z])|\(met\)")
_SUMMER = re.compile(r"(?<![A-Za-z])(CEST|MEST|MEZT|MESZ|cest|[Zz]omertijd)(?![A-Za-z])")

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")
_ABOUT_TIME = re.compile("tijd|time|zeit|^t$")
_DAYS = ("day", "days", "dag", "dagen")
_PARTS_OF_DATE = ("year", "jaar", "month", "maand")

Rows = NDArray[np.intp]

# Seconds since 1970 from 1979 to 2096, and Excel's day numbers from 1954 to 2119.
_UNIX_TIMES, _EXCEL_DAYS = (3e8, 4e9), (20_000, 80_000)
_YEARS = np.array(["1700", "2200"], "M8[s]").astype(np.float64)
_OFFSET_IN_CELL = re.compile(r":\d\d(?::\d\d)?(?:[.,]\d+)? ?(.*)$")


def fixed_zone(seconds: float) -> tzinfo:
    return timezone(timedelta(seconds=seconds))


def read_offset(text: str) -> float | None:
    """Seconds ahead of UTC, from `2`, `+02:00` or `GMT-04:00`."""
    if not (match := _OFFSET.fullmatch(re.sub(r"[.,]0+$", "", text.strip().replace("−", "-")))):
        return None
    return (-1 if match[1] == "-" else 1) * (HOUR * int(match[2]) + 60 * int(match[3] or 0))


def read_zone(name: str) -> tzinfo:
    """The option `time_zone`."""
    if name.strip().upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := read_offset(name)) is not None:
        return fixed_zone(offset)
    # Not CET, which means winter time to one and the Dutch clock to another.
    places = {zone.casefold(): zone for zone in available_timezones() if "/" in zone}
    if found := places.get(name.strip().casefold()):
        return ZoneInfo(found)
    alike = closest(name, places.values()) or DUTCH
    message = (
        f"unknown time zone `{printable(name)}`: write {alike} for a clock with summer time, "
        "or an offset such as +01:00 for one that is never changed"
    )
    raise InputError(Problem(message, "option `time-zone`"))


def zone_in_heading(label: str) -> tzinfo | None:
    if match := _IN_HEADING.search(label):
        return fixed_zone(read_offset(match[0]) or 0.0)
    winter, summer = _WINTER.search(label), _SUMMER.search(label)
    if winter and summer:
        return ZoneInfo(DUTCH)
    return fixed_zone(HOUR if winter else 2 * HOUR) if winter or summer else None


class WallTimes:
    """Times as a clock in `zone` showed them, in the order of the file."""

    def __init__(self, seconds: Floats, series: SeriesNumbers, zone: tzinfo) -> None:
        self._seconds, self._series = seconds, series
        halves, index = np.unique(seconds // 1800, return_inverse=True)
        dates = [EPOCH + timedelta(seconds=1800 * half) for half in halves.tolist()]
        offsets = [[zone.utcoffset(date.replace(fold=fold)) for date in dates] for fold in (0, 1)]
        self._before, self._after = (np.array(offsets, "m8[s]").astype(np.float64))[:, index]
        self.is_skipped: Flags = self._before < self._after
        self.is_repeated: Flags = self._before > self._after
        self.spans_a_change = bool(np.ptp(self._before) > 0)

    def in_utc(self) -> tuple[Floats, int]:
        """Also counts the times that may be either of two; they are taken as the first."""
        offset, unsure = self._before.copy(), 0
        for night in self._repeated_hours():
            times = self._seconds[night]
            back = np.flatnonzero(np.diff(times) < 0)
            if len(back) == 1:
                second = night[back[0] + 1 :]
            else:
                second = np.delete(night, np.unique(times, return_index=True)[1])
            offset[second] = self._after[second]
            unsure += 0 if len(second) else len(night)
        return self._seconds - offset, unsure

    def shows_a_change(self) -> bool:
        """Whether a regular series skips or repeats just the hour that the clock does."""
        if self.is_skipped.any():
            return False
        for night in self._repeated_hours():
            others = self._seconds[(self._series == self._series[night[0]]) & ~self.is_repeated]
            near = others[np.abs(others - self._seconds[night[0]]) < DAY]
            if (np.diff(self._seconds[night]) <= 0).any() and 0 < len(near) == len(set(near)):
                return True
        for entries in self._each_series() if self.spans_a_change else ():
            times, first = np.unique(self._seconds[entries], return_index=True)
            steps = np.diff(times)
            for i in np.flatnonzero(np.diff(self._before[entries][first]) > 0):
                usual = np.median(steps)
                if usual <= HOUR and abs(steps[i] - HOUR - usual) < usual / 4:
                    return True
        return False

    def _each_series(self) -> list[NDArray[np.intp]]:
        order = np.argsort(self._series, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self._series[order])) + 1)

    def _repeated_hours(self) -> Iterator[NDArray[np.intp]]:
        """The entries of one series in one such hour, in the order of their measuring."""
        for entries in self._each_series() if self.is_repeated.any() else ():
            if np.sign(np.diff(self._seconds[entries])).sum() < 0:
                entries = entries[::-1]
            entries = entries[self.is_repeated[entries]]
            days = self._seconds[entries] // DAY
            yield from (entries[days == day] for day in np.unique(days))


def time_columns(roles: Roles) -> list[str]:
    """The column of times, or a column of dates and one of times of day."""
    table = roles.table
    date, time = roles.first("date"), roles.first("time")
    if time and "date" not in roles.choices:
        is_chosen = "time" in roles.choices
        if table.holds_dates(time) and (is_chosen or not date or _has_clock(table, time)):
            date, time = time, None
        elif is_chosen and not _holds_clocks(table, time):
            return [time]
    if not date and (not time or _holds_clocks(table, time)):
        dated = [heading for heading in table.headings if table.holds_dates(heading)]
        if len(dated) > 1:
            raise _unsure(roles, f"{listed(dated)} all hold dates")
        date = dated[0] if dated else None
    if not date:
        return [_elapsed_column(roles)]
    if not table.holds_dates(date) or _has_clock(table, date):
        return [date]
    if not time or key(time) in _DAYS:
        alike = (heading for heading in table.headings if _ABOUT_TIME.search(key(heading)))
        time = next((heading for heading in alike if _holds_clocks(table, heading)), None)
    return [date, time] if time else [date]


def time_unit(table: Table, heading: str) -> str | None:
    last_word = re.split(r"[ _]", heading)[-1]
    return table.unit(heading) or (last_word if DURATION.knows(last_word) else None)


def _elapsed_column(roles: Roles) -> str:
    table = roles.table
    found = [heading for heading in roles.all("time") if any(table.texts(heading))] or [
        heading
        for heading in table.headings
        if _ABOUT_TIME.search(key(heading)) and DURATION.knows(time_unit(table, heading) or "")
    ]
    if not found:
        raise _unsure(roles, "there is no column of times")
    if "time" not in roles.choices:
        found += [heading for heading in table.headings if key(heading) in _PARTS_OF_DATE]
    if len(found) > 1:
        raise _unsure(roles, f"{listed(found)} may each hold a part of the time")
    return found[0]


def _unsure(roles: Roles, cause: str) -> InputError:
    return roles.error(
        f"{cause}: give one column `time`, with dates or with days since the start, "
        'or name it with --column "time=its name"'
    )


def _holds_clocks(table: Table, heading: str) -> bool:
    return not table.holds_dates(heading) and any(map(_TIME_OF_DAY.search, table.texts(heading)))


def _has_clock(table: Table, heading: str) -> bool:
    """Whether the dates have a time of day. Excel's date cells show midnight for none."""
    clocks = map(_TIME_OF_DAY.search, table.texts(heading))
    return any(clock and clock[0].strip("0:") for clock in clocks)


def read_times(
    roles: Roles, rows: Rows, series: SeriesNumbers, users_zone: tzinfo | None, notes: list[str]
) -> tuple[Floats, Clock]:
    """The time of each of `rows`, of which those with the same `series` belong together."""
    used, index = np.unique(rows, return_inverse=True)
    part = Roles(roles.table.only(used.tolist()), roles.choices)
    columns = time_columns(part)
    if not part.table.holds_dates(columns[0]):
        seconds, is_unix = _numbers(part, columns[0], index, series, notes)
        return seconds, Clock(True, users_zone or UTC, bool(users_zone)) if is_unix else Clock()
    try:
        # The rows of other parameters may settle the order of day and month.
        dates, has_zone = roles.table.dates(*columns)[rows], roles.table.has_time_zone(*columns)
    except InputError:
        dates, has_zone = part.table.dates(*columns)[index], part.table.has_time_zone(*columns)
    seconds = dates.astype(np.int64) / 1e6
    far = rows[(seconds < _YEARS[0]) | (seconds > _YEARS[1])]
    roles.refuse(far.tolist(), columns[0], "this year is out of reach: give one from 1700 to 2200")

    if has_zone:
        ending = _OFFSET_IN_CELL.search(part.table.texts(columns[-1])[0])
        written = ending[1] if ending else ""
        files_zone = zone_in_heading(written) or fixed_zone(read_offset(written) or 0)
    elif heading := part.first("offset"):
        offsets = _offsets(part, heading)[index]
        seconds, files_zone = seconds - offsets, fixed_zone(offsets[0])
    else:
        return _from_wall_clock(roles, columns, rows, seconds, series, users_zone, notes)
    return seconds, Clock(True, users_zone or files_zone, bool(users_zone))


def _numbers(
    roles: Roles, heading: str, index: Rows, series: SeriesNumbers, notes: list[str]
) -> tuple[Floats, bool]:
    """Seconds, and whether they count from 1970."""
    table, name = roles.table, listed([heading])
    unit = time_unit(table, heading)
    if (seconds := table.clock_durations(heading)) is not None:
        if unit and key(unit) in ("mmss", "min", "s"):
            raise roles.error(f"column {name} is in {unit}, but 1:30 is read as h:mm: give numbers")
        wraps = (np.diff(seconds[index]) < -DAY / 2) & (np.diff(series) == 0)
        message = "the time of day starts again, and there are no dates: add a column `date`"
        roles.refuse(index[1:][wraps].tolist() if seconds.max() <= DAY else [], heading, message)
        notes.append(
            say(
                "{name} has no dates, so it is read as hours and minutes since the start", name=name
            )
        )
        return seconds[index], False
    numbers = table.numbers(heading)[index]
    for per_second, units in ((1, ("s", "sec", "second", "seconds")), (1000, ("ms",))):
        fits = _within(numbers / per_second, _UNIX_TIMES)
        if fits and key(unit or "utc") in (*units, "utc"):
            return numbers / per_second, True
    if unit and not DURATION.knows(unit):
        raise roles.error(f"column {name} has the unit {listed([unit])}: use d, h, min or s")
    factor = DURATION.factor(unit) if unit else DAY
    if factor == DAY and _within(numbers, _EXCEL_DAYS):
        raise roles.error(f"column {name} holds Excel's day numbers: format the cells as dates")
    if np.abs(numbers).max() > _EXCEL_DAYS[1] * DAY / factor or (
        not unit and heading in roles.all("date")
    ):
        raise roles.error(
            f"column {name} holds no dates, nor plainly a time since the start: write dates as "
            "2024-04-23 14:30, or head it with its unit, as in `time (h)`"
        )
    if not unit and key(heading) != "time":
        notes.append(
            say("{name} has no unit and is read as days: for hours, head it `time (h)`", name=name)
        )
    return numbers * factor, False


def _within(numbers: Floats, bounds: tuple[float, float]) -> bool:
    return bool(bounds[0] < numbers.min() and numbers.max() < bounds[1])


def _offsets(roles: Roles, heading: str) -> Floats:
    texts = roles.table.texts(heading)
    offsets = {text: read_offset(text) for text in set(texts)}
    bad = [row for row, text in enumerate(texts) if offsets[text] is None]
    roles.refuse(bad, heading, "this is no offset from UTC: write hours, as in 2 or +02:00")
    return np.array([offsets[text] for text in texts])


def _from_wall_clock(
    roles: Roles,
    columns: list[str],
    rows: Rows,
    seconds: Floats,
    series: SeriesNumbers,
    users_zone: tzinfo | None,
    notes: list[str],
) -> tuple[Floats, Clock]:
    label = " ".join(roles.labels[heading] for heading in columns)
    stated = zone_in_heading(label)
    zone, is_users_zone = stated or users_zone, bool(users_zone)
    # People write CET for the Dutch clock too.
    if zone is None or stated == fixed_zone(HOUR):
        dutch = WallTimes(seconds, series, ZoneInfo(DUTCH))
        if dutch.shows_a_change():
            zone, is_users_zone = ZoneInfo(DUTCH), is_users_zone or not stated
            mend = "" if stated else say(": set `time-zone` if that is wrong")
            notes.append(
                say(
                    "the times skip or repeat the hour in which the clock changes, so they are "
                    "read as {zone}{mend}",
                    zone=DUTCH,
                    mend=mend,
                )
            )
        elif stated:
            notes.append(
                say(
                    "the times are read as winter time (UTC+01:00) all year: {heading}",
                    heading=listed([label]),
                )
            )
        elif dutch.spans_a_change and (seconds % DAY).any() and not dutch.is_skipped.any():
            notes.append(
                say(
                    "the clock changes in this period, and the times are taken as they stand: if "
                    "they follow summer time, set `time-zone` to {zone}",
                    zone=DUTCH,
                )
            )
    if zone is None:
        return seconds, Clock(True)
    wall = WallTimes(seconds, series, zone)
    roles.refuse(
        np.unique(rows[wall.is_skipped]).tolist(),
        columns[-1],
        f"this time does not exist in {zone}, where the clock skips that hour: "
        "if the logger's clock is never changed, give its offset as `time-zone`, such as +01:00",
    )
    seconds, unsure = wall.in_utc()
    if unsure:
        notes.append(
            say(
                "{unsure} × a time in the hour that comes twice is taken as summer time",
                unsure=unsure,
            )
        )
    return seconds, Clock(True, users_zone or zone, is_users_zone)
