"""The cells laid side by side for vector instructions.

Along a reach each cell's elimination waits for the one before, so a vector of neighbours is of no
use. The cells are therefore cut into pieces, and a group of WIDTH pieces is swept at once, one in
each lane. A piece ends in a knot, its tail, and follows on that of the piece before, its head.
Elimination leaves a small graph of knots, which is solved apart.

A slot is a lane of a row. A piece that is shorter than its group starts with ghosts: slots without
volume that are fused to the head.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, pack_type
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.transport.graph import Graph, build_graph
from tewor_sim.solver.transport.model import Model, Records

# `link` joins a slot's cell to the one before. `spacing` is the link's inverse spacing.
_ROW = pack_type(whole={"cell": 1, "link": 1}, real={"is_cell": 1, "is_segment": 1, "spacing": 1})
# The rows run from `start` up to `stop`. `near` holds the slots of the cell before the head, the
# head, the first cell and the cell after the tail; `spacing` that of the links between the first
# three, and of the link after the tail. `head` and `tail` say where the knots start in an array of
# (knot, PARTS times WIDTH).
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
# The packs that it takes to hold the five substances of one place.
PARTS = math.ceil(SUBSTANCE_COUNT / WIDTH)
# What a group and a knot cost in a step, beside a row.
_GROUP_COST, _KNOT_COST = 2.0, 0.5
# For the longest piece, beside the length that would fill the fewest groups evenly.
_LENGTHS_TRIED = (0.5, 1, 1.15, 1.4, 2)
_ZONE_CELLS = ["start", "stop", "cover_start", "cover_stop"]


class Lanes(NamedTuple):
    rows: Records
    groups: Records
    # For each cell: its slot, and the knot that ends its piece.
    slot: Indices
    knot: Indices
    knots: Graph
    # For each knot: its piece's group times WIDTH, plus its lane.
    place: Indices
    # For each far link with water: its index in the graph of cells, and in that of knots.
    far_links: Indices

    def laid(self, values: Floats) -> Floats:
        """From (..., cell) to (..., slot)."""
        return values.take(self.rows["cell"].ravel(), axis=-1)


@inlined
def rows_of(start: int, stop: int) -> Any:
    """A range without sign, which spares each index the check for a negative one."""
    return range(np.uint64(start), np.uint64(stop))


def lay_lanes(model: Model) -> Lanes:
    graph, count = model.graph, len(model.duckweed)
    has_water = np.zeros(len(graph.lower), dtype=bool)
    has_water[graph.touching] = True
    far = count + has_water[count:].nonzero()[0]
    edges = np.array(_cut(_needed_edges(model, has_water[:count], far)))
    lengths = edges[1:] - edges[:-1]
    knot = np.arange(len(lengths)).repeat(lengths)

    # The longest pieces first. Lanes that are left over hold only ghosts, and point to piece 0.
    order = (-lengths).argsort(kind="stable")
    place = order.argsort()
    pieces = np.zeros((math.ceil(len(order) / WIDTH), WIDTH), dtype=np.int64)
    pieces.flat[: len(order)] = order
    stops = lengths[pieces[:, 0]].cumsum()
    group, lane = np.divmod(place, WIDTH)
    # Each piece's last cell lies in the last row of its group.
    row = (stops[group] - edges[1:])[knot] + np.arange(count)
    slot = row * WIDTH + lane[knot]

    zone_of, is_segment = np.zeros((2, count), dtype=np.int64)
    for number, (start, stop, first, last) in enumerate(model.zones[_ZONE_CELLS].tolist()):
        zone_of[first:last], is_segment[start:stop] = number, 1
    rows = _rows(model, stops[-1], (row, lane[knot]), is_segment)
    groups = _groups(model, pieces, edges, stops, slot, zone_of)

    linked = has_water[edges[1:] - 1].nonzero()[0]
    knots, links = build_graph(
        len(lengths),
        np.concatenate([linked, knot[graph.lower[far]]]),
        np.concatenate([linked + 1, knot[graph.higher[far]]]),
    )
    far_links = np.array([far, links[len(linked) :]]).T.copy()
    return Lanes(rows, groups, slot, knot, knots, place, far_links)


def _needed_edges(model: Model, has_next: NDArray[np.bool_], far: Indices) -> list[int]:
    """A piece ends where the chain of cells or a zone does, and at a far link or a weir."""
    is_knot, special = ~has_next, np.concatenate([far, model.weirs["link"]])
    is_knot[model.graph.lower[special]] = is_knot[model.graph.higher[special]] = True
    is_knot[model.zones["cover_stop"] - 1] = True
    return [0, *(is_knot.nonzero()[0] + 1).tolist()]


def _rows(model: Model, count: int, where: tuple[Indices, Indices], is_segment: Indices) -> Records:
    rows, cells = np.zeros(count, dtype=_ROW), np.arange(len(is_segment))
    # The last link carries nothing, and so serves as the one before cell 0.
    links = (cells - 1) % len(cells)
    rows["cell"][where], rows["link"][where] = cells, links
    rows["is_cell"][where], rows["is_segment"][where] = 1.0, is_segment
    rows["spacing"][where] = model.inverse_spacing[links]
    return rows


def _groups(
    model: Model, pieces: Indices, edges: Indices, stops: Indices, slot: Indices, zone_of: Indices
) -> Records:
    groups = np.zeros(len(pieces), dtype=_GROUP)
    first, after = edges[pieces], edges[pieces + 1]
    near = np.array([first - 2, first - 1, first, after]).swapaxes(0, 1) % len(slot)
    groups["start"][1:], groups["stop"] = stops[:-1], stops
    groups["head"] = np.maximum(pieces - 1, 0) * (PARTS * WIDTH)
    groups["tail"], groups["zone"] = pieces * (PARTS * WIDTH), zone_of[first]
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
        return sum(heights) + _GROUP_COST * len(heights) + _KNOT_COST * len(lengths)

    longest = min((math.ceil(even * part) for part in _LENGTHS_TRIED), key=cost)
    finer = [0]
    for start, run in zip(edges, runs, strict=False):
        parts = math.ceil(run / longest)
        finer += [start + run * k // parts for k in range(1, parts + 1)]
    return finer
