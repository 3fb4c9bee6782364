"""Mixing along the water."""

import math

from tewor_sim._jit import Real, inlined
from tewor_sim.constants import GRAVITY


@inlined
def dispersion(
    background: float, alpha: float, velocity: Real, width: Real, chezy: Real, depth: Real
) -> Real:
    """D = D0 + alpha_k |u| W² C / (z √g) in m²/s (STOWA 2004-01, section 2.2).

    `velocity` is in m/s, `width` at the water line and the mean `depth` in m, `chezy` in m^½/s.
    """
    return background + alpha * abs(velocity) * width * width * chezy / (depth * math.sqrt(GRAVITY))
