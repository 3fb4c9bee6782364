"""Where the segments of each reach start and end: they are short where the quality changes sharply.

The rules here are for fixed levels, and those for moving levels are in `moving_segments.py`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.language import Text, say
from tewor_sim.model.grid import sections_at
from tewor_sim.model.moving_segments import segments_at_moving_levels
from tewor_sim.model.pilot import LEAST_D0
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.scenario import limits
from tewor_sim.scenario.network import gathered
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# A kind of warning.
COARSE_SEGMENTS = "coarse segments"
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
# Where the wanted length is sampled, on both sides of each place that asks for short segments.
_OFFSETS = np.concatenate([-np.geomspace(0.02, 1e6, 80), [0], np.geomspace(0.02, 1e6, 80)])


class _Loading(NamedTuple):
    """What a part of a reach gets, in any storm."""

    # A bound on its flow, m³/s.
    peak_flow: float
    point_sources: list[float]
    # The ends at which its flow joins another.
    confluences: list[float]
    # Where a front can start: at a point source, or at an end through which water comes in.
    entrances: list[float]


def segment_edges(tables: Tables) -> tuple[dict[str, Floats], list[str]]:
    """By the key of each part: the metres at which its segments start and end, and any warnings."""
    wanted_in = _wanted_segments(tables)
    by_part, warnings = {}, list[str]()
    # One segment would be a well-mixed box.
    fewest = 2 if tables.is_dynamic else 0
    coarse: list[Text] = []
    for part in tables.parts:
        if (reach := part.reach).segments is None:
            places, wanted = wanted_in(part)
            by_part[part.key] = places, wanted * max(tables.numerics.refine, fewest / wanted[-1])
            if tables.coefficients_in(reach)["D0"] < LEAST_D0:
                warnings.append(
                    say(
                        "with `D0` under {least:g} m²/s, fronts can be sharper than the segments: "
                        "see whether the result holds with `refine` at 2",
                        least=LEAST_D0,
                    )
                )
            continue
        # One segment is a well-mixed box, and meant as one.
        count = 1 if reach.segments == 1 else max(reach.segments * tables.numerics.refine, 2)
        parts = tables.places.of_reach[reach.name]
        share = count
        if count > 1 and len(parts) > 1:
            share = max(round(count * tables.places.share_of(part)), 2)
        by_part[part.key] = np.array([part.start, part.stop]), np.array([0.0, share])
        # Working out what a reach would get takes as long as a short run, so one will do.
        if count == 1 or coarse or part.culvert or part is not parts[0]:
            continue
        if count < (needed := sum(wanted_in(other)[1][-1] for other in parts)) / 2:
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
    warnings += [warning.of_kind(COARSE_SEGMENTS, doubts_score=True) for warning in coarse]

    counts = {name: math.ceil(total[-1] * (1 - 1e-9)) for name, (_, total) in by_part.items()}
    if sum(counts.values()) > limits.SEGMENTS:
        raise InputError(
            f"this water needs {sum(counts.values())} segments, and at most {limits.SEGMENTS} "
            "fit: check the lengths, lower `refine`, or give the long reaches `segments`"
        )
    edges = {
        name: np.interp(np.arange(counts[name] + 1) / counts[name] * total[-1], total, places)
        for name, (places, total) in by_part.items()
    }
    return edges, list(dict.fromkeys(warnings))


def _wanted_segments(tables: Tables) -> Callable[[Part], tuple[Floats, Floats]]:
    """As `_with_profiles`, for any part. The work waits until one is asked for."""
    if tables.is_dynamic:
        by_name = cache(partial(segments_at_moving_levels, tables))
        return lambda part: _with_profiles(part.reach, *by_name()[part.key])
    loadings = _loadings(tables)
    return lambda part: _with_profiles(
        part.reach, *_at_fixed_levels(tables, part, loadings[part.key])
    )


def _at_fixed_levels(tables: Tables, part: Part, loading: _Loading) -> tuple[Floats, Floats]:
    """Places along the reach, and how many segments are wanted between them."""
    reach = part.reach
    profiles = {key: curve for key, curve in reach.profiles.items() if curve.varies}
    jumps = [a for curve in profiles.values() for a, b in pairwise(curve.places) if a == b]
    jumps = [at for at in jumps if part.start < at < part.stop or part.length == reach.length]
    anchors = np.array([part.start, *loading.point_sources, *jumps, part.stop])
    breakpoints = [place for curve in profiles.values() for place in curve.places]
    places = np.concatenate([(anchors[:, None] + _OFFSETS).ravel(), breakpoints])
    places = np.unique(np.minimum(np.maximum(places, part.start), part.stop))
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
        finest + _GROWTH * _distance_to_nearest(middles, anchors), np.maximum(in_front, finest)
    )
    to_source = _distance_to_nearest(
        middles, [*loading.point_sources, *loading.confluences, *jumps]
    )
    length = np.minimum(length, _AT_SOURCE * finest + _GROWTH_AT_SOURCE * to_source)

    length = np.minimum(length, min(_LONGEST, part.length / _FEWEST))
    return places, (places[1:] - places[:-1]) / length


def _with_profiles(reach: Reach, places: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The `places`, and how many segments are wanted up to each once the profiles have theirs."""
    for key, curve in reach.profiles.items():
        if not curve.varies:
            continue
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
    direct_flow: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        for part, share in tables.places.shares(inflow):
            direct_flow[part.key] += share * max(map(abs, inflow.hydrograph.values))
    for overflow in tables.overflows:
        storms = (overflow.hydrograph(period) for period in overflow.return_periods)
        peak = max(max(storm.values) for storm in storms)
        for part, share in tables.places.shares(overflow):
            direct_flow[part.key] += share * peak
    points: dict[str, list[float]] = defaultdict(list)
    for source in (*tables.inflows, *tables.overflows):
        if source.at is not None:
            points[tables.places.part_at(source.reach, source.at).key].append(source.at)
    can_reverse = any(inflow.withdraws for inflow in tables.inflows)

    peaks = gathered(tables.drainage, direct_flow)
    feeders = Counter(branch.towards for branch in tables.drainage)
    loadings = {}
    for branch in tables.drainage:
        if isinstance(way := branch.way, Part):
            upper, lower = (way.start, way.stop)[:: -1 if branch.against_drawing else 1]
            is_fed = peaks[way.key] > direct_flow[way.key]
            sources = points[way.key]
            entrances = sources + [upper] * is_fed + [lower] * can_reverse
            ends = (branch.node, upper), (branch.towards, lower)
            confluences = [at for node, at in ends if feeders[node] > 1]
            loadings[way.key] = _Loading(peaks[way.key], sources, confluences, entrances)
    return loadings
