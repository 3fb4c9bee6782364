"""The processes that TEWOR leaves out: day and night, a bed that keeps BOD, and temperature.

Each is off unless the scenario's [processes] asks for it. They stand apart from the table of
reactions, so that a run without them does not pay for them.
"""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import inlined, unrolled
from tewor_sim._jit.simd import Simd
from tewor_sim.processes.kinetics import oxygen_limitation
from tewor_sim.processes.table import Kinetics


class Warming(NamedTuple):
    """A temperature coefficient for each process, or the factor that it gives."""

    oxidation: float
    nitrification: float
    bed: float
    respiration: float


class FurtherKinetics(NamedTuple):
    """The coefficients of one reach at one temperature, in g, m and days; 0 for what is off."""

    production: float
    respiration: float
    respiration_half_saturation: float
    sludge_rate: float
    sludge_half_saturation: float
    # The grams of oxygen for a gram of BOD5, as in the water.
    sludge_ultimate: float


@inlined
def temperature_coefficients(reach: Any) -> Warming:
    if reach.follows_temperature:
        return Warming(reach.TkBZV, reach.TkNit, reach.TkSOD, reach.TkResp)
    return Warming(1.0, 1.0, 1.0, 1.0)


@inlined
def are_unlike(a: Warming, b: Warming) -> bool:
    return a[0] != b[0] or a[1] != b[1] or a[2] != b[2] or a[3] != b[3]


@inlined
def warming(bases: Warming, temperature: float) -> Warming:
    """θ^(T - 20), with T in °C, as in DELWAQ and Oxy-val."""
    above = temperature - 20.0
    return Warming(
        math.pow(bases.oxidation, above),
        math.pow(bases.nitrification, above),
        math.pow(bases.bed, above),
        math.pow(bases.respiration, above),
    )


# BOD5 is measured at 20 °C, so the ultimate BOD that goes with it stays. The bed's demand is
# inversely proportional to its reference oxygen.
_WARMED = {
    "overflow_rate": " * by.oxidation",
    "background_rate": " * by.oxidation",
    "nitrification_rate": " * by.nitrification",
    "sediment_reference": " / by.bed",
}
warmed = unrolled(
    "warmed(k, by)",
    f"return Kinetics({', '.join(f'k.{f}' + _WARMED.get(f, '') for f in Kinetics._fields)})",
    Kinetics=Kinetics,
)


@inlined
def further_kinetics_of(reach: Any, by: Warming) -> FurtherKinetics:
    plants, bed = 1.0 * reach.has_day_and_night, 1.0 * reach.has_bed
    return FurtherKinetics(
        plants * reach.GPP,
        plants * reach.Resp * by.respiration,
        reach.KmResp,
        bed * reach.Kbed * by.bed,
        reach.Kmbed,
        reach.overflow_ultimate,
    )


@inlined
def photosynthesis(k: FurtherKinetics, light: float, cover: Simd) -> Simd:
    """GPP I / mean(I) in g O2/m²/d, as in streamMetabolizer. `light` is I / mean(I).

    We assume that the `cover`, the part under duckweed or a roof, makes nothing.
    """
    return k.production * light * (1.0 - cover)


@inlined
def respiration(k: FurtherKinetics, oxygen: Simd) -> Simd:
    """Resp O2 / (O2 + KmResp) in g O2/m²/d: QUAL2Kw's half-saturation form."""
    return k.respiration * oxygen_limitation(oxygen, k.respiration_half_saturation)


@inlined
def sludge_oxidation(k: FurtherKinetics, oxygen: Simd) -> Simd:
    """Kbed O2 / (O2 + Kmbed), the part of the settled BOD that is oxidised in a day.

    That is DELWAQ's first-order pool of bed demand, which here waits while there is no oxygen.
    """
    return k.sludge_rate * oxygen_limitation(oxygen, k.sludge_half_saturation)
