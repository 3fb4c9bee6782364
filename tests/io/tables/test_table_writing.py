import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import read_table
from tewor_sim.io.tables.writing import Columns, CsvStyle, write_csv, write_xlsx

COLUMNS: Columns = {
    "time": np.array(["2024-04-03T14:29:59.9999", "NaT"], dtype="datetime64[ns]"),
    "=name": ["Café; noord", "=1+1"],
    "O2 (mg/l)": np.array([1.234, np.nan]),
    "days": [3650.000694444, -0.0],
    "score": [np.int64(7), None],
}


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        (
            "international",
            "\ufefftime,'=name,O2 (mg/l),days,score\r\n"
            '2024-04-03 14:30:00,"Café; noord",1.2340,3650.000694,7\r\n'
            ",'=1+1,,0,\r\n",
        ),
        (
            "dutch",
            "\ufefftime;'=name;O2 (mg/l);days;score\r\n"
            '2024-04-03 14:30:00;"Café; noord";1,2340;3650,000694;7\r\n'
            ";'=1+1;;0;\r\n",
        ),
    ],
)
def test_csv_text(tmp_path: Path, style: CsvStyle, expected: str) -> None:
    write_csv(tmp_path / "a.csv", COLUMNS, style)
    assert (tmp_path / "a.csv").read_bytes() == expected.encode()


def test_formula_after_the_other_separator_is_guarded(tmp_path: Path) -> None:
    write_csv(tmp_path / "a.csv", {"n": [1], "name": ["a;=1+1;"]})
    assert (tmp_path / "a.csv").read_bytes().endswith(b'1,"a;\'=1+1;"\r\n')


def test_workbook_cells_and_looks(tmp_path: Path) -> None:
    other = {"name": ["#N/A", "bell\x07"]}
    write_xlsx(tmp_path / "a.xlsx", {"results": COLUMNS, "a/b": other, "a:b": other})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    sheet = book["results"]
    assert book.sheetnames == ["results", "a_b", "a_b1"]
    assert list(sheet.values)[1:] == [
        (datetime(2024, 4, 3, 14, 30), "Café; noord", 1.234, 3650.000694444, 7),
        (None, "=1+1", None, 0, None),
    ]
    assert {cell.data_type for cell in (*sheet["B"], *book["a_b"]["A"])} == {"s"}
    assert (sheet["A1"].font.bold, sheet.freeze_panes) == (True, "A2")
    assert sheet.column_dimensions["A"].width >= 19


def test_too_many_rows_for_excel(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="1,048,576 rows"):
        write_xlsx(tmp_path / "a.xlsx", {"results": {"x": np.zeros(1_048_576)}})
    assert not (tmp_path / "a.xlsx").exists()


def test_unequal_columns(tmp_path: Path) -> None:
    with pytest.raises(ValueError, match="one length"):
        write_csv(tmp_path / "a.csv", {"x": [1], "y": [1, 2]})


@pytest.mark.parametrize("style", ["international", "dutch", None])
@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    rows=st.lists(
        st.tuples(
            st.text("aé1 ,;|\"'=+-@#", max_size=6).map(str.strip),
            st.floats(-1e12, 1e12, allow_subnormal=False) | st.sampled_from([1.234, np.nan]),
            st.integers(0, 4 * 10**9),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_what_is_written_reads_back(
    style: CsvStyle | None, rows: list[tuple[str, float, int]]
) -> None:
    names, values, seconds = map(list, zip(*rows, strict=True))
    times = np.array(seconds, dtype="datetime64[s]")
    columns: Columns = {"name": names, "=Q (l/s)": values, "time": times}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        if style:
            write_csv(path, columns, style)
        else:
            write_xlsx(path, {"results": columns})
        table = read_table(path)
    assert (table.headings, table.unit("=Q")) == (["name", "=Q", "time"], "l/s")
    assert table.texts("name") == names
    np.testing.assert_allclose(table.numbers("=Q", allow_blank=True), values, rtol=1e-9)
    np.testing.assert_array_equal(table.dates("time"), times)
