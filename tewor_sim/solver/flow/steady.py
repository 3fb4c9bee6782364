"""The levels and flows that no longer change: implicit steps that grow as long as they may."""

from tewor_sim._jit import Floats, kernel
from tewor_sim.solver.flow.levels import solve_stage
from tewor_sim.solver.flow.network import Flow, Linearised, Network, copy_flow
from tewor_sim.solver.flow.water import set_water
from tewor_sim.solver.transport.model import Model, Water
from tewor_sim.solver.transport.steady import NOT_FOUND, PILES_UP

_MOST_STEPS = 5000
# In seconds.
_FIRST_SPAN, _SHORTEST_SPAN, _LONGEST_SPAN = 60.0, 1e-4, 1e7
# What the longest step may still change: m of level, and m/s or a part of the flow.
_TOLERANCE = 1e-8
# Water that gets this much deeper has no way out, m.
_FLOODED = 50.0


@kernel
def solve_steady_flow(
    model: Model,
    network: Network,
    values: Floats,
    duty: Floats,
    base: Flow,
    state: Flow,
    lines: Linearised,
    water: Water,
) -> int:
    """From `base` to the steady `state`, with its `water`; return the steps taken."""
    span, growth, risen = _FIRST_SPAN, 3.0, 0.0
    for step in range(_MOST_STEPS):
        copy_flow(base, state)
        if not solve_stage(model, network, base, span, values, duty, state, lines):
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
            size = lines.area[link] + abs(state.flow[link]) + 1e-3
            change = max(change, abs(state.flow[link] - base.flow[link]) / size)
        if span == _LONGEST_SPAN and change < _TOLERANCE:
            set_water(model, network, state, lines, water)
            return step
        risen += rise
        if risen > _FLOODED:
            return PILES_UP
        copy_flow(state, base)
        span, growth = min(span * growth, _LONGEST_SPAN), min(growth * 1.2, 3.0)
    return NOT_FOUND
