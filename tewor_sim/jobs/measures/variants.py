"""A scenario with measures in it, as its user would have written it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tewor_sim.errors import InputError, Problem
from tewor_sim.jobs.measures import in_sewers, in_water
from tewor_sim.jobs.measures.kinds import KINDS, Measure, label_of
from tewor_sim.jobs.measures.names import AS_IT_IS
from tewor_sim.jobs.measures.scenario_editor import Choices, Draft, put
from tewor_sim.language import joined
from tewor_sim.scenario import document
from tewor_sim.scenario.design_storms import CUBIC_METRES_PER_MM_HA
from tewor_sim.scenario.scenario import Scenario, tables_of

_CHANGES: dict[str, Callable[[Draft, Measure], None]] = {
    "storage": in_sewers.storage,
    "basin": in_sewers.basin,
    "disconnect": in_sewers.disconnect,
    "separate": in_sewers.disconnect,
    "flushing": in_water.flushing,
    "dredging": in_water.dredging,
    "duckweed": in_water.duckweed,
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
    hectares = sum(own.paved_ha for own in in_sewers.overflows_at(tables_of(scenario), measure))
    return measure.amount * CUBIC_METRES_PER_MM_HA * hectares
