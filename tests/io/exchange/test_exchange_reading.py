"""Reading .his, PI-XML and .bc files."""

import time
import tracemalloc

import numpy as np
import pytest
from exchange_samples import BC, his, pi, read_series_file, saved

from tewor_sim import InputError
from tewor_sim.io.exchange.reading import open_series_file

SUMMER_TIME = "<daylightSavingObservingTimeZone>CET</daylightSavingObservingTimeZone>"


def times(series):
    return [str(time)[5:16] for time in series.times]


def test_his_values_go_location_by_location(tmp_path):
    rows = [(0, 1, 2, 3, 4), (90, 5, 6, -999.999, 8)]
    path = his(tmp_path / "a.HIS", rows, ("Q (m³/s)", "Level"), ("Café", "b"))
    series = read_series_file(path)
    assert [(s.location, s.parameter, s.unit) for s in series[:2]] == [
        ("Café", "Q", "m³/s"),
        ("Café", "Level", ""),
    ]
    np.testing.assert_equal([s.values for s in series], [[1, 5], [2, 6], [3, np.nan], [4, 8]])
    assert times(series[0]) == ["05-21T00:00", "05-21T01:30"]


@pytest.mark.parametrize(
    "title", ["T0= 2024. 5.21  0: 0: 0 (scu=       2h)", "T0: 2024/05/21 00:00:00  (scu=  120m)"]
)
def test_his_clocks(tmp_path, title):
    [series] = read_series_file(his(tmp_path / "a.his", [(3, 1)], title=title))
    assert times(series) == ["05-21T06:00"]


def test_long_names_and_those_of_another_run(tmp_path):
    path = his(tmp_path / "a.his", [(0, 1, 2)], locations=("same", "same"))
    assert [s.location for s in read_series_file(path)] == ["same #1", "same #2"]
    saved(tmp_path / "a.hia", "[Long Locations]\n2=Overstort aan de Dorpsstraat\n")
    assert [s.location for s in read_series_file(path)] == ["same", "Overstort aan de Dorpsstraat"]
    saved(tmp_path / "a.hia", "[DioCheck]\nNumberOfLocations=3\n")
    with pytest.raises(InputError, match=r"a.hia: line 2: .* another .his"):
        read_series_file(path)


def test_a_his_cut_anywhere_but_between_records_is_refused(tmp_path):
    whole = his(tmp_path / "a.his", [(0, 1), (1, 2)]).read_bytes()
    for size in set(range(len(whole))) - {len(whole) - 8}:
        with pytest.raises(InputError, match="cut off"):
            read_series_file(saved(tmp_path / "a.his", whole[:size]))


def test_one_series_of_a_large_his_takes_little_memory(tmp_path):
    path = his(tmp_path / "a.his", [], locations=[str(k) for k in range(4999)])
    with path.open("ab") as file:
        for tick in range(5000):
            file.write(np.int32(tick).tobytes() + bytes(4 * 4999))
    tracemalloc.start()
    [series] = open_series_file(path).load([77])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(series.values) == 5000
    assert peak < path.stat().st_size / 2


def test_pi_zone_missing_values_and_flags(tmp_path):
    events = [("01:00", 1), ("02:00", -999), ("03:00", 3, 6), ("05:00", 5, 3)]
    text = pi(events, "<timeZone>1.0</timeZone>", step='unit="minute" multiplier="60"')
    [series] = read_series_file(saved(tmp_path / "a.xml", text))
    assert series.is_utc
    assert times(series) == [f"05-21T0{hour}:00" for hour in range(5)]
    np.testing.assert_equal(series.values, [1, np.nan, np.nan, np.nan, 5])


def test_pi_through_the_end_of_summer_time(tmp_path):
    events = [(f"2024-10-27 0{hour}:00", 1) for hour in (1, 2, 2, 3)]
    [series] = read_series_file(saved(tmp_path / "a.xml", pi(events, SUMMER_TIME)))
    assert times(series) == ["10-26T23:00", "10-27T00:00", "10-27T01:00", "10-27T02:00"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_refused_at_once(tmp_path, encoding):
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
    text = f'<!DOCTYPE TimeSeries [<!ENTITY e0 "x">{entities}]><TimeSeries>&e9;</TimeSeries>'
    began = time.process_time()
    with pytest.raises(InputError, match="entities"):
        read_series_file(saved(tmp_path / "a.xml", text.encode(encoding)))
    assert time.process_time() - began < 1


def test_bc_factor_offset_and_zone(tmp_path):
    text = BC.replace("00:00:00", "00:00:00 +01:00").replace("linear", "linear\nFactor=2\noffset=1")
    [series] = read_series_file(saved(tmp_path / "a.bc", text))
    assert (series.is_utc, series.values.tolist()) == (True, [1, 2, 1])
    assert times(series) == ["05-21T00:00", "05-21T01:00", "05-21T03:00"]


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.bc", BC.replace("0.5", "0,5"), "line 12: `0,5` is not a number"),
        ("a.bc", BC.replace("2 0.5", "2"), "line 12: the row has 1 numbers"),
        ("a.bc", BC.replace("4 0", "1 0"), "time 1 does not come after"),
        ("a.bc", BC.replace("2024-05-21", "21-05-2024"), "unit of time"),
        ("a.bc", "time,flow\n1,2", "no .Forcing."),
        ("a.xml", pi([("01:00", 1)])[:-20], "cut off"),
        ("a.xml", pi([("02:00", 1), ("01:00", 1)]), "line 6: .* sort the events"),
        ("a.xml", pi([("01:00", "1,5")]), "`1,5` is not a number"),
        ("a.xml", pi([]), "no values"),
        ("a.xml", "<kml/>", "no part of a PI"),
        ("a.xml", pi([("01:00", 1), ("9000-01-01 00:00", 1)], step='unit="second"'), "over 50,"),
        ("a.his", "x" * 500, "no start time"),
        ("a.out", "x" * 500, "no output file of SWMM"),
        ("a.inp", "x" * 500, "no .OUTFALLS."),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_told_with_its_place(tmp_path, name, text, told):
    with pytest.raises(InputError, match=f"{name}: .*{told}"):
        read_series_file(saved(tmp_path / name, text))
