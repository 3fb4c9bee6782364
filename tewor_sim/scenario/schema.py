"""The JSON Schema by which editors complete and check a scenario file."""

import json
import re
from collections.abc import Iterable
from typing import Any, get_args, get_origin

from tewor_sim.io.units import DURATION, NUMBER
from tewor_sim.scenario import shapes
from tewor_sim.scenario.document import FORMAT
from tewor_sim.scenario.keys import OF_ROW_FILES, OF_SERIES, Key, keys_of
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.row_headings import ROW_TABLES
from tewor_sim.scenario.settings import Initial, Quality
from tewor_sim.scenario.shapes import Shape
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.surplus_files import SURPLUS_FILE_KEYS
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES

Table = type[StrictTable]

_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")
_POINTS = {"type": ["array"], "items": {"type": ["number", "string"]}, "minItems": 2}
_NOT_TEXT: dict[str, Shape] = {
    "times": _POINTS,
    "values": _POINTS,
    "repeat": shapes.amount(DURATION),
    "interpolation": shapes.words(("linear", "block")),
    "ignore": {"type": ["array"], "items": shapes.TEXT},
}


def schema_text() -> str:
    return json.dumps(_for_editors(_schema()), indent=1) + "\n"


def _schema() -> Shape:
    series = _options(OF_SERIES)
    definitions = {"series": shapes.table(series) | _requiring(["times", "values"], series)}
    # It stands for the tables among a key's values, and must let the others through.
    del definitions["series"]["type"]
    sections = {
        "format": _described({"enum": [FORMAT]}, About("The version of this file's format")),
        "name": _described(shapes.TEXT, About("The scenario's name", "that of the file")),
    }
    for name, table in SINGLE_TABLES.items():
        sections[name] = _reference(table, definitions)
    for name, table in REPEATED_TABLES.items():
        row = _table(table, definitions, _options(OF_ROW_FILES) if name in ROW_TABLES else {})
        sections[name] = {"description": table.__doc__, "type": ["array"], "items": row}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A scenario of tewor-sim",
        **shapes.table(sections),
        **_requiring(["format", "time", "reach"], sections),
        "dependencies": {"format": _without_further_substances(sections)},
        "definitions": definitions,
    }


def _reference(table: Table, definitions: dict[str, Shape]) -> Shape:
    if table.__name__ not in definitions:
        definitions[table.__name__] = _table(table, definitions, {})
    return shapes.defined(table.__name__)


def _table(table: Table, definitions: dict[str, Shape], further: dict[str, Shape]) -> Shape:
    keys = keys_of(table)
    properties = {name: _value(name, key, definitions) for name, key in keys.items()} | further
    shape = {"description": table.__doc__, **shapes.table(properties)}
    if table.meant_by:
        shape["patternProperties"][shapes.any_case(table.meant_by)] = True
    if table in (Initial, Quality):
        # A further substance, under the name that the scenario gives it.
        shape["additionalProperties"] = (shapes.series if table is Quality else shapes.amount)(
            NUMBER
        )
    required = [name for name, key in keys.items() if key.field.is_required()]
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
        file = _options({own: OF_SERIES[own] for own in SURPLUS_FILE_KEYS})
        shape = shapes.either(shape, shapes.table(file))
    return _described(shape, key.about) | ({} if key.default is None else {"default": key.default})


def _options(options: dict[str, About]) -> dict[str, Shape]:
    return {key: _described(_NOT_TEXT.get(key, shapes.TEXT), own) for key, own in options.items()}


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
    strict = {"initial": shapes.only(Initial.known_keys())}
    for name, table in (SINGLE_TABLES | REPEATED_TABLES).items():
        if keys := [k for k, own in keys_of(table).items() if own.field.annotation is Quality]:
            row = {"properties": dict.fromkeys(keys, shapes.only(Quality.known_keys()))}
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
        shape["anyOf"] = [{"description": shape["description"]} | own for own in shape["anyOf"]]
    # Tombi takes a table for closed unless it is told otherwise.
    if shape.keys() & {"properties", "propertyNames", "required"}:
        shape.setdefault("additionalProperties", True)
    return shape
