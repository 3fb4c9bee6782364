"""The time loop at fixed water levels, with the step chosen by its estimated error."""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, inlined, kernel
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.fixed_flow import Tree, route
from tewor_sim.solver.forcing import FIRST_FLOW, TEMPERATURE, Forcing, differ, sample, seek
from tewor_sim.solver.model import Model, Records, record_type
from tewor_sim.solver.recording import Recording, record_step
from tewor_sim.solver.scheme import GAMMA, Work
from tewor_sim.solver.stage import Stage, set_loads, set_system, set_transport
from tewor_sim.solver.step import UNUSABLE, accept_step, take_step
from tewor_sim.solver.weir_gain import restart_nodes

# No step is refused for its error below this length, s.
_SHORTEST_STEP = 0.01
# Steps are the longest one divided by a power of this, so that a factorisation serves many.
_RUNG = math.sqrt(2.0)
_SAFETY = 0.9
_MOST_GROWTH = 4.0
_MOST_SHRINKAGE = 0.05

CLOCK = record_type(
    ("frame", "steps", "refused"), ("time", "duration", "step", "longest_step", "tolerance")
)


class Prepared(NamedTuple):
    """A stage, with the forcing values and (last) the step length that it was set for."""

    stage: Stage
    set_for: Floats


class State(NamedTuple):
    # One CLOCK record.
    clock: Records
    concentrations: Floats
    ledger: Floats


def new_clock(duration: float, longest_step: float, tolerance: float) -> Records:
    clock = np.zeros(1, dtype=CLOCK)
    clock["duration"], clock["tolerance"] = duration, tolerance
    clock["step"] = clock["longest_step"] = longest_step
    return clock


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
def _next_rung(clock: Any, step: float, strain: float) -> float:
    """The longest rung that a step with this `strain` allows; strain grows with the step."""
    wanted = step * min(max(_SAFETY / max(strain, 1e-9), _MOST_SHRINKAGE), _MOST_GROWTH)
    if strain < _SAFETY:
        # A step that was cut short by a turn in the forcing says nothing against a longer one.
        wanted = max(wanted, clock.step)
    rung = float(clock.longest_step)
    while rung > wanted * (1.0 + 1e-9):
        rung /= _RUNG
    return rung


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
    clock, c, moments = state.clock[0], state.concentrations, forcing.moments
    for _ in range(attempts):
        time = clock.time
        if time >= clock.duration:
            break
        # No step crosses a kink or a jump in the forcing.
        turn, jumped = seek(forcing, time)
        turn = min(turn, clock.duration)
        pieces = math.ceil((turn - time) / clock.step * (1.0 - 1e-9))
        step = (turn - time) / pieces if pieces <= 2 else clock.step
        stop = turn if pieces == 1 else time + step
        for moment, when in enumerate((time, time + GAMMA * step, stop)):
            sample(forcing, when, moments[moment])

        last = inner
        _prepare(model, tree, moments[1], step, inner)
        if differ(moments[1], moments[2], TEMPERATURE, _linear_channels(model)):
            _prepare(model, tree, moments[2], step, end)
            last = end
        if len(model.weirs) and (jumped or time == 0.0):
            restart_nodes(model, inner.stage, moments[1], c, work.weir_trend)
        start = inner.stage.water
        error, turnover = take_step(model, start, inner.stage, last.stage, moments, step, c, work)

        strain = math.sqrt(abs(error) / clock.tolerance) if step > _SHORTEST_STEP else 0.0
        strain = 2.0 if error == UNUSABLE else max(strain, step * turnover)
        clock.step = _next_rung(clock, step, strain)
        if strain > 1.0:
            clock.refused += 1
            continue
        clock.frame = record_step(recording, clock.frame, c, work.end, time, stop)
        accept_step(work, c, state.ledger)
        clock.time = stop
        clock.steps += 1
