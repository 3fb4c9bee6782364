"""The layout of a table: which rows hold headings, units, data and notes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import is_date_or_clock
from tewor_sim.io.packed import Indices, Packed
from tewor_sim.io.tables.cells import (
    Cell,
    Row,
    cell_text,
    filled,
    is_number,
    is_unit,
    name_key,
    quoted,
    split_unit,
    without_brackets,
)
from tewor_sim.io.tables.grid import Batch, Grid, grid_of
from tewor_sim.io.text import printable
from tewor_sim.language import labelled, say

HEADER_SEARCH_ROWS = 100
MAX_COLUMNS = 16_384
MAX_PROBLEMS = 10
_NO_UNIT = frozenset(
    {"", "-", "unit", "units", "eenheid", "eenheden", "text", "tekst", "date", "datum"}
)
_TOTAL_WORDS = frozenset({"total", "totals", "totaal", "eindtotaal", "gemiddelde", "average"})
# A note that may change what the rows below it mean.
_SETTING = re.compile(
    r"(?:units?|eenhe(?:id|den)|time ?zone|tijdzone|utc offset|station|site|location|locatie"
    r"|meetpunt|parameter)\b(?: ?\w+)? ?(?:[:=]|$)",
    re.IGNORECASE,
)
# What a title may state for the whole table, as the exports of waterinfo.be do.
_STATEMENTS = {
    "unit": r"units?|eenheid|ts_unit(?:symbol|name)|unit symbol",
    "parameter": r"parameter|grootheid|station ?parameter[ _]name",
    "time zone": r"time ?zone|tijdzone",
    "date format": r"date ?format|datum ?(?:formaat|notatie)",
}
_WORDS_AFTER_TIME = re.compile(r"(.*\d:\d\d)[ :-]+[^\W\d]{4,}\D*")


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
    """The rows of a file. `row_word` is what a message calls one, such as "line".

    If `grid` holds all that stands below the headings, `rows` may be the first ones alone.
    """

    rows: list[Row]
    header: Header | None
    row_word: str
    delimiter: str | None = None
    grid: Grid | None = None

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
        are_units = sum(map(_is_surely_unit, words)) >= max(2, len(words) / 2)
        if best and best.position == position - 1 and best.width >= len(cells) and are_units:
            continue
        neighbour = position + 1 if position + 1 < len(rows) else position - 1
        if neighbour >= 0 and _continues_dates(rows[position], rows[neighbour]):
            continue
        below = range(position + 1, min(position + 3, len(top)))
        next_data = next((i for i in below if not all(map(_is_unit_cell, top[i]))), None)
        above_values = next_data is not None and value_counts[next_data] == len(top[next_data])
        rank = (matches, only_words, not words[0].endswith(":"), len(cells), above_values)
        if best_rank is None or rank > best_rank:
            best, best_rank = Header(position, matches, len(cells)), rank
    return best


def _continues_dates(row: Row, other: Row) -> bool:
    """Whether both have a date in one column. Then an `O2` in `row` is no heading, but data."""
    pairs = zip(row.cells, other.cells, strict=False)
    return any(all(is_value(cell) and not is_number(cell) for cell in pair) for pair in pairs)


def headings_in(header: Row) -> list[str]:
    written = [" ".join(cell_text(cell).split()) for cell in header.cells]
    while not written[-1]:
        written.pop()
    return written


def stated_in_titles(source: Source) -> dict[str, str]:
    """Rows such as `Eenheid: mg/l` or `#ts_unitsymbol;m³/s` above the headings."""
    stated = {}
    for row in source.rows[: source.header.position if source.header else 0]:
        text = "\t".join(filter(None, map(cell_text, row.cells)))
        for what, names in _STATEMENTS.items():
            if match := re.fullmatch(rf"#?(?:{names}) ?[:=\t]\s*([^\t]+)", text, re.I):
                stated[what] = match[1]
    return stated


def split_columns(
    source: Source, expected: frozenset[str], skip_notes: bool
) -> tuple[list[Column], Indices, list[str]]:
    """The columns that are not empty, the number of each row of data, and what was skipped."""
    if source.header is None:
        raise InputError(
            "the table has no row of headings: put a row that names the columns above the values, "
            "without a `#` in front"
        )
    below = source.header.position + 1
    above, header = source.rows[:below], source.rows[below - 1]
    written = headings_in(header)
    grid = source.grid
    if grid is None:
        grid = grid_of([Batch.of(source.rows[below:])], len(written))
    units: list[str] = []
    first = grid.first(HEADER_SEARCH_ROWS)
    if first and not grid.is_cut[0] and _is_units_row(first[0], first[1:]):
        units = [without_brackets(cell_text(cell)) for cell in first[0].cells]
        above, grid = [*above, first[0]], grid.without([0])
    names = expected.union(*map(_keys, filter(None, written))) if skip_notes else None
    grid, notes = _without_interruptions(grid, above, header, names, source)
    place = source.place(header.number)
    if not len(grid):
        raise InputError(Problem("there are no rows below the headings: add the values", place))
    _refuse_earlier_table(source.rows[: below - 1], header, grid.row(0), source)
    _refuse_long_rows(grid, header, source)
    _refuse_notes_and_totals(grid, source)

    named: list[tuple[str, str, str | None, Sequence[Cell]]] = []
    for index, (text, cells) in enumerate(zip(written, grid.columns, strict=True)):
        if text or any(map(cell_text, filled(cells))):
            text = text or f"column {index + 1}"
            unit_below = units[index] if units else ""
            named.append((text, *_name_and_unit(text, unit_below, place), cells))
    uses = Counter(name_key(name) for _, name, _, _ in named)
    columns = [
        # `O2 (mg/l)` and `O2 (%)` can only be told apart with their units.
        Column(name if uses[name_key(name)] == 1 else text, text, unit, _keys(text), cells)
        for text, name, unit, cells in named
    ]
    return columns, grid.numbers, notes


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
    if any(map(is_value, row.cells)):
        return False

    def is_above_values(index: int) -> bool:
        return any(is_value(other.cells[index]) for other in below if index < len(other.cells))

    # Beside a familiar unit, any word above values is one too.
    return any(
        _is_surely_unit(text) and is_above_values(k) for k, text in enumerate(texts)
    ) and all(_is_unit_cell(text) or is_above_values(k) for k, text in enumerate(texts))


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


def _without_interruptions(
    grid: Grid, above: Sequence[Row], header: Row, names: frozenset[str] | None, source: Source
) -> tuple[Grid, list[str]]:
    """Without repeated headings and, if the `names` of headings are given, a logger's notes."""
    column = _leading_column(grid)
    repeats = {_spelling(row) for row in above if row.number >= header.number}
    titles = {_spelling(row) for row in above}
    headings, notes = [], []
    for index in _without_digit(grid.columns[column or 0]):
        row = grid.row(index)
        spelling = None if grid.is_cut[index] else _spelling(row)
        if spelling in repeats:
            headings.append(index)
            continue
        if names is None or column is None or is_value(row.cells[column]):
            continue
        if spelling not in titles:
            if cause := _change_in(row, names):
                message = (
                    f"{cause} than {source.place(header.number)}, so the rows below may mean "
                    "something else: split the file here, or remove this row if they do not"
                )
                raise InputError(Problem(message, source.place(row.number)))
            if not _is_note(row):
                continue
        notes.append(index)
    if names is not None and column is not None and len(grid.columns) > 1:
        for index in np.setdiff1d(np.flatnonzero(grid.lengths == 1), notes).tolist():
            dated = _WORDS_AFTER_TIME.fullmatch(cell_text(grid.columns[0][index]))
            notes += [index] if dated and is_value(dated[1]) else []

    def place(rows: list[int]) -> str:
        return labelled(source.place(grid.numbers[min(rows)]))

    told: list[str] = []
    if headings:
        told.append(
            say(
                "skipped {count} × a repeated row of headings or units, first in {place}",
                count=len(headings),
                place=place(headings),
            )
        )
    if notes:
        told.append(
            say(
                "skipped {count} × a note among the rows, first in {place}: {note}",
                count=len(notes),
                place=place(notes),
                note=quoted(" ".join(map(cell_text, grid.row(min(notes)).cells))),
            )
        )
    return grid.without(headings + notes), told


def _leading_column(grid: Grid) -> int | None:
    """The column that tells rows of data from others: the first with times, or else numbers."""
    rows = grid.first(HEADER_SEARCH_ROWS)
    for is_wanted in (lambda cell: is_value(cell) and not is_number(cell), is_number):
        for index in range(len(grid.columns)):
            if rows and sum(is_wanted(row.cells[index]) for row in rows) >= len(rows) / 3:
                return index
    return None


def _without_digit(cells: Sequence[Cell]) -> list[int]:
    """The rows whose cell is text that does not start with a digit."""
    if isinstance(cells, Packed):
        return np.flatnonzero(~cells.start_with_digit()).tolist()
    return [
        k for k, cell in enumerate(cells) if isinstance(cell, str) and not "0" <= cell[:1] <= "9"
    ]


def _spelling(row: Row) -> str:
    return "\n".join(name_key(cell_text(cell)) for cell in row.cells).rstrip("\n")


def _change_in(row: Row, names: frozenset[str]) -> str | None:
    """What a row without a time says anew, if it is more than a note."""
    texts = list(filter(None, map(cell_text, row.cells)))
    if texts and _SETTING.match(texts[0]):
        return f"{quoted(' '.join(texts))} may state another place, unit or clock"
    if not texts or any(map(is_value, row.cells)):
        return None
    if len(texts) == 1:
        # Headings that have another delimiter are left in one cell.
        texts = re.split(r"[;,\t|]", texts[0])
    has_unit = any(is_unit(split_unit(text)[1] or without_brackets(text)) for text in texts)
    has_name = len(texts) > 1 and any(names & _keys(text) for text in texts)
    is_as_wide = len(row.cells) > 2 and all(map(cell_text, row.cells))
    return "this row has other headings or units" if has_unit or has_name or is_as_wide else None


def _is_note(row: Row) -> bool:
    """Words, or a label with its figure. Any other row with a value may be damaged data."""
    texts = list(filter(None, map(cell_text, row.cells)))
    if texts and texts[0].endswith(":"):
        return True
    has_figures = len(texts) == 1 and re.search(r"^\W*\d|\d[;\t|]|[;\t|]\d", texts[0])
    return not has_figures and not any(map(is_value, row.cells))


def _refuse_earlier_table(titles: Sequence[Row], header: Row, first: Row, source: Source) -> None:
    """Where headings come twice and the later ones fit better, the first rows are no titles."""
    names = {name_key(split_unit(text)[0]) for text in headings_in(header) if text}
    is_headed = False
    for row in titles:
        cells = [cell for cell in row.cells if cell_text(cell)]
        is_data = len(cells) > 1 and is_value(cells[0]) and any(map(is_number, cells[1:]))
        if is_data and (is_headed or _continues_dates(row, first)):
            message = (
                f"these headings are not those of the values above, from {source.place(row.number)}"
                ": split the file here, or remove the rows that are not wanted"
            )
            raise InputError(Problem(message, source.place(header.number)))
        is_headed |= len(cells) > 1 and any(names & _keys(cell_text(cell)) for cell in cells)


def _refuse_long_rows(grid: Grid, header: Row, source: Source) -> None:
    # A decimal comma between commas also shifts a row whose last cell is blank.
    longest = MAX_COLUMNS
    if source.delimiter == ",":
        longest = max(len(header.cells), grid.lengths.min())
    long_rows = grid.numbers[(grid.lengths > longest) | grid.is_cut].tolist()
    if not long_rows:
        return
    mend = "give each column a heading, or remove the extra cells"
    if source.delimiter == ",":
        mend += "; decimal commas need semicolons between the cells"
    message = f"this row has more cells than {source.place(header.number)} has headings: {mend}"
    raise capped(dict.fromkeys(long_rows, message), source.place, "rows with too many cells")


def _refuse_notes_and_totals(grid: Grid, source: Source) -> None:
    """In a table of names, these would pass for one more row."""
    reasons = {}
    if source.delimiter and len(grid.columns) > 1:
        reason = (
            f"this line has no {quoted(printable(source.delimiter))} between cells, unlike the "
            "headings: complete it, or put `# ` in front if it is a note"
        )
        reasons = dict.fromkeys(grid.numbers[grid.lengths == 1].tolist(), reason)
    last = grid.row(len(grid) - 1)
    if (label := cell_text(last.cells[0])).lower().rstrip(":") in _TOTAL_WORDS:
        reasons[last.number] = f"{quoted(label)} sums up the other rows: remove this row"
    if reasons:
        raise capped(reasons, source.place, "lines that are not rows of the table")
