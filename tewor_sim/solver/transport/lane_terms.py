"""The terms of a stage, copied into the lanes. Each part is copied only when it changes."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Indices, inlined
from tewor_sim._jit.simd import aligned_zeros, any_of, choose, gather, load, pack_type, store
from tewor_sim.constants import DAY, OXYGEN, SUBSTANCE_COUNT
from tewor_sim.solver.transport.interface_nodes import KNOT_LINK
from tewor_sim.solver.transport.lanes import Lanes
from tewor_sim.solver.transport.model import CLEARED, Model, Records, Water
from tewor_sim.solver.transport.stage import Stage

# The exchange that fuses a ghost to the slot before it, m³/s.
_FUSED = 1e30

# Named as in `Water` and `Stage`; a link's terms stand with the slot after it. `reacting` is the
# volume over a day, but 0 in a node, and `demand` is that times SODref over the depth. The rest is
# set by `pieces.factorise`.
_TERMS = pack_type(
    real={
        **{"volume": 1, "reacting": 1, "demand": 1, "passed_on": 1},
        **{"inverse": SUBSTANCE_COUNT, "passed_back": SUBSTANCE_COUNT, "is_wet": 1},
        **dict.fromkeys(("clearance", "load", "away", "returning"), SUBSTANCE_COUNT),
        **dict.fromkeys(("outflow", "forward", "backward"), 1),
        **dict.fromkeys(("forward_steepening", "backward_steepening"), 1),
    }
)


class LaidStage(NamedTuple):
    stage: Stage
    # One record for each row of the lanes.
    terms: Records
    # For each group: whether it has limited slopes, and the rows from which nothing goes away to
    # the head, and nothing returns from it.
    is_steep: Indices
    none_away: Indices
    none_returning: Indices
    # For each row: whether anything but oxygen enters it.
    has_load: Indices
    knots: Records


def new_terms(lanes: Lanes) -> Records:
    return aligned_zeros((len(lanes.rows),), _TERMS)


def in_lanes(lanes: Lanes, stage: Stage) -> LaidStage:
    of_groups = np.zeros((3, len(lanes.groups)), dtype=np.int64)
    has_load = np.zeros(len(lanes.rows), dtype=np.int64)
    knots = aligned_zeros((len(lanes.knots.lower),), KNOT_LINK)
    return LaidStage(
        stage, new_terms(lanes), of_groups[0], of_groups[1], of_groups[2], has_load, knots
    )


@inlined
def lay_water(model: Model, lanes: Lanes, water: Water, terms: Records) -> None:
    """What changes only where levels move."""
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, own = lanes.rows[j], terms[j]
            volume = gather(water.volume, row.cell) * load(row.is_cell)
            store(own.volume, volume)
            reacting = volume * load(row.is_segment) / DAY
            store(own.reacting, reacting)
            store(own.is_wet, gather(water.is_wet, row.cell) * load(row.is_cell))
            depth = gather(water.mean_depth, row.cell)
            store(own.demand, reacting * gather(model.sediment_demand, row.cell) / depth)


@inlined
def lay_transport(lanes: Lanes, laid: LaidStage) -> None:
    stage = laid.stage
    for g, group in enumerate(lanes.groups):
        steepest = 0.0
        for j in range(group.start, group.stop):
            row, own = lanes.rows[j], laid.terms[j]
            is_cell = load(row.is_cell)
            store(own.outflow, gather(stage.water.outflow, row.cell) * is_cell)
            store(own.forward, choose(is_cell > 0.0, gather(stage.forward, row.link), _FUSED))
            store(own.backward, choose(is_cell > 0.0, gather(stage.backward, row.link), _FUSED))
            forward = gather(stage.forward_steepening, row.link) * is_cell
            backward = gather(stage.backward_steepening, row.link) * is_cell
            store(own.forward_steepening, forward)
            store(own.backward_steepening, backward)
            steepest = max(steepest, forward + backward)
        laid.is_steep[g] = any_of(steepest > 0.0)


@inlined
def lay_loads(lanes: Lanes, laid: LaidStage) -> None:
    stage = laid.stage
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, own = lanes.rows[j], laid.terms[j]
            is_cell, loaded = load(row.is_cell), 0.0
            for s in range(SUBSTANCE_COUNT):
                brought = gather(stage.load[s], row.cell) * is_cell
                store(own.load[s], brought)
                loaded += 0.0 if s == OXYGEN else abs(brought)
            laid.has_load[j] = any_of(loaded > 0.0)
            for s in CLEARED:
                store(own.clearance[s], gather(stage.clearance[s], row.cell) * is_cell)
