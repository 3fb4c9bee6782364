"""`report.html` and the plots of a screening.

The plots are the three kinds in the Oxy-val report, with a row for each water. Everything here
reads the arrays, as a summary of many waters takes long.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tewor_sim._jit import Floats, Indices
from tewor_sim.jobs.oxyval.balance import DUCKWEED, OVERFLOW
from tewor_sim.jobs.oxyval.keys import FARMLAND_KEYS, WATER_KEYS
from tewor_sim.jobs.oxyval.result import (
    FACTOR_NOTE,
    HIGH_RISK,
    RISKS,
    Screening,
    Solved,
    oxygen_table,
    risk_table,
    solved_of,
)
from tewor_sim.jobs.oxyval.sensitivity import rating_of
from tewor_sim.language import number, say, translated
from tewor_sim.report import digits, page
from tewor_sim.report.charts import Axis, Chart, Line, category_axis
from tewor_sim.report.digits import source_name
from tewor_sim.report.document import Block, Chooser, Control, Document, Picture, Section, View
from tewor_sim.report.labels import described, label_of, setting, source_rows
from tewor_sim.report.page import FAINT, GREY, INK, LINES, SMALL, shortened
from tewor_sim.report.words import listing
from tewor_sim.table import MOST_ROWS, NOTHING, Cell, Row, Table, rest_in, sentences

_SIZES = ("length", "width", "depth", "area", "supply", "Klmin")
_DEFAULTS = {name: key.default for name, key in WATER_KEYS.items() if key.default is not None}

_MOST_PLOTTED = 36
# In points.
_ROW_HEIGHT, _MARGINS, _NAME_WIDTH = 13.0, 115.0, 110.0
# Okabe and Ito's colours for the colour-blind.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_CASE_LOOKS: tuple[dict[str, Any], ...] = (
    {"marker": "o", "markersize": 9, "color": GREY, "fillstyle": "none"},
    {"marker": "s", "markersize": 5.5, "color": _COLOURS[1]},
    {"marker": "D", "markersize": 3, "color": _COLOURS[0]},
)
_NORM = {"marker": "|", "markersize": 11, "markeredgewidth": 1.5, "color": INK}
_MEASURED = {"marker": "x", "markersize": 5.5, "color": INK}


def document(screening: Screening) -> Document:
    solved = solved_of(screening)
    rows, count = solved.worst(MOST_ROWS).tolist(), len(solved.waters)
    more = rest_in("oxyval_waters.csv", len(rows), count)
    meaning = say(
        "The risk follows from the oxygen with duckweed and overflow, over the norm: low above "
        "1.25, moderate from 1, high from 0.75, and very high below that."
    )
    scores = [risk_table(solved, say("Waters by risk"), meaning), _oxygen_table(solved, rows, more)]
    pictures = [Picture("oxygen", say("The steady oxygen of each water against its norm."))]
    if np.isfinite(list(solved.waters.measured.values())).any():
        pictures.append(Picture("measured", say("Computed beside measured values.")))
    demands = [
        Picture("demand_by_source", say("The oxygen demand of each water, by source.")),
        Picture("demand_by_fraction", say("The oxygen demand of each water, by fraction.")),
    ]
    return Document(
        say("Screening with Oxy-val"),
        solved.waters.names[0] if count == 1 else say("{count} waters", count=count),
        list(_conclusion(solved, rows[0])),
        scores=Section(say("Risk"), scores),
        profile=Section(say("Oxygen against the norm"), pictures),
        curves=Section(say("Each water"), [_each_water(solved, rows, more)]),
        budget=Section(say("Oxygen demand"), demands),
        inputs=_inputs(solved, rows),
    )


def _conclusion(s: Solved, worst: int) -> Iterator[str]:
    count, failing = len(s.waters), int((s.risk >= HIGH_RISK).sum())
    if count == 1 and failing:
        yield say("The oxygen of this water is under its norm.")
    elif count == 1:
        yield say("The oxygen of this water meets its norm.")
    else:
        yield say(
            "The oxygen is under the norm in {failing} of {count} waters.",
            failing=failing,
            count=count,
        )
    yield say(
        "Lowest against its norm of {norm:g} mg/l is {name}, with {oxygen} mg/l: the risk is "
        "{risk}.",
        name=s.waters.names[worst],
        norm=s.waters.records["norm"][worst],
        oxygen=digits.oxygen(s.oxygen[worst, OVERFLOW]),
        risk=translated(RISKS[s.risk[worst]]),
    )
    yield say("This is the steady oxygen with duckweed, in the days after the yearly overflow.")


def _oxygen_table(s: Solved, shown: list[int], more: str) -> Table:
    sensitivity = say(
        "A water's sensitivity to organic load follows from its wind class, in our reading of the "
        "Oxy-val report: high if sheltered, moderate in the open, and low if exposed or flowing."
    )
    notes, (_, reasons) = [sensitivity, translated(FACTOR_NOTE)], s.critical_factors()
    for reason in filter(None, dict.fromkeys(reasons[k] for k in shown)):
        names = listing([s.waters.names[k] for k in shown if reasons[k] == reason])
        notes.append(say("No factor for {names}: {reason}.", names=names, reason=reason))
    title = say("Steady oxygen in mg/l, the lowest against the norm first")
    table = oxygen_table(s, shown, title, sentences(*notes, more))
    # The terminal has no room for this column.
    rows = [
        (*row[:2], translated(s.sensitivity[k]), *row[2:])
        for k, row in zip(shown, table.rows, strict=True)
    ]
    headings = (*table.headings[:2], say("sensitivity"), *table.headings[2:])
    return replace(table, headings=headings, rows=rows, text_columns=4)


def _each_water(s: Solved, shown: list[int], more: str) -> Chooser:
    waters, shares, oxygen = s.waters, s.shares, s.oxygen
    factors, _ = s.critical_factors(by_load=True)
    across = category_axis("", (say("steady"), say("with duckweed"), say("also overflow")))
    highest = oxygen[shown].max(), waters.records["norm"][shown].max()
    up = Axis(say("oxygen (mg/l)"), holds=highest)
    headings = (
        *(say("source"), say("reliability"), say("sensitivity")),
        *(say("demand (g O₂/d)"), say("share (%)"), say("critical factor")),
    )
    note = say(
        "Table 4.1 of the Oxy-val report rates how reliable a source's usual figures are, and how "
        "sensitive the outcome generally is to its load."
    )
    title = say("Sources, in the days after an overflow")
    views = []
    for place, k in enumerate(shown):
        norm = waters.records["norm"][k]
        label = say("norm: {norm:g} mg/l", norm=norm)
        lines = [
            Line(say("steady oxygen"), range(3), oxygen[k], LINES[0], "bars"),
            Line(label, (across.low, across.high), [norm] * 2, LINES[1] | {"color": INK}),
        ]
        rows = [
            (
                source_name(name := waters.load_names[j]),
                *(translated(word) if word else NOTHING for word in rating_of(name)),
                digits.significant(s.demand[j].sum()),
                *(number(100 * shares[j], ".1f"), digits.critical_factor(factors[j])),
            )
            for j in sorted(waters.loads_of(k), key=lambda j: -shares[j])
        ]
        sources = Table(title, headings, rows, note, 3).capped("oxyval_sources.csv")
        views.append(View({"water": place}, [Chart(waters.names[k], across, up, lines), sources]))
    return Chooser([Control("water", say("Water"), [waters.names[k] for k in shown])], views, more)


def _inputs(s: Solved, shown: list[int]) -> list[Block]:
    waters, records, shown = s.waters, s.waters.records, sorted(shown)
    more = rest_in(say("the file of waters"), len(shown), len(waters))
    sizes: list[Row] = [
        [waters.names[k], *(setting(key, float(records[key][k])) for key in _SIZES)] for k in shown
    ]
    headings = [
        say("water"),
        *(label_of(key).heading for key in _SIZES[:-1]),
        say("transfer by wind class (m/d)"),
    ]
    values = {key: waters.entries.values(key, default) for key, default in _DEFAULTS.items()}
    shared = [key for key, by_water in values.items() if np.ptp(by_water) == 0]

    def row(key: str, k: int) -> Row:
        words = {code: word for word, code in WATER_KEYS[key].choices.items()}
        value, default = float(values[key][k]), _DEFAULTS[key]
        return described(key), setting(key, words.get(value, value), words.get(default, default))

    common = [row(key, 0) for key in shared]
    common += [
        (described(key), Cell(say("{value}, or the water's own", value=setting(key, default).text)))
        for key, default in ((k, WATER_KEYS[k].shown_default) for k in values if k not in shared)
    ]
    farmland = {key: waters.entries.values(key) for key in FARMLAND_KEYS}
    classes = [say("low"), say("medium"), say("high")]
    single: list[Row] = []
    for k in shown:
        changed = [key for key in values if key not in shared and values[key][k] != _DEFAULTS[key]]
        settings = [*(row(key, k) for key in changed), *source_rows(waters.source_tables(k))]
        settings += [
            (described(key), classes[int(value)] if key == "manure" else setting(key, value))
            for key, by_water in farmland.items()
            if not np.isnan(value := float(by_water[k]))
        ]
        if (below := records["feeds"][k]) >= 0:
            settings.append((say("flows into"), waters.names[below]))
        single += [(waters.names[k], *cells) for cells in settings]
    pair = say("setting"), say("value")
    return [
        Table(say("Waters"), headings, sizes, more),
        Table(say("General"), pair, common),
        Table(say("Values and sources of single waters"), (say("water"), *pair), single, more, 2),
    ]


def figures(screening: Screening) -> dict[str, Figure]:
    solved = solved_of(screening)
    rows, which = _selection(solved, np.arange(len(solved.waters)), say("waters"))
    by_source = say("Oxygen demand by source"), _by_source(solved, rows)
    by_fraction = say("Oxygen demand by fraction"), _by_fraction(solved, rows)
    return page.finished(
        oxygen=_oxygen_figure(solved, rows, which),
        demand_by_source=_demand_figure(solved, rows, which, *by_source),
        demand_by_fraction=_demand_figure(solved, rows, which, *by_fraction),
        measured=_measured_figure(solved),
    )


def _selection(s: Solved, among: Indices, what: str) -> tuple[Indices, str]:
    """The waters to draw, and the words for them."""
    if len(among) <= _MOST_PLOTTED:
        return among, ""
    ranked = s.worst(len(s.waters))
    words = say(
        "the {shown} of {count} {waters} that are lowest against their norm",
        shown=_MOST_PLOTTED,
        count=len(among),
        waters=what,
    )
    return ranked[np.isin(ranked, among)][:_MOST_PLOTTED], words


def _row_figure(
    s: Solved, rows: Indices, title: str, which: str, labels: Sequence[str]
) -> tuple[Figure, list[Axes]]:
    """A panel for each of the `labels`, side by side."""
    figure = page.blank_page(_ROW_HEIGHT * max(len(rows), 4) + _MARGINS, layout="constrained")
    page.add_heading(figure, title, which)
    panels: list[Axes] = list(figure.subplots(1, len(labels), sharey=True, squeeze=False)[0])
    for axes, label in zip(panels, labels, strict=True):
        page.style_axes(axes)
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
        page.add_remark(figure, remark)
        return
    legend = page.legend_of(figure, handles, loc="outside lower center", ncols=4, title=remark)
    legend.get_title().set_color(GREY)


def _case_look(case: int) -> dict[str, Any]:
    labels = say("steady"), say("with duckweed"), say("with duckweed and overflow")
    return _CASE_LOOKS[case] | {"label": labels[case]}


def _dots(axes: Axes, values: Floats, style: dict[str, Any]) -> Artist:
    places = np.arange(len(values))
    return axes.plot(np.maximum(values, 0), places, linestyle="", clip_on=False, **style)[0]


def _from_zero(axes: Axes) -> None:
    highest = axes.dataLim.x1
    axes.set_xlim(0, 1.08 * highest if highest > 0 else 1)


def _oxygen_figure(s: Solved, rows: Indices, which: str) -> Figure:
    figure, (axes,) = _row_figure(
        s, rows, say("Steady oxygen against the norm"), which, ["O₂, mg/l"]
    )
    oxygen = s.values("oxygen")[rows]
    handles = [_dots(axes, values, _case_look(case)) for case, values in enumerate(oxygen.T)]
    handles.append(_dots(axes, s.waters.records["norm"][rows], _NORM | {"label": "norm"}))
    _from_zero(axes)
    risks = say("low risk"), say("moderate risk"), say("high risk"), say("very high risk")
    for place, risk in enumerate(s.risk[rows]):
        _beside(axes, place, risks[risk], left=False, bold=risk >= HIGH_RISK)
    _legend(figure, handles, say("At 0 the demand exceeds the supply.") if oxygen.min() < 0 else "")
    return figure


def _by_fraction(s: Solved, rows: Indices) -> list[tuple[str, Floats]]:
    demand = np.array([s.demand[s.waters.loads_of(row)].sum(axis=0) for row in rows])
    fractions = say("fine BOD"), "ammonium", say("coarse BOD that settles")
    return list(zip(fractions, demand.T, strict=True))


def _by_source(s: Solved, rows: Indices) -> list[tuple[str, Floats]]:
    """The sources with the largest shares get a colour, and the rest go together."""
    names, share = s.waters.load_names, s.shares
    weights: Counter[str] = Counter()
    for row in rows:
        weights.update({names[k]: share[k] for k in s.waters.loads_of(row)})
    named = [name for name, weight in weights.most_common(len(_COLOURS)) if weight]
    demand = np.zeros((len(named) + 1, len(rows)))
    for place, row in enumerate(rows):
        for k in s.waters.loads_of(row):
            demand[named.index(names[k]) if names[k] in named else -1, place] += s.demand[k].sum()
    parts = list(zip((*map(source_name, named), say("all others")), demand, strict=True))
    return parts if demand[-1].any() else parts[:-1]


def _demand_figure(
    s: Solved, rows: Indices, which: str, title: str, parts: list[tuple[str, Floats]]
) -> Figure:
    labels = [say("total, kg O₂/d"), say("per m² of water, g O₂/m²/d")]
    figure, panels = _row_figure(s, rows, title, which, labels)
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


def _measured_figure(s: Solved) -> Figure:
    measured = s.waters.measured
    known = np.flatnonzero(np.isfinite(list(measured.values())).any(axis=0))
    if len(known) and len(s.waters) > _MOST_PLOTTED:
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
    figure, panels = _row_figure(s, rows, say("Computed beside measured"), which, labels)
    for axes, (name, (_, values)) in zip(panels, computed.items(), strict=True):
        handles = [
            _dots(axes, values[rows, case], _case_look(case)) for case in (DUCKWEED, OVERFLOW)
        ]
        handles.append(_dots(axes, measured[name][rows], _MEASURED | {"label": say("measured")}))
        _from_zero(axes)
    _legend(figure, handles, "" if len(known) else say("No measurements were given."))
    return figure
