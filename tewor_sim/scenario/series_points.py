"""The points of a series as they are written, and their mistakes."""

import math
from collections.abc import Iterator
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.units import DURATION, FLOW, Quantity, shown
from tewor_sim.scenario import limits
from tewor_sim.scenario.datetimes import Period, as_date, read_moment
from tewor_sim.scenario.gaps import MISSING
from tewor_sim.scenario.mistakes import MOST_MISTAKES, AlreadyTold
from tewor_sim.scenario.strict_table import folded_keys, lookup, spellings

SERIES_KEYS = ("times", "values", "time_unit", "unit", "interpolation", "repeat")
# What the file that a series was read from is called, and the unit that its heading names.
_SOURCE_KEYS = ("source", "source_unit")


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
    table = folded_keys(value, SERIES_KEYS + _SOURCE_KEYS)
    if not all(isinstance(table.get(key), list) for key in ("times", "values")):
        raise ValueError("a series needs a `file`, or the lists `times` and `values`")
    if len(table["times"]) != len(table["values"]):
        counts = f"{len(table['times'])} times and {len(table['values'])} values"
        raise ValueError(f"the series has {counts}: give as many of each")
    for key in ("unit", "time_unit", *_SOURCE_KEYS):
        if not isinstance(table.get(key, ""), str):
            raise ValueError(f"`{key}` must be text: put it in quotes")
    return table


def read_points(
    table: dict[str, Any], quantity: Quantity, period: Period
) -> tuple[list[float], list[float]]:
    if len(table["times"]) < 2:
        raise ValueError("a series needs at least 2 points: add some, or give one value")
    if len(table["times"]) > limits.SERIES_POINTS:
        raise ValueError(f"the series has over {limits.SERIES_POINTS:,} points: use fewer")
    unit, time_unit = table.get("unit"), table.get("time_unit")
    if mistakes_in_units := list(_unit_mistakes(table, quantity)):
        raise InputError(*mistakes_in_units)

    times, values = [], []
    # By cause, so that one that holds for every point is told once.
    mistakes: dict[str, str] = {}

    def note(error: ValueError, number: int) -> None:
        mistakes.setdefault(str(error), f"{_point(table['times'], number)}: {error}")

    for number, (moment, value) in enumerate(zip(table["times"], table["values"], strict=True)):
        try:
            times.append(read_moment(moment, period, time_unit))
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
                mend = '; for a model\'s file, direction = "positive" leaves backflow out'
                mistakes.setdefault("below 0", told + mend * (quantity.unit == FLOW.unit))
            else:
                note(error, number)
        if len(mistakes) >= MOST_MISTAKES:
            break
    if mistakes:
        raise InputError(*mistakes.values())
    if len(times) < len(values):
        raise AlreadyTold
    if len({as_date(moment) is None for moment in table["times"]}) > 1:
        raise ValueError("the times mix dates and durations: use one kind")
    return times, values


def _point(written: list[Any], number: int) -> str:
    return f"point {number + 1} ({shown(written[number])})"


def check_order(times: list[float], written: list[Any]) -> None:
    for k in range(1, len(times)):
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
        if unit := table.get(option):
            try:
                kind.factor(unit)
            except ValueError as error:
                yield str(error)
        elif kind.usual_units and any(table[key]) and all(map(_is_bare, table[key])):
            example = kind.usual_units[0]
            here = "put it in the heading" if "source" in table else f'write "1.5 {example}"'
            yield f'the {key} have no unit: {here}, or add {option} = "{example}" to the series'

    unit, in_file = table.get("unit"), table.get("source_unit")
    # `unit` may stand in for a heading's unit that we do not know, but not gainsay one that we do.
    both_known = unit and in_file and quantity.knows(unit) and quantity.knows(in_file)
    if both_known and quantity.factor(table["unit"]) != quantity.factor(table["source_unit"]):
        yield f"the file says {in_file}, and `unit` says {unit}: mend one of them"


def _is_bare(value: object) -> bool:
    return isinstance(value, int | float)
