"""Exports of Dutch and Flemish loggers and portals, made up so that the answer is known."""

from datetime import datetime

import netCDF4
import openpyxl
import pytest

from tewor_sim import InputError, Scenario, check, inspect, score
from tewor_sim.io.rain.reading import read_rain
from tewor_sim.scenario.scenario import series_read

POND = {"name": "pond", "length": 100, "width": 20, "depth": 1, "segments": 1}
HOURLY = "2024-06-05 0{h}:00;{v}"
FLEMISH = (
    "#station_name;Beek\n#stationparameter_name;{}\n#ts_unitsymbol;{}\n#rows;3\n"
    "#Timestamp;Value;Quality Code;Absolute Value;AV Quality Code"
)


@pytest.fixture
def table(tmp_path):
    def call(top, row="", values=(), name="synthetic.csv"):
        rows = [row.format(h=h, v=v) for h, v in enumerate(values)]
        (tmp_path / name).write_text("\n".join([top, *rows]), encoding="utf-8")
        return tmp_path / name

    return call


def spilling(path, **options):
    overflow = {"name": "a", "reach": "pond", "at": 0, "flow": {"file": path, **options}}
    time = {"start": "2024-06-05 00:00:00", "duration": "9 d"}
    return Scenario(time=time, reach=[POND], overflow=[overflow])


def volume(path, **options):
    return check(spilling(path, **options))["overflows"]["a"]["volume"]["1"]


def spills(*rows):
    return "\n".join(["tijd;Q (l/s)", *(f"2024-06-{row}" for row in rows)])


@pytest.mark.parametrize(
    "rows",
    [
        ("05 09:00;40", "08 19:00;25"),
        ("05 09:00;40", "05 19:00;25", "06 03:10;60"),
        ("05 09:00;40", "05 09:15;25", "05 21:00;60", "05 21:15;30"),
        ("05 09:00;40", "05 09:40;0", "05 21:00;60", "05 21:25;0"),
    ],
)
def test_few_rows_for_each_spill_are_not_bridged(table, rows):
    with pytest.raises(InputError, match="rows are missing"):
        volume(table(spills(*rows)))
    assert inspect(table(spills(*rows)))["series"][1]["volume_m3"] is None


def test_typed_and_regular_spills_with_dates_are_bridged(table):
    assert volume(table(spills("05 00:00;10", "05 08:00;10"))) == pytest.approx(288)
    assert volume(table(spills("05 00:00;0", "05 04:00;10", "05 10:00;0"))) == pytest.approx(180)
    assert volume(table(spills("05 00:00;5", "05 06:00;15", "05 12:00;5"))) == pytest.approx(432)


def test_a_spill_of_one_row_needs_a_length(table):
    with pytest.raises(InputError, match="one row has no length"):
        volume(table(spills("05 09:00;40", "08 19:00;25")), gaps="zero")
    path = table(spills("05 09:00;40", "05 09:10;40", "05 09:20;40", "08 19:00;25"))
    assert volume(path, gaps="zero") == pytest.approx(48)
    assert any("adds no volume" in told for told in spilling(path, gaps="zero").warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Duur (min);Q (m3/h)\n{d} 09:00;60;40\n{d} 14:00;120;25",
        "Start;Duur;Volume (m3)\n{d} 09:00;1:00;40\n{d} 14:00;2:00;50",
        "Start overstort;Stop;Q (m3/h)\n{d} 09:00;{d} 10:00;40\n{d} 14:00;{d} 16:00;25",
        "Datum;Aanvang;Einde;Q (m3/h)\n{d};09:00;10:00;40\n{d};14:00;16:00;25",
    ],
)
def test_a_list_of_spills(table, text):
    assert volume(table(text.format(d="2024-06-05")), gaps="zero") == pytest.approx(90)


def test_a_duration_that_counts_along_is_no_interval(table):
    path = table("Datum;Q (m3/h);Duur (uur)", HOURLY + ";{h}", (10, 30, 0))
    assert volume(path) == pytest.approx(35)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Datum;Uur", "2024-06-05;{h}"),
        ("Datum;HH;Minuut", "2024-06-05;{h};0"),
        ("Datum;Uur", "2024-06-05;{h}u00"),
        ("Jaar;Maand;Dag;Uur", "2024;6;5;{h}"),
        ("Date (jj/mm/aaaa);Heure", "05/06/2024;{h}:00"),
        ("Date format: MM-DD-YYYY\nDate;Time", "06-05-2024;{h}:00"),
    ],
)
def test_times_in_parts(table, top, row):
    assert volume(table(f"{top};Q (m3/h)", row + ";{v}", (0, 70, 0))) == pytest.approx(70)
    (read,) = score(table(f"{top};O2", row + ";{v}", (5, 4, 5))).summary()["series_read"]
    assert (read["start"], read["end"]) == ("2024-06-05T00:00:00", "2024-06-05T02:00:00")


def test_parts_that_make_no_date(table):
    with pytest.raises(InputError, match="no such day"):
        score(table("jaar;maand;dag;O2\n2024;6;30;5\n2024;6;31;5"))
    with pytest.raises(InputError, match="this is no hour"):
        score(table("datum;uur;O2\n2024-06-05;1;5\n2024-06-05;30;5"))


def test_a_zone_in_a_title(table):
    assert inspect(table("Tijdzone: GMT+1\ntijd;O2", HOURLY, (5, 4)))["start"] == (
        "2024-06-04T23:00:00+00:00"
    )


@pytest.mark.parametrize(
    "name", ["drainage", "Neerslagtekort", "Neerslag cumulatief", "Verdamping Makkink"]
)
def test_the_only_column_may_be_no_rain(table, name):
    with pytest.raises(InputError, match="names another quantity"):
        read_rain(table(f"Datum;{name} (mm)", HOURLY, (0, 3, 1)))
    assert read_rain(table("Datum;De Bilt (mm)", HOURLY, (0, 3, 1))).mm.sum() == 4


@pytest.mark.parametrize(
    ("top", "end"),
    [
        ("Datum;O2;Eenh.", ";%"),
        ("Datum;O2;eenheid meetwaarde", ";%"),
        ("Datum;O2;Temp;Temp unit;O2 unit", ";20;°C;%"),
        ("Eenheid: %\nDatum;O2", ""),
        (FLEMISH.format("O2", "%"), ";110;;"),
    ],
)
def test_a_unit_wherever_it_stands(table, top, end):
    # Fresh water of 20 °C holds 9.1 mg/l.
    found = score(table(top, HOURLY + end, (50, 20, 50)), temperature=20)
    assert found.min_o2 == pytest.approx(1.82, abs=0.02)


@pytest.mark.parametrize(
    ("heading", "good", "mark", "lowest"),
    [
        ("Kwaliteitsoordeel", "00", "Afwijkende waarde als gevolg van buiten meetbereik", 7),
        ("Kwaliteitsoordeel", "00", "Afwijkende waarde als gevolg van foutieve nulpunt", 7),
        ("Kwaliteitsoordeel", "00", "Afwijkende waarde na validatie goedgekeurd", 1),
        ("Status", "Goedgekeurd", "Afgekeurd", 7),
        ("Geldig", "ja", "nee", 7),
        ("Quality Code Name", "Good", "Missing", 7),
        ("Quality Code", "110", "-1", 7),
        ("Quality Code", "10", "50", 1),
        ("Quality Code", "0", "50", 7),
        ("Opmerking", "", "niet afgekeurd", 1),
        # The classes of the Water Framework Directive judge the water.
        ("Oordeel", "goed", "slecht", 1),
        ("Status", "good", "bad", 1),
    ],
)
def test_what_rejects_a_value(table, heading, good, mark, lowest):
    path = table(f"Timestamp;O2;{heading}", HOURLY, (f"7;{good}", f"1;{mark}", f"7;{good}"))
    assert score(path).min_o2 == lowest


def test_the_portals(table):
    path = table(FLEMISH.format("Q", "m³/s"), HOURLY + ";80;;", (0, "0,1", 0))
    assert volume(path) == pytest.approx(360)
    assert any("quality code `80`" in told for told in spilling(path).warnings)
    with pytest.raises(InputError, match="holds `H`"):
        read_rain(table(FLEMISH.format("H", "m"), HOURLY + ";110;;", (0, "0,01", 0)))
    top = "Datum;Tijd;Parameter;Locatie;Meting;Verwachting;Eenheid;Bemonsteringshoogte;"
    row = "5-6-2024;{h}:00:00;(massa)Concentratie zuurstof in Oppervlaktewater;A;{v};;mg/l;-100;"
    assert score(table(top, row, (5, 4, 5))).min_o2 == 4


def test_words_and_errors_for_a_missing_value(table, tmp_path):
    assert score(table("Datum;O2", HOURLY, (5, "#WAARDE!", "geen meting", "?", 4))).min_o2 == 4
    book = openpyxl.Workbook()
    book.active.append(["Datum", "O2"])
    for hour, value in enumerate((5, "#N/A", 4)):
        book.active.append([datetime(2024, 6, 5, hour), value])
    book.save(tmp_path / "synthetic.xlsx")
    assert score(tmp_path / "synthetic.xlsx").min_o2 == 4


def test_a_long_dropout(table):
    path = table("Datum;O2", "2024-06-05 00:{h:02};{v}", [8] * 5 + [0] * 20 + [8] * 5)
    assert any("8.00 mg/l and the score is 0" in told for told in score(path).warnings)


def test_doubtful_values_of_fews_warn_in_a_scenario_and_its_copy(table, tmp_path):
    top = (
        '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><series><header><type>instantaneous'
        "</type><locationId>a</locationId><parameterId>Q</parameterId><units>l/s</units></header>"
    )
    event = '<event date="2024-06-05" time="0{h}:00:00" value="5" flag="{v}'
    path = table(top, event, ('0"/>', '3"/></series></TimeSeries>'), "synthetic.xml")
    (tmp_path / "copy.toml").write_text(spilling(path).to_toml(), encoding="utf-8")
    for scenario in spilling(path), Scenario.load(tmp_path / "copy.toml"):
        assert sum("doubtful are kept: 1" in told for told in scenario.warnings) == 1


def test_a_constant_of_a_bc_file_is_listed(table, tmp_path):
    text = "[Forcing]\nname=a\nfunction=constant\nquantity=lateral_discharge\nunit=m3/s\n0.25\n"
    flow = {"file": table(text, name="synthetic.bc")}
    inflow = {"name": "a", "reach": "pond", "at": 0, "flow": flow}
    scenario = Scenario(time={"duration": "1 d"}, reach=[POND], inflow=[inflow])
    (read,) = series_read(scenario)
    assert (read["series"], read["values"]) == ("lateral_discharge", 1)
    (tmp_path / "copy.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert Scenario.load(tmp_path / "copy.toml").to_dict()["inflow"][0]["flow"] == "0.25 m3/s"


def test_quality_flags_in_netcdf(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "synthetic.nc", "w") as file:
        file.createDimension("time", 4)
        for name, kind, values, attributes in (
            ("time", "f8", range(4), {"units": "hours since 2024-06-05"}),
            ("O2", "f8", (7, 0, 4, 7), {"units": "mg/l", "ancillary_variables": "flag"}),
            ("flag", "i1", (0, 6, 3, 0), {"flag_values": [0, 3, 6]}),
        ):
            file.createVariable(name, kind, ("time",))[:] = values
            file[name].setncatts(attributes)
        file["flag"].flag_meanings = "original_reliable original_doubtful original_unreliable"
    found = score(path)
    assert found.min_o2 == 4
    assert [sum(word in told for told in found.warnings) for word in ("left out", "kept")] == [1, 1]
