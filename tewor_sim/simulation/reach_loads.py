"""What the everyday sources along a reach bring, apart from their water."""

from collections import defaultdict

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.constants import AMMONIUM, BACKGROUND_BOD, DAY, SUBSTANCE_COUNT
from tewor_sim.processes.oxyval import retention
from tewor_sim.scenario.drainage import gathered
from tewor_sim.scenario.tables import Tables
from tewor_sim.simulation.layout import Layout


def reach_loads(tables: Tables, layout: Layout, surface: Floats) -> tuple[Floats, Floats]:
    """For each cell: the g/s of each substance, and the g/m²/d that sludge adds to SODref."""
    dry_load, sludge = np.zeros((SUBSTANCE_COUNT, layout.cell_count)), np.zeros(layout.cell_count)
    loaded = {name: loads for name, own in layout.reaches.items() if (loads := own.reach.loads())}
    flows = _mean_flows(tables) if loaded else {}
    for name, loads in loaded.items():
        own = layout.reaches[name]
        share, area = np.diff(own.edges) / own.reach.length, surface[own.cells].sum()
        for load in loads.values():
            dry_load[BACKGROUND_BOD, own.cells] += share * load.bod / DAY
            dry_load[AMMONIUM, own.cells] += share * load.nh4 / DAY
            sludge[own.cells] += load.coarse * retention(area, load.settling, flows[name]) / area
    return dry_load, sludge


def _mean_flows(tables: Tables) -> dict[str, float]:
    """The mean m³/d that leave each reach, at either end or by a withdrawal; overflows apart."""
    duration = tables.time.duration
    brought: dict[str, float] = defaultdict(float)
    taken: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        mean = inflow.hydrograph.integral(0, duration) / duration * DAY
        brought[inflow.reach] += mean
        taken[inflow.reach] += max(-mean, 0.0)
    net = gathered(tables.drainage, brought)
    return {
        name: max(below, 0.0) + max(brought[name] - below, 0.0) + taken[name]
        for name, below in net.items()
    }
