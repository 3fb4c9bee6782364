"""Maps of the network seen from above, coloured by score, by steady oxygen or by blame.

Sizes are in points, and a point on paper is a complex number.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from tewor_sim._jit import Floats
from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.jobs.assess.places import lowest_of
from tewor_sim.language import number, say
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits, page
from tewor_sim.report.digits import kind_name
from tewor_sim.report.geometry import NetworkMap, Points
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
# Of a name on the map, and the sides of a point that are tried for it.
_LABEL_WIDTH, _LABEL_HEIGHT = 85.0, SMALL + 1
_SIDES = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_WATER, _TAKEN = 1, 2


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


def score_map(runs: Sequence[Result]) -> Figure:
    """The last run, which is the heaviest storm, gets the large panel."""
    panels = []
    for run in (runs[-1], *runs[:-1]):
        scores = values_of(run)["score"]
        storm = page.storm_name(run)
        title: str = say("{storm}: highest score {score}", storm=storm, score=run.score)
        if run is runs[-1]:
            title = lowest_of([run]).sentence(name_storm=len(runs) > 1)
        colours = [SCORE_COLOURS.get(score, "") for score in scores.tolist()]
        panels.append(_Panel(title, page.with_unscored(colours, values_of(run)), scores))
    title = say("Score by the lowest oxygen; long: in total over a day under 3 mg/l")
    entries = [(label, SCORE_COLOURS[k]) for k, label in page.score_meanings().items()]
    key = title, [*entries, *page.unscored_key(*map(values_of, runs))]
    subject = say("TEWOR score, {storms}", storms=page.storms_of(runs))
    return _map_page(runs[0], subject, panels, key, lowest_of(runs[-1:]).reach)


def steady_map(state: SteadyState) -> Figure:
    values, summary = values_of(state), state.summary()
    last, place = len(OXYGEN_COLOURS) - 1, summary["min_o2_place"]
    classes = np.clip(values["O2"] + LIMIT_MARGIN, 0, last).astype(int)
    oxygen, where = digits.oxygen(summary["min_o2"]), page.place_name(**place)
    title = say("Lowest {oxygen} mg/l in {where}", oxygen=oxygen, where=where)
    colours = page.with_unscored([OXYGEN_COLOURS[k] for k in classes.tolist()], values)
    panel = _Panel(title, colours, np.where(np.isnan(values["min_o2"]), -last - 1, -classes))
    labels = [say("{low} to {high}", low=k, high=k + 1) for k in range(last)]
    labels.append(say("{low} or more", low=last))
    key = (
        say("Oxygen in mg/l"),
        [*zip(labels, OXYGEN_COLOURS, strict=True), *page.unscored_key(values)],
    )
    subject = say("Oxygen in the steady state, with no overflow")
    return _map_page(state, subject, [panel], key, place["reach"])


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
    return _map_page(runs[0], subject, panels, key, lowest_of(runs[-1:]).reach)


def _map_page(
    result: Result | SteadyState, subject: str, panels: Sequence[_Panel], key: _Key, worst: str
) -> Figure:
    """The first panel is large and has the names; the others follow in pairs."""
    tables, (key_title, entries) = tables_of(result.scenario), key
    drawing = _Drawing(NetworkMap(tables, is_picture=True), values_of(result))
    width = PAGE_WIDTH - 2 * _SIDE
    large = drawing.height_for(width, 36, 400 if len(panels) == 1 else 290)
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
    marks = drawing.draw(main, panels[0], 36)
    left_out = drawing.write_names(main, worst)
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
    figure.supxlabel(remark, fontsize=SMALL, color=GREY, y=5 / height)
    return figure


class _LabelPlacer:
    """Writes each name where it covers nothing, by noting what each square point holds."""

    def __init__(self, axes: Axes, width: float, height: float) -> None:
        self._axes = axes
        self._held = np.zeros((int(width) + 1, int(height) + 1), dtype=np.int8)
        self.left_out = 0

    def avoid_lines(self, lines: list[Points]) -> None:
        for line in lines:
            covered = np.append(0, np.cumsum(abs(np.diff(line))))
            for point in np.interp(np.arange(0, covered[-1], 3), covered, line):
                self._held[_box(point, 4, 4)] = _WATER

    def avoid_mark(self, point: complex, size: float) -> None:
        self._held[_box(point, size, size)] = _TAKEN

    def write(self, name: str, near: list[complex], *, is_reach: bool, may_cover: bool) -> None:
        """Beside the first of the points that has room; `may_cover` lets it lie over water."""
        text = shortened(name, _LABEL_WIDTH, SMALL)
        width = page.width_of(text, SMALL) + 2
        middles = [
            point + complex(side.real * (width / 2 + gap), side.imag * (_LABEL_HEIGHT / 2 + gap))
            for point in near
            for side in _SIDES
            for gap in [5.5 / abs(side)]
        ]
        for bearable in (0, _WATER)[: 1 + may_cover]:
            for middle in middles:
                box = _box(middle, width, _LABEL_HEIGHT)
                held = self._held[box]
                is_inside = held.shape[0] >= width and held.shape[1] >= _LABEL_HEIGHT
                if is_inside and held.max() <= bearable:
                    self._held[box] = _TAKEN
                    self._draw(text, middle, is_reach)
                    return
        self.left_out += 1

    def _draw(self, text: str, middle: complex, is_reach: bool) -> None:
        self._axes.text(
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


def _box(middle: complex, width: float, height: float) -> tuple[slice, slice]:
    x, y = middle.real, middle.imag
    return (
        slice(max(int(x - width / 2), 0), max(int(x + width / 2) + 1, 0)),
        slice(max(int(y - height / 2), 0), max(int(y + height / 2) + 1, 0)),
    )


class _Drawing:
    def __init__(self, network: NetworkMap, values: Values) -> None:
        self._network, self._marks = network, network.marks()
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
        drawn = []
        # Overflows come last, on top.
        for kind, (marker, colour) in reversed(MARKERS.items()):
            points = self._on_paper(np.array([m.point for m in self._marks if m.kind == kind]))
            if len(points):
                size = self._mark_size * (1.35 if kind == "overflow" else 1)
                rim = INK if colour == "white" else "white"
                look: dict[str, Any] = {"ms": size, "mfc": colour, "mec": rim, "mew": 0.6}
                look |= {"label": kind_name(kind), "zorder": 5}
                drawn += axes.plot(points.real, points.imag, marker, **look)
        return drawn[::-1]

    def write_names(self, axes: Axes, worst: str) -> int:
        """Writes the names that have room, and returns how many have none."""
        tables = self._network.tables
        placer = _LabelPlacer(axes, axes.get_xlim()[1], axes.get_ylim()[1])
        placer.avoid_lines([self._on_paper(line) for line in (*self._reaches, *self._structures)])
        for mark in self._marks:
            placer.avoid_mark(self._on_paper(mark.point), self._mark_size)
        if tables.coordinates:
            self._draw_scale(axes, placer)
        for kind, name, point in self._marks:
            is_vital = kind == "overflow" or len(tables.reaches) < 30
            placer.write(name, [self._on_paper(point)], is_reach=False, may_cover=is_vital)
        for reach in sorted(tables.reaches, key=lambda reach: (reach.name != worst, -reach.length)):
            places = (reach.length * part for part in (0.5, 0.35, 0.65, 0.2, 0.8))
            near = [self._on_paper(self._network.place(reach.name, at)) for at in places]
            placer.write(reach.name, near, is_reach=True, may_cover=False)
        return placer.left_out

    def _draw_scale(self, axes: Axes, placer: _LabelPlacer) -> None:
        per_point = self._network.metres_per_unit / self._scale
        metres = MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, 70 * per_point)[1]
        end = 8 + metres / per_point
        axes.plot([8, 8, end, end], [10, 7, 7, 10], color=INK, linewidth=0.7, label="scale")
        unit = " m" if self._network.tables.crs else ""
        axes.text(end + 3, 6, number(metres, ".7g") + unit, size=SMALL)
        for x in range(8, int(end) + 40, 8):
            placer.avoid_mark(complex(x, 8), 12)
