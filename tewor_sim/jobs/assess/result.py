"""The four design storms beside a baseline."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tewor_sim.io import notebook
from tewor_sim.language import joined, phrase, prefixed, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.score import oxygen_and_score, shown_oxygen
from tewor_sim.scenario.scenario import Scenario


@dataclass(frozen=True, repr=False)
class Assessment:
    """What `assess` returns: a result for each return period, and one with no overflow.

    The report has no rule that joins the four into one verdict, and so there is none here.
    """

    events: Mapping[int, Result]
    baseline: Result

    @property
    def scenario(self) -> Scenario:
        return self.baseline.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each warning once, with the runs that it is about."""
        runs = labelled_runs(self)
        about: dict[str, list[str]] = {}
        for label, result in runs.items():
            for warning in result.warnings:
                about.setdefault(warning, []).append(label)
        told: list[str] = [
            warning if len(labels) == len(runs) else prefixed(joined(", ", labels), warning)
            for warning, labels in about.items()
        ]
        volumes = [values_of(result)["overflow_volume"] for result in self.events.values()]
        if not len(volumes[0]):
            told.append(say("there is no [[overflow]], so every storm equals the baseline"))
        elif all(np.array_equal(volume, volumes[0]) for volume in volumes):
            told.append(
                say(
                    "the overflows are the same in every storm: give `paved_ha`, or a `volume` "
                    "for each return period, to tell the storms apart"
                )
            )
        return tuple(told)

    def summary(self) -> dict[str, Any]:
        """What `tewor assess --json` prints."""
        return {
            "name": self.scenario.name,
            "events": {
                str(period): {**result.summary(), "o2_drop": self._oxygen_drop(result)}
                for period, result in self.events.items()
            },
            "baseline": self.baseline.summary(),
            "warnings": list(self.warnings),
        }

    def _oxygen_drop(self, storm: Result) -> float:
        """The most by which a segment's lowest oxygen lies under that of the baseline."""
        drop = values_of(self.baseline)["min_o2"] - values_of(storm)["min_o2"]
        return max(float(drop.max()), 0.0)

    def __repr__(self) -> str:
        scores = ", ".join(f"{label}: {r.score}" for label, r in labelled_runs(self).items())
        return f"<Assessment {self.scenario.name!r}, scores {scores}>"

    def _repr_html_(self) -> str:
        runs = {label: result.summary() for label, result in labelled_runs(self).items()}
        each = runs.values()
        rows = [
            ("spilled, m³", *(f"{sum(own['overflow_volume'].values()):.0f}" for own in each)),
            (notebook.LOWEST_OXYGEN, *(shown_oxygen(own["min_o2"]) for own in each)),
            ("hours under 3 mg/l", *(f"{own['minutes_below']['3'] / 60:.1f}" for own in each)),
            ("TEWOR score", *(own["score"] for own in each)),
        ]
        stations = [
            (name, *(oxygen_and_score(own["stations"][name]) for own in each))
            for name in runs["baseline"]["stations"]
        ]
        return notebook.view(
            f"{self.scenario.name}: design storms",
            notebook.Table(("whole water", *runs), rows),
            notebook.Table((f"{notebook.LOWEST_OXYGEN} (score)", *runs), stations),
            warnings=self.warnings,
        )


def labelled_runs(assessment: Assessment) -> dict[str, Result]:
    storms = {f"T={period}": result for period, result in assessment.events.items()}
    return {phrase("baseline"): assessment.baseline, **storms}
