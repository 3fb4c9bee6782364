"""A network with moving levels, as the flow solver's arrays.

Where levels and flows are read: at the stations, the structures and the segments.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.cells import Layout, Links, ReachLayout, place_among
from tewor_sim.model.sections import along
from tewor_sim.model.sources import Source, level_channel, outlet_levels, sills_of_structures
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.gauges import FLOW, LEVEL
from tewor_sim.solver.flow.network import (
    CELL,
    CULVERT,
    FACE,
    NODE_AREA,
    NODE_DEPTH,
    OUTLET,
    PUMP,
    Flow,
    Network,
    new_flow,
)
from tewor_sim.solver.transport.model import Records


def build_network(
    tables: Tables,
    layout: Layout,
    links: Links,
    sources: Sequence[Source],
    carried: Floats,
    volume: Floats,
    surface: Floats,
) -> tuple[Network, Flow]:
    """The network, and its water at rest at the levels that the scenario gives."""
    cells, level = np.zeros(layout.cell_count, dtype=CELL), np.zeros(layout.cell_count)
    _set_segments(cells, level, layout, links, volume, surface)
    faces = _faces(tables, layout, links)
    _set_nodes(cells, level, tables, layout)
    is_node = cells["length"] == 0
    held = np.where(is_node, cells["sump"] + NODE_AREA * (level - cells["bed"]), volume)

    nodes, graph = layout.node_cells, links.graph
    own_links = iter(links.of_structures[len(tables.weirs) :].tolist())
    general: Any = tables.coefficients
    culverts = [
        (
            *(link, graph.lower[link], graph.higher[link], own.diameter is not None),
            *(own.length, own.diameter or own.width, own.diameter or own.height),
            *(own.invert, own.manning, own.loss, general.D0, general.alpha_k),
        )
        for own, link in zip(tables.culverts, own_links, strict=False)
    ]
    pumps = []
    for pump, link in zip(tables.pumps, own_links, strict=True):
        start, stop = pump.start_level or 0.0, pump.stop_level or 0.0
        watched = nodes[pump.from_ if start >= stop else pump.to]
        pumps.append(
            (link, nodes[pump.from_], watched, links.drawn[link], pump.capacity, start, stop)
        )
    first = len(sources) - len(tables.outlets)
    outlets = [
        (
            nodes[outlet.node],
            first + k,
            level_channel(tables, len(sources), k),
            not outlet.quality.model_fields_set,
        )
        for k, outlet in enumerate(tables.outlets)
    ]
    network = Network(
        cells,
        faces,
        np.array(culverts, dtype=CULVERT),
        np.array(pumps, dtype=PUMP),
        np.array(outlets, dtype=OUTLET),
        np.sort(links.used),
        np.array([weir.crest for weir in tables.weirs], dtype=np.float64),
        np.array([source.kind for source in sources], dtype=np.int64),
        carried,
    )
    return network, new_flow(level, held, np.zeros(len(graph.lower)))


def _set_segments(
    cells: Records, level: Floats, layout: Layout, links: Links, volume: Floats, surface: Floats
) -> None:
    """Each segment is the trapezoid that has its volume and surface at the initial level."""
    reaches, at = layout.reaches.values(), layout.segment_cells
    length = np.concatenate([own.lengths for own in reaches])
    slope, order = np.zeros((2, len(level)))
    for own in reaches:
        span = own.span
        # The cells of a reach that is drawn upstream run backwards.
        order[span] = direction = -1 if own.against_drawing else 1
        centres = own.centres[::direction]
        slope[span], level[span] = (
            along(own.reach.side_slope, centres),
            along(own.reach.level, centres),
        )
    slope, order = slope[at], order[at]
    volume, surface = volume[at], surface[at]
    spread = np.minimum(slope * length, surface**2 / (4 * volume))
    floor = np.sqrt(np.maximum(surface**2 - 4 * spread * volume, 0.0))
    cells["initial_depth"][at] = depth = 2 * volume / (surface + floor)
    cells["bed"][at] = level[at] - depth
    cells["floor"][at], cells["spread"][at], cells["length"][at] = floor, spread, length

    for side, part in (("before", slice(-1)), ("after", slice(1, None))):
        link = np.concatenate([faces[part] for faces in links.of_reaches.values()])
        cells[side][at], cells[f"sign_{side}"][at] = link, order * links.drawn[link]


def _faces(tables: Tables, layout: Layout, links: Links) -> Records:
    link = links.used[: len(links.used) - len(links.of_structures)]
    columns = np.concatenate([_sections(tables, own) for own in layout.reaches.values()], axis=1)
    level, width, depth, slope, part, *as_they_are = columns
    faces = np.zeros(len(link), dtype=FACE)
    faces["link"], faces["low"], faces["high"] = (
        link,
        links.graph.lower[link],
        links.graph.higher[link],
    )
    faces["bed"], faces["floor"] = level - depth, np.maximum(width - 2 * slope * depth, 0.0)
    faces["slope"], faces["banks"] = slope, 2 * np.sqrt(1 + slope**2)
    faces["position"] = np.where(links.drawn[link] > 0, part, 1 - part)
    for name, values in zip(
        ("spacing", "is_manning", "roughness", "D0", "alpha_k"), as_they_are, strict=True
    ):
        faces[name] = values
    # In the order of the cells, which is that of the memory.
    return faces[np.argsort(faces["low"], kind="stable")]


def _sections(tables: Tables, own: ReachLayout) -> Floats:
    """For the links of a reach. That to a node is taken halfway, like any other."""
    reach, k, centres = own.reach, tables.coefficients_in(own.reach), own.chain[1]
    at = own.edges.copy()
    at[0], at[-1] = centres[1] / 2, (centres[-2] + centres[-1]) / 2
    values = np.zeros((10, len(at)))
    for row, curve in enumerate((reach.level, reach.width, reach.depth, reach.side_slope)):
        values[row] = along(curve, at)
    values[4], values[5] = (at - centres[:-1]) / own.spacing, own.spacing
    values[6] = reach.manning is not None
    values[7] = along(reach.manning, at) ** 2 if reach.manning else along(reach.chezy, at) ** -2
    values[8], values[9] = k["D0"], k["alpha_k"]
    return values


def _set_nodes(cells: Records, level: Floats, tables: Tables, layout: Layout) -> None:
    """A node's bed is its lowest sill, and its level the lowest of its reaches'."""
    sills: dict[str, list[float]] = {node: [] for node in layout.node_cells}
    levels: dict[str, list[float]] = {node: [] for node in layout.node_cells}
    for reach in tables.reaches:
        for node, end in zip(reach.ends, (0, -1), strict=True):
            levels[node].append(reach.level.values[end])
            sills[node].append(reach.level.values[end] - reach.depth.values[end])
    for node, sill in sills_of_structures(tables):
        sills[node].append(sill)
    for outlet, curve in zip(tables.outlets, outlet_levels(tables), strict=True):
        if not levels[outlet.node] and any(pump.from_ == outlet.node for pump in tables.pumps):
            # The water outside is deep enough for a pump, however high a weir to it lies.
            sills[outlet.node] = []
        levels[outlet.node] = [float(curve.at(0.0))]
        sills[outlet.node] = [min(sills[outlet.node], default=min(curve.values) - NODE_DEPTH)]
        cells["is_outlet"][layout.node_cells[outlet.node]] = 1

    at = list(layout.node_cells.values())
    beds = np.array([min(own, default=0.0) for own in sills.values()])
    level[at] = [min(own, default=bed) for own, bed in zip(levels.values(), beds, strict=True)]
    cells["bed"][at], cells["floor"][at] = beds, NODE_AREA
    cells["sump"][at] = NODE_AREA * (NODE_DEPTH + np.maximum(beds - level[at], 0.0))


class Gauging(NamedTuple):
    """Flows count the way that a reach or structure is drawn."""

    places: Indices
    weights: Floats
    stations: slice
    structures: slice
    segments: slice


def gauging_of(tables: Tables, layout: Layout, links: Links) -> Gauging:
    first = len(tables.stations)
    second = first + len(links.of_structures)
    count = second + len(layout.segment_cells)
    places, weights = np.zeros((2, 2, count), dtype=np.int64), np.full((2, 2, count), 0.5)
    for k, station in enumerate(tables.stations):
        own = layout.reaches[station.reach]
        read = (LEVEL, *own.chain), (FLOW, links.of_reaches[station.reach], own.edges)
        for kind, indices, metres in read:
            place = place_among(metres, station.at)
            before = min(int(place), len(metres) - 2)
            places[kind, :, k] = indices[before : before + 2]
            weights[kind, :, k] = 1 - (place - before), place - before
    places[FLOW, :, first:second] = links.of_structures
    places[LEVEL, :, second:] = layout.segment_cells
    for row, part in enumerate((slice(-1), slice(1, None))):
        places[FLOW, row, second:] = np.concatenate(
            [own[part] for own in links.of_reaches.values()]
        )
    weights[FLOW] *= links.drawn[places[FLOW]]
    return Gauging(places, weights, slice(first), slice(first, second), slice(second, None))
