"""Where and when the oxygen is lowest, and how plots say so."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.report.page import SMALL, shortened, storm_name
from tewor_sim.report.time_axis import TimeAxis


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
    own = values_of(run)
    return np.column_stack([own["station_O2"], own["O2"][:, lowest_of([run]).segment]])


def place_name(reach: str, at: float) -> str:
    metres = round(at, 0 if at >= 10 else 2)
    return say("{reach} at {at:.7g} m", reach=shortened(reach, 75, SMALL), at=metres)


def oxygen_figure(oxygen: float) -> str:
    return number(float(shown_oxygen(oxygen)), ".2f")
