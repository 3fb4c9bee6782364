"""A scenario's water as the solver's arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, Indices
from tewor_sim.constants import WEIR_FORMULAS
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.kinetics import ultimate_per_bod5
from tewor_sim.processes.reaeration import owens_threshold
from tewor_sim.processes.saturation import relative_air_pressure
from tewor_sim.scenario.coefficients import COEFFICIENTS, uses_oxyval
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach
from tewor_sim.simulation.channels import production_channel
from tewor_sim.simulation.layout import Layout, ReachLayout
from tewor_sim.simulation.reach_loads import reach_loads
from tewor_sim.simulation.sections import sections_at, segments_between
from tewor_sim.solver.fixed_flow import Tree
from tewor_sim.solver.graph import build_graph
from tewor_sim.solver.model import (
    NODE_VOLUME,
    WEIR,
    ZONE,
    ZONE_COEFFICIENTS,
    Model,
    Records,
    Sources,
    Water,
)

_NO_CEILING = 1e300


@dataclass(frozen=True)
class Arrays:
    model: Model
    tree: Tree
    still_water: Water

    @property
    def mixing(self) -> tuple[Floats, Floats]:
        """The arrays that hold D0 and alpha_k."""
        return self.tree.still_exchange, self.tree.exchange_per_flow

    def new_water(self) -> Water:
        """A water whose flows can be set; the geometry is shared."""
        flowing = ("speed", "discharge", "friction_slope", "outflow", "flow", "exchange")
        return self.still_water._replace(
            **{k: getattr(self.still_water, k).copy() for k in flowing}
        )


class _Links(NamedTuple):
    """The links of one reach, from its `from` node to its `to` node."""

    first: Indices
    second: Indices
    # Rows: face position, inverse spacing, still exchange, exchange per flow.
    values: Floats


def build_arrays(tables: Tables, layout: Layout) -> Arrays:
    count, nodes = layout.cell_count, layout.node_cells
    links = [_links(tables, own) for own in layout.reaches.values()]
    weir_ends = np.array([[nodes[end] for end in w.ends] for w in tables.weirs], dtype=np.int64)
    weir_ends = weir_ends.reshape(-1, 2)
    first = np.concatenate([*(own.first for own in links), weir_ends[:, 0]])
    second = np.concatenate([*(own.second for own in links), weir_ends[:, 1]])
    graph, index = build_graph(count, first, second)
    in_reaches = len(index) - len(tables.weirs)
    reach_links, weir_links = index[:in_reaches], index[in_reaches:]
    link_values = np.zeros((4, len(graph.lower)))
    link_values[:, reach_links] = np.concatenate([own.values for own in links], axis=1)
    face_position, inverse_spacing, still_exchange, exchange_per_flow = link_values
    drain = np.full(count, -1, dtype=np.int64)
    drain[np.minimum(first, second)] = index

    volume, surface, sediment, duckweed, inverse_area, resistance = _cell_values(tables, layout)
    depth = np.where(surface > 0, volume / np.maximum(surface, 1e-300), 1.0)
    dry_load, sludge = reach_loads(tables, layout, surface)
    sources, carried = _sources(tables, layout)
    withdrawals = [
        sources.cell[sources.start[k] : sources.start[k + 1]]
        for k, inflow in enumerate(tables.inflows)
        if min(inflow.hydrograph.values) < 0
    ]
    weirs = [
        (link, WEIR_FORMULAS.index(weir.formula), weir.width, weir.structure_factor)
        for link, weir in zip(weir_links, tables.weirs, strict=True)
    ]
    model = Model(
        graph,
        _zones(tables, layout),
        np.array(weirs, dtype=WEIR),
        sources,
        np.unique(np.concatenate([np.flatnonzero(drain < 0), *withdrawals])),
        face_position,
        inverse_spacing[:count],
        duckweed,
        sediment + sludge,
        dry_load,
        relative_air_pressure(tables.water.elevation),
    )
    water = Water(
        volume,
        surface,
        depth,
        owens_threshold(depth),
        speed=np.zeros(count),
        discharge=np.zeros(count),
        friction_slope=np.zeros(count),
        outflow=np.zeros(count),
        flow=np.zeros(len(graph.lower)),
        exchange=np.zeros(len(graph.lower)),
        fall=np.array([weir.fall for weir in tables.weirs], dtype=np.float64),
        tail_depth=np.array([_tail_depth(tables, w.to) for w in tables.weirs], dtype=np.float64),
    )
    tree = Tree(drain, carried, inverse_area, resistance, still_exchange, exchange_per_flow)
    return Arrays(model, tree, water)


def _links(tables: Tables, own: ReachLayout) -> _Links:
    reach, edges = own.reach, own.edges
    chain, centres = own.chain
    spacing = np.diff(centres)

    position = (edges - centres[:-1]) / spacing
    inverse_spacing = 1 / spacing
    # A node holds no water, so its link may as well be taken halfway; no slope is taken across it.
    position[[0, -1]], inverse_spacing[[0, -1]] = 0.5, 0.0

    k = tables.coefficients_in(reach)
    area, width, _, chezy = sections_at(reach, edges)
    per_flow = dispersion(0.0, k["alpha_k"], 1 / area, width, chezy, area / width)
    values = [
        1 - position if own.against_drawing else position,
        inverse_spacing,
        k["D0"] * area / spacing,
        per_flow * area / spacing,
    ]
    return _Links(chain[:-1], chain[1:], np.array(values))


def _cell_values(tables: Tables, layout: Layout) -> Floats:
    """Rows: volume, surface, SODref, fkroos, 1 / A and 1 / (C² R)."""
    values = np.zeros((6, layout.cell_count))
    values[0] = NODE_VOLUME
    for own in layout.reaches.values():
        k = tables.coefficients_in(own.reach)
        segments = segments_between(own.reach, own.edges, k["SODref"], k["fkroos"])
        middle = sections_at(own.reach, own.centres)
        inverse_area = np.diff(own.edges) / segments.volume
        values[:, own.cells] = *segments, inverse_area, 1 / (middle.chezy**2 * middle.radius)
    return values


def _zones(tables: Tables, layout: Layout) -> Records:
    rows = []
    for number, own in enumerate(layout.reaches.values()):
        k = tables.coefficients_in(own.reach)
        start = min(own.cells[0], own.cells[-1])
        capped = k["SODmodel"] == COEFFICIENTS["SODmodel"].choices["sobek"]
        rows.append(
            (
                *(start, start + len(own.cells), k["SWRear"], production_channel(tables, number)),
                uses_oxyval(k),
                *(k[name] for name in ZONE_COEFFICIENTS),
                k["O2ref"] if capped else _NO_CEILING,
                ultimate_per_bod5(k["Koxov"]),
                ultimate_per_bod5(k["Koxa"]),
            )
        )
    return np.array(rows, dtype=ZONE)


def _sources(tables: Tables, layout: Layout) -> tuple[Sources, Floats]:
    entries = [
        _entries(layout.reaches[source.reach], source.at)
        for source in (*tables.inflows, *tables.overflows)
    ]
    cell, share, carried = np.concatenate([np.empty((3, 0)), *entries], axis=1)
    sources = Sources(
        np.cumsum([0, *(own.shape[1] for own in entries)], dtype=np.int64),
        cell.astype(np.int64),
        share,
        np.array([0] * len(tables.inflows) + [1] * len(tables.overflows), dtype=np.int64),
    )
    return sources, carried


def _entries(own: ReachLayout, at: float | None) -> Floats:
    """Rows: the cells that a source enters, its share in each, and the flow that each carries.

    Two cells share a point source, so that its centre of mass lies where it should.
    """
    if at is None:
        share = np.diff(own.edges) / own.reach.length
        return np.array([own.cells, share, share / 2])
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


def _tail_depth(tables: Tables, node: str) -> float:
    """The depth where the first reach below `node` starts; 0 if the water leaves before any."""
    branches = {branch.node: branch for branch in tables.drainage}
    branch = branches[node]
    while branch.towards and not isinstance(branch.way, Reach):
        branch = branches[branch.towards]
    if not isinstance(reach := branch.way, Reach):
        return 0.0
    return float(reach.depth.at(reach.length if branch.against_drawing else 0.0))
