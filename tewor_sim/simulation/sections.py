"""The trapezoid cross-sections of a reach."""

from typing import NamedTuple

import numpy as np

from tewor_sim.compiled import Floats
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


def _trapezoid(reach: Reach, places: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Area, width at the water line, depth and side slope."""
    width, depth, slope = (c.at(places) for c in (reach.width, reach.depth, reach.side_slope))
    return depth * (width - slope * depth), width, depth, slope


def sections_at(reach: Reach, places: Floats) -> Sections:
    """With Manning's n, Chézy's coefficient is R^(1/6) / n."""
    area, width, depth, slope = _trapezoid(reach, places)
    radius = area / (width + 2 * depth * (np.sqrt(1 + slope**2) - slope))
    chezy = (
        radius ** (1 / 6) / reach.manning.at(places) if reach.manning else reach.chezy.at(places)
    )
    return Sections(area, width, radius, chezy)


class Segments(NamedTuple):
    """Volume in m³, surface in m², and the means of SODref and fkroos over the surface."""

    volume: Floats
    surface: Floats
    sediment_demand: Floats
    duckweed: Floats


def segments_between(reach: Reach, edges: Floats, sediment: Curve, duckweed: Curve) -> Segments:
    """Exact integrals, so that the volume of a water does not depend on its grid."""
    knots = [place for curve in reach.profiles.values() for place in curve.places]
    pieces = np.unique(np.concatenate([edges, np.minimum(knots, reach.length)]))
    lengths = np.diff(pieces)
    places = pieces[:-1] + _GAUSS_POINTS * lengths
    area, width, *_ = _trapezoid(reach, places)
    integrands = np.array([area, width, width * sediment.at(places), width * duckweed.at(places)])
    volume, surface, demand, cover = np.add.reduceat(
        integrands.sum(axis=1) * lengths / 2, np.searchsorted(pieces, edges[:-1]), axis=1
    )
    return Segments(volume, surface, demand / surface, np.minimum(cover / surface, 1.0))
