"""What cycles in a water with the overflows dry: pumps that switch, a tide, a periodic flow, light.

A series shows its cycle by itself, and a pump's is found by a run. One more kind of series that
cycles takes one more line in `_series_of`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.language import Text, first_few, labelled, say
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Simulator
from tewor_sim.model.sources import varies_without_overflows
from tewor_sim.model.steady import Start
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.further_processes import FURTHER_PROCESSES
from tewor_sim.scenario.pumps import Pump, Stage
from tewor_sim.scenario.tables import Tables

# What takes longer is a season, and no moment.
LONGEST_CYCLE = 90 * DAY
# A series turns once it has gone back by this part of its range, and cycles if the times between
# its turns stay within this factor of their median.
_TURN, _REGULAR = 0.2, 2.0
# A pump is idle if for so long its level has not come so much nearer to a switch, m.
_PATIENCE, _NEARER = 3 * DAY, 0.001
# A pump may start in bursts. It is watched for so long after its first start, to see the pause.
_LONGEST_BURST = 2 * DAY
_MOST_NAMED = 3


@dataclass(frozen=True)
class Cycle:
    """Times are in seconds. The last two count from the storm's stated start."""

    name: Text
    # None if it is longer than LONGEST_CYCLE.
    period: float | None
    # By then every phase has come by.
    span: float
    # When a pump starts or stops, or a series turns. They go on beyond the span.
    switches: Sequence[float]


def cycle_names(names: Sequence[str]) -> Text:
    return first_few(list(dict.fromkeys(names)), _MOST_NAMED)


def _series_of(tables: Tables) -> Iterator[tuple[Text, Curve]]:
    """Those that vary, and move the water."""
    for outlet in tables.outlets if tables.is_dynamic else ():
        if outlet.level and outlet.level.varies:
            yield labelled(f"outlet `{outlet.node}`"), outlet.level
    for inflow in tables.inflows:
        if inflow.flow and inflow.flow.varies:
            yield labelled(f"inflow `{inflow.name}`"), inflow.flow
    for structure in tables.structures if tables.is_dynamic else ():
        for curve in (curve for curve in structure.channels().values() if curve.varies):
            yield labelled(f"{structure.kind} `{structure.name}`"), curve


def _turns(curve: Curve, start: float, stop: float) -> list[float]:
    """When the curve gets to each high and each low between these times."""
    places = np.array(curve.places)
    inside = (start < places) & (places < stop)
    times = [start, *places[inside].tolist(), stop]
    values = [float(curve.at(start)), *np.array(curve.values)[inside].tolist()]
    values.append(float(curve.at(stop, "left")))
    least = _TURN * (max(values) - min(values))
    turns, high, low, direction = [], 0, 0, 0
    for k, value in enumerate(values):
        high, low = k if value > values[high] else high, k if value < values[low] else low
        if direction >= 0 and value < values[high] - least:
            turns.append(times[high])
            direction, low = -1, k
        elif direction <= 0 and value > values[low] + least:
            turns.append(times[low])
            direction, high = 1, k
    # The first may be only where the stretch begins.
    return [time for time in turns if time > start]


def period_of(curve: Curve, duration: float) -> float:
    """That with which a series rises and falls all through the run, s; 0 if it does not."""
    first, last = max(curve.places[0], -duration), min(curve.places[-1], 2 * duration)
    for start, stop in ((0.0, duration), (min(first, 0.0), max(last, duration))):
        turns = np.array(_turns(curve, start, stop))
        if len(turns) < 4:
            continue
        periods = turns[2:] - turns[:-2]
        usual = float(np.median(periods))
        longest = max(periods.max(), turns[0] - start, stop - turns[-1])
        if usual / _REGULAR <= periods.min() and 0 < longest < usual * _REGULAR:
            return float(periods.mean())
    return 0.0


def cycles_of_series(tables: Tables, storm_start: float) -> Iterator[Cycle]:
    """A series that repeats may hold a shorter cycle too, as the tides from spring to spring."""
    is_lit = tables.processes.day_and_night
    if is_lit and any(tables.coefficients_in(reach)["GPP"] for reach in tables.reaches):
        yield Cycle(FURTHER_PROCESSES["day_and_night"][0], DAY, DAY, [])
    for name, curve in _series_of(tables):
        periods = [curve.repeat, period_of(curve, tables.time.duration)]
        if periods[0] and periods[1] > 0.75 * periods[0]:
            periods.pop()
        for period in (p for p in periods if 0 < p <= LONGEST_CYCLE):
            stop = storm_start + 2 * period
            turns = _turns(curve.continued(stop, period), storm_start, stop)
            yield Cycle(name, period, period, [time - storm_start for time in turns])


def switching_pumps(tables: Tables) -> list[Pump]:
    """Those that can cycle: they switch, and something else than an overflow moves the level."""
    pumps = [pump for pump in tables.pumps if pump.watched_node and pump.forced_flow]
    if not pumps:
        return []
    flows = [tables.water.rain, tables.water.evaporation, *(i.hydrograph for i in tables.inflows)]
    is_driven = any(flow and any(flow.values) for flow in flows)
    is_driven |= any(outlet.level for outlet in tables.outlets) or len(pumps) < len(tables.pumps)
    return pumps if is_driven or len(pumps) > 1 else []


def _pump_name(pump: Pump) -> Text:
    return labelled(f"pump `{pump.name}`")


def what_may_cycle(values: Values, tables: Tables) -> list[Text]:
    """As far as the scenario and the run of one storm show, with no further run."""
    if not values["overflow_volume"].sum() > 0:
        return []
    names = [cycle.name for cycle in cycles_of_series(tables, 0.0)]
    if pumps := switching_pumps(tables):
        level, days = values["level"], values["time"]
        late = level[np.searchsorted(days, 0.75 * days[-1], side="right") - 1 :]
        is_moving = np.ptp(late, axis=0).max() > _NEARER * 0.25 * days[-1] * DAY / _PATIENCE
        has_run = dict(zip(values["structure"], values["structure_max_flow"] > 0, strict=True))
        used = [pump for pump in pumps if has_run[pump.name]]
        names += map(_pump_name, (used or pumps) if is_moving else ())
    return names


@dataclass
class _Watch:
    """What one stage of a pump has done. It is off at first, so every other switch is a start."""

    pump: Pump
    stage: Stage
    storm_start: float
    switches: list[float] = field(default_factory=list)
    # The least distance to a switch since the last, m, and when that or the pump last changed.
    nearest: float = np.inf
    last_change: float = 0.0

    def note_level(self, level: float, time: float) -> None:
        start, stop = (float(c.at(time)) if c.varies else c.values[0] for c in self.stage[1:])
        distance = level - stop if len(self.switches) % 2 else start - level
        distance *= 1 if start > stop else -1
        if distance < self.nearest - _NEARER:
            self.nearest, self.last_change = distance, time

    def note_switch(self, time: float) -> None:
        self.switches.append(time)
        self.nearest, self.last_change = np.inf, time

    def cycle(self, now: float) -> Cycle | None:
        """From one start after a long pause to the next, once that has been seen."""
        times = [0.0, *self.switches, now]
        pauses = [(a, b) for a, b in zip(times[::2], times[1::2], strict=False)]
        pauses = [(a, b) for a, b in pauses if b > self.storm_start]
        # The pause from the start of the run is no part of the cycle.
        longest = max((b - a for a, b in pauses if a), default=0.0)
        starts = [b for a, b in pauses if b < now and (not a or b - a >= longest / 2)]
        if len(starts) < 2 or now < starts[0] + _LONGEST_BURST:
            return None
        period = max(b - a for a, b in pairwise(starts))
        if self.switches[0] <= self.storm_start:
            return self.over(period, period)
        # The first pause is no part of the cycle, so the phases are complete only at a stop.
        first_stop = next(time for time in self.switches if time > starts[0])
        return self.over(period, max(period, first_stop - self.storm_start))

    def over(self, period: float | None, span: float) -> Cycle:
        later = [time - self.storm_start for time in self.switches if time > self.storm_start]
        return Cycle(_pump_name(self.pump), period, span, later)


def cycles_of_pumps(
    tables: Tables, dry: Simulator, start: Start, storm_start: float, others: Sequence[Cycle]
) -> Iterator[Cycle]:
    """`dry` runs, for LONGEST_CYCLE at most, until each pump has shown its cycle or is idle."""
    names = {pump.name for pump in switching_pumps(tables)}
    stages = {n: pair for n, pair in enumerate(tables.pump_stages) if pair[0].name in names}
    watches = [_Watch(pump, pump.all_stages[k], storm_start) for pump, k in stages.values()]
    patience = max([_PATIENCE, *(2 * cycle.span for cycle in others)])
    check_at = tables.time.duration if varies_without_overflows(tables) else storm_start
    numbers = np.array(list(stages))

    def is_idle(watch: _Watch) -> bool:
        return now > max(watch.last_change, storm_start) + patience

    dry.begin(start)
    now, was_on = 0.0, np.zeros(len(watches), dtype=bool)
    for time in dry.advance(storm_start + LONGEST_CYCLE, one_by_one=True):
        duty: Floats = dry.pump_duty[numbers]
        # A pump switches before a step.
        for k in np.flatnonzero((duty != 0) != was_on):
            watches[k].note_switch(now)
        now, was_on = time, duty != 0
        for watch in watches:
            watch.note_level(dry.level_at(watch.pump.watched_node or ""), now)
        if now >= check_at:
            if all(is_idle(watch) or watch.cycle(now) for watch in watches):
                break
            check_at = now + DAY / 4
    for watch in watches:
        if cycle := watch.cycle(now):
            yield cycle
        elif not is_idle(watch):
            yield watch.over(None, LONGEST_CYCLE)


def untried_moments(values: Values, tables: Tables) -> Iterator[str]:
    """The warning for a storm that was run at its stated moment alone."""
    if names := what_may_cycle(values, tables):
        yield say(
            "this holds for the stated moment of the storm, and the score can depend on when it "
            "falls in the cycle of {names}: `tewor assess` tries other moments",
            names=cycle_names(names),
        ).of_kind("untried moments", doubts_score=True)
