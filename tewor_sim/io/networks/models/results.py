"""Taking the start, the inflows and what to compare with from a model's own results."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from tewor_sim.io.exchange.series import SECOND, TimeSeries, intervals
from tewor_sim.io.networks.models.controls import opening_of
from tewor_sim.io.networks.models.gaps import name_gap, warn_of_gaps
from tewor_sim.io.networks.network import (
    Gate,
    Lateral,
    Network,
    Place,
    Recorded,
    Series,
    Station,
    Weir,
    by_line,
)
from tewor_sim.io.text import file_error
from tewor_sim.language import say

Lookup = Callable[[str], Series | None]
# m. The level jumps within this distance of a structure.
_BESIDE = 0.005


def in_time(series: TimeSeries, start: datetime) -> Series | None:
    """Counted from `start`, without the missing values. None if that leaves nothing."""
    times, values = series.times, series.values
    is_block = series.holds != "instantaneous" and len(times) > 1
    if is_block:
        begins, ends, values = intervals(series)
        times, values = np.append(begins, ends[-1]), np.append(values, values[-1])
    if not (known := np.isfinite(values)).any():
        return None
    seconds = (times[known] - np.datetime64(start, "s")) / SECOND
    return Series(seconds.astype(np.float64), values[known], "block" if is_block else "linear")


def add_lateral(
    network: Network,
    id: str,
    place: Place,
    flow: float | Series | None,
    recorded: Series | None,
) -> None:
    """`flow` is None if another model gives it. `recorded` takes its place, if given."""
    if recorded is None and flow is None:
        name_gap(network, "other_model", "lateral", id, place)
        return
    if recorded and recorded.times[0] > 0:
        # SOBEK records no inflow at the start.
        times, values = np.append(0, recorded.times), np.append(recorded.values[0], recorded.values)
        recorded = Series(times, values, recorded.interpolation)
    if flow is None:
        reason = say("rain or another model gives this inflow: it is taken from the last run")
        network.note("guess", "recorded_inflow", "lateral", id, reason, place)
    network.laterals.append(Lateral(id, place, flow if recorded is None else recorded))


def start_from(network: Network, points: list[Station], level_of: Lookup) -> None:
    """Start each line at the first recorded levels, with the jumps at its structures."""
    levels = defaultdict[str | None, dict[float, float]](dict)
    for point in points:
        if series := level_of(point.id):
            levels[point.place.line][point.place.at or 0.0] = float(series.values[0])
    jumps = defaultdict[str | None, set[float]](set)
    for structure in network.structures:
        jumps[structure.place.line].add(structure.place.at or 0.0)
    for line in network.lines:
        if known := levels.get(line.id):
            distances = sorted(known)
            for at in jumps[line.id]:
                if 0 < (k := int(np.searchsorted(distances, at))) < len(distances):
                    before, behind = distances[k - 1], distances[k]
                    known[max(at - _BESIDE, before)] = known[before]
                    known[min(at + _BESIDE, behind)] = known[behind]
            line.level, line.depth = tuple(sorted(known.items())), None


def start_controls(network: Network, crest_of: Lookup, edge_of: Lookup) -> None:
    """Start each controlled weir and gate where it stood in the model."""
    for structure in network.structures:
        if isinstance(structure, Weir) and structure.control and (crest := crest_of(structure.id)):
            structure.crest = float(crest.values[0])
        if isinstance(structure, Gate) and structure.control and (edge := edge_of(structure.id)):
            structure.opening = opening_of(float(edge.values[0]), structure.crest)


def replay(
    network: Network, path: Path, points: list[Station], level_of: Lookup, flow_of: Lookup
) -> None:
    """Put a station on each calculation point, and keep the model's results to compare with."""
    lines, placed = {line.id for line in network.lines}, by_line(network.structures)

    def room(point: Station) -> float:
        beside = placed[point.place.line or ""]
        return min((abs(s.place.distance - point.place.distance) for s in beside), default=np.inf)

    # A node is a point of each of its branches, and a culvert may cover the end of one.
    stations: dict[str, Station] = {}
    for point in points:
        if point.place.line in lines and room(point) >= room(stations.get(point.id, point)):
            stations[point.id] = point
    levels = {point: s for point in stations.values() if (s := level_of(point.id))}
    if 2 * len(levels) <= len(stations):
        counts = f"{len(levels):,} of the {len(stations):,} calculation points"
        raise file_error(path, f"there are levels for only {counts}: run the model again")
    flows = {structure: s for structure in network.structures if (s := flow_of(structure.id))}
    network.stations = [s for s in network.stations if s.id not in stations] + list(levels)
    network.recorded = Recorded(levels, flows)
    clocks = [next(iter(found.values())).times for found in (levels, flows) if found]
    if min(map(len, clocks)) < 2:
        raise file_error(path, "the results hold one time only: run the model again")
    network.output = min(float(np.median(np.diff(times))) for times in clocks)


def lookup(found: Mapping[str, TimeSeries], start: datetime, letters: int | None = None) -> Lookup:
    """For a file that may hold only the first `letters` of an id."""

    def series_of(id: str) -> Series | None:
        series = found.get(id) or found.get(id[:letters].strip())
        return in_time(series, start) if series else None

    return series_of


def finish(network: Network, path: Path) -> Network:
    if not network.sections:
        raise file_error(
            path,
            "the model has no open water with cross-sections, and sewers and 2D cannot be "
            "modelled: import the model of the water that the sewers spill into",
        )
    warn_of_gaps(network)
    return network
