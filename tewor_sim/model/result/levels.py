"""What moving levels add to a result."""

import numpy as np

from tewor_sim.model.arrays import Arrays
from tewor_sim.model.grid import Layout
from tewor_sim.model.hydraulics import gauging_of
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import SolverOutput, WaterRecord
from tewor_sim.model.sources import sources_of
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.gauges import FLOW, LEVEL, read_gauges
from tewor_sim.solver.flow.network import AT_OUTLET, Flow, Network

WATER_TERMS = (
    *("inflows", "overflows", "rain", "in at outlets"),
    *("out at outlets", "withdrawals", "evaporation"),
)


def _constant_values(tables: Tables, layout: Layout, network: Network) -> Values:
    return {
        "bed_level": network.cells["bed"][layout.segment_cells],
        "structure": np.array([structure.name for structure in tables.structures], dtype=str),
        "structure_kind": np.array([structure.kind for structure in tables.structures], dtype=str),
    }


def levels_in_time(
    tables: Tables,
    layout: Layout,
    arrays: Arrays,
    network: Network,
    output: SolverOutput,
    water: WaterRecord,
) -> Values:
    gauging, gauges, fluxes = water
    values = _constant_values(tables, layout, network)
    groups = {"": gauging.segments, "station_": gauging.stations, "structure_": gauging.structures}
    for prefix, group in groups.items():
        for kind, name in ((FLOW, "flow"), (LEVEL, "level"))[: 1 if prefix == "structure_" else 2]:
            values[f"{prefix}{name}"] = gauges.frames[kind, :, group]
            values[f"{prefix}max_{name}"] = gauges.highest[kind, group]
            values[f"{prefix}min_{name}"] = gauges.lowest[kind, group]
    links = arrays.links.of_structures
    values["structure_volume"] = fluxes.passed[links] * arrays.links.drawn[links]

    balance = dict.fromkeys(WATER_TERMS, 0.0)
    for source, brought in zip(sources_of(tables), fluxes.brought.tolist(), strict=True):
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


def steady_levels(
    tables: Tables, layout: Layout, arrays: Arrays, network: Network, flow: Flow
) -> Values:
    gauging = gauging_of(tables, layout, arrays.links)
    read = read_gauges(gauging.places, gauging.weights, flow)
    return _constant_values(tables, layout, network) | {
        "level": read[LEVEL, gauging.segments],
        "flow": read[FLOW, gauging.segments],
        "station_level": read[LEVEL, gauging.stations],
        "station_flow": read[FLOW, gauging.stations],
        "structure_flow": read[FLOW, gauging.structures],
    }
