"""The outcome of a mixing-zone test, as a summary and as tables."""

from dataclasses import asdict, dataclass
from typing import Any

from numpy import geomspace
from numpy.typing import ArrayLike

from tewor_sim.io import notebook
from tewor_sim.jobs.immission.discharge import UNIT, Case, Substance
from tewor_sim.jobs.immission.mixing import Mixing
from tewor_sim.jobs.immission.plume import Array
from tewor_sim.jobs.immission.verdict import (
    ENDINGS,
    Setting,
    highest_passing,
    highest_within_mac,
    increase,
    judge,
)
from tewor_sim.jobs.immission.warnings import NOTICE

_VERDICTS = {True: "passes", False: "fails"}
_CONCENTRATIONS = (
    *("effluent", "background", "standard", "mac", "increase", "concentration"),
    *("mac_increase", "mac_concentration", "water_body_increase"),
    *("highest_passing", "highest_within_mac"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Immission:
    """What `immission` returns. Distances are in m, and concentrations in µg/l."""

    name: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _mixing: Mixing
    _setting: Setting
    _substances: tuple[Substance, ...]
    _case: Case

    @property
    def passes(self) -> bool:
        """Whether every substance does."""
        return all(judge(s, self._setting).passes for s in self._substances)

    def mixing_factor(self, distance: ArrayLike) -> Array:
        """How many times the effluent's excess is diluted, at m from the pipe."""
        return self._mixing.factor(distance)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints. At the top stands the substance that is worst off."""
        mixing, setting = self._mixing, self._setting
        substances = {s.name: self._of_substance(s) for s in self._substances}
        worst = by_severity(substances)[0]
        return {
            "name": self.name,
            "notice": NOTICE,
            "unit": UNIT,
            "water_type": mixing.water_type,
            "new": setting.is_new,
            "test_distance": mixing.test_distance,
            "mixing_factor": setting.edge_factor,
            "mac_distance": mixing.mac_distance,
            "mac_mixing_factor": setting.mac_factor,
            "mixing": {
                "near_field": mixing.plume.kind,
                "near_field_length": mixing.plume.hand_over,
                "velocity": mixing.outfall.speed,
                "transverse_dispersion": mixing.outfall.transverse,
                "vertical_dispersion": mixing.outfall.vertical,
                "background_share": mixing.background_share,
                **mixing.details,
            },
            "substance": worst,
            **substances[worst],
            "substances": substances,
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Immission {self.name!r}: {_VERDICTS[self.passes]}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        found, keys = summary["substances"], ("effluent", "background", "increase", "standard")
        rows = [
            (
                name,
                _VERDICTS[found[name]["passes"]],
                *(notebook.figure(found[name][key]) for key in keys),
            )
            for name in by_severity(found)
        ]
        return notebook.view(
            f"{self.name}: the discharge {_VERDICTS[self.passes]}",
            notebook.Table((f"substance, {UNIT}", "verdict", *keys), rows, worded=2),
            f"At the test distance of {summary['test_distance']:.0f} m the effluent is diluted "
            f"{summary['mixing_factor']:.4g} times. {NOTICE}",
            warnings=self.warnings,
        )

    def _of_substance(self, s: Substance) -> dict[str, Any]:
        setting, body = self._setting, self._mixing.water_body_share
        verdict = judge(s, setting)
        rise, peak = increase(s, setting.edge_factor), increase(s, setting.mac_factor)
        return {
            "passes": verdict.passes,
            "decision": verdict.decision,
            "reason": ENDINGS[verdict.decision][1],
            "effluent": s.concentration,
            "background": s.background,
            "standard": s.standard,
            "mac": s.mac,
            "increase": rise,
            "concentration": s.background + rise,
            "mac_increase": peak,
            "mac_concentration": s.background + peak,
            "water_body_increase": increase(s, 1 / body) if body else None,
            "highest_passing": highest_passing(s, setting),
            "highest_within_mac": highest_within_mac(s, setting),
            "steps": [asdict(step) for step in verdict.steps],
        }


def by_severity(substances: dict[str, dict[str, Any]]) -> list[str]:
    """Those that fail first, and then by their effluent over the highest that would pass."""

    def severity(name: str) -> tuple[bool, float]:
        own = substances[name]
        return not own["passes"], own["effluent"] / own["highest_passing"]

    return sorted(substances, key=severity, reverse=True)


def profile_distances(summary: dict[str, Any]) -> Array:
    tested = summary["mac_distance"], summary["test_distance"]
    return geomspace(min(tested) / 10, 1.5 * max(tested), 200)


def immission_tables(outcome: Immission) -> dict[str, dict[str, Any]]:
    summary = outcome.summary()
    substances, distances = summary["substances"], profile_distances(summary)
    rows = substances.values()
    steps = [{"substance": n, **step} for n, own in substances.items() for step in own["steps"]]
    notes = [("notice", NOTICE), *(("assumption", text) for text in outcome.assumptions)]
    notes += [("warning", text) for text in outcome.warnings]
    return {
        "immission_verdicts": {
            "substance": list(substances),
            **{key: [own[key] for own in rows] for key in ("passes", "reason", "decision")},
            **{f"{key} ({UNIT})": [own[key] for own in rows] for key in _CONCENTRATIONS},
        },
        "immission_steps": {key: [step[key] for step in steps] for key in steps[0]},
        "immission_profile": {
            "distance (m)": distances,
            "mixing_factor": outcome.mixing_factor(distances),
        },
        "immission_notes": {"kind": [n[0] for n in notes], "text": [n[1] for n in notes]},
    }


def case_of(immission: Immission) -> Case:
    """The validated tables, which are no part of the public interface."""
    return immission._case


def mixing_of(immission: Immission) -> Mixing:
    return immission._mixing
