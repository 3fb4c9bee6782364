"""What a series accumulates as it runs. It grows with the days and events, never with the steps.

`Accumulators` takes the solver's extremes once a day, and passes each window to `Sags`. The kernel
`monitor_step` runs after each step, and only if needed: it counts the exceedances of the user's
criteria, and records the stations' series.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.constants import (
    AMMONIUM,
    DAY,
    GRAMS_PER_KG,
    LIMIT_MARGIN,
    MINUTE,
    OXYGEN,
    OXYGEN_LIMITS,
    SUBSTANCES,
)
from tewor_sim.jobs.series.criteria import CorrectedCriterion, Criterion, need_ammonia
from tewor_sim.jobs.series.sags import SAG, Oxygen, Sags
from tewor_sim.jobs.series.spills import Window
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.scoring import NOT_SEEN
from tewor_sim.model.simulator import Simulator
from tewor_sim.processes import ammonia
from tewor_sim.scenario.curve import ZERO
from tewor_sim.solver.transport import recording
from tewor_sim.solver.transport.forcing import Forcing, build_forcing, sample, seek
from tewor_sim.solver.transport.model import Records, record_type
from tewor_sim.solver.transport.recording import Extremes, Recording, part_below, record_frames

# An exceedance counts again for each further week, or else water that is always foul passes.
COUNTS_AGAIN = 7 * DAY

# `sign` is 1 where the water fails under the concentration, and -1 where it fails above it.
RULE = record_type(("substance", "is_corrected"), ("sign", "concentration", "seconds"))
# A rule's `substance`, beyond the states. And the rows of `StepMonitor.ammonia`.
_UNIONISED = len(SUBSTANCES)
_AMMONIA, _ALLOWANCE, _FACTOR = range(3)


class Accumulated(NamedTuple):
    # For each window: the water's `lowest` oxygen with its time `when` and its `segment`, the
    # highest `score`, the `minutes` under each limit, and the lowest oxygen of the `stations`.
    # Also the water's `sag` so far, and the first window of each station's, in `station_sags`.
    windows: Records
    # For each day: the lowest oxygen of the water, and of each station.
    days: Floats
    # And the kg of settled BOD5 on the bed as it ends.
    sludge: Floats
    sags: Sags
    # At the start of the present window.
    before: Oxygen
    # Of the segments and stations: in the present window, and so far.
    window: Extremes
    whole: Extremes


def _new_extremes(count: int) -> Extremes:
    return Extremes(
        np.full(count, NOT_SEEN), np.zeros(count), np.zeros((len(OXYGEN_LIMITS), count))
    )


def _clear(extremes: Extremes) -> None:
    extremes.lowest.fill(NOT_SEEN)
    extremes.seconds_below.fill(0.0)


def _accumulate(into: Extremes, lowest: Floats, when: Floats, seconds: Floats) -> None:
    np.copyto(into.lowest_time, when, where=lowest < into.lowest)
    np.minimum(into.lowest, lowest, out=into.lowest)
    np.add(into.seconds_below, seconds, out=into.seconds_below)


class Accumulators:
    """Keeps the extremes of each day and window, and the `ranks` worst sags of each place.

    `baseline` runs beside `simulator`, with no overflow.
    """

    def __init__(
        self,
        plan: Plan,
        simulator: Simulator,
        baseline: Simulator,
        windows: Sequence[Window],
        ranks: int,
    ) -> None:
        self._recording, self._simulators = simulator.recording, (simulator, baseline)
        self._windows, self._segments = windows, plan.layout.segment_cells
        self._cells = simulator.lanes.slot[plan.layout.segment_cells]
        sizes = [len(plan.layout.cells_of(reach.name)) for reach in plan.tables.reaches]
        stations = len(plan.tables.stations)
        measured = len(self._cells) + stations
        self._is_left_out = np.append(simulator.is_left_out[self._segments], [False] * stations) > 0
        single = [(name, float) for name in ("lowest", "when", "segment", "score")]
        several = [("minutes", float, (len(OXYGEN_LIMITS),)), ("stations", float, (stations,))]
        of_sags = [("sag", SAG), ("station_sags", np.int64, (stations,))]
        days = math.ceil(plan.tables.time.duration / DAY)
        self.accumulated = Accumulated(
            np.zeros(len(windows), [*single, *several, *of_sags]),
            np.full((days, 1 + stations), NOT_SEEN),
            np.zeros(days),
            Sags.of(sizes, stations, ranks),
            self._oxygen(),
            _new_extremes(measured),
            _new_extremes(measured),
        )

    def _oxygen(self) -> Oxygen:
        def of(simulator: Simulator) -> Floats:
            oxygen = simulator.state.concentrations[OXYGEN][self._cells]
            wet = np.where(simulator.is_wet[self._segments] > 0, oxygen, NOT_SEEN)
            oxygen = np.append(wet, simulator.recording.station_oxygen[1]).clip(0, NOT_SEEN)
            return np.where(self._is_left_out, NOT_SEEN, oxygen)

        return Oxygen(*map(of, self._simulators))

    def add_to_window(self, day: int) -> None:
        """Move the solver's extremes since the last call into the present window."""
        cells, stations, count = self._recording.cells, self._recording.stations, len(self._cells)
        lowest, when, seconds = (
            np.concatenate([of_cells[..., self._cells], of_stations], axis=-1)
            for of_cells, of_stations in zip(cells, stations, strict=True)
        )
        _accumulate(self.accumulated.window, lowest.clip(0), when, seconds)
        lowest[self._is_left_out] = NOT_SEEN
        of_day = self.accumulated.days[day]
        np.minimum(of_day, np.append(lowest[:count].min(), lowest[count:]).clip(0), out=of_day)
        self.accumulated.sludge[day] = self._simulators[0].sludge / GRAMS_PER_KG
        _clear(cells)
        _clear(stations)

    def close_window(self, number: int) -> None:
        """Store the figures of the present window, add it to the sags, and start the next."""
        accumulated, count = self.accumulated, len(self._cells)
        lowest, when, seconds = accumulated.window
        _accumulate(accumulated.whole, lowest, when, seconds)
        lowest[self._is_left_out], seconds[:, self._is_left_out] = NOT_SEEN, 0.0
        scores = tewor_score(lowest, seconds[0] / MINUTE)
        worst = lowest[:count].argmin()
        water = lowest[worst], when[worst], worst, scores[:count].max()
        minutes = seconds[:, :count].max(axis=1) / MINUTE
        after, before = self._oxygen(), accumulated.before
        sags = accumulated.sags.add(self._windows, number, accumulated.window, before, after)
        of_sags = sags[-1], sags["first"][count : len(lowest)]
        accumulated.windows[number] = *water, minutes, lowest[count:], *of_sags
        before.now[...], before.dry[...] = after
        _clear(accumulated.window)

    def restore_extremes(self) -> None:
        """Leave the extremes of the whole run in the solver's recording."""
        count = len(self._cells)
        for whole, cells, stations in zip(
            self.accumulated.whole, self._recording.cells, self._recording.stations, strict=True
        ):
            cells[..., self._cells], stations[...] = whole[..., :count], whole[..., count:]


class Exceedances(NamedTuple):
    """For each rule and place; all but the count are in seconds."""

    counted: Floats
    running: Floats
    longest: Floats
    total: Floats


class StepMonitor(NamedTuple):
    """The arrays of `monitor_step`. Its places are the segments, and then the stations."""

    rules: Records
    # A place lies `weight` of the way from its first cell (row 0) to its second.
    cells: Indices
    weight: Floats
    exceedances: Exceedances
    # Those cells in the lanes of the solver.
    slots: Indices
    stations: Recording
    # The concentrations after the last step, and its time and next frame.
    before: Floats
    last: Floats
    # The pH and the temperature, and what follows before and after the step: (2, 3, place).
    water: Forcing
    ammonia: Floats

    @classmethod
    def of(
        cls, plan: Plan, criteria: Sequence[Criterion], times: Floats, simulator: Simulator
    ) -> "StepMonitor":
        segments = plan.layout.segment_cells
        cells, weight = plan.layout.between(plan.tables.stations)
        rules = [
            (
                *((*SUBSTANCES, "NH3").index(c.substance), isinstance(c, CorrectedCriterion)),
                *(1 if c.substance == "O2" else -1, c.concentration, c.seconds),
            )
            for c in criteria
        ]
        curves = plan.tables.water.pH or ZERO, plan.tables.water.temperature
        slot, around = simulator.lanes.slot, np.hstack([[segments, segments], cells])
        return cls(
            np.array(rules, dtype=RULE),
            around,
            np.append(np.zeros(len(segments)), weight),
            Exceedances(*np.zeros((4, len(rules), len(segments) + len(weight)))),
            slot[around],
            recording.new_recording(times, 0, segments[:0], slot[cells], weight),
            simulator.state.concentrations.copy(),
            np.zeros(2),
            build_forcing([(curve.places, curve.values) for curve in curves]),
            np.zeros((2, 3, need_ammonia(criteria) * (len(segments) + len(weight)))),
        )


@inlined
def _times_counted(rule: Any, seconds: float) -> float:
    if seconds <= 0.0 or seconds < rule.seconds:
        return 0.0
    return float(1.0 + np.floor((seconds - rule.seconds) / max(COUNTS_AGAIN, rule.seconds)))


@inlined
def _at_place(monitor: StepMonitor, c: Floats, k: int) -> float:
    first, second = c[monitor.slots[0, k]], c[monitor.slots[1, k]]
    return float(first + monitor.weight[k] * (second - first))


@inlined
def _set_ammonia(monitor: StepMonitor, c: Floats, time: float, found: Floats) -> None:
    values = monitor.water.at_stages[0]
    sample(monitor.water, time, values)
    part = ammonia.unionised_part(values[0], values[1])
    factor = ammonia.factor_for_water(values[0], values[1])
    for k in range(found.shape[1]):
        found[_AMMONIA, k] = part * _at_place(monitor, c[AMMONIUM], k)
        found[_ALLOWANCE, k] = ammonia.oxygen_allowance(found[_AMMONIA, k])
        found[_FACTOR, k] = factor * ammonia.factor_for_oxygen(_at_place(monitor, c[OXYGEN], k))


@inlined
def _judged(monitor: StepMonitor, rule: Any, c: Floats, found: Floats, k: int) -> float:
    """The concentration, less what the corrections add to the rule's."""
    if rule.substance == _UNIONISED:
        added = rule.concentration * (found[_FACTOR, k] - 1.0) if rule.is_corrected else 0.0
        return float(found[_AMMONIA, k] - added)
    added = found[_ALLOWANCE, k] if rule.is_corrected else 0.0
    return float(_at_place(monitor, c[rule.substance], k) - added)


@kernel
def monitor_step(monitor: StepMonitor, clocks: Records, c: Floats, is_wet: Floats, _: int) -> None:
    """Add the last step, over which the concentrations `c` are taken to change linearly."""
    start, stop, exceedances = monitor.last[0], clocks[0].time, monitor.exceedances
    if stop == start:
        return
    early, late = monitor.ammonia[0], monitor.ammonia[1]
    if monitor.ammonia.size:
        seek(monitor.water, start)
        _set_ammonia(monitor, monitor.before, start, early)
        _set_ammonia(monitor, c, stop, late)
    for r in range(len(monitor.rules)):
        rule = monitor.rules[r]
        limit = rule.sign * rule.concentration
        for k in range(len(monitor.weight)):
            before = rule.sign * _judged(monitor, rule, monitor.before, early, k)
            after = rule.sign * _judged(monitor, rule, c, late, k)
            counts = max(is_wet[monitor.cells[0, k]], is_wet[monitor.cells[1, k]]) > 0.0
            beyond = (stop - start) * part_below(before, after, limit) if counts else 0.0
            so_far = exceedances.running[r, k]
            length = so_far + beyond
            exceedances.counted[r, k] += _times_counted(rule, length) - _times_counted(rule, so_far)
            exceedances.longest[r, k] = max(exceedances.longest[r, k], length)
            exceedances.total[r, k] += beyond
            exceedances.running[r, k] = length if counts and after < limit - LIMIT_MARGIN else 0.0
    frame = record_frames(monitor.stations, int(monitor.last[1]), monitor.before, c, start, stop)
    monitor.last[0], monitor.last[1] = stop, frame
    for s in range(len(c)):
        for i in range(c.shape[1]):
            monitor.before[s, i] = c[s, i]
