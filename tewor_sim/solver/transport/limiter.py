"""The limited slopes that lift upwind transport to second order. They are taken explicitly."""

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
from tewor_sim.solver.transport.lanes import rows_of, slots_of
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.stage import Stage

_gather_states = unrolled(
    "gather_states(c, slots)",
    f"return state_vector({each('gather(c[{0}], slots)', range(STATE_COUNT))})",
    gather=gather,
    state_vector=state_vector,
)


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
