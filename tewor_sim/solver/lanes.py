"""The cells laid side by side for vector instructions.

Along a reach each cell's elimination waits for the one before, so a vector of neighbours is of no
use. The cells are therefore cut into pieces, and a group of WIDTH pieces is swept at once, one in
each lane. A piece ends in a knot, its tail, and follows on that of the piece before, its head.
Elimination leaves a small graph of knots, which is solved apart.

A slot is a lane of a row. A piece that is shorter than its group starts with ghosts: slots without
volume that are fused to the head.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, Indices, inlined
from tewor_sim.compiled.packs import WIDTH, pack_type
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.graph import Graph, build_graph
from tewor_sim.solver.model import Model, Records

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
            *((name, "i8", WIDTH) for name in ("head", "tail", "zone")),
            ("near", "i8", (4, WIDTH)),
            ("spacing", "f8", (3, WIDTH)),
        ],
    )
)
# The packs that it takes to hold the five substances of one place.
PARTS = -(-SUBSTANCE_COUNT // WIDTH)
# What a group and a knot cost in a step, beside a row.
_GROUP_COST, _KNOT_COST = 2.0, 0.5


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
        return values[..., self.rows["cell"].ravel()]


@inlined
def rows_of(start: int, stop: int) -> Any:
    """A range without sign, which spares each index the check for a negative one."""
    return range(np.uint64(start), np.uint64(stop))


def lay_lanes(model: Model) -> Lanes:
    graph, count = model.graph, len(model.duckweed)
    has_water = np.zeros(len(graph.lower), dtype=bool)
    has_water[graph.touching] = True
    far = count + has_water[count:].nonzero()[0]
    zones, weirs = model.zones, model.weirs["link"]
    is_knot = ~has_water[:count]
    for ends in (graph.lower, graph.higher):
        is_knot[ends[far]] = is_knot[ends[weirs]] = True
    is_knot[zones["cover_stop"] - 1] = True

    edges = np.array(_cut([0, *(is_knot.nonzero()[0] + 1).tolist()]))
    firsts, tails, lengths = edges[:-1], edges[1:] - 1, edges[1:] - edges[:-1]
    knot = np.arange(len(tails)).repeat(lengths)
    # The longest first. Lanes that are left over hold the ghosts of piece 0.
    order = np.argsort(-lengths, kind="stable")
    place = order.argsort()
    piece = np.zeros((-(-len(order) // WIDTH), WIDTH), dtype=np.int64)
    piece.ravel()[: len(order)] = order
    heights = lengths[piece[:, 0]]
    stops = heights.cumsum()
    cells = np.arange(count)
    slot = (stops[place // WIDTH] * WIDTH + place % WIDTH - edges[1:] * WIDTH)[knot] + cells * WIDTH

    zone_of, is_segment = np.zeros((2, count), dtype=np.int64)
    for number, (start, stop, first, last) in enumerate(zones[_ZONE_CELLS].tolist()):
        zone_of[first:last], is_segment[start:stop] = number, 1
    spacing, where = model.inverse_spacing, np.divmod(slot, WIDTH)
    rows = np.zeros(stops[-1], dtype=_ROW)
    of_cells = cells, (cells - 1) % count, 1.0, is_segment, spacing[cells - 1]
    for name, values in zip(_ROW.names or (), of_cells, strict=True):
        rows[name].reshape(-1, WIDTH)[where] = values

    groups: Any = np.zeros(len(piece), dtype=_GROUP)
    near = (firsts[piece][:, None] + _NEAR) % count
    near[:, 3] = (tails[piece] + 1) % count
    groups["start"], groups["stop"] = stops - heights, stops
    groups["head"], groups["tail"] = np.maximum([piece - 1, piece], 0) * (PARTS * WIDTH)
    groups["zone"], groups["near"] = zone_of[tails[piece]], slot[near]
    groups["spacing"] = spacing[near[:, 1:] - 1]

    linked = has_water[tails].nonzero()[0]
    knots, links = build_graph(
        len(tails),
        np.concatenate([linked, knot[graph.lower[far]]]),
        np.concatenate([linked + 1, knot[graph.higher[far]]]),
    )
    return Lanes(
        rows, groups, slot, knot, knots, place, np.column_stack([far, links[len(linked) :]])
    )


_ZONE_CELLS = ["start", "stop", "cover_start", "cover_stop"]
_NEAR = np.array([[-2], [-1], [0], [0]])


def _cut(edges: list[int]) -> list[int]:
    """Add edges between the given ones, so that the groups are well filled."""
    runs = [stop - start for start, stop in pairwise(edges)]
    even = -(-edges[-1] // (WIDTH * -(-len(runs) // WIDTH)))

    def cost(longest: int) -> float:
        parts = [-(-run // longest) for run in runs]
        lengths = [-(-run // n) for run, n in zip(runs, parts, strict=True) for _ in range(n)]
        heights = sorted(lengths, reverse=True)[::WIDTH]
        return sum(heights) + _GROUP_COST * len(heights) + _KNOT_COST * len(lengths)

    longest = min({max(round(even * part), 1) for part in (0.5, 1, 1.15, 1.4, 2)}, key=cost)
    finer = [0]
    for start, run in zip(edges, runs, strict=False):
        parts = -(-run // longest)
        finer += [start + run * k // parts for k in range(1, parts + 1)]
    return finer
