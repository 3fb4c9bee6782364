"""The yearly rain surplus of a paved yard, from daily rain and evaporation."""

from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.daily import Weather, read_weather
from tewor_sim.io.tables.table import DateOrder, DecimalMark
from tewor_sim.io.text import file_error, printable
from tewor_sim.language import say

# A year with less rain or evaporation has a wrong unit, or zeros for missing values, mm.
_LEAST_IN_A_YEAR = 100
_MOST_LISTED = 10


class RainSurplus(NamedTuple):
    """The mm of each complete calendar year, and a warning for each year that is left out."""

    by_year: dict[int, float]
    warnings: list[str]

    @property
    def mean(self) -> float:
        return fmean(self.by_year.values())


def read_rain_surplus(
    path: Path,
    *,
    years: Iterable[int] | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
) -> RainSurplus:
    """The surplus of all complete years, or of `years`, which must then be complete."""
    try:
        weather = read_weather(path, sheet, decimal, dates)
    except InputError as error:
        raise error.in_file(printable(str(path))) from None
    known = ~np.isnan(weather.rain + weather.evaporation)
    weather = weather.on(known)
    if not known.any():
        raise file_error(path, "no day has both rain and evaporation: fill them in")
    year_of_day = weather.days.astype("datetime64[Y]").astype(int) + 1970

    by_year, gaps = {}, []
    for year in range(year_of_day.min(), year_of_day.max() + 1) if years is None else years:
        own = weather.on(year_of_day == year)
        if gap := _gap(year, own):
            gaps.append(gap)
        else:
            by_year[year] = _surplus(path, year, own)
    if len(gaps) > _MOST_LISTED:
        gaps[_MOST_LISTED:] = [say("{count} more years lack days", count=len(gaps) - _MOST_LISTED)]
    if not by_year or (gaps and years is not None):
        mend = "a yearly surplus needs rain and evaporation for each day of a calendar year"
        raise InputError(*(Problem(f"{gap}: {mend}") for gap in gaps)).in_file(printable(str(path)))
    return RainSurplus(
        by_year, [say("{gap}: left out of the rain surplus", gap=gap) for gap in gaps]
    )


def rain_surplus_from_file(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
) -> float:
    """The mean surplus in mm a year. A bare number cannot warn, so part years are refused."""
    surplus = read_rain_surplus(path, sheet=sheet, decimal=decimal, dates=dates)
    if surplus.warnings:
        raise file_error(
            path,
            f"{surplus.warnings[0].partition(':')[0]}: keep only complete years in the file, or "
            f"give their mean of {surplus.mean:.0f} mm as a number",
        )
    return surplus.mean


def _gap(year: int, weather: Weather) -> str | None:
    calendar = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]")
    missing = np.setdiff1d(calendar, weather.days)
    if not missing.size:
        return None
    return say(
        "{year} lacks {missing} of its {days} days, first {first}",
        year=year,
        missing=missing.size,
        days=calendar.size,
        first=missing[0],
    )


def _surplus(path: Path, year: int, weather: Weather) -> float:
    """Rain less evaporation in mm, with negative days as 0: section 3 of "Erfafspoeling"."""
    for name, total in (("rain", weather.rain.sum()), ("evaporation", weather.evaporation.sum())):
        if total < _LEAST_IN_A_YEAR:
            mend = "name the unit in the heading, and leave missing values blank"
            raise file_error(path, f"{year} has only {total:.3g} mm of {name}: {mend}")
    return float(np.maximum(weather.rain - weather.evaporation, 0).sum())
