"""The partitioned Thomas algorithm (Wang's method, a form of SPIKE), for all states in SIMD lanes.

Each partition is eliminated from its first cell to its tail, without subtractions as in
`elimination`. That drags a spike along: a link from each cell to the head, with `away` towards it
and `returning` from it. A spike is cut off where it has faded below rounding.

What is left is a reduced system on the interface nodes. Those must be taken one by one, so there
the lanes hold the states. A state on the bed has no links, and its system is diagonal.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, each, inlined, unrolled
from tewor_sim._jit.simd import (
    Simd,
    StateVector,
    add_to_item,
    any_of,
    components,
    gather,
    item,
    load,
    load_states,
    max_component,
    set_item,
    state_vector,
    store,
    store_states,
    water_or_bed,
)
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.elimination import SPIKE_FLOOR, eliminate_hub
from tewor_sim.solver.transport.lanes import (
    ACROSS_STATES,
    PARTS,
    STATE_IN_LANE,
    Lanes,
    PackedStage,
    part_of,
    row_and_lane,
    rows_of,
)
from tewor_sim.solver.transport.model import NODE_VOLUME, WITH_LOSS, Records
from tewor_sim.solver.transport.stage import Stage

# A spike under this part of the pivot, and of the head's volume, is lost in rounding.
_FADED = 1e-17
# The system of each state. Substances with no first-order loss share one, and so does the bed.
_KINDS = [s if s in WITH_LOSS else -1 if s < SUBSTANCE_COUNT else -2 for s in range(STATE_COUNT)]
_of_systems = unrolled(
    "of_systems(rows)",
    "c = components(load_states(rows))",
    f"return state_vector({each('c[{0}]', map(_KINDS.index, _KINDS))})",
    components=components,
    load_states=load_states,
    state_vector=state_vector,
)

# For each part: 1 in the lanes of the states that the water carries.
_IS_CARRIED = (STATE_IN_LANE < SUBSTANCE_COUNT).astype(np.float64)


@inlined
def capacity(row: Any) -> StateVector:
    """What turns each state into grams: m³ or m²."""
    return water_or_bed(load(row.volume), load(row.bed_area) + NODE_VOLUME)


@inlined
def _kept(row: Any, span: float) -> StateVector:
    outflow = water_or_bed(span * load(row.outflow), 0.0)
    return capacity(row) + outflow + span * _of_systems(row.loss)


@inlined
def _factorise_group(
    group: Any, terms: Records, volume: Floats, span: float, ends: Any
) -> tuple[int, int]:
    """Returns the rows from which `away` and `returning` have faded."""
    row, none_away, none_returning = terms[group.start], group.start, group.start
    per_head = 1.0 / max(gather(volume, group.head_cell), NODE_VOLUME)
    kept, to_head = _kept(row, span), 0.0
    away = water_or_bed(span * load(row.backward), 0.0)
    returning = water_or_bed(span * load(row.forward), 0.0)
    for j in rows_of(group.start + 1, group.stop):
        following = terms[j]
        passed_on = span * load(following.forward)
        out, back = water_or_bed(passed_on, 0.0), water_or_bed(span * load(following.backward), 0.0)
        inverse = 1.0 / (kept + out + away)
        store(following.passed_on, passed_on)
        store_states(row.passed_back, back * inverse)
        store_states(row.inverse, inverse)
        returning *= inverse
        store_states(row.away, away)
        store_states(row.returning, returning)
        if any_of(max_component(away * (inverse + per_head)) > _FADED):
            none_away = np.int64(j)
        if any_of(max_component(returning) > _FADED):
            none_returning = np.int64(j)
        away *= inverse
        to_head += returning * kept
        kept = _kept(following, span) + back * kept * inverse
        away, returning = back * away + SPIKE_FLOOR, out * returning + SPIKE_FLOOR
        row = following
    store_states(row.inverse, 1.0)
    store_states(ends.head, to_head)
    store_states(ends.tail, kept)
    store_states(ends.away, away)
    store_states(ends.returning, returning)
    return int(none_away), int(none_returning)


@inlined
def factorise(lanes: Lanes, packed: PackedStage, span: float, ends: Records) -> None:
    """The systems of an implicit Euler step of `span` seconds."""
    volume = packed.stage.water.volume
    for g, group in enumerate(lanes.groups):
        packed.none_away[g], packed.none_returning[g] = _factorise_group(
            group, packed.terms, volume, span, ends[g]
        )
    _factorise_interface(lanes, packed.stage, span, ends, packed.interface)


@inlined
def eliminated(
    row: Any, mass: StateVector, before: StateVector, is_spiked: bool, ends: Any
) -> StateVector:
    """A row's turn in the sweep to the tail; `before` is what this gave for the row before."""
    partial = (mass + water_or_bed(load(row.passed_on), 0.0) * before) * _of_systems(row.inverse)
    if is_spiked:
        store_states(ends.head, load_states(ends.head) + _of_systems(row.away) * partial)
    return partial


@inlined
def substituted(
    row: Any, partial: StateVector, after: StateVector, is_spiked: bool, ends: Any
) -> StateVector:
    """A row's concentrations, from what `eliminated` gave and those in the row `after` it."""
    if is_spiked:
        partial += _of_systems(row.returning) * load_states(ends.head)
    return partial + _of_systems(row.passed_back) * after


@inlined
def _handed_to(lanes: Lanes, ends: Records, k: int, part: int) -> Simd:
    """By the partitions on both sides of interface node `k`."""
    g, lane = row_and_lane(lanes.place[k])
    handed = gather(ends[g].tail, ACROSS_STATES[lane, part])
    if k + 1 < len(lanes.place):
        g, lane = row_and_lane(lanes.place[k + 1])
        handed += gather(ends[g].head, ACROSS_STATES[lane, part])
    return handed


@inlined
def _factorise_interface(
    lanes: Lanes, stage: Stage, span: float, ends: Records, systems: Floats
) -> None:
    count = len(lanes.place)
    for part in range(PARTS):
        diagonal, forward, backward = systems[part, 0], systems[part, 1], systems[part, 2]
        for k in range(len(forward)):
            returning = away = 0.0
            if k + 1 < count:
                g, lane = row_and_lane(lanes.place[k + 1])
                returning = gather(ends[g].returning, ACROSS_STATES[lane, part])
                away = gather(ends[g].away, ACROSS_STATES[lane, part])
            set_item(forward, k, returning)
            set_item(backward, k, away)
            set_item(diagonal, k, _handed_to(lanes, ends, k, part) if k < count else 0.0)
        carrying = span * load(_IS_CARRIED[part])
        for given, link in lanes.far_links:
            add_to_item(forward, link, carrying * stage.forward[given])
            add_to_item(backward, link, carrying * stage.backward[given])
        for k in range(count):
            eliminate_hub(lanes.interface, diagonal, forward, backward, k, item(diagonal, k))


@inlined
def gather_masses(lanes: Lanes, ends: Records, x: Floats) -> None:
    """Set the right-hand sides `x` (interface node, state) of the reduced systems."""
    for k in range(len(x)):
        for part in range(PARTS):
            store(x, _handed_to(lanes, ends, k, part), part_of(k, part))


@inlined
def solve_interface(lanes: Lanes, systems: Floats, x: Floats) -> None:
    """Replace the masses `x` by the concentrations that solve the reduced systems."""
    graph, count = lanes.interface, len(x)
    for part in range(PARTS):
        inverse, forward, backward = systems[part, 0], systems[part, 1], systems[part, 2]
        passed = 0.0
        for k in rows_of(0, count):
            partial = (load(x, part_of(k, part)) + passed) * item(inverse, k)
            store(x, partial, part_of(k, part))
            passed = item(forward, k) * partial
            for link in range(graph.far_start[k], graph.far_start[k + np.uint64(1)]):
                there = part_of(graph.higher[link], part)
                store(x, load(x, there) + item(forward, link) * partial, there)
        found = 0.0
        for done in range(count):
            k = np.uint64(count - 1 - done)
            returned = item(backward, k) * found
            for link in range(graph.far_start[k], graph.far_start[k + np.uint64(1)]):
                returned += item(backward, link) * load(x, part_of(graph.higher[link], part))
            found = load(x, part_of(k, part)) + returned * item(inverse, k)
            store(x, found, part_of(k, part))


@inlined
def fetch_ends(group: Any, x: Floats, ends: Any) -> None:
    """Give a group the concentrations at its heads and tails."""
    for s in range(STATE_COUNT):
        store(ends.head[s], gather(x, group.head, s))
        store(ends.tail[s], gather(x, group.tail, s))
