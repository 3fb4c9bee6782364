"""The linear terms of the tracers, which are all implicit: loads, decay, settling and evaporation.

Arrays have a row for each further substance, and then one for each origin's share.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.processes.table import MINERALISATION, SETTLING
from tewor_sim.solver.transport.elimination import new_system
from tewor_sim.solver.transport.forcing import FIRST_FLOW, TEMPERATURE
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.scheme import NOTHING
from tewor_sim.solver.transport.stage import Stage, set_system

# The balance's row for any decay, of which the mineralisation of organic nitrogen is one.
DECAY = MINERALISATION


class Tracers(NamedTuple):
    # For each substance: 1/s at 20 °C, the factor for each °C more, and m/s.
    decay: Floats
    temperature_coefficient: Floats
    settling: Floats
    # For each substance: the concentration under which its errors no longer count.
    negligible: Floats
    # The forcing holds each source's concentration of each substance, from this channel on.
    first_channel: int
    # For each source: the row of its share, or -1.
    share_row: Indices
    # If so, the last two substances are organic nitrogen and nitrate.
    has_chain: bool


def stage_beside(stage: Stage, model: Model, tracers: Tracers, rows: int) -> Stage:
    """One that shares the water and the links of `stage`. All shares have one system."""
    cells = len(stage.water.volume)
    return stage._replace(
        loss=np.zeros((rows, cells)),
        load=np.zeros((rows, cells)),
        total_load=np.zeros((2, rows)),
        system=new_system(model.graph, min(rows, len(tracers.decay) + 1)),
    )


@inlined
def decay_rate(tracers: Tracers, s: int, values: Floats) -> float:
    """k = k20 θ^(T - 20), in 1/s, with T in °C: the form of `Tkl` in STOWA 2004-01."""
    warmth = tracers.temperature_coefficient[s] ** (values[TEMPERATURE] - 20.0)
    return float(tracers.decay[s] * warmth)


@inlined
def _add_load(model: Model, stage: Stage, source: int, s: int, brought: float) -> None:
    sources = model.sources
    stage.total_load[sources.is_overflow[source], s] += brought
    for entry in range(sources.start[source], sources.start[source + 1]):
        stage.load[s, sources.cell[entry]] += sources.share[entry] * brought


@inlined
def set_terms(
    model: Model, tracers: Tracers, values: Floats, evaporation: Floats, stage: Stage
) -> None:
    """Evaporation leaves the substances behind, and takes all shares alike."""
    water, count = stage.water, len(tracers.decay)
    for s in range(len(stage.load)):
        rate, sinking, drying = 0.0, 0.0, 1.0
        if s < count:
            rate, sinking, drying = decay_rate(tracers, s, values), tracers.settling[s], 0.0
        for i in range(len(evaporation)):
            loss = rate * water.volume[i] + sinking * water.surface[i]
            stage.loss[s, i], stage.load[s, i] = loss + drying * evaporation[i], 0.0
        stage.total_load[0, s] = stage.total_load[1, s] = 0.0
    for source in range(len(tracers.share_row)):
        flow = values[FIRST_FLOW + source]
        if flow <= 0.0:
            continue
        for s in range(count):
            quality = values[tracers.first_channel + source * count + s]
            _add_load(model, stage, source, s, flow * quality)
        if tracers.share_row[source] >= 0:
            _add_load(model, stage, source, tracers.share_row[source], flow)


@inlined
def set_systems(model: Model, stage: Stage, span: float) -> None:
    """Factorise the systems of an implicit Euler step of `span` seconds."""
    for s in range(len(stage.system.diagonal)):
        set_system(model, stage, s, span)


@inlined
def set_loss_fluxes(s: int, removed: Floats, decayed: Floats, sinks: bool, balance: Floats) -> None:
    """From what each cell lost in all, and by decay alone."""
    lost = by_decay = 0.0
    for i in range(len(removed)):
        lost += removed[i]
        by_decay += decayed[i]
    balance[DECAY, s] = -by_decay
    balance[SETTLING, s] = by_decay - lost if sinks else 0.0


@inlined
def normalise(shares: Floats, before: Floats, total: Floats) -> None:
    """Make each cell's shares sum to 1: the limited slopes of the origins do not cancel."""
    for i in range(len(total)):
        total[i] = 0.0
    for s in range(len(shares)):
        for i in range(len(total)):
            total[i] += max(shares[s, i], 0.0)
    for s in range(len(shares)):
        for i in range(len(total)):
            part = max(shares[s, i], 0.0) / max(total[i], NOTHING)
            shares[s, i] = part if total[i] > NOTHING else before[s, i]
