"""How reaches and weirs drain at fixed levels: each water must be a tree with one outlet.

The network under moving levels, which may have loops, several outlets or none.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import say
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Culvert, Outlet, Pump, Weir
from tewor_sim.scenario.waterways import Reach

Waterway = Reach | Weir | Culvert | Pump
# For each node, the ways that touch it and the nodes at their other ends.
Meeting = Mapping[str, Sequence[tuple[Waterway, str]]]

_DYNAMIC = 'set mode = "dynamic" in [hydraulics]'


@dataclass(frozen=True)
class Branch:
    """A node and the way by which it drains to the next; an outlet has neither."""

    node: str
    way: Waterway | None = None
    towards: str | None = None
    # Then `node` is made up, as the real one drains by another way.
    closes_loop: bool = False

    @property
    def against_drawing(self) -> bool:
        return self.way is not None and self.way.ends[1] != self.towards

    @property
    def far_node(self) -> str:
        """The real node at the end away from `towards`."""
        return self.node if self.way is None else self.way.ends[self.against_drawing]


def kind_of(way: Waterway) -> str:
    """The name of its table, such as "culvert"."""
    return type(way).__name__.lower()


def label(way: Waterway) -> str:
    return f"{kind_of(way)} `{way.name}`"


def meeting_at_nodes(ways: Sequence[Waterway]) -> Meeting:
    meeting: dict[str, list[tuple[Waterway, str]]] = defaultdict(list)
    for way in ways:
        start, end = way.ends
        meeting[start].append((way, end))
        meeting[end].append((way, start))
    return dict(meeting)


def unknown_outlets(meeting: Meeting, outlets: Sequence[Outlet]) -> list[Problem]:
    return [
        Problem(f"there is no such node: {suggestion(node, meeting)}", f"outlet `{node}`")
        for node in (outlet.node for outlet in outlets)
        if node not in meeting
    ]


def drainage_order(ways: Sequence[Waterway], outlets: Sequence[Outlet]) -> tuple[Branch, ...]:
    """Every node, after all that drain to it."""
    meeting = meeting_at_nodes(ways)
    if loops := list(_loops(ways)):
        raise InputError(*loops)

    roots = _outlet_nodes(meeting, outlets)
    order, problems = [], []
    waiting = [Branch(root) for root in roots]
    while waiting:
        branch = waiting.pop()
        order.append(branch)
        for way, other in meeting[branch.node]:
            if way is branch.way:
                continue
            if other in roots:
                message = "one water has more than one outlet, and fixed levels cannot divide "
                message += f"the flow: keep one, or {_DYNAMIC}"
                raise InputError(Problem(message, f"outlet `{other}`"))
            waiting.append(Branch(other, way, branch.node))
        if isinstance(branch.way, Weir) and branch.against_drawing:
            message = "water would have to climb it to reach the outlet: swap `from` and `to`"
            problems.append(Problem(message, label(branch.way)))

    reached = {branch.node for branch in order}
    if adrift := [label(way) for way in ways if way.ends[0] not in reached]:
        message = "this is not joined to an outlet: check `from` and `to`, or add an [[outlet]]"
        problems.append(Problem(message, ", ".join(adrift[:10])))
    problems += [
        Problem(f"no water comes to node `{way.from_}`: check `from`", label(way))
        for way in ways
        if isinstance(way, Weir) and len(meeting[way.from_]) == 1
    ]
    if problems:
        raise InputError(*problems)
    return tuple(reversed(order))


def _loops(ways: Sequence[Waterway]) -> Iterator[Problem]:
    leader: dict[str, str] = {}

    def group(node: str) -> str:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for way in ways:
        start, end = way.ends
        if group(start) == group(end):
            yield Problem(
                f"this closes a loop from `{start}` to `{end}`, and fixed levels cannot divide "
                f"the flow round a loop: {_DYNAMIC}, or cut it where the least water passes",
                label(way),
            )
        leader[group(start)] = group(end)


def _outlet_nodes(meeting: Meeting, outlets: Sequence[Outlet]) -> list[str]:
    if unknown := unknown_outlets(meeting, outlets):
        raise InputError(*unknown)
    if outlets:
        return list(dict.fromkeys(outlet.node for outlet in outlets))
    free = [node for node, ways in meeting.items() if all(way.ends[1] == node for way, _ in ways)]
    if len(free) > 1:
        message = (
            f"water can leave at {' and at '.join(f'`{node}`' for node in free[:10])}: join the "
            "reaches by their `from` and `to` nodes, or name the way out in an [[outlet]]"
        )
        raise InputError(Problem(message + likely_slip(free, meeting), "[[reach]]"))
    return free


def likely_slip(free: list[str], meeting: Meeting) -> str:
    """A node that is misspelt, or is a reach's name, splits a water into loose ends."""
    named = {node for ways in meeting.values() for way, _ in ways for node in (way.from_, way.to)}
    starts = [n for n, ways in meeting.items() if all(way.from_ == n for way, _ in ways)]
    for end in free[:10]:
        if end in named and (start := closest(end, starts)):
            return say(" (are `{end}` and `{start}` the same node?)", end=end, start=start)
        for way, _ in meeting[end]:
            if isinstance(way, Reach) and way.name in starts and way.name != way.from_:
                return say(
                    " (`{name}` is a reach, and `from` takes a node: give that reach a `to`, and "
                    "use that)",
                    name=way.name,
                )
    return ""


def shortages(
    order: Sequence[Branch], inflows: Sequence[Inflow], duration: float
) -> Iterator[Problem]:
    """Where withdrawals would draw water back through an outlet or up a weir."""
    if all(min(inflow.hydrograph.values) >= 0 for inflow in inflows):
        return
    places = [place for inflow in inflows for place in inflow.hydrograph.places]
    knots = np.unique(np.clip([0, *places, duration], 0, duration))
    supply: dict[str, list[Inflow]] = defaultdict(list)
    for branch in order:
        above = supply.pop(branch.node, [])
        if isinstance(branch.way, Reach):
            above += [inflow for inflow in inflows if inflow.reach == branch.way.name]
        elif problem := _shortage(branch, above, knots):
            yield problem
            continue
        if branch.towards:
            supply[branch.towards] += above


def _shortage(branch: Branch, inflows: list[Inflow], knots: np.ndarray) -> Problem | None:
    if not inflows:
        return None
    curves = [inflow.hydrograph for inflow in inflows]
    flows = np.array([np.append(c.at(knots[:-1]), c.at(knots[1:], "left")) for c in curves])
    short = -flows.sum(axis=0) - 1e-12 * np.abs(flows).sum(axis=0)
    worst = int(np.argmax(short))
    if short[worst] <= 0:
        return None
    takers = [f"`{i.name}`" for i, flow in zip(inflows, flows[:, worst], strict=True) if flow < 0]
    moment = np.append(knots[:-1], knots[1:])[worst]
    when = f" at {spoken_duration(moment)}" if any(curve.varies for curve in curves) else ""
    where = f" above {label(branch.way)}" if branch.way else ""
    return Problem(
        f"a shortage of water{where}{when}: withdrawals take {1000 * short[worst]:.4g} l/s more "
        "than the inflows bring, so the level cannot stay fixed; add an inflow, or withdraw less",
        f"inflow {', '.join(takers)}",
    )


def gathered(order: Sequence[Branch], own: Mapping[str, float]) -> dict[str, float]:
    """For each reach, its `own` value plus those of all the reaches that drain through it."""
    arriving: dict[str | None, float] = defaultdict(float)
    totals = {}
    for branch in order:
        total = arriving[branch.node]
        if isinstance(branch.way, Reach):
            totals[branch.way.name] = total = total + own.get(branch.way.name, 0.0)
        arriving[branch.towards] += total
    return totals


# The weirs and pumps that are passed against their direction, and then the metres.
_Distance = tuple[int, float]


def waters(meeting: Meeting) -> list[list[str]]:
    """The nodes of each connected water."""
    found, seen = [], set()
    for first in meeting:
        if first in seen:
            continue
        nodes = [first]
        seen.add(first)
        for node in nodes:
            new = dict.fromkeys(other for _, other in meeting[node] if other not in seen)
            seen.update(new)
            nodes += new
        found.append(nodes)
    return found


def reaches_at(meeting: Meeting, node: str) -> list[tuple[Reach, float]]:
    """The reaches that touch a node, each with the metres at which it does."""
    reaches = {way.name: way for way, _ in meeting[node] if isinstance(way, Reach)}
    return [
        (reach, at)
        for reach in reaches.values()
        for end, at in zip(reach.ends, (0.0, reach.length), strict=True)
        if end == node
    ]


def mesh_problems(ways: Sequence[Waterway], outlets: Sequence[Outlet]) -> Iterator[Problem]:
    """What cannot be computed. Of a way, only the name and the nodes need be sound."""
    meeting = meeting_at_nodes(ways)
    if unknown := unknown_outlets(meeting, outlets):
        yield from unknown
        return
    exits = Counter(outlet.node for outlet in outlets)
    wet = {node for way in ways if isinstance(way, Reach) for node in way.ends}
    for node in (node for node, times in exits.items() if times > 1):
        yield Problem(f"{exits[node]} outlets lie on this node: keep one", f"outlet `{node}`")
    free = {outlet.node: None for outlet in outlets if outlet.level is None}
    for node in filter(wet.__contains__, free):
        message = "`level` is missing: add the level of the water outside, or end with a [[weir]]"
        yield Problem(message, f"outlet `{node}`")

    slips = []
    for way in (way for way in ways if not isinstance(way, Reach)):
        if way.from_ == way.to:
            message = f"`from` and `to` are both `{way.to}`: give each side its own node"
            slips.append(Problem(message, label(way)))
            continue
        for node in (n for n in way.ends if len(meeting[n]) == 1 and n not in exits):
            alike = closest(node, wet - set(way.ends)) if len(slips) < 10 else None
            mend = f"did you mean `{alike}`? Or" if alike else "check its spelling, or"
            message = f"nothing else touches node `{node}`: {mend} add an [[outlet]] there"
            slips.append(Problem(message, label(way)))
        if isinstance(way, Pump) and (node := way.watched_node or "") in free and node not in wet:
            message = (
                f"it switches on the level at `{node}`, and that outlet has none: add its "
                "`level`, or swap `start_level` and `stop_level` to watch the other side"
            )
            slips.append(Problem(message, label(way)))
    yield from slips
    for nodes in () if slips else waters(meeting):
        if wet.isdisjoint(nodes):
            message = "this is joined to no reach: check `from` and `to`"
            yield Problem(message, label(meeting[nodes[0]][0][0]))
    if not slips:
        yield from _blocked_pumps(ways, meeting, wet | set(exits))


def _blocked_pumps(
    ways: Sequence[Waterway], meeting: Meeting, with_room: set[str]
) -> Iterator[Problem]:
    """Nodes and culverts store nothing, so what is pumped into them must be able to go on."""
    pumps = [way for way in ways if isinstance(way, Pump)]
    for pump in (pump for pump in pumps if pump.to not in with_room):
        nodes = [pump.to]
        for node in (node for node in nodes if node not in with_room):
            onward = (other for way, other in meeting[node] if not isinstance(way, Pump))
            nodes += [other for other in dict.fromkeys(onward) if other not in nodes]
        if not with_room.isdisjoint(nodes):
            continue
        # The stand-in for a pump with a mistake has no capacity.
        brought = sum(getattr(own, "capacity", 0.0) for own in pumps if own.to in nodes)
        taken = sum(
            getattr(own, "capacity", math.inf)
            for own in pumps
            if own.from_ in nodes and own.start_level is None
        )
        if brought > taken * (1 + 1e-9):
            message = (
                f"water can leave node `{pump.to}` only by pumps that switch or are too small, "
                "and a node stores none: put a [[reach]] between the pumps, or give them as one"
            )
            yield Problem(message, label(pump))


def spanning_order(
    ways: Sequence[Waterway], outlets: Sequence[Outlet], sources: Iterable[Inflow | Overflow]
) -> tuple[Branch, ...]:
    """A forest with every way in it, and each node after all that drain to it."""
    meeting = meeting_at_nodes(ways)
    roots = {outlet.node for outlet in outlets}
    fed = _fed_nodes(ways, sources)
    closed = [nodes for nodes in waters(meeting) if roots.isdisjoint(nodes)]
    roots.update(_lowest_end(nodes, meeting, fed) for nodes in closed)

    nearness, branches = _shortest_ways(meeting, roots)
    used = {id(branch.way) for branch in branches}
    for way in sorted((way for way in ways if id(way) not in used), key=label):
        near, far = sorted(way.ends, key=nearness.__getitem__)
        # A name that is read never holds two spaces in a row.
        branches.append(Branch(f"{far}  by {label(way)}", way, near, closes_loop=True))

    feeders = defaultdict(list)
    for branch in branches:
        feeders[branch.towards].append(branch)
    order, waiting = [], list(feeders[None])
    while waiting:
        order.append(branch := waiting.pop())
        waiting += feeders[branch.node]
    return tuple(reversed(order))


def _shortest_ways(meeting: Meeting, roots: set[str]) -> tuple[dict[str, int], list[Branch]]:
    """Each node's rank by distance from the roots, and the branch by which it gets there."""
    queue: list[tuple[_Distance, str, str, Branch]]
    queue = [((0, 0.0), "", root, Branch(root)) for root in sorted(roots)]
    rank: dict[str, int] = {}
    branches = []
    while queue:
        (climbs, metres), _, node, branch = heapq.heappop(queue)
        if node in rank:
            continue
        rank[node] = len(rank)
        branches.append(branch)
        for way, other in meeting[node]:
            if other not in rank:
                if isinstance(way, Reach | Culvert):
                    distance = climbs, metres + way.length
                else:
                    distance = climbs + (way.to != node), metres
                heapq.heappush(queue, (distance, label(way), other, Branch(other, way, node)))
    return rank, branches


def _fed_nodes(ways: Sequence[Waterway], sources: Iterable[Inflow | Overflow]) -> set[str]:
    """The nearest node of each source that brings water at one place."""
    reaches = {way.name: way for way in ways if isinstance(way, Reach)}
    fed = set()
    for source in sources:
        reach = reaches[source.reach]
        brings = isinstance(source, Overflow) or max(source.hydrograph.values) > 0
        if brings and source.at is not None and 2 * source.at != reach.length:
            fed.add(reach.ends[2 * source.at > reach.length])
    return fed


def _lowest_end(nodes: list[str], meeting: Meeting, fed: set[str]) -> str:
    """Where a closed water is taken to end. The way its reaches are drawn does not count."""

    def height(node: str) -> tuple[float, bool, bool, bool, str]:
        level = min(float(reach.level.at(at)) for reach, at in reaches_at(meeting, node))
        spills = any(isinstance(way, Weir | Pump) and way.from_ == node for way, _ in meeting[node])
        return round(level, 6), spills, len(meeting[node]) > 1, node in fed, node

    return min((node for node in nodes if reaches_at(meeting, node)), key=height)
