"""Splitting delimited text into rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.cells import COMMENT_STARTS, Row, check_size, unguard_formula
from tewor_sim.io.tables.layout import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    Source,
    find_header,
    is_value,
)

# In order of preference: a comma is the likeliest to be part of a cell.
_DELIMITERS = ";\t|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\u00ad]")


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
        raise InputError(
            Problem(
                'a quote (") is not closed at the end of its cell, or the line is too long: '
                "close the quote or remove it",
                f"line {damaged[0]}",
            )
        )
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
