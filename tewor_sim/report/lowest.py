"""Where and when the oxygen is lowest, and how plots say so and colour its score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.score import CLASS_LIMITS, LONG_SAG_MINUTES, shown_oxygen, tewor_score
from tewor_sim.report.page import SMALL, shortened, storm_name
from tewor_sim.report.time_axis import TimeAxis

# Darker is worse, which holds for the colour-blind and in grey print too.
SCORE_COLOURS = {
    0: "#dcecf6",
    1: "#fbd75b",
    3: "#f9a94e",
    4: "#ee7f2d",
    6: "#d63f2e",
    7: "#ad1c28",
    9: "#6b1040",
    10: "#2b0620",
}


@dataclass(frozen=True)
class Lowest:
    run: Result
    segment: int
    reach: str
    at: float
    day: float

    def sentence(self, *, name_storm: bool) -> str:
        where, when = place_name(self.reach, self.at), TimeAxis.of(self.run).spoken(self.day)
        found = {"oxygen": oxygen_figure(self.run.min_o2), "where": where, "when": when}
        if not name_storm:
            return say("Lowest {oxygen} mg/l in {where}, {when}", **found)
        storm = storm_name(self.run)
        return say("{storm}: lowest {oxygen} mg/l in {where}, {when}", storm=storm, **found)


def lowest_of(runs: Sequence[Result]) -> Lowest:
    """Of runs that are equally low, as at 0 mg/l, the last: that is the heaviest storm."""
    run = min(reversed(runs), key=lambda run: run.min_o2)
    segment = int(run.dataset["min_o2"].values.argmin())
    reach, at, day = (run.dataset[k].values[segment] for k in ("reach", "distance", "min_o2_time"))
    return Lowest(run, segment, str(reach), float(at), float(day))


def oxygen_curves(run: Result) -> Floats:
    """By time: each station, and last the segment where the oxygen is lowest."""
    values = values_of(run)
    return np.column_stack([values["station_O2"], values["O2"][:, lowest_of([run]).segment]])


def place_name(reach: str, at: float) -> str:
    metres = round(at, 0 if at >= 10 else 2)
    return say("{reach} at {at:.7g} m", reach=shortened(reach, 75, SMALL), at=metres)


def oxygen_figure(oxygen: float) -> str:
    return number(float(shown_oxygen(oxygen)), ".2f")


def worst_of(count: int, most: int) -> str:
    return say("Of {count} stations, these {most} have the lowest oxygen.", count=count, most=most)


def score_meanings() -> dict[int, str]:
    meanings = {0: say("{limit:g} mg/l or more", limit=CLASS_LIMITS[-1])}
    for limit in reversed(CLASS_LIMITS):
        for minutes, meaning in (
            (0, say("under {limit:g} mg/l", limit=limit)),
            (LONG_SAG_MINUTES + 1, say("under {limit:g} mg/l, long", limit=limit)),
        ):
            meanings.setdefault(int(tewor_score(limit - 0.5, minutes)), meaning)
    return {score: f"{score}: {meaning}" for score, meaning in meanings.items()}
