"""A scenario's values in time, in the order of the solver's forcing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import RETURN_PERIODS, SUBSTANCE_COUNT
from tewor_sim.errors import InputError, Problem
from tewor_sim.model.sources import Source, sources_of
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.transport.forcing import FIRST_FLOW, Forcing, build_forcing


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


def production_channel(sources: int, reach_number: int, term: str = "Pbzva") -> int:
    first = FIRST_FLOW + (1 + SUBSTANCE_COUNT) * sources
    return first + len(PRODUCTION_TERMS) * reach_number + list(PRODUCTION_TERMS).index(term)


def level_channel(tables: Tables, sources: int, outlet_number: int) -> int:
    return production_channel(sources, len(tables.reaches)) + outlet_number


def sills_of_structures(tables: Tables) -> list[tuple[str, float]]:
    """Each crest and invert, with the node at either side."""
    crests = [(node, weir.crest or 0.0) for weir in tables.weirs for node in weir.ends]
    return crests + [(node, own.invert) for own in tables.culverts for node in own.ends]


def outlet_levels(tables: Tables) -> list[Curve]:
    """A free outfall stands at the lowest sill that leads to it, and so drowns nothing."""

    def free(outfall: str) -> Curve:
        sills = (sill for node, sill in sills_of_structures(tables) if node == outfall)
        return Curve.constant(min(sills, default=0.0))

    return [own.level or free(own.node) for own in tables.outlets] if tables.is_dynamic else []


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
    sources = sources_of(tables)
    flows, first = [source.flow for source in sources], len(tables.inflows)
    flows[first : first + len(tables.overflows)] = spills(tables, period)
    curves += flows + [curve for source in sources for curve in source.concentrations]
    for reach in tables.reaches:
        own = tables.coefficients_in(reach)
        curves += [own[name] for name in PRODUCTION_TERMS]
    return curves + outlet_levels(tables) + further_curves(tables, sources)


def further_curves(tables: Tables, sources: Sequence[Source]) -> list[Curve]:
    """Each source's concentration of each further substance."""
    none = Curve.constant(0.0)
    return [own.quality.further.get(s.name, none) for own in sources for s in tables.substances]
