"""Values that vary in time."""

import math
import re
from itertools import accumulate, pairwise
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.units import DURATION, Quantity, choose, shown, spoken_duration
from tewor_sim.scenario import limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.datetimes import Period, as_date, read_moment
from tewor_sim.scenario.gaps import without_gaps
from tewor_sim.scenario.mistakes import AlreadyTold, reasons
from tewor_sim.scenario.series_points import SERIES_KEYS, as_table, check_order, read_points

__all__ = ["SERIES_KEYS", "Period", "as_date", "is_dated", "read_moment", "read_series"]

_INTERPOLATIONS = dict.fromkeys(("linear", "block"))
_FILE_NAME = re.compile(r".*\.(csv|txt|tsv|xlsx?|his|xml|bc|out|inp)\s*", re.I | re.S)


def is_dated(value: object) -> bool:
    """Whether `value` is a series with dates for times."""
    try:
        return isinstance(value, list | dict) and any(map(as_date, as_table(value)["times"][:1]))
    except ValueError:
        return False


def read_series(value: object, quantity: Quantity, period: Period, pulse: bool = False) -> Curve:
    """A constant or a series. It must cover the `period`, unless it is a `pulse`."""
    if isinstance(value, str) and _FILE_NAME.fullmatch(value):
        raise ValueError(f"a file needs a table: write {{ file = {shown(value)} }}")
    if not isinstance(value, list | dict):
        return Curve.constant(quantity.read(value))
    table = as_table(value)
    try:
        return _read_curve(table, quantity, period, pulse)
    except AlreadyTold:
        raise
    except ValueError as error:
        origin = f"{table['source']}: " if "source" in table else ""
        raise InputError(*(origin + reason for reason in reasons(error))) from None


def _read_curve(table: dict[str, Any], quantity: Quantity, period: Period, pulse: bool) -> Curve:
    interpolation = choose(table.get("interpolation", "linear"), _INTERPOLATIONS, "interpolation")
    times, values = read_points(table, quantity, period)
    check_order(times, table["times"])
    if "repeat" in table:
        if pulse:
            raise ValueError("an overflow cannot repeat: give all its points, or use an [[inflow]]")
        times, values = _repeated(times, values, table["repeat"], period)
    if not pulse:
        last_holds = 0.0
        if interpolation == "block":
            # Typed blocks are settings, which hold; a file is a record, which stops.
            last_holds = max(b - a for a, b in pairwise(times)) if "source" in table else math.inf
        _check_cover(times[0], times[-1] + last_holds, period)
    if interpolation == "block":
        if pulse and values[-1] != 0:
            raise ValueError("the last block has no end: add a last point with a flow of 0")
        times = [moment for moment in times for _ in range(2)][1:]
        values = [level for level in values for _ in range(2)][:-1]
    times, values = without_gaps(times, values, period.to_cover, period.spoken)
    return Curve(tuple(times), tuple(values))


def _check_cover(first: float, last: float, period: Period) -> None:
    if period.to_cover is None:
        return
    begin, end = period.to_cover
    if first > begin + 1e-12 * end or last < end * (1 - 1e-12):
        until = "" if math.isinf(last) else f" to {spoken_duration(last)}"
        raise ValueError(
            f"the series runs from {spoken_duration(first)}{until} after the start of the run, "
            f"and must cover the whole {'spill' if period.spill else 'run'} "
            f"({spoken_duration(begin)} to {spoken_duration(end)}): add points"
            f"{'' if period.spill else ', or change [time]'}"
        )


def _repeated(
    times: list[float], values: list[float], every: object, period: Period
) -> tuple[list[float], list[float]]:
    cycle = DURATION.between(1.0, limits.DURATION).read(every)
    if times[-1] - times[0] > cycle * (1 + 1e-12):
        raise ValueError(f"the points span more than `repeat` ({shown(every)}): give one cycle")
    first = math.floor(-times[0] / cycle)
    last = math.ceil(((period.duration or 0) - times[0]) / cycle)
    if (last - first + 1) * len(times) > limits.SERIES_POINTS:
        raise ValueError(f"repeated, this has over {limits.SERIES_POINTS:,} points: use fewer")
    cycles = range(first, last + 1)
    # Rounding must not put the start of a cycle before the end of the one before.
    moments = accumulate((moment + k * cycle for k in cycles for moment in times), max)
    return list(moments), values * len(cycles)
