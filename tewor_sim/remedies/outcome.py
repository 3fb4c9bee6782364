"""Variants of one scenario beside each other."""

import copy
from collections.abc import Mapping
from typing import Any

from tewor_sim.scenario.scenario import Scenario


class Comparison:
    """What `measures` returns."""

    def __init__(self, scenarios: Mapping[str, Scenario], summary: dict[str, Any]) -> None:
        self._scenarios = scenarios
        self._summary = summary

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
        return f"<Comparison {self._summary['name']!r}: {', '.join(self._scenarios)}>"
