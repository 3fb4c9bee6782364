"""One implicit Euler stage of the flow, by Newton's method on the levels.

Volumes are then taken from the flows, so that the two agree to rounding whatever is left of
Newton's error. The next stage sees that remainder, and removes it.
"""

from typing import Any

from tewor_sim._jit import Floats, inlined
from tewor_sim.solver.flow.network import (
    AT_OUTLET,
    EVAPORATING,
    FILM,
    Flow,
    Linearised,
    Network,
    wetness,
)
from tewor_sim.solver.flow.saint_venant import state_channels, surface_of, volume_of
from tewor_sim.solver.flow.structures import state_culverts, state_pumps, state_weirs
from tewor_sim.solver.transport.elimination import factorise_row, solve_row
from tewor_sim.solver.transport.forcing import FIRST_FLOW
from tewor_sim.solver.transport.model import Model

_PATIENCE, _MOST_ITERATIONS = 6, 30
# An iteration is the last if it moves no level by more than this many m or this part of the
# depth, and no flow by more than this part of it plus this many m/s and m³/s.
_LEVEL, _OF_DEPTH = 2e-4, 2e-3
_OF_FLOW, _SPEED, _TRICKLE = 3e-3, 1e-4, 1e-7
# The area of an outlet: no flow moves its level.
_BOUNDLESS = 1e30


@inlined
def _gather_sources(model: Model, network: Network, values: Floats, lines: Linearised) -> None:
    sources = model.sources
    for cell in range(len(lines.supply)):
        lines.supply[cell] = lines.demand[cell] = lines.drying[cell] = lines.carried[cell] = 0.0
    for source in range(len(network.source_kind)):
        kind, flow = network.source_kind[source], values[FIRST_FLOW + source]
        if kind == AT_OUTLET or flow == 0.0:
            continue
        into = lines.supply if flow > 0.0 else lines.drying if kind == EVAPORATING else lines.demand
        for entry in range(sources.start[source], sources.start[source + 1]):
            cell, share = sources.cell[entry], sources.share[entry]
            into[cell] += share * abs(flow)
            lines.carried[cell] += (network.carried[entry] - share / 2) * flow


@inlined
def _assemble(
    model: Model, network: Network, base: Flow, span: float, state: Flow, lines: Linearised
) -> None:
    system, imbalance = lines.system, lines.change[0]
    for i in range(len(imbalance)):
        cell, level = network.cells[i], state.level[i]
        wet, by_depth = wetness(level - cell.bed)
        asked = lines.demand[i] + lines.drying[i]
        gained = span * (lines.supply[i] - wet * asked)
        imbalance[i] = base.volume[i] - volume_of(cell, level) + gained
        system.own[0, i] = surface_of(cell, level) + span * by_depth * asked
    for link in network.links:
        system.forward[link] = span * lines.forward[link]
        system.backward[link] = span * lines.backward[link]
        imbalance[model.graph.lower[link]] -= span * lines.flow[link]
        imbalance[model.graph.higher[link]] += span * lines.flow[link]
    for outlet in network.outlets:
        system.own[0, outlet.cell], imbalance[outlet.cell] = _BOUNDLESS, 0.0


@inlined
def held_back(cell: Any, depth: float, change: float) -> float:
    """A change of level that stays where the straight lines still say something."""
    lowest = -0.8 * depth if depth > 0.5 * FILM or cell.length > 0.0 else -0.25
    change = min(max(change, lowest), max(abs(depth), 0.1))
    # Withdrawals stop within a thin layer, which an iteration must not jump over.
    if (depth > 2.0 * FILM and depth + change < FILM) or (
        depth < FILM and depth + change > 2.0 * FILM
    ):
        return 1.5 * FILM - depth
    return change


@inlined
def _apply(model: Model, network: Network, state: Flow, lines: Linearised, iteration: int) -> bool:
    """Take the changes; True if they were all small."""
    change, is_small = lines.change[0], True
    # At the edge of the water it may circle: half steps break that, or less exactness will do.
    taken = 0.5 if iteration >= _PATIENCE and iteration % 2 else 1.0
    slack = 1.0 + 0.5 * max(iteration - _PATIENCE, 0) ** 2
    for link in network.links:
        flow = lines.flow[link] + lines.forward[link] * change[model.graph.lower[link]]
        flow -= lines.backward[link] * change[model.graph.higher[link]]
        allowed = _OF_FLOW * abs(flow) + _SPEED * lines.area[link] + _TRICKLE
        is_small &= abs(flow - state.flow[link]) <= slack * allowed
        state.flow[link] = flow
    for i in range(len(change)):
        cell = network.cells[i]
        depth = state.level[i] - cell.bed
        wet, by_depth = wetness(depth)
        wet = min(max(wet + by_depth * change[i], 0.0), 1.0)
        state.outflow[i], state.evaporation[i] = wet * lines.demand[i], wet * lines.drying[i]
        allowed = min(_LEVEL, _OF_DEPTH * max(depth, FILM)) if cell.length > 0.0 else _LEVEL
        is_small &= abs(change[i]) <= slack * allowed
        state.level[i] += 0.0 if cell.is_outlet else taken * held_back(cell, depth, change[i])
    return is_small


@inlined
def _take_volumes(
    model: Model,
    network: Network,
    base: Flow,
    span: float,
    values: Floats,
    state: Flow,
    lines: Linearised,
) -> bool:
    """Also writes what each outlet lets in among the forcing `values`. False if a cell is empty."""
    net, holds_water = lines.change[0], True
    for i in range(len(net)):
        net[i] = lines.supply[i] - state.outflow[i] - state.evaporation[i]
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
    lines: Linearised,
) -> bool:
    """Move `state` from a guess to the water `span` seconds after `base`; False if that fails."""
    _gather_sources(model, network, values, lines)
    for outlet in network.outlets:
        state.level[outlet.cell] = values[outlet.channel]
    for iteration in range(_MOST_ITERATIONS):
        state_channels(network, state, base.flow, span, lines)
        state_weirs(model, network, state, lines)
        state_culverts(network, state, base.flow, span, lines)
        state_pumps(network, state, duty, lines)
        _assemble(model, network, base, span, state, lines)
        factorise_row(model.graph, lines.system, 0)
        solve_row(model.graph, lines.system, 0, lines.change[0])
        if _apply(model, network, state, lines, iteration):
            return _take_volumes(model, network, base, span, values, state, lines)
    return False
