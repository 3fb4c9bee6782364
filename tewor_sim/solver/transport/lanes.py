"""The cells packed side by side in SIMD lanes, for the partitioned elimination of `partitions`.

Along a reach each cell's elimination waits for the one before, so a vector of neighbours is of no
use. The cells are therefore cut into partitions, and a group of WIDTH of them is swept at once, one
in each lane. A partition ends in an interface node, its tail, and follows on that of the partition
before, its head.

A slot is a lane of a row. A partition that is shorter than its group starts with padding: slots
without volume that are fused to the head. All index arithmetic on slots and lanes stands here.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, Span, simd_record
from tewor_sim.constants import STATE_COUNT
from tewor_sim.solver.transport.graph import Graph, build_graph
from tewor_sim.solver.transport.model import Model, Records

# `link` joins a slot's cell to the one before. `spacing` is the link's inverse spacing.
_ROW = simd_record(whole={"cell": 1, "link": 1}, real={"is_cell": 1, "is_segment": 1, "spacing": 1})
# The rows run from `start` up to `stop`. `near` holds the slots of the cell before the head, the
# head, the first cell and the cell after the tail; `spacing` that of the links between the first
# three, and of the link after the tail. `head` and `tail` say where those interface nodes start in
# an array of (node, PARTS times WIDTH).
_GROUP = np.dtype(
    (
        np.record,
        [
            *((name, "i8") for name in ("start", "stop")),
            *((name, "i8", WIDTH) for name in ("head", "tail", "zone", "head_cell")),
            ("near", "i8", (4, WIDTH)),
            ("spacing", "f8", (3, WIDTH)),
        ],
    )
)
# The SIMD values that it takes to hold all states of one interface node.
PARTS = math.ceil(STATE_COUNT / WIDTH)
# For each part: the state in each of its lanes. The last state fills the spare ones.
STATE_IN_LANE = np.minimum(np.arange(PARTS * WIDTH), STATE_COUNT - 1).reshape(PARTS, WIDTH)
# For each lane and part: where that lane's states lie in an array of (state, lane).
ACROSS_STATES = STATE_IN_LANE * WIDTH + np.arange(WIDTH)[:, None, None]
# What a group and an interface node cost in a step, beside a row.
_GROUP_COST, _INTERFACE_COST = 2.0, 0.5
# For the longest partition, beside the length that would fill the fewest groups evenly.
_LENGTHS_TRIED = (0.5, 1, 1.15, 1.4, 2)
_ZONE_CELLS = ["start", "stop", "cover_start", "cover_stop"]


class Lanes(NamedTuple):
    rows: Records
    groups: Records
    # For each cell: its slot, and its partition, which is also the number of that one's tail.
    slot: Indices
    partition: Indices
    interface: Graph
    # For each partition: its group times WIDTH, plus its lane.
    place: Indices
    # For each far link with water: its index in the graph of cells, and in that of interface nodes.
    far_links: Indices

    def packed(self, values: Floats) -> Floats:
        """From (..., cell) to (..., slot)."""
        return values.take(self.rows["cell"].ravel(), axis=-1)


@inlined
def rows_of(start: int, stop: int) -> Any:
    """A range without sign, which spares each index the check for a negative one."""
    return range(np.uint64(start), np.uint64(stop))


@inlined
def slots_of(row: Any) -> Span:
    """Where a row lies in an array that goes by slot."""
    return np.int64(row) * WIDTH, (np.int64(row) + 1) * WIDTH


@inlined
def row_and_lane(slot: int) -> tuple[Any, Any]:
    """Of a slot; of a partition's `place`, its group and lane."""
    return np.uint64(slot) // np.uint64(WIDTH), np.uint64(slot) % np.uint64(WIDTH)


@inlined
def part_of(node: Any, part: int) -> Span:
    """Where a part lies in an array of (interface node, state)."""
    return slots_of(np.int64(node) * PARTS + part)


def build_lanes(model: Model) -> Lanes:
    graph, count = model.graph, len(model.duckweed)
    has_water = np.zeros(len(graph.lower), dtype=bool)
    has_water[graph.touching] = True
    far = count + has_water[count:].nonzero()[0]
    edges = np.array(_cut(_needed_edges(model, has_water[:count], far)))
    lengths = edges[1:] - edges[:-1]
    partition = np.arange(len(lengths)).repeat(lengths)

    # The longest partitions first. Lanes that are left over are padding, and point to number 0.
    order = (-lengths).argsort(kind="stable")
    place = order.argsort()
    members = np.zeros((math.ceil(len(order) / WIDTH), WIDTH), dtype=np.int64)
    members.flat[: len(order)] = order
    stops = lengths[members[:, 0]].cumsum()
    group, lane = np.divmod(place, WIDTH)
    # Each partition's last cell lies in the last row of its group.
    row = (stops[group] - edges[1:])[partition] + np.arange(count)
    slot = row * WIDTH + lane[partition]

    zone_of, is_segment = np.zeros((2, count), dtype=np.int64)
    for number, (start, stop, first, last) in enumerate(model.zones[_ZONE_CELLS].tolist()):
        zone_of[first:last], is_segment[start:stop] = number, 1
    rows = _rows(model, stops[-1], (row, lane[partition]), is_segment)
    groups = _groups(model, members, edges, stops, slot, zone_of)

    linked = has_water[edges[1:] - 1].nonzero()[0]
    interface, links = build_graph(
        len(lengths),
        np.concatenate([linked, partition[graph.lower[far]]]),
        np.concatenate([linked + 1, partition[graph.higher[far]]]),
    )
    far_links = np.array([far, links[len(linked) :]]).T.copy()
    return Lanes(rows, groups, slot, partition, interface, place, far_links)


def _needed_edges(model: Model, has_next: NDArray[np.bool_], far: Indices) -> list[int]:
    """A partition ends where the chain of cells or a zone does, and at a far link or a weir."""
    is_tail, special = ~has_next, np.concatenate([far, model.weirs["link"]])
    is_tail[model.graph.lower[special]] = is_tail[model.graph.higher[special]] = True
    is_tail[model.zones["cover_stop"] - 1] = True
    return [0, *(is_tail.nonzero()[0] + 1).tolist()]


def _rows(model: Model, count: int, where: tuple[Indices, Indices], is_segment: Indices) -> Records:
    rows, cells = np.zeros(count, dtype=_ROW), np.arange(len(is_segment))
    # The last link carries nothing, and so serves as the one before cell 0.
    links = (cells - 1) % len(cells)
    rows["cell"][where], rows["link"][where] = cells, links
    rows["is_cell"][where], rows["is_segment"][where] = 1.0, is_segment
    rows["spacing"][where] = model.inverse_spacing[links]
    return rows


def _groups(
    model: Model, members: Indices, edges: Indices, stops: Indices, slot: Indices, zone_of: Indices
) -> Records:
    groups = np.zeros(len(members), dtype=_GROUP)
    first, after = edges[members], edges[members + 1]
    near = np.array([first - 2, first - 1, first, after]).swapaxes(0, 1) % len(slot)
    groups["start"][1:], groups["stop"] = stops[:-1], stops
    groups["head"] = np.maximum(members - 1, 0) * (PARTS * WIDTH)
    groups["tail"], groups["zone"] = members * (PARTS * WIDTH), zone_of[first]
    groups["head_cell"] = near[:, 1]
    groups["near"], groups["spacing"] = slot[near], model.inverse_spacing[near[:, 1:] - 1]
    return groups


def _cut(edges: list[int]) -> list[int]:
    """Add edges between the given ones, so that the groups are well filled."""
    runs = [stop - start for start, stop in pairwise(edges)]
    even = math.ceil(edges[-1] / (WIDTH * math.ceil(len(runs) / WIDTH)))

    def cost(longest: int) -> float:
        parts = [math.ceil(run / longest) for run in runs]
        lengths = [math.ceil(run / n) for run, n in zip(runs, parts, strict=True) for _ in range(n)]
        heights = sorted(lengths, reverse=True)[::WIDTH]
        return sum(heights) + _GROUP_COST * len(heights) + _INTERFACE_COST * len(lengths)

    longest = min((math.ceil(even * part) for part in _LENGTHS_TRIED), key=cost)
    finer = [0]
    for start, run in zip(edges, runs, strict=False):
        parts = math.ceil(run / longest)
        finer += [start + run * k // parts for k in range(1, parts + 1)]
    return finer
