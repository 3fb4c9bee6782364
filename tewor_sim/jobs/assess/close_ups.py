"""For report.html of a large network: its tables, and a map of the water round each overflow."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.markers import MarkerStyle

from tewor_sim._jit import Floats
from tewor_sim.jobs.assess import nearby
from tewor_sim.jobs.assess.maps import OVERFLOW_PIN, scale_metres, score_colours, score_key
from tewor_sim.jobs.assess.nearby import MOST_OVERFLOWS, NEAR, Runs, Segments
from tewor_sim.language import number, say
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits
from tewor_sim.report.document import Block, Chooser, Control, Heading, Sketch, Stroke, View
from tewor_sim.report.geometry import NetworkMap, Points
from tewor_sim.report.names import Name, NamePlacer
from tewor_sim.report.page import GREY, INK, MARKERS, PAGE_WIDTH, SCORE_COLOURS, place_name
from tewor_sim.report.route import ranked_reaches
from tewor_sim.scenario.tables import Tables
from tewor_sim.table import sentences

# In points.
_WIDTH, _HEIGHT, _MARGIN, _THICK, _PIN = PAGE_WIDTH, 300.0, 28.0, 4.0, 11.0
_MOST_REACHES, _MOST_NAMES = 25, 14


def network_blocks(
    tables: Tables, runs: Runs, of_segments: str, of_overflows: str
) -> Iterator[Block]:
    """`runs` has the heaviest storm last. The two files have the rows that are left out."""
    yield nearby.overflow_table(tables, runs, file=of_overflows)
    if tables.overflows:
        yield Heading(say("Round each overflow"))
        yield _close_ups(tables, runs)
    yield nearby.reach_table(runs, _MOST_REACHES, of_segments)


def _close_ups(tables: Tables, runs: Runs) -> Chooser:
    names = (heading if isinstance(heading, str) else heading.heading or "" for heading in runs)
    storms = dict(reversed(list(zip(names, runs.values(), strict=True))))
    chosen = {k: near for k, near, _ in nearby.ranked_overflows(tables, runs)[:MOST_OVERFLOWS]}
    camera = _Camera(NetworkMap(tables, is_picture=True), storms)
    views = [View({"overflow": v}, [camera.sketch(k, chosen[k])]) for v, k in enumerate(chosen)]
    controls = [
        Control("overflow", say("Overflow"), [tables.overflows[k].name for k in chosen]),
        Control("shown", say("Storm"), list(storms)),
    ]
    note: str = say(
        "A ring marks the lowest oxygen within {metres:g} m along the water.", metres=NEAR
    )
    if not tables.coordinates:
        note = sentences(
            note, say("A schematic, not to scale: give [[node]] coordinates for a map.")
        )
    return Chooser(controls, views, note)


class _Camera:
    """Cuts windows out of one network."""

    def __init__(self, network: NetworkMap, storms: dict[str, Values]) -> None:
        self._network, self._storms = network, storms
        self._values = next(iter(storms.values()))
        self._marks, self._structures = network.marks(), network.structure_lines()
        self._segments = network.segment_lines(self._values)
        self._boxes = _boxes(self._segments), _boxes(self._structures)
        self._colours = [np.array(score_colours(values)) for values in storms.values()]
        self._key = score_key(list(storms.values()))
        # Of the window that was cut last.
        self._middle, self._scale = 0j, 1.0

    def _on_paper(self, points: Any) -> Any:
        """SVG counts from the top."""
        return np.conj(points - self._middle) * self._scale + complex(_WIDTH, _HEIGHT) / 2

    def _in_view(self, boxes: Floats) -> Segments:
        left, right, low, high = boxes
        x, y = self._middle.real, self._middle.imag
        across, up = _WIDTH / 2 / self._scale, _HEIGHT / 2 / self._scale
        is_level = (high > y - up) & (low < y + up)
        return np.flatnonzero(is_level & (right > x - across) & (left < x + across))

    def _aim(self, points: Points) -> None:
        x, y = points.real, points.imag
        self._middle = complex(x.min() + x.max(), y.min() + y.max()) / 2
        size = max(np.ptp(x) / (_WIDTH - 2 * _MARGIN), np.ptp(y) / (_HEIGHT - 2 * _MARGIN))
        self._scale = 1 / (size or 1 / _HEIGHT)

    def _joined(self, segments: Segments) -> list[Points]:
        """On paper. Segments that follow each other become one line."""
        lines: list[list[Points]] = []
        for line in (self._segments[k] for k in segments.tolist()):
            if lines and lines[-1][-1][-1] == line[0]:
                lines[-1].append(line)
            else:
                lines.append([line])
        return [self._on_paper(np.concatenate(pieces)) for pieces in lines]

    def sketch(self, overflow: int, near: Segments) -> Sketch:
        # The overflows are the first marks.
        chosen = self._marks[overflow]
        self._aim(np.concatenate([[chosen.point], *(self._segments[k] for k in near)]))
        seen, placer = self._in_view(self._boxes[0]), NamePlacer(_WIDTH, _HEIGHT)
        water = self._joined(seen)
        covered = [self._on_paper(self._structures[k]) for k in self._in_view(self._boxes[1])]
        placer.avoid_lines([*water, *covered])
        strokes = [Stroke(_path(covered), INK, 1), Stroke(_path(water), GREY, 1.25 * _THICK)]
        strokes.append(Stroke(_path(water), SCORE_COLOURS[0], _THICK))
        titles, rings = [], []
        for s, (storm, values) in enumerate(self._storms.items()):
            when, colours = {"shown": s}, self._colours[s][seen]
            by_score = colours[np.argsort(values["score"][seen], kind="stable")].tolist()
            for colour in (c for c in dict.fromkeys(by_score) if c != SCORE_COLOURS[0]):
                lines = self._joined(seen[colours == colour])
                strokes.append(Stroke(_path(lines), colour, 1.25 * _THICK, when=when))
            title, spot = self._lowest(values, near)
            titles.append((f"{chosen.name}, {storm}: {title}", when))
            if spot is not None:
                placer.avoid_mark(spot, 14)
                rings.append(Stroke(_symbol("o", [spot], 14), INK, 0.9, when=when))
        marks = [(m.kind, m.name, complex(self._on_paper(m.point))) for m in self._marks]
        point = marks[overflow][2]
        marks = [m for m in marks if 0 < m[2].real < _WIDTH and 0 < m[2].imag < _HEIGHT]
        symbols = list(_symbols(marks, point, placer))
        strokes += [*rings, *(stroke for stroke, _ in symbols), *self._scale_bar(placer)]
        self._name(placer, marks, (chosen.name, point), near)
        legend = [(label, Stroke("M4,6H26", colour, 7)) for label, colour in self._key]
        legend += [entry for _, entry in reversed(symbols) if entry]
        return Sketch(titles, _WIDTH, _HEIGHT, strokes, placer.names, legend)

    def _lowest(self, values: Values, near: Segments) -> tuple[str, complex | None]:
        worst = nearby.worst_of(values, near)
        if (k := worst["segment"]) is None:
            return say("no water near it is scored"), None
        reach, at = str(values["reach"][k]), float(values["distance"][k])
        title = say(
            "score {score}, lowest {oxygen} mg/l in {where}",
            score=worst["score"],
            oxygen=digits.oxygen(worst["min_o2"]),
            where=place_name(reach, at),
        )
        return title, complex(self._on_paper(self._network.place(reach, at)))

    def _scale_bar(self, placer: NamePlacer) -> Iterator[Stroke]:
        if self._network.tables.coordinates:
            metres, length = scale_metres(self._network, self._scale)
            foot = complex(8, _HEIGHT - 7)
            text = number(metres, ".7g") + " m" * bool(self._network.tables.crs)
            placer.names.append(Name(text, foot + length / 2 - 6j, False))
            for x in range(0, int(length) + 8, 8):
                placer.avoid_mark(foot + x - 4j, 14)
            yield Stroke(_path([foot + np.array([-3j, 0, length, length - 3j])]), INK, 0.7)

    def _name(
        self,
        placer: NamePlacer,
        marks: list[tuple[str, str, complex]],
        chosen: tuple[str, complex],
        near: Segments,
    ) -> None:
        """The chosen overflow, the others, the reaches near it, and last the nearest landmarks."""
        marks = sorted(marks, key=lambda mark: (mark[1] != chosen[0], abs(mark[2] - chosen[1])))
        for _, name, point in (mark for mark in marks if mark[0] == "overflow"):
            pins = [point - 0.6j * _PIN, point - 1.1j * _PIN, point - 1.6j * _PIN, point + 4j]
            placer.place(name, pins, is_reach=False, may_cover=True)
        values = self._values
        for reach in ranked_reaches(values["reach"][near], values["min_o2"][near])[:_MOST_NAMES]:
            places = values["distance"][near[values["reach"][near] == reach]]
            metres = places.min() + np.ptp(places) * np.array([0.5, 0.35, 0.65, 0.2, 0.8])
            points = [self._on_paper(self._network.place(reach, at)) for at in metres]
            placer.place(reach, points, is_reach=True, may_cover=False)
        for _, name, point in [mark for mark in marks if mark[0] != "overflow"][:_MOST_NAMES]:
            placer.place(name, [point], is_reach=False, may_cover=False)


def _symbols(
    marks: list[tuple[str, str, complex]], chosen: complex, placer: NamePlacer
) -> Iterator[tuple[Stroke, tuple[str, Stroke] | None]]:
    """Each with its entry in the legend. Overflows come last, and stand on their place."""
    for kind, (marker, colour) in reversed(MARKERS.items()):
        if points := [point for of_kind, _, point in marks if of_kind == kind]:
            rim = INK if colour == "white" else "white"
            entry = digits.kind_name(kind), Stroke(_symbol(marker, [15 + 6j], 9), rim, 0.6, colour)
            shape, size = (OVERFLOW_PIN, 1.3 * _PIN) if kind == "overflow" else (marker, 4.5)
            for point in points:
                placer.avoid_mark(point - 0.5j * _PIN * (kind == "overflow"), 7)
            yield Stroke(_symbol(shape, points, size), rim, 0.5, colour), entry
    yield Stroke(_symbol(OVERFLOW_PIN, [chosen], 2 * _PIN), INK, 0.8, MARKERS["overflow"][1]), None


def _boxes(lines: Sequence[Points]) -> Floats:
    """Rows with the left, right, low and high side of each line."""
    if not lines:
        return np.zeros((4, 0))
    points, firsts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
    sides = [(part, end) for part in (points.real, points.imag) for end in (np.minimum, np.maximum)]
    return np.array([end.reduceat(part, firsts) for part, end in sides])


def _path(lines: Sequence[Points]) -> str:
    """For SVG, without the points that lie too close together to see."""
    parts = []
    for line in lines:
        steps = np.append(0, np.cumsum(abs(np.diff(line)))) // (_THICK / 2)
        kept = [*line[:-1][np.diff(steps, prepend=-1)[:-1] > 0].tolist(), line[-1]]
        parts.append("M" + " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in kept))
    return "".join(parts)


def _symbol(marker: Any, points: Sequence[complex], size: float) -> str:
    """Matplotlib's marker at each point, for SVG."""
    if marker == "o":
        half, arc = size / 2, f"a{size / 2},{size / 2} 0 1 0"
        return "".join(
            f"M{p.real - half:.1f},{p.imag:.1f}{arc} {size},0{arc} -{size},0" for p in points
        )
    style = MarkerStyle(marker)
    corners = np.asarray(style.get_path().transformed(style.get_transform()).vertices)[:-1]
    outline = size * corners @ [1, -1j]
    steps = " ".join(f"{step.real:.1f},{step.imag:.1f}" for step in np.diff(outline))
    return "".join(f"M{p.real:.1f},{p.imag:.1f}l{steps}z" for p in np.array(points) + outline[0])
