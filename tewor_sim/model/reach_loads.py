"""What the everyday sources along a reach bring, apart from their water."""

from collections import defaultdict

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import AMMONIUM, BACKGROUND_BOD, DAY, SUBSTANCE_COUNT
from tewor_sim.model.cells import Layout
from tewor_sim.processes.oxyval import retention
from tewor_sim.scenario.drainage import gathered
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach


def reach_loads(tables: Tables, layout: Layout, surface: Floats) -> tuple[Floats, Floats]:
    """For each cell: the g/s of each substance, and the g/m²/d that sludge adds to SODref."""
    dry_load, sludge = np.zeros((SUBSTANCE_COUNT, layout.cell_count)), np.zeros(layout.cell_count)
    loads = {reach.name: reach.loads().values() for reach in tables.reaches}
    if not any(loads.values()):
        return dry_load, sludge

    flows = _flows_at_start(tables)
    # The g/d of coarse matter that arrive at each node, by settling speed.
    afloat: dict[str | None, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for branch in tables.drainage:
        coarse = afloat[branch.node]
        if isinstance(reach := branch.way, Reach):
            own = layout.reaches[reach.name]
            share, area = np.diff(own.edges) / reach.length, surface[own.cells].sum()
            for load in loads[reach.name]:
                dry_load[BACKGROUND_BOD, own.cells] += share * load.bod / DAY
                dry_load[AMMONIUM, own.cells] += share * load.nh4 / DAY
                coarse[load.settling] += load.coarse
            for speed, grams in coarse.items():
                settled = grams * retention(area, speed, flows[reach.name])
                sludge[own.cells] += settled / area
                coarse[speed] -= settled
        for speed, grams in coarse.items():
            afloat[branch.towards][speed] += grams
    return dry_load, sludge


def _flows_at_start(tables: Tables) -> dict[str, float]:
    """The m³/d that leave each reach, at either end or by a withdrawal, as the run begins."""
    brought: dict[str, float] = defaultdict(float)
    taken: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        flow = float(inflow.hydrograph.at(0.0)) * DAY
        brought[inflow.reach] += flow
        taken[inflow.reach] += max(-flow, 0.0)
    return {
        name: max(below, 0.0) + max(brought[name] - below, 0.0) + taken[name]
        for name, below in gathered(tables.drainage, brought).items()
    }
