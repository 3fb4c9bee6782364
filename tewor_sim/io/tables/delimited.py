"""Reading the rows of CSV text, and finding its delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.cells import COMMENT_STARTS, Row, cell_text, check_size, unguard_formula
from tewor_sim.io.tables.grid import Batch, grid_of
from tewor_sim.io.tables.layout import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    Source,
    find_header,
    headings_in,
    is_value,
)

# From this many lines on, a table is split in batches and kept as bytes.
LONG_TABLE = 20_000
_BATCH_LINES = 500
_CHARACTERS_AT_ONCE = 1_000_000

# In order of preference: a comma is the likeliest to be part of a cell.
_DELIMITERS = ";\t|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\u00ad]")


def read_delimited(text: str, expected: frozenset[str]) -> Source:
    """The rows of CSV text, split at the delimiter that it declares or that fits it best."""
    line_count = text.count("\n")
    check_size(line_count, 0)
    lines = _lines(text if text.isascii() else _INVISIBLE.sub("", text))
    start = list(islice(lines, 20 * HEADER_SEARCH_ROWS))
    if declared := _SEPARATOR_LINE.fullmatch(start[0]):
        delimiter, start[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(start, candidate, expected))
    check_size(0, text.count(delimiter))

    broken: list[int] = []
    is_long = line_count >= LONG_TABLE
    if is_long:
        batches = _batches(chain(start, lines), delimiter, broken)
    else:
        batches = iter([Batch.of(list(_rows([*start, *lines], delimiter, broken)))])
    top: list[Row] = []
    while len(top) < HEADER_SEARCH_ROWS and (batch := next(batches, None)):
        top += map(Row, *batch)
    header, grid = find_header(top, expected), None
    if header and header.width == 1 and _is_unsplit(top[:HEADER_SEARCH_ROWS][-1]):
        header = None
    if header:
        below = chain([Batch.of(top[header.position + 1 :])], batches)
        grid = grid_of(below, len(headings_in(top[header.position])), packed=is_long)
    elif any(_plain_rows(list(filter(str.strip, start)), mark) for mark in _DELIMITERS):
        broken.clear()  # the quotes are sound: the delimiter was a guess, for want of headings
    # Stray quotes do no harm in a title.
    first_line = top[header.position].number if header else 0
    if damaged := [number for number in broken if number >= first_line]:
        cause = 'a quote (") is not closed at the end of its cell, or the line is too long'
        raise InputError(Problem(f"{cause}: close the quote or remove it", f"line {damaged[0]}"))
    return Source(top, header, "line", delimiter, grid)


def _lines(text: str) -> Iterator[str]:
    """As `text.split("\\n")`, without holding all the lines at once."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while (stop := text.find("\n", start + _CHARACTERS_AT_ONCE)) >= 0:
            yield text[start:stop].split("\n")
            start = stop + 1
        yield text[start:].split("\n")

    return chain.from_iterable(pieces())


def _fit(lines: Sequence[str], delimiter: str, expected: frozenset[str]) -> tuple[int, ...]:
    """How well the first rows form a table when split at `delimiter`. Higher is better."""
    rows = list(islice(_rows(list(lines), delimiter, []), HEADER_SEARCH_ROWS))
    header = find_header(rows, expected)
    if header is None:
        return ()
    data = rows[header.position + 1 :]
    split_share = sum(len(row.cells) > 1 for row in data) / len(data) if data else 1.0
    if header.width == 1 or not split_share:
        return ()
    has_values = any(is_value(cell) for row in data for cell in row.cells)
    return header.matches, split_share > 0.5, has_values


def _is_unsplit(row: Row) -> bool:
    """Whether one cell holds a row of values: no delimiter fitted, as none gave headings."""
    text = cell_text(row.cells[0])
    if len(row.cells) > 1 or is_value(text):
        return False
    return any(sum(map(is_value, text.replace('"', "").split(mark))) > 1 for mark in _DELIMITERS)


def _is_comment(line: str, delimiter: str) -> bool:
    """A name such as `#12` or an error such as `#N/A` at the start of a row is no comment."""
    line = line.lstrip(" ")
    return line.startswith(COMMENT_STARTS) or (line.startswith("#") and delimiter not in line)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _batches(lines: Iterator[str], delimiter: str, broken: list[int]) -> Iterator[Batch]:
    """The same rows as `_rows` gives, but faster."""
    first = 1
    while some := list(islice(lines, _BATCH_LINES)):
        if rows := _plain_rows(some, delimiter):
            yield Batch(range(first, first + len(rows)), rows)
        else:
            yield Batch.of(list(_rows(some, delimiter, broken, first, lines)))
        first += len(some)


def _plain_rows(lines: list[str], delimiter: str) -> list[list[str]] | None:
    """A row for each line, or None if `_rows` might skip, join, change or refuse any."""
    text = "\n".join(lines)
    if "#" in text or "'" in text or '" ' in text:
        return None
    try:
        rows = list(_split(lines, delimiter))
    except csv.Error:
        return None
    is_plain = len(rows) == len(lines) and max(map(len, rows), default=0) <= MAX_COLUMNS
    return rows if is_plain and all(map(str.strip, map("".join, rows))) else None


def _rows(
    lines: list[str], delimiter: str, broken: list[int], first: int = 1, more: Iterable[str] = ()
) -> Iterator[Row]:
    """The rows that are neither empty nor comments. Lines with bad quoting go in `broken`.

    While a quote is open at the end of `lines`, they are extended from `more`.
    """
    space_after_quote = re.compile(rf'(?<!")" +(?={re.escape(delimiter)}|$)')
    row_lines: list[int] = []

    def feed() -> Iterator[str]:
        for index, line in enumerate(lines):
            if row_lines or "#" not in line or not _is_comment(line, delimiter):
                row_lines.append(index)
                yield (space_after_quote.sub('"', line) if '" ' in line else line) + "\n"
            if row_lines and index == len(lines) - 1:
                lines.extend(islice(more, 1))

    reader = _split(feed(), delimiter)
    while True:
        row_lines.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            broken.append(row_lines[0] + first)
            continue
        # Two stray quotes join whole rows into one cell.
        joins_rows = len(row_lines) > 1 and all(
            lines[index].count(delimiter) >= len(cells) - 1 > 0 for index in row_lines
        )
        if joins_rows or len(cells) > MAX_COLUMNS:
            broken.append(row_lines[0] + first)
        elif content := "".join(cells).strip():
            if "'" in content:
                cells = [unguard_formula(cell) for cell in cells]
            yield Row(row_lines[0] + first, cells)
