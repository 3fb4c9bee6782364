import re
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from openpyxl import Workbook

from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import read_table


@pytest.fixture
def path(tmp_path: Path) -> Path:
    return tmp_path / "book.xlsx"


def book_of(**sheets: list[list[Any]]) -> Any:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def edit_xml(path: Path, old: bytes, new: bytes) -> None:
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    # openpyxl writes an empty value in another way where lxml is installed.
    members = {name: re.sub(rb"<v></v>|<v/>", b"<v />", xml) for name, xml in members.items()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def test_typed_cells_below_a_title(path: Path) -> None:
    rows = [
        ["Overflow"],
        [],
        [None, "day", "clock", "elapsed", "Q", "name"],
        [None, None, None, None, "l/s"],
        [None, date(2024, 4, 3), time(14, 30), timedelta(hours=36), 1.234, 7],
        ["# checked"],
        [None, date(2024, 4, 4), time(0), datetime(1900, 1, 1, 1), "2,5", "pond"],
    ]
    book_of(data=rows).save(path)
    table = read_table(path)
    datetimes = [datetime(2024, 4, 3, 14, 30), datetime(2024, 4, 4)]
    assert table.dates("day", "clock").tolist() == datetimes
    np.testing.assert_equal(table.clock_durations("elapsed"), [36 * 3600, 25 * 3600])
    assert (table.numbers("Q").tolist(), table.unit("Q")) == ([1.234, 2.5], "l/s")
    assert table.texts("name") == ["7", "pond"]
    assert table.place(1, "Q") == "sheet `data`, row 7, column `Q`"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=1+1", "no stored result"),
        ("#DIV/0!", "holds the error `#DIV/0!`"),
        (True, "not a number"),
        (date(2024, 5, 1), "not a number"),
        ("1.234", "option `decimal`"),
    ],
)
def test_bad_cells_spoil_only_their_column(path: Path, cell: object, cause: str) -> None:
    book_of(data=[["day", "bod"], [1, cell], [2, 0.5]]).save(path)
    table = read_table(path)
    assert table.numbers("day").tolist() == [1, 2]
    with pytest.raises(InputError, match=f"row 2, column `bod`: .*{cause}"):
        table.numbers("bod", allow_blank=True)


def test_formulas_count_by_their_stored_result(path: Path) -> None:
    book_of(data=[["day", "bod"], [1, "=1+1"], [2, '=""'], [3, "=2+2"]]).save(path)
    edit_xml(path, b"<f>1+1</f><v />", b"<f>1+1</f><v>2</v>")
    edit_xml(path, b'r="B3"', b'r="B3" t="str"')
    edit_xml(path, b"<f>2+2</f><v />", b"<f>2+2</f><v>0</v>")
    with pytest.raises(InputError, match=r"row 4, .*no stored result"):
        read_table(path).numbers("bod", allow_blank=True)
    edit_xml(path, b'fullCalcOnLoad="1"', b"")
    np.testing.assert_equal(read_table(path).numbers("bod", allow_blank=True), [2, np.nan, 0])


def test_merged_cells_and_percentages_are_refused(path: Path) -> None:
    book = book_of(data=[["Waters"], ["name", "cover", "depth"], ["a", 0.5, 2], ["b", 0]])
    book["data"].merge_cells("A1:C1")
    book["data"].merge_cells("C3:C4")
    book["data"]["B3"].number_format = "0%"
    book.save(path)
    with pytest.raises(InputError, match="row 4, column `depth`: the cell is merged"):
        read_table(path).numbers("depth", allow_blank=True)
    with pytest.raises(InputError, match="`50%` is not a number"):
        read_table(path).numbers("cover")


def test_dates_that_excel_half_converted_are_refused(path: Path) -> None:
    book_of(data=[["time", "Q"], [datetime(2024, 12, 4), 1], ["13/04/2024", 2]]).save(path)
    with pytest.raises(InputError, match="swapped day and month"):
        read_table(path).dates("time")


def test_choice_of_sheet(path: Path) -> None:
    notes = [["column", "meaning"], ["day", "since the start"], ["bod", "oxygen used"]]
    book_of(empty=[], notes=notes, lab=[["day", "bod"], [1, 5]]).save(path)
    assert read_table(path, expect=["day", "bod"]).numbers("bod").tolist() == [5]
    assert read_table(path, sheet="NOTES").headings == ["column", "meaning"]
    with pytest.raises(InputError, match="option `sheet` to one of `notes`, `lab`"):
        read_table(path)
    with pytest.raises(InputError, match="did you mean `lab`"):
        read_table(path, sheet="labb")


def test_wrong_stated_range_loses_no_rows(path: Path) -> None:
    book_of(data=[["day", "bod"], [1, 5], [2, 6]]).save(path)
    edit_xml(path, b'ref="A1:B3"', b'ref="A1:A2"')
    assert read_table(path).numbers("bod").tolist() == [5, 6]


def test_unreadable_workbooks(path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    book_of(data=[["day"], [1]]).save(path)
    monkeypatch.setattr("tewor_sim.io.tables.workbook.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, the workbook is larger"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match=r"book\.xlsx: .* damaged"):
        read_table(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with pytest.raises(InputError, match=r"old \.xls"):
        read_table(path)
