"""A stage's terms, computed in the lanes from the water and the forcing."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, each, inlined, unrolled
from tewor_sim._jit.simd import (
    WIDTH,
    Simd,
    StateVector,
    aligned_zeros,
    choose,
    components,
    gather,
    load,
    load_states,
    simd_record,
    state_vector,
    store,
    store_states,
)
from tewor_sim.constants import DAY, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.processes.reaeration import slow_transfer
from tewor_sim.solver.transport.forcing import FIRST_FLOW, TEMPERATURE
from tewor_sim.solver.transport.lanes import (
    PARTS,
    Lanes,
    LaneWork,
    new_concentrations,
    row_and_lane,
    rows_of,
    slots_of,
)
from tewor_sim.solver.transport.model import WITH_LOSS, Model, Records, Water
from tewor_sim.solver.transport.stage import (
    LossCoefficients,
    add_sources,
    first_quality_channel,
    is_slow_everywhere,
    link_terms,
    loss_coefficients,
    losses,
    set_transfer,
)

# The exchange that fuses a slot of padding to the slot before it, m³/s.
_FUSED = 1e30

# The system of each state. Substances with no first-order loss share one, and so does the bed.
_KINDS = [s if s in WITH_LOSS else -1 if s < SUBSTANCE_COUNT else -2 for s in range(STATE_COUNT)]
_FIRST_OF_SYSTEM = list(dict.fromkeys(map(_KINDS.index, _KINDS)))
_SYSTEM_OF = [_FIRST_OF_SYSTEM.index(_KINDS.index(kind)) for kind in _KINDS]
_SYSTEMS = len(_FIRST_OF_SYSTEM)

# Named as in `Water` and `Stage`; a link's terms stand with the slot after it. `loss` has the
# substances WITH_LOSS. `reacting` is the volume over a day, but 0 in a node, and `demand` is that
# times SODref over the depth. `partitions` sets the spikes, and the terms from `passed_on` on.
_TERMS = simd_record(
    real={
        **dict.fromkeys(("surface", "duckweed", "forward", "backward", "outflow", "bed_area"), 1),
        "mean_depth": 1,
        **{"is_wet": 1, "loss": len(WITH_LOSS)},
        **dict.fromkeys(("volume", "reacting", "demand", "passed_on"), 1),
        **dict.fromkeys(("inverse", "passed_back"), _SYSTEMS),
    }
)
_SPIKE = simd_record(real=dict.fromkeys(("away", "returning"), _SYSTEMS))

_NAMES = {f.__name__: f for f in (LossCoefficients, components, load, state_vector, store)}


def _storing(states: Sequence[int]) -> Callable[..., None]:
    stores = (
        f"store(rows, c[{s}], ({k * WIDTH}, {(k + 1) * WIDTH}))" for k, s in enumerate(states)
    )
    return unrolled("storing(rows, states)", "c = components(states)", *stores, **_NAMES)


def _loading(places: Sequence[int | None]) -> Callable[..., StateVector]:
    loads = (
        "0.0" if k is None else f"load(rows, ({k * WIDTH}, {(k + 1) * WIDTH}))" for k in places
    )
    return unrolled("loading(rows)", f"return state_vector({', '.join(loads)})", **_NAMES)


# Between a value for each state and a field that has one for each system, or for each loss.
store_systems, load_systems = _storing(_FIRST_OF_SYSTEM), _loading(_SYSTEM_OF)
_store_losses = _storing(WITH_LOSS)
load_losses = _loading([WITH_LOSS.index(s) if s in WITH_LOSS else None for s in range(STATE_COUNT)])
# Gives each state the value of its system, so that the compiler computes that once.
by_system = unrolled(
    "by_system(states)",
    "c = components(states)",
    f"return state_vector({each('c[{0}]', map(_KINDS.index, _KINDS))})",
    **_NAMES,
)
_FIELDS = range(len(LossCoefficients._fields))
group_loss_coefficients = unrolled(
    "loss_coefficients(of_group)",
    f"return LossCoefficients({each('load(of_group.values[{0}])', _FIELDS)})",
    **_NAMES,
)


class PackedStage(NamedTuple):
    water: Water
    # One record for each row of the lanes.
    terms: Records
    spikes: Records
    # For each slot's link: the forward slope weight of `Stage`, less the backward one.
    slope_weight: Floats
    # As in `Stage`, but by slot, and without the air.
    load: Floats
    total_load: Floats
    # For each group: whether it has limited slopes, and the rows from which nothing goes away to
    # the head, and nothing returns from it.
    is_limited: Indices
    none_away: Indices
    none_returning: Indices
    # The reduced systems: (part, diagonal or forward or backward, link, lane).
    interface: Floats
    # One number: how often it has been factorised.
    version: Indices
    # The flows and the concentrations that `load` follows, and last 1 once it is set.
    loaded_for: Floats


def new_terms(model: Model, lanes: Lanes) -> Records:
    terms, rows = aligned_zeros((len(lanes.rows),), _TERMS), lanes.rows
    terms["bed_area"] = model.bed_area[rows["cell"]] * rows["is_cell"]
    return terms


def new_packed_stage(model: Model, lanes: Lanes, water: Water) -> PackedStage:
    is_limited, none_away, none_returning = np.zeros((3, len(lanes.groups)), dtype=np.int64)
    return PackedStage(
        water,
        new_terms(model, lanes),
        aligned_zeros((len(lanes.rows),), _SPIKE),
        new_concentrations(lanes, 1)[0],
        new_concentrations(lanes),
        np.zeros((2, SUBSTANCE_COUNT)),
        *(is_limited, none_away, none_returning),
        aligned_zeros((PARTS, 3, len(lanes.interface.lower), WIDTH)),
        np.zeros(1, dtype=np.int64),
        np.zeros(len(model.sources.is_overflow) * (1 + SUBSTANCE_COUNT) + 1),
    )


@inlined
def pack_water(model: Model, lanes: Lanes, water: Water, terms: Records) -> None:
    """What the reactions need of it."""
    for j in rows_of(0, len(terms)):
        row, slots = lanes.rows[j], terms[j]
        volume = gather(water.volume, row.cell) * load(row.is_cell)
        reacting, depth = volume * load(row.is_segment) / DAY, gather(water.mean_depth, row.cell)
        demand = reacting * gather(model.sediment_demand, row.cell) / depth
        store(slots.volume, volume)
        store(slots.reacting, reacting)
        store(slots.demand, demand)
        store(slots.mean_depth, depth)


@inlined
def copy_water(source: Records, target: Records) -> None:
    """What `pack_water` sets."""
    for j in rows_of(0, len(source)):
        store(target[j].volume, load(source[j].volume))
        store(target[j].reacting, load(source[j].reacting))
        store(target[j].demand, load(source[j].demand))
        store(target[j].mean_depth, load(source[j].mean_depth))


@inlined
def pack_levels(model: Model, lanes: Lanes, packed: PackedStage) -> None:
    """What changes only where levels move."""
    water = packed.water
    pack_water(model, lanes, water, packed.terms)
    for j in rows_of(0, len(packed.terms)):
        row, slots = lanes.rows[j], packed.terms[j]
        store(slots.surface, gather(water.surface, row.cell) * load(row.is_segment))
        duckweed = gather(model.duckweed, row.cell)
        store(slots.duckweed, duckweed + (1.0 - duckweed) * gather(water.roofed, row.cell))
        store(slots.is_wet, gather(water.is_wet, row.cell) * load(row.is_cell))


@inlined
def _set_loss_coefficients(model: Model, lanes: Lanes, temperature: float, work: LaneWork) -> None:
    set_for = work.kinetics_for[2]
    if set_for[-1] > 0.0 and set_for[TEMPERATURE] == temperature:
        return
    set_for[TEMPERATURE], set_for[-1] = temperature, 1.0
    for g, group in enumerate(lanes.groups):
        for lane in range(WIDTH):
            of_zone = loss_coefficients(model.zones[group.zone[lane]], temperature)
            for field, value in enumerate(of_zone):
                work.loss_coefficients[g].values[field, lane] = value


@inlined
def set_row(
    j: int, row: Any, k: Any, is_usual: bool, transfer: Floats, packed: PackedStage
) -> Simd:
    """Set its links and losses, after `set_boundaries`. Returns its slope weight."""
    water, slots = packed.water, packed.terms[j]
    flow = gather(water.flow, row.link) * load(row.sign)
    exchange = choose(load(row.is_cell) > 0.0, gather(water.exchange, row.link), _FUSED)
    forward, backward, left = link_terms(flow, exchange, load(row.position))
    weight = left * load(row.distance)
    given = gather(water.speed if is_usual else transfer, row.cell)
    through = slow_transfer(given, load(slots.mean_depth)) if is_usual else given
    loss = losses(k, through, load(slots.surface), load(slots.duckweed))
    store(packed.slope_weight, choose(flow > 0.0, weight, -weight), slots_of(j))
    store(slots.forward, forward)
    store(slots.backward, backward)
    _store_losses(slots.loss, loss)
    return weight


@inlined
def _has_same_loads(model: Model, values: Floats, loaded_for: Floats) -> bool:
    """Notes the present ones. Seepage enters every cell, and seldom changes."""
    count, changes = len(model.sources.is_overflow), int(loaded_for[-1] == 0.0)
    for source in range(count):
        flow = max(values[FIRST_FLOW + source], 0.0)
        changes += flow != loaded_for[source]
        loaded_for[source] = flow
        for s in range(SUBSTANCE_COUNT if flow > 0.0 else 0):
            k = np.uint64(count + source * SUBSTANCE_COUNT + s)
            changes += values[np.uint64(FIRST_FLOW) + k] != loaded_for[k]
            loaded_for[k] = values[np.uint64(FIRST_FLOW) + k]
    loaded_for[-1] = 1.0
    return changes == 0


@inlined
def set_boundaries(
    model: Model, lanes: Lanes, values: Floats, packed: PackedStage, work: LaneWork
) -> bool:
    """Set the loads and the outflow, and in `work` what passes the surface and the bed.

    Returns whether KL is left to `set_row`, which does the usual formula in the lanes.
    """
    _set_loss_coefficients(model, lanes, values[TEMPERATURE], work)
    is_usual = is_slow_everywhere(model, packed.water)
    if not is_usual:
        set_transfer(model, packed.water, values, work.transfer)
    for cell in model.exits:
        j, lane = row_and_lane(lanes.slot[cell])
        packed.terms[j].outflow[lane] = packed.water.outflow[cell]
    if _has_same_loads(model, values, packed.loaded_for):
        return is_usual
    for j in lanes.loaded_rows:
        store_states(packed.load, load_states(lanes.dry_load, slots_of(j)), slots_of(j))
    for s in range(SUBSTANCE_COUNT):
        packed.total_load[0, s], packed.total_load[1, s] = lanes.dry_total[s], 0.0
    add_sources(model, values, first_quality_channel(model), SUBSTANCE_COUNT, lanes.slot, packed)
    return is_usual
