"""Maps of the network seen from above, coloured by score, by steady oxygen or by blame.

Sizes are in points, and a point on paper is a complex number.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats
from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.jobs.assess.nearby import is_large, ranked_overflows
from tewor_sim.jobs.assess.places import lowest_of
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.score import CLASS_LIMITS
from tewor_sim.model.result.variables import Values, worst_segment
from tewor_sim.report import digits, page
from tewor_sim.report.digits import kind_name
from tewor_sim.report.geometry import NetworkMap, Points
from tewor_sim.report.names import NamePlacer
from tewor_sim.report.page import GREY, INK, MARKERS, PAGE_WIDTH, SCORE_COLOURS, SMALL, shortened
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables

# One for each mg/l from 0. Blues are safe; they vary so that a shallow sag shows too.
OXYGEN_COLOURS = (
    *("#4a0c2e", "#c1272d", "#f58f3b", "#fbd75b", "#fdeca6"),
    *("#e6f1f8", "#cde2f1", "#b0d1e8", "#93bfdf", "#78acd5"),
)
# Each pair on one page also differs to those who lack red, green or blue cones.
OVERFLOW_COLOURS = ("#d55e00", "#5e3c99", "#009e73", "#882255", "#8073ac", "#8c510a")
OTHER_OVERFLOWS, _NO_OVERFLOW = INK, "#a5a5a5"
# Of an overflow's name in a legend.
NAME_WIDTH = 78.0

_HEADING, _TITLE, _ROW, _SIDE = 38.0, 13.0, 11.0, 8.0
_KEY_COLUMNS = 4
_SHORE = "#6f93ad"
# On a large map, a kind of landmark is left out if there are more.
_MOST_MARKS = 40
# A triangle that stands on its place, and so leaves the worst water in view.
OVERFLOW_PIN = Path([(0, 0), (0.55, 1), (-0.55, 1), (0, 0)], closed=True)


class _Panel(NamedTuple):
    title: str
    # For each segment. The worst are drawn last, so that they show on a crowded map.
    colours: Sequence[str]
    severity: ArrayLike


# The title of a legend, and each label with its colour.
_Key = tuple[str, Sequence[tuple[str, str]]]


def has_map(tables: Tables) -> bool:
    return len(tables.reaches) > 1 or bool(tables.coordinates)


def largest(sizes: np.ndarray, among: np.ndarray, most: int) -> list[int]:
    """Those of the numbers `among` that have the largest sizes, in their order."""
    return sorted(among[np.argsort(-sizes[among], kind="stable")[:most]].tolist())


def score_colours(values: Values) -> list[str]:
    return page.with_unscored([SCORE_COLOURS.get(k, "") for k in values["score"].tolist()], values)


def score_key(runs: Sequence[Values]) -> list[tuple[str, str]]:
    entries = [(label, SCORE_COLOURS[k]) for k, label in page.score_meanings().items()]
    return [*entries, *page.unscored_key(*runs)]


def score_map(runs: Sequence[Result]) -> Figure:
    """The last run, which is the heaviest storm, gets the large panel."""
    titles = [highest_score(page.storm_name(run), run.score) for run in runs[:-1]]
    titles.append(lowest_of(runs[-1:]).sentence(name_storm=len(runs) > 1))
    subject = say("TEWOR score, {storms}", storms=page.storms_of(runs))
    return map_of_scores(tables_of(runs[0].scenario), subject, titles, [*map(values_of, runs)])


def highest_score(storm: str, score: int) -> str:
    return say("{storm}: highest score {score}", storm=storm, score=score)


def map_of_scores(
    tables: Tables, subject: str, titles: Sequence[str], runs: Sequence[Values]
) -> Figure:
    """A panel for each run. The last is the large one."""
    pairs = zip(titles, runs, strict=True)
    *small, large = (_Panel(title, score_colours(run), run["score"]) for title, run in pairs)
    title = say("Score by the lowest oxygen; long: in total over a day under 3 mg/l")
    return _map_page(tables, runs[-1], subject, [large, *small], (title, score_key(runs)))


def steady_map(state: SteadyState) -> Figure:
    values, summary = values_of(state), state.summary()
    last, place = len(OXYGEN_COLOURS) - 1, summary["min_o2_place"]
    classes = np.clip(values["O2"] + LIMIT_MARGIN, 0, last).astype(int)
    oxygen, where = digits.oxygen(summary["min_o2"]), page.place_name(**place)
    title = say("Lowest {oxygen} mg/l in {where}", oxygen=oxygen, where=where)
    colours = page.with_unscored([OXYGEN_COLOURS[k] for k in classes.tolist()], values)
    # Over 0 where the oxygen would give a score.
    severity = np.where(np.isnan(values["min_o2"]), -last, CLASS_LIMITS[-1] - classes)
    panel = _Panel(title, colours, severity)
    labels = [say("{low} to {high}", low=k, high=k + 1) for k in range(last)]
    labels.append(say("{low} or more", low=last))
    key = (
        say("Oxygen in mg/l"),
        [*zip(labels, OXYGEN_COLOURS, strict=True), *page.unscored_key(values)],
    )
    subject = say("Oxygen in the steady state, with no overflow")
    return _map_page(tables_of(state.scenario), values, subject, [panel], key)


def blame_map(runs: Sequence[Result]) -> Figure:
    """The last run, which is the heaviest storm, gets the large panel."""
    overflows = values_of(runs[0])["overflow"]
    blamed = np.concatenate([values_of(run)["to_blame"] for run in runs])
    counts = np.array([np.sum(blamed == name) for name in overflows])
    named = overflows[largest(counts, np.arange(len(counts)), len(OVERFLOW_COLOURS))].tolist()
    colours = dict(zip(named, OVERFLOW_COLOURS, strict=False))
    entries = [(shortened(name, NAME_WIDTH, SMALL), colour) for name, colour in colours.items()]
    entries += [(say("another overflow"), OTHER_OVERFLOWS)] * (len(counts) > len(named))
    entries += [(say("not due to an overflow"), _NO_OVERFLOW), ("score 0", SCORE_COLOURS[0])]
    entries += page.unscored_key(*map(values_of, runs))
    colours[""] = _NO_OVERFLOW
    panels = []
    for run in (runs[-1], *runs[:-1]):
        names, scores = (values_of(run)[key].tolist() for key in ("to_blame", "score"))
        shown = [
            colours.get(name, OTHER_OVERFLOWS) if score else SCORE_COLOURS[0]
            for name, score in zip(names, scores, strict=True)
        ]
        shown = page.with_unscored(shown, values_of(run))
        panels.append(_Panel(page.storm_name(run) if len(runs) > 1 else "", shown, scores))
    key = say("The overflow that lowers the lowest oxygen most"), entries
    subject = say("To blame for the score, {storms}", storms=page.storms_of(runs))
    return _map_page(tables_of(runs[0].scenario), values_of(runs[-1]), subject, panels, key)


def _map_page(
    tables: Tables, values: Values, subject: str, panels: Sequence[_Panel], key: _Key
) -> Figure:
    """The first panel shows `values`, is large and has the names; the others follow in pairs."""
    key_title, entries = key
    drawing = _Drawing(NetworkMap(tables, is_picture=True), values)
    width = PAGE_WIDTH - 2 * _SIDE
    margin, most = (20, 370) if is_large(tables) else (36, 290)
    large = drawing.height_for(width, margin, most + 110 * (len(panels) == 1))
    small = drawing.height_for(width / 2, 10, 135)
    key_height = _ROW * (1.6 + -(-len(entries) // _KEY_COLUMNS))
    foot = key_height + 3.2 * _ROW
    height = _HEADING + _TITLE + large + len(panels) // 2 * (_TITLE + small) + foot
    figure = page.blank_page(height)
    page.add_heading(figure, tables.name, subject, y=1 - 4 / height)

    def add(panel: _Panel, left: float, top: float, across: float, tall: float) -> Axes:
        box = left / PAGE_WIDTH, (top - tall) / height, across / PAGE_WIDTH, tall / height
        axes = figure.add_axes(box, xlim=(0, across), ylim=(0, tall), xticks=[], yticks=[])
        axes.spines[:].set(color=GREY, linewidth=0.4)
        axes.set_title(panel.title, fontsize=SMALL, loc="left", pad=3)
        return axes

    top = height - _HEADING - _TITLE
    main = add(panels[0], _SIDE, top, width, large)
    marks = drawing.draw(main, panels[0], margin)
    left_out = drawing.write_names(main, panels[0])
    for k, panel in enumerate(panels[1:]):
        below = top - large - _TITLE - k // 2 * (_TITLE + small)
        left = _SIDE + k % 2 * (width / 2 + 2)
        drawing.draw(add(panel, left, below, width / 2 - 2, small), panel, 10)

    patches = [Patch(fc=colour, ec=GREY, lw=0.3, label=label) for label, colour in entries]
    for handles, title, columns, at in (
        (marks, None, len(marks), foot - 1),
        (patches, key_title, _KEY_COLUMNS, key_height + 1.7 * _ROW),
    ):
        if handles:
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, at / height)}
            page.legend_of(figure, handles, ncols=columns, title=title, borderaxespad=0, **place)
    remark: str = say("A schematic, not to scale: give [[node]] coordinates for a map.")
    if tables.crs and tables.coordinates:
        remark = say("Coordinates in {system}.", system=tables.crs)
    elif tables.coordinates:
        remark = say("The scenario's coordinates.")
    if left_out:
        remark += " " + say("Not every name has room.")
    if drawing.hidden:
        kinds = ", ".join(map(kind_name, drawing.hidden))
        remark += " " + say("Too many to draw: {kinds}.", kinds=kinds)
    figure.supxlabel(remark, fontsize=SMALL, color=GREY, y=5 / height)
    return figure


class _Drawing:
    def __init__(self, network: NetworkMap, values: Values) -> None:
        self._network, self._values, self._is_large = network, values, is_large(network.tables)
        counts = Counter(mark.kind for mark in network.marks() if self._is_large)
        self.hidden = [k for k, count in counts.items() if count > _MOST_MARKS and k != "overflow"]
        self._marks = [mark for mark in network.marks() if mark.kind not in self.hidden]
        self._segments, self._structures = network.segment_lines(values), network.structure_lines()
        self._reaches = [network.reach_line(reach.name) for reach in network.tables.reaches]
        points = np.concatenate([*self._reaches, *self._structures])
        x, y = points.real, points.imag
        self._middle = complex(x.min() + x.max(), y.min() + y.max()) / 2
        least = 1e-6 * max(np.ptp(x), np.ptp(y)) or 1.0
        self._size = max(np.ptp(x), least), max(np.ptp(y), least)
        self._length = sum(abs(np.diff(line)).sum() for line in self._reaches) or 1.0
        # Of the panel that was drawn last.
        self._scale, self._centre, self._mark_size = 1.0, 0j, 0.0

    def height_for(self, width: float, margin: float, most: float) -> float:
        natural = (width - 2 * margin) * self._size[1] / self._size[0] + 2 * margin
        return float(min(natural, most))

    def _on_paper(self, points: Any) -> Any:
        return (points - self._middle) * self._scale + self._centre

    def _xy(self, lines: Sequence[Points]) -> list[Floats]:
        return [np.column_stack([line.real, line.imag]) for line in map(self._on_paper, lines)]

    def draw(self, axes: Axes, panel: _Panel, margin: float) -> list[Line2D]:
        """Returns the marks, for the legend."""
        width, height = axes.get_xlim()[1], axes.get_ylim()[1]
        self._centre = complex(width, height) / 2
        self._scale = min(
            (width - 2 * margin) / self._size[0], (height - 2 * margin) / self._size[1]
        )
        # The water takes at most about a sixth of the paper.
        thick = width * height / (6 * self._length * self._scale)
        thick = float(np.clip(thick, 0.8, width / 85))
        self._mark_size = min(2 + thick, 6.5)
        if self._is_large:
            self._draw_network(axes, panel, min(thick / 2, width / 180), width / 125)
        else:
            self._draw_segments(axes, panel, thick)
        drawn = []
        # Overflows come last, on top.
        for kind, (marker, colour) in reversed(MARKERS.items()):
            points = self._on_paper(np.array([m.point for m in self._marks if m.kind == kind]))
            if len(points):
                size = self._mark_size * (1.35 if kind == "overflow" else 1)
                rim = INK if colour == "white" else "white"
                look: dict[str, Any] = {"ms": size, "mfc": colour, "mec": rim, "mew": 0.6}
                look |= {"label": kind_name(kind), "zorder": 5}
                if not self._is_large:
                    drawn += axes.plot(points.real, points.imag, marker, **look)
                elif kind == "overflow" or width > PAGE_WIDTH / 2:
                    look |= {"marker": marker, "ms": 5, "ls": ""}
                    drawn.append(Line2D([], [], **look))
                    shape, size = (OVERFLOW_PIN, width / 32) if kind == "overflow" else (marker, 3)
                    look |= {"marker": shape, "ms": size, "mew": 0.35}
                    axes.plot(points.real, points.imag, **look)
        return drawn[::-1]

    def _draw_segments(self, axes: Axes, panel: _Panel, thick: float) -> None:
        order = np.argsort(panel.severity, kind="stable")
        segments = self._xy([self._segments[k] for k in order])
        colours = [panel.colours[k] for k in order]
        layers: tuple[dict[str, Any], ...] = (
            {"segments": self._xy(self._structures), "colors": INK, "lw": 0.25 * thick},
            {"segments": self._xy(self._reaches), "colors": GREY, "lw": 1.2 * thick},
            {"segments": segments, "colors": colours, "lw": thick, "label": "segments"},
        )
        for layer in layers:
            axes.add_collection(LineCollection(**layer, capstyle="round"), autolim=False)

    def _draw_network(self, axes: Axes, panel: _Panel, thin: float, thick: float) -> None:
        """One broken line for each colour, which is quick. Water with a score stands out."""

        def plot(lines: Sequence[Points], colour: str, width: float) -> None:
            gap = np.array([complex(np.nan, np.nan)])
            points = self._on_paper(np.concatenate([p for line in lines for p in (line, gap)]))
            look: dict[str, Any] = {"color": colour, "lw": width, "solid_capstyle": "round"}
            axes.plot(points.real, points.imag, scalex=False, scaley=False, label=colour, **look)

        plot([*self._structures, *self._reaches], _SHORE, 1.2 * thin + 0.3)
        plot(self._reaches, SCORE_COLOURS[0], thin)
        colours, severity = np.array(panel.colours), np.asarray(panel.severity)
        for colour in dict.fromkeys(colours[np.argsort(severity, kind="stable")].tolist()):
            if colour != SCORE_COLOURS[0]:
                segments = np.flatnonzero(colours == colour)
                width = thick if severity[segments].max() > 0 else thin + 0.35
                plot([self._segments[k] for k in segments], colour, width)

    def write_names(self, axes: Axes, panel: _Panel) -> int:
        """Writes the names that have room, and returns how many have none."""
        tables, values = self._network.tables, self._values
        placer = NamePlacer(axes.get_xlim()[1], axes.get_ylim()[1])
        placer.avoid_lines([self._on_paper(line) for line in (*self._reaches, *self._structures)])
        marks = [mark._replace(point=self._on_paper(mark.point)) for mark in self._marks]
        worst = values["reach"][worst_segment(values)]
        reaches = sorted(tables.reaches, key=lambda reach: (reach.name != worst, -reach.length))
        if self._is_large:
            # Only the overflows, the worst first, and never over water that has a score.
            hit = np.flatnonzero(np.asarray(panel.severity) > 0)
            placer.avoid_lines([self._on_paper(self._segments[k]) for k in hit], may_cover=False)
            order, reaches = list(range(len(tables.overflows))), []
            if "score" in values:
                order = [k for k, *_ in ranked_overflows(tables, {"": values})]
            marks = [marks[k]._replace(point=marks[k].point + 4j) for k in order]
        for mark in marks:
            placer.avoid_mark(mark.point, 6 if self._is_large else self._mark_size)
        if tables.coordinates:
            self._draw_scale(axes, placer)
        for kind, name, point in marks[: _MOST_MARKS // 2] if self._is_large else marks:
            is_vital = kind == "overflow" or len(tables.reaches) < 30
            placer.place(name, [point], is_reach=False, may_cover=is_vital)
        for reach in reaches:
            places = (reach.length * part for part in (0.5, 0.35, 0.65, 0.2, 0.8))
            points = [self._on_paper(self._network.place(reach.name, at)) for at in places]
            placer.place(reach.name, points, is_reach=True, may_cover=False)
        for text, middle, is_reach in placer.names:
            axes.text(
                middle.real,
                middle.imag,
                text,
                ha="center",
                va="center",
                size=SMALL,
                color=GREY if is_reach else INK,
                style="italic" if is_reach and text.isascii() else "normal",
                bbox={"boxstyle": "square,pad=0.05", "fc": "white", "ec": "none", "alpha": 0.8},
                zorder=6,
            )
        return placer.left_out + self._is_large

    def _draw_scale(self, axes: Axes, placer: NamePlacer) -> None:
        metres, length = scale_metres(self._network, self._scale)
        end = 8 + length
        axes.plot([8, 8, end, end], [10, 7, 7, 10], color=INK, linewidth=0.7, label="scale")
        unit = " m" if self._network.tables.crs else ""
        axes.text(end + 3, 6, number(metres, ".7g") + unit, size=SMALL)
        for x in range(8, int(end) + 40, 8):
            placer.avoid_mark(complex(x, 8), 12)


def scale_metres(network: NetworkMap, scale: float) -> tuple[float, float]:
    """Round metres for a scale bar, and their points on paper."""
    per_point = network.metres_per_unit / scale
    metres = MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, 70 * per_point)[1]
    return metres, metres / per_point
