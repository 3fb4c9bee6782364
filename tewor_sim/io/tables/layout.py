"""The layout of a table: its delimiter, and which rows hold headings, units and data."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, zip_longest
from typing import NamedTuple

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import is_date_or_clock
from tewor_sim.io.tables.cells import (
    COMMENT_STARTS,
    Cell,
    Row,
    cell_text,
    check_size,
    is_number,
    is_unit,
    name_key,
    quoted,
    split_unit,
    unguard_formula,
    without_brackets,
)
from tewor_sim.io.text import printable

HEADER_SEARCH_ROWS = 100
MAX_COLUMNS = 16_384
MAX_PROBLEMS = 10
_NO_UNIT = frozenset(
    {"", "-", "unit", "units", "eenheid", "eenheden", "text", "tekst", "date", "datum"}
)
_TOTAL_WORDS = frozenset({"total", "totals", "totaal", "eindtotaal", "gemiddelde", "average"})

# In order of preference: a comma is the likeliest to be part of a cell.
_DELIMITERS = ";\t|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\u00ad]")


class Header(NamedTuple):
    """Which of the rows holds the headings, how many are expected ones, and how many in all."""

    position: int
    matches: int
    width: int


@dataclass(frozen=True)
class Column:
    """A column under its heading. `keys` are the forms of the names that it answers to."""

    heading: str
    written: str
    unit: str | None
    keys: frozenset[str]
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Source:
    """The rows of a file. `row_word` is what a message calls one, such as "line"."""

    rows: list[Row]
    header: Header | None
    row_word: str
    delimiter: str | None = None

    def place(self, number: int) -> str:
        return f"{self.row_word} {number}"


def find_header(rows: Sequence[Row], expected: frozenset[str]) -> Header | None:
    """The row with the most expected headings, or else the widest row of nothing but words."""
    top = [[cell for cell in row.cells if cell_text(cell)] for row in rows[:HEADER_SEARCH_ROWS]]
    value_counts = [sum(map(is_value, cells)) for cells in top]
    best, best_rank, widest_data = None, None, 0
    for position, cells in enumerate(top):
        words = [cell_text(cell) for cell in cells if not is_value(cell)]
        matches = sum(not expected.isdisjoint(_keys(word)) for word in words)
        only_words = len(words) == len(cells)
        if not only_words:
            widest_data = max(widest_data, len(cells))
        if not words or not (matches or (only_words and len(cells) >= widest_data)):
            continue
        if best and not matches and all(map(_is_unit_cell, words)):
            continue
        below = range(position + 1, min(position + 3, len(top)))
        next_data = next((i for i in below if not all(map(_is_unit_cell, top[i]))), None)
        above_values = next_data is not None and value_counts[next_data] == len(top[next_data])
        rank = (matches, only_words, not words[0].endswith(":"), len(cells), above_values)
        if best_rank is None or rank > best_rank:
            best, best_rank = Header(position, matches, len(cells)), rank
    return best


def split_columns(source: Source) -> tuple[list[Column], list[int]]:
    """The columns that are not empty, and the line or row number of each row of data."""
    if source.header is None:
        raise InputError(
            "no row of headings was found: put a row that names the columns above the values, "
            "without a `#` in front"
        )
    header, *data = source.rows[source.header.position :]
    written = [" ".join(cell_text(cell).split()) for cell in header.cells]
    while not written[-1]:
        written.pop()
    units: list[str] = []
    if data and _is_units_row(data[0], data[1:HEADER_SEARCH_ROWS]):
        units = [without_brackets(cell_text(cell)) for cell in data.pop(0).cells]
    place = source.place(header.number)
    if not data:
        raise InputError(Problem("there are no rows below the headings: add the values", place))
    check_size(len(data), len(data) * len(written))
    _refuse_long_rows(data, header, len(written), source)
    _refuse_notes_and_totals(data, len(written), source)

    cells_by_column = list(
        islice(zip_longest(*(r.cells for r in data), fillvalue=""), len(written))
    )
    named: list[tuple[str, str, str | None, Sequence[Cell]]] = []
    for index, text in enumerate(written):
        cells = cells_by_column[index] if index < len(cells_by_column) else ("",) * len(data)
        if text or any(map(cell_text, cells)):
            text = text or f"column {index + 1}"
            unit_below = units[index] if index < len(units) else ""
            named.append((text, *_name_and_unit(text, unit_below, place), cells))
    uses = Counter(name_key(name) for _, name, _, _ in named)
    columns = [
        # `O2 (mg/l)` and `O2 (%)` can only be told apart with their units.
        Column(name if uses[name_key(name)] == 1 else text, text, unit, _keys(text), cells)
        for text, name, unit, cells in named
    ]
    return columns, [row.number for row in data]


def capped(reasons: Mapping[int, str], place: Callable[[int], str], what: str) -> InputError:
    """The error with the reasons of the first rows, and a count of the rest."""
    shown = [Problem(reason, place(row)) for row, reason in islice(reasons.items(), MAX_PROBLEMS)]
    more = len(reasons) - len(shown)
    return InputError(*shown, *([f"and {more} more {what}"] if more else []))


def _keys(heading: str) -> frozenset[str]:
    return frozenset({name_key(heading), name_key(split_unit(heading)[0])})


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number, a date or a time, and so hardly a heading."""
    return isinstance(cell, datetime) or is_number(cell) or is_date_or_clock(cell)


def _is_unit_cell(cell: Cell) -> bool:
    """Whether the cell could stand in a row of units, also if its unit is unfamiliar."""
    text = cell_text(cell)
    is_ratio = "/" in text and " " not in text and not is_value(cell)
    return _is_no_unit(text) or _is_surely_unit(text) or is_ratio


def _is_no_unit(text: str) -> bool:
    return text.lower().rstrip(":") in _NO_UNIT


def _is_surely_unit(text: str) -> bool:
    inside = without_brackets(text)
    return is_unit(text) or (inside != text and not is_value(inside))


def _is_units_row(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row is all units, one of them above values: a water may be called `M`."""
    texts = [cell_text(cell) for cell in row.cells]
    if all(map(_is_no_unit, texts)):
        return True
    if not all(map(_is_unit_cell, texts)):
        return False
    sure = [i for i, text in enumerate(texts) if _is_surely_unit(text)]
    return any(is_value(r.cells[i]) for i in sure for r in below if i < len(r.cells))


def _name_and_unit(heading: str, unit_below: str, place: str) -> tuple[str, str | None]:
    name, unit = split_unit(heading)
    if _is_no_unit(unit_below):
        return name, unit
    if unit is None or name_key(unit) == name_key(unit_below):
        return name, unit_below
    if not is_unit(unit):
        return heading, unit_below
    message = f"{quoted(heading)} has another unit below it, {quoted(unit_below)}: keep one"
    raise InputError(Problem(message, place))


def _refuse_long_rows(data: Sequence[Row], header: Row, width: int, source: Source) -> None:
    # A decimal comma between commas also shifts a row whose last cell is blank.
    longest = MAX_COLUMNS
    if source.delimiter == ",":
        longest = max(len(header.cells), min(len(row.cells) for row in data))
    long_rows = [
        row.number
        for row in data
        if len(row.cells) > width
        and (len(row.cells) > longest or any(map(cell_text, row.cells[width:])))
    ]
    if not long_rows:
        return
    mend = "give each column a heading, or remove the extra cells"
    if source.delimiter == ",":
        mend += "; decimal commas need semicolons between the cells"
    message = f"this row has more cells than {source.place(header.number)} has headings: {mend}"
    raise capped(dict.fromkeys(long_rows, message), source.place, "rows with too many cells")


def _refuse_notes_and_totals(data: Sequence[Row], width: int, source: Source) -> None:
    """In a table of names, these would pass for one more row."""
    reasons = {}
    if source.delimiter and width > 1:
        reason = (
            f"this line has no {quoted(printable(source.delimiter))} between cells, unlike the "
            "headings: complete it, or put `# ` in front if it is a note"
        )
        reasons = {row.number: reason for row in data if len(row.cells) == 1}
    if (label := cell_text(data[-1].cells[0])).lower().rstrip(":") in _TOTAL_WORDS:
        reasons[data[-1].number] = f"{quoted(label)} sums up the other rows: remove this row"
    if reasons:
        raise capped(reasons, source.place, "lines that are not rows of the table")


def read_delimited(text: str, expected: frozenset[str]) -> Source:
    """The rows of CSV text, split at the delimiter that it declares or that fits it best."""
    check_size(text.count("\n"), 0)
    lines = (text if text.isascii() else _INVISIBLE.sub("", text)).split("\n")
    if declared := _SEPARATOR_LINE.fullmatch(lines[0]):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(lines, candidate, expected))
    check_size(0, text.count(delimiter))

    broken: list[int] = []
    rows = list(_rows(lines, delimiter, broken))
    header = find_header(rows, expected)
    # Stray quotes do no harm in a title.
    first_line = rows[header.position].number if header else 0
    if damaged := [number for number in broken if number >= first_line]:
        cause = 'a quote (") is not closed at the end of its cell, or the line is too long'
        raise InputError(Problem(f"{cause}: close the quote or remove it", f"line {damaged[0]}"))
    return Source(rows, header, "line", delimiter)


def _fit(lines: Sequence[str], delimiter: str, expected: frozenset[str]) -> tuple[int, ...]:
    """How well the first rows form a table when split at `delimiter`. Higher is better."""
    rows = list(islice(_rows(lines[: 20 * HEADER_SEARCH_ROWS], delimiter, []), HEADER_SEARCH_ROWS))
    header = find_header(rows, expected)
    if header is None:
        return ()
    data = rows[header.position + 1 :]
    split_share = sum(len(row.cells) > 1 for row in data) / len(data) if data else 1.0
    if header.width == 1 or not split_share:
        return ()
    has_values = any(is_value(cell) for row in data for cell in row.cells)
    return header.matches, split_share > 0.5, has_values


def _is_comment(line: str, delimiter: str) -> bool:
    """A name such as `#12` or an error such as `#N/A` at the start of a row is no comment."""
    line = line.lstrip(" ")
    return line.startswith(COMMENT_STARTS) or (line.startswith("#") and delimiter not in line)


def _rows(lines: Sequence[str], delimiter: str, broken: list[int]) -> Iterator[Row]:
    """The rows that are neither empty nor comments. Lines with bad quoting go in `broken`."""
    space_after_quote = re.compile(rf'(?<!")" +(?={re.escape(delimiter)}|$)')
    row_lines: list[int] = []

    def feed() -> Iterator[str]:
        for index, line in enumerate(lines):
            if row_lines or "#" not in line or not _is_comment(line, delimiter):
                row_lines.append(index)
                yield (space_after_quote.sub('"', line) if '" ' in line else line) + "\n"

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        row_lines.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            broken.append(row_lines[0] + 1)
            continue
        # Two stray quotes join whole rows into one cell.
        joins_rows = len(row_lines) > 1 and all(
            lines[index].count(delimiter) >= len(cells) - 1 > 0 for index in row_lines
        )
        if joins_rows or len(cells) > MAX_COLUMNS:
            broken.append(row_lines[0] + 1)
        elif content := "".join(cells).strip():
            if "'" in content:
                cells = [unguard_formula(cell) for cell in cells]
            yield Row(row_lines[0] + 1, cells)
