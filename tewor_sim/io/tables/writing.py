"""Writing tables that open properly in Excel and that `read_table` reads back.

These write straight to `path`: take it from `staged_folder` or `staged_file`.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError
from tewor_sim.io.tables.cells import guard_formula, quoted
from tewor_sim.io.text import printable
from tewor_sim.io.units import AMBIGUOUS_NUMBER

CsvStyle = Literal["international", "dutch"]
Columns = Mapping[str, Sequence[Any] | NDArray[Any]]
_Value = str | bool | int | float | datetime | None

EXCEL_ROWS = 1_048_576
EXCEL_COLUMNS = 16_384

_DELIMITER_AND_MARK = {"international": (",", "."), "dutch": (";", ",")}
_NEEDS_QUOTES = re.compile(r'[",;|]|^#|^sep=', re.IGNORECASE)
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")
_BLOCK_ROWS = 10_000


def write_csv(path: Path, columns: Columns, style: CsvStyle = "international") -> None:
    """Write equally long columns under their headings, with up to 10 significant digits."""
    delimiter, mark = _DELIMITER_AND_MARK[style]
    _row_count(columns)
    # Without the byte-order mark, Excel takes the file for Windows-1252.
    with path.open("w", encoding="utf-8-sig", newline="\r\n") as file:
        file.write(delimiter.join(_csv_cell(heading, mark) for heading in columns) + "\n")
        for start in range(0, _row_count(columns), _BLOCK_ROWS):
            blocks = (_csv_cells(v[start : start + _BLOCK_ROWS], mark) for v in columns.values())
            file.write("\n".join(map(delimiter.join, zip(*blocks, strict=True))) + "\n")


def write_xlsx(path: Path, sheets: Mapping[str, Columns]) -> None:
    """Write a workbook with a sheet for each table."""
    from openpyxl import Workbook  # slow to import

    for name, columns in sheets.items():
        rows = _row_count(columns)
        if rows >= EXCEL_ROWS or len(columns) > EXCEL_COLUMNS:
            raise InputError(
                f"sheet {quoted(name)} would have {rows:,} rows and {len(columns):,} columns, and "
                f"Excel holds at most {EXCEL_ROWS - 1:,} and {EXCEL_COLUMNS:,}: "
                "ask for less output, or for CSV"
            )
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for name, columns in sheets.items():
            # Excel allows 31 characters, and openpyxl numbers names that end up the same.
            title = _NOT_IN_SHEET_NAME.sub("_", printable(name)[:31])
            _fill_sheet(book.create_sheet(title[:28] if title in book else title), columns)
        book.save(file)


def write_workbook(path: Path, tables: Mapping[str, Columns]) -> None:
    """Like `write_xlsx`, but a table that is too long for one sheet goes on in the next.

    The sheets' names leave out a first word that they share with the file's.
    """
    rows, prefix = EXCEL_ROWS - 1, path.stem.partition("_")[0] + "_"
    sheets = {
        name.removeprefix(prefix) + (f" {start // rows + 1}" if start else ""): {
            heading: values[start : start + rows] for heading, values in columns.items()
        }
        for name, columns in tables.items()
        for start in range(0, max(_row_count(columns), 1), rows)
    }
    write_xlsx(path, sheets)


def _fill_sheet(sheet: Any, columns: Columns) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type = "s"  # openpyxl takes =1+1 for a formula and #N/A for an error
        return cell

    first_rows = [tuple(columns), *islice(_rows(columns), 200)]
    for number, values in enumerate(zip(*first_rows, strict=True), 1):
        longest = max(len(_csv_cell(value, ".")) for value in values)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 10), 60)
    sheet.freeze_panes = "A2"
    header = [text_cell(heading) for heading in columns]
    for cell in header:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in _rows(columns):
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])


def _row_count(columns: Columns) -> int:
    lengths = {len(values) for values in columns.values()}
    if len(lengths) != 1:
        raise ValueError(f"a table needs columns of one length, not {sorted(lengths)}")
    return lengths.pop()


def _rows(columns: Columns) -> Iterator[tuple[_Value, ...]]:
    """The rows as plain values, converted a block at a time to spare memory."""
    for start in range(0, _row_count(columns), _BLOCK_ROWS):
        blocks = (_plain_values(values[start : start + _BLOCK_ROWS]) for values in columns.values())
        yield from zip(*blocks, strict=True)


def _plain_values(values: Sequence[Any] | NDArray[Any]) -> list[_Value]:
    if isinstance(values, np.ndarray) and values.dtype.kind != "m":
        values = (_whole_seconds(values) if values.dtype.kind == "M" else values).tolist()
    return [_plain_value(value) for value in values]


def _whole_seconds(datetimes: Any) -> Any:
    return (datetimes + np.timedelta64(500, "ms")).astype("datetime64[s]")


def _plain_value(value: object) -> _Value:
    if isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        value = (_whole_seconds(value) if isinstance(value, np.datetime64) else value).item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is None or isinstance(value, float | str | int | datetime):
        return value
    raise TypeError(f"a table cannot hold a {type(value).__name__}")


def _csv_cells(values: Sequence[Any] | NDArray[Any], mark: str) -> list[str]:
    """Names, times and defaults recur down a long table, and are put into words once."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiU":
        distinct, numbers = np.unique(values, return_inverse=True)
        texts = [_csv_cell(value, mark) for value in _plain_values(distinct)]
        return [texts[k] for k in numbers.tolist()]

    @lru_cache(None, typed=True)
    def cell(value: object) -> str:
        return _csv_cell(_plain_value(value), mark)

    if isinstance(values, np.ndarray) or not {*map(type, values)} <= {str, float, int}:
        return [_csv_cell(value, mark) for value in _plain_values(values)]
    return list(map(cell, values))


def _csv_cell(value: _Value, mark: str) -> str:
    if isinstance(value, float):
        text = f"{value + 0.0:.10g}".replace(".", mark)  # adding 0.0 turns -0 into 0
        # A fourth decimal keeps 1,234 from being read as a thousand and more.
        return text + "0" if AMBIGUOUS_NUMBER.fullmatch(text) else text
    if isinstance(value, str):
        text = guard_formula(printable(value).strip())
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else str(value).lower()
