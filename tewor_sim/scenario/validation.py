"""Checking the tables of a scenario, one by one and against each other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import PlainValidator, ValidationError, create_model

from tewor_sim.errors import InputError, Problem, closest
from tewor_sim.scenario import limits, network
from tewor_sim.scenario.coefficients import OPTIONS_WITH_WIND, uses_oxyval
from tewor_sim.scenario.control_places import control_problems
from tewor_sim.scenario.cross_sections import with_sections
from tewor_sim.scenario.fields import Context, read_name
from tewor_sim.scenario.node_sources import NodePlaces
from tewor_sim.scenario.parts import Divided, SourcePlaces, divide
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.settings import MODE, SEASON, SPAN, Quality, Water, read_start
from tewor_sim.scenario.sources import water_of_seepage, water_of_sources
from tewor_sim.scenario.strict_table import (
    StrictTable,
    leniently,
    lookup,
    problems_of,
    rows_of,
    spellings,
)
from tewor_sim.scenario.structures import STRUCTURES
from tewor_sim.scenario.substances import clashes, declared
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES, Tables, coefficients_in
from tewor_sim.scenario.trapped_water import trapped_water
from tewor_sim.scenario.waterways import REACH_LENGTH, Reach, crs_of

_ELEMENTS = ("reach", *STRUCTURES)
_SOURCES = ("inflow", "overflow")
_NOT_BY_DEFAULT = ("time", "nitrogen")


class _Heading(StrictTable):
    dynamic_only: ClassVar[tuple[str, ...]] = tuple(
        kind for kind, table in STRUCTURES.items() if table.needs_moving_levels
    )

    format: Any = None
    name: Annotated[str, PlainValidator(read_name)] = "scenario"


_sections: dict[str, Any] = {
    **dict.fromkeys(SINGLE_TABLES, (Any, None)),
    **dict.fromkeys(REPEATED_TABLES, (list[Any], [])),
    "time": (Any, ...),
    "reach": (list[Any], ...),
}
_Outline = create_model("Outline", __base__=_Heading, **_sections)


@cache
def _homes() -> dict[str, str]:
    """For each key in lower case, where it can stand."""
    places = {f"[{key}]": table for key, table in SINGLE_TABLES.items()}
    places |= {f"[[{key}]]": table for key, table in REPEATED_TABLES.items()}
    places["quality = { ... }"] = Quality
    homes = defaultdict(list)
    for place, table in places.items():
        for key in table.known_keys():
            homes[key.casefold()].append(place)
    # It may as well mean a level or a bed type.
    homes["bed"] = ["[processes], if it is the switch for settled BOD"]
    top = {"format": "on the first line, above every table"}
    return {key: f"in {' or '.join(found)}" for key, found in homes.items()} | top


def validate(document: dict[str, Any], earlier: list[Problem]) -> Tables:
    """The tables in `document`, or an InputError with the `earlier` mistakes and all others."""
    if rows_of(document, "water") and lookup(document, "reach") is None:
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
        if given is not None or key not in _NOT_BY_DEFAULT:
            single[key] = attempt(table, {} if given is None else given, key)

    def attempt_rows(key: str, given: list[Any]) -> tuple[Any, ...]:
        if context.is_dynamic is False and key in _Heading.dynamic_only:
            return ()
        return tuple(attempt(REPEATED_TABLES[key], row, key, k) for k, row in enumerate(given))

    # The reaches need these.
    rows = {key: attempt_rows(key, rows_of(document, key)) for key in ("level_area", "section")}
    levels = {a.name: a.level(context.period).values[0] for a in rows["level_area"] if a}
    context = replace(context, area_levels=levels if all(rows["level_area"]) else None)
    rows["reach"] = attempt_rows("reach", with_sections(document, rows["section"]))
    for key in REPEATED_TABLES:
        if key not in rows:
            rows[key] = attempt_rows(key, rows_of(document, key))
    problems += _repeated_names(document)
    if lookup(document, "reach") == []:
        problems.append(Problem("there is no water: add a [[reach]]", "`reach`"))
    elif rows["reach"] and all(reach and not reach.scored for reach in rows["reach"]):
        message = "every reach has `scored = false`, so there is nothing to score: keep one in"
        problems.append(Problem(message, "[[reach]]"))

    reaches = [reach for reach in rows["reach"] if reach]
    if single["water"] and single["coefficients"]:
        problems += _missing_wind(reaches, single["coefficients"], single["water"])
    if single["processes"] and single["coefficients"] and single.get("time"):
        has_oxyval = single["processes"].in_use and any(
            uses_oxyval(coefficients_in(reach, single["coefficients"])) for reach in reaches
        )
        problems += single["processes"].problems(single["time"].start, has_oxyval)
    if (given_segments := sum(reach.segments or 0 for reach in reaches)) > limits.SEGMENTS:
        message = f"the reaches have {given_segments} segments: use at most {limits.SEGMENTS}"
        problems.append(Problem(message, "[[reach]]"))

    chain = single["nitrogen"].substances() if single.get("nitrogen") else ()
    problems += clashes(list(filter(None, rows["substance"])), chain)

    drainage: tuple[network.Branch, ...] = ()
    divided = _divided(document, rows, problems) if outline and rows["reach"] else None
    if divided and context.is_dynamic is not None:
        drainage = _network(document, rows, divided, context.is_dynamic, problems)
    places = SourcePlaces(*divided or ((), (), ()))
    derived = [
        inflow
        for r in reaches
        for inflow in (*water_of_sources(r), *water_of_seepage(r, places.open_surface))
    ]
    inflows = (*rows["inflow"], *derived)
    for name in sorted({i.name for i in derived} & {i.name for i in rows["inflow"] if i}):
        message = "the reach's own water goes by this name: choose another"
        problems.append(Problem(message, f"inflow `{name}`"))
    if drainage and all(inflows) and single["time"] and all(i.reach for i in inflows):
        problems += network.shortages(drainage, inflows, places, single["time"].duration)
    if problems:
        raise InputError(*problems)

    assert divided
    parts, structures, outlets = divided
    if context.is_dynamic:
        drainage = network.spanning_order(
            [*parts, *structures], outlets, (*inflows, *rows["overflow"])
        )
    if chain and single["nitrogen"].from_sewers:
        rows["overflow"] = tuple(overflow.with_sewer_nitrogen() for overflow in rows["overflow"])
    coordinates = {node.name: (node.x, node.y) for node in rows["node"]}
    tables = Tables(
        name=outline.name,
        **{key: single[key] for key in ("time", "water", "initial", "coefficients", "numerics")},
        processes=single["processes"],
        reaches=rows["reach"],
        level_areas=rows["level_area"],
        structures=tuple(structures),
        inflows=inflows,
        overflows=rows["overflow"],
        stations=rows["station"],
        drainage=drainage,
        is_dynamic=bool(context.is_dynamic),
        outlets=tuple(outlets),
        substances=(*rows["substance"], *chain),
        has_nitrogen_chain=bool(chain),
        origins=single["output"].origins,
        coordinates=coordinates,
        crs=crs_of(single["map"].crs, coordinates),
    )
    if problems := [*control_problems(tables), *trapped_water(tables)]:
        raise InputError(*problems)
    return tables


def _divided(
    document: dict[str, Any], rows: dict[str, Any], problems: list[Problem]
) -> Divided | None:
    """None if mistakes hide how the network is joined. Those of its map go into `problems`."""
    elements = [
        element or _stand_in(REPEATED_TABLES[key], given)
        for key in _ELEMENTS
        for element, given in zip(rows[key], rows_of(document, key), strict=False)
    ]
    if not all(elements) or len({(e.kind, e.name) for e in elements}) < len(elements):
        return None
    reaches, structures = elements[: len(rows["reach"])], elements[len(rows["reach"]) :]
    if all(rows["node"]):
        problems += network.map_problems(rows["node"], reaches, elements)
    if not all(rows["outlet"]):
        return None
    sound = {"", *(reach.name for reach in rows["reach"] if reach)}
    if any(placed.reach not in sound for placed in (*structures, *rows["outlet"])):
        return None
    return divide(reaches, structures, rows["outlet"])


def _network(
    document: dict[str, Any],
    rows: dict[str, Any],
    divided: Divided,
    is_dynamic: bool,
    problems: list[Problem],
) -> tuple[network.Branch, ...]:
    """Adds the network's mistakes to `problems`. At fixed levels, also gives its order.

    The sources in `rows` that name a node get their nearest reach.
    """
    elements: list[network.Element] = [*divided.parts, *divided.structures]
    named = (lookup(row, "node") for key in _SOURCES for row in rows_of(document, key))
    fed = {leniently(read_name, node) or "" for node in named if node is not None}
    drainage: tuple[network.Branch, ...] = ()
    if is_dynamic:
        problems += network.mesh_problems(elements, divided.outlets, fed)
    else:
        try:
            drainage = network.drainage_order(elements, divided.outlets, fed)
        except InputError as error:
            problems += error.problems
            return ()
    if fed and all(rows["reach"]):
        places = NodePlaces(elements, [outlet.node for outlet in divided.outlets], drainage)
        for key in _SOURCES:
            rows[key] = tuple(row and places.placed(row, problems) for row in rows[key])
    return drainage


def _stand_in(table: type[StrictTable], given: object) -> Any:
    """A faulty element by its name and nodes, if those are sound, to check the network."""
    if not isinstance(given, dict):
        return None
    known, joints = table.known_keys(), ("name", "from", "to")
    names = {}
    for written, value in given.items():
        key = closest(written, known)
        # A key that cannot be placed may be a node under another word.
        if key is None and written.casefold() not in table.meant_by:
            return None
        if key in joints:
            names[key] = leniently(read_name, value) if written.casefold() == key else None
    needed = joints[:1] if table is Reach else joints
    if None in names.values() or not names.keys() >= set(needed):
        return None
    return table.model_construct(None, **names)


def _context(document: dict[str, Any]) -> Context:
    time = lookup(document, "time")
    start = leniently(read_start, lookup(time, "start"))
    start_in_error = not start and (not isinstance(time, dict) or bool(spellings(time, "start")))
    duration = leniently(SPAN.read, lookup(time, "duration"))
    season = leniently(SEASON.read, lookup(time, "season")) or "summer"
    period = Period(start, duration, start_in_error, season=season)
    return Context(period, _reach_lengths(document), _is_dynamic(document), declared(document))


def _is_dynamic(document: dict[str, Any]) -> bool | None:
    hydraulics = lookup(document, "hydraulics")
    if (mode := lookup(hydraulics, "mode")) is not None:
        return {"fixed": False, "dynamic": True}.get(leniently(MODE.read, mode) or "")
    is_left_out = hydraulics == {} or not spellings(document, "hydraulics")
    return False if is_left_out else None


def _reach_lengths(document: dict[str, Any]) -> dict[str, float | None]:
    lengths: dict[str, float | None] = {}
    for reach in rows_of(document, "reach"):
        name = leniently(read_name, lookup(reach, "name"))
        if name is None or name in lengths:
            return {}
        lengths[name] = leniently(REACH_LENGTH.read, lookup(reach, "length"))
    return lengths if len(spellings(document, "reach")) == 1 else {}


def _repeated_names(document: dict[str, Any]) -> Iterator[Problem]:
    # A result lists all structures together, and one survey may serve at several places.
    apart = (key for key in REPEATED_TABLES if key not in STRUCTURES and key != "section")
    for keys in (STRUCTURES, *((key,) for key in apart)):
        kinds = defaultdict(list)
        for key in keys:
            for row in rows_of(document, key):
                kinds[leniently(read_name, lookup(row, "name"))].append(key)
        for name, found in kinds.items():
            if name and len(found) > 1:
                place = f"{' and '.join(dict.fromkeys(found))} `{name}`"
                yield Problem(f"{len(found)} have this name: give each its own", place)


def _missing_wind(reaches: list[Reach], general: StrictTable, water: Water) -> Iterator[Problem]:
    options = {coefficients_in(reach, general)["SWRear"] for reach in reaches}
    for option in sorted(options.intersection(OPTIONS_WITH_WIND) if water.wind is None else ()):
        yield Problem(f"SWRear {option} needs the wind: add `wind`, in m/s at 10 m", "[water]")
