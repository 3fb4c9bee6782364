"""The size of the mixing zone, in m (the report's chapter 3)."""

import math

LARGEST_ZONE = 1000.0
COAST_RADIUS = 500.0
THICKEST_SEA_ZONE = 30.0
# The MAC is tested at this part of the zone (decisions 84 to 94).
MAC_PART = 0.025
_SEA_VOLUME = 2e6


def channel_zone(width: float) -> float:
    """Rivers, canals, tidal waters and harbours: ten widths."""
    return min(10 * width, LARGEST_ZONE)


def lake_zone(area: float, length: float, width: float) -> float:
    """A quarter of the width of a rectangle with the lake's area (m²) and proportions."""
    return min(math.sqrt(area * width / length) / 4, LARGEST_ZONE)


def open_sea_radius(depth: float) -> float:
    """From 5 to 30 m deep, the radius that holds two million m³."""
    if depth >= THICKEST_SEA_ZONE:
        return 150.0
    return COAST_RADIUS if depth < 5 else math.sqrt(_SEA_VOLUME / (math.pi * depth))


def tidal_distance(zone: float, flood_volume: float, ebb_volume: float) -> float:
    """To the seaward edge of a zone that the flood shifts upstream (our reading of figure 3.1)."""
    return zone * (1 - flood_volume / ebb_volume / 2)
