"""One time step on any graph, with flows and volumes that may change."""

import numpy as np

from tewor_sim.compiled import Floats, inlined, running_max
from tewor_sim.constants import OXYGEN, SUBSTANCE_COUNT
from tewor_sim.solver.elimination import solve
from tewor_sim.solver.ledger import PROCESS_COUNT, WEIRS, book_stage, clear
from tewor_sim.solver.model import Model, Water
from tewor_sim.solver.nonlinear import react, steepen
from tewor_sim.solver.positivity import take_back
from tewor_sim.solver.scheme import EXPLICIT_INNER, GAMMA, NOTHING, Work
from tewor_sim.solver.stage import Stage
from tewor_sim.solver.weir_gain import add_gain, oxygen_jump

# What an error in each substance counts for, beside one in oxygen. Overflow BOD matters through
# the part that oxidises before it settles.
_ERROR_WEIGHTS = (0.05, 0.01, 0.1, 0.5, 1.0)
# Keeps the tails of a dispersing cloud away from subnormal numbers, g.
FLOOR = 1e-150
# The verdict on a step that cannot be used at all.
UNUSABLE = -1.0


@inlined
def take_step(
    model: Model,
    start: Water,
    inner: Stage,
    end: Stage,
    moments: Floats,
    step: float,
    c: Floats,
    work: Work,
) -> tuple[float, float]:
    """Compute `work.end` and `work.ledger`, `step` seconds after the concentrations `c`.

    Both stages must be set for a span of GAMMA times `step`. Water is conserved if the volumes
    grow by the net flows with the weights of the implicit terms; flows that are constant in the
    step, with volumes on a straight line, do that.

    Returns an estimate of the error in g/m³ of oxygen, or UNUSABLE, and the fastest turnover
    by the reactions, per second. The step is stable while `step` times that is at most 1.
    """
    span, ledger = GAMMA * step, work.ledger
    at_start, at_inner, at_end = moments[0], moments[1], moments[2]
    first, second, flux = work.inner, work.end, work.flux
    cells = c.shape[1]
    clear(ledger)

    late = EXPLICIT_INNER * step
    turnover = react(model, start, at_start, c, work.start_rate, step - late, ledger)
    # The limited slopes are a correction of the order of a segment, so once a step will do.
    steepen(model, inner, c, work.slope, flux)
    for s in range(SUBSTANCE_COUNT):
        for i in range(cells):
            explicit = work.start_rate[s, i] + flux[s, i] - flux[s, i + 1]
            first[s, i] = start.volume[i] * c[s, i] + span * (inner.load[s, i] + explicit) + FLOOR
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, inner.water, at_inner, c, k) + span * work.weir_trend[k]
        ledger[WEIRS, OXYGEN] += (step - span) * add_gain(model, inner.water, k, jump, span, first)
    solve(model.graph, inner.system, first)
    book_stage(model, inner, at_inner, first, step - span, ledger)

    turnover = max(
        turnover, react(model, inner.water, at_inner, first, work.inner_rate, late, ledger)
    )
    for s in range(SUBSTANCE_COUNT):
        for i in range(cells):
            mass = start.volume[i] * c[s, i]
            mass += (1.0 - GAMMA) / GAMMA * (inner.water.volume[i] * first[s, i] - mass)
            explicit = span * (flux[s, i] - flux[s, i + 1])
            explicit += (span - late) * work.start_rate[s, i] + late * work.inner_rate[s, i]
            second[s, i] = mass + span * end.load[s, i] + explicit + FLOOR
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, end.water, at_end, c, k)
        work.weir_trend[k] = (oxygen_jump(model, end.water, at_end, first, k) - jump) / span
        jump += step * work.weir_trend[k]
        ledger[WEIRS, OXYGEN] += span * add_gain(model, end.water, k, jump, span, second)
    solve(model.graph, end.system, second)
    book_stage(model, end, at_end, second, span, ledger)

    error = 0.0
    for s in range(SUBSTANCE_COUNT):
        bend, shortfall = bend_and_shortfall(end.water.is_wet, c[s], first[s], second[s])
        error = max(error, _ERROR_WEIGHTS[s] * bend)
        if shortfall > NOTHING and not take_back(model, inner, end, step, s, s != OXYGEN, work):
            return UNUSABLE, turnover
    return error, turnover


@inlined
def bend_and_shortfall(
    is_wet: Floats, start: Floats, inner: Floats, end: Floats
) -> tuple[float, float]:
    """How far the end of the step lies off the line through its start and inner stage, and
    how far below zero.

    Nodes and dry cells do not count for the first: they follow a jump at once, at any step.
    """
    bend = shortfall = 0.0
    for i in range(np.uint64(len(start))):
        off = end[i] - start[i] - (inner[i] - start[i]) / GAMMA
        bend = running_max(bend, abs(off) * is_wet[i])
        shortfall = running_max(shortfall, -end[i])
    return bend, shortfall


@inlined
def accept_step(work: Work, c: Floats, ledger: Floats) -> None:
    """Make the step's end the current concentrations `c`, and add its mass balance to `ledger`."""
    for s in range(len(c)):
        for i in range(c.shape[1]):
            c[s, i] = work.end[s, i] if work.end[s, i] > NOTHING else 0.0
        for process in range(PROCESS_COUNT):
            ledger[process, s] += work.ledger[process, s]
