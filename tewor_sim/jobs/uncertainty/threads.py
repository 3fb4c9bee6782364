"""Runs batches on this computer's cores. The kernel releases the GIL, so threads will do."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from tewor_sim.jobs.uncertainty.members import Batch, Harvest, Setup, run_batch
from tewor_sim.model.runner import Runner

# Windows hears Ctrl-C only between two waits, s.
PATIENCE = 0.1


def available_cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


class Threads:
    def __init__(self, cores: int) -> None:
        self.workers = cores

    @contextmanager
    def running(self, setup: Setup, batches: list[Batch]) -> Iterator[Iterator[Harvest]]:
        """The harvests as they come. Leaving the block stops the work, even within a run."""
        waiting = batches[::-1]
        finished: SimpleQueue[Harvest | BaseException] = SimpleQueue()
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


def _next_of(finished: SimpleQueue[Harvest | BaseException]) -> Harvest:
    while True:
        with suppress(Empty):
            found = finished.get(timeout=PATIENCE)
            if isinstance(found, BaseException):
                raise found
            return found
