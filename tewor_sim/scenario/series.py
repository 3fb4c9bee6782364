"""Moments, and values that vary in time."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from tewor_sim.errors import suggestion
from tewor_sim.scenario import limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.units import DURATION, Quantity, choose, shown, spoken_duration

SERIES_KEYS = ("times", "values", "time_unit", "unit", "interpolation", "repeat")
# What the file that a series was read from is called, and the unit that its heading names.
_SOURCE_KEYS = ("source", "source_unit")
_INTERPOLATIONS = dict.fromkeys(("linear", "block"))
_MOST_MISTAKES = 10
_OFFSET = DURATION.between(-limits.DURATION, limits.DURATION)


@dataclass(frozen=True)
class Period:
    """The time that the run covers; `duration` is None while that is itself in error."""

    start: datetime | None
    duration: float | None


def as_date(value: object) -> datetime | None:
    """`value` if it is a date, also one in quotes."""
    if isinstance(value, str) and value.strip()[4:5] == "-" and value.strip()[:4].isdigit():
        try:
            return datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{shown(value)} is no date: write 2024-05-21 14:30:00") from None
    if isinstance(value, datetime):
        return value
    return datetime.combine(value, time()) if isinstance(value, date) else None


def read_moment(value: object, period: Period, unit: str | None = None) -> float:
    """Seconds since the start of the run, from a duration or a date."""
    moment = as_date(value)
    if moment is None:
        return _OFFSET.read(value, unit)
    if period.start is None:
        raise ValueError("a date needs the date of the run: add `start` to [time]")
    if (moment.tzinfo is None) != (period.start.tzinfo is None):
        raise ValueError(
            "either this date or `start` in [time] has a time zone, but not both: "
            "give both one, as in 2024-05-21 14:30:00+02:00, or neither"
        )
    return (moment - period.start).total_seconds()


def is_dated(value: object) -> bool:
    """Whether a valid series has dates for times."""
    return isinstance(value, list | dict) and as_date(_as_table(value)["times"][0]) is not None


def read_series(value: object, quantity: Quantity, period: Period, pulse: bool = False) -> Curve:
    """A constant or a series. It must cover the whole run, unless it is a `pulse`."""
    if not isinstance(value, list | dict):
        return Curve.constant(quantity.read(value))
    table = _as_table(value)
    times, values = _read_points(table, quantity, period)
    interpolation = choose(table.get("interpolation", "linear"), _INTERPOLATIONS, "interpolation")
    if "repeat" in table:
        if pulse:
            raise ValueError("an overflow cannot repeat: give all its points, or use an [[inflow]]")
        times, values = _repeated(times, values, table["repeat"], period)
    if interpolation == "block":
        if pulse and values[-1] != 0:
            raise ValueError("the last block has no end: add a last point with a flow of 0")
        times = [moment for moment in times for _ in range(2)][1:]
        values = [level for level in values for _ in range(2)][:-1]

    ends = math.inf if interpolation == "block" else times[-1]
    if not pulse and (times[0] > 0 or ends < (period.duration or 0) * (1 - 1e-12)):
        raise ValueError(
            f"the series runs from {spoken_duration(times[0])} to {spoken_duration(times[-1])} "
            "after the start, and must cover the whole run: extend it, or shorten the run"
        )
    return Curve(tuple(times), tuple(values))


def _as_table(value: list[Any] | dict[str, Any]) -> dict[str, Any]:
    if isinstance(value, list):
        if not all(isinstance(point, list) and len(point) == 2 for point in value):
            raise ValueError('a series is a list of pairs: write [["0 h", value], ["2 h", value]]')
        return {"times": [point[0] for point in value], "values": [point[1] for point in value]}

    table = {key.casefold(): item for key, item in value.items()}
    if unknown := [key for key in table if key not in SERIES_KEYS + _SOURCE_KEYS]:
        known = (*SERIES_KEYS, "file")
        raise ValueError("\n".join(f"unknown key `{k}`: {suggestion(k, known)}" for k in unknown))
    if not all(isinstance(table.get(key), list) for key in ("times", "values")):
        raise ValueError("a series needs a `file`, or the lists `times` and `values`")
    if len(table["times"]) != len(table["values"]):
        counts = f"{len(table['times'])} times and {len(table['values'])} values"
        raise ValueError(f"the series has {counts}: give as many of each")
    return table


def _read_points(
    table: dict[str, Any], quantity: Quantity, period: Period
) -> tuple[list[float], list[float]]:
    if not 2 <= len(table["times"]) <= limits.SERIES_POINTS:
        raise ValueError(f"a series needs from 2 to {limits.SERIES_POINTS:,} points")
    unit, time_unit = (str(table[key]) if key in table else None for key in ("unit", "time_unit"))
    if unit:
        _check_unit(unit, str(table.get("source_unit", unit)), quantity)
    elif quantity.usual_units and not any(isinstance(value, str) for value in table["values"]):
        example = quantity.usual_units[0]
        raise ValueError(
            f'the values have no unit: write them as "1.5 {example}", '
            f'or add unit = "{example}" to the series\' table'
        )

    origin = f"{table['source']}, " if "source" in table else ""
    times, values = [], []
    mistakes: dict[str, str] = {}
    for number, (moment, value) in enumerate(zip(table["times"], table["values"], strict=True), 1):
        try:
            times.append(read_moment(moment, period, time_unit))
            values.append(quantity.read(value, unit))
        except ValueError as error:
            mistakes.setdefault(str(error), f"{origin}point {number} ({shown(moment)}): {error}")
            if len(mistakes) == _MOST_MISTAKES:
                break
    if mistakes:
        raise ValueError("\n".join(mistakes.values()))
    for number, (earlier, later) in enumerate(pairwise(times), 2):
        if later < earlier:
            where = f"{origin}point {number} ({shown(table['times'][number - 1])})"
            raise ValueError(f"{where} lies before the one above it: sort the points by time")
    return times, values


def _check_unit(unit: str, in_file: str, quantity: Quantity) -> None:
    factor = quantity.factor(unit)
    # `unit` may stand in for a heading's unit that we do not know, but not gainsay one that we do.
    if quantity.knows(in_file) and quantity.factor(in_file) != factor:
        raise ValueError(f"the file says {in_file}, and `unit` says {unit}: mend one of them")


def _repeated(
    times: list[float], values: list[float], every: object, period: Period
) -> tuple[list[float], list[float]]:
    cycle = DURATION.between(1.0, limits.DURATION).read(every)
    if times[-1] - times[0] > cycle:
        raise ValueError(f"the points span more than `repeat` ({shown(every)}): give one cycle")
    first = math.floor(-times[0] / cycle)
    last = math.ceil(((period.duration or 0) - times[0]) / cycle)
    if (last - first + 1) * len(times) > limits.SERIES_POINTS:
        raise ValueError(f"repeated, this has over {limits.SERIES_POINTS:,} points: use fewer")
    cycles = range(first, last + 1)
    return [moment + k * cycle for k in cycles for moment in times], values * len(cycles)
