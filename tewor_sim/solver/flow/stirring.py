"""What the transport needs of the flow: depths, speeds, dispersion, and the falls of the weirs.

Reaeration and dispersion come from the turbulence of a developed flow, which water that merely
rocks to and fro does not have. So they follow the `current`, a running mean of the flow:

    d current / dt = (flow - current) / _MEMORY

Without it the oxygen would depend on ripples of a millimetre, which ring for hours in the equations
as nothing but the bed's quadratic friction damps them. What the flow carries is not averaged.
"""

import math

import numpy as np

from tewor_sim._jit import inlined, inverse_cube_root
from tewor_sim._jit.simd import WIDTH, any_of, choose, gather, load, store
from tewor_sim.constants import HIGHEST_FALL
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.reaeration import owens_threshold
from tewor_sim.processes.sections import width_at
from tewor_sim.solver.flow.network import DRY_DEPTH, FILM, Flow, Linearised, Network
from tewor_sim.solver.flow.pieces import section_at
from tewor_sim.solver.transport.model import Water

# In seconds. About the time that eddies from the bed take to reach the surface of a slow ditch.
_MEMORY = 600.0
# Times the depth squared, this lies under `owens_threshold` in any water that is not dry.
_SURELY_SLOW = 0.1
# A weir's aeration fades as the water below it rises over this last stretch to the crest, m.
_DROWNING = 0.01


@inlined
def _set_faces(network: Network, state: Flow, linear: Linearised) -> None:
    for j in range(len(network.faces)):
        face, at = network.faces[j], (j * WIDTH, network.face_count)
        # Spare lanes hold 0.
        area, width = max(load(linear.area, at), 1e-30), max(load(linear.width, at), 1e-30)
        chezy = 1.0 / math.sqrt(max(load(linear.roughness, at), 1e-30))
        current, depth = load(state.current, at), max(area / width, FILM)
        mixing = dispersion(load(face.D0), load(face.alpha_k), current / area, width, chezy, depth)
        store(linear.exchange, load(linear.joined, at) * area * mixing / load(face.spacing), at)
        store(linear.friction, load(linear.friction, at) * current * current, at)


@inlined
def _set_cells(
    network: Network, base: Flow, kept: float, state: Flow, linear: Linearised, water: Water
) -> None:
    count, first = len(network.cells), len(network.links)
    for j in range(len(network.cell_rows)):
        cell, at = network.cell_rows[j], (j * WIDTH, count)
        length, above_bed = load(cell.length), load(state.level, at) - load(cell.bed)
        is_segment = choose(length > 0.0, 1.0, 0.0)
        piece = linear.cell_pieces[j]
        in_the_open = width_at(section_at(network.tables, piece, above_bed), max(above_bed, FILM))
        surface = in_the_open
        if len(network.tables):
            surface = max(in_the_open, load(piece.widest))
            store(water.roofed, 1.0 - in_the_open / surface, at)
        depth = choose(length > 0.0, max(load(state.volume, at) / surface, DRY_DEPTH), 1.0)
        ends = load(cell.sign_before) * gather(state.discharge, cell.before)
        ends += load(cell.sign_after) * gather(state.discharge, cell.after)
        flow = is_segment * (0.5 * ends + load(linear.carried, at))
        among_currents = first + j * WIDTH, first + count
        current = flow + kept * (load(base.current, among_currents) - flow)
        is_wet = choose(above_bed > DRY_DEPTH, is_segment, 0.0)
        speed = is_wet * abs(current) * length / (surface * depth)
        filled = 2.0 * above_bed / max(load(cell.initial_depth), FILM)
        slopes = gather(linear.friction, cell.before) + gather(linear.friction, cell.after)
        slow = _SURELY_SLOW * depth * depth
        store(state.current, current, among_currents)
        store(water.surface, is_segment * surface, at)
        store(water.mean_depth, depth, at)
        store(water.is_wet, is_wet * min(filled, 1.0), at)
        store(water.discharge, abs(current), at)
        store(water.speed, speed, at)
        store(water.friction_slope, 0.5 * is_segment * slopes, at)
        store(water.owens_threshold, slow, at)
        # The power is dear, and seldom needed.
        if any_of(speed > slow):
            for i in range(j * WIDTH, min((j + 1) * WIDTH, count)):
                if water.speed[i] > water.owens_threshold[i]:
                    water.owens_threshold[i] = owens_threshold(water.mean_depth[i])


@inlined
def _set_structures(network: Network, state: Flow, linear: Linearised, water: Water) -> None:
    for culvert in network.structures.culverts:
        place, width = culvert.place, culvert.width
        area = max(linear.area[place], 1e-30)
        speed, depth = state.current[place] / area, max(area / width, FILM)
        chezy = 1.0 / (math.sqrt(inverse_cube_root(depth)) * culvert.manning)
        mixing = area * dispersion(culvert.D0, culvert.alpha_k, speed, width, chezy, depth)
        linear.exchange[place] = linear.joined[place] * mixing / culvert.length

    # The gates, which come after the weirs, do not aerate.
    for k in range(len(water.fall)):
        weir = network.structures.weirs[k]
        is_up = state.discharge[weir.place] >= 0.0
        above, below = (weir.low, weir.high) if is_up else (weir.high, weir.low)
        tail = state.level[below]
        free = min(max((state.setting[weir.number] - tail) / _DROWNING, 0.0), 1.0)
        water.fall[k] = free * min(state.level[above] - tail, HIGHEST_FALL)
        water.tail_depth[k] = max(tail - network.cells[below].bed, 0.0)


@inlined
def set_water(
    network: Network, base: Flow, span: float, state: Flow, linear: Linearised, water: Water
) -> None:
    """Once `state` has been found, `span` seconds of implicit Euler after `base`.

    `water` shares its volumes and flows with `state`. This turns `linear.friction` into a slope.
    """
    kept = _MEMORY / (_MEMORY + span)
    for place in range(len(network.links)):
        flow = state.discharge[place]
        state.current[place] = flow + kept * (base.current[place] - flow)
    _set_faces(network, state, linear)
    _set_cells(network, base, kept, state, linear, water)
    _set_structures(network, state, linear, water)
    for place in range(len(network.links)):
        water.exchange[np.uint64(network.links[place].link)] = linear.exchange[place]
