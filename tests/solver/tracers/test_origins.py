"""Where the water came from, and which overflow is to blame."""

import numpy as np
import pytest
from traced_waters import MODES, ORIGINS, in_mode, looped, spill
from waters import EMPTY, INERT, box, inflow

from tewor_sim import Result, Scenario, assess, run, steady, uncertainty

CLEAN = EMPTY | {"O2": 9}


@pytest.mark.parametrize("mode", MODES)
def test_shares_in_a_flushed_box(mode):
    supplies = [inflow("box", "600 m3/d", name="a"), inflow("box", "200 m3/d", name="b")]
    supplies.append(inflow("box", "-100 m3/d", name="intake"))
    pond = in_mode(box(coefficients=INERT, inflow=supplies, output=ORIGINS), mode)
    result = run(pond)
    share = result.dataset.station_share.sel(station="box")
    assert share.origin.values.tolist()[:3] == ["initial water", "a", "b"]
    left = np.exp(-0.8 * share.time.values)
    exact = np.column_stack([left, 0.75 * (1 - left), 0.25 * (1 - left)])
    assert share.values[:, :3] == pytest.approx(exact, abs=1e-3)
    at_lowest = result.summary()["stations"]["box"]["shares_at_min_o2"]
    assert at_lowest["initial water"] == pytest.approx(np.exp(-4), rel=1e-2)
    settled = steady(pond).summary()["shares"]["box"]
    assert [settled[name] for name in ("initial water", "a", "b")] == (
        pytest.approx([0, 0.75, 0.25], abs=1e-6)
    )


def test_evaporation_takes_all_shares_alike():
    weather = {"rain": "100 mm/d", "evaporation": "100 mm/d"}
    data = run(box(hydraulics={"mode": "dynamic"}, water=weather, output=ORIGINS)).dataset
    exact = 1 - np.exp(-0.1 * data.time.values)
    assert data.share.sel(origin="rain").values[:, 0] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("mode", MODES)
def test_water_that_nothing_renews_stays_initial_water(mode):
    found = steady(in_mode(box(output=ORIGINS), mode))
    assert found.summary()["shares"]["box"]["initial water"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(8))
def test_looped_networks_with_flow_reversal(seed):
    result = run(looped(seed))
    data = result.dataset
    assert ((data.min_flow < -0.01) & (data.max_flow > 0.01)).any()
    for shares in (data.share, data.station_share, data.station_share_at_min_o2):
        assert shares.min() >= 0
        assert shares.sum("origin").values == pytest.approx(1, abs=1e-12)
    assert data.share.max(["time", "segment"]).min() > 0
    assert data.salt.values == pytest.approx(7, rel=1e-9)
    assert (data.max_E_coli >= data.E_coli.max("time") * (1 - 1e-12)).all()
    assert result.summary()["mass_balance_error"] < 1e-9


def test_a_share_is_what_a_dye_in_that_source_would_show():
    tables = looped(1).to_dict()
    tables["overflow"][1]["quality"]["dye"] = 1
    tables["substance"].append({"name": "dye"})
    data = run(Scenario(**tables)).dataset
    assert data.share.sel(origin="b").values == pytest.approx(data.dye.values, abs=0.02)


def test_a_ditch_that_dries_and_fills_keeps_its_shares_and_its_mass():
    ditch = box(
        hydraulics={"mode": "dynamic"},
        reach=[{"name": "box", "length": 200, "width": 3, "depth": [[0, 0.1], [200, 0.4]]}],
        water={"evaporation": "5 mm/d"},
        substance=[{"name": "Ecoli", "settling": 1}],
        nitrogen={"mineralisation": 0.2},
        initial={"Ecoli": 100, "Norg": 2},
        inflow=[inflow("box", "-100 m3/d", "along")],
        overflow=[spill("a", "box", 20, 200, "3 d", Ecoli=1e6)],
        output=ORIGINS,
    )
    result = run(ditch)
    assert result.dataset.share.sum("origin").values == pytest.approx(1, abs=1e-12)
    assert result.dataset.share.sel(origin="a")[-1].min() > 0.95
    assert result.summary()["mass_balance_error"] < 1e-9


def test_origins_of_one_name_are_told_apart():
    pond = box(
        inflow=[inflow("box", 0.001, name="initial water")],
        overflow=[spill("a", "box", 0, 10)],
        output=ORIGINS,
    )
    assert len(set(run(pond).dataset.origin.values)) == 3


def canal(overflows, **tables):
    reach = {"name": "box", "length": 600, "width": 8, "depth": 1}
    base = {"inflow": [inflow("box", 0.005, O2=8)], "initial": {"O2": 8, "BZVa": 1, "NH4": 0.1}}
    return box(reach=[reach], overflow=overflows, coefficients={"SODref": 0.2}, **base, **tables)


@pytest.mark.parametrize("mode", MODES)
def test_the_foul_overflow_is_to_blame_though_the_clean_one_brings_more_water(mode):
    foul, clean = (
        spill("foul", "box", 100, 400, BZVovl=200),
        spill("clean", "box", 90, 900, **CLEAN),
    )
    result = run(in_mode(canal([clean, foul], output=ORIGINS), mode))
    data = result.dataset
    worst = data.isel(segment=int(data.min_o2.argmin("segment")))
    shares = worst.share.max("time")
    assert shares.sel(origin="clean") > shares.sel(origin="foul")
    assert worst.to_blame == "foul"
    assert set(data.to_blame.values[data.score.values == 0]) == {""}
    metres = result.summary()["metres_to_blame"]
    assert metres["foul"] > 100
    assert metres["foul"] + metres["clean"] < 600


def test_the_drops_of_two_overflows_add_up_to_the_whole_drop():
    both = canal([spill("a", "box", 100, 300), spill("b", "box", 400, 500)], output=ORIGINS)
    told = []
    storms = assess(both, progress=told.append)
    data, baseline = storms.events[2].dataset, storms.baseline.dataset
    whole = (baseline.min_o2 - data.min_o2).values
    assert data.oxygen_drop.sum("overflow").values == pytest.approx(whole, abs=0.02)
    assert {"a", "b"} <= set(data.to_blame.values)
    assert set(baseline.to_blame.values) == {""}
    assert told == sorted(told)
    assert told[-1] == 1


def test_nobody_is_to_blame_for_water_that_is_bad_anyway():
    pond = box(coefficients={"SODref": 5}, overflow=[spill("a", "box", 0, 1)], output=ORIGINS)
    result = run(pond)
    assert result.score > 0
    assert result.dataset.to_blame.values.tolist() == [""]


@pytest.mark.parametrize("overflows", [[], [spill("café", "box", 100, 300)]])
def test_blame_comes_back_from_a_file_without_stations(tmp_path, overflows):
    reach = {"name": "box", "length": 600, "width": 8, "depth": 1, "segments": 1200}
    result = run(box(reach=[reach], station=[], overflow=overflows, output=ORIGINS))
    result.to_netcdf(tmp_path / "r.nc")
    assert Result.load(tmp_path / "r.nc").summary() == result.summary()


def test_an_ensemble_is_the_same_with_origins_and_a_further_substance():
    plain = canal([spill("a", "box", 100, 300)])
    traced = plain.replace(output=ORIGINS, substance=[{"name": "dye"}], initial={"dye": 1})
    first, second = (uncertainty(given, members=8, cores=1).dataset for given in (plain, traced))
    assert first.equals(second)
