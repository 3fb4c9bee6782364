"""The network under moving levels, which may have loops, several outlets or none."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from tewor_sim.errors import Problem, closest
from tewor_sim.scenario.drainage import (
    Branch,
    Meeting,
    Waterway,
    label,
    meeting_at_nodes,
    unknown_outlets,
)
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Culvert, Outlet, Pump, Weir
from tewor_sim.scenario.waterways import Reach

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
