"""Whether a score would hold with more water, more time, a steady start or finer segments.

Each doubt is settled by running the solver again, so it holds for any kinetics and hydraulics. The
warnings hold no figures of the run, so that an assessment tells each once.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, MINUTE, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.language import kind_of, say
from tewor_sim.model.arrays import Arrays, build_arrays
from tewor_sim.model.outflows import Outflow, outflows, water_beyond
from tewor_sim.model.plan import Plan, make_plan
from tewor_sim.model.result.collect import collect
from tewor_sim.model.result.production import production_shares, production_warnings
from tewor_sim.model.result.score import next_limit, tewor_score
from tewor_sim.model.result.variables import Values
from tewor_sim.model.result.warnings import (
    ENDS_TOO_SOON,
    ends_too_soon,
    named,
    scored_oxygen,
    scores_in_doubt,
)
from tewor_sim.model.segments import COARSE_SEGMENTS
from tewor_sim.model.simulator import Simulator
from tewor_sim.model.sources import for_oxygen_alone, forcing_of
from tewor_sim.model.steady import Start, starting_state
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, ultimate_per_bod5
from tewor_sim.scenario.settings import Initial
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# Kinds of warning.
SAG_LEAVES, GUESSED_START, DRIFT = "sag leaves", "guessed start", "drift"
# Those that do not depend on how a run starts or ends.
OF_THE_WATER = (SAG_LEAVES, COARSE_SEGMENTS)
# By then the slowest demand, at a rate of 0.2 a day, is down to a twentieth.
_TIME_TO_RECOVER = 15 * DAY
# Above so many cells with moving levels, a run with segments and steps this much longer goes first.
_LARGE, _ROUGHER = 1000, 2.0
# Above so many, a doubt that this run leaves is told, as settling it would double the time.
_HUGE = 10_000
# The narrowest class of the score, g/m³.
_CLASS_WIDTH = OXYGEN_LIMITS[1] - OXYGEN_LIMITS[0]
# The frames that warnings read.
_IN_TIME = ("time", *SUBSTANCES, "level", "flow", "structure_flow")


class _Outcome(NamedTuple):
    score: int
    # Of each segment, g/m³; NaN where it is not scored.
    lowest: Floats
    # The best and the worst score that the errors of a rough run allow.
    roughly: tuple[int, int]


class _Trial:
    """A variant of the scenario. Its storms share the set-up, and record no frames.

    It has the segments and steps of the plan `like`, if that is given.
    """

    def __init__(self, variant: Callable[[], Tables], like: Plan | None = None) -> None:
        self._variant, self._like = variant, like

    @cached_property
    def _set_up(self) -> tuple[Plan, Arrays, Start] | None:
        with suppress(InputError):
            tables = for_oxygen_alone(self._variant())
            time = tables.time.model_copy(update={"output": tables.time.duration})
            tables = replace(tables, time=time)
            plan = replace(self._like or make_plan(tables), tables=tables).without_frames()
            arrays = build_arrays(plan.tables, plan.layout)
            return plan, arrays, starting_state(plan.tables, plan.layout, arrays)
        return None

    def run(self, period: int | None) -> _Outcome | None:
        """None if the variant has no answer: no steady state, say, or too many segments."""
        if not self._set_up:
            return None
        plan, arrays, start = self._set_up
        with suppress(InputError):
            simulator = Simulator(plan, arrays, forcing_of(plan.tables, period))
            cells, segments = simulator.run(start).recording.cells, plan.layout.segment_cells
            lowest = cells.lowest[segments].clip(0)
            if np.isnan(lowest).all():
                return None
            minutes = cells.seconds_below[:, segments] / MINUTE
            roughly = scores_in_doubt(lowest, minutes, times=_ROUGHER**2)
            return _Outcome(int(tewor_score(lowest, minutes[0]).max()), lowest, roughly)
        return None


def at_automatic_times(
    values: Values, period: int | None, plan: Plan, arrays: Arrays, start: Start
) -> Values:
    """The values of a run as they are without `output`, so that no warning depends on that key.

    The run is made again only if frames are needed that it did not store.
    """
    automatic = plan.with_automatic_output()
    stored, wanted = plan.output_times, automatic.output_times
    # At fixed levels with no spill, the warnings read only the first frame and the last.
    is_quiet = not plan.tables.is_dynamic and values["overflow_volume"].sum() <= 0
    if is_quiet or np.array_equal(stored, wanted):
        return values
    frames = np.searchsorted(stored, wanted)
    if np.array_equal(stored[frames], wanted):
        return values | {name: values[name][frames] for name in _IN_TIME if name in values}
    again = automatic.for_oxygen_alone()
    output = Simulator(again, arrays, forcing_of(again.tables, period)).run(start)
    found = collect(again, arrays, period, output)
    return values | {name: found[name] for name in _IN_TIME if name in values}


class Doubts:
    """Of the runs of one plan."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._tables = plan, plan.tables
        self._steady = _Trial(self._from_steady, like=plan)
        self._roughly_steady = _Trial(self._roughly_from_steady)
        self._longer = _Trial(self._run_on)
        self._finer = _Trial(self._on_automatic_grid)

    def warnings(self, values: Values, period: int | None) -> Iterator[str]:
        score = int(values["score"].max())
        if values["overflow_volume"].sum() > 0 and next_limit(score):
            yield from self._of_the_outlets(values, period, score)
            yield from self._of_the_end(values, period, score)
        if not self._tables.initial.steady:
            yield from self._of_the_start(values, period, score)
        yield from self._of_the_segments(period, score)
        yield from production_warnings(production_shares(values), with_share=False)

    def _of_the_outlets(self, values: Values, period: int | None, score: int) -> Iterator[str]:
        def scores_worse(outflow: Outflow) -> bool:
            beyond = _Trial(lambda: water_beyond(self._tables, outflow)).run(None)
            return beyond is not None and beyond.score > score

        if nodes := [o.node for o in outflows(self._tables, values, period) if scores_worse(o)]:
            yield say(
                "the sag leaves the model at {outlets}, and would score worse in more of the same "
                "water: add the water beyond, or lengthen the last reach",
                outlets=named("outlet", nodes),
            ).of_kind(SAG_LEAVES, doubts_score=True)

    def _of_the_end(self, values: Values, period: int | None, score: int) -> Iterator[str]:
        if ends_too_soon(values):
            return
        oxygen, days = values["O2"], values["time"]
        # A slow fall need not be the overflow's: the water may be settling, or warming.
        before = max(np.searchsorted(days, days[-1] - 1.0, side="right") - 1, 0)
        trend = (oxygen[-1] - oxygen[before]) / (days[-1] - days[before])
        left = self._with_demand_met(values)
        # Spare the run if neither that nor all the demand that is left could worsen the score.
        reached = left + trend.clip(None, 0) * _TIME_TO_RECOVER / DAY
        if reached[~np.isnan(values["min_o2"])].min() >= next_limit(score):
            return
        if (longer := self._longer.run(period)) and longer.score > score:
            yield say(
                "the sag is not over when the run ends, and {days:g} days more give a worse "
                "score: give a longer `duration`",
                days=_TIME_TO_RECOVER / DAY,
            ).of_kind(ENDS_TOO_SOON, doubts_score=True)

    def _of_the_start(self, values: Values, period: int | None, score: int) -> Iterator[str]:
        mend = say("unless it was measured, put `steady = true` in its place")
        steady, is_large = None, self._tables.is_dynamic and self._plan.layout.cell_count > _LARGE
        if period and is_large and (rough := self._roughly_steady.run(period)):
            best, worst = rough.roughly
            edge = scores_in_doubt(values["min_o2"], values["minutes_below"])
            # The warning about the edge then names every score that this one could find.
            if edge[0] <= best < worst <= edge[1]:
                return
            steady = rough if best == worst or not best <= score <= worst else None
            if not steady and self._plan.layout.cell_count > _HUGE:
                yield say(
                    "a steady start may give another score than [initial]: {mend}", mend=mend
                ).of_kind(GUESSED_START, doubts_score=True)
                return
        if not (steady := steady or self._steady.run(period)):
            return
        if steady.score != score:
            yield say(
                "the oxygen drifts from [initial] with no overflow, and a steady start gives "
                "another score: {mend}",
                mend=mend,
            ).of_kind(GUESSED_START, doubts_score=True)
        elif period is None:
            first, last = scored_oxygen(values, 0), scored_oxygen(values, -1)
            drift = np.minimum(abs(last - first), abs(first - steady.lowest))
            if np.nansum((drift - _CLASS_WIDTH) * values["volume"]) > 0:
                yield say(
                    "the oxygen drifts from [initial] by over {drift:g} g/m³ with no overflow: "
                    "{mend}",
                    drift=_CLASS_WIDTH,
                    mend=mend,
                ).of_kind(DRIFT)

    def _of_the_segments(self, period: int | None, score: int) -> Iterator[str]:
        # The grid has warned already if the automatic one is over twice as fine, and so costly.
        if COARSE_SEGMENTS in map(kind_of, self._plan.warnings):
            return
        given = [reach.name for reach in self._tables.reaches if self._has_given_segments(reach)]
        if given and (finer := self._finer.run(period)) and finer.score != score:
            yield say(
                "the automatic grid gives another score than the `segments` of {reaches}: leave "
                "that key out, or see which holds with `refine` at 2",
                reaches=named("reach", given),
            ).of_kind(COARSE_SEGMENTS, doubts_score=True)

    def _has_given_segments(self, reach: Reach) -> bool:
        """One segment is meant as a well-mixed box, if dispersion does mix it within a day."""
        if reach.segments != 1:
            return reach.segments is not None
        return reach.length > math.sqrt(2 * self._tables.coefficients_in(reach)["D0"] * DAY)

    def _with_demand_met(self, values: Values) -> Floats:
        """The last oxygen, were the BOD and ammonium that the run added oxidised with no air."""
        rates = [self._tables.coefficients_in(reach) for reach in self._tables.reaches]
        overflow, background = (
            max(1.0, *(ultimate_per_bod5(k[name]) for k in rates)) for name in ("Koxov", "Koxa")
        )
        factors = {"BZVovl": overflow, "BZVovs": overflow, "BZVa": background}
        factors["NH4"] = OXYGEN_PER_NITROGEN
        demand = sum(f * (values[s][-1] - values[s][0]).clip(0) for s, f in factors.items())
        if self._tables.processes.bed:
            first, last = values["settled_bod"][[0, -1]] * values["settled_bod_area"][[0, -1]]
            settled = (last - first).clip(0)
            demand += overflow * settled / np.maximum(values["volume"], 1e-9)
        return np.asarray(values["O2"][-1] - demand)

    def _from_steady(self) -> Tables:
        return replace(self._tables, initial=Initial.model_construct(steady=True))

    def _roughly_from_steady(self) -> Tables:
        numerics = self._tables.numerics
        rough = numerics.model_copy(update={"refine": numerics.refine / _ROUGHER})
        return replace(self._from_steady(), numerics=rough)

    def _run_on(self) -> Tables:
        time = self._tables.time
        longer = time.model_copy(update={"duration": time.duration + _TIME_TO_RECOVER})
        return replace(self._tables, time=longer)

    def _on_automatic_grid(self) -> Tables:
        reaches = (
            r.model_copy(update={"segments": None}) if self._has_given_segments(r) else r
            for r in self._tables.reaches
        )
        return self._tables.with_reaches(reaches)
