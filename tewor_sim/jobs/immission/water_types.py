"""The density of water.

The type of a water, from its data (section 6.2), and the data that each type needs.
"""

import math
from collections.abc import Iterator

from numpy.polynomial.polynomial import polyval

from tewor_sim.errors import Problem
from tewor_sim.jobs.immission.discharge import Case, Liquid

_PURE = (999.842594, 6.793952e-2, -9.095290e-3, 1.001685e-4, -1.120083e-6, 6.536332e-9)
_LINEAR = (0.824493, -4.0899e-3, 7.6438e-5, -8.2467e-7, 5.3875e-9)
_ROOT = (-5.72466e-3, 1.0227e-4, -1.6546e-6)
_SQUARE = 4.8314e-4


def water_density(temperature: float, salinity: float) -> float:
    """kg/m³ from °C and PSU, by the equation of state of seawater at one atmosphere (EOS-80)."""
    pure, linear, root = (float(polyval(temperature, c)) for c in (_PURE, _LINEAR, _ROOT))
    return pure + salinity * (linear + root * math.sqrt(salinity) + _SQUARE * salinity)


def density_of(liquid: Liquid) -> float:
    """kg/m³, or 0 where the file gives none."""
    if "salinity" in liquid.model_fields_set:
        return water_density(liquid.temperature, liquid.salinity)
    return liquid.density


STREAMS = ("river", "canal")
TIDAL = ("tidal river", "wide estuary")
SEAS = ("coast", "open sea")
# Under this, in m³/s and in m, the report sees no net flow and no tide.
_NEGLIGIBLE = 0.001

_REASONS = {
    "river": "it has a net `flow` and no `flood_flow`",
    "tidal river": "it has a net `flow` and a `flood_flow`",
    "lake": "it has no net `flow`, no tide and no [harbour]",
    "harbour": "it has no net `flow`, and a tide or a [harbour]",
    "coast": "its `width` is unlimited and the pipe is at the bank",
    "open sea": "its `width` is unlimited and the pipe is in the middle",
}
_NEEDED = {
    "tidal river": ("ebb_flow",),
    "lake": ("flow", "length"),
    **dict.fromkeys(SEAS, ("velocity",)),
}
_ONLY_FOR = {
    "length": ("lake",),
    "area": ("lake",),
    "ebb_flow": ("tidal river",),
    "flood_flow": ("tidal river",),
    "limiting_distance": ("tidal river",),
    "flow": ("river", "tidal river"),
    "other_flow": ("river", "lake", "harbour"),
}


def derived_type(case: Case) -> str:
    """Decisions 45, 34, 156, 16, 23 and 6. A flood flow counts as proof of a tide."""
    water = case.water
    if math.isinf(water.width):
        return "coast" if case.discharge.position == "bank" else "open sea"
    if water.flow >= _NEGLIGIBLE:
        return "tidal river" if water.flood_flow else "river"
    has_tide = water.tidal_range >= _NEGLIGIBLE or water.flood_flow
    return "harbour" if has_tide or case.harbour else "lake"


def water_type(case: Case) -> str:
    """No data tell a canal from a river, or a wide estuary from a tidal river: the user does."""
    return case.water.type or derived_type(case)


def type_problems(case: Case) -> Iterator[Problem]:
    water, kind = case.water, derived_type(case)
    because = f"the data make this water's type `{kind}`, as {_REASONS[kind]}"
    same = next((pair for pair in (STREAMS, TIDAL) if kind in pair), (kind,))
    mend = "correct the data"
    if kind in ("lake", "harbour"):
        mend = "give the net `flow`, or a [harbour] table for a harbour or dead-end canal"
    if water.type and water.type not in same:
        yield Problem(f"{because}: change `type`, or {mend}", "`type` in [water]")
    for key in _NEEDED.get(kind, ()):
        if key not in water.model_fields_set:
            yield Problem(f"`{key}` is missing; {because}: add it, or {mend}", "[water]")
    for key, kinds in _ONLY_FOR.items():
        if kind not in kinds and getattr(water, key) >= _NEGLIGIBLE:
            yield Problem(f"this has no use; {because}: leave it out", f"`{key}` in [water]")
    if kind == "harbour" and not case.harbour:
        yield Problem(f"{because}: {mend}", "[water]")
    if kind != "harbour" and case.harbour:
        message = f"{because}: leave this table out, or give a harbour's inflow as `other_flow`"
        yield Problem(message, "[harbour]")


def size_problems(case: Case) -> Iterator[Problem]:
    """Values that cannot all be true."""
    water, pipe, harbour, method = case.water, case.discharge, case.harbour, case.method
    if pipe.diameter > min(water.depth, water.width):
        yield Problem(
            f"a pipe of {pipe.diameter:g} m does not fit in water {water.depth:g} m deep and "
            f"{water.width:g} m wide: check the unit, or give the diameter of a circle with the "
            "area that the effluent fills",
            "`diameter` in [discharge]",
        )
    if water.flood_flow and "ebb_flow" in water.model_fields_set and water.ebb_flow <= water.flow:
        message = "the ebb flow includes the net `flow`, so it must be larger: check both"
        yield Problem(message, "`ebb_flow` in [water]")
    if water.length and water.length < water.width < math.inf:
        yield Problem("a lake's `length` is its longer side: swap it with `width`", "[water]")
    if water.length and water.area > 1.01 * water.length * water.width:
        yield Problem("this exceeds `length` times `width`: check all three", "`area` in [water]")
    if harbour and harbour.outfall > harbour.length:
        message = f"this lies outside the harbour: give 0 to {harbour.length:g} m"
        yield Problem(message, "`outfall` in [harbour]")
    if harbour and harbour.density_variation and water.tidal_range < _NEGLIGIBLE:
        message = "this is the variation over a tide: add `tidal_range` to [water], or leave it out"
        yield Problem(message, "`density_variation` in [harbour]")
    if bool(method.transverse_dispersion) != bool(method.vertical_dispersion):
        message = "give both `transverse_dispersion` and `vertical_dispersion`, or neither"
        yield Problem(message, "[method]")
    densities = {"[water]": density_of(water), "[discharge]": density_of(pipe)}
    if any(densities.values()) or water.bed_density or math.isinf(water.width):
        for place in (place for place, density in densities.items() if not density):
            message = "the density is missing: add `density`, or `temperature` and `salinity`"
            yield Problem(message, place)
    if 0 < water.bed_density < densities["[water]"]:
        message = "water at the bed cannot be lighter than at the surface: check both"
        yield Problem(message, "`bed_density` in [water]")
