"""The levels and flows after one implicit Euler stage, and in the steady state.

Newton's method, damped and with limited changes, solves continuity for the levels; each iteration
is one sparse elimination on the transport's graph. Volumes are then taken from the flows, so that
the two agree to rounding whatever is left of Newton's error. The next stage sees that remainder,
and removes it.

The steady state is found by pseudo-transient continuation: stages that grow as long as they may.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined, kernel
from tewor_sim._jit.simd import WIDTH, Simd, any_of, choose, gather, load, store
from tewor_sim.processes.sections import area_at, width_at
from tewor_sim.solver.flow.continuity import solve_continuity
from tewor_sim.solver.flow.network import (
    AT_OUTLET,
    EVAPORATING,
    FILM,
    TRICKLE,
    Flow,
    Linearised,
    Network,
    copy_flow,
    wetness,
    within,
)
from tewor_sim.solver.flow.pieces import section_at
from tewor_sim.solver.flow.saint_venant import linearise_faces
from tewor_sim.solver.flow.stirring import set_water
from tewor_sim.solver.flow.structures import linearise_structures, settle_structures
from tewor_sim.solver.transport.forcing import FIRST_FLOW
from tewor_sim.solver.transport.model import Model, Water
from tewor_sim.solver.transport.steady import NOT_FOUND, PILES_UP

_PATIENCE, _MOST_ITERATIONS = 6, 30
# An iteration is the last if it moves no level by more than this many m or this part of the
# depth, and leaves no flow off by more than this part of it plus this many m/s.
_LEVEL, _OF_DEPTH = 1e-3, 2e-3
_OF_FLOW, _SPEED = 3e-3, 1e-4
# A node's level counts as if it were at least this deep, m.
_SHALLOWEST_NODE = 0.1
# The area of an outlet: no flow moves its level.
_BOUNDLESS = 1e30

# Towards the steady state.
_MOST_STEPS = 5000
# In seconds.
_FIRST_SPAN, _SHORTEST_SPAN, _LONGEST_SPAN, _FOR_EVER = 60.0, 1e-4, 1e7, 1e30
# What the longest step may still change: m of level, and m/s or a part of the flow.
_STEADY_TOLERANCE = 1e-8
# No step's error control stands behind Newton's method here, so it must leave less.
_STEADY_SLACK = 0.2
# Water that gets this much deeper has no way out, m.
_FLOODED = 50.0


@inlined
def _gather_sources(model: Model, network: Network, values: Floats, linear: Linearised) -> None:
    sources, has_changed = model.sources, False
    for source in range(len(network.source_kind)):
        flow = 0.0 if network.source_kind[source] == AT_OUTLET else values[FIRST_FLOW + source]
        has_changed |= flow != linear.gathered[source]
        linear.gathered[source] = flow
    if not has_changed:
        return
    for cell in range(len(linear.supply)):
        linear.supply[cell] = linear.demand[cell] = linear.drying[cell] = linear.carried[cell] = 0.0
    for source in range(len(network.source_kind)):
        kind, flow = network.source_kind[source], linear.gathered[source]
        if flow == 0.0:
            continue
        into = (
            linear.supply if flow > 0.0 else linear.drying if kind == EVAPORATING else linear.demand
        )
        for entry in range(sources.start[source], sources.start[source + 1]):
            cell, share = sources.cell[entry], sources.share[entry]
            into[cell] += share * abs(flow)
            linear.carried[cell] += (network.carried[entry] - share / 2) * flow


@inlined
def _linearise_cells(
    network: Network, base: Flow, span: float, state: Flow, linear: Linearised
) -> None:
    """Set each cell's imbalance and diagonal as they would be without its links.

    Evaporation follows the surface. Until `_apply`, it stands in `state` as if the cell were wet.
    """
    for j in range(len(network.cell_rows)):
        cell, at = network.cell_rows[j], (j * WIDTH, len(network.cells))
        depth = load(state.level, at) - load(cell.bed)
        section = section_at(network.tables, linear.cell_pieces[j], depth)
        volume, surface = area_at(section, depth), width_at(section, max(depth, FILM))
        wet, by_depth = wetness(depth)
        drying = load(linear.drying, at) * surface * load(cell.per_initial_surface)
        asked = span * (load(linear.demand, at) + drying)
        spare = load(base.volume, at) - load(cell.sump) - volume + span * load(linear.supply, at)
        store(linear.change, spare - wet * asked, at)
        store(linear.system.diagonal, surface + by_depth * asked, at)
        store(state.evaporation, drying, at)
        per_span = choose(load(cell.length) > 0.0, 1.0 / span, 0.0)
        store(linear.section, volume * load(cell.per_length), at)
        store(linear.gain, spare * per_span, at)
        store(linear.storing, surface * per_span, at)


@inlined
def _assemble(network: Network, span: float, linear: Linearised) -> None:
    system, imbalance = linear.system, linear.change
    # The last elimination filled these.
    for link in range(np.uint64(len(imbalance)), np.uint64(len(system.forward))):
        system.forward[link] = system.backward[link] = 0.0
    for place in range(len(network.links)):
        ends, moved = network.links[place], span * linear.flow[place]
        system.forward[np.uint64(ends.link)] = span * linear.forward[place]
        system.backward[np.uint64(ends.link)] = span * linear.backward[place]
        imbalance[np.uint64(ends.low)] -= moved
        imbalance[np.uint64(ends.high)] += moved
    for outlet in network.outlets:
        system.diagonal[0, outlet.cell], imbalance[outlet.cell] = _BOUNDLESS, 0.0


@inlined
def moved_level(cell: Any, level: Simd, change: Simd) -> Simd:
    """For a row of cells: after as much of a change as the linearisation says something about."""
    depth = level - load(cell.bed)
    has_floor = (depth > 0.5 * FILM) | (load(cell.length) > 0.0)
    after = depth + within(change, choose(has_floor, -0.8 * depth, -0.25), max(abs(depth), 0.1))
    # Withdrawals stop within a thin layer, which an iteration must not jump over.
    jumps = min(max(depth, after) - 2.0 * FILM, FILM - min(depth, after)) > 0.0
    return level + (choose(jumps, 1.5 * FILM, after) - depth)


@inlined
def _apply(network: Network, state: Flow, linear: Linearised, iteration: int, slack: float) -> bool:
    """Take the changes; True if the next would be small."""
    change, excess = linear.change, -1.0
    # At the edge of the water it may circle: half steps break that, or less exactness will do.
    taken = 0.5 if iteration >= _PATIENCE and iteration % 2 else 1.0
    slack *= 1.0 + 0.5 * max(iteration - _PATIENCE, 0) ** 2
    for j in range(len(network.link_rows)):
        ends, at = network.link_rows[j], (j * WIDTH, len(network.links))
        step = load(linear.forward, at) * gather(change, ends.low)
        step -= load(linear.backward, at) * gather(change, ends.high)
        flow = load(linear.flow, at) + step
        moved = abs(flow - load(state.discharge, at))
        # The line went through the old flow and that at the old levels, and is exact at both.
        left = moved * min(load(linear.bend, at) * abs(step), 1.0)
        allowed = _OF_FLOW * abs(flow) + _SPEED * load(linear.area, at) + TRICKLE
        excess = max(excess, left - slack * allowed)
        store(state.discharge, flow, at)
    for j in range(len(network.cell_rows)):
        cell, at = network.cell_rows[j], (j * WIDTH, len(network.cells))
        level, rise = load(state.level, at), load(change, at)
        depth = level - load(cell.bed)
        wet, by_depth = wetness(depth)
        wet = within(wet + by_depth * rise, 0.0, 1.0)
        store(state.outflow, wet * load(linear.demand, at), at)
        store(state.evaporation, wet * load(state.evaporation, at), at)
        counted = max(depth, choose(load(cell.length) > 0.0, FILM, _SHALLOWEST_NODE))
        excess = max(excess, abs(rise) - slack * min(_LEVEL, _OF_DEPTH * counted))
        store(state.level, moved_level(cell, level, taken * rise), at)
    return not any_of(excess > 0.0)


@inlined
def _take_volumes(
    network: Network, base: Flow, span: float, values: Floats, state: Flow, linear: Linearised
) -> bool:
    """Also writes what each outlet lets in among the forcing `values`. False if a cell is empty."""
    net, empty = linear.change, 0
    for i in range(len(net)):
        net[i] = linear.supply[i] - state.outflow[i] - state.evaporation[i]
    for place in range(len(network.links)):
        ends, flow = network.links[place], state.discharge[place]
        state.flow[np.uint64(ends.link)] = flow
        net[np.uint64(ends.low)] -= flow
        net[np.uint64(ends.high)] += flow
    for outlet in network.outlets:
        state.outflow[outlet.cell] += max(net[outlet.cell], 0.0)
        values[FIRST_FLOW + outlet.source] = max(-net[outlet.cell], 0.0)
        net[outlet.cell] = 0.0
    for i in range(len(net)):
        state.volume[i] = volume = base.volume[i] + span * net[i]
        empty += volume <= 0.0
    return empty == 0


@inlined
def solve_stage(
    model: Model,
    network: Network,
    base: Flow,
    span: float,
    values: Floats,
    duty: Floats,
    slack: float,
    is_sudden: bool,
    state: Flow,
    linear: Linearised,
) -> bool:
    """Move `state` from a guess to the water `span` seconds after `base`; False if that fails.

    `slack` multiplies what Newton's method may leave, and `is_sudden` is as in `bounded_inertia`.
    """
    _gather_sources(model, network, values, linear)
    for outlet in network.outlets:
        state.level[outlet.cell] = values[outlet.level_index]
    for iteration in range(_MOST_ITERATIONS):
        _linearise_cells(network, base, span, state, linear)
        linearise_faces(network, state, base.discharge, span, is_sudden, linear)
        linearise_structures(network, state, base, span, values, iteration, is_sudden, duty, linear)
        _assemble(network, span, linear)
        solve_continuity(model.graph, linear.system, linear.change)
        is_small = _apply(network, state, linear, iteration, slack)
        if settle_structures(network, state, base, span, iteration, linear) and is_small:
            return _take_volumes(network, base, span, values, state, linear)
    return False


@kernel
def solve_steady_flow(
    model: Model,
    network: Network,
    values: Floats,
    duty: Floats,
    base: Flow,
    state: Flow,
    linear: Linearised,
    water: Water,
) -> int:
    """From `base` to the steady `state`, with its `water`; return the steps taken."""
    span, growth, risen = _FIRST_SPAN, 3.0, 0.0
    for step in range(_MOST_STEPS):
        copy_flow(network, base, state)
        if not solve_stage(
            model, network, base, span, values, duty, _STEADY_SLACK, False, state, linear
        ):
            span, growth = span / 4.0, 1.5
            if span < _SHORTEST_SPAN:
                break
            continue
        change = rise = 0.0
        for i in range(len(state.level)):
            if network.cells[i].length > 0.0:
                rise = max(rise, state.level[i] - base.level[i])
                change = max(change, abs(state.level[i] - base.level[i]))
        for place in range(len(network.links)):
            size = linear.area[place] + abs(state.discharge[place]) + 1e-3
            change = max(change, abs(state.discharge[place] - base.discharge[place]) / size)
        if span == _LONGEST_SPAN and change < _STEADY_TOLERANCE:
            set_water(network, base, _FOR_EVER, state, linear, water)
            return step
        risen += rise
        if risen > _FLOODED:
            return PILES_UP
        copy_flow(network, state, base)
        span, growth = min(span * growth, _LONGEST_SPAN), min(growth * 1.2, 3.0)
    return NOT_FOUND
