"""The tables of what joins and ends the reaches: weirs, culverts, pumps and outlets."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from tewor_sim.constants import WEIR_FORMULAS
from tewor_sim.scenario.coefficients import WEIR_TYPES
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import MANNING, WIDTH, Name, choice, number, series
from tewor_sim.scenario.mistakes import leniently
from tewor_sim.scenario.settings import NO_QUALITY, Quality
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.units import FLOW, LENGTH, LEVEL, NUMBER, choose

# At 1 / 0.11 m Gameson's formula gives no aeration, and beyond it the formula takes oxygen out.
_HIGHEST_GAMESON_FALL = 9.0
_OPENING = LENGTH.between(0.01, 50, 'a bare number is in metres, so write 0.8 or "800 mm"')


class Structure(StrictTable):
    name: Name
    from_: Name = Field(alias="from")
    to: Name

    @property
    def ends(self) -> tuple[str, str]:
        return self.from_, self.to


def _read_formula(value: object) -> str:
    return choose(value, dict.fromkeys(WEIR_FORMULAS), "formula")


class Weir(Structure):
    width: Annotated[float, number(WIDTH)]
    formula: Annotated[str, PlainValidator(_read_formula)] = "gameson"
    fall: Annotated[float | None, number(LENGTH.between(0, 100))] = None
    crest: Annotated[float | None, number(LEVEL)] = None
    type: Annotated[str | None, choice(WEIR_TYPES, "weir type")] = None
    b: Annotated[float | None, number(NUMBER.between(0, 10))] = None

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

    @classmethod
    def conflicts_with_mode(cls, given: Mapping[str, Any], is_dynamic: bool) -> Iterator[str]:
        if is_dynamic and "crest" not in given:
            yield "`crest` is missing: add its level, from which the fall follows in dynamic mode"
        if not is_dynamic and "fall" not in given:
            other = ', or set mode = "dynamic" in [hydraulics] to use `crest`'
            yield f"`fall` is missing: add it{other if 'crest' in given else ''}"

    @field_validator("fall")
    @classmethod
    def _within_the_formula(cls, fall: float, info: ValidationInfo) -> float:
        if info.data.get("formula") == "gameson" and fall > _HIGHEST_GAMESON_FALL:
            raise ValueError(
                f"Gameson's formula fails above {_HIGHEST_GAMESON_FALL:g} m: "
                "give the fall in metres, or choose another `formula`"
            )
        return fall


class Culvert(Structure):
    length: Annotated[float, number(LENGTH.between(0.01, 1e5))]
    diameter: Annotated[float | None, number(_OPENING)] = None
    width: Annotated[float | None, number(_OPENING)] = None
    height: Annotated[float | None, number(_OPENING)] = None
    invert: Annotated[float, number(LEVEL)]
    # Our assumptions: concrete, and 0.5 for the entrance plus 1 for the exit.
    manning: Annotated[float, number(MANNING)] = 0.013
    loss: Annotated[float, number(NUMBER.between(0, 1000))] = 1.5

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        sides = given.keys() & {"width", "height"}
        if "diameter" in given and sides:
            yield "it is round or a box: keep `diameter`, or `width` and `height`"
        if "diameter" not in given and len(sides) < 2:
            yield "the size is missing: give `diameter`, or both `width` and `height`"


class Pump(Structure):
    meant_by: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("start", "on", "on_level", "level_on", "switch_on"), "start_level"),
        **dict.fromkeys(("stop", "off", "off_level", "level_off", "switch_off"), "stop_level"),
    }

    capacity: Annotated[float, number(FLOW.between(0, FLOW.highest))]
    start_level: Annotated[float | None, number(LEVEL)] = None
    stop_level: Annotated[float | None, number(LEVEL)] = None

    @property
    def watched_node(self) -> str | None:
        """`from` if it drains, `to` if it supplies, and None if it always runs."""
        if self.start_level is None or self.stop_level is None:
            return None
        return self.from_ if self.start_level > self.stop_level else self.to

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if len(given.keys() & {"start_level", "stop_level"}) == 1:
            yield "give both `start_level` and `stop_level`, or neither for a pump that always runs"

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if self.start_level is not None and self.start_level == self.stop_level:
            raise ValueError(
                "it would start and stop at the same level: put `start_level` above `stop_level` "
                "to drain `from`, or below it to supply `to`"
            )
        return self


class Outlet(StrictTable):
    dynamic_only: ClassVar[tuple[str, ...]] = ("level", "quality")

    node: Name
    # None: a free outfall behind a structure.
    level: Annotated[Curve | None, series(LEVEL)] = None
    quality: Quality = NO_QUALITY
