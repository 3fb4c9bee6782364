"""SODref that varies in time. Alone, it leaves O2 = O2(0) exp(-∫ SODref dt / (O2ref z))."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from editor import flagged
from waters import EMPTY, INERT, box, inflow

from tewor_sim import (
    InputError,
    Result,
    calibrate,
    measures,
    run,
    save,
    series,
    steady,
    uncertainty,
)

# It adds up to 2, 6 and 6 g/m² after one, two and three days.
BED = [["0 d", 0], ["1 d", 4], ["2 d", 4], ["2 d", 0], ["3 d", 0]]
TAKEN = np.array([2, 6, 6])
REACH = {"name": "box", "length": 50, "width": 20, "depth": 0.5, "segments": 1}
DAILY = {"times": ["0 h", "12 h"], "values": [0.2, 3], "interpolation": "block", "repeat": "1 d"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def pond(bed=BED, coefficients=None, **tables):
    given = INERT | {"SODref": bed} | (coefficients or {})
    return box(0.5, "3 d", **{"initial": EMPTY | {"O2": 8}, "coefficients": given} | tables)


def oxygen(scenario, segment=0):
    return run(scenario).dataset.O2.sel(time=[1.0, 2.0, 3.0]).values[:, segment]


def left_after(grams, depth=0.5):
    return pytest.approx(8 * np.exp(-grams / (10 * depth)), abs=0.005)


def test_at_fixed_and_at_moving_levels():
    assert oxygen(pond()) == left_after(TAKEN)
    moving = pond(
        hydraulics={"mode": "dynamic"},
        reach=[REACH | {"to": "mouth"}],
        outlet=[{"node": "mouth", "level": 0}],
    )
    assert oxygen(moving) == left_after(TAKEN)


def test_a_reach_has_its_own_series_or_the_general_one_or_a_constant():
    reaches = [
        REACH | {"to": "a"},
        REACH | {"name": "daily", "from": "a", "to": "b", "coefficients": {"SODref": DAILY}},
        REACH | {"name": "sandy", "from": "b", "SODref": "sand"},
    ]
    days = np.arange(1, 4)
    for segment, grams in enumerate((TAKEN, 1.6 * days, 0.5 * days)):
        assert oxygen(pond(coefficients={"D0": 0}, reach=reaches), segment) == left_after(grams)


def test_the_sludge_of_sources_comes_on_top():
    leafy = REACH | {"own": {"trees": {"coarse": 700}}}
    assert oxygen(pond(reach=[leafy])) == left_after(TAKEN + 0.7 * np.arange(1, 4))


@pytest.mark.parametrize("changed", [{"SODmodel": "sobek", "O2ref": 1}, {"kinetics": "oxyval"}])
def test_a_bed_at_its_full_demand_takes_the_integral(changed):
    deep = pond(coefficients=changed | {"kBZV": 0}, reach=[REACH | {"depth": 2, "fkroos": 1}])
    budget = run(deep).summary()["oxygen_budget"]
    assert budget["sediment demand"] == pytest.approx(-6.0, rel=1e-3)


def test_the_steady_state_takes_the_value_at_the_start():
    flushed = pond([["0 d", 3], ["3 d", 0.5]], inflow=[inflow("box", "200 m3/d", O2=9)])
    assert steady(flushed).mean["O2"] == pytest.approx(200 * 9 / (200 + 1000 * 3 / 10))


def test_from_a_file_into_a_result_that_opens_again():
    Path("bed.csv").write_text("day;SODref (g/m2/d)\n0;0\n1;4\n2;4\n2;0\n3;0\n")
    assert oxygen(pond({"file": "bed.csv"})) == left_after(TAKEN)
    save(run(pond({"file": "bed.csv"})), "out")
    (stored,) = Path("out").glob("*.nc")
    assert oxygen(Result.load(stored).scenario) == left_after(TAKEN)
    assert "0 to 4 (4 points)" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("bed", [BED, DAILY, {"sludge_cm": 4}, "sand", 2])
def test_the_schema_accepts(bed):
    assert flagged(pond(bed).to_dict()) == []


@pytest.mark.parametrize("bed", [BED, DAILY])
def test_a_series_in_the_place_of_a_profile_is_shown_its_place(bed):
    with pytest.raises(InputError, match=r"coefficients = \{ SODref"):
        pond(reach=[REACH | {"SODref": bed}])


def test_a_series_is_held_against_the_usual_range():
    warnings = pond([["0 d", 1], ["1 d", 7], ["3 d", 6]]).warnings
    assert sum("`SODref`" in text for text in warnings) == 1


def test_other_coefficients_are_fitted_and_varied_around_it():
    """With O2ref at 5 the bed takes twice as much."""
    rows = (f"{day},box,{8 * np.exp(-grams / 2.5)}" for day, grams in enumerate(TAKEN, 1))
    Path("o2.csv").write_text("time (d),station,O2\n" + "\n".join(rows))
    fit = calibrate(pond(), "o2.csv", fit="O2ref", bounds={"O2ref": (1, 20)})
    assert fit.values["O2ref"] == pytest.approx(5, rel=0.01)
    ensemble = uncertainty(pond(), vary={"O2ref": (9.999, 10.001)}, members=8)
    assert ensemble.dataset.min_o2.values == left_after(6)
    with pytest.raises(InputError, match="in time"):
        calibrate(pond(), "o2.csv", fit="SODref")


def test_dredging_caps_a_series_which_still_repeats_through_a_rain_series():
    spill = {"name": "street", "reach": "box", "at": 0, "paved_ha": 0.01}
    dredged = measures(pond(DAILY, overflow=[spill]), ["dredging=50cm"]).scenarios["dredging=50cm"]
    hours = (datetime(2021, 6, 1) + timedelta(hours=k) for k in range(1, 241))
    rows = (f"{hour},{0.1 * (k == 5)}" for k, hour in enumerate(hours))
    Path("synthetic_rain.csv").write_text("time,rain (mm)\n" + "\n".join(rows))
    data = series(dredged, "synthetic_rain.csv", output="1 d").dataset
    assert data.station_O2[9].item() == left_after(9 * (0.2 + 0.5) / 2, depth=1)
