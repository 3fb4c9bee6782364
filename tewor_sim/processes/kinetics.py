"""What consumes oxygen (the report's appendix IV). Concentrations in g/m³, rates per day."""

import math
from typing import NamedTuple

from tewor_sim.compiled import inlined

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
    """The rate of each process in g/m³/d, each in terms of the substance that it converts."""

    slow_oxidation: float
    fast_oxidation: float
    background_oxidation: float
    nitrification: float
    sediment_demand: float
    bod_production: float
    ammonium_production: float
    oxygen_production: float
    # The largest part of a substance that these take, per day: it limits the time step.
    turnover: float


@inlined
def ultimate_per_bod5(rate: float) -> float:
    """Ultimate BOD over BOD5: 1 / (1 - exp(-5 K)). A rate of 0 oxidises nothing."""
    return -1.0 / math.expm1(-5.0 * rate) if rate > 0.0 else 0.0


@inlined
def oxygen_limitation(oxygen: float, half_saturation: float) -> float:
    """O2 / (O2 + Km)."""
    return oxygen / max(oxygen + half_saturation, _TRACE)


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
) -> Reactions:
    """All processes but settling and reaeration, for concentrations that are not negative."""
    oxidising = oxygen_limitation(oxygen, k.oxidation_half_saturation)
    nitrifying = oxygen_limitation(oxygen, k.nitrification_half_saturation)
    slow_oxidation = k.overflow_rate * oxidising * slow
    fast_oxidation = k.overflow_rate * oxidising * fast
    background_oxidation = k.background_rate * oxidising * background
    nitrification = k.nitrification_rate * nitrifying * ammonium
    sediment = sediment_demand(reference_demand, oxygen, k.sediment_reference, k.sediment_ceiling)
    respiration = max(-k.oxygen_production, 0.0)

    wanted = oxygen_demand(k, slow_oxidation + fast_oxidation, background_oxidation, nitrification)
    turnover = (wanted + sediment + respiration) / max(oxygen, _TRACE)
    share = FASTEST_RATE / max(turnover, FASTEST_RATE)
    bod_production = max(k.bod_production, -FASTEST_RATE * background)
    ammonium_production = max(k.ammonium_production, -FASTEST_RATE * ammonium)
    runs_out = (bod_production > k.bod_production) | (ammonium_production > k.ammonium_production)
    first_order = max(k.overflow_rate, k.background_rate, k.nitrification_rate)
    return Reactions(
        share * slow_oxidation,
        share * fast_oxidation,
        share * background_oxidation,
        share * nitrification,
        share * sediment,
        bod_production,
        ammonium_production,
        max(k.oxygen_production, 0.0) - share * respiration,
        FASTEST_RATE if runs_out else max(share * turnover, first_order),
    )
