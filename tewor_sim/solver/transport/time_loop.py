"""The adaptive time loop at fixed water levels: try a step, accept or refuse it, and record.

The flows, the loads and the factorisation are kept until the forcing or the step changes.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined, kernel
from tewor_sim.constants import OXYGEN, STATE_COUNT
from tewor_sim.solver.transport.fixed_flow import Tree, route
from tewor_sim.solver.transport.forcing import FIRST_FLOW, TEMPERATURE, Forcing, differ
from tewor_sim.solver.transport.further import accept_sludge
from tewor_sim.solver.transport.lanes import Lanes, LaneWork
from tewor_sim.solver.transport.mass_balance import add_to
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.packed import PackedStage, pack_levels
from tewor_sim.solver.transport.partitions import prepare_stage
from tewor_sim.solver.transport.recording import Recording, record_frames, track_oxygen
from tewor_sim.solver.transport.scheme import (
    GAMMA,
    advance,
    error_ratio,
    must_pause,
    passes,
    propose,
)
from tewor_sim.solver.transport.stage import first_quality_channel, restart_nodes
from tewor_sim.solver.transport.step import Trial, linear_channels, take_step


class Prepared(NamedTuple):
    """A stage, with the forcing values and (last) the step length that it was set for."""

    packed: PackedStage
    set_for: Floats


class State(NamedTuple):
    # One CLOCK record.
    clock: Records
    # (state, slot)
    concentrations: Floats
    balance: Floats


def unprepared(packed: PackedStage, forcing: Forcing) -> Prepared:
    return Prepared(packed, np.full(forcing.at_stages.shape[1] + 1, -1e300))


@inlined
def _prepare(
    model: Model,
    lanes: Lanes,
    tree: Tree,
    forcing: Forcing,
    values: Floats,
    step: float,
    prepared: Prepared,
    work: LaneWork,
) -> None:
    """Set a stage for the forcing `values`, and route the flows if they have changed."""
    packed, set_for = prepared
    is_new, varying = set_for[-1] < 0.0, forcing.varying
    if is_new:
        pack_levels(model, lanes, packed)
    if is_new or differ(values, set_for, varying, FIRST_FLOW, first_quality_channel(model)):
        route(model, tree, values, packed.water)
    prepare_stage(model, lanes, values, packed, GAMMA * step, work)
    for channel in varying:
        set_for[channel] = values[channel]
    set_for[-1] = step


@inlined
def _attempt(
    model: Model,
    lanes: Lanes,
    tree: Tree,
    forcing: Forcing,
    inner: Prepared,
    end: Prepared,
    work: LaneWork,
    c: Floats,
    found: Floats,
    clock: Any,
) -> float:
    """Compute the next step; return its error ratio."""
    jumped = propose(clock, forcing)
    step, at_stages = clock.trial, forcing.at_stages
    varying, linear = forcing.varying, linear_channels(model)
    clock.has_end_stage = differ(at_stages[1], at_stages[2], varying, TEMPERATURE, linear)
    # One or two, in a way that keeps the compiler from writing both out.
    for k in range(len(at_stages) - 2 + clock.has_end_stage):
        values, set_for = at_stages[1 + k], end.set_for if k else inner.set_for
        if step != set_for[-1] or differ(values, set_for, varying, TEMPERATURE, linear):
            _prepare(model, lanes, tree, forcing, values, step, end if k else inner, work)
    if len(model.weirs) and (jumped or clock.time == 0.0):
        restart_nodes(model, inner.packed, at_stages[1], c, lanes.slot, work.weir_trend)
    first, last = inner.packed, end.packed if clock.has_end_stage else inner.packed
    error, turnover = take_step(
        model, lanes, Trial(step, c, found, first.terms, first, last), forcing, work
    )
    return error_ratio(clock, error, turnover)


@kernel
def fixed_level_loop(
    model: Model,
    lanes: Lanes,
    tree: Tree,
    forcing: Forcing,
    inner: Prepared,
    end: Prepared,
    work: LaneWork,
    state: State,
    recording: Recording,
    attempts: int,
) -> None:
    """Try at most `attempts` more steps. How a run is cut into calls does not change it."""
    clock, c, found, is_swapped = state.clock[0], state.concentrations, work.end, False
    for _ in range(attempts):
        if clock.time >= clock.duration:
            break
        if not clock.is_paused:
            clock.error_ratio = _attempt(
                model, lanes, tree, forcing, inner, end, work, c, found, clock
            )
        if must_pause(clock):
            break
        if passes(clock):
            track_oxygen(recording, c[OXYGEN], found[OXYGEN], clock.time, clock.stop)
            accept_sludge(work.further, recording, clock)
            clock.frame = record_frames(recording, clock.frame, c, found, clock.time, clock.stop)
            add_to(state.balance, work.balance)
            advance(clock)
            # Copying would take a tenth of the step.
            c, found, is_swapped = found, c, not is_swapped
    for s in range(STATE_COUNT if is_swapped else 0):
        for i in range(c.shape[1]):
            c[s, i], found[s, i] = found[s, i], c[s, i]
