"""Runs the members in batches, and keeps of each what the statistics need."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import MINUTE, OXYGEN
from tewor_sim.errors import InputError
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import Parameter
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.simulator import Progress

NO_SCORE = -1


@dataclass(frozen=True)
class Setup:
    """All that a worker needs. It names no file."""

    plan: Plan
    parameters: tuple[Parameter, ...]
    period: int | None

    def runner(self) -> Runner:
        return Runner(self.plan, self.parameters, self.period)


class Batch(NamedTuple):
    # The row of the design at which it starts.
    first: int
    values: Floats
    # The extra runs for Sobol indices give their lowest oxygen alone.
    is_of_members: bool


class MemberResults(NamedTuple):
    """Each array has the runs on its last axis. A failed run has NaN and NO_SCORE."""

    first: int
    # Rows: the water as a whole, then each station.
    lowest: Floats
    score: NDArray[np.int32]
    is_still_falling: NDArray[np.bool_]
    # (time, station) and (segment): single precision halves the memory and the sorting.
    curves: NDArray[np.float32]
    along: NDArray[np.float32]
    # The cause, by the row of the design.
    failures: dict[int, str]


def run_batch(runner: Runner, batch: Batch, heartbeat: Progress | None = None) -> MemberResults:
    plan, count = runner.plan, len(batch.values)
    frames, stations = len(plan.output_times), len(plan.tables.stations)
    lowest, seconds, when = np.full((3, count, plan.layout.cell_count), np.nan)
    station_lowest, station_seconds = np.full((2, count, stations), np.nan)
    curves = np.full((count, frames * batch.is_of_members, stations), np.nan, dtype=np.float32)
    failures = {}
    for k, values in enumerate(batch.values):
        try:
            recording = runner.run(values, heartbeat).recording
        except InputError as error:
            failures[batch.first + k] = str(error)
            continue
        lowest[k], when[k] = recording.cells.lowest, recording.cells.lowest_time
        seconds[k] = recording.cells.seconds_below[0]
        station_lowest[k] = recording.stations.lowest
        station_seconds[k] = recording.stations.seconds_below[0]
        if batch.is_of_members:
            curves[k] = recording.at_stations[OXYGEN]

    segments = plan.layout.segment_cells
    along, at_stations = np.maximum(lowest[:, segments], 0).T, np.maximum(station_lowest, 0).T
    of_water = tewor_score(along, seconds[:, segments].T / MINUTE).max(axis=0)
    score = np.vstack([of_water, tewor_score(at_stations, station_seconds.T / MINUTE)])
    score[:, np.isnan(along[0])] = NO_SCORE
    return MemberResults(
        batch.first,
        np.vstack([along.min(axis=0), at_stations]),
        score,
        when[np.arange(count), segments[along.argmin(axis=0)]] == plan.output_times[-1],
        curves.transpose(1, 2, 0),
        along[: len(segments) * batch.is_of_members].astype(np.float32),
        failures,
    )


def batches_of(design: Floats, members: int, workers: int, longest: int) -> list[Batch]:
    """They shrink towards the end, so that all workers finish together."""
    batches, first = [], 0
    while first < len(design):
        size = min(max((len(design) - first) // (2 * workers), 1), longest)
        stop = min(first + size, members) if first < members else first + size
        batches.append(Batch(first, design[first:stop], first < members))
        first = stop
    return batches


def gathered(
    batch_results: Iterable[MemberResults],
    plan: Plan,
    members: int,
    runs: int,
    progress: Progress | None,
) -> MemberResults:
    """The results of all runs, in the order of the design however they come in."""
    stations = len(plan.tables.stations)
    whole = MemberResults(
        0,
        np.empty((1 + stations, runs)),
        np.empty((1 + stations, members), dtype=np.int32),
        np.empty(members, dtype=np.bool_),
        np.empty((len(plan.output_times), stations, members), dtype=np.float32),
        np.empty((len(plan.layout.segment_cells), members), dtype=np.float32),
        {},
    )
    done = 0
    for part in batch_results:
        count = part.lowest.shape[1]
        columns = slice(part.first, part.first + count)
        whole.lowest[:, columns] = part.lowest
        whole.failures.update(part.failures)
        if part.first < members:
            whole.score[:, columns], whole.is_still_falling[columns] = (
                part.score,
                part.is_still_falling,
            )
            whole.curves[..., columns], whole.along[:, columns] = part.curves, part.along
        done += count
        if progress:
            progress(done / runs)
    return whole._replace(failures=dict(sorted(whole.failures.items())))
