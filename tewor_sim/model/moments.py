"""The same storm at other moments of the water's cycles, and the range that this gives.

All overflows move together, and nothing else does. The run grows by as much, so that a moment is
an ordinary run of the scenario with a later `start` and a longer `duration`.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR, MINUTE
from tewor_sim.errors import InputError
from tewor_sim.language import say
from tewor_sim.model.arrays import Arrays, build_arrays
from tewor_sim.model.cores import Progress, part_of, side_by_side
from tewor_sim.model.cycles import (
    LONGEST_CYCLE,
    Cycle,
    cycle_names,
    cycles_of_pumps,
    cycles_of_series,
    period_of,
    switching_pumps,
)
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.collect import check_is_scored
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Simulator
from tewor_sim.model.sources import forcing_curves, forcing_of, spills
from tewor_sim.model.steady import Start, starting_state
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.sources import Overflow

# Even steps over the longest cycle, and over one that is shorter or is over within a spill.
_STEPS, _FEW_STEPS, _BRIEF = 6, 4, HOUR
_MOST_CYCLES, _MOST_SWITCHES, _ENOUGH = 3, 4, 24
# The parts of the spill that have passed when a switch comes.
_OF_THE_SPILL = (0.0, 0.25, 0.5, 0.75)
# So many times the steps beside an extreme are halved, unless the oxygen differs less, g/m³.
_HALVINGS, _FLAT = 3, 0.03


class Moment(NamedTuple):
    # Than the stated moment, s.
    later: float
    # Of the whole water, and then of each station. The oxygen is in g/m³.
    lowest: Floats
    score: NDArray[np.int32]


def _moment(later: float, lowest: Sequence[Floats], score: Sequence[NDArray[np.int32]]) -> Moment:
    """From the values of the segments, and those of the stations."""
    return Moment(
        later, np.append(np.nanmin(lowest[0]), lowest[1]), np.append(score[0].max(), score[1])
    )


@dataclass(frozen=True)
class Timing:
    """The moments that were tried. Where nothing cycles, that is the stated one alone."""

    cycles: Sequence[Cycle]
    # When the first overflow starts to spill at the stated moment, s.
    storm_start: float
    # By return period, in the order of time.
    moments: Mapping[int, Sequence[Moment]]
    warnings: Sequence[str]

    @property
    def names(self) -> str:
        return cycle_names([cycle.name for cycle in self.cycles])

    def range_of(self, period: int, place: int = 0) -> dict[str, list[Any]] | None:
        """Of the whole water, or of the station with this number from 1. None if it is dry."""
        wet = [moment for moment in self.moments[period] if not np.isnan(moment.lowest[place])]
        lowest = [float(moment.lowest[place]) for moment in wet]
        score = [int(moment.score[place]) for moment in wet]
        if not wet:
            return None
        return {"min_o2": [min(lowest), max(lowest)], "score": [min(score), max(score)]}

    def listed(self, period: int) -> list[dict[str, Any]]:
        return [
            {
                "day": (self.storm_start + moment.later) / DAY,
                "min_o2": float(moment.lowest[0]),
                "score": int(moment.score[0]),
            }
            for moment in self.moments[period]
        ]

    def listed_cycles(self) -> list[dict[str, Any]]:
        return [{"name": c.name, "days": c.period and c.period / DAY} for c in self.cycles]


def try_moments(
    plan: Plan,
    storms: Mapping[int, Values],
    progress: Progress | None = None,
    station: str | None = None,
) -> Timing:
    """`storms` are the runs at the stated moment. The extremes of a `station` are sought too."""
    return _Search(plan, station).run(storms, progress)


def may_cycle(plan: Plan) -> bool:
    """With no run."""
    return bool(switching_pumps(plan.tables)) or any(cycles_of_series(plan.tables, 0.0))


def first_shifts(cycles: Sequence[Cycle], spill: float) -> list[float]:
    """Even steps over the longest cycle and a few much shorter ones, and moments at the switches.

    The worst is often narrow: a pump that stops during the `spill` (s) has drawn the first foul
    water into one place, and leaves it there.
    """
    shifts, spans = [0.0], list[float]()
    for cycle in sorted(cycles, key=lambda cycle: -cycle.span):
        tried = []
        if cycle.span > _BRIEF and len(shifts) < _ENOUGH:
            switches = [time for time in cycle.switches if time < cycle.span + spill]
            switches = switches[:: math.ceil(len(switches) / _MOST_SWITCHES) or 1]
            tried += [time - part * spill for part in _OF_THE_SPILL for time in switches]
        if not spans or (_BRIEF < cycle.span < spans[-1] / 2 and len(spans) < _MOST_CYCLES):
            steps = _FEW_STEPS if spans or cycle.span <= _BRIEF else _STEPS
            tried += [cycle.span * (k + 1) / steps for k in range(steps)]
            spans.append(cycle.span)
        apart = max(min(cycle.span / 16, spill / 8), MINUTE)
        for shift in (shift for shift in tried if 0 < shift <= spans[0]):
            if min(abs(shift - other) for other in shifts) > apart:
                shifts.append(shift)
    return sorted(shifts[1:])


def shifts_near_extremes(moments: Sequence[Moment], places: Iterable[int]) -> list[float]:
    """Halfway to both neighbours of the best and the worst moments, by oxygen and by score."""
    shifts = set()
    for place in places:
        wet = [moment for moment in moments if not np.isnan(moment.lowest[place])]
        lowest = np.array([moment.lowest[place] for moment in wet])
        score = np.array([moment.score[place] for moment in wet])
        # Among equal scores the oxygen decides.
        orders = np.argsort(lowest, kind="stable"), np.lexsort((-lowest, score))
        for k in {int(order[end]) for order in orders for end in (0, -1) if wet}:
            beside = [j for j in (k - 1, k + 1) if 0 <= j < len(wet)]
            if any(abs(lowest[j] - lowest[k]) > _FLAT or score[j] != score[k] for j in beside):
                shifts |= {(wet[j].later + wet[k].later) / 2 for j in beside}
    return sorted(shifts - {moment.later for moment in moments})


def _later(overflow: Overflow, shift: float) -> Overflow:
    """The times of its quality count from the start of the run, and those of its flow do not."""

    def moved(curve: Curve) -> Curve:
        return Curve(tuple(place + shift for place in curve.places), curve.values)

    quality = overflow.quality
    changes: dict[str, Any] = {k: moved(c) for k, c in quality if isinstance(c, Curve)}
    changes["further"] = {name: moved(curve) for name, curve in quality.further.items()}
    quality = quality.model_copy(update=changes)
    return overflow.model_copy(update={"start": overflow.start + shift, "quality": quality})


class _Search:
    def __init__(self, plan: Plan, station: str | None) -> None:
        self._plan, self._tables = plan, plan.tables
        names = [place.name for place in plan.tables.stations]
        self._places = [0, names.index(station) + 1] if station else [0]
        self._has_failed = False

    @cached_property
    def _set_up(self) -> tuple[Plan, Arrays, Start]:
        plan = replace(self._plan.for_oxygen_alone(), keeps_segments=False)
        arrays = build_arrays(plan.tables, plan.layout)
        return plan, arrays, starting_state(plan.tables, plan.layout, arrays)

    def run(self, storms: Mapping[int, Values], progress: Progress | None) -> Timing:
        def stated(values: Values) -> list[Moment]:
            keys = ("min_o2", "score")
            return [_moment(0.0, *((values[key], values[f"station_{key}"]) for key in keys))]

        def search(period: int, progress: Progress) -> list[Moment]:
            moments, shifts = stated(storms[period]), first_shifts(cycles, spill)
            parts = [0.0, *np.linspace(0.5, 1.0, _HALVINGS + 1).tolist()]
            for k in range(_HALVINGS + 1):
                told = part_of(progress, parts[k], parts[k + 1])
                found = side_by_side(lambda s, p: self._try(period, s, p), shifts, told)
                moments = sorted([*moments, *filter(None, found)], key=lambda m: m.later)
                shifts = shifts_near_extremes(moments, self._places)
            return moments

        moments = {period: stated(values) for period, values in storms.items()}
        spilling = [t for t, values in storms.items() if values["overflow_volume"].sum() > 0]
        storm_start, spill = self._start_and_spill()
        cycles = self._cycles(storm_start) if spilling else []
        if cycles:
            moments |= zip(spilling, side_by_side(search, spilling, progress), strict=True)
        latest = max((found[-1].later for found in moments.values()), default=0.0)
        return Timing(cycles, storm_start, moments, list(self._warnings(cycles, latest)))

    def _start_and_spill(self) -> tuple[float, float]:
        """In s. By the heaviest storm, so that they are the same whichever are run."""
        flows = spills(self._tables, max(self._tables.return_periods, default=None))
        times = np.clip([f.extent for f in flows if any(f.values)], 0, self._tables.time.duration)
        return (float(times.min()), float(np.ptp(times))) if len(times) else (0.0, 0.0)

    def _cycles(self, storm_start: float) -> list[Cycle]:
        cycles = list(cycles_of_series(self._tables, storm_start))
        if switching_pumps(self._tables):
            dry, start = self._simulator(None, 0.0, storm_start + LONGEST_CYCLE), self._set_up[2]
            try:
                cycles += list(cycles_of_pumps(self._tables, dry, start, storm_start, cycles))
            except InputError:
                self._has_failed = True
        return cycles

    def _simulator(self, period: int | None, shift: float, duration: float) -> Simulator:
        def continued(curve: Curve) -> Curve:
            has_ended = curve.known_until < duration and curve.varies
            cycle = period_of(curve, self._tables.time.duration) if has_ended else 0.0
            return curve.continued(duration, cycle)

        plan, arrays, _ = self._set_up
        tables = replace(
            plan.tables,
            time=plan.tables.time.model_copy(update={"duration": duration}),
            overflows=tuple(_later(overflow, shift) for overflow in plan.tables.overflows),
        )
        plan = replace(plan, tables=tables, output_times=np.array([0.0, duration]))
        return Simulator(plan, arrays, forcing_of(tables, period, adapt=continued))

    def _try(self, period: int, shift: float, progress: Progress) -> Moment | None:
        simulator = self._simulator(period, shift, self._tables.time.duration + shift)
        with suppress(InputError):
            recording = simulator.run(self._set_up[2], progress).recording
            cells, stations = recording.cells, recording.stations
            segments = self._plan.layout.segment_cells
            lowest = cells.lowest[segments].clip(0), stations.lowest.clip(0)
            seconds = cells.seconds_below[0, segments], stations.seconds_below[0]
            check_is_scored(lowest[0], "throughout")
            scores = [tewor_score(low, s / MINUTE) for low, s in zip(lowest, seconds, strict=True)]
            return _moment(shift, lowest, scores)
        self._has_failed = True
        return None

    def _warnings(self, cycles: Sequence[Cycle], latest: float) -> Iterator[str]:
        if self._has_failed:
            yield say(
                "the solver failed for some other moments of the storm, so the range may be "
                "wider: try a later `start` for the overflows"
            ).of_kind("moments failed", doubts_score=True)
        if slow := [cycle.name for cycle in cycles if cycle.period is None]:
            yield say(
                "the cycle of {names} takes over {days:g} days: later moments of the storm were "
                "not tried",
                names=cycle_names(slow),
                days=LONGEST_CYCLE / DAY,
            ).of_kind("long cycle")
        if not latest:
            return
        curves = forcing_curves(replace(self._set_up[0].tables, overflows=()), None)
        needed = self._tables.time.duration + latest
        if any(curve.varies and curve.known_until < needed for curve in curves):
            yield say(
                "a series ends before the storm's later moments do, and is taken to repeat its "
                "last cycle or else to keep its last value: give each series points up to day "
                "{day}, or a `repeat`",
                day=math.ceil((self._tables.time.duration + max(c.span for c in cycles)) / DAY),
            ).of_kind("series continued")
