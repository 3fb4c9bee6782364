"""What consumes oxygen (the report's appendix IV). Concentrations in g/m³, rates per day."""

import math
from typing import NamedTuple

from tewor_sim._jit import inlined
from tewor_sim._jit.simd import any_of, choose

OXYGEN_PER_NITROGEN = 4.57
# No process takes more of a substance in one minute than there is. This acts only where the
# report's equations would go below zero: a half-saturation near 0, or a negative production.
FASTEST_RATE = 1440.0
# Keeps 0/0 away where there is no oxygen.
_TRACE = 1e-30


class Kinetics(NamedTuple):
    """The coefficients of one reach at one moment."""

    overflow_rate: float
    background_rate: float
    nitrification_rate: float
    overflow_ultimate: float
    background_ultimate: float
    oxidation_half_saturation: float
    nitrification_half_saturation: float
    sediment_reference: float
    sediment_ceiling: float
    bod_production: float
    ammonium_production: float
    oxygen_production: float


class Reactions(NamedTuple):
    """The rate of each process, each in terms of the substance that it converts."""

    slow_oxidation: float
    fast_oxidation: float
    background_oxidation: float
    nitrification: float
    sediment_demand: float
    bod_production: float
    ammonium_production: float
    oxygen_production: float
    # What all of these add to the oxygen.
    oxygen_gain: float
    # The largest part of a substance that these take, per day, or 0 if that is calm.
    turnover: float


@inlined
def ultimate_per_bod5(rate: float) -> float:
    """Ultimate BOD over BOD5: 1 / (1 - exp(-5 K)). A rate of 0 oxidises nothing."""
    return -1.0 / math.expm1(-5.0 * rate) if rate > 0.0 else 0.0


@inlined
def oxygen_limitation(oxygen: float, half_saturation: float) -> float:
    """O2 / (O2 + Km)."""
    return oxygen / (oxygen + max(half_saturation, _TRACE))


@inlined
def sediment_demand(
    reference_demand: float, oxygen: float, reference_oxygen: float, ceiling: float
) -> float:
    """SOD = (SODref / z) O2 / O2ref; `reference_demand` is SODref / z in g/m³/d.

    In SOBEK the demand stops growing at a `ceiling` of O2ref; in Duflow it has none.
    """
    return reference_demand * min(oxygen, ceiling) / reference_oxygen


@inlined
def oxygen_demand(
    k: Kinetics, overflow_oxidation: float, background_oxidation: float, nitrification: float
) -> float:
    """The oxygen that the oxidation of BOD5 and of ammonium takes, g/m³/d."""
    return (
        k.overflow_ultimate * overflow_oxidation
        + k.background_ultimate * background_oxidation
        + OXYGEN_PER_NITROGEN * nitrification
    )


@inlined
def reactions(
    k: Kinetics,
    reference_demand: float,
    slow: float,
    fast: float,
    background: float,
    ammonium: float,
    oxygen: float,
    size: float = 1.0,
    calm: float = 0.0,
) -> Reactions:
    """All processes but settling and reaeration, for concentrations that are not negative.

    Rates are g/m³/d times `size`, and so is `reference_demand`. A turnover of the oxygen under
    `calm` is not worth its division. In a kernel, all but `calm` are packs.
    """
    oxidising = size * oxygen_limitation(oxygen, k.oxidation_half_saturation)
    nitrifying = size * oxygen_limitation(oxygen, k.nitrification_half_saturation)
    slow_oxidation = k.overflow_rate * oxidising * slow
    fast_oxidation = k.overflow_rate * oxidising * fast
    background_oxidation = k.background_rate * oxidising * background
    nitrification = k.nitrification_rate * nitrifying * ammonium
    sediment = sediment_demand(reference_demand, oxygen, k.sediment_reference, k.sediment_ceiling)
    bod_made, ammonium_made = size * k.bod_production, size * k.ammonium_production
    oxygen_made = size * max(k.oxygen_production, 0.0)
    respiration, turnover = size * max(-k.oxygen_production, 0.0), 0.0

    wanted = oxygen_demand(k, slow_oxidation + fast_oxidation, background_oxidation, nitrification)
    wanted += sediment + respiration
    if any_of(wanted > min(calm, FASTEST_RATE) * size * oxygen):
        turnover = wanted / (max(size, _TRACE) * max(oxygen, _TRACE))
        if any_of(turnover > FASTEST_RATE):
            share = choose(turnover > FASTEST_RATE, FASTEST_RATE / turnover, 1.0)
            slow_oxidation, fast_oxidation = share * slow_oxidation, share * fast_oxidation
            background_oxidation *= share
            nitrification *= share
            wanted *= share
            sediment, respiration, turnover = (
                share * sediment,
                share * respiration,
                share * turnover,
            )
    if any_of(min(k.bod_production, k.ammonium_production) < 0.0):
        bod_left, ammonium_left = -FASTEST_RATE * size * background, -FASTEST_RATE * size * ammonium
        runs_out = (bod_left > bod_made) | (ammonium_left > ammonium_made)
        bod_made, ammonium_made = max(bod_made, bod_left), max(ammonium_made, ammonium_left)
        turnover = choose(runs_out, FASTEST_RATE, turnover)
    return Reactions(
        slow_oxidation,
        fast_oxidation,
        background_oxidation,
        nitrification,
        sediment,
        bod_made,
        ammonium_made,
        oxygen_made - respiration,
        oxygen_made - wanted,
        turnover,
    )
