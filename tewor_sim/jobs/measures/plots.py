"""The plots of a comparison of measures, by name."""

import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tewor_sim.jobs.measures.kinds import measure_name, unit_name
from tewor_sim.jobs.measures.result import Comparison, by_storm
from tewor_sim.language import say, translated
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.report.page import (
    FAINT,
    GREY,
    INK,
    SMALL,
    add_legend,
    add_remark,
    finished,
    shortened,
    titled_page,
)

Summary = dict[str, Any]

_BLUE, _RED = "#0072b2", "#b2182b"
# The colours are those of the storms in the other plots.
_STORMS = {
    "none": ("#999999", "o"),
    "T=1": (_BLUE, "s"),
    "T=2": ("#009e73", "^"),
    "T=5": ("#e69f00", "D"),
    "T=10": (INK, "v"),
}


def figures(comparison: Comparison) -> dict[str, Figure]:
    summary = comparison.summary()
    found = {"measures_compared": _compared(summary)}
    if summary["sizing"] and summary["sizing"]["tried"]:
        found["sizes_tried"] = _sizes(summary)
    return finished(**found)


def _aim(target: Summary, room: float) -> str:
    return say("Target: {target}", target=shortened(translated(target["text"]), room, SMALL))


def _assumed() -> str:
    return say("The measures rest on assumptions: see measures_assumed.csv.")


def _compared(summary: Summary) -> Figure:
    variants, target = summary["variants"], summary["target"] or {}
    station = target.get("station")
    place = say("at {place}", place=shortened(station, 90, SMALL)) if station else say("anywhere")
    is_by_rain = summary["judged_by"] == "rain series"
    judge = say("the rain series") if is_by_rain else say("the design storms")
    subject = say("Lowest oxygen {place}, by {judge}", place=place, judge=judge)
    figure, (axes,) = titled_page(summary["name"], subject, [20 + 42 * len(variants)], 125)
    handles: dict[str, Artist] = {}
    for row, variant in enumerate(variants.values()):
        storms = by_storm(variant["stations"][station] if station else variant)
        axes.axhline(row + 0.5, color=FAINT, lw=0.8)
        for k, (storm, own) in enumerate(storms.items()):
            # Each storm on its own line, so that equal values do not hide each other.
            point = own["min_o2"], row + 0.17 * (k - (len(storms) - 1) / 2)
            colour, marker = _STORMS[storm]
            label = say("no overflow") if storm == "none" else storm
            (handles[storm],) = axes.plot(*point, marker, color=colour, ms=4, label=label)
            beside: dict[str, Any] = {"textcoords": "offset points", "va": "center_baseline"}
            axes.annotate(str(own["score"]), point, (5, 0), size=SMALL - 1, **beside)
    for limit in CLASS_LIMITS:
        handles["limits"] = axes.axvline(limit, color=_RED, lw=0.5, alpha=0.6, zorder=1)
    handles["limits"].set_label(say("score limits"))
    met = f"\n({say('meets the target')})"
    names = [
        "\n+ ".join(shortened(part, 120, SMALL) for part in measure_name(label).split(" + ", 2))
        + met * bool(own["meets"])
        for label, own in variants.items()
    ]
    axes.set_yticks(range(len(names)), names)
    highest = axes.dataLim.xmax
    axes.set(ylim=(len(names) - 0.5, -0.5), xlim=(-0.02 * highest, 1.06 * highest))
    axes.set_xlabel(say("lowest oxygen (mg/l), with the TEWOR score beside each point"))
    add_legend(axes, list(handles.values()), columns=6)
    add_remark(figure, f"{_aim(target, 400)}.\n{_assumed()}" if target else _assumed())
    return figure


def _sizes(summary: Summary) -> Figure:
    sizing, target = summary["sizing"], summary["target"]
    figure, panels = titled_page(summary["name"], _aim(target, 260), [150, 90], 150)
    tried = sizing["tried"]
    for axes, key in zip(panels, ("min_o2", "score"), strict=True):
        if key == "min_o2":
            axes.plot([own["size"] for own in tried], [own[key] for own in tried], c=GREY, lw=0.6)
        handles: list[Artist] = []
        for meets, label, fill in (
            (False, say("fails"), "white"),
            (True, say("meets the target"), _BLUE),
        ):
            sizes, values = ([o[k] for o in tried if o["meets"] == meets] for k in ("size", key))
            handles += axes.plot(sizes, values, "o", ms=4, color=_BLUE, mfc=fill, label=label)
        if key == target["key"]:
            aim = axes.axhline(target["value"], color=_RED, lw=0.8, label=say("target"), zorder=1)
        if sizing["size"]:
            label = say(
                "smallest: {size:g} {unit}", size=sizing["size"], unit=unit_name(sizing["unit"])
            )
            handles.append(axes.axvline(sizing["size"], color=INK, lw=0.7, ls="--", label=label))
    oxygen, score = panels
    highest = max(oxygen.dataLim.ymax, 1.0)
    oxygen.set(ylabel=say("lowest oxygen (mg/l)"), ylim=(-0.02 * highest, 1.08 * highest))
    score.set(ylabel=say("TEWOR score"), ylim=(-0.8, 10.8), yticks=(0, 1, 3, 4, 6, 7, 9, 10))
    name = shortened(measure_name(sizing["measure"]), 250, SMALL)
    score.set_xlabel(f"{name} ({unit_name(sizing['unit'])})")
    add_legend(oxygen, [*handles, aim], columns=4)
    answer = translated(sizing["answer"])
    add_remark(figure, f"{textwrap.fill(answer, 110)}\n{_assumed()}")
    return figure
