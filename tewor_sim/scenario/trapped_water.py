"""A node stores nothing, so what enters one must find a structure that lets it go on."""

from collections.abc import Iterator

from tewor_sim.errors import Problem
from tewor_sim.scenario.network import adjacency_of, label
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.structures import Pump, Structure
from tewor_sim.scenario.tables import Tables


def _lets_out(structure: Structure, node: str) -> bool:
    return structure.passes[structure.from_ != node] and not structure.is_always_shut


def trapped_water(tables: Tables) -> Iterator[Problem]:
    ways = [s for s in tables.structures if not isinstance(s, Pump)]
    if all(_lets_out(structure, node) for structure in ways for node in structure.ends):
        return
    graph = adjacency_of([branch.way for branch in tables.drainage if branch.way])
    entering: list[tuple[str | None, str]]
    entering = [(pump.to, label(pump)) for pump in tables.pumps if pump.forced_flow]
    entering += [(o.node, f"overflow `{o.name}`") for o in tables.overflows if o.node]
    bringing = (i for i in tables.inflows if i.node and max(i.hydrograph.values) > 0)
    entering += [(inflow.node, f"inflow `{inflow.name}`") for inflow in bringing]
    with_room = {*tables.outlet_nodes, *(node for part in tables.parts for node in part.ends)}
    with_room |= {pump.from_ for pump in tables.pumps}
    for first, name in entering:
        nodes, shut = [first or ""], []
        for node in (node for node in nodes if node not in with_room):
            for way, other in graph[node]:
                if isinstance(way, Part | Pump) or other in nodes:
                    continue
                if _lets_out(way, node):
                    nodes.append(other)
                else:
                    shut.append(way)
        if shut and with_room.isdisjoint(nodes):
            message = (
                f"its water cannot get past {label(shut[0])}, and a node stores none: check the "
                "`direction` and the `opening` of that, or put a [[reach]] between them"
            )
            yield Problem(message, name)
