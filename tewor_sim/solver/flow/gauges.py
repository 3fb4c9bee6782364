"""What is recorded of the levels and flows: gauges, and the water balance.

Output times are interpolated linearly between two steps. The balance adds each stage's fluxes with
the weight that the time scheme gives them, so it closes to rounding.
"""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.solver.flow.network import Flow
from tewor_sim.solver.transport.forcing import FIRST_FLOW

LEVEL, FLOW = range(2)


class Gauges(NamedTuple):
    """The first axis is LEVEL or FLOW, and the last the gauge."""

    # A gauge reads the weighted sum of two cells, and of two links.
    places: Indices
    weights: Floats
    now: Floats
    lowest: Floats
    highest: Floats
    # At each output time.
    frames: Floats


class WaterBalance(NamedTuple):
    """In m³."""

    # For each source; one that takes water brings nothing.
    brought: Floats
    # For each cell.
    flowed_out: Floats
    evaporated: Floats
    # For each link, signed.
    passed: Floats


def new_gauges(places: Indices, weights: Floats, frames: int) -> Gauges:
    count = places.shape[-1]
    now, lowest, highest = np.zeros((3, 2, count))
    return Gauges(places, weights, now, lowest, highest, np.empty((2, frames, count)))


def read_gauges(places: Indices, weights: Floats, state: Flow) -> Floats:
    read = np.array([state.level[places[LEVEL]], state.flow[places[FLOW]]])
    return np.asarray((weights * read).sum(axis=1))


def start_gauges(gauges: Gauges, state: Flow) -> None:
    values = read_gauges(gauges.places, gauges.weights, state)
    gauges.now[...] = gauges.lowest[...] = gauges.highest[...] = values


@inlined
def _read(gauges: Gauges, kind: int, k: int, values: Floats) -> float:
    places, weights = gauges.places, gauges.weights
    first, second = values[np.uint64(places[kind, 0, k])], values[np.uint64(places[kind, 1, k])]
    return float(weights[kind, 0, k] * first + weights[kind, 1, k] * second)


@inlined
def record_gauges(
    gauges: Gauges,
    inner: Flow,
    end: Flow,
    has_jumped: bool,
    times: Floats,
    start: float,
    stop: float,
    first: int,
    last: int,
) -> None:
    """Record a step from time `start` to `stop`, and fill the frames from `first` up to `last`.

    If a flow `has_jumped` at the start, the flows' line begins at those of the inner stage.
    """
    count = gauges.now.shape[1]
    for kind in range(2):
        values = end.level if kind == LEVEL else end.flow
        for frame in range(first, last):
            part = (times[frame] - start) / (stop - start)
            is_after_jump = has_jumped and kind == FLOW and part > 0.0
            for k in range(count):
                before = (
                    _read(gauges, kind, k, inner.flow) if is_after_jump else gauges.now[kind, k]
                )
                after = _read(gauges, kind, k, values)
                gauges.frames[kind, frame, k] = before + part * (after - before)
        for k in range(count):
            gauges.now[kind, k] = after = _read(gauges, kind, k, values)
            gauges.lowest[kind, k] = min(gauges.lowest[kind, k], after)
            gauges.highest[kind, k] = max(gauges.highest[kind, k], after)


@inlined
def add_water_fluxes(balance: WaterBalance, state: Flow, values: Floats, seconds: float) -> None:
    for source in range(len(balance.brought)):
        balance.brought[source] += seconds * max(values[FIRST_FLOW + source], 0.0)
    for cell in range(len(state.level)):
        balance.flowed_out[cell] += seconds * state.outflow[cell]
        balance.evaporated[cell] += seconds * state.evaporation[cell]
    for link in range(len(state.flow)):
        balance.passed[link] += seconds * state.flow[link]
