"""What a series was computed from, for a report to name."""

from dataclasses import dataclass

from tewor_sim.scenario.scenario import Scenario


@dataclass(frozen=True)
class Basis:
    # With the period of the rain.
    scenario: Scenario
    years: float
    rain_file: str | None
    rain_mm: float | None
    # In words.
    temperature: str
    temperature_file: str | None
    criteria_file: str | None
