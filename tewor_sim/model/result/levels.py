"""What moving levels add to a result."""

import numpy as np

from tewor_sim.model.arrays import Arrays
from tewor_sim.model.cells import Layout, structures_of
from tewor_sim.model.moving_levels import gauging_of
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import SolverOutput
from tewor_sim.model.sources import sources_of
from tewor_sim.model.time_loops import WaterRecord
from tewor_sim.scenario.network import kind_of
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.gauges import FLOW, LEVEL, read_gauges
from tewor_sim.solver.flow.network import AT_OUTLET, Flow, Network

WATER_TERMS = (
    *("inflows", "overflows", "rain", "in at outlets"),
    *("out at outlets", "withdrawals", "evaporation"),
)


def _fixtures(tables: Tables, layout: Layout, network: Network) -> Values:
    structures = structures_of(tables)
    return {
        "bed_level": network.cells["bed"][layout.segment_cells],
        "structure": np.array([own.name for own in structures], dtype=str),
        "structure_kind": np.array([kind_of(own) for own in structures], dtype=str),
    }


def levels_in_time(
    tables: Tables,
    layout: Layout,
    arrays: Arrays,
    network: Network,
    outcome: SolverOutput,
    water: WaterRecord,
) -> Values:
    gauging, gauges, ledger = water
    values = _fixtures(tables, layout, network)
    groups = {"": gauging.segments, "station_": gauging.stations, "structure_": gauging.structures}
    for prefix, own in groups.items():
        for kind, name in ((FLOW, "flow"), (LEVEL, "level"))[: 1 if prefix == "structure_" else 2]:
            values[f"{prefix}{name}"] = gauges.frames[kind, :, own]
            values[f"{prefix}max_{name}"] = gauges.highest[kind, own]
            values[f"{prefix}min_{name}"] = gauges.lowest[kind, own]
    links = arrays.links.of_structures
    values["structure_volume"] = ledger.passed[links] * arrays.links.drawn[links]

    balance = dict.fromkeys(WATER_TERMS, 0.0)
    for source, brought in zip(sources_of(tables), ledger.brought.tolist(), strict=True):
        term = "overflows" if isinstance(source.place, Overflow) else "inflows"
        term = "in at outlets" if source.kind == AT_OUTLET else term if source.place else "rain"
        balance[term] += brought
    is_outlet = network.cells["is_outlet"] > 0
    balance["out at outlets"] -= ledger.flowed_out[is_outlet].sum()
    balance["withdrawals"] -= ledger.flowed_out[~is_outlet].sum()
    balance["evaporation"] -= ledger.evaporated.sum()
    changes = np.array([*balance.values()])
    initial, final = (volumes.sum() for volumes in outcome.volumes)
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
    return _fixtures(tables, layout, network) | {
        "level": read[LEVEL, gauging.segments],
        "flow": read[FLOW, gauging.segments],
        "station_level": read[LEVEL, gauging.stations],
        "station_flow": read[FLOW, gauging.stations],
        "structure_flow": read[FLOW, gauging.structures],
    }
