"""The systems that are left on the knots once the partitions are eliminated, as in `elimination`.

Here the lanes hold the substances, as the knots must be taken one by one.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import (
    Simd,
    add_to_item,
    gather,
    item,
    load,
    set_item,
    store,
)
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.elimination import eliminate_hub
from tewor_sim.solver.transport.lanes import (
    ACROSS_STATES,
    PARTS,
    STATE_IN_LANE,
    Lanes,
    part_of,
    row_and_lane,
    rows_of,
)
from tewor_sim.solver.transport.model import Records
from tewor_sim.solver.transport.stage import Stage

# For each part: 1 in the lanes of the states that the water carries.
_IS_CARRIED = (STATE_IN_LANE < SUBSTANCE_COUNT).astype(np.float64)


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
