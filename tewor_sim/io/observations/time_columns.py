"""Which columns say when a measurement was made."""

import re

from tewor_sim.errors import InputError
from tewor_sim.io.observations.columns import Roles
from tewor_sim.io.observations.layouts import listed
from tewor_sim.io.observations.vocabulary import key
from tewor_sim.io.tables.table import Table
from tewor_sim.io.units import DURATION

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")
_ABOUT_TIME = re.compile("tijd|time|zeit|^t$")
_DAYS = ("day", "days", "dag", "dagen")
_PARTS_OF_DATE = ("year", "jaar", "month", "maand")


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
