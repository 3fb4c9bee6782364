"""Makes a network of loose lines: nodes, gaps, ends on the middle of a line, and scraps."""

import heapq
from collections import Counter, defaultdict
from math import dist

import numpy as np
from scipy.spatial import KDTree

from tewor_sim.errors import InputError
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.geometry import LineIndex, distances, middle, place_on
from tewor_sim.io.networks.network import Culvert, Line, Network, Place, by_line
from tewor_sim.io.networks.placing import Names
from tewor_sim.io.networks.splitting import split
from tewor_sim.language import say

# Ends that lie this near are one point, m.
_SAME = 0.02
# No map of a water system reaches farther, m.
_WIDEST_MAP, _LONGEST_LINE = 2e7, 2e5
# Ends with a way between them of under this many gaps are not joined: that would skip a weir.
_DETOUR = 4


def clean_lines(network: Network) -> None:
    """Leaves out lines that have no length, or that repeat another."""
    seen: dict[bytes, Line] = {}
    kept = []
    for line in network.lines:
        points = line.points
        is_sound = len(points) > 1 and bool((np.abs(points) < _WIDEST_MAP).all())
        if not is_sound or not 0.01 <= line.span < _LONGEST_LINE:
            place = Place(points=points) if is_sound else None
            reason = say("its coordinates or its length are missing or absurd")
            network.note("left out", "no_place", "line", line.id, reason, place)
            continue
        line.length = line.span
        key = min((np.round(way, 2) + 0.0).tobytes() for way in (points, points[::-1]))
        if not network.is_model and (first := seen.setdefault(key, line)) is not line:
            network.tell("left out", "twice", line, say("it repeats `{id}`", id=first.id))
        else:
            kept.append(line)
    network.lines[:] = kept
    if not kept:
        raise InputError("it holds no lines of water with a length in metres")


class _Groups:
    """Union-find, in which the first name that is given stays."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}

    def find(self, name: str) -> str:
        way = []
        while name in self._parents:
            way.append(name)
            name = self._parents[name]
        self._parents.update(dict.fromkeys(way, name))
        return name

    def join(self, stays: str, goes: str) -> None:
        if (stays := self.find(stays)) != (goes := self.find(goes)):
            self._parents[goes] = stays

    def apply(self, network: Network) -> None:
        for line in network.lines:
            line.start, line.end = map(self.find, line.ends)
        used = {node for line in network.lines for node in line.ends}
        network.nodes = {name: point for name, point in network.nodes.items() if name in used}


class _Ways:
    """Tells whether two nodes are joined by a short way."""

    def __init__(self, lines: list[Line], longest: float) -> None:
        self._longest = longest
        self._next: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for line in lines:
            self.add(*line.ends, line.span)

    def add(self, one: str, other: str, length: float) -> None:
        if length <= self._longest:
            self._next[one].append((length, other))
            self._next[other].append((length, one))

    def around(self, node: str) -> dict[str, float]:
        found: dict[str, float] = {}
        heap = [(0.0, node)]
        while heap:
            far, node = heapq.heappop(heap)
            if node not in found and far <= self._longest:
                found[node] = far
                for length, other in self._next[node]:
                    heapq.heappush(heap, (far + length, other))
        return found


def join_ends(network: Network, defaults: Defaults) -> None:
    """Gives every line its nodes. Those that the source names stay as they are."""
    named = {node for line in network.lines for node in (line.start, line.end) if node}
    names = Names(named)
    for line in network.lines:
        line.start = line.start or names.new(f"start of {line.id}")
        line.end = line.end or names.new(f"end of {line.id}")
        for node, (x, y) in zip(line.ends, line.points[[0, -1]].tolist(), strict=True):
            network.nodes.setdefault(node, (x, y))
    if named.issuperset(network.nodes):
        return
    nodes, points = list(network.nodes), list(network.nodes.values())
    pairs = sorted((dist(points[a], points[b]), a, b) for a, b in _pairs(points, defaults.gap))
    groups, ways = _Groups(), _Ways(network.lines, _DETOUR * defaults.gap)
    owners = {node: line for line in network.lines for node in line.ends}
    sharing = Counter(points)
    for gap, a, b in pairs:
        # The end that lies alone is the one that moves.
        a, b = (b, a) if sharing[points[b]] > sharing[points[a]] else (a, b)
        one, other = nodes[a], nodes[b]
        if groups.find(one) == groups.find(other) or named.issuperset((one, other)):
            continue
        if gap > _SAME:
            if other in ways.around(one):
                continue
            reason = say("a gap of {gap:.2f} m to `{id}` is closed", gap=gap, id=owners[one].id)
            place = Place(points=np.array([points[b]]))
            network.note("repair", "gap", "line", owners[other].id, reason, place)
        groups.join(*((other, one) if other in named else (one, other)))
        ways.add(one, other, 0.0)
    groups.apply(network)
    _bridge_with_culverts(network, defaults)


def _pairs(points: list[tuple[float, float]], within: float) -> list[list[int]]:
    return list(KDTree(points).query_pairs(within, output_type="ndarray").tolist())


def _bridge_with_culverts(network: Network, defaults: Defaults) -> None:
    """Some registers break their lines off at a culvert."""
    nodes, index = list(network.nodes), LineIndex(network.lines)
    tree, names = KDTree(list(network.nodes.values())), Names(line.id for line in network.lines)
    bridged = set()
    for culvert in network.structures:
        points = culvert.place.points
        if not isinstance(culvert, Culvert) or points is None or len(points) < 2:
            continue
        if not np.isfinite(points).all() or (length := distances(points)[-1]) <= defaults.gap:
            continue
        offs, (a, b) = tree.query(points[[0, -1]])
        if max(offs) > defaults.gap or a == b or frozenset((a, b)) in bridged:
            continue
        if not index.near(middle(points), min(length / 3, defaults.snap)):
            bridged.add(frozenset((a, b)))
            line = Line(names.new(culvert.id), points, nodes[a], nodes[b], float(length))
            network.lines.append(line)
            reason = say("no line runs under it, so it gets one of {length:.0f} m", length=length)
            network.tell("repair", "gap", culvert, reason)


def join_sides(network: Network, defaults: Defaults) -> None:
    """Splits each line on whose middle another ends."""
    index, longest = LineIndex(network.lines), _DETOUR * defaults.gap
    ways, groups = _Ways(network.lines, longest), _Groups()
    owners = {node: line for line in network.lines for node in line.ends}
    cuts: dict[str, dict[float, str]] = defaultdict(dict)
    for node, point in network.nodes.items():
        around = ways.around(node)
        for off, line, at, _ in index.near(point, defaults.gap):
            by_ends = zip(line.ends, (at, line.span - at), strict=True)
            if any(around.get(end, longest) + rest < longest for end, rest in by_ends):
                continue
            known = {0.0: line.ends[0], line.span: line.ends[1], **cuts[line.id]}
            nearest = min(known, key=lambda cut: abs(cut - at))
            if abs(nearest - at) < defaults.shortest:
                groups.join(known[nearest], node)
            else:
                cuts[line.id][at] = node
            reason = say(
                "it ends {off:.2f} m from the middle of `{id}`, which is split there",
                off=off,
                id=line.id,
            )
            place = Place(points=np.array([point]))
            network.note("repair", "side", "line", owners[node].id, reason, place)
            break
    for line in network.lines:
        for at, node in cuts.get(line.id, {}).items():
            network.nodes[node] = middle(place_on(line, at).points)
    split(network, cuts)
    groups.apply(network)


def join_junctions(network: Network, names: dict[str, str]) -> None:
    """Splits each line of a model at the nodes that lie on it. `names` is as for `place_all`."""
    lines, groups = {line.id: line for line in network.lines}, _Groups()
    cuts: dict[str, dict[float, str]] = defaultdict(dict)
    for node, place in network.junctions.items():
        if node in network.nodes and (line := lines.get(names.get(place.line or "", ""))):
            known = {0.0: line.ends[0], line.span: line.ends[1], **cuts[line.id]}
            nearest = min(known, key=lambda cut: abs(cut - place.distance))
            if abs(nearest - place.distance) < _SAME:
                groups.join(known[nearest], node)
            else:
                cuts[line.id][place.distance] = node
                network.tell("repair", "side", line, say("it is split at node `{id}`", id=node))
    if cuts:
        split(network, cuts)
        groups.apply(network)


def drop_scraps(network: Network, defaults: Defaults) -> None:
    """A very short line becomes a node, unless a structure stands on it."""
    structures, groups = by_line(network.structures), _Groups()
    scraps = {
        line.id: line
        for line in network.lines
        if line.span < defaults.shortest and not structures[line.id]
    }
    if len(scraps) == len(network.lines):
        raise InputError(
            f"no line is {defaults.shortest:g} m long: give the coordinates in metres, as in RD New"
        )
    for line in scraps.values():
        groups.join(*line.ends)
    network.lines[:] = [line for line in network.lines if line.id not in scraps]
    groups.apply(network)
    ends = {
        node: (line, at)
        for line in network.lines
        for node, at in zip(line.ends, (0.0, line.span), strict=True)
    }
    for line in scraps.values():
        if groups.find(line.ends[0]) in ends:
            reason = say("it is {length:.2f} m long, and becomes a node", length=line.span)
            network.tell("repair", "short_line", line, reason)
        else:
            reason = say("it is {length:.2f} m long, and joins nothing", length=line.span)
            network.tell("left out", "short_line", line, reason)
    for objects in network.placed():
        for one in (one for one in objects if one.place.line in scraps):
            end = ends.get(groups.find(scraps[one.place.line].ends[0]))
            if end and objects is not network.sections:
                one.place = place_on(*end)
            else:
                network.tell("left out", "short_line", one, say("its line is too short to keep"))
        objects[:] = [one for one in objects if one.place.line not in scraps]
    for control in network.controls():
        if control.place and control.place.line in scraps:
            control.place = None
