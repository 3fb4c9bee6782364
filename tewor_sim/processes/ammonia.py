"""Un-ionised ammonia, and the corrections of the standards for intermittent discharges.

Those are in schedule 1, part 4 of the Water Framework Directive (Classification, Priority
Substances and Shellfish Waters) Regulations (Northern Ireland) 2015. All is in g/m³, as N.
"""

import math

from tewor_sim._jit import Real, inlined


@inlined
def unionised_part(ph: Real, temperature: Real) -> Real:
    """NH3 / (NH3 + NH4) in fresh water, with pKa = 0.09018 + 2729.92 / T (Emerson, 1975)."""
    return 1.0 / (1.0 + 10.0 ** (0.09018 + 2729.92 / (temperature + 273.15) - ph))


@inlined
def oxygen_allowance(ammonia: float) -> float:
    """What the oxygen limits rise by. The text says log; only the natural one meets 0 and 2."""
    if ammonia <= 0.02:
        return 0.0
    return 2.0 if ammonia > 0.15 else 0.97 * math.log(ammonia) + 3.8


@inlined
def factor_for_oxygen(oxygen: float) -> float:
    """On the ammonia limits."""
    return 1.0 if oxygen >= 5.0 else 0.0126 * math.pow(max(oxygen, 0.0), 2.72)


@inlined
def factor_for_water(ph: float, temperature: float) -> float:
    """On the ammonia limits too."""
    return (1.0 if ph >= 7.0 else 0.0003 * math.pow(ph, 4.17)) * (0.5 if temperature < 5.0 else 1.0)
