"""The limited slopes that lift upwind transport to second order. They are taken explicitly."""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, running_max
from tewor_sim._jit.simd import WIDTH, Five, Pack, any_of, five, gather, load, load_five, store_five
from tewor_sim.solver.transport.lanes import rows_of
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.stage import Stage


@inlined
def limited_slope(behind: Pack, ahead: Pack) -> Pack:
    """Van Albada's mean of two slopes: 0 at a peak, and near the smaller one at a front."""
    product = behind * ahead
    return (
        0.5
        * (product + abs(product))
        * (behind + ahead)
        / (behind * behind + ahead * ahead + 1e-100)
    )


@inlined
def _gather_five(c: Floats, slots: Indices) -> Five:
    a, b, d = gather(c[0], slots), gather(c[1], slots), gather(c[2], slots)
    return five(a, b, d, gather(c[3], slots), gather(c[4], slots))


@inlined
def steepen_lanes(group: Any, rows: Records, terms: Records, c: Floats, into: Records) -> None:
    """Write into each row's `inflow` what the link before it carries beyond its linear part."""
    head, first = _gather_five(c, group.near[1]), _gather_five(c, group.near[2])
    behind = (head - _gather_five(c, group.near[0])) * load(group.spacing[0])
    ahead = (first - head) * load(group.spacing[1])
    # Ghosts hand these on to the first cell.
    value, behind, earlier = first, ahead, limited_slope(behind, ahead)
    for j in rows_of(group.start, group.stop):
        if np.int64(j) + 1 < group.stop:
            following = load_five(c, ((np.int64(j) + 1) * WIDTH, (np.int64(j) + 2) * WIDTH))
            ahead = (following - value) * load(rows[j + np.uint64(1)].spacing)
        else:
            following = _gather_five(c, group.near[3])
            ahead = (following - value) * load(group.spacing[2])
        slope, own = limited_slope(behind, ahead), terms[j]
        inflow = load(own.forward_steepening) * earlier + load(own.backward_steepening) * slope
        store_five(into[j].inflow, inflow)
        is_cell = load(rows[j].is_cell)
        if any_of(is_cell < 1.0):
            following = is_cell * following + (1.0 - is_cell) * value
            ahead = is_cell * ahead + (1.0 - is_cell) * behind
            slope = is_cell * slope + (1.0 - is_cell) * earlier
        value, behind, earlier = following, ahead, slope


@inlined
def steepen(model: Model, stage: Stage, c: Floats, slope: Floats, flux: Floats) -> None:
    """Cell by cell: write into flux[s, i + 1] what link i carries beyond its linear part."""
    cells = c.shape[1]
    inverse_spacing = model.inverse_spacing
    steepest = 0.0
    for i in range(cells):
        steepest = running_max(steepest, stage.forward_steepening[i] + stage.backward_steepening[i])
    for s in range(len(c)):
        if steepest == 0.0:
            for i in range(cells):
                flux[s, i] = 0.0
            continue
        for i in range(cells - 2):
            behind = (c[s, i + 1] - c[s, i]) * inverse_spacing[i]
            ahead = (c[s, i + 2] - c[s, i + 1]) * inverse_spacing[i + 1]
            slope[i + 1] = limited_slope(behind, ahead)
        for i in range(cells - 1):
            forward = stage.forward_steepening[i] * slope[i]
            flux[s, i + 1] = forward + stage.backward_steepening[i] * slope[i + 1]
