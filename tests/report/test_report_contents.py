"""What `report.html` says of odd and of large scenarios. No browser is needed."""

import html
import re

import numpy as np
import pytest
from waters import SCENARIOS, box, inflow

import tewor_sim
from tewor_sim.jobs.output import write_report
from tewor_sim.language import speaking
from tewor_sim.scenario.coefficients import INITIAL_STATE

REACH = {"name": "box", "length": 50, "width": 20, "depth": 1}
SEWER = {"name": "sewer", "reach": "box", "at": 0, "paved_ha": 1}


@pytest.fixture
def page_of(tmp_path):
    def written(result, lang="en"):
        with speaking(lang):
            write_report(result, tmp_path)
        return html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))

    return written


def marked(page):
    return sorted(re.findall(r"<mark>◆.(.*?)</mark> <small>default: (.*?)</small>", page))


def test_a_default_that_is_spelt_out_is_not_marked(page_of):
    sewer = SEWER | {"sewer": "combined", "storage_mm": 9, "quality": {"NH4": 5.5}}
    scenario = box(
        water={"temperature": 18},
        initial=INITIAL_STATE,
        coefficients={"Knit": 0.2, "SWRear": 12, "PO2": 0},
        reach=[REACH | {"chezy": 40, "SODref": 1}],
        overflow=[sewer],
    )
    assert marked(page_of(tewor_sim.run(scenario))) == []


def test_each_changed_default_stands_beside_its_default(page_of):
    settings = {"coefficients": {"Knit": 0.35}, "SODref": "sand", "side_slope": 2}
    settings |= {"sources": {"iba": 2}, "figures": {"iba": {"nh4": 20}}}
    days = np.linspace(0, 5, 400).tolist()
    scenario = box(
        water={"temperature": [[f"{day} d", 10 + day] for day in days]},
        initial={"O2": 7.5},
        coefficients={"Klmin": 0.45, "SWRear": "owens"},
        numerics={"refine": 2},
        reach=[REACH | settings],
        overflow=[SEWER | {"sewer": "improved-separate", "storage_mm": 6, "quality": {"NH4": 2.5}}],
    )
    assert marked(page_of(tewor_sim.run(scenario))) == sorted(
        [
            *(("10 to 15 (400 points)", "18"), ("7.5", "5"), ("0.45", "0.2"), ("owens", "tewor")),
            *(("2", "1"), ("0.35", "0.2"), ("0.5", "1"), ("2", "0"), ("20", "15")),
            # The storage and the quality of its sewer type, by tables 4.2 and 4.3.
            *(("improved-separate", "combined"), ("6", "4"), ("2.5", "1.6")),
        ]
    )


def test_with_no_station_and_no_overflow_the_lowest_place_has_the_curves(page_of):
    page = page_of(tewor_sim.assess(box(station=None)))
    assert "<h3>lowest oxygen (box, 25 m)</h3>" in page
    assert "every storm equals the baseline" in page


def test_moving_levels_further_substances_and_origins_get_their_tables(page_of):
    town = tewor_sim.Scenario.load(SCENARIOS / "synthetic_town_ring.toml")
    result = tewor_sim.run(town.replace(time={"duration": "2 d"}), 5)
    page, summary = page_of(result), result.summary()
    for name, number in (
        ("largest rise anywhere", f"{summary['max_rise']:.2f}"),
        ("storm pump", "100.0"),
        ("highest anywhere", f"{summary['substances']['Ecoli']['max']:.0f}"),
        ("Park Lane", f"{summary['metres_to_blame']['Park Lane']:.0f}"),
        # 21 ha, and 19.7 mm at T = 5.
        ("overflows", "+4137"),
    ):
        assert f"{name}</th><td>{number}</td>" in page
    assert {"Ecoli", "water level", "flow"} < set(re.findall("<option>(.*)</option>", page))


def test_of_many_stations_the_worst_are_shown(page_of):
    stations = [{"name": f"s{k}", "reach": "box", "at": 10 * k} for k in range(100)]
    canal = box(
        reach=[REACH | {"length": 1000, "width": 5}],
        inflow=[inflow("box", 0.01, O2=9)],
        overflow=[SEWER | {"at": 800}],
        station=stations,
    )
    result = tewor_sim.run(canal)
    page, lowest = page_of(result), result.dataset.station_min_o2.to_series()
    assert set(re.findall(r"<option>(s\d+) ", page)) == set(lowest.nsmallest(60).index)
    assert "Of 100 stations, the 60 with the lowest oxygen are shown." in page


def test_of_many_waters_the_worst_are_shown(page_of):
    sizes = {"length": 400, "width": 3, "depth": 0.6, "wind": "low", "supply_type": 3}
    waters = [{"name": f"w{k}", **sizes, "sources": {"iba": k / 100}} for k in range(500)]
    page = page_of(tewor_sim.screen({"water": waters}), "nl")
    assert re.findall(r"<option>w(\d+)<", page) == [str(k) for k in range(499, 439, -1)]
    assert "Getoond: 60 van de 500. Alle staan in oxyval_waters.csv." in page


def test_a_job_without_a_report_writes_none(tmp_path):
    files = tewor_sim.save(tewor_sim.farmyard(rain_surplus_mm=711), tmp_path)
    assert [path.name for path in files] == ["farmyard_summary.csv", "summary.json"]


def test_a_series_names_its_files(page_of, tmp_path):
    warmth, criteria = tmp_path / "warmth.csv", SCENARIOS / "synthetic_criteria.csv"
    warmth.write_text("date,temperature\n2019-12-01,5\n2020-03-01,9\n")
    rain = SCENARIOS / "synthetic_rain.csv"
    options = {"start": "2020-01-01", "end": "2020-01-20", "design_storms": False}
    pond = box(reach=[REACH], overflow=[SEWER])
    page = page_of(tewor_sim.series(pond, rain, temperature=warmth, criteria=criteria, **options))
    inputs = page[page.index(">rain file<") :]
    assert [str(file) in inputs for file in (rain, warmth, criteria)] == [True] * 3


def test_measures_name_the_rain_and_the_temperature_that_judged_them(page_of):
    rain, pond = SCENARIOS / "synthetic_rain.csv", box(reach=[REACH], overflow=[SEWER])
    page = page_of(tewor_sim.measures(pond, "storage=2mm", rain=rain, temperature=11, end="2020"))
    assert str(rain) in page[page.index(">rain file<") :]
    assert ("11", "18") in marked(page)


def test_what_the_model_did_not_use_is_left_out_unless_it_changes_a_default(page_of):
    weir = {"name": "mill", "from": "a", "to": "b", "width": 2, "b": 0.8, "fall": 0.31}
    tables = {"reach": [REACH | {"to": "a"}], "weir": [weir | {"crest": -0.47}]}
    page = page_of(tewor_sim.run(box(**tables, coefficients={"TkBZV": 1.05})))
    shown = [text in page for text in (">0.31<", ">-0.47<", ">TkBZV<", ">TkNit<")]
    assert shown == [True, False, True, False]


def test_a_calibration_names_its_measurements(page_of, tmp_path):
    (file := tmp_path / "lab.csv").write_text("station,O2 (%)\nmean,60\n")
    page = page_of(tewor_sim.background(box(), file, temperature=12.5))
    assert file.name in page[page.index("Time series that were read") :]
    assert "12.5 °C" in page
