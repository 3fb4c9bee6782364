"""`measures`: compare variants of a scenario, and find the size that meets a target."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.rain.reading import RainLike, read_rain
from tewor_sim.jobs import Job
from tewor_sim.jobs.measures.evaluation import Evaluation, Evaluator, Target, evaluator, read_target
from tewor_sim.jobs.measures.kinds import AS_IT_IS, KINDS, Measure, read_measures
from tewor_sim.jobs.measures.result import Comparison, saved_tables, terminal_parts, write_scenarios
from tewor_sim.jobs.measures.scenario_editor import Options
from tewor_sim.jobs.measures.sizing import SCAN_STEPS, find_size, read_sizing_request
from tewor_sim.jobs.measures.variants import DEFAULT_SIZES, Variant, default_variants, variant_of
from tewor_sim.jobs.measures.warnings import comparison_warnings
from tewor_sim.model.cores import side_by_side, using_cores
from tewor_sim.model.parameters import RangesLike, assignments
from tewor_sim.model.simulator import Progress
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario.fields import read_sediment_demand
from tewor_sim.scenario.scenario import (
    Scenario,
    ScenarioLike,
    as_scenario,
    naming_the_file,
    series_read,
    tables_of,
    without_origins,
)


@remembers_files
def measures(
    scenario: ScenarioLike,
    variants: str | Iterable[str] | None = None,
    *,
    size: str | None = None,
    target: str | None = None,
    up_to: str | None = None,
    bed: str | float | None = None,
    flush_quality: RangesLike | None = None,
    rain: RainLike | None = None,
    temperature: object = None,
    timing: bool = True,
    cores: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Comparison:
    """Compare measures with the scenario as it is, or find the size that meets a target.

    With neither `variants` nor `size`, each measure that applies is tried once, at a default size.
    The variants have the scenario's origins switched off.

    Parameters
    ----------
    scenario : Scenario or path
        The water as it is.
    variants : str or list of str, optional
        Each is one or more measures with a size, its unit and perhaps a place, as in
        "basin=2mm@school + flushing=20l/s". The measures are `storage` and `basin` (mm or m3),
        `disconnect` and `separate` (% or ha), `flushing` (l/s), `dredging` (cm) and `duckweed` (%).
    size : str, optional
        The measure whose smallest size is sought, with any that go with it, as in "storage" or
        "storage@school + flushing=20l/s". It needs a `target`.
    target : str, optional
        Such as "score at most 3 at T=5", or in mg/l "oxygen at least 4 at T=2 at bridge".
    up_to : str, optional
        The largest size to try, such as "2000m3". It sets the unit of the answer.
    bed : str or float, optional
        The bed after dredging: a bed type, or SODref in g/m²/d. By default sand.
    flush_quality : str or dict, optional
        Of the flushing water, in g/m³, such as "O2=8,BZVa=3,NH4=0.2".
    rain : path, list of paths or DataFrame, optional
        Evaluate each variant by `series` with this rain, and not by the design storms.
    temperature : float, tuple, str or path, optional
        Of the water during the `rain`, in °C, as in `series`.
    timing : bool, default True
        Where a pump, a tide or a flow cycles, judge each design storm at its worst moment.
    cores : int, optional
        How many cores to use. Unless given, all are used. The result is the same on any number.
    progress : callable, optional
        Is called with the part of the work that is done, from 0 to 1.
    **reading
        How the `rain` is read, by the options below. `series` gives their values.
    rain_station, column, sheet : str, optional
        The station, the column and the .xlsx sheet that hold the rain.
    start, end : str, int or datetime, optional
        Use the rain from and up to here.
    dry_gaps : bool, default False
        Count gaps in the rain as dry.
    rain_unit, stamps, decimal, dates, time_zone : str, optional
        What the file leaves open: the unit (mm, mm/h), the side of its interval that a time marks,
        the decimal mark, the order in a date, and the clock.

    Returns
    -------
    Comparison
        Each variant's scenario, oxygen and score, and the size if one was sought.

    Examples
    --------
    >>> pond = "scenarios/loenen_design_storms.toml"
    >>> tewor_sim.measures(pond, size="storage", target="score at most 3 at T=5").size
    7.2
    """
    scenario = without_origins(as_scenario(scenario))
    texts = [variants] if isinstance(variants, str) else list(variants or ())
    options = replace(_read_options(bed, flush_quality), has_rain_series=rain is not None)
    if rain is None and (temperature is not None or any(reading.values())):
        given = next((name for name, value in reading.items() if value), "temperature")
        raise InputError(f"the option `{given}` goes with a rain series: add --rain, or drop it")
    if size is not None and target is None:
        raise InputError('--size needs a target: add --target "score at most 3 at T=5"')
    if up_to is not None and size is None:
        raise InputError("--up-to is the limit of --size: add that, or leave it out")
    rainfall = None if rain is None else read_rain(rain, **reading)
    with naming_the_file(scenario), using_cores(cores):
        tables = tables_of(scenario)
        aim = None if target is None else read_target(target, [s.name for s in tables.stations])
        check_storms(tables, [aim.period] if aim else tables.return_periods or [1])
        request = None if size is None else read_sizing_request(scenario, size, up_to, options)
        uses_defaults = not texts and not request
        if uses_defaults:
            listed, left_out = default_variants(scenario, options)
        else:
            listed, left_out = _read_variants(scenario, texts, options), {}
        listed.insert(0, Variant((), scenario))
        sought = [request.at(request.largest.amount)] if request else []
        _check_options_are_used([*listed, *sought], options)

        runs = len(listed) + (SCAN_STEPS + 10 if request else 0)
        evaluate = evaluator(rainfall, temperature, timing, aim.station if aim else None)
        evaluate = _with_progress(evaluate, runs, progress)
        evaluations = {}
        if aim:
            evaluations[AS_IT_IS] = evaluate(scenario, None)
            # A period that the rain is too short for is refused before the other runs.
            aim.reached(evaluations[AS_IT_IS])
        sizing = None
        if request and aim:
            sizing, shown = find_size(request, aim, evaluate, evaluations[AS_IT_IS])
            listed += shown
        by_label = {variant.label: variant for variant in listed}
        left = [label for label in by_label if label not in evaluations]
        found = side_by_side(lambda label, _: evaluate(by_label[label].scenario, None), left)
        evaluations |= zip(left, found, strict=True)
    if progress:
        progress(1.0)
    assumptions = [DEFAULT_SIZES] * uses_defaults + [a for v in listed for a in v.assumptions]
    series = evaluations[AS_IT_IS].get("series")
    summary = {
        "name": scenario.name,
        **tables_of(scenario).processes.in_summary,
        "judged_by": "design storms" if rain is None else "rain series",
        "target": aim and {"text": aim.label, **asdict(aim)},
        "variants": {k: _row(variant, evaluations[k], aim) for k, variant in by_label.items()},
        "sizing": sizing,
        "left_out": left_out,
        "assumptions": list(dict.fromkeys(assumptions)),
        "series_read": series.summary()["series_read"] if series else series_read(scenario),
        "warnings": list(comparison_warnings(evaluations, listed, sizing, rain is not None)),
    }
    scenarios = {label: variant.scenario for label, variant in by_label.items()}
    return Comparison(scenarios, summary, series)


def _read_options(bed: str | float | None, flush_quality: RangesLike | None) -> Options:
    try:
        demand = None if bed is None else read_sediment_demand(bed)
    except ValueError as error:
        raise InputError(f"--bed: {error}") from None
    if flush_quality is None:
        return Options(demand)
    quality = assignments(flush_quality, "O2=8,BZVa=3,NH4=0.2")
    if "o2" not in map(str.casefold, quality):
        raise InputError("--flush-quality has no oxygen: write it as O2=8,BZVa=3,NH4=0.2")
    return Options(demand, quality)


def _check_options_are_used(variants: list[Variant], options: Options) -> None:
    kinds = {part.kind for variant in variants for part in variant.parts}
    for option, kind, given in (
        ("--bed", "dredging", options.bed),
        ("--flush-quality", "flushing", options.flush_quality),
    ):
        if given is not None and kind not in kinds:
            raise InputError(f"{option} is for `{kind}`, which no variant has: add it with --try")


def _read_variants(scenario: Scenario, texts: list[str], options: Options) -> list[Variant]:
    variants = []
    problems: list[Problem] = []
    for text in texts:
        try:
            variants.append(variant_of(scenario, list(map(_sized, read_measures(text))), options))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return variants


def _sized(measure: Measure) -> Measure:
    if measure.size is not None:
        return measure
    if measure.kind == "duckweed":
        return replace(measure, size=100.0, unit="%")
    example = replace(measure, size=10.0, unit=KINDS[measure.kind][0].unit).label
    raise InputError(f"`{measure.label}` has no size: write it as {example}, or ask with --size")


def _with_progress(evaluate: Evaluator, expected: int, progress: Progress | None) -> Evaluator:
    begun, caller = list[None](), threading.current_thread()

    def counting(scenario: Scenario, only: int | None) -> Evaluation:
        if progress and threading.current_thread() is caller:
            progress(min(len(begun) / expected, 0.99))
        begun.append(None)
        return evaluate(scenario, only)

    return counting


def _row(variant: Variant, evaluation: Evaluation, target: Target | None) -> Mapping[str, Any]:
    return {
        "measures": [asdict(part) for part in variant.parts],
        **{key: value for key, value in evaluation.items() if key not in ("warnings", "series")},
        "meets": target and target.is_met(target.reached(evaluation)),
    }


JOB = Job(
    measures,
    Comparison,
    terminal=terminal_parts,
    tables=saved_tables,
    figures="report.figures",
    document="report.document",
    files=write_scenarios,
    on_offer="a report, plots, tables and each variant's scenario",
    writes=(
        "measures_compared.csv",
        "measures_assumed.csv",
        "sizes_tried.csv",
        "variant_[0-9]*_*.toml",
    ),
    reads_more=True,
)
