"""A harbour's exchange with the water outside (the report's section 5.2.4).

Volumes are in m³ a tide, flows in m³/s and lengths in m.
"""

import math

from tewor_sim.constants import GRAVITY
from tewor_sim.jobs.immission.background import TIDE, simple_share


def eddy_volume(mouth_area: float, passing_speed: float, tidal_volume: float) -> float:
    """Exchanged by the eddy that the highest passing current (m/s) drives (5.2.4.2)."""
    return max(0.0, 0.02 * mouth_area * passing_speed / math.pi * TIDE - 0.2 * tidal_volume)


def density_volume(
    mouth_area: float, mouth_depth: float, relative_variation: float, tidal_volume: float
) -> float:
    """Exchanged as the density outside varies by `relative_variation` over a tide (5.2.4.3)."""
    speed = math.sqrt(GRAVITY * mouth_depth * relative_variation / 2)
    return max(0.0, 0.985 * 0.125 * mouth_area * speed * TIDE - tidal_volume)


def efficiency(exchanged: float, by_density: float, length: float, width: float) -> float:
    """γ: how much of the exchange renews a long harbour (5.2.4.6)."""
    if exchanged <= by_density:
        return 1.0
    slope = -0.237 + 0.0287 * exchanged / (exchanged - by_density)
    return min(1.0, max(0.01, 1 + slope * length / width))


def harbour_share(place: float, renewing_flow: float, discharge: float, other: float) -> float:
    """The effluent's share at `place`: x/L from the closed end, between outfall and mouth.

    It solves A D0 (x/L) ds/dx = (Ql + Qa) s − Ql with s = 0 at the mouth (5.2.4.8 and 5.2.4.9).
    `renewing_flow` is A D0 / L, which is γ times the exchange flow (5.2.4.7).
    """
    unrenewed = simple_share(other, discharge)
    if not renewing_flow:
        return unrenewed
    return unrenewed * (1 - math.pow(place, (discharge + other) / renewing_flow))
