"""The kernel that follows each step of either time loop, while its clock is paused."""

from typing import NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim._jit.simd import WIDTH
from tewor_sim.solver.tracers.step import Joint, Trial, mineralise, step_row
from tewor_sim.solver.tracers.terms import Tracers, normalise, set_systems, set_terms
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.limiter import steepen
from tewor_sim.solver.transport.mass_balance import clear
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.recording import Recording, record_frames
from tewor_sim.solver.transport.scheme import EXPLICIT_INNER, GAMMA, UNUSABLE, Work
from tewor_sim.solver.transport.stage import Stage
from tewor_sim.solver.transport.step import accept_step
from tewor_sim.solver.transport.step_control import strain_of
from tewor_sim.solver.transport.time_loop import State


class Leader(NamedTuple):
    """What the time loop of the five substances shows of itself."""

    state: State
    slot: Indices
    work: LaneWork
    inner: Stage
    end: Stage
    moments: Floats
    # For each cell: the volume at the clock's time, and the evaporation at both stages.
    volume: Floats
    evaporation: tuple[Floats, Floats]
    # For each station: when its oxygen was lowest so far.
    lowest_time: Floats


class Carried(NamedTuple):
    """The tracers' own state and record."""

    concentrations: Floats
    ledger: Floats
    recording: Recording
    # For each substance, and each cell or station.
    highest: Floats
    station_highest: Floats
    # For each row and station: its value when the oxygen there was lowest.
    at_lowest: Floats


class Space(NamedTuple):
    work: Work
    inner: Stage
    end: Stage
    # As `end`, but in the water of `inner`: for a step that has no end stage of its own.
    unchanged: Stage
    joint: Joint
    spare: Floats


@inlined
def _at_station(recording: Recording, c: Floats, k: int) -> float:
    weight, cells = recording.station_weight[k], recording.station_cells
    return float((1.0 - weight) * c[cells[0, k]] + weight * c[cells[1, k]])


@inlined
def _note(leader: Leader, time: float, carried: Carried) -> None:
    """Take the extremes from the state at `time`, which the time loop has accepted."""
    c, recording = carried.concentrations, carried.recording
    for s in range(len(carried.highest)):
        for i in range(c.shape[1]):
            carried.highest[s, i] = max(carried.highest[s, i], c[s, i])
    for k in range(len(leader.lowest_time)):
        for s in range(len(c)):
            value = _at_station(recording, c[s], k)
            if s < len(carried.highest):
                carried.station_highest[s, k] = max(carried.station_highest[s, k], value)
            if leader.lowest_time[k] == time:
                carried.at_lowest[s, k] = value


@inlined
def _feed_nitrate(leader: Leader, step: float, row: int, space: Space) -> None:
    for i, slot in enumerate(leader.slot):
        nitrified = leader.work.rows[slot // WIDTH].nitrified[:, slot % WIDTH]
        added = space.joint.nitrified[i] / (EXPLICIT_INNER * step)
        space.work.start_rate[row, i] = nitrified[0]
        space.work.inner_rate[row, i] = nitrified[1] + added


@kernel
def follow(
    model: Model, tracers: Tracers, leader: Leader, carried: Carried, space: Space, _: int
) -> bool:
    """Take the step on trial, and keep it unless its error is too large. False once at the end.

    Call it each time that the time loop returns, having accepted at most one step.
    """
    clock, c, work = leader.state.clock[0], carried.concentrations, space.work
    _note(leader, clock.time, carried)
    if not clock.is_paused:
        return bool(clock.time < clock.duration)

    count, moments = len(tracers.decay), leader.moments
    end = space.end if clock.has_end_stage else space.unchanged
    trial = Trial(clock.trial, moments, leader.volume, space.inner, end)
    for k in range(2):
        stage = end if k else space.inner
        set_terms(model, tracers, moments[1 + k], leader.evaporation[k], stage)
        set_systems(model, stage, GAMMA * trial.step)
    clear(work.ledger)
    steepen(model, space.inner, c, work.slope, work.flux)
    for s in range(len(c)):
        if tracers.has_chain and s == count - 1:
            last = leader.end if clock.has_end_stage else leader.inner
            mineralise(
                model,
                leader.inner,
                last,
                moments[1],
                trial.step,
                space.joint,
                leader.work,
                leader.slot,
            )
            _feed_nitrate(leader, trial.step, s, space)
        error = step_row(model, tracers, trial, s, c[s], work, space.joint, space.spare)
        clock.strain = max(clock.strain, strain_of(clock, error, 0.0))
        if error == UNUSABLE:
            break
    if clock.strain <= 1.0:
        normalise(work.end[count:], c[count:], space.spare)
        record_frames(carried.recording, clock.frame, c, work.end, clock.time, clock.stop)
        accept_step(work, c, carried.ledger)
    return True
