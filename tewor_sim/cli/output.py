"""What every command does around its job: check first, show progress, then save and print."""

import json
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import tewor_sim
from tewor_sim.cli.options import CsvStyle, Language
from tewor_sim.errors import InputError
from tewor_sim.io.files import GEOPACKAGE, check_writable, read_formats
from tewor_sim.io.inputs import will_write
from tewor_sim.io.text import printable
from tewor_sim.jobs import JobResult, job_for, job_of
from tewor_sim.language import beyond_tewor, is_doubt, summed_up
from tewor_sim.table import Parts, Table

_WIDTH, _MOST_DOUBTS = 80, 6
# Not every Windows console has subscripts or a no-break space.
_PLAIN_SIGNS = str.maketrans("₂₄₅\N{NO-BREAK SPACE}", "245 ")
# Shorter runs show nothing, s.
_PATIENCE = 1.0


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Yields the function that moves the bar. Also shows when the solver is compiled."""
    from rich.console import Console
    from rich.progress import Progress

    from tewor_sim.cli.compiling import compile_notice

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

    def put_away() -> None:
        stack.close()
        bar.cache_clear()
        started.cache_clear()

    with compile_notice(put_away), ExitStack() as stack:
        yield advance


class Output:
    """What the user asked for. Make it before the job, so that a mistake shows at once."""

    def __init__(
        self,
        function: Callable[..., JobResult],
        folder: Path | None,
        as_json: bool,
        csv: CsvStyle,
        lang: Language = Language.EN,
        export: str | None = None,
    ) -> None:
        self._folder, self._as_json, self._csv, self._lang = folder, as_json, csv, lang
        self._asked = read_formats(export or ())
        # Those of the series at the stations.
        self.formats = [name for name in self._asked if name != GEOPACKAGE]
        if self._asked and not folder:
            raise InputError("--export writes into the folder of --out: add that")
        if folder:
            check_writable(folder)
            self.reserve(*job_for(function).file_patterns(self.formats))

    def reserve(self, *patterns: str) -> None:
        """From now on, refuse to read a file in the folder that has such a name."""
        if folder := self._folder:
            for name in patterns:
                will_write(folder.glob(name) if "*" in name else [folder / name])

    def check(self, scenario: "tewor_sim.Scenario") -> None:
        """Refuse an export for which the scenario lacks something."""
        from tewor_sim.jobs.output import check_layers
        from tewor_sim.scenario.scenario import tables_of

        if self.formats and not tables_of(scenario).stations:
            raise InputError("--export writes the series at the stations: add a [[station]]")
        if GEOPACKAGE in self._asked:
            check_layers(scenario)

    def deliver(self, result: JobResult) -> None:
        """Save the result and print it, as the record of its job says."""
        job, files = job_of(result), self._save(result)
        # The summary of a large result takes long, and the tables may do without it.
        if self._as_json:
            summary = result.summary()
        else:
            summary = {"warnings": result.warnings, "series_read": job.series_read(result)}
        from tewor_sim.jobs.output import further_processes

        further = further_processes(result)
        lead = [f"With further processes ({', '.join(further)}): no TEWOR score.", ""] * bool(
            further
        )
        with beyond_tewor(bool(further)):
            show(summary, lambda _: [*lead, *job.terminal(result)], self._as_json)
        if self._as_json:
            return
        if not self._folder:
            print(f"Add --out DIR for {job.on_offer}.")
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
            export=self._asked,
            lang=self._lang.value,
        )


def prepare(file: Path, refine: float | None, output: Output) -> "tewor_sim.Scenario":
    scenario = load_refined(file, refine)
    try:
        output.check(scenario)
    except InputError as error:
        raise error.in_file(file) from None
    return scenario


def load_refined(file: Path | str, refine: float | None) -> "tewor_sim.Scenario":
    scenario = tewor_sim.Scenario.load(file)
    return scenario if refine is None else scenario.replace(numerics={"refine": refine})


def show(summary: dict[str, Any], parts: Callable[[dict[str, Any]], Parts], as_json: bool) -> None:
    """The summary on standard output, and its warnings on standard error."""
    warnings = summary.get("warnings", [])
    if as_json:
        print(json.dumps(summary, allow_nan=False))
    else:
        warnings = summed_up(warnings)
        print_parts(_with_doubts(parts(summary), warnings))
        if accounts := summary.get("series_read"):
            from tewor_sim.io.timeseries.account import terminal_lines

            print_parts(terminal_lines(accounts))
    sys.stdout.flush()
    for line in warnings:
        print(f"warning: {printable(line)}", file=sys.stderr)


def _with_doubts(parts: Parts, warnings: Sequence[str]) -> Parts:
    """The warnings that can change the score, under the first table, which has the scores."""
    parts = list(parts)
    if doubts := list(filter(is_doubt, warnings)):
        lines = ["Do not rely on the score yet:"]
        for doubt in doubts[:_MOST_DOUBTS]:
            lines += textwrap.wrap(f"- {doubt}", _WIDTH, subsequent_indent="  ")
        if more := doubts[_MOST_DOUBTS:]:
            lines.append(f"- and {len(more)} more, among the warnings")
        first = next((k + 1 for k, part in enumerate(parts) if isinstance(part, Table)), len(parts))
        parts[first:first] = [*lines, ""]
    return parts


def print_parts(parts: Parts) -> None:
    for part in parts:
        if isinstance(part, str):
            print(printable(part))
        elif len(part.rows):
            _print_table(part)


def _print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    console = Console(markup=False, emoji=False, highlight=False)
    headings, rows = table.as_text()
    rows = [[printable(cell) for cell in row] for row in rows]
    grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for k, heading in enumerate(_fitted(headings, rows, min(console.width, _WIDTH))):
        side: Any = "left" if k < table.text_columns else "right"
        grid.add_column(heading, justify=side, overflow="fold")
    for row in rows:
        grid.add_row(*row)
    console.print(printable(table.title), style="bold")
    console.print(grid)
    console.print()


def _fitted(headings: list[str], rows: list[list[str]], width: int) -> list[str]:
    """The headings, over as many lines as the table needs to fit. Rich would break the cells."""
    headings = [h.replace("\xa0=\xa0", "=").translate(_PLAIN_SIGNS) for h in headings]
    widths = [max((len(row[k]) for row in rows), default=0) for k in range(len(headings))]
    for most in range(max(map(len, headings)) + 1, 0, -1):
        lines = [
            heading.splitlines()
            if "\n" in heading
            else textwrap.wrap(heading, max(most, cells), break_long_words=False)
            for heading, cells in zip(headings, widths, strict=True)
        ]
        needed = (max([cells, *map(len, h)]) + 2 for h, cells in zip(lines, widths, strict=True))
        if sum(needed) - 2 <= width:
            break
    return ["\n".join(heading) for heading in lines]
