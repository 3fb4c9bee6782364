"""From levels and flows to what the transport needs."""

import math

from tewor_sim._jit import inlined
from tewor_sim.constants import HIGHEST_FALL
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.reaeration import owens_threshold
from tewor_sim.solver.flow.network import DRY_DEPTH, FILM, Flow, Linearised, Network
from tewor_sim.solver.flow.saint_venant import flow_along, surface_of
from tewor_sim.solver.transport.model import Model, Water

# A weir's aeration fades as the water below it rises over this last stretch to the crest, m.
_DROWNING = 0.01
# Times the depth squared, this lies under `owens_threshold` in any water that is not dry.
_SURELY_SLOW = 0.1


@inlined
def set_water(model: Model, network: Network, state: Flow, lines: Linearised, water: Water) -> None:
    """`water` shares its volumes and flows with `state`, which `lines` was last set for."""
    for i in range(len(network.cells)):
        cell, level = network.cells[i], state.level[i]
        if cell.length == 0.0:
            continue
        surface = surface_of(cell, level)
        depth = max(state.volume[i] / surface, DRY_DEPTH)
        discharge = abs(flow_along(cell, state.flow, lines.carried[i]))
        is_wet = level - cell.bed > DRY_DEPTH
        speed = discharge * cell.length / (surface * depth) if is_wet else 0.0
        slow = _SURELY_SLOW * depth * depth
        water.surface[i], water.mean_depth[i] = surface, depth
        water.is_wet[i] = min(2.0 * (level - cell.bed) / cell.initial_depth, 1.0) if is_wet else 0.0
        water.discharge[i], water.speed[i] = discharge, speed
        # The power is dear, and seldom needed.
        water.owens_threshold[i] = slow if speed < slow else owens_threshold(depth)
        slopes = lines.friction_slope[cell.before] + lines.friction_slope[cell.after]
        water.friction_slope[i] = slopes / 2

    for face in network.faces:
        link, mixing = face.link, 0.0
        if lines.is_joined[link]:
            area, width = lines.area[link], lines.width[link]
            speed, depth = state.flow[link] / area, max(area / width, FILM)
            mixing = area * dispersion(
                face.D0, face.alpha_k, speed, width, 1.0 / math.sqrt(lines.roughness[link]), depth
            )
        water.exchange[link] = mixing / face.spacing
    for culvert in network.culverts:
        link, mixing = culvert.link, 0.0
        if lines.is_joined[link]:
            area, width = lines.area[link], culvert.width
            speed, depth = state.flow[link] / area, max(area / width, FILM)
            chezy = depth ** (1.0 / 6.0) / culvert.manning
            mixing = area * dispersion(culvert.D0, culvert.alpha_k, speed, width, chezy, depth)
        water.exchange[link] = mixing / culvert.length

    for k in range(len(model.weirs)):
        link = model.weirs[k].link
        low, high = model.graph.lower[link], model.graph.higher[link]
        above, below = (low, high) if state.flow[link] >= 0.0 else (high, low)
        tail = state.level[below]
        free = min(max((network.crests[k] - tail) / _DROWNING, 0.0), 1.0)
        water.fall[k] = free * min(state.level[above] - tail, HIGHEST_FALL)
        water.tail_depth[k] = max(tail - network.cells[below].bed, 0.0)
