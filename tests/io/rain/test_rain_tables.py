from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas
import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.rain.reading import read_rain

SYNTHETIC = Path(__file__).parents[3] / "scenarios/synthetic_rain.csv"


@pytest.fixture
def read(tmp_path):
    def call(heading, *rows, **options):
        lines = [row if "-20" in row[:8] else f"01-06-2020 {row}" for row in rows]
        (tmp_path / "rain.csv").write_text("\n".join([heading, *lines]))
        return read_rain(tmp_path / "rain.csv", **options)

    return call


@pytest.mark.parametrize(
    ("unit", "mm"), [("mm", 6), ("mm/uur", 1), ("0,1 mm", 0.6), ("mm/10 min", 6), ("l/s/ha", 0.36)]
)
def test_units(read, unit, mm):
    rain = read(f"Tijd;Neerslag ({unit})", "12:10;6", "12:20;0")
    assert rain.mm == pytest.approx([mm, 0])


def test_stamps(read):
    rows = "12:10;1", "12:20;2"
    assumed = read("time;rain (mm)", *rows)
    assert (assumed.start.minute, "--stamps" in assumed.notes[0]) == (0, True)
    for rain in read("time;rain (mm)", *rows, stamps="start"), read("start;rain (mm)", *rows):
        assert (rain.start.minute, rain.notes) == (10, ())


def test_only_wet_intervals(read):
    table = "time;rain (mm)", "01:00;1", "02:00;2", "09:00;3"
    with pytest.raises(InputError, match="only wet intervals"):
        read(*table)
    rain = read(*table, dry_gaps=True)
    assert (list(rain.edges / 3600), list(rain.mm)) == ([0, 1, 2, 8, 9], [1, 2, 0, 3])


def test_a_change_of_step_is_no_run_of_gaps(read):
    table = "time;rain (mm/h)", *(f"{hour}:00;6" for hour in range(1, 9)), "8:10;6"
    with pytest.raises(InputError, match="uneven"):
        read(*table, dry_gaps=True)
    assert read(*table, stamps="end").mm.sum() == 49


def test_the_hour_that_comes_twice(read):
    rows = [f"25-10-2020 0{hour}:00;{mm}" for mm, hour in enumerate([1, 2, 2, 3])]
    rain = read("start;rain (mm)", *rows, time_zone="Europe/Amsterdam")
    assert (list(rain.edges / 3600), list(rain.mm)) == ([0, 1, 2, 3, 4], [0, 1, 2, 3])
    assert rain.start + timedelta(hours=4) == datetime(2020, 10, 25, 3, tzinfo=UTC)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (("datum;regen", "01-06-2020;1", "02-06-2020;5"), "over 1 d, which is too coarse"),
        (("tijd;regen", "03:00;1", "06:00;5"), "over 3 h"),
        (("tijd;regen", "12:05;1", "12:10;5"), "--rain-unit"),
        (("tijd;regen (m3/s)", "12:05;1", "12:10;5"), "no unit of rain"),
        (("tijd;RH", "12:00;1", "13:00;5"), "0.1 mm"),
        (("tijd;Ede;Velp", "12:00;1;1", "13:00;5;1"), "--column"),
        (("tijd;regen", "12:00;1", "13:00;", "14:00;1"), "gap"),
        (("tijd;regen", "12:00;1", "13:00;1", "13:00;2"), "twice"),
        (("tijd;regen", "12:00;1", "13:00;-5"), "cannot be rain"),
        (("tijd;regen", "12:00;1", "13:00;-999"), "gap.*missing value `-999`"),
        (("tijd;regen", "12:00;1"), "one time"),
        (("tijd;regen", *(f"{hour}:00;{hour // 3}" for hour in range(24))), "running total"),
        (("van;tot;regen", "12:00;01-06-2020 11:00;1"), "not after the start"),
    ],
)
def test_refusals(read, table, cause):
    with pytest.raises(InputError, match=rf"rain\.csv: .*{cause}"):
        read(*table)


def test_stations_in_rows_or_columns(read):
    long = "tijd;station;regen", "12:00;Ede;1", "12:00;Velp;2", "13:00;Ede;3", "13:00;Velp;4"
    for table in long, ("tijd;Ede;Velp", "12:00;1;2", "13:00;3;4"):
        assert list(read(*table, rain_station="velp").mm) == [2, 4]


def test_pandas_and_cutting_within_an_interval():
    times = pandas.date_range("2020-06-01 01:00", periods=3, freq="h", tz="UTC")
    rain = read_rain(pandas.Series([4.0, 2, 8], times), rain_unit="mm", stamps="end")
    part = read_rain(rain, start="2020-06-01 00:30", end="2020-06-01 02:15")
    assert (list(part.edges / 60), list(part.mm)) == ([0, 30, 90, 105], [2, 2, 2])
    assert "shorter" in read_rain(rain, start=2019).notes[0]
    for period, cause in (({"start": 2021}, "outside"), ({"end": "soon"}, "option `to`")):
        with pytest.raises(InputError, match=cause):
            read_rain(rain, **period)


def test_the_synthetic_rain():
    rain = read_rain(SYNTHETIC)
    assert rain.mm.sum() == pytest.approx(pandas.read_csv(SYNTHETIC, comment="#").iloc[:, 2].sum())
    assert (rain.edges[-1], rain.notes) == (731 * 86400, ())
