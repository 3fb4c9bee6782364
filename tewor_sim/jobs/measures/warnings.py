"""Warnings about a comparison: where a measure may not do what its row suggests."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tewor_sim.jobs.measures.evaluation import Evaluation
from tewor_sim.jobs.measures.kinds import AS_IT_IS, IN_THE_WATER, measure_name, unit_name
from tewor_sim.jobs.measures.variants import Variant
from tewor_sim.language import each_once, either, first_few, joined, kind_of, say
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.warnings import NO_SPILL

# What the grid and the step may be off by, in g/m³.
_DOUBT = 0.05


def comparison_warnings(
    evaluations: Mapping[str, Evaluation],
    variants: Sequence[Variant],
    sizing: Mapping[str, Any] | None,
    has_rain_series: bool,
) -> Iterator[str]:
    yield from _of_runs(evaluations)
    yield from _of_harm(evaluations)
    if not has_rain_series:
        yield from _of_the_storms(evaluations[AS_IT_IS])
        yield from _of_the_start(variants)
    if sizing:
        yield from _of_sizing(sizing)


def _of_runs(evaluations: Mapping[str, Evaluation]) -> list[str]:
    def named(labels: list[str]) -> str:
        return joined(", ", (say("`{label}`", label=measure_name(label)) for label in labels))

    # That nothing spills is the aim of a measure, and no sign of a mistake.
    by_variant = {
        label: [w for w in evaluation["warnings"] if label == AS_IT_IS or kind_of(w) != NO_SPILL]
        for label, evaluation in evaluations.items()
    }
    return each_once(by_variant, named)


def _of_harm(evaluations: Mapping[str, Evaluation]) -> Iterator[str]:
    today = evaluations[AS_IT_IS]
    for label, variant in evaluations.items():
        stations = [(f"`{k}`", variant["stations"][k], now) for k, now in today["stations"].items()]
        worse = [
            say("{name} (T={periods})", name=name, periods=", ".join(periods))
            for name, after, before in [(say("the whole water"), variant, today), *stations]
            if (periods := _worse(after["return_periods"], before["return_periods"]))
        ]
        if worse:
            yield say(
                "`{label}` lowers the oxygen or raises the score of {places}",
                label=measure_name(label),
                places=first_few(worse, 4),
            )


def _worse(after: Evaluation, before: Evaluation) -> list[str]:
    return [
        t
        for t, storm in after.items()
        if t in before
        and None not in (storm["min_o2"], before[t]["min_o2"])
        and (storm["score"] > before[t]["score"] or storm["min_o2"] < before[t]["min_o2"] - _DOUBT)
    ]


def _of_the_storms(today: Evaluation) -> Iterator[str]:
    spilled = [storm["spilled"] for storm in today["return_periods"].values()]
    if not any(spilled):
        yield say("nothing spills in any storm, so the table shows dry weather alone")
    elif len(spilled) > 1 and len(set(spilled)) == 1:
        yield say("the overflows are the same in every storm, so T says nothing about how often")


def _of_the_start(variants: Sequence[Variant]) -> Iterator[str]:
    kinds = {part.kind for variant in variants for part in variant.parts}
    lasting = [measure_name(kind) for kind in IN_THE_WATER if kind in kinds]
    if lasting and not tables_of(variants[0].scenario).initial.steady:
        yield say(
            "every variant starts from the same [initial], so the table misses what {measures} "
            "does to the water before the storm: `steady = true` counts it",
            measures=either(lasting),
        ).of_kind("same start for all variants", doubts_score=True)


def _of_sizing(sizing: Mapping[str, Any]) -> Iterator[str]:
    if again := sizing["fails_again_at"]:
        sizes = joined(", ", (say("{size:g}", size=size) for size in again))
        amounts = {"sizes": sizes, "unit": unit_name(sizing["unit"])}
        yield say("more is not better here: {sizes} {unit} fails the target again", **amounts)
    if sizing["status"] == "found":
        yield say(
            "the size that was found has no margin, and is only as sure as the coefficients: run "
            "`tewor uncertainty` on its scenario before you build on it"
        )
