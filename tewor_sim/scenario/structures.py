"""The tables of what joins and ends the reaches: each kind of structure, and the outlets.

`STRUCTURES` is the register of kinds. The scenario's tables and their checks, the row files, the
schema, the links, the results, the maps and the inputs in `report.html` all follow from it, and
from what `Structure` asks of each kind. A kind's flow stands in `solver.flow.structures`.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import ValidationInfo, field_validator, model_validator

from tewor_sim.constants import HIGHEST_FALL, WEIR_FORMULAS
from tewor_sim.io.units import FLOW, LENGTH, LEVEL, NUMBER
from tewor_sim.language import Text, label_word, phrase
from tewor_sim.scenario.coefficients import WEIR_TYPES
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import MANNING, WIDTH, choice, number, series
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.places import AtNode, BetweenNodes
from tewor_sim.scenario.settings import NO_QUALITY, Quality
from tewor_sim.scenario.strict_table import leniently

_Level = Annotated[float | None, number(LEVEL)]
_OPENING = LENGTH.between(0.01, 50, 'a bare number is in metres, so write 0.8 or "800 mm"')


class KeyLabel(NamedTuple):
    """How `report.html` heads a key, and the Dutch headings that it may have in a row file."""

    words: str
    unit: str = ""
    dutch: tuple[str, ...] = ()
    # From the value in the checked tables to `unit`.
    factor: float = 1.0


# The keys that structures have, and reaches do not.
STRUCTURE_KEYS = {
    "crest": KeyLabel(phrase("crest"), "m", ("kruinhoogte",)),
    "fall": KeyLabel(phrase("fall"), "m", ("verval", "valhoogte")),
    "formula": KeyLabel(phrase("formula"), "", ("formule",)),
    "diameter": KeyLabel(phrase("diameter"), "m"),
    "height": KeyLabel(phrase("height"), "m", ("hoogte",)),
    "invert": KeyLabel(phrase("invert"), "m", ("bob",)),
    "loss": KeyLabel(phrase("loss coefficient"), "", ("verlies",)),
    "capacity": KeyLabel(phrase("capacity"), "l/s", ("capaciteit",), 1000),
    "start_level": KeyLabel(phrase("start level"), "m", ("aanslagpeil",)),
    "stop_level": KeyLabel(phrase("stop level"), "m", ("afslagpeil",)),
}


def _kind(noun: Text) -> str:
    """The name of a table. Messages that start with it can then be translated."""
    return str(label_word(noun))


class Structure(BetweenNodes):
    """What joins two nodes and holds no water. Each kind overrides what does not hold for it."""

    # The name of its table, and the title of the list of them in `report.html`.
    kind: ClassVar[str]
    title: ClassVar[str]
    # Whether it is meant to pass water from `from` to `to` alone, and keeps their quality apart.
    is_directed: ClassVar[bool] = False
    needs_moving_levels: ClassVar[bool] = True

    @property
    def ends(self) -> tuple[str, str]:
        return self.from_, self.to

    @property
    def sill(self) -> float | None:
        """The level under which no water passes it, if it has one, in m."""
        return None

    @property
    def forced_flow(self) -> float:
        """The most that it moves whatever the levels, in m³/s."""
        return 0.0

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        """The keys that have no effect in this mode."""
        return ()

    def solver_fields(self) -> dict[str, Any]:
        """The values from which the flow solver's record takes those that it names."""
        return {key: 0.0 if value is None else value for key, value in self}


_FORMULA = choice(WEIR_FORMULAS, "formula")


class Weir(Structure):
    """A weir, over which water falls from `from` to `to`."""

    kind, title = _kind(phrase("weir")), phrase("Weirs")
    is_directed, needs_moving_levels = True, False

    width: Annotated[float, number(WIDTH), About("Width of the crest")]
    formula: Annotated[str, _FORMULA, About("Aeration by `gameson`, `nakasone` or `hybrid`")] = (
        "gameson"
    )
    fall: Annotated[
        float | None,
        number(LENGTH.between(0, 100)),
        About(
            "Drop of the water level; at most 9 with `gameson`. Used in fixed mode alone",
            "required in fixed mode",
        ),
    ] = None
    crest: Annotated[
        _Level, About("Level of the crest. Used in dynamic mode alone", "required in dynamic mode")
    ] = None
    type: Annotated[
        str | None,
        choice(WEIR_TYPES, "weir type"),
        About("A weir type from table III.2 of STOWA 2004-01"),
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

    @property
    def sill(self) -> float:
        return self.crest or 0.0

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        return ("fall",) if is_dynamic else ("crest",)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"b", "type"} <= given.keys():
            yield "`b` and `type` both give the weir's factor: keep one"
        formula = leniently(_FORMULA.read, given.get("formula", "gameson"))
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

    kind, title = _kind(phrase("culvert")), phrase("Culverts")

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

    @property
    def sill(self) -> float:
        return self.invert

    @property
    def opening(self) -> tuple[bool, float, float]:
        """Whether it is round, and its width and height in m."""
        width, height = (self.diameter or side or 0.0 for side in (self.width, self.height))
        return self.diameter is not None, width, height

    def solver_fields(self) -> dict[str, Any]:
        is_round, width, height = self.opening
        return dict(self, is_round=is_round, width=width, height=height)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        sides = given.keys() & {"width", "height"}
        if "diameter" in given and sides:
            yield "it is round or a box: keep `diameter`, or `width` and `height`"
        if "diameter" not in given and len(sides) < 2:
            yield "the size is missing: give `diameter`, or both `width` and `height`"


class Pump(Structure):
    """A pump from `from` to `to`, in dynamic mode. Without its two levels it always runs."""

    kind, title = _kind(phrase("pump")), phrase("Pumps")
    is_directed = True
    meant_by: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("start", "on", "on_level", "level_on", "switch_on"), "start_level"),
        **dict.fromkeys(("stop", "off", "off_level", "level_off", "switch_off"), "stop_level"),
    }

    capacity: Annotated[
        float, number(FLOW.between(0, FLOW.highest)), About("Its flow while it runs")
    ]
    start_level: Annotated[_Level, About("Where it switches on. Also spelt start or on_level")] = (
        None
    )
    stop_level: Annotated[_Level, About("Where it switches off. Also spelt stop or off_level")] = (
        None
    )

    @property
    def forced_flow(self) -> float:
        return self.capacity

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


# Results and the solver's links list the structures in this order.
STRUCTURES: dict[str, type[Structure]] = {table.kind: table for table in (Weir, Culvert, Pump)}


class Outlet(AtNode):
    """Where water leaves."""

    dynamic_only: ClassVar[tuple[str, ...]] = ("level", "quality")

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
