"""The elimination of `elimination`, for the five substances in all lanes at once.

Each piece is eliminated from its first cell to its tail. That drags a spike along: a link from
each cell to the head, with `away` towards it and `returning` from it.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import (
    Five,
    any_of,
    apart,
    five,
    gather,
    highest_of,
    load,
    load_five,
    store,
    store_five,
)
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.transport.elimination import SPIKE_FLOOR
from tewor_sim.solver.transport.interface_nodes import factorise_knots
from tewor_sim.solver.transport.lane_terms import LaidStage
from tewor_sim.solver.transport.lanes import Lanes, rows_of
from tewor_sim.solver.transport.model import CLEARED, NODE_VOLUME, Records

# A spike under this part of the pivot, and of the head's volume, is lost in rounding.
_FADED = 1e-17
# The system of each substance. Those with no first-order loss share one.
_KEPT = [s for s in range(SUBSTANCE_COUNT) if s not in CLEARED]
_SYSTEMS = tuple(_KEPT[0] if s in _KEPT else s for s in range(SUBSTANCE_COUNT))


@inlined
def _of_systems(rows: Floats) -> Five:
    of, k = apart(load_five(rows)), _SYSTEMS
    return five(of[k[0]], of[k[1]], of[k[2]], of[k[3]], of[k[4]])


@inlined
def _kept(row: Any, span: float) -> Five:
    return load(row.volume) + span * load(row.outflow) + span * _of_systems(row.clearance)


@inlined
def _factorise_group(
    group: Any, terms: Records, volume: Floats, span: float, ends: Any
) -> tuple[int, int]:
    """Returns the rows from which `away` and `returning` have faded."""
    row, none_away, none_returning = terms[group.start], group.start, group.start
    per_head = 1.0 / max(gather(volume, group.head_cell), NODE_VOLUME)
    kept, to_head = _kept(row, span), 0.0
    away, returning = span * load(row.backward), span * load(row.forward)
    for j in rows_of(group.start + 1, group.stop):
        following = terms[j]
        out, back = span * load(following.forward), span * load(following.backward)
        inverse = 1.0 / (kept + out + away)
        store(following.passed_on, out)
        store_five(row.passed_back, back * inverse)
        store_five(row.inverse, inverse)
        returning *= inverse
        store_five(row.away, away)
        store_five(row.returning, returning)
        if any_of(highest_of(away * (inverse + per_head)) > _FADED):
            none_away = np.int64(j)
        if any_of(highest_of(returning) > _FADED):
            none_returning = np.int64(j)
        away *= inverse
        to_head += returning * kept
        kept = _kept(following, span) + back * kept * inverse
        away, returning = back * away + SPIKE_FLOOR, out * returning + SPIKE_FLOOR
        row = following
    store_five(row.inverse, 1.0)
    store_five(ends.head, to_head)
    store_five(ends.tail, kept)
    store_five(ends.away, away)
    store_five(ends.returning, returning)
    return int(none_away), int(none_returning)


@inlined
def factorise(lanes: Lanes, laid: LaidStage, span: float, ends: Records) -> None:
    """The systems of an implicit Euler step of `span` seconds."""
    volume = laid.stage.water.volume
    for g, group in enumerate(lanes.groups):
        laid.none_away[g], laid.none_returning[g] = _factorise_group(
            group, laid.terms, volume, span, ends[g]
        )
    factorise_knots(lanes, laid.stage, span, ends, laid.knots)


@inlined
def eliminated(row: Any, mass: Five, before: Five, is_spiked: bool, ends: Any) -> Five:
    """A row's turn in the sweep to the tail; `before` is what this gave for the row before."""
    partial = (mass + load(row.passed_on) * before) * _of_systems(row.inverse)
    if is_spiked:
        store_five(ends.head, load_five(ends.head) + _of_systems(row.away) * partial)
    return partial


@inlined
def substituted(row: Any, partial: Five, after: Five, is_spiked: bool, ends: Any) -> Five:
    """A row's concentrations, from what `eliminated` gave and those in the row `after` it."""
    if is_spiked:
        partial += _of_systems(row.returning) * load_five(ends.head)
    return partial + _of_systems(row.passed_back) * after
