"""A scenario's water as the solver's arrays."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import WEIR_FORMULAS
from tewor_sim.model.grid import Layout, Links, link_cells, segments_between, surveyed_segments
from tewor_sim.model.hydraulics import build_network, build_tree, tail_depth
from tewor_sim.model.sources import (
    dry_loads,
    place_sources,
    production_channel,
    sludge_of,
    sources_of,
)
from tewor_sim.processes.kinetics import ultimate_per_bod5
from tewor_sim.processes.reaeration import owens_threshold, relative_air_pressure
from tewor_sim.scenario.coefficients import COEFFICIENTS, uses_oxyval
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import DRY_DEPTH, Flow, Network, new_flow
from tewor_sim.solver.transport.fixed_flow import Tree
from tewor_sim.solver.transport.lanes import Lanes, build_lanes
from tewor_sim.solver.transport.model import (
    NODE_VOLUME,
    WEIR,
    Model,
    Records,
    Water,
    record_type,
)

# A zone has every number of the register that is constant, but for those that go by cell or link.
_ZONE_COEFFICIENTS = [
    name
    for name, coefficient in COEFFICIENTS.items()
    if not (coefficient.choices or coefficient.varies_in_time)
    and name not in ("fkroos", "D0", "alpha_k")
]
ZONE = record_type(
    (
        *("start", "stop", "cover_start", "cover_stop", "SWRear", "production_channel"),
        *("is_oxyval", "has_day_and_night", "has_bed", "follows_temperature"),
    ),
    (*_ZONE_COEFFICIENTS, "sediment_ceiling", "overflow_ultimate", "background_ultimate"),
)
_NO_CEILING = 1e300
_FLOWING = ("speed", "discharge", "friction_slope", "outflow", "flow", "exchange")


@dataclass(frozen=True)
class Arrays:
    model: Model
    links: Links
    # What moves the water: continuity alone at fixed levels, or the flow solver.
    hydraulics: Tree | Network
    # The water as the scenario gives it.
    still_water: Water
    at_rest: Flow

    @cached_property
    def lanes(self) -> Lanes:
        return build_lanes(self.model)

    @property
    def mixing(self) -> tuple[Floats, Floats]:
        """The arrays that hold D0 and alpha_k."""
        hydraulics = self.hydraulics
        if isinstance(hydraulics, Tree):
            return hydraulics.still_exchange, hydraulics.exchange_per_flow
        return hydraulics.faces.view(np.float64), hydraulics.structures.culverts.view(np.float64)

    def new_water(self) -> Water:
        """A water whose flows can be set; the geometry is shared."""
        still = self.still_water
        return still._replace(**{name: getattr(still, name).copy() for name in _FLOWING})

    def water_of(self, flow: Flow) -> Water:
        """A water that shares its volumes and flows with `flow`, and has the rest to itself."""
        water = Water(*(values.copy() for values in self.still_water))
        return water._replace(volume=flow.volume, flow=flow.flow, outflow=flow.outflow)


def build_arrays(tables: Tables, layout: Layout) -> Arrays:
    count, links, named = layout.cell_count, link_cells(tables, layout), sources_of(tables)
    volume, surface, sediment, duckweed, roofed = _cell_values(tables, layout)
    depth = np.where(surface > 0, volume / np.maximum(surface, 1e-300), 1.0)
    sources, carried = place_sources(named, layout, surface)
    no_flow, falls = np.zeros(len(links.graph.lower)), np.zeros((2, len(tables.weirs)))
    hydraulics: Tree | Network
    if tables.is_dynamic:
        hydraulics, at_rest = build_network(tables, layout, links, named, carried, volume, surface)
        outlets, depth = hydraulics.outlets["cell"], np.maximum(depth, DRY_DEPTH)
    else:
        hydraulics = build_tree(tables, layout, links, volume, sources, carried)
        at_rest = new_flow(np.zeros(count), volume, no_flow, np.zeros(0))
        outlets = np.flatnonzero(hydraulics.drain < 0)
        for k, weir in enumerate(tables.weirs):
            falls[:, k] = weir.fall, tail_depth(tables, weir.to)

    withdrawals = [
        sources.cell[sources.start[k] : sources.start[k + 1]]
        for k, inflow in enumerate(tables.inflows)
        if inflow.withdraws
    ]
    weirs = [
        (link, WEIR_FORMULAS.index(weir.formula), weir.crest_width, weir.structure_factor)
        for weir, link in zip(tables.weirs, links.of_structures, strict=False)
    ]
    model = Model(
        links.graph,
        _zones(tables, layout, len(named)),
        np.array(weirs, dtype=WEIR),
        sources,
        np.bincount(np.concatenate([outlets, *withdrawals])).nonzero()[0].copy(),
        links.face_position,
        links.inverse_spacing,
        duckweed,
        surface,
        sediment,
        dry_loads(tables, layout),
        relative_air_pressure(tables.water.elevation),
    )
    water = Water(
        at_rest.volume,
        surface,
        np.sign(surface),
        depth,
        owens_threshold(depth),
        speed=np.zeros(count),
        discharge=np.zeros(count),
        friction_slope=np.zeros(count),
        outflow=np.zeros(count),
        flow=no_flow,
        exchange=no_flow.copy(),
        fall=falls[0],
        tail_depth=falls[1],
        roofed=roofed,
    )
    return Arrays(model, links, hydraulics, water, at_rest)


def _cell_values(tables: Tables, layout: Layout) -> Floats:
    """Rows: volume, surface, SODref with the sources' sludge, fkroos, and the roofed part."""
    values, sludge = np.zeros((5, layout.cell_count)), sludge_of(tables)
    values[0] = NODE_VOLUME
    for placed in layout.parts.values():
        k = tables.coefficients_in(placed.reach)
        measure = (
            surveyed_segments if placed.reach.section and tables.is_dynamic else segments_between
        )
        values[:, placed.cells] = measure(placed.reach, placed.edges, k["SODref"], k["fkroos"])
        if tables.sediment_series(placed.reach):
            # All of it is in the factor that the forcing holds.
            values[2, placed.cells] = 1.0
        else:
            values[2, placed.cells] += sludge[placed.part.key]
    return values


def _zones(tables: Tables, layout: Layout, sources: int) -> Records:
    rows, further = [], tables.processes
    stops = sorted(placed.span.stop for placed in layout.parts.values())
    edges = [0, *stops[:-1], layout.cell_count]
    covers = dict(zip(stops, pairwise(edges), strict=True))
    for number, placed in enumerate(layout.parts.values()):
        k = tables.coefficients_in(placed.reach)
        span = placed.span
        capped = k["SODmodel"] == COEFFICIENTS["SODmodel"].choices["sobek"]
        rows.append(
            (
                *(span.start, span.stop, *covers[span.stop]),
                *(k["SWRear"], production_channel(sources, number), uses_oxyval(k)),
                *(further.day_and_night, further.bed, further.temperature),
                *(k[name] for name in _ZONE_COEFFICIENTS),
                k["O2ref"] if capped else _NO_CEILING,
                ultimate_per_bod5(k["Koxov"]),
                ultimate_per_bod5(k["Koxa"]),
            )
        )
    return np.array(rows, dtype=ZONE)
