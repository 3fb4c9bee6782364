"""`uncertainty`: from the user's choices to a finished ensemble."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import remembers_files
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess.job import run_plan
from tewor_sim.jobs.calibrate.stored import FitLike
from tewor_sim.jobs.uncertainty import workers
from tewor_sim.jobs.uncertainty.factors import (
    Factor,
    default_factors,
    drawn,
    named_factors,
    parameters_of,
)
from tewor_sim.jobs.uncertainty.from_fit import fitted_factor
from tewor_sim.jobs.uncertainty.result import Ensemble, saved_tables, terminal_parts
from tewor_sim.jobs.uncertainty.statistics import check_sobol, sobol_design, sobol_indices
from tewor_sim.jobs.uncertainty.warnings import assumptions, factor_warnings, member_warnings
from tewor_sim.jobs.uncertainty.workers import MemberResults
from tewor_sim.language import say
from tewor_sim.model.cores import MOST_CORES, available_cores, using_cores, whole_number
from tewor_sim.model.cycles import untried_moments
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import RangesLike, obstacles
from tewor_sim.model.plan import Plan, make_plan
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.variables import Values, worst_segment
from tewor_sim.model.result.warnings import level_warnings
from tewor_sim.model.simulator import Progress
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario import limits
from tewor_sim.scenario.scenario import (
    ScenarioLike,
    as_scenario,
    naming_the_file,
    series_read,
    tables_of,
)
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Station

MOST_RUNS = 1_000_000
# A batch of a small water takes some 50 ms, and one of a large water stays small in memory.
_LONGEST_BATCH, _CELLS_IN_BATCH = 100, 20_000


@remembers_files
def uncertainty(
    scenario: ScenarioLike,
    return_period: int | None = 1,
    *,
    vary: RangesLike | None = None,
    fit: FitLike | None = None,
    event: str | None = None,
    members: int = 1000,
    seed: int = 0,
    sobol: bool = False,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """Run one design storm many times, with values drawn from ranges or from a calibration.

    With neither `vary` nor `fit`, the coefficients that have a range in STOWA 2004-01 are varied,
    and so are the volume and the quality of the overflows.

    Parameters
    ----------
    scenario : Scenario or path
        The water, with the values around which the members are drawn.
    return_period : int or None
        The design storm: 1, 2, 5 or 10 years. None leaves the overflows dry.
    vary : str, list of str or dict, optional
        Such as "Klmin,Knit=0.1:0.6" or {"Klmin": None, "Knit": (0.1, 0.6)}, in each coefficient's
        unit. A name alone gets the range of STOWA 2004-01. `volume` and `quality` are factors.
    fit : Calibration, dict or path, optional
        A calibration, its summary, or the file or folder of that, to draw the fitted values from.
    event : str, optional
        Which event of the fit this is. Unless given, it is the one with the scenario's name.
    members : int
        How many runs to draw.
    seed : int
        The same seed gives the same ensemble, on any number of cores.
    sobol : bool
        Also compute Sobol indices, which needs SALib. It rounds `members` up to a power of two.
    cores : int, optional
        How many cores to use. Unless given, all are used.
    scheduler : str, optional
        The address of a Dask cluster to run on, in place of `cores`.
    progress : callable, optional
        Is called now and then with the part that is done, from 0 to 1.

    Returns
    -------
    Ensemble

    Examples
    --------
    >>> ensemble = tewor_sim.uncertainty("scenarios/loenen_ov1.toml", vary="Klmin", members=20)
    >>> round(ensemble.summary()["min_o2"]["50"], 1)
    1.5
    """
    scenario = as_scenario(scenario)
    tables = tables_of(scenario)
    members = whole_number("members", members, 2, MOST_RUNS)
    seed = whole_number("seed", seed, 0, 2**63)
    if cores is not None and scheduler is not None:
        raise InputError("a cluster has its own cores: give --cores or --scheduler, not both")
    cores = available_cores() if cores is None else whole_number("cores", cores, 1, MOST_CORES)
    with naming_the_file(scenario):
        check_storms(tables, [return_period])
        plan = make_plan(tables)
    is_spilling = bool(return_period and tables.overflows)
    factors, held = _chosen(tables, vary, fit, event, is_spilling)
    parameters = tuple(parameters_of(factors))
    if sobol:
        check_sobol(factors)
        members = 1 << (members - 1).bit_length()
    runs = members * (len(factors) + 2 if sobol else 1)
    _check_size(plan, members, runs, len(parameters))

    random = np.random.default_rng(seed)
    if sobol:
        design = sobol_design(factors, members, random)
    else:
        design = np.hstack(drawn(factors, random.random((members, len(factors))), random))
    local = nullcontext(workers.Threads(cores))
    with using_cores(cores), local if scheduler is None else workers.cluster_at(scheduler) as pool:
        # The run with the scenario's values comes first and in this thread, since it may compile
        # the solver. The chances replace the warnings about its score.
        [reference] = run_plan(scenario, plan.for_oxygen_alone(), [return_period], _warnings)
        plan = _plan_of_members(plan, reference)
        longest = min(max(_CELLS_IN_BATCH // plan.layout.cell_count, 1), _LONGEST_BATCH)
        batches = workers.batches_of(design, members, pool.workers, longest)
        new_runner = partial(Runner, plan, parameters, return_period)
        gathered = workers.Gathered(plan, members, runs, progress)
        pool.run(new_runner, batches, gathered)
    results = gathered.results()
    if np.isnan(results.lowest[0, :members]).all():
        raise InputError(f"every member failed, the first because {results.failures[0]}")

    warnings = list(factor_warnings(tables, factors))
    warnings += member_warnings(results, is_spilling)
    indices = _indices(factors, results, plan, seed, warnings) if sobol else None
    facts = {"seed": seed, "held": held, "assumptions": list(assumptions(factors))}
    facts |= {"sobol": indices, "series_read": series_read(scenario), "warnings": warnings}
    return Ensemble(reference, plan.tables.stations, factors, design, results, facts, cores)


def _warnings(values: Values, tables: Tables) -> list[str]:
    return [*level_warnings(values, tables), *untried_moments(values, tables)]


def _plan_of_members(plan: Plan, reference: Result) -> Plan:
    """It records the stations alone, and a last one where the oxygen of `reference` is lowest."""
    values, stations = values_of(reference), plan.tables.stations
    worst, name = worst_segment(values), "lowest place"
    while any(station.name == name for station in stations):
        name += "*"
    reach, at = str(values["reach"][worst]), float(values["distance"][worst])
    stations += (Station.model_construct(name=name, reach=reach, at=at),)
    return replace(plan, tables=replace(plan.tables, stations=stations), keeps_segments=False)


def _chosen(
    tables: Tables, vary: RangesLike | None, fit: FitLike | None, event: str | None, spills: bool
) -> tuple[list[Factor], dict[str, str]]:
    if event is not None and fit is None:
        raise InputError("--event picks an event of a fit: add --fit, or leave it out")
    if vary is None and fit is None:
        factors, held = default_factors(tables, spills)
    else:
        factors, held = named_factors(tables, vary), {}
    if fit is not None:
        factors.insert(0, fitted_factor(fit, event, tables, parameters_of(factors)))
    parameters = parameters_of(factors)
    if not parameters:
        raise InputError("STOWA 2004-01's ranges do not suit this scenario: give yours with --vary")
    if found := list(obstacles(tables, parameters)):
        raise InputError(*found)
    if spills and all(parameter.is_coefficient for parameter in parameters):
        held |= dict.fromkeys(("volume", "quality"), say("it is not named in --vary"))
    return factors, held


def _check_size(plan: Plan, members: int, runs: int, parameters: int) -> None:
    places = len(plan.tables.stations) + 1
    of_member = places * len(plan.output_times) + len(plan.layout.segment_cells)
    values = members * of_member + runs * (parameters + places)
    steps = runs * plan.layout.cell_count * plan.tables.time.duration / plan.longest_step
    if runs > MOST_RUNS:
        raise InputError(
            f"Sobol indices would take {runs:,} runs, and at most {MOST_RUNS:,} are allowed: "
            "take fewer members, or vary less"
        )
    if values > limits.OUTPUT_VALUES:
        raise InputError(
            f"the ensemble would hold {values:.3g} values, and at most {limits.OUTPUT_VALUES:.3g} "
            "fit: take fewer members or stations, or a longer `output` step in [time]"
        )
    if steps > limits.SEGMENT_STEPS:
        raise InputError(
            f"{runs:,} runs of this size are too many: take fewer members or segments, "
            "or a shorter `duration`"
        )


def _indices(
    factors: list[Factor], results: MemberResults, plan: Plan, seed: int, warnings: list[str]
) -> dict[str, Any] | None:
    """Adds to `warnings` what is withheld."""
    if results.failures:
        warnings.append(
            say(
                "there are no Sobol indices, as they need every run and {failed} of {runs} "
                "failed: narrow the ranges",
                failed=len(results.failures),
                runs=results.lowest.shape[1],
            )
        )
        return None
    water, *stations = (sobol_indices(factors, lowest, seed) for lowest in results.lowest[:-1])
    if water is None:
        warnings.append(
            say("there are no Sobol indices for the water: its lowest oxygen does not vary")
        )
    names = (station.name for station in plan.tables.stations[:-1])
    return {"water": water, "stations": dict(zip(names, stations, strict=True))}


JOB = Job(
    uncertainty,
    Ensemble,
    terminal_parts,
    saved_tables,
    "report.figures",
    "report.document",
    writes=(
        "members.csv",
        "varied.csv",
        "score_chances.csv",
        "oxygen_bands.csv",
        "lowest_oxygen_bands.csv",
        "sobol.csv",
    ),
)
