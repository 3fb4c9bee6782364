"""The flow solver's arrays, and the momentum balance that its links share. Lengths are in m.

In each Newton iteration every link is linearised: Q = Q₀ + forward Δh_low - backward Δh_high.
Both derivatives are kept from being negative, so that continuity gives an M-matrix in the levels,
which needs no pivoting.

The links that carry water have a `place`: the faces of the reaches first, and then the structures.
Cells and faces are worked on a row of SIMD lanes at a time, so their formulas have no branches.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, Simd, aligned_zeros, choose, simd_record
from tewor_sim.processes.sections import IN_KERNELS, TRAPEZOID_FIELDS
from tewor_sim.solver.transport.elimination import System, new_system
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.model import Records, record_type

for _function in IN_KERNELS:
    inlined(_function)

# No flow, seepage or evaporation takes the last of the water, so a dry cell keeps its mass.
FILM = 0.002
# Shallower water counts as dry: it gets no score, and the bed's demand grows no further.
DRY_DEPTH = 0.02
# A node is a standpipe of this area in m², which reaches this far under its lowest sill.
NODE_AREA, NODE_DEPTH = 1e-4, 10.0
# Keeps the slope of a flow finite where it passes through 0.
_LEAST_INERTIA = 1e-3

# A flow that counts for nothing, m³/s.
TRICKLE = 1e-7

FLOWING, EVAPORATING, AT_OUTLET = range(3)
BY_WHITE_COLEBROOK, BY_CHEZY, BY_MANNING, BY_BOS_BIJKERK = range(-1, 3)

# A cell holds `sump` m³ under its bed. Its section's widths are multiplied by its length, so that
# areas are volumes. A node has no length. The flow along a segment, in the order of the cells, is
# `sign_before` times that at the place `before`.
CELL = record_type(
    ("before", "after"),
    (
        *("bed", *TRAPEZOID_FIELDS, "sump", "length", "initial_depth", "sign_before"),
        *("sign_after", "is_outlet", "per_length", "per_initial_surface"),
    ),
)
# A link within a reach, or between a reach and a node. Its section lies `position` of the way from
# the lower cell to the higher, and its `sill` is the highest of the three beds. By its `law`,
# `roughness` is 12 / k, 1 / C², n² or 1 / γ². `node_side` is -1 or 1 if the lower or the higher
# cell is a node. It `is_narrows` if the reach is wider both before and after it.
FACE = record_type(
    ("low", "high"),
    (
        *("bed", "sill", *TRAPEZOID_FIELDS, "spacing", "position", "roughness", "law"),
        *("node_side", "is_narrows", "D0", "alpha_k"),
    ),
)
# What the sweeps of `saint_venant` hand on, for a BLOCK of rows of faces. That is a power of two.
BLOCK = 32
_SHAPE = simd_record(
    real=dict.fromkeys(
        (
            *("sign", "head", "tail", "fall", "free_fall", "depth", "deeper_by_donor"),
            *("deeper_by_receiver", "area", "width", "perimeter", "bank_length", "per_area"),
            *("resistance", "easing", "surge", "froude", "slowed", "fading"),
        ),
        1,
    )
)
LINK = record_type(("link", "low", "high"), ())
# With these a structure's record starts. Its `number` is that among all structures.
STRUCTURE_INDICES = ("place", "low", "high", "number")
# What `controls` keeps between the two halves of an iteration.
STEERING = record_type((), ("error", "flow", "shift", "gain", "least", "most", "scale"))
# What flows back in is one of the model's sources, and its level stands in the forcing at
# `level_index`. One that `returns` has no quality given: the water that last left comes back.
OUTLET = record_type(("cell", "source", "level_index", "returns"), ())


class Network(NamedTuple):
    cells: Records
    # The cells and the faces, `in_lanes`.
    cell_rows: Records
    faces: Records
    face_count: int
    # The `Structures` of the module `structures`, which alone knows their kinds.
    structures: Any
    outlets: Records
    # A LINK for each place, and those `in_lanes`.
    links: Records
    link_rows: Records
    # For each of the model's sources: FLOWING, EVAPORATING or AT_OUTLET.
    source_kind: Indices
    # For each entry of the sources: what a unit of flow adds to the mean flow within the cell.
    carried: Floats
    # The tables of the sections, and the cells' and the faces' pieces of them: see `pieces`.
    tables: Floats
    cell_pieces: Records
    face_pieces: Records


class Flow(NamedTuple):
    """The water at one moment: for each cell, but `flow` for each link. Flows are in m³/s."""

    level: Floats
    volume: Floats
    flow: Floats
    # What leaves with its substances, and without them.
    outflow: Floats
    evaporation: Floats
    # As `flow`, but by place.
    discharge: Floats
    # The flow that stirs the water, at each place and then in each cell: see `stirring`.
    current: Floats
    # The crest, opening or capacity of each structure, and then what the controls remember.
    setting: Floats


class Pumping(NamedTuple):
    """For each pump."""

    # 1 while it runs, and 0 while it rests. Negative for a mean flow: see `_linearise_pump`.
    duty: Floats
    # The time until which it stays so.
    held_until: Floats
    # When a refused step showed that it will switch.
    expected_at: Floats
    starts: Floats
    # The HUNT of the module `hunting`.
    hunts: Records


def in_lanes(records: Records) -> Records:
    """The same fields for WIDTH records at a time. The last record fills the spare lanes."""
    names = records.dtype.names or ()
    whole = {name: 1 for name in names if records.dtype[name].kind == "i"}
    real = {name: 1 for name in names if name not in whole}
    rows = aligned_zeros((math.ceil(len(records) / WIDTH),), simd_record(whole, real))
    table = records.view(np.int64).reshape(len(records), -1)
    padded = table.take(np.arange(len(rows) * WIDTH).reshape(-1, WIDTH), axis=0, mode="clip")
    rows.view(np.int64)[:] = padded.swapaxes(1, 2).ravel()
    return rows


def new_flow(level: Floats, volume: Floats, flow: Floats, setting: Floats) -> Flow:
    """Of water at rest."""
    sizes = len(level), len(level), len(flow), len(flow) + len(level)
    outflow, evaporation, discharge, current = map(np.zeros, sizes)
    given = level.copy(), volume.copy(), flow.copy()
    return Flow(*given, outflow, evaporation, discharge, current, setting.copy())


@inlined
def copy_flow(network: Network, source: Flow, target: Flow) -> None:
    """What a stage starts from."""
    for cell in range(len(source.level)):
        target.level[cell], target.volume[cell] = source.level[cell], source.volume[cell]
    for place in range(len(network.links)):
        target.discharge[place] = source.discharge[place]
    for k in range(len(network.links) + len(network.cells)):
        target.current[k] = source.current[k]
    for k in range(len(source.setting)):
        target.setting[k] = source.setting[k]


@inlined
def within(value: Simd, lowest: Simd, highest: Simd) -> Simd:
    return min(max(value, lowest), highest)


@inlined
def wetness(depth: Simd) -> tuple[Simd, Simd]:
    """The part of a withdrawal that a depth allows, 0 at the film and 1 at twice it; its slope."""
    part = within(depth * (1.0 / FILM) - 1.0, 0.0, 1.0)
    return part * part * (3.0 - 2.0 * part), part * (1.0 - part) * (6.0 / FILM)


class Linearised(NamedTuple):
    # For each place: the flow at the present levels, and what it gains per metre that the lower
    # cell rises (`forward`) or the higher one falls (`backward`).
    flow: Floats
    forward: Floats
    backward: Floats
    # For each place: how far the flow bends away from that line, per (m³/s)² that it changes.
    bend: Floats
    # For each place: the wet area, the width at the water line, 1 / C², the friction slope over Q²,
    # the part of the dispersion that passes, and the exchange by it in m³/s.
    area: Floats
    width: Floats
    roughness: Floats
    friction: Floats
    joined: Floats
    exchange: Floats
    # For each cell, in m³/s: what the sources bring, ask for and evaporate at the initial level,
    # and add to its flow.
    supply: Floats
    demand: Floats
    drying: Floats
    carried: Floats
    # For each segment: the wet area, what its flow gains along it by the supply and the fall of
    # its level, and how much less that is for each metre that the level lies higher.
    section: Floats
    gain: Floats
    storing: Floats
    # For each source: the flow that has been shared out over the cells.
    gathered: Floats
    # Each cell's imbalance, and then the change of level that removes it.
    change: Floats
    system: System
    # This run's copies of the network's pieces. The faces have a second, for critical flow.
    cell_pieces: Records
    face_pieces: Records
    brink_pieces: Records
    shapes: Records
    # For each control.
    steering: Records


def _aligned_copy(rows: Records) -> Records:
    copy = aligned_zeros(rows.shape, rows.dtype)
    copy.view(np.int64)[:] = rows.view(np.int64)
    return copy


def new_linearised(graph: Graph, network: Network) -> Linearised:
    cells, links, sources = len(graph.far_start) - 1, len(graph.lower), len(network.source_kind)
    pieces = map(_aligned_copy, (network.cell_pieces, network.face_pieces, network.face_pieces))
    arrays = *np.zeros((10, links)), *np.zeros((7, cells)), np.zeros(sources), np.zeros(cells)
    steering = np.zeros(len(network.structures.controls), dtype=STEERING)
    shapes = aligned_zeros((BLOCK,), _SHAPE)
    return Linearised(*arrays, new_system(graph, 1), *pieces, shapes, steering)  # type: ignore[call-arg, arg-type]


@inlined
def inertia_beside_dry(shallower: Simd, depth: Simd) -> Simd:
    """How much a link's inertia counts: not at all once one of its sides is nearly dry.

    There friction rules, and water runs downhill alone. So no flow can drain a dry cell.
    """
    return within(3.0 * (shallower - FILM) / max(depth, DRY_DEPTH) - 1.0, 0.0, 1.0)


@inlined
def relative_fading(weight: Simd, depth: Simd) -> Simd:
    """The part of itself that `inertia_beside_dry` loses per m that the shallower side falls."""
    per_metre = 3.0 / (max(depth, DRY_DEPTH) * max(weight, _LEAST_INERTIA))
    return choose(min(weight, 1.0 - weight) > 0.0, per_metre, 0.0)


@inlined
def mixing_beside_dry(shallower: Simd, depth: Simd) -> Simd:
    """The part of a link's dispersion that passes: none to a dry cell, or up a free fall."""
    return within(3.0 * (shallower - FILM) / depth, 0.0, 1.0)


@inlined
def bounded_inertia(inertia: Simd, surge: Simd, is_sudden: bool) -> Simd:
    """The inertia beside a node, as the head that a change of 1 m³/s within a stage takes.

    A node stores nothing, so a short step would make a water hammer of a pump's start. In the one
    step that `is_sudden`, the head is therefore no more than that of a `surge`. Were it so in all
    steps, the inertia would vary with their length, and that can rock the water like a swing.
    """
    return min(inertia, surge + (0.0 if is_sudden else 1e30))


@inlined
def balance_momentum(
    drive: Simd,
    resistance: Simd,
    inertia: Simd,
    weight: Simd,
    base: Simd,
    before: Simd,
    damping: Simd,
) -> tuple[Simd, Simd]:
    """The Q with weight inertia (Q - base) + resistance Q |Q| = drive, and dQ / d drive.

    `drive` is a head in m, and `inertia` is L / (g A span). It was found for the flow of the
    iteration `before`, and falls by `damping` for each m³/s more. The slope is that of the chord
    to that flow: a tangent would overshoot, as the flow goes with the root of the drive.
    """
    push = drive + weight * inertia * base + damping * before
    inertia = max(weight, _LEAST_INERTIA) * inertia + damping
    flow = 2.0 * push / (inertia + math.sqrt(inertia * inertia + 4.0 * resistance * abs(push)))
    total = abs(flow) + abs(before) + 1e-100
    chord = total * total + 2.0 * min(flow * before, 0.0)
    return flow, total / (inertia * total + resistance * chord)


@inlined
def linearise_link(
    linear: Linearised, place: int, sign: float, flow: float, by_donor: float, by_receiver: float
) -> None:
    """Set a flow and its derivatives, as seen from the donor: the lower cell if `sign` is 1."""
    linear.flow[place] = sign * flow
    linear.forward[place] = by_donor if sign > 0.0 else by_receiver
    linear.backward[place] = by_receiver if sign > 0.0 else by_donor
    linear.bend[place] = 1.0 / (abs(flow) + TRICKLE)
