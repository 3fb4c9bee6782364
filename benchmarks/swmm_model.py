"""A scenario's flow by EPA SWMM 5.2's dynamic wave, through swmm-toolkit.

A reach becomes a row of trapezoid conduits. SWMM keeps levels at their ends and flows at their
middles, and a station is interpolated between those.
"""

import math
from collections import defaultdict
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from swmm.toolkit import solver
from swmm.toolkit.shared_enum import LinkResult, NodeResult, ObjectType

from tewor_sim.scenario.scenario import tables_of

# The height of banks and weirs, m: no node floods or surcharges.
BANKS = 10.0
# SWMM's times must rise, so a jump takes this long, s.
JUMP = 0.01
KEYS = ("max_level", "max_flow", "min_flow")


class Settings(NamedTuple):
    """The defaults are converged for ditches without jumps in a flow; `finer()` shows it."""

    # Conduits in each reach, or else their greatest length in m.
    conduits: int | None = None
    length: float = 25.0
    # The routing step in s, which is the longest one if `courant` makes it variable.
    step: float = 1.0
    courant: float = 0.0
    # SWMM stretches conduits that a wave would cross in fewer seconds than this.
    lengthening: float = 0.0
    # Its own defaults are 1.5 mm and 8 trials.
    head_tolerance: float = 1e-6
    trials: int = 20

    def finer(self):
        return self._replace(length=self.length / 2, step=self.step / 2)

    def edges(self, reach):
        count = self.conduits or math.ceil(reach.length / self.length)
        return np.linspace(0, reach.length, count + 1)


def shares_of_tolerance(want, got):
    """Each difference over what check_cases.py allows, by station and key."""
    return {
        (station, key): abs(got[station][key] - figures[key])
        / (0.01 if key == "max_level" else 0.05 * abs(figures[key]) + 0.015)
        for station, figures in want.items()
        for key in KEYS
    }


def _around(at, places):
    """The two places around `at`, each with its weight."""
    place = float(np.interp(at, places, np.arange(len(places))))
    first = int(place)
    return (first, 1 - (place - first)), (min(first + 1, len(places) - 1), place - first)


class Translation:
    """`text` is the input file. Names are numbers, as SWMM takes no spaces in them."""

    def __init__(self, scenario, settings, return_period=1):
        self.tables, self.settings = tables_of(scenario), settings
        tables = self.tables
        if tables.water.rain or tables.water.evaporation or tables.initial.steady:
            raise ValueError("rain, evaporation and a steady start are not translated")
        self.duration = tables.time.duration
        self.rows = defaultdict(list)
        self.outlets = {outlet.node: outlet for outlet in tables.outlets}
        self.names, self.sills, self.levels = {}, defaultdict(list), defaultdict(list)
        self.outfalls, self.suctions, self.links = {}, set(), 0
        self.reaches = {reach.name: self._add_reach(reach) for reach in tables.reaches}
        self._add_structures()
        self._add_nodes()
        self._add_sources(return_period)
        self._add_options()
        order = ("OPTIONS", "JUNCTIONS", "OUTFALLS", "STORAGE", "CONDUITS", "WEIRS", "PUMPS")
        self.text = "".join(
            f"[{section}]\n" + "".join(" ".join(map(str, row)) + "\n" for row in self.rows[section])
            for section in dict.fromkeys((*order, *self.rows))
        )

    def _node(self, node, sill):
        """An outfall takes one link, so each link to an outlet gets its own."""
        key = (node, len(self.names)) if node in self.outlets else node
        name = self.names.setdefault(key, f"N{len(self.names)}")
        if node in self.outlets:
            self.outfalls[name] = self.outlets[node]
        self.sills[name].append(sill)
        return name

    def _link(self, section, *row):
        self.links += 1
        self.rows[section].append((f"L{self.links}", *row))
        return f"L{self.links}"

    def _add_reach(self, reach):
        if not reach.manning:
            raise ValueError(f"SWMM knows no Chézy: give {reach.name} a `manning`")
        edges = self.settings.edges(reach)
        levels = reach.level.at(edges)
        beds = levels - reach.depth.at(edges)
        keys = [reach.ends[0], *((reach.name, x) for x in edges[1:-1]), reach.ends[1]]
        nodes = [self._node(key, bed) for key, bed in zip(keys, beds, strict=True)]
        for node, level in zip(nodes, levels, strict=True):
            self.levels[node].append(level)
        links = []
        for k, x in enumerate((edges[:-1] + edges[1:]) / 2):
            slope = reach.side_slope.at(x)
            floor = reach.width.at(x) - 2 * slope * reach.depth.at(x)
            row = (*nodes[k : k + 2], edges[1], reach.manning.at(x), *beds[k : k + 2])
            links.append(self._link("CONDUITS", *row))
            self.rows["XSECTIONS"].append((links[-1], "TRAPEZOIDAL", BANKS, floor, slope, slope))
        return edges, nodes, links

    def _add_structures(self):
        for culvert in self.tables.culverts:
            ends = [self._node(node, culvert.invert) for node in culvert.ends]
            link = self._link(
                "CONDUITS", *ends, culvert.length, culvert.manning, culvert.invert, culvert.invert
            )
            box = ("RECT_CLOSED", culvert.height, culvert.width)
            shape = ("CIRCULAR", culvert.diameter, 0) if culvert.diameter else box
            self.rows["XSECTIONS"].append((link, *shape, 0, 0))
            # The model has one loss and one speed: SWMM's "average" loss, at the middle.
            self.rows["LOSSES"].append((link, 0, 0, culvert.loss))
        for weir in self.tables.weirs:
            ends = [self._node(node, weir.crest) for node in weir.ends]
            # No flap and no end contractions. SWMM drowns it by Villemonte's formula.
            link = self._link("WEIRS", *ends, "TRANSVERSE", weir.crest, 1.7, "NO", 0, 0, "NO")
            self.rows["XSECTIONS"].append((link, "RECT_OPEN", BANKS, weir.width, 0, 0))
        for k, pump in enumerate(self.tables.pumps):
            ends = [self._node(node, math.inf) for node in pump.ends]
            self.suctions.add(ends[0])
            link = self._link("PUMPS", *ends, f"P{k}", "OFF" if pump.watched_node else "ON", 0, 0)
            self.rows["CURVES"] += [
                (f"P{k}", "PUMP2", 0, pump.capacity),
                (f"P{k}", 99, pump.capacity),
            ]
            if pump.watched_node:
                drains = pump.watched_node == pump.from_
                rules = zip(
                    ("ON", "OFF"),
                    "><" if drains else "<>",
                    (pump.start_level, pump.stop_level),
                    strict=True,
                )
                for status, sign, level in rules:
                    self.rows["CONTROLS"] += [
                        (f"RULE {link}{status}",),
                        (f"IF NODE {ends[not drains]} HEAD {sign} {level}",),
                        (f"THEN PUMP {link} STATUS = {status}",),
                    ]

    def _add_nodes(self):
        for name, sills in self.sills.items():
            bed = min(sills)
            if name not in self.outfalls:
                depth = max(min(self.levels[name], default=bed) - bed, 0)
                self.rows["JUNCTIONS"].append((name, bed, BANKS, depth))
                continue
            level = self.outfalls[name].level
            bed = -BANKS if math.isinf(bed) else bed
            if name in self.suctions:
                # SWMM pumps nothing out of an outfall, so this is a boundless lake.
                if level is None or level.varies:
                    raise ValueError("a pump can draw only from an outlet with a fixed level")
                lake = (level.values[0] - 1, BANKS, 1, "FUNCTIONAL", 0, 0, 1e12)
                self.rows["STORAGE"].append((name, *lake))
                # It also refuses a model without any outfall.
                self.rows["OUTFALLS"].append((f"unused{name}", 0, "FREE"))
            elif level is None:
                self.rows["OUTFALLS"].append((name, bed, "FREE"))
            elif level.varies:
                self._add_series(f"H{name}", [level])
                self.rows["OUTFALLS"].append((name, bed, "TIMESERIES", f"H{name}"))
            else:
                self.rows["OUTFALLS"].append((name, bed, "FIXED", level.values[0]))

    def _add_series(self, name, curves):
        """The sum of the curves, to beyond the end of the run."""
        knots = {x for curve in curves for x in curve.places if 0 < x < self.duration}
        for time in sorted({0.0, *knots, self.duration + 3600}):
            left, right = (sum(c.at(time, side) for c in curves) for side in ("left", "right"))
            if time and left != right:
                self.rows["TIMESERIES"].append((name, (time - JUMP) / 3600, left))
            self.rows["TIMESERIES"].append((name, time / 3600, right))

    def _add_sources(self, return_period):
        entering = defaultdict(list)
        sources = [(source, source.hydrograph) for source in self.tables.inflows]
        sources += [(source, source.hydrograph(return_period)) for source in self.tables.overflows]
        for source, flow in sources:
            edges, nodes, _ = self.reaches[source.reach]
            count = len(edges) - 1
            along = [(k, (1 if 0 < k < count else 0.5) / count) for k in range(count + 1)]
            for k, share in along if source.at is None else _around(source.at, edges):
                if share:
                    entering[nodes[k]].append(flow.times(share))
        for node, curves in entering.items():
            if any(curve.varies for curve in curves):
                self._add_series(f"Q{node}", curves)
                self.rows["INFLOWS"].append((node, "FLOW", f"Q{node}"))
            else:
                flow = sum(curve.values[0] for curve in curves)
                self.rows["INFLOWS"].append((node, "FLOW", '""', "FLOW", 1, 1, flow))

    def _add_options(self):
        settings, end = self.settings, datetime(2001, 1, 1) + timedelta(seconds=self.duration)
        options = {
            "FLOW_UNITS": "CMS",
            "FLOW_ROUTING": "DYNWAVE",
            "LINK_OFFSETS": "ELEVATION",
            "START_DATE": "01/01/2001",
            "START_TIME": "00:00:00",
            "END_DATE": f"{end:%m/%d/%Y}",
            "END_TIME": f"{end:%H:%M:%S}",
            # SWMM cuts the routing step down to these.
            **dict.fromkeys(("REPORT_STEP", "WET_STEP", "DRY_STEP"), "01:00:00"),
            "ROUTING_STEP": settings.step,
            "VARIABLE_STEP": settings.courant,
            "LENGTHENING_STEP": settings.lengthening,
            "HEAD_TOLERANCE": settings.head_tolerance,
            "MAX_TRIALS": settings.trials,
            "INERTIAL_DAMPING": "PARTIAL",
            # By default it also caps a flow that runs against the surface's slope, as a wave does.
            "NORMAL_FLOW_LIMITED": "FROUDE",
            # No slot: a full culvert stores nothing more.
            "SURCHARGE_METHOD": "EXTRAN",
            "MIN_SURFAREA": 0.01,
            "THREADS": 1,
        }
        self.rows["OPTIONS"] += options.items()
        self.rows["REPORT"].append(("DISABLED", "YES"))

    @contextmanager
    def on_disk(self):
        with TemporaryDirectory() as folder:
            path = Path(folder) / "water.inp"
            path.write_text(self.text, encoding="ascii")
            yield path

    def series(self, every=0):
        """Each station's levels and flows at every step, or `every` so many seconds."""
        levels, flows = [], []
        for station in self.tables.stations:
            edges, nodes, links = self.reaches[station.reach]
            levels += [(nodes[k], part) for k, part in _around(station.at, edges)]
            middles = (edges[:-1] + edges[1:]) / 2
            flows += [(links[k], part) for k, part in _around(station.at, middles)]
        with self.on_disk() as path, _started(path):
            nodes = [solver.project_get_index(ObjectType.NODE, name) for name, _ in levels]
            links = [solver.project_get_index(ObjectType.LINK, name) for name, _ in flows]
            head, flow = NodeResult.HEAD.value, LinkResult.FLOW.value
            rows, is_running = [], True
            while is_running:
                row = [solver.node_get_result(k, head) for k in nodes]
                rows.append(row + [solver.link_get_result(k, flow) for k in links])
                is_running = solver.swmm_stride(every) if every else solver.swmm_step()
        weighted = np.array(rows) * [part for _, part in levels + flows]
        level, flow = weighted.reshape(len(rows), 2, -1, 2).sum(axis=3).transpose(1, 2, 0)
        return {station.name: (level[k], flow[k]) for k, station in enumerate(self.tables.stations)}


@contextmanager
def _started(path):
    solver.swmm_open(*(str(path.with_suffix(end)) for end in (".inp", ".rpt", ".out")))
    try:
        solver.swmm_start(False)
        yield
        solver.swmm_end()
    finally:
        solver.swmm_close()


def run_silently(path, duration):
    """A whole run that stores and reports nothing, and stays inside SWMM: for timing."""
    with _started(path):
        solver.swmm_stride(math.ceil(duration))


def solve(scenario, settings=None, every=0, return_period=1):
    """Each station's `max_level`, `max_flow` and `min_flow`."""
    series = Translation(scenario, settings or Settings(), return_period).series(every)
    return {
        name: dict(zip(KEYS, map(float, (level.max(), flow.max(), flow.min())), strict=True))
        for name, (level, flow) in series.items()
    }
