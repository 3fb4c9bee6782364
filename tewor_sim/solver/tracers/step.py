"""The tracers' step: ARS(2,2,2) row by row in the lanes, with decay and settling implicit.

The nitrogen chain is coupled to ammonium within the step: mineralisation adds to it, and what is
nitrified of it feeds nitrate.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import choose, gather, largest, load, store, total
from tewor_sim.constants import AMMONIUM, DAY, HOUR, OXYGEN
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, oxygen_limitation
from tewor_sim.processes.table import MINERALISATION, NITRIFICATION, OUTFLOW
from tewor_sim.solver.tracers.systems import Systems, solve_system
from tewor_sim.solver.tracers.terms import Tracers, set_loss_fluxes
from tewor_sim.solver.transport.lanes import Lanes, LaneWork, rows_of, slots_of
from tewor_sim.solver.transport.limiters import enforce_positivity, limited_flux_in_lanes
from tewor_sim.solver.transport.mass_balance import add_boundary_fluxes
from tewor_sim.solver.transport.model import Model, Records, Water
from tewor_sim.solver.transport.packed import PackedStage
from tewor_sim.solver.transport.scheme import (
    EXPLICIT_INNER,
    FLOOR,
    GAMMA,
    NOTHING,
    ONWARD,
    UNUSABLE,
    error_estimate,
    first_mass,
    later_mass,
    second_mass,
)
from tewor_sim.solver.transport.step import group_kinetics

# The g/m³ of oxygen that an error of a substance's whole scale, or of a whole share, counts for.
_SUBSTANCE_WEIGHT, _SHARE_WEIGHT = 4.0, 4.0
# A cell's scale is its concentration, plus these parts of the highest in the water and of
# the highest that an hour of its load gives. So it sinks as the substance dies off.
_OF_HIGHEST, _OF_LOAD = 0.05, 0.05


class Loads(NamedTuple):
    """The tracers' part of a packed stage."""

    water: Water
    load: Floats
    total_load: Floats


class TracerTrial(NamedTuple):
    """The step that the time loop has on trial."""

    step: float
    start: Records
    inner: PackedStage
    end: PackedStage
    # 1 if the end has systems apart from those of the inner stage.
    end_stage: int
    loads: tuple[Loads, Loads]
    main: LaneWork


class TracerWork(NamedTuple):
    systems: Systems
    # (stage, system): the rate of decay, 1/s.
    decay: Floats
    # (stage, row, slot) and (stage, inflows or overflows, row)
    load: Floats
    total_load: Floats
    # (row, slot)
    end: Floats
    balance: Floats
    # For each slot, of one row: its value at the inner stage, and its limited flux.
    inner: Floats
    flux: Floats
    # The grams that it lost by decay: at the inner stage, and in all.
    early: Floats
    decayed: Floats


@inlined
def _solve_stages(
    lanes: Lanes, trial: TracerTrial, system: int, first: Floats, second: Floats, work: TracerWork
) -> None:
    """From the masses of both stages, but for what the first adds to the second."""
    for k in range(2):
        for j in rows_of(0, len(lanes.rows) if k else 0):
            at, volume = slots_of(j), load(trial.inner.terms[j].volume)
            store(
                second, load(second, at) + later_mass(trial.step, volume, load(first, at), 0.0), at
            )
        solve_system(lanes, work.systems, (k * trial.end_stage, system), second if k else first)


@inlined
def mineralise(lanes: Lanes, trial: TracerTrial, work: TracerWork) -> None:
    """Add to the main step what it would have done with the nitrogen that has just decayed.

    That goes through both of ammonium's stages. Added at the end alone, it would lag by half
    a step, and a steady state would not stay as it is.
    """
    step, main, first, second = trial.step, trial.main, work.early, work.decayed
    mineralised = flowed_out = nitrified = 0.0
    for j in range(len(lanes.rows)):
        at = slots_of(j)
        decayed = max(load(second, at), 0.0)
        early = min(max(load(first, at), 0.0), decayed)
        store(first, early / ONWARD, at)
        store(second, decayed - early, at)
        mineralised += decayed
    _solve_stages(lanes, trial, work.decay.shape[1] - 1, first, second, work)

    for g, group in enumerate(lanes.groups):
        k = group_kinetics(main.kinetics[1, g])
        for j in rows_of(group.start, group.stop):
            at, row, end = slots_of(j), main.rows[j], trial.end.terms[j]
            inner, added = load(first, at), load(second, at)
            flowed_out += (1.0 - GAMMA) * step * load(trial.inner.terms[j].outflow) * inner
            flowed_out += GAMMA * step * load(end.outflow) * added
            limitation = oxygen_limitation(
                max(load(row.inner[OXYGEN]), 0.0), k.nitrification_half_saturation
            )
            wanted = EXPLICIT_INNER * step * k.nitrification_rate * limitation / DAY * inner
            ammonium, oxygen = load(main.end[AMMONIUM], at) + added, load(main.end[OXYGEN], at)
            there = min(ammonium, oxygen / OXYGEN_PER_NITROGEN)
            taken = max(min(wanted, 0.5 * there), 0.0) * load(lanes.rows[j].is_segment)
            store(main.end[AMMONIUM], ammonium - taken, at)
            store(main.end[OXYGEN], oxygen - OXYGEN_PER_NITROGEN * taken, at)
            grams = taken * load(end.volume)
            store(row.nitrified[1], load(row.nitrified[1]) + grams / (EXPLICIT_INNER * step))
            nitrified += grams
    main.balance[MINERALISATION, AMMONIUM] += total(mineralised)
    main.balance[OUTFLOW, AMMONIUM] -= total(flowed_out)
    main.balance[NITRIFICATION, AMMONIUM] -= total(nitrified)
    main.balance[NITRIFICATION, OXYGEN] -= OXYGEN_PER_NITROGEN * total(nitrified)


@inlined
def _set_masses(
    lanes: Lanes, trial: TracerTrial, s: int, is_nitrate: bool, c: Floats, work: TracerWork
) -> None:
    step, span, flux, made = trial.step, GAMMA * trial.step, work.flux, 0.0
    for g, group in enumerate(lanes.groups):
        if trial.inner.is_limited[g]:
            limited_flux_in_lanes(group, lanes, trial.inner.slope_weight, c, flux)
        else:
            for j in rows_of(group.start, group.stop):
                store(flux, 0.0, slots_of(j))
    for group in lanes.groups:
        leaving, last, filled = gather(flux, group.near[3]), group.stop - 1, group.filled
        for done in range(group.stop - group.start):
            j = np.uint64(last - done)
            at = slots_of(j)
            gained, leaving = span * (load(flux, at) - leaving), load(flux, at)
            if last - done < filled:
                gained *= load(lanes.rows[j].is_cell)
            mass, rate, later = load(trial.start[j].volume) * load(c, at) + FLOOR, 0.0, 0.0
            if is_nitrate:
                nitrified = trial.main.rows[j].nitrified
                rate, later = load(nitrified[0]), later_mass(step, 0.0, 0.0, load(nitrified[1]))
                made += (1.0 - EXPLICIT_INNER) * step * rate + later
            first = first_mass(step, mass, rate) + gained
            second = second_mass(step, mass, rate) + gained + later
            if lanes.has_load[j]:
                first += span * load(work.load[0, s], at)
                second += span * load(work.load[1, s], at)
            store(work.inner, first, at)
            store(work.end[s], second, at)
    work.balance[NITRIFICATION, s] = total(made)


@inlined
def _scale(
    tracers: Tracers, lanes: Lanes, trial: TracerTrial, s: int, c: Floats, work: TracerWork
) -> float:
    """What is added to a substance's concentration for its relative error."""
    highest = entering = 0.0
    for j in rows_of(0, len(lanes.rows)):
        at, terms = slots_of(j), trial.end.terms[j]
        is_wet = load(terms.is_wet) > 0.0
        highest = max(highest, choose(is_wet, max(load(c, at), load(work.end[s], at)), 0.0))
        if lanes.has_load[j]:
            renewal = load(terms.volume) / HOUR + gather(
                trial.end.water.discharge, lanes.rows[j].cell
            )
            entering = max(
                entering, choose(is_wet, load(work.load[1, s], at) / max(renewal, FLOOR), 0.0)
            )
    return float(
        _OF_HIGHEST * largest(highest) + _OF_LOAD * largest(entering) + tracers.negligible[s]
    )


@inlined
def step_row(
    model: Model,
    lanes: Lanes,
    tracers: Tracers,
    trial: TracerTrial,
    s: int,
    c: Floats,
    work: TracerWork,
) -> float:
    """Compute row `s` of `work.end` from its concentrations `c`. Returns as `take_step` does.

    Nodes and dry cells do not count for the error: they follow a jump at once, at any step.
    """
    count, first, second, transfers = (
        len(tracers.decay),
        work.inner,
        work.end[s],
        trial.main.transfers,
    )
    system, is_substance = min(s, count), s < count
    _set_masses(lanes, trial, s, tracers.has_chain and s == count - 1, c, work)
    _solve_stages(lanes, trial, system, first, second, work)

    early, late = (1.0 - GAMMA) * trial.step, GAMMA * trial.step
    one, two = work.systems.factors[0, system], work.systems.factors[trial.end_stage, system]
    early_decay, late_decay = work.decay[0, system], work.decay[trial.end_stage, system]
    least = _scale(tracers, lanes, trial, s, c, work) if is_substance else 0.0
    error = lowest = lost = decayed = 0.0
    for j in rows_of(0, len(lanes.rows)):
        at, terms = slots_of(j), trial.end.terms[j]
        start, inner, end = load(c, at), load(first, at), load(second, at)
        off, lowest = error_estimate(start, inner, end), min(lowest, end)
        removed = early * inner * load(one[j].loss) + late * end * load(two[j].loss)
        store(transfers.settled, max(removed, 0.0), at)
        if not is_substance:
            error = max(error, off * load(terms.is_wet))
            continue
        error = max(error, choose(load(terms.is_wet) > 0.0, off / (max(start, end) + least), 0.0))
        by_inner = early * early_decay * inner * load(trial.inner.terms[j].volume)
        by_both = by_inner + late * late_decay * end * load(terms.volume)
        store(work.early, by_inner, at)
        store(work.decayed, by_both, at)
        lost, decayed = lost + removed, decayed + by_both

    if is_substance:
        add_boundary_fluxes(model, trial.loads[0], s, first, lanes.slot, early, work.balance)
        add_boundary_fluxes(model, trial.loads[1], s, second, lanes.slot, late, work.balance)
    if largest(-lowest) > NOTHING:
        if not enforce_positivity(
            model, lanes, trial, first, second, work.flux, transfers, work.balance[:, s]
        ):
            return UNUSABLE
        # Decay and settling have given back in proportion.
        for j in range(len(lanes.rows) if is_substance else 0):
            at = slots_of(j)
            returned, before = load(transfers.returned, at), load(work.decayed, at)
            undone = before * returned / max(returned + load(transfers.settled, at), FLOOR)
            store(work.decayed, before - undone, at)
            lost, decayed = lost - returned, decayed - undone
    if is_substance:
        set_loss_fluxes(tracers, s, total(lost), total(decayed), work.balance)
    return (_SUBSTANCE_WEIGHT if is_substance else _SHARE_WEIGHT) * largest(error)
