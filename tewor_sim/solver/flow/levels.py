"""The levels and flows after one implicit Euler stage, and in the steady state.

Newton's method, damped and with limited changes, solves continuity for the levels; each iteration
is one sparse elimination on the transport's graph. Volumes are then taken from the flows, so that
the two agree to rounding whatever is left of Newton's error. The next stage sees that remainder,
and removes it.

The steady state is found by pseudo-transient continuation: stages that grow as long as they may.
"""

from typing import Any

from tewor_sim._jit import Floats, inlined, kernel
from tewor_sim.solver.flow.network import (
    AT_OUTLET,
    EVAPORATING,
    FILM,
    Flow,
    Linearised,
    Network,
    copy_flow,
    wetness,
)
from tewor_sim.solver.flow.saint_venant import (
    linearise_faces,
    set_reach_water,
    surface_of,
    volume_of,
)
from tewor_sim.solver.flow.structures import linearise_structures, set_structure_water
from tewor_sim.solver.transport.elimination import factorise_row, solve_row
from tewor_sim.solver.transport.forcing import FIRST_FLOW
from tewor_sim.solver.transport.model import Model, Water
from tewor_sim.solver.transport.steady import NOT_FOUND, PILES_UP

_PATIENCE, _MOST_ITERATIONS = 6, 30
# An iteration is the last if it moves no level by more than this many m or this part of the
# depth, and no flow by more than this part of it plus this many m/s and m³/s.
_LEVEL, _OF_DEPTH = 2e-4, 2e-3
_OF_FLOW, _SPEED, _TRICKLE = 3e-3, 1e-4, 1e-7
# The area of an outlet: no flow moves its level.
_BOUNDLESS = 1e30

# Towards the steady state.
_MOST_STEPS = 5000
# In seconds.
_FIRST_SPAN, _SHORTEST_SPAN, _LONGEST_SPAN = 60.0, 1e-4, 1e7
# What the longest step may still change: m of level, and m/s or a part of the flow.
_STEADY_TOLERANCE = 1e-8
# Water that gets this much deeper has no way out, m.
_FLOODED = 50.0


@inlined
def _gather_sources(model: Model, network: Network, values: Floats, linear: Linearised) -> None:
    sources = model.sources
    for cell in range(len(linear.supply)):
        linear.supply[cell] = linear.demand[cell] = linear.drying[cell] = linear.carried[cell] = 0.0
    for source in range(len(network.source_kind)):
        kind, flow = network.source_kind[source], values[FIRST_FLOW + source]
        if kind == AT_OUTLET or flow == 0.0:
            continue
        into = (
            linear.supply if flow > 0.0 else linear.drying if kind == EVAPORATING else linear.demand
        )
        for entry in range(sources.start[source], sources.start[source + 1]):
            cell, share = sources.cell[entry], sources.share[entry]
            into[cell] += share * abs(flow)
            linear.carried[cell] += (network.carried[entry] - share / 2) * flow


@inlined
def _assemble(
    model: Model, network: Network, base: Flow, span: float, state: Flow, linear: Linearised
) -> None:
    system, imbalance = linear.system, linear.change[0]
    for i in range(len(imbalance)):
        cell, level = network.cells[i], state.level[i]
        wet, by_depth = wetness(level - cell.bed)
        asked = linear.demand[i] + linear.drying[i]
        gained = span * (linear.supply[i] - wet * asked)
        imbalance[i] = base.volume[i] - volume_of(cell, level) + gained
        system.diagonal[0, i] = surface_of(cell, level) + span * by_depth * asked
    for link in network.links:
        system.forward[link] = span * linear.forward[link]
        system.backward[link] = span * linear.backward[link]
        imbalance[model.graph.lower[link]] -= span * linear.flow[link]
        imbalance[model.graph.higher[link]] += span * linear.flow[link]
    for outlet in network.outlets:
        system.diagonal[0, outlet.cell], imbalance[outlet.cell] = _BOUNDLESS, 0.0


@inlined
def limit_level_change(cell: Any, depth: float, change: float) -> float:
    """A change of level that stays where the linearisation still says something."""
    lowest = -0.8 * depth if depth > 0.5 * FILM or cell.length > 0.0 else -0.25
    change = min(max(change, lowest), max(abs(depth), 0.1))
    # Withdrawals stop within a thin layer, which an iteration must not jump over.
    if (depth > 2.0 * FILM and depth + change < FILM) or (
        depth < FILM and depth + change > 2.0 * FILM
    ):
        return 1.5 * FILM - depth
    return change


@inlined
def _apply(model: Model, network: Network, state: Flow, linear: Linearised, iteration: int) -> bool:
    """Take the changes; True if they were all small."""
    change, is_small = linear.change[0], True
    # At the edge of the water it may circle: half steps break that, or less exactness will do.
    taken = 0.5 if iteration >= _PATIENCE and iteration % 2 else 1.0
    slack = 1.0 + 0.5 * max(iteration - _PATIENCE, 0) ** 2
    for link in network.links:
        flow = linear.flow[link] + linear.forward[link] * change[model.graph.lower[link]]
        flow -= linear.backward[link] * change[model.graph.higher[link]]
        allowed = _OF_FLOW * abs(flow) + _SPEED * linear.area[link] + _TRICKLE
        is_small &= abs(flow - state.flow[link]) <= slack * allowed
        state.flow[link] = flow
    for i in range(len(change)):
        cell = network.cells[i]
        depth = state.level[i] - cell.bed
        wet, by_depth = wetness(depth)
        wet = min(max(wet + by_depth * change[i], 0.0), 1.0)
        state.outflow[i], state.evaporation[i] = wet * linear.demand[i], wet * linear.drying[i]
        allowed = min(_LEVEL, _OF_DEPTH * max(depth, FILM)) if cell.length > 0.0 else _LEVEL
        is_small &= abs(change[i]) <= slack * allowed
        state.level[i] += (
            0.0 if cell.is_outlet else taken * limit_level_change(cell, depth, change[i])
        )
    return is_small


@inlined
def _take_volumes(
    model: Model,
    network: Network,
    base: Flow,
    span: float,
    values: Floats,
    state: Flow,
    linear: Linearised,
) -> bool:
    """Also writes what each outlet lets in among the forcing `values`. False if a cell is empty."""
    net, holds_water = linear.change[0], True
    for i in range(len(net)):
        net[i] = linear.supply[i] - state.outflow[i] - state.evaporation[i]
    for link in network.links:
        net[model.graph.lower[link]] -= state.flow[link]
        net[model.graph.higher[link]] += state.flow[link]
    for outlet in network.outlets:
        state.outflow[outlet.cell] += max(net[outlet.cell], 0.0)
        values[FIRST_FLOW + outlet.source] = max(-net[outlet.cell], 0.0)
        net[outlet.cell] = 0.0
    for i in range(len(net)):
        state.volume[i] = base.volume[i] + span * net[i]
        holds_water &= state.volume[i] > 0.0
    return holds_water


@inlined
def solve_stage(
    model: Model,
    network: Network,
    base: Flow,
    span: float,
    values: Floats,
    duty: Floats,
    state: Flow,
    linear: Linearised,
) -> bool:
    """Move `state` from a guess to the water `span` seconds after `base`; False if that fails."""
    _gather_sources(model, network, values, linear)
    for outlet in network.outlets:
        state.level[outlet.cell] = values[outlet.level_index]
    for iteration in range(_MOST_ITERATIONS):
        linearise_faces(network, state, base.flow, span, linear)
        linearise_structures(network, state, base.flow, span, duty, linear)
        _assemble(model, network, base, span, state, linear)
        factorise_row(model.graph, linear.system, 0)
        solve_row(model.graph, linear.system, 0, linear.change[0])
        if _apply(model, network, state, linear, iteration):
            return _take_volumes(model, network, base, span, values, state, linear)
    return False


@inlined
def set_water(_: Model, network: Network, state: Flow, linear: Linearised, water: Water) -> None:
    """`water` shares its volumes and flows with `state`, which `linear` was last set for."""
    set_reach_water(network, state, linear, water)
    set_structure_water(network, state, linear, water)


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
        copy_flow(base, state)
        if not solve_stage(model, network, base, span, values, duty, state, linear):
            span, growth = span / 4.0, 1.5
            if span < _SHORTEST_SPAN:
                break
            continue
        change = rise = 0.0
        for i in range(len(state.level)):
            if network.cells[i].length > 0.0:
                rise = max(rise, state.level[i] - base.level[i])
                change = max(change, abs(state.level[i] - base.level[i]))
        for link in range(len(state.flow)):
            size = linear.area[link] + abs(state.flow[link]) + 1e-3
            change = max(change, abs(state.flow[link] - base.flow[link]) / size)
        if span == _LONGEST_SPAN and change < _STEADY_TOLERANCE:
            set_water(model, network, state, linear, water)
            return step
        risen += rise
        if risen > _FLOODED:
            return PILES_UP
        copy_flow(state, base)
        span, growth = min(span * growth, _LONGEST_SPAN), min(growth * 1.2, 3.0)
    return NOT_FOUND
