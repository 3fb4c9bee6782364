import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import column_of, table_of

from tewor_sim.errors import InputError


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,5", 1.5),
        ("+.5", 0.5),
        ("−0,125", -0.125),
        ("1234.567", 1234.567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("1'234", 1234),
        ("1,234E-02", 0.01234),
    ],
)
def test_forms_of_a_number(cell: str, value: float) -> None:
    assert column_of(cell).numbers("x").tolist() == [value]


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_000", "1.2.3", "12,34.5", "1 5", "5 m", "50%", "-", ">3"]
)
def test_what_is_not_a_number(cell: str) -> None:
    with pytest.raises(InputError, match=r"line 3, column `x`: .* is not a number"):
        column_of("1", cell).limited_numbers("x", allow_blank=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x,y\n1.234,1\n", 1.234),
        ("x;y\n1.234;1\n0.5;1\n", 1.234),
        ("x;y\n1.234;1\n0,5;1\n", 1234),
        ("x;y\n1.234;1\n1.234.567;1\n", 1234),
        ("x;y\n1.234;0,5\n", 1234),
        ("x;y\n1,234;<0,5\n", 1.234),
        ("x;y\n1,234;0.5\n0,5;1\n", 1.234),
        ('x,y\n"1,234",0.5\n', 1234),
    ],
)
def test_the_file_settles_three_digits(text: str, value: float) -> None:
    assert table_of(text).numbers("x")[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n1.234;1\n",
        "x\ty\n1,234\t1\n",
        'x,y\n"1,234",1\n',
        'x,y\n1.234,"0,5"\n',
        'x,y\n1.234,1\n"0,5",1\n',
        "x;y\n1.234;0.5\n0,5;1\n",
        "x;y;z\n1.234;0,5;0.5\n",
        "x;y\n1.234;1\n0,5;1\n0.5;1\n",
        "x;name\n1.234;2.1\n5;pond\n",
    ],
)
def test_ambiguous_numbers_name_the_option(text: str) -> None:
    with pytest.raises(InputError, match=r"line 2, column `x`: .*option `decimal`"):
        table_of(text).numbers("x")


def test_the_option_settles_it() -> None:
    assert column_of("1.234", decimal=".").numbers("x").tolist() == [1.234]
    assert column_of("1.234", decimal=",").numbers("x").tolist() == [1234]
    with pytest.raises(InputError, match="not a number with a decimal comma"):
        column_of("1.5", decimal=",").numbers("x")


def test_blanks() -> None:
    table = column_of("1", " ")
    np.testing.assert_equal(table.numbers("x", allow_blank=True), [1, np.nan])
    with pytest.raises(InputError, match="line 3, column `x`: the cell is blank"):
        table.numbers("x")


def test_detection_limits() -> None:
    table = column_of("<3", "< 0,5", "4")
    values, is_below = table.limited_numbers("x")
    assert (values.tolist(), is_below.tolist()) == ([3, 0.5, 4], [True, True, False])
    with pytest.raises(InputError, match="`<3` is a detection limit"):
        table.numbers("x")


def test_bad_cells_are_reported_together_and_harmlessly() -> None:
    with pytest.raises(InputError) as refusal:
        column_of(*["\x1b[2J"] * 25).numbers("x")
    *listed, rest = refusal.value.problems
    assert [problem.place for problem in listed] == [f"line {n}, column `x`" for n in range(2, 12)]
    assert rest.message == "and 15 more bad cells in column `x`"
    assert "\x1b" not in str(refusal.value)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=5), st.booleans())
def test_grouped_numbers_in_either_language(hundredths: list[int], dutch: bool) -> None:
    values = [count / 100 for count in hundredths]
    swap = str.maketrans(".,", ",." if dutch else ".,")
    table = column_of(*(f"{value:,.2f}".translate(swap) for value in values))
    assert table.numbers("x").tolist() == values
