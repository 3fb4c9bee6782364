"""The plots of a comparison of measures, by name."""

import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tewor_sim.remedies.outcome import Comparison
from tewor_sim.remedies.sheets import by_storm
from tewor_sim.report.lettering import SMALL, keep_literal, shortened
from tewor_sim.report.page import FAINT, GREY, INK, add_legend, add_remark, titled_page
from tewor_sim.result.score import CLASS_LIMITS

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
_ASSUMED = "The measures rest on assumptions: see measures_assumed.csv."


def figures(outcome: Comparison) -> dict[str, Figure]:
    summary = outcome.summary()
    found = {"measures_compared": _compared(summary)}
    if summary["sizing"] and summary["sizing"]["tried"]:
        found["sizes_tried"] = _sizes(summary)
    for figure in found.values():
        keep_literal(figure)
    return found


def _compared(summary: Summary) -> Figure:
    variants, target = summary["variants"], summary["target"] or {}
    station = target.get("station")
    place = f"at {shortened(station, 90, SMALL)}" if station else "anywhere"
    subject = f"Lowest oxygen {place}, by the {summary['judged_by']}"
    figure, (axes,) = titled_page(summary["name"], subject, [20 + 42 * len(variants)], 125)
    handles: dict[str, Artist] = {}
    for row, variant in enumerate(variants.values()):
        storms = by_storm(variant["stations"][station] if station else variant)
        axes.axhline(row + 0.5, color=FAINT, lw=0.8)
        for k, (storm, own) in enumerate(storms.items()):
            # Each storm on its own line, so that equal values do not hide each other.
            point = own["min_o2"], row + 0.17 * (k - (len(storms) - 1) / 2)
            colour, marker = _STORMS[storm]
            label = "no overflow" if storm == "none" else storm
            (handles[storm],) = axes.plot(*point, marker, color=colour, ms=4, label=label)
            beside: dict[str, Any] = {"textcoords": "offset points", "va": "center_baseline"}
            axes.annotate(str(own["score"]), point, (5, 0), size=SMALL - 1, **beside)
    for limit in CLASS_LIMITS:
        handles["limits"] = axes.axvline(limit, color=_RED, lw=0.5, alpha=0.6, zorder=1)
    handles["limits"].set_label("score limits")
    names = [
        "\n+ ".join(shortened(part, 120, SMALL) for part in label.split(" + ", 2))
        + "\n(meets the target)" * bool(own["meets"])
        for label, own in variants.items()
    ]
    axes.set_yticks(range(len(names)), names)
    highest = axes.dataLim.xmax
    axes.set(ylim=(len(names) - 0.5, -0.5), xlim=(-0.02 * highest, 1.06 * highest))
    axes.set_xlabel("lowest oxygen (mg/l), with the TEWOR score beside each point")
    add_legend(axes, list(handles.values()), columns=6)
    aim = f"Target: {shortened(target['text'], 400, SMALL)}.\n" if target else ""
    add_remark(figure, aim + _ASSUMED)
    return figure


def _sizes(summary: Summary) -> Figure:
    sizing, target = summary["sizing"], summary["target"]
    subject = f"Target: {shortened(target['text'], 260, SMALL)}"
    figure, panels = titled_page(summary["name"], subject, [150, 90], 150)
    tried = sizing["tried"]
    for axes, key in zip(panels, ("min_o2", "score"), strict=True):
        if key == "min_o2":
            axes.plot([own["size"] for own in tried], [own[key] for own in tried], c=GREY, lw=0.6)
        handles: list[Artist] = []
        for meets, label, fill in ((False, "fails", "white"), (True, "meets the target", _BLUE)):
            sizes, values = ([o[k] for o in tried if o["meets"] == meets] for k in ("size", key))
            handles += axes.plot(sizes, values, "o", ms=4, color=_BLUE, mfc=fill, label=label)
        if key == target["key"]:
            aim = axes.axhline(target["value"], color=_RED, lw=0.8, label="target", zorder=1)
        if sizing["size"]:
            label = f"smallest: {sizing['size']:g} {sizing['unit']}"
            handles.append(axes.axvline(sizing["size"], color=INK, lw=0.7, ls="--", label=label))
    oxygen, score = panels
    highest = max(oxygen.dataLim.ymax, 1.0)
    oxygen.set(ylabel="lowest oxygen (mg/l)", ylim=(-0.02 * highest, 1.08 * highest))
    score.set(ylabel="TEWOR score", ylim=(-0.8, 10.8), yticks=(0, 1, 3, 4, 6, 7, 9, 10))
    score.set_xlabel(f"{shortened(sizing['measure'], 250, SMALL)} ({sizing['unit']})")
    add_legend(oxygen, [*handles, aim], columns=4)
    add_remark(figure, f"{textwrap.fill(sizing['answer'], 110)}\n{_ASSUMED}")
    return figure
