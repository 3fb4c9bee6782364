"""The trapezoid cross-sections of a reach."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Real
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.waterways import Reach

# Two-point Gauss quadrature, exact for the cubic that the area is between a profile's points.
_GAUSS_POINTS = np.array([[0.5 - 0.5 / 3**0.5], [0.5 + 0.5 / 3**0.5]])


class Sections(NamedTuple):
    """Wet area in m², width at the water line and hydraulic radius in m, Chézy in m^½/s."""

    area: Floats
    width: Floats
    radius: Floats
    chezy: Floats


def along(curve: Curve, places: Floats | None) -> Real:
    """A constant stays a plain number, which is several times faster to reckon with."""
    return curve.values[0] if places is None or len(curve.values) == 1 else curve.at(places)


def _trapezoid(reach: Reach, places: Floats | None) -> tuple[Real, Real, Real, Real]:
    """Area, width at the water line, depth and side slope; with no `places`, at the start."""
    curves = reach.width, reach.depth, reach.side_slope
    width, depth, slope = (along(curve, places) for curve in curves)
    return depth * (width - slope * depth), width, depth, slope


def sections_at(reach: Reach, places: Floats) -> Sections:
    """With Manning's n, Chézy's coefficient is R^(1/6) / n."""
    area, width, depth, slope = _trapezoid(reach, places)
    radius = area / (width + 2 * depth * ((1 + slope**2) ** 0.5 - slope))
    manning = reach.manning
    chezy = radius ** (1 / 6) / along(manning, places) if manning else along(reach.chezy, places)
    sections = np.empty((4, len(places)))
    sections[0], sections[1], sections[2], sections[3] = area, width, radius, chezy
    return Sections(*sections)


class Segments(NamedTuple):
    """Volume in m³, surface in m², and the means of SODref and fkroos over the surface."""

    volume: Floats
    surface: Floats
    sediment_demand: Floats
    duckweed: Floats


def segments_between(reach: Reach, edges: Floats, sediment: Curve, duckweed: Curve) -> Segments:
    """Exact integrals, so that the volume of a water does not depend on its grid."""
    if not any(curve.varies for curve in reach.profiles.values()):
        lengths, (area, width, *_) = edges[1:] - edges[:-1], _trapezoid(reach, None)
        evenly = np.ones(len(lengths))
        demand, cover = evenly * sediment.values[0], evenly * duckweed.values[0]
        return Segments(area * lengths, width * lengths, demand, cover)
    knots = [place for curve in reach.profiles.values() for place in curve.places]
    pieces = np.unique(np.concatenate([edges, np.minimum(knots, reach.length)]))
    lengths = pieces[1:] - pieces[:-1]
    places = pieces[:-1] + _GAUSS_POINTS * lengths
    area, width, *_ = _trapezoid(reach, places)
    integrands = np.empty((4, *places.shape))
    integrands[0], integrands[1] = area, width
    integrands[2], integrands[3] = width * along(sediment, places), width * along(duckweed, places)
    volume, surface, demand, cover = np.add.reduceat(
        integrands.sum(axis=1) * lengths / 2, np.searchsorted(pieces, edges[:-1]), axis=1
    )
    return Segments(volume, surface, demand / surface, np.minimum(cover / surface, 1.0))
