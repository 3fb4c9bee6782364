"""How reaches and weirs drain at fixed levels: each water must be a tree with one outlet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import say
from tewor_sim.scenario.sources import Inflow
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
