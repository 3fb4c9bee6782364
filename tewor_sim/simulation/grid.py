"""Where the segments of each reach end: short where the quality changes sharply."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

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
_PER_FRONT = 7.0
# The most that a profile changes within a segment, as a part of its value.
_PROFILE_CHANGE = 0.15
_FEWEST = 4
# Where the wanted length is sampled, on both sides of each place that asks for short segments.
_OFFSETS = np.concatenate([-np.geomspace(0.05, 1e6, 70), [0], np.geomspace(0.05, 1e6, 70)])


@dataclass(frozen=True)
class _Survey:
    """A reach sampled at `places`; `area` and `finest` hold for the stretches between them."""

    reach: Reach
    # The ends, point sources and jumps in a profile.
    anchors: Floats
    places: Floats
    area: Floats
    finest: Floats
    # The variance that a front gains from 0 m up to each place. It is measured in volume (m⁶),
    # because a front keeps its volume when it enters a wider or narrower reach.
    spread: Floats
    # `spread` at the places where a sudden load can start.
    pulses: list[float]


def segment_edges(tables: Tables) -> tuple[dict[str, Floats], list[str]]:
    """For each reach the metres at which its segments start and end, and any warnings."""
    peaks, points, pulses = _peak_flows(tables), *_source_places(tables)
    surveys = {
        r.name: _survey(tables, r, peaks[r.name], points[r.name], pulses[r.name])
        for r in tables.reaches
    }
    arriving = _spread_at_nodes(tables, surveys)
    tallies, warnings = {}, []
    for name, survey in surveys.items():
        wanted, given = _tally(survey, arriving), survey.reach.segments
        if given is None:
            tallies[name] = survey.places, wanted * tables.numerics.refine
            continue
        tallies[name] = np.array([0, survey.reach.length]), np.array([0.0, given])
        # One segment is a well-mixed box, and meant as one.
        if given > 1 and given < wanted[-1] / 2:
            warnings.append(
                f"reach `{name}`: {given} segments may smear the sag; without `segments` it gets "
                f"{math.ceil(wanted[-1])}"
            )
    counts = {name: math.ceil(tally[-1] * (1 - 1e-9)) for name, (_, tally) in tallies.items()}
    if sum(counts.values()) > limits.SEGMENTS:
        raise InputError(
            f"this water needs {sum(counts.values())} segments, and at most {limits.SEGMENTS} "
            "fit: check the lengths, lower `refine`, or give the long reaches `segments`"
        )
    edges = {
        name: np.interp(np.linspace(0, tally[-1], counts[name] + 1), tally, places)
        for name, (places, tally) in tallies.items()
    }
    return edges, warnings


def _survey(
    tables: Tables, reach: Reach, peak: float, points: list[float], pulses: list[float]
) -> _Survey:
    profiles = reach.profiles.values()
    jumps = [a for curve in profiles for a, b in pairwise(curve.places) if a == b]
    anchors = np.array([0.0, *points, *jumps, reach.length])
    knots = [place for curve in profiles for place in curve.places]
    places = np.concatenate([(anchors[:, None] + _OFFSETS).ravel(), knots])
    places = np.unique(np.minimum(np.maximum(places, 0), reach.length))

    k = tables.coefficients_in(reach)
    area, width, _, chezy = sections_at(reach, (places[:-1] + places[1:]) / 2)
    speed = max(peak, 1e-9) / area
    # D / u: how far dispersion reaches against the flow.
    mixing_length = dispersion(k["D0"], k["alpha_k"], speed, width, chezy, area / width) / speed
    finest = np.maximum(np.minimum(mixing_length, math.sqrt(k["D0"] * HOUR) / 4), _SHORTEST)
    gained = 2 * np.maximum(mixing_length, _SHORTEST) * area**2 * np.diff(places)
    spread = np.concatenate([[0.0], np.cumsum(gained)])
    starts = np.interp(pulses, places, spread).tolist()
    return _Survey(reach, anchors, places, area, finest, spread, starts)


def _tally(survey: _Survey, arriving: dict[str, float]) -> Floats:
    """How many segments are wanted up to each of the survey's places."""
    reach, places, spread = survey.reach, survey.places, survey.spread
    before, beyond = (arriving[node] for node in reach.ends)
    origins = np.array([-before, *survey.pulses, spread[-1] + beyond])
    front = np.sqrt(_from_nearest(spread, origins)) / survey.area
    length = np.minimum(
        survey.finest + _GROWTH * _from_nearest(places, survey.anchors),
        np.maximum(front / _PER_FRONT, survey.finest),
    )
    counts = np.diff(places) / np.minimum(length, min(_LONGEST, reach.length / _FEWEST))
    for key, curve in reach.profiles.items():
        if curve.varies:
            # Values that can be 0 are measured against their largest.
            floor = 0.0 if key in ("width", "depth") else max(curve.values) / 2
            start, end = curve.at(places[:-1]) + floor, curve.at(places[1:], "left") + floor
            counts = np.maximum(counts, np.abs(np.log(end / start)) / _PROFILE_CHANGE)
    return np.concatenate([[0.0], np.cumsum(counts)])


def _from_nearest(places: Floats, targets: Floats) -> Floats:
    """From halfway between `places` to the nearest target; targets must lie on both sides."""
    middles, targets = (places[:-1] + places[1:]) / 2, np.sort(targets)
    after = np.searchsorted(targets[1:-1], middles) + 1
    return np.maximum(np.minimum(middles - targets[after - 1], targets[after] - middles), 0.0)


def _peak_flows(tables: Tables) -> dict[str, float]:
    """A bound on the flow through each reach, in any storm."""
    own: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        own[inflow.reach] += max(map(abs, inflow.hydrograph.values))
    for overflow in tables.overflows:
        storms = (overflow.hydrograph(period) for period in overflow.return_periods)
        own[overflow.reach] += max(max(storm.values) for storm in storms)

    arriving: dict[str | None, float] = defaultdict(float)
    peaks = {}
    for branch in tables.drainage:
        flow = arriving[branch.node]
        if isinstance(branch.way, Reach):
            peaks[branch.way.name] = flow = flow + own[branch.way.name]
        arriving[branch.towards] += flow
    return peaks


def _source_places(tables: Tables) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
    """For each reach: where its point sources are, and where a sudden load can start."""
    points: dict[str, list[float]] = defaultdict(list)
    pulses: dict[str, list[float]] = defaultdict(list)
    lengths = {reach.name: reach.length for reach in tables.reaches}
    sudden = [
        any(curve.varies for curve in (inflow.hydrograph, *inflow.concentrations))
        for inflow in tables.inflows
    ] + [True] * len(tables.overflows)
    for source, is_sudden in zip((*tables.inflows, *tables.overflows), sudden, strict=True):
        places = [0.0, lengths[source.reach]] if source.at is None else [source.at]
        points[source.reach] += places
        pulses[source.reach] += places if is_sudden else []
    return points, pulses


def _spread_at_nodes(tables: Tables, surveys: dict[str, _Survey]) -> dict[str, float]:
    """For each node, the spread of the sharpest front that can reach it."""
    spread: dict[str, float] = defaultdict(lambda: math.inf)
    for survey in surveys.values():
        start, end = survey.reach.ends
        for origin in survey.pulses:
            spread[start] = min(spread[start], origin)
            spread[end] = min(spread[end], survey.spread[-1] - origin)
    for branch in (*tables.drainage, *reversed(tables.drainage)):
        if branch.towards:
            gained = surveys[branch.way.name].spread[-1] if isinstance(branch.way, Reach) else 0.0
            upper, lower = branch.node, branch.towards
            spread[lower] = min(spread[lower], spread[upper] + gained)
            spread[upper] = min(spread[upper], spread[lower] + gained)
    return spread
