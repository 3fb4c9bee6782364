"""Readers for the kinds of value that the tables hold."""

import math
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from operator import call
from typing import Annotated

from pydantic import ValidationInfo

from tewor_sim.constants import DAY
from tewor_sim.errors import suggestion
from tewor_sim.io.choices import chosen
from tewor_sim.io.units import LENGTH, NUMBER, TIME_UNITS, Quantity, choose, shown
from tewor_sim.scenario import metadata
from tewor_sim.scenario.coefficients import BED_TYPES, COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.metadata import Reader, Shape
from tewor_sim.scenario.series import Period, read_series
from tewor_sim.scenario.strict_table import lookup, read_all

_THICKEST_SLUDGE_CM = 10.0
_MM_PER_DAY = {
    f"{length}/{time}": mm * DAY / seconds
    for length, mm in (("mm", 1.0), ("cm", 10.0), ("m", 1000.0))
    for time, seconds in TIME_UNITS.items()
}
_PLACE = LENGTH.between(0, math.inf)
WIDTH = LENGTH.between(0.01, 1e5)
SLUDGE = Quantity("g/m²", {"kg/m2": 1000.0}, 0, 1e5)
MANNING = NUMBER.between(0.001, 1, "this is n, which is 1 over Strickler's kM")


@dataclass(frozen=True)
class Context:
    """What a table needs to know of the rest of the file."""

    period: Period
    # None for a length that is itself in error. Empty while any reach's name is.
    reach_lengths: Mapping[str, float | None]
    # None while the mode is itself in error.
    is_dynamic: bool | None = None
    # The further substances, by name.
    substances: Mapping[str, Quantity] = field(default_factory=dict)
    # The level of each level area at the start. None while any of them is in error.
    area_levels: Mapping[str, float] | None = field(default_factory=dict)


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


def number(quantity: Quantity) -> Reader:
    return Reader(lambda value: quantity.read(value), lambda: metadata.amount(quantity), quantity)


def series(quantity: Quantity, read: Callable[..., Curve] | None = None) -> Reader:
    def plainly(value: object, info: ValidationInfo) -> Curve:
        return read_series(value, quantity, context_of(info).period)

    return Reader(read or plainly, lambda: metadata.series(quantity), quantity, "series")


def depth_per_time(lowest: float, highest: float) -> Reader:
    """A series that is written as "3 mm/d" and kept in m/s. The bounds are in mm/d."""
    quantity = Quantity("mm/d", _MM_PER_DAY, lowest, highest, usual_units=("mm/d", "mm/h"))
    return series(
        quantity,
        lambda value, info: read_series(value, quantity, context_of(info).period).times(1e-3 / DAY),
    )


def profile(of: Quantity | Reader) -> Reader:
    point = number(of) if isinstance(of, Quantity) else of
    return Reader(
        lambda value, info: read_profile(value, point.read, info.data.get("length")),
        lambda: metadata.either(point.shape(), metadata.pairs(POSITION.shape(), point.shape(), 1)),
        point.quantity,
        "profile",
    )


def choice(choices: Collection[str], what: str) -> Reader:
    return Reader(lambda value: choose(value, choices, what), lambda: metadata.words(choices))


def text(read: Callable[..., str]) -> Reader:
    return Reader(read, lambda: metadata.TEXT)


def count(highest: int) -> Reader:
    def read(value: object) -> int:
        amount = NUMBER.read(value)
        if amount != int(amount) or not 1 <= amount <= highest:
            raise ValueError(f"{shown(value)} is not possible: give a whole number, 1 to {highest}")
        return int(amount)

    return Reader(read, lambda: metadata.amount(NUMBER.between(1, highest)) | {"multipleOf": 1})


def read_name(value: object) -> str:
    if not isinstance(value, str):
        example = shown(value) if isinstance(value, int | float) else "pond"
        raise ValueError(f'{shown(value)} is not a name: give text in quotes, as in "{example}"')
    name = " ".join(unicodedata.normalize("NFC", value).split())
    if not name or not name.isprintable() or len(name) > 200:
        raise ValueError("a name needs 1 to 200 characters that can be printed: retype it")
    return name


Name = Annotated[str, text(read_name)]


def _read_reach_name(value: object, info: ValidationInfo) -> str:
    name, known = read_name(value), context_of(info).reach_lengths
    if known and name not in known:
        raise ValueError(f"there is no reach `{name}`: {suggestion(name, known)}")
    return name


def _read_position(value: object, info: ValidationInfo) -> float:
    """Metres along the reach that the table names."""
    reach = info.data.get("reach", "")
    length, at = context_of(info).reach_lengths.get(reach), _PLACE.read(value)
    if length is not None and at > length * (1 + 1e-12):
        raise ValueError(f"{at:g} m lies beyond the end of reach `{reach}`: give 0 to {length:g}")
    return min(at, length or at)


def _read_position_or_along(value: object, info: ValidationInfo) -> float | None:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if not chosen(value, ["along"]):
            raise ValueError(f'{shown(value)} is no place: give metres, or "along"')
        return None
    return _read_position(value, info)


ReachName = Annotated[str, text(_read_reach_name)]
POSITION = number(_PLACE)._replace(read=_read_position)
POSITION_OR_ALONG = Reader(
    _read_position_or_along,
    lambda: metadata.either(POSITION.shape(), metadata.words(["along"])),
    _PLACE,
)


def read_profile(value: object, read: Callable[[object], float], length: float | None) -> Curve:
    if not isinstance(value, list):
        return Curve.constant(read(value))
    if not value or not all(isinstance(point, list) and len(point) == 2 for point in value):
        raise ValueError(
            f"{shown(value)} is no profile: write one number, or [[metres, value], ...] "
            "with a point for decimals"
        )
    metres, levels = zip(*value, strict=True)
    parts = partial(read_places, metres, length), partial(read_all, read, levels)
    places, values = read_all(call, parts)
    return Curve(tuple(places), tuple(values))


def read_places(given: Iterable[object], length: float | None) -> list[float]:
    places = read_all(_PLACE.read, given)
    if any(later < earlier for earlier, later in pairwise(places)):
        raise ValueError(
            "the metres go down somewhere: sort the points from the start of the reach"
        )
    if length is not None and places[-1] > length * (1 + 1e-12):
        raise ValueError(f"{places[-1]:g} m lies beyond the end of the reach: give 0 to {length:g}")
    return places


def is_sediment_series(value: object) -> bool:
    """Whether an SODref is meant as a series in time, and not as a thickness of sludge."""
    if isinstance(value, dict):
        return any(lookup(value, key) is not None for key in ("file", "times", "values"))
    return isinstance(value, list)


def read_sediment_demand(value: object) -> float:
    """SODref from a number, a bed type, or √(cm of sludge) (STOWA 2004-01, section 2.5.3)."""
    if isinstance(value, dict):
        if len(value) != 1 or lookup(value, "sludge_cm") is None:
            raise ValueError("give a number, a bed type, or { sludge_cm = 4 }")
        thickness = NUMBER.between(0, math.inf).read(lookup(value, "sludge_cm"))
        if thickness > _THICKEST_SLUDGE_CM:
            raise ValueError(
                f"the rule for sludge holds up to {_THICKEST_SLUDGE_CM:g} cm, where it gives "
                f"{math.sqrt(_THICKEST_SLUDGE_CM):.2f}: give a number or a bed type"
            )
        return math.sqrt(thickness)
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return BED_TYPES[choose(value, BED_TYPES, "bed type")]
    return COEFFICIENTS["SODref"].quantity.read(value)


def _sediment_shape() -> Shape:
    sludge = metadata.amount(NUMBER.between(0, _THICKEST_SLUDGE_CM))
    sludge["description"] = "Thickness of the sludge in cm. SODref is its square root."
    demand = metadata.amount(COEFFICIENTS["SODref"].quantity)
    return metadata.either(demand, metadata.words(BED_TYPES), metadata.table({"sludge_cm": sludge}))


def sediment_series_shape() -> Shape:
    """A table is either a series or a thickness of sludge."""
    constant, in_time = _sediment_shape(), metadata.series(COEFFICIENTS["SODref"].quantity)
    sludge = {key: constant.pop(key) for key in metadata.table({}) if key != "type"}
    return metadata.either(in_time, constant) | {"anyOf": [*in_time["anyOf"], sludge]}


SEDIMENT_DEMAND = Reader(read_sediment_demand, _sediment_shape, COEFFICIENTS["SODref"].quantity)
