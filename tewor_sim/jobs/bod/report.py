"""The plot of a BOD analysis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tewor_sim.jobs.bod.result import BodAnalysis
from tewor_sim.jobs.bod.series import REFERENCE_DAY, first_order_share
from tewor_sim.language import say
from tewor_sim.report.page import INK, LINES, add_legend, add_remark, finished, titled_page

_MEASURED: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 3.5, "ls": "", "zorder": 3}


def figures(analysis: BodAnalysis) -> dict[str, Figure]:
    """The series with both fitted curves, and the regression that gives BOD-infinity."""
    name = analysis.name or say("Laboratory series")
    subject = say("BOD-infinity and the T correction")
    figure, panels = titled_page(name, subject, [140, 140], 152, share_x=False)
    for axes, draw in zip(panels, (_draw_series, _draw_regression), strict=True):
        draw(axes, analysis)
        add_legend(axes, list(axes.lines), 2)
    remark = say(
        "COD {cod:g} mg/l, alpha {alpha:.2f}, T {t:.1f} %, correction {correction:.3f}.",
        cod=analysis.cod,
        alpha=analysis.alpha,
        t=analysis.t_percent,
        correction=analysis.correction,
    )
    warned = [say("There are warnings: see summary.json.")] * bool(analysis.warnings)
    add_remark(figure, " ".join([remark, *warned]))
    return finished(bod_plot=figure)


def _draw_series(axes: Axes, a: BodAnalysis) -> None:
    end = 1.1 * a.days[-1]
    axes.plot(a.days, a.bod, label=say("measured"), **_MEASURED)
    days = np.linspace(REFERENCE_DAY, end, 200)
    axes.plot(days, a.bod_ultimate * np.exp(a.slope / days), label=say("regression"), **LINES[0])
    label = say("BOD-infinity: {bod:.2f} mg/l", bod=a.bod_ultimate)
    axes.axhline(a.bod_ultimate, label=label, **LINES[4])
    if a.rate and a.first_order_ultimate:
        days = np.linspace(0, end, 200)
        label = say("first order: {k:.3g} ± {error:.2g} per day", k=a.rate, error=a.rate_stderr)
        curve = a.first_order_ultimate * first_order_share(a.rate, days)
        axes.plot(days, curve, label=label, **LINES[1])
    axes.set_xlim(0, end)
    axes.locator_params(axis="x", integer=True)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_xlabel(say("day n"))
    axes.set_ylabel(say("BOD, mg/l"))


def _draw_regression(axes: Axes, a: BodAnalysis) -> None:
    days, bod = np.array([a.days, a.bod])[:, a.days.index(REFERENCE_DAY) :]
    axes.plot(1 / days, np.log(bod / a.bod5), label=say("measured"), **_MEASURED)
    ends = np.array([0, 1.05 / REFERENCE_DAY])
    label = say("{a:.4f} − {b:.4f} / n, R² {r2:.4f}", a=a.intercept, b=-a.slope, r2=a.r2)
    axes.plot(ends, a.intercept + a.slope * ends, label=label, **LINES[0])
    axes.set_xlim(*ends)
    axes.set_xlabel(say("1 / n, per day"))
    axes.set_ylabel(say("ln(BODn / BOD5)"))
