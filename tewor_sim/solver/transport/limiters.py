"""The two limiters: of the slopes (MUSCL with Van Albada's limiter), and of the outgoing fluxes.

The limited flux lifts upwind transport to second order. It is taken explicitly.

No linear scheme of second order stays positive at every step length. Where a step overdraws a
cell, `enforce_positivity` lets those who received from it give the shortfall back, each in
proportion: its neighbours, the outflow and the bed. No mass is made or lost.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, each, inlined, running_max, unrolled
from tewor_sim._jit.simd import (
    Simd,
    any_of,
    gather,
    load,
    load_states,
    state_vector,
    store_states,
    water_or_bed,
)
from tewor_sim.constants import STATE_COUNT
from tewor_sim.processes.table import OUTFLOW, SETTLING
from tewor_sim.solver.transport.lanes import rows_of, slots_of
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.scheme import GAMMA, NOTHING, Work
from tewor_sim.solver.transport.stage import Stage

_gather_states = unrolled(
    "gather_states(c, slots)",
    f"return state_vector({each('gather(c[{0}], slots)', range(STATE_COUNT))})",
    gather=gather,
    state_vector=state_vector,
)

# A shortfall can exceed what was given by rounding: this many g/m³, or this part of it. A node
# counts as 1 m³ for that, as it passes on far more than it holds.
_ROUNDING, _RELATIVE_ROUNDING = 1e-14, 1e-6
_VISITS_PER_CELL = 50


@inlined
def limited_slope(behind: Simd, ahead: Simd) -> Simd:
    """Van Albada's mean of two slopes: 0 at a peak, and near the smaller one at a front."""
    product = behind * ahead
    return (
        0.5
        * (product + abs(product))
        * (behind + ahead)
        / (behind * behind + ahead * ahead + 1e-100)
    )


@inlined
def limited_flux_in_lanes(
    group: Any, rows: Records, terms: Records, c: Floats, into: Records
) -> None:
    """Write into each row's `inflow` what the link before it carries beyond its linear part."""
    head, first = _gather_states(c, group.near[1]), _gather_states(c, group.near[2])
    behind = (head - _gather_states(c, group.near[0])) * load(group.spacing[0])
    ahead = (first - head) * load(group.spacing[1])
    # Padding hands these on to the first cell.
    value, behind, earlier = first, ahead, limited_slope(behind, ahead)
    for j in rows_of(group.start, group.stop):
        if np.int64(j) + 1 < group.stop:
            following = load_states(c, slots_of(j + np.uint64(1)))
            ahead = (following - value) * load(rows[j + np.uint64(1)].spacing)
        else:
            following = _gather_states(c, group.near[3])
            ahead = (following - value) * load(group.spacing[2])
        slope, weights = limited_slope(behind, ahead), terms[j]
        inflow = (
            load(weights.forward_slope_weight) * earlier
            + load(weights.backward_slope_weight) * slope
        )
        store_states(into[j].inflow, water_or_bed(inflow, 0.0))
        is_cell = load(rows[j].is_cell)
        if any_of(is_cell < 1.0):
            following = is_cell * following + (1.0 - is_cell) * value
            ahead = is_cell * ahead + (1.0 - is_cell) * behind
            slope = is_cell * slope + (1.0 - is_cell) * earlier
        value, behind, earlier = following, ahead, slope


@inlined
def limited_flux(model: Model, stage: Stage, c: Floats, slope: Floats, flux: Floats) -> None:
    """Write into flux[s, i + 1] what link i carries beyond its linear part.

    The twin of `limited_flux_in_lanes` for the tracers and the steady state, which go by cell.
    To copy between the two layouts would take longer than either does.
    """
    cells = c.shape[1]
    inverse_spacing = model.inverse_spacing
    strongest = 0.0
    for i in range(cells):
        strongest = running_max(
            strongest, stage.forward_slope_weight[i] + stage.backward_slope_weight[i]
        )
    for s in range(len(c)):
        if strongest == 0.0:
            for i in range(cells):
                flux[s, i] = 0.0
            continue
        for i in range(cells - 2):
            behind = (c[s, i + 1] - c[s, i]) * inverse_spacing[i]
            ahead = (c[s, i + 2] - c[s, i + 1]) * inverse_spacing[i + 1]
            slope[i + 1] = limited_slope(behind, ahead)
        for i in range(cells - 1):
            forward = stage.forward_slope_weight[i] * slope[i]
            flux[s, i + 1] = forward + stage.backward_slope_weight[i] * slope[i + 1]


@inlined
def _sum_transfers(
    model: Model, inner: Stage, end: Stage, step: float, s: int, settles: bool, work: Work
) -> None:
    """What the step moved along each link, and took out of each cell, in grams."""
    early, late = (1.0 - GAMMA) * step, GAMMA * step
    first, second = work.inner[s], work.end[s]
    for link in range(len(work.moved)):
        low, high = model.graph.lower[link], model.graph.higher[link]
        moved = early * (inner.forward[link] * first[low] - inner.backward[link] * first[high])
        moved += late * (end.forward[link] * second[low] - end.backward[link] * second[high])
        if (
            link < len(first)
            and inner.forward_slope_weight[link] + inner.backward_slope_weight[link]
        ):
            moved += step * work.flux[s, link + 1]
        work.moved[link] = moved
    for cell in range(len(first)):
        a, b = early * first[cell], late * second[cell]
        work.flowed_out[cell] = max(a * inner.water.outflow[cell] + b * end.water.outflow[cell], 0)
        lost = a * inner.loss[s, cell] + b * end.loss[s, cell]
        work.settled[cell] = max(lost, 0.0) if settles else 0.0
        work.returned[cell] = 0.0


@inlined
def enforce_positivity(
    model: Model, inner: Stage, end: Stage, step: float, s: int, settles: bool, work: Work
) -> bool:
    """Bring every negative value of substance `s` to 0; False if the step is too long for that.

    `settles` says that what its first-order loss takes is lost, and not exchanged with the air.
    """
    _sum_transfers(model, inner, end, step, s, settles, work)
    graph, c, volume = model.graph, work.end[s], end.water.volume
    waiting = 0
    for cell in range(len(c) - 1, -1, -1):
        if c[cell] < -NOTHING:
            work.overdrawn[waiting] = cell
            waiting += 1

    for _ in range(_VISITS_PER_CELL * len(c)):
        if not waiting:
            break
        waiting -= 1
        cell = work.overdrawn[waiting]
        given = work.flowed_out[cell] + work.settled[cell]
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            given += max(work.moved[link] if graph.lower[link] == cell else -work.moved[link], 0.0)
        shortfall = -c[cell] * volume[cell]
        if shortfall > given * (1.0 + _RELATIVE_ROUNDING) + _ROUNDING * max(volume[cell], 1.0):
            return False
        c[cell] = 0.0
        part = min(shortfall / given, 1.0 + _RELATIVE_ROUNDING) if given > 0.0 else 0.0

        work.balance[OUTFLOW, s] += part * work.flowed_out[cell]
        work.balance[SETTLING, s] += part * work.settled[cell]
        work.returned[cell] += part * work.settled[cell]
        work.flowed_out[cell] *= 1.0 - part
        work.settled[cell] *= 1.0 - part
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            upwards = graph.lower[link] == cell
            received = work.moved[link] if upwards else -work.moved[link]
            if received <= 0.0:
                continue
            other = graph.higher[link] if upwards else graph.lower[link]
            was_sound = c[other] >= -NOTHING
            c[other] -= part * received / volume[other]
            work.moved[link] *= 1.0 - part
            if was_sound and c[other] < -NOTHING:
                work.overdrawn[waiting] = other
                waiting += 1
    return not waiting
