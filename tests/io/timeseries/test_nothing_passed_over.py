"""Columns and gaps that bear on the meaning of a series, and the account of what was taken."""

import json
from datetime import datetime
from pathlib import Path

import pytest

import tewor_sim
from tewor_sim import InputError, Scenario, check, score
from tewor_sim.io.rain.daily import read_weather
from tewor_sim.io.rain.reading import read_rain
from tewor_sim.language import is_doubt
from tewor_sim.scenario.scenario import tables_of

POND = {"name": "pond", "length": 100, "width": 20, "depth": 1, "segments": 1}
HERE = {"name": "a", "reach": "pond", "at": 0}
START = "2023-08-15 00:00:00"
# Two triangles of 60 l/s in half an hour, 54 m³ each, on a base of 10 l/s, 18 m³ each.
SPILLS = "tijd;Q (l/s)\n" + "".join(
    f"2023-08-{day} 09:{minute:02};{flow}\n"
    for day in (15, 18)
    for minute, flow in ((0, 10), (15, 70), (30, 10))
)


@pytest.fixture
def saved(tmp_path):
    def call(text, name="synthetic.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return call


def spilling(path, **options):
    overflow = HERE | {"flow": {"file": path, **options}}
    return Scenario(time={"start": START, "duration": "5 d"}, reach=[POND], overflow=[overflow])


def volume(path, **options):
    return check(spilling(path, **options))["overflows"]["a"]["volume"]["1"]


def entering(path, key="O2", **options):
    """At 0, 6 and 12 h."""
    inflow = HERE | {"flow": "5 l/s", "quality": {key: {"file": path, **options}}}
    scenario = Scenario(time={"start": START, "duration": "12 h"}, reach=[POND], inflow=[inflow])
    return getattr(tables_of(scenario).inflows[0].quality, key).at([0, 21600, 43200]).tolist()


def pi(**parameters):
    def series(name, unit, *values):
        events = (
            f'<event date="2023-08-15" time="0{h}:00:00" value="{v}"/>'
            for h, v in enumerate(values)
        )
        kind = "accumulative" if unit == "mm" else "instantaneous"
        return (
            f"<series><header><type>{kind}</type><locationId>a</locationId><parameterId>{name}"
            f"</parameterId><units>{unit}</units></header>{''.join(events)}</series>"
        )

    inside = "".join(series(name, *rest) for name, rest in parameters.items())
    return f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{inside}</TimeSeries>'


@pytest.mark.parametrize("other", ["drainage", "terrain", "neerslagtekort", "rain_duration"])
def test_names_are_whole_words(saved, other):
    rain = read_rain(saved(pi(**{other: ("mm", 1, 1), "NEERSG": ("mm", 3, 4)}), "a.xml"))
    assert (rain.mm.sum(), rain.accounts[0]["series"]) == (7, "NEERSG")
    with pytest.raises(InputError, match=f"add --column: the file holds `{other}`"):
        read_rain(saved(pi(**{other: ("mm", 1, 1)}), "a.xml"))


def test_a_logger_that_writes_only_while_it_spills(saved):
    with pytest.raises(InputError, match=r'08-15 09:30:00 and 2023-08-18 09:00:00.*gaps = "zero"'):
        volume(saved(SPILLS))
    assert volume(saved(SPILLS), gaps="zero") == pytest.approx(2 * (54 + 18))
    assert volume(saved(SPILLS), gaps="interpolate") == pytest.approx(
        108 + 0.01 * (3 * 86400 + 1800)
    )
    assert tewor_sim.inspect(saved(SPILLS))["series"][1]["volume_m3"] is None
    # Also if the spills fall on one day, and if each ends on a zero.
    for text in SPILLS.replace("18 09", "15 11"), SPILLS.replace("30;10", "30;0"):
        with pytest.raises(InputError, match="rows are missing"):
            volume(saved(text))


def test_the_long_steps_of_a_typed_hydrograph_are_no_gaps(saved):
    assert volume(saved("min;Q (l/s)\n0;0\n1;50\n241;50\n242;0"), time_unit="min") == 723
    assert volume(saved("uur;Q (m3/h)\n0;0\n1;60\n2;40\n3;20\n18;0")) == pytest.approx(260)


@pytest.mark.parametrize("heading", ["Begindatum;Begintijd", "Meetdatum;Kloktijd", "dag;klok"])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_time_of_day_beside_the_date(saved, heading, is_named):
    text = f"{heading};Debiet (m3/h)\n15-08-2023;23:00;0\n16-08-2023;00:30;80\n16-08-2023;01:00;0"
    options = {"time_column": heading.partition(";")[0]} if is_named else {}
    assert volume(saved(text), **options) == pytest.approx(80)


def test_a_start_and_an_end(saved):
    text = "datum;van;tot;{}\n15-08-2023;23:30;00:30;40\n17-08-2023;10:00;12:00;25"
    with pytest.raises(InputError, match="rows are missing"):
        volume(saved(text.format("Q (m3/h)")))
    assert volume(saved(text.format("Q (m3/h)")), gaps="zero") == pytest.approx(90)
    assert volume(saved(text.format("volume (m3)")), gaps="zero") == pytest.approx(65)


def test_a_column_of_units(saved):
    def long(name, unit, basis=""):
        rows = (f"2023-08-15 {h}:00;{name};{v};{unit};{basis}" for h, v in (("00", 18), (12, 36)))
        return saved("\n".join(["datum;parameter;waarde;eenheid;hoedanigheid", *rows]))

    with pytest.raises(InputError, match="% saturation"):
        entering(long("O2", "%"), column="waarde")
    with pytest.raises(InputError, match="holds `NH4`"):
        entering(long("NH4", "mg/l"), column="waarde")
    assert entering(long("O2", "ug/l")) == pytest.approx([0.018, 0.027, 0.036])
    assert entering(long("NH4", "mg/l", "NH4"), "NH4") == pytest.approx([14, 21, 28], rel=2e-3)
    text = "uur;Q{};eenheid\n0;10;m3/h\n2;10;{}"
    assert volume(saved(text.format("", "m3/h"))) == pytest.approx(20)
    for heading, unit in (("", "l/s"), (" (l/s)", "m3/h")):
        with pytest.raises(InputError, match=r"m3/h.*l/s|l/s.*m3/h"):
            volume(saved(text.format(heading, unit)))


def test_a_column_of_units_among_several_of_values(saved):
    text = "uur;O2;diepte;eenheid\n0;18;1;{0}\n12;36;1;{0}"
    with pytest.raises(InputError, match="% saturation"):
        entering(saved(text.format("%")))
    assert entering(saved(text.format("m"))) == [18, 27, 36]


def test_samples_whose_end_is_their_day(saved):
    rows = (f"2023-08-15;{h}:00;2023-08-15;;{value}" for h, value in (("00", 4), (12, 6)))
    text = "\n".join(["Begindatum;Begintijd;Einddatum;Eindtijd;O2", *rows])
    assert entering(saved(text)) == [4, 5, 6]


def test_one_station_of_several(saved):
    path = saved("uur;meetpunt;Q (m3/h)\n0;a;1\n1;b;7\n2;a;1\n3;b;7")
    with pytest.raises(InputError, match="add `location`: the file holds `a`, `b`"):
        volume(path)
    assert volume(path, location="B") == pytest.approx(14)


@pytest.mark.parametrize(
    ("heading", "code"),
    [
        *(("Kwaliteitsoordeel.code", code) for code in (50, 70, 76, 82, 83, 84, 99)),
        ("KWALITEITSOORDEEL_CODE", "Niet-plausibele waarde"),
        ("Kwaliteitsoordeel.omschrijving", "Afgekeurde waarde"),
        ("WaarnemingMetadata.KwaliteitswaardecodeLijst", "99"),
        ("kwaliteitswaarde_code", "71.0"),
        ("O2 kwaliteitscode", "83"),
        ("quality", "unreliable"),
    ],
)
def test_rejected_values(saved, heading, code):
    rows = [
        f"2023-08-15 {h:02}:00;{0.2 if h == 6 else 8};1;{code if h == 6 else 0}" for h in range(13)
    ]
    path = saved("\n".join([f"datum;O2;NH4;{heading}", *rows]))
    assert (score(path).min_o2, entering(path)) == (8, [8, 8, 8])
    assert [row["count"] for row in score(path).summary()["series_read"][0]["left_out"]] == [1]
    assert tewor_sim.inspect(path)["series"][1]["min"] == 8
    with pytest.raises(
        InputError, match=r"gap in the rain .left out: 1 × a value with the quality"
    ):
        read_rain(path, column="O2")


@pytest.mark.parametrize(
    ("heading", "code"),
    [
        ("kwaliteitsoordeel", 3),
        ("kwaliteitsoordeel", 55),
        ("NH4 kwaliteitscode", 99),
        ("quality", 75),
    ],
)
def test_codes_that_reject_no_oxygen(saved, heading, code):
    assert score(saved(f"uur;O2;NH4;{heading}\n0;4;1;{code}\n1;5;1;0")).min_o2 == 4


def test_backflow_in_a_table(saved):
    path = saved("uur;stuw (m3/h)\n0;0\n1;-5\n2;0\n3;30\n4;0")
    with pytest.raises(InputError, match='direction = "positive"'):
        volume(path)
    assert [volume(path, direction=way) for way in ("positive", "negative")] == pytest.approx(
        [30, 5]
    )


def test_a_sonde_with_missing_values_in_a_scenario(saved):
    def sonde(*values):
        rows = (f"08/15/2023,{3 * k}:00:00,0,{value}" for k, value in enumerate(values))
        return saved("\n".join(["Date (MM/DD/YYYY),Time,Time (Fract. Sec),ODO mg/L", *rows]))

    assert entering(sonde(8, 7, "NA", 5, 4, -999, "")) == [8, 6, 4]
    with pytest.raises(InputError, match="missing between"):
        entering(sonde(8, "NA", "NA", "NA", 4, 4, 4))


@pytest.mark.parametrize("zeros", [[4], [4, 11], [0, 7, 8]])
def test_dropouts_are_told_with_the_score_without_them(saved, zeros):
    rows = (f"{10 * k};{0 if k in zeros else 4.5}" for k in range(20))
    measured = score(saved("\n".join(["time (min);O2", *rows])))
    (warning,) = (w for w in measured.warnings if getattr(w, "kind", "") == "dropouts")
    assert (measured.score, warning.values["score"], is_doubt(warning)) == (9, 1, True)


def test_a_steep_sag_is_no_dropout(saved):
    rows = (f"{k};{value}" for k, value in enumerate([8, 8, 3, 0.5, 0.4, 0.9, 4, 7]))
    assert score(saved("\n".join(["time (h);O2", *rows]))).warnings == ()


def test_oxygen_in_a_file_of_fews(saved):
    measured = score(saved(pi(**{"H.meting": ("m", 1, 1), "O2.meting": ("mg/l", 6, 2.5)}), "a.xml"))
    assert (measured.min_o2, measured.minutes_below["3"]) == (2.5, pytest.approx(60 / 7))


def test_an_empty_column_is_named(saved):
    with pytest.raises(InputError, match="`zuurstof` is empty"):
        score(saved("tijd;zuurstof;pH\n0;;7\n1;;7"))


def test_a_zone_in_the_heading_leaves_a_start_without_one_as_it_was(saved):
    scenario = spilling(saved("time (UTC);Q (l/s)\n2023-08-15 02:00;1\n2023-08-15 03:00;1"))
    assert tables_of(scenario).overflows[0].hydrograph(1).extent == (7200, 10800)
    assert check(scenario)["series_read"][0]["clock"] == "UTC"


def test_knmi_rows_and_headings(saved):
    hourly = "# STN,YYYYMMDD,HH,RH\n260,20230815,1,5\n260,20230815,2,5\n#N/A,20230815,3,90\n"
    with pytest.raises(InputError, match=r"line 4.*#N/A"):
        read_rain(saved(hourly))
    weather = read_weather(saved("# stn,yyyymmdd,rh,ev24\n260,20230815,52,31\n"), None, None, None)
    assert (weather.days[0].item(), *weather.rain) == (datetime(2023, 8, 15).date(), 5.2)


def test_what_was_taken_is_said_and_is_no_warning(saved, tewor):
    path = saved(SPILLS + "2023-08-18 09:45;NA\n")
    Path("pond.toml").write_text(spilling(path, gaps="zero").to_toml(), encoding="utf-8")
    (taken,) = json.loads(tewor("check", "pond.toml", "--json").out)["series_read"]
    assert taken | {"notes": []} == {
        **{"file": str(path), "used_for": "`flow` in overflow `a`", "series": "Q", "location": ""},
        **{"unit": "l/s", "time_columns": ["tijd"], "clock": "unstated", "values": 6, "notes": []},
        **{"start": "2023-08-15T09:00:00", "end": "2023-08-18T09:30:00"},
        "left_out": [{"reason": "`NA`", "count": 1}],
    }
    words = "`Q` in l/s; 6 values from 2023-08-15 09:00 to 2023-08-18 09:30"
    reply = tewor("check", "pond.toml")
    assert (words in reply.out, reply.err) == (True, "")
    assert words in tewor("run", "pond.toml", "--out", "out", "--lang", "nl").out
    assert "6 waarden van 2023-08-15 09:00" in Path("out/report.html").read_text(encoding="utf-8")
    assert json.loads(Path("out/summary.json").read_text())["series_read"] == [taken]
