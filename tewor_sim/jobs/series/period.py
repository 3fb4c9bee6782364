"""A scenario over the period of the rain: its clock, its spills and the water's temperature.

The scenario's series and a temperature file stay at their dates when the rain sets the start. The
two models of the temperature, a sine and a lag behind the air, are ours and not in STOWA 2004-01.
"""

import os
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.record import Rain
from tewor_sim.io.text import printable
from tewor_sim.io.units import TEMPERATURE, TIME_UNITS, spoken_duration
from tewor_sim.jobs.series.light import with_light
from tewor_sim.jobs.series.spills import AFTERMATH, Span, events_in, spill_flow, with_flow
from tewor_sim.language import say, with_numbers
from tewor_sim.model.sources import for_oxygen_alone
from tewor_sim.scenario import series
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.series import as_table, read_datetime, read_series
from tewor_sim.scenario.series_files import embed_files
from tewor_sim.scenario.strict_table import leniently, lookup
from tewor_sim.scenario.tables import Tables

YEAR = TIME_UNITS["y"]
# The day of the year on which the water is warmest.
_WARMEST_DAY = 205
# The days that shallow water takes to follow the air, and the coldest that it gets in °C.
_LAG, _COLDEST = 5.0, 0.5
_LONGEST_GAP = 5 * DAY
_RANGE = re.compile(r"\s*([-+\d.,]+)\s*:\s*([-+\d.,]+)\s*")
# Of a sewer model's flow, this part of the peak is taken for its numerical noise.
_NOISE = 1e-3


@dataclass(frozen=True)
class Period:
    # With the period and the temperature's file, but the overflows as the user gave them.
    scenario: Scenario
    # Each overflow has its flow through the years.
    tables: Tables
    events: dict[str, list[Span]]
    # In words.
    temperature: str
    temperature_file: str | None
    # In words; empty without day and night.
    light: str
    warnings: list[str]


def period_of(scenario: Scenario, rain: Rain | None, temperature: object) -> Period:
    """Without `rain`, the scenario's [time] is the period and each overflow has a `flow`."""
    original = tables_of(scenario)
    warnings: list[str] = []
    _check_overflows(original, rain)
    start, duration = original.time.start, original.time.duration
    changes: dict[str, Any] = {"time": {"output": None}}
    if rain:
        start, duration = _start_of(rain, start, warnings), _length_of(rain, duration, warnings)
        changes = _changes_for_start(scenario, start)
        changes["time"] = {"start": start, "duration": f"{duration!r} s", "output": None}
    modelled = _modelled_temperature(temperature, start, duration, rain)
    file = None if modelled else _as_a_path(temperature)
    value: object = 0
    if temperature is not None:
        if not modelled:
            value = _measured_temperature(file, start, warnings) if file else temperature
        kept = {k: v for k, v in changes.get("water", {}).items() if _key(k) != "temperature"}
        changes["water"] = kept | {"temperature": value}
    try:
        scenario = scenario.replace(**changes)
    except InputError as error:
        # The scenario was sound, so the period is to blame unless the temperature is.
        if rain and start and _is_temperature(value, start):
            span = f"from {start:%Y-%m-%d %H:%M} to {start + timedelta(0, duration):%Y-%m-%d %H:%M}"
            mend = "choose another part with --from and --to, or let a series `repeat`"
            cause = Problem(f"here the rain sets the run, {span}, and not [time]: {mend}")
            raise InputError(*error.problems, cause) from None
        raise
    tables = for_oxygen_alone(tables_of(scenario))
    if tables != tables_of(scenario):
        warnings.append(say("a series leaves the origins and further substances out"))

    curve = tables.water.temperature
    described: str = say("as given")
    if not curve.varies:
        described = say("{degrees:g} °C", degrees=curve.values[0])
    curve, described = modelled or (curve, described)
    if temperature is None and not curve.varies and duration > YEAR / 2:
        warnings.append(
            say(
                "the water is {described} all year: the option `temperature` gives it seasons, as "
                "in 4:20",
                described=described,
            )
        )
    overflows, events = [], {}
    rows = lookup(scenario.to_dict(), "overflow") or []
    for overflow, row in zip(tables.overflows, rows, strict=True):
        flow = overflow.hydrograph(1) if overflow.flow or not rain else spill_flow(overflow, rain)
        if overflow.flow and (flow.places[0] > DAY or flow.places[-1] < duration - DAY):
            first, last = (with_numbers(spoken_duration(flow.places[k])) for k in (0, -1))
            warnings.append(
                say(
                    "overflow `{name}`: its `flow` runs from {first} to {last} after the start, "
                    "and the rest counts as dry: if that is not so, the return periods are wrong",
                    name=overflow.name,
                    first=first,
                    last=last,
                ).of_kind("flow covers a part", doubts_score=True)
            )
        least = _NOISE * max(flow.values) if overflow.flow else 0.0
        events[overflow.name] = events_in(flow, duration, least)
        if not overflow.flow:
            overflow = with_flow(overflow, row, flow, events[overflow.name])
        overflows.append(overflow)
    water = tables.water.model_copy(update={"temperature": curve})
    tables = replace(tables, water=water, overflows=tuple(overflows))
    file_name = printable(str(temperature)) if file else None
    light = ""
    if tables.processes.day_and_night:
        tables, light = with_light(tables, rain, warnings)
    return Period(scenario, tables, events, described, file_name, light, warnings)


def _check_overflows(tables: Tables, rain: Rain | None) -> None:
    problems = []
    for overflow in tables.overflows:
        place = f"overflow `{overflow.name}`"
        if overflow.volume or (overflow.flow and overflow.duration):
            message = "one spill says nothing of other rain: give `paved_ha`, or a `flow` series"
            problems.append(Problem(message, place))
        elif not overflow.flow and rain is None:
            problems.append(Problem("its sewer needs rain: add the option `rain`", place))
    if problems:
        raise InputError(*problems)


def _start_of(rain: Rain, scenario_start: datetime | None, warnings: list[str]) -> datetime:
    """The rain's start, with a time zone if the scenario's dates have one."""
    if scenario_start is None or (scenario_start.tzinfo is None) == (rain.start.tzinfo is None):
        return rain.start
    zone = scenario_start.tzinfo or rain.start.tzinfo
    warnings.append(
        say("the dates of the scenario and of the rain are both taken as {zone}", zone=zone)
    )
    return rain.start.replace(tzinfo=scenario_start.tzinfo)


def _with_dates(value: Any, origin: datetime) -> Any:
    """With dates in each series that counts from `origin`, so that it stays where it is."""
    if not isinstance(value, list | dict):
        return value
    try:
        table = as_table(value)
        period, unit = series.Period(origin, None), table.get("time_unit")
        seconds = [read_datetime(time, period, unit) for time in table["times"]]
    except ValueError:
        seconds = []
    if any(seconds):
        kept = {key: item for key, item in table.items() if key != "time_unit"}
        return kept | {"times": [origin + timedelta(seconds=offset) for offset in seconds]}
    if isinstance(value, list):
        return [_with_dates(item, origin) for item in value]
    return {key: _with_dates(item, origin) for key, item in value.items()}


def _length_of(rain: Rain, duration: float, warnings: list[str]) -> float:
    """A single storm is over long before its sag is at its deepest."""
    length, least = float(rain.edges[-1]), min(duration, AFTERMATH)
    if length < least:
        warnings.append(
            say(
                "the rain lasts {length} and a sag takes days, so the run goes on without rain "
                "until {least} after its start",
                length=with_numbers(spoken_duration(length)),
                least=with_numbers(spoken_duration(least)),
            )
        )
    return max(length, least)


def _key(name: str) -> str:
    return name.strip().casefold()


def _changes_for_start(scenario: Scenario, start: datetime) -> dict[str, Any]:
    """The tables that change when the run starts at `start`."""
    tables, content = tables_of(scenario), {_key(k): v for k, v in scenario.to_dict().items()}
    origin = tables.time.start if tables.time.start != start else None
    rows = []
    for overflow, row in zip(tables.overflows, content.pop("overflow", None) or [], strict=True):
        without_start = {k: v for k, v in row.items() if _key(k) != "start"}
        if not overflow.flow:
            rows.append(without_start)
        elif origin:
            rows.append(_with_dates(without_start, origin + timedelta(seconds=overflow.start)))
        else:
            rows.append(row)
    changes = {key: _with_dates(table, origin) for key, table in content.items()} if origin else {}
    return changes | {"overflow": rows}


def _is_temperature(value: object, start: datetime) -> bool:
    """Whether `value` is a sound temperature, whatever period it covers."""
    read = partial(read_series, quantity=TEMPERATURE, period=series.Period(start, None))
    return leniently(read, value) is not None


def _as_a_path(temperature: object) -> Path | None:
    """The file that the option names, or None if it gives the temperature itself."""
    if not isinstance(temperature, str | os.PathLike):
        return None
    if leniently(TEMPERATURE.read, temperature) is not None:
        return None
    if not (path := Path(temperature)).is_file():
        raise InputError(
            f"the option `temperature` cannot be `{temperature}`: give 0 to 40 °C, the winter's "
            "and the summer's as in 4:20, `air`, or a file that exists"
        )
    return path


def _modelled_temperature(
    given: object, start: datetime | None, duration: float, rain: Rain | None
) -> tuple[Curve, str] | None:
    """A point a day for "4:20", (4, 20) or "air", and what that is; None for anything else."""
    days = np.arange(0, duration + DAY, DAY)
    if isinstance(given, str) and given.strip().casefold() == "air":
        return _lagging_the_air(rain, days), say("the air's, with a lag of {lag:g} days", lag=_LAG)
    if isinstance(given, str) and (match := _RANGE.fullmatch(given)):
        given = match.groups()
    if not (isinstance(given, tuple) and len(given) == 2):
        return None
    try:
        winter, summer = map(TEMPERATURE.read, given)
    except ValueError as error:
        raise InputError(f"the option `temperature`: {error}") from None
    if winter > summer:
        mend = f"write {summer:g}:{winter:g}"
        raise InputError(f"the option `temperature` has the winter first: {mend}")
    if start is None:
        raise InputError("seasons need a date: add `start` to [time]")
    first = (start - start.replace(month=1, day=1, hour=0, minute=0)).total_seconds()
    phase = 2 * np.pi * (first + days - _WARMEST_DAY * DAY) / YEAR
    values = (summer + winter) / 2 + (summer - winter) / 2 * np.cos(phase)
    ends = {"winter": winter, "summer": summer}
    described = say("a sine from {winter:g} °C in January to {summer:g} °C in July", **ends)
    return Curve(tuple(days.tolist()), tuple(values.tolist())), described


def _lagging_the_air(rain: Rain | None, days: np.ndarray) -> Curve:
    """dT/dt = (air - T) / lag in °C/d, with the daily means of the air."""
    mend = "give the winter's and the summer's, as in 4:20, or a file of the water's"
    if rain is None or rain.air_temperature is None:
        raise InputError(f"there is no air temperature beside the rain: {mend}")
    known = np.isfinite(rain.air_temperature)
    times = rain.edges[1:][known]
    if np.diff([0, *times, rain.edges[-1]]).max() > _LONGEST_GAP:
        raise InputError(f"the air temperature has a gap of over 5 days: {mend}").in_file(rain.file)
    day, which = np.unique(np.ceil(times / DAY), return_inverse=True)
    means = np.bincount(which, rain.air_temperature[known]) / np.bincount(which)
    air = np.interp(days / DAY, day, means).tolist()
    values, kept = [max(air[0], _COLDEST)], float(np.exp(-1 / _LAG))
    for mean in air[1:]:
        values.append(max(mean + kept * (values[-1] - mean), _COLDEST))
    return Curve(tuple(days.tolist()), tuple(values))


def _measured_temperature(path: Path, start: datetime | None, warnings: list[str]) -> Any:
    """Hours matter little to the temperature, so a time zone on one side only is no obstacle."""
    water: dict[str, Any] = {"temperature": {"file": path.as_posix()}}
    if problems := embed_files(water, Path()):
        raise InputError(*(f"the option `temperature`: {p.message}" for p in problems))
    table = water["temperature"]
    times = table["times"] if isinstance(table, dict) else []
    is_dated = times and isinstance(times[0], datetime)
    if start and is_dated and (times[0].tzinfo is None) != (start.tzinfo is None):
        zone = start.tzinfo or times[0].tzinfo
        warnings.append(
            say("the dates of the temperature and of the run are both taken as {zone}", zone=zone)
        )
        table["times"] = [time.replace(tzinfo=start.tzinfo) for time in times]
    return table
