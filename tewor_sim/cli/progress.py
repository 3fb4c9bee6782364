"""What the user sees on standard error while waiting."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

# Shorter runs show nothing, s.
_PATIENCE = 1.0
_FIRST_RUN = "The first run compiles the solver, which can take up to a minute."
_EVERY_RUN = (
    "No cache folder can be written, so every run compiles the solver, which can take up to a "
    "minute. To mend that, set NUMBA_CACHE_DIR to a folder that you can write to."
)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Yields the function that moves the bar. Also says so when the solver is compiled."""
    from numba.core import event
    from rich.console import Console
    from rich.progress import Progress

    class CompileNotice(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, compiling: Any) -> None:
            if not self.told:
                self.told = True
                is_kept = compiling.data["dispatcher"].stats.cache_path is not None
                print(_FIRST_RUN if is_kept else _EVERY_RUN, file=sys.stderr, flush=True)
                # The compiler swallows a KeyboardInterrupt and fails later, so Ctrl-C just stops.
                stack.callback(
                    signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL)
                )

        def on_end(self, _: Any) -> None:
            """Nothing to add."""

    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compile", CompileNotice()))
        # Counted from the first report, so that compiling does not pass for a long run.
        started = cache(time.monotonic)

        @cache
        def bar() -> Progress:
            console = Console(stderr=True)
            shown = Progress(console=console, transient=True, disable=not console.is_terminal)
            shown.add_task("Simulating", total=1.0)
            return stack.enter_context(shown)

        def advance(done: float) -> None:
            if started() + _PATIENCE < time.monotonic():
                bar().update(bar().task_ids[0], completed=done)

        yield advance
