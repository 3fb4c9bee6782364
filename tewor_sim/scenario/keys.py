"""Each key of the scenario file in words: its meaning, its unit and its default."""

from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.metadata import About, Reader, about
from tewor_sim.scenario.settings import Coefficients
from tewor_sim.scenario.strict_table import StrictTable

_AMBIGUOUS = "of [an ambiguous file](tables.md#options-for-ambiguous-files)"
_OF_ANY_TABLE = {
    "sheet": About(f"The sheet {_AMBIGUOUS}", "none"),
    "decimal": About(f'The decimal mark, `","` or `"."`, {_AMBIGUOUS}', "none"),
    "dates": About(f"`day-first` or `month-first`: the dates {_AMBIGUOUS}", "none"),
}
OF_ROW_FILES = {
    "file": About("A CSV or `.xlsx` table of rows, named relative to the scenario", "none"),
    "ignore": About(
        "Headings of columns to leave unread. Any other unknown column is refused", "none"
    ),
    **_OF_ANY_TABLE,
}
OF_SERIES = {
    "times": About("A list of durations, or of dates", "those of `file`"),
    "values": About("A list with a value for each time", "those of `file`"),
    "time_unit": About("The unit of times that are bare numbers", "the heading's"),
    "unit": About("The unit of values that are bare numbers", "the heading's, or else the key's"),
    "interpolation": About(
        "`linear`, or `block`: each value holds until the next time", "`linear`"
    ),
    "repeat": About(
        "The length of a cycle that the points describe. Not for an overflow's `flow`", "none"
    ),
    "file": About(
        "A CSV or `.xlsx` [table](tables.md), or [another model's file](exchange.md), "
        "named relative to the scenario",
        "none",
    ),
    "column": About(
        "The heading of the values",
        "the one named after the key (also `Q`, `debiet`, `zuurstof`, `temperatuur`), "
        "or the only one",
    ),
    "time_column": About(
        "The heading of the times",
        "`date` or `datum`, `time` or `tijd`, both together, a unit such as `day` or `uur`, "
        "or else the first",
    ),
    **_OF_ANY_TABLE,
    "location": About("The place in a model's file, as `tewor inspect` lists it", "the only one"),
    "parameter": About("The quantity at that place", "for a `flow`, the only one"),
    "time_zone": About(
        'How far the clock of a model\'s file that names no zone is ahead of UTC: `"+01:00"`',
        "none",
    ),
    "count_from": About(
        "A date in a model's file. Its times become durations from that date", "dates stay dates"
    ),
    "gaps": About(
        "`interpolate` or `zero`, for missing values in a model's file",
        "a gap in the run is refused",
    ),
    "direction": About(
        "`positive` or `negative`: keep only that part of a flow in a model's file, "
        "as a positive flow",
        "both, with their sign",
    ),
    "source": About("In a copy of a file's points: where they came from", "none"),
    "source_unit": About("In such a copy: the unit that the file named", "none"),
}


class Key(NamedTuple):
    """`default` is the value, where there is one. `left_out` is empty for a required key."""

    field: FieldInfo
    reader: Reader | None
    about: About
    default: Any


def keys_of(table: type[StrictTable]) -> dict[str, Key]:
    fields = {own.alias or name: own for name, own in table.model_fields.items()}
    return {name: _key(table, name, fields[name]) for name in table.known_keys()}


def _key(table: type[StrictTable], name: str, field: FieldInfo) -> Key:
    meaning, left_out, unit = about(field)
    reader = next((own for own in field.metadata if isinstance(own, Reader)), None)
    marks = [reader.varies] if reader and reader.varies else []
    marks += ["dynamic"] * (name in table.dynamic_only)
    meaning = meaning[0].upper() + meaning[1:] + (f"; {', '.join(marks)}" if marks else "")
    if not unit and reader and (quantity := reader.quantity):
        unit = f'as `"1 {quantity.usual_units[0]}"`' if quantity.usual_units else quantity.unit
    default = None
    if not (left_out or field.is_required()):
        default = COEFFICIENTS[name].default if table is Coefficients else field.default
        default = default.values[0] if isinstance(default, Curve) else default
        left_out = _shown(default)
    return Key(field, reader, About(meaning, left_out, unit), default)


def _shown(default: float | bool | str | None) -> str:
    if default is None:
        return "none"
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    return f"`{default}`" if isinstance(default, str) else f"{default:g}"
