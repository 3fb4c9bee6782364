"""`measures`: compare variants of a scenario, and find the size that meets a target."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.reading import RainLike, read_rain
from tewor_sim.jobs.measures.evaluation import (
    Findings,
    Judge,
    Target,
    by_design_storms,
    by_rain,
    read_target,
)
from tewor_sim.jobs.measures.kinds import AS_IT_IS, KINDS, Measure, read_measures
from tewor_sim.jobs.measures.result import Comparison
from tewor_sim.jobs.measures.scenario_editor import Choices
from tewor_sim.jobs.measures.sizing import SCAN_STEPS, find_size, read_question
from tewor_sim.jobs.measures.variants import USUAL_SIZES, Variant, usual_variants, variant_of
from tewor_sim.jobs.measures.warnings import (
    of_harm,
    of_runs,
    of_sizing,
    of_the_start,
    of_the_storms,
)
from tewor_sim.model.parameters import RangesLike, assignments
from tewor_sim.model.simulator import Progress
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario.fields import read_sediment_demand
from tewor_sim.scenario.scenario import (
    Scenario,
    ScenarioLike,
    as_scenario,
    naming_the_file,
    tables_of,
    without_origins,
)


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
    progress: Progress | None = None,
    **reading: Any,
) -> Comparison:
    """Compare `variants` such as "basin=2mm@school + flushing=20l/s" with the scenario as it is.

    `size` names a measure whose smallest size is sought, `up_to` a limit, for a `target` such as
    "score at most 3 at T=5". With neither `variants` nor `size`, each measure that applies is
    tried once. `rain` judges in place of the design storms, with `temperature` and the options
    for `reading` it as in `series`.
    """
    scenario = without_origins(as_scenario(scenario))
    texts = [variants] if isinstance(variants, str) else list(variants or ())
    choices = replace(_read_choices(bed, flush_quality), is_long_term=rain is not None)
    if rain is None and (temperature is not None or any(reading.values())):
        given = next((name for name, value in reading.items() if value), "temperature")
        raise InputError(f"the option `{given}` goes with a rain series: add --rain, or drop it")
    if size is not None and target is None:
        raise InputError('--size needs a target: add --target "score at most 3 at T=5"')
    if up_to is not None and size is None:
        raise InputError("--up-to is the limit of --size: add that, or leave it out")
    judge = by_design_storms if rain is None else by_rain(read_rain(rain, **reading), temperature)
    with naming_the_file(scenario):
        tables = tables_of(scenario)
        aim = None if target is None else read_target(target, [s.name for s in tables.stations])
        check_storms(tables, [aim.period] if aim else tables_of(scenario).return_periods or [1])
        question = None if size is None else read_question(scenario, size, up_to, choices)
        is_usual = not texts and not question
        listed, left_out = (
            usual_variants(scenario, choices)
            if is_usual
            else (_typed(scenario, texts, choices), {})
        )
        listed.insert(0, Variant((), scenario))
        sought = [question.at(question.largest.amount)] if question else []
        _check_choices_are_used([*listed, *sought], choices)

        runs = len(listed) + (SCAN_STEPS + 10 if question else 0)
        judge = _counted(judge, runs, progress)
        findings = {AS_IT_IS: judge(scenario, None)}
        if aim:
            # A period that the rain is too short for is refused before the other runs.
            aim.reached(findings[AS_IT_IS])
        sizing = None
        if question and aim:
            sizing, shown = find_size(question, aim, judge, findings[AS_IT_IS])
            listed += shown
        by_label = {variant.label: variant for variant in listed}
        for label, variant in by_label.items():
            findings[label] = findings.get(label) or judge(variant.scenario, None)
    if progress:
        progress(1.0)
    assumptions = [*[USUAL_SIZES] * is_usual, *(line for v in listed for line in v.assumptions)]
    summary = {
        "name": scenario.name,
        "judged_by": "design storms" if rain is None else "rain series",
        "target": aim and {"text": aim.label, **asdict(aim)},
        "variants": {label: _row(by_label[label], own, aim) for label, own in findings.items()},
        "sizing": sizing,
        "left_out": left_out,
        "assumptions": list(dict.fromkeys(assumptions)),
        "warnings": [
            *of_runs(findings),
            *of_harm(findings),
            *(of_the_storms(findings[AS_IT_IS]) if rain is None else ()),
            *(of_the_start(listed) if rain is None else ()),
            *(of_sizing(sizing) if sizing else ()),
        ],
    }
    scenarios = {label: own.scenario for label, own in by_label.items()}
    return Comparison(scenarios, summary, findings[AS_IT_IS].get("basis"))


def _read_choices(bed: str | float | None, flush_quality: RangesLike | None) -> Choices:
    try:
        demand = None if bed is None else read_sediment_demand(bed)
    except ValueError as error:
        raise InputError(f"--bed: {error}") from None
    if flush_quality is None:
        return Choices(demand)
    quality = assignments(flush_quality, "O2=8,BZVa=3,NH4=0.2")
    if "o2" not in map(str.casefold, quality):
        raise InputError("--flush-quality has no oxygen: write it as O2=8,BZVa=3,NH4=0.2")
    return Choices(demand, quality)


def _check_choices_are_used(variants: list[Variant], choices: Choices) -> None:
    kinds = {part.kind for variant in variants for part in variant.parts}
    for option, kind, given in (
        ("--bed", "dredging", choices.bed),
        ("--flush-quality", "flushing", choices.flush_quality),
    ):
        if given is not None and kind not in kinds:
            raise InputError(f"{option} is for `{kind}`, which no variant has: add it with --try")


def _typed(scenario: Scenario, texts: list[str], choices: Choices) -> list[Variant]:
    variants = []
    problems: list[Problem] = []
    for text in texts:
        try:
            variants.append(variant_of(scenario, list(map(_sized, read_measures(text))), choices))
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


def _counted(judge: Judge, expected: int, progress: Progress | None) -> Judge:
    done = 0

    def counting(scenario: Scenario, only: int | None) -> Findings:
        nonlocal done
        if progress:
            progress(min(done / expected, 0.99))
        done += 1
        return judge(scenario, only)

    return counting


def _row(variant: Variant, findings: Findings, target: Target | None) -> Mapping[str, Any]:
    return {
        "measures": [asdict(part) for part in variant.parts],
        **{key: value for key, value in findings.items() if key not in ("warnings", "basis")},
        "meets": target and target.is_met(target.reached(findings)),
    }
