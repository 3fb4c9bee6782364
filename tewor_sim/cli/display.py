"""Tables and lines of text in the terminal."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tewor_sim.io.text import printable
from tewor_sim.table import Parts, Table

Summary = dict[str, Any]

_WIDTH = 80
# Not every Windows console has subscripts or a no-break space.
_PLAIN_SIGNS = str.maketrans("₂₄₅\N{NO-BREAK SPACE}", "245 ")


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


def table(title: str, left: Sequence[str], right: Sequence[str], rows: Iterable[Any]) -> None:
    """Text columns on the `left`, numbers on the `right`."""
    cells = [[str(cell) for cell in row] for row in rows]
    _print_table(Table(title, [*left, *right], cells, text_columns=len(left)))


def show(summary: Summary, parts: Callable[[Summary], Parts | None], as_json: bool) -> None:
    """The summary on standard output, and its warnings on standard error."""
    if as_json:
        print(json.dumps(summary, allow_nan=False))
    else:
        print_parts(parts(summary) or ())
    sys.stdout.flush()
    for line in summary.get("warnings", []):
        print(f"warning: {printable(line)}", file=sys.stderr)
