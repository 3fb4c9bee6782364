"""The formulas of what consumes oxygen, from appendix IV of STOWA 2004-01.

Concentrations are in g/m³, and rates per day. `table` makes reactions of them.
"""

import math

from tewor_sim._jit import inlined

OXYGEN_PER_NITROGEN = 4.57
# Keeps 0/0 away where there is no oxygen.
TRACE = 1e-30


@inlined
def ultimate_per_bod5(rate: float) -> float:
    """Ultimate BOD over BOD5: 1 / (1 - exp(-5 K)). A rate of 0 oxidises nothing."""
    return -1.0 / math.expm1(-5.0 * rate) if rate > 0.0 else 0.0


@inlined
def oxygen_limitation(oxygen: float, half_saturation: float) -> float:
    """O2 / (O2 + Km)."""
    return oxygen / (oxygen + max(half_saturation, TRACE))


@inlined
def sediment_demand(
    reference_demand: float, oxygen: float, reference_oxygen: float, ceiling: float
) -> float:
    """SOD = (SODref / z) O2 / O2ref; `reference_demand` is SODref / z in g/m³/d.

    In SOBEK the demand stops growing at a `ceiling` of O2ref; in Duflow it has none.
    """
    return reference_demand * min(oxygen, ceiling) / reference_oxygen
