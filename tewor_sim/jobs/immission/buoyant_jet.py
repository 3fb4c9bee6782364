"""A jet that rises or sinks, by the `effluent` package. It stands in for Jet3D (section 5.3.3)."""

import math
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.jobs.immission.plume import JET_DECAY, Array, Outfall, Plume, growth_2d

_SPREAD = 0.17
# The package gives the mean over the jet's section. With this ratio, a jet with no buoyancy in
# still water mixes on its axis as CIW's does.
PEAK_OVER_MEAN = _SPREAD * math.sqrt(math.pi) * JET_DECAY
_POINTS = 2000
_MISSING = (
    "the densities differ by more than 1 kg/m³ or the water is layered, so the test needs a "
    'buoyant jet from the package `effluent`: run python -m pip install ".[jet]" in the clone of '
    "tewor-sim, or ignore the densities with buoyant_jet = false in [method]"
)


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
        raise InputError(_MISSING) from None

    radius, moment = o.diameter / 2, np.datetime64("2000-01-01", "ns")
    depth = {"surface": radius, "middle": o.depth / 2, "bed": o.depth - radius}[o.level]
    pipe = {"flow": o.discharge, "decline": 0.0, "diam": o.diameter, "depth": depth}
    columns = {key: [value] for key, value in (pipe | {"dens": density}).items()}
    water = {"coflow": [[o.speed] * 2], "crossflow": [[0.0, 0.0]], "dens": [list(ambient)]}
    solver = Solver(beta_t=_SPREAD, rtol=1e-6, atol=1e-9)
    solver.set_init(Pipe.from_config({"time": [moment], **columns}), moment)
    solver.set_ambient(
        Ambient.from_config({"time": [moment], "depth": [0.0, o.depth], **water}), moment
    )
    return solver


def _trajectory(solver: Any, o: Outfall, farthest: float) -> tuple[Array, Array]:
    """Distance and mean dilution, until the axis meets bed or surface or the jet fills the water.

    The package reports at even times, so ever longer runs are pieced together.
    """
    pieces: list[Array] = []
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
        pieces.append(np.array([x[kept], dilution[kept]]))
        # The package itself stops where the jet no longer takes in water, as in a layer.
        if ends.size or t[-1] < solver.stop - solver.step / 2 or solver.stop > 1e7:
            break
        reached, solver.stop = t[-1], 4 * solver.stop
    x, dilution = np.concatenate(pieces, axis=1)
    if len(x) < 2 or not np.isfinite([x, dilution]).all() or x[-1] <= 0:
        raise InputError("the buoyant jet cannot be solved: check the pipe, flow and densities")
    return np.maximum.accumulate(x), dilution
