"""The plots of a mixing-zone test: concentration over distance, against the standards."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tewor_sim.jobs.immission.result import Immission, by_severity, profile_distances
from tewor_sim.jobs.immission.verdict import SIGNIFICANT
from tewor_sim.language import say, translated
from tewor_sim.report.page import (
    GREY,
    INK,
    LARGE,
    LINES,
    add_legend,
    add_remark,
    finished,
    shortened,
    titled_page,
)

_MOST_PLOTS = 12


def figures(outcome: Immission) -> dict[str, Figure]:
    """One for each of the substances that are worst off, the worst first."""
    summary = outcome.summary()
    names = by_severity(summary["substances"])[:_MOST_PLOTS]
    found = {
        f"immission_plot{f'_{rank}' if rank > 1 else ''}": _figure(outcome, summary, name)
        for rank, name in enumerate(names, 1)
    }
    return finished(**found)


def _figure(outcome: Immission, summary: dict[str, Any], name: str) -> Figure:
    own, x = summary["substances"][name], profile_distances(summary)
    verdict = say("passes") if own["passes"] else say("fails")
    subject = f"{shortened(name, 300, LARGE)}: {verdict}"
    figure, (axes,) = titled_page(outcome.name, subject, [210], 130)
    water = own["background"] + (own["effluent"] - own["background"]) / outcome.mixing_factor(x)
    axes.plot(x, water, label=say("on the plume's axis"), **LINES[0])
    limits = {
        say("yearly standard"): own["standard"],
        say("background + 10 % of the standard"): own["background"] + SIGNIFICANT * own["standard"],
        "MAC": own["mac"],
    }
    for (label, limit), line in zip(limits.items(), LINES[1:], strict=False):
        if limit:
            axes.axhline(limit, label=say("{name}: {limit:.4g}", name=label, limit=limit), **line)
    for label, distance, value, marker in (
        (say("test distance"), summary["test_distance"], own["concentration"], "o"),
        (say("MAC distance"), summary["mac_distance"], own["mac_concentration"], "s"),
    ):
        label = say("{name}, {at:.4g} m: {value:.4g}", name=label, at=distance, value=value)
        axes.plot(distance, value, marker, color=INK, markersize=4, label=label)
    add_legend(axes, list(axes.lines), 2)
    axes.set(xscale="log", yscale="log" if water.min() > 0 else "linear", xlim=(x[0], x[-1]))
    axes.set(
        xlabel=say("distance from the pipe, m"),
        ylabel=say("concentration, {unit}", unit=summary["unit"]),
    )
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color=GREY, alpha=0.15, linewidth=0.5)
    notes = say("Our assumptions are in immission_notes.csv.")
    if outcome.warnings:
        notes = say("Our assumptions and warnings are in immission_notes.csv.")
    add_remark(figure, f"{translated(summary['notice'])}\n{notes}")
    return figure
