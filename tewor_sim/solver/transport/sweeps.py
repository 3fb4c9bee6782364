"""The four sweeps of a step over one group of lanes: to the tail and back, for each stage.

Each does all that it can with a row while the processor has it, to spare passes over memory.
Until the last sweep, `found` holds the masses of the end stage.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import (
    WIDTH,
    Five,
    Span,
    apart,
    choose,
    five,
    higher,
    highest_of,
    largest,
    load,
    load_five,
    lower,
    store,
    store_five,
)
from tewor_sim.constants import DAY, OXYGEN
from tewor_sim.processes.kinetics import Kinetics
from tewor_sim.solver.transport.lane_terms import LaidStage
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.lanes import rows_of
from tewor_sim.solver.transport.mass_balance import add_cleared, book_clearance, nothing_cleared
from tewor_sim.solver.transport.model import Records
from tewor_sim.solver.transport.partitions import eliminated, substituted
from tewor_sim.solver.transport.reactions import add_up, book_reactions, no_reactions, react_at
from tewor_sim.solver.transport.scheme import (
    EXPLICIT_INNER,
    FLOOR,
    GAMMA,
    NOTHING,
    bend_of,
    first_mass,
    later_mass,
    second_mass,
)

# What an error in each substance counts for, beside one in oxygen. Overflow BOD matters through
# the part that oxidises before it settles.
_ERROR_WEIGHTS = (0.05, 0.01, 0.1, 0.5, 1.0)
# Reactions that take less than this part of a substance in a step have no say in the next step.
_CALM = 0.2


class Trial(NamedTuple):
    """A step of `step` seconds from the concentrations `c` to `found`, both (substance, slot)."""

    step: float
    c: Floats
    found: Floats
    # The water at the start.
    start: Records
    inner: LaidStage
    end: LaidStage


@inlined
def _kinetics(of_group: Any) -> Kinetics:
    k = of_group.values
    return Kinetics(
        load(k[0]), load(k[1]), load(k[2]), load(k[3]), load(k[4]), load(k[5]),
        load(k[6]), load(k[7]), load(k[8]), load(k[9]), load(k[10]), load(k[11]),
    )  # fmt: skip


@inlined
def _slots(row: Any) -> Span:
    return np.int64(row) * WIDTH, (np.int64(row) + 1) * WIDTH


@inlined
def _with_loads(mass: Five, laid: LaidStage, j: int, span: float) -> Five:
    if laid.has_load[j]:
        return mass + span * load_five(laid.terms[j].load)
    # Most rows get nothing but air.
    a, b, c, d, oxygen = apart(mass)
    return five(a, b, c, d, oxygen + span * load(laid.terms[j].load[OXYGEN]))


@inlined
def _steepened(rows: Records, j: int, stop: int) -> Five:
    gained = load_five(rows[j].inflow)
    if np.int64(j) + 1 < stop:
        gained -= load_five(rows[j + np.uint64(1)].inflow)
    return gained


@inlined
def _charge_heads(g: int, group: Any, trial: Trial, work: LaneWork) -> None:
    """With what the limited slopes carry into the pieces."""
    taken = load_five(work.rows[group.start].inflow) if trial.inner.is_steep[g] else 0.0
    store_five(work.ends[g].head, -GAMMA * trial.step * taken)


@inlined
def start_inner(g: int, group: Any, trial: Trial, work: LaneWork) -> float:
    """React at the start, and eliminate the inner stage. Returns the fastest turnover, per day."""
    step, c, found, start, inner, end = trial
    k, ends, sums, partial = _kinetics(work.kinetics[0, g]), work.ends[g], no_reactions(), 0.0
    is_steep, faded, stop = inner.is_steep[g], inner.none_away[g], group.stop
    _charge_heads(g, group, trial, work)
    for j in rows_of(group.start, stop):
        row, water, own = work.rows[j], start[j], load_five(c, _slots(j))
        r, rates = react_at(k, load(water.demand), own, load(water.reacting), _CALM * DAY / step)
        sums = add_up(sums, r)
        if work.notes_nitrified:
            store(row.nitrified[0], r.nitrification)
        mass, span = load(water.volume) * own + FLOOR, GAMMA * step
        first, second = first_mass(step, mass, rates), second_mass(step, mass, rates)
        if is_steep:
            gained = _steepened(work.rows, j, stop)
            first, second = first + span * gained, second + span * gained
        store_five(found, _with_loads(second, end, j, span), _slots(j))
        mass = _with_loads(first, inner, j, span)
        partial = eliminated(inner.terms[j], mass, partial, np.int64(j) < faded, ends)
        store_five(row.inner, partial)
    store_five(ends.tail, partial)
    return book_reactions(k, sums, (1.0 - EXPLICIT_INNER) * step, work.ledger)


@inlined
def finish_inner(g: int, group: Any, trial: Trial, work: LaneWork) -> None:
    """Find the concentrations at the inner stage."""
    ends, faded, last = work.ends[g], trial.inner.none_returning[g], group.stop - 1
    own = load_five(ends.tail)
    store_five(work.rows[last].inner, own)
    for done in range(1, group.stop - group.start):
        j = np.uint64(last - done)
        row, terms = work.rows[j], trial.inner.terms[j]
        own = substituted(terms, load_five(row.inner), own, np.int64(j) < faded, ends)
        store_five(row.inner, own)


@inlined
def start_end(g: int, group: Any, trial: Trial, work: LaneWork) -> float:
    """React at the inner stage, and eliminate the end stage. Returns as `start_inner` does."""
    step, _, found, _, inner, end = trial
    k, ends, sums, partial = _kinetics(work.kinetics[1, g]), work.ends[g], no_reactions(), 0.0
    faded = end.none_away[g]
    _charge_heads(g, group, trial, work)
    for j in rows_of(group.start, group.stop):
        row, water = work.rows[j], inner.terms[j]
        own, size = load_five(row.inner), load(water.reacting)
        r, rates = react_at(k, load(water.demand), higher(own, 0.0), size, _CALM * DAY / step)
        sums = add_up(sums, r)
        if work.notes_nitrified:
            store(row.nitrified[1], r.nitrification)
        mass = load_five(found, _slots(j)) + later_mass(step, load(water.volume), own, rates)
        partial = eliminated(end.terms[j], mass, partial, np.int64(j) < faded, ends)
        store_five(found, partial, _slots(j))
    store_five(ends.tail, partial)
    return book_reactions(k, sums, EXPLICIT_INNER * step, work.ledger)


@inlined
def _without_traces(c: Five) -> Five:
    a, b, d, e, f = apart(c)
    return five(
        choose(abs(a) > NOTHING, a, 0.0),
        choose(abs(b) > NOTHING, b, 0.0),
        choose(abs(d) > NOTHING, d, 0.0),
        choose(abs(e) > NOTHING, e, 0.0),
        choose(abs(f) > NOTHING, f, 0.0),
    )


@inlined
def finish_end(
    g: int, group: Any, trial: Trial, saturations: tuple[float, float], work: LaneWork
) -> tuple[float, float]:
    """Find the end, and book settling and reaeration. Returns the error and the shortfall."""
    step, c, found, _, inner, end = trial
    ends, faded, last = work.ends[g], end.none_returning[g], group.stop - 1
    own, bend, lowest = load_five(ends.tail), 0.0, 0.0
    early = late = nothing_cleared()
    for done in range(group.stop - group.start):
        j = np.uint64(last - done)
        terms, at_inner = end.terms[j], load_five(work.rows[j].inner)
        if done:
            own = substituted(terms, load_five(found, _slots(j)), own, np.int64(j) < faded, ends)
        store_five(found, _without_traces(own), _slots(j))
        bend = higher(bend, bend_of(load_five(c, _slots(j)), at_inner, own) * load(terms.is_wet))
        lowest = lower(lowest, own)
        early = add_cleared(early, load_five(inner.terms[j].clearance), at_inner, saturations[0])
        late = add_cleared(late, load_five(terms.clearance), own, saturations[1])
    book_clearance(early, (1.0 - GAMMA) * step, work.ledger)
    book_clearance(late, GAMMA * step, work.ledger)
    return largest(highest_of(bend * five(*_ERROR_WEIGHTS))), largest(highest_of(-lowest))
