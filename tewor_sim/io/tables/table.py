"""The one reader for tables in CSV, .xlsx and pandas. `docs/tables.md` says what it accepts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, cached_property
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError, closest, suggestion
from tewor_sim.io.dates import (
    DateOrder,
    Datetimes,
    are_excel_days,
    has_times_of_day,
    holds_dates,
    read_clocks,
    read_dates,
    read_durations,
    read_excel_days,
    sample,
)
from tewor_sim.io.kinds import TABLE, WORKBOOK, binary_kind, text_kind, wrong_kind
from tewor_sim.io.packed import Indices
from tewor_sim.io.tables.cells import (
    BadColumn,
    Cell,
    Row,
    cell_text,
    distinct,
    filled,
    is_number,
    name_key,
    numbered,
    proven_marks,
    quoted,
    read_distinct,
    read_numbers,
    take,
)
from tewor_sim.io.tables.delimited import read_delimited
from tewor_sim.io.tables.layout import (
    MAX_PROBLEMS,
    Column,
    Header,
    Source,
    capped,
    split_columns,
    stated_in_titles,
)
from tewor_sim.io.text import decode_text, file_error, in_file, printable, read_bytes
from tewor_sim.io.units import DURATION
from tewor_sim.language import say

DecimalMark = Literal[",", "."]

FRAME_NAME = "DataFrame"


class Table:
    """The columns of a file. A column's cells are only judged when it is asked for.

    Rows count from 0. A `heading` is one of `headings`, as `find` and `require` return them.
    `notes` tell the user what was skipped or assumed so far.
    """

    def __init__(
        self,
        path: Path,
        source: Source,
        decimal: DecimalMark | None,
        dates: DateOrder | None,
        expected: frozenset[str] = frozenset(),
        skip_notes: bool = False,
    ) -> None:
        self.path = path
        self._columns, self.row_numbers, self.notes = split_columns(source, expected, skip_notes)
        self.headings = [column.heading for column in self._columns]
        self.stated = stated_in_titles(source)
        self._row_word = source.row_word
        self._is_comma_separated = source.delimiter == ","
        self._decimal = decimal
        self._date_order = dates
        self._datetimes: dict[tuple[str, str | None], Datetimes] = {}
        self._rows: Indices | None = None
        self._parts: dict[str, Column] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def only(self, rows: Iterable[int]) -> "Table":
        """The table with just these rows, so that the cells in the others are not judged."""
        kept = rows if isinstance(rows, np.ndarray) else np.fromiter(rows, np.intp)
        if len(kept) == len(self) and (kept == np.arange(len(self))).all():
            return self
        part = copy(self)
        part._rows = kept if self._rows is None else self._rows[kept]
        part.row_numbers = self.row_numbers[kept]
        part._datetimes, part._parts = {}, {}
        return part

    def add_column(self, heading: str, text: str) -> None:
        """One with `text` in every row of a whole table."""
        keys = frozenset({name_key(heading)})
        self._columns.append(Column(heading, heading, None, keys, [text] * len(self)))
        self.headings.append(heading)

    def row(self, row: int) -> tuple[str, ...]:
        """All that stands in a row, unjudged."""
        index = row if self._rows is None else int(self._rows[row])
        return tuple(cell_text(column.cells[index]) for column in self._columns)

    def labels(self) -> dict[str, str]:
        """Each heading as it is written in full, with the unit from the row below it."""
        return {
            c.heading: c.written if (c.unit or "") in c.written else f"{c.written} ({c.unit})"
            for c in self._columns
        }

    def find(self, *names: str) -> str | None:
        """The heading that is one of `names`, whatever its case, spaces, underscores and unit."""
        keys = {name_key(name) for name in names}
        found = [column for column in self._columns if keys & column.keys]
        return self._only(found).heading if found else None

    def require(self, *names: str) -> str:
        """As `find`, for a column that must be there."""
        if (heading := self.find(*names)) is not None:
            return heading
        alike = next(filter(None, (closest(name, self.headings) for name in names)), None)
        if alike:
            mend = f"if {quoted(alike)} is meant, rename it"
        else:
            shown = ", ".join(map(quoted, self.headings[:25]))
            mend = f"add it, or rename one of {shown}{', ...' if len(self.headings) > 25 else ''}"
        raise file_error(self.path, f"there is no column {' or '.join(map(quoted, names))}: {mend}")

    def unit(self, heading: str) -> str | None:
        """The unit in the heading or in the row below it, as it is written."""
        return self._column(heading).unit

    def place(self, row: int, heading: str | None = None) -> str:
        """Where a row or cell stands in the file, such as "line 7, column `Q`"."""
        line = f"{self._row_word} {self.row_numbers[row]}"
        return line if heading is None else f"{line}, column {quoted(heading)}"

    def texts(self, heading: str) -> list[str]:
        """The cells without the spaces around them. Show them through `printable`."""
        texts, codes = self.categories(heading)
        return [texts[code] for code in codes.tolist()]

    def categories(self, heading: str) -> tuple[list[str], Indices]:
        """Each of `texts` once, and which of those stands in each row. Suits a long table."""
        with self._cells(heading) as cells:
            texts, codes = read_distinct(cells, _text)
        texts, merged = numbered(texts)
        return texts, merged[codes]

    def shown(self, heading: str) -> tuple[list[str], Indices]:
        """As `categories`, but an error of Excel's is text like any other."""
        cells, codes = distinct(self._column(heading).cells)
        return list(map(_text, cells)), codes

    def sample(self, heading: str) -> list[str]:
        """Some of `texts` that are not blank, from all over the column, with the first."""
        return list(filter(None, map(_text, sample(self._column(heading).cells))))

    def is_blank(self, heading: str) -> bool:
        """Whether the whole column is."""
        return not any(map(cell_text, filled(self._column(heading).cells)))

    def numbers(self, heading: str, *, allow_blank: bool = False) -> NDArray[np.float64]:
        """Finite numbers, with NaN for a blank cell if that is allowed."""
        return self._read_numbers(heading, allow_blank=allow_blank, allow_limits=False)[0]

    def limited_numbers(
        self, heading: str, *, allow_blank: bool = False
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """As `numbers`, and which are below a detection limit: `<3` gives 3 and True."""
        return self._read_numbers(heading, allow_blank=allow_blank, allow_limits=True)

    def holds_dates(self, heading: str) -> bool:
        """Whether the column is meant as dates. `dates` may still refuse some of its cells."""
        return holds_dates(self._column(heading).cells)

    def has_times_of_day(self, heading: str) -> bool:
        """Whether any of the dates has a time other than midnight."""
        return has_times_of_day(self._column(heading).cells)

    def excel_dates(self, heading: str) -> NDArray[np.datetime64] | None:
        """The dates, if a column of times holds Excel's day numbers and names no unit of time."""
        texts = self.sample(heading)
        if DURATION.knows(self.unit(heading) or "") or not texts or not all(map(is_number, texts)):
            return None
        if not are_excel_days(numbers := self.numbers(heading)):
            return None
        with self._cells(heading):
            dates = read_excel_days(numbers)
        note = say(
            "{column} is read as Excel's day numbers: {number:.10g} is {date}",
            column=quoted(heading),
            number=numbers[0],
            date=f"{dates[0].item():%Y-%m-%d %H:%M}",
        )
        self.notes += [] if note in self.notes else [note]
        return dates

    def dates(self, heading: str, clock_heading: str | None = None) -> NDArray[np.datetime64]:
        """Dates with their times, which may stand in the column `clock_heading`.

        Times that state an offset from UTC are converted to UTC.
        """
        return self._read_datetimes(heading, clock_heading).values.copy()

    def has_time_zone(self, heading: str, clock_heading: str | None = None) -> bool:
        """Whether the cells state an offset from UTC, so that `dates` gives UTC."""
        return self._read_datetimes(heading, clock_heading).has_time_zone

    def clock_durations(self, heading: str) -> NDArray[np.float64] | None:
        """Seconds, if the column holds elapsed times as h:mm or h:mm:ss."""
        with self._cells(heading) as cells:
            return read_durations(cells)

    def _only(self, found: list[Column]) -> Column:
        if len(found) > 1:
            names = " and ".join(quoted(column.written) for column in found[:MAX_PROBLEMS])
            raise file_error(
                self.path, f"the columns {names} stand for the same: remove or rename all but one"
            )
        return found[0]

    def _whole_column(self, heading: str) -> Column:
        found = [column for column in self._columns if column.heading == heading]
        return self._only(found) if found else self._whole_column(self.require(heading))

    def _column(self, heading: str) -> Column:
        column = self._whole_column(heading)
        if self._rows is None:
            return column
        if heading not in self._parts:
            self._parts[heading] = replace(column, cells=take(column.cells, self._rows))
        return self._parts[heading]

    @contextmanager
    def _cells(self, heading: str) -> Iterator[Sequence[Cell]]:
        """The cells of a column. Bad ones found in the block are reported with their places."""
        try:
            yield self._column(heading).cells
        except BadColumn as error:
            what = f"bad cells in column {quoted(heading)}"
            refusal = capped(error.reasons, lambda row: self.place(row, heading), what)
            raise refusal.in_file(printable(str(self.path))) from None

    def _read_datetimes(self, heading: str, clock_heading: str | None) -> Datetimes:
        if (heading, clock_heading) not in self._datetimes:
            clocks = None
            if clock_heading is not None:
                with self._cells(clock_heading) as cells:
                    clocks = read_clocks(cells)
            with self._cells(heading) as cells:
                column = self._whole_column(heading)
                label = f"{column.written} {column.unit or ''} {self.stated.get('date format', '')}"
                read = read_dates(cells, self._date_order, clocks, label)
            self._datetimes[heading, clock_heading] = read
        return self._datetimes[heading, clock_heading]

    def _read_numbers(
        self, heading: str, *, allow_blank: bool, allow_limits: bool
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        with self._cells(heading) as cells:

            @cache
            def find_mark(written_mark: str) -> str | None:
                marks = proven_marks(cells)
                # One mistyped 1,5 must not make a thousand of 1.234: the whole file has to agree.
                if marks != {written_mark}:
                    marks |= self._marks_in_file
                    marks |= proven_marks(self._whole_column(heading).cells)
                    if self._is_comma_separated and written_mark == ".":
                        marks.add(".")
                return next(iter(marks)) if len(marks) == 1 else None

            return read_numbers(cells, self._decimal, find_mark, allow_blank, allow_limits)

    @cached_property
    def _marks_in_file(self) -> set[str]:
        """The decimal marks that columns of numbers prove. A code 2.1 among names proves none."""
        marks: set[str] = set()
        for column in self._columns:
            first_filled = islice(filter(cell_text, filled(column.cells)), 100)
            if all(map(is_number, first_filled)):
                marks |= proven_marks(column.cells)
        return marks


def _text(cell: Cell) -> str:
    return cell_text(cell).replace("\u00a0", " ")


def read_table(
    path: Path,
    *,
    expect: Iterable[str] = (),
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    skip_notes: bool = False,
) -> Table:
    """Read a CSV or .xlsx file, whatever its extension.

    `expect` are headings that help to find the header row and the sheet. `sheet`, `decimal`
    and `dates` settle what the file leaves open. `skip_notes` is for a time series, where a
    row of words is a logger's note. In other tables it may be a row that lacks its values.
    """
    for option, value, choices in (("decimal", decimal, DecimalMark), ("dates", dates, DateOrder)):
        if value is not None and value not in get_args(choices):
            mend = suggestion(value, get_args(choices))
            raise file_error(path, f"the option `{option}` cannot be {quoted(value)}: {mend}")
    expected = frozenset(map(name_key, expect))
    with in_file(printable(str(path))):
        source = _read_source(path, sheet, expected)
        return Table(path, source, decimal, dates, expected, skip_notes)


def table_in_text(path: Path, text: str, *, expect: Iterable[str]) -> Table:
    """For the text of a file that had to be mended first."""
    return Table(path, read_delimited(text, frozenset(map(name_key, expect))), None, None)


def _read_source(path: Path, sheet: str | None, expected: frozenset[str]) -> Source:
    content = read_bytes(path)
    if (kind := binary_kind(content)) == WORKBOOK:
        from tewor_sim.io.tables.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(content, sheet, expected)
    if kind is None:
        text = decode_text(content, path)
        kind = text_kind(text) or TABLE
    if kind != TABLE:
        raise file_error(path, wrong_kind(kind, TABLE.name))
    del content
    if sheet is not None:
        raise InputError("a text file has no sheets: leave out the option `sheet`")
    return read_delimited(text, expected)


def read_frame(frame: Any, decimal: DecimalMark | None, dates: DateOrder | None) -> Table:
    """An index that has a name or holds times is a column too. Messages count rows from 0."""
    import pandas

    if not isinstance(frame, pandas.DataFrame):
        raise InputError(f"a {type(frame).__name__} is no table: give a path or a DataFrame")
    if isinstance(frame.index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
        frame = frame.rename_axis(frame.index.name or "time")
    if any(name and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    headings = [str(heading) for heading in frame.columns]
    rows = [Row(-1, headings)]
    for number, values in enumerate(frame.astype(object).itertuples(index=False)):
        rows.append(Row(number, ["" if pandas.isna(v) is True else _cell(v) for v in values]))
    header = Header(0, 0, len(headings)) if any(map(str.strip, headings)) else None
    with in_file(FRAME_NAME):
        return Table(Path(FRAME_NAME), Source(rows, header, "row"), decimal, dates)


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) != float("inf") else str(value)
