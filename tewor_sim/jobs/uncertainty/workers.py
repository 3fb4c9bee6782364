"""Runs the members in batches, and keeps of each what the statistics need.

The batches go to this computer's cores, or to a Dask cluster that is already there.
"""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import MINUTE, OXYGEN
from tewor_sim.errors import InputError
from tewor_sim.model.cores import Progress, side_by_side
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.collect import check_is_scored
from tewor_sim.model.result.score import tewor_score
from tewor_sim.version import __version__

# Windows hears Ctrl-C only between two waits, s.
_POLL_INTERVAL = 0.1
# For the scheduler to answer, and again for a worker to appear, s.
TIMEOUT = 10.0
_SAME_VERSION = f"the scheduler and its workers need tewor-sim {__version__} and the same Dask"
_of_thread = threading.local()


# Gives a worker its runner. It can be pickled, and names no file.
NewRunner = Callable[[], Runner]


class Batch(NamedTuple):
    # The row of the design at which it starts.
    first: int
    values: Floats
    # The extra runs for Sobol indices give their lowest oxygen alone.
    is_of_members: bool


class MemberResults(NamedTuple):
    """Each array has the runs on its last axis. A failed run has NaN and NO_SCORE.

    So has a place that is dry throughout, or left out of the score.
    """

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


def run_batch(runner: Runner, batch: Batch) -> MemberResults:
    plan, count = runner.plan, len(batch.values)
    frames, stations = len(plan.output_times), len(plan.tables.stations)
    lowest, seconds, when = np.full((3, count, plan.layout.cell_count), np.nan)
    station_lowest, station_seconds = np.full((2, count, stations), np.nan)
    curves = np.full((count, frames * batch.is_of_members, stations), np.nan, dtype=np.float32)
    failures = {}
    for k, values in enumerate(batch.values):
        try:
            recording = runner.run(values).recording
            check_is_scored(recording.cells.lowest[plan.layout.segment_cells], "throughout")
        except InputError as error:
            failures[batch.first + k] = str(error)
            continue
        lowest[k], when[k] = recording.cells.lowest, recording.cells.lowest_time
        seconds[k] = recording.cells.seconds_below[0]
        station_lowest[k] = recording.stations.lowest
        station_seconds[k] = recording.stations.seconds_below[0]
        if batch.is_of_members:
            curves[k] = recording.at_stations[OXYGEN]
            curves[k][:, np.isnan(station_lowest[k])] = np.nan

    segments = plan.layout.segment_cells
    along, at_stations = np.maximum(lowest[:, segments], 0).T, np.maximum(station_lowest, 0).T
    of_water = tewor_score(along, seconds[:, segments].T / MINUTE).max(axis=0)
    score = np.vstack([of_water, tewor_score(at_stations, station_seconds.T / MINUTE)])
    worst = np.nan_to_num(along, nan=np.inf).argmin(axis=0)
    return MemberResults(
        batch.first,
        np.vstack([along[worst, np.arange(count)], at_stations]),
        score,
        when[np.arange(count), segments[worst]] == plan.output_times[-1],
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


class Gathered:
    """The results of all runs, in the order of the design however they come in."""

    def __init__(self, plan: Plan, members: int, runs: int, progress: Progress | None) -> None:
        stations = len(plan.tables.stations)
        self._whole = MemberResults(
            0,
            np.empty((1 + stations, runs)),
            np.empty((1 + stations, members), dtype=np.int32),
            np.empty(members, dtype=np.bool_),
            np.empty((len(plan.output_times), stations, members), dtype=np.float32),
            np.empty((len(plan.layout.segment_cells), members), dtype=np.float32),
            {},
        )
        self._members, self._runs, self._progress = members, runs, progress
        self._done, self._lock = 0, threading.Lock()

    def add(self, part: MemberResults) -> None:
        """From any thread."""
        whole, count = self._whole, part.lowest.shape[1]
        columns = slice(part.first, part.first + count)
        whole.lowest[:, columns] = part.lowest
        if part.first < self._members:
            whole.score[:, columns] = part.score
            whole.is_still_falling[columns] = part.is_still_falling
            whole.curves[..., columns], whole.along[:, columns] = part.curves, part.along
        with self._lock:
            whole.failures.update(part.failures)
            self._done += count

    def tell_progress(self) -> None:
        if self._progress:
            self._progress(self._done / self._runs)

    def results(self) -> MemberResults:
        return self._whole._replace(failures=dict(sorted(self._whole.failures.items())))


class Threads:
    def __init__(self, cores: int) -> None:
        self.workers = cores

    def run(self, new_runner: NewRunner, batches: list[Batch], gathered: Gathered) -> None:
        first, idle = new_runner(), SimpleQueue[Runner]()
        for runner in [first, *(first.twin() for _ in batches[1 : self.workers])]:
            idle.put(runner)

        def work(batch: Batch, _: Progress) -> None:
            runner = idle.get()
            try:
                gathered.add(run_batch(runner, batch))
            finally:
                idle.put(runner)

        side_by_side(work, batches, lambda _: gathered.tell_progress(), at_once=True)


def _run_on_worker(batch: Batch, packed: bytes, version: str) -> MemberResults:
    if version != __version__:
        raise RuntimeError(f"a worker has tewor-sim {__version__}")
    if getattr(_of_thread, "packed", None) != packed:
        _of_thread.runner = pickle.loads(packed)()
        _of_thread.packed = packed
    return run_batch(_of_thread.runner, batch)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.workers: int = max(sum(client.nthreads().values()), 1)

    def run(self, new_runner: NewRunner, batches: list[Batch], gathered: Gathered) -> None:
        for part in self._results(new_runner, batches):
            gathered.add(part)
            gathered.tell_progress()

    def _results(self, new_runner: NewRunner, batches: list[Batch]) -> Iterator[MemberResults]:
        """The results of the batches as they come. Closing the client cancels what is left."""
        from distributed import as_completed

        client = self._client
        try:
            # One copy for each worker, and not one for each batch.
            packed = client.submit(bytes, pickle.dumps(new_runner), pure=False)
            given = {"packed": packed, "version": __version__}
            coming = as_completed(
                client.map(_run_on_worker, batches, pure=False, **given), loop=client.loop
            )
            while not coming.is_empty():
                if coming.has_ready():
                    yield from client.gather(coming.next_batch())
                else:
                    time.sleep(_POLL_INTERVAL)
        # Whatever goes wrong on another computer arrives here as its own kind of error.
        except Exception as error:
            raise InputError(
                f"the cluster at `{self._address}` did not finish ({error!r}): see that it still "
                f"runs; {_SAME_VERSION}"
            ) from error


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError('--scheduler needs Dask: in the clone, pip install ".[cluster]"') from None
    address = str(address).strip()
    try:
        # A client that is given a malformed address hangs as it closes.
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"--scheduler needs an address such as tcp://HOST:8786, and `{address}` is none"
        ) from None
    try:
        client = Client(address, timeout=TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at `{address}` ({error}): check that it runs, and that "
            "this is the address that it prints as it starts"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=TIMEOUT)
        except TimeoutError:
            raise InputError(
                f"the scheduler at `{address}` has no workers: start one with `dask worker`"
            ) from None
        yield Cluster(client, address)
