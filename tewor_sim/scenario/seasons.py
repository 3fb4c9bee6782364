"""Summer and winter, by which water boards keep their levels.

The season follows the date. A run without one stays in the `season` of its [time].
"""

import re
from datetime import date, datetime, timedelta
from typing import Any

from tewor_sim.io.units import Quantity, shown
from tewor_sim.scenario import metadata
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.metadata import Reader, Shape
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.strict_table import folded_keys, lookup

SEASONS = ("summer", "winter")
# The month and the day.
Day = tuple[int, int]
SUMMER_FROM, WINTER_FROM = (4, 1), (10, 1)
SAME_DAY = "`summer_from` and `winter_from` are the same day: give each season its first day"


def read_day(value: object) -> Day:
    found = re.fullmatch(r"\s*(\d\d?)-(\d\d?)\s*", value) if isinstance(value, str) else None
    try:
        # Not a leap year: a season must start in every year.
        day = date(2001, *map(int, found.groups() if found else (0, 0)))
    except ValueError:
        raise ValueError(
            f'{shown(value)} is no day of every year: write the month first, as in "04-15"'
        ) from None
    return day.month, day.day


DAY_OF_YEAR = Reader(
    read_day, lambda: metadata.TEXT | {"pattern": r"^\s*[0-9]{1,2}-[0-9]{1,2}\s*$"}
)


def by_season(
    summer: float,
    winter: float,
    period: Period,
    summer_from: Day = SUMMER_FROM,
    winter_from: Day = WINTER_FROM,
) -> Curve:
    """The value through the run. It jumps at the midnight with which a season starts."""
    if (start := period.start) is None:
        return Curve.constant(winter if period.season == "winter" else summer)
    duration = period.duration or 0.0
    changes = sorted(
        ((datetime(year, *day, tzinfo=start.tzinfo) - start).total_seconds(), value)
        for year in range(start.year - 1, (start + timedelta(seconds=duration)).year + 1)
        for day, value in ((summer_from, summer), (winter_from, winter))
    )
    places, values = [0.0], [next(value for time, value in reversed(changes) if time <= 0)]
    for time, value in changes:
        if 0 < time < duration:
            places += [time, time]
            values += [values[-1], value]
    return Curve(tuple(places), tuple(values))


def is_seasonal(value: object) -> bool:
    """Whether a value is meant as { summer = ..., winter = ... }, and not as a series."""
    return any(lookup(value, season) is not None for season in SEASONS)


def read_seasonal(value: dict[str, Any], quantity: Quantity, period: Period) -> Curve:
    given = folded_keys(value, (*SEASONS, "summer_from", "winter_from"))
    if missing := [season for season in SEASONS if season not in given]:
        raise ValueError(f"`{missing[0]}` is missing: give a value for both seasons")
    summer_from = read_day(given["summer_from"]) if "summer_from" in given else SUMMER_FROM
    winter_from = read_day(given["winter_from"]) if "winter_from" in given else WINTER_FROM
    if summer_from == winter_from:
        raise ValueError(SAME_DAY)
    summer, winter = (quantity.read(given[season]) for season in SEASONS)
    return by_season(summer, winter, period, summer_from, winter_from)


def seasonal_shape(quantity: Quantity) -> Shape:
    days = dict.fromkeys(("summer_from", "winter_from"), DAY_OF_YEAR.shape())
    return metadata.table(dict.fromkeys(SEASONS, metadata.amount(quantity)) | days)
