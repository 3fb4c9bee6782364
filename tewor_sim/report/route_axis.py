"""The axis along the water: reaches with their own metres below, landmarks above."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from tewor_sim.language import number, say
from tewor_sim.report.lettering import NORMAL, SMALL, shortened, width_of
from tewor_sim.report.page import AXES_WIDTH, GREY, INK, MARKERS
from tewor_sim.report.route import Route, Stretch
from tewor_sim.report.terms import kind_name
from tewor_sim.scenario.drainage import kind_of

# Sizes in points.
_ROW = 11.0
_LEAST_NAME = 56.0
_LEAST_METRES = 40.0
_UPRIGHT_NAME = 62.0
_UNDER_METRES = 16.0

# A name, and from where to where on the line it lies.
Landmark = tuple[str, float, float]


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
        self._names = {name: _name_of(own, route) for name, own in route.stretches.items()}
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
            _write_under(bottom, stretch, self._names[stretch.reach.name])
        label: str = say("distance along each reach (m), {way}", way=_direction(route))
        if not route.is_to_scale:
            label = say("{label}; short reaches are widened", label=label)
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
        axes.set_xticks(
            [float(s.place(at)) for s, at in ticks], [number(at, ".7g") for _, at in ticks]
        )
        for (stretch, at), text in zip(ticks, axes.get_xticklabels(), strict=True):
            if at == 0:
                # On its own side of the border between two reaches.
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
    is_drawn_off = any(min(own.hydrograph.values) < 0 for own in route.tables.inflows)
    return say("outlet to the right") if is_drawn_off else say("flow from left to right")


def _landmarks(route: Route) -> dict[str, list[Landmark]]:
    def located(name: str, reach: str, at: float | None) -> Landmark:
        if at is None:
            return name, route.stretches[reach].left, route.stretches[reach].right
        return name, route.place(reach, at), route.place(reach, at)

    tables = route.tables
    kinds: dict[str, list[Landmark]] = {kind: [] for kind in MARKERS}
    kinds["overflow"] = [located(o.name, o.reach, o.at) for o in tables.overflows]
    kinds["station"] = [located(s.name, s.reach, s.at) for s in tables.stations]
    for way, place in route.structures:
        kinds[kind_of(way)].append((way.name, place, place))
    for outlet in tables.outlets if tables.is_dynamic else ():
        kinds["outlet"].append((outlet.node, route.nodes[outlet.node], route.nodes[outlet.node]))
    return {kind: sorted(own, key=lambda m: m[1] + m[2]) for kind, own in kinds.items() if own}


def _name_landmarks(strip: Axes, row: int, names: list[str], places: list[float]) -> None:
    """Each name goes right of its marker, else left of it, else nowhere."""
    points = [place * AXES_WIDTH for place in places]
    used = -5.0
    for name, place, own, following in zip(
        names, places, points, [*points[1:], AXES_WIDTH + 12], strict=True
    ):
        right, left, needed = following - own - 14, own - used - 14, width_of(name, SMALL)
        side = 1 if right >= min(needed, left, 2 * _LEAST_NAME) else -1
        room = right if side > 0 else left
        used = own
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
    # Over the frame too, so that branches look like panels of their own.
    gaps = [(left, right - left) for left, right in route.gaps]
    axes.broken_barh(
        gaps, (-0.01, 1.02), transform=full_height, fc="white", zorder=2.8, clip_on=False
    )


def _room(stretch: Stretch) -> float:
    return (stretch.right - stretch.left) * AXES_WIDTH - 3


def _name_of(stretch: Stretch, route: Route) -> _Name:
    """Level under the reach's metres; where that does not fit, upright and with its length."""
    lines = [stretch.reach.name, *([f"→ {stretch.drains_to}"] if stretch.drains_to else [])]
    room = _room(stretch)
    if room >= np.clip(max(width_of(line, SMALL) for line in lines), _LEAST_METRES, _LEAST_NAME):
        # The nodes tell how the branches of a loop join, but not if they are cut short.
        nodes = " – ".join(stretch.nodes)
        if route.tables.is_dynamic and route.gaps and width_of(nodes, SMALL) <= room:
            lines.append(nodes)
        text = "\n".join(shortened(line, room, SMALL) for line in lines)
        return _Name(text, False, _UNDER_METRES, _UNDER_METRES + 1.25 * SMALL * len(lines))
    ends = ["0", number(stretch.reach.length, ".7g")][:: -1 if stretch.against_drawing else 1]
    name, *onward = (shortened(line, _UPRIGHT_NAME, SMALL) for line in lines)
    text = ("\n" if room > 2.5 * SMALL else " ").join([f"{name}, {'–'.join(ends)} m", *onward])
    return _Name(text, True, 3, 10 + max(width_of(line, SMALL) for line in text.splitlines()))


def _round_metres(stretch: Stretch) -> list[float]:
    length, room = stretch.reach.length, _room(stretch)
    digits = width_of(f"{length:.3f}" if length < 5 else f"{length:.0f}", SMALL)
    locator = MaxNLocator(int(np.clip(room // (digits + 10), 1, 8)), steps=[1, 2, 5, 10])
    # The next reach starts with a number of its own.
    is_alone = np.isclose(stretch.right - stretch.left, 1)
    last = length * (1 if is_alone else 1 - (digits / 2 + 2) / max(room, 1))
    return [0.0, *(at for at in locator.tick_values(0, length) if 0 < at <= last)]


def _write_under(axes: Axes, stretch: Stretch, name: _Name) -> None:
    axes.annotate(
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
