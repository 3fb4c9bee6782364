from datetime import UTC, datetime

import numpy as np
import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.rain.reading import describe_rain, read_rain

TWO_EVENTS = """* two showers
0
2
'Ede'
'Velp'
2 600
2020 6 1 12 0 0 0 0 20 0
1.0 2.0
3.0 4.0
* the second
2020 6 1 14 0 0 0 0 10 0
5.0 6.0
"""
PI = """<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>1.0</timeZone><series><header>
<type>accumulative</type><locationId>Ede</locationId><parameterId>P.meting</parameterId>
<timeStep unit="second" multiplier="3600"/><missVal>-999</missVal><units>mm</units></header>
<event date="2020-06-01" time="12:00:00" value="2"/>
<event date="2020-06-01" time="13:00:00" value="-999"/>
<event date="2020-06-01" time="14:00:00" value="3"/></series></TimeSeries>"""


def test_design_storm_08(shared):
    rain = read_rain(shared / "data/exchange/STNBUI08.BUI")
    assert rain.mm.sum() == pytest.approx(19.8)  # as its title says
    assert (rain.start, rain.edges[1], rain.edges[-1]) == (datetime(1995, 1, 1), 300, 7200)


def test_seven_stations(shared):
    path = shared / "data/exchange/DEFAULT_rr_7stations.BUI"
    rain = read_rain(path, rain_station="den helder")
    assert list(rain.mm) == list(np.loadtxt(path, skiprows=20)[:, 2])
    assert len(describe_rain(path)["stations"]) == 7
    with pytest.raises(InputError, match=r"7 stations: .*`Wijk aan Zee`"):
        read_rain(path)


def test_time_between_events_is_a_gap(tmp_path):
    (path := tmp_path / "reeks.txt").write_text(TWO_EVENTS)
    with pytest.raises(InputError, match=r"separate events.*--dry-gaps"):
        read_rain(path, rain_station="Velp")
    rain = read_rain(path, rain_station="Velp", dry_gaps=True)
    assert (list(rain.edges / 60), list(rain.mm)) == ([0, 10, 20, 120, 130], [2, 4, 0, 6])
    assert [s["total_mm"] for s in describe_rain(path)["stations"]] == [9, 12]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("5.0 6.0\n", "", "line 11: .*1 steps of 600 s, but 0 rows"),
        ("5.0 6.0", "5.0 6.0\n7 8", "but 2 rows"),
        ("2 600", "3 600", "announces 3"),
        ("2 600", "2 0", "line 6"),
        ("3.0 4.0", "3.0", "line 9"),
        ("1 14 0", "1 12 10", "comes twice"),
        ("6 1 14", "6 31 14", "line 11"),
    ],
)
def test_a_damaged_bui(tmp_path, old, new, cause):
    (path := tmp_path / "a.bui").write_text(TWO_EVENTS.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_rain(path, rain_station="Ede", dry_gaps=True)


def test_pi_xml_keeps_its_zone_and_its_gap(tmp_path):
    (path := tmp_path / "rain.xml").write_text(PI)
    with pytest.raises(InputError, match="gap"):
        read_rain(path)
    rain = read_rain(path, dry_gaps=True)
    assert (rain.start, list(rain.mm)) == (datetime(2020, 6, 1, 10, tzinfo=UTC), [2, 0, 3])
    assert describe_rain(path) is None


def test_his(tmp_path):
    titles = b" " * 120 + b"T0: 2020.06.01 00:00:00  (scu=      60s)"
    names = b"Rainfall (mm/h)".ljust(20) + np.int32(1).tobytes() + b"Ede".ljust(20)
    rows = np.array([(30, 4), (60, 8)], "<i4,<f4").tobytes()
    (path := tmp_path / "a.his").write_bytes(titles + np.int32([1, 1]).tobytes() + names + rows)
    rain = read_rain(path, stamps="end")
    assert (rain.start, list(rain.mm)) == (datetime(2020, 6, 1), [2, 4])
