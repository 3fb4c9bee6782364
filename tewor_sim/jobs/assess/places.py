"""The places that the plots of runs show: where the oxygen is lowest, and the worst stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report.lowest import oxygen_figure, place_name, worst_of
from tewor_sim.report.page import SMALL, shortened, storm_name
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of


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


@dataclass(frozen=True)
class Place:
    """A station, a structure or a segment, by the prefix of its variables and its number."""

    label: str
    prefix: str
    number: int

    def read(self, run: Result, variable: str) -> Floats:
        return np.asarray(values_of(run)[self.prefix + variable][..., self.number])


def worst_places(runs: Sequence[Result], most: int) -> tuple[list[Place], list[str]]:
    """What to show, and any remark that goes with it."""
    stations = tables_of(runs[0].scenario).stations
    if not stations:
        lowest = lowest_of(runs)
        place = Place(place_name(lowest.reach, lowest.at), "", lowest.segment)
        return [place], [say("There are no stations: this is the place of the lowest oxygen.")]
    lows = np.min([run.dataset["station_min_o2"].values for run in runs], axis=0)
    places = []
    for k in sorted(np.argsort(lows, kind="stable")[:most].tolist()):
        station = stations[k]
        label = f"{shortened(station.name, 90, SMALL)} ({place_name(station.reach, station.at)})"
        places.append(Place(label, "station_", k))
    if len(stations) <= most:
        return places, []
    return places, [worst_of(len(stations), most)]
