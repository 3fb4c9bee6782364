"""One IMEX step of ARS(2,2,2) on any graph, with flows and volumes that may change.

Each of the two implicit stages is a forward elimination and a back substitution, with the reduced
system of `partitions` between them. These four sweeps are fused with the explicit reactions, the
error estimate and the mass balance, to spare passes over memory. Until the last sweep, `found`
holds the masses of the end stage.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, each, inlined, unrolled
from tewor_sim._jit.simd import (
    WIDTH,
    StateVector,
    align_stack,
    any_of,
    choose,
    components,
    largest,
    load,
    load_states,
    max_component,
    maximum,
    minimum,
    state_vector,
    store,
    store_states,
)
from tewor_sim.constants import DAY, HAS_BED_STATES, OXYGEN, STATE_COUNT, STATES, SUBSTANCE_COUNT
from tewor_sim.processes.further import (
    Warming,
    are_unlike,
    further_kinetics_of,
    temperature_coefficients,
    warmed,
    warming,
)
from tewor_sim.processes.table import SETTLING, WEIRS, Cell, Kinetics
from tewor_sim.solver.transport.forcing import LIGHT, TEMPERATURE, Forcing, differ
from tewor_sim.solver.transport.further import note_settled, react_further
from tewor_sim.solver.transport.lanes import (
    PARTS,
    Lanes,
    LaneWork,
    row_and_lane,
    rows_of,
    slots_of,
)
from tewor_sim.solver.transport.limiters import enforce_positivity, limited_flux_in_lanes
from tewor_sim.solver.transport.mass_balance import (
    add_boundary_fluxes,
    add_loss_fluxes,
    add_losses,
    add_to,
    clear,
    no_losses,
)
from tewor_sim.solver.transport.model import (
    NODE_VOLUME,
    SETTLES_INTO,
    SETTLING_SUBSTANCES,
    WITH_LOSS,
    Model,
    Records,
)
from tewor_sim.solver.transport.packed import PackedStage, load_losses
from tewor_sim.solver.transport.partitions import (
    capacity,
    eliminated,
    fetch_ends,
    gather_masses,
    solve_reduced,
    substituted,
)
from tewor_sim.solver.transport.reactions import (
    add_rates,
    add_reaction_fluxes,
    no_rates,
    react,
    zone_kinetics,
)
from tewor_sim.solver.transport.scheme import (
    EXPLICIT_INNER,
    FLOOR,
    GAMMA,
    NOTHING,
    UNUSABLE,
    error_estimate,
    first_mass,
    later_mass,
    second_mass,
)
from tewor_sim.solver.transport.stage import (
    add_gain,
    first_quality_channel,
    oxygen_jump,
    saturation_at,
)

# What an error in each state counts for, beside one in oxygen. Overflow BOD matters through
# the part that oxidises before it settles. A state that is not listed counts like background BOD.
_WEIGHT_OF = {"BZVovl": 0.05, "BZVovs": 0.01, "BZVa": 0.1, "NH4": 0.5, "O2": 1.0}
_ERROR_WEIGHTS = tuple(_WEIGHT_OF.get(name, _WEIGHT_OF["BZVa"]) for name in STATES)
_OXYGEN_ALONE = tuple(float(name == "O2") for name in STATES)
# For each state: its row of the losses, if what it loses is gone for good, and else -1.
_SETTLING_ROW = tuple(
    WITH_LOSS.index(s) if s in SETTLING_SUBSTANCES else -1 for s in range(STATE_COUNT)
)
# Reactions that take less than this part of a substance in a step have no say in the next step.
_CALM = 0.2


class Trial(NamedTuple):
    """A step of `step` seconds from the concentrations `c` to `found`, both (state, slot)."""

    step: float
    c: Floats
    found: Floats
    # The water at the start.
    start: Records
    inner: PackedStage
    end: PackedStage


def _after_deposit(bed: int) -> str:
    fluxes = [
        f" + per_area * load(row.loss[{WITH_LOSS.index(s)}]) * c[{s}]"
        for s, into in enumerate(SETTLES_INTO)
        if into == bed
    ]
    return f"c[{bed}]" + "".join(fluxes)


_NAMES = {f.__name__: f for f in (Kinetics, choose, components, load, state_vector)}
group_kinetics = unrolled(
    "kinetics(of_group)",
    f"return Kinetics({each('load(of_group.values[{0}])', range(len(Kinetics._fields)))})",
    **_NAMES,
)
_without_traces = unrolled(
    "without_traces(states, trace)",
    "c = components(states)",
    f"return state_vector({each('choose(abs(c[{0}]) > trace, c[{0}], 0.0)', range(STATE_COUNT))})",
    **_NAMES,
)
# Adds to the bed what settles in `span` seconds of an implicit stage, once that has been solved.
_with_deposits = unrolled(
    "with_deposits(states, row, span)",
    f"c, per_area = components(states), span / (load(row.bed_area) + {NODE_VOLUME})",
    f"return state_vector({', '.join(map(_after_deposit, range(STATE_COUNT)))})",
    **_NAMES,
)


@inlined
def _cell(row: Any) -> Cell:
    return Cell(load(row.reacting), load(row.bed_area) / DAY, load(row.demand))


@inlined
def _air(row: Any, saturation: float) -> StateVector:
    return saturation * load_losses(row.loss) * state_vector(*_OXYGEN_ALONE)


@inlined
def _with_further(rates: StateVector, j: int, work: LaneWork) -> StateVector:
    if work.further.is_swept:
        return rates + load(work.further.oxygen, slots_of(j)) * state_vector(*_OXYGEN_ALONE)
    return rates


@inlined
def _limited_gain(flux: Floats, j: int, stop: int) -> StateVector:
    gained = load_states(flux, slots_of(j))
    if np.int64(j) + 1 < stop:
        gained -= load_states(flux, slots_of(np.int64(j) + 1))
    return gained


@inlined
def _charge_heads(g: int, group: Any, trial: Trial, work: LaneWork) -> None:
    """With what the limited slopes carry into the partitions."""
    taken = load_states(work.flux, slots_of(group.start)) if trial.inner.is_limited[g] else 0.0
    store_states(work.ends[g].head, -GAMMA * trial.step * taken)


@inlined
def start_inner(
    g: int, group: Any, lanes: Lanes, trial: Trial, saturations: tuple[float, float], work: LaneWork
) -> float:
    """React at the start, and eliminate the inner stage. Returns the fastest turnover, per day."""
    step, c, found, start, inner, end = trial
    k, ends, sums, partial = group_kinetics(work.kinetics[0, g]), work.ends[g], no_rates(), 0.0
    is_limited, faded, stop = inner.is_limited[g], inner.none_away[g], group.stop
    _charge_heads(g, group, trial, work)
    for j in rows_of(group.start, stop):
        row, water, states = work.rows[j], start[j], load_states(c, slots_of(j))
        r, rates = react(k, _cell(water), states, _CALM * DAY / step)
        sums, rates = add_rates(sums, r), _with_further(rates, j, work)
        if work.notes_nitrified:
            store(row.nitrified[0], r.nitrification)
        mass, span = capacity(water) * states + FLOOR, GAMMA * step
        first, second = first_mass(step, mass, rates), second_mass(step, mass, rates)
        if is_limited:
            gained = _limited_gain(work.flux, j, stop)
            first, second = first + span * gained, second + span * gained
        if lanes.has_load[j]:
            first += span * load_states(inner.load, slots_of(j))
            second += span * load_states(end.load, slots_of(j))
        store_states(found, second + _air(end.terms[j], span * saturations[1]), slots_of(j))
        first += _air(inner.terms[j], span * saturations[0])
        partial = eliminated(
            inner.terms[j], inner.spikes[j], first, partial, np.int64(j) < faded, ends
        )
        store_states(row.inner, partial)
    store_states(ends.tail, partial)
    return float(add_reaction_fluxes(k, sums, (1.0 - EXPLICIT_INNER) * step, work.balance))


@inlined
def finish_inner(g: int, group: Any, trial: Trial, work: LaneWork) -> None:
    """Find the concentrations at the inner stage."""
    ends, faded, last = work.ends[g], trial.inner.none_returning[g], group.stop - 1
    states, span = load_states(ends.tail), GAMMA * trial.step
    store_states(work.rows[last].inner, _with_deposits(states, trial.inner.terms[last], span))
    for done in range(1, group.stop - group.start):
        j = np.uint64(last - done)
        row, terms = work.rows[j], trial.inner.terms[j]
        states = substituted(
            terms, trial.inner.spikes[j], load_states(row.inner), states, np.int64(j) < faded, ends
        )
        store_states(row.inner, _with_deposits(states, terms, span))


@inlined
def start_end(g: int, group: Any, trial: Trial, work: LaneWork) -> float:
    """React at the inner stage, and eliminate the end stage. Returns as `start_inner` does."""
    step, _, found, _, inner, end = trial
    k, ends, sums, partial = group_kinetics(work.kinetics[1, g]), work.ends[g], no_rates(), 0.0
    faded = end.none_away[g]
    _charge_heads(g, group, trial, work)
    for j in rows_of(group.start, group.stop):
        row, water = work.rows[j], inner.terms[j]
        states = load_states(row.inner)
        r, rates = react(k, _cell(water), maximum(states, 0.0), _CALM * DAY / step)
        sums, rates = add_rates(sums, r), _with_further(rates, j, work)
        if work.notes_nitrified:
            store(row.nitrified[1], r.nitrification)
        mass = load_states(found, slots_of(j)) + later_mass(step, capacity(water), states, rates)
        partial = eliminated(end.terms[j], end.spikes[j], mass, partial, np.int64(j) < faded, ends)
        store_states(found, partial, slots_of(j))
    store_states(ends.tail, partial)
    return float(add_reaction_fluxes(k, sums, EXPLICIT_INNER * step, work.balance))


@inlined
def finish_end(
    g: int, group: Any, trial: Trial, saturations: tuple[float, float], work: LaneWork
) -> tuple[float, float]:
    """Find the end, and add the losses to the balance. Returns the error and the shortfall."""
    step, c, found, _, inner, end = trial
    ends, faded, last = work.ends[g], end.none_returning[g], group.stop - 1
    states, error, lowest = load_states(ends.tail), 0.0, 0.0
    early = late = no_losses()
    for done in range(group.stop - group.start):
        j = np.uint64(last - done)
        terms, at_inner = end.terms[j], load_states(work.rows[j].inner)
        if done:
            states = substituted(
                terms,
                end.spikes[j],
                load_states(found, slots_of(j)),
                states,
                np.int64(j) < faded,
                ends,
            )
        states = _with_deposits(states, terms, GAMMA * step)
        store_states(found, _without_traces(states, NOTHING), slots_of(j))
        error = maximum(
            error,
            error_estimate(load_states(c, slots_of(j)), at_inner, states) * load(terms.is_wet),
        )
        lowest = minimum(lowest, states)
        early = add_losses(early, load_losses(inner.terms[j].loss), at_inner, saturations[0])
        late = add_losses(late, load_losses(terms.loss), states, saturations[1])
    add_loss_fluxes(early, (1.0 - GAMMA) * step, work.balance)
    add_loss_fluxes(late, GAMMA * step, work.balance)
    return largest(max_component(error * state_vector(*_ERROR_WEIGHTS))), largest(
        max_component(-lowest)
    )


@inlined
def linear_channels(model: Model) -> int:
    """How many channels, from the first, bear on a stage: all but the production terms."""
    return first_quality_channel(model) + SUBSTANCE_COUNT * len(model.sources.is_overflow)


@inlined
def _set_kinetics(model: Model, lanes: Lanes, forcing: Forcing, work: LaneWork) -> None:
    for k in range(2):
        values, set_for = forcing.at_stages[k], work.kinetics_for[k]
        is_set = set_for[-1] > 0.0 and values[TEMPERATURE] == set_for[TEMPERATURE]
        if is_set and not differ(
            values, set_for, forcing.varying, linear_channels(model), len(values)
        ):
            continue
        for channel in forcing.varying:
            set_for[channel] = values[channel]
        set_for[TEMPERATURE], set_for[-1] = values[TEMPERATURE], 1.0
        bases = by = Warming(1.0, 1.0, 1.0, 1.0)
        for g, group in enumerate(lanes.groups):
            for lane in range(WIDTH):
                zone = model.zones[group.zone[lane]]
                kinetics = zone_kinetics(zone, values)
                if work.further.is_on:
                    # Powers are slow, and most reaches share theirs.
                    given = temperature_coefficients(zone)
                    if are_unlike(given, bases):
                        bases, by = given, warming(given, values[TEMPERATURE])
                    kinetics = warmed(kinetics, by)
                    for field, value in enumerate(further_kinetics_of(zone, by)):
                        work.further.kinetics[k, g].values[field, lane] = value
                for field, value in enumerate(kinetics):
                    work.kinetics[k, g].values[field, lane] = value


@inlined
def _add_weirs(
    model: Model, lanes: Lanes, trial: Trial, values: Floats, is_end: bool, work: LaneWork
) -> None:
    step, span = trial.step, GAMMA * trial.step
    water = trial.end.water if is_end else trial.inner.water
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, water, values, trial.c, lanes.slot, k)
        if is_end:
            at_inner = oxygen_jump(model, water, values, work.at_interface[0].T, lanes.partition, k)
            work.weir_trend[k] = (at_inner - jump) / span
        jump += (step if is_end else span) * work.weir_trend[k]
        gain = add_gain(
            model, water, k, jump, span, work.at_interface[int(is_end)].T, lanes.partition
        )
        work.balance[WEIRS, OXYGEN] += (span if is_end else step - span) * gain


@inlined
def _keep_positive(model: Model, lanes: Lanes, trial: Trial, work: LaneWork) -> bool:
    """False if the step is too long for that."""
    step, _, found, _, inner, end = trial
    for s in range(SUBSTANCE_COUNT):
        lowest = 0.0
        for j in range(len(lanes.rows)):
            lowest = min(lowest, load(found[s], slots_of(j)))
        if not any_of(lowest < 0.0):
            continue
        sinking = _SETTLING_ROW[s]
        for j in rows_of(0, len(lanes.rows)):
            at, first = slots_of(j), load(work.rows[j].inner[s])
            lost = 0.0
            if sinking >= 0:
                lost = (1.0 - GAMMA) * step * first * load(inner.terms[j].loss[sinking])
                lost += GAMMA * step * load(found[s], at) * load(end.terms[j].loss[sinking])
            store(work.inner, first, at)
            store(work.transfers.settled, max(lost, 0.0), at)
        if not enforce_positivity(
            model,
            lanes,
            trial,
            work.inner,
            found[s],
            work.flux[s],
            work.transfers,
            work.balance[:, s],
        ):
            return False
        for j in range(len(lanes.rows)):
            mended = load(found[s], slots_of(j))
            store(found[s], choose(mended > NOTHING, mended, 0.0), slots_of(j))
        for j in rows_of(0, work.further.bed_rows):
            at, settled = slots_of(j), work.further.settled
            store(settled, load(settled, at) - load(work.transfers.returned, at), at)
        if HAS_BED_STATES and SETTLES_INTO[s] >= 0:
            for cell, slot in enumerate(lanes.slot):
                returned = work.transfers.returned[slot]
                found[SETTLES_INTO[s], slot] -= returned / (model.bed_area[cell] + NODE_VOLUME)
                work.balance[SETTLING, SETTLES_INTO[s]] -= returned
    if HAS_BED_STATES:
        # Where the water undershot, less than nothing settled. A bare bed cannot give that.
        for s in range(SUBSTANCE_COUNT, STATE_COUNT):
            for cell, slot in enumerate(lanes.slot):
                work.balance[SETTLING, s] -= min(found[s, slot], 0.0) * model.bed_area[cell]
                found[s, slot] = max(found[s, slot], 0.0)
    return True


@inlined
def take_step(
    model: Model, lanes: Lanes, trial: Trial, forcing: Forcing, work: LaneWork
) -> tuple[float, float]:
    """Compute `trial.found` and `work.balance`.

    Both stages must be factorised for a span of GAMMA times the step. Water is conserved if the
    volumes grow by the net flows with the weights of the implicit terms; flows that are constant
    in the step, with volumes on a straight line, do that.

    Returns an estimate of the error in g/m³ of oxygen, or UNUSABLE, and the fastest turnover
    by the reactions, per second. The step is stable while its length times that is at most 1.
    """
    step, c, found, _, inner, end = trial
    at_stages = forcing.at_stages
    align_stack()
    clear(work.balance)
    _set_kinetics(model, lanes, forcing, work)
    turnover = further = error = shortfall = 0.0
    calm = _CALM * DAY / step
    saturations = saturation_at(model, at_stages[1]), saturation_at(model, at_stages[2])
    for g, group in enumerate(lanes.groups):
        # The limited slopes are a correction of the order of a segment, so once a step will do.
        for s in range(SUBSTANCE_COUNT if inner.is_limited[g] else 0):
            limited_flux_in_lanes(group, lanes, inner.slope_weight, c[s], work.flux[s])
        if work.further.is_swept:
            further = react_further(0, g, group, trial, at_stages[0, LIGHT], calm, work)
        turnover = max(turnover, further + start_inner(g, group, lanes, trial, saturations, work))
    # A loop, so that the compiler sees the interface nodes' functions once.
    for k in range(2):
        gather_masses(lanes, work.ends, work.at_interface[k])
        _add_weirs(model, lanes, trial, at_stages[1 + k], k == 1, work)
        for part in range(PARTS):
            systems = end.interface[part] if k else inner.interface[part]
            solve_reduced(lanes.interface, systems, work.at_interface[k], PARTS, part)
        for g, group in enumerate(lanes.groups):
            fetch_ends(group, work.at_interface[k], work.ends[g])
            if k:
                of_group, below = finish_end(g, group, trial, saturations, work)
                error, shortfall = max(error, of_group), max(shortfall, below)
            else:
                finish_inner(g, group, trial, work)
                if work.further.is_swept:
                    further = react_further(1, g, group, trial, at_stages[1, LIGHT], calm, work)
                turnover = max(turnover, further + start_end(g, group, trial, work))

    for s in range(SUBSTANCE_COUNT):
        for cell in model.exits:
            j, lane = row_and_lane(lanes.slot[cell])
            work.inner[lanes.slot[cell]] = work.rows[j].inner[s, lane]
        add_boundary_fluxes(
            model, inner, s, work.inner, lanes.slot, (1.0 - GAMMA) * step, work.balance
        )
        add_boundary_fluxes(model, end, s, found[s], lanes.slot, GAMMA * step, work.balance)
    if work.further.bed_rows:
        note_settled(trial, work)
    if shortfall > NOTHING and not _keep_positive(model, lanes, trial, work):
        error = UNUSABLE
    return error, turnover / DAY


@inlined
def accept_step(work: LaneWork, c: Floats, balance: Floats) -> None:
    """Make the step's end the current concentrations `c`, and add its fluxes to `balance`."""
    for s in range(len(c)):
        for i in range(c.shape[1]):
            c[s, i] = work.end[s, i] if work.end[s, i] > NOTHING else 0.0
    add_to(balance, work.balance)
