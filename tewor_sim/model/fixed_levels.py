"""A tree at fixed levels, as the solver's arrays."""

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.cells import Layout, Links
from tewor_sim.model.sections import sections_at
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach
from tewor_sim.solver.transport.fixed_flow import Tree


def build_tree(
    tables: Tables, layout: Layout, links: Links, volume: Floats, carried: Floats
) -> Tree:
    drain: Indices = np.full(layout.cell_count, -1, dtype=np.int64)
    drain[links.graph.lower[links.used]] = links.used
    inverse_area, resistance = np.zeros((2, layout.cell_count))
    still_exchange, exchange_per_flow = np.zeros((2, len(links.graph.lower)))
    for name, own in layout.reaches.items():
        k, faces = tables.coefficients_in(own.reach), links.of_reaches[name]
        sections = sections_at(own.reach, np.concatenate([own.edges, own.centres]))
        area, width, _, chezy = (values[: len(faces)] for values in sections)
        per_flow = dispersion(0.0, k["alpha_k"], 1 / area, width, chezy, area / width)
        still_exchange[faces] = k["D0"] * area / own.spacing
        exchange_per_flow[faces] = per_flow * area / own.spacing
        inverse_area[own.cells] = own.lengths / volume[own.cells]
        resistance[own.cells] = 1 / (sections.chezy**2 * sections.radius)[len(faces) :]
    return Tree(drain, carried, inverse_area, resistance, still_exchange, exchange_per_flow)


def tail_depth(tables: Tables, node: str) -> float:
    """The depth where the first reach below `node` starts; 0 if the water leaves before any."""
    branches = {branch.node: branch for branch in tables.drainage}
    branch = branches[node]
    while branch.towards and not isinstance(branch.way, Reach):
        branch = branches[branch.towards]
    if not isinstance(reach := branch.way, Reach):
        return 0.0
    return float(reach.depth.at(reach.length if branch.against_drawing else 0.0))
