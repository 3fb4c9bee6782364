"""The plot of a BOD analysis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tewor_sim.emission.bod import BodAnalysis
from tewor_sim.emission.bod_curves import first_order_share
from tewor_sim.emission.bod_series import REFERENCE_DAY
from tewor_sim.report.lettering import LARGE, NORMAL, SMALL, keep_literal, shortened
from tewor_sim.report.page import GREY, INK, LINES, PAGE_WIDTH, add_legend, add_remark

_MEASURED: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 3.5, "ls": "", "zorder": 3}


def bod_figure(analysis: BodAnalysis) -> Figure:
    """The series with both fitted curves, and the regression that gives BOD-infinity."""
    figure = Figure(figsize=(PAGE_WIDTH / 72, 6), dpi=150, layout="constrained", facecolor="white")
    name = shortened(analysis.name or "Laboratory series", PAGE_WIDTH - 20, LARGE)
    figure.suptitle(f"{name}\nBOD-infinity and the T correction", fontsize=LARGE, color=INK)
    panels = figure.subplots(2)
    for axes, draw in zip(panels, (_draw_series, _draw_regression), strict=True):
        draw(axes, analysis)
        add_legend(axes, list(axes.lines), 2)
        axes.spines[:].set_color(GREY)
        axes.tick_params(color=GREY, labelsize=SMALL)
    add_remark(
        figure,
        f"COD {analysis.cod:g} mg/l, alpha {analysis.alpha:.2f}, T {analysis.t_percent:.1f} %, "
        f"correction {analysis.correction:.3f}."
        + " There are warnings: see summary.json."
        * bool(analysis.warnings),
    )
    keep_literal(figure)
    return figure


def _draw_series(axes: Axes, a: BodAnalysis) -> None:
    end = 1.1 * a.days[-1]
    axes.plot(a.days, a.bod, label="measured", **_MEASURED)
    days = np.linspace(REFERENCE_DAY, end, 200)
    axes.plot(days, a.bod_ultimate * np.exp(a.slope / days), label="regression", **LINES[0])
    axes.axhline(a.bod_ultimate, label=f"BOD-infinity: {a.bod_ultimate:.2f} mg/l", **LINES[4])
    if a.rate and a.first_order_ultimate:
        days = np.linspace(0, end, 200)
        label = f"first order: {a.rate:.3g} ± {a.rate_stderr:.2g} per day"
        curve = a.first_order_ultimate * first_order_share(a.rate, days)
        axes.plot(days, curve, label=label, **LINES[1])
    axes.set_xlim(0, end)
    axes.locator_params(axis="x", integer=True)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_xlabel("day n", fontsize=NORMAL)
    axes.set_ylabel("BOD, mg/l", fontsize=NORMAL)


def _draw_regression(axes: Axes, a: BodAnalysis) -> None:
    days, bod = np.array([a.days, a.bod])[:, a.days.index(REFERENCE_DAY) :]
    axes.plot(1 / days, np.log(bod / a.bod5), label="measured", **_MEASURED)
    ends = np.array([0, 1.05 / REFERENCE_DAY])
    label = f"{a.intercept:.4f} − {-a.slope:.4f} / n, R² {a.r2:.4f}"
    axes.plot(ends, a.intercept + a.slope * ends, label=label, **LINES[0])
    axes.set_xlim(*ends)
    axes.set_xlabel("1 / n, per day", fontsize=NORMAL)
    axes.set_ylabel("ln(BODn / BOD5)", fontsize=NORMAL)
