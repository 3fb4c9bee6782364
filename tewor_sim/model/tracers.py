"""A scenario's further substances and origins, as the arrays of `solver.tracers`."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.model.sources import further_curves, level_channel, sources_of
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.substances import NITROGEN_CHAIN
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.tracers.terms import Tracers

INITIAL_WATER = "initial water"
# Errors no longer count under this part of the highest concentration that the scenario gives,
# nor in the nitrogen chain under this many g/m³.
_NEGLIGIBLE_PART, _NEGLIGIBLE_NITROGEN = 1e-7, 0.01


class Origin(NamedTuple):
    name: str
    kind: str
    # Its number among the sources; None for the water that was there at the start.
    source: int | None


def origins_of(tables: Tables) -> list[Origin]:
    """The initial water and all that can bring water, if the scenario asks for them."""
    if not tables.origins:
        return []
    found = [Origin(INITIAL_WATER, "initial", None)]
    open_water = {outlet.node for outlet in tables.outlets if outlet.level}
    for k, (name, flow, _, _, place, _) in enumerate(sources_of(tables)):
        if isinstance(place, Overflow):
            found.append(Origin(name, "overflow", k))
        elif isinstance(place, str) and place in open_water:
            found.append(Origin(name, "outlet", k))
        elif max(flow.values) > 0:
            found.append(Origin(name, "inflow" if isinstance(place, Inflow) else "rain", k))
    used = Counter(origin.name for origin in found)
    return [o._replace(name=f"{o.name} ({o.kind})") if used[o.name] > 1 else o for o in found]


def for_oxygen_alone(tables: Tables) -> Tables:
    """Without the tracers that have no bearing on TEWOR's substances."""
    chain = tables.substances[-len(NITROGEN_CHAIN) :] if tables.has_nitrogen_chain else ()
    return replace(tables, substances=chain, origins=False)


def build_tracers(tables: Tables) -> Tracers:
    substances, sources = tables.substances, sources_of(tables)
    given = np.reshape(
        [max(curve.values) for curve in further_curves(tables, sources)],
        (len(sources), len(substances)),
    )
    highest = np.vstack([given, _initial_values(tables)]).max(axis=0)
    negligible = _NEGLIGIBLE_PART * np.where(highest > 0, highest, 1.0)
    if tables.has_nitrogen_chain:
        negligible[-len(NITROGEN_CHAIN) :] = _NEGLIGIBLE_NITROGEN
    share_row = np.full(len(sources), -1, dtype=np.int64)
    for row, origin in enumerate(origins_of(tables), len(substances)):
        if origin.source is not None:
            share_row[origin.source] = row
    return Tracers(
        np.array([substance.decay / DAY for substance in substances], dtype=np.float64),
        np.array([substance.temperature_coefficient for substance in substances], dtype=np.float64),
        np.array([substance.settling / DAY for substance in substances], dtype=np.float64),
        negligible,
        level_channel(tables, len(sources), len(tables.outlets) if tables.is_dynamic else 0),
        share_row,
        tables.has_nitrogen_chain,
    )


def _initial_values(tables: Tables) -> list[float]:
    return [tables.initial.further.get(substance.name, 0.0) for substance in tables.substances]


def initial_tracers(tables: Tables, cells: int) -> Floats:
    """(row, cell): the substances of [initial], in water that is all of the start."""
    shares = [float(origin.source is None) for origin in origins_of(tables)]
    return np.repeat(np.array([*_initial_values(tables), *shares])[:, None], cells, axis=1)
