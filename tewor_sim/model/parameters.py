"""What can be varied, by the names that users give it, and a scenario with other values for it.

Such names are `Klmin`, `SODref@pond` and `volume@north`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import CONCENTRATION, NUMBER, Quantity, shown
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.settings import Coefficients, Quality
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup, spelt
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

NUMERIC_COEFFICIENTS = tuple(name for name in COEFFICIENTS if not COEFFICIENTS[name].choices)
_FACTOR = Quantity("", {"%": 0.01}, 0, 100, hint="this is a factor on the scenario's value")
# `volume` and `quality` are factors; `quality` works on BOD and ammonium.
OF_OVERFLOWS = {"volume": _FACTOR, "quality": _FACTOR, **dict.fromkeys(SUBSTANCES, CONCENTRATION)}
_PROFILES = ("SODref", "fkroos")

# "Knit=0:5" or several such texts, or {"Knit": (0, 5)}.
RangesLike = str | Iterable[str] | Mapping[str, object]

# A comma before a digit is a decimal comma.
_BETWEEN_ENTRIES = re.compile(r"\s*(?:;|,(?!\d))\s*")


@dataclass(frozen=True)
class Parameter:
    name: str
    # A reach or an overflow. None stands for all that have no value of their own.
    place: str | None = None

    @property
    def label(self) -> str:
        return f"{self.name}@{self.place}" if self.place else self.name

    @property
    def is_coefficient(self) -> bool:
        return self.name in COEFFICIENTS

    @property
    def quantity(self) -> Quantity:
        return COEFFICIENTS[self.name].quantity if self.is_coefficient else OF_OVERFLOWS[self.name]

    @property
    def usual(self) -> tuple[float, float] | None:
        """The range of STOWA 2004-01, if that gives one."""
        return COEFFICIENTS[self.name].usual if self.is_coefficient else None


Values = Mapping[Parameter, float]


def entries(given: str | Iterable[str] | None) -> list[str]:
    """The parts of a text such as "Klmin,Knit=0,1:5", or of several such texts."""
    texts = [given] if isinstance(given, str) else given or ()
    return [part for text in texts for part in _BETWEEN_ENTRIES.split(str(text).strip()) if part]


def assignments(given: RangesLike | None, example: str) -> dict[str, object]:
    """Names and their values, from a mapping or from texts such as the `example`."""
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, object] = {}
    for entry in entries(given):
        name, sign, value = (part.strip() for part in entry.rpartition("="))
        if not sign:
            raise InputError(f"{shown(entry)} has no value: write it as {example}")
        if name in found:
            raise InputError(f"`{name}` is given twice: keep one")
        found[name] = value
    return found


def read_parameter(text: str, *, of_overflows: bool = False) -> Parameter:
    """A name in any letter case. Whether its place exists is for `check_parameters` to say."""
    name, _, place = (part.strip() for part in str(text).partition("@"))
    known = [*NUMERIC_COEFFICIENTS, *(OF_OVERFLOWS if of_overflows else ())]
    by_folded = {spelling.casefold(): spelling for spelling in (*COEFFICIENTS, *known)}
    if name.casefold() not in by_folded:
        raise InputError(f"there is no coefficient `{name}`: {suggestion(name, known)}")
    if by_folded[name.casefold()] not in known:
        raise InputError(f"`{name}` is a choice, not a number: run each choice on its spelling")
    return Parameter(by_folded[name.casefold()], " ".join(place.split()) or None)


def read_range(parameter: Parameter, given: object) -> tuple[float, float]:
    """From "0:5" or (0, 5)."""
    ends = given.split(":") if isinstance(given, str) else given
    try:
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise ValueError(f"{shown(given)} is no range: write {parameter.label}=LOW:HIGH")
        plain = (end.item() if hasattr(end, "item") else end for end in ends)
        low, high = map(parameter.quantity.read, plain)
        if low >= high:
            raise ValueError(f"{low:g} to {high:g} is no range: give the lower end first")
    except ValueError as error:
        raise InputError(f"the range of `{parameter.label}`: {error}") from None
    return low, high


def as_number(value: float | Curve) -> float | None:
    """None for a value that varies along a reach or in time."""
    if isinstance(value, Curve):
        return None if value.varies else value.values[0]
    return NUMBER.read(value)


def is_set_on_reach(reach: Reach, name: str) -> bool:
    """Whether the reach gives this coefficient itself."""
    given: Any = reach.coefficients
    return (name in _PROFILES and getattr(reach, name) is not None) or (
        given is not None and name in given.model_fields_set
    )


def _given(tables: Tables, parameter: Parameter) -> list[Any]:
    """What the scenario has for the parameter: a value for each place that it stands for."""
    name, place = parameter.name, parameter.place
    if parameter.is_coefficient:
        if place is None:
            return [getattr(tables.coefficients, name)]
        return [tables.coefficients_in(r)[name] for r in tables.reaches if r.name == place]
    return [
        overflow.concentrations[SUBSTANCES.index(name)] if name in SUBSTANCES else 1.0
        for overflow in tables.overflows
        if place in (None, overflow.name)
    ]


def value_in(tables: Tables, parameter: Parameter) -> float:
    """The scenario's own value; for several overflows, the mean of theirs."""
    values = [as_number(value) or 0.0 for value in _given(tables, parameter)]
    return sum(values) / len(values)


def obstacles(tables: Tables, parameters: Sequence[Parameter]) -> Iterator[str]:
    """Why the parameters cannot be varied in this scenario, if they cannot."""
    for k, parameter in enumerate(parameters):
        name, place, label = parameter.name, parameter.place, parameter.label
        kind = "reach" if parameter.is_coefficient else "overflow"
        places = [row.name for row in (tables.reaches if kind == "reach" else tables.overflows)]
        left = [other for other in places if Parameter(name, other) not in parameters]
        if kind == "reach":
            left = [
                r.name for r in tables.reaches if r.name in left and not is_set_on_reach(r, name)
            ]
        if parameter in parameters[:k]:
            yield f"`{label}` is named twice: keep one"
        elif not places:
            yield f"`{label}` belongs to an overflow, and there is none: leave it out"
        elif place and place not in places:
            yield f"`{label}`: there is no {kind} `{place}`: {suggestion(place, places)}"
        elif not place and not left:
            yield f"every {kind} has its own `{name}`: name one, as in `{name}@{places[0]}`"
        elif None in map(as_number, _given(tables, parameter)):
            yield (
                f"`{label}` varies along the reach or in time, and one number would undo that: "
                "give it one value in the scenario, or leave it as it is"
            )


def varied(tables: Tables, values: Values) -> Tables:
    """The tables with these values, which are not checked."""
    by_place: dict[tuple[bool, str | None], dict[str, float]] = {}
    for parameter, value in values.items():
        by_place.setdefault((parameter.is_coefficient, parameter.place), {})[parameter.name] = value
    general, of_all = by_place.get((True, None), {}), by_place.get((False, None), {})
    reaches = (_reach_with(r, by_place.get((True, r.name), {})) for r in tables.reaches)
    return replace(
        tables.with_reaches(reaches),
        coefficients=tables.coefficients.model_copy(update=_as_fields(general)),
        overflows=tuple(
            _overflow_with(o, of_all | by_place.get((False, o.name), {})) for o in tables.overflows
        ),
    )


def _as_fields(values: Mapping[str, float]) -> dict[str, Any]:
    return {
        name: Curve.constant(value) if COEFFICIENTS[name].varies_in_time else value
        for name, value in values.items()
    }


def _reach_with(reach: Reach, values: Mapping[str, float]) -> Reach:
    if not values:
        return reach
    given: Any = reach.coefficients or Coefficients.model_construct()
    profiles = {name: Curve.constant(values[name]) for name in _PROFILES if name in values}
    coefficients = given.model_copy(update=_as_fields(values))
    return reach.model_copy(update={**profiles, "coefficients": coefficients})


def _overflow_with(overflow: Overflow, values: Mapping[str, float]) -> Overflow:
    size, strength = values.get("volume", 1.0), values.get("quality", 1.0)
    quality: dict[str, Any] = {
        name: Curve.constant(values[name])
        if name in values
        else curve.times(1.0 if name == "O2" else strength)
        for name, curve in zip(SUBSTANCES, overflow.concentrations, strict=True)
    }
    return overflow.model_copy(
        update={
            "volume": overflow.volume and {t: size * m3 for t, m3 in overflow.volume.items()},
            "paved_ha": size * overflow.paved_ha,
            "flow": overflow.flow and overflow.flow.times(size),
            "quality": Quality.model_construct(**quality, further=overflow.quality.further),
        }
    )


def with_coefficients(scenario: Scenario, values: Values) -> Scenario:
    """The scenario as its user would have written it with these coefficients."""
    content = scenario.to_dict()
    names = [reach.name for reach in tables_of(scenario).reaches]
    reaches = dict(zip(names, lookup(content, "reach"), strict=True))
    for parameter, value in values.items():
        table = reaches[parameter.place] if parameter.place else content
        if not (parameter.place and lookup(table, parameter.name) is not None):
            table = table.setdefault(spelt(table, "coefficients"), {})
        table[spelt(table, parameter.name)] = float(value)
    return scenario.replace(**content)
