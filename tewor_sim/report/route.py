"""A network drawn along one line, from 0 to 1, towards its outlet from left to right.

Each water's longest way to its outlet comes first. Its side branches follow, each after a gap.
A loop is cut open, and a closed water runs to its lowest end. Of a large network the line can
show one way alone: that through the lowest oxygen.

As the axis of a figure, the line has the reaches and their metres below it, and landmarks above.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike, NDArray

from tewor_sim._jit import Floats
from tewor_sim.language import number, say
from tewor_sim.report.digits import kind_name
from tewor_sim.report.page import AXES_WIDTH, GREY, INK, MARKERS, NORMAL, SMALL, shortened, width_of
from tewor_sim.scenario.network import Branch, Element, spanning_order, undivided
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.structures import Outlet
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# As parts of the whole line.
_GAP = 0.03
_ALL_GAPS = 0.15
_LEAST_SHARE = 0.05
# A line has room for the names of so many reaches. One way shows some before the worst, and after.
_MOST_REACHES, _BEFORE, _AFTER = 30, 3, 8
# In place of the number of a segment.
_GAP_COLUMN = -1

# Sizes in points.
_ROW = 11.0
_LEAST_NAME = 56.0
_LEAST_METRES = 40.0
_UPRIGHT_NAME = 62.0
_UNDER_METRES = 16.0

# A name, and from where to where on the line it lies.
Landmark = tuple[str, float, float]


class BySegment(Protocol):
    """A result whose dataset has the segments of its scenario."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def dataset(self) -> Any: ...


@dataclass(frozen=True)
class Stretch:
    """The part of the line that one reach takes."""

    reach: Reach
    left: float
    right: float
    against_drawing: bool
    # With fixed levels, for the last reach of each branch of several: where its water goes.
    drains_to: str | None

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def place(self, at: ArrayLike) -> Floats:
        part = np.asarray(at, dtype=np.float64) / self.reach.length
        return self.left + (self.right - self.left) * (1 - part if self.against_drawing else part)


class Route:
    """Its columns lie between `edges`: one for each segment, and one for each gap."""

    follows_the_flow = True

    # Whether it is one way through a large network.
    is_one_way = False

    def __init__(self, run: BySegment, ranked: Sequence[str] = ()) -> None:
        """With the names of `ranked_reaches`, a large network is cut down to one way."""
        self.tables = tables_of(run.scenario)
        self.stretches: dict[str, Stretch] = {}
        self.structures: list[tuple[Element, float]] = []
        # A node at which branches part lies on each of them: this is its first place.
        self.nodes: dict[str, float] = {}
        self.gaps: list[tuple[float, float]] = []
        drainage, reaches = of_whole_reaches(self.tables), list(self.tables.reaches)
        if ranked and len(reaches) > _MOST_REACHES:
            chains = [_worst_way(drainage, ranked)]
            reaches = [b.way.reach for b in chains[0] if isinstance(b.way, Part)]
            self.is_one_way = True
        else:
            chains = _chains(drainage, self.tables.is_dynamic)
        lengths = np.array([reach.length for reach in reaches])
        shares, least = lengths / lengths.sum(), min(_LEAST_SHARE, 0.75 / len(lengths))
        # A short reach needs room for its name, and may well be the worst.
        self.is_to_scale = bool(shares.min() >= least)
        shares = shares if self.is_to_scale else least + (1 - least * len(shares)) * shares
        self._arrange(drainage, chains, dict(zip((r.name for r in reaches), shares, strict=True)))
        self.edges, self._segments = self._columns(run)

    def _arrange(
        self, drainage: Sequence[Branch], ways: list[list[Branch]], shares: dict[str, float]
    ) -> None:
        chains: list[list[Branch]] = []
        loose: list[Element] = []
        for chain in ways:
            if any(isinstance(branch.way, Part) for branch in chain):
                chains.append(chain)
            else:
                loose += [branch.way for branch in chain if branch.way]
        names_onward = len(chains) > 1 and not self.tables.is_dynamic
        gap = min(_GAP, _ALL_GAPS / len(chains))
        widths = {name: share * (1 - gap * (len(chains) - 1)) for name, share in shares.items()}
        below = {branch.node: branch for branch in drainage}
        left = 0.0
        for chain in chains:
            if left:
                self.gaps.append((left, left + gap))
                left += gap
            last = [branch for branch in chain if isinstance(branch.way, Part)][-1]
            for branch in chain:
                self.nodes.setdefault(branch.far_node, left)
                if isinstance(element := branch.way, Part):
                    right = left + float(widths[element.name])
                    onward = _onward(branch, below) if branch is last and names_onward else None
                    self.stretches[element.name] = Stretch(
                        element.reach, left, right, branch.against_drawing, onward
                    )
                    left = right
                elif element:
                    self.structures.append((element, left))
        self._attach(loose)
        for s in (s for s in self.tables.structures if s.reach in self.stretches):
            self.structures.append((s, self.place(s.reach, s.at or 0.0)))
        for o in (o for o in self.tables.outlets if o.reach in self.stretches):
            self.nodes[o.node] = self.place(o.reach, o.at or 0.0)

    def _attach(self, loose: list[Element]) -> None:
        """Structures with no reach on their branch, as a second culvert, lie at their node."""
        for element in loose:
            if known := [self.nodes[node] for node in element.ends if node in self.nodes]:
                self.structures.append((element, known[-1]))
                self.nodes |= {node: known[-1] for node in element.ends if node not in self.nodes}
            else:
                # Its turn comes again: every structure is joined to a reach in the end.
                loose.append(element)

    def _columns(self, run: BySegment) -> tuple[Floats, NDArray[np.intp]]:
        reaches, ends = run.dataset["reach"].values, run.dataset["segment_end"].values
        starts = run.dataset["segment_start"].values
        lefts = np.full(len(reaches), np.nan)
        names, firsts, counts = np.unique(reaches, return_index=True, return_counts=True)
        for name, first, count in zip(names, firsts, counts, strict=True):
            if stretch := self.stretches.get(name):
                segments, near = slice(first, first + count), stretch.against_drawing
                lefts[segments] = stretch.place((ends if near else starts)[segments])
        lefts = np.append(lefts, [*(left for left, _ in self.gaps), *self._under_cover()])
        order = np.argsort(lefts)[: np.isfinite(lefts).sum()]
        return np.append(lefts[order], 1.0), np.where(order < len(reaches), order, _GAP_COLUMN)

    def _under_cover(self) -> Iterator[float]:
        """The left end of each length of a reach that has a culvert or a bridge for its water."""
        for name, stretch in self.stretches.items():
            parts = self.tables.places.of_reach[name]
            metres = [0.0, *(at for p in parts for at in (p.start, p.stop)), stretch.reach.length]
            for start, stop in zip(metres[::2], metres[1::2], strict=True):
                if start < stop:
                    yield float(stretch.place(stop if stretch.against_drawing else start))

    def place(self, reach: str, at: float) -> float:
        return float(self.stretches[reach].place(at))

    def in_columns(self, by_segment: ArrayLike) -> Floats:
        """Values with the segments on their last axis, in the line's order; NaN in the gaps."""
        columns = np.asarray(by_segment, dtype=np.float64)[..., self._segments]
        columns[..., self._segments == _GAP_COLUMN] = np.nan
        return columns

    def steps(self, by_segment: ArrayLike) -> tuple[Floats, Floats]:
        """The x and the y of a line that is level over each segment."""
        return np.repeat(self.edges, 2)[1:-1], np.repeat(self.in_columns(by_segment), 2, axis=-1)


def of_whole_reaches(tables: Tables) -> Sequence[Branch]:
    """The order of drainage, with an outlet along a reach moved to its nearer end."""
    if all(part.key == part.name for part in tables.parts):
        return tables.drainage
    reaches = {reach.name: reach for reach in tables.reaches}
    nodes = {
        o.node: reaches[o.reach].ends[2 * (o.at or 0.0) >= reaches[o.reach].length]
        for o in tables.outlets
        if o.reach
    }
    outlets = [Outlet.model_construct(node=nodes.get(n, n)) for n in tables.outlet_nodes]
    elements = undivided([*tables.parts, *tables.structures])
    return spanning_order(elements, outlets, (*tables.inflows, *tables.overflows))


def _chains(drainage: Sequence[Branch], is_dynamic: bool) -> list[list[Branch]]:
    """Unbranched runs of reaches and structures, each from its source down."""
    above: dict[str | None, list[Branch]] = defaultdict(list)
    metres: dict[str, float] = {}
    for branch in drainage:
        # Longest first; `drainage` has listed all that lie above this node by now.
        feeders = above[branch.node]
        feeders.sort(key=lambda feeder: -metres[feeder.node])
        length = branch.way.length if isinstance(branch.way, Part) else 0.0
        metres[branch.node] = length + (metres[feeders[0].node] if feeders else 0.0)
        above[branch.towards].append(branch)

    if is_dynamic:
        above[None].sort(key=lambda outlet: -metres[outlet.node])
    chains, mouths = [], above[None][::-1]
    while mouths:
        chain = [mouths.pop()]
        while feeders := above[chain[-1].node]:
            chain.append(feeders[0])
            mouths += feeders[1:]
        chains.append(chain[::-1])
    return chains


def ranked_reaches(reaches: NDArray[Any], oxygen: Floats) -> list[str]:
    """From the reach and the lowest oxygen of each segment. The lowest is first, and NaN last."""
    return list(dict.fromkeys(reaches[np.argsort(oxygen, kind="stable")].tolist()))


def _worst_way(drainage: Sequence[Branch], ranked: Sequence[str]) -> list[Branch]:
    """Down from the reach with the lowest oxygen, and up the branches that are lowest."""
    rank = {name: k for k, name in enumerate(ranked)}
    below = {branch.node: branch for branch in drainage}
    above: dict[str | None, list[Branch]] = defaultdict(list)
    for branch in drainage:
        above[branch.towards].append(branch)

    def rank_of(branch: Branch) -> float:
        if isinstance(branch.way, Part):
            return rank.get(branch.way.name, len(rank))
        return min(map(rank_of, above[branch.node]), default=len(rank))

    def count(branches: list[Branch]) -> int:
        return sum(isinstance(branch.way, Part) for branch in branches)

    down = [min((b for b in drainage if isinstance(b.way, Part)), key=rank_of)]
    up = down[:1]
    while (node := down[-1].towards) and count(down) <= _AFTER:
        down.append(below[node])
    # Near the outlet there is room for more before it.
    while above[up[0].node] and count(up) + count(down) <= _BEFORE + _AFTER + 1:
        up.insert(0, min(above[up[0].node], key=rank_of))
    return up[:-1] + down


def _onward(branch: Branch, below: dict[str, Branch]) -> str:
    while branch.towards:
        branch = below[branch.towards]
        if isinstance(branch.way, Part):
            return branch.way.name
    return "outlet"


@dataclass(frozen=True)
class _Name:
    """A reach's label, which reaches from `drop` to `depth` points under the axis."""

    text: str
    is_upright: bool
    drop: float
    depth: float


class RouteAxis:
    def __init__(self, route: Route) -> None:
        self._route = route
        self._landmarks = _landmarks(route)
        self._names = {name: _name_of(s, route) for name, s in route.stretches.items()}
        self.strip_height = max(_ROW * len(self._landmarks), 1.0)
        self.label_height = max(name.depth for name in self._names.values())

    def dress(self, strip: Axes, panels: list[Axes], worst_reach: str) -> None:
        """Landmarks go in `strip`, and names under the last panel."""
        route, bottom = self._route, panels[-1]
        bottom.set_xlim(0, 1)
        self._draw_landmarks(strip)
        for axes in panels:
            _draw_borders(axes, route)
        for axes in panels[:-1]:
            axes.tick_params(bottom=False)
        self._draw_metres(bottom)
        named = self._with_room(worst_reach)
        for stretch in named:
            name = self._names[stretch.reach.name]
            bottom.annotate(
                name.text,
                (stretch.middle, 0),
                (0, -name.drop),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="center",
                va="top",
                rotation=90 if name.is_upright else 0,
                fontsize=SMALL,
            )

        label: str = say("distance along each reach (m)")
        if route.follows_the_flow:
            label = say("distance along each reach (m), {way}", way=_direction(route))
        if not route.is_to_scale:
            label = say("{label}; short reaches are widened", label=label)
        if route.is_one_way:
            label += "\n" + say(
                "one way through the lowest oxygen: {shown} of the {count} reaches",
                shown=len(route.stretches),
                count=len(route.tables.reaches),
            )
        if len(named) < len(self._names):
            label += "\n" + say("not every reach has room for its name")
        bottom.set_xlabel(label, fontsize=NORMAL)
        drop = ScaledTranslation(0, -(self.label_height + 5) / 72, bottom.figure.dpi_scale_trans)
        bottom.xaxis.set_label_coords(0.5, 0, bottom.transAxes + drop)

    def _draw_metres(self, axes: Axes) -> None:
        ticks = [
            (stretch, at)
            for name, stretch in self._route.stretches.items()
            if not self._names[name].is_upright
            for at in _round_metres(stretch)
        ]
        labels = [number(at, ".7g") for _, at in ticks]
        axes.set_xticks([float(stretch.place(at)) for stretch, at in ticks], labels)
        for (stretch, at), text in zip(ticks, axes.get_xticklabels(), strict=True):
            if at == 0:
                # On this reach's side of the border between two reaches.
                text.set_horizontalalignment("right" if stretch.against_drawing else "left")
                nudge = (-1.5 if stretch.against_drawing else 1.5) / 72, 0
                shift = ScaledTranslation(*nudge, axes.figure.dpi_scale_trans)
                text.set_transform(text.get_transform() + shift)

    def _with_room(self, worst_reach: str) -> list[Stretch]:
        """The reaches whose names do not collide; the worst and the longest go first."""
        kept: list[Stretch] = []
        stretches = self._route.stretches.values()
        for stretch in sorted(stretches, key=lambda s: (s.reach.name != worst_reach, -_room(s))):
            if all(abs(stretch.middle - other.middle) * AXES_WIDTH >= SMALL for other in kept):
                kept.append(stretch)
        return kept

    def _draw_landmarks(self, strip: Axes) -> None:
        strip.spines[:].set_visible(False)
        strip.tick_params(length=0, labelcolor=GREY)
        strip.tick_params(axis="y", pad=6)
        strip.set_yticks(range(len(self._landmarks)), list(map(kind_name, self._landmarks)))
        strip.set_ylim(max(len(self._landmarks), 1) - 0.5, -0.5)
        for row, (kind, landmarks) in enumerate(self._landmarks.items()):
            marker, colour = MARKERS[kind]
            middles = [(left + right) / 2 for _, left, right in landmarks]
            for _, left, right in landmarks:
                if left < right:
                    strip.plot([left, right], [row + 0.45] * 2, color=colour, linewidth=1.2)
            (marks,) = strip.plot(middles, [row] * len(middles), marker, label=kind, clip_on=False)
            marks.set(mfc=colour, mec=INK, mew=0.6, ms=4.5)
            _name_landmarks(strip, row, [name for name, _, _ in landmarks], middles)


def _direction(route: Route) -> str:
    if route.tables.is_dynamic:
        return say("flow may run either way")
    # A withdrawal can draw water up a branch.
    if any(outlet.reach for outlet in route.tables.outlets):
        return say("flow towards the outlet")
    is_drawn_off = any(min(inflow.hydrograph.values) < 0 for inflow in route.tables.inflows)
    return say("outlet to the right") if is_drawn_off else say("flow from left to right")


def _landmarks(route: Route) -> dict[str, list[Landmark]]:
    def located(name: str, reach: str, at: float | None) -> Landmark:
        if at is None:
            return name, route.stretches[reach].left, route.stretches[reach].right
        return name, route.place(reach, at), route.place(reach, at)

    tables, shown = route.tables, route.stretches
    kinds: dict[str, list[Landmark]] = {kind: [] for kind in MARKERS}
    kinds["overflow"] = [
        located(o.name, o.reach, o.at) for o in tables.overflows if o.reach in shown
    ]
    kinds["station"] = [located(s.name, s.reach, s.at) for s in tables.stations if s.reach in shown]
    for element, place in route.structures:
        kinds[element.kind].append((element.name, place, place))
    for outlet in (o for o in tables.outlets if tables.is_dynamic or o.reach):
        if outlet.node not in route.nodes:
            continue
        kinds["outlet"].append((outlet.node, route.nodes[outlet.node], route.nodes[outlet.node]))
    return {kind: sorted(some, key=lambda m: m[1] + m[2]) for kind, some in kinds.items() if some}


def _name_landmarks(strip: Axes, row: int, names: list[str], places: list[float]) -> None:
    """Each name goes right of its marker, else left of it, else nowhere."""
    points = [place * AXES_WIDTH for place in places]
    used = -5.0
    for name, place, point, following in zip(
        names, places, points, [*points[1:], AXES_WIDTH + 12], strict=True
    ):
        right, left, needed = following - point - 14, point - used - 14, width_of(name, SMALL)
        side = 1 if right >= min(needed, left, 2 * _LEAST_NAME) else -1
        room = right if side > 0 else left
        used = point
        if room < min(needed, _LEAST_NAME):
            continue
        text = shortened(name, room, SMALL)
        used += width_of(text, SMALL) if side > 0 else 0
        strip.annotate(
            text,
            (place, row),
            (5 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=SMALL,
            annotation_clip=False,
        )


def _draw_borders(axes: Axes, route: Route) -> None:
    full_height = axes.get_xaxis_transform()
    borders = {end for s in route.stretches.values() for end in (s.left, s.right) if 0 < end < 1}
    thickness = min(0.6, 20 / len(route.stretches))
    axes.vlines(sorted(borders), 0, 1, GREY, transform=full_height, linewidth=thickness, zorder=3)
    # Over the frame too, so that branches look like separate panels.
    gaps = [(left, right - left) for left, right in route.gaps]
    axes.broken_barh(
        gaps, (-0.01, 1.02), transform=full_height, fc="white", zorder=2.8, clip_on=False
    )


def _room(stretch: Stretch) -> float:
    return (stretch.right - stretch.left) * AXES_WIDTH - 3


def _name_of(stretch: Stretch, route: Route) -> _Name:
    """Level under the reach's metres; where that does not fit, upright and with its length."""
    lines = [stretch.reach.name, *([f"→ {stretch.drains_to}"] if stretch.drains_to else [])]
    room, step = _room(stretch), -1 if stretch.against_drawing else 1
    if room >= np.clip(max(width_of(line, SMALL) for line in lines), _LEAST_METRES, _LEAST_NAME):
        # The nodes tell how the branches of a loop join, but not if they are cut short.
        nodes = " – ".join(stretch.reach.ends[::step])
        if route.tables.is_dynamic and route.gaps and width_of(nodes, SMALL) <= room:
            lines.append(nodes)
        text = "\n".join(shortened(line, room, SMALL) for line in lines)
        return _Name(text, False, _UNDER_METRES, _UNDER_METRES + 1.25 * SMALL * len(lines))
    length = stretch.reach.length
    ends = ["0", number(round(length, 0 if length >= 10 else 2), ".7g")][::step]
    name, *onward = (shortened(line, _UPRIGHT_NAME, SMALL) for line in lines)
    text = ("\n" if room > 2.5 * SMALL else " ").join([f"{name}, {'–'.join(ends)} m", *onward])
    return _Name(text, True, 3, 10 + max(width_of(line, SMALL) for line in text.splitlines()))


def _round_metres(stretch: Stretch) -> list[float]:
    length, room = stretch.reach.length, _room(stretch)
    digits = width_of(f"{length:.3f}" if length < 5 else f"{length:.0f}", SMALL)
    locator = MaxNLocator(int(np.clip(room // (digits + 10), 1, 8)), steps=[1, 2, 5, 10])
    # The next reach starts with a number too.
    is_alone = np.isclose(stretch.right - stretch.left, 1)
    last = length * (1 if is_alone else 1 - (digits / 2 + 2) / max(room, 1))
    return [0.0, *(at for at in locator.tick_values(0, length) if 0 < at <= last)]
