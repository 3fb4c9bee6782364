"""The tables of what joins and ends the reaches: weirs, culverts, pumps and outlets."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from tewor_sim.constants import HIGHEST_FALL, WEIR_FORMULAS
from tewor_sim.io.units import FLOW, LENGTH, LEVEL, NUMBER, choose
from tewor_sim.scenario import metadata
from tewor_sim.scenario.coefficients import WEIR_TYPES
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import MANNING, WIDTH, Name, choice, number, series
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.settings import NO_QUALITY, Quality
from tewor_sim.scenario.strict_table import StrictTable, leniently

_OPENING = LENGTH.between(0.01, 50, 'a bare number is in metres, so write 0.8 or "800 mm"')


class Structure(StrictTable):
    name: Annotated[Name, About("Unique among weirs, culverts and pumps")]
    from_: Annotated[Name, About("The node before it")] = Field(alias="from")
    to: Annotated[Name, About("The node behind it")]

    @property
    def ends(self) -> tuple[str, str]:
        return self.from_, self.to


def _read_formula(value: object) -> str:
    return choose(value, dict.fromkeys(WEIR_FORMULAS), "formula")


class Weir(Structure):
    """A weir, over which water falls from `from` to `to`."""

    width: Annotated[float, number(WIDTH), About("Width of the crest")]
    formula: Annotated[
        str,
        Reader(_read_formula, lambda: metadata.words(WEIR_FORMULAS)),
        About("Aeration by `gameson`, `nakasone` or `hybrid`"),
    ] = "gameson"
    fall: Annotated[
        float | None,
        number(LENGTH.between(0, 100)),
        About(
            "Drop of the water level; at most 9 with `gameson`. Used in fixed mode alone",
            "required in fixed mode",
        ),
    ] = None
    crest: Annotated[
        float | None,
        number(LEVEL),
        About("Level of the crest. Used in dynamic mode alone", "required in dynamic mode"),
    ] = None
    type: Annotated[
        str | None,
        choice(WEIR_TYPES, "weir type"),
        About("A weir type from the report's table III.2"),
    ] = None
    b: Annotated[
        float | None,
        number(NUMBER.between(0, 10)),
        About("The structure's factor. Give `b` or `type`, except with `nakasone`"),
    ] = None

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
        if info.data.get("formula") == "gameson" and fall > HIGHEST_FALL:
            raise ValueError(
                f"Gameson's formula fails above {HIGHEST_FALL:g} m: "
                "give the fall in metres, or choose another `formula`"
            )
        return fall


class Culvert(Structure):
    """A culvert, in dynamic mode. Give `diameter`, or both `width` and `height`."""

    length: Annotated[float, number(LENGTH.between(0.01, 1e5)), About("Length")]
    diameter: Annotated[float | None, number(_OPENING), About("Of a round culvert")] = None
    width: Annotated[float | None, number(_OPENING), About("Of a box")] = None
    height: Annotated[float | None, number(_OPENING), About("Of a box")] = None
    invert: Annotated[float, number(LEVEL), About("Level of the inside of its floor")]
    # Our assumptions: concrete, and 0.5 for the entrance plus 1 for the exit.
    manning: Annotated[float, number(MANNING), About("Manning's n", unit="s/m^⅓")] = 0.013
    loss: Annotated[
        float,
        number(NUMBER.between(0, 1000)),
        About("Entrance and exit losses together, in velocity heads"),
    ] = 1.5

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        sides = given.keys() & {"width", "height"}
        if "diameter" in given and sides:
            yield "it is round or a box: keep `diameter`, or `width` and `height`"
        if "diameter" not in given and len(sides) < 2:
            yield "the size is missing: give `diameter`, or both `width` and `height`"


class Pump(Structure):
    """A pump from `from` to `to`, in dynamic mode. Without its two levels it always runs."""

    meant_by: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("start", "on", "on_level", "level_on", "switch_on"), "start_level"),
        **dict.fromkeys(("stop", "off", "off_level", "level_off", "switch_off"), "stop_level"),
    }

    capacity: Annotated[
        float, number(FLOW.between(0, FLOW.highest)), About("Its flow while it runs")
    ]
    start_level: Annotated[
        float | None, number(LEVEL), About("Where it switches on. Also spelt start or on_level")
    ] = None
    stop_level: Annotated[
        float | None, number(LEVEL), About("Where it switches off. Also spelt stop or off_level")
    ] = None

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
    """Where water leaves."""

    dynamic_only: ClassVar[tuple[str, ...]] = ("level", "quality")

    node: Annotated[Name, About("The node at which water leaves")]
    level: Annotated[
        Curve | None,
        series(LEVEL),
        About(
            "Level of the water outside. Required where a reach touches the node", "a free outfall"
        ),
    ] = None
    quality: Annotated[
        Quality,
        About(
            "The substances in water that flows back in, with 0 for one that is left out",
            "the water that last left; in a steady state, `[initial]`",
            unit="g/m³",
        ),
    ] = NO_QUALITY
