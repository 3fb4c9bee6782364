"""The changes of level that restore continuity: one sparse system, which is solved only once.

This is the elimination of `transport.elimination`, with the right-hand side taken along in the same
sweep. Along a reach, what one cell hands to the next stays in registers.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim.solver.transport.elimination import SPIKE_FLOOR, System, eliminate_hub
from tewor_sim.solver.transport.graph import Graph


@inlined
def _eliminate_chain(graph: Graph, system: System, x: Floats, start: Any, hub: Any) -> None:
    """The cells before a hub. Each leaves in `backward` what it takes over from the cells after."""
    diagonal, forward, backward = system.diagonal[0], system.forward, system.backward
    link = np.uint64(graph.far_start[start])
    is_spiked = graph.far_start[hub] > graph.far_start[start]
    kept = moved = away = returning = far_kept = far_moved = 0.0
    for cell in range(start, hub):
        out, back = forward[cell], backward[cell]
        kept += diagonal[cell]
        if is_spiked:
            away += forward[link] + SPIKE_FLOOR
            returning += backward[link] + SPIKE_FLOOR
        inverse = 1.0 / (kept + out + away)
        x[cell] = found = (x[cell] + moved) * inverse
        backward[cell] = taken_over = back * inverse
        if is_spiked:
            backward[link] = returning = returning * inverse
            far_kept += returning * kept
            far_moved += away * found
            link += np.uint64(1)
        kept, moved, away, returning = (
            taken_over * kept,
            out * found,
            taken_over * away,
            returning * out,
        )
    diagonal[hub] += kept
    x[hub] += moved
    if is_spiked:
        target = np.uint64(graph.higher[link - np.uint64(1)])
        forward[link] += away
        backward[link] += returning
        diagonal[target] += far_kept
        x[target] += far_moved


@inlined
def solve_continuity(graph: Graph, system: System, x: Floats) -> None:
    """Replace the imbalances `x` in m³ by the changes of level. This uses the system up."""
    diagonal, forward, backward = system.diagonal[0], system.forward, system.backward
    one, start = np.uint64(1), np.uint64(0)
    for k in range(len(graph.hubs)):
        hub = np.uint64(graph.hubs[k])
        _eliminate_chain(graph, system, x, start, hub)
        eliminate_hub(graph, diagonal, forward, backward, graph.hubs[k], diagonal[hub])
        x[hub] = found = x[hub] * diagonal[hub]
        x[np.uint64(graph.higher[hub])] += forward[hub] * found
        start = hub + one
        for link in range(np.uint64(graph.far_start[hub]), np.uint64(graph.far_start[start])):
            x[np.uint64(graph.higher[link])] += forward[link] * found

    found = 0.0
    for k in range(len(graph.hubs) - 1, -1, -1):
        hub, start = np.uint64(graph.hubs[k]), np.uint64(graph.hubs[k - 1] + 1 if k else 0)
        first, returned = np.uint64(graph.far_start[hub]), backward[hub] * found
        for link in range(first, np.uint64(graph.far_start[hub + one])):
            returned += backward[link] * x[np.uint64(graph.higher[link])]
        x[hub] = found = x[hub] + returned * diagonal[hub]
        is_spiked = graph.far_start[hub] > graph.far_start[start]
        there = x[np.uint64(graph.higher[first - one])] if is_spiked else 0.0
        for back in range(one, hub - start + one):
            known = x[hub - back] + (backward[first - back] * there if is_spiked else 0.0)
            x[hub - back] = found = known + backward[hub - back] * found
