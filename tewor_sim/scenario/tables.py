"""All tables of a scenario, checked one by one and against each other."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import PlainValidator, ValidationError, create_model

from tewor_sim.errors import InputError, Problem, closest
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import OPTIONS_WITH_WIND
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.drainage import Branch, drainage_order, shortages
from tewor_sim.scenario.fields import Context, read_name
from tewor_sim.scenario.mistakes import leniently
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.settings import (
    NEEDS_MOVING_LEVELS,
    SPAN,
    Coefficients,
    Hydraulics,
    Initial,
    Numerics,
    Quality,
    Time,
    Water,
    read_start,
)
from tewor_sim.scenario.sources import Inflow, Overflow, water_of_sources
from tewor_sim.scenario.strict_table import StrictTable, lookup, problems_of, spellings
from tewor_sim.scenario.waterways import REACH_LENGTH, Outlet, Reach, Station, Weir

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


def _homes() -> dict[str, str]:
    """For each key in lower case, where it can stand."""
    places = {f"[{key}]": table for key, table in SINGLE_TABLES.items()}
    places |= {f"[[{key}]]": table for key, table in REPEATED_TABLES.items()}
    places["quality = { ... }"] = Quality
    homes = defaultdict(list)
    for place, table in places.items():
        for key in table.known_keys():
            homes[key.casefold()].append(place)
    top = {"format": "on the first line, above every table"}
    return {key: f"in {' or '.join(found)}" for key, found in homes.items()} | top


def validate(document: dict[str, Any], earlier: list[Problem]) -> Tables:
    """The tables in `document`, or an InputError with the `earlier` mistakes and all others."""
    if _rows(document, "water") and lookup(document, "reach") is None:
        raise InputError("this holds waters to screen, and no [[reach]]: use `tewor oxyval`")
    problems = list(earlier)
    context = _context(document)

    def attempt(table: type[StrictTable], given: object, *within: str | int) -> Any:
        try:
            return table.model_validate(given, context=context)
        except ValidationError as error:
            problems.extend(problems_of(error, document, within, _homes()))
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
        problems.append(Problem("there is no water: add a [[reach]]", "`reach`"))

    reaches = [reach for reach in rows["reach"] if reach]
    if single["water"] and single["coefficients"]:
        problems += _missing_wind(reaches, single["coefficients"], single["water"])
    if (given_segments := sum(reach.segments or 0 for reach in reaches)) > limits.SEGMENTS:
        message = f"the reaches have {given_segments} segments: use at most {limits.SEGMENTS}"
        problems.append(Problem(message, "[[reach]]"))

    drainage: tuple[Branch, ...] = ()
    ways = [
        way or _stand_in(REPEATED_TABLES[key], given)
        for key in ("reach", "weir")
        for way, given in zip(rows[key], _rows(document, key), strict=True)
    ]
    named_once = None not in ways and len({(type(way), way.name) for way in ways}) == len(ways)
    if outline and rows["reach"] and named_once and all(rows["outlet"]):
        try:
            drainage = drainage_order(ways, rows["outlet"])
        except InputError as error:
            problems += error.problems
    inflows = (*rows["inflow"], *(own for reach in reaches for own in water_of_sources(reach)))
    if drainage and all(inflows) and single["time"]:
        problems += shortages(drainage, inflows, single["time"].duration)
    if problems:
        raise InputError(*problems)

    return Tables(
        name=outline.name,
        **{key: single[key] for key in ("time", "water", "initial", "coefficients", "numerics")},
        reaches=rows["reach"],
        weirs=rows["weir"],
        inflows=inflows,
        overflows=rows["overflow"],
        stations=rows["station"],
        drainage=drainage,
    )


def _rows(document: dict[str, Any], key: str) -> list[Any]:
    rows = lookup(document, key)
    return rows if isinstance(rows, list) else []


def _stand_in(table: type[StrictTable], given: object) -> Any:
    """A faulty reach or weir by its name and nodes, if those are sound, to check the network."""
    if not isinstance(given, dict):
        return None
    known, joints = table.known_keys(), ("name", "from", "to")
    names = {}
    for written, value in given.items():
        key = closest(written, known)
        # A key that cannot be placed may be a node under another word.
        if key is None and written.casefold() not in table.refused:
            return None
        if key in joints:
            names[key] = leniently(read_name, value) if written.casefold() == key else None
    needed = joints if table is Weir else joints[:1]
    if None in names.values() or not names.keys() >= set(needed):
        return None
    return table.model_construct(None, **names)


def _context(document: dict[str, Any]) -> Context:
    time = lookup(document, "time")
    start = leniently(read_start, lookup(time, "start"))
    start_in_error = not start and (not isinstance(time, dict) or bool(spellings(time, "start")))
    period = Period(start, leniently(SPAN.read, lookup(time, "duration")), start_in_error)

    lengths: dict[str, float | None] = {}
    for reach in _rows(document, "reach"):
        name = leniently(read_name, lookup(reach, "name"))
        if name is None or name in lengths:
            return Context(period, {})
        lengths[name] = leniently(REACH_LENGTH.read, lookup(reach, "length"))
    return Context(period, lengths if len(spellings(document, "reach")) == 1 else {})


def _repeated_names(document: dict[str, Any]) -> Iterator[Problem]:
    for key in REPEATED_TABLES:
        names = Counter(leniently(read_name, lookup(row, "name")) for row in _rows(document, key))
        for name, times in names.items():
            if name and times > 1:
                yield Problem(f"{times} have this name: give each its own", f"{key} `{name}`")


def _missing_wind(reaches: list[Reach], general: StrictTable, water: Water) -> Iterator[Problem]:
    options = {_coefficients_in(reach, general)["SWRear"] for reach in reaches}
    for option in sorted(options.intersection(OPTIONS_WITH_WIND) if water.wind is None else ()):
        yield Problem(f"SWRear {option} needs the wind: add `wind`, in m/s at 10 m", "[water]")
