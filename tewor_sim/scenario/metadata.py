"""What a key says of itself. The schema and the manual both read it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import GetCoreSchemaHandler, PlainValidator
from pydantic.fields import FieldInfo

from tewor_sim.io.units import Quantity
from tewor_sim.scenario.shapes import Shape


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
    return next(own for own in field.metadata if isinstance(own, About))
