"""Where levels and flows are read: at the stations, the structures and the segments."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.cells import Layout, place_among
from tewor_sim.model.links import Links
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.gauges import FLOW, LEVEL


class Gauging(NamedTuple):
    """Flows count the way that a reach or structure is drawn."""

    places: Indices
    weights: Floats
    stations: slice
    structures: slice
    segments: slice


def gauging_of(tables: Tables, layout: Layout, links: Links) -> Gauging:
    first = len(tables.stations)
    second = first + len(links.of_structures)
    count = second + len(layout.segment_cells)
    places, weights = np.zeros((2, 2, count), dtype=np.int64), np.full((2, 2, count), 0.5)
    for k, station in enumerate(tables.stations):
        own = layout.reaches[station.reach]
        read = (LEVEL, *own.chain), (FLOW, links.of_reaches[station.reach], own.edges)
        for kind, indices, metres in read:
            place = place_among(metres, station.at)
            before = min(int(place), len(metres) - 2)
            places[kind, :, k] = indices[before : before + 2]
            weights[kind, :, k] = 1 - (place - before), place - before
    places[FLOW, :, first:second] = links.of_structures
    places[LEVEL, :, second:] = layout.segment_cells
    for row, part in enumerate((slice(-1), slice(1, None))):
        places[FLOW, row, second:] = np.concatenate(
            [own[part] for own in links.of_reaches.values()]
        )
    weights[FLOW] *= links.drawn[places[FLOW]]
    return Gauging(places, weights, slice(first), slice(first, second), slice(second, None))
