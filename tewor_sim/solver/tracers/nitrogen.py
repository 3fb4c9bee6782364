"""The two joints of the nitrogen chain with the ammonium of the five substances, in g and g/s."""

from typing import NamedTuple

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH
from tewor_sim.constants import AMMONIUM, DAY, OXYGEN
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, oxygen_limitation
from tewor_sim.solver.transport.elimination import solve_row
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.mass_balance import MINERALISATION, NITRIFICATION, OUTFLOW
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.reactions import kinetics_at
from tewor_sim.solver.transport.scheme import EXPLICIT_INNER, GAMMA, ONWARD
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
