"""A scenario's flow by EPA SWMM 5.2's dynamic wave, through swmm-toolkit.

Each part of a reach becomes a row of conduits. SWMM keeps levels at their ends and flows at their
middles, and a station is interpolated between those.
"""

import math
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace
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
# The height of a weir whose crest moves, m, and the seconds between two actions of a PID control.
MOVING, PID_STEP = 2.0, 20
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

    def edges(self, part):
        count = self.conduits or math.ceil(part.length / self.length)
        return np.linspace(part.start, part.stop, count + 1)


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
        self.parts = {part.key: self._add_part(part) for part in tables.parts}
        for structure in tables.structures:
            getattr(self, f"_add_{structure.kind}")(structure)
        self._add_nodes()
        self._add_sources(return_period)
        self._add_options()
        order = ("OPTIONS", "JUNCTIONS", "OUTFALLS", "STORAGE", "TRANSECTS", "CONDUITS")
        order += ("WEIRS", "ORIFICES", "PUMPS")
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

    def _add_part(self, part):
        reach, edges = part.reach, self.settings.edges(part)
        law, roughness = reach.roughness
        if law not in ("manning", "strickler"):
            raise ValueError(f"SWMM knows Manning's law alone: give {reach.name} a `manning`")
        levels, beds = reach.level.at(part.inside(edges)), reach.bed_at(part.inside(edges))
        beds = np.broadcast_to(beds, edges.shape)
        keys = [part.ends[0], *((part.key, x) for x in edges[1:-1]), part.ends[1]]
        nodes = [self._node(key, bed) for key, bed in zip(keys, beds, strict=True)]
        for node, level in zip(nodes, levels, strict=True):
            self.levels[node].append(level)
        links = []
        for k, x in enumerate((edges[:-1] + edges[1:]) / 2):
            manning = roughness.at(x) if law == "manning" else 1 / roughness.at(x)
            row = (*nodes[k : k + 2], edges[1] - edges[0], manning, *beds[k : k + 2])
            links.append(link := self._link("CONDUITS", *row))
            if reach.section:
                self._add_transect(link, reach.cross_section_at(x), manning)
                continue
            slope = reach.side_slope.at(x)
            floor = reach.width.at(x) - 2 * slope * reach.depth.at(x)
            self.rows["XSECTIONS"].append((link, "TRAPEZOIDAL", BANKS, floor, slope, slope))
        return edges, nodes, links

    def _add_transect(self, link, section, manning):
        """SWMM tabulates it at 51 depths up to its top, so the water must stay under that."""
        y = np.maximum.accumulate(np.subtract(section.y, section.y[0]))
        self.rows["XSECTIONS"].append((link, "IRREGULAR", f"T{link}"))
        self.rows["TRANSECTS"] += [
            ("NC", manning, manning, manning),
            ("X1", f"T{link}", len(y), 0, y[-1], 0, 0, 0, 0, 0),
            *(("GR", level, across) for across, level in zip(y, section.z, strict=True)),
        ]

    def _ends(self, structure, *floors):
        """The two nodes, the way that water may pass, and whether there is a flap."""
        direction = getattr(structure, "direction", "both")
        step = -1 if direction == "backward" else 1
        ends = [self._node(*end) for end in zip(structure.ends, floors, strict=True)]
        return ends[::step], floors[::step], "NO" if direction == "both" else "YES"

    def _add_culvert(self, culvert):
        ends, floors, flap = self._ends(culvert, *culvert.floors)
        silt = getattr(culvert, "silt", 0.0)
        inverts = (floor - silt for floor in floors)
        link = self._link("CONDUITS", *ends, culvert.length, culvert.equivalent_manning, *inverts)
        self.rows["XSECTIONS"].append((link, *self._opening(culvert, link), 0, 0))
        # All but the exit loss go by the speed at the middle, or at the inlet if it slopes down.
        loss, exit_loss = culvert.losses
        at_inlet = loss * (floors[0] > floors[1])
        self.rows["LOSSES"].append((link, at_inlet, exit_loss, loss - at_inlet, flap))

    _add_bridge = _add_culvert

    def _opening(self, culvert, link):
        if culvert.kind == "bridge":
            return "RECT_CLOSED", culvert.barrel.height, culvert.barrel.width
        if culvert.diameter:
            return "FILLED_CIRCULAR" if culvert.silt else "CIRCULAR", culvert.diameter, culvert.silt
        if isinstance(culvert.shape, str):
            return (
                {"box": "RECT_CLOSED", "egg": "EGG"}[culvert.shape],
                culvert.height,
                culvert.width,
            )
        heights, widths = np.divide(culvert.shape, culvert.shape.height[-1])
        for k, point in enumerate(zip(heights, widths, strict=True)):
            self.rows["CURVES"].append((f"S{link}", *["SHAPE"] * (k == 0), *point))
        return "CUSTOM", culvert.shape.height[-1], f"S{link}"

    def _add_weir(self, weir):
        """No end contractions. SWMM drowns it by Villemonte's formula."""
        lowest, highest = weir.limits
        ends, _, flap = self._ends(weir, lowest, lowest)
        height, factor = MOVING if highest > lowest else BANKS, 1.7 * weir.coefficient
        kind, shape = "TRANSVERSE", ("RECT_OPEN", height, weir.crest_width, 0, 0)
        if weir.shape:
            # A notch with two equal sides, in which the flow is critical at 4/5 of the head.
            (side, _, rise), _ = weir.pieces
            kind, factor = "V-NOTCH", weir.coefficient * 0.8**2.5 * math.sqrt(9.81 / 2)
            shape = "TRIANGULAR", rise, 2 * side, 0, 0
        link = self._link("WEIRS", *ends, kind, lowest, factor, flap, 0, 0, "NO")
        self.rows["XSECTIONS"].append((link, *shape))
        if control := weir.control:
            # It starts at its lowest. SWMM's error is a part of the target, and its Ti in minutes,
            # of which each action counts one routing step.
            target, counted = control.level.values[0], self.settings.step / PID_STEP
            minutes = counted * control.kp / control.ki * control.interval / 60
            pid = f"PID {-control.kp * target / height} {minutes} 0"
            self._rule(f"NODE {ends[0]} HEAD <> {target}", f"WEIR {link} SETTING = {pid}")
            self.rows["OPTIONS"].append(("RULE_STEP", f"00:00:{PID_STEP}"))
        elif highest > lowest:
            open_part = tuple(1 - (crest - lowest) / height for crest in weir.setting.values)
            self._follow("WEIR", link, replace(weir.setting, values=open_part))

    def _add_gate(self, gate):
        ends, _, flap = self._ends(gate, *gate.floors)
        widest, control = gate.limits[1], gate.control
        hours = widest / control.speed / 3600 if control else 0
        factor = gate.contraction * gate.coefficient
        link = self._link("ORIFICES", *ends, "SIDE", gate.sill, factor, flap, hours)
        shape = (
            ("CIRCULAR", gate.diameter, 0) if gate.diameter else ("RECT_CLOSED", widest, gate.width)
        )
        self.rows["XSECTIONS"].append((link, *shape, 0, 0))
        if control:
            # It starts wide open, and is always on its way to open or to shut.
            signs, target = "<>" if control.flow else "><", control.target.values[0]
            watched = f"LINK {link} FLOW" if control.flow else f"NODE {ends[0]} HEAD"
            for sign, setting in zip(signs, (1, 0), strict=True):
                self._rule(f"{watched} {sign} {target}", f"ORIFICE {link} SETTING = {setting}")
        elif gate.setting.varies:
            self._follow("ORIFICE", link, gate.setting.times(1 / widest))

    def _add_pump(self, pump):
        """Each stage is a pump that gives what it adds."""
        before = 0.0
        for stage in pump.all_stages:
            ends = [self._node(node, math.inf) for node in pump.ends]
            self.suctions.add(ends[0])
            most, curve = max(stage.capacity.values), f"P{self.links}"
            link = self._link("PUMPS", *ends, curve, "OFF" if pump.watched_node else "ON", 0, 0)
            self.rows["CURVES"] += [(curve, "PUMP2", 0, most - before), (curve, 99, most - before)]
            before = most
            if stage.capacity.varies:
                self._follow("PUMP", link, stage.capacity.times(1 / most))
            if pump.watched_node:
                signs, levels = "><" if stage.drains else "<>", stage[1:]
                for status, sign, level in zip(("ON", "OFF"), signs, levels, strict=True):
                    watched = f"NODE {ends[not stage.drains]} HEAD {sign} {level.values[0]}"
                    self._rule(watched, f"PUMP {link} STATUS = {status}")

    def _rule(self, condition, action):
        name = f"R{len(self.rows['CONTROLS'])}"
        self.rows["CONTROLS"] += [("RULE", name), ("IF", condition), ("THEN", action)]

    def _follow(self, kind, link, setting):
        self._add_series(f"S{link}", [setting])
        self._rule("SIMULATION TIME >= 0", f"{kind} {link} SETTING = TIMESERIES S{link}")

    def _part_of(self, item):
        return self.parts[self.tables.places.part_at(item.reach, item.at or 0.0).key]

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
        knots = {x for curve in curves for x in curve.places if 0 < x <= self.duration}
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
            edges, nodes, _ = self._part_of(source)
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
            edges, nodes, links = self._part_of(station)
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
