"""One Newton step towards the steady state of a tree: a 5 by 5 block for each cell."""

from typing import NamedTuple

import numpy as np

from tewor_sim.compiled import Floats, inlined
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.solver.fixed_flow import Tree
from tewor_sim.solver.model import Model
from tewor_sim.solver.stage import Stage

N = SUBSTANCE_COUNT


class Blocks(NamedTuple):
    """`own[cell]` says how the cell's losses, links apart, grow with its concentrations, in m³/s.

    `factorise_blocks` replaces it by the inverse pivot.
    """

    own: Floats
    scratch: Floats


def new_blocks(cells: int) -> Blocks:
    return Blocks(np.zeros((cells, N, N)), np.zeros((N, N)))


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
def factorise_blocks(model: Model, tree: Tree, stage: Stage, blocks: Blocks) -> None:
    """As in `elimination`, a cell passes on a product and not a difference."""
    own, kept = blocks
    for cell in range(len(own)):
        link = tree.drain[cell]
        for i in range(N):
            for j in range(N):
                kept[i, j] = own[cell, i, j]
            own[cell, i, i] += stage.forward[link] if link >= 0 else 0.0
        _invert(own[cell])
        if link >= 0 and stage.backward[link] > 0.0:
            below, back = model.graph.higher[link], stage.backward[link]
            for i in range(N):
                for j in range(N):
                    product = 0.0
                    for k in range(N):
                        product += kept[i, k] * own[cell, k, j]
                    own[below, i, j] += back * product


@inlined
def solve_blocks(model: Model, tree: Tree, stage: Stage, blocks: Blocks, x: Floats) -> None:
    """Replace the imbalances `x` (substance, cell) by the changes that would remove them."""
    inverse, given = blocks.own, blocks.scratch[0]
    for cell in range(len(inverse)):
        link = tree.drain[cell]
        for i in range(N):
            given[i] = x[i, cell]
        for i in range(N):
            change = 0.0
            for j in range(N):
                change += inverse[cell, i, j] * given[j]
            x[i, cell] = change
            if link >= 0:
                x[i, model.graph.higher[link]] += stage.forward[link] * change
    for cell in range(len(inverse) - 1, -1, -1):
        link = tree.drain[cell]
        if link >= 0:
            for j in range(N):
                given[j] = stage.backward[link] * x[j, model.graph.higher[link]]
            for i in range(N):
                change = 0.0
                for j in range(N):
                    change += inverse[cell, i, j] * given[j]
                x[i, cell] += change
