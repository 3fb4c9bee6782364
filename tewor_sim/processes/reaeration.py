"""Oxygen from the air: saturation, transfer through the surface, and the fall over a weir.

Transfer coefficients KL are in m/d, speeds in m/s and depths in m. The appendices are those of
STOWA 2004-01. Where DELWAQ's code differs from appendix V, DELWAQ is followed.
"""

import math

from tewor_sim._jit import Real, inlined
from tewor_sim._jit.simd import Simd, choose
from tewor_sim.constants import DAY, GAMESON, HOUR, NAKASONE, TSIVOGLOU

HYBRID_OPTION = 12
WANNINKHOF_OPTION = 10
# Appendix V draws the line at a salinity of 5 g/kg, and salinity is 1.80655 times chlorinity.
SEA_WATER_CHLORIDE = 5000.0 / 1.80655
# Beyond this exponent the water is saturated to the last digit, and exp() could overflow.
_LARGEST_EXPONENT = 100.0


@inlined
def oxygen_saturation(temperature: Real, chloride: Real, pressure: float) -> Real:
    """Saturation in g/m³, from °C, chloride in g/m³ and air pressure relative to sea level.

    The cubic is from appendix IV; the chloride factor is DELWAQ's (SWSatOXY 1).
    """
    t = temperature
    fresh = 14.652 - 0.41022 * t + 0.007991 * t * t - 0.000077774 * t * t * t
    return fresh * (1.0 - chloride / 100_000.0) * pressure


def relative_air_pressure(elevation: float) -> float:
    """Pressure at `elevation` m over that at sea level, in the ICAO standard atmosphere."""
    return float((1.0 - 2.25577e-5 * elevation) ** 5.25588)


@inlined
def power_law(
    factor: float, speed: float, speed_power: float, depth: float, depth_power: float
) -> float:
    """KL = a u^b / z^c, the form of appendix V's formulas for flowing water."""
    return factor * math.pow(speed, speed_power) / math.pow(depth, depth_power)


@inlined
def owens_threshold(depth: Real) -> Real:
    """The speed from which Owens-Edwards-Gibbs takes over: (0.74 z^0.35)^6 (appendix IV)."""
    return 0.74**6 * depth ** (0.35 * 6)


@inlined
def slow_transfer(speed: Simd, depth: Simd) -> Simd:
    """O'Connor and Dobbins' KL = 3.93 √(u / z) (appendix IV)."""
    return 3.93 * math.sqrt(speed / depth)


@inlined
def flow_transfer(speed: float, depth: float, is_slow: bool) -> float:
    """TEWOR's KL for flowing water (appendix IV); it `is_slow` under `owens_threshold(depth)`."""
    if is_slow:
        return float(slow_transfer(speed, depth))
    return power_law(5.32, speed, 0.67, depth, 0.85)


@inlined
def tsivoglou_transfer(speed: float, depth: float, slope: float, discharge: float) -> float:
    """KL = 86400 c S u z, with c by the discharge in m³/s (appendix II)."""
    escape = 0.23 if discharge <= 0.1 else 0.175 if discharge < 3.0 else 0.157
    return DAY * escape * slope * speed * depth


@inlined
def schmidt_number(temperature: float, chloride: float) -> float:
    """The Schmidt number of oxygen at `temperature` °C (appendix V, SWRear 10)."""
    t = temperature
    if chloride > SEA_WATER_CHLORIDE:
        return 1953.4 - 128.0 * t + 3.9918 * t * t - 0.050091 * t * t * t
    return 1800.6 - 120.1 * t + 3.7818 * t * t - 0.047608 * t * t * t


@inlined
def wanninkhof_transfer(wind: float, temperature: float, chloride: float) -> float:
    """KL = 0.0744 W² √(Sc20 / Sc), with W the wind at 10 m (appendix V, SWRear 10)."""
    ratio = schmidt_number(20.0, chloride) / schmidt_number(temperature, chloride)
    return 0.0744 * wind * wind * math.sqrt(ratio)


@inlined
def transfer_coefficient(
    option: int,
    scale: float,
    minimum: float,
    speed: float,
    depth: float,
    is_slow: bool,
    slope: float,
    discharge: float,
    wind: float,
    temperature: float,
    chloride: float,
) -> float:
    """KL before the temperature factor, for an SWRear `option` (appendix V).

    `scale` is KLRear, `minimum` is Klmin, and `is_slow` is as in `flow_transfer`.
    """
    if option == HYBRID_OPTION:
        return max(flow_transfer(speed, depth, is_slow), minimum)
    if option == 0:
        return scale * depth
    if option == 1:
        return scale
    if option == 2:
        return power_law(5.026, speed, 0.969, depth, 0.673)
    if option == 3:
        return 3.863 * math.sqrt(speed / depth)
    if option == 4:
        return scale * 3.863 * math.sqrt(speed / depth)
    if option == 5:
        return power_law(5.322, speed, 0.67, depth, 0.85)
    if option == 6:
        return power_law(11.23, speed, 1.0, depth, 0.333)
    if option == 7:
        return 3.86 * math.sqrt(speed / depth) + scale * 0.065 * wind * wind
    if option == 9:
        return 0.3 + scale * 0.028 * wind * wind
    if option == WANNINKHOF_OPTION:
        return wanninkhof_transfer(wind, temperature, chloride)
    if option == TSIVOGLOU:
        return tsivoglou_transfer(speed, depth, slope, discharge)
    return math.nan


@inlined
def temperature_factor(option: int, base: float, temperature: float) -> float:
    """Tkl^(T-20); 1 for Wanninkhof's formula, which has its own term for temperature."""
    return 1.0 if option == WANNINKHOF_OPTION else math.pow(base, temperature - 20.0)


@inlined
def effective_transfer(transfer: Simd, factor: Simd, ceiling: Simd, duckweed: Simd) -> Simd:
    """KL with duckweed cover, and with the temperature `factor` if KL ≤ `ceiling` (appendix IV)."""
    return transfer * choose(transfer > ceiling, 1.0, factor) * (1.0 - duckweed)


@inlined
def quality_factor(bod5: float) -> float:
    """a = min(1.9 / BOD5^0.44, 1.8), with BOD5 in g/m³ (appendix III)."""
    return min(1.9 / math.pow(bod5, 0.44), 1.8) if bod5 > 1.0 else 1.8


@inlined
def nakasone_ratio(fall: float, flow: float, width: float, tail_depth: float) -> float:
    """r = exp(0.0675 h^1.28 (3600 Q / width)^0.62 H^0.439), in m and m³/s (appendix III)."""
    exponent = 0.0675 * math.pow(fall, 1.28) * math.pow(HOUR * flow / width, 0.62)
    return math.exp(min(exponent * math.pow(tail_depth, 0.439), _LARGEST_EXPONENT))


@inlined
def deficit_ratio(
    method: int,
    fall: float,
    flow: float,
    width: float,
    tail_depth: float,
    structure: float,
    bod5: float,
    temperature: float,
) -> float:
    """The oxygen deficit above a weir over that below it; `structure` is the factor b.

    From appendix III, with the fall h in m, the flow in m³/s and T in °C.
    Gameson: r = 1 + 0.38 a b h (1 - 0.11 h)(1 + 0.046 T).
    Hybrid: r = 1 + (rN - 1) a b (1 + 0.02 (T - 20)), with rN Nakasone's ratio.
    """
    if fall <= 0.0 or flow <= 0.0:
        return 1.0
    factors = quality_factor(bod5) * structure
    if method == GAMESON:
        return 1.0 + 0.38 * factors * fall * (1.0 - 0.11 * fall) * (1.0 + 0.046 * temperature)
    nakasone = nakasone_ratio(fall, flow, width, tail_depth)
    if method == NAKASONE:
        return nakasone
    return 1.0 + (nakasone - 1.0) * factors * (1.0 + 0.02 * (temperature - 20.0))


@inlined
def oxygen_below_weir(oxygen: float, saturation: float, ratio: float) -> float:
    """O2 = Os - (Os - O2_up) / r, in g/m³ (appendix III)."""
    return saturation - (saturation - oxygen) / ratio
