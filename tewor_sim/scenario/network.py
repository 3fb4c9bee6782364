"""The graph of a scenario: its elements, which are parts of reaches and structures, at nodes.

At fixed levels each water must be a tree with one outlet, and `drainage_order` sorts it. Under
moving levels it may have loops, and several outlets or none: `mesh_problems` checks it, and
`spanning_order` sorts it by a spanning forest of shortest paths to the outlets.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import first_few, say
from tewor_sim.scenario.parts import Part, SourcePlaces
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.structures import Outlet, Pump, Structure
from tewor_sim.scenario.waterways import Node, Reach

Element = Part | Structure
# For each node, the elements that touch it and the nodes at their other ends.
Adjacency = Mapping[str, Sequence[tuple[Element, str]]]
# The directed structures that are passed against their direction, and then the metres.
_Distance = tuple[int, float]

_DYNAMIC = 'set mode = "dynamic" in [hydraulics]'
_MOST_NAMED = 10


@dataclass(frozen=True)
class Branch:
    """A node and the element by which it drains to the next; an outlet has neither."""

    node: str
    way: Element | None = None
    towards: str | None = None
    # Then `node` is made up, as the real one drains by another element.
    closes_loop: bool = False

    @property
    def against_drawing(self) -> bool:
        return self.way is not None and self.way.ends[1] != self.towards

    @property
    def far_node(self) -> str:
        """The real node at the end away from `towards`."""
        return self.node if self.way is None else self.way.ends[self.against_drawing]


def label(element: Element | Reach) -> str:
    return f"{element.kind} `{element.name}`"


def _unique_label(element: Element) -> str:
    return f"reach `{element.key}`" if isinstance(element, Part) else label(element)


def undivided(elements: Iterable[Element]) -> list[Element]:
    """The network as the scenario draws it: whole reaches, and the structures between nodes."""
    whole: dict[str, Element] = {}
    for element in elements:
        if isinstance(element, Part):
            whole[label(element)] = Part.whole(element.reach)
        elif not element.reach:
            whole[label(element)] = element
    return list(whole.values())


def _turn(structure: Element) -> str:
    if isinstance(structure, Part) or not structure.reach:
        return "swap `from` and `to`"
    return "leave `reversed` out" if structure.reversed else "set `reversed = true`"


def adjacency_of(elements: Sequence[Element]) -> Adjacency:
    graph: dict[str, list[tuple[Element, str]]] = defaultdict(list)
    for element in elements:
        start, end = element.ends
        graph[start].append((element, end))
        graph[end].append((element, start))
    return dict(graph)


def unknown_outlets(elements: Sequence[Element], outlets: Sequence[Outlet]) -> list[Problem]:
    graph = adjacency_of(undivided(elements))
    return [
        Problem(f"there is no such node: {suggestion(node, graph)}", f"outlet `{node}`")
        for node in (outlet.node for outlet in outlets if not outlet.reach)
        if node not in graph
    ]


def drainage_order(
    elements: Sequence[Element], outlets: Sequence[Outlet], fed: Collection[str] = ()
) -> tuple[Branch, ...]:
    """Every node, after all that drain to it. The nodes in `fed` have a source."""
    graph = adjacency_of(elements)
    if loops := list(_side_by_side(elements)) or list(_loops(undivided(elements))):
        raise InputError(*loops)

    roots = _outlet_nodes(elements, outlets)
    order, problems = [], []
    waiting = [Branch(root) for root in roots]
    while waiting:
        branch = waiting.pop()
        order.append(branch)
        for element, other in graph[branch.node]:
            if element is branch.way:
                continue
            if other in roots:
                message = "one water has more than one outlet, and fixed levels cannot divide "
                message += f"the flow: keep one, or {_DYNAMIC}"
                raise InputError(Problem(message, f"outlet `{other}`"))
            waiting.append(Branch(other, element, branch.node))
        if branch.way and branch.way.is_directed and branch.against_drawing:
            message = f"water would have to climb it to reach the outlet: {_turn(branch.way)}"
            problems.append(Problem(message, label(branch.way)))

    reached = {branch.node for branch in order}
    if adrift := [label(e) for e in undivided(elements) if e.ends[0] not in reached]:
        message = "this is not joined to an outlet: check `from` and `to`, or add an [[outlet]]"
        problems.append(Problem(message, ", ".join(adrift[:_MOST_NAMED])))
    problems += [
        Problem(f"no water comes to node `{e.ends[0]}`: check `from`", label(e))
        for e in undivided(elements)
        if e.is_directed and len(graph[e.ends[0]]) == 1 and e.ends[0] not in fed
    ]
    if problems:
        raise InputError(*problems)
    return tuple(reversed(order))


def _side_by_side(elements: Sequence[Element]) -> Iterator[Problem]:
    groups = defaultdict(list)
    for structure in (element for element in elements if not isinstance(element, Part)):
        groups[frozenset(structure.ends)].append(label(structure))
    message = (
        "these stand side by side, and fixed levels cannot divide the flow between them: give "
        f"them as one weir with their total `width`, or {_DYNAMIC}"
    )
    return (Problem(message, ", ".join(group)) for group in groups.values() if len(group) > 1)


def _loops(elements: Sequence[Element]) -> Iterator[Problem]:
    leader: dict[str, str] = {}

    def group(node: str) -> str:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for element in elements:
        start, end = element.ends
        if group(start) == group(end):
            yield Problem(
                f"this closes a loop from `{start}` to `{end}`, and fixed levels cannot divide "
                f"the flow round a loop: {_DYNAMIC}, or cut it where the least water passes",
                label(element),
            )
        leader[group(start)] = group(end)


def _outlet_nodes(elements: Sequence[Element], outlets: Sequence[Outlet]) -> list[str]:
    if unknown := unknown_outlets(elements, outlets):
        raise InputError(*unknown)
    if outlets:
        return list(dict.fromkeys(outlet.node for outlet in outlets))
    graph = adjacency_of(undivided(elements))
    free = [node for node, ways in graph.items() if all(e.ends[1] == node for e, _ in ways)]
    if len(free) > 1:
        ends = " and at ".join(f"`{node}`" for node in free[:_MOST_NAMED])
        message = (
            f"water can leave at {ends}: join the reaches by their `from` and `to` nodes, or name "
            "the way out in an [[outlet]]"
        )
        raise InputError(Problem(message + likely_slip(free, graph), "[[reach]]"))
    return free


def likely_slip(free: list[str], graph: Adjacency) -> str:
    """A node that is misspelt, or is a reach's name, splits a water into loose ends."""
    typed = {n: [e.reach if isinstance(e, Part) else e for e, _ in graph[n]] for n in graph}
    named = {node for ways in typed.values() for way in ways for node in (way.from_, way.to)}
    starts = [node for node, ways in typed.items() if all(way.from_ == node for way in ways)]
    for end in free[:_MOST_NAMED]:
        if end in named and (start := closest(end, starts)):
            return say(" (are `{end}` and `{start}` the same node?)", end=end, start=start)
        for reach, _ in reaches_at(graph, end):
            if reach.name in starts and reach.name != reach.from_:
                return say(
                    " (`{name}` is a reach, and `from` takes a node: give that reach a `to`, and "
                    "use that)",
                    name=reach.name,
                )
    return ""


def shortages(
    order: Sequence[Branch], inflows: Sequence[Inflow], places: SourcePlaces, duration: float
) -> Iterator[Problem]:
    """Where withdrawals would draw water back through an outlet or up a weir."""
    if not any(inflow.withdraws for inflow in inflows):
        return
    bends = [place for inflow in inflows for place in inflow.hydrograph.places]
    times = np.unique(np.clip([0, *bends, duration], 0, duration))
    supply: dict[str, list[tuple[Inflow, float]]] = defaultdict(list)
    in_part: dict[str, list[tuple[Inflow, float]]] = defaultdict(list)
    for inflow in inflows:
        for part, share in places.shares(inflow):
            (supply[inflow.node] if inflow.node else in_part[part.key]).append((inflow, share))
    for branch in order:
        above = supply.pop(branch.node, [])
        if isinstance(branch.way, Part):
            above += in_part[branch.way.key]
        elif problem := _shortage(branch, above, times):
            yield problem
            continue
        if branch.towards:
            supply[branch.towards] += above


def _shortage(
    branch: Branch, supply: list[tuple[Inflow, float]], times: np.ndarray
) -> Problem | None:
    if not supply:
        return None
    inflows, shares = zip(*supply, strict=True)
    curves = [inflow.hydrograph for inflow in inflows]
    flows = np.array([np.append(c.at(times[:-1]), c.at(times[1:], "left")) for c in curves])
    flows *= np.array(shares)[:, None]
    short = -flows.sum(axis=0) - 1e-12 * np.abs(flows).sum(axis=0)
    worst = int(np.argmax(short))
    if short[worst] <= 0:
        return None
    takers = [f"`{i.name}`" for i, flow in zip(inflows, flows[:, worst], strict=True) if flow < 0]
    time = np.append(times[:-1], times[1:])[worst]
    when = f" at {spoken_duration(time)}" if any(curve.varies for curve in curves) else ""
    where = f" above {label(branch.way)}" if branch.way else ""
    return Problem(
        f"a shortage of water{where}{when}: withdrawals take {1000 * short[worst]:.4g} l/s more "
        "than the inflows bring, so the level cannot stay fixed; add an inflow, or withdraw less",
        f"inflow {', '.join(dict.fromkeys(takers))}",
    )


def gathered(order: Sequence[Branch], by_part: Mapping[str, float]) -> dict[str, float]:
    """By the key of each part: its value plus those of all the parts that drain through it."""
    arriving: dict[str | None, float] = defaultdict(float)
    totals = {}
    for branch in order:
        total = arriving[branch.node]
        if isinstance(branch.way, Part):
            totals[branch.way.key] = total = total + by_part.get(branch.way.key, 0.0)
        arriving[branch.towards] += total
    return totals


def waters(graph: Adjacency) -> list[list[str]]:
    """The nodes of each connected water."""
    found, seen = [], set()
    for first in graph:
        if first in seen:
            continue
        nodes = [first]
        seen.add(first)
        for node in nodes:
            new = dict.fromkeys(other for _, other in graph[node] if other not in seen)
            seen.update(new)
            nodes += new
        found.append(nodes)
    return found


def reaches_at(graph: Adjacency, node: str) -> list[tuple[Reach, float]]:
    """The reaches whose water touches a node, each with the metres at which it does."""
    return [
        (part.reach, at)
        for part in dict.fromkeys(e for e, _ in graph[node] if isinstance(e, Part))
        for end, at in zip(part.ends, part.metres, strict=True)
        if end == node
    ]


def mesh_problems(
    elements: Sequence[Element], outlets: Sequence[Outlet], fed: Collection[str] = ()
) -> Iterator[Problem]:
    """What cannot be computed. Of an element, only the name and the nodes need be sound."""
    graph = adjacency_of(elements)
    if unknown := unknown_outlets(elements, outlets):
        yield from unknown
        return
    exits = Counter(outlet.node for outlet in outlets)
    wet = {node for element in elements if isinstance(element, Part) for node in element.ends}
    for node in (node for node, times in exits.items() if times > 1):
        yield Problem(f"{exits[node]} outlets lie on this node: keep one", f"outlet `{node}`")
    free = {outlet.node: None for outlet in outlets if outlet.level is None}
    for node in filter(wet.__contains__, free):
        message = "`level` is missing: add the level of the water outside, or end with a [[weir]]"
        yield Problem(message, f"outlet `{node}`")

    slips = []
    typed = {node for e in elements if isinstance(e, Part) for node in e.reach.ends}
    for element in (element for element in elements if not isinstance(element, Part)):
        if element.from_ == element.to:
            message = f"`from` and `to` are both `{element.to}`: give each side its own node"
            slips.append(Problem(message, label(element)))
            continue
        # Along a reach, that is a dead end and no slip.
        loose = (n for n in element.ends if len(graph[n]) == 1 and not element.reach)
        for node in (n for n in loose if n not in exits and n not in fed):
            alike = closest(node, typed - set(element.ends)) if len(slips) < _MOST_NAMED else None
            mend = f"did you mean `{alike}`? Or" if alike else "check its spelling, or"
            message = f"nothing else touches node `{node}`: {mend} add an [[outlet]] there"
            slips.append(Problem(message, label(element)))
        node = (element.watched_node or "") if isinstance(element, Pump) else ""
        if node in free and node not in wet:
            message = (
                f"it switches on the level at `{node}`, and that outlet has none: add its "
                "`level`, or swap `start_level` and `stop_level` to watch the other side"
            )
            slips.append(Problem(message, label(element)))
    yield from slips
    for nodes in () if slips else waters(graph):
        if wet.isdisjoint(nodes):
            message = "this is joined to no reach: check `from` and `to`"
            yield Problem(message, label(graph[nodes[0]][0][0]))
    if not slips:
        yield from _blocked_pumps(elements, graph, wet | set(exits))


def _blocked_pumps(
    elements: Sequence[Element], graph: Adjacency, with_room: set[str]
) -> Iterator[Problem]:
    """Nodes and culverts store nothing, so what is pumped into them must be able to go on."""
    pumps = [element for element in elements if isinstance(element, Pump)]
    for pump in (pump for pump in pumps if pump.to not in with_room):
        nodes = [pump.to]
        for node in (node for node in nodes if node not in with_room):
            onward = (other for element, other in graph[node] if not isinstance(element, Pump))
            nodes += [other for other in dict.fromkeys(onward) if other not in nodes]
        if not with_room.isdisjoint(nodes):
            continue
        # The stand-in for a pump with a mistake has no capacity.
        brought = sum(other.forced_flow for other in pumps if other.to in nodes)
        taken = sum(
            min(other.capacity.values) if other.capacity else math.inf
            for other in pumps
            if other.from_ in nodes and other.watched_node is None
        )
        if brought > taken * (1 + 1e-9):
            message = (
                f"water can leave node `{pump.to}` only by pumps that switch or are too small, "
                "and a node stores none: put a [[reach]] between the pumps, or give them as one"
            )
            if pump.reach:
                message = (
                    f"nothing behind it can take its water, at {pump.at:g} m of reach "
                    f"`{pump.reach}`: add an [[outlet]] at that end, or check `at` and `reversed`"
                )
            yield Problem(message, label(pump))


def spanning_order(
    elements: Sequence[Element], outlets: Sequence[Outlet], sources: Iterable[Inflow | Overflow]
) -> tuple[Branch, ...]:
    """A forest with every element in it, and each node after all that drain to it."""
    graph = adjacency_of(elements)
    roots = {outlet.node for outlet in outlets}
    fed = _fed_nodes(elements, sources)
    closed = [nodes for nodes in waters(graph) if roots.isdisjoint(nodes)]
    roots.update(_lowest_end(nodes, graph, fed) for nodes in closed)

    nearness, branches = _shortest_paths(graph, roots)
    used = {id(branch.way) for branch in branches}
    for element in sorted(
        (element for element in elements if id(element) not in used), key=_unique_label
    ):
        near, far = sorted(element.ends, key=nearness.__getitem__)
        # A name that is read never holds two spaces in a row.
        branches.append(
            Branch(f"{far}  by {_unique_label(element)}", element, near, closes_loop=True)
        )

    feeders = defaultdict(list)
    for branch in branches:
        feeders[branch.towards].append(branch)
    order, waiting = [], list(feeders[None])
    while waiting:
        order.append(branch := waiting.pop())
        waiting += feeders[branch.node]
    return tuple(reversed(order))


def _shortest_paths(graph: Adjacency, roots: set[str]) -> tuple[dict[str, int], list[Branch]]:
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
        for element, other in graph[node]:
            if other not in rank:
                is_climbed = element.is_directed and element.ends[1] != node
                distance = climbs + is_climbed, metres + getattr(element, "length", 0.0)
                onward = Branch(other, element, node)
                heapq.heappush(queue, (distance, _unique_label(element), other, onward))
    return rank, branches


def _fed_nodes(elements: Sequence[Element], sources: Iterable[Inflow | Overflow]) -> set[str]:
    """The nearest node of each source that brings water at one place."""
    reaches = {element.name: element.reach for element in elements if isinstance(element, Part)}
    fed = set()
    for source in sources:
        reach = reaches[source.reach]
        brings = isinstance(source, Overflow) or source.brings_water
        if brings and source.at is not None and 2 * source.at != reach.length:
            fed.add(reach.ends[2 * source.at > reach.length])
    return fed


def _lowest_end(nodes: list[str], graph: Adjacency, fed: set[str]) -> str:
    """Where a closed water is taken to end. The way its reaches are drawn does not count."""

    def height(node: str) -> tuple[float, bool, bool, bool, str]:
        level = min(float(reach.start_level_at(at)) for reach, at in reaches_at(graph, node))
        spills = any(e.is_directed and e.ends[0] == node for e, _ in graph[node])
        return round(level, 6), spills, len(graph[node]) > 1, node in fed, node

    return min((node for node in nodes if reaches_at(graph, node)), key=height)


def map_problems(
    nodes: Sequence[Node], reaches: Sequence[Reach], elements: Sequence[Element]
) -> Iterator[Problem]:
    """A map needs both ends of every reach."""
    if not nodes and not any(getattr(reach, "path", None) for reach in reaches):
        return
    placed = {node.name for node in nodes}
    missing = list(dict.fromkeys(n for reach in reaches for n in reach.ends if n not in placed))
    if not missing:
        return
    named = first_few([f"`{node}`" for node in missing], _MOST_NAMED)
    message = f"there are no coordinates for {named}: give both ends of every reach a [[node]]"
    used = {node for element in elements for node in element.ends}
    if (spare := sorted(placed - used)) and (meant := closest(spare[0], missing)):
        message += f" (nothing touches `{spare[0]}`: did you mean `{meant}`?)"
    yield Problem(message, "[[node]]")
