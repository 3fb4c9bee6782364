"""Warnings about a scenario that can run, but may not be what its author meant."""

import re
from collections.abc import Iterator
from typing import Any

from tewor_sim.constants import DAY
from tewor_sim.io import units
from tewor_sim.io.text import printable
from tewor_sim.language import first_few, labelled, prefixed, say, with_numbers
from tewor_sim.scenario import coefficients
from tewor_sim.scenario.coefficients import COEFFICIENTS, OXYVAL_COEFFICIENTS, uses_oxyval
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.further_processes import FURTHER_PROCESSES
from tewor_sim.scenario.further_warnings import further_warnings
from tewor_sim.scenario.network_warnings import network_warnings
from tewor_sim.scenario.section_warnings import section_warnings
from tewor_sim.scenario.series_files import doubts_in
from tewor_sim.scenario.strict_table import Location, StrictTable, key_in, lookup
from tewor_sim.scenario.structure_warnings import usual_weirs
from tewor_sim.scenario.substances import NITROGEN_CHAIN
from tewor_sim.scenario.tables import Tables

# The doubtful numbers that are worth a warning. Not 456.789: that is how a GIS gives a length.
_LIKELY_THOUSANDS = re.compile(r"[+-]?(?:[1-9]\d?\.\d\d0|(?:1\d|[1-9])\.\d{3}|[1-9]\d\d\.000)")
# Where thousands are a likely size, unless the unit is a large one.
_KEYS_IN_THOUSANDS = (
    *("length", "at", "volume", "flow", "segments"),
    *("chloride", "duration", "paved_ha", "sources"),
)
_LARGE_UNITS = re.compile(r"\s*(km|m\^?[3³]\s*/\s*s\w*|ha)\s*", re.I)
_EXTREME = re.compile(r"\b(max|min)(imum|imaal|imale)?\b", re.I)
# The `source` of an embedded series: its file, parameter and location.
_SOURCE = re.compile(r".*?\.(?:his|xml|bc), (.*?) at ", re.I)

# About twice saturation, g/m³.
MOST_LIKELY_OXYGEN = 25.0
# A lower `refine` has moved the oxygen of a polder by over 0.1 g/m³.
_COARSEST = 0.5
# Kinds of warning.
NO_SPILL, TIMING_OF_DESIGN_STORM = "no spill", "timing of a design storm"
_OXYVAL_ALONE = {coefficient.name for coefficient in OXYVAL_COEFFICIENTS}
_TEWOR_ALONE = {"Koxa", "Vlangzaam", "Vsnel", "O2ref", "SODmodel", "KLRearMax"}


def scenario_warnings(tables: Tables, document: dict[str, Any]) -> tuple[str, ...]:
    return (
        *further_warnings(tables, _given_coefficients(tables)),
        *_unusual_coefficients(tables),
        *_unused_coefficients(tables),
        *_left_out(tables),
        *_coarse_grid(tables),
        *usual_weirs(tables),
        *_short_profiles(tables),
        *section_warnings(tables),
        *_odd_inflows(tables),
        *_odd_overflows(tables),
        *_odd_oxygen(tables),
        *_absent_substances(tables),
        *_overflows_without_nitrogen(tables, document),
        *network_warnings(tables),
        *_doubtful_numbers(document),
        *_extreme_flows(document),
        *doubts_in(document),
    )


def _left_out(tables: Tables) -> Iterator[str]:
    """Here, so that every job tells it."""
    if names := [f"`{reach.name}`" for reach in tables.reaches if not reach.scored]:
        yield say(
            "the score and the lowest oxygen leave out what has `scored = false`: {reaches}",
            reaches=first_few(names, 20),
        ).of_kind("left out")


def _coarse_grid(tables: Tables) -> Iterator[str]:
    if (refine := tables.numerics.refine) < _COARSEST:
        yield say(
            "`refine` at {refine:g} gives a coarse grid, for a first look: leave it out for a "
            "final answer",
            refine=refine,
        ).of_kind("coarse grid", doubts_score=True)


def _unusual_coefficients(tables: Tables) -> Iterator[str]:
    given = _given(tables.coefficients, "[coefficients]")
    for reach in (reach for reach in tables.reaches if reach.coefficients or reach.SODref):
        place: str = labelled(f"reach `{reach.name}`")
        given += _given(reach.coefficients, place)
        # Beside sources, SODref is only what the bed takes on top of their sludge.
        if reach.SODref and reach.sources is None and reach.own is None:
            given += [("SODref", value, place) for value in reach.SODref.values]
    for name, value, place in dict.fromkeys(given):
        coefficient = COEFFICIENTS[name]
        if coefficient.usual and not coefficient.usual[0] <= value <= coefficient.usual[1]:
            low, high = coefficient.usual
            yield say(
                "`{name}` in {place}: {value:g} lies outside the range of {low:g} to "
                "{high:g}{unit} in {report}",
                name=name,
                place=place,
                value=value,
                low=low,
                high=high,
                unit=f" {coefficient.quantity.unit}".rstrip(),
                report=say("the Oxy-val report") if name in _OXYVAL_ALONE else "STOWA 2004-01",
            )


def _given(table: StrictTable | None, place: str) -> list[tuple[str, Any, str]]:
    """A series stands for its lowest and its highest value."""
    return [
        (name, end, place)
        for name, value in table or ()
        if table and name in table.model_fields_set
        for end in ((min(value.values), max(value.values)) if isinstance(value, Curve) else [value])
    ]


def _given_coefficients(tables: Tables) -> set[str]:
    owners = [tables.coefficients, *(reach.coefficients for reach in tables.reaches)]
    return {name for table in owners for name, _, _ in _given(table, "")}


def _unused_coefficients(tables: Tables) -> Iterator[str]:
    options = {tables.coefficients_in(reach)["SWRear"] for reach in tables.reaches}
    given = _given_coefficients(tables)
    if tables.processes.temperature:
        given -= {*FURTHER_PROCESSES["temperature"][1]}
    oxyval = {uses_oxyval(tables.coefficients_in(reach)) for reach in tables.reaches}
    if oxyval == {True}:
        for name in sorted(given & _TEWOR_ALONE):
            yield say("`{name}` has no effect under Oxy-val's kinetics", name=name)
    if oxyval == {False}:
        for name in sorted(given & _OXYVAL_ALONE):
            yield say('`{name}` has no effect without kinetics = "oxyval"', name=name)
    if "Klmin" in given and coefficients.REAERATION_OPTIONS["tewor"] not in options:
        yield say("`Klmin` has no effect: it belongs to SWRear 12 alone")
    if "KLRear" in given and options.isdisjoint(coefficients.OPTIONS_WITH_SCALE):
        yield say("`KLRear` has no effect: it belongs to SWRear 0, 1, 4, 7 and 9")
    if tables.water.wind and options.isdisjoint(coefficients.OPTIONS_WITH_WIND):
        yield say("`wind` has no effect: it belongs to SWRear 7, 9 and 10")
    for weir in tables.weirs:
        if weir.formula == "nakasone" and weir.structure_factor:
            yield say(
                "weir `{name}`: `b` and `type` have no effect in Nakasone's formula", name=weir.name
            )
    is_still = not (tables.inflows or tables.is_dynamic)
    if is_still and not options.isdisjoint(coefficients.OPTIONS_WITH_FLOW_ALONE):
        yield say("this SWRear gives no reaeration in still water, and there is no inflow")


def _short_profiles(tables: Tables) -> Iterator[str]:
    # A profile may well start or end with a step at a structure.
    steps = {(structure.reach, structure.at) for structure in tables.structures}
    for reach in tables.reaches:
        for key, curve in (reach.profiles | {"level": reach.level}).items():
            first, last = curve.places[0], curve.places[-1]
            bare = [first] * (first > 0) + [last] * (last < reach.length * (1 - 1e-12))
            if curve.varies and any((reach.name, at) not in steps for at in bare):
                yield say(
                    "`{key}` in reach `{name}`: the points run from {first:g} to {last:g} m of "
                    "{length:g} m; beyond them the nearest value holds",
                    key=key,
                    name=reach.name,
                    first=first,
                    last=last,
                    length=reach.length,
                )


def _odd_inflows(tables: Tables) -> Iterator[str]:
    for inflow in tables.inflows:
        if inflow.brings_water and inflow.quality.O2 is None:
            yield say(
                "inflow `{name}`: no O2 is given, so it brings water without oxygen",
                name=inflow.name,
            )
        if inflow.withdraws and not inflow.brings_water and inflow.quality.model_fields_set:
            yield say(
                "inflow `{name}`: a withdrawal takes the water as it is, not `quality`",
                name=inflow.name,
            )


def _absent_substances(tables: Tables) -> Iterator[str]:
    if not tables.substances:
        return
    sources: tuple[Any, ...] = (*tables.inflows, *tables.overflows, *tables.outlets)
    qualities = [tables.water.rain_quality, *(source.quality for source in sources)]
    present = {name for q in qualities for name, c in q.further.items() if any(c.values)}
    present |= {name for name, amount in tables.initial.further.items() if amount}
    # Nitrification makes the last of the chain.
    for substance in tables.substances[: -1 if tables.has_nitrogen_chain else None]:
        if substance.name not in present:
            yield say(
                "substance `{name}` enters nowhere: add it to a `quality` or [initial]",
                name=substance.name,
            )


def _overflows_without_nitrogen(tables: Tables, document: dict[str, Any]) -> Iterator[str]:
    is_chosen = lookup(lookup(document, "nitrogen"), "from_sewers") is not None
    lacking = [o for o in tables.overflows if NITROGEN_CHAIN[0] not in o.quality.further]
    if tables.has_nitrogen_chain and lacking and not is_chosen:
        yield say(
            "overflow `{name}` brings no `Norg`: `from_sewers = true` in [nitrogen] gives each "
            "overflow that of table 4.3 in STOWA 2004-01, and `false` confirms that there is none",
            name=lacking[0].name,
        )


def _odd_overflows(tables: Tables) -> Iterator[str]:
    duration = tables.time.duration
    for overflow in tables.overflows:
        place = labelled(f"overflow `{overflow.name}`")
        timing = "" if overflow.flow else TIMING_OF_DESIGN_STORM
        spill = overflow.hydrograph(overflow.return_periods[-1])
        total = spill.integral(spill.places[0], spill.places[-1])
        left = duration - spill.extent[0]
        if total == 0:
            yield say("{place}: it spills nothing", place=place).of_kind(NO_SPILL)
        elif (missed := total - spill.integral(0, duration)) > 1e-9 * total:
            yield say(
                "{place}: {missed:.6g} of its {total:.6g} m³ falls outside the run",
                place=place,
                missed=missed,
                total=total,
            ).of_kind(timing)
        elif left < DAY:
            after = with_numbers(units.spoken_duration(left))
            yield say(
                "{place}: the run ends {after} after it starts, and a sag takes days",
                place=place,
                after=after,
            ).of_kind(timing)
        volumes = [volume for _, volume in sorted((overflow.volume or {}).items())]
        if volumes != sorted(volumes):
            yield say("{place}: a rarer storm has a smaller volume", place=place)


def _odd_oxygen(tables: Tables) -> Iterator[str]:
    highest = {"[initial]": tables.initial.O2}
    for kind, sources in (("inflow", tables.inflows), ("overflow", tables.overflows)):
        highest |= {f"{kind} `{s.name}`": max(s.quality.O2.values) for s in sources if s.quality.O2}
    for place, oxygen in highest.items():
        if oxygen > MOST_LIKELY_OXYGEN:
            yield say(
                "`O2` in {place}: {oxygen:g} g/m³ is far above saturation; is it a percentage?",
                place=labelled(place),
                oxygen=oxygen,
            )


def _doubtful_numbers(document: dict[str, Any]) -> Iterator[str]:
    """A warning for each key of a valid scenario in which a point may mark thousands."""
    for location, table in _located_tables(document):
        given = {key.strip().casefold() for key in table} if isinstance(table, dict) else ()
        for key in (key for key in _KEYS_IN_THOUSANDS if key in given):
            unit = "ha" if key == "paved_ha" else ""
            if doubt := next(_doubts(lookup(table, key), unit), None):
                value, digits = doubt
                yield prefixed(
                    key_in(location, key, document),
                    units.thousands_warning(units.shown(value), digits),
                )


def _located_tables(document: dict[str, Any]) -> Iterator[tuple[Location, object]]:
    for section, content in document.items():
        if isinstance(content, list):
            yield from (((section, row), table) for row, table in enumerate(content))
        else:
            yield (section,), content


def _doubts(value: object, unit: str) -> Iterator[tuple[object, str]]:
    if isinstance(value, dict):
        # The table reader has settled the numbers of a series file.
        if lookup(value, "source") is None:
            yield from _doubts(list(value.values()), lookup(value, "unit") or unit)
    elif isinstance(value, list):
        for item in value:
            yield from _doubts(item, unit)
    elif digits := units.doubtful_digits(value):
        unit = units.split_number(str(value))[1] or unit
        if _LIKELY_THOUSANDS.fullmatch(digits) and not _LARGE_UNITS.fullmatch(unit):
            yield value, digits


def extreme_warning(parameter: str) -> str | None:
    """For a flow such as SOBEK's `Discharge max`."""
    if not _EXTREME.search(parameter):
        return None
    return say(
        "`{parameter}` seems to be the extreme of each output step, which gives a wrong volume: "
        "export the mean flow",
        parameter=printable(parameter),
    )


def _extreme_flows(document: dict[str, Any]) -> Iterator[str]:
    for kind in ("inflow", "overflow"):
        for row in lookup(document, kind) or []:
            source = _SOURCE.match(str(lookup(lookup(row, "flow"), "source")))
            if source and (warning := extreme_warning(source[1])):
                yield prefixed(labelled(printable(f"{kind} `{lookup(row, 'name')}`")), warning)
