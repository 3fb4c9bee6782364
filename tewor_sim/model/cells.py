"""Old names."""

from tewor_sim.model.grid import Layout, Links, ReachLayout, lay_out, link_cells
from tewor_sim.scenario.structures import Structure
from tewor_sim.scenario.tables import Tables

__all__ = ["Layout", "Links", "ReachLayout", "lay_out", "link_cells"]


def structures_of(tables: Tables) -> tuple[Structure, ...]:
    return tables.structures
