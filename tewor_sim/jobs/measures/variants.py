"""A scenario with measures in it, as its user would have written it.

The measures and the limits that stand in for those that the user leaves out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.jobs.measures import scenario_editor
from tewor_sim.jobs.measures.kinds import AS_IT_IS, KINDS, Measure, label_of
from tewor_sim.jobs.measures.scenario_editor import (
    Choices,
    Draft,
    largest_spill,
    overflows_at,
    put,
    reaches_at,
    room_to_dredge,
)
from tewor_sim.language import joined, phrase
from tewor_sim.scenario import document
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA, DESIGN_INFLOW_MM
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.tables import Tables

_CHANGES: dict[str, Callable[[Draft, Measure], None]] = {
    "storage": scenario_editor.storage,
    "basin": scenario_editor.basin,
    "disconnect": scenario_editor.disconnect,
    "separate": scenario_editor.disconnect,
    "flushing": scenario_editor.flushing,
    "dredging": scenario_editor.dredging,
    "duckweed": scenario_editor.duckweed,
}


@dataclass(frozen=True)
class Variant:
    parts: tuple[Measure, ...]
    scenario: Scenario
    assumptions: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return label_of(self.parts) or AS_IT_IS


def variant_of(scenario: Scenario, parts: Sequence[Measure], choices: Choices) -> Variant:
    changed = scenario
    assumptions: list[str] = []
    for part in sorted(parts, key=lambda own: list(KINDS).index(own.kind)):
        draft = Draft(changed.to_dict(), tables_of(changed), tables_of(scenario), choices)
        try:
            _CHANGES[part.kind](draft, part)
            put(draft.content, "name", f"{scenario.name[:80]}, with {label_of(parts)}"[:200])
            # By way of its text, so that what is judged is what is saved.
            changed = Scenario(**document.parse(document.to_text(draft.content)))
        except InputError as error:
            problems = (Problem(_in_full(own), f"`{part.label}`") for own in error.problems)
            raise InputError(*problems) from None
        assumptions += draft.assumptions
    return Variant(tuple(parts), changed, tuple(dict.fromkeys(assumptions)))


def _in_full(problem: Problem) -> str:
    """A comparison tells why it left a measure out, so the message has to stay translatable."""
    return joined(": ", filter(None, (problem.file, problem.place, problem.message)))


def added_storage(scenario: Scenario, measure: Measure) -> float | None:
    """The m³ that have to be built, if the measure is one that stores."""
    if measure.kind not in ("storage", "basin"):
        return None
    if measure.unit == "m3":
        return measure.amount
    hectares = sum(
        own.paved_ha for own in scenario_editor.overflows_at(tables_of(scenario), measure)
    )
    return measure.amount * CUBIC_METRES_PER_MM_HA * hectares


USUAL_SIZES = phrase(
    "The sizes are our examples, not advice: 2 mm (or a tenth of the largest spill), a quarter of "
    "the paving, the water's volume in 5 days, 30 cm and all duckweed. --try gives your own."
)


def _rounded_up(value: float) -> float:
    """To two digits."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.2g}")


def _volume_a_day(tables: Tables) -> float:
    """The l/s that renew the water in a day, near enough."""
    volume = 0.0
    for reach in tables.reaches:
        width, depth, slope = (
            curve.integral(0, reach.length) / reach.length
            for curve in (reach.width, reach.depth, reach.side_slope)
        )
        volume += reach.length * depth * max(width - slope * depth, width / 2)
    return 1000 * volume / DAY


def usual_variants(scenario: Scenario, choices: Choices) -> tuple[list[Variant], dict[str, str]]:
    """One variant for each kind of measure that applies, and why the others do not."""
    tables = tables_of(scenario)
    paved = [own.name for own in tables.overflows if own.paved_ha]
    all_paved = len(paved) == len(tables.overflows)
    spilled = sum(map(largest_spill, tables.overflows))
    stored = (2.0, "mm") if all_paved else (_rounded_up(spilled / 10), "m3")
    places = [None] if all_paved or not paved else paved
    wanted = [
        [Measure("storage", *stored)],
        [Measure("basin", *stored)],
        [Measure("disconnect", 25.0, "%", place) for place in places],
        [Measure("separate", 25.0, "%", place) for place in places],
        [Measure("flushing", _rounded_up(_volume_a_day(tables) / 5), "l/s")],
        [Measure("dredging", min(30.0, room_to_dredge(list(tables.reaches))), "cm")],
        [Measure("duckweed", 100.0, "%")],
    ]
    variants, left_out = [], {}
    for parts in wanted:
        try:
            variants.append(variant_of(scenario, parts, choices))
        except InputError as error:
            left_out[parts[0].kind] = error.problems[0].message
    return variants, left_out


def usual_limit(tables: Tables, measure: Measure, choices: Choices) -> tuple[float, str]:
    """The largest size to try, and its unit."""
    if measure.kind in ("storage", "basin"):
        overflows = overflows_at(tables, measure)
        if all(own.paved_ha for own in overflows):
            # The largest design storm; real rain goes on for longer.
            return 100.0 if choices.is_long_term else max(DESIGN_INFLOW_MM.values()), "mm"
        return _rounded_up(sum(map(largest_spill, overflows))), "m3"
    if measure.kind == "flushing":
        return _rounded_up(2 * _volume_a_day(tables)), "l/s"
    if measure.kind == "dredging":
        return min(100.0, room_to_dredge(reaches_at(tables, measure))), "cm"
    return 100.0, "%"
