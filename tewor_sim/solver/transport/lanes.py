"""The cells packed side by side in SIMD lanes, for the partitioned elimination of `partitions`.

Along a reach each cell's elimination waits for the one before, so a vector of neighbours is of no
use. The cells are therefore cut into partitions, and a group of WIDTH of them is swept at once, one
in each lane. A partition ends in an interface node, its tail, and follows on that of the partition
before, its head.

A slot is a lane of a row. A partition that is shorter than its group starts with padding: slots
without volume that are fused to the head. All index arithmetic on slots and lanes stands here.
The terms of a stage are copied into the lanes, each part only when it changes.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import (
    WIDTH,
    Span,
    aligned_zeros,
    any_of,
    choose,
    gather,
    load,
    simd_record,
    store,
)
from tewor_sim.constants import DAY, OXYGEN, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.processes.table import Kinetics
from tewor_sim.solver.transport.graph import Graph, build_graph
from tewor_sim.solver.transport.model import WITH_LOSS, Model, Records, Water
from tewor_sim.solver.transport.scheme import Work, new_work
from tewor_sim.solver.transport.stage import Stage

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

# The exchange that fuses a slot of padding to the slot before it, m³/s.
_FUSED = 1e30

# Named as in `Water` and `Stage`; a link's terms stand with the slot after it. `reacting` is the
# volume over a day, but 0 in a node, and `demand` is that times SODref over the depth. The rest is
# set by `partitions.factorise`.
_TERMS = simd_record(
    real={
        **dict.fromkeys(("volume", "reacting", "demand", "passed_on"), 1),
        **{"inverse": STATE_COUNT, "passed_back": STATE_COUNT, "is_wet": 1},
        **dict.fromkeys(("loss", "load", "away", "returning"), STATE_COUNT),
        **dict.fromkeys(("outflow", "forward", "backward"), 1),
        **dict.fromkeys(("forward_slope_weight", "backward_slope_weight", "bed_area"), 1),
    }
)

# `inner` ends as the concentrations at the inner stage. `inflow` is what the limited slopes carry
# over the link before a slot, and `nitrified` the ammonium at the start and the inner stage, g/s.
_WORK_ROW = simd_record(real={"inner": STATE_COUNT, "inflow": STATE_COUNT, "nitrified": 2})
# For each group: what its partitions hand to their head and tail, and the link between those two.
# For the back substitution, `head` holds the head's concentrations.
_ENDS = simd_record(real=dict.fromkeys(("head", "tail", "away", "returning"), STATE_COUNT))
_KINETICS = simd_record(real={"values": len(Kinetics._fields)})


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


class PackedStage(NamedTuple):
    stage: Stage
    # One record for each row of the lanes.
    terms: Records
    # For each group: whether it has limited slopes, and the rows from which nothing goes away to
    # the head, and nothing returns from it.
    is_limited: Indices
    none_away: Indices
    none_returning: Indices
    # For each row: whether anything but oxygen enters it.
    has_load: Indices
    # The reduced systems: (part, diagonal or forward or backward, link, lane).
    interface: Floats


def new_terms(model: Model, lanes: Lanes) -> Records:
    terms, rows = aligned_zeros((len(lanes.rows),), _TERMS), lanes.rows
    terms["bed_area"] = model.bed_area[rows["cell"]] * rows["is_cell"]
    return terms


def new_packed_stage(model: Model, lanes: Lanes, stage: Stage) -> PackedStage:
    is_limited, none_away, none_returning = np.zeros((3, len(lanes.groups)), dtype=np.int64)
    has_load = np.zeros(len(lanes.rows), dtype=np.int64)
    interface = aligned_zeros((PARTS, 3, len(lanes.interface.lower), WIDTH))
    terms = new_terms(model, lanes)
    return PackedStage(stage, terms, is_limited, none_away, none_returning, has_load, interface)


@inlined
def pack_water(model: Model, lanes: Lanes, water: Water, terms: Records) -> None:
    """What changes only where levels move."""
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], terms[j]
            volume = gather(water.volume, row.cell) * load(row.is_cell)
            store(slots.volume, volume)
            reacting = volume * load(row.is_segment) / DAY
            store(slots.reacting, reacting)
            store(slots.is_wet, gather(water.is_wet, row.cell) * load(row.is_cell))
            depth = gather(water.mean_depth, row.cell)
            store(slots.demand, reacting * gather(model.sediment_demand, row.cell) / depth)


@inlined
def pack_transport(lanes: Lanes, packed: PackedStage) -> None:
    stage = packed.stage
    for g, group in enumerate(lanes.groups):
        strongest = 0.0
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], packed.terms[j]
            is_cell = load(row.is_cell)
            store(slots.outflow, gather(stage.water.outflow, row.cell) * is_cell)
            store(slots.forward, choose(is_cell > 0.0, gather(stage.forward, row.link), _FUSED))
            store(slots.backward, choose(is_cell > 0.0, gather(stage.backward, row.link), _FUSED))
            forward = gather(stage.forward_slope_weight, row.link) * is_cell
            backward = gather(stage.backward_slope_weight, row.link) * is_cell
            store(slots.forward_slope_weight, forward)
            store(slots.backward_slope_weight, backward)
            strongest = max(strongest, forward + backward)
        packed.is_limited[g] = any_of(strongest > 0.0)


@inlined
def pack_loads(lanes: Lanes, packed: PackedStage) -> None:
    stage = packed.stage
    for group in lanes.groups:
        for j in range(group.start, group.stop):
            row, slots = lanes.rows[j], packed.terms[j]
            is_cell, loaded = load(row.is_cell), 0.0
            for s in range(SUBSTANCE_COUNT):
                brought = gather(stage.load[s], row.cell) * is_cell
                store(slots.load[s], brought)
                loaded += 0.0 if s == OXYGEN else abs(brought)
            packed.has_load[j] = any_of(loaded > 0.0)
            for s in WITH_LOSS:
                store(slots.loss[s], gather(stage.loss[s], row.cell) * is_cell)


class LaneWork(NamedTuple):
    rows: Records
    ends: Records
    # (state, slot)
    end: Floats
    balance: Floats
    # For the start and the inner stage: each group's, and the forcing values that they follow,
    # with (last) whether they have been set at all.
    kinetics: Records
    kinetics_for: Floats
    # (stage, interface node, state), with spare states to fill the lanes.
    at_interface: Floats
    # For each weir: how fast the oxygen's jump changed in the last step, g/m³/s.
    weir_trend: Floats
    # For what is done cell by cell. It shares the balance.
    plain: Work
    notes_nitrified: bool


def new_concentrations(lanes: Lanes) -> Floats:
    return aligned_zeros((STATE_COUNT, len(lanes.rows) * WIDTH))


def new_lane_work(model: Model, lanes: Lanes, channels: int, notes_nitrified: bool) -> LaneWork:
    plain, groups = new_work(model), len(lanes.groups)
    return LaneWork(
        aligned_zeros((len(lanes.rows),), _WORK_ROW),
        aligned_zeros((groups,), _ENDS),
        new_concentrations(lanes),
        plain.balance,
        aligned_zeros((2, groups), _KINETICS),
        np.zeros((2, channels + 1)),
        aligned_zeros((2, len(lanes.place), PARTS * WIDTH)),
        np.zeros(len(model.weirs)),
        plain,
        notes_nitrified,
    )
