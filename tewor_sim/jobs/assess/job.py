"""The jobs `run`, `assess`, `steady` and `check`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, RETURN_PERIODS
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess import result as shown
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.language import say
from tewor_sim.model.arrays import Arrays, build_arrays
from tewor_sim.model.barrels import with_barrels
from tewor_sim.model.cores import Progress, part_of, side_by_side, using_cores
from tewor_sim.model.cycles import untried_moments
from tewor_sim.model.doubts import Doubts, at_automatic_times
from tewor_sim.model.moments import Timing, may_cycle, try_moments
from tewor_sim.model.parameters import Parameter, varied
from tewor_sim.model.plan import Plan, make_plan
from tewor_sim.model.result.collect import collect, collect_steady
from tewor_sim.model.result.production import production_shares, production_warnings
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.model.result.variables import Values, check_names
from tewor_sim.model.result.warnings import run_warnings, steady_level_warnings
from tewor_sim.model.simulator import Simulator
from tewor_sim.model.sources import (
    check_storms,
    for_oxygen_alone,
    forcing_of,
    spills,
    varies_without_overflows,
)
from tewor_sim.model.steady import Start, starting_state, steady_state_of
from tewor_sim.scenario import limits
from tewor_sim.scenario.further_processes import NO_PROCESSES
from tewor_sim.scenario.scenario import (
    Scenario,
    ScenarioLike,
    as_scenario,
    naming_the_file,
    series_read,
    tables_of,
)
from tewor_sim.scenario.tables import Tables

# A smaller drop may be an error of the grid and the steps, g/m³.
LEAST_DROP = 0.05
# The part of the work that the stated moment takes, where others are tried.
_STATED_PART = 0.06

# A storm, and the numbers of the overflows that spill in it.
Case = tuple[int | None, frozenset[int]]


@remembers_files
def run(
    scenario: ScenarioLike,
    return_period: int | None = 1,
    *,
    cores: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario, or the file that holds one, under one design storm.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or the file that holds it.
    return_period : {1, 2, 5, 10} or None
        The storm's return period in years. None leaves the overflows dry.
    cores : int, optional
        How many cores to use for the further runs of `origins`. Unless given, all are used.
    progress : callable, optional
        Is called now and then with the part that is done, from 0 to 1.

    Returns
    -------
    Result
        The concentrations in time, the lowest oxygen and the TEWOR score of each segment.

    Examples
    --------
    >>> tewor_sim.run("scenarios/loenen_design_storms.toml", return_period=5)
    <Result 'Loenen, design storms', T = 5: lowest O2 1.26 g/m³, score 7>
    """
    with using_cores(cores):
        return run_storms(as_scenario(scenario), [return_period], False, progress)[0][0]


@remembers_files
def assess(
    scenario: ScenarioLike,
    *,
    timing: bool = True,
    cores: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Simulate the four design storms, and a baseline with no overflow, on one grid.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or the file that holds it.
    timing : bool, default True
        Where a pump, a tide, a flow or the light cycles, also try each storm at other moments of
        that cycle. `summary` gives the range.
    cores : int, optional
        How many cores to use. Unless given, all are used. The result is the same on any number.
    progress : callable, optional
        Is called now and then with the part that is done, from 0 to 1.

    Returns
    -------
    Assessment
        A `Result` for the storms that return every 1, 2, 5 and 10 years, and for the baseline.

    Examples
    --------
    >>> storms = tewor_sim.assess("scenarios/loenen_design_storms.toml")
    >>> {period: result.score for period, result in storms.events.items()}
    {1: 1, 2: 4, 5: 7, 10: 10}
    """
    with using_cores(cores):
        periods = [*RETURN_PERIODS, None]
        (*events, baseline), tried = run_storms(as_scenario(scenario), periods, timing, progress)
        by_tewor = _by_tewor(baseline.scenario, periods)
    by_period = dict(zip(RETURN_PERIODS, events, strict=True))
    return Assessment(by_period, baseline, tried, cores, by_tewor)


def _by_tewor(scenario: Scenario, periods: Sequence[int | None]) -> dict[int | None, Values]:
    """The runs with the further processes off. Empty if none is on, or TEWOR has no answer."""
    tables = for_oxygen_alone(tables_of(scenario))
    if tables.processes.in_use:
        with suppress(InputError):
            plan = make_plan(replace(tables, processes=NO_PROCESSES))
            runs = run_plan(scenario, plan, periods, run_warnings)
            return {run.return_period: values_of(run) for run in runs}
    return {}


@remembers_files
def steady(scenario: ScenarioLike) -> SteadyState:
    """Solve for the state in which nothing changes, with the overflows dry.

    Whatever varies in time is held at its value at the start of the run, and the light at its
    daily mean.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or the file that holds it.

    Returns
    -------
    SteadyState
        The concentrations of each segment in g/m³, and the mass balance in kg a day.

    Examples
    --------
    >>> round(tewor_sim.steady("scenarios/loenen_design_storms.toml").mean["O2"], 1)
    7.9
    """
    scenario = as_scenario(scenario)
    tables = with_barrels(tables_of(scenario))
    with naming_the_file(scenario):
        check_names(tables)
        layout, arrays, found, warnings = steady_state_of(tables)
    if tables.processes.day_and_night:
        warnings.append(
            say("the light is at its daily mean, so the oxygen at dawn is lower than this")
        )
    if varies_without_overflows(replace(tables, processes=NO_PROCESSES)):
        warnings.append(say("what varies in time is held at its value at the start of the run"))
    values = collect_steady(tables, layout, arrays, found)
    if tables.is_dynamic:
        warnings += steady_level_warnings(values, tables)
    warnings += production_warnings(production_shares(values))
    return SteadyState(scenario, values, (*scenario.warnings, *warnings))


def check(scenario: ScenarioLike) -> dict[str, Any]:
    """Show how a scenario is read, without running it.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or the file that holds it.

    Returns
    -------
    dict
        What `tewor check --json` prints: each reach's length (m), volume (m³), surface (m²) and
        segments, each inflow's mean flow (m³/s), each overflow's volume by storm (m³), the
        outlets, the structures and the warnings.

    Raises
    ------
    InputError
        With the mistakes in the scenario.

    Examples
    --------
    >>> read = tewor_sim.check("scenarios/loenen_design_storms.toml")
    >>> read["reaches"]["pond"]["length"]
    120.0
    """
    scenario = as_scenario(scenario)
    tables = tables_of(scenario)
    with naming_the_file(scenario):
        check_names(tables)
        plan = make_plan(tables)
    water = build_arrays(plan.tables, plan.layout).still_water
    duration = tables.time.duration
    periods = tables.return_periods
    spilled = {t: [flow.integral(0, duration) for flow in spills(tables, t)] for t in periods}
    return {
        "name": scenario.name,
        "days": duration / DAY,
        "reaches": {
            reach.name: {
                "length": reach.length,
                "volume": float(water.volume[cells].sum()),
                "surface": float(water.surface[cells].sum()),
                "segments": len(cells),
                **({} if reach.scored else {"scored": False}),
            }
            for reach, cells in ((r, plan.layout.cells_of(r.name)) for r in tables.reaches)
        },
        **tables.processes.in_summary,
        "mode": "dynamic" if tables.is_dynamic else "fixed",
        "outlets": tables.outlet_nodes,
        "structures": {s.name: {"kind": s.kind, **s.place} for s in tables.structures},
        "inflows": {
            inflow.name: {"mean_flow": inflow.hydrograph.integral(0, duration) / duration}
            | (inflow.place if inflow.node else {})
            for inflow in tables.inflows
        },
        "overflows": {
            overflow.name: {"volume": {str(t): spilled[t][k] for t in periods}}
            | (overflow.place if overflow.node else {})
            for k, overflow in enumerate(tables.overflows)
        },
        "series_read": series_read(scenario),
        "warnings": [*scenario.warnings, *plan.warnings],
    }


def run_storms(
    scenario: Scenario,
    periods: Sequence[int | None],
    timing: bool,
    progress: Progress | None = None,
    station: str | None = None,
) -> tuple[list[Result], Timing | None]:
    """At the stated moment, and with `timing` at others, as `try_moments` does for `station`."""
    tables = tables_of(scenario)
    with naming_the_file(scenario):
        check_storms(tables, periods)
        check_names(tables)
        plan = make_plan(tables)
    if not timing:
        return run_plan(scenario, plan, periods, _at_one_moment, progress), None
    part = _STATED_PART if may_cycle(plan) else 1.0
    results = run_plan(scenario, plan, periods, run_warnings, part_of(progress, 0.0, part))
    storms = {t: values_of(result) for t, result in zip(periods, results, strict=True) if t}
    tried = try_moments(plan, storms, part_of(progress, part, 1.0), station)
    if progress:
        progress(1.0)
    return results, tried


def _at_one_moment(values: Values, tables: Tables) -> Iterator[str]:
    yield from run_warnings(values, tables)
    yield from untried_moments(values, tables)


def run_plan(
    scenario: Scenario,
    plan: Plan,
    periods: Sequence[int | None],
    warn: Callable[[Values, Tables], Iterable[str]],
    progress: Progress | None = None,
) -> list[Result]:
    """A result for each storm, with the warnings that `warn` finds in it, and its `Doubts`."""
    tables = plan.tables
    doubts = Doubts(plan)

    def run_storm(period: int | None, progress: Progress) -> Result:
        simulated = Simulator(plan, arrays, forcing_of(tables, period)).run(start, progress)
        values = collect(plan, arrays, period, simulated)
        if blame:
            values |= blame.verdict(period, values)
        warnings = (*scenario.warnings, *plan.warnings)
        facts = {"return_period": period or 0, "steps": simulated.steps, "warnings": warnings}
        return Result(scenario, values, facts, partial(warnings_of, values, period))

    def warnings_of(values: Values, period: int | None) -> Iterator[str]:
        values = at_automatic_times(values, period, plan, arrays, start)
        yield from warn(values, tables)
        yield from doubts.warnings(values, period)

    with naming_the_file(scenario):
        blame = Blame(plan, periods) if tables.origins else None
        for_blame = len(blame.cases) / (len(blame.cases) + len(periods)) if blame else 0.0
        arrays = build_arrays(tables, plan.layout)
        start = starting_state(tables, plan.layout, arrays)
        if blame:
            run_case = partial(blame.run, arrays, start)
            side_by_side(run_case, blame.cases, part_of(progress, 0.0, for_blame))
        return side_by_side(run_storm, periods, part_of(progress, for_blame, 1.0))


def _case(period: int | None, spilling: frozenset[int]) -> Case:
    """Without a spill all storms are one."""
    return (period if spilling else None), spilling


class Blame:
    """Which overflow is to blame for a segment's score, from extra runs in which some are shut.

    A share of the water would not do: it would blame a clean overflow, and miss one that pushes
    foul water ahead of it.
    """

    def __init__(self, plan: Plan, periods: Sequence[int | None]) -> None:
        self._plan = plan.for_oxygen_alone().without_frames()
        tables, duration = self._plan.tables, plan.tables.time.duration
        self._spilling = {
            t: frozenset(k for k, q in enumerate(spills(tables, t)) if q.integral(0, duration) > 0)
            for t in periods
        }
        self.cases = list(dict.fromkeys(case for t in periods for case in self._cases_of(t)))
        self._lowest: dict[Case, Floats] = {}
        steps = duration / plan.longest_step * plan.layout.cell_count
        if len(self.cases) * steps > limits.SEGMENT_STEPS:
            message = (
                f"the blame takes {len(self.cases)} more runs, which are too many for this water: "
                "leave `origins` out, or give a shorter `duration`"
            )
            raise InputError(Problem(message, "[output]"))

    def _cases_of(self, period: int | None) -> Iterator[Case]:
        every = self._spilling[period]
        for k in sorted(every):
            for spilling in (frozenset(), frozenset([k]), every - {k}, every):
                yield _case(period, spilling)

    def run(self, arrays: Arrays, start: Start, case: Case, progress: Progress) -> None:
        (period, spilling), plan = case, self._plan
        names = [o.name for k, o in enumerate(plan.tables.overflows) if k not in spilling]
        shut = varied(plan.tables, {Parameter("volume", name): 0.0 for name in names})
        simulated = Simulator(plan, arrays, forcing_of(shut, period)).run(start, progress)
        lowest = simulated.recording.cells.lowest[plan.layout.segment_cells]
        self._lowest[case] = np.maximum(lowest, 0.0)

    def verdict(self, period: int | None, values: Values) -> Values:
        """For the `values` of this storm, once all cases have run.

        An overflow's drop, in g/m³, is the mean of what it takes when it spills alone and of what
        is gained when it alone is shut. For up to two overflows that is Shapley's value. Where a
        segment stays dry in one of these runs it has no drop, and for the blame it counts there as
        water that just scores 0.
        """

        def drops(if_dry: float) -> Floats:
            def lowest(spilling: frozenset[int]) -> Floats:
                return np.nan_to_num(self._lowest[_case(period, spilling)], nan=if_dry)

            every = self._spilling[period]
            drop = np.zeros((len(values["score"]), len(values["overflow"])))
            for k in every:
                alone = lowest(frozenset()) - lowest(frozenset([k]))
                drop[:, k] = (alone + lowest(every - {k}) - lowest(every)) / 2
            return drop

        drop = drops(CLASS_LIMITS[-1])
        # Nobody comes first, and keeps the blame unless an overflow takes more than the least.
        worst = np.column_stack([np.full(len(drop), LEAST_DROP), drop]).argmax(axis=1)
        names = np.array(["", *values["overflow"].tolist()])
        return {"oxygen_drop": drops(np.nan), "to_blame": names[worst * (values["score"] > 0)]}


_TABLES = (
    "stations scores balance coefficients water_balance structures substance_balance bed_balance"
)
_LAYERS = "segments.geojson", "points.geojson", "results.gpkg"
_FILES = (*(f"{name}.csv" for name in _TABLES.split()), "overflow_scores.csv", *_LAYERS)
_STORMS = ("baseline", "T1", "T2", "T5", "T10")
RUN = Job(
    run,
    Result,
    terminal=shown.run_parts,
    tables=shown.saved_tables,
    figures="plots.of_run",
    document="report.of_run",
    files=shown.write_files,
    exports=shown.runs_by_file,
    writes=(*_FILES, "result.nc"),
    export_names=("result",),
)
ASSESS = Job(
    assess,
    Assessment,
    terminal=shown.assessment_parts,
    tables=shown.saved_tables,
    figures="plots.of_assessment",
    document="report.of_assessment",
    files=shown.write_files,
    exports=shown.runs_by_file,
    writes=(*_FILES, "moments.csv", "by_tewor.csv", *(f"{name}.nc" for name in _STORMS)),
    export_names=_STORMS,
)
STEADY = Job(
    steady,
    SteadyState,
    terminal=shown.steady_parts,
    tables=shown.saved_tables,
    figures="plots.of_steady_state",
    files=shown.write_files,
    on_offer="plots and tables",
    writes=(
        "coefficients.csv",
        "steady_profile.csv",
        "steady_*balance.csv",
        "steady_structures.csv",
        "steady_*.geojson",
        "steady_results.gpkg",
    ),
)
