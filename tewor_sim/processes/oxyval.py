"""Oxy-val's processes, from appendix II of the Oxy-val report.

Rates are per day, and KL is in m/d.
"""

import math

from tewor_sim._jit import inlined
from tewor_sim.processes.kinetics import oxygen_limitation

_LOWEST_TRANSFER = 0.05


@inlined
def corrected_rate(
    rate: float, base: float, temperature: float, oxygen: float, half_saturation: float
) -> float:
    """k = k20 θ^(T-20) O2 / (O2 + Km). Oxy-val takes the norm for O2."""
    return rate * math.pow(base, temperature - 20.0) * oxygen_limitation(oxygen, half_saturation)


@inlined
def oxyval_transfer(transfer: float, factor: float, duckweed: float) -> float:
    """KL = max(0.05, KL20 Tkl^(T-20) (1 - fkroos)): unlike in TEWOR, temperature always counts."""
    return max(transfer * factor * (1.0 - duckweed), _LOWEST_TRANSFER)


@inlined
def retention(surface: float, settling: float, flow: float) -> float:
    """The part of coarse matter that settles within a water: min(1, L v / (u H)).

    `surface` is length times width in m², `settling` in m/d and `flow` in m³/d.
    """
    return 1.0 if surface * settling >= flow else surface * settling / flow
