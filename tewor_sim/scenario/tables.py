"""All tables of a scenario, checked one by one and against each other."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import PlainValidator, ValidationError, create_model

from tewor_sim.errors import InputError, Problem
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import OPTIONS_WITH_WIND
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.drainage import Branch, drainage_order, shortages
from tewor_sim.scenario.fields import Context, read_name
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.settings import (
    NEEDS_MOVING_LEVELS,
    SPAN,
    Coefficients,
    Hydraulics,
    Initial,
    Numerics,
    Time,
    Water,
    read_start,
)
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.strict_table import StrictTable, lookup, problems_of
from tewor_sim.scenario.waterways import REACH_LENGTH, Outlet, Reach, Station, Weir

Value = TypeVar("Value")

SINGLE_TABLES: dict[str, type[StrictTable]] = {
    "time": Time,
    "water": Water,
    "initial": Initial,
    "coefficients": Coefficients,
    "hydraulics": Hydraulics,
    "numerics": Numerics,
}
REPEATED_TABLES: dict[str, type[StrictTable]] = {
    "reach": Reach,
    "weir": Weir,
    "outlet": Outlet,
    "inflow": Inflow,
    "overflow": Overflow,
    "station": Station,
}


@dataclass(frozen=True)
class Tables:
    name: str
    time: Time
    water: Water
    initial: Initial
    coefficients: StrictTable
    numerics: Numerics
    reaches: tuple[Reach, ...]
    weirs: tuple[Weir, ...]
    inflows: tuple[Inflow, ...]
    overflows: tuple[Overflow, ...]
    stations: tuple[Station, ...]
    drainage: tuple[Branch, ...]

    def coefficients_in(self, reach: Reach) -> dict[str, Any]:
        """The reach's own coefficients, else the scenario's, else the defaults."""
        return _coefficients_in(reach, self.coefficients)


def _coefficients_in(reach: Reach, general: StrictTable) -> dict[str, Any]:
    values = dict(vars(general))
    own: StrictTable | None = reach.coefficients
    if own is not None:
        values |= {name: getattr(own, name) for name in own.model_fields_set}
    for name in ("SODref", "fkroos"):
        values[name] = getattr(reach, name) or Curve.constant(values[name])
    return values


class _Heading(StrictTable):
    refused: ClassVar[dict[str, str]] = dict.fromkeys(("culvert", "pump"), NEEDS_MOVING_LEVELS)

    format: Any = None
    name: Annotated[str, PlainValidator(read_name)] = "scenario"


_sections: dict[str, Any] = {
    **dict.fromkeys(SINGLE_TABLES, (Any, None)),
    **dict.fromkeys(REPEATED_TABLES, (list[Any], [])),
    "time": (Any, ...),
    "reach": (list[Any], ...),
}
_Outline = create_model("Outline", __base__=_Heading, **_sections)


def validate(document: dict[str, Any]) -> Tables:
    """The tables in `document`, or an InputError with every mistake that can be told."""
    problems: list[Problem] = []
    context = _context(document)

    def attempt(table: type[StrictTable], given: object, *within: str | int) -> Any:
        try:
            return table.model_validate(given, context=context)
        except ValidationError as error:
            problems.extend(problems_of(error, document, within))
            return None

    outline = attempt(_Outline, document)
    single = {}
    for key, table in SINGLE_TABLES.items():
        given = lookup(document, key)
        if given is not None or key != "time":
            single[key] = attempt(table, {} if given is None else given, key)
    rows = {
        key: tuple(attempt(table, row, key, k) for k, row in enumerate(_rows(document, key)))
        for key, table in REPEATED_TABLES.items()
    }
    problems += _repeated_names(document)
    if lookup(document, "reach") == []:
        problems.append(Problem("there is no water: add a [[reach]]"))

    reaches = [reach for reach in rows["reach"] if reach]
    if single["water"] and single["coefficients"]:
        problems += _missing_wind(reaches, single["coefficients"], single["water"])
    if (given_segments := sum(reach.segments or 0 for reach in reaches)) > limits.SEGMENTS:
        message = f"the reaches have {given_segments} segments: use at most {limits.SEGMENTS}"
        problems.append(Problem(message))

    drainage: tuple[Branch, ...] = ()
    if outline and reaches and all(rows["reach"] + rows["weir"] + rows["outlet"]):
        try:
            drainage = drainage_order(rows["reach"] + rows["weir"], rows["outlet"])
        except InputError as error:
            problems += error.problems
    if drainage and all(rows["inflow"]) and single["time"]:
        problems += shortages(drainage, rows["inflow"], single["time"].duration)
    if problems:
        raise InputError(*problems)

    return Tables(
        outline.name,
        *(single[key] for key in ("time", "water", "initial", "coefficients", "numerics")),
        *(rows[key] for key in ("reach", "weir", "inflow", "overflow", "station")),
        drainage=drainage,
    )


def _rows(document: dict[str, Any], key: str) -> list[Any]:
    rows = lookup(document, key)
    return rows if isinstance(rows, list) else []


def _leniently(read: Callable[[object], Value], value: object) -> Value | None:
    try:
        return read(value)
    except ValueError:
        return None


def _context(document: dict[str, Any]) -> Context:
    time = lookup(document, "time")
    start = _leniently(read_start, lookup(time, "start"))
    lengths = {
        name: _leniently(REACH_LENGTH.read, lookup(reach, "length"))
        for reach in _rows(document, "reach")
        if (name := _leniently(read_name, lookup(reach, "name")))
    }
    return Context(Period(start, _leniently(SPAN.read, lookup(time, "duration"))), lengths)


def _repeated_names(document: dict[str, Any]) -> Iterator[Problem]:
    for key in REPEATED_TABLES:
        names = Counter(_leniently(read_name, lookup(row, "name")) for row in _rows(document, key))
        for name, times in names.items():
            if name and times > 1:
                yield Problem(f"{times} have this name: give each its own", f"{key} `{name}`")


def _missing_wind(reaches: list[Reach], general: StrictTable, water: Water) -> Iterator[Problem]:
    options = {_coefficients_in(reach, general)["SWRear"] for reach in reaches}
    for option in sorted(options.intersection(OPTIONS_WITH_WIND) if water.wind is None else ()):
        yield Problem(f"SWRear {option} needs the wind: add `wind`, in m/s at 10 m", "[water]")
