"""Runs the batches of an ensemble on this computer's cores, or on a Dask cluster that is there.

The kernels release the GIL, so on one computer threads will do.
"""

import os
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.jobs.uncertainty.members import Batch, MemberResults, Setup, run_batch
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.version import __version__

# Windows hears Ctrl-C only between two waits, s.
_POLL_INTERVAL = 0.1
# For the scheduler to answer, and again for a worker to appear, s.
TIMEOUT = 10.0
_SAME_VERSION = f"the scheduler and its workers need tewor-sim {__version__} and the same Dask"
_of_thread = threading.local()


def available_cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


class Threads:
    def __init__(self, cores: int) -> None:
        self.workers = cores

    @contextmanager
    def running(self, setup: Setup, batches: list[Batch]) -> Iterator[Iterator[MemberResults]]:
        """The results of the batches as they come. Leaving stops the work, even within a run."""
        waiting = batches[::-1]
        finished: SimpleQueue[MemberResults | BaseException] = SimpleQueue()
        stop = threading.Event()

        def heartbeat(_: float) -> None:
            if stop.is_set():
                raise CancelledError

        def next_batch() -> Batch | None:
            with suppress(IndexError):
                return None if stop.is_set() else waiting.pop()
            return None

        def work(runner: Runner) -> None:
            try:
                while batch := next_batch():
                    finished.put(run_batch(runner, batch, heartbeat))
            except BaseException as error:
                finished.put(error)

        first = setup.runner()
        runners = [first, *(first.twin() for _ in batches[1 : self.workers])]
        threads = [threading.Thread(target=work, args=[runner]) for runner in runners]
        try:
            for thread in threads:
                thread.start()
            yield (_next_of(finished) for _ in batches)
        finally:
            stop.set()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()


def _next_of(finished: SimpleQueue[MemberResults | BaseException]) -> MemberResults:
    while True:
        with suppress(Empty):
            found = finished.get(timeout=_POLL_INTERVAL)
            if isinstance(found, BaseException):
                raise found
            return found


def _run_on_worker(batch: Batch, packed: bytes, version: str) -> MemberResults:
    if version != __version__:
        raise RuntimeError(f"a worker has tewor-sim {__version__}")
    if getattr(_of_thread, "packed", None) != packed:
        _of_thread.runner = pickle.loads(packed).runner()
        _of_thread.packed = packed
    return run_batch(_of_thread.runner, batch)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.workers: int = max(sum(client.nthreads().values()), 1)

    @contextmanager
    def running(self, setup: Setup, batches: list[Batch]) -> Iterator[Iterator[MemberResults]]:
        """The results of the batches as they come. Closing the client cancels what is left."""
        yield self._batch_results(setup, batches)

    def _batch_results(self, setup: Setup, batches: list[Batch]) -> Iterator[MemberResults]:
        from distributed import as_completed

        client = self._client
        try:
            # One copy for each worker, and not one for each batch.
            packed = client.submit(bytes, pickle.dumps(setup), pure=False)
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
