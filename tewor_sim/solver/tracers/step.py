"""The tracers' step: ARS(2,2,2) row by row, with decay and settling implicit.

The kernel repeats each step of either time loop while that one's clock is paused, and can refuse
it. The nitrogen chain is coupled to ammonium within the step: mineralisation adds to it, and what
is nitrified of it feeds nitrate.
"""

from typing import NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, kernel, running_max
from tewor_sim.constants import AMMONIUM, DAY, HOUR, OXYGEN
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, oxygen_limitation
from tewor_sim.processes.table import MINERALISATION, NITRIFICATION, OUTFLOW
from tewor_sim.solver.tracers.terms import (
    Tracers,
    decay_rate,
    normalise,
    set_loss_fluxes,
    set_systems,
    set_terms,
)
from tewor_sim.solver.transport.elimination import solve_row
from tewor_sim.solver.transport.lanes import LaneWork, row_and_lane
from tewor_sim.solver.transport.limiters import enforce_positivity, limited_flux
from tewor_sim.solver.transport.mass_balance import (
    add_boundary_fluxes,
    clear,
)
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.reactions import zone_kinetics
from tewor_sim.solver.transport.recording import Recording, at_station, record_frames
from tewor_sim.solver.transport.scheme import (
    EXPLICIT_INNER,
    FLOOR,
    GAMMA,
    NOTHING,
    ONWARD,
    UNUSABLE,
    Work,
    error_estimate,
    error_ratio,
    first_mass,
    later_mass,
    second_mass,
)
from tewor_sim.solver.transport.stage import Stage, set_system
from tewor_sim.solver.transport.step import accept_step
from tewor_sim.solver.transport.time_loop import State

# The g/m³ of oxygen that an error of a substance's whole scale, or of a whole share, counts for.
_SUBSTANCE_WEIGHT, _SHARE_WEIGHT = 4.0, 4.0
# A cell's scale is its concentration, plus these parts of the highest in the water and of
# the highest that an hour of its load gives. So it sinks as the substance dies off.
_OF_HIGHEST, _OF_LOAD = 0.05, 0.05


class NitrogenCoupling(NamedTuple):
    """Between organic nitrogen and ammonium: for each cell, within one step."""

    # What organic nitrogen lost by decay: at the inner stage, and in all.
    early: Floats
    decayed: Floats
    # The ammonium that this adds at the inner stage and the end, g/m³, and what is nitrified of it.
    inner: Floats
    end: Floats
    nitrified: Floats


@inlined
def mineralise(
    model: Model,
    inner: Stage,
    end: Stage,
    values: Floats,
    step: float,
    coupling: NitrogenCoupling,
    main: LaneWork,
    slot: Indices,
) -> None:
    """Add to the `main` step what it would have done with the mineralised nitrogen.

    That goes through both of ammonium's stages. Added at the end alone, it would lag by half
    a step, and a steady state would not stay as it is.
    """
    span, balance, volume = GAMMA * step, main.balance, end.water.volume
    for later in range(2):
        set_system(model, end if later else inner, AMMONIUM, span)
    for i in range(len(volume)):
        coupling.end[i] = max(coupling.decayed[i], 0.0)
        balance[MINERALISATION, AMMONIUM] += coupling.end[i]
        early = min(max(coupling.early[i], 0.0), coupling.end[i])
        coupling.inner[i] = early / ONWARD
        coupling.end[i] -= early
    solve_row(model.graph, inner.system, AMMONIUM, coupling.inner)
    for i in range(len(volume)):
        coupling.end[i] += ONWARD * inner.water.volume[i] * coupling.inner[i]
    solve_row(model.graph, end.system, AMMONIUM, coupling.end)
    for i in range(len(volume)):
        main.end[AMMONIUM, slot[i]] += coupling.end[i]
        balance[OUTFLOW, AMMONIUM] -= (step - span) * inner.water.outflow[i] * coupling.inner[i]
        balance[OUTFLOW, AMMONIUM] -= span * end.water.outflow[i] * coupling.end[i]

    for zone in model.zones:
        k = zone_kinetics(zone, values)
        for i in range(zone.start, zone.stop):
            row, lane = row_and_lane(slot[i])
            oxygen = max(main.rows[row].inner[OXYGEN, lane], 0.0)
            rate = k.nitrification_rate * oxygen_limitation(oxygen, k.nitrification_half_saturation)
            wanted = EXPLICIT_INNER * step * rate / DAY * coupling.inner[i]
            there = min(
                main.end[AMMONIUM, slot[i]], main.end[OXYGEN, slot[i]] / OXYGEN_PER_NITROGEN
            )
            taken = max(min(wanted, 0.5 * there), 0.0)
            main.end[AMMONIUM, slot[i]] -= taken
            main.end[OXYGEN, slot[i]] -= OXYGEN_PER_NITROGEN * taken
            coupling.nitrified[i] = taken * volume[i]
            balance[NITRIFICATION, AMMONIUM] -= coupling.nitrified[i]
            balance[NITRIFICATION, OXYGEN] -= OXYGEN_PER_NITROGEN * coupling.nitrified[i]


class TracerTrial(NamedTuple):
    """The step that the time loop has on trial."""

    step: float
    at_stages: Floats
    # Of each cell at its start.
    volume: Floats
    inner: Stage
    end: Stage


@inlined
def _solve_stages(model: Model, trial: TracerTrial, s: int, c: Floats, work: Work) -> None:
    step, _, volume, inner, end = trial
    first, second, flux = work.inner[s], work.end[s], work.flux[s]
    system = min(s, len(inner.system.diagonal) - 1)
    for i in range(len(c)):
        mass, rate, gained = volume[i] * c[i] + FLOOR, work.start_rate[s, i], flux[i] - flux[i + 1]
        first[i] = first_mass(step, mass, rate) + GAMMA * step * (inner.load[s, i] + gained)
        second[i] = second_mass(step, mass, rate) + GAMMA * step * (end.load[s, i] + gained)
    solve_row(model.graph, inner.system, system, first)
    for i in range(len(c)):
        second[i] += later_mass(step, inner.water.volume[i], first[i], work.inner_rate[s, i])
    solve_row(model.graph, end.system, system, second)


@inlined
def _error_and_shortfall(
    is_wet: Floats, start: Floats, inner: Floats, end: Floats
) -> tuple[float, float]:
    """Nodes and dry cells do not count for the first: they follow a jump at once, at any step."""
    error = shortfall = 0.0
    for i in range(len(start)):
        error = running_max(error, error_estimate(start[i], inner[i], end[i]) * is_wet[i])
        shortfall = running_max(shortfall, -end[i])
    return error, shortfall


@inlined
def _relative_error(tracers: Tracers, trial: TracerTrial, s: int, c: Floats, work: Work) -> float:
    first, second, water = work.inner[s], work.end[s], trial.end.water
    is_wet, load = water.is_wet, trial.end.load[s]
    highest = entering = error = 0.0
    for i in range(len(c)):
        highest = running_max(highest, max(c[i], second[i]) if is_wet[i] > 0.0 else 0.0)
        diluted = load[i] / (water.volume[i] / HOUR + water.discharge[i])
        entering = running_max(entering, diluted if is_wet[i] > 0.0 else 0.0)
    least = _OF_HIGHEST * highest + _OF_LOAD * entering + tracers.negligible[s]
    for i in range(len(c)):
        off = error_estimate(c[i], first[i], second[i]) / (max(c[i], second[i]) + least)
        error = running_max(error, off if is_wet[i] > 0.0 else 0.0)
    return error


@inlined
def _add_fluxes(
    model: Model,
    tracers: Tracers,
    trial: TracerTrial,
    s: int,
    work: Work,
    coupling: NitrogenCoupling,
    removed: Floats,
) -> None:
    """Add the step's fluxes, but leave in `removed` and `coupling` what each cell lost."""
    step, at_stages, _, inner, end = trial
    early, late, made_late = (1.0 - GAMMA) * step, GAMMA * step, EXPLICIT_INNER * step
    add_boundary_fluxes(model, inner, s, work.inner[s], early, work.balance)
    add_boundary_fluxes(model, end, s, work.end[s], late, work.balance)
    first_rate, second_rate = (
        decay_rate(tracers, s, at_stages[1]),
        decay_rate(tracers, s, at_stages[2]),
    )
    made = 0.0
    for i in range(len(removed)):
        a, b = early * work.inner[s, i], late * work.end[s, i]
        removed[i] = a * inner.loss[s, i] + b * end.loss[s, i]
        coupling.early[i] = a * first_rate * inner.water.volume[i]
        coupling.decayed[i] = coupling.early[i] + b * second_rate * end.water.volume[i]
        made += (step - made_late) * work.start_rate[s, i] + made_late * work.inner_rate[s, i]
    work.balance[NITRIFICATION, s] = made


@inlined
def step_row(
    model: Model,
    tracers: Tracers,
    trial: TracerTrial,
    s: int,
    c: Floats,
    work: Work,
    coupling: NitrogenCoupling,
    removed: Floats,
) -> float:
    """Compute row `s` of `work` from its concentrations `c`. Returns as `take_step` does."""
    is_substance = s < len(tracers.decay)
    _solve_stages(model, trial, s, c, work)
    error, shortfall = _error_and_shortfall(trial.end.water.is_wet, c, work.inner[s], work.end[s])
    error = _SHARE_WEIGHT * error
    if is_substance:
        error = _SUBSTANCE_WEIGHT * _relative_error(tracers, trial, s, c, work)
        _add_fluxes(model, tracers, trial, s, work, coupling, removed)
    is_overdrawn = shortfall > NOTHING
    if is_overdrawn and not enforce_positivity(
        model, trial.inner, trial.end, trial.step, s, True, work
    ):
        return UNUSABLE
    if is_substance:
        # Decay and settling have given back in proportion.
        for i in range(len(c) if is_overdrawn else 0):
            if removed[i] > FLOOR:
                coupling.decayed[i] *= work.settled[i] / removed[i]
                removed[i] = work.settled[i]
        set_loss_fluxes(s, removed, coupling.decayed, tracers.settling[s] > 0.0, work.balance)
    return error


class MainLoop(NamedTuple):
    """What the time loop of TEWOR's substances shows of itself."""

    state: State
    slot: Indices
    work: LaneWork
    inner: Stage
    end: Stage
    at_stages: Floats
    # For each cell: the volume at the clock's time, and the evaporation at both stages.
    volume: Floats
    evaporation: tuple[Floats, Floats]
    # For each station: when its oxygen was lowest so far.
    lowest_time: Floats


class TracerState(NamedTuple):
    """The tracers' state and record."""

    concentrations: Floats
    balance: Floats
    recording: Recording
    # For each substance, and each cell or station.
    highest: Floats
    station_highest: Floats
    # For each row and station: its value when the oxygen there was lowest.
    at_lowest: Floats


class TracerWork(NamedTuple):
    work: Work
    inner: Stage
    end: Stage
    # As `end`, but in the water of `inner`: for a step that has no end stage of its own.
    unchanged: Stage
    coupling: NitrogenCoupling
    spare: Floats


@inlined
def _track_extremes(main: MainLoop, time: float, state: TracerState) -> None:
    """Take the extremes from the state at `time`, which the time loop has accepted."""
    c, recording = state.concentrations, state.recording
    for s in range(len(state.highest)):
        for i in range(c.shape[1]):
            state.highest[s, i] = max(state.highest[s, i], c[s, i])
    for k in range(len(main.lowest_time)):
        for s in range(len(c)):
            value = at_station(recording, c[s], k)
            if s < len(state.highest):
                state.station_highest[s, k] = max(state.station_highest[s, k], value)
            if main.lowest_time[k] == time:
                state.at_lowest[s, k] = value


@inlined
def _feed_nitrate(main: MainLoop, step: float, row: int, space: TracerWork) -> None:
    for i, slot in enumerate(main.slot):
        j, lane = row_and_lane(slot)
        nitrified = main.work.rows[j].nitrified[:, lane]
        added = space.coupling.nitrified[i] / (EXPLICIT_INNER * step)
        space.work.start_rate[row, i] = nitrified[0]
        space.work.inner_rate[row, i] = nitrified[1] + added


@kernel
def step_tracers(
    model: Model, tracers: Tracers, main: MainLoop, state: TracerState, space: TracerWork, _: int
) -> bool:
    """Take the step on trial, and keep it unless its error is too large. False once at the end.

    Call it each time that the time loop returns, having accepted at most one step.
    """
    clock, c, work = main.state.clock[0], state.concentrations, space.work
    _track_extremes(main, clock.time, state)
    if not clock.is_paused:
        return bool(clock.time < clock.duration)

    count, at_stages = len(tracers.decay), main.at_stages
    end = space.end if clock.has_end_stage else space.unchanged
    trial = TracerTrial(clock.trial, at_stages, main.volume, space.inner, end)
    for k in range(2):
        stage = end if k else space.inner
        set_terms(model, tracers, at_stages[1 + k], main.evaporation[k], stage)
        set_systems(model, stage, GAMMA * trial.step)
    clear(work.balance)
    limited_flux(model, space.inner, c, work.slope, work.flux)
    for s in range(len(c)):
        if tracers.has_chain and s == count - 1:
            last = main.end if clock.has_end_stage else main.inner
            stages, coupling = (main.inner, last), space.coupling
            mineralise(model, *stages, at_stages[1], trial.step, coupling, main.work, main.slot)
            _feed_nitrate(main, trial.step, s, space)
        error = step_row(model, tracers, trial, s, c[s], work, space.coupling, space.spare)
        clock.error_ratio = max(clock.error_ratio, error_ratio(clock, error, 0.0))
        if error == UNUSABLE:
            break
    if clock.error_ratio <= 1.0:
        normalise(work.end[count:], c[count:], space.spare)
        record_frames(state.recording, clock.frame, c, work.end, clock.time, clock.stop)
        accept_step(work, c, state.balance)
    return True
