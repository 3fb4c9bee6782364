"""Values that vary in time: from the points as they are written to a `Curve` that covers the run.

Missing values stay in the scenario, as its period may yet change.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.dates import as_date
from tewor_sim.io.units import DURATION, FLOW, Quantity, choose, shown, spoken_duration
from tewor_sim.scenario import limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.strict_table import (
    MOST_MISTAKES,
    AlreadyTold,
    folded_keys,
    lookup,
    reasons,
    spellings,
)

MISSING = "missing"

_DAY_FIRST = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d\d")
_CLOCK = re.compile(r"\s*\d+:\d\d")
_OFFSET = DURATION.between(-limits.DURATION, limits.DURATION)

SERIES_KEYS = ("times", "values", "time_unit", "unit", "interpolation", "repeat")
# What the file that a series was read from is called, and the unit that its heading names.
_SOURCE_KEYS = ("source", "source_unit")
# What was taken from that file.
ACCOUNT = "source_details"
# The warnings about values that were kept although that file doubts them.
DOUBTS = "source_warnings"

_INTERPOLATIONS = ("linear", "block")
_FILE_NAME = re.compile(r".*\.(csv|txt|tsv|xlsx?|his|xml|bc|out|inp|nc)\s*", re.I | re.S)


@dataclass(frozen=True)
class Period:
    """The time that a series must cover; `duration` is None while that is itself in error."""

    start: datetime | None
    duration: float | None
    start_in_error: bool = False
    # An overflow's series count from its own start, and need cover only its spill.
    origin: float = 0.0
    spill: tuple[float, float] | None = None
    # That of a run without a date.
    season: str = "summer"

    @property
    def to_cover(self) -> tuple[float, float] | None:
        return None if self.duration is None else self.spill or (0.0, self.duration)

    def spoken(self, seconds: float) -> str:
        """A time, as a date if the run has one."""
        if self.start is None:
            return spoken_duration(seconds)
        return (self.start + timedelta(seconds=float(seconds))).isoformat(" ", "seconds")


def read_datetime(value: object, period: Period, unit: str | None = None) -> float:
    """Seconds since the start of the run, from a duration or a date."""
    when = as_date(value)
    if when is None:
        if isinstance(value, str) and _DAY_FIRST.match(value):
            raise ValueError(f"{shown(value)} is not year first: write 2024-05-21 14:30:00")
        if isinstance(value, str | time) and _CLOCK.match(str(value)):
            mend = 'write the time since the start, as in "14.5 h", or 2024-05-21 14:30:00'
            raise ValueError(f"{shown(value)} has no date: {mend}")
        return period.origin + _OFFSET.read(value, unit)
    if period.start_in_error:
        raise AlreadyTold
    if period.start is None:
        raise ValueError("a date needs the date of the run: add `start` to [time]")
    if (when.tzinfo is None) != (period.start.tzinfo is None):
        raise ValueError(
            "either this date or `start` in [time] has a time zone, but not both: "
            "give both one, as in 2024-05-21 14:30:00+02:00, or neither"
        )
    return (when - period.start).total_seconds()


def as_table(value: list[Any] | dict[str, Any]) -> dict[str, Any]:
    if isinstance(value, list):
        if not all(isinstance(point, list) and len(point) == 2 for point in value):
            raise ValueError(
                'a series is a list of pairs: write [["0 h", value], ["2 h", value]], '
                "with a point for decimals"
            )
        return {"times": [point[0] for point in value], "values": [point[1] for point in value]}

    if lookup(value, "file") is not None:
        # A file that could be read has been replaced by its points.
        raise AlreadyTold
    if misspelt := spellings(value, "file"):
        raise ValueError(f"unknown key `{misspelt[0]}`: did you mean `file`?")
    table = folded_keys(value, (*SERIES_KEYS, *_SOURCE_KEYS, ACCOUNT, DOUBTS))
    if not all(isinstance(table.get(key), list) for key in ("times", "values")):
        raise ValueError("a series needs a `file`, or the lists `times` and `values`")
    if len(table["times"]) != len(table["values"]):
        counts = f"{len(table['times'])} times and {len(table['values'])} values"
        raise ValueError(f"the series has {counts}: give as many of each")
    for key in ("unit", "time_unit", *_SOURCE_KEYS):
        if not isinstance(table.get(key, ""), str):
            raise ValueError(f"`{key}` must be text: put it in quotes")
    return table


def _read_points(
    table: dict[str, Any], quantity: Quantity, period: Period
) -> tuple[list[float], list[float]]:
    if len(table["times"]) < 2:
        raise ValueError("a series needs at least 2 points: add some, or give one value")
    if len(table["times"]) > limits.SERIES_POINTS:
        raise ValueError(f"the series has over {limits.SERIES_POINTS:,} points: use fewer")
    unit, time_unit = table.get("unit"), table.get("time_unit")
    if mistakes_in_units := list(_unit_mistakes(table, quantity)):
        raise InputError(*mistakes_in_units)
    if points := _sound_points(table, quantity, period):
        return points

    times, values = [], []
    # By cause, so that one that holds for every point is told once.
    mistakes: dict[str, str] = {}

    def note(error: ValueError, number: int) -> None:
        mistakes.setdefault(str(error), f"{_point(table['times'], number)}: {error}")

    for number, (when, value) in enumerate(zip(table["times"], table["values"], strict=True)):
        try:
            times.append(read_datetime(when, period, time_unit))
        except AlreadyTold:
            pass
        except ValueError as error:
            note(error, number)
        try:
            values.append(math.nan if value == MISSING else quantity.read(value, unit))
        except ValueError as error:
            if "source" in table and isinstance(value, float) and value < 0 == quantity.lowest:
                # A model's weir may flow backwards for hours: told once, not for each value.
                told = f"{_point(table['times'], number)}: {error}"
                mend = '; direction = "positive" beside `file` leaves backflow out'
                mistakes.setdefault("below 0", told + mend * (quantity.unit == FLOW.unit))
            else:
                note(error, number)
        if len(mistakes) >= MOST_MISTAKES:
            break
    if mistakes:
        raise InputError(*mistakes.values())
    if len(times) < len(values):
        raise AlreadyTold
    if len({as_date(when) is None for when in table["times"]}) > 1:
        raise ValueError("the times mix dates and durations: use one kind")
    return times, values


def _sound_points(
    table: dict[str, Any], quantity: Quantity, period: Period
) -> tuple[list[float], list[float]] | None:
    """All points at once, if they are plain dates or numbers as a file gives them, and sound.

    Each rule for a number is a bound, so the extremes speak for all.
    """
    written, unit, time_unit = table["times"], table.get("unit"), table.get("time_unit")
    kinds = set(map(type, written))
    filled = [math.nan if value == MISSING else value for value in table["values"]]
    if kinds not in ({datetime}, {float}) or set(map(type, filled)) != {float}:
        return None
    values = np.array(filled)
    numbers = values[~np.isnan(values)]
    if not len(numbers) or len(values) - len(numbers) != table["values"].count(MISSING):
        return None
    try:
        for extreme in (numbers.min(), numbers.max()):
            quantity.read(float(extreme), unit)
        if kinds == {float}:
            offsets = np.array(written)
            for extreme in (offsets.min(), offsets.max()):
                _OFFSET.read(float(extreme), time_unit)
            times = (period.origin + offsets * DURATION.factor(time_unit or "s")).tolist()
        elif (start := period.start) and not period.start_in_error:
            # A time zone on one side alone raises TypeError.
            times = [(when - start).total_seconds() for when in written]
        else:
            return None
    except (ValueError, TypeError):
        return None
    factor = quantity.factor(unit) if unit else 1.0
    return times, filled if factor == 1 else (values * factor).tolist()


def _point(written: list[Any], number: int) -> str:
    return f"point {number + 1} ({shown(written[number])})"


def _check_order(times: list[float], written: list[Any]) -> None:
    for k in (np.flatnonzero(np.diff(times) <= 0) + 1).tolist():
        if times[k] < times[k - 1]:
            raise ValueError(
                f"{_point(written, k)} lies before the one above it: sort the points by time, "
                "or give the dates a time zone if the clock was put back"
            )
        if k > 1 and times[k] == times[k - 2]:
            raise ValueError(
                f"{_point(written, k)} is the third at that time, and a jump takes two: "
                "give each point its time of day"
            )


def _unit_mistakes(table: dict[str, Any], quantity: Quantity) -> Iterator[str]:
    for key, option, kind in (("times", "time_unit", DURATION), ("values", "unit", quantity)):
        is_bare = (isinstance(value, int | float) for value in table[key])
        if unit := table.get(option):
            try:
                kind.factor(unit)
            except ValueError as error:
                yield str(error)
        elif kind.usual_units and any(table[key]) and all(is_bare):
            example = kind.usual_units[0]
            here = "put it in the heading" if "source" in table else f'write "1.5 {example}"'
            yield f'the {key} have no unit: {here}, or add {option} = "{example}" to the series'

    unit, in_file = table.get("unit"), table.get("source_unit")
    # `unit` may stand in for a heading's unit that we do not know, but not gainsay one that we do.
    both_known = unit and in_file and quantity.knows(unit) and quantity.knows(in_file)
    if both_known and quantity.factor(table["unit"]) != quantity.factor(table["source_unit"]):
        yield f"the file says {in_file}, and `unit` says {unit}: mend one of them"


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
    times, values = _read_points(table, quantity, period)
    _check_order(times, table["times"])
    repeat, known_until = 0.0, math.inf
    if "repeat" in table:
        if pulse:
            raise ValueError("an overflow cannot repeat: give all its points, or use an [[inflow]]")
        times, values = _repeated(times, values, table["repeat"], period)
        repeat = DURATION.read(table["repeat"])
    if not pulse:
        last_holds = 0.0
        if interpolation == "block":
            # Typed blocks are settings, which hold; a file is a record, which stops.
            last_holds = max(b - a for a, b in pairwise(times)) if "source" in table else math.inf
        _check_cover(times[0], times[-1] + last_holds, period)
        if not repeat:
            known_until = _first_gap(times, values, period, times[-1] + last_holds)
    if interpolation == "block":
        if pulse and values[-1] != 0:
            raise ValueError("the last block has no end: add a last point with a flow of 0")
        times = [t for t in times for _ in range(2)][1:]
        values = [level for level in values for _ in range(2)][:-1]
    times, values = _without_gaps(times, values, period)
    return Curve(tuple(times), tuple(values), repeat, known_until)


def _first_gap(times: list[float], values: list[float], period: Period, end: float) -> float:
    """The time of the last value before one is missing after the run; else `end`."""
    missing = np.flatnonzero(np.isnan(values)).tolist()
    return next((times[k - 1] for k in missing if k and times[k] >= (period.duration or 0)), end)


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
    repeated = accumulate((t + k * cycle for k in cycles for t in times), max)
    return list(repeated), values * len(cycles)


def _without_gaps(
    times: list[float], values: list[float], period: Period
) -> tuple[list[float], list[float]]:
    """The points that have a value, if no gap touches the time that must be covered."""
    missing, needed = np.isnan(values), period.to_cover
    if not missing.any():
        return times, values
    seconds, where = np.array(times), np.flatnonzero(missing)
    # A gap reaches from the value before it to the value after it.
    begins, ends = seconds[np.maximum(where - 1, 0)], seconds[np.minimum(where + 1, len(times) - 1)]
    if needed and (inside := (begins < needed[1]) & (ends > needed[0])).any():
        raise ValueError(
            f"values or rows are missing between {period.spoken(begins[inside][0])} and "
            f"{period.spoken(ends[inside][-1])}: fill them in, change [time], or add "
            'gaps = "interpolate" beside `file`, or gaps = "zero" if nothing flowed then'
        )
    if (~missing).sum() < 2:
        raise ValueError("a series needs at least 2 values that are not missing: add some")
    return seconds[~missing].tolist(), np.array(values)[~missing].tolist()
