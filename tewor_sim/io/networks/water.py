"""Puts water in a network: its outlets, its inflows and its levels at the start."""

from collections import Counter, defaultdict
from math import inf

import numpy as np
from scipy.spatial import ConvexHull

from tewor_sim.constants import DAY
from tewor_sim.io.networks.areas import AreaLevels
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.drainage import Drainage, passes
from tewor_sim.io.networks.geometry import place_on
from tewor_sim.io.networks.network import (
    Boundary,
    Lateral,
    Line,
    Network,
    Place,
    Placed,
    Pump,
    at_start,
)
from tewor_sim.io.networks.placing import Names
from tewor_sim.io.networks.sections import Beds
from tewor_sim.language import say

# The land that drains to a line is at least and at most this wide, m.
_STRIP = 20.0, 300.0
# A pump this near a loose end delivers there, m.
_PUMP_TAIL = 300.0
# At an outlet, the water fills this part of the height of the banks.
_FILLED = 0.4
# A pump is built for this much rain surplus, mm/d: the 1.5 l/s per hectare of STOWA 2004-01.
_DESIGN_DRAINAGE = 13.0
_LEAST_CAPACITY = 0.01
# Shallower water is dry, m.
_DRY = 0.02


class Water:
    def __init__(self, network: Network, defaults: Defaults, areas: AreaLevels, beds: Beds) -> None:
        self._network, self._defaults, self._areas, self._beds = network, defaults, areas, beds
        self._lines = {line.id: line for line in network.lines}
        self._speed = defaults.drainage / 1000 / DAY
        degree = Counter(node for line in network.lines for node in line.ends)
        self._ends = {
            node: (line, at)
            for line in network.lines
            for node, at in zip(line.ends, (0.0, line.span), strict=True)
        }
        self._loose = dict.fromkeys(node for node, count in degree.items() if count == 1)
        self._mend_boundaries()
        self.drainage = Drainage(network, beds)

    def fill(self) -> None:
        network, drainage = self._network, self.drainage
        self._find_ways()
        if not network.is_model:
            self._guess_outlets()
        self._guess_inflows()
        flows = drainage.gathered(drainage.loads(network.laterals))
        self._size_pumps(flows)
        drainage.back_up(flows)
        self._set_levels()

    def _mend_boundaries(self) -> None:
        """One outlet for each place, on the node if it lies at the end of a line."""
        network, kept = self._network, dict[object, Boundary]()
        for boundary in network.boundaries:
            line, at = self._lines[boundary.place.line or ""], boundary.place.distance
            if min(at, line.span - at) < 0.1:
                is_end = at > line.span / 2
                boundary.place = place_on(line, is_end * line.span, line.ends[is_end])
            first = kept.setdefault(boundary.place.node or (line.id, round(at, 1)), boundary)
            if first is not boundary:
                reason = say("`{id}` lies at the same place", id=first.id)
                network.tell("left out", "twice", boundary, reason)
            elif boundary.level is None:
                boundary.level = self._usual_level(line, at)
                reason = say("it gets a level of {level:.2f} m NAP", level=boundary.level)
                network.tell("guess", "outlet", boundary, reason)
        network.boundaries[:] = kept.values()
        sources: list[Placed] = [*network.laterals, *network.overflows]
        for one in (one for one in sources if one.place.node):
            if one.place.node in kept or one.place.node in self._loose:
                one.place = place_on(self._lines[one.place.line or ""], one.place.distance)

    def _usual_level(self, line: Line, at: float) -> float:
        bed, area = self._beds.level(line.id, at), self._areas.at(line, at)
        if area and area.levels.summer > bed + _DRY:
            return area.levels.summer
        return bed + max(self._defaults.depth, _FILLED * (self._beds.bank(line.id, at) - bed))

    def _find_ways(self) -> None:
        boundaries, spot = self._network.boundaries, self.drainage.spot
        self.drainage.find_ways({spot(b.place): at_start(b.level or 0.0) for b in boundaries})

    def _undrained(self) -> list[list[int]]:
        """The spots that reach no outlet, by the water that they belong to."""
        drainage, parts = self.drainage, []
        left = dict.fromkeys(k for k, level in enumerate(drainage.level) if level == inf)
        while left:
            part = [left.popitem()[0]]
            for spot in part:
                for way in drainage.ways[spot]:
                    if way.to in left:
                        del left[way.to]
                        part.append(way.to)
            parts.append(part)
        return parts

    def _guess_outlets(self) -> None:
        drainage, names = self.drainage, Names(b.id for b in self._network.boundaries)
        loose = {drainage.at_node[node]: node for node in self._loose}
        nodes = {spot: node for node, spot in drainage.at_node.items()}

        def add(node: str, why: str) -> None:
            line, at = self._ends[node]
            level = self._usual_level(line, at)
            self._network.boundaries.append(
                outlet := Boundary(names.new(node), place_on(line, at, node), level)
            )
            reason = say("an outlet at {level:.2f} m NAP: {why}", level=level, why=why)
            self._network.tell("guess", "outlet", outlet, reason)

        # Each round serves what lies behind one more flap or pump.
        for _ in range(20):
            count = len(self._network.boundaries)
            for part in self._undrained():
                ends = [spot for spot in part if spot in loose]
                is_alone = len({way.to for spot in part for way in drainage.ways[spot]}) <= len(
                    part
                )
                if pumped := [spot for spot in ends if self._is_behind_pump(spot)]:
                    for spot in pumped:
                        add(loose[spot], say("a pump delivers here"))
                elif ends or is_alone:
                    spots = ends or [spot for spot in part if spot in nodes]
                    add(nodes[self._likeliest_outlet(spots)], say("this water has no lower end"))
            if count == len(self._network.boundaries):
                break
            self._find_ways()
        # Water that forks leaves by more than one end, and would flood the others.
        count = len(self._network.boundaries)
        for spot, node in loose.items():
            line, at = self._ends[node]
            if at and drainage.down[spot] and drainage.level[spot] > self._beds.bank(line.id, at):
                add(node, say("the water would top the banks if this end were closed"))
        if count < len(self._network.boundaries):
            self._find_ways()

    def _is_behind_pump(self, spot: int) -> bool:
        ways, far = self.drainage.ways, 0.0
        way = ways[spot][0]
        while (far := far + way.length) < _PUMP_TAIL:
            if any(isinstance(s, Pump) and passes(s, not way.is_forward) for s in way.structures):
                return True
            if len(onward := [next_ for next_ in ways[way.to] if next_.to != spot]) != 1:
                break
            spot, way = way.to, onward[0]
        return False

    def _likeliest_outlet(self, spots: list[int]) -> int:
        """Among the lowest, one that the lines are drawn towards, and with the widest bed."""
        drainage = self.drainage
        lowest = min(drainage.bed[spot] for spot in spots)

        def rank(spot: int) -> tuple[bool, float]:
            way = drainage.ways[spot][0]
            return way.is_forward, drainage.bed[spot] - 0.01 * drainage.width[spot]

        return min((spot for spot in spots if drainage.bed[spot] <= lowest + 0.5), key=rank)

    def _guess_inflows(self) -> None:
        """By the area of each lateral, or else along all lines. No pump is to get too much."""
        network, drainage = self._network, self.drainage
        given = [lateral for lateral in network.laterals if lateral.flow is not None]
        guessed = [lateral for lateral in network.laterals if lateral.flow is None and lateral.area]
        for lateral in network.laterals:
            if lateral.flow is None and not lateral.area:
                network.tell("left out", "no_flow", lateral, say("it has no flow and no area"))
        if not network.is_model and not given and not guessed:
            strip, names = self._strip(), Names()
            guessed = [
                Lateral(
                    names.new(line.id), Place(line.id, points=line.points), area=strip * line.span
                )
                for line in network.lines
            ]
        for lateral in guessed:
            lateral.flow = self._speed * (lateral.area or 0.0)
        fixed, more = (drainage.gathered(drainage.loads(group)) for group in (given, guessed))
        room = [0.0] * len(fixed)
        for spot in drainage.order:
            down = drainage.down[spot]
            room[spot] = room[down.to] if down else 1.0
            if more[spot] and (capacity := self._capacity(spot)) is not None:
                room[spot] = min(room[spot], max(capacity / 2 - fixed[spot], 0.0) / more[spot])
        network.laterals[:] = given
        for lateral in guessed:
            factor = min(room[spot] for spot in drainage.shares(lateral.place))
            lateral.flow = flow = factor * self._speed * (lateral.area or 0.0)
            values = {"flow": 1000 * flow, "area": (lateral.area or 0.0) / 1e4}
            reason = say("an inflow of {flow:.2g} l/s, from {area:.1f} ha", **values)
            if factor < 1:
                reason = say("{what}, limited by the pumps or flaps below it", what=reason)
            network.tell("guess", "inflow", lateral, reason)
            network.laterals += [lateral] * (flow > 0)

    def _strip(self) -> float:
        """The land within the network's outline, for each metre of water."""
        lines = self._network.lines
        points = np.vstack([line.points for line in lines])
        # The margin keeps a single straight line from having no outline.
        corners = np.vstack([points + shift for shift in ((50, 0), (-50, 50), (-50, -50))])
        area = ConvexHull(corners - points[0]).volume
        return float(np.clip(area / sum(line.span for line in lines), *_STRIP))

    def _pumps_below(self, spot: int) -> list[Pump]:
        """The pumps that all water of this spot has to pass at once."""
        if not (down := self.drainage.down[spot]):
            return []
        open_ones = [s for s in down.structures if passes(s, down.is_forward)]
        pumps = [s for s in open_ones if isinstance(s, Pump)]
        return pumps if len(pumps) == len(open_ones) else []

    def _capacity(self, spot: int) -> float | None:
        pumps = self._pumps_below(spot)
        capacities = [max(s.capacity for s in p.stages) if p.stages else p.capacity for p in pumps]
        known = [at_start(capacity) for capacity in capacities if capacity is not None]
        return sum(known) if pumps and len(known) == len(pumps) else None

    def _size_pumps(self, flows: list[float]) -> None:
        network, through = self._network, defaultdict[Pump, float](float)
        for spot in self.drainage.order:
            pumps, capacity = self._pumps_below(spot), self._capacity(spot)
            through.update({pump: flows[spot] / len(pumps) for pump in pumps})
            if capacity is not None and flows[spot] > capacity and not network.is_model:
                warning = say(
                    "pump `{id}` may get {flow:.3g} l/s and can take {capacity:.3g}, so the water "
                    "before it would rise: check its capacity and the inflows",
                    id=pumps[0].id,
                    flow=1000 * flows[spot],
                    capacity=1000 * capacity,
                )
                network.warnings.append(warning.of_kind("small_pump"))
        for pump in network.structures:
            if isinstance(pump, Pump) and pump.capacity is None and not pump.stages:
                factor = min(max(_DESIGN_DRAINAGE / (self._defaults.drainage or 1.0), 2), 20)
                pump.capacity = max(factor * through[pump], _LEAST_CAPACITY)
                reason = say(
                    "it has no capacity, and gets {flow:.3g} l/s", flow=1000 * pump.capacity
                )
                network.tell("guess", "no_size", pump, reason)

    def _set_levels(self) -> None:
        network, drainage, defaults = self._network, self.drainage, self._defaults
        for part in self._undrained():
            level = min(drainage.bed[spot] for spot in part) + defaults.depth
            for spot in part:
                drainage.level[spot] = max(level, drainage.bed[spot])
        dry = 0.0
        for line in network.lines:
            ats, spots = drainage.along[line.id]
            beds, _ = self._beds.profile(line.id, ats, 0.0)
            areas = [self._areas.at(line, at) for at in ats]
            if line.level is not None:
                continue
            if line.depth is not None:
                line.level = _profile(ats, [bed + line.depth for bed in beds])
                continue
            if areas[0] and len(set(areas)) == 1 and areas[0].levels.summer > max(beds):
                line.level_area = areas[0].id
                continue
            line.level_area = None
            levels = [drainage.level[spot] for spot in spots]
            line.level = _profile(ats, levels)
            depths = np.subtract(levels, beds)
            dry += float(np.diff(ats)[np.maximum(depths[1:], depths[:-1]) < _DRY].sum())
            low, high = max(depths.min(), 0.0), max(depths.max(), 0.0)
            reason = say("it starts {low:.2f} to {high:.2f} m deep", low=low, high=high)
            network.tell("guess", "level", line, reason)
        if (share := dry / sum(line.span for line in network.lines)) > 0.1:
            warning = say(
                "about {share:.0f} % of the water's length starts dry, as no inflow reaches it and "
                "no weir holds it: add the inflows or the crests that keep it wet",
                share=100 * share,
            )
            network.warnings.append(warning.of_kind("starts_dry"))


def _profile(ats: list[float], levels: list[float]) -> float | tuple[tuple[float, float], ...]:
    """Without the points that lie within a millimetre of a straight line."""
    if max(levels) - min(levels) < 0.001:
        return levels[0]
    kept = [(ats[0], levels[0])]
    for k in range(1, len(ats) - 1):
        (at, level), run = kept[-1], ats[k + 1] - kept[-1][0]
        if (
            not run
            or abs(level + (levels[k + 1] - level) * (ats[k] - at) / run - levels[k]) > 0.001
        ):
            kept.append((ats[k], levels[k]))
    return *kept, (ats[-1], levels[-1])
