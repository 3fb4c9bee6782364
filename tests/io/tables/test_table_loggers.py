"""What loggers put around their values: date patterns, units, repeated headings and notes."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from table_samples import table_of

from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import read_table

HEAD = "time;T (°C);O2 (mg/l)\n"
FIRST, SECOND = "2023-08-01 10:00;18;6,5\n", "2023-08-01 10:15;18;2,25\n"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Date (MM-DD-YYYY)", "03-08-2023"),
        ("Date [m/d/yy]", "3/8/23"),
        ("date_mm_dd_yyyy", "03.08.2023"),
        ("Date (MDY)", "03-08-23"),
        ("Date (month first)", "03-08-2023"),
        ("Date (month/day/year)", "03/08/2023"),
        ("Datum mm-dd-jjjj uu:mm", "03-08-2023 00:00"),
        ("Datum (dd/mm/jjjj)", "08/03/2023"),
        ("Datum (dag-maand-jaar)", "08-03-23"),
        ("Datum (jj-mm-dd)", "23-03-08"),
        ("Date (YYYY-DD-MM)", "2023-08-03"),
        ("Date\nM/D/Y", "3/8/2023"),
        # Saved again by Excel, so that the heading no longer fits.
        ("Date (YY-MM-DD)", "8-3-2023"),
        ("Date (MM-DD-YYYY)", "2023-03-08"),
    ],
)
def test_order_in_the_heading(heading: str, cell: str) -> None:
    table = table_of(heading.replace("\n", ";O2\n") + f";mg/l\n{cell};5\n")
    assert table.dates(table.headings[0]).tolist() == [datetime(2023, 3, 8)]


def test_dates_against_their_heading_need_the_option() -> None:
    text = "Date (MM-DD-YYYY);O2\n08-03-2023;5\n13-03-2023;5\n"
    with pytest.raises(InputError, match=r"line 3.*month-first, as its heading says"):
        table_of(text).dates("Date")
    assert table_of(text, dates="day-first").dates("Date")[0] == datetime(2023, 3, 8)


@pytest.mark.parametrize("expect", [(), ("O2",)])
def test_unfamiliar_units_in_a_row_of_units(expect: tuple[str, ...]) -> None:
    table = table_of("time,pH,Chl,O2\nh,pH,counts,mg/L\n0,7,3,6.5\n", expect=expect)
    assert [table.unit(heading) for heading in table.headings] == ["h", "pH", "counts", "mg/L"]
    assert table.numbers("O2").tolist() == [6.5]


@pytest.mark.parametrize("skip_notes", [False, True])
def test_repeated_headings_and_units(skip_notes: bool) -> None:
    head = "time;T;O2\n;°C;mg/l\n"
    table = table_of(head + FIRST + head.upper() + SECOND + head, skip_notes=skip_notes)
    assert table.numbers("O2").tolist() == [6.5, 2.25]
    assert table.place(1) == "line 6"
    assert table.notes == ["skipped 4 × a repeated row of headings or units, first in line 4"]


@pytest.mark.parametrize(
    "note",
    [
        "Logger stopped",
        "Batterij vervangen om 10:05;;",
        "*** restart ***",
        "Battery:;3,6",
        "2023-08-01 10:05 sensor cleaned",
        "Serial;4711",
    ],
)
def test_notes_are_skipped_and_counted(note: str) -> None:
    table = table_of(f"Serial;4711\n{HEAD}{FIRST}{note}\n{SECOND}{note}\n", skip_notes=True)
    assert table.numbers("O2").tolist() == [6.5, 2.25]
    (told,) = table.notes
    assert told.startswith("skipped 2 × a note among the rows, first in line 4")


def test_notes_in_a_workbook(tmp_path: Path) -> None:
    book = openpyxl.Workbook()
    for row in (["day", "O2"], [0, 6.5], ["cleaned"], ["day", "O2"], [1, 2.25]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", skip_notes=True)
    assert (table.numbers("O2").tolist(), len(table.notes)) == ([6.5, 2.25], 2)


@pytest.mark.parametrize(
    "row",
    [
        "time;T (°C);O2 (%)",
        "time;O2 (mg/l);T (°C)",
        "time;O2",
        "time;T (°C);O2 (mg/l);pH",
        "time,T,O2",
        "Zeit;Wasser;Sauerstoff",
        ";°F;%",
        "Station: Mill pond",
        "Tijdzone:;UTC",
    ],
)
def test_other_headings_midway_are_refused(row: str) -> None:
    with pytest.raises(InputError, match=r"line 3: .*split the file here"):
        table_of(f"{HEAD}{FIRST}{row}\n{SECOND}", skip_notes=True)


@pytest.mark.parametrize(
    "row", ["2023-08-01 10:0", "2023-08-01 10:05,18,0.4", ";18;0,4", "?;18;0,4", "x\t18\t0,4"]
)
def test_damaged_rows_are_no_notes(row: str) -> None:
    with pytest.raises(InputError, match="line 3"):
        table_of(f"{HEAD}{FIRST}{row}\n{SECOND}", skip_notes=True).dates("time")


def test_rows_above_better_headings_are_no_titles() -> None:
    with pytest.raises(InputError, match=r"line 3: .*values above, from line 2"):
        table_of("day;O2\n0;0,4\nday;O2;NH4\n1;7;2\n", expect=["O2", "NH4"])


def test_a_row_of_words_stays_in_other_tables() -> None:
    assert table_of("name;depth\n1;2\npond;\n").texts("name") == ["1", "pond"]


@pytest.mark.parametrize(
    "text",
    [
        "0.0,6.5\n0.25,2.25\n",
        "Logger 12\n0.0,6.5\n0.25,2.25\n",
        FIRST + SECOND,
        "2023-08-01 10:00,O2,6.5\n2023-08-01 10:15,O2,2.25\n",
        '"2023-08-01 10:00"\t6.5\n',
    ],
)
def test_no_headings(text: str) -> None:
    with pytest.raises(InputError, match="no row of headings"):
        table_of(text, expect=["O2"])


def test_excels_day_numbers() -> None:
    # Microsoft's help on the DATEVALUE function gives 39448 for 1 January 2008.
    table = table_of("start;Q\n39448;1\n39448,00347;1\n39449,75;1\n")
    dates = [datetime(2008, 1, 1), datetime(2008, 1, 1, 0, 5), datetime(2008, 1, 2, 18)]
    assert table.excel_dates("start").tolist() == dates
    assert table.notes == ["`start` is read as Excel's day numbers: 39448 is 2008-01-01 00:00"]
    assert table.excel_dates("Q") is None
    with pytest.raises(InputError, match=r"line 3.*one of Excel's day numbers"):
        table_of("start;Q\n2008-01-01;1\n39449;1\n").dates("start")
    assert table_of("time (s);Q\n39448;1\n").excel_dates("time") is None
    with pytest.raises(InputError, match=r"line 3.*Excel's day numbers, with too few decimals"):
        table_of("start;Q\n39448;1\n39448,04;1\n").excel_dates("start")
