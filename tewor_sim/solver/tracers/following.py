"""How the tracers follow either time loop of TEWOR's substances.

That loop puts a step on trial and pauses. The kernel here repeats the step, and can refuse it.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim._jit.simd import align_stack, aligned_zeros, choose, load, store
from tewor_sim.processes.table import PROCESS_COUNT
from tewor_sim.solver.tracers.step import Loads, TracerTrial, TracerWork, mineralise, step_row
from tewor_sim.solver.tracers.systems import factorise_system, new_systems
from tewor_sim.solver.tracers.terms import LossRates, Tracers, add_tracer_sources, loss_rates
from tewor_sim.solver.transport.lanes import Lanes, LaneWork, new_concentrations, slots_of
from tewor_sim.solver.transport.mass_balance import add_to, clear
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.packed import PackedStage
from tewor_sim.solver.transport.recording import Recording, at_station, record_frames
from tewor_sim.solver.transport.scheme import GAMMA, NOTHING, UNUSABLE, error_ratio


class MainLoop(NamedTuple):
    """What the time loop of TEWOR's substances shows of itself."""

    clock: Records
    work: LaneWork
    # The terms at the start of a step.
    start: Records
    inner: PackedStage
    end: PackedStage
    at_stages: Floats
    # For each cell, at both stages.
    evaporation: tuple[Floats, Floats]
    # For each station: when its oxygen was lowest so far.
    lowest_time: Floats


class TracerState(NamedTuple):
    """The tracers' state and record, by slot."""

    concentrations: Floats
    balance: Floats
    recording: Recording
    # For each substance, and each slot or station.
    highest: Floats
    station_highest: Floats
    # For each row and station: its value when the oxygen there was lowest.
    at_lowest: Floats
    # For both stages: the version of the main one that the systems follow.
    versions: Indices


def new_tracer_work(lanes: Lanes, tracers: Tracers, rows: int) -> TracerWork:
    systems, end = (
        min(rows, len(tracers.decay) + 1) + tracers.has_chain,
        new_concentrations(lanes, rows),
    )
    return TracerWork(
        new_systems(lanes, systems),
        np.zeros((2, systems)),
        aligned_zeros((2, *end.shape)),
        np.zeros((2, 2, rows)),
        end,
        np.zeros((PROCESS_COUNT, rows)),
        *new_concentrations(lanes, 4),
    )


@inlined
def _track_extremes(lanes: Lanes, main: MainLoop, state: TracerState) -> None:
    """Take the extremes from the state that the time loop has accepted."""
    c, recording = state.concentrations, state.recording
    for j in range(len(state.highest) * len(lanes.rows)):
        store(
            state.highest, max(load(state.highest, slots_of(j)), load(c, slots_of(j))), slots_of(j)
        )
    for k in range(len(main.lowest_time)):
        for s in range(len(c)):
            value = at_station(recording, c[s], k)
            if s < len(state.highest):
                state.station_highest[s, k] = max(state.station_highest[s, k], value)
            if main.lowest_time[k] == main.clock[0].time:
                state.at_lowest[s, k] = value


@inlined
def _prepare(
    model: Model,
    lanes: Lanes,
    tracers: Tracers,
    main: MainLoop,
    versions: Indices,
    work: TracerWork,
) -> None:
    """Set the loads, and the systems of each stage that has changed."""
    clock, systems = main.clock[0], work.decay.shape[1]
    clear(work.total_load)
    for k in range(2):
        packed, values = main.end if k else main.inner, main.at_stages[1 + k]
        for j in lanes.loaded_rows:
            for s in range(len(work.end)):
                store(work.load[k, s], 0.0, slots_of(j))
        loads = Loads(packed.water, work.load[k], work.total_load[k])
        add_tracer_sources(model, tracers, values, lanes.slot, loads)
        if k > clock.has_end_stage or versions[k] == packed.version[0]:
            continue
        versions[k], span = packed.version[0], GAMMA * clock.trial
        for s in range(systems):
            is_ammonium = tracers.has_chain and s == systems - 1
            rates = LossRates(0.0, 0.0, 0.0) if is_ammonium else loss_rates(tracers, s, values)
            work.decay[k, s] = rates.decay
            factorise_system(
                model, lanes, packed, rates, main.evaporation[k], span, work.systems, (k, s)
            )


@inlined
def _normalise(lanes: Lanes, shares: Floats, before: Floats) -> None:
    """Make each cell's shares sum to 1: the limited slopes of the origins do not cancel."""
    for j in range(len(lanes.rows) if len(shares) else 0):
        at, whole = slots_of(j), 0.0
        for s in range(len(shares)):
            whole += max(load(shares[s], at), 0.0)
        inverse = 1.0 / max(whole, NOTHING)
        for s in range(len(shares)):
            part = max(load(shares[s], at), 0.0) * inverse
            store(shares[s], choose(whole > NOTHING, part, load(before[s], at)), at)


@inlined
def _follow_step(
    model: Model,
    lanes: Lanes,
    tracers: Tracers,
    main: MainLoop,
    state: TracerState,
    work: TracerWork,
) -> None:
    """Take the step on trial, and keep it unless its error is too large."""
    clock, c, count = main.clock[0], state.concentrations, len(tracers.decay)
    _prepare(model, lanes, tracers, main, state.versions, work)
    inner, end = main.inner, main.end if clock.has_end_stage else main.inner
    loads = (
        Loads(inner.water, work.load[0], work.total_load[0]),
        Loads(end.water, work.load[1], work.total_load[1]),
    )
    trial = TracerTrial(clock.trial, main.start, inner, end, clock.has_end_stage, loads, main.work)
    clear(work.balance)
    for s in range(len(c)):
        if tracers.has_chain and s == count - 1:
            mineralise(lanes, trial, work)
        error = step_row(model, lanes, tracers, trial, s, c[s], work)
        clock.error_ratio = max(clock.error_ratio, error_ratio(clock, error, 0.0))
        if error == UNUSABLE:
            return
    if clock.error_ratio <= 1.0:
        _normalise(lanes, work.end[count:], c[count:])
        record_frames(state.recording, clock.frame, c, work.end, clock.time, clock.stop)
        for j in range(len(c) * len(lanes.rows)):
            found = load(work.end, slots_of(j))
            store(c, choose(found > NOTHING, found, 0.0), slots_of(j))
        add_to(state.balance, work.balance)


@kernel
def step_tracers(
    model: Model,
    lanes: Lanes,
    tracers: Tracers,
    main: MainLoop,
    state: TracerState,
    work: TracerWork,
    _: int,
) -> bool:
    """Call it each time that the time loop returns, having accepted at most one step.

    False once at the end.
    """
    align_stack()
    clock = main.clock[0]
    _track_extremes(lanes, main, state)
    if clock.is_paused:
        _follow_step(model, lanes, tracers, main, state, work)
    return bool(clock.time < clock.duration)
