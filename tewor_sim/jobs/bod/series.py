"""A BOD series: from a laboratory's table to one BOD a day, and the two curves through it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import least_squares

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.text import file_error
from tewor_sim.io.units import DURATION, Quantity, concentration_of
from tewor_sim.language import joined, say

# Not taken from `_jit`, which imports Numba.
Floats = NDArray[np.float64]

REFERENCE_DAY = 5
LATEST_DAY = 365
OXYGEN_DEMAND = concentration_of("O2")

_DAY_HEADINGS = ("day", "days", "dag", "dagen", "n", "day(n)", "days(n)", "dag(n)", "dagen(n)")
_TIME_HEADINGS = ("time", "tijd", "t", "incubation time", "incubatietijd")
_BOD_HEADINGS = tuple(name + tail for name in ("bod", "bzv") for tail in ("", "n", "(n)", "t"))
_SAMPLE_HEADINGS = ("sample", "monster", "location", "locatie", "station", "meetpunt")
_MOST_PROBLEMS = 10
# Beyond these a series of days cannot tell the curve from a straight line or a step, 1/d.
_SLOWEST, _FASTEST = 1e-3, 10.0


class Regression(NamedTuple):
    """ln(BODn / BOD5) = slope / n + intercept, with n and the slope in days."""

    slope: float
    intercept: float
    r2: float


class FirstOrder(NamedTuple):
    """BODt = ultimate (1 - exp(-rate t)), in g/m³ and 1/d, with the rate's standard error."""

    rate: float
    rate_stderr: float
    ultimate: float


def first_order_share(rate: float, days: Floats) -> Floats:
    """The share of the ultimate BOD that is used after `days`, at a `rate` in 1/d."""
    return -np.expm1(-rate * days)


def fit_line(days: Floats, bod: Floats) -> Regression:
    """The regression of the T correction (its section 3.3), for a series that starts on day 5."""
    x, y = 1 / days, np.log(bod / bod[0])
    slope, intercept = np.polyfit(x, y, 1)
    return Regression(float(slope), float(intercept), float(np.corrcoef(x, y)[0, 1] ** 2))


def fit_first_order(days: Floats, bod: Floats) -> FirstOrder | None:
    """Least squares on three days or more; None if the best curve is a straight line or a step."""
    scale = bod.max()
    measured = bod / scale

    def best_ultimate(rate: float) -> tuple[float, float]:
        share = first_order_share(rate, days)
        ultimate = share @ measured / (share @ share)
        return ultimate, np.sum((ultimate * share - measured) ** 2)

    # A scan first, so that the answer does not depend on a starting guess.
    start = min(np.geomspace(_SLOWEST, _FASTEST, 200), key=lambda rate: best_ultimate(rate)[1])
    if start in (_SLOWEST, _FASTEST):
        return None

    def jacobian(p: Floats) -> Floats:
        return np.column_stack([p[1] * days * np.exp(-p[0] * days), first_order_share(p[0], days)])

    fit = least_squares(
        lambda p: p[1] * first_order_share(p[0], days) - measured,
        [start, best_ultimate(start)[0]],
        jacobian,
        bounds=([_SLOWEST, 0], [_FASTEST, np.inf]),
        x_scale="jac",
        ftol=1e-13,
        xtol=1e-13,
        gtol=None,
    )
    _, singular_values, directions = np.linalg.svd(jacobian(fit.x), full_matrices=False)
    if not fit.success or singular_values[-1] < 1e-9 * singular_values[0]:
        return None
    variance = 2 * fit.cost / (len(days) - 2)
    stderr = np.sqrt(variance * np.sum((directions[:, 0] / singular_values) ** 2))
    return FirstOrder(float(fit.x[0]), float(stderr), float(fit.x[1] * scale))


class Readings(NamedTuple):
    """The rows as given: days, BOD in g/m³ (NaN if blank), and which are `<` a limit."""

    days: Floats
    bod: Floats
    below_limit: NDArray[np.bool_]
    place: Callable[[int], str]


class Series(NamedTuple):
    """One BOD in g/m³ for each day, in order of the days."""

    days: Floats
    bod: Floats
    warnings: list[str]


def read_laboratory_table(path: Path, sheet: str | None, decimal: DecimalMark | None) -> Readings:
    expect = (*_DAY_HEADINGS, *_TIME_HEADINGS, *_BOD_HEADINGS)
    table = read_table(path, expect=expect, sheet=sheet, decimal=decimal)
    if (sample := table.find(*_SAMPLE_HEADINGS)) and len(set(table.texts(sample)) - {""}) > 1:
        mend = "keep the rows of one, or remove the column if they are replicates"
        raise file_error(path, f"column `{sample}` names several samples: {mend}")
    time = table.find(*_DAY_HEADINGS) or table.find(*_TIME_HEADINGS) or table.require("day", "dag")
    if not table.find(*_DAY_HEADINGS) and not table.unit(time):
        raise file_error(path, f"column `{time}` has no unit: head it `{time} (d)` or `{time} (h)`")
    column = table.find(*_BOD_HEADINGS) or table.require("bod", "bzv")
    days = table.numbers(time) * _factor(table, time, DURATION, "d") / DAY
    bod, below_limit = table.limited_numbers(column, allow_blank=True)
    bod = bod * _factor(table, column, OXYGEN_DEMAND, "mg/l")
    return Readings(days, bod, below_limit, table.place)


def _factor(table: Table, heading: str, quantity: Quantity, usual: str) -> float:
    unit = table.unit(heading)
    try:
        # The n of `BZV(n)` is the day, and no unit.
        return quantity.factor(usual if unit is None or unit.lower() == "n" else unit)
    except ValueError as error:
        raise file_error(table.path, str(error), f"column `{heading}`") from None


def given_readings(days: ArrayLike, values: ArrayLike | None) -> Readings:
    mend = "give a file, or the days and their BOD as two equally long lists of numbers"
    try:
        times, bod = np.array(days, dtype=np.float64), np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(mend) from None
    if times.ndim != 1 or times.shape != bod.shape:
        raise InputError(mend)
    return Readings(times, bod, np.zeros(len(bod), np.bool_), lambda row: f"value {row + 1}")


def daily_series(readings: Readings, last_day: float) -> Series:
    """The readings after day 0 and up to `last_day`, with replicates averaged."""
    days, bod, below_limit, place = readings
    problems = [
        Problem(mistake, place(row))
        for row, reading in enumerate(zip(days, bod, below_limit, strict=True))
        if (mistake := _mistake(*reading, last_day))
    ]
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        raise InputError(*problems[:_MOST_PROBLEMS], *[f"and {more} more bad rows"] * (more > 0))

    wanted = (days > 0) & (days <= last_day)
    warnings: list[str] = []
    for why, rows in (
        (say("it is blank"), np.isnan(bod)),
        (say("it is under the detection limit"), below_limit),
    ):
        if len(left_out := days[wanted & rows]):
            named = named_days(left_out)
            warnings.append(say("left out, because {why}: a BOD on {days}", why=why, days=named))
    used = wanted & ~np.isnan(bod) & ~below_limit
    each_day, position, counts = np.unique(days[used], return_inverse=True, return_counts=True)
    means = np.bincount(position, bod[used]) / counts
    if (counts > 1).any():
        spread = np.max(np.abs(bod[used] - means[position]))
        warnings.append(
            say(
                "the replicates of {days} are averaged; they lie up to {spread:.3g} mg/l from "
                "their mean",
                days=named_days(each_day[counts > 1]),
                spread=spread,
            )
        )
    return Series(each_day, means, warnings)


def _mistake(day: float, bod: float, below_limit: bool, last_day: float) -> str | None:
    if not 0 <= day <= LATEST_DAY:
        return f"day {day:g} is not between 0 and {LATEST_DAY}: give the days since the test began"
    if day > last_day:
        return None
    if bod < 0 or bod > OXYGEN_DEMAND.highest:
        return f"a BOD of {bod:g} mg/l cannot be: correct it, or remove the row"
    if day == 0 and bod > 0 and not below_limit:
        return "no oxygen is used yet on day 0: give the oxygen used since then, or remove the row"
    if day >= REFERENCE_DAY and (below_limit or bod < 1e-6):
        what = "is under the detection limit" if below_limit else "is 0"
        return (
            f"the BOD of day {day:g} {what}, and from day {REFERENCE_DAY} the method needs "
            "measured values above 0: give one, or remove the row"
        )
    return None


def named_days(days: Floats) -> str:
    """Such as "day 5" or "days 26, 33, 40"."""
    names = [say("{day:g}", day=day) for day in np.unique(days)]
    listed = joined(", ", names[:12] + ["..."] * (len(names) > 12))
    if len(names) > 1:
        return say("days {listed}", listed=listed)
    return say("day {listed}", listed=listed)
