"""The time loop at fixed water levels, with the step chosen by its estimated error."""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, inlined, kernel
from tewor_sim.constants import OXYGEN, SUBSTANCE_COUNT
from tewor_sim.solver.clock import advance, must_pause, passes, propose, strain_of
from tewor_sim.solver.fixed_flow import Tree, route
from tewor_sim.solver.forcing import FIRST_FLOW, TEMPERATURE, Forcing, differ
from tewor_sim.solver.model import Model, Records
from tewor_sim.solver.recording import Recording, record_frames, track_oxygen
from tewor_sim.solver.scheme import GAMMA, Work
from tewor_sim.solver.stage import Stage, set_loads, set_system, set_transport
from tewor_sim.solver.step import accept_step, take_step
from tewor_sim.solver.weir_gain import restart_nodes


class Prepared(NamedTuple):
    """A stage, with the forcing values and (last) the step length that it was set for."""

    stage: Stage
    set_for: Floats


class State(NamedTuple):
    # One CLOCK record.
    clock: Records
    concentrations: Floats
    ledger: Floats


def unprepared(stage: Stage, forcing: Forcing) -> Prepared:
    return Prepared(stage, np.full(forcing.moments.shape[1] + 1, -1e300))


@inlined
def _linear_channels(model: Model) -> int:
    """How many channels, from the first, bear on a stage: all but the production terms."""
    return FIRST_FLOW + (1 + SUBSTANCE_COUNT) * len(model.sources.is_overflow)


@inlined
def _prepare(model: Model, tree: Tree, values: Floats, step: float, prepared: Prepared) -> None:
    """Set a stage for the forcing `values`, redoing only what has changed."""
    stage, set_for = prepared
    is_new = set_for[-1] < 0.0
    if is_new or differ(values, set_for, FIRST_FLOW, FIRST_FLOW + len(model.sources.is_overflow)):
        route(model, tree, values, stage.water)
        set_transport(model, stage)
    changed = differ(values, set_for, TEMPERATURE, _linear_channels(model))
    if changed:
        set_loads(model, values, stage)
        for channel in range(len(values)):
            set_for[channel] = values[channel]
    if changed or step != set_for[-1]:
        set_system(model, stage, GAMMA * step)
        set_for[-1] = step


@inlined
def _attempt(
    model: Model,
    tree: Tree,
    forcing: Forcing,
    inner: Prepared,
    end: Prepared,
    work: Work,
    c: Floats,
    clock: Any,
) -> float:
    """Compute the next step; return its strain."""
    jumped = propose(clock, forcing)
    step, moments = clock.trial, forcing.moments
    clock.has_end_stage = differ(moments[1], moments[2], TEMPERATURE, _linear_channels(model))
    for k in range(1 + clock.has_end_stage):
        _prepare(model, tree, moments[1 + k], step, end if k else inner)
    if len(model.weirs) and (jumped or clock.time == 0.0):
        restart_nodes(model, inner.stage, moments[1], c, work.weir_trend)
    first, last = inner.stage, end.stage if clock.has_end_stage else inner.stage
    error, turnover = take_step(model, first.water, first, last, moments, step, c, work)
    return strain_of(clock, error, turnover)


@kernel
def march(
    model: Model,
    tree: Tree,
    forcing: Forcing,
    inner: Prepared,
    end: Prepared,
    work: Work,
    state: State,
    recording: Recording,
    attempts: int,
) -> None:
    """Try at most `attempts` more steps. How a run is cut into calls does not change it."""
    clock, c = state.clock[0], state.concentrations
    for _ in range(attempts):
        if clock.time >= clock.duration:
            break
        if not clock.is_paused:
            clock.strain = _attempt(model, tree, forcing, inner, end, work, c, clock)
        if must_pause(clock):
            break
        if passes(clock):
            track_oxygen(recording, c[OXYGEN], work.end[OXYGEN], clock.time, clock.stop)
            clock.frame = record_frames(recording, clock.frame, c, work.end, clock.time, clock.stop)
            accept_step(work, c, state.ledger)
            advance(clock)
