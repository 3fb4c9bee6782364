"""The further substances in time, at the stations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from tewor_sim._jit import Floats
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.tracer_variables import further_in
from tewor_sim.report.lettering import NORMAL, shortened
from tewor_sim.report.page import LINES, add_legend, add_remark, new_page
from tewor_sim.report.station_series import shade_spills, worst_places
from tewor_sim.report.time_axis import TimeAxis

MOST_SUBSTANCES = 6
_HEIGHT = 105.0
# Counts of bacteria reach this and span decades, of which so many are shown.
_LOGARITHMIC, _DECADES = 1e4, 6


def further_at_stations(run: Result) -> Figure:
    values, time = values_of(run), TimeAxis.of(run)
    every = further_in(values)
    further = every[:MOST_SUBSTANCES]
    places, remarks = worst_places([run], len(LINES))
    if len(every) > len(further):
        counts = {"shown": len(further), "count": len(every)}
        remarks.append(say("These are the first {shown} of {count} substances.", **counts))
    heights = [max(_HEIGHT, 200 / len(further))] * len(further)
    figure, panels = new_page([run], say("Further substances"), heights, 130 + 5 * len(further))
    for axes, (name, key, unit) in zip(panels, further, strict=True):
        curves = np.array([place.read(run, key) for place in places])
        lines = []
        for place, curve, look in zip(places, curves, LINES, strict=False):
            lines += axes.plot(time.times, curve, label=place.label, **look)
        axes.set_ylabel(axis_label(name, unit, _HEIGHT))
        _scale(axes, curves)
    add_legend(panels[0], [*lines, *shade_spills(panels, [run], time)], columns=2)
    add_remark(figure, "\n".join(remarks))
    return figure


def axis_label(name: str, unit: str, room: float) -> str:
    unit = say("cfu/100 ml") if unit == "cfu/100 ml" else unit
    return f"{shortened(name, room, NORMAL)}\n({shortened(unit, room - 8, NORMAL)})"


def _scale(axes: Axes, curves: Floats) -> None:
    highest = float(curves.max()) or 1.0
    if highest < _LOGARITHMIC or curves.min() > highest / 100:
        axes.set_ylim(-0.02 * highest, 1.05 * highest)
        return
    axes.set_yscale("log")
    axes.set_ylim(max(curves.min() / 2, highest / 10**_DECADES), 2 * highest)
    # Matplotlib's own labels are formulas, and our text is drawn as it is written.
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace(",", " ")))
    axes.minorticks_off()
