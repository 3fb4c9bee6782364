"""A kernel that looks on after each step: it counts excursions, and keeps the stations' series."""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.constants import DAY, LIMIT_MARGIN
from tewor_sim.solver.transport.model import Records, record_type
from tewor_sim.solver.transport.recording import Recording, part_below, record_frames

# An excursion counts again for each further week, or else water that is always foul would pass.
COUNTS_AGAIN = 7 * DAY

# `sign` is 1 where the water fails under the concentration, and -1 where it fails above it.
RULE = record_type(("substance",), ("sign", "concentration", "seconds"))


class Excursions(NamedTuple):
    """For each rule and place; all but the count are in seconds."""

    counted: Floats
    running: Floats
    longest: Floats
    total: Floats


class Watch(NamedTuple):
    rules: Records
    # A place lies `weight` of the way from its first cell (row 0) to its second.
    cells: Indices
    weight: Floats
    excursions: Excursions
    # Those cells in the lanes of the solver.
    slots: Indices
    stations: Recording
    # The concentrations at the last look, and its time and next frame.
    before: Floats
    last: Floats


@inlined
def _times_counted(rule: Any, seconds: float) -> float:
    if seconds <= 0.0 or seconds < rule.seconds:
        return 0.0
    return float(1.0 + np.floor((seconds - rule.seconds) / max(COUNTS_AGAIN, rule.seconds)))


@inlined
def _at_place(watch: Watch, c: Floats, k: int) -> float:
    first, second = c[watch.slots[0, k]], c[watch.slots[1, k]]
    return float(first + watch.weight[k] * (second - first))


@kernel
def look(watch: Watch, clocks: Records, c: Floats, is_wet: Floats, _: int) -> None:
    start, stop, own = watch.last[0], clocks[0].time, watch.excursions
    if stop == start:
        return
    for r in range(len(watch.rules)):
        rule = watch.rules[r]
        limit = rule.sign * rule.concentration
        for k in range(len(watch.weight)):
            before = rule.sign * _at_place(watch, watch.before[rule.substance], k)
            after = rule.sign * _at_place(watch, c[rule.substance], k)
            counts = max(is_wet[watch.cells[0, k]], is_wet[watch.cells[1, k]]) > 0.0
            beyond = (stop - start) * part_below(before, after, limit) if counts else 0.0
            length = own.running[r, k] + beyond
            own.counted[r, k] += _times_counted(rule, length) - _times_counted(
                rule, own.running[r, k]
            )
            own.longest[r, k] = max(own.longest[r, k], length)
            own.total[r, k] += beyond
            own.running[r, k] = length if counts and after < limit - LIMIT_MARGIN else 0.0
    frame = record_frames(watch.stations, int(watch.last[1]), watch.before, c, start, stop)
    watch.last[0], watch.last[1] = stop, frame
    for s in range(len(c)):
        for i in range(c.shape[1]):
            watch.before[s, i] = c[s, i]
