"""A scenario with other values for some parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import suggestion
from tewor_sim.model.parameters import Parameter, as_number
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.settings import Coefficients, Quality
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

Values = Mapping[Parameter, float]

_PROFILES = ("SODref", "fkroos")


def has_own(reach: Reach, name: str) -> bool:
    """Whether the reach gives this coefficient itself."""
    own: Any = reach.coefficients
    return (name in _PROFILES and getattr(reach, name) is not None) or (
        own is not None and name in own.model_fields_set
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
        places = [own.name for own in (tables.reaches if kind == "reach" else tables.overflows)]
        left = [own for own in places if Parameter(name, own) not in parameters]
        if kind == "reach":
            left = [r.name for r in tables.reaches if r.name in left and not has_own(r, name)]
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
    reaches = {r.name: _reach_with(r, by_place.get((True, r.name), {})) for r in tables.reaches}
    return replace(
        tables,
        coefficients=tables.coefficients.model_copy(update=_as_fields(general)),
        reaches=tuple(reaches.values()),
        drainage=tuple(
            replace(branch, way=reaches[branch.way.name])
            if isinstance(branch.way, Reach)
            else branch
            for branch in tables.drainage
        ),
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
    own: Any = reach.coefficients or Coefficients.model_construct()
    profiles = {name: Curve.constant(values[name]) for name in _PROFILES if name in values}
    coefficients = own.model_copy(update=_as_fields(values))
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
            table = table.setdefault(_spelt(table, "coefficients"), {})
        table[_spelt(table, parameter.name)] = float(value)
    return scenario.replace(**content)


def _spelt(table: dict[str, Any], key: str) -> str:
    return next((own for own in table if own.strip().casefold() == key.casefold()), key)
