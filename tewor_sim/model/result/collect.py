"""From what the solver recorded or found to the variables of a result."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import (
    AMMONIUM,
    DAY,
    GRAMS_PER_KG,
    MINUTE,
    OXYGEN,
    OXYGEN_LIMITS,
    STATES,
    SUBSTANCES,
)
from tewor_sim.errors import InputError
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.grid import Layout, storage_tables
from tewor_sim.model.hydraulics import gauging_of
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.result.variables import WITH_BED, WITH_PH, Values
from tewor_sim.model.scoring import NOT_SEEN, dry_cells, left_out_cells, station_oxygen
from tewor_sim.model.simulator import SolverOutput, TracerOutput
from tewor_sim.model.sources import origins_of, sources_of, spills
from tewor_sim.model.steady import Equilibrium
from tewor_sim.processes import table as processes
from tewor_sim.processes.ammonia import unionised_part
from tewor_sim.processes.reaeration import oxygen_saturation
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.controls import is_off_target
from tewor_sim.solver.flow.gauges import FLOW, LEVEL, read_gauges
from tewor_sim.solver.flow.network import AT_OUTLET, DRY_DEPTH, Flow, Network
from tewor_sim.solver.tracers.terms import DECAY
from tewor_sim.solver.transport.model import Water
from tewor_sim.solver.transport.recording import WHEN_DRY, Extremes

WATER_TERMS = (
    *("inflows", "overflows", "rain", "in at outlets"),
    *("out at outlets", "withdrawals", "evaporation"),
)
_TRACER_PROCESSES = {
    "inflows": processes.INFLOWS,
    "overflows": processes.OVERFLOWS,
    "outflow": processes.OUTFLOW,
    "decay": DECAY,
    "settling": processes.SETTLING,
    "nitrification": processes.NITRIFICATION,
}


def _tracer_values(tables: Tables, along: Floats, at_stations: Floats, balance: Floats) -> Values:
    """From arrays with the tracers on their first axis."""
    substances, count = tables.substances, len(tables.substances)
    values: Values = {}
    for s, substance in enumerate(substances):
        values |= {substance.key: along[s], f"station_{substance.key}": at_stations[s]}
    if substances:
        values["further"] = np.array([substance.name for substance in substances])
        values["further_key"] = np.array([substance.key for substance in substances])
        values["further_unit"] = np.array([substance.unit for substance in substances])
        values["further_process"] = np.array(list(_TRACER_PROCESSES))
        values["further_balance"] = balance[list(_TRACER_PROCESSES.values()), :count]
    if origins := origins_of(tables):
        values["origin"] = np.array([origin.name for origin in origins])
        values["origin_kind"] = np.array([origin.kind for origin in origins])
        values["share"] = np.moveaxis(along[count:], 0, -1)
        values["station_share"] = np.moveaxis(at_stations[count:], 0, -1)
    return values


def _tracers_in_time(tables: Tables, tracers: TracerOutput) -> Values:
    state, recording = tracers.state, tracers.state.recording
    values = _tracer_values(tables, recording.concentrations, recording.at_stations, state.balance)
    for s, substance in enumerate(tables.substances):
        values[f"max_{substance.key}"] = state.highest[s, recording.segment_cell]
        values[f"station_max_{substance.key}"] = state.station_highest[s]
    if tables.substances:
        values["further_initial"], values["further_final"] = tracers.initial, tracers.final
        values["further_balance_error"] = tracers.balance_error
    if tables.origins:
        values["station_share_at_min_o2"] = state.at_lowest[len(tables.substances) :].T
    return values


def collect(plan: Plan, arrays: Arrays, period: int | None, output: SolverOutput) -> Values:
    recording = output.recording
    when = f"throughout the storm of T = {period}" if period else "throughout, with no overflow"
    check_is_scored(recording.cells.lowest[plan.layout.segment_cells], when)
    left_out = _extremes(output.left_out, recording.segment_cell, "") if output.left_out else {}
    levels = _levels_in_time(plan, arrays, output)
    return {
        **{f"left_out_{key}": left_out[key] for key in ("min_o2", "score") if left_out},
        **levels,
        **_in_time(plan, arrays, period),
        **_places(plan.tables, plan.layout, arrays.still_water),
        **_states(recording.concentrations, recording.at_stations),
        **_balance(plan.tables, output.balance / GRAMS_PER_KG),
        **_sludge(plan.layout, arrays, output, levels),
        **_ammonia(
            plan.tables, plan.output_times[:, None], recording.concentrations, recording.at_stations
        ),
        **_extremes(recording.cells, recording.segment_cell, ""),
        **_extremes(recording.stations, slice(None), "station_"),
        **(_tracers_in_time(plan.tables, output.tracers) if output.tracers else {}),
        "limit": np.array(OXYGEN_LIMITS),
        "initial_mass": output.initial_mass / GRAMS_PER_KG,
        "final_mass": output.final_mass / GRAMS_PER_KG,
        "mass_balance_error": output.balance_error,
    }


def check_is_scored(lowest: Floats, when: str) -> None:
    """From the lowest oxygen of each segment."""
    if np.isnan(lowest).all():
        raise InputError(
            f"there is no water to score: every reach that is scored has under {100 * DRY_DEPTH:g} "
            f"cm {when}; check `level`, `depth`, the inflows and the crests"
        )


def _steady_lowest(tables: Tables, layout: Layout, arrays: Arrays, found: Equilibrium) -> Values:
    """The oxygen where it counts, under the names that a run has for it."""
    oxygen = np.where(dry_cells(arrays, found.flow), WHEN_DRY, found.concentrations[OXYGEN])
    along, stations = (
        np.where(o2 < NOT_SEEN, o2, np.nan)
        for o2 in (
            oxygen[layout.segment_cells],
            station_oxygen(oxygen, *layout.between(tables.stations)),
        )
    )
    is_left_out = left_out_cells(layout)[layout.segment_cells]
    values = {"min_o2": np.where(is_left_out, np.nan, along), "station_min_o2": stations}
    check_is_scored(values["min_o2"], "in the steady state")
    if is_left_out.any():
        values["left_out_min_o2"] = np.where(is_left_out, along, np.nan)
    return values


def collect_steady(tables: Tables, layout: Layout, arrays: Arrays, found: Equilibrium) -> Values:
    (first, second), weights = layout.between(tables.stations)

    def at_places(by_cell: Floats) -> tuple[Floats, Floats]:
        between = (1 - weights) * by_cell[:, first] + weights * by_cell[:, second]
        return by_cell[:, layout.segment_cells], between

    values = _places(tables, layout, found.water) | _steady_lowest(tables, layout, arrays, found)
    values |= _states(*at_places(found.concentrations))
    values |= _ammonia(tables, 0.0, *at_places(found.concentrations))
    values |= _balance(tables, found.balance * DAY / GRAMS_PER_KG)
    if found.sludge is not None:
        surface = np.maximum(arrays.model.bed_area, found.water.surface)[layout.segment_cells]
        values["settled_bod"] = found.sludge[layout.segment_cells] / surface
        values["settled_bod_area"] = surface
    values |= _steady_levels(tables, layout, arrays, found.flow)
    if tracers := found.tracers:
        values |= _tracer_values(tables, *at_places(tracers.concentrations), tracers.balance * DAY)
    return values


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


def _places(tables: Tables, layout: Layout, water: Water) -> Values:
    """Where the segments and the stations lie, and the segments' size."""
    reaches, cells, stations = layout.open_water, layout.segment_cells, tables.stations
    to_outlet = [
        placed.to_outlet + abs(placed.centres - placed.edges[0 if placed.against_drawing else -1])
        for placed in reaches.values()
    ]
    names = [placed.reach.name for placed in reaches.values()]
    return {
        "reach": np.repeat(names, [len(placed.cells) for placed in reaches.values()]),
        "distance": np.concatenate([placed.centres for placed in reaches.values()]),
        "segment_start": np.concatenate([placed.edges[:-1] for placed in reaches.values()]),
        "segment_end": np.concatenate([placed.edges[1:] for placed in reaches.values()]),
        "to_outlet": np.concatenate(to_outlet),
        "volume": water.volume[cells],
        "surface": water.surface[cells],
        "station": np.array([station.name for station in stations], dtype=str),
        "station_reach": np.array([station.reach for station in stations], dtype=str),
        "station_distance": np.array([station.at for station in stations]),
    }


def _states(along: Floats, at_stations: Floats) -> Values:
    """From concentrations with the states on their first axis."""
    return {
        **dict(zip(STATES, along, strict=True)),
        **{f"station_{name}": at_stations[s] for s, name in enumerate(SUBSTANCES)},
        "substance": np.array(STATES),
    }


def _balance(tables: Tables, balance: Floats) -> Values:
    """In kg or kg/d."""
    names = processes.PROCESSES if tables.processes.in_use else processes.TEWOR_PROCESSES
    rows = balance[: len(names)]
    return {"process": np.array(names), "mass_balance": rows, "oxygen_budget": rows[:, OXYGEN]}


def _ammonia(tables: Tables, times: Floats | float, *at_places: Floats) -> Values:
    """From the concentrations in the segments and at the stations."""
    if not (ph := tables.water.pH):
        return {}
    part = unionised_part(ph.at(times), tables.water.temperature.at(times))
    return {name: part * c[AMMONIUM] for name, c in zip(WITH_PH, at_places, strict=True)}


def _flooded_area(layout: Layout, arrays: Arrays, levels: Values) -> Floats:
    """By time and segment: the widest that the water has been so far, in m²."""
    area = np.tile(arrays.model.bed_area, (len(levels["level"]), 1))
    depth = np.zeros_like(area)
    depth[:, layout.segment_cells] = np.maximum.accumulate(levels["level"]) - levels["bed_level"]
    network = arrays.hydraulics
    assert isinstance(network, Network)
    for placed in layout.open_water.values():
        at, cells = placed.cells, network.cells[placed.cells]
        if placed.reach.section:
            tables = storage_tables(placed.reach, placed.edges)
            wet = tables.at(placed.centres, depth[:, at].clip(DRY_DEPTH))
            surface = wet.plan_width * placed.lengths
        else:
            surface = cells["bottom_width"] + 2 * cells["side_slope"] * depth[:, at]
        area[:, at] = np.maximum(area[:, at], surface)
    return area[:, layout.segment_cells]


def _sludge(layout: Layout, arrays: Arrays, output: SolverOutput, levels: Values) -> Values:
    if not (sludge := output.sludge):
        return {}
    cells = output.recording.segment_cell
    area = np.tile(arrays.model.bed_area[cells], (len(output.recording.times), 1))
    if levels and len(cells):
        area = _flooded_area(layout, arrays, levels)
    per_area = sludge.frames / area if len(cells) else area
    found = per_area, area, *map(np.array, sludge.balance / GRAMS_PER_KG)
    return dict(zip(WITH_BED, found, strict=True))


def _bed_and_structures(tables: Tables, layout: Layout, network: Network) -> Values:
    banks = np.full(layout.cell_count, np.nan)
    for placed in layout.open_water.values():
        if placed.reach.section:
            banks[placed.cells] = placed.reach.bank_at(placed.centres)
    return {
        "bed_level": network.cells["bed"][layout.segment_cells],
        "bank_level": banks[layout.segment_cells],
        "structure": np.array([structure.name for structure in tables.structures], dtype=str),
        "structure_kind": np.array([structure.kind for structure in tables.structures], dtype=str),
    }


def _settings(
    tables: Tables, network: Network, frames: Floats, missed: Floats, times: Floats | float
) -> Values:
    """What is given in time is read from its series. It is NaN for what has no setting."""
    found, off_target = frames.copy(), np.zeros(len(tables.structures))
    steered = network.structures.controls["number"]
    off_target[steered] = missed
    for k, structure in enumerate(tables.structures[: found.shape[-1]]):
        if structure.family != "pump" and k not in steered:
            found[..., k] = structure.setting.at(times) if structure.setting else np.nan
    return {"structure_setting": found, "structure_off_target": off_target}


def _levels_in_time(plan: Plan, arrays: Arrays, output: SolverOutput) -> Values:
    """What moving levels add to the result of a run."""
    if not (output.water and isinstance(network := arrays.hydraulics, Network)):
        return {}
    gauging, gauges, settings, fluxes, pumping = output.water
    values = _bed_and_structures(plan.tables, plan.layout, network)
    groups = {"": gauging.segments, "station_": gauging.stations, "structure_": gauging.structures}
    for prefix, group in groups.items():
        for kind, name in ((FLOW, "flow"), (LEVEL, "level"))[: 1 if prefix == "structure_" else 2]:
            values[f"{prefix}{name}"] = gauges.frames[kind, :, group]
            values[f"{prefix}max_{name}"] = gauges.highest[kind, group]
            values[f"{prefix}min_{name}"] = gauges.lowest[kind, group]
    links = arrays.links.of_structures
    values["structure_volume"] = fluxes.passed[links] * arrays.links.drawn[links]
    values["structure_starts"] = np.zeros(len(links), dtype=np.int64)
    # A pump with stages counts as its most restless one.
    values["structure_averaged"], pumps = np.zeros(len(links)), network.structures.pumps["number"]
    np.maximum.at(values["structure_starts"], pumps, pumping.starts.round().astype(np.int64))
    np.maximum.at(values["structure_averaged"], pumps, pumping.hunts["averaged"] / DAY)
    values["structure_travel"] = np.zeros(len(links))
    values["structure_travel"][network.structures.controls["number"]] = settings.travel
    missed = settings.missed / plan.tables.time.duration
    values |= _settings(plan.tables, network, settings.frames, missed, plan.output_times)

    balance = dict.fromkeys(WATER_TERMS, 0.0)
    for source, brought in zip(sources_of(plan.tables), fluxes.brought.tolist(), strict=True):
        term = "overflows" if isinstance(source.place, Overflow) else "inflows"
        term = "in at outlets" if source.kind == AT_OUTLET else term if source.place else "rain"
        balance[term] += brought
    is_outlet = network.cells["is_outlet"] > 0
    balance["out at outlets"] -= fluxes.flowed_out[is_outlet].sum()
    balance["withdrawals"] -= fluxes.flowed_out[~is_outlet].sum()
    balance["evaporation"] -= fluxes.evaporated.sum()
    changes = np.array([*balance.values()])
    initial, final = (volumes.sum() for volumes in output.volumes)
    return values | {
        "water_term": np.array(WATER_TERMS),
        "water_balance": changes,
        "initial_volume": np.array(initial),
        "final_volume": np.array(final),
        "water_balance_error": np.array(
            abs(initial + changes.sum() - final) / (initial + changes.clip(0).sum())
        ),
    }


def _steady_levels(tables: Tables, layout: Layout, arrays: Arrays, flow: Flow) -> Values:
    if not isinstance(network := arrays.hydraulics, Network):
        return {}
    gauging = gauging_of(tables, layout, arrays.links)
    read = read_gauges(gauging.places, gauging.weights, flow)
    missed = np.array([is_off_target(c, flow.setting) for c in network.structures.controls])
    return _bed_and_structures(tables, layout, network) | {
        **_settings(tables, network, flow.setting[: len(tables.structures)], missed, 0.0),
        "level": read[LEVEL, gauging.segments],
        "flow": read[FLOW, gauging.segments],
        "station_level": read[LEVEL, gauging.stations],
        "station_flow": read[FLOW, gauging.stations],
        "structure_flow": read[FLOW, gauging.structures],
    }
