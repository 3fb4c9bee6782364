"""The linear terms of the tracers, which are all implicit: loads, decay, settling and evaporation.

Arrays have a row for each further substance, and then one for each origin's share.
"""

from typing import Any, NamedTuple

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import Simd
from tewor_sim.processes.table import MINERALISATION, SETTLING
from tewor_sim.solver.transport.forcing import FIRST_FLOW, TEMPERATURE
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.stage import add_sources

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


class LossRates(NamedTuple):
    # 1/s and m/s, and the part of the evaporation that takes the tracer along.
    decay: float
    settling: float
    drying: float


@inlined
def loss_rates(tracers: Tracers, s: int, values: Floats) -> LossRates:
    """Decay is k = k20 θ^(T - 20), with T in °C: the form of `Tkl` in STOWA 2004-01.

    Evaporation leaves the substances behind, and takes all shares alike.
    """
    if s >= len(tracers.decay):
        return LossRates(0.0, 0.0, 1.0)
    warmth = tracers.temperature_coefficient[s] ** (values[TEMPERATURE] - 20.0)
    return LossRates(tracers.decay[s] * warmth, tracers.settling[s], 0.0)


@inlined
def tracer_loss(rates: LossRates, volume: Simd, surface: Simd, evaporation: Simd) -> Simd:
    """As a flow, m³/s."""
    return rates.decay * volume + rates.settling * surface + rates.drying * evaporation


@inlined
def add_tracer_sources(
    model: Model, tracers: Tracers, values: Floats, column: Indices, stage: Any
) -> None:
    """As `add_sources`. A source's own water is the load of its share."""
    sources = model.sources
    add_sources(model, values, tracers.first_channel, len(tracers.decay), column, stage)
    for source, s in enumerate(tracers.share_row):
        flow = values[FIRST_FLOW + source]
        if s >= 0 and flow > 0.0:
            for entry in range(sources.start[source], sources.start[source + 1]):
                stage.load[s, column[sources.cell[entry]]] += sources.share[entry] * flow


@inlined
def set_loss_fluxes(tracers: Tracers, s: int, lost: float, decayed: float, balance: Floats) -> None:
    """From what substance `s` lost in all, and by decay alone."""
    balance[DECAY, s] = -decayed
    balance[SETTLING, s] = decayed - lost if tracers.settling[s] > 0.0 else 0.0
