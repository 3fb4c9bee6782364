"""Where the segments of each reach end: short where the quality changes sharply."""

import math
from collections import defaultdict

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario import limits
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach
from tewor_sim.simulation.sections import sections_at

# In metres.
_SHORTEST, _LONGEST = 0.25, 50.0
# Away from a source or an end, segments grow by this part of the distance.
_GROWTH = 0.15
# Segments to a standard deviation of the front of a travelling pulse.
_PER_FRONT = 4.0
# The most that a profile changes within a segment, as a part of its value.
_PROFILE_CHANGE = 0.15
_FEWEST = 4
# Where the wanted length is sampled, on both sides of each place that asks for short segments.
_OFFSETS = np.concatenate([-np.geomspace(0.05, 1e6, 70), [0], np.geomspace(0.05, 1e6, 70)])


def segment_edges(tables: Tables) -> dict[str, Floats]:
    """For each reach, the metres at which its segments start and end."""
    peaks, pulses = _peak_flows(tables), _pulse_places(tables)
    to_pulse = _distances_to_pulses(tables, pulses)
    points: dict[str, list[float]] = defaultdict(list)
    for source in (*tables.inflows, *tables.overflows):
        if source.at is not None:
            points[source.reach].append(source.at)

    tallies = {}
    for reach in tables.reaches:
        if reach.segments:
            tallies[reach.name] = np.array([0, reach.length]), np.array([0.0, reach.segments])
            continue
        before, beyond = (to_pulse[node] for node in reach.ends)
        origins = [-before, *pulses[reach.name], reach.length + beyond]
        places, tally = _tally(tables, reach, points[reach.name], origins, peaks[reach.name])
        tallies[reach.name] = places, tally * tables.numerics.refine

    counts = {name: math.ceil(tally[-1] * (1 - 1e-9)) for name, (_, tally) in tallies.items()}
    if sum(counts.values()) > limits.SEGMENTS:
        raise InputError(
            f"this water needs {sum(counts.values())} segments, and at most {limits.SEGMENTS} "
            "fit: check the lengths, lower `refine`, or give the long reaches `segments`"
        )
    return {
        name: np.interp(np.linspace(0, tally[-1], counts[name] + 1), tally, places)
        for name, (places, tally) in tallies.items()
    }


def _tally(
    tables: Tables, reach: Reach, points: list[float], origins: list[float], peak: float
) -> tuple[Floats, Floats]:
    """Places along the reach, and how many segments are wanted up to each."""
    profiles = [curve for curve in reach.profiles.values() if curve.varies]
    jumps = [a for c in profiles for a, b in zip(c.places, c.places[1:], strict=False) if a == b]
    anchors = np.array([0.0, *points, *jumps, reach.length])
    knots = [place for curve in profiles for place in curve.places]
    places = np.concatenate([(anchors[:, None] + _OFFSETS).ravel(), knots])
    places = np.unique(np.minimum(np.maximum(places, 0), reach.length))
    middles = (places[:-1] + places[1:]) / 2

    own = tables.coefficients_in(reach)
    area, width, _, chezy = sections_at(reach, middles)
    speed = max(peak, 1e-12) / area
    # D / u: how far dispersion reaches against the flow.
    mixing_length = dispersion(own["D0"], own["alpha_k"], speed, width, chezy, area / width) / speed
    finest = np.maximum(np.minimum(mixing_length, math.sqrt(own["D0"] * HOUR) / 4), _SHORTEST)

    near_anchor = finest + _GROWTH * _distance_to_nearest(middles, anchors)
    travelled = _distance_to_nearest(middles, np.array(origins))
    front = np.sqrt(2 * np.maximum(mixing_length, _SHORTEST) * travelled)
    length = np.minimum(near_anchor, np.maximum(front / _PER_FRONT, finest))
    counts = np.diff(places) / np.minimum(length, min(_LONGEST, reach.length / _FEWEST))
    for curve in profiles:
        floor = 0.0 if curve in (reach.width, reach.depth) else max(curve.values) / 2
        start, end = curve.at(places[:-1]) + floor, curve.at(places[1:], "left") + floor
        counts = np.maximum(counts, np.abs(np.log(end / start)) / _PROFILE_CHANGE)
    return places, np.concatenate([[0.0], np.cumsum(counts)])


def _distance_to_nearest(places: Floats, targets: Floats) -> Floats:
    """`targets` must hold one before and one beyond all `places`."""
    targets = np.sort(targets)
    after = np.searchsorted(targets, places).clip(1, len(targets) - 1)
    return np.minimum(places - targets[after - 1], targets[after] - places)


def _peak_flows(tables: Tables) -> dict[str, float]:
    """A bound on the flow through each reach, in any storm."""
    own: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        own[inflow.reach] += max(map(abs, inflow.hydrograph.values))
    for overflow in tables.overflows:
        own[overflow.reach] += max(
            max(overflow.hydrograph(t).values) for t in overflow.return_periods
        )

    arriving: dict[str | None, float] = defaultdict(float)
    peaks = {}
    for branch in tables.drainage:
        flow = arriving[branch.node]
        if isinstance(branch.way, Reach):
            peaks[branch.way.name] = flow = flow + own[branch.way.name]
        arriving[branch.towards] += flow
    return peaks


def _pulse_places(tables: Tables) -> dict[str, list[float]]:
    """For each reach, where a sudden load can start."""
    varying = [
        inflow
        for inflow in tables.inflows
        if any(curve.varies for curve in (inflow.hydrograph, *inflow.concentrations))
    ]
    lengths = {reach.name: reach.length for reach in tables.reaches}
    places: dict[str, list[float]] = defaultdict(list)
    for source in (*varying, *tables.overflows):
        places[source.reach] += [0.0, lengths[source.reach]] if source.at is None else [source.at]
    return places


def _distances_to_pulses(tables: Tables, pulses: dict[str, list[float]]) -> dict[str, float]:
    """For each node, the metres that the nearest pulse travels to reach it."""
    distance: dict[str, float] = defaultdict(lambda: math.inf)
    for reach in tables.reaches:
        start, end = reach.ends
        for at in pulses[reach.name]:
            distance[start] = min(distance[start], at)
            distance[end] = min(distance[end], reach.length - at)
    for branch in (*tables.drainage, *reversed(tables.drainage)):
        if branch.towards:
            length = branch.way.length if isinstance(branch.way, Reach) else 0.0
            upper, lower = branch.node, branch.towards
            distance[lower] = min(distance[lower], distance[upper] + length)
            distance[upper] = min(distance[upper], distance[lower] + length)
    return distance
