"""A scenario's values in time, in the order of the solver's forcing."""

from dataclasses import replace

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.forcing import FIRST_FLOW, Forcing, build_forcing

_PRODUCTION_TERMS = ("Pbzva", "PNH4", "PO2")


def spills(tables: Tables, period: int | None) -> list[Curve]:
    """Each overflow's flow in the storm of `period` years; None leaves them all dry."""
    return [o.hydrograph(period) if period else Curve.constant(0.0) for o in tables.overflows]


def production_channel(tables: Tables, reach_number: int) -> int:
    sources = len(tables.inflows) + len(tables.overflows)
    return FIRST_FLOW + (1 + SUBSTANCE_COUNT) * sources + len(_PRODUCTION_TERMS) * reach_number


def forcing_of(tables: Tables, period: int | None) -> Forcing:
    return build_forcing([(curve.places, curve.values) for curve in _curves(tables, period)])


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
        curves += [own[name] for name in _PRODUCTION_TERMS]
    return curves
