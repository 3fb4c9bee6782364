"""The order in which the nodes of a mesh are eliminated."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from tewor_sim.scenario.drainage import Branch


def mesh_nodes(drainage: Sequence[Branch]) -> list[str]:
    """The nodes on loops and between them and the outlets, least connected first.

    All other nodes belong to trees, which are eliminated from their tips at no cost. Among
    these, the minimum degree rule keeps the links that elimination adds few.
    """
    neighbours: dict[str, set[str]] = defaultdict(set)

    def join(branch: Branch) -> None:
        if branch.towards:
            neighbours[branch.far_node].add(branch.towards)
            neighbours[branch.towards].add(branch.far_node)

    for branch in drainage:
        if branch.closes_loop:
            join(branch)
    for branch in drainage:
        if branch.node in neighbours:
            join(branch)

    waiting = [(len(others), node) for node, others in neighbours.items()]
    heapq.heapify(waiting)
    order = []
    while waiting:
        degree, node = heapq.heappop(waiting)
        if node not in neighbours or degree != len(neighbours[node]):
            continue
        order.append(node)
        others = neighbours.pop(node) - {node}
        for other in others:
            neighbours[other] = (neighbours[other] | others) - {node, other}
            heapq.heappush(waiting, (len(neighbours[other]), other))
    return order
