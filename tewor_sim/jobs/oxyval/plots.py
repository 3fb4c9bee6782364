"""The three kinds of figure in the report on Oxy-val, with a row for each water."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tewor_sim._jit import Floats, Indices
from tewor_sim.jobs.oxyval.balance import DUCKWEED, OVERFLOW
from tewor_sim.jobs.oxyval.job import Screening, solved_of
from tewor_sim.jobs.oxyval.result import RISKS, shares
from tewor_sim.jobs.oxyval.solved import Solved
from tewor_sim.language import say
from tewor_sim.report.digits import source_name
from tewor_sim.report.page import (
    FAINT,
    GREY,
    INK,
    SMALL,
    add_heading,
    add_remark,
    blank_page,
    finished,
    legend_of,
    shortened,
    style_axes,
)

MOST_WATERS = 36
# In points.
_ROW_HEIGHT, _MARGINS, _NAME_WIDTH = 13.0, 115.0, 110.0
# Okabe and Ito's colours for the colour-blind.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_CASES: tuple[dict[str, Any], ...] = (
    {"marker": "o", "markersize": 9, "color": GREY, "fillstyle": "none"},
    {"marker": "s", "markersize": 5.5, "color": _COLOURS[1]},
    {"marker": "D", "markersize": 3, "color": _COLOURS[0]},
)
_NORM = {"marker": "|", "markersize": 11, "markeredgewidth": 1.5, "color": INK}
_MEASURED = {"marker": "x", "markersize": 5.5, "color": INK}


def figures(screening: Screening) -> dict[str, Figure]:
    solved = solved_of(screening)
    rows, which = _selection(solved, np.arange(len(solved.waters)), say("waters"))
    by_source = say("Oxygen demand by source"), _by_source(solved, rows)
    by_fraction = say("Oxygen demand by fraction"), _by_fraction(solved, rows)
    return finished(
        oxygen=_oxygen(solved, rows, which),
        demand_by_source=_demand(solved, rows, which, *by_source),
        demand_by_fraction=_demand(solved, rows, which, *by_fraction),
        measured=_measured(solved),
    )


def _selection(s: Solved, among: Indices, what: str) -> tuple[Indices, str]:
    """The waters to draw, and the words for them."""
    if len(among) <= MOST_WATERS:
        return among, ""
    ranked = s.worst(len(s.waters))
    words = say(
        "the {shown} of {count} {waters} that are lowest against their norm",
        shown=MOST_WATERS,
        count=len(among),
        waters=what,
    )
    return ranked[np.isin(ranked, among)][:MOST_WATERS], words


def _page(
    s: Solved, rows: Indices, title: str, which: str, labels: Sequence[str]
) -> tuple[Figure, list[Axes]]:
    """A panel for each of the `labels`, side by side."""
    figure = blank_page(_ROW_HEIGHT * max(len(rows), 4) + _MARGINS, layout="constrained")
    add_heading(figure, title, which)
    panels: list[Axes] = list(figure.subplots(1, len(labels), sharey=True, squeeze=False)[0])
    for axes, label in zip(panels, labels, strict=True):
        style_axes(axes)
        axes.set_xlabel(label)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axes.grid(color=FAINT, linewidth=0.5)
        axes.set_axisbelow(True)
    panels[0].set_yticks(range(len(rows)), [""] * len(rows))
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    for place, row in enumerate(rows):
        _beside(panels[0], place, shortened(s.waters.names[row], _NAME_WIDTH, SMALL), left=True)
    return figure, panels


def _beside(axes: Axes, place: int, text: str, *, left: bool, bold: bool = False) -> None:
    axes.annotate(
        text,
        (0 if left else 1, place),
        xycoords=("axes fraction", "data"),
        xytext=(-7 if left else 5, 0),
        textcoords="offset points",
        ha="right" if left else "left",
        va="center",
        fontsize=SMALL,
        fontweight="bold" if bold else "normal",
    )


def _legend(figure: Figure, handles: Sequence[Artist], remark: str) -> None:
    """Under the axes, with the remark as its title: matplotlib would draw them over each other."""
    if not handles:
        add_remark(figure, remark)
        return
    legend = legend_of(figure, handles, loc="outside lower center", ncols=4, title=remark)
    legend.get_title().set_color(GREY)


def _case(case: int) -> dict[str, Any]:
    labels = say("steady"), say("with duckweed"), say("with duckweed and overflow")
    return _CASES[case] | {"label": labels[case]}


def _dots(axes: Axes, values: Floats, style: dict[str, Any]) -> Artist:
    places = np.arange(len(values))
    return axes.plot(np.maximum(values, 0), places, linestyle="", clip_on=False, **style)[0]


def _from_zero(axes: Axes) -> None:
    highest = axes.dataLim.x1
    axes.set_xlim(0, 1.08 * highest if highest > 0 else 1)


def _oxygen(s: Solved, rows: Indices, which: str) -> Figure:
    figure, (axes,) = _page(s, rows, say("Steady oxygen against the norm"), which, ["O₂, mg/l"])
    oxygen = s.values("oxygen")[rows]
    handles = [_dots(axes, values, _case(case)) for case, values in enumerate(oxygen.T)]
    handles.append(_dots(axes, s.waters.records["norm"][rows], _NORM | {"label": "norm"}))
    _from_zero(axes)
    risks = say("low risk"), say("moderate risk"), say("high risk"), say("very high risk")
    for place, risk in enumerate(s.risk[rows]):
        _beside(axes, place, risks[risk], left=False, bold=risk >= RISKS.index("high"))
    _legend(figure, handles, say("At 0 the demand exceeds the supply.") if oxygen.min() < 0 else "")
    return figure


def _loads_of(s: Solved, row: int) -> range:
    return range(s.waters.records["first_load"][row], s.waters.records["end_load"][row])


def _by_fraction(s: Solved, rows: Indices) -> list[tuple[str, Floats]]:
    demand = np.array([s.demand[_loads_of(s, row)].sum(axis=0) for row in rows])
    fractions = say("fine BOD"), "ammonium", say("coarse BOD that settles")
    return list(zip(fractions, demand.T, strict=True))


def _by_source(s: Solved, rows: Indices) -> list[tuple[str, Floats]]:
    """The sources with the largest shares get a colour, and the rest go together."""
    names, share = s.waters.load_names, shares(s)
    weights: Counter[str] = Counter()
    for row in rows:
        weights.update({names[k]: share[k] for k in _loads_of(s, row)})
    named = [name for name, weight in weights.most_common(len(_COLOURS)) if weight]
    demand = np.zeros((len(named) + 1, len(rows)))
    for place, row in enumerate(rows):
        for k in _loads_of(s, row):
            demand[named.index(names[k]) if names[k] in named else -1, place] += s.demand[k].sum()
    parts = list(zip((*map(source_name, named), say("all others")), demand, strict=True))
    return parts if demand[-1].any() else parts[:-1]


def _demand(
    s: Solved, rows: Indices, which: str, title: str, parts: list[tuple[str, Floats]]
) -> Figure:
    labels = [say("total, kg O₂/d"), say("per m² of water, g O₂/m²/d")]
    figure, panels = _page(s, rows, title, which, labels)
    colours = (*_COLOURS, "#bbbbbb")
    divisors = np.full(len(rows), 1000.0), s.waters.records["area"][rows]
    for axes, divisor in zip(panels, divisors, strict=True):
        left = np.zeros(len(rows))
        for (_, demand), colour in zip(parts, colours, strict=False):
            widths = demand / divisor
            axes.barh(range(len(rows)), widths, 0.7, left, color=colour, ec="white", lw=0.3)
            left = left + widths
        _from_zero(axes)
    handles = [
        Patch(color=colour, label=shortened(name, 85, SMALL))
        for (name, _), colour in zip(parts, colours, strict=False)
    ]
    remark = say(
        "In the days after an overflow; without what the supply and the waters above bring."
    )
    _legend(figure, handles, remark if s.total_demand[rows].any() else say("There are no sources."))
    return figure


def _measured(s: Solved) -> Figure:
    measured = s.waters.measured
    known = np.flatnonzero(np.isfinite(list(measured.values())).any(axis=0))
    if len(known) and len(s.waters) > MOST_WATERS:
        rows, which = _selection(s, known, say("measured waters"))
        which = which or say(
            "the {shown} of {count} waters that have measurements",
            shown=len(known),
            count=len(s.waters),
        )
    else:
        rows, which = _selection(s, np.arange(len(s.waters)), say("waters"))
    computed = {
        "o2": ("O₂, mg/l", s.values("oxygen")),
        "bod": (say("BOD₅, mg/l"), s.bod),
        "nh4": ("NH₄, mg N/l", s.values("nh4")),
        "sod": (say("SOD, g/m²/d"), s.values("sod")),
    }
    labels = [label for label, _ in computed.values()]
    figure, panels = _page(s, rows, say("Computed beside measured"), which, labels)
    for axes, (name, (_, values)) in zip(panels, computed.items(), strict=True):
        handles = [_dots(axes, values[rows, case], _case(case)) for case in (DUCKWEED, OVERFLOW)]
        handles.append(_dots(axes, measured[name][rows], _MEASURED | {"label": say("measured")}))
        _from_zero(axes)
    _legend(figure, handles, "" if len(known) else say("No measurements were given."))
    return figure
