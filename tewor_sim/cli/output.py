"""What every command does around its job: check first, show progress, then save and print."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.display import show as show
from tewor_sim.cli.options import CsvStyle, Language
from tewor_sim.errors import InputError
from tewor_sim.io.files import check_writable, read_formats
from tewor_sim.io.text import printable
from tewor_sim.jobs import JobResult, job_of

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


class Output:
    """What the user asked for. Make it before the job, so that a mistake shows at once."""

    def __init__(
        self,
        folder: Path | None,
        as_json: bool,
        csv: CsvStyle,
        lang: Language = Language.EN,
        export: str | None = None,
    ) -> None:
        self._folder, self._as_json, self._csv, self._lang = folder, as_json, csv, lang
        self.formats = read_formats(export or ())
        if self.formats and not folder:
            raise InputError("--export writes into the folder of --out: add that")
        if folder:
            check_writable(folder)

    def deliver(
        self,
        result: JobResult,
        tables: Callable[[display.Summary], None] | None = None,
        on_offer: str = "",
        summary: display.Summary | None = None,
    ) -> None:
        """Save the result and print it, as the record of its job says."""
        job, files = job_of(result), self._save(result)
        if tables:
            display.show(summary or result.summary(), tables, self._as_json)
        else:
            # The summary of a large result takes long, and the tables may do without it.
            summary = result.summary() if self._as_json else {"warnings": result.warnings}
            display.show(summary, lambda _: job.terminal(result), self._as_json)
        if self._as_json:
            return
        if not self._folder:
            print(f"Add --out DIR for {on_offer or job.on_offer}.")
            return
        print(printable(f"Written to {self._folder}: {', '.join(path.name for path in files)}"))
        if (report := self._folder / "report.html") in files:
            print(printable(f"Open {report} in your browser."))

    def _save(self, result: JobResult) -> list[Path]:
        if not self._folder:
            return []
        return tewor_sim.save(
            result,
            self._folder,
            csv_style=self._csv.value,
            export=self.formats,
            lang=self._lang.value,
        )


def prepare(file: Path, refine: float | None, output: Output) -> "tewor_sim.Scenario":
    from tewor_sim.scenario.scenario import tables_of

    scenario = tewor_sim.Scenario.load(file)
    if output.formats and not tables_of(scenario).stations:
        message = "--export writes the series at the stations: add a [[station]]"
        raise InputError(message).in_file(file)
    return scenario if refine is None else scenario.replace(numerics={"refine": refine})
