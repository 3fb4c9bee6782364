"""The evaluation of a variant, by the design storms or a rain series, and its target.

Both evaluators use ordinary runs, so a saved variant gives the same numbers. A target is written
in words, such as "score at most 3 at T = 5" or "O2>=4 at T=2 at bridge".
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from tewor_sim.constants import LIMIT_MARGIN, RETURN_PERIODS
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.rain.record import Rain
from tewor_sim.io.units import shown
from tewor_sim.jobs.assess.job import run_storms
from tewor_sim.jobs.assess.result import rarer_scores_better, warnings_of
from tewor_sim.jobs.series.job import series
from tewor_sim.language import each_once, say
from tewor_sim.model.result.result import summarise, values_of
from tewor_sim.scenario.scenario import Scenario, tables_of

# The lowest oxygen and the score of a variant: `return_periods` and `baseline` for the whole water
# and for each of its `stations`, with the `warnings` of its runs.
Evaluation = dict[str, Any]
# Takes a scenario, and the one return period that matters if only one does.
Evaluator = Callable[[Scenario, int | None], Evaluation]

_SIGNS = {
    "<=": r"<=|=<|≤|at most|no more than|not above|max(?:imum|imaal)?|hoogstens|ten hoogste",
    ">=": r">=|=>|≥|at least|no less than|not below|not under|min(?:imum|imaal)?|minstens",
    "<": r"<|below|under|less than|onder",
    ">": r">|above|over|more than|boven",
}
_LINK = r"(?:\b(?:at|in|for|bij)\s+|[@,]\s*)"
_PERIOD = re.compile(rf"{_LINK}?\bT\s*=?\s*(\d+(?:[.,]\d+)?)\s*(?:years?|y|jaar)?(?!\w)", re.I)
_DEMAND = re.compile(
    r"(?:the |a )?(?:(?P<score>(?:tewor[- ])?score)|"
    r"(?:lowest |laagste |min(?:imum)?[ _])?(?:oxygen|o2|zuurstof))\s*(?:is |of )?"
    rf"(?P<sign>{'|'.join(_SIGNS.values())})\s*"
    r"(?P<value>\d+(?:[.,]\d+)?)\s*(?:mg/l|g/m3|g/m³)?",
    re.I,
)
_EXAMPLES = 'write it as "score at most 3 at T=5" or "oxygen at least 4 at T=2 at STATION"'


@dataclass(frozen=True)
class Target:
    # "score" or "min_o2".
    key: str
    value: float
    period: int
    station: str | None = None

    @property
    def label(self) -> str:
        demand = say("oxygen at least {value:g} mg/l", value=self.value)
        if self.key == "score":
            demand = say("score at most {value:g}", value=self.value)
        place = say(" at {station}", station=self.station) if self.station else ""
        return say("{demand} at T={period}{place}", demand=demand, period=self.period, place=place)

    def place_in(self, evaluation: Evaluation) -> Evaluation:
        place: Evaluation = evaluation["stations"][self.station] if self.station else evaluation
        return place

    def reached(self, evaluation: Evaluation) -> Evaluation:
        """The lowest oxygen and the score that this target looks at."""
        periods = self.place_in(evaluation)["return_periods"]
        if str(self.period) not in periods:
            raise InputError(
                f"the rain series is too short to tell what returns every {self.period} years: "
                "give a longer one, or a target with a smaller T"
            )
        if periods[str(self.period)]["min_o2"] is None:
            raise InputError(
                f"station `{self.station}` is dry at T={self.period}, and has no score: give the "
                "target another station, or none"
            )
        return _oxygen_and_score(periods[str(self.period)])

    def is_met(self, reached: Evaluation) -> bool:
        if self.key == "score":
            return bool(reached["score"] <= self.value)
        # With the margin of the score, so that "at least 3" and "score at most 1" agree.
        return bool(reached["min_o2"] + LIMIT_MARGIN >= self.value)

    def distance(self, reached: Evaluation) -> tuple[float, float]:
        """The smaller, the better."""
        return reached["score"] if self.key == "score" else 0, -reached["min_o2"]


def read_target(text: str, stations: Sequence[str]) -> Target:
    rest, station = _without_station(" ".join(str(text).split()), stations)
    periods = _PERIOD.findall(rest)
    rest = " ".join(_PERIOD.sub(" ", rest).split())
    demand = _DEMAND.match(rest)
    if not demand or len(periods) > 1:
        raise InputError(f"the target {shown(text)} is not understood as one demand: {_EXAMPLES}")
    if more := rest[demand.end() :].strip(" ,."):
        name = re.sub(rf"^{_LINK}(?:station\s+)?", "", more, flags=re.I)
        if name == more:
            raise InputError(f"{shown(more)} in the target is not understood: {_EXAMPLES}")
        raise InputError(f"the target names no station `{name}`: {suggestion(name, stations)}")
    if not periods or periods[0] not in map(str, RETURN_PERIODS):
        raise InputError(f"the target {shown(text)} needs a storm: give T=1, T=2, T=5 or T=10")
    sign = next(k for k, words in _SIGNS.items() if re.fullmatch(words, demand["sign"], re.I))
    value = float(demand["value"].replace(",", "."))
    if demand["score"]:
        highest = value - (sign == "<")
        if sign[0] == ">" or value != int(value) or not 0 <= highest <= 10:
            raise InputError(
                f"the target {shown(text)} cannot be meant: scores are whole, from 0 (no sag) to "
                '10 (worst), so write "score at most 3"'
            )
        return Target("score", highest, int(periods[0]), station)
    if sign[0] == "<" or not 0 < value <= 20:
        raise InputError(
            f"the target {shown(text)} cannot be meant: give the lowest oxygen that you accept, "
            'in mg/l, as in "oxygen at least 4"'
        )
    return Target("min_o2", value, int(periods[0]), station)


def _without_station(text: str, stations: Sequence[str]) -> tuple[str, str | None]:
    """Taken out first, as a station's name may hold a number or a T."""
    for name in sorted(stations, key=len, reverse=True):
        named = rf"(?i:{_LINK}(?:station\s+)?)[`'\"]?{re.escape(name)}[`'\"]?(?![\w=]| =)"
        if match := re.search(named, text):
            return f"{text[: match.start()]} {text[match.end() :]}", name
    return text, None


def _oxygen_and_score(summary: dict[str, Any]) -> Evaluation:
    return {"min_o2": summary["min_o2"], "score": summary["score"]}


def _by_design_storms(
    timing: bool, station: str | None, scenario: Scenario, only: int | None
) -> Evaluation:
    """Runs each storm and the baseline with no overflow, or `only` that one storm."""
    periods = [only] if only else [*tables_of(scenario).return_periods, None]
    results, tried = run_storms(scenario, periods, timing, station=station)
    runs = {result.return_period: summarise(values_of(result)) for result in results}

    def at_place(number: int, name: str | None) -> Evaluation:
        found = {t: _oxygen_and_score(r["stations"][name] if name else r) for t, r in runs.items()}
        storms = {t: storm for t, storm in found.items() if t}
        for t, storm in storms.items():
            storm["timing"] = spanned = tried and tried.range_of(t, number)
            if spanned:
                storm |= {"min_o2": spanned["min_o2"][0], "score": spanned["score"][1]}
            if not name:
                storm["spilled"] = sum(runs[t]["overflow_volume"].values())
        by_text = {str(t): storm for t, storm in storms.items()}
        return {"return_periods": by_text, "baseline": found.get(None)}

    water = at_place(0, None)
    stations = enumerate(tables_of(scenario).stations, 1)
    warnings = warnings_of({str(r.return_period): r for r in results if r.return_period})
    return water | {
        "stations": {place.name: at_place(k, place.name) for k, place in stations},
        "cycles": tried and tried.listed_cycles(),
        "warnings": [
            *each_once(warnings, lambda storms: f"T={', '.join(storms)}"),
            *rarer_scores_better({int(t): s["score"] for t, s in water["return_periods"].items()}),
            *(tried.warnings if tried else ()),
        ],
    }


def evaluator(
    rain: Rain | None, temperature: object, timing: bool, station: str | None
) -> Evaluator:
    """By a series of this `rain`, or else by the design storms.

    With `timing` each storm counts at its worst moment, which is sought for the `station` too.
    """
    # A series gives every return period at once, and takes long: none is run twice.
    done: dict[str, Evaluation] = {}

    def by_rain(scenario: Scenario, _: int | None) -> Evaluation:
        if (text := scenario.to_toml()) not in done:
            result = series(scenario, rain, temperature=temperature, design_storms=False)
            summary = result.summary()
            done[text] = {
                **_returning(summary),
                "stations": {k: _returning(place) for k, place in summary["stations"].items()},
                "overflows": summary["overflows"],
                "warnings": summary["warnings"],
                "series": result,
            }
        return done[text]

    return partial(_by_design_storms, timing, station) if rain is None else by_rain


def _returning(place: dict[str, Any]) -> Evaluation:
    periods = {t: _oxygen_and_score(returning) for t, returning in place["return_periods"].items()}
    if not periods:
        raise InputError("no return period follows from this rain: give at least a whole year")
    if "stations" in place and any(returning["min_o2"] is None for returning in periods.values()):
        raise InputError("the water lies dry for too long to be judged by a rain series")
    return {"return_periods": periods, "baseline": None}
