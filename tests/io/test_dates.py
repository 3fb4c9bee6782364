from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import column_of, table_of

from tewor_sim.errors import InputError


@pytest.mark.parametrize(
    ("cell", "when"),
    [
        ("2024-04-03", "2024-04-03"),
        ("2024-04-03T14:30:15.25", "2024-04-03 14:30:15.25"),
        ("2024/4/3 9:05", "2024-04-03 09:05"),
        ("20240403", "2024-04-03"),
        ("20240403T143000", "2024-04-03 14:30"),
        ("3-4-2024 14:30", "2024-04-03 14:30"),
        ("03.04.2024 14.30", "2024-04-03 14:30"),
        ("23/04/2024", "2024-04-23"),
        ("04/04/2024", "2024-04-04"),
        ("04/23/24 12:05 AM", "2024-04-23 00:05"),
        ("04/23/2024 12:05:00 PM", "2024-04-23 12:05"),
        ("31-12-2024 24:00", "2025-01-01"),
        ("zondag 3 maart 2024 om 14:30 uur", "2024-03-03 14:30"),
        ("3-okt-98", "1998-10-03"),
        ("May 3rd, 2024 2 pm", "2024-05-03 14:00"),
    ],
)
def test_forms_of_a_date(cell: str, when: str) -> None:
    table = column_of(cell)
    assert table.holds_dates("x")
    assert table.dates("x").tolist() == [datetime.fromisoformat(when)]
    assert not table.has_time_zone("x")


@pytest.mark.parametrize(
    "cell",
    ["30-02-2024", "2024-04-03 24:01", "2024-04-03 10:60", "2024-04-03 13:00 PM", "3-4", "45385"],
)
def test_what_is_not_a_date(cell: str) -> None:
    table = column_of("2024-04-01", cell)
    assert table.holds_dates("x")
    with pytest.raises(InputError, match=r"line 3, column `x`: .* is not a date"):
        table.dates("x")


@pytest.mark.parametrize("cells", [["0", "1,5"], ["1.234.567"], ["0", "20240403"], ["0:30"], [""]])
def test_columns_without_dates(cells: list[str]) -> None:
    assert not column_of(*cells).holds_dates("x")


def test_one_date_settles_the_column() -> None:
    assert column_of("03/04/2024", "13/04/2024").dates("x")[0].item() == datetime(2024, 4, 3)
    assert column_of("03-04-2024", "03-13-2024").dates("x")[0].item() == datetime(2024, 3, 4)


@pytest.mark.parametrize(
    "cells",
    [["03/04/2024"], ["03-04-2024 2:00 PM"], ["24-04-13"], ["13-04-2024", "04-13-2024"]],
)
def test_ambiguous_dates_name_the_option(cells: list[str]) -> None:
    with pytest.raises(InputError, match="option `dates`"):
        column_of(*cells).dates("x")


def test_the_option_settles_it() -> None:
    assert column_of("03/04/24", dates="day-first").dates("x").item() == datetime(2024, 4, 3)
    assert column_of("03/04/24", dates="month-first").dates("x").item() == datetime(2024, 3, 4)
    with pytest.raises(InputError, match="not a date when read month-first"):
        column_of("13/04/2024", dates="month-first").dates("x")


def test_offsets_are_converted_to_utc() -> None:
    clocks = ["02:30+02:00", "02:30 +0100", "02:30Z", "02:30-03:30", "02:30 CEST"]
    table = column_of(*(f"2024-10-27 {clock}" for clock in clocks))
    in_utc = [when.strftime("%H:%M") for when in table.dates("x").tolist()]
    assert in_utc == ["00:30", "01:30", "02:30", "06:00", "00:30"]
    assert table.has_time_zone("x")


def test_offsets_on_only_some_times_are_refused() -> None:
    with pytest.raises(InputError, match="line 4, column `x`: this time has no UTC offset"):
        column_of("2024-04-03 10:00Z", "2024-04-03 11:00Z", "2024-04-03 12:00").dates("x")


def test_separate_time_column() -> None:
    table = table_of("datum;tijd\n3-4-2024;23:30\n3-4-2024 0:00;24:00\n")
    expected = [datetime(2024, 4, 3, 23, 30), datetime(2024, 4, 4)]
    assert table.dates("datum", "tijd").tolist() == expected
    with pytest.raises(InputError, match=r"column `tijd`: `12\.30` is not a time of day"):
        table_of("datum;tijd\n3-4-2024;12.30\n").dates("datum", "tijd")
    with pytest.raises(InputError, match="so has the time column"):
        table_of("datum;tijd\n3-4-2024 1:00;12:30\n").dates("datum", "tijd")


def test_elapsed_times() -> None:
    seconds = column_of("-0:30", "0:00:07,5", "36:15").clock_durations("x")
    assert seconds is not None
    assert seconds.tolist() == [-1800, 7.5, 130_500]
    assert column_of("0", "1,5").clock_durations("x") is None
    assert column_of("2024-04-03 10:00").clock_durations("x") is None
    with pytest.raises(InputError, match="line 3, column `x`: `0:75`"):
        column_of("0:30", "0:75").clock_durations("x")


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p"]),
)
def test_slashed_dates_are_right_or_refused(datetimes: list[datetime], form: str) -> None:
    table = column_of(*(when.strftime(form) for when in datetimes))
    if any(m.day > 12 for m in datetimes) or all(m.day == m.month for m in datetimes):
        assert table.dates("x").tolist() == datetimes
    else:
        with pytest.raises(InputError, match="option `dates`"):
            table.dates("x")
