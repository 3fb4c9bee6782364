"""The further processes within a step, and in the steady state.

They have sweeps of their own, which a run without them skips. The settled BOD is no state of the
elimination, as nothing carries it: it takes the stages of the scheme here, slot by slot.
"""

from typing import Any

from tewor_sim._jit import Floats, each, inlined, unrolled
from tewor_sim._jit.simd import Simd, any_of, broadcast, largest, load, store, total
from tewor_sim.constants import DAY, OXYGEN
from tewor_sim.processes.further import (
    FurtherKinetics,
    further_kinetics_of,
    photosynthesis,
    respiration,
    sludge_oxidation,
    temperature_coefficients,
    warming,
)
from tewor_sim.processes.kinetics import TRACE
from tewor_sim.processes.table import FASTEST_RATE, PHOTOSYNTHESIS, RESPIRATION, SLUDGE_OXIDATION
from tewor_sim.solver.transport.forcing import LIGHT, TEMPERATURE
from tewor_sim.solver.transport.lanes import FurtherWork, LaneWork, rows_of, slots_of
from tewor_sim.solver.transport.model import SETTLING_SUBSTANCES, WITH_LOSS, Model
from tewor_sim.solver.transport.recording import Recording
from tewor_sim.solver.transport.scheme import EXPLICIT_INNER, GAMMA
from tewor_sim.solver.transport.stage import Stage

_FIELDS = range(len(FurtherKinetics._fields))
_group_kinetics = unrolled(
    "kinetics(of_group)",
    f"return FurtherKinetics({each('load(of_group.values[{0}])', _FIELDS)})",
    FurtherKinetics=FurtherKinetics,
    load=load,
)


def _settling(concentration: str) -> str:
    terms = (f"load(row.loss[{WITH_LOSS.index(s)}]) * {concentration}" for s in WITH_LOSS[:-1])
    return "return " + " + ".join(map(str.format, terms, SETTLING_SUBSTANCES))


# The g/s that settle, at the concentrations of a row of the work space, or at those by slot.
_settling_in_row = unrolled("settling(row, c)", _settling("load(c[{0}])"), load=load)
_settling_at = unrolled("settling(row, c, at)", _settling("load(c[{0}], at)"), load=load)


@inlined
def react_further(
    stage: int, g: int, group: Any, trial: Any, light: float, calm: float, work: LaneWork
) -> float:
    """Note the oxygen that a group gains at the start (`stage` 0) or at the inner stage (1).

    Returns the fastest turnover, per day. As in `react`, one under `calm` does not count.
    """
    further, step = work.further, trial.step
    k, terms = (
        _group_kinetics(further.kinetics[stage, g]),
        trial.inner.terms if stage else trial.start,
    )
    fastest = made = breathed = by_sludge = broadcast(0.0)
    for j in rows_of(group.start, group.stop):
        at, water, inner = slots_of(j), terms[j], work.rows[j].inner
        oxygen = max(load(inner[OXYGEN]) if stage else load(trial.c[OXYGEN], at), 0.0)
        size, sludge = load(water.reacting), load(further.sludge, at)
        if stage:
            settling = _settling_in_row(water, inner)
            sludge += GAMMA * step * (settling - load(further.oxidising[0], at))
        # Over a day, like `size`. Sludge that the water has left takes nothing from it.
        area = size / max(load(water.mean_depth), TRACE)
        wet = area / (max(DAY * area, load(water.bed_area)) + TRACE)
        oxidising = sludge_oxidation(k, oxygen) * wet * max(sludge, 0.0)
        breathing = area * respiration(k, oxygen)
        demand = breathing + k.sludge_ultimate * oxidising
        if any_of(demand > min(calm, FASTEST_RATE) * size * oxygen):
            turnover = demand / (max(size, TRACE) * max(oxygen, TRACE))
            share = FASTEST_RATE / max(turnover, FASTEST_RATE)
            breathing, oxidising, demand = share * breathing, share * oxidising, share * demand
            fastest = max(fastest, share * turnover)
        store(further.oxidising[stage], oxidising, at)
        making = area * photosynthesis(k, light, load(trial.inner.terms[j].duckweed))
        store(further.oxygen, making - demand, at)
        made, breathed, by_sludge = made + making, breathed + breathing, by_sludge + oxidising
    seconds = step * (EXPLICIT_INNER if stage else 1.0 - EXPLICIT_INNER)
    work.balance[PHOTOSYNTHESIS, OXYGEN] += seconds * total(made)
    work.balance[RESPIRATION, OXYGEN] -= seconds * total(breathed)
    work.balance[SLUDGE_OXIDATION, OXYGEN] -= seconds * total(k.sludge_ultimate * by_sludge)
    return largest(max(fastest, k.sludge_rate))


@inlined
def note_settled(trial: Any, work: LaneWork) -> None:
    """What the step takes out of the water, before any shortfall is made good."""
    for j in rows_of(0, len(work.rows)):
        at = slots_of(j)
        early = _settling_in_row(trial.inner.terms[j], work.rows[j].inner)
        late = _settling_at(trial.end.terms[j], trial.found, at)
        store(work.further.settled, trial.step * ((1.0 - GAMMA) * early + GAMMA * late), at)


@inlined
def accept_sludge(further: FurtherWork, recording: Recording, clock: Any) -> None:
    """Take the bed to the end of the step. Call it before the step's frames are recorded."""
    sludge, change, frame = further.sludge, further.settled, clock.frame
    for j in rows_of(0, further.bed_rows):
        at = slots_of(j)
        rate: Simd = (1.0 - EXPLICIT_INNER) * load(further.oxidising[0], at)
        gone = clock.trial * (rate + EXPLICIT_INNER * load(further.oxidising[1], at))
        store(further.oxidised, load(further.oxidised, at) + gone, at)
        store(change, load(change, at) - gone, at)
        store(sludge, load(sludge, at) + load(change, at), at)
    while frame < len(further.frames) and recording.times[frame] <= clock.stop:
        left = (clock.stop - recording.times[frame]) / (clock.stop - clock.time)
        for segment, slot in enumerate(recording.segment_cell):
            further.frames[frame, segment] = max(sludge[slot] - left * change[slot], 0.0)
        frame += 1


@inlined
def add_steady_rates(
    model: Model,
    stage: Stage,
    values: Floats,
    c: Floats,
    rate: Floats,
    seconds: float,
    balance: Floats,
) -> None:
    """Add to the g/s of `react_in_cells`. A steady bed oxidises as much as settles on it."""
    water = stage.water
    for zone in model.zones:
        if not (zone.has_day_and_night or zone.has_bed):
            continue
        k = further_kinetics_of(zone, warming(temperature_coefficients(zone), values[TEMPERATURE]))
        for cell in range(zone.start, zone.stop):
            size, oxygen, settling = water.volume[cell] / DAY, c[OXYGEN, cell], 0.0
            area = size / max(water.mean_depth[cell], TRACE)
            for s in SETTLING_SUBSTANCES:
                settling += zone.has_bed * stage.loss[s, cell] * c[s, cell]
            cover = 1.0 - (1.0 - model.duckweed[cell]) * (1.0 - water.roofed[cell])
            made = area * photosynthesis(k, values[LIGHT], cover)
            breathing = area * respiration(k, oxygen)
            demand = breathing + k.sludge_ultimate * settling
            share = min(FASTEST_RATE * size * oxygen / max(demand, TRACE), 1.0)
            rate[OXYGEN, cell] += made - share * demand
            balance[PHOTOSYNTHESIS, OXYGEN] += seconds * made
            balance[RESPIRATION, OXYGEN] -= seconds * share * breathing
            balance[SLUDGE_OXIDATION, OXYGEN] -= seconds * share * (demand - breathing)
