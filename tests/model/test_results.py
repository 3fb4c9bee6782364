"""The dataset, the NetCDF file and the folder of a result."""

import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from waters import EMPTY, INERT, SCENARIOS, box, inflow

import tewor_sim
from tewor_sim import InputError, Result, Scenario, assess, run, save
from tewor_sim.jobs import output as folder

SPILL = {"name": "spill", "reach": "box", "at": 0, "start": "1 h"}


@pytest.fixture(scope="module")
def brook():
    return run(SCENARIOS / "synthetic_brook_with_weir.toml", 5)


def test_every_public_name_is_there():
    assert all(getattr(tewor_sim, name) for name in tewor_sim.__all__)


def test_every_number_has_a_unit_and_a_meaning(brook):
    for variable in brook.dataset.variables.values():
        assert variable.attrs["long_name"]
        assert ("units" in variable.attrs) == (variable.dtype.kind in "fi")


def test_dates_count_from_the_start(brook):
    dates = brook.dataset.date.values
    assert (dates[0], dates[-1]) == (np.datetime64("2024-07-01"), np.datetime64("2024-07-08"))


def test_the_last_frame_is_the_end_of_the_run():
    times = run(box(duration="1 d", time={"output": "9 h"})).dataset.time.values
    assert times.tolist() == [0, 0.375, 0.75, 1]


@pytest.mark.parametrize("stations", [True, False])
def test_a_result_comes_back_whole_from_netcdf(brook, stations, tmp_path):
    result = brook if stations else run(box(station=[]), None)
    path = tmp_path / "één resultaat.nc"
    result.to_netcdf(path)
    opened = Result.load(path)
    xr.testing.assert_identical(opened.dataset, result.dataset)
    assert opened.summary() == result.summary()
    assert run(opened.scenario, opened.return_period).summary() == result.summary()


def test_other_programs_read_the_dates_from_the_file(brook, tmp_path):
    brook.to_netcdf(tmp_path / "result.nc")
    assert xr.load_dataset(tmp_path / "result.nc").time[-1] == np.datetime64("2024-07-08")


def test_the_file_holds_its_format_and_a_scenario_that_needs_no_other_file(tmp_path):
    rows = "".join(f"{minute};{minute % 7}\n" for minute in range(0, 14_410, 2))
    (tmp_path / "flow.csv").write_text(f"tijd (min);Q (l/s)\n{rows}")
    result = run(box(inflow=[inflow("box", {"file": tmp_path / "flow.csv"}, O2=8)]))
    result.to_netcdf(tmp_path / "result.nc")
    (tmp_path / "flow.csv").unlink()
    with netCDF4.Dataset(tmp_path / "result.nc") as stored:
        assert stored.result_format == 1
        assert stored.Conventions.startswith("CF-")
        assert stored["O2"].units == "g m-3"
    assert Result.load(tmp_path / "result.nc").scenario == result.scenario


def test_files_that_are_no_result_are_refused_with_the_cause(brook, tmp_path):
    path = tmp_path / "result.nc"
    with pytest.raises(InputError, match="no such file"):
        Result.load(path)
    xr.Dataset({"x": 1}).to_netcdf(path)
    with pytest.raises(InputError, match="did not write this"):
        Result.load(path)
    brook.to_netcdf(path)
    with netCDF4.Dataset(path, "a") as stored:
        stored.result_format = 2
    with pytest.raises(InputError, match=r"format 2 is newer.*upgrade"):
        Result.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        Result.load(path)


def test_the_oxygen_budget_names_each_process():
    tables = {"initial": EMPTY | {"O2": 6}, "coefficients": INERT | {"PO2": 0}}
    flushed = box(inflow=[inflow("box", "100 m3/d", O2=6)], **tables)
    spill = SPILL | {"volume": 250, "quality": {"O2": 6}}
    budget = run(flushed.replace(overflow=[spill])).summary()["oxygen_budget"]
    expected = {"inflows": 3.0, "overflows": 1.5, "outflow": -4.5}
    assert {name: kg for name, kg in budget.items() if kg} == pytest.approx(expected)


def test_an_assessment_has_each_storm_and_a_baseline_without_any():
    spill = SPILL | {"paved_ha": 2, "quality": EMPTY}
    storms = assess(box(initial=EMPTY | {"O2": 8}, coefficients=INERT, overflow=[spill])).summary()
    assert storms["baseline"]["min_o2"] == pytest.approx(8)
    for period, per_ha in {"1": 89, "2": 136, "5": 197, "10": 242}.items():
        left = 8 * np.exp(-2 * per_ha / 1000)
        assert storms["events"][period]["min_o2"] == pytest.approx(left, abs=0.002)
        assert storms["events"][period]["o2_drop"] == pytest.approx(8 - left, abs=0.002)


def test_a_storm_without_a_volume_is_refused():
    pond = box(overflow=[SPILL | {"volume": {"T1": 50, "T2": 80}}])
    assert run(pond, 2).summary()["overflow_volume"] == {"spill": pytest.approx(80)}
    with pytest.raises(InputError, match="no volume for `T5`, `T10`"):
        assess(pond)
    with pytest.raises(InputError, match="give 1, 2, 5 or 10"):
        run(pond, 3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time": {"duration": "30 h"}}, "still falling"),
        ({"initial": {"O2": 0.5, "steady": None}}, "[initial] sets the score"),
        ({"coefficients": {"D0": 0}}, "fronts can be sharper"),
        (
            {"reach": [{"name": "pond", "length": 120, "width": 35, "depth": 1, "segments": 3}]},
            "smear",
        ),
    ],
)
def test_doubtful_results_get_a_warning(changes, words):
    loenen = Scenario.load(SCENARIOS / "loenen_design_storms.toml")
    assert not any(words in warning for warning in run(loenen).warnings)
    assert any(words in warning for warning in run(loenen.replace(**changes)).warnings)


def test_a_score_on_the_edge_of_its_class_gets_a_warning():
    pond = box(duration="1 d", initial=EMPTY | {"O2": 4}, coefficients=INERT | {"PO2": -0.98})
    assert any("edge between 1 and 3" in warning for warning in run(pond).warnings)


@pytest.mark.parametrize(
    ("style", "options"), [("international", {}), ("dutch", {"sep": ";", "decimal": ","})]
)
def test_the_folder_holds_the_series_and_the_scores(style, options, tmp_path):
    station = [{"name": "=1+1", "reach": "box", "at": 25}]
    pond = box(initial=EMPTY | {"O2": 4}, coefficients=INERT | {"PO2": -0.5}, station=station)
    files = save(run(pond), tmp_path, csv_style=style)
    assert sorted(tmp_path.iterdir()) == files

    series = pd.read_csv(tmp_path / "stations.csv", **options)
    assert series["O2 (g/m3)"].values == pytest.approx(4 - 0.5 * series["time (d)"].values)
    assert set(series["station"]) == {"'=1+1"}
    scores = pd.read_csv(tmp_path / "scores.csv", **options).iloc[0]
    assert scores[["lowest O2 (g/m3)", "under 3 g/m3 (min)", "score"]].tolist() == pytest.approx(
        [1.5, 4320, 7]
    )
    used = pd.read_csv(tmp_path / "coefficients.csv", **options).set_index("coefficient")
    assert used.loc["SWRear", ["value", "default"]].tolist() == ["constant", "tewor"]
    assert json.loads((tmp_path / "summary.json").read_text())["score"] == 7


def test_an_earlier_result_survives_an_interrupted_save(tmp_path, monkeypatch):
    save(run(box()), tmp_path)
    earlier = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder, "figures", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save(run(box(depth=2)), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == earlier


def test_refine_also_divides_given_segments_but_leaves_a_box_whole():
    reach = {"name": "box", "length": 50, "width": 20, "depth": 1}
    for given, used in ((10, 30), (1, 1)):
        pond = box(reach=[reach | {"segments": given}], numerics={"refine": 3})
        assert run(pond).summary()["segments"] == used


def test_a_full_disk_is_told_and_not_a_crash(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    with pytest.raises(InputError, match="is the disk full"):
        save(run(box()), tmp_path)
    assert list(tmp_path.iterdir()) == []
