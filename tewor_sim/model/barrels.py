"""The water inside long culverts.

A long culvert is computed as its mouth and its barrel. The mouth is the same structure with no
length to speak of, so it keeps the local losses, the valve and the direction. The barrel is a part
with a closed section, which has the friction, the inertia and the water. No result lists it.

The mouth is at the higher end, as that limits the flow either way. The barrel runs down from it.
"""

import math
from dataclasses import replace

import numpy as np

from tewor_sim.constants import GRAVITY
from tewor_sim.processes.cross_section import CrossSection
from tewor_sim.processes.survey import Survey
from tewor_sim.scenario.culverts import Culvert
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import Context
from tewor_sim.scenario.network import Adjacency, Element, adjacency_of, reaches_at, spanning_order
from tewor_sim.scenario.parts import LONG_CULVERT, Part
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# In m. The slot above the roof lets the level show a pressure.
_MOUTH, _SLOT = 0.01, 1e-4
# That of a siphon, which is never free to rise: with less give, its water hammers against a flap.
_SIPHON_SLOT = 4e-4
# It starts this wide and narrows over this height, m. Without that, Newton's method fails where a
# full barrel starts to empty.
_THROAT, _TAPER = 0.004, 0.02
# A flat roof is pitched by this part of the wall under it, up and down. Else the critical flow at a
# free fall would jump as the barrel fills, and a flow within that jump could not settle.
_PITCH = 0.05
# How far under its lower end the roof of a siphon is taken to lie, m.
_DIP = 0.5
# The length of a segment in m. Nothing is scored here, so none need be short near an end.
_SEGMENT, _MOST_SEGMENTS = 8.0, 200


def with_barrels(tables: Tables) -> Tables:
    """The tables as they are computed. Doing it twice changes nothing."""
    long = [s for s in tables.structures if isinstance(s, Culvert) and s.length >= LONG_CULVERT]
    if not long:
        return tables
    graph = adjacency_of([*tables.parts, *tables.structures])
    barrels = [_barrel(culvert, _level_within(tables, graph, culvert)) for culvert in long]
    mouths = {c.name: _mouth(c, barrel.ends[0]) for c, barrel in zip(long, barrels, strict=True)}
    structures = tuple(mouths.get(structure.name, structure) for structure in tables.structures)
    elements: list[Element] = [*tables.parts, *barrels, *structures]
    drainage = spanning_order(elements, tables.outlets, (*tables.inflows, *tables.overflows))
    return replace(tables, structures=structures, drainage=drainage)


def _rises(culvert: Culvert) -> bool:
    return culvert.floors[1] > culvert.floors[0]


def _far_node(culvert: Culvert) -> str:
    """Where the barrel ends."""
    return culvert.from_ if _rises(culvert) else culvert.to


def _mouth(culvert: Culvert, node: str) -> Culvert:
    mouth = culvert if culvert.siphon else culvert.part(_MOUTH, max(culvert.floors))
    bend = culvert.bend_loss + _friction_at_mouth(culvert) * _friction(culvert)
    inner = "from_" if _rises(culvert) else "to"
    return mouth.model_copy(update={"length": _MOUTH, inner: node, "bend_loss": bend})


def _friction(culvert: Culvert) -> float:
    """When it is full, in velocity heads: 2 g n² L / R^(4/3)."""
    area, perimeter = culvert.barrel.full
    per_metre = 2 * GRAVITY * culvert.equivalent_manning**2 * (perimeter / area) ** (4 / 3)
    return float(per_metre * culvert.length)


def _friction_at_mouth(culvert: Culvert) -> float:
    """As a part. SOBEK's law raises the losses to 1, and friction must still count towards that."""
    lacking = max(1 - culvert.losses[0], 0.0) if culvert.law == "sobek" else 0.0
    return min(lacking / _friction(culvert), 0.9)


def _level_within(tables: Tables, graph: Adjacency, culvert: Culvert) -> float:
    """At the start: that of the water at its lower end, or else of the water at its mouth."""
    for node in (_far_node(culvert), *culvert.ends):
        if outlet := next((outlet for outlet in tables.outlets if outlet.node == node), None):
            return float(outlet.level.at(0.0)) if outlet.level else min(culvert.floors)
        if levels := [float(reach.level.at(at)) for reach, at in reaches_at(graph, node)]:
            return min(levels)
    return min(culvert.floors)


def _barrel(culvert: Culvert, level: float) -> Part:
    opening, floors = culvert.barrel, sorted(culvert.floors, reverse=True)
    if culvert.siphon:
        floors = [floors[1] - _DIP - opening.height] * 2
    heights, widths = (np.array(column) for column in opening.outline())
    if widths[-1] > _SLOT:
        pitch = _PITCH * (heights[-1] - heights[-2])
        heights = np.append(heights[:-1], heights[-1] + np.array([-pitch, pitch]))
        widths = np.append(widths, 0.0)
    # The corners of a curved shape cut some of it off, and its area and friction must not change.
    area, perimeter = opening.full
    widths = widths * area / float(np.diff(heights) @ (widths[:-1] + widths[1:]) / 2)
    widths = np.maximum(widths, np.where(heights < heights[-1], _SLOT, _THROAT))
    halves = (np.append(widths, [_THROAT, _SIPHON_SLOT if culvert.siphon else _SLOT]) / 2).tolist()
    y = (*(-half for half in reversed(halves)), *halves)
    rises = np.append(heights, [heights[-1], heights[-1] + _TAPER])
    shapes = tuple(
        CrossSection(y, tuple((floor + np.append(rises[::-1], rises)).tolist()), form="table")
        for floor in dict.fromkeys(floors)
    )
    drawn = shapes[0].at(floors[0] + rises[-1] + _SLOT)
    manning = culvert.equivalent_manning * float(perimeter / drawn.perimeter) ** (2 / 3)
    manning *= math.sqrt(1 - _friction_at_mouth(culvert))
    given = {"name": "barrel", "length": culvert.length, "level": level}
    given["segments"] = min(math.ceil(culvert.length / _SEGMENT), _MOST_SEGMENTS)
    given["section"] = Survey((0.0, culvert.length)[: len(shapes)], shapes)
    reach = Reach.model_validate(given, context=Context(Period(None, None), {}, True))
    # A name that is read never starts with a space.
    name = f" in {culvert.name}"
    reach = reach.model_copy(update={"name": name, "manning": Curve.constant(manning)})
    return Part(reach, 0.0, culvert.length, (name, _far_node(culvert)), name, culvert=culvert)
