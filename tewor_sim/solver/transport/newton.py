"""One Newton step towards the steady state: the elimination of a graph, with 5 by 5 blocks."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.stage import Stage

# The size of a block. Links carry the first SUBSTANCE_COUNT of its states alone.
N = STATE_COUNT


class Blocks(NamedTuple):
    """`diagonal[cell]` says how the cell's losses, links apart, grow with its states, in m³/s.

    `factorise_blocks` replaces it by the inverse pivot.
    """

    diagonal: Floats
    # For each far link, which elimination changes; the last stands in for a hub's next link.
    forward: Floats
    backward: Floats
    scratch: Floats


def new_blocks(graph: Graph) -> Blocks:
    cells = len(graph.far_start) - 1
    forward, backward = np.zeros((2, len(graph.lower) - cells + 1, N, N))
    return Blocks(np.zeros((cells, N, N)), forward, backward, np.zeros((2, N, N)))


@inlined
def _invert(matrix: Floats) -> None:
    """Gauss-Jordan in place. The blocks are M-matrices but for signs, and need no row swaps."""
    for k in range(N):
        inverse = 1.0 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(N):
            matrix[k, j] *= inverse
        for i in range(N):
            factor = matrix[i, k]
            if i != k:
                matrix[i, k] = 0.0
                for j in range(N):
                    matrix[i, j] -= factor * matrix[k, j]


@inlined
def _set_link_block(matrix: Floats, value: float) -> None:
    for i in range(N):
        for j in range(N):
            matrix[i, j] = value if i == j and i < SUBSTANCE_COUNT else 0.0


@inlined
def _add_product(target: Floats, factor: float, left: Floats, right: Floats) -> None:
    """Each product ends in a link, so it leaves out the columns of the bed."""
    for i in range(N):
        for j in range(SUBSTANCE_COUNT):
            product = 0.0
            for k in range(N):
                product += left[i, k] * right[k, j]
            target[i, j] += factor * product


@inlined
def _add_passed(
    target: Floats, left: Floats, inverse: Floats, right: Floats, spare: Floats
) -> None:
    _set_link_block(spare, 0.0)
    _add_product(spare, 1.0, left, inverse)
    _add_product(target, 1.0, spare, right)


@inlined
def factorise_blocks(graph: Graph, stage: Stage, blocks: Blocks) -> None:
    """As in `elimination`, a cell passes on a product and not a difference."""
    diagonal, forward, backward = blocks.diagonal, blocks.forward, blocks.backward
    kept, spare, cells = blocks.scratch[0], blocks.scratch[1], len(diagonal)
    for far in range(len(forward) - 1):
        _set_link_block(forward[far], stage.forward[cells + far])
        _set_link_block(backward[far], stage.backward[cells + far])
    for cell in range(cells):
        first, last = graph.far_start[cell] - cells, graph.far_start[cell + 1] - cells
        for i in range(N):
            for j in range(N):
                kept[i, j] = diagonal[cell, i, j]
                for far in range(first, last):
                    diagonal[cell, i, j] += forward[far, i, j]
            diagonal[cell, i, i] += stage.forward[cell] if i < SUBSTANCE_COUNT else 0.0
        _invert(diagonal[cell])
        if stage.backward[cell] > 0.0:
            _add_product(diagonal[cell + 1], stage.backward[cell], kept, diagonal[cell])
        if first == last:
            continue
        for far in range(first, last):
            _add_passed(
                diagonal[graph.higher[cells + far]], kept, diagonal[cell], backward[far], spare
            )
        _set_link_block(forward[-1], stage.forward[cell])
        _set_link_block(backward[-1], stage.backward[cell])
        for row in range(graph.fill_start[cell], graph.fill_start[cell + 1]):
            near, other = max(graph.fill[row, 0] - cells, -1), max(graph.fill[row, 1] - cells, -1)
            between = graph.fill[row, 2] - cells
            _add_passed(forward[between], forward[other], diagonal[cell], backward[near], spare)
            _add_passed(backward[between], forward[near], diagonal[cell], backward[other], spare)


@inlined
def _add_applied(x: Floats, cell: int, matrix: Floats, vector: Floats) -> None:
    for i in range(N):
        total = 0.0
        for j in range(N):
            total += matrix[i, j] * vector[j]
        x[i, cell] += total


@inlined
def solve_blocks(graph: Graph, stage: Stage, blocks: Blocks, x: Floats) -> None:
    """Replace the imbalances `x` (state, cell) by the changes that would remove them."""
    inverse, given, cells = blocks.diagonal, blocks.scratch[0], len(blocks.diagonal)
    for cell in range(cells):
        for i in range(N):
            given[i, 0], x[i, cell] = x[i, cell], 0.0
        _add_applied(x, cell, inverse[cell], given[:, 0])
        for i in range(SUBSTANCE_COUNT):
            x[i, graph.higher[cell]] += stage.forward[cell] * x[i, cell]
        for link in range(graph.far_start[cell], graph.far_start[cell + 1]):
            _add_applied(x, graph.higher[link], blocks.forward[link - cells], x[:, cell])
    for cell in range(cells - 1, -1, -1):
        for i in range(N):
            given[i, 0] = (
                stage.backward[cell] * x[i, graph.higher[cell]] if i < SUBSTANCE_COUNT else 0.0
            )
        for link in range(graph.far_start[cell], graph.far_start[cell + 1]):
            _add_applied(given, 0, blocks.backward[link - cells], x[:, graph.higher[link]])
        _add_applied(x, cell, inverse[cell], given[:, 0])
