"""Tables of measurements as users have them. All are synthetic, except those from `shared`."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from tewor_sim import InputError, Scenario
from tewor_sim.io.observations.concentrations import ScenarioWater
from tewor_sim.io.observations.reading import ReadOptions, read_observations
from tewor_sim.scenario.scenario import tables_of

DUTCH = ZoneInfo("Europe/Amsterdam")
# The cubic of STOWA 2004-01 at 20 °C.
SATURATION_20 = 14.652 - 8.2044 + 3.1964 - 0.622192
AQUO = (
    "Meetobject.lokaalID;Begindatum;Begintijd;Resultaatdatum;Grootheid.code;Parameter.code;"
    "Eenheid.code;Hoedanigheid.code;Limietsymbool;Numeriekewaarde;Kwaliteitsoordeel.code\n"
)


@pytest.fixture
def read(tmp_path):
    def call(text, water=None, needs_time=True, **options):
        path = tmp_path / "synthetic.csv"
        path.write_text(f"# Synthetic data\n{text}\n", encoding="utf-8")
        return read_observations(path, ReadOptions(**options), water=water, needs_time=needs_time)

    return call


def aquo(*rows):
    return AQUO + "\n".join(f"P1;2024-05-21;10:00:00;2024-06-01;{row}" for row in rows)


def test_the_plainest_file(read):
    found = read("time,station,O2,NH4,BZV5\n1,a,4,<0.1,\n0.5,b,3.5,,7")
    assert found.seconds_since(None).tolist() == [43200, 43200, 86400, 86400]
    assert set(zip(found.station, found.substance, found.value, found.is_limit, strict=True)) == {
        ("b", "O2", 3.5, False),
        ("b", "BOD5", 7, False),
        ("a", "O2", 4, False),
        ("a", "NH4", 0.1, True),
    }
    assert found.notes == ()


@pytest.mark.parametrize(
    ("heading", "written", "substance", "value"),
    [
        ("Zuurstof (µg/l)", 4500, "O2", 4.5),
        ("O₂ [g/m³]", 4.5, "O2", 4.5),
        ("DO_mg_l", 4.5, "O2", 4.5),
        ("ODO mg/L", 4.5, "O2", 4.5),
        ("opgelost zuurstof in mg O2/l", 4.5, "O2", 4.5),
        ("O2 (µmol/l)", 250, "O2", 8.0),
        ("O2 (%)", 50, "O2", SATURATION_20 / 2),
        ("zuurstofverzadiging", 50, "O2", SATURATION_20 / 2),
        ("NH4_ugN_l", 1500, "NH4", 1.5),
        ("NH4-N (mg/l)", 1.5, "NH4", 1.5),
        ("ammonium (mg NH4/l)", 18.04, "NH4", 14.01),
        ("BZV5 (mg O2/l)", 6, "BOD5", 6),
        ("Biochemisch zuurstofverbruik over 5 dagen", 6, "BOD5", 6),
        ("bzva", 6, "BZVa", 6),
    ],
)
def test_names_and_units(read, heading, written, substance, value):
    found = read(f"tijd (h);{heading}\n2;{written}", temperature=20)
    assert (found.substance[0], found.seconds[0]) == (substance, 7200)
    assert found.value[0] == pytest.approx(value, rel=5e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time;CZV (mg O2/l);BZV 20 (mg/l);O2 stdev (mg/l)\n0;1;2;3", "holds no"),
        ("time;O2 (ml/l)\n0;5", "unit of `O2 .ml/l.` is unknown"),
        ("time;O2 (mV)\n0;5", "is unknown"),
        ("time;O2\n0;85\n1;30\n2;12", "line 3.*% saturation"),
        ("time;O2\n0;-1", "negative"),
        ("time;O2 (%)\n0;85", "needs the water's temperature"),
        ("time;O2;zuurstof\n0;5;6", "choose one"),
        ("time;O2\n0;\n1;NA", "has no values"),
        ("station;O2\na;5", "no column of times"),
        ("time;station;O2\n0;a;5\n1;;5", "station is blank"),
        ("datum;tijd;O2\n45385;14:00;5", "Excel's day numbers"),
        ("jaar;dag;O2\n2024;21;5", "a part of the time"),
        ("datum;tijd;O2\n2024-05-21;14;5", "not a time of day"),
        ("tijd;O2\n23:00;5\n00:00;5", "starts again"),
        ("datum;tijd;O2\n21-05-2024;14.30;5", "not a time of day"),
        (aquo("CONCTTE;NH4;mg/l;NVT;;1;0"), "how ammonium is counted"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=f"synthetic.csv.*{cause}"):
        read(text)


def test_codes_for_no_value_and_sensor_drift(read):
    cells = ["NA", "-999", "999999999", "-888,88", ">20", "#N/B", "-0,04", "5"]
    found = read("time;O2\n" + "\n".join(f"{day};{cell}" for day, cell in enumerate(cells)))
    assert found.value.tolist() == [0, 5]
    assert len(found.notes) == 5


def test_an_aquo_export(read):
    found = read(
        aquo(
            "CONCTTE;O2;mg/l;NVT;;6,5;0",
            "VERZDGGD;O2;%;NVT;;70;0",
            "CONCTTE;O2;mg/l;NVT;;0;99",
            "CONCTTE;NH4;mg/l;Nnf;<;0,2;0",
            "CONCTTE;NH4;mg/l;NH4;;1,804;0",
            "CONCTTE;BZV5a;mg/l;O2;;4;0",
            "CONCTTE;BZV5a;mg/l;O2;>;40;0",
            "CONCTTE;CZV;mg/l;O2;;50;0",
            "KLEUR;;DIMSLS;NVT;;bruin;0",
        )
    )
    assert found.substance.tolist() == ["O2", "NH4", "NH4", "BOD5"]
    assert found.value == pytest.approx([6.5, 0.2, 1.401, 4], rel=1e-3)
    assert found.is_limit.tolist() == [False, True, False, False]
    assert set(found.seconds_since(datetime(2024, 5, 21))) == {36000}


def test_saturation_takes_the_temperature_of_its_own_sample(read):
    found = read(aquo("VERZDGGD;O2;%;NVT;;50;0", "T;;oC;NVT;;20;0"), temperature=5)
    assert found.value == pytest.approx([SATURATION_20 / 2])
    found = read("station;O2 (%);Temp (°F)\na;50;68\na;50;32", needs_time=False)
    assert found.value == pytest.approx([SATURATION_20 / 2, 14.652 / 2])


def test_saturation_falls_back_on_the_scenario(read):
    scenario = Scenario(
        time={"duration": "2 d"},
        water={"temperature": 20, "chloride": 1000, "elevation": 1000},
        reach=[{"name": "pond", "length": 50, "width": 10, "depth": 1}],
    )
    given = tables_of(scenario).water
    water = ScenarioWater(given.temperature, given.chloride, given.elevation, None)
    found = read("time;O2 (%)\n1;50", water=water)
    # The standard atmosphere has 898.75 hPa at 1,000 m.
    assert found.value == pytest.approx([SATURATION_20 / 2 * 0.99 * 898.75 / 1013.25], rel=1e-4)


def test_columns_by_station_and_by_choice(read):
    text = "moment;O2 Noord (mg/l);O2 Zuid (mg/l);sonde\n2024-05-21 10:00;4;5;6"
    assert read(text).station.tolist() == ["Noord", "Zuid"]
    assert read(text, columns={"o2": "sonde"}).value.tolist() == [6]
    assert read("datum;par;waarde\n2024-05-21;Zst;4", columns={"O2": "zst"}).value.tolist() == [4]


def test_a_column_that_may_hold_stations_is_pointed_out(read):
    found = read("t (h);waar;O2\n0;brug;5\n1;stuw;2\n2;brug;5\n3;stuw;2")
    assert '"station=waar"' in found.notes[0]


def test_copies_go_and_replicates_stay(read):
    assert len(read("time;O2;monster\n0;5;a\n0;5;a\n0;5;b\n0;6;b").value) == 3
    found = read("time;station;O2\n;a;5\n;a;5", needs_time=False)
    assert len(found.value) == 2
    with pytest.raises(InputError, match="no times"):
        found.seconds_since(None)


@pytest.mark.parametrize(
    "text",
    [
        "time;O2\n2024-07-01T14:00+02:00;5",
        "Date Time, GMT-04:00;DO\n2024-07-01 08:00;5",
        "LocalDateTime;UTCOffset;DO\n2024-07-01 14:00;2;5",
        "WAARNEMINGDATUM;WAARNEMINGTIJD (MET/CET);O2\n01-07-2024;13:00:00;5",
        "Date-Time (CET/CEST);DO\n2024-07-01 14:00;5",
        "Time (sec);DO\n1719835200;5",
        "Unix Timestamp;UTC_Date_&_Time;Dissolved Oxygen\n(Second);(none);(mg/l)\n"
        "1719835200;2024-07-01 12:00:00;5",
    ],
)
def test_ways_to_state_a_zone(read, text):
    assert read(text).seconds_since(datetime(2024, 7, 1, tzinfo=UTC)).tolist() == [43200]
    with pytest.raises(InputError, match=r"`start` in \[time\] has none"):
        read(text).seconds_since(datetime(2024, 7, 1))
    told = read(text, time_zone="Europe/Amsterdam")
    assert told.seconds_since(datetime(2024, 7, 1)).tolist() == [50400]


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize("order", [list, reversed, sorted])
@pytest.mark.parametrize("zone", [None, "Europe/Amsterdam"])
def test_the_clock_changes(read, day, minutes, order, zone):
    start = datetime.fromisoformat(f"{day} 20:00Z")
    datetimes = [(start + timedelta(minutes=minutes * i)).astimezone(DUTCH) for i in range(50)]
    rows = [f"{when:%Y-%m-%d %H:%M};{1 + i / 10:.1f}" for i, when in enumerate(datetimes)]
    found = read("time;O2\n" + "\n".join(order(rows)), time_zone=zone)
    assert found.seconds_since(start).tolist() == [60 * minutes * i for i in range(50)]
    assert found.value == pytest.approx([1 + i / 10 for i in range(50)])


def test_a_clock_that_is_never_changed(read):
    text = "time;O2\n" + "\n".join(f"2024-03-31 0{hour}:00;5" for hour in range(5))
    assert read(text).seconds_since(datetime(2024, 3, 31))[-1] == 4 * 3600
    with pytest.raises(InputError, match=r"line 5.*does not exist"):
        read(text, time_zone="Europe/Amsterdam")


def test_a_data_frame():
    times = pd.date_range("2024-07-01 14:00", periods=3, freq="h", tz=DUTCH)
    found = read_observations(pd.DataFrame({"O2": [5, None, 4.125]}, index=times))
    assert found.value.tolist() == [5, 4.125]
    assert found.seconds_since(datetime(2024, 7, 1, 12, tzinfo=UTC)).tolist() == [0, 7200]
    elapsed = pd.DataFrame({"time": pd.to_timedelta([0, 36], "h"), "O2": [5, 4]})
    assert read_observations(elapsed).seconds_since(None).tolist() == [0, 129600]
