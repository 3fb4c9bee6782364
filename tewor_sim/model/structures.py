"""The structures and their controls, as the flow solver's records."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.grid import Layout, Links
from tewor_sim.scenario.control_places import control_sides
from tewor_sim.scenario.culverts import Barrel
from tewor_sim.scenario.structure_keys import Structure, at_start
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.weirs import Gate, Sluice
from tewor_sim.solver.flow.controls import CONTROL
from tewor_sim.solver.flow.culverts import ROW
from tewor_sim.solver.flow.gauges import FLOW, LEVEL
from tewor_sim.solver.flow.structures import FLAP, RECORD_TYPES, Structures
from tewor_sim.solver.flow.weirs import PIECE
from tewor_sim.solver.transport.model import Records

# An interval control gets to its full speed over this error: m of level, or a part of the flow.
_RAMP_LEVEL, _RAMP_FLOW = 1e-3, 5e-3
# A control that is off by this much beyond its dead band has missed its target, in the same units.
_MISSED_LEVEL, _MISSED_FLOW = 0.02, 0.05
_LEAST_FLOW = 1e-3

Fields = dict[str, Any]
# As `gauge_at`, from a reach and a distance.
Gauge = Callable[[str, float], tuple[Indices, Floats]]


def _records(rows: list[Fields], dtype: np.dtype[Any]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype)


def _segments_beside(layout: Layout, section: Floats) -> dict[int, int]:
    """For each node's cell, the segment with the largest `section` that touches it."""
    pairs = [grid.chain[0][at] for grid in layout.open_water.values() for at in ([0, 1], [-1, -2])]
    beside = {int(node): int(cell) for node, cell in sorted(pairs, key=lambda p: section[p[1]])}
    # The mouth of a long culvert has the exit loss into the water beyond its barrel.
    barrels = (grid.nodes for grid in layout.parts.values() if grid.part.culvert)
    return beside | {mouth: beside.get(far, far) for mouth, far in barrels}


def build_structures(
    tables: Tables,
    layout: Layout,
    links: Links,
    place_of: Indices,
    section: Floats,
    channel: int,
    gauge: Gauge,
) -> tuple[Structures, Floats]:
    """The records, and the `setting` at the start. Their forcing starts at `channel`.

    `section` is the wet area of each cell at the start.
    """
    families: dict[str, list[Fields]] = {family: [] for family in RECORD_TYPES}
    controls: list[Fields] = []
    pieces: list[tuple[float, ...]] = []
    rows: list[tuple[float, ...]] = []
    first_rows: dict[object, int] = {}
    flaps, setting = [], list(map(_first_setting, tables.structures))
    beside = _segments_beside(layout, section) if tables.barrels else {}
    sides = control_sides(tables)
    for number, structure in enumerate(tables.structures):
        link = int(links.of_structures[number])
        low, high, sign = links.graph.lower[link], links.graph.higher[link], links.drawn[link]
        way = int(sign)
        up, down = structure.passes[::way]
        fields = vars(tables.coefficients) | structure.solver_fields()
        fields |= {"low": low, "high": high, "place": place_of[link], "number": number}
        fields |= {"sign": sign, "passes_up": up, "passes_down": down, "control": -1}
        for key in structure.channels():
            fields[f"{key}_channel"], channel = channel, channel + 1
        if isinstance(structure, Sluice):
            fields["first"] = len(pieces)
            pieces += structure.pieces
            fields["last"] = len(pieces)
            if structure.steered_by:
                fields |= {"control": len(controls), "memory": len(setting)}
                measured = _measured(structure, sides[structure.name], layout, place_of, gauge)
                its_flow = {
                    "first": fields["place"],
                    "second": fields["place"],
                    "first_weight": sign,
                }
                controls.append(fields | its_flow | measured | _law(structure))
                setting += [controls[-1]["sense"] * setting[number], 0.0]
        if isinstance(structure, Barrel):
            if (table := fields["rows"]) not in first_rows:
                first_rows[table] = len(rows)
                rows += table
            fields |= {"first": first_rows[table], "last": first_rows[table] + len(table)}
            fields["floor_low"], fields["floor_high"] = structure.floors[::way]
            fields |= {"beside_low": beside.get(low, low), "beside_high": beside.get(high, high)}
        if up != down and structure.family != "pump":
            flaps.append((fields["place"], 1.0 if up else -1.0))
        families[structure.family].append(fields)
    families["pump"] = _stages(tables, families["pump"])
    weirs, culverts, pumps = (_records(families[k], dtype) for k, dtype in RECORD_TYPES.items())
    shapes = np.array(pieces, PIECE), np.array(rows, ROW)
    records = weirs, culverts, pumps, _records(controls, CONTROL), *shapes, np.array(flaps, FLAP)
    return Structures(*records), np.array(setting, dtype=np.float64)


def _stages(tables: Tables, pumps: list[Fields]) -> list[Fields]:
    """From the fields of each pump to those of each stage."""
    by_name, last = {fields["name"]: fields for fields in pumps}, dict[str, int]()
    stages: list[Fields] = []
    for pump, k in tables.pump_stages:
        fields, stage = by_name[pump.name], pump.all_stages[k]
        first = {key: at_start(curve) for key, curve in stage._asdict().items()}
        before, last[pump.name] = last.get(pump.name, -1), len(stages)
        stages.append(
            fields | first | {"channel": fields[f"capacity_{k}_channel"], "before": before}
        )
    return stages


def _first_setting(structure: Structure) -> float:
    if isinstance(structure, Sluice):
        return structure.first_setting
    return at_start(structure.setting) if structure.setting else 0.0


def _measured(
    sluice: Sluice, side: tuple[bool, bool], layout: Layout, place_of: Indices, gauge: Gauge
) -> Fields:
    """Where its control measures, unless that is its own flow, and which way it then moves."""
    control, (is_before, runs_along) = sluice.steered_by, side
    assert control
    is_flow = control.flow is not None
    fields = {"is_flow": is_flow, "cell": layout.node_cells[sluice.ends[not is_before]]}
    fields["way"] = (-1 if runs_along else 1) if is_flow else (1 if is_before else -1)
    read: Fields = {"second_weight": 0.0}
    if control.reach:
        found, weights = gauge(control.reach, control.at or 0.0)
        read["first"], read["second"] = place_of[found[FLOW]] if is_flow else found[LEVEL]
        read["first_weight"], read["second_weight"] = weights[FLOW if is_flow else LEVEL]
    elif not is_flow:
        cell = layout.node_cells[control.node or sluice.from_]
        read |= {"first": cell, "second": cell, "first_weight": 1.0}
    return fields | read


def _law(sluice: Sluice) -> Fields:
    """In seconds, and in the openness of `solver.flow.controls`."""
    control, sense = sluice.steered_by, 1.0 if isinstance(sluice, Gate) else -1.0
    assert control
    ramp, noticed, half_band = _RAMP_LEVEL, _MISSED_LEVEL, control.dead_band / 2
    if control.flow:
        flow = max(*map(abs, control.flow.values), _LEAST_FLOW)
        ramp, noticed = _RAMP_FLOW * flow, _MISSED_FLOW * flow
    kp, ki, kd = control.kp, control.ki / control.interval, control.kd * control.interval
    if control.type == "interval":
        ki, half_band = control.speed / ramp, max(half_band - ramp, 0.0)
    lowest, highest = sorted(sense * limit for limit in sluice.limits)
    return {
        **{"sense": sense, "lowest": lowest, "highest": highest, "speed": control.speed},
        **{"half_band": half_band, "kp": abs(kp), "ki": abs(ki), "kd": abs(kd), "noticed": noticed},
    }
