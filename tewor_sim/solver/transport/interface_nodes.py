"""The systems that are left on the knots once the pieces are eliminated, as in `elimination`.

Here the lanes hold the substances, as the knots must be taken one by one.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, Pack, Span, gather, load, pack_type, store
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.transport.lanes import PARTS, Lanes, rows_of
from tewor_sim.solver.transport.model import Records
from tewor_sim.solver.transport.stage import Stage

# For each group: what its pieces hand to their head and tail, and the link between those two.
# For the sweep back, `head` holds the head's concentrations.
ENDS = pack_type(real=dict.fromkeys(("head", "tail", "away", "returning"), SUBSTANCE_COUNT))
# For each link of the knots; link k < n also holds the pivot of knot k.
KNOT_LINK = np.dtype(
    (np.record, [(name, "f8", (PARTS, WIDTH)) for name in ("own", "forward", "backward")])
)

# For each lane and part: where its substances lie in five packs. The last fills spare lanes.
_SUBSTANCES = np.minimum(np.arange(PARTS * WIDTH), SUBSTANCE_COUNT - 1).reshape(PARTS, WIDTH)
_ACROSS = _SUBSTANCES * WIDTH + np.arange(WIDTH)[:, None, None]


@inlined
def _of_piece(lanes: Lanes, k: int) -> tuple[Any, Any]:
    """The group and the lane."""
    place = np.uint64(lanes.place[k])
    return place // np.uint64(WIDTH), place % np.uint64(WIDTH)


@inlined
def _handed_to(lanes: Lanes, ends: Records, k: int, part: int) -> Pack:
    """By the pieces on both sides of knot `k`."""
    g, lane = _of_piece(lanes, k)
    handed = gather(ends[g].tail, _ACROSS[lane, part])
    if k + 1 < len(lanes.place):
        g, lane = _of_piece(lanes, k + 1)
        handed += gather(ends[g].head, _ACROSS[lane, part])
    return handed


@inlined
def _at(k: Any, part: int) -> Span:
    """Where a part lies in an array of (knot, substance)."""
    first = (np.int64(k) * PARTS + part) * WIDTH
    return first, first + WIDTH


@inlined
def _add(row: Any, pack: Pack) -> None:
    store(row, load(row) + pack)


@inlined
def factorise_knots(lanes: Lanes, stage: Stage, span: float, ends: Records, links: Records) -> None:
    graph, count = lanes.knots, len(lanes.place)
    for part in range(PARTS):
        for k in range(len(links)):
            forward = backward = 0.0
            if k + 1 < count:
                g, lane = _of_piece(lanes, k + 1)
                forward = gather(ends[g].returning, _ACROSS[lane, part])
                backward = gather(ends[g].away, _ACROSS[lane, part])
            store(links[k].forward[part], forward)
            store(links[k].backward[part], backward)
            store(links[k].own[part], _handed_to(lanes, ends, k, part) if k < count else 0.0)
        for given, link in lanes.far_links:
            _add(links[link].forward[part], span * stage.forward[given])
            _add(links[link].backward[part], span * stage.backward[given])

        for k in range(count):
            kept = load(links[k].own[part])
            pivot = kept + load(links[k].forward[part])
            for link in range(graph.far_start[k], graph.far_start[k + 1]):
                pivot += load(links[link].forward[part])
            inverse = 1.0 / pivot
            _add(links[graph.higher[k]].own[part], load(links[k].backward[part]) * kept * inverse)
            store(links[k].own[part], inverse)
            for link in range(graph.far_start[k], graph.far_start[k + 1]):
                inherited = load(links[link].backward[part]) * kept * inverse
                _add(links[graph.higher[link]].own[part], inherited)
            for row in range(graph.fill_start[k], graph.fill_start[k + 1]):
                near, other = links[graph.fill[row, 0]], links[graph.fill[row, 1]]
                between = links[graph.fill[row, 2]]
                up = load(near.backward[part]) * load(other.forward[part])
                down = load(other.backward[part]) * load(near.forward[part])
                _add(between.forward[part], up * inverse)
                _add(between.backward[part], down * inverse)


@inlined
def gather_masses(lanes: Lanes, ends: Records, knots: Floats) -> None:
    for k in range(len(knots)):
        for part in range(PARTS):
            store(knots, _handed_to(lanes, ends, k, part), _at(k, part))


@inlined
def solve_knots(lanes: Lanes, links: Records, knots: Floats) -> None:
    """Replace the masses by the concentrations that solve the systems."""
    graph, count = lanes.knots, len(knots)
    for part in range(PARTS):
        passed = 0.0
        for k in rows_of(0, count):
            partial = (load(knots, _at(k, part)) + passed) * load(links[k].own[part])
            store(knots, partial, _at(k, part))
            passed = load(links[k].forward[part]) * partial
            for link in range(graph.far_start[k], graph.far_start[k + np.uint64(1)]):
                there = _at(graph.higher[link], part)
                store(knots, load(knots, there) + load(links[link].forward[part]) * partial, there)
        found = 0.0
        for done in range(count):
            k = np.uint64(count - 1 - done)
            returned = load(links[k].backward[part]) * found
            for link in range(graph.far_start[k], graph.far_start[k + np.uint64(1)]):
                there = load(knots, _at(graph.higher[link], part))
                returned += load(links[link].backward[part]) * there
            found = load(knots, _at(k, part)) + returned * load(links[k].own[part])
            store(knots, found, _at(k, part))


@inlined
def fetch_ends(group: Any, knots: Floats, ends: Any) -> None:
    """Give a group the concentrations at its heads and tails."""
    for s in range(SUBSTANCE_COUNT):
        store(ends.head[s], gather(knots, group.head, s))
        store(ends.tail[s], gather(knots, group.tail, s))
