"""Work on several cores. The kernels release the GIL, so threads will do.

The thread that calls `side_by_side` does the tasks itself, and helpers join it once a call to the
solver has taken long enough. So short runs pay nothing, and a cold start compiles in the caller.
A task may have tasks of its own: all of a job's threads share one count of cores.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Generic, TypeVar

from tewor_sim.errors import InputError

# Is told the part of the work that is done, from 0 to 1.
Progress = Callable[[float], object]
_Item = TypeVar("_Item")
_Made = TypeVar("_Made")

MOST_CORES = 1024
# A shorter call to the solver is mostly Python around it, which threads only slow down, s.
_WORTH_A_THREAD = 0.004
# For all runs at one time, unless the user gives the cores, bytes.
_MEMORY = 750e6
# Windows hears Ctrl-C only between two waits, s.
_POLL_INTERVAL = 0.1


@dataclass
class _Cores:
    count: int
    is_given: bool
    busy: int = 1
    lock: threading.Lock = field(default_factory=threading.Lock)

    def claim(self) -> bool:
        with self.lock:
            is_free = self.busy < self.count
            self.busy += is_free
            return is_free

    def add_busy(self, change: int) -> None:
        with self.lock:
            self.busy += change


_CORES: ContextVar[_Cores | None] = ContextVar("cores", default=None)
# The tasks that this thread is working on, the outermost first, each with its number.
_TASKS: ContextVar[tuple[tuple["_Tasks[Any, Any]", int], ...]] = ContextVar("tasks", default=())


def available_cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"`{name}` is {value!r}: give a whole number from {least} to {most:,}")


@contextmanager
def using_cores(count: int | None) -> Iterator[_Cores]:
    """At most so many in the block. None keeps those of the job around it, or else takes all."""
    if count is None:
        cores = _CORES.get() or _Cores(available_cores(), is_given=False)
    else:
        cores = _Cores(whole_number("cores", count, 1, MOST_CORES), is_given=True)
    token = _CORES.set(cores)
    try:
        yield cores
    finally:
        _CORES.reset(token)


def needs_memory(size: float) -> None:
    """A run of so many bytes is about to start: use no more cores than such runs fit."""
    if (cores := _CORES.get()) and not cores.is_given:
        cores.count = min(cores.count, max(int(_MEMORY / size), 1))


def heartbeat(seconds_in_solver: float = 0.0) -> None:
    """Call this now and then in a long task. It ends one that is no longer wanted."""
    for tasks, number in _TASKS.get():
        if number >= tasks.wanted:
            raise CancelledError
        if seconds_in_solver > _WORTH_A_THREAD:
            tasks.call_helpers()


def side_by_side(
    work: Callable[[_Item, Progress], _Made],
    items: Sequence[_Item],
    progress: Progress | None = None,
    *,
    at_once: bool = False,
) -> list[_Made]:
    """`[work(item, its_progress) for item in items]`, with the same error if one fails.

    `progress` is called in this thread alone. `at_once` calls the helpers without waiting.
    """
    with using_cores(None) as cores:
        return _Tasks(work, items, progress, cores).run(at_once)


def part_of(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """For a piece of the work that takes it from `start` to `stop`."""
    return (lambda part: progress(start * (1 - part) + stop * part)) if progress else None


class _Tasks(Generic[_Item, _Made]):
    def __init__(
        self,
        work: Callable[[_Item, Progress], _Made],
        items: Sequence[_Item],
        progress: Progress | None,
        cores: _Cores,
    ) -> None:
        self._work, self._items, self._progress, self._cores = work, items, progress, cores
        self._owner, self._context = threading.current_thread(), copy_context()
        self._lock, self._helpers = threading.Lock(), list[threading.Thread]()
        self._taken, self._told = 0, 0.0
        self._made: dict[int, _Made] = {}
        self._parts: dict[int, float] = {}
        self._error: BaseException | None = None
        # Tasks from this number on are dropped: one before them has failed.
        self.wanted = len(items)

    def run(self, at_once: bool) -> list[_Made]:
        try:
            if at_once:
                self.call_helpers(kept=1)
            self._take_tasks(Exception)
            if self._helpers:
                self._wait()
        finally:
            self.wanted = 0
            for helper in self._helpers:
                if helper.is_alive():
                    helper.join()
        if self._error:
            raise self._error
        self._tell()
        return [self._made[number] for number in range(len(self._items))]

    def call_helpers(self, kept: int = 0) -> None:
        """One for each free core, while more than `kept` tasks wait."""
        with self._lock:
            for _ in range(self.wanted - self._taken - kept):
                if not self._cores.claim():
                    break
                helper = threading.Thread(target=self._context.copy().run, args=[self._help])
                self._helpers.append(helper)
                helper.start()

    def _help(self) -> None:
        try:
            self._take_tasks(BaseException)
        finally:
            self._cores.add_busy(-1)

    def _take_tasks(self, caught: type[BaseException]) -> None:
        while True:
            with self._lock:
                if (number := self._taken) >= self.wanted:
                    return
                self._taken += 1
            token = _TASKS.set((*_TASKS.get(), (self, number)))
            try:
                heartbeat()
                self._do(number)
            except caught as error:
                with self._lock:
                    if number < self.wanted:
                        self.wanted, self._error = number, error
            finally:
                _TASKS.reset(token)

    def _do(self, number: int) -> None:
        def note(part: float) -> None:
            self._parts[number] = part
            self._tell()

        made = self._work(self._items[number], note)
        with self._lock:
            self._parts.pop(number, None)
            self._made[number] = made
        self._tell()

    def _tell(self) -> None:
        if self._progress and threading.current_thread() is self._owner:
            with self._lock:
                done = len(self._made) + sum(self._parts.copy().values())
            if (part := done / max(len(self._items), 1)) > self._told:
                self._told = part
                try:
                    self._progress(part)
                except BaseException as error:
                    # That is how a caller stops the work, so no earlier task is waited for.
                    with self._lock:
                        self.wanted, self._error = 0, error
                    raise

    def _wait(self) -> None:
        """Meanwhile this thread's core is free for the tasks of a helper's task."""
        self._cores.add_busy(-1)
        try:
            for helper in self._helpers:
                while helper.is_alive():
                    helper.join(_POLL_INTERVAL)
                    heartbeat()
                    if self.wanted:
                        self._tell()
        finally:
            self._cores.add_busy(1)
