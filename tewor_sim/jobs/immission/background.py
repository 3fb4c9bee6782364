"""How far a discharge raises the water round it (the report's section 5.2).

A share is the part of the water that is effluent: 1 over the report's mixing factor. Unlike that,
it stays finite at a harbour's mouth. Flows are in m³/s.

A harbour's exchange with the water outside (the report's section 5.2.4).

Volumes are in m³ a tide, flows in m³/s and lengths in m.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import GRAVITY

TIDE = 44712.0  # s
# The part of the tidal flow that the effluent mixes with.
_MIXING_PART = 0.25

Share = TypeVar("Share", float, NDArray[np.float64])


def simple_share(flow: float, discharge: float) -> float:
    """After full mixing with `flow` (5.2.2)."""
    return discharge / (flow + discharge)


def joined(background: float, plume: Share) -> Share:
    """A plume that mixes with water which already holds effluent (5.4)."""
    return background + (1 - background) * plume


def sea_share(speed: float, width: float, thickness: float, discharge: float) -> float:
    """In the residual current (m/s) through a zone of `width` by `thickness` m (5.2.6)."""
    return discharge / max(speed * width * thickness, discharge)


def tidal_volumes(net: float, flood: float, ebb: float) -> tuple[float, float]:
    """The m³ that pass in one flood and in one ebb (5.2.3)."""
    flood_time = TIDE * (ebb - net) / (flood + ebb)
    return flood * flood_time, ebb * (TIDE - flood_time)


def tide_count(flood_volume: float, net: float, limiting_volume: float = 0.0) -> int:
    """The tides in which effluent returns (5.2.3); none returns from past `limiting_volume` m³.

    The report's distances are these volumes over the cross-section, which cancels.
    """
    drift = net * TIDE
    tides = math.ceil(flood_volume / drift)
    return max(1, min(tides, round(limiting_volume / drift)) if limiting_volume else tides)


def tidal_share(flood: float, ebb: float, discharge: float, tides: int) -> float:
    """A flood and an ebb, joined once for each of the `tides` (5.2.3)."""
    one_tide = joined(*(simple_share(_MIXING_PART * flow, discharge) for flow in (flood, ebb)))
    return 1.0 if one_tide >= 1 else -math.expm1(tides * math.log1p(-one_tide))


def renewal_share(volume: float, time: float, discharge: float, other: float) -> float:
    """In a harbour part of `volume` m³ that is renewed in `time` s (5.2.5)."""
    return simple_share(volume / time + other, discharge)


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
