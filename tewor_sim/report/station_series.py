"""Time series at the stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tewor_sim._jit import Floats
from tewor_sim.constants import AMMONIUM, DAY, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.language import say
from tewor_sim.model.result.result import Result
from tewor_sim.model.sources import spills
from tewor_sim.report.lowest import lowest_of, place_name
from tewor_sim.report.lowest import worst_of as worst_of
from tewor_sim.report.page import (
    FAINT,
    GREY,
    LINES,
    NORMAL,
    SMALL,
    add_legend,
    add_remark,
    draw_limits,
    new_page,
    shortened,
    storm_line,
)
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of

MOST_PANELS = 4


@dataclass(frozen=True)
class Place:
    """A station, or the segment that stands in for one."""

    label: str
    prefix: str
    number: int

    def read(self, run: Result, variable: str) -> Floats:
        return np.asarray(run.dataset[self.prefix + variable].values[..., self.number])


def substances_at_stations(run: Result) -> Figure:
    """A panel for each substance, with a line for each station."""
    time = TimeAxis.of(run)
    places, remarks = worst_places([run], len(LINES))
    figure, panels = new_page([run], say("Oxygen, BOD and ammonium"), [160, 90, 90], 140)
    oxygen, bod, ammonium = panels
    lines = []
    for place, look in zip(places, LINES, strict=False):
        lines += oxygen.plot(time.times, place.read(run, "O2"), label=place.label, **look)
        _mark_lowest(oxygen, lines[-1], place, run, time)
        bod.plot(time.times, sum(place.read(run, pool) for pool in SUBSTANCES[:AMMONIUM]), **look)
        ammonium.plot(time.times, place.read(run, "NH4"), **look)
    bod.set_ylabel(say("BOD₅, all three\npools (mg/l)"))
    ammonium.set_ylabel("NH₄-N (mg/l)")
    guides = _draw_oxygen_guides(oxygen, run, time)
    shades = _dress(panels, [run], time)
    add_legend(oxygen, [*lines, *guides, *shades], columns=2)
    _remark(figure, remarks)
    return figure


def storms_at_stations(runs: Sequence[Result]) -> Figure:
    """A panel for each station, with the oxygen of each run."""
    time = TimeAxis.of(runs[0])
    places, remarks = worst_places(runs, MOST_PANELS)
    heights = [max(115, 220 // len(places))] * len(places)
    figure, panels = new_page(runs, say("Oxygen in time"), heights, 130 + 10 * len(places))
    for axes, place in zip(panels, places, strict=True):
        lines = []
        for run in runs:
            lines += axes.plot(time.times, place.read(run, "O2"), **storm_line(run))
            _mark_lowest(axes, lines[-1], place, run, time)
        guides = _draw_oxygen_guides(axes, runs[0], time)
        axes.set_title(place.label, fontsize=NORMAL, loc="left", pad=3)
    highest = max(axes.dataLim.ymax for axes in panels)
    shades = _dress(panels, runs, time)
    for axes in panels:
        axes.set_ylim(-0.02 * highest, 1.05 * highest)
    add_legend(panels[0], [*lines, *guides, *shades], columns=4)
    _remark(figure, remarks)
    return figure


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


def _remark(figure: Figure, remarks: list[str]) -> None:
    dots = say("A dot marks the lowest oxygen, which may fall between two output times.")
    add_remark(figure, "\n".join([*remarks, dots]))


def _mark_lowest(axes: Axes, line: Line2D, place: Place, run: Result, time: TimeAxis) -> None:
    point = time.at(place.read(run, "min_o2_time")), place.read(run, "min_o2")
    axes.plot(*point, "o", color=line.get_color(), markersize=3.5, clip_on=False)


def _draw_oxygen_guides(axes: Axes, run: Result, time: TimeAxis) -> list[Artist]:
    axes.set_ylabel(say("oxygen (mg/l)"))
    saturation = run.dataset["saturation"].values
    lines = axes.plot(
        time.times, saturation, ":", color=GREY, linewidth=0.9, label=say("saturation")
    )
    return [*lines, draw_limits(axes, OXYGEN_LIMITS)]


def _dress(panels: list[Axes], runs: Sequence[Result], time: TimeAxis) -> list[Artist]:
    """Sets the scales and shades the spills; returns what the legend needs of that."""
    for axes in panels:
        highest = max(axes.dataLim.ymax, 0.01)
        axes.set_ylim(-0.02 * highest, 1.05 * highest)
    return shade_spills(panels, runs, time)


def shade_spills(panels: list[Axes], runs: Sequence[Result], time: TimeAxis) -> list[Artist]:
    """Also sets the time axis."""
    bars = [(start, end - start) for start, end in time.at(_spill_days(runs)).tolist()]
    for axes in panels:
        # The outline keeps a spill of hours visible in a run of years.
        shade = axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color=FAINT, lw=1, zorder=0
        )
    shade.set_label(say("overflow running"))
    panels[-1].set_xlim(time.times[0], time.times[-1])
    time.dress(panels[-1].xaxis)
    return [shade] if bars else []


def _spill_days(runs: Sequence[Result]) -> list[tuple[float, float]]:
    """From the hydrographs, as a short spill can fall between two output times."""
    spans = set()
    for run in runs:
        for flow in spills(tables_of(run.scenario), run.return_period):
            days, is_wet = np.array(flow.places) / DAY, np.array(flow.values) > 0
            changes = np.diff(is_wet[:-1] | is_wet[1:], prepend=False, append=False)
            spans |= {(start, end) for start, end in days[changes].reshape(-1, 2).tolist()}
    return sorted(spans)
