"""Dense output by linear interpolation between steps, and the oxygen's extremes on that line."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim._jit.simd import WIDTH, aligned_zeros, any_of, choose, load, store
from tewor_sim.constants import LIMIT_MARGIN, OXYGEN, OXYGEN_LIMITS, STATE_COUNT
from tewor_sim.solver.transport.scheme import NOTHING

_LIMIT_COUNT, _HIGHEST_LIMIT = len(OXYGEN_LIMITS), max(OXYGEN_LIMITS)
# Stands for the oxygen of a dry cell, which is under no limit.
WHEN_DRY = 1e6


class Extremes(NamedTuple):
    """For some places: the lowest oxygen, when it came, and the seconds under each limit."""

    lowest: Floats
    lowest_time: Floats
    seconds_below: Floats


class Recording(NamedTuple):
    times: Floats
    # (state, time, segment), and the cell of each segment.
    concentrations: Floats
    segment_cell: Indices
    cells: Extremes
    # A station lies `station_weight` of the way from its first cell (row 0) to its second.
    station_cells: Indices
    station_weight: Floats
    # (state, time, station)
    at_stations: Floats
    # Each station's oxygen before (row 0) and after the step.
    station_oxygen: Floats
    stations: Extremes


def new_recording(
    times: Floats,
    cells: int,
    segment_cell: Indices,
    station_cells: Indices,
    station_weight: Floats,
    rows: int = STATE_COUNT,
) -> Recording:
    def extremes(count: int) -> Extremes:
        rows = aligned_zeros((2 + _LIMIT_COUNT, count))
        return Extremes(rows[0], rows[1], rows[2:])

    stations = len(station_weight)
    return Recording(
        times,
        np.empty((rows, len(times), len(segment_cell))),
        segment_cell,
        extremes(cells),
        station_cells,
        station_weight,
        np.empty((rows, len(times), stations)),
        np.zeros((2, stations)),
        extremes(stations),
    )


def start_recording(recording: Recording, initial: Floats) -> None:
    first, second = initial[OXYGEN][recording.station_cells]
    at_stations = first + recording.station_weight * (second - first)
    recording.station_oxygen[...] = at_stations
    for extremes, oxygen in ((recording.cells, initial[OXYGEN]), (recording.stations, at_stations)):
        extremes.lowest[...] = oxygen
        extremes.lowest_time.fill(0.0)
        extremes.seconds_below.fill(0.0)


@inlined
def part_below(before: float, after: float, limit: float) -> float:
    """The part of a straight line from `before` to `after` that lies under `limit`."""
    part = (limit - LIMIT_MARGIN - min(before, after)) / (abs(after - before) + 1e-100)
    return min(max(part, 0.0), 1.0)


@inlined
def _track(
    extremes: Extremes,
    before: Floats,
    after: Floats,
    start: float,
    stop: float,
    in_whole_rows: bool,
) -> None:
    for i in range(0, len(after), WIDTH):
        at = i, i + WIDTH if in_whole_rows else len(after)
        first, second, lowest = load(before, at), load(after, at), load(extremes.lowest, at)
        if any_of(second < lowest):
            when = choose(second < lowest, stop, load(extremes.lowest_time, at))
            store(extremes.lowest_time, when, at)
            store(extremes.lowest, min(lowest, second), at)
        if any_of(min(first, second) < _HIGHEST_LIMIT):
            for k in range(_LIMIT_COUNT):
                seconds = (stop - start) * part_below(first, second, OXYGEN_LIMITS[k])
                store(extremes.seconds_below[k], load(extremes.seconds_below[k], at) + seconds, at)


@inlined
def at_station(recording: Recording, c: Floats, k: int) -> float:
    first, second = c[recording.station_cells[0, k]], c[recording.station_cells[1, k]]
    return float(first + recording.station_weight[k] * (second - first))


@inlined
def track_oxygen(
    recording: Recording, before: Floats, after: Floats, start: float, stop: float
) -> None:
    """Follow the oxygen in each slot through a step from time `start` to `stop`."""
    _track(recording.cells, before, after, start, stop, True)
    oxygen = recording.station_oxygen
    for k in range(oxygen.shape[1]):
        oxygen[0, k] = oxygen[1, k]
        first, second = after[recording.station_cells[0, k]], after[recording.station_cells[1, k]]
        # At the edge of the water, a station is as wet or dry as the nearer cell.
        nearer = second if recording.station_weight[k] > 0.5 else first
        is_wet = max(first, second) < WHEN_DRY
        oxygen[1, k] = at_station(recording, after, k) if is_wet else nearer
    _track(recording.stations, oxygen[0], oxygen[1], start, stop, False)


@inlined
def record_frames(
    recording: Recording, frame: int, before: Floats, after: Floats, start: float, stop: float
) -> int:
    """Fill the output frames that lie within a step; return the next one to fill."""
    while frame < len(recording.times) and recording.times[frame] <= stop:
        part = (recording.times[frame] - start) / (stop - start)
        for s in range(len(after)):
            for segment in range(len(recording.segment_cell)):
                cell = np.uint64(recording.segment_cell[segment])
                value = before[s, cell] + part * (after[s, cell] - before[s, cell])
                recording.concentrations[s, frame, segment] = value if value > NOTHING else 0.0
            for k in range(len(recording.station_weight)):
                value = at_station(recording, before[s], k)
                value += part * (at_station(recording, after[s], k) - value)
                recording.at_stations[s, frame, k] = value if value > NOTHING else 0.0
        frame += 1
    return frame
