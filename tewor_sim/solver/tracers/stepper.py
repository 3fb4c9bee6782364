"""The kernel that follows each step of either time loop, while its clock is paused."""

from typing import NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.solver.tracers.step import NitrogenCoupling, TracerTrial, mineralise, step_row
from tewor_sim.solver.tracers.terms import Tracers, normalise, set_systems, set_terms
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.lanes import row_and_lane
from tewor_sim.solver.transport.limiter import limited_flux
from tewor_sim.solver.transport.mass_balance import clear
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.recording import Recording, at_station, record_frames
from tewor_sim.solver.transport.scheme import EXPLICIT_INNER, GAMMA, UNUSABLE, Work
from tewor_sim.solver.transport.stage import Stage
from tewor_sim.solver.transport.step import accept_step
from tewor_sim.solver.transport.step_control import error_ratio
from tewor_sim.solver.transport.time_loop import State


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
