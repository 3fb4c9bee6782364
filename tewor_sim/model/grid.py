"""Where the segments of each reach end: short where the quality changes sharply."""

import math
from collections import Counter, defaultdict
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.language import say
from tewor_sim.model.cells import touching_nodes
from tewor_sim.model.sections import sections_at
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario import limits
from tewor_sim.scenario.network import gathered
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# In metres.
_SHORTEST, _LONGEST = 0.25, 50.0
# Away from a source or an end, segments grow by this part of the distance.
_GROWTH = 0.15
# Segments to a standard deviation of the front of a travelling pulse.
_PER_FRONT, _PER_LIMITED_FRONT = 7.0, 18.0
# Segments to the distance over which the quality changes beside a source or an end.
_PER_MIXING_LENGTH = 4.0
# Flow and dispersion jump at a point source or a confluence, within one segment. So the
# segments there start shorter still, by this factor, and grow faster.
_AT_SOURCE, _GROWTH_AT_SOURCE = 0.08, 0.3
# The most that a profile changes within a segment, as a part of its value.
_PROFILE_CHANGE = 0.15
_FEWEST = 4
# In m³/s; at this flow the mixing length of any ditch is near its least.
_LEVEL_DRIVEN_FLOW = 1.0
# The least dispersion for which these rules have been checked, m²/s.
_LEAST_D0 = 0.005
# Where the wanted length is sampled, on both sides of each place that asks for short segments.
_OFFSETS = np.concatenate([-np.geomspace(0.02, 1e6, 80), [0], np.geomspace(0.02, 1e6, 80)])


class _Loading(NamedTuple):
    """What a reach gets, in any storm."""

    # A bound on its flow, m³/s.
    peak_flow: float
    point_sources: list[float]
    # The ends at which its flow joins another.
    confluences: list[float]
    # Where a front can start: at a point source, or at an end through which water comes in.
    entrances: list[float]


def segment_edges(tables: Tables) -> tuple[dict[str, Floats], list[str]]:
    """For each reach the metres at which its segments start and end, and any warnings."""
    loadings = _loadings(tables)
    tallies, warnings = {}, list[str]()
    coarse: list[str] = []
    for reach in tables.reaches:
        tally = partial(_tally, tables, reach, loadings[reach.name])
        if reach.segments is None:
            places, wanted = tally()
            tallies[reach.name] = places, wanted * tables.numerics.refine
            if tables.coefficients_in(reach)["D0"] < _LEAST_D0:
                warnings.append(
                    say(
                        "with `D0` under {least:g} m²/s, fronts can be sharper than the segments: "
                        "see whether the result holds with `refine` at 2",
                        least=_LEAST_D0,
                    )
                )
            continue
        # One segment is a well-mixed box, and meant as one.
        count = 1 if reach.segments == 1 else max(reach.segments * tables.numerics.refine, 2)
        tallies[reach.name] = np.array([0, reach.length]), np.array([0.0, count])
        # Working out what a reach would get takes as long as a short run, so one will do.
        if count > 1 and not coarse and count < (needed := tally()[1][-1]) / 2:
            coarse.append(
                say(
                    "reach `{name}`: {count} segments may smear the sag; without `segments` it "
                    "gets {needed}",
                    name=reach.name,
                    count=math.ceil(count),
                    needed=math.ceil(needed),
                )
            )
    if coarse and sum(reach.segments is not None for reach in tables.reaches) > 1:
        coarse[0] = say("{warning}. Check the other reaches too", warning=coarse[0])
    warnings += coarse

    counts = {name: math.ceil(tally[-1] * (1 - 1e-9)) for name, (_, tally) in tallies.items()}
    if sum(counts.values()) > limits.SEGMENTS:
        raise InputError(
            f"this water needs {sum(counts.values())} segments, and at most {limits.SEGMENTS} "
            "fit: check the lengths, lower `refine`, or give the long reaches `segments`"
        )
    edges = {
        name: np.interp(np.arange(counts[name] + 1) / counts[name] * tally[-1], tally, places)
        for name, (places, tally) in tallies.items()
    }
    return edges, list(dict.fromkeys(warnings))


def _tally(tables: Tables, reach: Reach, loading: _Loading) -> tuple[Floats, Floats]:
    """Places along the reach, and how many segments are wanted up to each."""
    profiles = {key: curve for key, curve in reach.profiles.items() if curve.varies}
    jumps = [a for curve in profiles.values() for a, b in pairwise(curve.places) if a == b]
    anchors = np.array([0.0, *loading.point_sources, *jumps, reach.length])
    knots = [place for curve in profiles.values() for place in curve.places]
    places = np.concatenate([(anchors[:, None] + _OFFSETS).ravel(), knots])
    places = np.unique(np.minimum(np.maximum(places, 0), reach.length))
    middles = (places[:-1] + places[1:]) / 2

    k = tables.coefficients_in(reach)
    area, width, _, chezy = sections_at(reach, middles)
    speed = max(loading.peak_flow, 1e-9) / area
    # D / u: how far dispersion reaches against the flow.
    mixing_length = dispersion(k["D0"], k["alpha_k"], speed, width, chezy, area / width) / speed
    finest = np.minimum(mixing_length, math.sqrt(k["D0"] * HOUR)) / _PER_MIXING_LENGTH
    finest = np.maximum(finest, _SHORTEST)
    travelled = _distance_to_nearest(middles, loading.entrances)
    front = np.sqrt(2 * np.maximum(mixing_length, _SHORTEST) * travelled)
    # Up to twice the mixing length, differences are central and no limiter flattens a peak.
    in_front = np.minimum(
        np.maximum(2 * mixing_length, front / _PER_LIMITED_FRONT), front / _PER_FRONT
    )
    length = np.minimum(
        finest + _GROWTH * _distance_to_nearest(middles, anchors),
        np.maximum(in_front, finest),
    )
    to_source = _distance_to_nearest(
        middles, [*loading.point_sources, *loading.confluences, *jumps]
    )
    length = np.minimum(length, _AT_SOURCE * finest + _GROWTH_AT_SOURCE * to_source)

    counts = (places[1:] - places[:-1]) / np.minimum(length, min(_LONGEST, reach.length / _FEWEST))
    for key, curve in profiles.items():
        # Values that can be 0 are measured against their largest.
        floor = 0.0 if key in ("width", "depth") else max(curve.values) / 2
        start, end = curve.at(places[:-1]) + floor, curve.at(places[1:], "left") + floor
        counts = np.maximum(counts, np.abs(np.log(end / start)) / _PROFILE_CHANGE)
    return places, np.concatenate([[0.0], np.cumsum(counts)])


def _distance_to_nearest(places: Floats, targets: Floats | list[float]) -> Floats:
    ordered = np.array([-math.inf, *sorted(targets), math.inf])
    after = ordered.searchsorted(places)
    return np.asarray(np.minimum(places - ordered[after - 1], ordered[after] - places))


def _loadings(tables: Tables) -> dict[str, _Loading]:
    own_flow: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        own_flow[inflow.reach] += max(map(abs, inflow.hydrograph.values))
    for overflow in tables.overflows:
        storms = (overflow.hydrograph(period) for period in overflow.return_periods)
        own_flow[overflow.reach] += max(max(storm.values) for storm in storms)
    points: dict[str, list[float]] = defaultdict(list)
    for source in (*tables.inflows, *tables.overflows):
        points[source.reach] += [] if source.at is None else [source.at]
    if tables.is_dynamic:
        return _loadings_both_ways(tables, sum(own_flow.values()), points)
    can_reverse = any(min(inflow.hydrograph.values) < 0 for inflow in tables.inflows)

    peaks = gathered(tables.drainage, own_flow)
    feeders = Counter(branch.towards for branch in tables.drainage)
    loadings = {}
    for branch in tables.drainage:
        if isinstance(reach := branch.way, Reach):
            upper, lower = (reach.length, 0.0) if branch.against_drawing else (0.0, reach.length)
            is_fed = peaks[reach.name] > own_flow[reach.name]
            entrances = points[reach.name] + [upper] * is_fed + [lower] * can_reverse
            confluences = [upper] * (feeders[branch.node] > 1) + [lower] * (
                feeders[branch.towards] > 1
            )
            loadings[reach.name] = _Loading(
                peaks[reach.name], points[reach.name], confluences, entrances
            )
    return loadings


def _loadings_both_ways(
    tables: Tables, sources_flow: float, points: dict[str, list[float]]
) -> dict[str, _Loading]:
    """With moving levels any water can come through any reach, from either end."""
    peak = sources_flow + sum(pump.capacity for pump in tables.pumps)
    starts = [value for reach in tables.reaches for value in reach.level.values]
    outside = [value for own in tables.outlets if own.level for value in own.level.values]
    # Levels that differ drive a flow of their own.
    if max(starts + outside) > min(starts):
        peak += _LEVEL_DRIVEN_FLOW
    meeting = touching_nodes(tables)
    loadings = {}
    for reach in tables.reaches:
        ends = [
            (meeting[node], at) for node, at in zip(reach.ends, (0.0, reach.length), strict=True)
        ]
        own, open_ends = points[reach.name], [at for count, at in ends if count > 1]
        confluences = [at for count, at in ends if count > 2]
        loadings[reach.name] = _Loading(peak, own, confluences, own + open_ends)
    return loadings
