"""The tables of a discharge file. Values are in m, s and kg; concentrations are in µg/l."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from tewor_sim.io.units import DURATION, FLOW, LENGTH, TEMPERATURE, VOLUME, Quantity, shown
from tewor_sim.scenario.fields import Name, choice, number
from tewor_sim.scenario.metadata import Reader
from tewor_sim.scenario.strict_table import StrictTable

UNIT = "µg/l"
# A bare number is refused: standards come in three units, each a thousand times the next.
CONCENTRATION = Quantity(
    UNIT,
    {"g/l": 1e6, "mg/l": 1e3, "g/m3": 1e3, "mg/m3": 1.0, "ng/l": 1e-3, "pg/l": 1e-6},
    0.0,
    1e9,
    usual_units=(UNIT, "mg/l", "ng/l"),
)
STANDARD = CONCENTRATION.between(1e-9, 1e9)
WATER_TYPES = (
    *("river", "canal", "lake", "tidal river"),
    *("harbour", "wide estuary", "coast", "open sea"),
)
_WIDTH = LENGTH.between(0.1, 1e5, 'at sea, write "unlimited"')
_SPEED = Quantity("m/s", {"cm/s": 0.01, "mm/s": 0.001}, 0.0, 10.0)
_DENSITY = Quantity("kg/m³", {"g/l": 1.0, "kg/l": 1e3}, 950.0, 1300.0, hint="fresh water has 1000")


def _read_width(value: object) -> float:
    is_unlimited = isinstance(value, str) and value.strip().casefold() == "unlimited"
    return float("inf") if is_unlimited else _WIDTH.read(value)


def _read_switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{shown(value)} is no answer: write true or false, without quotes")
    return value


def _one_of(what: str, *choices: str) -> Reader:
    return choice(dict.fromkeys(choices), what)


Switch = Annotated[bool, PlainValidator(_read_switch)]
Flow = Annotated[float, number(FLOW.between(0, 1e5))]
Size = Annotated[float, number(LENGTH.between(0.1, 1e6))]
Depth = Annotated[float, number(LENGTH.between(0.05, 500))]
Density = Annotated[float, number(_DENSITY)]
Dispersion = Annotated[float, number(Quantity("m²/s", {}, 1e-9, 100.0))]


class Liquid(StrictTable):
    density: Density = 0.0
    temperature: Annotated[float, number(TEMPERATURE)] = 0.0
    salinity: Annotated[float, number(Quantity("PSU", {"g/kg": 1.0}, 0.0, 42.0))] = 0.0

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        parts = {"temperature", "salinity"} & given.keys()
        if parts and "density" in given:
            yield "give `density`, or `temperature` with `salinity`, but not both"
        elif len(parts) == 1:
            yield "the density needs both `temperature` and `salinity`: add the other"


class Water(Liquid):
    type: Annotated[str, _one_of("water type", *WATER_TYPES)] = ""
    width: Annotated[float, PlainValidator(_read_width)]
    depth: Depth
    flow: Flow = 0.0
    other_flow: Flow = 0.0
    water_body_flow: Flow = 0.0
    velocity: Annotated[float, number(_SPEED)] = 0.0
    length: Size = 0.0
    area: Annotated[float, number(Quantity("m²", {"ha": 1e4, "km2": 1e6}, 1.0, 1e11))] = 0.0
    tidal_range: Annotated[float, number(LENGTH.between(0, 20))] = 0.0
    flood_flow: Flow = 0.0
    ebb_flow: Flow = 0.0
    limiting_distance: Size = 0.0
    bed_density: Density = 0.0


class Harbour(StrictTable):
    length: Size = 0.0
    outfall: Annotated[float, number(LENGTH.between(0, 1e6))] = 0.0
    mouth_width: Size = 0.0
    mouth_depth: Depth = 0.0
    passing_velocity: Annotated[float, number(_SPEED)] = 0.0
    density_variation: Annotated[float, number(_DENSITY.between(0, 50))] = 0.0
    through_flow: Flow = 0.0
    volume: Annotated[float, number(replace(VOLUME, lowest=1.0))] = 0.0
    renewal_time: Annotated[float, number(DURATION.between(60, 1e10))] = 0.0

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        renewal = {"volume", "renewal_time"}
        is_renewal = bool(renewal & given.keys())
        for key in sorted((renewal if is_renewal else {"length", "outfall"}) - given.keys()):
            yield f"`{key}` is missing: add it"
        for key in sorted(given.keys() - renewal) if is_renewal else ():
            yield f"`{key}` has no effect beside a known `renewal_time`: leave one of them out"


class Discharge(Liquid):
    new: Switch
    flow: Annotated[float, number(FLOW.between(1e-9, 1e4))]
    diameter: Annotated[float, number(LENGTH.between(0.005, 50, "a bare number is in metres"))]
    position: Annotated[str, _one_of("position", "bank", "middle")]
    level: Annotated[str, _one_of("level", "surface", "middle", "bed")]


class Method(StrictTable):
    test_distance: Annotated[float, number(LENGTH.between(0.1, 1e5))] = 0.0
    mac_distance: Annotated[float, number(LENGTH.between(0.01, 1e5))] = 0.0
    transverse_dispersion: Dispersion = 0.0
    vertical_dispersion: Dispersion = 0.0
    chezy: Annotated[float, number(Quantity("", {}, 5.0, 120.0))] = 50.0
    trivial_test: Switch = True
    buoyant_jet: Switch = True


class Substance(StrictTable):
    name: Name
    concentration: Annotated[float, number(CONCENTRATION)]
    background: Annotated[float, number(CONCENTRATION)]
    standard: Annotated[float, number(STANDARD)]
    mac: Annotated[float | None, number(STANDARD)] = None


class Case(StrictTable):
    format: Any = None
    name: Name = ""
    water: Water
    harbour: Harbour | None = None
    discharge: Discharge
    method: Method = Field(default_factory=Method)
    substance: tuple[Substance, ...] = ()
