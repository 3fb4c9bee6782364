"""Warnings about structures whose levels do not fit the water, and about targets out of reach."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tewor_sim.constants import GRAVITY
from tewor_sim.language import Text, first_few, labelled, say
from tewor_sim.scenario.control_places import control_sides
from tewor_sim.scenario.network import Adjacency, label, reaches_at
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.weirs import USUAL_WEIR, Gate, Sluice

# Levels that differ by less are the same, in m.
SAME_LEVEL = 0.005
# Town water hardly rises further, in m; more suggests two datums.
_HIGHEST_RISE = 2.0
_MOST_NAMED = 3
OUT_OF_REACH = "target out of reach"


def levels_at(graph: Adjacency, node: str) -> list[float]:
    return [float(reach.start_level_at(at)) for reach, at in reaches_at(graph, node)]


def bed_at(graph: Adjacency, node: str) -> float | None:
    beds = (float(reach.bed_at(at)) for reach, at in reaches_at(graph, node))
    return min(beds, default=None)


class _Range(NamedTuple):
    """Of the levels that the water at a node can have."""

    low: float
    high: float


def _range_at(tables: Tables, graph: Adjacency, node: str) -> _Range | None:
    for outlet in tables.outlets:
        if outlet.node == node and outlet.level:
            return _Range(min(outlet.level.values), max(outlet.level.values))
    bed = bed_at(graph, node)
    return None if bed is None else _Range(bed, max(levels_at(graph, node)) + _HIGHEST_RISE)


def usual_weirs(tables: Tables) -> Iterator[str]:
    if usual := [weir for weir in tables.weirs if weir.has_usual_type]:
        yield say(
            "the aeration at {weirs} is taken as that of the type `{usual}`, with b = {b:g}: give "
            "`type` or `b` if it is another",
            weirs=first_few([labelled(label(weir)) for weir in usual], _MOST_NAMED),
            usual=USUAL_WEIR,
            b=usual[0].structure_factor,
        ).of_kind("default weir type")


def odd_crests(tables: Tables, graph: Adjacency) -> Iterator[str]:
    for sluice in (s for s in tables.structures if isinstance(s, Sluice)):
        if (bed := bed_at(graph, sluice.from_)) is None:
            continue
        name, level = labelled(label(sluice)), max(levels_at(graph, sluice.from_))
        if sluice.floors[0] < bed - SAME_LEVEL:
            if sluice.steered_by and not isinstance(sluice, Gate):
                yield say(
                    "{weir}: its control can lower the crest to {crest:g} m, below the bed above "
                    "it at {bed:g} m: check `lowest`",
                    weir=name,
                    crest=sluice.floors[0],
                    bed=bed,
                ).of_kind("crest under the bed")
                continue
            yield say(
                "{weir}: its crest at {crest:g} m lies below the bed above it, at {bed:g} m: "
                "check `crest` and `level`",
                weir=name,
                crest=sluice.floors[0],
                bed=bed,
            ).of_kind("crest under the bed")
        elif sluice.floors[0] > level + _HIGHEST_RISE:
            yield say(
                "{weir}: its crest at {crest:g} m lies far above the water, at {level:g} m: check "
                "`crest` and `level`",
                weir=name,
                crest=sluice.floors[0],
                level=level,
            )


def odd_inverts(tables: Tables, graph: Adjacency) -> Iterator[str]:
    for barrel in tables.barrels:
        beds = [bed for node in barrel.ends if (bed := bed_at(graph, node)) is not None]
        levels = [level for node in barrel.ends for level in levels_at(graph, node)]
        low, high = sorted(barrel.floors)
        is_buried = bool(beds) and (barrel.top or 0.0) <= min(beds) and barrel.top is not None
        invert = say(
            "{culvert}: its invert at {invert:g} m",
            culvert=labelled(label(barrel)),
            invert=low if is_buried else high,
        )
        if is_buried:
            yield say(
                "{invert} puts it wholly below the bed, at {bed:g} m: check `invert`",
                invert=invert,
                bed=min(beds),
            )
        elif levels and high > max(levels) + SAME_LEVEL:
            yield say(
                "{invert} lies above the water, at {level:g} m, so it starts dry",
                invert=invert,
                level=max(levels),
            )


def odd_pumps(tables: Tables, graph: Adjacency) -> Iterator[str]:
    for pump in tables.pumps:
        node, name, stage = pump.watched_node, labelled(label(pump)), pump.all_stages[0]
        if pump.forced_flow == 0:
            yield say("{pump}: its `capacity` is 0, so it moves no water", pump=name)
        if node is None or (water := _range_at(tables, graph, node)) is None:
            continue
        switches = ("start", stage.start_level), ("stop", stage.stop_level)
        for (verb, curve), rising in zip(switches, (stage.drains, not stage.drains), strict=True):
            level = min(curve.values) if rising else max(curve.values)
            if level <= water.high if rising else level >= water.low:
                continue
            fault = say("may never start") if verb == "start" else say("may never stop")
            task = say("drains") if stage.drains else say("supplies")
            yield say(
                "{pump} {fault}: it {task} `{node}`, where the water will hardly reach {level:g} "
                "m; check `{verb}_level`",
                pump=name,
                fault=fault,
                task=task,
                node=pump.reach or node,
                level=level,
                verb=verb,
            )
            break


def odd_controls(tables: Tables, graph: Adjacency) -> Iterator[str]:
    sides = control_sides(tables)
    for sluice in tables.controlled:
        name, (lowest, highest) = labelled(label(sluice)), sluice.limits
        if reason := _why_out_of_reach(tables, graph, sluice, sides[sluice.name][0]):
            yield say(
                "{structure} cannot reach its target: {reason}", structure=name, reason=reason
            ).of_kind(OUT_OF_REACH)
        if sluice.setting and not lowest <= sluice.setting.values[0] <= highest:
            yield say(
                "{structure}: its `{key}` lies outside its control's `lowest` and `highest`, so "
                "it starts at {setting:g} m",
                structure=name,
                key=sluice.moves,
                setting=sluice.first_setting,
            ).of_kind("start outside the limits")


def _why_out_of_reach(
    tables: Tables, graph: Adjacency, sluice: Sluice, is_before: bool
) -> Text | None:
    control, supply = sluice.steered_by, _range_at(tables, graph, sluice.from_)
    assert control
    (lowest, highest), floor = sluice.limits, sluice.floors[0]
    low, high = min(control.target.values), max(control.target.values)
    if lowest == highest:
        return say("`lowest` equals `highest`, so it cannot move")
    if not sluice.passes[0]:
        return say("its `direction` lets no water through from `from` to `to`")
    if control.flow:
        if control.reach or not supply:
            return None
        head, fields = max(supply.high - floor, 0.0), sluice.solver_fields()
        is_under = isinstance(sluice, Gate) and head >= 1.5 * highest
        jet = fields["contraction"] * highest if is_under else 2 / 3 * head
        most = fields["coefficient"] * sluice.crest_width * jet
        most *= math.sqrt(2 * GRAVITY * (head - jet))
        reason = say("fully open, it passes at most {flow:.3g} m³/s", flow=most)
        return reason if high > most else None
    node = "" if control.reach else control.node or sluice.from_
    if node in tables.outlet_nodes:
        return say("it measures at an outlet, whose level is given: name a `node` or a `reach`")
    if is_before and low + control.dead_band / 2 < floor:
        return say(
            "{target:g} m lies below the lowest that its crest can be, {crest:g} m",
            target=low,
            crest=floor,
        )
    if not is_before and supply and high - control.dead_band / 2 > supply.high:
        return say("the water before it will hardly rise to {target:g} m", target=high)
    water = _range_at(tables, graph, node or sluice.ends[not is_before])
    if water and not control.reach and high > water.high:
        return say("the water there will hardly rise to {target:g} m", target=high)
    return None
