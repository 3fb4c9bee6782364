"""What an ensemble varies: factors that are drawn independently, each from its distribution.

Their ranges are the user's, or else those of STOWA 2004-01. `from_fit` makes the factor of a fit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import FAST_BOD, SLOW_BOD
from tewor_sim.errors import InputError, Problem
from tewor_sim.language import as_typed, phrase, say
from tewor_sim.model.parameters import (
    Parameter,
    RangesLike,
    entries,
    is_set_on_reach,
    obstacles,
    read_parameter,
    read_range,
    value_in,
)
from tewor_sim.scenario.coefficients import BED_TYPES, COEFFICIENTS, REAERATION_OPTIONS, uses_oxyval
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

_DRAWS_AT_ONCE = 4096
# The part of a fit's distribution that must lie within its bounds.
_LEAST_INSIDE = 0.01
# Our assumption: STOWA 2004-01 gives no ranges for an overflow.
ASSUMED = {"volume": (0.7, 1.3), "quality": (0.5, 1.5)}
_SETTLING = {"Vlangzaam": (SLOW_BOD,), "Vsnel": (FAST_BOD,), "Koxov": (SLOW_BOD, FAST_BOD)}


@dataclass(frozen=True)
class Factor:
    """One or more parameters that are drawn together. Arrays hold a value for each."""

    label: str
    parameters: tuple[Parameter, ...]
    low: Floats
    high: Floats
    # Who says so: "the report" (STOWA 2004-01), "you", "the fit" or "our assumption".
    source: str

    def draw(self, quantiles: Floats, random: np.random.Generator) -> Floats:
        """A row of values for each of the `quantiles`, which are uniform from 0 to 1."""
        raise NotImplementedError

    def shape(self, k: int) -> dict[str, Any]:
        """The distribution of parameter `k`, for the summary."""
        raise NotImplementedError


@dataclass(frozen=True)
class Uniform(Factor):
    def draw(self, quantiles: Floats, random: np.random.Generator) -> Floats:
        return self.low + quantiles[:, None] * (self.high - self.low)

    def shape(self, k: int) -> dict[str, Any]:
        return {"distribution": "uniform", "centre": float(self.low[k] + self.high[k]) / 2}


@dataclass(frozen=True)
class Peaked(Factor):
    """Half a triangle on each side of `centre`, with half of the members in each.

    In one whole triangle a lopsided range would pull most members to one side of the scenario.
    """

    centre: Floats

    def draw(self, quantiles: Floats, random: np.random.Generator) -> Floats:
        quantiles = quantiles[:, None]
        end = np.where(quantiles < 0.5, self.low, self.high)
        inward = np.sqrt(2 * np.minimum(quantiles, 1 - quantiles))
        return np.asarray(end + (self.centre - end) * inward)

    def shape(self, k: int) -> dict[str, Any]:
        return {"distribution": "peaked", "centre": float(self.centre[k])}


@dataclass(frozen=True)
class Fitted(Factor):
    """Student's t, since a fit estimates its errors from its own residuals."""

    centre: Floats
    # Times its own transpose this is the covariance.
    root: Floats
    degrees_of_freedom: float
    notes: tuple[str, ...] = ()

    def draw(self, quantiles: Floats, random: np.random.Generator) -> Floats:
        # Clipping would pile members up on a bound, so those outside are drawn again.
        kept: list[Floats] = []
        while (count := sum(map(len, kept))) < len(quantiles):
            if count < _LEAST_INSIDE * _DRAWS_AT_ONCE * len(kept):
                raise InputError(
                    "the fit's errors are far wider than its bounds, so it says next to nothing: "
                    "fit fewer coefficients, or give them ranges with --vary"
                )
            kept.append(self._inside(random))
        return np.concatenate(kept)[: len(quantiles)]

    def part_outside(self) -> float:
        return 1 - len(self._inside(np.random.default_rng(0))) / _DRAWS_AT_ONCE

    def _inside(self, random: np.random.Generator) -> Floats:
        normal = random.standard_normal((_DRAWS_AT_ONCE, len(self.centre))) @ self.root.T
        freedom = self.degrees_of_freedom
        scale = np.sqrt(freedom / random.chisquare(freedom, (_DRAWS_AT_ONCE, 1)))
        values: Floats = self.centre + scale * normal
        return values[((self.low <= values) & (values <= self.high)).all(axis=1)]

    def shape(self, k: int) -> dict[str, Any]:
        stderr = float(np.linalg.norm(self.root[k]))
        return {"distribution": "fitted", "centre": float(self.centre[k]), "stderr": stderr}


def parameters_of(factors: list[Factor]) -> list[Parameter]:
    return [parameter for factor in factors for parameter in factor.parameters]


def drawn(factors: list[Factor], quantiles: Floats, random: np.random.Generator) -> list[Floats]:
    """Each factor's values, for a column of `quantiles` each."""
    return [
        factor.draw(column, random) for factor, column in zip(factors, quantiles.T, strict=True)
    ]


def factor_name(label: str) -> str:
    """Ready to be translated."""
    return as_typed((phrase("quality"), phrase("fit")), label)


def named_factors(tables: Tables, vary: RangesLike | None) -> list[Factor]:
    """From "Klmin,Knit=0.1:0.6" or {"Klmin": None, "Knit": (0.1, 0.6)}."""
    wanted: list[tuple[str, object]]
    if isinstance(vary, Mapping):
        wanted = list(vary.items())
    else:
        parts = (entry.partition("=") for entry in entries(vary))
        wanted = [(name, ends.strip() if sign else None) for name, sign, ends in parts]
    if vary is not None and not wanted:
        raise InputError("--vary names nothing: write it as Klmin,Knit=0.1:0.6, or leave it out")
    factors: list[Factor] = []
    problems: list[Problem] = []
    for name, ends in wanted:
        try:
            factors.append(_named(tables, read_parameter(name, of_overflows=True), ends))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return factors


def _named(tables: Tables, parameter: Parameter, ends: object) -> Factor:
    label = parameter.label
    if parameter.kind == "substance":
        raise InputError(f"`{label}` has no bearing on the oxygen: leave it out")
    if ends is not None:
        low, high = read_range(parameter, ends)
        return Uniform(label, (parameter,), np.array([low]), np.array([high]), phrase("you"))
    parameters = _in_each_place(parameter, tables.reaches)
    if found := list(obstacles(tables, parameters)):
        raise InputError(*found)
    if not (parameter.usual or parameter.name in ASSUMED):
        raise InputError(f"STOWA 2004-01 has no range for `{label}`: give one, as {label}=LOW:HIGH")
    for placed in parameters:
        if not _is_in_range(tables, placed):
            raise InputError(
                f"the scenario's `{placed.label}` lies outside STOWA 2004-01's range: "
                f"give your own, as {placed.label}=LOW:HIGH"
            )
    return _around_the_scenario(tables, label, parameters)


def default_factors(tables: Tables, is_spilling: bool) -> tuple[list[Factor], dict[str, str]]:
    """Also what has a range in STOWA 2004-01 and is held all the same, with the reason."""
    factors: list[Factor] = []
    held = {}
    for name, coefficient in COEFFICIENTS.items():
        reaches = [r for r in tables.reaches if _bears_on(tables, r, name, is_spilling)]
        if not coefficient.usual or not reaches:
            continue
        parameters = []
        for parameter in _in_each_place(Parameter(name), reaches):
            if reason := _reason_to_hold(tables, parameter):
                held[name if name == "fkroos" else parameter.label] = reason
            else:
                parameters.append(parameter)
        if parameters:
            factors.append(_around_the_scenario(tables, name, parameters))
    for name in ("GPP", "Resp", "Kbed"):
        if name not in tables.processes.idle_coefficients:
            held[name] = say("it has no published range, so name it in --vary with one")
    if is_spilling:
        factors += [_around_the_scenario(tables, name, [Parameter(name)]) for name in ASSUMED]
    return factors, held


def _in_each_place(parameter: Parameter, reaches: Sequence[Reach]) -> list[Parameter]:
    """A reach with its own value varies around that one."""
    if parameter.place or parameter.is_scaled or not parameter.is_coefficient:
        return [parameter]
    places = [reach.name if is_set_on_reach(reach, parameter.name) else None for reach in reaches]
    return [Parameter(parameter.name, place) for place in dict.fromkeys(places)]


def _range_of(parameter: Parameter) -> tuple[float, float]:
    return parameter.usual or ASSUMED[parameter.name]


def _is_in_range(tables: Tables, parameter: Parameter) -> bool:
    low, high = _range_of(parameter)
    return low <= value_in(tables, parameter) <= high


def _around_the_scenario(tables: Tables, label: str, parameters: list[Parameter]) -> Factor:
    low, high = np.array([_range_of(parameter) for parameter in parameters], dtype=float).T
    source = phrase("the report") if parameters[0].usual else phrase("our assumption")
    centre = np.array([value_in(tables, parameter) for parameter in parameters])
    if tables.processes.bed and parameters[0].name == "SODref" and parameters[0].usual:
        # The top of the range stands for the sludge of overflows, which the bed now holds.
        high = np.minimum(high, np.maximum(centre, BED_TYPES["sludge"]))
    return Peaked(label, tuple(parameters), low, high, source, centre)


def _reason_to_hold(tables: Tables, parameter: Parameter) -> str | None:
    if parameter.name == "fkroos":
        return say("from no duckweed to full cover would describe other waters")
    if any(obstacles(tables, [parameter])):
        return say("it varies along the reach or in time")
    if value_in(tables, parameter) == 0:
        return say("it is switched off")
    if not _is_in_range(tables, parameter):
        return say("the scenario's value lies outside STOWA 2004-01's range")
    return None


def _bears_on(tables: Tables, reach: Reach, name: str, is_spilling: bool) -> bool:
    coefficients = tables.coefficients_in(reach)
    if name == "Klmin":
        return bool(coefficients["SWRear"] == REAERATION_OPTIONS["tewor"])
    if name in ("TkBZV", "TkNit") and tables.processes.temperature:
        return True
    if name in ("Koxa", "TkBZV", "TkNit"):
        return uses_oxyval(coefficients) != (name == "Koxa")
    if name in _SETTLING:
        return is_spilling or any(_is_present(tables, pool) for pool in _SETTLING[name])
    return True


def _is_present(tables: Tables, substance: int) -> bool:
    """Whether it can be in the water with the overflows dry."""
    return (
        tables.initial.in_order()[substance] > 0
        or any(max(inflow.concentrations[substance].values) > 0 for inflow in tables.inflows)
        or any(reach.loads() for reach in tables.reaches)
    )
