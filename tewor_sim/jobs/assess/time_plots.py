"""Curves in time at the stations: the figures, and the charts that report.html lets you choose."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from tewor_sim._jit import Floats
from tewor_sim.constants import AMMONIUM, DAY, OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.jobs.assess.maps import NAME_WIDTH, OTHER_OVERFLOWS, OVERFLOW_COLOURS, largest
from tewor_sim.jobs.assess.places import lowest_of
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.variables import Values, further_in
from tewor_sim.model.sources import spills
from tewor_sim.report import charts as shapes
from tewor_sim.report import digits, page
from tewor_sim.report.budgets import worst_of, worst_stations
from tewor_sim.report.charts import Axis, Chart, Line, Look, on_one_scale, run_axis
from tewor_sim.report.document import Chooser, Control, View
from tewor_sim.report.page import (
    GREY,
    INK,
    LINES,
    NORMAL,
    SMALL,
    STORM_LINES,
    place_name,
    shortened,
)
from tewor_sim.report.panels import chart_page
from tewor_sim.report.words import limits_note, located, storm_heading, substance_name
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.table import sentences

MOST_SUBSTANCES = 6
_MOST_PANELS = 4
# In report.html a line takes up to 5 kB.
_MOST_LINES = 500
# Of a panel, in points.
_HEIGHT = 105.0
# Counts of bacteria reach this and span decades, of which so many are shown.
_LOGARITHMIC, _DECADES = 1e4, 6
# Pale beside the colours of overflows. Each pair on one page also differs to those who lack red,
# green or blue cones.
_WATER_COLOURS = ("#56b4e9", "#bbcc33", "#99ddff", "#ffaabb")
_OTHER_WATER, _INITIAL_WATER = "#eedd88", "#e3e3e3"


class Place(NamedTuple):
    """A station, a structure or a segment, by the prefix of its variables and its number."""

    label: str
    prefix: str
    number: int

    def read(self, run: Result, variable: str) -> Floats:
        return np.asarray(values_of(run)[self.prefix + variable][..., self.number])

    def is_dry(self, run: Result) -> bool:
        """Throughout the run."""
        return self.prefix != "structure_" and bool(np.isnan(self.read(run, "min_o2")))


class _Quantity(NamedTuple):
    name: str
    unit: str
    # The variables whose sum it is.
    variables: Sequence[str]
    factor: float = 1.0

    @property
    def is_oxygen(self) -> bool:
        return self.variables == ["O2"]

    def line(self, place: Place, run: Result, label: str, look: Look) -> Line:
        values = self.factor * sum(place.read(run, variable) for variable in self.variables)
        if place.is_dry(run) and self.variables not in (["level"], ["flow"]):
            return Line(label, values_of(run)["time"], values * np.nan, look)
        line = Line(label, values_of(run)["time"], values, look)
        if not self.is_oxygen:
            return line
        day, oxygen = (float(place.read(run, key)) for key in ("min_o2_time", "min_o2"))
        return replace(line, mark=(day, oxygen))

    def lines(self, places: Sequence[Place], run: Result, **look: Any) -> list[Line]:
        pairs = zip(places, LINES, strict=False)
        return [self.line(place, run, place.label, style | look) for place, style in pairs]

    def chart(self, title: str, time: Axis, lines: Sequence[Line], label: str = "") -> Chart:
        up = Axis(label or f"{self.name} ({self.unit})", from_zero=self.variables != ["level"])
        return Chart(title, time, up, lines, OXYGEN_LIMITS if self.is_oxygen else ())


def _quantities(tables: Tables) -> Iterator[_Quantity]:
    """Oxygen, BOD and ammonium come first."""
    yield _Quantity(substance_name("O2"), "mg/l", ["O2"])
    yield _Quantity(substance_name("BOD5"), "mg/l", SUBSTANCES[:AMMONIUM])
    yield _Quantity(substance_name("NH4"), "mg/l", ["NH4"])
    yield from (_Quantity(s.name, s.unit, [s.key]) for s in tables.substances[:MOST_SUBSTANCES])
    if tables.is_dynamic:
        yield _Quantity(say("water level"), "m", ["level"])
        yield _Quantity(say("flow"), "l/s", ["flow"], 1000)


def heading(runs: Sequence[Result], subject: str) -> tuple[str, str]:
    """The two lines above a figure."""
    return runs[0].scenario.name, f"{subject}, {page.storms_of(runs)}"


def axis_label(name: str, unit: str, room: float) -> str:
    """On two lines of at most `room` points."""
    unit = say("cfu/100 ml") if unit == "cfu/100 ml" else unit
    return f"{shortened(name, room, NORMAL)}\n({shortened(unit, room - 8, NORMAL)})"


def _dots_note() -> str:
    return say("A dot marks the lowest oxygen, which may fall between two output times.")


def _saturation(run: Result) -> Line:
    values, look = values_of(run), {"color": GREY, "linestyle": ":", "linewidth": 0.9}
    return Line(say("saturation"), values["time"], values["saturation"], look)


def _spills(runs: Sequence[Result]) -> list[Line]:
    """Their shading, if any. From the hydrographs, as a spill can fall between two output times."""
    ends = set()
    for run in runs:
        for flow in spills(tables_of(run.scenario), run.return_period):
            days, is_wet = np.array(flow.places) / DAY, np.array(flow.values) > 0
            changes = np.diff(is_wet[:-1] | is_wet[1:], prepend=False, append=False)
            ends |= {(start, end) for start, end in days[changes].reshape(-1, 2).tolist()}
    return [shapes.spans(say("overflow running"), sorted(ends))] if ends else []


def storm_curves(runs: Sequence[Result]) -> Chooser:
    """A chart for each place and quantity, with a line for each run."""
    quantities, time = list(_quantities(tables_of(runs[0].scenario))), run_axis(runs[0])
    most = min(_MOST_LINES // (len(runs) * len(quantities)), 60)
    places, left_out = _places_to_choose(runs, most)
    storms = [storm_heading(run.return_period) for run in runs]
    storms = storms if len(runs) > 1 else [page.storms_of(runs)]

    def lines(quantity: _Quantity, place: Place) -> Iterator[Line]:
        for s, (label, run) in enumerate(zip(storms, runs, strict=True), 1):
            if place.is_dry(run):
                label = say("{name}: dry", name=label)
            elif quantity.is_oxygen:
                label = say(
                    "{storm}: lowest {oxygen} mg/l, score {score}",
                    storm=label,
                    oxygen=digits.oxygen(float(place.read(run, "min_o2"))),
                    score=int(place.read(run, "score")),
                )
            look = STORM_LINES[run.return_period if len(runs) > 1 else 1]
            yield replace(quantity.line(place, run, label, look), when={"storm": s})

    views = []
    for q, quantity in enumerate(quantities):
        charts = on_one_scale(quantity.chart(p.label, time, [*lines(quantity, p)]) for p in places)
        views += [View({"place": p, "quantity": q}, [chart]) for p, chart in enumerate(charts)]
    controls = [
        Control("place", say("Station"), [place.label for place in places]),
        Control("storm", say("Storm"), [say("all storms"), *storms] if len(runs) > 1 else ()),
        Control("quantity", say("Quantity"), [quantity.name for quantity in quantities]),
    ]
    return Chooser(controls, views, sentences(_dots_note(), limits_note(), left_out))


def _worst_stations(runs: Sequence[Result], most: int) -> tuple[list[int], str]:
    return worst_stations([values_of(run)["station_min_o2"] for run in runs], most)


def _places_to_choose(runs: Sequence[Result], most: int) -> tuple[list[Place], str]:
    """The place of the lowest oxygen comes first."""
    lowest, stations = lowest_of(runs), tables_of(runs[0].scenario).stations
    first = Place(located(say("lowest oxygen"), lowest.reach, lowest.at), "", lowest.segment)
    labels = [located(s.name, s.reach, s.at) for s in stations]
    chosen, note = _worst_stations(runs, most)
    return [first, *(Place(labels[k], "station_", k) for k in chosen)], note


def _places_to_draw(runs: Sequence[Result], most: int) -> tuple[list[Place], list[str]]:
    """What to show, and any remark that goes with it."""
    stations = tables_of(runs[0].scenario).stations
    if not stations:
        lowest = lowest_of(runs)
        place = Place(place_name(lowest.reach, lowest.at), "", lowest.segment)
        return [place], [say("There are no stations: this is the place of the lowest oxygen.")]
    labels = [f"{shortened(s.name, 90, SMALL)} ({place_name(s.reach, s.at)})" for s in stations]
    chosen, left_out = _worst_stations(runs, most)
    remarks = [worst_of(len(stations), most)] if left_out else []
    places = [Place(labels[k], "station_", k) for k in chosen]
    for k, place in enumerate(places):
        if all(map(place.is_dry, runs)):
            places[k] = place._replace(label=say("{name}: dry", name=place.label))
    return places, remarks


def substances_at_stations(run: Result) -> Figure:
    """A panel for each substance, with a line for each station."""
    oxygen, bod, ammonium, *_ = _quantities(tables_of(run.scenario))
    places, remarks = _places_to_draw([run], len(LINES))
    time, shading = run_axis(run), _spills([run])
    charts = [
        oxygen.chart("", time, [*oxygen.lines(places, run), _saturation(run), *shading]),
        bod.chart("", time, bod.lines(places, run) + shading, say("BOD₅, all three\npools (mg/l)")),
        ammonium.chart("", time, ammonium.lines(places, run) + shading),
    ]
    title, remarks = heading([run], say("Oxygen, BOD and ammonium")), [*remarks, _dots_note()]
    return chart_page(*title, charts, [160, 90, 90], 140, columns=2, remarks=remarks)[0]


def storms_at_stations(runs: Sequence[Result]) -> Figure:
    """A panel for each station, with the oxygen of each run."""
    oxygen, time = next(_quantities(tables_of(runs[0].scenario))), run_axis(runs[0])
    places, remarks = _places_to_draw(runs, _MOST_PANELS)
    guides, charts = [_saturation(runs[0]), *_spills(runs)], []
    for place in places:
        lines = [
            oxygen.line(place, r, page.storm_name(r), STORM_LINES[r.return_period]) for r in runs
        ]
        charts.append(oxygen.chart(place.label, time, lines + guides))
    title, remarks = heading(runs, say("Oxygen in time")), [*remarks, _dots_note()]
    sizes = max(115, 220 // len(places)), 130 + 10 * len(places)
    return chart_page(*title, on_one_scale(charts), *sizes, columns=4, remarks=remarks)[0]


def further_at_stations(run: Result) -> Figure:
    """A panel for each further substance, with a line for each station."""
    every = further_in(values_of(run))
    places, remarks = _places_to_draw([run], len(LINES))
    if len(every) > MOST_SUBSTANCES:
        counts = {"shown": MOST_SUBSTANCES, "count": len(every)}
        remarks.append(say("These are the first {shown} of {count} substances.", **counts))
    time, shading, charts = run_axis(run), _spills([run]), []
    for name, key, unit in every[:MOST_SUBSTANCES]:
        quantity, label = _Quantity(name, unit, [key]), axis_label(name, unit, _HEIGHT)
        charts.append(quantity.chart("", time, quantity.lines(places, run) + shading, label))
    title = heading([run], say("Further substances"))
    sizes = max(_HEIGHT, 200 / len(charts)), 130 + 5 * len(charts)
    figure, panels = chart_page(*title, charts, *sizes, columns=2, remarks=remarks)
    for axes, chart in zip(panels, charts, strict=True):
        _scale(axes, *chart.y_range())
    return figure


def _scale(axes: Axes, lowest: float, highest: float) -> None:
    """A further substance may be in traces, or span decades."""
    highest = highest or 1.0
    if highest < _LOGARITHMIC or lowest > highest / 100:
        axes.set_ylim(-0.02 * highest, 1.05 * highest)
        return
    axes.set_ylim(max(lowest / 2, highest / 10**_DECADES), 2 * highest)
    axes.set_yscale("log")
    # Matplotlib's labels are formulas, and our text is drawn as it is written.
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace(",", " ")))
    axes.minorticks_off()


def levels_and_flows(run: Result) -> Figure:
    """At the stations, and through the structures."""
    stations, structures, remarks = _most_varying(values_of(run))
    time, shading, charts = run_axis(run), _spills([run]), []
    zero = shapes.level("", 0, {"color": GREY, "linewidth": 0.5, "zorder": 1})
    for label, variable, places in (
        (say("level (m)"), "level", stations),
        (say("flow (m³/s)"), "flow", stations),
        (say("flow through\nstructures (m³/s)"), "flow", structures),
    ):
        if lines := _Quantity("", "", [variable]).lines(places, run, linewidth=1.1):
            lines += [zero] * (variable == "flow") + [replace(s, label="") for s in shading]
            charts.append(Chart("", time, Axis(label, from_zero=False, headroom=0.06), lines))
    rules = [say("A flow is positive the way its reach or structure is drawn.")]
    rules += [say("Grey: an overflow runs.")] * len(shading)
    title, remarks = heading([run], say("Levels and flows")), [*remarks, " ".join(rules)]
    sizes = _HEIGHT, 90 + 36 * len(charts)
    figure, panels = chart_page(
        *title, charts, *sizes, columns=3, legend="each panel", remarks=remarks
    )
    for axes in panels:
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure


def _most_varying(values: Values) -> tuple[list[Place], list[Place], list[str]]:
    """The stations and the structures whose flow varies most, and remarks on that choice."""
    remarks: list[str] = []

    def chosen(kind: str, plural: str) -> list[int]:
        swing = values[f"{kind}_max_flow"] - values[f"{kind}_min_flow"]
        if len(swing) > len(LINES):
            counts = {"count": len(swing), "things": plural, "most": len(LINES)}
            remarks.append(
                say("Of {count} {things}, the flow varies most at these {most}.", **counts)
            )
        return largest(swing, np.arange(len(swing)), len(LINES))

    stations = [
        Place(shortened(str(values["station"][k]), 95, SMALL), "station_", k)
        for k in chosen("station", say("stations"))
    ]
    if not stations:
        k = int(np.argmax(values["max_level"] - values["level"][0]))
        stations = [Place(place_name(str(values["reach"][k]), values["distance"][k]), "", k)]
        remarks.append(say("There are no stations: this is the place where the level rises most."))
    structures = []
    for k in chosen("structure", say("structures")):
        name, kind = str(values["structure"][k]), digits.kind_name(values["structure_kind"][k])
        structures.append(Place(f"{shortened(name, 70, SMALL)} ({kind})", "structure_", k))
    return stations, structures, remarks


def shares_at_stations(run: Result) -> Figure:
    """Where the water came from: a panel for each station, with a band for each origin."""
    values, time = values_of(run), run_axis(run)
    places, remarks = _places_to_draw([run], _MOST_PANELS)
    # By place, time and origin.
    shares = np.array([values[f"{place.prefix}share"][:, place.number] for place in places])
    kinds, reaches = values["origin_kind"], set(values["reach"].tolist())
    origins = zip(values["origin"].tolist(), kinds.tolist(), strict=True)
    names = [digits.origin_name(name, kind, reaches) for name, kind in origins]
    layers, charts = _layers(names, kinds, shares.max(axis=(0, 1))), []
    dotted = {"color": INK, "linewidth": 0.8, "linestyle": ":"}
    for place, share in zip(places, shares, strict=True):
        lines, lower = [], np.zeros(len(share))
        for label, colour, members in layers:
            upper = lower + 100 * share[:, members].sum(axis=1)
            lines.append(Line(label, values["time"], [lower, upper], {"color": colour}, "band"))
            lower = upper
        if not place.is_dry(run):
            day = float(place.read(run, "min_o2_time"))
            lines.append(shapes.upright(say("lowest oxygen"), day, dotted))
        charts.append(Chart(place.label, time, Axis(say("share (%)"), 0, 100), lines))
    title = heading([run], say("Where the water came from"))
    sizes = max(85, 200 // len(places)), 135 + 12 * len(places)
    return chart_page(*title, charts, *sizes, columns=3, remarks=remarks)[0]


def _layers(
    names: list[str], kinds: np.ndarray, peaks: np.ndarray
) -> list[tuple[str, str, list[int]]]:
    """Each band's label, colour and origins. Overflows lie lowest, where they read best."""
    layers = []
    is_overflow, is_initial = kinds == "overflow", kinds == "initial"
    for is_member, colours, rest in (
        (is_overflow, OVERFLOW_COLOURS, (say("other overflows"), OTHER_OVERFLOWS)),
        (~is_overflow & ~is_initial, _WATER_COLOURS, (say("other water"), _OTHER_WATER)),
        (is_initial, (_INITIAL_WATER,), ("", "")),
    ):
        members = np.flatnonzero(is_member)
        named = largest(peaks, members, len(colours))
        for k, colour in zip(named, colours, strict=False):
            layers.append((shortened(names[k], NAME_WIDTH, SMALL), colour, [k]))
        if others := [k for k in members.tolist() if k not in named]:
            layers.append((*rest, others))
    return layers
