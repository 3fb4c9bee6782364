"""The tables of culverts and bridges."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from tewor_sim.io.units import LENGTH, LEVEL, NUMBER
from tewor_sim.language import phrase
from tewor_sim.processes.cross_section import CrossSection
from tewor_sim.processes.openings import SHAPES, Opening, above_silt, outline_of, tabulated
from tewor_sim.processes.roughness import chezy_of
from tewor_sim.scenario import metadata
from tewor_sim.scenario.cross_sections import SECTION
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import MANNING, WIDTH, choice, number
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.settings import Switch
from tewor_sim.scenario.strict_table import leniently
from tewor_sim.scenario.structure_keys import (
    GAP,
    SIZE,
    Direction,
    Level,
    Structure,
    by_time,
    columns,
    kind_named,
)

_ROUGHNESSES = ("manning", "strickler", "white_colebrook", "chezy")
_LOSSES = ("entrance_loss", "exit_loss", "bend_loss")
_LOSS = number(NUMBER.between(0, 1000))
_LAW = choice(("mean-depth", "sobek"), "law")
_Law = Annotated[str, _LAW, About("[The law](structures.md#culverts): `mean-depth` or `sobek`")]
# No water gets this far above the floor of a bridge that has no underside, m.
_OPEN = 100.0
# The banks under a bridge slope on up to this height, m. Its pillars leave this part of a width.
_SLOPING, _BETWEEN_PILLARS = 5.0, 0.05


class Outline(NamedTuple):
    """Heights above the invert, and the width at each, in m."""

    height: tuple[float, ...]
    width: tuple[float, ...]


def _checked_table(heights: tuple[float, ...], widths: tuple[float, ...]) -> Outline:
    if heights[0] != 0:
        raise ValueError(f"`height` starts at {heights[0]:g} m: count it from the invert, from 0")
    for k, (before, after) in enumerate(pairwise(heights)):
        if after < before:
            raise ValueError(
                f"the shape folds back at point {k + 2}, from a height of {before:g} to "
                f"{after:g} m: sort the points from the invert up"
            )
    if heights[-1] < SIZE.lowest or not any(widths):
        raise ValueError("the shape has no area: check its heights and widths")
    # A flat floor or roof may be drawn from its middle.
    first = sum(height == 0 for height in heights) - 1
    last = heights.index(heights[-1]) + 1
    heights, widths = heights[first:last], widths[first:last]
    if not (all(widths[1:-1]) and any(widths)):
        raise ValueError("the shape is shut halfway up: give it a width of 0 at its ends alone")
    return Outline(heights, widths)


_NAMED = choice(SHAPES, "shape")
_TABLE = columns(_checked_table, height=GAP, width=LENGTH.between(0, 1000))
_SHAPE = Reader(
    lambda value: (_NAMED if isinstance(value, str) else _TABLE).read(value),
    lambda: metadata.either(_NAMED.shape(), _TABLE.shape()),
)


class Barrel(Structure):
    """A culvert or a bridge: water runs through an opening of some length."""

    family = "culvert"

    length: Annotated[float, number(LENGTH.between(0.01, 1e5)), About("Length along the flow")]
    # Our assumptions: concrete, and 0.5 for the entrance and 1 for the exit.
    manning: Annotated[float, number(MANNING), About("Manning's n", unit="s/m^⅓")] = 0.013
    strickler: Annotated[
        float | None,
        number(NUMBER.between(1, 1000, "this is 1 over Manning's n")),
        About("Strickler's k, in place of `manning`", unit="m^⅓/s"),
    ] = None
    white_colebrook: Annotated[
        float | None,
        number(LENGTH.between(1e-6, 2)),
        About("Height of the roughness, in place of `manning`"),
    ] = None
    chezy: Annotated[
        float | None,
        number(NUMBER.between(1, 1000)),
        About("Chézy's C, in place of `manning`", unit="m^½/s"),
    ] = None
    entrance_loss: Annotated[float, _LOSS, About("In velocity heads")] = 0.5
    exit_loss: Annotated[float, _LOSS, About("In velocity heads")] = 1.0
    direction: Direction = "both"

    @property
    def barrel(self) -> Opening:
        """What is open to the water, above its `floors`."""
        raise NotImplementedError

    @property
    def top(self) -> float | None:
        height = self.barrel.height
        return min(self.floors) + height if height < _OPEN else None

    @property
    def roughness(self) -> tuple[str, float]:
        """The key that gives it, and its value."""
        given = (key for key in _ROUGHNESSES[1:] if getattr(self, key))
        key = next(given, "manning")
        return key, getattr(self, key)

    @property
    def equivalent_manning(self) -> float:
        """The n that gives its friction when it is full."""
        (law, value), (area, perimeter) = self.roughness, self.barrel.full
        if law == "manning":
            return value
        radius = area / perimeter
        return float(radius ** (1 / 6) / chezy_of(law, value, radius, radius))

    @property
    def losses(self) -> tuple[float, float]:
        """In velocity heads: all but that at the exit, and that at the exit."""
        return self.entrance_loss, self.exit_loss

    def channels(self) -> dict[str, Curve]:
        return {"opening": self.setting or Curve.constant(2 * _OPEN)}

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        return () if self.roughness[0] == "manning" else ("manning",)

    def solver_fields(self) -> dict[str, Any]:
        (law, value), (loss, exit_loss), given = self.roughness, self.losses, vars(self)
        return given | {
            **self.barrel._asdict(),
            **{"loss": loss, "exit_loss": exit_loss, "silt": given.get("silt", 0.0)},
            **{"is_sobek": given["law"] == "sobek", "is_siphon": given.get("siphon", False)},
            "manning": self.equivalent_manning,
            "by_manning": {"manning": value, "strickler": 1 / value}.get(law, 0.0),
            "per_chezy": value**-2 if law == "chezy" else 0.0,
            "grain": value if law == "white_colebrook" else 0.0,
        }

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if len(laws := [key for key in _ROUGHNESSES if key in given]) > 1:
            yield f"`{laws[0]}` and `{laws[1]}` both give the roughness: keep one"


class Culvert(Barrel):
    """A culvert, in dynamic mode. Give `diameter`, both `width` and `height`, or a table."""

    kind, title = kind_named(phrase("culvert")), phrase("Culverts")

    diameter: Annotated[float | None, number(SIZE), About("Of a round culvert")] = None
    width: Annotated[float | None, number(SIZE), About("Of any other, at its widest")] = None
    height: Annotated[float | None, number(SIZE), About("Of any other")] = None
    shape: Annotated[
        str | Outline,
        _SHAPE,
        About("`box`, `egg`, `ellipse` or `arch`, or `{ height = [...], width = [...] }`"),
    ] = "box"
    invert: Annotated[Level, About("Level of the inside of its floor", "give the next two")] = None
    invert_from: Annotated[Level, About("That level at the end before it")] = None
    invert_to: Annotated[Level, About("That level at the end behind it")] = None
    silt: Annotated[float, number(GAP), About("Thickness of a layer on its floor")] = 0.0
    bend_loss: Annotated[float, _LOSS, About("In velocity heads")] = 0.0
    loss: Annotated[
        float | None, _LOSS, About("All three losses together, in place of them", "their sum")
    ] = None
    siphon: Annotated[Switch, About("`true` if it runs full, though its ends do not")] = False
    opening: Annotated[
        Curve | None, by_time(GAP), About("Height of a valve's gap above the invert", "no valve")
    ] = None
    law: _Law = "mean-depth"

    @property
    def floors(self) -> tuple[float, float]:
        """The top of the silt at either end."""
        before, behind = (self.invert or end or 0.0 for end in (self.invert_from, self.invert_to))
        return before + self.silt, behind + self.silt

    @property
    def barrel(self) -> Opening:
        if isinstance(self.shape, Outline):
            return above_silt(self.shape, self.silt)
        width, height = (self.diameter or side or 0.0 for side in (self.width, self.height))
        shape = "ellipse" if self.diameter else self.shape
        if shape == "box" or (self.diameter and not self.silt):
            return Opening(shape != "box", width, height - self.silt)
        return above_silt(outline_of(shape, width, height), self.silt)

    @property
    def losses(self) -> tuple[float, float]:
        if self.loss is not None:
            return self.loss - min(self.loss, 1.0), min(self.loss, 1.0)
        return self.entrance_loss + self.bend_loss, self.exit_loss

    @property
    def setting(self) -> Curve | None:
        return self.opening

    @property
    def is_always_shut(self) -> bool:
        return self.opening is not None and max(self.opening.values) <= self.silt

    def part(self, length: float, floor: float) -> Self:
        """The same culvert with another length, and level at this floor."""
        inverts = {"invert": floor - self.silt, "invert_from": None, "invert_to": None}
        return self.model_copy(update={"length": length, **inverts})

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        # A key that few culverts have would give all of them a column.
        rare = {"silt", "bend_loss", "siphon"} - self.model_fields_set
        others = *(_LOSSES if self.loss is not None else ()), *("shape",) * bool(self.diameter)
        return *super().unused_keys(is_dynamic), *rare, *others

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from super().conflicts(given)
        sides = given.keys() & {"width", "height"}
        if isinstance(given.get("shape"), dict):
            if sides or "diameter" in given:
                yield "the table in `shape` gives the size: leave out `diameter`, `width`, `height`"
        elif "diameter" in given and sides:
            yield "it is round or a box: keep `diameter`, or `width` and `height`"
        elif "diameter" in given and "shape" in given:
            yield "a `diameter` makes it round: give `width` and `height` with a `shape`"
        elif "diameter" not in given and len(sides) < 2:
            yield "the size is missing: give `diameter`, or both `width` and `height`"
        ends = given.keys() & {"invert_from", "invert_to"}
        if "invert" in given and ends:
            yield "`invert` is that of both ends: keep it, or `invert_from` and `invert_to`"
        elif len(ends) == 1:
            yield "give both `invert_from` and `invert_to`, or one `invert`"
        elif "invert" not in given and not ends:
            yield "`invert` is missing: add it"
        if "loss" in given and (parts := [key for key in _LOSSES if key in given]):
            yield f"`loss` is the sum of all losses: keep it, or `{parts[0]}`"
        if "loss" in given and leniently(_LAW.read, given.get("law", "")) == "sobek":
            yield "SOBEK's law needs the losses apart: give `entrance_loss` and `exit_loss`"

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        is_table = isinstance(self.shape, Outline)
        height = float(self.shape[0][-1]) if is_table else self.diameter or self.height or 0.0
        if self.silt > height - SIZE.lowest / 2:
            raise ValueError(
                f"{self.silt:g} m of `silt` fills its height of {height:g} m: give the layer's "
                'thickness in metres, or direction = "closed" if it is blocked'
            )
        return self


class Bridge(Barrel):
    """A bridge, in dynamic mode. Give its opening as `width` and `invert`, or as a `section`."""

    kind, title = kind_named(phrase("bridge")), phrase("Bridges")

    width: Annotated[float | None, number(WIDTH), About("Between its abutments")] = None
    invert: Annotated[Level, About("Level of the bed under it")] = None
    section: Annotated[
        CrossSection | None, SECTION, About("[A section](sections.md), in place of those two")
    ] = None
    underside: Annotated[
        float | None, number(LEVEL), About("Level of the underside of its deck", "out of reach")
    ] = None
    pillar_width: Annotated[
        float, number(LENGTH.between(0, 1e5)), About("What its pillars take of the width")
    ] = 0.0
    law: _Law = "sobek"

    @property
    def floors(self) -> tuple[float, float]:
        bed = self.section.bed if self.section else self.invert or 0.0
        return bed, bed

    @property
    def barrel(self) -> Opening:
        height = min(_OPEN if self.underside is None else self.underside - self.floors[0], _OPEN)
        if self.section:
            return _under_deck(self.section, height, self.pillar_width)
        return Opening(False, (self.width or 0.0) - self.pillar_width, height)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from super().conflicts(given)
        sides = given.keys() & {"width", "invert"}
        if "section" in given and sides:
            yield "`section` gives the opening: leave `width` and `invert` out"
        if "section" not in given and len(sides) < 2:
            yield "the opening is missing: give both `width` and `invert`, or a `section`"

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        if self.underside is not None and self.underside < self.floors[0] + SIZE.lowest:
            raise ValueError(
                f"its `underside` at {self.underside:g} m leaves no room above the bed at "
                f"{self.floors[0]:g} m: give both as levels"
            )
        span = self.model_copy(update={"pillar_width": 0.0}).barrel.width
        if self.pillar_width > span - WIDTH.lowest / 2:
            raise ValueError(
                f"its pillars take all of its width of {span:g} m: check `pillar_width`"
            )
        return self


@lru_cache(maxsize=256)
def _under_deck(section: CrossSection, height: float, pillars: float) -> Opening:
    """In a bed that is narrower than the pillars, the water finds a way between them."""
    corners = {round(z - section.bed, 6) for z in section.z}
    height = min(height, max(corners)) if section.is_closed else height
    upright = min(max(*corners, _SLOPING), height)
    layers = np.array([*pairwise(sorted({*(z for z in corners if z < upright), upright}))])
    widths = section.at(section.bed + (layers + np.array([1e-7, -1e-7])).ravel()).width
    widths = np.maximum(widths - pillars, _BETWEEN_PILLARS * widths).tolist()
    heights = layers.ravel().tolist()
    if upright < height:
        heights, widths = [*heights, height], [*widths, widths[-1]]
    return tabulated(heights, widths)
