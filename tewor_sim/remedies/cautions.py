"""Warnings about a comparison: where a measure may not do what its row suggests."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tewor_sim.remedies.kinds import IN_THE_WATER
from tewor_sim.remedies.target import Findings
from tewor_sim.remedies.variants import AS_IT_IS, Variant
from tewor_sim.scenario.scenario import tables_of

# What the grid and the step may be off by, in g/m³.
_DOUBT = 0.05
_NO_SPILL = ("spills nothing", "nothing spills")


def of_runs(findings: Mapping[str, Findings]) -> Iterator[str]:
    """Each warning of the runs once, with the variants that it is about."""
    about: dict[str, list[str]] = {}
    for label, own in findings.items():
        for warning in own["warnings"]:
            # For a measure that is the aim, and no sign of a mistake.
            if label == AS_IT_IS or not any(words in warning for words in _NO_SPILL):
                about.setdefault(warning, []).append(label)
    for warning, labels in about.items():
        named = ", ".join(f"`{label}`" for label in labels)
        yield warning if len(labels) == len(findings) else f"{named}: {warning}"


def of_harm(findings: Mapping[str, Findings]) -> Iterator[str]:
    today = findings[AS_IT_IS]
    for label, own in findings.items():
        places = [("the whole water", own, today)] + [
            (f"`{name}`", own["stations"][name], today["stations"][name])
            for name in today["stations"]
        ]
        worse = [
            f"{name} (T={', '.join(periods)})"
            for name, after, before in places
            if (periods := _worse(after["return_periods"], before["return_periods"]))
        ]
        if worse:
            more = f" and {len(worse) - 4} more" if len(worse) > 4 else ""
            yield f"`{label}` lowers the oxygen or raises the score of {', '.join(worse[:4])}{more}"


def _worse(after: Findings, before: Findings) -> list[str]:
    return [
        t
        for t, own in after.items()
        if t in before
        and (own["score"] > before[t]["score"] or own["min_o2"] < before[t]["min_o2"] - _DOUBT)
    ]


def of_the_storms(today: Findings) -> Iterator[str]:
    spilled = [own["spilled"] for own in today["return_periods"].values()]
    if not any(spilled):
        yield "nothing spills in any storm, so the table shows dry weather alone"
    elif len(spilled) > 1 and len(set(spilled)) == 1:
        yield "the overflows are the same in every storm, so T says nothing about how often"


def of_the_start(variants: Sequence[Variant]) -> Iterator[str]:
    kinds = {part.kind for variant in variants for part in variant.parts}
    lasting = [kind for kind in IN_THE_WATER if kind in kinds]
    if lasting and not tables_of(variants[0].scenario).initial.steady:
        yield (
            f"every variant starts from the same [initial], so the table misses what "
            f"{' or '.join(lasting)} does to the water before the storm: `steady = true` counts it"
        )


def of_sizing(sizing: Mapping[str, Any]) -> Iterator[str]:
    if again := sizing["fails_again_at"]:
        sizes = ", ".join(f"{size:g}" for size in again)
        yield f"more is not better here: {sizes} {sizing['unit']} fails the target again"
    if sizing["status"] == "found":
        yield (
            "the size that was found has no margin, and is only as sure as the coefficients: run "
            "`tewor uncertainty` on its scenario before you build on it"
        )
