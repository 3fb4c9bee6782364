"""The further substances in time, at the stations.

Levels and flows in time, at the stations and through the structures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from tewor_sim._jit import Floats
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.variables import Values, further_in
from tewor_sim.report.digits import kind_name
from tewor_sim.report.lowest import place_name
from tewor_sim.report.page import (
    GREY,
    LINES,
    NORMAL,
    SMALL,
    add_legend,
    add_remark,
    new_page,
    shortened,
)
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


# Less than this, in m or m³/s, is rounding, which an axis should not blow up.
_LEAST_RANGE = 0.002


class _Panel(NamedTuple):
    quantity: str
    labels: Sequence[str]
    # A column for each label.
    curves: Floats


def levels_and_flows(run: Result) -> Figure:
    time = TimeAxis.of(run)
    shown, remarks = _panels(values_of(run))
    figure, panels = new_page(
        [run], say("Levels and flows"), [105] * len(shown), 90 + 36 * len(shown)
    )
    for axes, panel in zip(panels, shown, strict=True):
        lines = []
        for label, curve, look in zip(panel.labels, panel.curves.T, LINES, strict=False):
            lines += axes.plot(time.times, curve, label=label, linewidth=1.1, **look)
        if axes is not panels[0]:
            axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
        low, high = axes.dataLim.intervaly
        margin = max(0.06 * (high - low), _LEAST_RANGE)
        axes.set(ylabel=panel.quantity, ylim=(low - margin, high + margin))
        axes.ticklabel_format(axis="y", useOffset=False)
        add_legend(axes, lines, columns=3)
    shades = shade_spills(panels, [run], time)
    rules = [say("A flow is positive the way its reach or structure is drawn.")]
    rules += [say("Grey: an overflow runs.")] * len(shades)
    add_remark(figure, "\n".join([*remarks, " ".join(rules)]))
    return figure


def _panels(values: Values) -> tuple[list[_Panel], list[str]]:
    remarks: list[str] = []

    def liveliest(kind: str, plural: str) -> list[int]:
        swing = values[f"{kind}_max_flow"] - values[f"{kind}_min_flow"]
        if len(swing) > len(LINES):
            counts = {"count": len(swing), "things": plural, "most": len(LINES)}
            remarks.append(
                say("Of {count} {things}, the flow varies most at these {most}.", **counts)
            )
        return sorted(np.argsort(-swing, kind="stable")[: len(LINES)].tolist())

    prefix, chosen = "station_", liveliest("station", say("stations"))
    labels = [shortened(str(name), 95, SMALL) for name in values["station"][chosen]]
    if not chosen:
        k = int(np.argmax(values["max_level"] - values["level"][0]))
        prefix, chosen = "", [k]
        labels = [place_name(str(values["reach"][k]), values["distance"][k])]
        remarks.append(say("There are no stations: this is the place where the level rises most."))
    panels = [
        _Panel(say("level (m)"), labels, values[f"{prefix}level"][:, chosen]),
        _Panel(say("flow (m³/s)"), labels, values[f"{prefix}flow"][:, chosen]),
    ]
    if chosen := liveliest("structure", say("structures")):
        named = zip(values["structure"][chosen], values["structure_kind"][chosen], strict=True)
        labels = [f"{shortened(str(name), 70, SMALL)} ({kind_name(kind)})" for name, kind in named]
        flows = values["structure_flow"][:, chosen]
        panels.append(_Panel(say("flow through\nstructures (m³/s)"), labels, flows))
    return panels, remarks
