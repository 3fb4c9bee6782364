"""The cells packed side by side in SIMD lanes, for the partitioned elimination of `partitions`.

Along a reach each cell's elimination waits for the one before, so a vector of neighbours is of no
use. The cells are therefore cut into partitions, and a group of WIDTH of them is swept at once, one
in each lane. A partition ends in an interface node, its tail, and follows on that of the partition
before, its head. A reach between two junctions of a mesh has the first of those for its head.

A slot is a lane of a row. A partition that is shorter than its group starts with padding: slots
without volume that are fused to the head. All index arithmetic on slots and lanes stands here.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, Span, aligned_zeros, simd_record
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.processes.further import FurtherKinetics
from tewor_sim.processes.table import PROCESS_COUNT, Kinetics
from tewor_sim.solver.transport.graph import Graph, build_graph
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.stage import LossCoefficients

# `link` joins a slot's cell to the one before. Its flow times `sign` runs towards the slot, and so
# does its face's `position`. `distance` is its spacing within a reach, and else 0.
_ROW = simd_record(
    whole={"cell": 1, "link": 1},
    real=dict.fromkeys(("sign", "position", "distance", "is_cell", "is_segment"), 1),
)
# The rows run from `start` up to `stop`, and have no padding from `filled` on. `near` holds the
# slots of the cell before the head, the head, the first cell and the cell after the tail; `spacing`
# that of the links between the first three, and of the link after the tail. `head` and `tail` say
# where those interface nodes start in an array of (node, PARTS times WIDTH).
_GROUP = np.dtype(
    (
        np.record,
        [
            *((name, "i8") for name in ("start", "filled", "stop")),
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
_SWITCHES = ["has_day_and_night", "has_bed", "follows_temperature"]
_ZONE_CELLS = ["start", "stop", "cover_start", "cover_stop"]

# `inner` ends as the concentrations at the inner stage. `nitrified` is the ammonium at the start
# and the inner stage, g/s.
_WORK_ROW = simd_record(real={"inner": STATE_COUNT, "nitrified": 2})
# For each group: what its partitions hand to their head and tail, and the link between those two.
# For the back substitution, `head` holds the head's concentrations.
_ENDS = simd_record(real=dict.fromkeys(("head", "tail", "away", "returning"), STATE_COUNT))
_KINETICS = simd_record(real={"values": len(Kinetics._fields)})
_FURTHER_KINETICS = simd_record(real={"values": len(FurtherKinetics._fields)})
_LOSS_COEFFICIENTS = simd_record(real={"values": len(LossCoefficients._fields)})


class Lanes(NamedTuple):
    rows: Records
    groups: Records
    # For each cell: its slot, and its partition, which is also the number of that one's tail.
    slot: Indices
    partition: Indices
    interface: Graph
    # For each partition: its group times WIDTH, plus its lane.
    place: Indices
    # For each partition with a link to its head: its place, that head, the link's index in
    # `interface`, and whether the head is that link's higher node.
    heads: Indices
    # For each other far link with water: its index in the graph of cells, and in `interface`.
    far_links: Indices
    # For each link with water: the slot whose `link` it is, or for those others a number beyond.
    link_slot: Indices
    # For each slot: the inverse spacing of its link.
    inverse_spacing: Floats
    # For each row: whether a source or a dry load enters it. And the rows where that is so.
    has_load: Indices
    loaded_rows: Indices
    # (state, slot), and its sum for each substance.
    dry_load: Floats
    dry_total: Floats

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


def build_lanes(model: Model) -> Lanes:
    graph, count = model.graph, len(model.duckweed)
    has_water = np.zeros(len(graph.lower), dtype=bool)
    has_water[graph.touching] = True
    far = count + has_water[count:].nonzero()[0]
    needed, is_to_head = _needed_edges(model, has_water[:count], far)
    edges, to_head, far = np.array(_cut(needed)), far[is_to_head], far[~is_to_head]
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
    rows = _rows(model, stops[-1], (row, lane[partition]), is_segment, to_head)
    head_cell = edges[:-1] - 1
    head_cell[partition[graph.lower[to_head]]] = graph.higher[to_head]
    head = partition[head_cell]
    groups = _groups(model, members, edges, stops, slot, zone_of, (head, head_cell))

    has_head = has_water[rows["link"].take(slot[edges[:-1]])].nonzero()[0]
    interface, links = build_graph(
        len(lengths),
        np.concatenate([head[has_head], partition[graph.lower[far]]]),
        np.concatenate([has_head, partition[graph.higher[far]]]),
    )
    heads = [place[has_head], head[has_head], links[: len(has_head)], head[has_head] > has_head]
    slots = len(rows) * WIDTH
    link_slot = np.zeros(len(has_water), dtype=np.int64)
    link_slot[: count - 1], link_slot[to_head] = slot[1:], slot[graph.lower[to_head]]
    link_slot[far] = slots + np.arange(len(far))

    by_slot = aligned_zeros((1 + STATE_COUNT, slots))
    by_slot[0, slot[1:]] = model.inverse_spacing[:-1]
    has_load, dry = np.zeros(len(rows), dtype=np.int64), np.flatnonzero(model.dry_load.any(axis=0))
    by_slot[1 : 1 + SUBSTANCE_COUNT, slot[dry]] = model.dry_load[:, dry]
    has_load[row[model.sources.cell]] = has_load[row[dry]] = 1
    return Lanes(
        *(rows, groups, slot, partition, interface, place),
        np.array(heads).T.copy(),
        np.array([far, links[len(has_head) :]]).T.copy(),
        *(link_slot, by_slot[0], has_load, has_load.nonzero()[0].copy()),
        *(by_slot[1:], model.dry_load.sum(axis=1)),
    )


def _needed_edges(
    model: Model, has_next: NDArray[np.bool_], far: Indices
) -> tuple[list[int], NDArray[np.bool_]]:
    """A partition ends where the chain of cells or a zone does, and at a far link or a weir.

    But the one far link of a chain's first cell leads to its head. Also returns which links do so.
    """
    graph, is_tail, weirs = model.graph, ~has_next, model.weirs["link"]
    lower, higher = graph.lower[far], graph.higher[far]
    is_tail[graph.lower[weirs]] = is_tail[graph.higher[weirs]] = is_tail[higher] = True
    is_tail[model.zones["cover_stop"] - 1] = True
    is_to_head = np.zeros(len(far), dtype=bool)
    if len(far):
        is_alone, tails = np.bincount(lower)[lower] == 1, is_tail.cumsum()
        # No partition is its own head.
        is_to_head = (
            is_alone & ~has_next[lower - 1] & ~is_tail[lower] & (tails[higher - 1] > tails[lower])
        )
        is_tail[lower[~is_to_head]] = True
    return [0, *(is_tail.nonzero()[0] + 1).tolist()], is_to_head


def _rows(
    model: Model, count: int, where: tuple[Indices, Indices], is_segment: Indices, to_head: Indices
) -> Records:
    rows, cells = aligned_zeros((count,), _ROW), np.arange(len(is_segment))
    # The last link carries nothing, and so serves as the one before cell 0.
    links, sign = (cells - 1) % len(cells), np.ones(len(cells))
    spacing = model.inverse_spacing[links]
    rows["distance"][where] = np.divide(1.0, spacing, out=np.zeros(len(cells)), where=spacing > 0)
    first = model.graph.lower[to_head]
    links[first], sign[first] = to_head, -1.0
    position = model.face_position[links]
    position[first] = 1.0 - position[first]
    rows["cell"][where], rows["link"][where] = cells, links
    rows["sign"][where], rows["position"][where] = sign, position
    rows["is_cell"][where], rows["is_segment"][where] = 1.0, is_segment
    return rows


def _groups(
    model: Model,
    members: Indices,
    edges: Indices,
    stops: Indices,
    slot: Indices,
    zone_of: Indices,
    heads: tuple[Indices, Indices],
) -> Records:
    """`heads` has each partition's head, and the cell of that."""
    groups = np.zeros(len(members), dtype=_GROUP)
    first, after = edges[members], edges[members + 1]
    near = np.array([first - 2, first - 1, first, after]).swapaxes(0, 1) % len(slot)
    groups["spacing"] = model.inverse_spacing[near[:, 1:] - 1]
    groups["head_cell"] = near[:, 1] = heads[1][members] % len(slot)
    groups["start"][1:], groups["stop"] = stops[:-1], stops
    groups["filled"], groups["near"] = stops - (after - first).min(axis=1), slot[near]
    groups["head"], groups["tail"] = heads[0][members] * (PARTS * WIDTH), members * (PARTS * WIDTH)
    groups["zone"] = zone_of[first]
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


class Transfers(NamedTuple):
    """What a step did with one substance, in grams, for `limiters.enforce_positivity`."""

    # For each link, at its `link_slot`.
    moved: Floats
    # For each slot. `returned` is what the bed gave back of what `settled`.
    flowed_out: Floats
    settled: Floats
    returned: Floats
    # The cells that wait for their turn.
    overdrawn: Indices


class FurtherWork(NamedTuple):
    """For the further processes. Its arrays go by slot, and are empty without them."""

    # Whether any is on, and whether one with a sweep of its own is.
    is_on: bool
    is_swept: bool
    # All rows if the bed keeps what settles, and else 0.
    bed_rows: int
    # For the start and the inner stage: each group's, and the g/s of settled BOD5 that oxidise.
    kinetics: Records
    oxidising: Floats
    # The g/s of oxygen that they add at the stage in hand.
    oxygen: Floats
    # Grams of BOD5: what lies on the bed, what the step adds, and all that was oxidised.
    sludge: Floats
    settled: Floats
    oxidised: Floats
    # (time, segment): `sludge` at the output times.
    frames: Floats


class LaneWork(NamedTuple):
    rows: Records
    ends: Records
    # (state, slot): the concentrations, and what the limited slopes carry over each slot's link.
    end: Floats
    flux: Floats
    balance: Floats
    # For the start and the inner stage: each group's.
    kinetics: Records
    loss_coefficients: Records
    # For each of those three: the forcing values that it follows, and (last) whether it is set.
    kinetics_for: Floats
    # (stage, interface node, state), with spare states to fill the lanes.
    at_interface: Floats
    # For each weir: how fast the oxygen's jump changed in the last step, g/m³/s.
    weir_trend: Floats
    # For each cell: see `set_transfer`.
    transfer: Floats
    # For each slot: one substance at the inner stage.
    inner: Floats
    transfers: Transfers
    notes_nitrified: bool
    further: FurtherWork


def new_concentrations(lanes: Lanes, rows: int = STATE_COUNT) -> Floats:
    return aligned_zeros((rows, len(lanes.rows) * WIDTH))


def _new_further_work(model: Model, lanes: Lanes, frames: tuple[int, int]) -> FurtherWork:
    has_light, has_bed, is_warmed = model.zones[_SWITCHES][0].tolist()
    is_on, is_swept = bool(has_light or has_bed or is_warmed), bool(has_light or has_bed)
    by_slot = aligned_zeros((6, is_swept * len(lanes.rows) * WIDTH))
    oxygen, sludge, settled, oxidised = by_slot[2:]
    return FurtherWork(
        *(is_on, is_swept, has_bed * len(lanes.rows)),
        aligned_zeros((2, is_on * len(lanes.groups)), _FURTHER_KINETICS),
        *(by_slot[:2], oxygen, sludge, settled, oxidised),
        np.zeros(frames if has_bed else (0, 0)),
    )


def new_lane_work(
    model: Model,
    lanes: Lanes,
    channels: int,
    notes_nitrified: bool,
    frames: tuple[int, int] = (0, 0),
) -> LaneWork:
    """`frames` is the number of output times and of segments that are recorded."""
    groups, (inner, *of_slots) = len(lanes.groups), new_concentrations(lanes, 4)
    moved, overdrawn = np.zeros(len(inner) + len(lanes.far_links)), np.zeros_like(lanes.slot)
    return LaneWork(
        aligned_zeros((len(lanes.rows),), _WORK_ROW),
        aligned_zeros((groups,), _ENDS),
        new_concentrations(lanes),
        new_concentrations(lanes),
        np.zeros((PROCESS_COUNT, STATE_COUNT)),
        aligned_zeros((2, groups), _KINETICS),
        aligned_zeros((groups,), _LOSS_COEFFICIENTS),
        np.zeros((3, channels + 1)),
        aligned_zeros((2, len(lanes.place), PARTS * WIDTH)),
        np.zeros(len(model.weirs)),
        np.zeros(len(lanes.slot)),
        inner,
        Transfers._make([moved, *of_slots, overdrawn]),
        notes_nitrified,
        _new_further_work(model, lanes, frames),
    )
