import json
from datetime import date, timedelta

import pytest

from tewor_sim import InputError, farmyard
from tewor_sim.io.tables.table import read_table
from tewor_sim.scenario.source_tables import Loaded, rain_surplus_from_file

# Tables 2 and 4 of the factsheet "Erfafspoeling" (Deltares for Rijkswaterstaat, May 2016):
# farms, rain surplus in mm, run-off in 1000 m³, and tonnes of N and P.
PUBLISHED = {
    1985: (41695, 555, 13017, 1250, 417),
    1990: (38765, 577, 12582, 1208, 403),
    1995: (35835, 603, 12155, 1167, 389),
    2000: (33156, 768, 14323, 1375, 458),
    2005: (29226, 705, 11590, 1113, 371),
    2010: (27169, 685, 10469, 1005, 335),
    2013: (24978, 701, 9846, 945, 315),
    2014: (24252, 711, 9701, 931, 310),
}
# The synthetic weather has 10 mm of rain on two days of each month and 1.5 mm of evaporation daily.
SURPLUS = 24 * 8.5
KNMI_TOP = """Synthetic weather in the layout of KNMI's daily file

YYYYMMDD  = Datum (YYYY=jaar MM=maand DD=dag) / Date (YYYY=year MM=month DD=day)
RH        = neerslag (in 0.1 mm) (-1 voor <0.05 mm); rain, in tenths

# STN,YYYYMMDD,   TG,   RH, EV24
"""


def weather_lines(row="{day},{rain},1.5", wet=10, dry=0, first=date(2023, 1, 1), count=365):
    days = [first + timedelta(n) for n in range(count)]
    return [row.format(day=day, rain=wet if day.day in (1, 15) else dry) for day in days]


def weather_file(folder, lines, top="date,rain,evaporation", encoding="utf-8"):
    path = folder / "synthetic_weather.csv"
    path.write_text("\n".join([top, *lines]), encoding=encoding)
    return path


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_published_years(year):
    farms, surplus, volume, nitrogen, phosphorus = PUBLISHED[year]
    runoff = farmyard(farms_in_region=farms, rain_surplus_mm=surplus)
    assert runoff.volume_m3 / 1000 == pytest.approx(volume, rel=1e-3)
    tonnes = runoff.nitrogen_kg / 1000, runoff.phosphorus_kg / 1000
    assert tonnes == pytest.approx((nitrogen, phosphorus), abs=1)


def test_a_yard_drains_to_the_water_whole():
    assert farmyard(rain_surplus_mm=800).volume_m3 == pytest.approx(900)
    small = farmyard(farmyards=2, rain_surplus_mm=800, yard_m2=500, runoff_factor=1, total_p=10)
    assert (small.volume_m3, small.phosphorus_kg) == pytest.approx((800, 8))


def test_the_source_spreads_a_year_over_its_days():
    figures = {"farmyard": {"rain_surplus_mm": 730, "nh4_share": 0.25, "bod": 200}}
    water = Loaded(sources={"farmyards": 1, "farms_in_region": 6}, figures=figures)
    # Four yards of 1500 m², from which 0.75 of 2 mm a day runs off.
    assert water.loads()["farmyard"][:4] == pytest.approx((9, 9 * 200, 9 * 24, 0))
    assert len(list(Loaded(sources={"farmyards": 1}).missing_figures())) == 3


@pytest.mark.parametrize(
    ("top", "lines", "encoding"),
    [
        ("date,rain,evaporation", weather_lines()[::-1], "utf-8"),
        (
            "Datum;Neerslag (mm);Verdamping [mm/dag]",
            weather_lines("{day:%d-%m-%Y};{rain};1,5"),
            "cp1252",
        ),
        ("date,rain (cm),evaporation (m)", weather_lines("{day} 08:00,{rain},0.0015", 1), "utf-16"),
        ("datum,RH (mm),EV24 (in 0.1 mm)", weather_lines("{day},{rain},15"), "utf-8"),
        (KNMI_TOP, weather_lines("  260,{day:%Y%m%d},     ,{rain:5},   15", 100, -1), "utf-8"),
        ("STN;YYYYMMDD;RH;EV24", weather_lines("260;{day:%Y%m%d};{rain};15", 100, -1), "utf-8"),
    ],
)
def test_dry_days_count_as_zero_in_every_form(tmp_path, top, lines, encoding):
    path = weather_file(tmp_path, lines, top, encoding)
    assert rain_surplus_from_file(path) == pytest.approx(SURPLUS)


def test_complete_years_are_averaged_and_part_years_are_told(tmp_path):
    lines = weather_lines() + weather_lines(wet=20, first=date(2024, 1, 1), count=400)
    path = weather_file(tmp_path, lines)
    runoff = farmyard(weather=path)
    assert runoff.rain_surplus_by_year == pytest.approx({2023: SURPLUS, 2024: 24 * 18.5})
    assert runoff.figures["rain_surplus_mm"] == pytest.approx(24 * 13.5)
    assert "2025 lacks 331 of its 365 days" in runoff.warnings[0]
    assert farmyard(weather=path, years=2023).rain_surplus_by_year.keys() == {2023}
    with pytest.raises(InputError, match="2025 lacks"):
        farmyard(weather=path, years="2024-2025")
    with pytest.raises(InputError, match=r"2025 lacks.* mean of 324 mm"):
        rain_surplus_from_file(path)


@pytest.mark.parametrize(
    ("last_line", "words"),
    [
        ("", "lacks 1 of its 365 days, first 2023-12-31"),
        ("2023-12-31,,1.5", "lacks 1 of"),
        ("2023-12-31,0,", "lacks 1 of"),
        ("2023-12-30,0,1.5", "line 366: 2023-12-30 is also on line 365"),
        ("2023-12-31,-1,1.5", "line 366, column `rain`: -1 mm"),
        ("2023-12-31,9999,1.5", "9999 mm"),
        ("2023-12-31,0,45", "45 mm"),
    ],
)
def test_a_bad_day_is_refused(tmp_path, last_line, words):
    with pytest.raises(InputError, match=f"synthetic_weather.csv.*{words}"):
        rain_surplus_from_file(weather_file(tmp_path, [*weather_lines(count=364), last_line]))


@pytest.mark.parametrize(
    ("top", "row", "words"),
    [
        ("date,rain (mm/h),evaporation", "{day},{rain},1.5", "unknown unit `mm/h`"),
        ("date,RH,EV24", "{day},{rain}0,1.5", "whole tenths"),
        ("date,rain,evaporation", "{day},{rain},0.0015", "mm of evaporation"),
        ("date,rain,evaporation", "{day},{rain},", "no day has both"),
        ("date,rain,evaporation", "{day}T00:00+01:00,{rain},1.5", "UTC offset"),
        ("date,rain,wind", "{day},{rain},1.5", "no column `evaporation`"),
    ],
)
def test_a_bad_column_is_refused(tmp_path, top, row, words):
    with pytest.raises(InputError, match=words):
        rain_surplus_from_file(weather_file(tmp_path, weather_lines(row), top))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "give one of"),
        ("--rain-surplus-mm 700 --weather w.csv", "give one of"),
        ("--rain-surplus-mm 700 --farms-in-region 24.252", "thousands"),
        ("--rain-surplus-mm 700 --runoff-factor 75", "option `runoff-factor`"),
        ("--rain-surplus-mm 700 --share-beside-water 1", "needs `farms-in-region`"),
        ("--rain-surplus-mm 700 --years 2014", "need the option `weather`"),
        ("--weather w.csv --years 2014-2005", "option `years`"),
        ("--weather w.csv", "w.csv"),
    ],
)
def test_bad_options_are_refused(tewor, options, words):
    reply = tewor("farmyard", *options.split())
    assert (reply.code, reply.out) == (2, "")
    assert words in reply.err


def test_the_command(tewor, tmp_path):
    reply = tewor("farmyard", "--farms-in-region", 41695, "--rain-surplus-mm", 555, "--json")
    assert json.loads(reply.out)["volume_m3"] == pytest.approx(13017e3, abs=500)
    path = weather_file(tmp_path, weather_lines(count=366))
    reply = tewor("farmyard", "--weather", path, "--runoff-factor", "0,5", "--out", "out")
    assert "153" in reply.out
    assert "warning: 2024 lacks" in reply.err
    table = read_table(tmp_path / "out" / "farmyard_summary.csv", expect=["volume_m3"])
    assert table.numbers("volume_m3") == pytest.approx([1.5 * 0.5 * SURPLUS])
