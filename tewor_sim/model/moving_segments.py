"""The segments with moving levels: short where `plumes.py` finds that the oxygen changes sharply.

The error of a segment goes with the change in oxygen times the square of its length. So a change
that is a hundred times smaller gets segments that are ten times longer.
"""

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR
from tewor_sim.model.pilot import Pieces, Pilot
from tewor_sim.model.plumes import SPILLS, Plumes, find_plumes
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import ROUGH_DEPTH

# In metres: at an end or a point source, elsewhere, and anywhere.
_SHORTEST, _SHORTEST_WITHIN, _LONGEST = 0.06, 0.25, 100.0
# Segments to a standard deviation of a front of 1 g/m³. A front needs more as it travels: by this
# part, in the square, for each of its widths.
_PER_FRONT, _PER_WIDTH_TRAVELLED = 2.0, 0.6
# What lasts has a front only at the start of a run, so its travel counts for this part.
_LASTING = 0.15
# Demand takes time to act, so a front counts as this much older, s.
_YOUNGEST = 3 * HOUR
# No demand takes more than the oxygen that there is, g/m³.
_LARGEST_CHANGE = 10.0
# The most that the oxygen changes within the segment at an end, in g/m³, and the part of a passing
# front's slope that counts for that.
_CHANGE_AT_END, _OF_FRONT = 0.015, 0.3
# Segments to the mixing length beside an end, at a difference of 1 g/m³.
_PER_LAYER = 3.0
# From an end each segment is longer by this many times itself, at a change of 1 g/m³.
_GROWTH = 7.0
# The pilot may misplace a front, so a piece gets this part of what those that it touches need.
_OF_NEIGHBOUR = 0.7
# The most that the level falls within a segment: this part of the depth, or of so many metres.
_FALL, _SHALLOW = 0.025, 0.2
# Water that runs down a surveyed bed keeps its depth, and its fall asks for no less than this, m.
_DOWN_A_BED = 5.0
# A drawdown steepens towards an end. Segments start there at this part of that length, and grow by
# this part each.
_IN_DRAWDOWN = 0.15
# The first guess of the flow in a bed that starts dry or shallow, m³/s.
_FIRST_FLOW = np.array(0.2)
# Where the wanted length is sampled in a piece.
_SAMPLES = np.concatenate([[0], (1 + np.tanh(np.linspace(-4.5, 4.5, 23))) / 2, [1]])


def segments_at_moving_levels(tables: Tables) -> dict[str, tuple[Floats, Floats]]:
    """By the key of each part: places along it, and how many segments are wanted between them."""
    # A shallow start would make the flows race, and would ask for far too many segments.
    is_shallow = any(r.section and min(r.depth.values) <= ROUGH_DEPTH for r in tables.reaches)
    pilot = Pilot(tables, _FIRST_FLOW if is_shallow else None)
    plumes = find_plumes(pilot)
    if is_shallow:
        pilot = Pilot(tables, np.abs(plumes.speed).max(axis=0) * pilot.pieces.area)
        plumes = find_plumes(pilot)
    pieces = pilot.pieces
    change, age = np.clip(plumes.change, 1e-9, _LARGEST_CHANGE), plumes.age + _YOUNGEST
    front = np.sqrt(2 * plumes.dispersion * age)
    travelled = np.abs(plumes.speed) * age / front
    pulsed = slice(SPILLS.stop + plumes.has_pulses)
    travelled[pulsed.stop :] *= _LASTING
    in_fronts = _PER_FRONT * np.sqrt(change * (1 + _PER_WIDTH_TRAVELLED * travelled)) / front
    # Up to twice the mixing length, differences are central and no limiter flattens a peak.
    central, pulses = np.abs(plumes.speed) / (2 * plumes.dispersion), in_fronts[pulsed]
    in_fronts[pulsed] = np.clip(central, pulses, pulses * (1 + np.minimum(change[pulsed], 1)))
    per_metre = np.maximum(in_fronts.max(axis=(0, 1)), 1 / _LONGEST)
    per_metre = np.maximum(per_metre, _OF_NEIGHBOUR * pilot.most_around(per_metre))
    depth = np.maximum(pieces.area / pieces.width, _SHALLOW)
    in_slopes = plumes.fall / (_FALL * depth * pieces.length) + 1e-12
    is_surveyed = np.array([bool(part.reach.section) for part in tables.parts])[pieces.part]
    in_slopes = np.where(is_surveyed, np.minimum(in_slopes, 1 / _DOWN_A_BED), in_slopes)
    per_metre = np.minimum(np.maximum(per_metre, in_slopes), 1 / _SHORTEST_WITHIN)

    places = pieces.places[0, :, None] + pieces.length[:, None] * _SAMPLES
    layers = _layers(pieces, plumes)
    # A segment's mean misses the end by half its length times the slope.
    slope = (plumes.difference / layers + _OF_FRONT * (change / front).max(axis=0)).max(axis=1)
    first = np.maximum(_CHANGE_AT_END / slope, _SHORTEST)
    # Flow and dispersion jump at a point source, within one segment.
    starts, stops = np.array([(part.start, part.stop) for part in tables.parts])[pieces.part].T
    first[(pieces.places > starts) & (pieces.places < stops)] = _SHORTEST
    growth = _GROWTH / np.sqrt(change.max(axis=(0, 1)))
    counts = np.diff(places) * per_metre[:, None]
    counts = np.maximum(counts, _graded(pieces, places, first, growth))
    counts = np.maximum(counts, _in_layers(pieces, plumes, layers))
    first = np.tile(np.maximum(_IN_DRAWDOWN / in_slopes, _SHORTEST), (2, 1))
    counts = np.maximum(counts, _graded(pieces, places, first, np.full_like(growth, _IN_DRAWDOWN)))
    spans = ((part, pilot.pieces_of(number)) for number, part in enumerate(tables.parts))
    return {
        part.key: (np.append(places[span, :-1], part.stop), counts[span].ravel())
        for part, span in spans
    }


def _layers(pieces: Pieces, plumes: Plumes) -> Floats:
    """By end, state and piece: the metres within which a difference with that end is taken up.

    Against the flow that is the mixing length, and a reach's lowest oxygen often lies there.
    """
    speed, dispersion = plumes.speed, plumes.dispersion
    mixing_length = dispersion / (np.abs(speed) + np.sqrt(dispersion / DAY))
    leaves = np.stack([speed < 0, speed > 0])
    return np.where(leaves, np.minimum(mixing_length, pieces.length), pieces.length)


def _in_layers(pieces: Pieces, plumes: Plumes, layers: Floats) -> Floats:
    """Between the samples: the segments for a difference that dies out exponentially."""
    counts = np.zeros((len(pieces.area), len(_SAMPLES) - 1))
    for side, parts in enumerate((_SAMPLES, 1 - _SAMPLES)):
        at = pieces.places[side] == pieces.anchors[side]
        for layer, difference in zip(layers[side][:, at], plumes.difference[:, at], strict=True):
            left = np.exp(-np.outer(pieces.length[at] / (2 * layer), parts))
            whole = 2 * _PER_LAYER * np.sqrt(np.minimum(difference, _LARGEST_CHANGE))
            counts[at] = np.maximum(counts[at], whole[:, None] * np.abs(np.diff(left)))
    return counts


def _graded(pieces: Pieces, places: Floats, first: Floats, growth: Floats) -> Floats:
    """Between the `places`: how many segments there are if they grow from either anchor."""
    index, (is_first, is_last) = np.arange(len(growth)), pieces.places == pieces.anchors
    at_start = np.maximum.accumulate(np.where(is_first, index, 0))
    at_stop = np.minimum.accumulate(np.where(is_last, index, index[-1])[::-1])[::-1]
    counts = []
    for side, at in enumerate((at_start, at_stop)):
        distance = np.abs(places - pieces.anchors[side, :, None])
        # The sum of a geometric series, solved for its number of terms.
        terms = np.log1p(distance * (growth / first[side])[at, None]) / np.log1p(growth[at, None])
        counts.append(np.abs(np.diff(terms)))
    return np.asarray(np.maximum(*counts))
