"""From what the solver recorded to the variables of a result."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY, GRAMS_PER_KG, MINUTE, OXYGEN, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.cells import Layout
from tewor_sim.model.forcing import spills
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.levels import levels_in_time
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.result.tracers import traced_in_time
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Outcome
from tewor_sim.processes.saturation import oxygen_saturation
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import Network
from tewor_sim.solver.transport.mass_balance import PROCESSES
from tewor_sim.solver.transport.model import Water
from tewor_sim.solver.transport.recording import Extremes, Recording


def collect(plan: Plan, arrays: Arrays, period: int | None, outcome: Outcome) -> Values:
    levels: Values = {}
    if outcome.water and isinstance(network := arrays.hydraulics, Network):
        levels = levels_in_time(plan.tables, plan.layout, arrays, network, outcome, outcome.water)
    return {
        **levels,
        **_in_time(plan, arrays, period),
        **places(plan.tables, plan.layout, arrays.still_water),
        **_recorded(outcome.recording),
        **_balance(outcome),
        **(traced_in_time(plan.tables, outcome.traced) if outcome.traced else {}),
        "limit": np.array(OXYGEN_LIMITS),
    }


def _in_time(plan: Plan, arrays: Arrays, period: int | None) -> Values:
    tables, times = plan.tables, plan.output_times
    flows = spills(tables, period)
    temperature, chloride = tables.water.temperature.at(times), tables.water.chloride.at(times)
    values = {
        "time": times / DAY,
        "saturation": oxygen_saturation(temperature, chloride, arrays.model.air_pressure),
        "overflow": np.array([overflow.name for overflow in tables.overflows], dtype=str),
        "overflow_flow": np.array([flow.at(times) for flow in flows]).reshape(-1, len(times)).T,
        "overflow_volume": np.array([flow.integral(0, times[-1]) for flow in flows]),
    }
    if start := tables.time.start:
        values["date"] = dates(start_in_utc(start), values["time"])
    return values


def start_in_utc(start: datetime) -> datetime:
    """Without a time zone; one that has none stays as it is."""
    return start.astimezone(UTC).replace(tzinfo=None) if start.tzinfo else start


def dates(start: datetime | str, days: NDArray[np.float64]) -> NDArray[np.datetime64]:
    return np.asarray(np.datetime64(start, "us") + np.round(days * DAY * 1e6).astype("m8[us]"))


def _extremes(extremes: Extremes, chosen: Any, prefix: str) -> Values:
    lowest = np.maximum(extremes.lowest[chosen], 0.0)
    minutes = extremes.seconds_below[:, chosen] / MINUTE
    return {
        f"{prefix}min_o2": lowest,
        f"{prefix}min_o2_time": extremes.lowest_time[chosen] / DAY,
        f"{prefix}minutes_below": minutes,
        f"{prefix}score": tewor_score(lowest, minutes[0]),
    }


def places(tables: Tables, layout: Layout, water: Water) -> Values:
    """Where the segments and the stations lie, and the segments' size."""
    reaches, cells, stations = layout.reaches, layout.segment_cells, tables.stations
    to_outlet = [
        own.to_outlet + (own.centres if own.against_drawing else own.reach.length - own.centres)
        for own in reaches.values()
    ]
    return {
        "reach": np.repeat(list(reaches), [len(own.cells) for own in reaches.values()]),
        "distance": np.concatenate([own.centres for own in reaches.values()]),
        "segment_start": np.concatenate([own.edges[:-1] for own in reaches.values()]),
        "segment_end": np.concatenate([own.edges[1:] for own in reaches.values()]),
        "to_outlet": np.concatenate(to_outlet),
        "volume": water.volume[cells],
        "surface": water.surface[cells],
        "station": np.array([station.name for station in stations], dtype=str),
        "station_reach": np.array([station.reach for station in stations], dtype=str),
        "station_distance": np.array([station.at for station in stations]),
    }


def _recorded(recording: Recording) -> Values:
    return {
        **dict(zip(SUBSTANCES, recording.concentrations, strict=True)),
        **_extremes(recording.cells, recording.segment_cell, ""),
        **{f"station_{name}": recording.at_stations[s] for s, name in enumerate(SUBSTANCES)},
        **_extremes(recording.stations, slice(None), "station_"),
    }


def _balance(outcome: Outcome) -> Values:
    ledger = outcome.ledger
    return {
        "substance": np.array(SUBSTANCES),
        "process": np.array(PROCESSES),
        "initial_mass": outcome.initial_mass / GRAMS_PER_KG,
        "final_mass": outcome.final_mass / GRAMS_PER_KG,
        "mass_balance": ledger / GRAMS_PER_KG,
        "oxygen_budget": ledger[:, OXYGEN] / GRAMS_PER_KG,
        "mass_balance_error": outcome.balance_error,
    }
