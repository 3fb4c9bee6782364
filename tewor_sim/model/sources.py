"""All that brings or takes water, in the order of the solver's sources."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.model.cells import Layout, ReachLayout
from tewor_sim.processes.saturation import oxygen_saturation, relative_air_pressure
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.settings import Quality
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import AT_OUTLET, EVAPORATING, FLOWING
from tewor_sim.solver.transport.model import Sources

_NONE = Curve.constant(0.0)
_NO_QUALITY = Quality.model_construct()


class Source(NamedTuple):
    name: str
    # With the overflows dry, m³/s. What an outlet lets in is for the solver to find.
    flow: Curve
    quality: Quality
    # Those of the five substances.
    concentrations: Sequence[Curve]
    # An inflow or an overflow, the node of an outlet, or None for the whole surface.
    place: Inflow | Overflow | str | None
    kind: int = FLOWING


def sources_of(tables: Tables) -> list[Source]:
    """The inflows, the overflows, and with moving levels the rain, evaporation and outlets."""
    found = [Source(i.name, i.hydrograph, i.quality, i.concentrations, i) for i in tables.inflows]
    found += [Source(o.name, _NONE, o.quality, o.concentrations, o) for o in tables.overflows]
    if not tables.is_dynamic:
        return found

    def filled(quality: Quality) -> list[Curve]:
        return [given or _NONE for given in quality.in_order()]

    water, plain = tables.water, _NO_QUALITY
    if water.rain or water.evaporation:
        surface = sum(reach.width.integral(0, reach.length) for reach in tables.reaches)
        if water.rain:
            quality = water.rain_quality
            brought = [*filled(quality)[:-1], quality.O2 or _saturation(tables)]
            found.append(Source("rain", water.rain.times(surface), quality, brought, None))
        if water.evaporation:
            flow = water.evaporation.times(-surface)
            found.append(Source("evaporation", flow, plain, filled(plain), None, EVAPORATING))
    # In a run the solver replaces this by the water that last left.
    unknown = [Curve.constant(value) for value in tables.initial.in_order()]
    for outlet in tables.outlets:
        node, quality = outlet.node, outlet.quality
        outside = filled(quality) if quality.model_fields_set else unknown
        found.append(Source(f"outlet {node}", _NONE, quality, outside, node, AT_OUTLET))
    return found


def _saturation(tables: Tables) -> Curve:
    temperature, pressure = tables.water.temperature, relative_air_pressure(tables.water.elevation)
    values = oxygen_saturation(np.array(temperature.values), 0.0, pressure)
    return Curve(temperature.places, tuple(values.tolist()))


def place_sources(
    sources: Sequence[Source], layout: Layout, surface: Floats
) -> tuple[Sources, Floats]:
    """Also returns for each entry what a unit of flow adds to the mean flow within its cell."""
    entries = []
    for source in sources:
        if source.place is None:
            share = surface[layout.segment_cells] / surface.sum()
            entries.append(np.array([layout.segment_cells, share, share / 2]))
        elif isinstance(source.place, str):
            entries.append(np.array([[layout.node_cells[source.place]], [1.0], [0.0]]))
        else:
            entries.append(_entries(layout.reaches[source.place.reach], source.place.at))
    cell, share, carried = np.concatenate([np.empty((3, 0)), *entries], axis=1)
    placed = Sources(
        np.cumsum([0, *(own.shape[1] for own in entries)], dtype=np.int64),
        cell.astype(np.int64),
        share,
        np.array([isinstance(source.place, Overflow) for source in sources], dtype=np.int64),
    )
    return placed, carried


def _entries(own: ReachLayout, at: float | None) -> Floats:
    """Rows: the cells that a source enters, its share in each, and the flow that each carries.

    Two cells share a point source, so that its centre of mass lies where it should.
    """
    if at is None:
        share = own.lengths / own.reach.length
        return np.array([own.cells, share, share / 2])
    for node, is_dead, end in zip(own.nodes, own.is_dead_end, (0, own.reach.length), strict=True):
        if is_dead and at == end and len(own.cells) > 1:
            # Through the node, so that all its water counts in the flow at that end.
            return np.array([[node], [1.0], [0.0]])
    first, second, weight = own.around(at)
    shares = [(first, 1 - weight), (second, weight)]
    rows, entered = [], 0.0
    for k, part in reversed(shares) if own.against_drawing else shares:
        carried = 0.0
        if 1 <= k <= len(own.cells):
            beyond = min(max((own.edges[k] - at) / (own.edges[k] - own.edges[k - 1]), 0.0), 1.0)
            carried = (1 - beyond if own.against_drawing else beyond) - entered
        rows.append((own.chain[0][k], part, carried))
        entered += part
    return np.array(rows).T
