"""The tables that lay the water out: reaches, stations, and the nodes' places on the map."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from tewor_sim.errors import InputError
from tewor_sim.io.dates import as_date
from tewor_sim.io.units import (
    CONCENTRATION,
    DURATION,
    LENGTH,
    LEVEL,
    NUMBER,
    Quantity,
    shown,
    split_number,
)
from tewor_sim.processes.cross_section import CrossSection
from tewor_sim.processes.roughness import LAWS
from tewor_sim.processes.sections import Real, Trapezoid
from tewor_sim.processes.strips import by_strips
from tewor_sim.processes.survey import SectionTables, Survey
from tewor_sim.scenario import fields, limits, metadata
from tewor_sim.scenario.coefficients import CHEZY, COEFFICIENTS
from tewor_sim.scenario.cross_sections import SURVEY
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.fields import Name, context_of, number, profile
from tewor_sim.scenario.level_areas import AREA_NAME
from tewor_sim.scenario.loads import SOURCES, SUPPLY_OXYGEN
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.settings import NO_QUALITY, Coefficients, Quality, Switch
from tewor_sim.scenario.source_tables import Loaded
from tewor_sim.scenario.strict_table import StrictTable, lookup, read_all, spellings

REACH_LENGTH = LENGTH.between(0.01, 1e6)
WATER_DEPTH = LENGTH.between(0.01, 500, "the depth of the water, not the level of the bed")
_CHEZY = NUMBER.between(1, 200, "Manning's n goes in `manning`")
_STRICKLER = NUMBER.between(1, 1000, "Manning's n goes in `manning`, a height in `white_colebrook`")
_ROUGHNESS_HEIGHT = LENGTH.between(1e-5, 10, "this is the height of the roughness")
_GAMMA = NUMBER.between(1, 200)
_TRAPEZOID_KEYS = ("width", "depth", "side_slope")
# In m. Water under the first depth is dry. Where a size is needed, it counts as the second.
DRY_DEPTH, ROUGH_DEPTH = 0.02, 0.2
# The middles of so many equal parts of a reach, as parts of its length.
_SAMPLES = (np.arange(64) + 0.5) / 64
# A level may be 0 or less, and seepage varies in time.
_NO_PROFILES = ("level", "seepage")

RD_NEW = "EPSG:28992"
# The range of x and y in which the Dutch grid is valid.
_RD_RANGE = (-7_000.0, 300_000.0), (289_000.0, 629_000.0)
DEGREES = ("EPSG:4326", "EPSG:4258")
_COORDINATE = Quantity("m", {}, -1e8, 1e8)

NodeName = Annotated[str | None, fields.text(fields.read_name)]
Point = tuple[float, float]


def _read_path(value: object) -> tuple[Point, ...]:
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        raise ValueError(f"{shown(value)} is no path: write its bends as [[x, y], [x, y], ...]")
    numbers = read_all(_COORDINATE.read, (part for point in value for part in point))
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


_PATH = Reader(
    _read_path,
    lambda: metadata.pairs(metadata.amount(_COORDINATE), metadata.amount(_COORDINATE), 0),
)


_BED_PROFILE = profile(fields.SEDIMENT_DEMAND)


def _read_bed(value: object, info: ValidationInfo) -> Any:
    first = value[0] if isinstance(value, list) and value else None
    place = first[0] if isinstance(first, list) and first else None
    is_time = as_date(place) or (isinstance(place, str) and DURATION.knows(split_number(place)[1]))
    if is_time or (isinstance(value, dict) and fields.is_sediment_series(value)):
        raise ValueError(
            "here SODref varies along the reach: write a series in time as "
            "coefficients = { SODref = ... }"
        )
    return _BED_PROFILE.read(value, info)


def along(curve: Curve, places: Real) -> Real:
    """A profile at `places`. A constant stays a plain number, which is several times faster."""
    return curve.values[0] if len(curve.values) == 1 else curve.at(places)


def _sampled_trapezoids(length: float, *curves: Curve) -> Iterator[tuple[Real, Trapezoid]]:
    """Places all along a reach with the sections there: left of each jump, and then right of it."""
    if not any(curve.varies for curve in curves):
        yield np.zeros(1), Trapezoid(*np.array([curve.values[:1] for curve in curves]))
        return
    breakpoints = np.unique([0, length, *(place for curve in curves for place in curve.places)])
    # Between breakpoints the bed's width is a parabola, so look there too.
    places = np.linspace(breakpoints[:-1], breakpoints[1:], 33).ravel()
    for side in ("left", "right"):
        yield places, Trapezoid(*(curve.at(places, side) for curve in curves))


def _unless_section(quantity: Quantity) -> Reader:
    """For a key that is required, but has the stand-in ZERO until a `section` gives its value."""
    reader = profile(quantity)
    return reader._replace(
        read=lambda value, info: value if value is ZERO else reader.read(value, info)
    )


def never_dry(depth: Real) -> Real:
    """A dry bed counts as shallow water: rain, seepage and sludge need a surface to fall on."""
    return np.where(depth < DRY_DEPTH, ROUGH_DEPTH, depth)


def _size(survey: Survey, level: Curve, length: float) -> dict[str, Curve]:
    """The width, and the depth, which is negative where the bed lies above the water."""
    inner = [place for place in (*survey.places, *level.places) if 0 < place < length]
    steps = [a for given in (survey.places, level.places) for a, b in pairwise(given) if a == b]
    places = sorted([*{0.0, *inner, length}, *set(steps).intersection(inner)])
    # Just before a step, and at it.
    where = np.array([a - 1e-9 * (a == b) for a, b in pairwise([*places, length])])
    depth = along(level, where) - survey.bed_at(where)
    width = survey.tables.at(where, never_dry(depth)).plan_width
    sizes = {"width": width, "depth": depth}
    return {key: Curve(tuple(places), tuple(size.round(9).tolist())) for key, size in sizes.items()}


_NO_BED_LEVEL = (
    "is no key: give the water's `level` and its `depth`, and the bed lies that far below it; "
    "or write section = { bed_level = ..., bed_width = ... }"
)


class Reach(Loaded):
    """A stretch of water. Reaches and structures join where they name the same node."""

    # As for a structure.
    kind: ClassVar[str] = "reach"
    is_directed: ClassVar[bool] = False
    refused: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("bed_level", "bottom_level", "bottom", "bodemhoogte", "bodempeil", "bodemniveau"),
        _NO_BED_LEVEL,
    ) | {"bed": f"{_NO_BED_LEVEL}; the switch for settled BOD belongs in [processes]"}

    name: Annotated[Name, About("Unique among the reaches")]
    from_: Annotated[NodeName, About("The node at 0 m", "`start of` the name")] = Field(
        None, alias="from"
    )
    to: Annotated[NodeName, About("The node at the far end", "`end of` the name")] = None
    length: Annotated[float, number(REACH_LENGTH), About("Length")]
    width: Annotated[
        Curve, _unless_section(fields.WIDTH), About("Width at the water line", "from `section`")
    ]
    depth: Annotated[
        Curve, _unless_section(WATER_DEPTH), About("Depth at the deepest point", "from `section`")
    ]
    side_slope: Annotated[
        Curve, profile(NUMBER.between(0, 1000)), About("Banks, horizontal over vertical")
    ] = Curve.constant(0.0)
    section: Annotated[
        Survey | None,
        SURVEY,
        About(
            "One [section in absolute levels](sections.md) or several, in place of `width`, "
            "`depth` and `side_slope`",
            "its `[[section]]` rows",
        ),
    ] = None
    chezy: Annotated[
        Curve,
        profile(_CHEZY),
        About("Chézy coefficient. The default is an assumption", unit="m^½/s"),
    ] = Curve.constant(CHEZY)
    manning: Annotated[
        Curve | None,
        profile(fields.MANNING),
        About("Manning's n, in place of `chezy`", unit="s/m^⅓"),
    ] = None
    strickler: Annotated[
        Curve | None,
        profile(_STRICKLER),
        About("Strickler's k, which is 1 / n, in place of `chezy`", unit="m^⅓/s"),
    ] = None
    white_colebrook: Annotated[
        Curve | None,
        profile(_ROUGHNESS_HEIGHT),
        About("White-Colebrook's height of the roughness, in place of `chezy`"),
    ] = None
    bos_bijkerk: Annotated[
        Curve | None,
        profile(_GAMMA),
        About("De Bos and Bijkerk's γ, in place of `chezy`", unit="1/s"),
    ] = None
    conveyance: Annotated[
        str,
        fields.choice(("whole", "strips"), "conveyance"),
        About("The friction of a `section`: of the `whole`, or summed over vertical `strips`"),
    ] = "whole"
    level: Annotated[
        Curve,
        profile(LEVEL),
        About(
            "Water level at the start. Without a `section` the bed lies `depth` below it, and it "
            "has no effect in fixed mode"
        ),
    ] = Curve.constant(0.0)
    level_area: Annotated[
        str | None, AREA_NAME, About("Its [level area](#level_area), in place of `level`")
    ] = None
    segments: Annotated[
        int | None,
        fields.count(limits.SEGMENTS),
        About("Number of equal segments; 1 makes a well-mixed box", "automatic"),
    ] = None
    scored: Annotated[
        Switch, About("`false` [leaves it out](results.md#what-is-scored) of the water's score")
    ] = True
    SODref: Annotated[
        Curve | None,
        _BED_PROFILE._replace(read=_read_bed),
        About("Oxygen demand of the bed", "from `[coefficients]`"),
    ] = None
    fkroos: Annotated[
        Curve | None,
        profile(COEFFICIENTS["fkroos"].quantity),
        About("Part of the surface under duckweed", "from `[coefficients]`"),
    ] = None
    initial_sludge: Annotated[
        float | None,
        number(fields.SLUDGE),
        About("Settled BOD5 at the start, with `bed` on in `[processes]`", "from `[processes]`"),
    ] = None
    coefficients: Annotated[
        Coefficients | None,  # type: ignore[valid-type]
        About("Coefficients for this reach alone, as in `{ Knit = 0.5 }`", "from `[coefficients]`"),
    ] = None
    source_o2: Annotated[
        float,
        number(CONCENTRATION.between(0, 100)),
        About("Oxygen in the water that `sources` and `own` bring"),
    ] = SUPPLY_OXYGEN
    # Kept in m/s.
    seepage: Annotated[
        Curve | None,
        fields.depth_per_time(-10_000, 10_000),
        About("Upward through the bed, over the surface at the start. Negative loses water"),
    ] = None
    seepage_quality: Annotated[
        Quality, About("The substances in upward seepage", "0 for each, O2 too", unit="g/m³")
    ] = NO_QUALITY
    path: Annotated[
        tuple[Point, ...],
        _PATH,
        About("The bends between its [nodes](#node) on the map, as `[[x, y], ...]`", "straight"),
    ] = ()

    @property
    def ends(self) -> tuple[str, str]:
        """The nodes at 0 m and at the far end."""
        return self.from_ or f"start of {self.name}", self.to or f"end of {self.name}"

    @property
    def profiles(self) -> dict[str, Curve]:
        """What varies along the reach and sets its segments."""
        found = {k: v for k, v in vars(self).items() if type(v) is Curve and k not in _NO_PROFILES}
        if self.section and min(self.depth.values) < ROUGH_DEPTH:
            depths = tuple(max(depth, ROUGH_DEPTH) for depth in self.depth.values)
            found["depth"] = Curve(self.depth.places, depths)
        return found

    @property
    def roughness(self) -> tuple[str, Curve]:
        """The law, by its key, and its value."""
        law = next((key for key in LAWS[1:] if getattr(self, key)), "chezy")
        return law, getattr(self, law)

    @cached_property
    def section_tables(self) -> SectionTables:
        """Of a reach with a `section`, with the perimeters that its friction goes by."""
        assert self.section
        if self.conveyance == "whole":
            return self.section.tables
        (law, value), survey = self.roughness, self.section
        placed = zip(survey.places, survey.sections, strict=True)
        return survey.with_tables([by_strips(s, law, float(along(value, at))) for at, s in placed])

    def bed_at(self, places: Real) -> Real:
        """The level of the lowest point."""
        if self.section:
            return self.section.bed_at(places)
        return self.level.at(places) - self.depth.at(places)

    def start_level_at(self, places: Real) -> Real:
        """As `level`, but that of the bed where it starts dry."""
        level = along(self.level, places)
        return np.maximum(level, self.bed_at(places)) if self.section else level

    def levels_at_sections(self) -> Iterator[tuple[float, CrossSection, float]]:
        """Each section with its place and its `level`. The first of a step lies before any jump."""
        assert self.section
        places = self.section.places
        for at, after, section in zip(
            places, (*places[1:], None), self.section.sections, strict=True
        ):
            yield at, section, float(self.level.at(at, "left" if at == after else "right"))

    def bank_at(self, places: Real) -> Real:
        """The level above which water leaves the section; NaN where that is not known."""
        return self.section.bank_at(places) if self.section else np.full(np.shape(places), np.nan)

    def cross_section_at(self, place: float) -> CrossSection:
        if self.section:
            return self.section.section_at(place)
        fields, bed = self.section_at(place).fields(), float(self.bed_at(place))
        half, slope = float(fields["bottom_width"]) / 2, float(fields["side_slope"])
        return CrossSection((-half, half), (bed, bed), (slope, slope), "trapezoid")

    @property
    def surface(self) -> float:
        """At the initial level, in m²."""
        if self.section:
            return float(self._sampled.width * self.length)
        return self.width.integral(0.0, self.length)

    def section_at(self, places: Real) -> Trapezoid:
        """At the initial level, `places` m from the start.

        For a `section` it is the rectangle with the same area and width.
        """
        if not self.section:
            return self._section(lambda curve: along(curve, places))
        wet = self.section.tables.at(
            places, never_dry(along(self.level, places) - self.bed_at(places))
        )
        return Trapezoid(wet.plan_width, wet.area / wet.plan_width, 0.0)

    @cached_property
    def _sampled(self) -> Trapezoid:
        """The rectangle with the reach's volume and surface."""
        sections = self.section_at(self.length * _SAMPLES)
        width = float(sections.width.sum())
        return Trapezoid(width / len(_SAMPLES), float(sections.area.sum()) / width, 0.0)

    @property
    def mean_section(self) -> Trapezoid:
        """With the mean of each dimension, for rough figures."""
        if self.section:
            return self._sampled
        length = self.length
        return self._section(lambda c: c.integral(0, length) / length if c.varies else c.values[0])

    def _section(self, read: Callable[[Curve], Real]) -> Trapezoid:
        return Trapezoid(read(self.width), read(self.depth), read(self.side_slope))

    @property
    def room_to_deepen(self) -> float:
        """How much deeper it can be everywhere before its banks meet, in m."""
        if self.section:
            return min(section.room_to_deepen for section in self.section.sections)
        sampled = _sampled_trapezoids(self.length, self.width, self.depth, self.side_slope)
        return min(float(section.room_to_deepen.min()) for _, section in sampled)

    @classmethod
    def known_keys(cls) -> list[str]:
        return sorted(super().known_keys(), key=Loaded.model_fields.__contains__)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if len(laws := [key for key in LAWS if key in given]) > 1:
            yield f"`{laws[0]}` and `{laws[1]}` both give the roughness: keep one"
        if {"level", "level_area"} <= given.keys():
            yield "`level` and `level_area` both give the level: keep one"
        for key in _TRAPEZOID_KEYS if "section" in given else ():
            if given.get(key, ZERO) is not ZERO:
                yield f"`{key}` and `section` both give the shape: keep one"
        if "seepage_quality" in given and "seepage" not in given:
            yield '`seepage_quality` needs `seepage`: add it, as in seepage = "1 mm/d"'

    @model_validator(mode="wrap")
    @classmethod
    def _with_level_and_size(
        cls, given: Any, read: Callable[[Any], Self], info: ValidationInfo
    ) -> Self:
        """A level area gives the `level`, and a `section` the `width` and `depth` under that."""
        if (
            isinstance(given, dict)
            and not given.keys() >= {"width", "depth"}
            and spellings(given, "section")
        ):
            given = {key: ZERO for key in ("width", "depth") if lookup(given, key) is None} | given
        reach, context = read(given), context_of(info)
        if reach.level_area and context.area_levels:
            vars(reach)["level"] = Curve.constant(context.area_levels[reach.level_area])
        if reach.section:
            vars(reach).update(_size(reach.section, reach.level, reach.length))
            reach._check_water(context.is_dynamic)
        elif reach.conveyance != "whole":
            raise ValueError(
                '`conveyance = "strips"` needs a `section`: write a trapezoid as '
                "section = { bed_level = ..., bed_width = ..., side_slope = ... }"
            )
        return reach

    def _check_water(self, is_dynamic: bool | None) -> None:
        depths, places = self.depth.values, self.depth.places
        is_dry = min(depths) < DRY_DEPTH
        if self.model_fields_set.isdisjoint(("level", "level_area")) and (
            is_dry or not (self.bank_at(np.array(places)) > 0).all()
        ):
            raise ValueError("a `section` needs the water's level: add `level` or `level_area`")
        if max(depths) > WATER_DEPTH.highest:
            raise ValueError(
                f"the water is {max(depths):g} m deep: give `level` and the section in m"
            )
        if is_dry and is_dynamic is False:
            at = places[depths.index(min(depths))]
            raise ValueError(
                f"it is dry at {at:g} m, where the bed lies at {self.bed_at(at):g} m and the water "
                f"at {self.level.at(at):g} m: raise `level`, which may vary along the reach, or "
                'set mode = "dynamic" in [hydraulics]'
            )

    @field_validator("side_slope")
    @classmethod
    def _leaves_a_bed(cls, slope: Curve, info: ValidationInfo) -> Curve:
        if "length" not in info.data or any(
            info.data.get(k, ZERO) is ZERO for k in ("width", "depth")
        ):
            return slope
        length, width, depth = (info.data[key] for key in ("length", "width", "depth"))
        for places, section in _sampled_trapezoids(length, width, depth, slope):
            banks, room = section.bank_width, section.width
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
    def _given_once(cls, given: Any, info: ValidationInfo) -> Any:
        for name in ("SODref", "fkroos"):
            if info.data.get(name) is not None and name in given.model_fields_set:
                raise ValueError(f"`{name}` is given here and in the reach itself: keep one")
        return given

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


class Station(StrictTable):
    """A place to report on."""

    name: Annotated[Name, About("Unique among the stations")]
    reach: Annotated[fields.ReachName, About("Its reach")]
    at: Annotated[float, fields.POSITION, About("Distance from the reach's start")]


class Node(StrictTable):
    """A node's place on the map. Give both ends of every reach, or no nodes at all."""

    name: Annotated[Name, About("As in `from` and `to`")]
    x: Annotated[float, number(_COORDINATE), About("East", unit="that of `crs`")]
    y: Annotated[float, number(_COORDINATE), About("North", unit="that of `crs`")]


def _read_crs(value: object) -> str:
    text = str(value).strip()
    if text.casefold() in ("rd", "rd new"):
        return RD_NEW
    if found := re.fullmatch(r"(?:epsg ?:? ?)?([1-9]\d{3,5})", text, re.I | re.A):
        return f"EPSG:{found[1]}"
    raise ValueError(f'{shown(value)} is no coordinate system: give its code, as in "{RD_NEW}"')


class Map(StrictTable):
    """What the coordinates of the nodes mean."""

    crs: Annotated[
        str | None,
        Reader(_read_crs, lambda: {"type": ["string", "integer"]}),
        About(
            'The coordinate system, by its code: `"EPSG:28992"`',
            "RD New if all coordinates lie in it",
        ),
    ] = None


def lies_in_rd(points: Sequence[Point]) -> bool:
    (west, east), (south, north) = _RD_RANGE
    return all(west <= x <= east and south <= y <= north for x, y in points)


def crs_of(stated: str | None, coordinates: Mapping[str, Point]) -> str | None:
    if not coordinates:
        return None
    return stated or (RD_NEW if lies_in_rd(list(coordinates.values())) else None)
