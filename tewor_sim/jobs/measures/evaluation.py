"""What judges a variant: the design storms, or a rain series. Both by ordinary runs."""

from collections.abc import Callable
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.rain.rain import Rain
from tewor_sim.jobs.assess.job import run
from tewor_sim.jobs.measures.target import Findings
from tewor_sim.jobs.series.job import series
from tewor_sim.jobs.series.result import basis_of
from tewor_sim.language import prefixed
from tewor_sim.scenario.scenario import Scenario, tables_of

_KEYS = ("min_o2", "score")
# The key of the run with no overflow, beside those of the return periods.
NO_OVERFLOW = "none"

# Takes a scenario, and the one return period that matters if only one does.
Judge = Callable[[Scenario, int | None], Findings]


def _brief(summary: dict[str, Any]) -> Findings:
    return {key: summary[key] for key in _KEYS}


def by_design_storms(scenario: Scenario, only: int | None) -> Findings:
    periods = [only] if only else [None, *tables_of(scenario).return_periods]
    runs = {str(t or NO_OVERFLOW): run(scenario, t).summary() for t in periods}
    dry = runs.pop(NO_OVERFLOW, None)
    about: dict[str, list[str]] = {}
    for period, own in runs.items():
        for warning in own["warnings"]:
            about.setdefault(warning, []).append(period)
    return {
        "return_periods": {
            t: _brief(own) | {"spilled": sum(own["overflow_volume"].values())}
            for t, own in runs.items()
        },
        "baseline": dry and _brief(dry),
        "stations": {
            name: {
                "return_periods": {t: _brief(own["stations"][name]) for t, own in runs.items()},
                "baseline": dry and _brief(dry["stations"][name]),
            }
            for name in (station.name for station in tables_of(scenario).stations)
        },
        "warnings": [
            warning if len(storms) == len(runs) else prefixed(f"T={', '.join(storms)}", warning)
            for warning, storms in about.items()
        ],
    }


def by_rain(rain: Rain, temperature: object) -> Judge:
    """A series gives every return period at once, and takes long: none is run twice."""
    done: dict[str, Findings] = {}

    def judge(scenario: Scenario, _: int | None) -> Findings:
        if (text := scenario.to_toml()) not in done:
            outcome = series(scenario, rain, temperature=temperature, design_storms=False)
            own = outcome.summary()
            done[text] = {
                **_returning(own),
                "stations": {name: _returning(place) for name, place in own["stations"].items()},
                "overflows": own["overflows"],
                "warnings": own["warnings"],
                "basis": basis_of(outcome),
            }
        return done[text]

    return judge


def _returning(place: dict[str, Any]) -> Findings:
    periods = {t: _brief(own) for t, own in place["return_periods"].items()}
    if not periods:
        raise InputError("no return period follows from this rain: give at least a whole year")
    if any(own["min_o2"] is None for own in periods.values()):
        raise InputError("a station lies dry for too long to be judged: move it, or leave it out")
    return {"return_periods": periods, "baseline": None}
