"""The input of the test: the discharge file, its type of water, and a table of substances.

Values are in m, s and kg, and concentrations are in µg/l.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from numpy.polynomial.polynomial import polyval
from pydantic import Field, PlainValidator, ValidationError

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.text import file_error, printable
from tewor_sim.io.units import (
    DURATION,
    FLOW,
    LENGTH,
    TEMPERATURE,
    VOLUME,
    Quantity,
    doubtful_digits,
    shown,
    thousands_warning,
)
from tewor_sim.language import labelled, say
from tewor_sim.scenario.document import format_problems
from tewor_sim.scenario.fields import Name, choice, number, read_name
from tewor_sim.scenario.metadata import Reader
from tewor_sim.scenario.strict_table import StrictTable, key_in, lookup, problems_of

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
# The coefficients of EOS-80, in rising powers of the temperature.
_PURE = (999.842594, 6.793952e-2, -9.095290e-3, 1.001685e-4, -1.120083e-6, 6.536332e-9)
_LINEAR = (0.824493, -4.0899e-3, 7.6438e-5, -8.2467e-7, 5.3875e-9)
_ROOT = (-5.72466e-3, 1.0227e-4, -1.6546e-6)
_SQUARE = 4.8314e-4
# Where thousands are no likely size.
_SMALL_KEYS = {"name", "depth", "velocity", "temperature", "salinity", "tidal_range", "diameter"}
# No river carries so many thousands of m³/s.
_NO_RIVER = 100

STREAMS = ("river", "canal")
TIDAL = ("tidal river", "wide estuary")
SEAS = ("coast", "open sea")
# Under this, in m³/s and in m, the test sees no net flow and no tide.
_NEGLIGIBLE = 0.001
_TYPE_REASONS = {
    "river": "it has a net `flow` and no `flood_flow`",
    "tidal river": "it has a net `flow` and a `flood_flow`",
    "lake": "it has no net `flow`, no tide and no [harbour]",
    "harbour": "it has no net `flow`, and a tide or a [harbour]",
    "coast": "its `width` is unlimited and the pipe is at the bank",
    "open sea": "its `width` is unlimited and the pipe is in the middle",
}
_NEEDED = {
    "tidal river": ("ebb_flow",),
    "lake": ("flow", "length"),
    **dict.fromkeys(SEAS, ("velocity",)),
}
_ONLY_FOR = {
    "length": ("lake",),
    "area": ("lake",),
    "ebb_flow": ("tidal river",),
    "flood_flow": ("tidal river",),
    "limiting_distance": ("tidal river",),
    "flow": ("river", "tidal river"),
    "other_flow": ("river", "lake", "harbour"),
}

_MOST_SUBSTANCES = 10_000
_HEADINGS = {
    "name": ("name", "substance", "stof", "stofnaam", "naam", "parameter"),
    "concentration": ("concentration", "effluent", "concentratie", "effluentconcentratie"),
    "background": ("background", "achtergrond", "achtergrondconcentratie"),
    "standard": ("standard", "aa-eqs", "jg-mkn", "jg-mke", "norm"),
    "mac": ("mac", "mac-eqs", "mac-mkn", "mac-mke"),
    "unit": ("unit", "eenheid"),
}
_OPTIONAL_COLUMNS = ("mac", "unit")
_MOST_PROBLEMS = 50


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
    """A whole discharge file."""

    format: Any = None
    name: Name = ""
    water: Water
    harbour: Harbour | None = None
    discharge: Discharge
    method: Method = Field(default_factory=Method)
    substance: tuple[Substance, ...] = ()


def water_density(temperature: float, salinity: float) -> float:
    """kg/m³ from °C and PSU, by the equation of state of seawater at one atmosphere (EOS-80)."""
    pure, linear, root = (float(polyval(temperature, c)) for c in (_PURE, _LINEAR, _ROOT))
    return pure + salinity * (linear + root * math.sqrt(salinity) + _SQUARE * salinity)


def density_of(liquid: Liquid) -> float:
    """kg/m³, or 0 where the file gives none."""
    if "salinity" in liquid.model_fields_set:
        return water_density(liquid.temperature, liquid.salinity)
    return liquid.density


def _derived_type(case: Case) -> str:
    """Section 6.2, decisions 45, 34, 156, 16, 23 and 6. A flood flow counts as proof of a tide."""
    water = case.water
    if math.isinf(water.width):
        return "coast" if case.discharge.position == "bank" else "open sea"
    if water.flow >= _NEGLIGIBLE:
        return "tidal river" if water.flood_flow else "river"
    has_tide = water.tidal_range >= _NEGLIGIBLE or water.flood_flow
    return "harbour" if has_tide or case.harbour else "lake"


def water_type(case: Case) -> str:
    """No data tell a canal from a river, or a wide estuary from a tidal river: the user does."""
    return case.water.type or _derived_type(case)


def _type_problems(case: Case) -> Iterator[Problem]:
    water, kind = case.water, _derived_type(case)
    because = f"the data make this water's type `{kind}`, as {_TYPE_REASONS[kind]}"
    same = next((pair for pair in (STREAMS, TIDAL) if kind in pair), (kind,))
    mend = "correct the data"
    if kind in ("lake", "harbour"):
        mend = "give the net `flow`, or a [harbour] table for a harbour or dead-end canal"
    if water.type and water.type not in same:
        yield Problem(f"{because}: change `type`, or {mend}", "`type` in [water]")
    for key in _NEEDED.get(kind, ()):
        if key not in water.model_fields_set:
            message = f"`{key}` is missing; {because}: add it, or {mend}"
            yield Problem(message, "[water]", kind="missing")
    for key, kinds in _ONLY_FOR.items():
        if kind not in kinds and getattr(water, key) >= _NEGLIGIBLE:
            yield Problem(f"this has no use; {because}: leave it out", f"`{key}` in [water]")
    if kind == "harbour" and not case.harbour:
        yield Problem(f"{because}: {mend}", "[water]")
    if kind != "harbour" and case.harbour:
        message = f"{because}: leave this table out, or give a harbour's inflow as `other_flow`"
        yield Problem(message, "[harbour]")


def _size_problems(case: Case) -> Iterator[Problem]:
    """Values that cannot all be true."""
    water, pipe, harbour, method = case.water, case.discharge, case.harbour, case.method
    if pipe.diameter > min(water.depth, water.width):
        yield Problem(
            f"a pipe of {pipe.diameter:g} m does not fit in water {water.depth:g} m deep and "
            f"{water.width:g} m wide: check the unit, or give the diameter of a circle with the "
            "area that the effluent fills",
            "`diameter` in [discharge]",
        )
    if water.flood_flow and "ebb_flow" in water.model_fields_set and water.ebb_flow <= water.flow:
        message = "the ebb flow includes the net `flow`, so it must be larger: check both"
        yield Problem(message, "`ebb_flow` in [water]")
    if water.length and water.length < water.width < math.inf:
        yield Problem("a lake's `length` is its longer side: swap it with `width`", "[water]")
    if water.length and water.area > 1.01 * water.length * water.width:
        yield Problem("this exceeds `length` times `width`: check all three", "`area` in [water]")
    if harbour and harbour.outfall > harbour.length:
        message = f"this lies outside the harbour: give 0 to {harbour.length:g} m"
        yield Problem(message, "`outfall` in [harbour]")
    if harbour and harbour.density_variation and water.tidal_range < _NEGLIGIBLE:
        message = "this is the variation over a tide: add `tidal_range` to [water], or leave it out"
        yield Problem(message, "`density_variation` in [harbour]")
    if bool(method.transverse_dispersion) != bool(method.vertical_dispersion):
        message = "give both `transverse_dispersion` and `vertical_dispersion`, or neither"
        yield Problem(message, "[method]")
    densities = {"[water]": density_of(water), "[discharge]": density_of(pipe)}
    if any(densities.values()) or water.bed_density or math.isinf(water.width):
        for place in (place for place, density in densities.items() if not density):
            message = "the density is missing: add `density`, or `temperature` and `salinity`"
            yield Problem(message, place, kind="missing")
    if 0 < water.bed_density < densities["[water]"]:
        message = "water at the bed cannot be lighter than at the surface: check both"
        yield Problem(message, "`bed_density` in [water]")


def read_case(document: dict[str, Any]) -> Case:
    if lookup(document, "reach"):
        raise InputError("this is a scenario, for `tewor run`: give a file with a [discharge]")
    problems = format_problems(document)
    try:
        case = Case.model_validate(document)
    except ValidationError as error:
        problems += problems_of(error, document, (), _homes())
        raise InputError(*problems, *_site_problems(document)) from None
    if problems := [*problems, *_type_problems(case), *_size_problems(case)]:
        raise InputError(*problems)
    return case


def _site_problems(document: dict[str, Any]) -> list[Problem]:
    """A mistake in a substance must not hide those between the other tables."""
    keys = "water", "harbour", "discharge", "method"
    tables = {key: table for key in keys if (table := lookup(document, key)) is not None}
    try:
        case = Case.model_validate(tables)
    except ValidationError:
        return []
    return [*_type_problems(case), *_size_problems(case)]


def _homes() -> dict[str, str]:
    """For each key, the tables that it may stand in."""
    tables: dict[str, type[StrictTable]] = {
        "[water]": Water,
        "[harbour]": Harbour,
        "[discharge]": Discharge,
        "[method]": Method,
        "[[substance]]": Substance,
    }
    homes: dict[str, list[str]] = {}
    for name, table in tables.items():
        for key in table.known_keys():
            homes.setdefault(key, []).append(name)
    return {key: f"in {' or '.join(names)}" for key, names in homes.items()}


def check_names(substances: Sequence[Substance]) -> None:
    if not substances:
        raise InputError("there is no substance: add a [[substance]], or a table with --substances")
    counts = Counter(substance.name for substance in substances)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(*(f"substance `{n}` is given twice: rename or remove one" for n in twice))


def doubtful_numbers(document: dict[str, Any]) -> Iterator[str]:
    """In a valid file: 1.500 is one and a half to TOML, and fifteen hundred to a Dutch reader."""
    for section, content in document.items():
        for row, table in enumerate(content if isinstance(content, list) else [content]):
            within = (section, row) if isinstance(content, list) else (section,)
            for key, value in table.items() if isinstance(table, dict) else ():
                digits = None if key.casefold() in _SMALL_KEYS else doubtful_digits(value)
                if digits and not ("m3/s" in str(value) and float(digits) >= _NO_RIVER):
                    yield thousands_warning(key_in(within, key, document), digits)


def read_substances(
    path: Path, sheet: str | None, decimal: DecimalMark | None
) -> tuple[list[Substance], set[str], list[str]]:
    """The substances, the names of those whose background is a detection limit, and warnings."""
    expected = [name for names in _HEADINGS.values() for name in names]
    table = read_table(path, expect=expected, sheet=sheet, decimal=decimal)
    if not 0 < len(table) <= _MOST_SUBSTANCES:
        raise file_error(path, f"there are {len(table)} substances: give 1 to {_MOST_SUBSTANCES}")
    problems: list[Problem] = []
    warnings: list[str] = []
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    used = set()
    for key, names in _HEADINGS.items():
        try:
            heading = table.find(*names) if key in _OPTIONAL_COLUMNS else table.require(*names)
            used.add(heading)
            if heading and key != "unit":
                _read_column(table, key, heading, rows, warnings)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*list(dict.fromkeys(problems))[:_MOST_PROBLEMS]).in_file(path)
    warnings += [
        say("column `{name}` is not used", name=name) for name in table.headings if name not in used
    ]
    _, is_limit = table.limited_numbers(table.require(*_HEADINGS["background"]))
    undetected = {row["name"] for row, limit in zip(rows, is_limit, strict=True) if limit}
    return [Substance.model_construct(**row) for row in rows], undetected, warnings


def _read_column(
    table: Table, key: str, heading: str, rows: list[dict[str, Any]], warnings: list[str]
) -> None:
    problems = []
    if key == "name":
        cells: list[Any] = table.texts(heading)
    else:
        numbers, is_limit = table.limited_numbers(heading, allow_blank=key == "mac")
        cells, units = numbers.tolist(), _units(table, heading)
    for row, cell in enumerate(cells):
        try:
            if key == "name":
                rows[row][key] = read_name(cell)
            elif not math.isnan(cell):
                is_standard = key in ("standard", "mac")
                rows[row][key] = (STANDARD if is_standard else CONCENTRATION).read(cell, units[row])
                if is_limit[row] and is_standard:
                    raise ValueError("a standard is no detection limit: leave out the <")
                if is_limit[row]:
                    warnings.append(
                        say(
                            "{row}, column {column}: <{cell:g} is taken as {cell:g}",
                            row=labelled(table.place(row)),
                            column=f"`{printable(heading)}`",
                            cell=cell,
                        )
                    )
        except ValueError as error:
            problems.append(Problem(str(error), table.place(row, heading)))
    if problems:
        raise InputError(*problems)


def _units(table: Table, heading: str) -> list[str]:
    """Each row's unit, from the heading or from the column of units."""
    common, column = table.unit(heading), table.find(*_HEADINGS["unit"])
    if not common and not column:
        message = f"there is no unit: write `{heading} (µg/l)`, or add a column `unit`"
        raise InputError(Problem(message, f"column `{heading}`"))
    units = table.texts(column) if column else [""] * len(table)
    problems = []
    for row, unit in enumerate(units):
        try:
            if not (unit or common):
                raise ValueError("the unit is missing: write µg/l, mg/l or ng/l")
            if len({CONCENTRATION.factor(given) for given in (unit, common) if given}) > 1:
                raise ValueError(
                    f"{unit} differs from the {common} of `{heading}`: keep one of them"
                )
        except ValueError as error:
            place = table.place(row, column) if column else f"column `{heading}`"
            problems.append(Problem(str(error), place))
    if problems:
        raise InputError(*problems)
    return [unit or common or "" for unit in units]
