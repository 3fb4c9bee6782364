"""The tracers' linear systems: those of `partitions`, one at a time, on a packed stage's links.

Each substance has a system, and all shares have one together. The nitrogen chain adds that of
ammonium, as the last.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, aligned_zeros, any_of, gather, load, simd_record, store
from tewor_sim.solver.tracers.terms import LossRates, tracer_loss
from tewor_sim.solver.transport.lanes import PARTS, Lanes, rows_of, slots_of
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.packed import PackedStage
from tewor_sim.solver.transport.partitions import (
    FADED,
    clear_reduced,
    factorise_reduced,
    link_to_head,
    per_head_volume,
    pivot_row,
    solve_reduced,
    spike_onward,
)

# As in a packed stage, but `passed_on` is times `inverse`.
_FACTORS = simd_record(
    real=dict.fromkeys(("inverse", "passed_on", "passed_back", "loss", "away", "returning"), 1)
)


class Systems(NamedTuple):
    """The first three go by stage and system."""

    # For each row of the lanes.
    factors: Records
    # For each group: the row from which its spike has faded.
    faded: Indices
    # (diagonal or forward or backward, link)
    interface: Floats
    # (head or tail or away or returning, partition's place)
    ends: Floats
    # For each interface node, and for each place: the number of its head (row 0) and its tail.
    at_interface: Floats
    nodes: Indices


def new_systems(lanes: Lanes, count: int) -> Systems:
    groups = lanes.groups
    return Systems(
        aligned_zeros((2, count, len(lanes.rows)), _FACTORS),
        np.zeros((2, count, len(groups)), dtype=np.int64),
        np.zeros((2, count, 3, len(lanes.interface.lower))),
        aligned_zeros((4, len(groups) * WIDTH)),
        np.zeros(len(lanes.place)),
        np.array([groups["head"], groups["tail"]]) // (PARTS * WIDTH),
    )


@inlined
def _factorise_group(
    g: int, group: Any, packed: PackedStage, span: float, factors: Records, ends: Floats
) -> int:
    terms, faded, last = packed.terms, group.start, group.stop - 1
    per_head, inherited, passed_on, to_head = per_head_volume(group, packed.water), 0.0, 0.0, 0.0
    away, returning = span * load(terms[faded].backward), span * load(terms[faded].forward)
    for j in rows_of(group.start, group.stop):
        row, into = terms[j], factors[j]
        kept = load(row.volume) + span * (load(row.outflow) + load(into.loss)) + inherited
        if np.int64(j) == last:
            store(into.inverse, 1.0)
            store(into.passed_on, passed_on)
            store(ends[1], kept, slots_of(g))
            break
        following = terms[j + np.uint64(1)]
        out, back = span * load(following.forward), span * load(following.backward)
        inverse, passed_back, inherited = pivot_row(kept, out, back, away)
        store(into.inverse, inverse)
        store(into.passed_on, passed_on * inverse)
        store(into.passed_back, passed_back)
        passed_on = out
        if np.int64(j) == faded:
            returning *= inverse
            store(into.away, away)
            store(into.returning, returning)
            if any_of(max(away * (inverse + per_head), returning) > FADED):
                faded, to_head = faded + 1, to_head + returning * kept
                away, returning = spike_onward(away * inverse, returning, out, back)
            else:
                away = returning = 0.0
    store(ends[0], to_head, slots_of(g))
    store(ends[2], away, slots_of(g))
    store(ends[3], returning, slots_of(g))
    return int(faded)


@inlined
def factorise_system(
    model: Model,
    lanes: Lanes,
    packed: PackedStage,
    rates: LossRates,
    evaporation: Floats,
    span: float,
    systems: Systems,
    which: tuple[int, int],
) -> None:
    """For an implicit Euler step of `span` seconds. `which` is the stage and the system."""
    factors, reduced, ends = systems.factors[which], systems.interface[which], systems.ends
    for j in rows_of(0, len(factors)):
        row, terms, leaving = lanes.rows[j], packed.terms[j], 0.0
        if rates.drying:
            leaving = gather(evaporation, row.cell) * load(row.is_cell)
        store(factors[j].loss, tracer_loss(rates, load(terms.volume), load(terms.surface), leaving))
    for g, group in enumerate(lanes.groups):
        systems.faded[which][g] = _factorise_group(g, group, packed, span, factors, ends)
    clear_reduced(reduced)
    for k, place in enumerate(lanes.place):
        reduced[0, k] = ends[1, np.uint64(place)]
    for k in range(len(lanes.heads)):
        place = np.uint64(lanes.heads[k, 0])
        link_to_head(lanes, k, ends[0, place], ends[2, place], ends[3, place], reduced)
    factorise_reduced(model, lanes, packed.water, span, reduced)


@inlined
def solve_system(lanes: Lanes, systems: Systems, which: tuple[int, int], x: Floats) -> None:
    """Replace the masses `x`, by slot, by the concentrations."""
    factors, faded, ends = systems.factors[which], systems.faded[which], systems.ends
    for g, group in enumerate(lanes.groups):
        partial = to_head = 0.0
        for j in rows_of(group.start, group.stop):
            row = factors[j]
            partial = load(x, slots_of(j)) * load(row.inverse) + load(row.passed_on) * partial
            store(x, partial, slots_of(j))
        for j in rows_of(group.start, faded[g]):
            to_head += load(factors[j].away) * load(x, slots_of(j))
        store(ends[0], to_head, slots_of(g))
        store(ends[1], partial, slots_of(g))

    found = systems.at_interface
    for k, place in enumerate(lanes.place):
        found[k] = ends[1, np.uint64(place)]
    for k in range(len(lanes.heads)):
        found[np.uint64(lanes.heads[k, 1])] += ends[0, np.uint64(lanes.heads[k, 0])]
    solve_reduced(lanes.interface, systems.interface[which], found, 1, 0)

    for g, group in enumerate(lanes.groups):
        head, value = gather(found, systems.nodes[0, g]), gather(found, systems.nodes[1, g])
        for j in rows_of(group.start, faded[g]):
            store(x, load(x, slots_of(j)) + load(factors[j].returning) * head, slots_of(j))
        last = group.stop - 1
        store(x, value, slots_of(last))
        for done in range(1, group.stop - group.start):
            j = np.uint64(last - done)
            value = load(x, slots_of(j)) + load(factors[j].passed_back) * value
            store(x, value, slots_of(j))
