"""The Thomas algorithm on a graph: sparse Gaussian elimination without subtractions (GTH).

In each system a cell keeps `diagonal` times its concentration, and passes `forward` times it along
each link to a higher cell and `backward` times it along each link to a lower one. Pivots are
sums of such positive terms (Grassmann, Taksar and Heyman, Operations Research 33, 1985). Nothing
is subtracted, so mass is kept to rounding however strong the dispersion is.

This solves one system at a time, for levels and tracers. `partitions` does all states at once, in
SIMD lanes, and comes back to `eliminate_hub` for its reduced system.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import Simd, add_to_item, item, set_item
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.transport.graph import Graph

# Keeps a spike that fades along a long reach away from subnormal numbers, m³.
SPIKE_FLOOR = 1e-100


class System(NamedTuple):
    """The systems, in m³. Factorising replaces `diagonal` by the inverse pivots."""

    diagonal: Floats
    forward: Floats
    backward: Floats
    # Far links change in elimination, and differently for each substance.
    far_forward: Floats
    far_backward: Floats


def new_system(graph: Graph, rows: int = SUBSTANCE_COUNT) -> System:
    cells, links = len(graph.far_start) - 1, len(graph.lower)
    return System(
        np.zeros((rows, cells)),
        *np.zeros((2, links)),
        *np.zeros((2, rows, links)),
    )


@inlined
def _eliminate(
    diagonal: Floats, s: int, cell: int, inherited: float, out: float, back: float
) -> float:
    """Invert a pivot; return what the next cell inherits."""
    kept = diagonal[s, cell] + inherited
    inverse = 1.0 / (kept + out)
    diagonal[s, cell] = inverse
    return float(back * kept * inverse)


@inlined
def _has_far_links(graph: Graph, start: int, stop: int) -> bool:
    return bool(graph.far_start[stop] > graph.far_start[start])


@inlined
def _copy_far_links(system: System, s: int) -> None:
    for link in range(np.uint64(system.diagonal.shape[1]), np.uint64(len(system.forward))):
        system.far_forward[s, link] = system.forward[link]
        system.far_backward[s, link] = system.backward[link]


@inlined
def _eliminate_spiked(system: System, s: int, cell: Any, link: Any, target: Any) -> None:
    diagonal, next_one = system.diagonal, np.uint64(1)
    out, back = system.forward[cell], system.backward[cell]
    away, returning = system.far_forward[s, link], system.far_backward[s, link]
    kept = diagonal[s, cell]
    diagonal[s, cell] = inverse = 1.0 / (kept + out + away)
    diagonal[s, cell + next_one] += back * kept * inverse
    diagonal[s, target] += returning * kept * inverse
    system.far_forward[s, link + next_one] += back * away * inverse + SPIKE_FLOOR
    system.far_backward[s, link + next_one] += returning * out * inverse + SPIKE_FLOOR


@inlined
def eliminate_hub(
    graph: Graph, diagonal: Floats, forward: Floats, backward: Floats, hub: int, kept: Simd
) -> None:
    """Eliminate a cell with any links. The arrays hold one system, or one in each lane."""
    pivot = kept + item(forward, hub)
    for link in range(graph.far_start[hub], graph.far_start[hub + 1]):
        pivot += item(forward, link)
    inverse = 1.0 / pivot
    add_to_item(diagonal, graph.higher[hub], item(backward, hub) * kept * inverse)
    set_item(diagonal, hub, inverse)
    for link in range(graph.far_start[hub], graph.far_start[hub + 1]):
        add_to_item(diagonal, graph.higher[link], item(backward, link) * kept * inverse)
    for row in range(graph.fill_start[hub], graph.fill_start[hub + 1]):
        near, other, between = graph.fill[row, 0], graph.fill[row, 1], graph.fill[row, 2]
        add_to_item(forward, between, item(backward, near) * item(forward, other) * inverse)
        add_to_item(backward, between, item(backward, other) * item(forward, near) * inverse)


@inlined
def _pass_on(graph: Graph, system: System, s: int, x: Floats, start: int, hub: int) -> None:
    """Along the far links of the cells from `start` up to and with `hub`."""
    if _has_far_links(graph, start, hub):
        first, total = graph.far_start[start], 0.0
        offset = np.uint64(first - start)
        for cell in range(np.uint64(start), np.uint64(hub)):
            total += system.far_forward[s, cell + offset] * x[cell]
        x[graph.higher[first]] += total
    for link in range(graph.far_start[hub], graph.far_start[hub + 1]):
        x[graph.higher[link]] += system.far_forward[s, link] * x[hub]


@inlined
def _take_returns(graph: Graph, system: System, s: int, x: Floats, start: int, hub: int) -> None:
    """The way back of `_pass_on`."""
    for link in range(graph.far_start[hub], graph.far_start[hub + 1]):
        x[hub] += system.far_backward[s, link] * x[graph.higher[link]] * system.diagonal[s, hub]
    if _has_far_links(graph, start, hub):
        first = graph.far_start[start]
        offset, there = np.uint64(first - start), x[graph.higher[first]]
        for cell in range(np.uint64(start), np.uint64(hub)):
            x[cell] += system.far_backward[s, cell + offset] * there * system.diagonal[s, cell]


@inlined
def factorise_row(graph: Graph, system: System, s: int) -> None:
    diagonal = system.diagonal
    _copy_far_links(system, s)
    start = 0
    for hub in graph.hubs:
        a = 0.0
        if _has_far_links(graph, start, hub):
            first = graph.far_start[start]
            offset, target = np.uint64(first - start), np.uint64(graph.higher[first])
            for cell in range(np.uint64(start), np.uint64(hub)):
                _eliminate_spiked(system, s, cell, cell + offset, target)
            start = hub
        for cell in range(np.uint64(start), np.uint64(hub)):
            a = _eliminate(diagonal, s, cell, a, system.forward[cell], system.backward[cell])
        system.far_forward[s, hub] = system.forward[hub]
        system.far_backward[s, hub] = system.backward[hub]
        eliminate_hub(
            graph,
            diagonal[s],
            system.far_forward[s],
            system.far_backward[s],
            hub,
            diagonal[s, hub] + a,
        )
        start = hub + 1


@inlined
def solve_row(graph: Graph, system: System, s: int, x: Floats) -> None:
    """Replace the masses `x` by the concentrations that solve system `s`."""
    inverse, a, passed = system.diagonal[s], 0.0, 0.0
    start = 0
    for hub in graph.hubs:
        for i in range(np.uint64(start), np.uint64(hub + 1)):
            x[i] = a = (x[i] + passed * a) * inverse[i]
            passed = system.forward[i]
        _pass_on(graph, system, s, x, start, hub)
        start = hub + 1
    for k in range(len(graph.hubs) - 1, -1, -1):
        hub, start = graph.hubs[k], graph.hubs[k - 1] + 1 if k else 0
        _take_returns(graph, system, s, x, start, hub)
        for step in range(hub + 1 - start):
            i = np.uint64(hub - step)  # type: ignore[assignment]
            x[i] = a = x[i] + system.backward[i] * inverse[i] * a
