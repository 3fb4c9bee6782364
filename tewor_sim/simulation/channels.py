"""A scenario's values in time, in the order of the solver's forcing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.constants import RETURN_PERIODS, SUBSTANCE_COUNT
from tewor_sim.errors import InputError, Problem
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.forcing import FIRST_FLOW, Forcing, build_forcing


def check_storms(tables: Tables, periods: Sequence[int | None]) -> None:
    for period in periods:
        if period not in (*RETURN_PERIODS, None):
            raise InputError(f"there is no design storm for T = {period!r}: give 1, 2, 5 or 10")
    lacking = [
        Problem(f"there is no volume for {', '.join(keys)}: add one", f"overflow `{overflow.name}`")
        for overflow in tables.overflows
        if (keys := [f"`T{t}`" for t in periods if t and t not in overflow.return_periods])
    ]
    if lacking:
        raise InputError(*lacking)


def spills(tables: Tables, period: int | None) -> list[Curve]:
    """Each overflow's flow in the storm of `period` years; None leaves them all dry."""
    return [o.hydrograph(period) if period else Curve.constant(0.0) for o in tables.overflows]


def production_channel(tables: Tables, reach_number: int, term: str = "Pbzva") -> int:
    sources = len(tables.inflows) + len(tables.overflows)
    first = FIRST_FLOW + (1 + SUBSTANCE_COUNT) * sources
    return first + len(PRODUCTION_TERMS) * reach_number + list(PRODUCTION_TERMS).index(term)


def forcing_of(tables: Tables, period: int | None, step_ends: Sequence[float] = ()) -> Forcing:
    """Steps end at the points of any channel, so `step_ends` become one that nothing reads."""
    curves = _curves(tables, period)
    if step_ends:
        curves.append(Curve((0.0, *step_ends), (0.0, *step_ends)))
    return build_forcing([(curve.places, curve.values) for curve in curves])


def values_at_start(tables: Tables) -> Floats:
    """Each channel as the run begins, with the overflows dry."""
    return np.array([c.at(0.0) if c.varies else c.values[0] for c in _curves(tables, None)])


def varies_without_overflows(tables: Tables) -> bool:
    return any(curve.varies for curve in _curves(replace(tables, overflows=()), None))


def _curves(tables: Tables, period: int | None) -> list[Curve]:
    water = tables.water
    curves = [water.temperature, water.wind or Curve.constant(0.0), water.chloride]
    curves += [inflow.hydrograph for inflow in tables.inflows] + spills(tables, period)
    curves += [curve for inflow in tables.inflows for curve in inflow.concentrations]
    curves += [curve for overflow in tables.overflows for curve in overflow.concentrations]
    for reach in tables.reaches:
        own = tables.coefficients_in(reach)
        curves += [own[name] for name in PRODUCTION_TERMS]
    return curves
