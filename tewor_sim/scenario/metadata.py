"""What a key says of itself, for the manual and in JSON Schema: its meaning and its shape.

A shape may let a mistake through, but never refuses what the reader takes. Its patterns keep to
what the regular expressions of JavaScript, Rust and Python share.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pydantic import GetCoreSchemaHandler, PlainValidator
from pydantic.fields import FieldInfo

from tewor_sim.io.choices import in_dutch
from tewor_sim.io.units import Quantity
from tewor_sim.scenario.series import MISSING

Shape = dict[str, Any]

TEXT: Shape = {"type": ["string"]}
SWITCH: Shape = {"type": ["boolean"]}
# Editors pass TOML's dates on as text.
DATE: Shape = {"type": ["string"], "pattern": r"^\s*[0-9]{4}-"}

_NUMBER = r"^\s*[+−-]?[.,]?[0-9]"
_ZERO = r"^\s*[+−-]?[0.,]+(?:[Ee][+−-]?[0-9]+)?\s*$"
# An e may be that of 1e3, but every unit has another letter.
_UNIT = r"[\s\S]*[A-DF-Za-df-z]"
_NO_BARE_NUMBER = {"if": {"type": "number", "not": {"const": 0}}, "then": {"type": "string"}}


def amount(quantity: Quantity) -> Shape:
    shape: Shape = {"type": ["number", "string"]}
    if quantity.usual_units:
        return shape | {"pattern": f"{_NUMBER}{_UNIT}|{_ZERO}"} | _NO_BARE_NUMBER
    bounds = {"minimum": quantity.lowest, "maximum": quantity.highest}
    return shape | {"pattern": _NUMBER} | {k: v for k, v in bounds.items() if math.isfinite(v)}


def words(choices: Iterable[str]) -> Shape:
    choices = list(choices)
    pattern = any_case([*choices, *in_dutch(choices)]).replace("-", r"[\s_-]+")
    return TEXT | {"pattern": pattern, "examples": choices}


def any_case(names: Iterable[str]) -> str:
    spelt = ("".join(f"[{c.upper()}{c.lower()}]" if c.isalpha() else c for c in n) for n in names)
    return rf"^\s*(?:{'|'.join(spelt)})\s*$"


def either(*shapes: Shape) -> Shape:
    """One shape for all, as `anyOf` makes an editor say no more than that nothing fits.

    That works because each keyword speaks of one type alone.
    """
    merged = {keyword: value for shape in shapes for keyword, value in shape.items()}
    merged["type"] = list(dict.fromkeys(kind for shape in shapes for kind in shape["type"]))
    if patterns := [shape["pattern"] for shape in shapes if "pattern" in shape]:
        merged["pattern"] = "|".join(patterns)
    return merged


def pairs(first: Shape, second: Shape, fewest: int) -> Shape:
    pair = {"type": "array", "items": [first, second], "minItems": 2, "maxItems": 2}
    return {"type": ["array"], "items": pair, "minItems": fewest}


def only(keys: Iterable[str]) -> Shape:
    return {"patternProperties": {any_case(keys): True}, "additionalProperties": False}


def table(keys: dict[str, Shape]) -> Shape:
    """A key in another letter case than the manual's is let through, with any value."""
    return {"type": ["object"], "properties": keys} | only(keys)


def defined(name: str) -> Shape:
    return {"$ref": f"#/definitions/{name}"}


def series(quantity: Quantity) -> Shape:
    time = {"type": ["number", "string"]} | _NO_BARE_NUMBER
    value = either(amount(quantity), TEXT | {"pattern": f"^{MISSING}$"})
    as_table = {"type": ["object"], "anyOf": [{"allOf": [defined("series")]}]}
    return either(amount(quantity), pairs(time, value, 2), as_table)


class About(NamedTuple):
    """`left_out` and `unit` are for where the field's default and its reader do not say it."""

    meaning: str
    left_out: str = ""
    unit: str = ""


class Reader(NamedTuple):
    """Reads a key's value, and knows what that may look like."""

    read: Callable[..., Any]
    shape: Callable[[], Shape]
    quantity: Quantity | None = None
    # "series" or "profile", if it may be one.
    varies: str = ""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return PlainValidator(self.read).__get_pydantic_core_schema__(source, handler)


def about(field: FieldInfo) -> About:
    return next(item for item in field.metadata if isinstance(item, About))
