from datetime import UTC, date, datetime, timedelta

import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.period import read_bound, read_period
from tewor_sim.io.timeseries.series import Clock

MAY_2 = datetime(2024, 5, 2)


@pytest.mark.parametrize(
    ("written", "start", "days"),
    [
        (2024, datetime(2024, 1, 1), 366),
        ("2024-02", datetime(2024, 2, 1), 29),
        *((day, MAY_2, 1) for day in (date(2024, 5, 2), "2-5-2024", "2 mei 2024", "2024-W18-4")),
        (MAY_2, MAY_2, 0),
        ("2-5-2024 14", MAY_2.replace(hour=14), 0),
        ("2024-05-02 2 pm", MAY_2.replace(hour=14), 0),
        ("2024-05-02 14.30", MAY_2.replace(hour=14, minute=30), 0),
        ("2024-05-02 14:00+02:00", MAY_2.replace(hour=12, tzinfo=UTC), 0),
    ],
)
def test_a_bound_lasts_as_long_as_what_it_names(written, start, days):
    assert read_bound(written) == (start, timedelta(days))


def test_the_order_of_day_and_month_is_not_guessed():
    assert read_bound("5/2/2024", "month-first")[0] == MAY_2
    for written, order in (("5/2/2024", None), ("21-5-2024", "month-first")):
        with pytest.raises(ValueError, match="month"):
            read_bound(written, order)


def test_the_last_day_of_samples_stops_short_of_midnight():
    first, last = read_period("2024-05-02", "2024-05-02", Clock(True))
    assert 86399.99 < last - first < 86400


def test_a_number_is_no_year_in_a_file_without_dates():
    assert read_period("1 h", "2 d", Clock()) == (3600, 172800)
    with pytest.raises(InputError, match="has no unit"):
        read_period(2000, None, Clock())
