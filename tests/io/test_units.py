import pytest

from tewor_sim.io.units import doubtful_digits, read_float, split_number, without_doubt


@pytest.mark.parametrize(
    ("text", "digits", "unit"),
    [
        (" 20 l/s ", "20", "l/s"),
        ("-1,5e3m3", "-1,5e3", "m3"),
        ("2etm", "2", "etm"),
        (".5", ".5", ""),
        ("along", "", "along"),
    ],
)
def test_a_text_splits_into_digits_and_unit(text, digits, unit):
    assert split_number(text) == (digits, unit)


def test_only_three_decimals_may_be_thousands():
    assert doubtful_digits("1.500 m3/d") == doubtful_digits(read_float("1.500")) == "1.500"
    for sure in ("0.500", "1500.000", "1.500e3", "1.50", 1.501, without_doubt("1.500")):
        assert doubtful_digits(sure) is None
