"""The mixing of a discharge in its water, which is the same for every substance.

That is the size of the mixing zone (chapter 3), the effluent that the water round it already holds
(section 5.2), and the plume in that water. A share is the part of the water that is effluent: 1
over the mixing factor. Unlike that, it stays finite at a harbour's mouth. Lengths are in m, flows
in m³/s, and a harbour's exchange in m³ a tide.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tewor_sim.constants import GRAVITY
from tewor_sim.jobs.immission.discharge import (
    SEAS,
    STREAMS,
    TIDAL,
    Case,
    Harbour,
    density_of,
    water_type,
)
from tewor_sim.jobs.immission.jet import buoyant_plume
from tewor_sim.jobs.immission.plume import Floats, Outfall, Plume, ciw_plume, default_dispersion

TIDE = 44712.0  # s
# The part of the tidal flow that the effluent mixes with.
_MIXING_PART = 0.25
LARGEST_ZONE = 1000.0
COAST_RADIUS = 500.0
THICKEST_SEA_ZONE = 30.0
# The MAC is tested at this part of the test distance (decisions 84 to 94).
MAC_PART = 0.025
# For a pipe in a harbour's very mouth: the least `test_distance` that a file may give.
_SMALLEST_ZONE = 0.1
_SEA_VOLUME = 2e6
_NOTABLE_DENSITY = 1.0  # kg/m³

Share = TypeVar("Share", float, Floats)


def simple_share(flow: float, discharge: float) -> float:
    """After full mixing with `flow` (5.2.2)."""
    return discharge / (flow + discharge)


def combined_share(background: float, plume: Share) -> Share:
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

    The distances in that section are these volumes over the cross-section, which cancels.
    """
    drift = net * TIDE
    tides = math.ceil(flood_volume / drift)
    return max(1, min(tides, round(limiting_volume / drift)) if limiting_volume else tides)


def tidal_share(flood: float, ebb: float, discharge: float, tides: int) -> float:
    """A flood and an ebb, combined once for each of the `tides` (5.2.3)."""
    one_tide = combined_share(
        *(simple_share(_MIXING_PART * flow, discharge) for flow in (flood, ebb))
    )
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


@dataclass(frozen=True)
class Mixing:
    water_type: str
    test_distance: float
    mac_distance: float
    # The two distances as the method prescribes them, whatever the user chose.
    prescribed_distances: tuple[float, float]
    outfall: Outfall
    plume: Plume
    # The most that the plume can mix.
    ceiling: float
    # The effluent's share in the water that the plume mixes with, and after full mixing.
    background_share: float
    full_share: float
    water_body_share: float | None
    # The figures on the way to `background_share`.
    details: dict[str, float]

    def factor(self, distance: ArrayLike) -> Floats:
        """The total mixing factor at m from the pipe."""
        plume = np.minimum(self.plume.factor(np.asarray(distance, dtype=float)), self.ceiling)
        return 1 / combined_share(self.background_share, 1 / plume)


def densities_matter(case: Case) -> bool:
    surface = density_of(case.water)
    differs = abs(density_of(case.discharge) - surface) > _NOTABLE_DENSITY
    return differs or case.water.bed_density > surface


def mixing_of(case: Case) -> Mixing:
    water, method, kind = case.water, case.method, water_type(case)
    outfall, edge = _outfall(case, kind), _test_distance(case, kind)
    prescribed = edge, MAC_PART * edge
    test_distance = method.test_distance or edge
    mac_distance = method.mac_distance or MAC_PART * min(test_distance, LARGEST_ZONE)

    if densities_matter(case) and method.buoyant_jet:
        ambient = density_of(water), water.bed_density or density_of(water)
        tested = test_distance, mac_distance
        plume = buoyant_plume(outfall, density_of(case.discharge), ambient, tested)
    else:
        plume = ciw_plume(outfall)

    share, details = _background(case, kind, test_distance)
    full_share = simple_share(water.flow + water.other_flow, outfall.discharge)
    if kind in SEAS:
        ceiling = math.inf
    elif kind in STREAMS + TIDAL:
        ceiling = 1 / full_share
    else:
        # With no net flow, a jet draws in water by itself; what returns is in the background.
        passing = outfall.speed * water.width * water.depth
        ceiling = max(float(plume.factors[-1]), 1 + passing / outfall.discharge)
    body_share = None if kind in (*SEAS, "harbour") else full_share
    if "water_body_flow" in water.model_fields_set:
        body_share = simple_share(water.water_body_flow, outfall.discharge)
    return Mixing(
        *(kind, test_distance, mac_distance, prescribed, outfall, plume, ceiling),
        *(share, full_share, body_share, details),
    )


def _outfall(case: Case, kind: str) -> Outfall:
    water, pipe, method = case.water, case.discharge, case.method
    speed = water.velocity
    if "velocity" not in water.model_fields_set:
        flow = water.ebb_flow if kind in TIDAL else water.flow + water.other_flow
        speed = (flow + pipe.flow) / (water.width * water.depth)
    dispersion = method.transverse_dispersion, method.vertical_dispersion
    if not all(dispersion):
        dispersion = default_dispersion(water.depth, speed, method.chezy)
    return Outfall(
        *(pipe.flow, pipe.diameter, pipe.position == "bank", pipe.level),
        *(water.width, water.depth, speed, *dispersion),
    )


def _test_distance(case: Case, kind: str) -> float:
    water = case.water
    if kind == "coast":
        return COAST_RADIUS
    if kind == "open sea":
        return open_sea_radius(water.depth)
    if kind == "lake":
        area = water.area or water.length * water.width
        return lake_zone(area, water.length, water.width)
    zone = min(10 * water.width, LARGEST_ZONE)
    if kind in TIDAL:
        return tidal_distance(zone, *tidal_volumes(water.flow, water.flood_flow, water.ebb_flow))
    if case.harbour and case.harbour.length:
        return min(zone, max(case.harbour.length - case.harbour.outfall, _SMALLEST_ZONE))
    return zone


def _background(case: Case, kind: str, radius: float) -> tuple[float, dict[str, float]]:
    water, discharge = case.water, case.discharge.flow
    if kind in SEAS:
        width = radius * (1 if kind == "coast" else 2)
        thickness = min(water.depth, THICKEST_SEA_ZONE)
        return sea_share(water.velocity, width, thickness, discharge), {}
    if kind in TIDAL:
        flood, _ = tidal_volumes(water.flow, water.flood_flow, water.ebb_flow)
        limit = water.limiting_distance * water.width * water.depth
        tides = tide_count(flood, water.flow, limit)
        share = tidal_share(water.flood_flow, water.ebb_flow, discharge, tides)
        return share, {"tides": tides}
    if kind == "lake":
        return simple_share(water.other_flow, discharge), {}
    if basin := case.harbour:
        if basin.renewal_time:
            renewal = basin.volume, basin.renewal_time
            return renewal_share(*renewal, discharge, water.other_flow), {}
        return _harbour_exchange(case, basin)
    return 0.0, {}


def _harbour_exchange(case: Case, basin: Harbour) -> tuple[float, dict[str, float]]:
    """The share at the outfall, and the volumes that the mouth exchanges (5.2.4)."""
    water = case.water
    depth = basin.mouth_depth or water.depth
    mouth = depth * (basin.mouth_width or water.width)
    variation = basin.density_variation / (density_of(water) or 1000.0)
    tidal = water.tidal_range * water.width * basin.length
    volumes = {
        "tidal_volume": tidal,
        "eddy_volume": eddy_volume(mouth, basin.passing_velocity, tidal),
        "density_volume": density_volume(mouth, depth, variation, tidal),
        "through_volume": basin.through_flow * TIDE,
    }
    total = sum(volumes.values())
    gamma = efficiency(total, volumes["density_volume"], basin.length, water.width)
    renewing, place = gamma * total / TIDE, basin.outfall / basin.length
    share = harbour_share(place, renewing, case.discharge.flow, water.other_flow)
    return share, volumes | {"efficiency": gamma}
