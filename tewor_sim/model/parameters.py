"""What can be varied, by the names that users give it, and a scenario with other values for it.

Such names are `Klmin`, `SODref@pond`, `volume@north`, `NH4@brook` and `factor:PO2`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import CONCENTRATION, FLOW, NUMBER, Quantity, shown
from tewor_sim.scenario.coefficients import COEFFICIENTS, FURTHER_COEFFICIENTS, RATE, SPEED
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.further_processes import FURTHER_PROCESSES
from tewor_sim.scenario.settings import Coefficients, Quality
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.substances import NITROGEN_CHAIN, Substance
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

NUMERIC_COEFFICIENTS = tuple(name for name in COEFFICIENTS if not COEFFICIENTS[name].choices)
_FACTOR = Quantity("", {"%": 0.01}, 0, 100, hint="this is a factor on the scenario's value")
FACTOR_MARK = "factor:"
# `volume` and `quality` are factors; `quality` works on BOD and ammonium.
OF_OVERFLOWS = {
    "volume": _FACTOR,
    "quality": _FACTOR,
    **dict.fromkeys(SUBSTANCES, CONCENTRATION),
    "O2": CONCENTRATION.between(0, 100),
}
_OF_SUBSTANCES = {"decay": RATE, "settling": SPEED}
# These are series as a rule, so they take a factor alone.
_BY_FACTOR = {"flow": FLOW, "wind": Quantity("m/s", {}, 0, 60)}
_BESIDE_COEFFICIENTS = OF_OVERFLOWS | _OF_SUBSTANCES | _BY_FACTOR
# The switch in [processes] without which a coefficient does nothing.
_SWITCHES = {
    coefficient.name: switch
    for switch, (_, names) in FURTHER_PROCESSES.items()
    for coefficient in FURTHER_COEFFICIENTS
    if coefficient.name in names
}
_MOST_OF_FURTHER = 1e15
PROFILES = ("SODref", "fkroos")
_Source = TypeVar("_Source", Inflow, Overflow)

# "Knit=0:5" or several such texts, or {"Knit": (0, 5)}.
RangesLike = str | Iterable[str] | Mapping[str, object]

# A comma before a digit is a decimal comma.
_BETWEEN_ENTRIES = re.compile(r"\s*(?:;|,(?!\d))\s*")


@dataclass(frozen=True)
class Parameter:
    name: str
    # A reach, a source or a further substance. None stands for all that have no value of their own.
    place: str | None = None
    # Written with `factor:` before it.
    is_scaled: bool = False
    # Set if `name` is a further substance.
    further_unit: str | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        name = FACTOR_MARK * self.is_scaled + self.name
        return f"{name}@{self.place}" if self.place else name

    @property
    def is_coefficient(self) -> bool:
        return self.further_unit is None and self.name in COEFFICIENTS

    @property
    def is_factor(self) -> bool:
        """Whether its value multiplies that of the scenario."""
        return self.quantity is _FACTOR

    @property
    def kind(self) -> str:
        """What its `place` names."""
        if self.is_coefficient:
            return "reach"
        if self.further_unit is None and self.name in _OF_SUBSTANCES:
            return "substance"
        return "water" if self.further_unit is None and self.name == "wind" else "source"

    @property
    def further_substance(self) -> str | None:
        """The one that it belongs to, if any."""
        if self.further_unit is not None:
            return self.name
        return self.place if self.kind == "substance" else None

    @property
    def unscaled(self) -> Quantity:
        if self.further_unit is not None:
            return Quantity(self.further_unit, {}, 0, _MOST_OF_FURTHER)
        name = self.name
        return COEFFICIENTS[name].quantity if self.is_coefficient else _BESIDE_COEFFICIENTS[name]

    @property
    def quantity(self) -> Quantity:
        return _FACTOR if self.is_scaled else self.unscaled

    @property
    def usual(self) -> tuple[float, float] | None:
        """The range of STOWA 2004-01, if that gives one."""
        return COEFFICIENTS[self.name].usual if self.is_coefficient and not self.is_scaled else None

    @property
    def everywhere(self) -> "Parameter":
        return replace(self, place=None)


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


def read_parameter(
    text: str, *, of_overflows: bool = False, further: Iterable[Substance] = ()
) -> Parameter:
    """A name in any letter case. Whether its place exists is for `obstacles` to say."""
    name, _, written = (part.strip() for part in str(text).partition("@"))
    place = " ".join(written.split()) or None
    if is_scaled := name.casefold().startswith(FACTOR_MARK):
        name = name[len(FACTOR_MARK) :].strip()
    units = {substance.name: substance.unit for substance in further}
    known = [*units, *NUMERIC_COEFFICIENTS, *(_BESIDE_COEFFICIENTS if of_overflows else ())]
    by_folded = {spelling.casefold(): spelling for spelling in (*COEFFICIENTS, *known)}
    if name.casefold() == "load" and "load" not in by_folded:
        raise InputError("the factor on an overflow's load is `quality`; `volume` adds water too")
    if name.casefold() not in by_folded:
        raise InputError(f"there is no coefficient `{name}`: {suggestion(name, known)}")
    if by_folded[name.casefold()] not in known:
        raise InputError(f"`{name}` is a choice, not a number: run each choice on its own")
    name = by_folded[name.casefold()]
    unit = None if name in COEFFICIENTS or name in _BESIDE_COEFFICIENTS else units[name]
    parameter = Parameter(name, place, False, unit)
    if name in _BY_FACTOR and not is_scaled:
        raise InputError(f"`{name}` takes a factor alone: write {FACTOR_MARK}{parameter.label}")
    return replace(parameter, is_scaled=is_scaled and not parameter.is_factor)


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
    return (name in PROFILES and getattr(reach, name) is not None) or (
        given is not None and name in given.model_fields_set
    )


def sources_for(tables: Tables, parameter: Parameter) -> list[Inflow | Overflow]:
    """Without a place these are the overflows, or for `flow` the inflows."""
    if parameter.place is None:
        return list(tables.inflows if parameter.name == "flow" else tables.overflows)
    return [s for s in _named_sources(tables, parameter) if s.name == parameter.place][:1]


def _named_sources(tables: Tables, parameter: Parameter) -> list[Inflow | Overflow]:
    """Of an overflow and an inflow with one name, the overflow comes first."""
    if parameter.name == "flow":
        return [*tables.inflows]
    return [*tables.overflows, *(() if parameter.name == "volume" else tables.inflows)]


def concentration_in(source: Inflow | Overflow, name: str) -> Curve:
    if name in SUBSTANCES:
        return source.concentrations[SUBSTANCES.index(name)]
    return source.quality.further.get(name, ZERO)


def _given(tables: Tables, parameter: Parameter) -> list[Any]:
    """What the scenario has for the parameter, or for a factor what that multiplies."""
    name, place = parameter.name, parameter.place
    if parameter.is_coefficient:
        if place is None and not parameter.is_scaled:
            return [getattr(tables.coefficients, name)]
        return [tables.coefficients_in(r)[name] for r in tables.reaches if place in (None, r.name)]
    if parameter.kind == "substance":
        return [getattr(s, name) for s in _declared(tables) if place in (None, s.name)]
    if parameter.kind == "water":
        return [tables.water.wind or ZERO]
    sources = sources_for(tables, parameter)
    if name in ("volume", "flow"):
        return [
            s.hydrograph(s.return_periods[0]) if isinstance(s, Overflow) else s.hydrograph
            for s in sources
        ]
    names = [other for other in SUBSTANCES if other != "O2"] if name == "quality" else [name]
    return [concentration_in(source, other) for source in sources for other in names]


def _declared(tables: Tables) -> Sequence[Substance]:
    """The further substances, without the nitrogen chain."""
    return tables.substances[: -len(NITROGEN_CHAIN) if tables.has_nitrogen_chain else None]


def value_in(tables: Tables, parameter: Parameter) -> float:
    """The scenario's own value; for several overflows, the mean of theirs."""
    if parameter.is_factor:
        return 1.0
    values = [as_number(value) or 0.0 for value in _given(tables, parameter)]
    return sum(values) / len(values)


def largest_in(tables: Tables, parameter: Parameter) -> float:
    """The largest size of what a factor multiplies."""
    given = (v.values if isinstance(v, Curve) else [v] for v in _given(tables, parameter))
    return float(max((abs(value) for values in given for value in values), default=0.0))


def obstacles(tables: Tables, parameters: Sequence[Parameter]) -> Iterator[str]:
    """Why the parameters cannot be varied in this scenario, if they cannot."""
    for k, parameter in enumerate(parameters):
        name, place, label = parameter.name, parameter.place, parameter.label
        kind, places = _places(tables, parameter)
        left = [other for other in places if replace(parameter, place=other) not in parameters]
        if kind == "reach" and not parameter.is_scaled:
            left = [
                r.name for r in tables.reaches if r.name in left and not is_set_on_reach(r, name)
            ]
        if parameter in parameters[:k]:
            yield f"`{label}` is named twice: keep one"
        elif any(p.name == name and p.is_scaled != parameter.is_scaled for p in parameters[:k]):
            yield f"`{name}` is named with a factor and without: keep one way"
        elif (switch := _SWITCHES.get(name)) and switch not in tables.processes.in_use:
            yield f"`{label}` counts only with `{switch} = true` in [processes]: add that"
        elif kind == "water" and place:
            yield f"`{name}` holds for all the water: leave `@{place}` out"
        elif kind == "substance" and places and not place:
            yield f"`{label}` belongs to one substance: name it, as in `{label}@{places[0]}`"
        elif parameter.further_unit and name not in [s.name for s in tables.substances]:
            yield f"`{label}` needs a [[substance]] of that name: add it"
        elif not places:
            which = f"an {kind}" if kind[0] in "io" else f"a {kind}"
            example = (
                f", or name an inflow as in `{label}@{tables.inflows[0].name}`"
                if (kind == "overflow" and name != "volume" and tables.inflows)
                else ""
            )
            yield f"`{label}` belongs to {which}, and there is none: leave it out{example}"
        elif place and place not in places:
            yield f"`{label}`: there is no {kind} `{place}`: {suggestion(place, places)}"
        elif not place and not left:
            yield f"every {kind} has its own `{label}`: name one, as in `{label}@{places[0]}`"
        elif parameter.is_scaled and not largest_in(tables, parameter):
            yield f"`{label}` multiplies 0 in this scenario: give `{name}` a value there"
        elif not parameter.is_factor and None in map(as_number, _given(tables, parameter)):
            yield (
                f"`{label}` varies along the reach or in time, and one number would undo that: "
                f"name `{FACTOR_MARK}{label}` for a factor on it, or give it one value"
            )


def _places(tables: Tables, parameter: Parameter) -> tuple[str, list[str]]:
    """What the parameter's place is called, and the names that it can have."""
    kind = parameter.kind
    if kind == "water":
        return kind, [kind]
    if kind != "source":
        return kind, [r.name for r in (tables.reaches if kind == "reach" else _declared(tables))]
    kind = "inflow" if parameter.name == "flow" else "overflow"
    if parameter.place is None:
        return kind, [source.name for source in sources_for(tables, parameter)]
    kind += " or inflow" * (parameter.name not in ("volume", "flow"))
    return kind, [source.name for source in _named_sources(tables, parameter)]


def values_for_source(
    tables: Tables, values: Values, source: Inflow | Overflow
) -> dict[str, tuple[Parameter, float]]:
    """By name. One that names the source goes before one for all."""
    return {
        p.name: (p, values[p])
        for p in sorted(values, key=lambda p: p.place is not None)
        if p.kind == "source" and any(source is other for other in sources_for(tables, p))
    }


def factor_in_reach(values: Values, name: str, reach: Reach) -> float | None:
    """The factor on a coefficient that the reach must hold itself, if there is one."""
    general = values.get(Parameter(name, None, True)) if is_set_on_reach(reach, name) else None
    return values.get(Parameter(name, reach.name, True), general)


def varied(tables: Tables, values: Values) -> Tables:
    """The tables with these values, which are not checked."""
    general = {
        p.name: _times(getattr(tables.coefficients, p.name), value) if p.is_scaled else value
        for p, value in values.items()
        if p.is_coefficient and p.place is None
    }
    reaches = (_reach_with(tables, reach, values) for reach in tables.reaches)
    water, wind = tables.water, values.get(Parameter("wind", None, True))
    if water.wind and wind is not None:
        water = water.model_copy(update={"wind": water.wind.times(wind)})
    declared = _declared(tables)
    return replace(
        tables.with_reaches(reaches),
        water=water,
        coefficients=tables.coefficients.model_copy(update=_as_fields(general)),
        inflows=tuple(_source_with(tables, inflow, values) for inflow in tables.inflows),
        overflows=tuple(_source_with(tables, overflow, values) for overflow in tables.overflows),
        substances=(
            *(s.model_copy(update=rates_of(s, values)) for s in declared),
            *tables.substances[len(declared) :],
        ),
    )


def rates_of(substance: Substance, values: Values) -> dict[str, float]:
    """Those that `values` change."""
    return {
        p.name: values[p] * (getattr(substance, p.name) if p.is_scaled else 1.0)
        for p in values
        if p.kind == "substance" and p.place == substance.name
    }


def _times(given: float | Curve, factor: float) -> float | Curve:
    return given.times(factor) if isinstance(given, Curve) else given * factor


def _as_curve(value: float | Curve) -> Curve:
    return value if isinstance(value, Curve) else Curve.constant(value)


def _as_fields(values: Mapping[str, float | Curve]) -> dict[str, Any]:
    return {
        name: _as_curve(value) if COEFFICIENTS[name].varies_in_time else value
        for name, value in values.items()
    }


def _reach_with(tables: Tables, reach: Reach, values: Values) -> Reach:
    given: Any = reach.coefficients or Coefficients.model_construct()
    changed: dict[str, float | Curve] = {}
    profiles: dict[str, Curve] = {}
    for parameter, value in values.items():
        name = parameter.name
        if not parameter.is_coefficient or parameter.place not in (None, reach.name):
            continue
        profile = getattr(reach, name) if name in PROFILES else None
        if not parameter.is_scaled:
            if parameter.place:
                changed[name] = value
                profiles |= {name: Curve.constant(value)} if name in PROFILES else {}
        elif (factor := factor_in_reach(values, name, reach)) is not None:
            if profile:
                profiles[name] = profile.times(factor)
            else:
                table = given if name in given.model_fields_set else tables.coefficients
                changed[name] = _times(getattr(table, name), factor)
    if not (changed or profiles):
        return reach
    coefficients = given.model_copy(update=_as_fields(changed))
    return reach.model_copy(update={**profiles, "coefficients": coefficients})


def _source_with(tables: Tables, source: _Source, values: Values) -> _Source:
    if not (chosen := values_for_source(tables, values, source)):
        return source
    size = next((chosen.pop(name)[1] for name in ("volume", "flow") if name in chosen), 1.0)
    strength = chosen.pop("quality")[1] if "quality" in chosen else 1.0
    curves = {
        name: curve.times(1.0 if name == "O2" else strength)
        for name, curve in zip(SUBSTANCES, source.concentrations, strict=True)
    } | dict(source.quality.further)
    for name, (parameter, value) in chosen.items():
        is_scaled = parameter.is_scaled
        curves[name] = curves.get(name, ZERO).times(value) if is_scaled else Curve.constant(value)
    built_in: dict[str, Any] = {name: curves.pop(name) for name in SUBSTANCES}
    update: dict[str, Any] = {
        "flow": source.flow and source.flow.times(size),
        "quality": Quality.model_construct(**built_in, further=curves),
    }
    if isinstance(source, Overflow):
        update["volume"] = source.volume and {t: size * m3 for t, m3 in source.volume.items()}
        update["paved_ha"] = size * source.paved_ha
    else:
        update["unpaved_ha"] = size * source.unpaved_ha
    return source.model_copy(update=update)
