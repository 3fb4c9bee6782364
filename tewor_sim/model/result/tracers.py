"""What further substances and origins add to a result and to its summary."""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.model.cells import Layout
from tewor_sim.model.result.tracer_variables import further_in
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Traced
from tewor_sim.model.steady_tracers import SteadyTracers
from tewor_sim.model.tracers import origins_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.tracers.terms import DECAY
from tewor_sim.solver.transport.mass_balance import (
    INFLOWS,
    NITRIFICATION,
    OUTFLOW,
    OVERFLOWS,
    SETTLING,
)

_PROCESSES = {
    **{"inflows": INFLOWS, "overflows": OVERFLOWS, "outflow": OUTFLOW},
    **{"decay": DECAY, "settling": SETTLING, "nitrification": NITRIFICATION},
}


def _common(tables: Tables, along: Floats, at_stations: Floats, ledger: Floats) -> Values:
    """From arrays with the tracers on their first axis."""
    substances, count = tables.substances, len(tables.substances)
    values: Values = {}
    for s, own in enumerate(substances):
        values |= {own.key: along[s], f"station_{own.key}": at_stations[s]}
    if substances:
        values["further"] = np.array([own.name for own in substances])
        values["further_key"] = np.array([own.key for own in substances])
        values["further_unit"] = np.array([own.unit for own in substances])
        values["further_process"] = np.array(list(_PROCESSES))
        values["further_balance"] = ledger[list(_PROCESSES.values()), :count]
    if origins := origins_of(tables):
        values["origin"] = np.array([own.name for own in origins])
        values["origin_kind"] = np.array([own.kind for own in origins])
        values["share"] = np.moveaxis(along[count:], 0, -1)
        values["station_share"] = np.moveaxis(at_stations[count:], 0, -1)
    return values


def traced_in_time(tables: Tables, traced: Traced) -> Values:
    carried, recording = traced.carried, traced.carried.recording
    values = _common(tables, recording.concentrations, recording.at_stations, carried.ledger)
    for s, own in enumerate(tables.substances):
        values[f"max_{own.key}"] = carried.highest[s, recording.segment_cell]
        values[f"station_max_{own.key}"] = carried.station_highest[s]
    if tables.substances:
        values["further_initial"], values["further_final"] = traced.initial, traced.final
        values["further_balance_error"] = traced.balance_error
    if tables.origins:
        values["station_share_at_min_o2"] = carried.at_lowest[len(tables.substances) :].T
    return values


def traced_when_steady(tables: Tables, layout: Layout, found: SteadyTracers) -> Values:
    c = found.concentrations
    (first, second), weights = layout.between(tables.stations)
    at_stations = (1 - weights) * c[:, first] + weights * c[:, second]
    return _common(tables, c[:, layout.segment_cells], at_stations, found.ledger * DAY)


def further_of(values: Values, prefix: str, place: Any) -> dict[str, float]:
    """Each further substance by its name, from this place in the variable with this prefix."""
    return {name: float(values[prefix + key][place]) for name, key, _ in further_in(values)}


def shares_of(values: Values, variable: str, station: int) -> dict[str, float]:
    return dict(zip(values["origin"].tolist(), values[variable][station].tolist(), strict=True))


def summary_at_station(values: Values, k: int) -> dict[str, Any]:
    summary = {"max": further_of(values, "station_max_", k)} if "further" in values else {}
    if "origin" in values:
        summary["shares_at_min_o2"] = shares_of(values, "station_share_at_min_o2", k)
    return summary


def summary_of_water(values: Values) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    if further := further_in(values):
        summary["substances"] = {
            name: {"unit": unit, "max": float(values[f"max_{key}"].max())}
            for name, key, unit in further
        }
    if "to_blame" in values:
        lengths = values["segment_end"] - values["segment_start"]
        summary["metres_to_blame"] = {
            name: float(lengths[values["to_blame"] == name].sum())
            for name in values["overflow"].tolist()
        }
    return summary
