"""The two limiters: of the slopes (MUSCL with Van Albada's limiter), and of the outgoing fluxes.

The limited flux lifts upwind transport to second order. It is taken explicitly.

No linear scheme of second order stays positive at every step length. Where a step overdraws a
cell, `enforce_positivity` lets those who received from it give the shortfall back, each in
proportion: its neighbours, the outflow and the bed. No mass is made or lost.
"""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, inlined, running_max
from tewor_sim._jit.simd import Simd, choose, gather, load, store
from tewor_sim.processes.table import OUTFLOW, SETTLING
from tewor_sim.solver.transport.lanes import Lanes, Transfers, rows_of, slots_of
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.packed import PackedStage
from tewor_sim.solver.transport.scheme import GAMMA, NOTHING
from tewor_sim.solver.transport.stage import Stage, terms_of_link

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
    group: Any, lanes: Lanes, weight: Floats, c: Floats, flux: Floats
) -> None:
    """Write into `flux` what each slot's link carries of one substance beyond its linear part."""
    head, value = gather(c, group.near[1]), gather(c, group.near[2])
    ahead = (value - head) * load(group.spacing[1])
    earlier = limited_slope((head - gather(c, group.near[0])) * load(group.spacing[0]), ahead)
    behind, filled, last = ahead, group.filled, group.stop - 1
    for j in range(group.start, group.stop):
        if j < last:
            following = load(c, slots_of(j + 1))
            ahead = (following - value) * load(lanes.inverse_spacing, slots_of(j + 1))
        else:
            following = gather(c, group.near[3])
            ahead = (following - value) * load(group.spacing[2])
        slope, at = limited_slope(behind, ahead), slots_of(j)
        signed = load(weight, at)
        store(flux, signed * choose(signed > 0.0, earlier, -slope), at)
        if j < filled:
            # Padding hands these on to the first cell.
            is_cell = load(lanes.rows[j].is_cell) > 0.0
            following, ahead = choose(is_cell, following, value), choose(is_cell, ahead, behind)
            slope = choose(is_cell, slope, earlier)
        value, behind, earlier = following, ahead, slope


@inlined
def limited_flux(model: Model, stage: Stage, c: Floats, slope: Floats, flux: Floats) -> None:
    """Write into flux[s, i + 1] what link i carries beyond its linear part.

    The twin of `limited_flux_in_lanes` for the steady state, which goes by cell.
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
    model: Model,
    lanes: Lanes,
    trial: Any,
    first: Floats,
    second: Floats,
    flux: Floats,
    work: Transfers,
) -> None:
    """What the step moved along each link, and let flow out of each cell."""
    inner: PackedStage = trial.inner
    end: PackedStage = trial.end
    early, late = (1.0 - GAMMA) * trial.step, GAMMA * trial.step
    for g, group in enumerate(lanes.groups):
        a_before, b_before = (
            early * gather(first, group.near[1]),
            late * gather(second, group.near[1]),
        )
        limited = trial.step if inner.is_limited[g] else 0.0
        for j in rows_of(group.start, group.stop):
            at, one, two, row = slots_of(j), inner.terms[j], end.terms[j], lanes.rows[j]
            a, b = early * load(first, at), late * load(second, at)
            moved = load(one.forward) * a_before - load(one.backward) * a
            moved += load(two.forward) * b_before - load(two.backward) * b
            store(work.moved, (moved + limited * load(flux, at)) * load(row.sign), at)
            store(work.flowed_out, max(a * load(one.outflow) + b * load(two.outflow), 0.0), at)
            store(work.returned, 0.0, at)
            is_cell = load(row.is_cell) > 0.0
            a_before, b_before = choose(is_cell, a, a_before), choose(is_cell, b, b_before)
    for k in range(len(lanes.far_links)):
        link = lanes.far_links[k, 0]
        low, high = lanes.slot[model.graph.lower[link]], lanes.slot[model.graph.higher[link]]
        up, down, _ = terms_of_link(model, inner.water, link)
        moved = early * (up * first[low] - down * first[high])
        up, down, _ = terms_of_link(model, end.water, link)
        work.moved[len(first) + k] = moved + late * (up * second[low] - down * second[high])


@inlined
def _exchanged(model: Model, lanes: Lanes, trial: Any, c: Floats, cell: int) -> float:
    """The grams that pass a cell's links both ways. The net transfers carry their rounding."""
    graph, passing = model.graph, 0.0
    for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
        link = graph.touching[k]
        up, down, _ = terms_of_link(model, trial.inner.water, link)
        low, high = lanes.slot[graph.lower[link]], lanes.slot[graph.higher[link]]
        passing += up * abs(c[low]) + down * abs(c[high])
    return float(trial.step * passing)


@inlined
def enforce_positivity(
    model: Model,
    lanes: Lanes,
    trial: Any,
    first: Floats,
    c: Floats,
    flux: Floats,
    work: Transfers,
    balance: Floats,
) -> bool:
    """Bring every negative value of one substance to 0; False if the step is too long for that.

    By slot, it is `first` at the inner stage of the `trial` and `c` at the end, and `work.settled`
    holds what it lost for good. `balance` is its column of the mass balance.
    """
    _sum_transfers(model, lanes, trial, first, c, flux, work)
    graph, volume, cells = model.graph, trial.end.water.volume, len(lanes.slot)
    waiting = 0
    for done in range(cells):
        if c[np.uint64(lanes.slot[np.uint64(cells - 1 - done)])] < -NOTHING:
            work.overdrawn[waiting] = cells - 1 - done
            waiting += 1

    for _ in range(_VISITS_PER_CELL * cells):
        if not waiting:
            break
        waiting -= 1
        cell = work.overdrawn[waiting]
        slot = np.uint64(lanes.slot[cell])
        given = work.flowed_out[slot] + work.settled[slot]
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            moved = work.moved[lanes.link_slot[link]]
            given += max(moved if graph.lower[link] == cell else -moved, 0.0)
        shortfall = -c[slot] * volume[cell]
        excess = shortfall - given * (1.0 + _RELATIVE_ROUNDING) - _ROUNDING * max(volume[cell], 1.0)
        if excess > 0.0 and excess > _ROUNDING * _exchanged(model, lanes, trial, first, cell):
            return False
        c[slot] = 0.0
        part = min(shortfall / given, 1.0 + _RELATIVE_ROUNDING) if given > 0.0 else 0.0

        balance[OUTFLOW] += part * work.flowed_out[slot]
        balance[SETTLING] += part * work.settled[slot]
        work.returned[slot] += part * work.settled[slot]
        work.flowed_out[slot] *= 1.0 - part
        work.settled[slot] *= 1.0 - part
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            upwards, at = graph.lower[link] == cell, np.uint64(lanes.link_slot[link])
            received = work.moved[at] if upwards else -work.moved[at]
            if received <= 0.0:
                continue
            other = graph.higher[link] if upwards else graph.lower[link]
            there = np.uint64(lanes.slot[other])
            was_sound = c[there] >= -NOTHING
            c[there] -= part * received / volume[other]
            work.moved[at] *= 1.0 - part
            if was_sound and c[there] < -NOTHING:
                work.overdrawn[waiting] = other
                waiting += 1
    return not waiting
