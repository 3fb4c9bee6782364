"""What all plots share: the page, its heading, the axes' look and the lines of the storms."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from tewor_sim.constants import RETURN_PERIODS
from tewor_sim.report.lettering import LARGE, NORMAL, SMALL, shortened
from tewor_sim.result.result import Result
from tewor_sim.scenario.scenario import tables_of

INK, GREY, FAINT = "#1a1a1a", "#666666", "#e3e3e3"
# In points: the text width of A4, and the least of it that is left for the axes.
PAGE_WIDTH, AXES_WIDTH = 475.0, 370.0
_POINTS_PER_INCH = 72

# Okabe and Ito's colours for the colour-blind; the dashes serve black-and-white print.
LINES: tuple[dict[str, Any], ...] = (
    {"color": "#0072b2", "linestyle": "-"},
    {"color": "#e69f00", "linestyle": (0, (5, 1.2))},
    {"color": "#009e73", "linestyle": (0, (4, 1, 1, 1))},
    {"color": "#cc79a7", "linestyle": (0, (2, 1))},
    {"color": INK, "linestyle": (0, (1, 1))},
)
# The symbol and the colour of each kind of landmark.
MARKERS = {
    "overflow": ("v", "#8c510a"),
    "weir": ("s", INK),
    "culvert": ("D", GREY),
    "pump": ("P", "#009e73"),
    "outlet": ("X", "#0072b2"),
    "station": ("o", "white"),
}
STORM_LINES: dict[int | None, dict[str, Any]] = {
    None: {"color": "#999999", "linestyle": "-"},
    1: LINES[0],
    2: LINES[2],
    5: LINES[1],
    10: {"color": INK, "linestyle": (0, (2, 1))},
}


def storm_name(run: Result) -> str:
    period = run.return_period
    return f"T = {period} year{'s' if period > 1 else ''}" if period else "baseline"


def storm_line(run: Result) -> dict[str, Any]:
    return {**STORM_LINES[run.return_period], "label": storm_name(run)}


def storms_of(runs: Sequence[Result]) -> str:
    if len(runs) > 1:
        return "the design storms"
    overflows = tables_of(runs[0].scenario).overflows
    if not overflows or not runs[0].return_period:
        return "baseline (no overflow)"
    # A measured spill is the same for every return period, and so belongs to none.
    is_given = all(
        o.return_periods == RETURN_PERIODS and len(set(map(o.hydrograph, RETURN_PERIODS))) == 1
        for o in overflows
    )
    if is_given and any(not o.paved_ha for o in overflows):
        return "the spill as given"
    return storm_name(runs[0])


def new_page(
    runs: Sequence[Result], subject: str, heights: Sequence[float], margins: float
) -> tuple[Figure, list[Axes]]:
    return titled_page(runs[0].scenario.name, f"{subject}, {storms_of(runs)}", heights, margins)


def titled_page(
    name: str, subject: str, heights: Sequence[float], margins: float
) -> tuple[Figure, list[Axes]]:
    """Axes of `heights` points under each other, and `margins` points for the text round them."""
    size = PAGE_WIDTH / _POINTS_PER_INCH, (sum(heights) + margins) / _POINTS_PER_INCH
    figure = Figure(figsize=size, dpi=150, layout="constrained", facecolor="white")
    name = shortened(name, PAGE_WIDTH - 20, LARGE)
    figure.suptitle(f"{name}\n{subject}", fontsize=LARGE, color=INK)

    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    panels: list[Axes] = list(grid[:, 0])
    for axes in panels:
        axes.tick_params(labelsize=SMALL, length=2.5, color=GREY)
        axes.spines[:].set(color=GREY, linewidth=0.6)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(NORMAL)
            axis.get_offset_text().set_fontsize(SMALL)
    return figure, panels


def add_remark(figure: Figure, remark: str) -> None:
    figure.supxlabel(remark, fontsize=SMALL, color=GREY)


def add_legend(axes: Axes, handles: Sequence[Artist], columns: int) -> None:
    """Above the axes and their title, where it hides no data."""
    inches = 0.15 if axes.get_title("left") else 0
    lift = ScaledTranslation(0, inches, axes.figure.dpi_scale_trans)
    legend = axes.legend(
        handles,
        ["-"] * len(handles),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        bbox_transform=axes.transAxes + lift,
        ncols=columns,
        fontsize=SMALL,
        frameon=False,
        handlelength=2.4,
        columnspacing=1.2,
    )
    # Set afterwards, as matplotlib drops a label that starts with an underscore.
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(str(handle.get_label()))


def draw_limits(axes: Axes, limits: Sequence[float]) -> Artist:
    """Level lines at oxygen limits; returns one of them, for the legend."""
    label = f"limits: {', '.join(f'{limit:g}' for limit in limits)} mg/l"
    lines = [axes.axhline(y, color="#b2182b", linewidth=0.5, alpha=0.6, zorder=1) for y in limits]
    lines[0].set_label(label)
    return lines[0]
