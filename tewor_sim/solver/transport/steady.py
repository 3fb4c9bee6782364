"""The steady state by pseudo-transient continuation, from the same terms as the time step.

That is Newton's method, held back by an implicit pseudo time step whenever it strays. Each
iteration is a block Thomas elimination of the graph, with a dense block of the states in each cell.
The limited flux and the weirs are not in the Jacobian: they follow one iteration behind.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined, kernel, running_max
from tewor_sim._jit.simd import WIDTH, load_states
from tewor_sim.constants import DAY, HAS_BED_STATES, OXYGEN, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.processes.table import WEIRS
from tewor_sim.solver.transport.further import add_steady_rates
from tewor_sim.solver.transport.graph import Graph
from tewor_sim.solver.transport.limiters import limited_flux
from tewor_sim.solver.transport.mass_balance import (
    add_boundary_fluxes,
    add_loss_fluxes,
    add_losses,
    clear,
    no_losses,
)
from tewor_sim.solver.transport.model import NODE_VOLUME, SETTLES_INTO, Model
from tewor_sim.solver.transport.reactions import react_in_cells
from tewor_sim.solver.transport.scheme import NOTHING, Work
from tewor_sim.solver.transport.stage import (
    Stage,
    add_gain,
    oxygen_jump,
    saturation_at,
    set_loads,
    set_transport,
)

# The size of a block. Links carry the first SUBSTANCE_COUNT of its states alone.
N = STATE_COUNT

# What `solve_steady_state` returns if it fails.
NOT_FOUND, PILES_UP = -1, -2

_MOST_ITERATIONS = 10_000
# Relative to a concentration plus 1 g/m³.
_TOLERANCE = 1e-9
_SHORTEST_SPAN, _LONGEST_SPAN = 1e-3 * DAY, 1e5 * DAY
# Once the changes are this small, the Jacobian is kept while they keep falling.
_NEAR = 0.1
# An iteration takes a concentration no lower than this part of it.
_LEAST_LEFT = 0.02
_TOO_MUCH = 1e6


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


@inlined
def _add_linear_fluxes(
    model: Model, stage: Stage, values: Floats, c: Floats, balance: Floats
) -> None:
    for s in range(SUBSTANCE_COUNT):
        add_boundary_fluxes(model, stage, s, c[s], model.graph.lower, 1.0, balance)
    saturation, losses = saturation_at(model, values), no_losses()
    for first in range(0, c.shape[1], WIDTH):
        at = first, c.shape[1]
        losses = add_losses(losses, load_states(stage.loss, at), load_states(c, at), saturation)
    add_loss_fluxes(losses, 1.0, balance)


@inlined
def _residual(model: Model, stage: Stage, values: Floats, c: Floats, work: Work) -> None:
    """Write the g/s that each cell gains into `work.end`, and one second into its balance."""
    water, gain, graph = stage.water, work.end, model.graph
    clear(work.balance)
    react_in_cells(model, water, values, c, work.start_rate, work.nitrified, 1.0, work.balance)
    add_steady_rates(model, stage, values, c, work.start_rate, 1.0, work.balance)
    _add_linear_fluxes(model, stage, values, c, work.balance)
    limited_flux(model, stage, c[:SUBSTANCE_COUNT], work.slope, work.flux)
    for s in range(SUBSTANCE_COUNT):
        for i in range(c.shape[1]):
            leaving = (water.outflow[i] + stage.loss[s, i]) * c[s, i]
            limited = work.flux[s, i] - work.flux[s, i + 1]
            gain[s, i] = stage.load[s, i] + work.start_rate[s, i] + limited - leaving
    if HAS_BED_STATES:
        for bed in range(SUBSTANCE_COUNT, STATE_COUNT):
            for i in range(c.shape[1]):
                gain[bed, i] = work.start_rate[bed, i]
                for s in range(SUBSTANCE_COUNT):
                    gain[bed, i] += stage.loss[s, i] * c[s, i] if SETTLES_INTO[s] == bed else 0.0
    for link in range(len(water.flow)):
        low, high = graph.lower[link], graph.higher[link]
        for s in range(SUBSTANCE_COUNT):
            moved = stage.forward[link] * c[s, low] - stage.backward[link] * c[s, high]
            gain[s, low] -= moved
            gain[s, high] += moved
    itself = graph.lower[: c.shape[1]]
    for k in range(len(model.weirs)):
        jump = oxygen_jump(model, water, values, c, itself, k)
        work.balance[WEIRS, OXYGEN] += add_gain(model, water, k, jump, 1.0, gain, itself)


@inlined
def _set_jacobian(
    model: Model, stage: Stage, values: Floats, c: Floats, span: float, work: Work, diagonal: Floats
) -> None:
    """The reactions' part comes from differences, so that no formula is written twice."""
    water, nudged, cells = stage.water, work.inner, c.shape[1]
    for j in range(STATE_COUNT):
        for s in range(STATE_COUNT):
            for i in range(cells):
                nudged[s, i] = c[s, i] + (1e-7 * c[s, i] + 1e-9 if s == j else 0.0)
        react_in_cells(
            model, water, values, nudged, work.inner_rate, work.nitrified, 0.0, work.balance
        )
        add_steady_rates(model, stage, values, nudged, work.inner_rate, 0.0, work.balance)
        for i in range(cells):
            per_nudge = 1.0 / (nudged[j, i] - c[j, i])
            for s in range(STATE_COUNT):
                diagonal[i, s, j] = (work.start_rate[s, i] - work.inner_rate[s, i]) * per_nudge
            if HAS_BED_STATES and j >= SUBSTANCE_COUNT:
                diagonal[i, j, j] += (model.bed_area[i] + NODE_VOLUME) / span
                continue
            diagonal[i, j, j] += water.outflow[i] + stage.loss[j, i] + water.volume[i] / span
            if HAS_BED_STATES and SETTLES_INTO[j] >= 0:
                diagonal[i, SETTLES_INTO[j], j] -= stage.loss[j, i]


@kernel
def solve_steady_state(
    model: Model, stage: Stage, values: Floats, c: Floats, work: Work, blocks: Blocks
) -> int:
    """Move `c` to the steady state in `stage.water` under `values`; return the iterations taken."""
    set_transport(model, stage)
    set_loads(model, values, stage)
    span, set_for, growth = _LONGEST_SPAN, 0.0, 10.0
    change = previous = 1e300
    for iteration in range(_MOST_ITERATIONS):
        _residual(model, stage, values, c, work)
        if change < _TOLERANCE and set_for == _LONGEST_SPAN:
            return iteration
        if span != set_for or change > _NEAR or change > 0.5 * previous:
            _set_jacobian(model, stage, values, c, span, work, blocks.diagonal)
            factorise_blocks(model.graph, stage, blocks)
            set_for = span
        solve_blocks(model.graph, stage, blocks, work.end)

        previous, change, highest = change, 0.0, 0.0
        for s in range(STATE_COUNT):
            for i in range(c.shape[1]):
                moved = max(c[s, i] + work.end[s, i], _LEAST_LEFT * c[s, i])
                change = running_max(change, abs(moved - c[s, i]) / (1.0 + c[s, i]))
                highest = running_max(highest, moved)
                c[s, i] = moved if moved > NOTHING else 0.0
        if highest > _TOO_MUCH:
            return PILES_UP
        if change < max(previous, _NEAR):
            span = min(span * growth, _LONGEST_SPAN)
        else:
            # Growing back more slowly than it shrinks breaks a cycle round a kink in the rates.
            span, growth = max(span / 10.0, _SHORTEST_SPAN), max(growth / 2.0, 1.3)
    return NOT_FOUND
