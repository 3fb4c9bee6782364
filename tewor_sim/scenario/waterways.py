"""The tables that lay the water out: reaches, stations, and the nodes' places on the map."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from tewor_sim.processes.sections import Real, Section, Trapezoid
from tewor_sim.scenario import fields, limits, metadata
from tewor_sim.scenario.coefficients import CHEZY, COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import Name, number, profile
from tewor_sim.scenario.loads import SOURCES, SUPPLY_OXYGEN
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.settings import NO_QUALITY, Coefficients, Quality, Switch
from tewor_sim.scenario.source_tables import Loaded
from tewor_sim.scenario.strict_table import StrictTable, read_all

REACH_LENGTH = LENGTH.between(0.01, 1e6)
WATER_DEPTH = LENGTH.between(0.01, 500, "the depth of the water, not the level of the bed")
_CHEZY = NUMBER.between(1, 200, "Manning's n goes in `manning`")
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


class Reach(Loaded):
    """A stretch of water. Reaches and structures join where they name the same node."""

    # As for a structure.
    kind: ClassVar[str] = "reach"
    is_directed: ClassVar[bool] = False
    refused: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("bed_level", "bottom_level", "bed", "bottom", "bodemhoogte", "bodempeil", "bodemniveau"),
        "is no key: give the water's `level` and its `depth`, and the bed lies that far below it",
    )

    name: Annotated[Name, About("Unique among the reaches")]
    from_: Annotated[NodeName, About("The node at 0 m", "`start of` the name")] = Field(
        None, alias="from"
    )
    to: Annotated[NodeName, About("The node at the far end", "`end of` the name")] = None
    length: Annotated[float, number(REACH_LENGTH), About("Length")]
    width: Annotated[Curve, profile(fields.WIDTH), About("Width at the water line")]
    depth: Annotated[Curve, profile(WATER_DEPTH), About("Depth at the deepest point")]
    side_slope: Annotated[
        Curve, profile(NUMBER.between(0, 1000)), About("Banks, horizontal over vertical")
    ] = Curve.constant(0.0)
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
    level: Annotated[
        Curve,
        profile(LEVEL),
        About(
            "Water level at the start, so the bed lies at `level` less `depth`. "
            "No effect in fixed mode"
        ),
    ] = Curve.constant(0.0)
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
        return {k: v for k, v in vars(self).items() if type(v) is Curve and k not in _NO_PROFILES}

    @property
    def surface(self) -> float:
        """At the initial level, in m²."""
        return self.width.integral(0.0, self.length)

    def section_at(self, places: Real) -> Section:
        """The cross-sections at the initial level, `places` m from the start."""
        return self._section(lambda curve: along(curve, places))

    @property
    def mean_section(self) -> Section:
        """With the mean of each dimension, for rough figures."""
        length = self.length
        return self._section(lambda c: c.integral(0, length) / length if c.varies else c.values[0])

    def _section(self, read: Callable[[Curve], Real]) -> Section:
        return Trapezoid(read(self.width), read(self.depth), read(self.side_slope))

    @property
    def room_to_deepen(self) -> float:
        """How much deeper it can be everywhere before its banks meet, in m."""
        sampled = _sampled_trapezoids(self.length, self.width, self.depth, self.side_slope)
        return min(float(section.room_to_deepen.min()) for _, section in sampled)

    @classmethod
    def known_keys(cls) -> list[str]:
        return sorted(super().known_keys(), key=Loaded.model_fields.__contains__)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if {"chezy", "manning"} <= given.keys():
            yield "`chezy` and `manning` both give the roughness: keep one"
        if "seepage_quality" in given and "seepage" not in given:
            yield '`seepage_quality` needs `seepage`: add it, as in seepage = "1 mm/d"'

    @field_validator("side_slope")
    @classmethod
    def _leaves_a_bed(cls, slope: Curve, info: ValidationInfo) -> Curve:
        if not {"length", "width", "depth"} <= info.data.keys():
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
