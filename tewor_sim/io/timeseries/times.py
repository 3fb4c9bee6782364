"""The times in a table: the columns that hold them, and what they count from."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY, HOUR
from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import Table
from tewor_sim.io.timeseries.columns import Roles
from tewor_sim.io.timeseries.date_parts import are_parts, clock_parts, date_parts, dates_from_parts
from tewor_sim.io.timeseries.series import Clock, Floats, Rows, Times, listed
from tewor_sim.io.timeseries.vocabulary import key
from tewor_sim.io.timeseries.zones import DUTCH, WallTimes, fixed_zone, read_offset, zone_in_heading
from tewor_sim.io.units import DURATION
from tewor_sim.language import say

_TIME_OF_DAY = re.compile(r"\d\d?[:u]\d\d(:\d\d)?")
_DURATION = re.compile("(overstort(ings)?|tijds|spill|event)?(duur|duration)(overstort(ing)?)?")
_ABOUT_TIME = re.compile("tijd|time|zeit|^t$")
_ABOUT_DURATION = re.compile("duur|duration|length|(loop|draai|verblijf|run)(tijd|time)|offset")
_DAYS = ("day", "days", "dag", "dagen")
_PARTS_OF_DATE = ("year", "jaar", "month", "maand")

# Seconds since 1970, from 1979 to 2096.
_UNIX_TIMES = 3e8, 4e9
_LONGEST = 80_000 * DAY
_YEARS = np.array(["1700", "2200"], "M8[s]").astype(np.float64)
_OFFSET_IN_CELL = re.compile(r":\d\d(?::\d\d)?(?:[.,]\d+)? ?(.*)$")


class TimeOptions(NamedTuple):
    # The clock of times that state none.
    zone: tzinfo | None = None
    # The user's unit for bare numbers.
    unit: str | None = None
    # A scenario takes its times from the first column if none is named so, and guesses no unit.
    of_scenario: bool = False


def time_columns(roles: Roles, first_will_do: bool = False) -> list[str]:
    """The column of times, or a column of dates and one of times of day."""
    table = roles.table
    date, time = roles.first("date"), roles.first("time")
    if time and "date" not in roles.choices:
        is_chosen = "time" in roles.choices
        if table.holds_dates(time) and (is_chosen or not date or table.has_times_of_day(time)):
            date, time = time, None
        elif is_chosen and not _holds_clocks(table, time):
            return [time]
    if not date and (not time or _holds_clocks(table, time)):
        if (side := _side(roles, "start") or _side(roles, "end")) and not time:
            date = side[0]
        else:
            dated = [heading for heading in table.headings if table.holds_dates(heading)]
            if len(dated) > 1 and not first_will_do:
                raise _unsure(roles, f"{listed(dated)} all hold dates")
            date = dated[0] if dated else None
    if not date:
        if "time" not in roles.choices and (parts := date_parts(roles)) and not _time_of_day(roles):
            return [*parts, *clock_parts(roles)]
        return [_elapsed_column(roles, first_will_do)]
    if not table.holds_dates(date) or table.has_times_of_day(date):
        return [date]
    hours = clock_parts(roles)
    if not time or key(time) in _DAYS or time in hours:
        time = _time_of_day(roles)
    if hours and not time:
        return [date, *hours]
    return [date, time] if time else [date]


def _time_of_day(roles: Roles) -> str | None:
    """Beside dates that have none, under whatever heading."""
    table = roles.table
    clocks = [h for h in table.headings if not _ABOUT_DURATION.search(key(h))]
    clocks = [heading for heading in clocks if _holds_clocks(table, heading)]
    named = [h for h in clocks if h in roles.all("start") or _ABOUT_TIME.search(key(h))]
    bare = [h for h in clocks if all(map(_TIME_OF_DAY.fullmatch, table.sample(h)))]
    if not named and len(bare) > 1:
        raise _unsure(roles, f"{listed(bare)} may each hold the time of day")
    return next(iter(named or bare), None)


def _side(roles: Roles, role: str) -> list[str]:
    """The columns of the "start" or the "end" of each row's interval."""
    table, found = roles.table, roles.filled(role)
    clocks = [heading for heading in found if _holds_clocks(table, heading)][:1]
    for heading in found:
        if table.holds_dates(heading):
            return [heading] if table.has_times_of_day(heading) else [heading, *clocks]
    if clocks:
        dates = [*roles.filled("date"), *roles.filled("start"), *roles.filled("time")]
        return [*[heading for heading in dates if table.holds_dates(heading)][:1], *clocks]
    # `from` and `to` may as well hold the numbers of two nodes.
    return [
        heading
        for heading in found
        if DURATION.knows(time_unit(table, heading) or "")
        or not (roles.first("date") or roles.first("time"))
    ][:1]


def time_unit(table: Table, heading: str) -> str | None:
    last_word = re.split(r"[ _]", heading)[-1]
    return table.unit(heading) or (last_word if DURATION.knows(last_word) else None)


def _elapsed_column(roles: Roles, first_will_do: bool) -> str:
    table = roles.table
    found = roles.filled("time") or [
        heading
        for heading in table.headings
        if _ABOUT_TIME.search(key(heading)) and DURATION.knows(time_unit(table, heading) or "")
    ]
    if not found and first_will_do:
        return table.headings[0]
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
        'or name it with --column "time=its name" (in a scenario: `time_column`)'
    )


def _holds_clocks(table: Table, heading: str) -> bool:
    return any(map(_TIME_OF_DAY.search, table.sample(heading))) and not table.holds_dates(heading)


def read_times(
    roles: Roles, rows: Rows, series: Rows, options: TimeOptions, notes: list[str]
) -> Times:
    """The time of each of `rows`, of which those with the same `series` belong together."""
    used = np.flatnonzero(np.bincount(rows))
    columns = time_columns(roles.only(used), options.of_scenario)
    times = _read(roles, columns, rows, series, options, notes)
    sides = (side for side in ("start", "end") if columns[-1] in roles.all(side))
    return times._replace(side=next(sides, None))


def read_intervals(roles: Roles, rows: Rows, options: TimeOptions, notes: list[str]) -> Times:
    """As `read_times` for one series, with the ends if the table gives starts and ends."""
    part, one = roles.only(rows), np.zeros_like(rows)
    start, end = _side(part, "start"), _side(part, "end")
    is_other = "time" in roles.choices and roles.named("time") not in (*start, *end)
    if end and not start and not is_other and (part.first("date") or part.first("time")):
        start = time_columns(part)
    if not start or not end or start == end or is_other:
        return read_times(roles, rows, one, options, notes)
    if len(start) == 1 and part.table.holds_dates(start[0]) and len(end) == 2:
        start = time_columns(part)
    begins, ends = (_read(roles, side, rows, one, options, notes) for side in (start, end))
    if (begins.clock.zone is None) != (ends.clock.zone is None):
        both = listed([start[-1], end[-1]])
        raise roles.error(f"{both} seem on different clocks: state one zone in both headings")
    lengths = ends.seconds - begins.seconds
    # An export of samples may repeat the day as their end, without a time.
    is_day = len(end) == 1 and ends.clock.is_dated and not part.table.has_times_of_day(end[0])
    if is_day and ((lengths <= 0) & (lengths > -DAY)).all():
        return begins
    if start[0] == end[0]:
        # From 23:00 to 00:00, under one date.
        lengths[lengths < -DAY / 2] += DAY
    if not lengths.any():
        return begins
    message = "the end is not after the start: correct it, with its date"
    roles.refuse(rows[lengths <= 0], end[-1], message)
    columns = tuple(dict.fromkeys([*start, *end]))
    return begins._replace(columns=columns, ends=begins.seconds + lengths)


def with_durations(roles: Roles, rows: Rows, times: Times, notes: list[str]) -> Times:
    """A list of spills may say how long each lasts, in place of when it ends."""
    table = roles.only(rows).table
    found = [h for h in table.headings if _DURATION.fullmatch(key(h)) and not table.is_blank(h)]
    if times.ends is not None or not times.clock.is_dated or not found:
        return times
    # Rows at one time lack their time of day, which the caller tells.
    if not np.diff(times.seconds).all():
        return times
    heading, unit = found[0], time_unit(table, found[0]) or ""
    lengths = table.clock_durations(heading)
    if lengths is None and DURATION.knows(unit):
        lengths = table.numbers(heading, allow_blank=True) * DURATION.factor(unit)
    elif lengths is None or key(unit) in ("mmss", "min", "s"):
        mend = f"give numbers, and head it {listed([f'{heading} (min)'])}"
        raise roles.error(f"the unit of column {listed([heading])} is not clear: {mend}")
    # A dry row may last no time.
    lengths = np.fmax(lengths, 1.0)
    begins = times.seconds - lengths * (times.side == "end")
    # A column that keeps up with the clock counts the time since the spill began.
    keeps_up = np.abs(np.diff(lengths) - np.diff(times.seconds)) <= 1
    if keeps_up.sum() > len(keeps_up) / 2:
        return times
    notes.append(say("each row lasts as long as {column} says", column=listed([heading])))
    return times._replace(seconds=begins, ends=begins + lengths, columns=(*times.columns, heading))


def _read(
    roles: Roles,
    columns: list[str],
    rows: Rows,
    series: Rows,
    options: TimeOptions,
    notes: list[str],
) -> Times:
    is_used = np.bincount(rows) > 0
    part, index = roles.only(np.flatnonzero(is_used)), (np.cumsum(is_used) - 1)[rows]
    users_zone, headings = options.zone, tuple(columns)
    if are_parts(part, columns):
        dates, has_zone = dates_from_parts(part, columns)[index], False
    elif part.table.holds_dates(columns[0]):
        try:
            # The rows of other parameters may settle the order of day and month.
            dates, has_zone = roles.table.dates(*columns)[rows], roles.table.has_time_zone(*columns)
        except InputError:
            dates, has_zone = part.table.dates(*columns)[index], part.table.has_time_zone(*columns)
    elif not options.unit and (days := _excel_dates(part, columns[0])) is not None:
        dates, has_zone = days[index], False
    else:
        seconds, is_unix = _numbers(part, columns[0], index, series, options, notes)
        clock = Clock(True, users_zone or UTC, bool(users_zone)) if is_unix else Clock()
        return Times(seconds, clock, headings)
    seconds = dates.astype(np.int64) / 1e6
    far = rows[(seconds < _YEARS[0]) | (seconds > _YEARS[1])]
    roles.refuse(far, columns[0], "this year is out of reach: give one from 1700 to 2200")

    if has_zone:
        ending = _OFFSET_IN_CELL.search(part.table.sample(columns[-1])[0])
        written = ending[1] if ending else ""
        zone = zone_in_heading(written) or fixed_zone(read_offset(written) or 0)
        return Times(seconds, Clock(True, users_zone or zone, bool(users_zone)), headings)
    if heading := part.first("offset"):
        offsets = _offsets(part, heading)[index]
        clock = Clock(True, users_zone or fixed_zone(offsets[0]), bool(users_zone))
        return Times(seconds - offsets, clock, (*columns, heading), offsets)
    in_utc, clock = _from_wall_clock(roles, columns, rows, seconds, series, users_zone, notes)
    return Times(in_utc, clock, headings, seconds - in_utc if clock.zone else None)


def _excel_dates(roles: Roles, heading: str) -> NDArray[np.datetime64] | None:
    table = roles.table
    if _holds_clocks(table, heading) or (days := table.excel_dates(heading)) is None:
        return None
    if clock := _time_of_day(roles):
        raise roles.error(
            f"column {listed([heading])} holds Excel's day numbers, and {listed([clock])} times "
            "of day: format the cells as dates"
        )
    return days


def _numbers(
    roles: Roles, heading: str, index: Rows, series: Rows, options: TimeOptions, notes: list[str]
) -> tuple[Floats, bool]:
    """Seconds, and whether they count from 1970."""
    table, name = roles.table, listed([heading])
    stated = time_unit(table, heading)
    unit = options.unit or stated
    if options.unit and not DURATION.knows(options.unit):
        raise roles.error(f"unknown unit {listed([options.unit])} of time: use d, h, min or s")
    is_known = unit and stated and DURATION.knows(stated)
    if is_known and DURATION.factor(str(stated)) != DURATION.factor(str(unit)):
        raise roles.error(f"column {name} is in {stated}, not {unit}: leave `time_unit` out")
    if (seconds := table.clock_durations(heading)) is not None:
        if unit and (
            key(unit) == "mmss" or (DURATION.knows(unit) and DURATION.factor(unit) < HOUR)
        ):
            raise roles.error(f"column {name} is in {unit}, but 1:30 is read as h:mm: give numbers")
        wraps = (np.diff(seconds[index]) < -DAY / 2) & (np.diff(series) == 0)
        message = "the time of day starts again, and there are no dates: add a column `date`"
        roles.refuse(index[1:][wraps & (seconds.max() <= DAY)], heading, message)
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
    if not unit and options.of_scenario:
        mend = f'head it {listed([f"{heading} (h)"])}, or add time_unit = "h"'
        raise roles.error(f"column {name} has no unit: {mend}")
    factor = DURATION.factor(unit) if unit else DAY
    if np.abs(numbers).max() * factor > _LONGEST or (not unit and heading in roles.all("date")):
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
    written = roles.categories(heading)
    offsets = np.array([read_offset(text) for text in written.names], np.float64)[written.codes]
    message = "this is no offset from UTC: write hours, as in 2 or +02:00"
    roles.refuse(np.flatnonzero(np.isnan(offsets)), heading, message)
    return offsets


def _from_wall_clock(
    roles: Roles,
    columns: list[str],
    rows: Rows,
    seconds: Floats,
    series: Rows,
    users_zone: tzinfo | None,
    notes: list[str],
) -> tuple[Floats, Clock]:
    label = " ".join(roles.labels[heading] for heading in columns)
    if zone_in_heading(label) is None:
        label = roles.table.stated.get("time zone", label)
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
        np.unique(rows[wall.is_skipped]),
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
