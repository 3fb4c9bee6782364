"""What the command shows while Numba compiles, and what Ctrl-C does meanwhile."""

import itertools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

_FIRST_RUN = (
    "The first run compiles the solver, which can take half a minute. "
    "This happens once for each kind of job."
)
_EVERY_RUN = (
    "No cache folder can be written, so every run compiles the solver, which can take half a "
    "minute. To mend that, set NUMBA_CACHE_DIR to a folder that you can write to, with a short "
    "path and room on its disk."
)
_REDRAW_SECONDS = 0.2


@contextmanager
def compile_notice(make_room: Callable[[], object]) -> Iterator[None]:
    """Tell on standard error when a kernel is compiled. `make_room` is called before each."""
    notice = _Notice(make_room)

    def interrupt(*arguments: Any) -> None:
        """For a kernel that another thread compiles, which an exception here would wait for."""
        if notice.depth:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)
        signal.default_int_handler(*arguments)

    with _on_ctrl_c(interrupt), event.install_listener("numba:compile", notice):
        yield
    # A full disk, or a path that is too long, shows only after compiling.
    if notice.promised is not None and notice.promised.stats.cache_path is None:
        print(_EVERY_RUN, file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    """Numba compiles one kernel at a time, and within it the functions of its own library."""

    def __init__(self, make_room: Callable[[], object]) -> None:
        self.depth = 0
        # The kernel of which we said that it is compiled once.
        self.promised: Any = None
        self._make_room, self._meanwhile = make_room, ExitStack()
        self._since: float | None = None

    def on_start(self, compiling: Any) -> None:
        self.depth += 1
        if self.depth > 1:
            return
        # The compiler swallows a KeyboardInterrupt and fails later, so Ctrl-C just stops.
        self._meanwhile.enter_context(_on_ctrl_c(signal.SIG_DFL))
        self._make_room()
        if self._since is None:
            self._since, kernel = time.monotonic(), compiling.data["dispatcher"]
            is_kept = kernel.stats.cache_path is not None
            self.promised = kernel if is_kept else None
            print(_FIRST_RUN if is_kept else _EVERY_RUN, file=sys.stderr, flush=True)
        if sys.stderr.isatty():
            self._meanwhile.enter_context(_spinner(self._since))

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if not self.depth:
            self._meanwhile.close()


@contextmanager
def _on_ctrl_c(handler: Any) -> Iterator[None]:
    """Only the main thread may choose, and a command that is to ignore Ctrl-C goes on doing so."""
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _spinner(since: float) -> Iterator[None]:
    """In plain characters: Rich hides the cursor, and a sudden stop would leave it hidden."""
    done = threading.Event()

    def draw() -> None:
        for sign in itertools.cycle("|/-\\"):
            line = f"{sign} Compiling, {time.monotonic() - since:.0f} s "
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            if done.wait(_REDRAW_SECONDS):
                break
        print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield
    finally:
        done.set()
        drawer.join()
