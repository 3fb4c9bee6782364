"""A variant: a scenario with measures in it, as its user would have written it.

The default measures and limits stand in for those that the user leaves out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.jobs.measures import scenario_editor as edit
from tewor_sim.jobs.measures.kinds import AS_IT_IS, KINDS, Measure, label_of
from tewor_sim.jobs.measures.scenario_editor import Options, ScenarioEditor, overflows_at
from tewor_sim.language import joined, phrase
from tewor_sim.scenario import document
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA, DESIGN_INFLOW_MM
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.tables import Tables

DEFAULT_SIZES = phrase(
    "The sizes are our examples, not advice: 2 mm (or a tenth of the largest spill), a quarter of "
    "the paving, the water's volume in 5 days, 30 cm and all duckweed. --try gives your own."
)


@dataclass(frozen=True)
class Variant:
    parts: tuple[Measure, ...]
    scenario: Scenario
    assumptions: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return label_of(self.parts) or AS_IT_IS


def variant_of(scenario: Scenario, parts: Sequence[Measure], options: Options) -> Variant:
    changed = scenario
    assumptions: list[str] = []
    for part in sorted(parts, key=lambda part: list(KINDS).index(part.kind)):
        editor = ScenarioEditor(changed.to_dict(), tables_of(changed), tables_of(scenario), options)
        try:
            assumptions += edit.EDITS[part.kind](editor, part)
            edit.put(editor.content, "name", f"{scenario.name[:80]}, with {label_of(parts)}"[:200])
            # By way of its text, so that what is judged is what is saved.
            changed = Scenario(**document.parse(document.to_text(editor.content)))
        except InputError as error:
            # A comparison tells why it left a measure out, so the messages stay translatable.
            problems = []
            for p in error.problems:
                message = joined(": ", filter(None, (p.file, p.place, p.message)))
                problems.append(Problem(message, f"`{part.label}`", kind=p.kind))
            raise InputError(*problems) from None
    return Variant(tuple(parts), changed, tuple(dict.fromkeys(assumptions)))


def added_storage(scenario: Scenario, measure: Measure) -> float | None:
    """The m³ that have to be built, if the measure is one that stores."""
    if measure.kind not in ("storage", "basin"):
        return None
    if measure.unit == "m3":
        return measure.amount
    paved_ha = sum(overflow.paved_ha for overflow in overflows_at(tables_of(scenario), measure))
    return measure.amount * CUBIC_METRES_PER_MM_HA * paved_ha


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
        mean = reach.mean_section
        volume += reach.length * max(mean.area, mean.depth * mean.width / 2)
    return 1000 * volume / DAY


def default_variants(scenario: Scenario, options: Options) -> tuple[list[Variant], dict[str, str]]:
    """One variant for each kind of measure that applies, and why the others do not."""
    tables = tables_of(scenario)
    paved = [overflow.name for overflow in tables.overflows if overflow.paved_ha]
    all_paved = len(paved) == len(tables.overflows)
    spilled = sum(map(edit.largest_spill, tables.overflows))
    stored = (edit.USUAL_BASIN, "mm") if all_paved else (_rounded_up(spilled / 10), "m3")
    places = [None] if all_paved or not paved else paved
    wanted = [
        [Measure("storage", *stored)],
        [Measure("basin", *stored)],
        [Measure("disconnect", 25.0, "%", place) for place in places],
        [Measure("separate", 25.0, "%", place) for place in places],
        [Measure("flushing", _rounded_up(_volume_a_day(tables) / 5), "l/s")],
        [Measure("dredging", min(edit.USUAL_DREDGING, edit.room_to_dredge(tables.reaches)), "cm")],
        [Measure("duckweed", 100.0, "%")],
    ]
    variants, left_out = [], {}
    for parts in wanted:
        try:
            variants.append(variant_of(scenario, parts, options))
        except InputError as error:
            left_out[parts[0].kind] = error.problems[0].message
    return variants, left_out


def default_limit(tables: Tables, measure: Measure, options: Options) -> tuple[float, str]:
    """The largest size to try, and its unit."""
    if measure.kind in ("storage", "basin"):
        overflows = overflows_at(tables, measure)
        if all(overflow.paved_ha for overflow in overflows):
            # The largest design storm; real rain goes on for longer.
            return 100.0 if options.has_rain_series else max(DESIGN_INFLOW_MM.values()), "mm"
        return _rounded_up(sum(map(edit.largest_spill, overflows))), "m3"
    if measure.kind == "flushing":
        return _rounded_up(2 * _volume_a_day(tables)), "l/s"
    if measure.kind == "dredging":
        return min(100.0, edit.room_to_dredge(edit.reaches_at(tables, measure))), "cm"
    return 100.0, "%"
