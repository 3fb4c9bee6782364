"""The water seen from the side and across: bed, banks, structures and levels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tewor_sim._jit import Floats
from tewor_sim.jobs.assess.time_plots import heading
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.variables import worst_segment
from tewor_sim.report import page
from tewor_sim.report.long_section import Leg, LongSection, way_through
from tewor_sim.report.page import AXES_WIDTH, GREY, INK, NORMAL, SMALL
from tewor_sim.report.route import RouteAxis
from tewor_sim.scenario.culverts import Barrel, Culvert
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.structures import Structure
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import DRY_DEPTH

Outcome = Result | SteadyState
# A title, a reach and the metres along it.
Cut = tuple[str, str, float]

_SOIL, _WATER, _BED = "#e6dcc8", "#d3e7f5", "#6b5636"
_BANK: dict[str, Any] = {"color": "#009e73", "linewidth": 0.9, "linestyle": (0, (7, 1.5, 1, 1.5))}
_BLUE: dict[str, Any] = {"color": "#0072b2", "linewidth": 1.0}
_MOST_CUTS = 6
# The least half width of a structure, as a part of the axis.
_THIN = 1.4 / AXES_WIDTH


class _Level(NamedTuple):
    label: str
    # By segment. None at fixed levels, where the reaches give it.
    values: Floats | None
    look: dict[str, Any]


def has_levels(tables: Tables) -> bool:
    return tables.is_dynamic or any(reach.section for reach in tables.reaches)


def _levels(outcome: Outcome) -> list[_Level]:
    """The first is drawn filled."""
    values = values_of(outcome)
    if "max_level" not in values:
        return [_Level(say("water level"), values.get("level"), _BLUE)]
    highest = {"color": "#d55e00", "linewidth": 1.0, "linestyle": (0, (4, 1.5))}
    lowest = {"color": INK, "linewidth": 0.9, "linestyle": (0, (1, 1.5))}
    return [
        _Level(say("level at the start"), values["level"][0], _BLUE),
        _Level(say("highest level"), values["max_level"], highest),
        _Level(say("lowest level"), values["min_level"], lowest),
    ]


def _level_in(outcome: Outcome, level: _Level, part: Part, places: Floats) -> Floats:
    """NaN where it is dry."""
    if level.values is None:
        return part.reach.level.at(places)
    values = values_of(outcome)
    segments = part.segments_in(values)
    centres, found = values["distance"][segments], level.values[segments]
    is_wet = found - values["bed_level"][segments] > DRY_DEPTH
    if not is_wet.any():
        return np.full(len(places), np.nan)
    between = np.interp(places, centres[is_wet], found[is_wet])
    is_near = np.interp(places, centres, is_wet) >= 0.5
    return np.where(is_near & (between > part.reach.bed_at(places)), between, np.nan)


def _heading(outcome: Outcome, subject: str) -> tuple[str, str]:
    if isinstance(outcome, Result):
        return heading([outcome], subject)
    return outcome.scenario.name, say("{subject}, steady state", subject=subject)


def _legend(figure: Figure, levels: Sequence[_Level], has_bank: bool) -> None:
    handles: list[Artist] = [Line2D([], [], label=level.label, **level.look) for level in levels]
    handles.append(Patch(fc=_SOIL, ec=_BED, lw=0.8, label=say("bed")))
    handles += [Line2D([], [], label=say("top of the lower bank"), **_BANK)] * has_bank
    page.legend_of(figure, handles, loc="outside lower center", ncols=5, columnspacing=1.2)


def of_the_worst(outcome: Outcome) -> dict[str, Figure]:
    """Through the place with the least oxygen, and across it and the stations."""
    tables, values = tables_of(outcome.scenario), values_of(outcome)
    worst = worst_segment(values)
    reach = str(values["reach"][worst])
    cuts: list[Cut] = [(say("lowest oxygen"), reach, float(values["distance"][worst]))]
    cuts += [(station.name, station.reach, station.at) for station in tables.stations]
    return {
        "long_section": long_section(outcome, way_through(tables, reach), reach),
        "cross_sections": cross_sections(outcome, cuts[:_MOST_CUTS]),
    }


def long_section(outcome: Outcome, legs: Sequence[Leg], named: str) -> Figure:
    """The reach that is `named` is sure to get its name."""
    route, levels = LongSection(outcome, legs), _levels(outcome)
    along = RouteAxis(route)
    figure, (strip, axes) = page.titled_page(
        *_heading(outcome, say("Long section")),
        [along.strip_height, 210],
        margins=105 + along.label_height,
    )
    # Columns: the place on the axis, the bed, the bank, and each level.
    pieces = []
    for name, stretch in route.stretches.items():
        for part in route.tables.places.of_reach[name]:
            places = _places_in(outcome, part)
            ground = stretch.place(places), part.reach.bed_at(places), part.reach.bank_at(places)
            piece = np.column_stack(
                [*ground, *(_level_in(outcome, v, part, places) for v in levels)]
            )
            pieces.append(piece[:: -1 if stretch.against_drawing else 1])
    pieces.sort(key=lambda piece: piece[0, 0])
    table = np.concatenate(pieces)
    of_structures = [at for s, *_ in route.spans if route.tables.is_dynamic for at in _heights(s)]
    every = np.append(table[:, 1:], of_structures)
    low, high = np.nanmin(every), np.nanmax(every)
    floor, ceiling = low - 0.08 * (high - low + 0.1), high + 0.12 * (high - low + 0.1)

    x, bed = np.concatenate([[0], table[:, 0], [1]]), np.pad(table[:, 1], 1, "edge")
    axes.fill_between(x, floor, bed, fc=_SOIL, lw=0)
    for x, bed, bank, *waters in (piece.T for piece in pieces):
        axes.fill_between(x, bed, waters[0], fc=_WATER, lw=0)
        axes.plot(x, bed, color=_BED, linewidth=0.8)
        axes.plot(x, bank, **_BANK)
        for level, water in zip(levels, waters, strict=True):
            axes.plot(x, water, label=level.label, zorder=4, **level.look)
    # The larger of two that stand side by side goes behind the smaller.
    for structure, left, right, is_rightwards in sorted(route.spans, key=lambda s: s[1] - s[2]):
        edges = np.searchsorted(table[:, 0], [left + 1e-12, right - 1e-12]) - [1, 0]
        sides = table[edges.clip(0, len(table) - 1)]
        if route.tables.is_dynamic:
            _draw_structure(axes, structure, (left, right), is_rightwards, sides, high)
        else:
            _upright(axes, left, sides[:, 1].min(), sides[:, 3].max(), structure)
    axes.set(ylim=(floor, ceiling), ylabel=say("elevation (m)"))
    axes.ticklabel_format(axis="y", useOffset=False)
    along.dress(strip, [axes], named)
    if (count := len(route.tables.reaches)) > len(legs):
        told = say("{shown} of the {count} reaches", shown=len(legs), count=count)
        strip.set_title(told, fontsize=SMALL, loc="right", color=GREY)
    if not route.tables.is_dynamic:
        told = say("Fixed levels: each reach lies at the level that it was given.")
        strip.set_title(told, fontsize=SMALL, loc="left", color=GREY)
    _legend(figure, levels, bool(np.isfinite(table[:, 2]).any()))
    return figure


def _places_in(outcome: Outcome, part: Part) -> Floats:
    """Its ends, its segments, and both sides of each bend or step in the bed."""
    values = values_of(outcome)
    bends = np.array([*part.reach.level.places, *part.reach.depth.places])
    centres, evenly = values["distance"][part.segments_in(values)], np.linspace(*part.metres, 60)
    return np.unique(part.inside(np.concatenate([centres, evenly, bends, bends - 1e-6])))


def _heights(structure: Structure) -> list[float]:
    """The levels of a structure that the plot must hold. A high deck or gate may run off it."""
    if isinstance(structure, Culvert):
        return [at + rise for at in structure.floors for rise in (0, structure.barrel.height)]
    return [] if structure.sill is None else [structure.sill]


def _upright(axes: Axes, x: float, low: float, high: float, structure: Structure) -> None:
    colour = page.MARKERS[structure.kind][1]
    look: dict[str, Any] = {
        "fc": colour,
        "ec": INK,
        "lw": 0.3,
        "zorder": 5,
        "label": structure.name,
    }
    x = min(max(x, _THIN), 1 - _THIN)
    axes.fill_between([x - _THIN, x + _THIN], min(low, high), high, **look)


def _draw_structure(
    axes: Axes,
    structure: Structure,
    ends: tuple[float, float],
    is_rightwards: bool,
    sides: Floats,
    highest: float,
) -> None:
    """`sides` has the rows of the long section's table that lie left and right of it."""
    middle, bed = sum(ends) / 2, sides[:, 1].min()
    ground = np.nanmax(np.append(sides[:, 1:], structure.top or bed))
    rise = 0.05 * (highest - bed)
    if isinstance(structure, Barrel):
        half = max(ends[1] - middle, _THIN)
        x, floors = [middle - half, middle + half], np.array(structure.floors)
        floors = floors[:: 1 if is_rightwards else -1]
        roofs = floors + structure.barrel.height
        is_culvert = isinstance(structure, Culvert)
        if is_culvert:
            # The level of the road is not known.
            road = max(ground if np.isfinite(sides[:, 2]).any() else ground + rise, *roofs + rise)
            axes.fill_between(x, bed, floors, fc=_SOIL, lw=0)
            axes.fill_between(x, roofs, road, fc=_SOIL, ec=_BED, lw=0.5)
            axes.fill_between(x, floors, roofs, fc="white", lw=0, zorder=3.1)
        # Several may follow each other between the two sides.
        water = np.interp(ends, sides[:, 0], sides[:, 3])
        water = np.where(np.isnan(water), floors, water).clip(floors, roofs)
        axes.fill_between(x, floors, water, fc=_WATER, ec=_WATER, lw=0.6, zorder=3.2)
        look: dict[str, Any] = {
            "color": INK,
            "linewidth": 1.1,
            "zorder": 5,
            "solid_capstyle": "butt",
        }
        axes.plot(x, floors, label=structure.name, **look)
        axes.plot(x, np.where((water > floors) & (water < roofs), water, np.nan), zorder=4, **_BLUE)
        if is_culvert:
            axes.plot(x, roofs, label=structure.name, **look)
        else:
            deck = structure.top or ground + rise
            colour = page.MARKERS[structure.kind][1] if structure.top else "none"
            axes.fill_between(x, deck, deck + rise, fc=colour, ec=INK, lw=0.4, zorder=5)
    elif structure.sill is None:
        # Thin, so that a weir beside it shows.
        colour = page.MARKERS[structure.kind][1]
        axes.vlines(middle, bed, ground + rise, colour, lw=1.2, zorder=4.5, label=structure.name)
        arrow = ">" if is_rightwards else "<"
        axes.plot(middle, ground + 1.6 * rise, arrow, color=INK, ms=4, zorder=6, clip_on=False)
    else:
        _upright(axes, middle, bed, structure.sill, structure)
        if structure.top is not None:
            _upright(axes, middle, structure.top, ground + rise, structure)


def cross_sections(outcome: Outcome, cuts: Sequence[Cut]) -> Figure:
    columns, levels = min(len(cuts), 2), _levels(outcome)
    rows = -(-len(cuts) // columns)
    figure = page.blank_page(75 + rows * (230 if len(cuts) == 1 else 145), layout="constrained")
    subject = say("Cross-sections") if len(cuts) > 1 else say("Cross-section")
    page.add_heading(figure, *_heading(outcome, subject))
    has_bank = False
    for k, (title, reach, at) in enumerate(cuts):
        axes = figure.add_subplot(rows, columns, k + 1)
        page.style_axes(axes)
        has_bank |= _draw_cut(axes, outcome, levels, reach, at)
        where = page.place_name(reach, at)
        named = f"{page.shortened(title, 85, NORMAL)}: {where}" if title else where
        axes.set_title(named, fontsize=NORMAL, loc="left", pad=3)
        axes.set_xlabel(say("across (m)") if k >= len(cuts) - columns else "")
        axes.set_ylabel(say("elevation (m)") if k % columns == 0 else "")
    _legend(figure, levels, has_bank)
    return figure


def _draw_cut(axes: Axes, outcome: Outcome, levels: list[_Level], reach: str, at: float) -> bool:
    """Returns whether the section has a bank."""
    part = tables_of(outcome.scenario).places.part_at(reach, at)
    place = part.inside([at])
    section = part.reach.cross_section_at(float(place[0]))
    waters = [float(_level_in(outcome, level, part, place)[0]) for level in levels]
    highest = np.nanmax([*waters, *section.z, section.bank])
    margin = 0.1 * max(highest - section.bed, 0.5)
    top = np.nanmax([np.nanmax([*waters, section.bed]) + margin, section.bank])
    y, z = np.array(section.outline(top))
    aside, floor = 0.04 * np.ptp(y), section.bed - margin
    left, right = y.min() - aside, y.max() + aside
    # The ground is drawn over the water, and so hides what lies beyond the banks.
    axes.fill_between([left, right], floor, waters[0], fc=_WATER, lw=0)
    for level, water in zip(levels, waters, strict=True):
        axes.plot([left, right], [water] * 2, label=level.label, **level.look)
    around = [left, left, *y, right, right], [floor, z[0], *z, z[-1], floor]
    axes.fill(*around, fc=_SOIL, lw=0, zorder=2.2)
    axes.plot(y, z, color=_BED, linewidth=0.9, zorder=2.3, label=say("bed"))
    axes.plot([left, right], [section.bank] * 2, zorder=2.1, **_BANK)
    axes.set(xlim=(left, right), ylim=(floor, highest + 1.5 * margin))
    axes.ticklabel_format(axis="y", useOffset=False)
    return bool(np.isfinite(section.bank))
