"""The search for the smallest size of one measure that meets a target, and its answer in words.

More is not always better, so the search scans the whole range before it bisects.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.units import shown
from tewor_sim.jobs.measures import kinds
from tewor_sim.jobs.measures.evaluation import Evaluation, Evaluator, Target
from tewor_sim.jobs.measures.kinds import Measure, label_of, measure_name, unit_name
from tewor_sim.jobs.measures.scenario_editor import Options
from tewor_sim.jobs.measures.variants import Variant, added_storage, default_limit, variant_of
from tewor_sim.language import say, with_numbers
from tewor_sim.model.cores import side_by_side
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.scenario.scenario import Scenario, tables_of

# The answer shows that this part of the size is not enough.
_SMALLER = 0.95
SCAN_STEPS = 12
# Sizes have three digits, so two that differ by this part may be neighbours.
_CLOSE = 0.011
# As a part of the limit: less than this is no size that anyone builds.
_NEGLIGIBLE = 1e-5
_LESS_PAVING = ("disconnect", "separate")


@dataclass(frozen=True)
class Search:
    # Whether each size that was tried is enough, from small to large.
    tried: dict[float, bool]
    size: float | None
    # 95 % of the size, which is not enough. None if the size is next to nothing.
    smaller: float | None


def smallest(is_enough: Callable[[float], bool], limit: float) -> Search:
    """Scans the whole range, most closely near 0, and narrows the first step that crosses."""
    tried: dict[float, bool] = {}

    def attempt(size: float) -> bool:
        if size not in tried:
            tried[size] = is_enough(size)
        return tried[size]

    def ending(size: float | None, smaller: float | None = None) -> Search:
        return Search(dict(sorted(tried.items())), size, smaller)

    scanned = [*(_three_digits(limit * (k / SCAN_STEPS) ** 2) for k in range(SCAN_STEPS)), limit]
    tried |= zip(scanned, side_by_side(lambda size, _: is_enough(size), scanned), strict=True)
    while enough := [size for size, met in tried.items() if met]:
        high = min(enough)
        if high <= _NEGLIGIBLE * limit:
            return ending(high)
        low = max(size for size in tried if size < high)
        middle = _three_digits((low + high) / 2)
        if high - low > _CLOSE * high and low < middle < high:
            attempt(middle)
        elif not attempt(smaller := float(f"{_SMALLER * high:.10g}")):
            return ending(high, smaller)
    return ending(None)


def _three_digits(size: float) -> float:
    return float(f"{size:.3g}")


@dataclass(frozen=True)
class SizingRequest:
    scenario: Scenario
    options: Options
    # The measure to size, at its limit, and those that are taken with it.
    largest: Measure
    others: Sequence[Measure]

    def at(self, size: float) -> Variant:
        parts = [replace(self.largest, size=size), *self.others]
        return variant_of(self.scenario, parts, self.options)


def read_sizing_request(
    scenario: Scenario, text: str, up_to: str | None, options: Options
) -> SizingRequest:
    parts = kinds.read_measures(text)
    unsized = [part for part in parts if part.size is None]
    if len(unsized) != 1:
        raise InputError(
            f"--size {shown(text)} needs exactly one measure without a size: write it as storage, "
            'or as "storage@school + flushing=20l/s"; --up-to gives the largest size'
        )
    sought = unsized[0]
    others = [part for part in parts if part is not sought]
    if up_to:
        limit, unit = kinds.read_size(sought.kind, str(up_to))
    else:
        limit, unit = default_limit(tables_of(scenario), sought, options)
        if sought.kind in _LESS_PAVING:
            # Paving that the other measure takes is no longer there.
            taken = (p.amount for p in others if p.kind in _LESS_PAVING and p.unit == "%")
            limit -= max(taken, default=0.0)
    request = SizingRequest(scenario, options, replace(sought, size=limit, unit=unit), others)
    request.at(limit)
    return request


def find_size(
    request: SizingRequest, target: Target, evaluate: Evaluator, today: Evaluation
) -> tuple[dict[str, Any], list[Variant]]:
    """The answer, and the variants that show it. `today` is of the scenario as it is."""
    sought, others = request.largest, request.others
    before = variant_of(request.scenario, others, request.options)
    start = evaluate(before.scenario, None) if others else today
    dry = target.place_in(start)["baseline"]
    answer: dict[str, Any] = {
        "measure": replace(sought, size=None).label,
        "with": label_of(others) or None,
        "unit": sought.unit,
        "limit": sought.amount,
        **dict.fromkeys(("size", "size_m3", "variant", "smaller", "best")),
        "baseline": dry and dry | {"meets": target.is_met(dry)},
        "tried": [],
        "fails_again_at": [],
    }
    if target.is_met(now := target.reached(start)):
        words = say(
            "The target is met without {kind}: `{variant}` gives {reached}.",
            kind=measure_name(sought.kind),
            variant=measure_name(before.label),
            reached=_in_words(now),
        )
        return answer | {"status": "met_already", "answer": words}, [before]

    reached: dict[float, Evaluation] = {}

    def is_enough(size: float) -> bool:
        reached[size] = target.reached(evaluate(request.at(size).scenario, target.period))
        return target.is_met(reached[size])

    found = smallest(is_enough, sought.amount)
    rows = {size: {"size": size, **reached[size], "meets": m} for size, m in found.tried.items()}
    answer["tried"] = list(rows.values())
    if found.size is None:
        best = min(rows, key=lambda size: target.distance(rows[size]))
        answer |= {"status": "not_met", "best": rows[best]}
        if not dry:
            dry = target.reached(evaluate(before.scenario.replace(overflow=None), target.period))
            answer["baseline"] = dry | {"meets": target.is_met(dry)}
        return answer | {"answer": _answer_if_not_met(answer)}, [before, request.at(best)]
    shown_sizes = [found.size] if found.smaller is None else [found.smaller, found.size]
    variants = [request.at(size) for size in shown_sizes]
    answer |= {
        "variant": variants[-1].label,
        "fails_again_at": [s for s, met in found.tried.items() if s > found.size and not met],
    }
    if found.smaller is None:
        words = say(
            "No smallest size can be given: the slightest change meets the target, with "
            "{reached}. Choose the size on other grounds, and check it with --try.",
            reached=_in_words(rows[found.size]),
        )
        return answer | {"status": "no_smallest", "answer": words}, [before, *variants]
    answer |= {
        "status": "found",
        "size": found.size,
        "size_m3": added_storage(request.scenario, replace(sought, size=found.size)),
        "smaller": rows[found.smaller] | {"variant": variants[0].label},
    }
    return answer | {"answer": _answer_if_found(answer, rows[found.size])}, [before, *variants]


def _in_words(reached: Evaluation) -> str:
    oxygen = with_numbers(shown_oxygen(reached["min_o2"]))
    return say("{oxygen} mg/l and score {score}", oxygen=oxygen, score=reached["score"])


def _subject(answer: dict[str, Any]) -> str:
    measure, others = measure_name(answer["measure"]), answer["with"]
    if not others:
        return measure
    return say("{measure} (with {others})", measure=measure, others=measure_name(others))


def _answer_if_found(answer: dict[str, Any], reached: Evaluation) -> str:
    unit, smaller = unit_name(answer["unit"]), answer["smaller"]
    built = say(" ({volume:.0f} m³)", volume=answer["size_m3"]) if unit == "mm" else ""
    return say(
        "The smallest {subject} that meets the target is {size:g} {unit}{built}, with {reached}. "
        "One that is 5 % smaller, {smaller:g} {unit}, does not: {missed}.",
        subject=_subject(answer),
        size=answer["size"],
        unit=unit,
        built=built,
        reached=_in_words(reached),
        smaller=smaller["size"],
        missed=_in_words(smaller),
    )


def _answer_if_not_met(answer: dict[str, Any]) -> str:
    unit, best, dry = unit_name(answer["unit"]), answer["best"], answer["baseline"]
    words = say(
        "No {subject} meets the target, of {count} sizes up to {limit:g} {unit}. The best is "
        "{best:g} {unit}, with {reached}.",
        subject=_subject(answer),
        count=len(answer["tried"]),
        limit=answer["limit"],
        unit=unit,
        best=best["size"],
        reached=_in_words(best),
    )
    parts = {"words": words, "reached": _in_words(dry)}
    if dry["meets"]:
        return say("{words} With no overflow at all the water does meet it: {reached}.", **parts)
    return say(
        "{words} Even with no overflow at all the water does not meet it: {reached}.", **parts
    )
