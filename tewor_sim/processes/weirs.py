"""Oxygen gained by water that falls over a weir (the report's appendix III)."""

import math

from tewor_sim._jit import inlined
from tewor_sim.constants import GAMESON, HOUR, NAKASONE

# Beyond this exponent the water is saturated to the last digit, and exp() could overflow.
_LARGEST_EXPONENT = 100.0


@inlined
def quality_factor(bod5: float) -> float:
    """a = min(1.9 / BOD5^0.44, 1.8), with BOD5 in g/m³."""
    return min(1.9 / math.pow(bod5, 0.44), 1.8) if bod5 > 1.0 else 1.8


@inlined
def nakasone_ratio(fall: float, flow: float, width: float, tail_depth: float) -> float:
    """r = exp(0.0675 h^1.28 (3600 Q / width)^0.62 H^0.439), in m and m³/s."""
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
    """O2 = Os - (Os - O2_up) / r, in g/m³."""
    return saturation - (saturation - oxygen) / ratio
