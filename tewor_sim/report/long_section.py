"""One way through the water seen from the side: a `Route` to scale, with few reaches."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from tewor_sim.errors import InputError, suggestion
from tewor_sim.report.route import BySegment, Route, Stretch, of_whole_reaches
from tewor_sim.scenario.network import Adjacency, Branch, adjacency_of, undivided
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.structures import Structure
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# More than so many reaches and structures cannot be told apart on a page.
_MOST_DRAWN = 16

# A reach, and whether it is passed against its drawing.
Leg = tuple[Reach, bool]


def way_through(tables: Tables, reach: str) -> list[Leg]:
    """From the longest branch above a reach down to its outlet, as far as fits on a page."""
    drainage = of_whole_reaches(tables)
    below = {branch.node: branch for branch in drainage}
    above: dict[str | None, tuple[float, Branch]] = {}
    for branch in drainage:
        metres = above.get(branch.node, (0.0,))[0] + getattr(branch.way, "length", 0.0)
        if metres >= above.get(branch.towards, (0.0,))[0]:
            above[branch.towards] = metres, branch
    chain = [next(b for b in drainage if isinstance(b.way, Part) and b.way.name == reach)]
    along: dict[str, int] = defaultdict(int)
    for structure in tables.structures:
        along[structure.reach] += 1

    def fits(branch: Branch) -> bool:
        ways = [b.way for b in (*chain, branch) if b.way]
        return len(ways) + sum(along[w.name] for w in ways if type(w) is Part) <= _MOST_DRAWN

    count = 0
    while count < len(chain):
        count = len(chain)
        if (last := chain[-1].towards) and fits(below[last]):
            chain.append(below[last])
        if chain[0].node in above and fits(feeder := above[chain[0].node][1]):
            chain.insert(0, feeder)
    legs = [(b.way.reach, b.against_drawing) for b in chain if isinstance(b.way, Part)]
    # As most of it is drawn.
    is_turned = 2 * sum(r.length for r, against in legs if against) > sum(r.length for r, _ in legs)
    return [(r, not against) for r, against in reversed(legs)] if is_turned else legs


def way_along(tables: Tables, names: Sequence[str]) -> list[Leg]:
    """These reaches in this order, each turned so that it joins the next."""
    known, graph = {reach.name: reach for reach in tables.reaches}, _graph(tables)
    if not names or len(set(names)) < len(names):
        raise InputError("name one reach or more, and each of them once")
    for name in (name for name in names if name not in known):
        raise InputError(f"there is no reach `{name}`: {suggestion(name, known)}")
    ways = [[(known[names[0]], against)] for against in (False, True)]
    for before, name in pairwise(names):
        ways = [
            [*way, (known[name], against)]
            for way in ways
            for against in (False, True)
            if _joint(graph, way[-1], (known[name], against)) is not None
        ][:4]
        if not ways:
            raise InputError(
                f"reach `{name}` does not follow on `{before}`: name the reaches in their order"
            )
    return ways[0]


def _graph(tables: Tables) -> Adjacency:
    return adjacency_of(undivided([*tables.parts, *tables.structures]))


def _joint(graph: Adjacency, before: Leg, after: Leg) -> list[str] | None:
    """The nodes from the end of one leg to the start of the next, through structures alone."""
    paths = [[before[0].ends[not before[1]]]]
    for path in paths:
        if path[-1] == after[0].ends[after[1]]:
            return path
        onward = {other for way, other in graph[path[-1]] if not isinstance(way, Part)}
        paths += [[*path, node] for node in sorted(onward - {p[-1] for p in paths})]
    return None


class LongSection(Route):
    """It has no columns. `metres` is its whole length."""

    follows_the_flow = False

    def __init__(self, run: BySegment, legs: Sequence[Leg]) -> None:
        self.tables, self.is_to_scale = tables_of(run.scenario), True
        self.stretches, self.structures, self.nodes, self.gaps = {}, [], {}, []
        # Each structure with its left and its right end, and whether it works towards the right.
        self.spans: list[tuple[Structure, float, float, bool]] = []
        graph = _graph(self.tables)
        joints = [_joint(graph, *pair) or [] for pair in pairwise(legs)]
        first, last = (leg[0].ends[leg[1] != end] for leg, end in ((legs[0], 0), (legs[-1], 1)))
        taken = {first, last, *(node for joint in joints for node in joint)}
        joints = [self._beyond(graph, first, taken)[::-1], *joints]
        joints.append(self._beyond(graph, last, taken))

        def between(start: str, end: str) -> tuple[list[Structure], float]:
            found = [w for w, other in graph[start] if other == end and not isinstance(w, Part)]
            return found, max(getattr(structure, "length", 0.0) for structure in found)

        self.metres = sum(reach.length for reach, _ in legs)
        self.metres += sum(between(*pair)[1] for joint in joints for pair in pairwise(joint))
        left = 0.0
        for joint, leg in zip(joints, [*legs, None], strict=True):
            self.nodes[joint[0]] = left
            for start, end in pairwise(joint):
                found, length = between(start, end)
                self.nodes[end] = left = left + length / self.metres
                for structure in found:
                    self._add(structure, left - length / self.metres / 2, structure.to == end)
            if leg:
                right = left + leg[0].length / self.metres
                self.stretches[leg[0].name] = Stretch(leg[0], left, right, leg[1], None)
                left = right
        for s in (s for s in self.tables.structures if s.reach in self.stretches):
            is_rightwards = s.reversed == self.stretches[s.reach].against_drawing
            self._add(s, self.place(s.reach, s.at or 0.0), is_rightwards)
        for o in (o for o in self.tables.outlets if o.reach in self.stretches):
            self.nodes[o.node] = self.place(o.reach, o.at or 0.0)

    def _beyond(self, graph: Adjacency, end: str, taken: set[str]) -> list[str]:
        """An end of the way, and the node behind a structure that stands there."""
        others = [n for way, n in graph[end] if not isinstance(way, Part) and n not in taken]
        taken.update(others[:1])
        return [end, *others[:1]]

    def _add(self, structure: Structure, middle: float, is_rightwards: bool) -> None:
        half = getattr(structure, "length", 0.0) / self.metres / 2
        self.structures.append((structure, middle))
        self.spans.append((structure, middle - half, middle + half, is_rightwards))
