"""How far a discharge raises the water round it (the report's section 5.2).

A share is the part of the water that is effluent: 1 over the report's mixing factor. Unlike that,
it stays finite at a harbour's mouth. Flows are in m³/s.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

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
