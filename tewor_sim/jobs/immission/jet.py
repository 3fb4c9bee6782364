"""A round jet that rises or sinks in a current, which stands in for Jet3D (section 5.3.3).

It is the top-hat integral model of Lee and Chu, as the package `effluent` states it (Sævik, JOSS
5554), with that package's coefficients. A slice of the jet keeps its mass and momentum, and takes
in as much water as makes its radius grow with its speed through the water round it.
"""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim.constants import GRAVITY
from tewor_sim.errors import InputError
from tewor_sim.jobs.immission.plume import JET_DECAY, Floats, Outfall, Plume, growth_2d

# The radius grows by these parts of the speed through the water, along and square to the axis.
_SPREAD_ALONG, _SPREAD_SQUARE = 0.17, 0.34
_ADDED_MASS_ALONG, _ADDED_MASS_SQUARE = 0.18, 1.0
# The model gives the mean over the jet's section. With this ratio, a jet with no buoyancy in still
# water mixes on its axis as CIW's does.
PEAK_OVER_MEAN = _SPREAD_ALONG * math.sqrt(math.pi) * JET_DECAY
# A current of √8 times the exit speed stretches a slice as fast as it swells, and the model's
# intake of water is then infinite. This floor, which is ours, acts from 2.6 times.
_LEAST_SWELLING = 0.1
_LONGEST = 1e8  # s
_POINTS_PER_STEP = 16


class Path(NamedTuple):
    """The jet's axis in m from the pipe, and its mean dilution."""

    across: Floats
    downstream: Floats
    dilution: Floats


def buoyant_plume(
    o: Outfall, density: float, ambient: tuple[float, float], tested: tuple[float, float]
) -> Plume:
    """`ambient` is the density at the surface and at the bed; `tested` are the two distances."""
    across, downstream, dilution = jet_path(o, density, ambient, 2 * max(tested))
    # Distance counts downstream. But a weak current lets the jet leave the zone by its side, so
    # then the larger of the two counts. Where that begins they are equal, and no verdict jumps.
    farthest = np.maximum(across, downstream)
    is_bent = np.interp(min(tested), farthest, downstream - across) > 0
    x = np.maximum.accumulate(downstream if is_bent else farthest)
    factors = np.maximum.accumulate(np.maximum(1.0, dilution / PEAK_OVER_MEAN))
    # The 2D plume gets the depth that keeps M continuous, but no more than there is.
    growth = min(growth_2d(o), factors[-1] ** 2 / x[-1] if x[-1] else math.inf)
    return Plume("buoyant jet", x, factors, float(growth), is_bent=bool(is_bent))


def jet_path(o: Outfall, density: float, ambient: tuple[float, float], farthest: float) -> Path:
    """From a level pipe across the current, until the jet meets or fills the water's bounds.

    The state is the place and the velocity (across, downstream, down), the density in kg/m³, and
    the logarithm of the dilution.
    """
    from scipy.integrate import solve_ivp

    room = o.width if o.at_bank else o.width / 2

    def radius(state: Floats) -> float:
        # A trial step that the solver goes on to reject may hold any dilution.
        flow = o.discharge * math.exp(min(max(state[7], -1), 100))
        return math.sqrt(flow / (math.pi * math.hypot(*state[3:6])))

    def slopes(_: float, state: Floats) -> list[float]:
        _, _, z, u, v, w, jet_density, _ = state.tolist()
        outside = ambient[0] + (ambient[1] - ambient[0]) * z / o.depth
        ratio, speed = outside / jet_density, math.hypot(u, v, w)
        along = speed - o.speed * v / speed
        square = o.speed * math.hypot(u, w) / speed
        spread = _SPREAD_ALONG * abs(along) + _SPREAD_SQUARE * square
        steep = (w / speed) ** 2
        mobility = steep / (1 + _ADDED_MASS_ALONG) + (1 - steep) / (1 + _ADDED_MASS_SQUARE)
        sinking = mobility * (1 - ratio) * GRAVITY
        # The flow is π radius² speed, and the water that is taken in changes that speed too.
        swelling = max(_LEAST_SWELLING, 1 + ratio * along / speed)
        intake = (2 * spread / radius(state) + sinking * w / speed**2) / swelling
        drag = intake * ratio
        pull = -drag * u, drag * (o.speed - v), sinking - drag * w
        return [u, v, w, *pull, intake * (outside - jet_density), intake]

    def freedom(time: float, state: Floats) -> float:
        """Above 0 while the jet is free, and takes in water: in a layer it ceases to."""
        across, downstream, z = state[:3]
        gaps = z, o.depth - z, room - across, min(o.depth, o.width) - 2 * radius(state)
        return float(min(*gaps, farthest - max(across, downstream), slopes(time, state)[7]))

    freedom.terminal = True  # type: ignore[attr-defined]
    half, exit_speed = o.diameter / 2, o.discharge / o.area
    depth = {"surface": half, "middle": o.depth / 2, "bed": o.depth - half}[o.level]
    start = np.array([0, 0, depth, exit_speed, 0, 0, density, 0])
    if freedom(0, start) <= 0:
        return Path(np.zeros(1), np.zeros(1), np.ones(1))
    jet = solve_ivp(
        *(slopes, (0, _LONGEST), start),
        first_step=1e-3 * min(exit_speed / GRAVITY, 1 / slopes(0, start)[7]),
        events=freedom,
        dense_output=True,
        rtol=1e-8,
        atol=1e-9 * min(1.0, exit_speed),
    )
    if not jet.success:
        raise InputError("the buoyant jet cannot be solved: check the pipe, flow and densities")
    steps = np.arange(len(jet.t))
    states = jet.sol(
        np.interp(np.linspace(0, steps[-1], _POINTS_PER_STEP * len(steps)), steps, jet.t)
    )
    return Path(states[0], states[1], np.exp(states[7]))
