"""Where and when the oxygen of some runs is lowest."""

from collections.abc import Sequence
from dataclasses import dataclass

from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.variables import worst_segment
from tewor_sim.report import digits
from tewor_sim.report.page import place_name, storm_name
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
        found = {"oxygen": digits.oxygen(self.run.min_o2), "where": where, "when": when}
        if not name_storm:
            return say("Lowest {oxygen} mg/l in {where}, {when}", **found)
        storm = storm_name(self.run)
        return say("{storm}: lowest {oxygen} mg/l in {where}, {when}", storm=storm, **found)


def lowest_of(runs: Sequence[Result]) -> Lowest:
    """Of runs that are equally low, as at 0 mg/l, the last: that is the heaviest storm."""
    run = min(reversed(runs), key=lambda run: run.min_o2)
    segment = worst_segment(values_of(run))
    reach, at, day = (run.dataset[k].values[segment] for k in ("reach", "distance", "min_o2_time"))
    return Lowest(run, segment, str(reach), float(at), float(day))
