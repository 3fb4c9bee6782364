"""The JSON Schema by which editors complete and check a scenario file.

It takes each key's meaning, unit and default from `keys_of`, as docs/scenario.md does.
"""

import json
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from tewor_sim.io.units import DURATION, NUMBER
from tewor_sim.scenario import metadata
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.document import FORMAT
from tewor_sim.scenario.metadata import About, Reader, Shape, about
from tewor_sim.scenario.row_files import ROW_TABLES
from tewor_sim.scenario.settings import Coefficients, Initial, Quality
from tewor_sim.scenario.source_tables import SURPLUS_FILE_KEYS
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES

_Table = type[StrictTable]

_AMBIGUOUS = "of [an ambiguous file](tables.md#options-for-ambiguous-files)"
_optional = partial(About, left_out="none")
_OF_ANY_TABLE = {
    "sheet": _optional(f"The sheet {_AMBIGUOUS}"),
    "decimal": _optional(f'The decimal mark, `","` or `"."`, {_AMBIGUOUS}'),
    "dates": _optional(f"`day-first` or `month-first`: the dates {_AMBIGUOUS}"),
}
OF_ROW_FILES = {
    "file": _optional("A CSV or `.xlsx` table of rows, named relative to the scenario"),
    "ignore": _optional("Headings of columns to leave unread. Any other unknown column is refused"),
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
    "repeat": _optional(
        "The length of a cycle that the points describe. Not for an overflow's `flow`"
    ),
    "file": _optional(
        "A CSV or `.xlsx` [table](tables.md), or [another model's file](exchange.md), "
        "named relative to the scenario"
    ),
    "column": About(
        "The heading of the values",
        "the one [named after the key](time-series.md#which-series), or the only one",
    ),
    "time_column": About(
        "The heading of the times",
        "those [that hold times](time-series.md#times), or else the first",
    ),
    **_OF_ANY_TABLE,
    "location": About("The station or place, as `tewor inspect` lists it", "the only one"),
    "parameter": About(
        "The quantity, in a long table or a model's file",
        "the one named after the key, or the only one",
    ),
    "time_zone": _optional(
        'The clock of a file that names no zone: `"+01:00"` or `"Europe/Amsterdam"`'
    ),
    "count_from": About(
        "A date in the file. Its times become durations from that date", "dates stay dates"
    ),
    "gaps": About(
        "`interpolate` or `zero`, for a file's missing values and absent rows",
        "a gap in the run is refused",
    ),
    "direction": About(
        "`positive` or `negative`: keep only that part of a file's flow, as a positive flow",
        "both, with their sign",
    ),
    "source": _optional("In a copy of a file's points: where they came from"),
    "source_unit": _optional("In such a copy: the unit that the file named"),
    "source_details": _optional("In such a copy: [what was taken](time-series.md#what-was-taken)"),
    "source_warnings": _optional("In such a copy: the warnings about its doubtful values"),
}

_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")
_POINTS = {"type": ["array"], "items": {"type": ["number", "string"]}, "minItems": 2}
_NOT_TEXT: dict[str, Shape] = {
    "source_details": {"type": ["object"]},
    "source_warnings": {"type": ["array"]},
    "times": _POINTS,
    "values": _POINTS,
    "repeat": metadata.amount(DURATION),
    "interpolation": metadata.words(("linear", "block")),
    "ignore": {"type": ["array"], "items": metadata.TEXT},
}


class Key(NamedTuple):
    """`default` is the value, where there is one. `left_out` is empty for a required key."""

    field: FieldInfo
    reader: Reader | None
    about: About
    default: Any


def keys_of(table: _Table) -> dict[str, Key]:
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    return {name: _key(table, name, fields[name]) for name in table.known_keys()}


def _key(table: _Table, name: str, field: FieldInfo) -> Key:
    meaning, left_out, unit = about(field)
    reader = next((item for item in field.metadata if isinstance(item, Reader)), None)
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


def schema_text() -> str:
    return json.dumps(_for_editors(_schema()), indent=1) + "\n"


def _schema() -> Shape:
    series = _options(OF_SERIES)
    definitions = {"series": metadata.table(series) | _requiring(["times", "values"], series)}
    # It stands for the tables among a key's values, and must let the others through.
    del definitions["series"]["type"]
    sections = {
        "format": _described({"enum": [FORMAT]}, About("The version of this file's format")),
        "name": _described(metadata.TEXT, About("The scenario's name", "that of the file")),
    }
    for name, table in SINGLE_TABLES.items():
        sections[name] = _reference(table, definitions)
    for name, table in REPEATED_TABLES.items():
        row = _table(table, definitions, _options(OF_ROW_FILES) if name in ROW_TABLES else {})
        sections[name] = {"description": table.__doc__, "type": ["array"], "items": row}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A scenario of tewor-sim",
        **metadata.table(sections),
        **_requiring(["format", "time", "reach"], sections),
        "dependencies": {"format": _without_further_substances(sections)},
        "definitions": definitions,
    }


def _reference(table: _Table, definitions: dict[str, Shape]) -> Shape:
    if table.__name__ not in definitions:
        definitions[table.__name__] = _table(table, definitions, {})
    return metadata.defined(table.__name__)


def _table(table: _Table, definitions: dict[str, Shape], further: dict[str, Shape]) -> Shape:
    keys = keys_of(table)
    properties = {name: _value(name, key, definitions) for name, key in keys.items()} | further
    shape = {"description": table.__doc__, **metadata.table(properties)}
    if table.meant_by:
        shape["patternProperties"][metadata.any_case(table.meant_by)] = True
    if table in (Initial, Quality):
        # A further substance, under the name that the scenario gives it.
        further_substance = metadata.series if table is Quality else metadata.amount
        shape["additionalProperties"] = further_substance(NUMBER)
    required = [name for name, key in keys.items() if not key.about.left_out]
    return shape | _requiring(required, properties)


def _value(name: str, key: Key, definitions: dict[str, Shape]) -> Shape:
    if key.reader:
        shape = key.reader.shape()
    else:
        kind: Any = key.field.annotation
        kind = get_args(kind)[0] if get_args(kind) else kind
        if get_origin(kind) is dict:
            each = _reference(get_args(kind)[1], definitions)
            shape = {"type": ["object"], "additionalProperties": each}
        else:
            shape = {"allOf": [_reference(kind, definitions)]}
    if name == "rain_surplus_mm":
        file = _options({option: OF_SERIES[option] for option in SURPLUS_FILE_KEYS})
        shape = metadata.either(shape, metadata.table(file))
    return _described(shape, key.about) | ({} if key.default is None else {"default": key.default})


def _options(options: dict[str, About]) -> dict[str, Shape]:
    return {k: _described(_NOT_TEXT.get(k, metadata.TEXT), text) for k, text in options.items()}


def _described(shape: Shape, about: About) -> Shape:
    unit = [f"Unit: {about.unit}."] if about.unit else []
    default = f"Default: {about.left_out}." if about.left_out else "Required."
    return {
        "description": _LINK.sub(r"\1", " ".join([f"{about.meaning}.", *unit, default]))
    } | shape


def _requiring(required: list[str], keys: Iterable[str]) -> Shape:
    """A key may stand in a `file`, or be spelt in another letter case: then none is missed."""
    plain = {"propertyNames": {"enum": [key for key in keys if key != "file"]}}
    return {"if": plain, "then": {"required": required}} if required else {}


def _without_further_substances(sections: Iterable[str]) -> Shape:
    """Only then do we know all that `quality` and [initial] may hold."""
    strict = {"initial": metadata.only(Initial.known_keys())}
    for name, table in (SINGLE_TABLES | REPEATED_TABLES).items():
        if keys := [k for k, key in keys_of(table).items() if key.field.annotation is Quality]:
            row = {"properties": dict.fromkeys(keys, metadata.only(Quality.known_keys()))}
            strict[name] = {"items": row} if name in REPEATED_TABLES else row
    others = [name for name in sections if name not in ("substance", "nitrogen")]
    return {"if": {"propertyNames": {"enum": others}}, "then": {"properties": strict}}


def _for_editors(part: Any) -> Any:
    """Says the same in the way that Taplo and Tombi need."""
    if isinstance(part, list):
        return [_for_editors(item) for item in part]
    if not isinstance(part, dict):
        return part
    shape = {keyword: _for_editors(value) for keyword, value in part.items()}
    if len(shape.get("type", ())) == 1 and isinstance(shape["type"], list):
        shape["type"] = shape["type"][0]
    # Taplo offers choices from an `enum` alone, and describes a key by its alternatives.
    if "examples" in shape:
        otherwise = {"type": shape["type"], "pattern": shape.pop("pattern")}
        shape["anyOf"] = [{"enum": shape.pop("examples")}, otherwise]
    if "anyOf" in shape and "description" in shape:
        shape["anyOf"] = [{"description": shape["description"]} | one for one in shape["anyOf"]]
    # Tombi takes a table for closed unless it is told otherwise.
    if shape.keys() & {"properties", "propertyNames", "required"}:
        shape.setdefault("additionalProperties", True)
    return shape
