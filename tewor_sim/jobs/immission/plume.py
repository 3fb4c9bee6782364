"""Mixing factors on the axis of a jet or a plume, at x m from the pipe.

The formulas are those of CIW (2000). A jet that rises or sinks is in `jet.py`.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import GRAVITY

# Not taken from `_jit`, which imports Numba.
Floats = NDArray[np.float64]

JET_DECAY = 5.6
_JET_SPREAD = 0.107


@dataclass(frozen=True)
class Outfall:
    """A pipe and the water at it, in m and s."""

    discharge: float
    diameter: float
    at_bank: bool
    level: str
    width: float
    depth: float
    speed: float
    transverse: float
    vertical: float

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def mirrored_discharge(self) -> float:
        """α Ql: a bank folds the plume double."""
        return self.discharge * (2 if self.at_bank else 1)


@dataclass(frozen=True)
class Plume:
    """A near field of straight lines, and from its end a two-dimensional plume."""

    kind: str
    distances: Floats
    factors: Floats
    # What the square of the mixing factor gains per metre in the two-dimensional plume.
    growth: float
    # False for a jet across a current too weak to turn it downstream.
    is_bent: bool = True

    @property
    def near_field_length(self) -> float:
        """In m: where the two-dimensional plume takes over."""
        return float(self.distances[-1])

    def factor(self, x: Floats) -> Floats:
        # As a sum of squares, the virtual origin needs no division, even in still water.
        near = np.interp(x, self.distances, self.factors)
        return np.maximum(
            1.0, np.sqrt(near**2 + self.growth * np.maximum(0, x - self.near_field_length))
        )


def default_dispersion(depth: float, speed: float, chezy: float) -> tuple[float, float]:
    """Transverse 0.6 h u* and vertical 0.067 h u*, in m²/s: textbook values, and not CIW's."""
    shear_speed = speed * math.sqrt(GRAVITY) / chezy
    return 0.6 * depth * shear_speed, 0.067 * depth * shear_speed


def growth_2d(o: Outfall) -> float:
    """M² per m, from M = h √(4π u Dy x) / (α Ql)."""
    return 4 * math.pi * o.speed * o.transverse * (o.depth / o.mirrored_discharge) ** 2


def slope_3d(o: Outfall) -> float:
    """M per m, from M = 4π x √(Dy Dz) / (α Ql)."""
    return 4 * math.pi * math.sqrt(o.transverse * o.vertical) / o.mirrored_discharge


def length_3d(o: Outfall) -> float:
    """The m after which a plume fills the depth."""
    return o.speed * o.depth**2 / (4 * math.pi * o.vertical)


def jet_slope(o: Outfall) -> float:
    """M per m, from M = x / (5.6 l), with l the root of the pipe's area."""
    return 1 / (JET_DECAY * math.sqrt(o.area))


def jet_length(o: Outfall) -> float:
    """The m after which a jet fills the depth, or has slowed to twice the current."""
    filled = (o.depth - o.diameter) / (_JET_SPREAD * (2 if o.level == "middle" else 1))
    slowed = 7 * o.discharge / math.sqrt(o.area) / (2 * o.speed) if o.speed else math.inf
    return min(filled, slowed)


def ciw_plume(o: Outfall) -> Plume:
    """It starts as whichever of the two mixes faster."""
    if slope_3d(o) >= jet_slope(o):
        kind, slope, length = "3D plume", slope_3d(o), length_3d(o)
    else:
        kind, slope, length = "jet", jet_slope(o), jet_length(o)
    return Plume(kind, np.array([0, length]), np.array([0, slope * length]), growth_2d(o))
