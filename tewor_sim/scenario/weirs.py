"""The tables of weirs and gates."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import ValidationInfo, field_validator, model_validator

from tewor_sim.constants import HIGHEST_FALL, WEIR_FORMULAS
from tewor_sim.io.units import LENGTH, LEVEL, NUMBER
from tewor_sim.language import phrase
from tewor_sim.scenario.coefficients import WEIR_TYPES
from tewor_sim.scenario.controls import Control
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.fields import WIDTH, choice, number
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.strict_table import NEEDS_MOVING_LEVELS, leniently
from tewor_sim.scenario.structure_keys import (
    DIRECTION,
    GAP,
    SIZE,
    Direction,
    Structure,
    at_start,
    by_time,
    columns,
    kind_named,
)

# Our assumption: most weirs in Dutch ditches are a board or a flap.
USUAL_WEIR = "sharp-crested-vertical-face"

_FORMULA = choice(WEIR_FORMULAS, "formula")
_Coefficient = Annotated[
    float, number(NUMBER.between(0.01, 3)), About("Multiplies the flow of its law")
]


class Crest(NamedTuple):
    """Distances across the water, and the level at each, in m."""

    y: tuple[float, ...]
    z: tuple[float, ...]


def _checked_crest(y: tuple[float, ...], z: tuple[float, ...]) -> Crest:
    for k, (before, after) in enumerate(pairwise(y)):
        if after < before:
            raise ValueError(
                f"the crest folds back at point {k + 2}, from y = {before:g} to {after:g} m: "
                "sort the points from one bank to the other"
            )
    if y[-1] - y[0] < WIDTH.lowest:
        raise ValueError("the crest has no width: let `y` rise from one bank to the other")
    return Crest(y, z)


class Sluice(Structure):
    """A weir or a gate: water passes over a crest, and a control may move its `setting`."""

    family, is_directed = "weir", True
    # The key that is its setting.
    moves: ClassVar[str]

    @property
    def steered_by(self) -> Control | None:
        control: Control | None = vars(self)["control"]
        return control

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest that its setting can be."""
        values, control = (self.setting or ZERO).values, self.steered_by
        if not control:
            return min(values), max(values)
        highest = vars(self).get("diameter") if control.highest is None else control.highest
        return control.lowest or 0.0, highest or 0.0

    @property
    def first_setting(self) -> float:
        lowest, highest = self.limits
        return min(max(at_start(self.setting or ZERO), lowest), highest)

    @property
    def pieces(self) -> list[tuple[float, float, float]]:
        """Of each straight piece of the crest: the width, height above the lowest, and rise."""
        return [(vars(self)["width"] or vars(self)["diameter"], 0.0, 0.0)]

    @property
    def crest_width(self) -> float:
        return sum(piece[0] for piece in self.pieces)

    @model_validator(mode="after")
    def _control_fits(self) -> Self:
        control, setting = self.steered_by, self.setting
        if control and setting and setting.varies:
            raise ValueError(
                f"both time and `control` move the {self.moves}: give one `{self.moves}` to start "
                "from, or leave `control` out"
            )
        return self


class Weir(Sluice):
    """A weir, over which water falls from `from` to `to`."""

    kind, title = kind_named(phrase("weir")), phrase("Weirs")
    needs_moving_levels, moves = False, "crest"
    dynamic_only = ("control",)

    width: Annotated[float | None, number(WIDTH), About("Width of the crest", "give `shape`")] = (
        None
    )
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
        Curve | None,
        by_time(LEVEL),
        About("Level of the crest. Used in dynamic mode alone", "required in dynamic mode"),
    ] = None
    type: Annotated[
        str | None,
        choice(WEIR_TYPES, "weir type"),
        About("A weir type from table III.2 of STOWA 2004-01", f"`{USUAL_WEIR}`"),
    ] = None
    b: Annotated[
        float | None,
        number(NUMBER.between(0, 10)),
        About("The structure's factor, in place of `type`", "that of `type`"),
    ] = None
    shape: Annotated[
        Crest | None,
        columns(_checked_crest, y=LENGTH.between(-1e5, 1e5), z=LEVEL),
        About("A crest `{ y = [...], z = [...] }`, in place of `width` and `crest`"),
    ] = None
    law: Annotated[
        str, choice(("villemonte", "sobek"), "law"), About("When drowned: `villemonte` or `sobek`")
    ] = "villemonte"
    coefficient: _Coefficient = 1.0
    direction: Direction = "both"
    control: Annotated[Control | None, About("[Moves the crest](structures.md#controls)")] = None

    @property
    def has_usual_type(self) -> bool:
        return self.formula != "nakasone" and self.type is None and self.b is None

    @property
    def structure_factor(self) -> float:
        """The factor b, which Nakasone's formula does without."""
        named = USUAL_WEIR if self.has_usual_type else self.type
        return WEIR_TYPES[named] if named else self.b or 0.0

    @property
    def setting(self) -> Curve:
        return Curve.constant(min(self.shape.z)) if self.shape else self.crest or ZERO

    @property
    def floors(self) -> tuple[float, float]:
        return self.limits[0], self.limits[0]

    @property
    def sill(self) -> float:
        return self.first_setting

    @property
    def pieces(self) -> list[tuple[float, float, float]]:
        if not self.shape:
            return super().pieces
        lowest, legs = min(self.shape.z), pairwise(zip(*self.shape, strict=True))
        return [
            (y2 - y1, min(z1, z2) - lowest, abs(z2 - z1)) for (y1, z1), (y2, z2) in legs if y2 > y1
        ]

    def channels(self) -> dict[str, Curve]:
        return {"crest": self.setting} | ({"target": self.control.target} if self.control else {})

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        return ("fall",) if is_dynamic else ("crest", "law", "coefficient", "direction")

    def defaults(self) -> dict[str, Any]:
        return {"type": USUAL_WEIR} if self.has_usual_type else {}

    def solver_fields(self) -> dict[str, Any]:
        kinds = {"is_gate": False, "is_round": False, "is_sobek": self.law == "sobek"}
        return dict(self, **kinds, width=self.crest_width, contraction=1.0, opening_channel=0)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"b", "type"} <= given.keys():
            yield "`b` and `type` both give the weir's factor: keep one"
        if "shape" in given and given.keys() & {"width", "crest"}:
            yield "`shape` gives both the width and the crest: leave `width` and `crest` out"
        if given.keys().isdisjoint({"shape", "width"}):
            yield "`width` is missing: add it"

    @classmethod
    def conflicts_with_mode(cls, given: Mapping[str, Any], is_dynamic: bool) -> Iterator[str]:
        yield from super().conflicts_with_mode(given, is_dynamic)
        if is_dynamic and given.keys().isdisjoint({"crest", "shape"}):
            yield "`crest` is missing: add its level, from which the fall follows in dynamic mode"
        if not is_dynamic and "fall" not in given:
            other = ', or set mode = "dynamic" in [hydraulics] to use `crest`'
            yield f"`fall` is missing: add it{other if 'crest' in given else ''}"
        direction = leniently(DIRECTION.read, given.get("direction", "both"))
        if not is_dynamic and direction in ("backward", "closed"):
            yield f'direction = "{direction}" {NEEDS_MOVING_LEVELS}'

    @field_validator("fall")
    @classmethod
    def _within_the_formula(cls, fall: float, info: ValidationInfo) -> float:
        if info.data.get("formula") == "gameson" and fall > HIGHEST_FALL:
            raise ValueError(
                f"Gameson's formula fails above {HIGHEST_FALL:g} m: "
                "give the fall in metres, or choose another `formula`"
            )
        return fall

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.control and None in (self.control.lowest, self.control.highest):
            raise ValueError("its `control` needs `lowest` and `highest`: the levels of the crest")
        return self


class Gate(Sluice):
    """An underflow gate or an inlet, in dynamic mode. Give `width` and `opening`, or `diameter`."""

    kind, title = kind_named(phrase("gate")), phrase("Gates")
    moves = "opening"

    width: Annotated[float | None, number(WIDTH), About("Width of the gap", "give `diameter`")] = (
        None
    )
    diameter: Annotated[float | None, number(SIZE), About("Of a round inlet")] = None
    crest: Annotated[Curve, by_time(LEVEL), About("Level of its sill")]
    opening: Annotated[
        Curve | None, by_time(GAP), About("Height of the gap above the sill", "the `diameter`")
    ] = None
    contraction: Annotated[
        float, number(NUMBER.between(0.1, 1)), About("The jet's thickness over the opening")
    ] = 0.63
    coefficient: _Coefficient = 1.0
    direction: Direction = "both"
    control: Annotated[Control | None, About("[Moves the opening](structures.md#controls)")] = None

    @property
    def setting(self) -> Curve:
        return self.opening or Curve.constant(self.diameter or 0.0)

    @property
    def floors(self) -> tuple[float, float]:
        return min(self.crest.values), min(self.crest.values)

    @property
    def sill(self) -> float:
        return at_start(self.crest)

    @property
    def top(self) -> float:
        return self.sill + self.first_setting

    @property
    def is_always_shut(self) -> bool:
        return self.limits[1] == 0

    def channels(self) -> dict[str, Curve]:
        target = {"target": self.control.target} if self.control else {}
        return {"crest": self.crest, "opening": self.setting, **target}

    def defaults(self) -> dict[str, Any]:
        return {"opening": self.diameter}

    def solver_fields(self) -> dict[str, Any]:
        kinds = {"is_gate": True, "is_round": self.diameter is not None, "is_sobek": True}
        return dict(self, **kinds, width=self.crest_width)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"width", "diameter"} <= given.keys():
            yield "it is straight or round: keep `width` or `diameter`"
        elif "diameter" not in given and not {"width", "opening"} <= given.keys():
            yield "the size is missing: give both `width` and `opening`, or `diameter`"

    @model_validator(mode="after")
    def _opening_fits(self) -> Self:
        if self.control and self.control.highest is None and self.diameter is None:
            raise ValueError("its `control` needs `highest`: the widest opening")
        lowest, highest = self.limits
        if lowest < 0 or highest < lowest:
            raise ValueError(
                f"its `control` has limits of {lowest:g} and {highest:g} m: give the least and the "
                "widest height of the gap above the sill, and not levels"
            )
        if self.diameter and (widest := max(highest, *self.setting.values)) > self.diameter:
            raise ValueError(
                f"an opening of {widest:g} m is more than its `diameter` of {self.diameter:g} m: "
                "give the height of the gap above the sill"
            )
        return self
