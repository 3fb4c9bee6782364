"""The tables that lay the water out: reaches, weirs, outlets and stations."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from tewor_sim.constants import WEIR_FORMULAS
from tewor_sim.errors import InputError
from tewor_sim.loads.source_figures import SOURCES, SUPPLY_OXYGEN
from tewor_sim.scenario import fields, limits
from tewor_sim.scenario.coefficients import CHEZY, COEFFICIENTS, WEIR_TYPES
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import choice, number, profile
from tewor_sim.scenario.mistakes import leniently
from tewor_sim.scenario.settings import NEEDS_MOVING_LEVELS, Coefficients
from tewor_sim.scenario.source_tables import Loaded
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.units import CONCENTRATION, LENGTH, NUMBER, choose

REACH_LENGTH = LENGTH.between(0.01, 1e6)
_WIDTH = LENGTH.between(0.01, 1e5)
_DEPTH = LENGTH.between(0.01, 500, "the depth of the water, not the level of the bed")
_CHEZY = NUMBER.between(1, 200, "Manning's n goes in `manning`")
_MANNING = NUMBER.between(0.001, 1, "this is n, which is 1 over Strickler's kM")
# At 1 / 0.11 m Gameson's formula gives no aeration, and beyond it the formula takes oxygen out.
_HIGHEST_GAMESON_FALL = 9.0

Name = Annotated[str, PlainValidator(fields.read_name)]
NodeName = Annotated[str | None, PlainValidator(fields.read_name)]
ReachName = Annotated[str, PlainValidator(fields.read_reach_name)]


class Reach(Loaded):
    name: Name
    from_: NodeName = Field(None, alias="from")
    to: NodeName = None
    length: Annotated[float, number(REACH_LENGTH)]
    width: Annotated[Curve, profile(_WIDTH.read)]
    depth: Annotated[Curve, profile(_DEPTH.read)]
    side_slope: Annotated[Curve, profile(NUMBER.between(0, 1000).read)] = Curve.constant(0.0)
    chezy: Annotated[Curve, profile(_CHEZY.read)] = Curve.constant(CHEZY)
    manning: Annotated[Curve | None, profile(_MANNING.read)] = None
    level: Annotated[float, number(LENGTH.between(-500, 6000))] = 0.0
    segments: Annotated[int | None, fields.count(limits.SEGMENTS)] = None
    SODref: Annotated[Curve | None, profile(fields.read_sediment_demand)] = None
    fkroos: Annotated[Curve | None, profile(COEFFICIENTS["fkroos"].quantity.read)] = None
    coefficients: Coefficients | None = None  # type: ignore[valid-type]
    source_o2: Annotated[float, number(CONCENTRATION.between(0, 100))] = SUPPLY_OXYGEN

    @property
    def ends(self) -> tuple[str, str]:
        """The nodes at 0 m and at the far end."""
        return self.from_ or f"start of {self.name}", self.to or f"end of {self.name}"

    @property
    def profiles(self) -> dict[str, Curve]:
        return {key: value for key, value in vars(self).items() if isinstance(value, Curve)}

    @classmethod
    def known_keys(cls) -> list[str]:
        return sorted(super().known_keys(), key=Loaded.model_fields.__contains__)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"chezy", "manning"} <= given.keys():
            yield "`chezy` and `manning` both give the roughness: keep one"

    @field_validator("side_slope")
    @classmethod
    def _leaves_a_bed(cls, slope: Curve, info: ValidationInfo) -> Curve:
        if not {"length", "width", "depth"} <= info.data.keys():
            return slope
        width, depth = info.data["width"], info.data["depth"]
        knots = np.unique([0, *width.places, *depth.places, *slope.places, info.data["length"]])
        # Between knots the bed's width is a parabola, so look there too.
        places = np.linspace(knots[:-1], knots[1:], 33).ravel()
        for side in ("left", "right"):
            banks, room = (
                2 * slope.at(places, side) * depth.at(places, side),
                width.at(places, side),
            )
            worst = np.argmax(banks / room)
            if banks[worst] > room[worst] * (1 + 1e-12):
                raise ValueError(
                    f"the banks leave no bed: at {places[worst]:g} m they take {banks[worst]:g} m "
                    f"of a width of {room[worst]:g} m; lower `side_slope` or `depth`, "
                    "or give the width at the water line"
                )
        return slope

    @field_validator("coefficients")
    @classmethod
    def _given_once(cls, own: Any, info: ValidationInfo) -> Any:
        for name in ("SODref", "fkroos"):
            if info.data.get(name) is not None and name in own.model_fields_set:
                raise ValueError(f"`{name}` is given here and in the reach itself: keep one")
        return own

    @field_validator("sources")
    @classmethod
    def _lasting_loads_only(cls, amounts: Any) -> Any:
        events = (key for source in SOURCES.values() for key in source.event_amounts)
        if given := [key for key in events if getattr(amounts, key)]:
            mend = "is one spill, with a place and a time: give it as an [[overflow]]"
            raise InputError(*(f"`{key}` {mend}" for key in given))
        return amounts

    @model_validator(mode="after")
    def _figures_are_complete(self) -> Self:
        if missing := list(self.missing_figures()):
            raise InputError(*missing)
        return self


def _read_formula(value: object) -> str:
    return choose(value, dict.fromkeys(WEIR_FORMULAS), "formula")


class Weir(StrictTable):
    refused: ClassVar[Mapping[str, str]] = {"crest": f"{NEEDS_MOVING_LEVELS}: give `fall`"}
    instead_of: ClassVar[Mapping[str, str]] = {"crest": "fall"}

    name: Name
    from_: Name = Field(alias="from")
    to: Name
    width: Annotated[float, number(_WIDTH)]
    formula: Annotated[str, PlainValidator(_read_formula)] = "gameson"
    fall: Annotated[float, number(LENGTH.between(0, 100))]
    type: Annotated[str | None, choice(WEIR_TYPES, "weir type")] = None
    b: Annotated[float | None, number(NUMBER.between(0, 10))] = None

    @property
    def ends(self) -> tuple[str, str]:
        return self.from_, self.to

    @property
    def structure_factor(self) -> float:
        """The factor b, which Nakasone's formula does without."""
        return WEIR_TYPES[self.type] if self.type else self.b or 0.0

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"b", "type"} <= given.keys():
            yield "`b` and `type` both give the weir's factor: keep one"
        formula = leniently(_read_formula, given.get("formula", "gameson"))
        if formula in ("gameson", "hybrid") and given.keys().isdisjoint({"b", "type"}):
            yield "the weir's factor is missing: add `b` (often 0.8) or `type`"

    @field_validator("fall")
    @classmethod
    def _within_the_formula(cls, fall: float, info: ValidationInfo) -> float:
        if info.data.get("formula") == "gameson" and fall > _HIGHEST_GAMESON_FALL:
            raise ValueError(
                f"Gameson's formula fails above {_HIGHEST_GAMESON_FALL:g} m: "
                "give the fall in metres, or choose another `formula`"
            )
        return fall


class Outlet(StrictTable):
    refused: ClassVar[Mapping[str, str]] = {"level": f"{NEEDS_MOVING_LEVELS}: leave it out"}

    node: Name


class Station(StrictTable):
    name: Name
    reach: ReachName
    at: Annotated[float, PlainValidator(fields.read_position)]
