"""Every version opens the scenarios and results of format 1 whole."""

import shutil
import tomllib
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from editor import flagged

from tewor_sim import InputError, Result, Scenario, check, run
from tewor_sim.scenario.scenario import tables_of

KEPT = Path(__file__).parent / "format_1"
DAY = 86_400
both = pytest.mark.parametrize("name", ["fixed", "dynamic"])


def stated_in(given, read):
    """Whether all that is `given` is in what was `read`, but for what a file stands for."""
    if isinstance(given, dict):
        return "file" in given or all(stated_in(value, read[key]) for key, value in given.items())
    if isinstance(given, list):
        return len(given) == len(read) and all(map(stated_in, given, read))
    return given == read


@both
def test_a_scenario_keeps_all_that_it_states_and_runs(name):
    given = tomllib.loads((KEPT / f"{name}.toml").read_text(encoding="utf-8"))
    assert stated_in(given, Scenario.load(KEPT / f"{name}.toml").to_dict())
    assert flagged(given) == []
    assert run(KEPT / f"{name}.toml").summary()["mass_balance_error"] < 1e-9


def test_the_fixed_scenario_means_what_it_says():
    tables = tables_of(Scenario.load(KEPT / "fixed.toml"))
    assert tables.time.start == datetime.fromisoformat("2024-05-20T22:00Z")
    assert (tables.time.duration, tables.time.step, tables.time.output) == (3 * DAY, 600, DAY / 2)
    assert tables.water.temperature.at(DAY + 17 * 3600) == pytest.approx(21)
    assert tables.water.wind.at(0) == pytest.approx(5)
    assert tables.initial.in_order()[:5] == [0.5, 0.25, 3, 0.4, 7.5]
    brook, pond = (tables.coefficients_in(reach) for reach in tables.reaches)
    assert (brook["SWRear"], brook["KLRear"], pond["SWRear"], pond["Knit"]) == (9, 1.1, 12, 0.3)
    assert (brook["SODref"].at(50), pond["SODref"].at(0), pond["fkroos"].at(0)) == (4, 2, 0.05)
    assert (tables.weirs[0].fall, tables.weirs[0].structure_factor) == (0.6, 0.8)
    assert [(substance.name, substance.decay) for substance in tables.substances] == [
        *(("E. coli", 0.8), ("zinc", 0.01), ("Norg", 0.1), ("NO3", 0.02))
    ]
    assert tables.inflows[0].hydrograph.at(1.5 * DAY) == pytest.approx(0.0305)
    school = tables.overflows[0]
    assert (school.start, school.quality.further["zinc"].at(0)) == (DAY / 2, pytest.approx(200))

    read = check(KEPT / "fixed.toml")
    volumes = [reach["volume"] for reach in read["reaches"].values()]
    assert volumes == pytest.approx([300 * 0.8 * (5 - 1.5 * 0.8), 120 * 12.5 * 1.1])
    spills = [overflow["volume"]["5"] for overflow in read["overflows"].values()]
    assert spills == pytest.approx([15 * (31.5 - 7 - 4 * 0.5), 200, 0.05 * 1800])
    assert read["inflows"]["fields"]["mean_flow"] == pytest.approx(2 * 1.5e-3)
    assert read["inflows"]["seepage of brook"]["mean_flow"] == pytest.approx(0.002 * 1500 / DAY)


def test_the_dynamic_scenario_means_what_it_says():
    tables = tables_of(Scenario.load(KEPT / "dynamic.toml"))
    assert (tables.name, tables.is_dynamic, tables.initial.steady) == ("dynamic", True, True)
    per_day = [curve.at(0) * DAY for curve in (tables.water.rain, tables.water.evaporation)]
    assert per_day == pytest.approx([0.003, 0.0024])
    pipe, box = tables.culverts
    assert (pipe.diameter, pipe.invert, pipe.manning, sum(pipe.losses)) == (0.8, -1.3, 0.013, 1.5)
    assert (box.width, box.height, box.manning, sum(box.losses)) == (1, 0.5, 0.015, 1.2)
    assert (tables.pumps[0].forced_flow, tables.pumps[0].watched_node) == (
        pytest.approx(0.03),
        "dike",
    )
    assert (tables.weirs[0].sill, tables.reaches[0].level.at(0)) == (-0.4, -0.4)
    assert tables.outlets[0].level.at(18 * 3600) == pytest.approx(-0.8)
    assert tables.crs == "EPSG:28992"
    assert {r.name: r.path for r in tables.reaches if r.path} == {"pond": ((155050, 463020),)}
    spilled = check(KEPT / "dynamic.toml")["overflows"]["street"]["volume"]["1"]
    assert spilled == pytest.approx(0.05 * 7200)


@both
def test_a_result_gives_all_that_its_file_holds(name):
    result = Result.load(KEPT / f"{name}.nc")
    with netCDF4.Dataset("kept.nc", memory=(KEPT / f"{name}.nc").read_bytes()) as file:
        assert len(file.variables) > 50
        for key, stored in file.variables.items():
            loaded = result.dataset[key.removesuffix("_name")].transpose(*stored.dimensions)
            np.testing.assert_array_equal(loaded, stored[...], err_msg=key)
        for key in set(file.ncattrs()) - {"Conventions", "history", "scenario"}:
            assert result.dataset.attrs[key] == file.getncattr(key)
        assert result.scenario.to_dict() == tomllib.loads(file.scenario)
        assert result.summary()["min_o2"] == file["min_o2"][:].min()
    assert (result.scenario, result.return_period) == (Scenario.load(KEPT / f"{name}.toml"), 5)


def test_a_result_has_dates_if_its_scenario_has():
    assert Result.load(KEPT / "fixed.nc").dataset.date[-1] == np.datetime64("2024-05-23T22:00")
    assert "date" not in Result.load(KEPT / "dynamic.nc").dataset


def test_a_newer_format_is_refused_with_the_mend(tewor):
    text = (KEPT / "dynamic.toml").read_text(encoding="utf-8")
    Path("later.toml").write_text(text.replace("format = 1", "format = 99\nnew = 1"), "utf-8")
    reply = tewor("run", "later.toml")
    assert (reply.code, reply.err.count("error")) == (2, 1)
    assert "format 99 is newer than this version reads: upgrade tewor-sim" in reply.err

    with netCDF4.Dataset(shutil.copyfile(KEPT / "dynamic.nc", "later.nc"), "a") as file:
        file.result_format = 99
    with pytest.raises(InputError, match="format 99 is newer than this version reads: upgrade"):
        Result.load("later.nc")
