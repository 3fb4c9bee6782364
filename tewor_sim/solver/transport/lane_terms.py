"""The terms of a stage, copied into the lanes. Each part is copied only when it changes."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import (
    WIDTH,
    aligned_zeros,
    any_of,
    choose,
    gather,
    load,
    simd_record,
    store,
)
from tewor_sim.constants import DAY, OXYGEN, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.lanes import PARTS, Lanes
from tewor_sim.solver.transport.model import WITH_LOSS, Model, Records, Water
from tewor_sim.solver.transport.stage import Stage

# The exchange that fuses a slot of padding to the slot before it, m³/s.
_FUSED = 1e30

# Named as in `Water` and `Stage`; a link's terms stand with the slot after it. `reacting` is the
# volume over a day, but 0 in a node, and `demand` is that times SODref over the depth. The rest is
# set by `partitions.factorise`.
_TERMS = simd_record(
    real={
        **dict.fromkeys(("volume", "reacting", "demand", "passed_on"), 1),
        **{"inverse": STATE_COUNT, "passed_back": STATE_COUNT, "is_wet": 1},
        **dict.fromkeys(("loss", "load", "away", "returning"), STATE_COUNT),
        **dict.fromkeys(("outflow", "forward", "backward"), 1),
        **dict.fromkeys(("forward_slope_weight", "backward_slope_weight", "bed_area"), 1),
    }
)


class PackedStage(NamedTuple):
    stage: Stage
    # One record for each row of the lanes.
    terms: Records
    # For each group: whether it has limited slopes, and the rows from which nothing goes away to
    # the head, and nothing returns from it.
    is_limited: Indices
    none_away: Indices
    none_returning: Indices
    # For each row: whether anything but oxygen enters it.
    has_load: Indices
    # The reduced systems: (part, diagonal or forward or backward, link, lane).
    interface: Floats


def new_terms(model: Model, lanes: Lanes) -> Records:
    terms, rows = aligned_zeros((len(lanes.rows),), _TERMS), lanes.rows
    terms["bed_area"] = model.bed_area[rows["cell"]] * rows["is_cell"]
    return terms


def new_packed_stage(model: Model, lanes: Lanes, stage: Stage) -> PackedStage:
    is_limited, none_away, none_returning = np.zeros((3, len(lanes.groups)), dtype=np.int64)
    has_load = np.zeros(len(lanes.rows), dtype=np.int64)
    interface = aligned_zeros((PARTS, 3, len(lanes.interface.lower), WIDTH))
    terms = new_terms(model, lanes)
    return PackedStage(stage, terms, is_limited, none_away, none_returning, has_load, interface)


@inlined
def pack_water(model: Model, lanes: Lanes, water: Water, terms: Records) -> None:
    """What changes only where levels move."""
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], terms[j]
            volume = gather(water.volume, row.cell) * load(row.is_cell)
            store(slots.volume, volume)
            reacting = volume * load(row.is_segment) / DAY
            store(slots.reacting, reacting)
            store(slots.is_wet, gather(water.is_wet, row.cell) * load(row.is_cell))
            depth = gather(water.mean_depth, row.cell)
            store(slots.demand, reacting * gather(model.sediment_demand, row.cell) / depth)


@inlined
def pack_transport(lanes: Lanes, packed: PackedStage) -> None:
    stage = packed.stage
    for g, group in enumerate(lanes.groups):
        strongest = 0.0
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], packed.terms[j]
            is_cell = load(row.is_cell)
            store(slots.outflow, gather(stage.water.outflow, row.cell) * is_cell)
            store(slots.forward, choose(is_cell > 0.0, gather(stage.forward, row.link), _FUSED))
            store(slots.backward, choose(is_cell > 0.0, gather(stage.backward, row.link), _FUSED))
            forward = gather(stage.forward_slope_weight, row.link) * is_cell
            backward = gather(stage.backward_slope_weight, row.link) * is_cell
            store(slots.forward_slope_weight, forward)
            store(slots.backward_slope_weight, backward)
            strongest = max(strongest, forward + backward)
        packed.is_limited[g] = any_of(strongest > 0.0)


@inlined
def pack_loads(lanes: Lanes, packed: PackedStage) -> None:
    stage = packed.stage
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], packed.terms[j]
            is_cell, loaded = load(row.is_cell), 0.0
            for s in range(SUBSTANCE_COUNT):
                brought = gather(stage.load[s], row.cell) * is_cell
                store(slots.load[s], brought)
                loaded += 0.0 if s == OXYGEN else abs(brought)
            packed.has_load[j] = any_of(loaded > 0.0)
            for s in WITH_LOSS:
                store(slots.loss[s], gather(stage.loss[s], row.cell) * is_cell)
