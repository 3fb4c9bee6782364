"""The elimination of `elimination`, for the five substances in all lanes at once.

Each partition is eliminated from its first cell to its tail. That drags a spike along: a link from
each cell to the head, with `away` towards it and `returning` from it.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, each, inlined, unrolled
from tewor_sim._jit.simd import (
    StateVector,
    any_of,
    components,
    gather,
    load,
    load_states,
    max_component,
    state_vector,
    store,
    store_states,
    water_or_bed,
)
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.elimination import SPIKE_FLOOR
from tewor_sim.solver.transport.interface_nodes import _factorise_interface
from tewor_sim.solver.transport.lane_terms import PackedStage
from tewor_sim.solver.transport.lanes import Lanes, rows_of
from tewor_sim.solver.transport.model import NODE_VOLUME, WITH_LOSS, Records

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
