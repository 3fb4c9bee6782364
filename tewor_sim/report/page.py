"""What all figures share: the page, the colours, and text that is drawn as it is written.

Users' names stay text, and are shortened to the room that they get. `finished` is the last step
for every figure: it fixes all text in the language now spoken.
"""

import calendar
import io
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter
from matplotlib.transforms import ScaledTranslation

from tewor_sim.constants import RETURN_PERIODS
from tewor_sim.language import is_beyond_tewor, number, say, spoken
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.score import CLASS_LIMITS, LONG_SAG_MINUTES, tewor_score
from tewor_sim.model.result.variables import DRY, LEFT_OUT, Values, why_unscored
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.structures import STRUCTURES

# Sizes in points.
SMALL, NORMAL, LARGE = 7.0, 8.0, 11.0
# It comes with matplotlib, so plots look the same on every computer.
_FAMILY = "DejaVu Sans"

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
# For the kinds of structure in the order of their register, with some to spare.
_STRUCTURE_MARKERS = (
    *(("s", INK), ("h", "#d55e00"), ("D", GREY)),
    *(("^", "#cc79a7"), ("P", "#009e73"), ("p", "#56b4e9")),
)
# The symbol and the colour of each kind of landmark.
MARKERS = {
    "overflow": ("v", "#8c510a"),
    **dict(zip(STRUCTURES, _STRUCTURE_MARKERS, strict=False)),
    "outlet": ("X", "#0072b2"),
    "station": ("o", "white"),
}
# Darker is worse, which holds for the colour-blind and in grey print too.
SCORE_COLOURS = {
    0: "#dcecf6",
    1: "#fbd75b",
    3: "#f9a94e",
    4: "#ee7f2d",
    6: "#d63f2e",
    7: "#ad1c28",
    9: "#6b1040",
    10: "#2b0620",
}
# Of segments that have no score: neither is a colour of water.
UNSCORED_COLOURS = {DRY: "#b9a88a", LEFT_OUT: "#7d7d7d"}
STORM_LINES: dict[int | None, dict[str, Any]] = {
    None: {"color": "#999999", "linestyle": "-"},
    1: LINES[0],
    2: LINES[2],
    5: LINES[1],
    10: {"color": INK, "linestyle": (0, (2, 1))},
}


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        # Matplotlib's list of fonts outlives fonts that were removed.
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        # The Last Resort font has every letter, but as a box.
        if (font.style, font.weight) == ("normal", 400) and "Last" not in font.name
    ]
    fonts.sort(key=lambda font: (font.name != _FAMILY, font.name))
    return next((font.name for font in fonts if ord(letter) in _letters_of(font.fname)), None)


def drawable(text: str) -> str:
    """A letter that no font has becomes its code: boxes would make two names look alike."""
    return "".join(c if c == "\n" or _family_with(c) else f"[U+{ord(c):04X}]" for c in text)


@cache
def _letter_width(letter: str) -> float:
    font = font_manager.FontProperties(family=[_family_with(letter) or _FAMILY], size=100)
    width, _, _ = text_to_path.get_text_width_height_descent(drawable(letter), font, ismath=False)
    return float(width) / 100


def width_of(text: str, size: float) -> float:
    """In points."""
    return size * sum(map(_letter_width, text))


def shortened(text: str, room: float, size: float) -> str:
    """At most `room` points wide. The middle goes, as names often differ only at the end."""
    kept, short = len(text), text
    while kept > 2 and width_of(short, size) > room:
        kept -= 1
        tail = max(kept // 3, 1)
        short = f"{text[: kept - tail]}…{text[-tail:]}"
    return short


class Page(Figure):
    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """For notebooks, which show a plain figure only once pyplot has been started."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue(), {"width": round(100 * self.get_figwidth())}


def score_meanings() -> dict[int, str]:
    meanings = {0: say("{limit:g} mg/l or more", limit=CLASS_LIMITS[-1])}
    for limit in reversed(CLASS_LIMITS):
        for minutes, meaning in (
            (0, say("under {limit:g} mg/l", limit=limit)),
            (LONG_SAG_MINUTES + 1, say("under {limit:g} mg/l, long", limit=limit)),
        ):
            meanings.setdefault(int(tewor_score(limit - 0.5, minutes)), meaning)
    return {score: f"{score}: {meaning}" for score, meaning in meanings.items()}


def unscored_key(*runs: Values) -> list[tuple[str, str]]:
    """The label and the colour of each kind of segment without a score that these runs have."""
    labels = {DRY: say("dry"), LEFT_OUT: say("left out of the score")}
    found = {why for values in runs for why in why_unscored(values).tolist()}
    return [(label, UNSCORED_COLOURS[why]) for why, label in labels.items() if why in found]


def with_unscored(colours: Sequence[str], values: Values) -> list[str]:
    """A colour for each segment, but that of dry or left out where it has no score."""
    pairs = zip(why_unscored(values).tolist(), colours, strict=True)
    return [UNSCORED_COLOURS.get(why, colour) for why, colour in pairs]


def place_name(reach: str, at: float) -> str:
    metres = round(at, 0 if at >= 10 else 2)
    return say("{reach} at {at:.7g} m", reach=shortened(reach, 75, SMALL), at=metres)


def storm_name(run: Result) -> str:
    if not (period := run.return_period):
        return say("baseline")
    return say("T = {period} years", period=period) if period > 1 else say("T = 1 year")


def storms_of(runs: Sequence[Result], *, is_spill_varied: bool = False) -> str:
    if len(runs) > 1:
        return say("the design storms")
    overflows = tables_of(runs[0].scenario).overflows
    if not overflows or not runs[0].return_period:
        return say("baseline (no overflow)")
    # A measured spill is the same for every return period, and so belongs to none.
    is_given = all(
        o.return_periods == RETURN_PERIODS and len(set(map(o.hydrograph, RETURN_PERIODS))) == 1
        for o in overflows
    )
    if is_given and any(not o.paved_ha for o in overflows):
        return say("the given spill, varied") if is_spill_varied else say("the spill as given")
    return storm_name(runs[0])


def titled_page(
    name: str, subject: str, heights: Sequence[float], margins: float, *, share_x: bool = True
) -> tuple[Figure, list[Axes]]:
    """Axes of `heights` points under each other, and `margins` points for the text round them."""
    figure = blank_page(sum(heights) + margins, layout="constrained")
    add_heading(figure, name, subject)
    grid = figure.subplots(len(heights), sharex=share_x, squeeze=False, height_ratios=heights)
    panels: list[Axes] = list(grid[:, 0])
    for axes in panels:
        style_axes(axes)
    return figure, panels


def blank_page(height: float, **options: Any) -> Figure:
    size = PAGE_WIDTH / _POINTS_PER_INCH, height / _POINTS_PER_INCH
    return Page(figsize=size, dpi=150, facecolor="white", **options)


def add_heading(figure: Figure, name: str, subject: str, **place: Any) -> None:
    remark = f" ({say('further processes: no TEWOR score')})" if is_beyond_tewor() else ""
    name = shortened(name, PAGE_WIDTH - 20 - width_of(remark, LARGE), LARGE) + remark
    heading = f"{name}\n{subject}".rstrip("\n")
    figure.suptitle(heading, fontsize=LARGE, color=INK, **place)


def style_axes(axes: Axes) -> None:
    axes.tick_params(labelsize=SMALL, length=2.5, color=GREY)
    axes.spines[:].set(color=GREY, linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(NORMAL)
        axis.get_offset_text().set_fontsize(SMALL)


def add_remark(figure: Figure, remark: str) -> None:
    figure.supxlabel(remark, fontsize=SMALL, color=GREY)


def add_legend(axes: Axes, handles: Sequence[Artist], columns: int) -> None:
    """Above the axes and their title, where it hides no data."""
    inches = 0.15 if axes.get_title("left") else 0
    lift = ScaledTranslation(0, inches, axes.figure.dpi_scale_trans)
    legend_of(
        axes,
        handles,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        bbox_transform=axes.transAxes + lift,
        ncols=columns,
        handlelength=2.4,
        columnspacing=1.2,
    )


def legend_of(owner: Axes | Figure, handles: Sequence[Artist], **look: Any) -> Legend:
    look |= {"fontsize": SMALL, "title_fontsize": SMALL, "frameon": False}
    legend = owner.legend(handles, ["-"] * len(handles), **look)
    # Set afterwards, as matplotlib drops a label that starts with an underscore.
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(str(handle.get_label()))
    return legend


def draw_limits(axes: Axes, limits: Sequence[float]) -> Artist:
    """Level lines at oxygen limits; returns one of them, for the legend."""
    label = say("limits: {limits} mg/l", limits=", ".join(map(number, limits)))
    lines = [axes.axhline(y, color="#b2182b", linewidth=0.5, alpha=0.6, zorder=1) for y in limits]
    lines[0].set_label(label)
    return lines[0]


def finished(**figures: Figure) -> dict[str, Figure]:
    for figure in figures.values():
        for axes in figure.axes:
            fix_ticks(axes.xaxis)
            fix_ticks(axes.yaxis)
        # Have all text drawn as it is written.
        for text in figure.findobj(Text):
            written = text.get_text()
            others = {_family_with(letter) or _FAMILY for letter in written} - {_FAMILY}
            text.set_text(drawable(written))
            text.set(parse_math=False, usetex=False, fontfamily=[_FAMILY, *sorted(others)])
    return figures


def fix_ticks(axis: Axis) -> None:
    """Ticks get their labels anew at each drawing, which may come when no language is spoken."""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, _Rewritten):
        # Panels share an axis.
        return
    if isinstance(axis.get_major_locator(), FixedLocator) and isinstance(formatter, FuncFormatter):
        # Labels that were written out, which may be names.
        axis.set_major_formatter(_Rewritten(formatter, drawable))
    elif spoken() != "en":
        changes = {".": number(0.5)[1]}
        if isinstance(formatter, ConciseDateFormatter):
            # By the names that matplotlib writes, which follow the process's locale.
            months = say("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()
            changes = dict(zip(calendar.month_abbr[1:], months, strict=True))
        axis.set_major_formatter(_Rewritten(formatter, partial(_replaced, changes)))


def _replaced(changes: dict[str, str], label: str) -> str:
    for old, new in changes.items():
        label = label.replace(old, new)
    return label


class _Rewritten(Formatter):
    def __init__(self, formatter: Formatter, rewrite: Callable[[str], str]) -> None:
        self._formatter, self._rewrite = formatter, rewrite

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._rewrite(self._formatter(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return [self._rewrite(label) for label in self._formatter.format_ticks(values)]

    def get_offset(self) -> str:
        return self._rewrite(self._formatter.get_offset())
