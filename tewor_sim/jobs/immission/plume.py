"""Mixing factors on the axis of a jet or a plume, at x m from the pipe.

The formulas are those of CIW (2000). A jet that rises or sinks is solved by the `effluent` package,
which stands in for Jet3D (section 5.3.3).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import GRAVITY
from tewor_sim.errors import InputError

# Not taken from `_jit`, which imports Numba.
Floats = NDArray[np.float64]

JET_DECAY = 5.6
_JET_SPREAD = 0.107
_BUOYANT_SPREAD = 0.17
# The package gives the mean over the jet's section. With this ratio, a jet with no buoyancy in
# still water mixes on its axis as CIW's does.
PEAK_OVER_MEAN = _BUOYANT_SPREAD * math.sqrt(math.pi) * JET_DECAY
_POINTS = 2000
_NO_PACKAGE = (
    "the densities differ by more than 1 kg/m³ or the water is layered, so the test needs a "
    'buoyant jet from the package `effluent`: run python -m pip install ".[jet]" in the clone of '
    "tewor-sim, or ignore the densities with buoyant_jet = false in [method]"
)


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


def buoyant_plume(
    o: Outfall, density: float, ambient: tuple[float, float], farthest: float
) -> Plume:
    """`ambient` is the density at the surface and at the bed, in kg/m³."""
    x, dilution = _trajectory(_solver(o, density, ambient), o, farthest)
    factors = np.maximum.accumulate(np.maximum(1.0, dilution / PEAK_OVER_MEAN))
    # The 2D plume gets the depth that keeps M continuous, but no more than there is.
    growth = min(growth_2d(o), factors[-1] ** 2 / x[-1])
    return Plume("buoyant jet", x, factors, float(growth))


def _solver(o: Outfall, density: float, ambient: tuple[float, float]) -> Any:
    try:
        from effluent.io import Ambient, Pipe
        from effluent.solver import Solver
    except ImportError:
        raise InputError(_NO_PACKAGE) from None

    radius, time = o.diameter / 2, np.datetime64("2000-01-01", "ns")
    depth = {"surface": radius, "middle": o.depth / 2, "bed": o.depth - radius}[o.level]
    pipe = {"flow": o.discharge, "decline": 0.0, "diam": o.diameter, "depth": depth}
    columns = {key: [value] for key, value in (pipe | {"dens": density}).items()}
    water = {"coflow": [[o.speed] * 2], "crossflow": [[0.0, 0.0]], "dens": [list(ambient)]}
    solver = Solver(beta_t=_BUOYANT_SPREAD, rtol=1e-6, atol=1e-9)
    solver.set_init(Pipe.from_config({"time": [time], **columns}), time)
    solver.set_ambient(
        Ambient.from_config({"time": [time], "depth": [0.0, o.depth], **water}), time
    )
    return solver


def _trajectory(solver: Any, o: Outfall, farthest: float) -> tuple[Floats, Floats]:
    """Distance and mean dilution, until the axis meets bed or surface or the jet fills the water.

    The package reports at even times, so ever longer runs are pieced together.
    """
    parts: list[Floats] = []
    reached, solver.stop = -1.0, min(1.0, o.diameter * o.area / o.discharge)
    while True:
        solver.step = solver.stop / _POINTS
        jet = solver.solve()
        t, x, z, radius, dilution = (jet[k].values for k in ("t", "x", "z", "radius", "dilution"))
        # Each is below 0 while the jet is free.
        excess = np.max(
            [-z, z - o.depth, 2 * radius - min(o.depth, o.width), x - 2 * farthest], axis=0
        )
        ends = np.flatnonzero(excess[1:] >= 0) + 1
        kept = (t > reached) & (t <= t[ends[0] if ends.size else -1])
        parts.append(np.array([x[kept], dilution[kept]]))
        # The package itself stops where the jet no longer takes in water, as in a layer.
        if ends.size or t[-1] < solver.stop - solver.step / 2 or solver.stop > 1e7:
            break
        reached, solver.stop = t[-1], 4 * solver.stop
    x, dilution = np.concatenate(parts, axis=1)
    if len(x) < 2 or not np.isfinite([x, dilution]).all() or x[-1] <= 0:
        raise InputError("the buoyant jet cannot be solved: check the pipe, flow and densities")
    return np.maximum.accumulate(x), dilution
