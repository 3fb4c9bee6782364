"""What moves the water, as the solver's arrays: a tree at fixed levels, or a network.

With moving levels, `Gauging` says where the levels and flows are read from those arrays.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import TSIVOGLOU
from tewor_sim.model.grid import Layout, Links, place_among, sections_at, storage_tables
from tewor_sim.model.sources import Source, level_channel, outlet_levels, sills_of_structures
from tewor_sim.model.structures import build_structures
from tewor_sim.model.surveys import TableStack
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import ROUGH_DEPTH, along
from tewor_sim.solver.flow.gauges import FLOW, LEVEL
from tewor_sim.solver.flow.network import (
    BY_BOS_BIJKERK,
    BY_CHEZY,
    BY_MANNING,
    BY_WHITE_COLEBROOK,
    CELL,
    FACE,
    FILM,
    LINK,
    NODE_AREA,
    NODE_DEPTH,
    OUTLET,
    Flow,
    Network,
    in_lanes,
    new_flow,
)
from tewor_sim.solver.transport.fixed_flow import Tree, turning_cells
from tewor_sim.solver.transport.model import Records, Sources

# For each key of the roughness: a face's `law`, and its `roughness` as a factor times a power.
_LAWS = {
    "chezy": (BY_CHEZY, 1, -2),
    "manning": (BY_MANNING, 1, 2),
    "strickler": (BY_MANNING, 1, -2),
    "white_colebrook": (BY_WHITE_COLEBROOK, 12, -1),
    "bos_bijkerk": (BY_BOS_BIJKERK, 1, -2),
}


def build_tree(
    tables: Tables, layout: Layout, links: Links, volume: Floats, sources: Sources, carried: Floats
) -> Tree:
    drain: Indices = np.full(layout.cell_count, -1, dtype=np.int64)
    drain[links.graph.lower[links.used]] = links.used
    inverse_area, resistance = np.zeros((2, layout.cell_count))
    still_exchange, exchange_per_flow = np.zeros((2, len(links.graph.lower)))
    for key, grid in layout.parts.items():
        k, faces = tables.coefficients_in(grid.reach), links.of_parts[key]
        sections = sections_at(grid.reach, grid.part.inside(np.append(grid.edges, grid.centres)))
        area, width, _, chezy = (values[: len(faces)] for values in sections)
        per_flow = dispersion(0.0, k["alpha_k"], 1 / area, width, chezy, area / width)
        still_exchange[faces] = k["D0"] * area / grid.spacing
        exchange_per_flow[faces] = per_flow * area / grid.spacing
        inverse_area[grid.cells] = grid.lengths / volume[grid.cells]
        resistance[grid.cells] = 1 / (sections.chezy**2 * sections.radius)[len(faces) :]
    if all(tables.coefficients_in(reach)["SWRear"] != TSIVOGLOU for reach in tables.reaches):
        resistance = resistance[:0]
    turns = turning_cells(links.graph, drain, sources)
    return Tree(drain, turns, carried, inverse_area, resistance, still_exchange, exchange_per_flow)


def tail_depth(tables: Tables, node: str) -> float:
    """The depth where the first reach below `node` starts; 0 if the water leaves before any."""
    branches = {branch.node: branch for branch in tables.drainage}
    branch = branches[node]
    while branch.towards and not isinstance(branch.way, Part):
        branch = branches[branch.towards]
    if not isinstance(part := branch.way, Part):
        return 0.0
    return float(part.reach.depth.at(part.metres[branch.against_drawing]))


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
    ends, place_of = _places(links)
    stack = TableStack(len(cells), len(links.used) - len(links.of_structures))
    _set_segments(cells, level, layout, links, volume, surface, stack)
    cells["before"], cells["after"] = place_of[cells["before"]], place_of[cells["after"]]
    _set_nodes(cells, level, tables, layout)
    is_node = cells["length"] == 0
    held = np.where(is_node, cells["sump"] + NODE_AREA * (level - cells["bed"]), volume)

    first = len(sources) - len(tables.outlets)
    outlets = [
        (
            layout.node_cells[outlet.node],
            first + k,
            level_channel(tables, len(sources), k),
            not outlet.quality.model_fields_set,
        )
        for k, outlet in enumerate(tables.outlets)
    ]
    faces = _faces(tables, layout, links, place_of, cells, stack)
    channel = level_channel(tables, len(sources), len(outlets))
    section, gauge = volume * cells["per_length"], partial(gauge_at, layout, links)
    structures, setting = build_structures(tables, layout, links, place_of, section, channel, gauge)
    network = Network(
        cells,
        in_lanes(cells),
        in_lanes(faces),
        len(faces),
        structures,
        np.array(outlets, dtype=OUTLET),
        ends,
        in_lanes(ends),
        np.array([source.kind for source in sources], dtype=np.int64),
        carried,
        *stack.arrays(cells, faces),
    )
    return network, new_flow(level, held, np.zeros(len(links.graph.lower)), setting)


def _places(links: Links) -> tuple[Records, Indices]:
    """The LINK at each place, and the place of each link. Faces follow the order of the cells."""
    graph, faces = links.graph, links.used[: len(links.used) - len(links.of_structures)]
    order = np.concatenate([faces[graph.lower[faces].argsort(kind="stable")], links.of_structures])
    ends, place_of = np.zeros(len(order), dtype=LINK), np.zeros(len(graph.lower), dtype=np.int64)
    ends["link"], ends["low"], ends["high"] = order, graph.lower[order], graph.higher[order]
    place_of[order] = np.arange(len(order))
    return ends, place_of


def _set_segments(
    cells: Records,
    level: Floats,
    layout: Layout,
    links: Links,
    volume: Floats,
    surface: Floats,
    stack: TableStack,
) -> None:
    """Each segment gets the section that has its volume and surface at the initial level."""
    for key, grid in layout.parts.items():
        at, faces, reach = grid.cells, links.of_parts[key], grid.reach
        start = along(reach.level, grid.centres)
        if reach.section:
            tables = storage_tables(reach, grid.edges)
            stack.of_cells[at] = stack.numbers(tables, grid.centres)
            bed = tables.bed_at(grid.centres)
            level[at] = np.maximum(start, bed + FILM)
            fields = {"bed": bed, "initial_depth": np.maximum(start - bed, ROUGH_DEPTH)}
        else:
            section, level[at] = reach.section_at(grid.centres), start
            depth, fields = section.storage(volume[at], surface[at], grid.lengths)
            fields |= {"bed": start - depth, "initial_depth": depth}
        # The cells of a reach that is drawn upstream run backwards.
        signs = links.drawn[faces] * (-1 if grid.against_drawing else 1)
        fields |= {"length": grid.lengths, "before": faces[:-1], "sign_before": signs[:-1]}
        fields |= {"after": faces[1:], "sign_after": signs[1:]}
        _fill(cells, at, fields)
    at = np.flatnonzero(cells["length"])
    cells["per_length"][at] = 1 / cells["length"][at]
    cells["per_initial_surface"][at] = 1 / surface[at]


def _faces(
    tables: Tables,
    layout: Layout,
    links: Links,
    place_of: Indices,
    cells: Records,
    stack: TableStack,
) -> Records:
    faces = np.zeros(len(links.used) - len(links.of_structures), dtype=FACE)
    for key, grid in layout.parts.items():
        reach, link, centres = grid.reach, links.of_parts[key], grid.chain[1]
        # The link to a node is taken halfway, like any other.
        at = grid.edges.copy()
        at[0], at[-1] = (centres[0] + centres[1]) / 2, (centres[-2] + centres[-1]) / 2
        part, k = (at - centres[:-1]) / grid.spacing, tables.coefficients_in(reach)
        if reach.section:
            stack.of_faces[place_of[link]] = stack.numbers(reach.section_tables, at)
            fields, area = {"bed": reach.bed_at(at)}, reach.section_at(at).area
        else:
            section = reach.section_at(at)
            fields = section.fields() | {"bed": along(reach.level, at) - section.depth}
            area = section.area
        name, roughness = reach.roughness
        law, factor, power = _LAWS[name]
        fields |= {
            "low": links.graph.lower[link],
            "high": links.graph.higher[link],
            "spacing": grid.spacing,
            "position": np.where(links.drawn[link] > 0, part, 1 - part),
            "law": law,
            "roughness": factor * along(roughness, at) ** power,
            "D0": k["D0"],
            "alpha_k": k["alpha_k"],
        }
        if np.ndim(area):
            fields["is_narrows"] = _narrows(area)
        _fill(faces, place_of[link], fields)
    low, high = cells[faces["low"]], cells[faces["high"]]
    faces["sill"] = np.maximum(faces["bed"], np.maximum(low["bed"], high["bed"]))
    faces["node_side"] = 1.0 * (high["length"] == 0) - (low["length"] == 0)
    return faces


def _narrows(area: Floats) -> NDArray[np.bool_]:
    """Which of a reach's sections have a wider one both before and after them."""
    before, after = np.maximum.accumulate(area), np.maximum.accumulate(area[::-1])[::-1]
    return np.asarray(np.minimum(before, after) > area * (1 + 1e-9))


def _fill(records: Records, where: Indices | slice, fields: dict[str, Any]) -> None:
    for name, values in fields.items():
        records[name][where] = values


def _set_nodes(cells: Records, level: Floats, tables: Tables, layout: Layout) -> None:
    """A node's bed is its lowest sill, and its level the lowest of its reaches'."""
    sills: dict[str, list[float]] = {node: [] for node in layout.node_cells}
    levels: dict[str, list[float]] = {node: [] for node in layout.node_cells}
    for part in tables.parts:
        for node, end in zip(part.ends, part.metres, strict=True):
            water, depth = (float(along(c, end)) for c in (part.reach.level, part.reach.depth))
            levels[node].append(water - min(depth, 0.0))
            sills[node].append(water - depth)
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
    beds = np.array([min(found, default=0.0) for found in sills.values()])
    level[at] = [min(found, default=bed) for found, bed in zip(levels.values(), beds, strict=True)]
    cells["bed"][at], cells["bottom_width"][at] = beds, NODE_AREA
    cells["sump"][at] = NODE_AREA * (NODE_DEPTH + np.maximum(beds - level[at], 0.0))


class Gauging(NamedTuple):
    """Flows count the way that a reach or structure is drawn."""

    places: Indices
    weights: Floats
    stations: slice
    structures: slice
    segments: slice


def gauge_at(layout: Layout, links: Links, reach: str, at: float) -> tuple[Indices, Floats]:
    """In row LEVEL the two cells around a place, in row FLOW the two links, and their weights."""
    places, weights, grid = np.zeros((2, 2), dtype=np.int64), np.zeros((2, 2)), layout.at(reach, at)
    read = (LEVEL, *grid.chain), (FLOW, links.of_parts[grid.part.key], grid.edges)
    for kind, indices, metres in read:
        place = place_among(metres, at)
        before = min(int(place), len(metres) - 2)
        places[kind] = indices[before : before + 2]
        weights[kind] = 1 - (place - before), place - before
    weights[FLOW] *= links.drawn[places[FLOW]]
    return places, weights


def gauging_of(tables: Tables, layout: Layout, links: Links) -> Gauging:
    first = len(tables.stations)
    second = first + len(links.of_structures)
    count = second + len(layout.segment_cells)
    places, weights = np.zeros((2, 2, count), dtype=np.int64), np.full((2, 2, count), 0.5)
    for k, station in enumerate(tables.stations):
        places[..., k], weights[..., k] = gauge_at(layout, links, station.reach, station.at)
    places[FLOW, :, first:second] = links.of_structures
    places[LEVEL, :, second:] = layout.segment_cells
    for row, part in enumerate((slice(-1), slice(1, None))):
        places[FLOW, row, second:] = np.concatenate(
            [links.of_parts[key][part] for key in layout.open_water]
        )
    weights[FLOW, :, first:] *= links.drawn[places[FLOW, :, first:]]
    return Gauging(places, weights, slice(first), slice(first, second), slice(second, None))
