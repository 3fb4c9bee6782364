"""Reading the rows of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.tables.cells import (
    COMMENT_STARTS,
    Cell,
    Row,
    Unusable,
    cell_text,
    check_size,
    quoted,
)
from tewor_sim.io.tables.layout import HEADER_SEARCH_ROWS, Source, find_header
from tewor_sim.io.text import printable

MAX_UNPACKED_BYTES = 800_000_000

_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_MERGED = Unusable("", "the cell is merged with another: unmerge them and fill in each")
_UNCALCULATED = Unusable(
    "=", "the formula has no stored result: open the workbook in Excel and save it again"
)


def read_workbook(content: bytes, sheet_name: str | None, expected: frozenset[str]) -> Source:
    """The rows of the sheet called `sheet_name`, or else of the one sheet with such a table."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not affect the values.
            warnings.simplefilter("ignore", UserWarning)
            return _read(content, sheet_name, expected)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook makes openpyxl fail in any way
        raise InputError(
            "this is not an .xlsx workbook, or it is damaged: "
            "open it in Excel and save it as .xlsx or CSV"
        ) from error


def _read(content: bytes, sheet_name: str | None, expected: frozenset[str]) -> Source:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} "
                "MB: save the sheet that is needed as CSV"
            )
        # Programs that cannot calculate store 0 for each formula and ask Excel to do it.
        zeros_are_stand_ins = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
    sheet = _choose_sheet(_open(content, data_only=True).worksheets, sheet_name, expected)
    # In read-only mode openpyxl has no public way to tell of formulas or merged cells.
    with sheet._get_source() as source:
        xml = source.read()
    has_formulas, merged = bool(_FORMULA_TAG.search(xml)), _MERGED_RANGE.findall(xml)
    del xml
    formulas = _open(content, data_only=False)[sheet.title] if has_formulas else None
    rows = list(_rows(sheet, formulas, zeros_are_stand_ins))
    _mark_merged(rows, merged)
    return Source(rows, find_header(rows, expected), f"sheet {quoted(sheet.title)}, row")


def _open(content: bytes, *, data_only: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state too small a range
    return book


def _choose_sheet(sheets: list[Any], name: str | None, expected: frozenset[str]) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        mend = printable(suggestion(name, (sheet.title for sheet in sheets)))
        raise InputError(f"there is no sheet {quoted(name)}: {mend}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    scores = {}
    for sheet in visible:
        top = list(islice(_rows(sheet), HEADER_SEARCH_ROWS))
        if header := find_header(top, expected):
            # One expected word may stand in a sheet of notes, but two make a rival table.
            is_table = header.width > 1 and header.position < len(top) - 1
            scores[sheet] = (is_table, min(header.matches, 2))
    best = [sheet for sheet, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        titles = ", ".join(quoted(sheet.title) for sheet in best)
        raise InputError(f"several sheets hold a table: set the option `sheet` to one of {titles}")
    return (best or visible)[0]


def _rows(sheet: Any, formulas: Any = None, zeros_are_stand_ins: bool = False) -> Iterator[Row]:
    """The rows that are neither empty nor comments. `formulas` is the same sheet, uncalculated."""
    formula_rows = formulas.iter_rows() if formulas is not None else None
    cell_count = 0
    for number, stored in enumerate(sheet.iter_rows(), 1):
        cell_count += len(stored)
        check_size(number, cell_count)
        cells = [_cell(cell) for cell in stored]
        for index, formula in enumerate(next(formula_rows) if formula_rows else ()):
            result = stored[index]
            is_missing = result.value is None and result.data_type != "str"
            if formula.data_type == "f" and (
                is_missing or (zeros_are_stand_ins and result.value == 0)
            ):
                cells[index] = _UNCALCULATED
        filled = list(islice((cell for cell in cells if cell_text(cell)), 2))
        is_comment = len(filled) == 1 and cell_text(cells[0]).startswith(COMMENT_STARTS)
        if filled and not is_comment:
            yield Row(number, cells)


def _cell(stored: Any) -> Cell:
    value = stored.value
    if value is None:
        return ""
    if stored.data_type == "e":
        return Unusable(value, f"the cell holds the error {quoted(value)}: correct it in Excel")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # 50% is stored as 0.5, and either may be meant.
        style = stored.number_format
        if "%" in style and "%" in _LITERAL_IN_FORMAT.sub("", style):
            return f"{100 * value:.12g}%"
        return float(value)
    if isinstance(value, time | timedelta) or (isinstance(value, datetime) and value.year <= 1900):
        return _clock_text(to_excel(value))  # 25:00 is stored as 01:00 on 1 January 1900
    return value if isinstance(value, datetime) else str(value)


def _clock_text(days: float) -> str:
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    text = f"{'-' if days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return text.removesuffix(".000")


def _mark_merged(rows: list[Row], ranges: list[bytes]) -> None:
    """Keep the hidden part of a merged cell from passing for a blank one."""
    positions = {row.number: position for position, row in enumerate(rows)}
    last_row = max(positions, default=0)
    widest = max((len(row.cells) for row in rows), default=0)
    for cell_range in ranges:
        left, top, right, bottom = range_boundaries(cell_range.decode())
        right = min(right, widest)
        for number in range(top, min(bottom, last_row) + 1):
            if number in positions:
                cells = list(rows[positions[number]].cells)
                cells += [""] * (right - len(cells))
                for index in range(left if number == top else left - 1, right):
                    cells[index] = cells[index] if cell_text(cells[index]) else _MERGED
                rows[positions[number]] = Row(number, cells)
