"""A long table is split in batches and kept as bytes. It must read just as a short one does."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import table_of

from tewor_sim.errors import InputError
from tewor_sim.io.tables import delimited

DATES = [
    *("2023-08-01 10:00", "2023-08-01T10:00:30", "2023-08-02 24:00", "2023-08-01 10:00+02:00"),
    *("1-8-2023 9:05", "13-08-2023  10:00", "08/13/2023 2:30 PM", "1-Aug-23 10:00", "20230801"),
    *("1 aug 2023 10:00", "Tue 1-8-2023 10:00", "1-OKT-2023 10:00", "2023-08-01t10:00", ""),
    *("2023-08-01, 10:00", "2023-08-01 om 10:00", "2023-08-01_10:00 11:00", "2023-02-30 10:00"),
    *("2023-08-01 ", "2023-08-01\u00a0T10:00", "2023–08–01 10:00", "2023-08-01 25:00", "10:00"),
]
NUMBERS = [
    *("1", "2.5", "2,5", "1.234", "+1.500", "-0", "1e3", "<3", "", " 7 ", "NaN", "1 234,5"),
    *("0.12345678", "0.123456789", "12345678", "é" * 40, "'=1", '"3"', '"4" ', '"a\nb"', "#N/A"),
]
LINES = ["", ";;", "# note", "Logger stopped", "t;x;y", "t;y;x", '"', "1;2;3;4", "1;2;3;", "5"]


def outcome(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return repr(np.asarray(read(*arguments), dtype=object).tolist())
    except InputError as error:
        return [(problem.place, problem.message) for problem in error.problems]


def all_that_is_read(text: str) -> list[Any]:
    whole = table_of(text, skip_notes=True)
    found = [whole.headings, whole.notes, whole.row_numbers.tolist()]
    for table in (whole, whole.only(range(0, len(whole), 2))):
        readers = [table.texts, table.sample, table.is_blank, table.holds_dates, table.dates]
        readers += [table.has_times_of_day, table.limited_numbers, table.clock_durations]
        found += [outcome(read, heading) for heading in table.headings for read in readers]
    return found


@st.composite
def tables(draw: st.DrawFn) -> str:
    # Few kinds of cell in one table, so that many tables are sound.
    dates, numbers = (
        st.sampled_from(draw(st.lists(st.sampled_from(cells), min_size=1, max_size=2)))
        for cells in (DATES, NUMBERS)
    )
    lines = draw(st.lists(st.tuples(dates, numbers, numbers).map(";".join), min_size=4, max_size=9))
    for line in draw(st.lists(st.sampled_from(LINES), max_size=1)):
        lines.insert(draw(st.integers(0, len(lines))), line)
    return "\n".join(["t;x;y", *lines])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(tables(), st.integers(1, 4))
def test_both_paths_agree(text: str, batch_lines: int) -> None:
    short = outcome(all_that_is_read, text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "LONG_TABLE", 0)
        patch.setattr(delimited, "_BATCH_LINES", batch_lines)
        patch.setattr(delimited, "_CHARACTERS_AT_ONCE", 30)
        assert outcome(all_that_is_read, text) == short


def test_a_long_table_gives_what_was_written() -> None:
    count = delimited.LONG_TABLE + 7
    times = np.datetime64("2023-12-25T00:00:00") + 61 * np.arange(count)
    values = np.arange(count) / 8
    lines = [f'"{t:%d-%m-%Y %H:%M:%S}","{v}"' for t, v in zip(times.tolist(), values, strict=True)]
    lines[9000:9000] = ["Logger restarted", "time,Q"]
    table = table_of("\n".join(["time,Q", *lines]), skip_notes=True)
    np.testing.assert_equal(table.dates("time"), times)
    np.testing.assert_equal(table.numbers("Q"), values)
    assert (table.place(count - 1), len(table.notes)) == (f"line {count + 3}", 2)
