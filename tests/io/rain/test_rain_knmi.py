import tracemalloc
import zipfile
from datetime import UTC, datetime

import numpy as np
import pandas
import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.rain.reading import describe_rain, read_rain

HEAD = "# BRON: KNMI\n# STN   LON(east)  NAME\n# STN,YYYYMMDD,   HH,    T,   RH\n#\n"


def day(date, tenths=None, station=260):
    return "".join(
        f"  {station},{date},{hour:5},  -15,{(tenths or {}).get(hour, 0):>5}\n"
        for hour in range(1, 25)
    )


def write(tmp_path, text, name="uur.txt", encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding)
    return tmp_path / name


def test_ten_years_at_de_bilt(shared):
    rain = read_rain(shared / "data/knmi/uurgeg_260_2011-2020.zip")
    assert rain.mm.sum() == pytest.approx(8498.3, abs=1e-6)
    assert (rain.start, len(rain.mm)) == (datetime(2011, 1, 1, tzinfo=UTC), 3653 * 24)
    assert list(rain.air_temperature[:3]) == [3.6, 3.6, 3.9]
    assert not rain.notes


@pytest.mark.parametrize(
    ("name", "cause", "kind"),
    [
        ("uurgeg_209_2021-2030.zip", "station 209 measures no rain", "KNMI hourly"),
        ("neerslaggeg_DE-BILT_550.txt", "daily values", "KNMI daily"),
    ],
)
def test_useless_files_are_refused_but_described(shared, name, cause, kind):
    with pytest.raises(InputError, match=cause):
        read_rain(shared / "data/knmi" / name, dry_gaps=True)
    assert describe_rain(shared / "data/knmi" / name)["format"] == kind


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t")
def test_hour_24_is_the_last_of_its_own_day(tmp_path, encoding, separator):
    text = HEAD + day(20201231, {1: -1, 24: 52}) + day(20210101, {1: 7})
    path = write(tmp_path, text.replace(",", separator), encoding=encoding)
    old, new = read_rain(path, end=2020), read_rain(path, start="01-01-2021")
    assert list(old.mm) == [0] * 23 + [5.2]
    assert (new.start, new.mm[0], new.mm.sum()) == (datetime(2021, 1, 1, tzinfo=UTC), 0.7, 0.7)
    assert set(old.air_temperature) == {-1.5}


@pytest.mark.parametrize("middle", ["", day(20200102, dict.fromkeys(range(25), ""))])
def test_a_gap_is_refused_or_counted(tmp_path, middle):
    path = write(tmp_path, HEAD + day(20200101, {3: 10}) + middle + day(20200103, {1: 20}))
    with pytest.raises(InputError, match=r"01-02 00:00 UTC to 2020-01-03 00:00 UTC: .*gap"):
        read_rain(path)
    for period in ({"end": "2020-01-02"}, {"start": "2020-01-02 12:00"}):
        with pytest.raises(InputError, match="gap"):
            read_rain(path, **period)
    with pytest.raises(InputError, match="all of the rain is missing"):
        read_rain(path, start="2020-01-02", end="2020-01-02", dry_gaps=True)
    rain = read_rain(path, dry_gaps=True)
    assert "1 d in 1 gap, 33.3 %" in rain.notes[0]
    assert list(rain.edges[:-1][rain.mm > 0] / 3600) == [2, 48]
    assert not read_rain(path, start="2020-01-03").notes


def test_files_are_joined_in_any_order(tmp_path):
    a, b, c = (write(tmp_path, HEAD + day(20200100 + n, {1: n}), f"{n}.txt") for n in (1, 2, 3))
    assert list(read_rain([c, a, b]).mm[::24]) == [0.1, 0.2, 0.3]
    with pytest.raises(InputError, match="gap"):
        read_rain([a, c])
    with pytest.raises(InputError, match="is also in"):
        read_rain([a, b, a])


def test_one_of_several_stations(tmp_path):
    path = write(tmp_path, HEAD + day(20200101, {1: 1}) + day(20200101, {1: 9}, 344))
    assert read_rain(path, rain_station=344).mm.sum() == 0.9
    for station in (None, "240"):
        with pytest.raises(InputError, match="`260`, `344` with --rain-station"):
            read_rain(path, rain_station=station)


def test_knmi_columns_in_pandas_stay_tenths():
    frame = pandas.DataFrame({"STN": 260, "YYYYMMDD": 20200101, "HH": [23, 24], "RH": [-1, 12]})
    rain = read_rain(frame)
    assert (rain.start.hour, list(rain.mm), rain.air_temperature) == (22, [0, 1.2], None)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("260,20200102,1,1", "line 29: .*cut short"),
        ("260,20200102,0,1,1", "no hour"),
        ("260,20200230,1,1,1", "no date"),
        ("260,20200102,1,1,0.4", "tenths"),
        ("260,20200101,24,1,1", "comes twice"),
        ("260,20200102,1,1,-9999", "cannot be rain"),
        ("260,20200102,1,1,9999", "cannot be rain"),
        ("# STN,YYYYMMDD,HH,RH,T", "other columns"),
    ],
)
def test_a_bad_row(tmp_path, last, cause):
    with pytest.raises(InputError, match=cause):
        read_rain(write(tmp_path, HEAD + day(20200101) + last))


def test_zips(tmp_path, monkeypatch):
    path = tmp_path / "uur.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("uur.txt", HEAD + day(20200101, {5: 30}))
    assert read_rain(path).mm[4] == 3
    monkeypatch.setattr("tewor_sim.io.rain.reading.MAX_UNPACKED_BYTES", 500)
    with pytest.raises(InputError, match=r"unpacked, .* larger than the limit"):
        read_rain(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_rain(path)


def test_the_text_is_not_held_in_memory(tmp_path):
    dates = np.arange("2020-01-01", "2020-05-01", dtype="M8[D]")
    text = HEAD + "".join(day(str(date).replace("-", "")) for date in dates)
    path = write(tmp_path, text.replace("\n", " " * 2000 + "\n"))
    tracemalloc.start()
    read_rain(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 4
