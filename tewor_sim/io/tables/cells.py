"""Cells and rows as they come from a text file or a sheet, before they mean anything."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, TypeVar

from tewor_sim.errors import InputError
from tewor_sim.io.text import printable

MAX_ROWS = 3_000_000
MAX_CELLS = 25_000_000
COMMENT_STARTS = ("# ", "##")

# An apostrophe keeps a spreadsheet from taking text for a formula. It is needed after a
# separator too, because Excel splits at its own separator and not at the file's.
_FORMULA_START = re.compile(r"(^|[;,])(?='*[=+@-])")
_GUARDED_FORMULA_START = re.compile(r"(^|[;,])'(?='*[=+@-])")

Value = TypeVar("Value")


@dataclass(frozen=True)
class Unusable:
    """A cell of a sheet that is refused if its column is asked for."""

    shown: str
    reason: str


Cell = str | float | datetime | Unusable


class Row(NamedTuple):
    """A row that is not empty, with its line number in the file or row number in the sheet."""

    number: int
    cells: Sequence[Cell]


class BadCell(Exception):
    """One cell cannot be read. The argument gives cause and mend."""


class BadColumn(Exception):
    """The cause and mend for each cell that cannot be read, by its index in the column."""

    def __init__(self, reasons: dict[int, str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


def cell_text(cell: Cell) -> str:
    """What a person sees in the cell."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Unusable):
        return cell.shown
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """The cell as a message shows it."""
    text = cell_text(cell)
    return f"`{printable(text[:60])}{'...' if len(text) > 60 else ''}`"


def read_each(cells: Sequence[Cell], read: Callable[[Cell], Value]) -> list[Value]:
    """Apply `read` once to each distinct cell, and report all the cells that it refuses."""
    values: dict[Cell, Value] = {}
    reasons: dict[Cell, str] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, Unusable):
            reasons[cell] = cell.reason
            continue
        try:
            values[cell] = read(cell)
        except BadCell as error:
            reasons[cell] = str(error)
    if reasons:
        raise BadColumn({i: reasons[cell] for i, cell in enumerate(cells) if cell in reasons})
    return [values[cell] for cell in cells]


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is beyond the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"the table is larger than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells: "
            "remove the columns that are not needed, or split it"
        )


def guard_formula(text: str) -> str:
    """`text` as it must stand in a CSV file to stay text in a spreadsheet."""
    return _FORMULA_START.sub(r"\1'", text)


def unguard_formula(text: str) -> str:
    """The inverse of `guard_formula`."""
    return _GUARDED_FORMULA_START.sub(r"\1", text) if "'" in text else text
