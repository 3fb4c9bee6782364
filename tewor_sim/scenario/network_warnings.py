"""Warnings about likely slips in a network with moving levels, and in its map."""

import math
from collections.abc import Iterator
from itertools import pairwise

from tewor_sim.language import labelled, say
from tewor_sim.scenario.network import (
    Adjacency,
    adjacency_of,
    label,
    likely_slip,
    reaches_at,
    undivided,
    waters,
)
from tewor_sim.scenario.parts import LONG_CULVERT, Part, covered_by
from tewor_sim.scenario.structure_warnings import (
    SAME_LEVEL,
    levels_at,
    odd_controls,
    odd_crests,
    odd_inverts,
    odd_pumps,
)
from tewor_sim.scenario.structures import Culvert, Pump
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import DEGREES, RD_NEW, along, lies_in_rd

_UNCOUNTED_SHARE = 0.05
_SHORTEST_SHARE = 0.8
_MOST_OF_A_KIND = 10


def network_warnings(tables: Tables) -> Iterator[str]:
    if not (tables.is_dynamic or tables.coordinates):
        return
    graph = adjacency_of([branch.way for branch in tables.drainage if branch.way])
    kinds = [_odd_map(tables, graph)]
    if tables.is_dynamic:
        checks = _odd_waters, _level_jumps, _odd_outlets, odd_crests, odd_inverts, odd_pumps
        kinds += [
            check(tables, graph)
            for check in (*checks, odd_controls, _large_culverts, _overlaps, _dead_ends)
        ]
    for found in map(list, kinds):
        yield from found[:_MOST_OF_A_KIND]
        if len(found) > _MOST_OF_A_KIND:
            yield say("and {count} more warnings of that kind", count=len(found) - _MOST_OF_A_KIND)


def _odd_waters(tables: Tables, graph: Adjacency) -> Iterator[str]:
    members = [
        (nodes, sorted({r.name for n in nodes for r, _ in graph[n] if isinstance(r, Part)}))
        for nodes in waters(graph)
    ]
    exits = {outlet.node for outlet in tables.outlets}
    if len(members) > 1:
        firsts = ", ".join(f"`{names[0]}`" for _, names in members[:_MOST_OF_A_KIND])
        drawn = adjacency_of(undivided([*tables.parts, *tables.structures]))
        loose = [node for node, ways in drawn.items() if len(ways) == 1 and node not in exits]
        ends = [node for node in loose if drawn[node][0][0].ends[1] == node]
        yield say(
            "there are {count} separate waters, with the reaches {firsts}: check `from` and `to` "
            "if they should be joined{slip}",
            count=len(members),
            firsts=firsts,
            slip=likely_slip(ends, drawn),
        )
    for names in (names for nodes, names in members if exits.isdisjoint(nodes)):
        fed = (i for i in tables.inflows if i.reach in names)
        if (volume := sum(i.hydrograph.integral(0, tables.time.duration) for i in fed)) > 0:
            rise = volume / sum(part.surface for part in tables.parts if part.name in names)
            if rise > SAME_LEVEL:
                yield say(
                    "the water of reach `{name}` has no outlet, so its inflows raise it by up to "
                    "{rise:.2f} m: add an [[outlet]] if water can leave",
                    name=names[0],
                    rise=rise,
                )


def _level_jumps(tables: Tables, graph: Adjacency) -> Iterator[str]:
    if not any(any(reach.level.values) for reach in tables.reaches):
        return
    for node in graph:
        wet = ((reach, at) for reach, at in reaches_at(graph, node) if along(reach.depth, at) > 0)
        levels = [float(along(reach.level, at)) for reach, at in wet]
        if levels and max(levels) - min(levels) > SAME_LEVEL:
            yield say(
                "node `{node}`: its reaches start at levels from {low:g} to {high:g} m, which "
                "even out at once: check `level`, or add a [[weir]]",
                node=node,
                low=min(levels),
                high=max(levels),
            )


def _odd_outlets(tables: Tables, graph: Adjacency) -> Iterator[str]:
    for outlet in tables.outlets:
        place, inside = labelled(f"outlet `{outlet.node}`"), levels_at(graph, outlet.node)
        touching = graph[outlet.node]
        intakes = [e for e, _ in touching if isinstance(e, Pump) and e.from_ == outlet.node]
        if 0 < len(intakes) < len(touching):
            yield say(
                "{place}: {pump} first takes back the water that leaves here, and only then water "
                "from outside: give it its own node and [[outlet]] to flush",
                place=place,
                pump=labelled(label(intakes[0])),
            )
        if outlet.level is None:
            if outlet.quality.model_fields_set and not intakes:
                yield say(
                    "{place}: without a `level` nothing flows back in, so `quality` is not used",
                    place=place,
                )
        elif inside and abs((outside := float(outlet.level.at(0))) - inside[0]) > SAME_LEVEL:
            yield say(
                "{place}: its level of {outside:g} m differs from its reach's {inside:g} m, so "
                "the run starts with a surge: check `level` in both",
                place=place,
                outside=outside,
                inside=inside[0],
            )


def _large_culverts(tables: Tables, graph: Adjacency) -> Iterator[str]:
    if short := [culvert for culvert in tables.culverts if culvert.length < LONG_CULVERT]:
        held = sum(map(_full_volume, short))
        water = sum(reach.length * reach.mean_section.area for reach in tables.reaches)
        if held > _UNCOUNTED_SHARE * water:
            yield say(
                "the culverts shorter than {length:g} m hold up to {held:.4g} m³ against "
                "{water:.4g} m³ in the reaches, and their water is not counted; the largest is "
                "`{name}`",
                length=LONG_CULVERT,
                held=held,
                water=water,
                name=max(short, key=_full_volume).name,
            )


def _full_volume(culvert: Culvert) -> float:
    return culvert.length * culvert.barrel.full_area


def _overlaps(tables: Tables, graph: Adjacency) -> Iterator[str]:
    """Twin culverts are often listed a little apart."""
    with_length = (s for s in tables.structures if s.reach and hasattr(s, "length"))
    for first, second in pairwise(sorted(with_length, key=lambda s: (s.reach, s.at))):
        if first.reach != second.reach or {*first.ends} == {*second.ends}:
            continue
        (a, b), (c, d) = covered_by(first), covered_by(second)
        if min(b, d) - max(a, c) > min(b - a, d - c) / 2:
            yield say(
                "{first} and {second} overlap, and the water passes one after the other: give "
                "them the same `at` if they lie side by side",
                first=labelled(label(first)),
                second=labelled(label(second)),
            ).of_kind("overlapping structures")


def _dead_ends(tables: Tables, graph: Adjacency) -> Iterator[str]:
    used = {outlet.node for outlet in tables.outlets}
    used.update(tables.places.node_of(inflow) or "" for inflow in tables.inflows)
    used.update(tables.places.node_of(overflow) or "" for overflow in tables.overflows)
    for structure in (s for s in tables.structures if s.reach):
        for node in (node for node in structure.ends if node not in used):
            if all(type(e) is not Part and {*e.ends} == {*structure.ends} for e, _ in graph[node]):
                yield say(
                    "{structure} stands at a dead end of reach `{reach}`, so no water passes it: "
                    "add an [[outlet]] or an [[inflow]] at node `{node}` if there should be",
                    structure=labelled(label(structure)),
                    reach=structure.reach,
                    node=node,
                ).of_kind("structure at a dead end")


def _odd_map(tables: Tables, graph: Adjacency) -> Iterator[str]:
    places = tables.coordinates
    if not places:
        return
    if spare := [f"`{node}`" for node in places if node not in graph]:
        yield say("[[node]]: nothing touches {nodes}", nodes=", ".join(spare[:_MOST_OF_A_KIND]))
    if tables.crs == RD_NEW and not lies_in_rd(list(places.values())):
        yield say(
            "[[node]]: some lie outside the range of {crs}; are `x` and `y` swapped?", crs=RD_NEW
        )
    for reach in () if tables.crs in DEGREES else tables.reaches:
        start, end = (places[node] for node in reach.ends)
        drawn = sum(math.dist(*leg) for leg in pairwise((start, *reach.path, end)))
        if reach.length < _SHORTEST_SHARE * drawn:
            yield say(
                "{reach}: its `length` is {length:g} m, but on the map it measures {drawn:.0f} m: "
                "check both",
                reach=labelled(label(reach)),
                length=reach.length,
                drawn=drawn,
            )
