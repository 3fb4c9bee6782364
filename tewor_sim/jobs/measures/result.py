"""Variants of one scenario beside each other."""

import copy
from collections.abc import Mapping
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.jobs.series.basis import Basis
from tewor_sim.model.result.score import oxygen_and_score
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.wording import first_few


class Comparison:
    """What `measures` returns."""

    def __init__(
        self, scenarios: Mapping[str, Scenario], summary: dict[str, Any], basis: Basis | None
    ) -> None:
        self._scenarios = scenarios
        self._summary = summary
        self._basis = basis

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Each variant, ready to run. The first is the scenario as it is."""
        return dict(self._scenarios)

    @property
    def size(self) -> float | None:
        """The smallest size that meets the target, if one was sought and found."""
        size: float | None = (self._summary["sizing"] or {}).get("size")
        return size

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._summary["warnings"])

    def summary(self) -> dict[str, Any]:
        """What `tewor measures --json` prints."""
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        return f"<Comparison {self._summary['name']!r}: {first_few(list(self._scenarios), 4)}>"

    def _repr_html_(self) -> str:
        from tewor_sim.jobs.measures.sheets import by_storm

        own = self._summary
        storms = {label: by_storm(variant) for label, variant in own["variants"].items()}
        headings = list(next(iter(storms.values())))
        rows = [
            (label, *(oxygen_and_score(found[storm]) for storm in headings))
            for label, found in storms.items()
        ]
        if target := own["target"]:
            headings.append(target["text"])
            met = ("yes" if variant["meets"] else "no" for variant in own["variants"].values())
            rows = [(*row, meets) for row, meets in zip(rows, met, strict=True)]
        return notebook.view(
            f"{own['name']}: measures, judged by {own['judged_by']}",
            own["sizing"]["answer"] if own["sizing"] else "",
            notebook.Table((f"{notebook.LOWEST_OXYGEN} (score)", *headings), rows),
            warnings=self.warnings,
        )


def rain_basis_of(comparison: Comparison) -> Basis | None:
    """Of the scenario as it is, if a rain series was the judge."""
    return comparison._basis
