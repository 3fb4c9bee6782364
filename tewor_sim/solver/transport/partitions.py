"""The partitioned Thomas algorithm (Wang's method, a form of SPIKE), for all states in SIMD lanes.

Each partition is eliminated from its first cell to its tail, without subtractions as in
`elimination`. That drags a spike along: a link from each cell to the head, with `away` towards it
and `returning` from it. A spike is cut off where it has faded below rounding.

What is left is a reduced system on the interface nodes. Those must be taken one by one, so there
the lanes hold the states. A state on the bed has no links, and its system is diagonal.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import (
    Simd,
    StateVector,
    add_to_item,
    any_of,
    gather,
    item,
    load,
    load_states,
    max_component,
    set_item,
    store,
    store_states,
    water_or_bed,
)
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.elimination import SPIKE_FLOOR, eliminate_hub
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.lanes import (
    ACROSS_STATES,
    PARTS,
    STATE_IN_LANE,
    Lanes,
    LaneWork,
    row_and_lane,
    rows_of,
)
from tewor_sim.solver.transport.model import NODE_VOLUME, Model, Records, Water
from tewor_sim.solver.transport.packed import (
    PackedStage,
    by_system,
    group_loss_coefficients,
    load_losses,
    load_systems,
    set_boundaries,
    set_row,
    store_systems,
)
from tewor_sim.solver.transport.stage import terms_of_link

# A spike under this part of the pivot, and of the head's volume, is lost in rounding.
FADED = 1e-17

# For each part: 1 in the lanes of the states that the water carries.
_IS_CARRIED = (STATE_IN_LANE < SUBSTANCE_COUNT).astype(np.float64)


@inlined
def capacity(row: Any) -> StateVector:
    """What turns each state into grams: m³ or m²."""
    return water_or_bed(load(row.volume), load(row.bed_area) + NODE_VOLUME)


@inlined
def _kept(row: Any, span: float) -> StateVector:
    outflow = water_or_bed(span * load(row.outflow), 0.0)
    return capacity(row) + outflow + span * load_losses(row.loss)


@inlined
def pivot_row(kept: Simd, out: Simd, back: Simd, away: Simd) -> tuple[Simd, Simd, Simd]:
    """A row's inverse pivot, its `passed_back`, and what the next row inherits to keep."""
    inverse = 1.0 / (kept + out + away)
    passed_back = back * inverse
    return inverse, passed_back, passed_back * kept


@inlined
def spike_onward(away: Simd, returning: Simd, out: Simd, back: Simd) -> tuple[Simd, Simd]:
    """The next row's link to the head, from this row's over its pivot."""
    return back * away + SPIKE_FLOOR, out * returning + SPIKE_FLOOR


@inlined
def per_head_volume(group: Any, water: Water) -> Simd:
    return 1.0 / max(gather(water.volume, group.head_cell), NODE_VOLUME)


@inlined
def _prepare_group(
    g: int, lanes: Lanes, packed: PackedStage, is_usual: bool, span: float, work: LaneWork
) -> None:
    """Set its rows and factorise them in one sweep, where the rest fills the waits for divisions.

    The spike waits in `work.ends`, as it has mostly faded after a few rows.
    """
    group, ends, k = (
        lanes.groups[g],
        work.ends[g],
        group_loss_coefficients(work.loss_coefficients[g]),
    )
    start = none_away = none_returning = group.start
    per_head, kept, strongest, is_spiked = per_head_volume(group, packed.water), 0.0, 0.0, True
    for j in rows_of(start, group.stop):
        strongest = max(strongest, set_row(j, lanes.rows[j], k, is_usual, work.transfer, packed))
        row = packed.terms[j]
        passed_on, here = span * load(row.forward), by_system(_kept(row, span))
        out, back = water_or_bed(passed_on, 0.0), water_or_bed(span * load(row.backward), 0.0)
        if np.int64(j) == start:
            kept = here
            store_states(ends.head, 0.0)
            store_states(ends.away, back)
            store_states(ends.returning, out)
        else:
            before = j - np.uint64(1)
            if is_spiked:
                away, spike = by_system(load_states(ends.away)), packed.spikes[before]
                inverse, passed_back, inherited = pivot_row(kept, out, back, away)
                returning = by_system(load_states(ends.returning)) * inverse
                store_systems(spike.away, away)
                store_systems(spike.returning, returning)
                if any_of(max_component(away * (inverse + per_head)) > FADED):
                    none_away = np.int64(j)
                if any_of(max_component(returning) > FADED):
                    none_returning = np.int64(j)
                is_spiked = max(none_away, none_returning) == np.int64(j)
                store_states(ends.head, by_system(load_states(ends.head) + returning * kept))
                away, returning = spike_onward(away * inverse, returning, out, back)
                store_states(ends.away, away if is_spiked else 0.0)
                store_states(ends.returning, returning if is_spiked else 0.0)
            else:
                inverse, passed_back, inherited = pivot_row(kept, out, back, 0.0)
            store_systems(packed.terms[before].passed_back, passed_back)
            store_systems(packed.terms[before].inverse, inverse)
            store(row.passed_on, passed_on)
            kept = by_system(here + inherited)
    store_systems(packed.terms[group.stop - 1].inverse, water_or_bed(1.0, 1.0))
    store_states(ends.tail, kept)
    packed.none_away[g], packed.none_returning[g] = none_away, none_returning
    packed.is_limited[g] = any_of(strongest > 0.0)


@inlined
def prepare_stage(
    model: Model, lanes: Lanes, values: Floats, packed: PackedStage, span: float, work: LaneWork
) -> None:
    """Set and factorise an implicit Euler step of `span` seconds, under the forcing `values`.

    It follows the flows in `packed.water`, and the levels as of the last `pack_levels`.
    """
    is_usual = set_boundaries(model, lanes, values, packed, work)
    ends = work.ends
    for g in range(len(lanes.groups)):
        _prepare_group(g, lanes, packed, is_usual, span, work)
    for part in range(PARTS):
        systems = packed.interface[part]
        clear_reduced(systems)
        for k, place in enumerate(lanes.place):
            g, lane = row_and_lane(place)
            set_item(systems[0], k, gather(ends[g].tail, ACROSS_STATES[lane, part]))
        for k in range(len(lanes.heads)):
            g, lane = row_and_lane(lanes.heads[k, 0])
            across, given = ACROSS_STATES[lane, part], ends[g]
            away, returning = gather(given.away, across), gather(given.returning, across)
            link_to_head(lanes, k, gather(given.head, across), away, returning, systems)
        factorise_reduced(model, lanes, packed.water, span * load(_IS_CARRIED[part]), systems)
    packed.version[0] += 1


@inlined
def eliminated(
    row: Any, spike: Any, mass: StateVector, before: StateVector, is_spiked: bool, ends: Any
) -> StateVector:
    """A row's turn in the sweep to the tail; `before` is what this gave for the row before."""
    partial = (mass + water_or_bed(load(row.passed_on), 0.0) * before) * load_systems(row.inverse)
    if is_spiked:
        store_states(ends.head, load_states(ends.head) + load_systems(spike.away) * partial)
    return partial


@inlined
def substituted(
    row: Any, spike: Any, partial: StateVector, after: StateVector, is_spiked: bool, ends: Any
) -> StateVector:
    """A row's concentrations, from what `eliminated` gave and those in the row `after` it."""
    if is_spiked:
        partial += load_systems(spike.returning) * load_states(ends.head)
    return partial + load_systems(row.passed_back) * after


@inlined
def clear_reduced(systems: Floats) -> None:
    """`systems` is (diagonal or forward or backward, link): one system, or one in each lane."""
    for link in range(systems.shape[1]):
        set_item(systems[1], link, 0.0)
        set_item(systems[2], link, 0.0)


@inlined
def link_to_head(
    lanes: Lanes, k: int, kept: Simd, away: Simd, returning: Simd, systems: Floats
) -> None:
    """Enter what is left of the partition in row `k` of `lanes.heads`."""
    link, is_higher = lanes.heads[k, 2], np.uint64(lanes.heads[k, 3])
    add_to_item(systems[0], lanes.heads[k, 1], kept)
    set_item(systems[np.uint64(1) + is_higher], link, returning)
    set_item(systems[np.uint64(2) - is_higher], link, away)


@inlined
def factorise_reduced(
    model: Model, lanes: Lanes, water: Water, span: Simd, systems: Floats
) -> None:
    """Add the far links to what the partitions left, and factorise that."""
    diagonal, forward, backward = systems[0], systems[1], systems[2]
    for k in range(len(lanes.far_links)):
        up, down, _ = terms_of_link(model, water, lanes.far_links[k, 0])
        set_item(forward, lanes.far_links[k, 1], span * up)
        set_item(backward, lanes.far_links[k, 1], span * down)
    for k in range(len(lanes.place)):
        eliminate_hub(lanes.interface, diagonal, forward, backward, k, item(diagonal, k))


@inlined
def solve_reduced(graph: Graph, systems: Floats, x: Floats, parts: int, part: int) -> None:
    """Replace masses by concentrations. Those of node k are item k * `parts` + `part` of `x`."""
    inverse, forward, backward = systems[0], systems[1], systems[2]
    count, passed, found = len(graph.far_start) - 1, 0.0, 0.0
    for k in range(count):
        partial = (item(x, k * parts + part) + passed) * item(inverse, k)
        set_item(x, k * parts + part, partial)
        passed = item(forward, k) * partial
        for link in rows_of(graph.far_start[k], graph.far_start[k + 1]):
            add_to_item(x, graph.higher[link] * parts + part, item(forward, link) * partial)
    for done in range(count):
        k = count - 1 - done
        returned = item(backward, k) * found
        for link in rows_of(graph.far_start[np.uint64(k)], graph.far_start[np.uint64(k + 1)]):
            returned += item(backward, link) * item(x, graph.higher[link] * parts + part)
        found = item(x, k * parts + part) + returned * item(inverse, k)
        set_item(x, k * parts + part, found)


@inlined
def gather_masses(lanes: Lanes, ends: Records, x: Floats) -> None:
    """Set the right-hand sides `x` (interface node, state) of the reduced systems."""
    for k, place in enumerate(lanes.place):
        g, lane = row_and_lane(place)
        for part in range(PARTS):
            set_item(x, k * PARTS + part, gather(ends[g].tail, ACROSS_STATES[lane, part]))
    for k in range(len(lanes.heads)):
        g, lane = row_and_lane(lanes.heads[k, 0])
        for part in range(PARTS):
            handed = gather(ends[g].head, ACROSS_STATES[lane, part])
            add_to_item(x, lanes.heads[k, 1] * PARTS + part, handed)


@inlined
def fetch_ends(group: Any, x: Floats, ends: Any) -> None:
    """Give a group the concentrations at its heads and tails."""
    for s in range(STATE_COUNT):
        store(ends.head[s], gather(x, group.head, s))
        store(ends.tail[s], gather(x, group.tail, s))
