"""Curves in time, by station, quantity and storm."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import AMMONIUM, DAY, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report import digits
from tewor_sim.report.budgets import limits_note, worst_stations
from tewor_sim.report.charts import Chart, Line, day_axis, linear_axis
from tewor_sim.report.document import Chooser, Control, View, sentences
from tewor_sim.report.lowest import lowest_of
from tewor_sim.report.page import STORM_LINES, storms_of
from tewor_sim.report.station_series import Place
from tewor_sim.report.words import located, storm_heading, substance_name
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables

# A line takes up to 5 kB.
_MOST_LINES, _MOST_FURTHER = 500, 6


class _Quantity(NamedTuple):
    name: str
    unit: str
    # The variables whose sum it is.
    variables: Sequence[str]
    factor: float = 1.0

    def read(self, place: Place, run: Result) -> Floats:
        return np.asarray(self.factor * sum(place.read(run, own) for own in self.variables))


def storm_curves(runs: Sequence[Result]) -> Chooser:
    tables, days = tables_of(runs[0].scenario), values_of(runs[0])["time"]
    quantities = list(_quantities(tables))
    places, left_out = _places(runs, min(_MOST_LINES // (len(runs) * len(quantities)), 60))
    storms = [storm_heading(run.return_period) for run in runs]
    storms = storms if len(runs) > 1 else [storms_of(runs)]
    across, views = day_axis(tables.time, 0, tables.time.duration / DAY), []
    for q, quantity in enumerate(quantities):
        limits = OXYGEN_LIMITS if q == 0 else ()
        series = [[quantity.read(place, run) for run in runs] for place in places]
        label, is_level = f"{quantity.name} ({quantity.unit})", quantity.variables == ["level"]
        up = linear_axis(label, [series, limits], from_zero=not is_level)
        for p, place in enumerate(places):
            lines = []
            for s, (storm, run, y) in enumerate(zip(storms, runs, series[p], strict=True), 1):
                look = STORM_LINES[run.return_period if len(runs) > 1 else 1]
                line = Line(storm, days, y, look, when={"storm": s})
                lines.append(_with_lowest(line, place, run) if q == 0 else line)
            chart = Chart(place.label, across, up, lines, limits)
            views.append(View({"place": p, "quantity": q}, [chart]))
    controls = [
        Control("place", say("Station"), [place.label for place in places]),
        Control("storm", say("Storm"), [say("all storms"), *storms] if len(runs) > 1 else ()),
        Control("quantity", say("Quantity"), [own.name for own in quantities]),
    ]
    dots = say("A dot marks the lowest oxygen, which may fall between two output times.")
    return Chooser(controls, views, sentences(dots, limits_note(), left_out))


def _quantities(tables: Tables) -> Iterator[_Quantity]:
    yield _Quantity(substance_name("O2"), "mg/l", ["O2"])
    yield _Quantity(substance_name("BOD5"), "mg/l", SUBSTANCES[:AMMONIUM])
    yield _Quantity(substance_name("NH4"), "mg/l", ["NH4"])
    yield from (_Quantity(s.name, s.unit, [s.key]) for s in tables.substances[:_MOST_FURTHER])
    if tables.is_dynamic:
        yield _Quantity(say("water level"), "m", ["level"])
        yield _Quantity(say("flow"), "l/s", ["flow"], 1000)


def _places(runs: Sequence[Result], most: int) -> tuple[list[Place], str]:
    """The place of the lowest oxygen comes first."""
    lowest, stations = lowest_of(runs), tables_of(runs[0].scenario).stations
    places = [Place(located(say("lowest oxygen"), lowest.reach, lowest.at), "", lowest.segment)]
    lows = np.min([values_of(run)["station_min_o2"] for run in runs], axis=0)
    chosen, note = worst_stations(lows, most)
    for k in chosen:
        own = stations[k]
        places.append(Place(located(own.name, own.reach, own.at), "station_", k))
    return places, note


def _with_lowest(line: Line, place: Place, run: Result) -> Line:
    """The curve goes through it, although it is not among the stored values."""
    day, oxygen = (float(place.read(run, key)) for key in ("min_o2_time", "min_o2"))
    label = say(
        "{storm}: lowest {oxygen} mg/l, score {score}",
        storm=line.label,
        oxygen=digits.oxygen(oxygen),
        score=int(place.read(run, "score")),
    )
    return replace(line, label=label, mark=(day, oxygen))
