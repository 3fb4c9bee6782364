"""A scenario over the period of the rain, with what its sewers spill."""

import os
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.loads.design_storms import CUBIC_METRES_PER_MM_HA
from tewor_sim.loads.sewer_bucket import Spills, spills_of
from tewor_sim.longterm.temperature import YEAR, modelled_temperature
from tewor_sim.longterm.windows import Span, events_in
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.mistakes import leniently
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.units import TEMPERATURE, spoken_duration
from tewor_sim.simulation.tracing import for_oxygen_alone
from tewor_sim.weather.rain import Rain

# Of a sewer model's flow, this part of the peak is taken for its numerical noise.
_NOISE = 1e-3


@dataclass(frozen=True)
class Period:
    # With the period and the temperature's file, but the overflows as the user gave them.
    scenario: Scenario
    # Each overflow has its flow through the years.
    tables: Tables
    events: dict[str, list[Span]]
    temperature: str
    notes: list[str]


def period_of(scenario: Scenario, rain: Rain | None, temperature: object) -> Period:
    own = tables_of(scenario)
    notes: list[str] = []
    _check_overflows(own, rain)
    start, duration = own.time.start, own.time.duration
    changes: dict[str, Any] = {"time": {"output": None}}
    if rain:
        start, duration = _on_the_same_clock(rain, start, notes), float(rain.edges[-1])
        changes["time"] |= {"start": start, "duration": f"{duration!r} s"}
        rows = zip(own.overflows, lookup(scenario.to_dict(), "overflow") or [], strict=True)
        changes["overflow"] = [row if o.flow else _whenever_it_rains(row) for o, row in rows]
    modelled = modelled_temperature(temperature, start, duration, rain)
    if temperature is not None:
        changes["water"] = {"temperature": 0 if modelled else _as_a_series(temperature)}
    scenario = scenario.replace(**changes)
    tables = for_oxygen_alone(tables_of(scenario))
    if tables != tables_of(scenario):
        notes.append("a series leaves the origins and further substances out")

    curve = tables.water.temperature
    curve, described = modelled or (
        curve,
        "as given" if curve.varies else f"{curve.values[0]:g} °C",
    )
    if temperature is None and not curve.varies and duration > YEAR / 2:
        notes.append(
            f"the water is {described} all year: the option `temperature` gives it seasons, as "
            "in 4:20"
        )
    overflows, events = [], {}
    for overflow in tables.overflows:
        flow = overflow.hydrograph(1) if overflow.flow or not rain else _spilled(overflow, rain)
        if overflow.flow and (flow.places[0] > DAY or flow.places[-1] < duration - DAY):
            first, last = (spoken_duration(flow.places[k]) for k in (0, -1))
            notes.append(
                f"overflow `{overflow.name}`: its `flow` runs from {first} to {last} after the "
                "start, and the rest counts as dry: if that is not so, the return periods are wrong"
            )
        least = _NOISE * max(flow.values) if overflow.flow else 0.0
        events[overflow.name] = events_in(flow, duration, least)
        overflows.append(
            overflow if overflow.flow else _with(overflow, flow, events[overflow.name])
        )
    water = tables.water.model_copy(update={"temperature": curve})
    tables = replace(tables, water=water, overflows=tuple(overflows))
    return Period(scenario, tables, events, described, notes)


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


def _on_the_same_clock(rain: Rain, own: datetime | None, notes: list[str]) -> datetime:
    """The rain's start, with a time zone if the scenario's dates have one."""
    if own is None or (own.tzinfo is None) == (rain.start.tzinfo is None):
        return rain.start
    zone = own.tzinfo or rain.start.tzinfo
    notes.append(f"the dates of the scenario and of the rain are both taken as {zone}")
    return rain.start.replace(tzinfo=own.tzinfo)


def _whenever_it_rains(row: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in row.items() if k.strip().casefold() not in ("start", "duration")}


def _as_a_series(given: object) -> object:
    if isinstance(given, str | os.PathLike) and leniently(TEMPERATURE.read, given) is None:
        if not Path(given).is_file():
            raise InputError(
                f"the option `temperature` cannot be `{given}`: give °C, the winter's and the "
                "summer's as in 4:20, `air`, or a file that exists"
            )
        return {"file": str(Path(given).absolute())}
    return given


def _spilled(overflow: Overflow, rain: Rain) -> Curve:
    spills: Spills = spills_of(rain.edges, rain.mm, *overflow.storage_and_pump)
    flows = spills.mm * CUBIC_METRES_PER_MM_HA * overflow.paved_ha / (spills.stop - spills.start)
    times = np.column_stack([spills.start, spills.start, spills.stop, spills.stop]).ravel()
    values = np.outer(flows, [0, 1, 1, 0]).ravel()
    # From one block straight to the next.
    kept = np.ones(len(times), dtype=bool)
    kept[3:-1:4] = kept[4::4] = spills.stop[:-1] < spills.start[1:]
    return Curve((-1.0, *times[kept].tolist()), (0.0, *values[kept].tolist()))


def _with(overflow: Overflow, flow: Curve, events: list[Span]) -> Overflow:
    """A quality that changes during a spill starts anew in each event."""

    def repeated(curve: Curve | None) -> Curve | None:
        if curve is None or not curve.varies or not events:
            return curve
        times, values = [], []
        for start, stop in events:
            within = [at for at in curve.places if 0 < at < stop - start]
            inner = [v for at, v in zip(curve.places, curve.values, strict=True) if at in within]
            times += [start, *(start + at for at in within), stop]
            values += [float(curve.at(0.0)), *inner, float(curve.at(stop - start, "left"))]
        return Curve(tuple(times), tuple(values))

    quality = overflow.quality
    changed: dict[str, Any] = {
        k: repeated(v) for k, v in vars(quality).items() if isinstance(v, Curve)
    }
    changed["further"] = {name: repeated(curve) for name, curve in quality.further.items()}
    return overflow.model_copy(update={"flow": flow, "quality": quality.model_copy(update=changed)})
