"""What is gathered as a series runs. It grows with the days and events, never with the steps.

A kernel that looks on after each step: it counts excursions, and keeps the stations' series.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.constants import DAY, LIMIT_MARGIN, MINUTE, OXYGEN_LIMITS
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.simulator import Simulator
from tewor_sim.solver.transport.model import Records, record_type
from tewor_sim.solver.transport.recording import Extremes, Recording, part_below, record_frames

# Stands for the lowest oxygen until there is one; it stays so where the bed is dry.
NOT_SEEN = 1e5
LOWEST, WHEN, SEGMENT, SCORE, FIRST_MINUTES = range(5)
FIRST_STATION = FIRST_MINUTES + len(OXYGEN_LIMITS)


class Gathered(NamedTuple):
    """Places are the segments, then the stations, the reaches and the whole water."""

    # For each window: the figures of the water from LOWEST on, and each station's lowest oxygen.
    windows: Floats
    # For each day: the lowest oxygen of the water, and of each station.
    days: Floats
    # For each rank, the worst first, and each place.
    lowest: Floats
    scores: Floats
    # Of the segments and stations: in the present window, and so far.
    window: Extremes
    whole: Extremes


def _extremes(count: int) -> Extremes:
    return Extremes(
        np.full(count, NOT_SEEN), np.zeros(count), np.zeros((len(OXYGEN_LIMITS), count))
    )


def _clear(extremes: Extremes) -> None:
    extremes.lowest.fill(NOT_SEEN)
    extremes.seconds_below.fill(0.0)


def _fold(into: Extremes, lowest: Floats, when: Floats, seconds: Floats) -> None:
    np.copyto(into.lowest_time, when, where=lowest < into.lowest)
    np.minimum(into.lowest, lowest, out=into.lowest)
    np.add(into.seconds_below, seconds, out=into.seconds_below)


class Tally:
    def __init__(self, plan: Plan, simulator: Simulator, windows: int, ranks: int) -> None:
        self._recording, self._cells = (
            simulator.recording,
            simulator.lanes.slot[plan.layout.segment_cells],
        )
        sizes = [len(own.cells) for own in plan.layout.reaches.values()]
        self._firsts = np.cumsum([0, *sizes[:-1]])
        stations = len(plan.tables.stations)
        measured = len(self._cells) + stations
        places = measured + len(sizes) + 1
        self.gathered = Gathered(
            np.zeros((windows, FIRST_STATION + stations)),
            np.full((math.ceil(plan.tables.time.duration / DAY), 1 + stations), NOT_SEEN),
            np.full((ranks, places), NOT_SEEN),
            np.zeros((ranks, places)),
            _extremes(measured),
            _extremes(measured),
        )

    def take_part_of(self, day: int) -> None:
        """Move the solver's extremes since the last call into the present window."""
        cells, stations, count = self._recording.cells, self._recording.stations, len(self._cells)
        lowest, when, seconds = (
            np.concatenate([of_cells[..., self._cells], of_stations], axis=-1)
            for of_cells, of_stations in zip(cells, stations, strict=True)
        )
        _fold(self.gathered.window, lowest.clip(0), when, seconds)
        of_day = self.gathered.days[day]
        np.minimum(of_day, np.append(lowest[:count].min(), lowest[count:]).clip(0), out=of_day)
        _clear(cells)
        _clear(stations)

    def close_window(self, number: int) -> None:
        gathered, count = self.gathered, len(self._cells)
        lowest, when, seconds = gathered.window
        scores = tewor_score(lowest, seconds[0] / MINUTE)
        worst = lowest[:count].argmin()
        gathered.windows[number] = (
            *(lowest[worst], when[worst], worst, scores[:count].max()),
            *seconds[:, :count].max(axis=1) / MINUTE,
            *lowest[count:],
        )
        for ranked, own, sign in ((gathered.lowest, lowest, 1), (gathered.scores, scores, -1)):
            of_reaches = np.minimum.reduceat(sign * own[:count], self._firsts)
            row = np.concatenate([sign * own, of_reaches, [of_reaches.min()]])
            ranked[...] = sign * np.sort(np.vstack([sign * ranked, row]), axis=0)[:-1]
        _fold(gathered.whole, lowest, when, seconds)
        _clear(gathered.window)

    def hand_back(self) -> None:
        """Leave the extremes of the whole run in the solver's recording."""
        count, recording = len(self._cells), self._recording
        for own, cells, stations in zip(
            self.gathered.whole, recording.cells, recording.stations, strict=True
        ):
            cells[..., self._cells], stations[...] = own[..., :count], own[..., count:]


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
