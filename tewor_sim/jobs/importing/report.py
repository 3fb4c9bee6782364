"""The maps and the report of an import."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.geometry import middle
from tewor_sim.io.networks.network import Line, Network, Note, Point
from tewor_sim.jobs.importing.replay_report import replay_section
from tewor_sim.jobs.importing.result import (
    ACTIONS,
    KINDS,
    ImportResult,
    by_kind,
    in_a_cell,
    kinds_table,
    taken_table,
    word_for,
)
from tewor_sim.language import among, number, say, translated
from tewor_sim.report.document import Block, Document, Picture, Section
from tewor_sim.report.page import (
    INK,
    MARKERS,
    SMALL,
    add_legend,
    drawable,
    finished,
    shortened,
    titled_page,
)
from tewor_sim.table import Cell, Column, Table

_WATER, _GUESSED = "#0072b2", "#e69f00"
_LOOKS = {"left out": ("x", "#d55e00"), "repair": ("o", "#009e73"), "guess": (".", "#666666")}
_MOST_NAMES, _MOST_OF_A_KIND, _MOST_ROWS = 30, 20, 400
# These are about a whole line, and would bury the rest on the map.
_EVERYWHERE = ("level", "no_roughness", "inflow", "outside")


def figures(result: ImportResult) -> dict[str, Figure]:
    return finished(network=_network_map(result), repairs=_repairs_map(result))


def _page(network: Network, subject: str) -> tuple[Figure, Axes]:
    points = np.vstack([line.points for line in network.lines])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.06 * (high - low).max()
    width, height = high - low + 2 * margin
    figure, (axes,) = titled_page(
        network.name, subject, [np.clip(420 * height / width, 200, 500)], 100
    )
    axes.update_datalim([low - margin, high + margin])
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=6)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.autoscale_view()
    return figure, axes


def _lines(axes: Axes, lines: Sequence[Line], colour: str, label: str) -> Iterator[Artist]:
    if lines:
        width = 1.2 if len(lines) < 500 else 0.5
        drawn = LineCollection([line.points for line in lines], color=colour, lw=width, label=label)
        yield axes.add_collection(drawn, autolim=False)


def _marks(
    axes: Axes, points: Sequence[Point], label: str, size: float, **look: Any
) -> Iterator[Artist]:
    if points:
        size *= float(np.clip(np.sqrt(100 / len(points)), 0.3, 1))
        x, y = np.array(points).T
        # A stray far away must not shrink the map.
        mark = Line2D(x, y, ls="", ms=size, label=f"{label} ({len(points)})", **look)
        yield axes.add_artist(mark)


def _network_map(result: ImportResult) -> Figure:
    network = result._draft.network
    figure, axes = _page(network, say("The network as it was imported"))
    known = {section.place.line for section in network.sections if not section.is_guess}
    surveyed = [line for line in network.lines if line.id in known]
    guessed = [line for line in network.lines if line.id not in known]
    handles = [*_lines(axes, surveyed, _WATER, say("with sections"))]
    handles += _lines(axes, guessed, _GUESSED, say("section guessed"))
    groups = {kind: [s.place for s in network.structures if s.kind == kind] for kind in KINDS}
    groups["outlet"] = [boundary.place for boundary in network.boundaries]
    groups["overflow"] = [overflow.place for overflow in network.overflows]
    for kind, places in groups.items():
        marker, colour = MARKERS.get(kind, ("o", INK))
        size = {"culvert": 2.5, "outlet": 8, "overflow": 7}.get(kind, 4.5)
        points = [middle(place.points) for place in places]
        handles += _marks(axes, points, word_for(kind), size, marker=marker, color=colour, mew=0)
    taken = np.full((1, 2), np.inf)
    room = np.ptp(axes.get_xlim()) * np.array([0.12, 0.025])
    for overflow in network.overflows[:_MOST_NAMES]:
        point = middle(overflow.place.points)
        if (np.abs(taken - point) > room).any(axis=1).all():
            name = drawable(shortened(overflow.id, 70, SMALL))
            look: dict[str, Any] = {"fontsize": SMALL, "parse_math": False, "color": INK}
            axes.annotate(name, point, (4, 3), textcoords="offset points", **look)
            taken = np.vstack([taken, point])
    add_legend(axes, handles, 4)
    return figure


def _repairs_map(result: ImportResult) -> Figure:
    network = result._draft.network
    figure, axes = _page(network, say("Repairs, guesses and what was left out"))
    handles = [*_lines(axes, network.lines, "#9ecae1", say("water"))]
    shown = [note for note in result._notes if note.kind not in _EVERYWHERE]
    for action, (marker, colour) in reversed(_LOOKS.items()):
        points = [note.point for note in shown if note.action == action and note.point]
        look = {"marker": marker, "color": colour, "fillstyle": "none" if marker == "o" else "full"}
        handles += _marks(axes, points, among(ACTIONS, action), 5, **look)
    add_legend(axes, handles, 4)
    return figure


def document(result: ImportResult) -> Document:
    network = result._draft.network
    counts = Counter(note.action for note in result._notes)
    conclusion = [
        say(
            "{km:.1f} km of water with {structures} structures is now `scenario.toml`.",
            km=result.length / 1000,
            structures=len(network.structures),
        ),
        say(
            "That took {repairs} repairs and {guesses} guesses, and {left} objects were left out. "
            "A score is no better than the guesses near its overflow, so check those first.",
            repairs=counts["repair"],
            guesses=counts["guess"],
            left=counts["left out"],
        ),
        say("The water's quality, its temperature and the oxygen demand of the bed are assumed."),
    ]
    maps: list[Block] = [Picture("network", say("The network as it was imported"))]
    maps.append(taken_table(result))
    done: list[Block] = [Picture("repairs", say("Repairs, guesses and what was left out"))]
    done += [say("The map leaves out the guesses that hold for a whole line."), kinds_table(result)]
    lists = [_listed(result._notes, action) for action in _LOOKS]
    sections = [
        Section(say("The network"), maps),
        Section(say("What was done"), done),
        Section(say("Each object"), [table for table in lists if table.rows]),
        Section("", ()),
    ]
    verdict = result._replay.verdict() if result._replay else []
    if result._replay:
        sections.insert(0, replay_section(result._replay))
    first, second, third, fourth = sections[:4]
    subject = say("Import from {format}", format=network.format)
    inputs = list(_inputs(result))
    return Document(
        subject, network.name, [*verdict, *conclusion], first, second, third, inputs, fourth
    )


def _listed(notes: Sequence[Note], action: str) -> Table:
    groups = [group for group in by_kind(notes) if group[0].action == action]
    rows = [
        (word_for(note.thing), note.id, in_a_cell(note.reason), *(note.point or (None, None)))
        for group in groups
        for note in group[:_MOST_OF_A_KIND]
    ]
    titles = {"left out": say("Left out"), "repair": say("Repairs"), "guess": say("Guesses")}
    headings = (say("object"), "id", say("reason"), Column("x", ".0f"), Column("y", ".0f"))
    table = Table(titles[action], headings, rows, text_columns=3, total=sum(map(len, groups)))
    return table.capped("repairs.csv", _MOST_ROWS)


def _inputs(result: ImportResult) -> Iterator[Block]:
    defaults, rows = result._draft.defaults, []
    for entry in fields(defaults):
        value, unit = getattr(defaults, entry.name), entry.metadata["quantity"].unit
        usual = None if value == entry.default else number(getattr(Defaults, entry.name))
        rows.append(
            (
                translated(entry.metadata["meaning"]),
                entry.name,
                unit,
                Cell(number(value), default=usual),
            )
        )
    headings = (say("default"), "--set", say("unit"), say("value"))
    yield Table(say("Where the source is silent"), headings, rows, text_columns=3)
    read = list(result._columns.items())
    yield Table(
        say("The columns of the overflows"), ("--column", say("heading")), read, text_columns=2
    )
