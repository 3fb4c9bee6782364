"""The two joints of the nitrogen chain with the ammonium of the five substances, in g and g/s.

The step of `solver.step` for one tracer, with its decay and settling implicit.
"""

from typing import NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, running_max
from tewor_sim._jit.simd import WIDTH
from tewor_sim.constants import AMMONIUM, DAY, HOUR, OXYGEN
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, oxygen_limitation
from tewor_sim.solver.tracers.terms import Tracers, book_losses, decay_rate
from tewor_sim.solver.transport.elimination import solve_row
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.mass_balance import (
    MINERALISATION,
    NITRIFICATION,
    OUTFLOW,
    book_passage,
)
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.positivity import take_back
from tewor_sim.solver.transport.reactions import kinetics_at
from tewor_sim.solver.transport.scheme import (
    EXPLICIT_INNER,
    FLOOR,
    GAMMA,
    NOTHING,
    ONWARD,
    UNUSABLE,
    Work,
    bend_of,
    first_mass,
    later_mass,
    second_mass,
)
from tewor_sim.solver.transport.stage import Stage, set_system


class Joint(NamedTuple):
    """For each cell, within one step."""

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
    joint: Joint,
    five: LaneWork,
    slot: Indices,
) -> None:
    """Add to the step of the `five` what it would have done with the mineralised nitrogen.

    That goes through both of ammonium's own stages. Added at the end alone, it would lag by half
    a step, and a steady state would not stay as it is.
    """
    span, ledger, volume = GAMMA * step, five.ledger, end.water.volume
    for later in range(2):
        set_system(model, end if later else inner, AMMONIUM, span)
    for i in range(len(volume)):
        joint.end[i] = max(joint.decayed[i], 0.0)
        ledger[MINERALISATION, AMMONIUM] += joint.end[i]
        early = min(max(joint.early[i], 0.0), joint.end[i])
        joint.inner[i] = early / ONWARD
        joint.end[i] -= early
    solve_row(model.graph, inner.system, AMMONIUM, joint.inner)
    for i in range(len(volume)):
        joint.end[i] += ONWARD * inner.water.volume[i] * joint.inner[i]
    solve_row(model.graph, end.system, AMMONIUM, joint.end)
    for i in range(len(volume)):
        five.end[AMMONIUM, slot[i]] += joint.end[i]
        ledger[OUTFLOW, AMMONIUM] -= (step - span) * inner.water.outflow[i] * joint.inner[i]
        ledger[OUTFLOW, AMMONIUM] -= span * end.water.outflow[i] * joint.end[i]

    for zone in model.zones:
        k = kinetics_at(zone, values)
        for i in range(zone.start, zone.stop):
            oxygen = max(five.rows[slot[i] // WIDTH].inner[OXYGEN, slot[i] % WIDTH], 0.0)
            rate = k.nitrification_rate * oxygen_limitation(oxygen, k.nitrification_half_saturation)
            wanted = EXPLICIT_INNER * step * rate / DAY * joint.inner[i]
            there = min(
                five.end[AMMONIUM, slot[i]], five.end[OXYGEN, slot[i]] / OXYGEN_PER_NITROGEN
            )
            taken = max(min(wanted, 0.5 * there), 0.0)
            five.end[AMMONIUM, slot[i]] -= taken
            five.end[OXYGEN, slot[i]] -= OXYGEN_PER_NITROGEN * taken
            joint.nitrified[i] = taken * volume[i]
            ledger[NITRIFICATION, AMMONIUM] -= joint.nitrified[i]
            ledger[NITRIFICATION, OXYGEN] -= OXYGEN_PER_NITROGEN * joint.nitrified[i]


# The g/m³ of oxygen that a bend of a substance's whole scale, or of a whole share, counts for.
_SUBSTANCE_WEIGHT, _SHARE_WEIGHT = 4.0, 4.0
# A cell's scale is its own concentration, plus these parts of the highest in the water and of
# the highest that an hour of its load gives. So it sinks as the substance dies off.
_OF_HIGHEST, _OF_LOAD = 0.05, 0.05


class Trial(NamedTuple):
    """The step that the time loop has on trial."""

    step: float
    moments: Floats
    # Of each cell at its start.
    volume: Floats
    inner: Stage
    end: Stage


@inlined
def _solve_stages(model: Model, trial: Trial, s: int, c: Floats, work: Work) -> None:
    step, _, volume, inner, end = trial
    first, second, flux = work.inner[s], work.end[s], work.flux[s]
    system = min(s, len(inner.system.own) - 1)
    for i in range(len(c)):
        mass, rate, gained = volume[i] * c[i] + FLOOR, work.start_rate[s, i], flux[i] - flux[i + 1]
        first[i] = first_mass(step, mass, rate) + GAMMA * step * (inner.load[s, i] + gained)
        second[i] = second_mass(step, mass, rate) + GAMMA * step * (end.load[s, i] + gained)
    solve_row(model.graph, inner.system, system, first)
    for i in range(len(c)):
        second[i] += later_mass(step, inner.water.volume[i], first[i], work.inner_rate[s, i])
    solve_row(model.graph, end.system, system, second)


@inlined
def _bend_and_shortfall(
    is_wet: Floats, start: Floats, inner: Floats, end: Floats
) -> tuple[float, float]:
    """Nodes and dry cells do not count for the first: they follow a jump at once, at any step."""
    bend = shortfall = 0.0
    for i in range(len(start)):
        bend = running_max(bend, bend_of(start[i], inner[i], end[i]) * is_wet[i])
        shortfall = running_max(shortfall, -end[i])
    return bend, shortfall


@inlined
def _relative_bend(tracers: Tracers, trial: Trial, s: int, c: Floats, work: Work) -> float:
    first, second, water = work.inner[s], work.end[s], trial.end.water
    is_wet, load = water.is_wet, trial.end.load[s]
    highest = entering = bend = 0.0
    for i in range(len(c)):
        highest = running_max(highest, max(c[i], second[i]) if is_wet[i] > 0.0 else 0.0)
        diluted = load[i] / (water.volume[i] / HOUR + water.discharge[i])
        entering = running_max(entering, diluted if is_wet[i] > 0.0 else 0.0)
    least = _OF_HIGHEST * highest + _OF_LOAD * entering + tracers.negligible[s]
    for i in range(len(c)):
        off = bend_of(c[i], first[i], second[i]) / (max(c[i], second[i]) + least)
        bend = running_max(bend, off if is_wet[i] > 0.0 else 0.0)
    return bend


@inlined
def _tally(
    model: Model, tracers: Tracers, trial: Trial, s: int, work: Work, joint: Joint, cleared: Floats
) -> None:
    """Book the substance's step, but leave in `cleared` and `joint` what each cell lost."""
    step, moments, _, inner, end = trial
    early, late, made_late = (1.0 - GAMMA) * step, GAMMA * step, EXPLICIT_INNER * step
    book_passage(model, inner, s, work.inner[s], early, work.ledger)
    book_passage(model, end, s, work.end[s], late, work.ledger)
    first_rate, second_rate = decay_rate(tracers, s, moments[1]), decay_rate(tracers, s, moments[2])
    made = 0.0
    for i in range(len(cleared)):
        a, b = early * work.inner[s, i], late * work.end[s, i]
        cleared[i] = a * inner.clearance[s, i] + b * end.clearance[s, i]
        joint.early[i] = a * first_rate * inner.water.volume[i]
        joint.decayed[i] = joint.early[i] + b * second_rate * end.water.volume[i]
        made += (step - made_late) * work.start_rate[s, i] + made_late * work.inner_rate[s, i]
    work.ledger[NITRIFICATION, s] = made


@inlined
def step_row(
    model: Model,
    tracers: Tracers,
    trial: Trial,
    s: int,
    c: Floats,
    work: Work,
    joint: Joint,
    cleared: Floats,
) -> float:
    """Compute row `s` of `work` from its concentrations `c`. Returns as `take_step` does."""
    is_substance = s < len(tracers.decay)
    _solve_stages(model, trial, s, c, work)
    bend, shortfall = _bend_and_shortfall(trial.end.water.is_wet, c, work.inner[s], work.end[s])
    error = _SHARE_WEIGHT * bend
    if is_substance:
        error = _SUBSTANCE_WEIGHT * _relative_bend(tracers, trial, s, c, work)
        _tally(model, tracers, trial, s, work, joint, cleared)
    is_overdrawn = shortfall > NOTHING
    if is_overdrawn and not take_back(model, trial.inner, trial.end, trial.step, s, True, work):
        return UNUSABLE
    if is_substance:
        # Decay and settling have given back in proportion.
        for i in range(len(c) if is_overdrawn else 0):
            if cleared[i] > FLOOR:
                joint.decayed[i] *= work.settled[i] / cleared[i]
                cleared[i] = work.settled[i]
        book_losses(s, cleared, joint.decayed, tracers.settling[s] > 0.0, work.ledger)
    return error
