"""Every job works with moving levels, and gives fixed mode's answer where they hardly move."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from synthetic_networks import between, ditch, network
from waters import EMPTY, INERT, SCENARIOS, inflow

from tewor_sim import Scenario, assess, calibrate, run, steady, uncertainty

DAY = 86400


def fixed_and_dynamic(name):
    """The second has an outlet weir of 1 km."""
    tables = tomllib.loads((SCENARIOS / f"{name}.toml").read_text(encoding="utf-8"))
    wide = {
        "hydraulics": {"mode": "dynamic"},
        "weir": [between("weir", "end of pond", "brook", crest=0, width=1000, b=0.8)],
        "outlet": [{"node": "brook"}],
    }
    return Scenario(**tables), Scenario(**tables | wide)


def flushed_pond(duration="4 d", **tables):
    """1,000 m³, flushed once a day with 5 g/m³ of NH4. It starts at the weir's steady head."""
    crest = -((1000 / DAY / 1.7) ** (2 / 3))
    usual = {
        "water": {"temperature": 20},
        "coefficients": INERT | {"Kmnit": 0, "Knit": 0.2},
        "initial": EMPTY | {"O2": 20},
        "weir": [between("weir", "end", "canal", crest=crest, width=1, b=0.8)],
        "outlet": [{"node": "canal"}],
        "inflow": [inflow("pond", "1000 m3/d", NH4=5, O2=20)],
    }
    pond = ditch("pond", "inlet", "end", 50, 20, side_slope=0, segments=1)
    return Scenario(**network([pond], duration, **usual | tables))


@pytest.mark.parametrize("name", ["loenen_ov1", "loenen_ov4"])
def test_a_very_wide_weir_gives_fixed_modes_minimum(name):
    fixed, dynamic = map(run, fixed_and_dynamic(name))
    assert dynamic.min_o2 == pytest.approx(fixed.min_o2, abs=0.05)
    want = fixed.dataset.station_min_o2.values
    assert dynamic.dataset.station_min_o2.values == pytest.approx(want, abs=0.05)


def test_a_very_wide_weir_gives_fixed_modes_steady_state():
    fixed, dynamic = (steady(scenario).dataset for scenario in fixed_and_dynamic("loenen_ov1"))
    for name in ("station_O2", "station_BZVa", "station_NH4"):
        assert dynamic[name].values == pytest.approx(fixed[name].values, abs=0.005)


def test_a_very_wide_weir_gives_fixed_modes_assessment():
    fixed, dynamic = (
        assess(scenario).summary()["events"]
        for scenario in fixed_and_dynamic("loenen_design_storms")
    )
    for storm, want in fixed.items():
        assert dynamic[storm]["min_o2"] == pytest.approx(want["min_o2"], abs=0.05)
        assert dynamic[storm]["mass_balance_error"] < 1e-9


def test_each_design_storm_raises_a_closed_pond_by_its_volume():
    spill = {"name": "street", "reach": "pond", "at": 0, "start": "1 h", "paved_ha": 2}
    closed = flushed_pond("2 d", weir=[], outlet=[], inflow=[], overflow=[spill])
    rises = [event["max_rise"] for event in assess(closed).summary()["events"].values()]
    assert rises == pytest.approx(2 * np.array([89, 136, 197, 242]) / 1000, abs=1e-4)


def test_a_steady_start_has_the_steady_level_and_quality():
    low = between("weir", "end", "canal", crest=-0.3, width=1, b=0.8)
    data = run(flushed_pond(weir=[low], initial={"steady": True})).dataset
    level = -0.3 + (1000 / DAY / 1.7) ** (2 / 3)
    assert data.station_level.values == pytest.approx(level, abs=1e-5)
    assert data.structure_flow.values == pytest.approx(1000 / DAY, rel=1e-4)
    assert data.station_NH4.values == pytest.approx(5 / (1 + 0.2 * (1 + level)), abs=1e-4)


@pytest.mark.parametrize("is_steady", [False, True])
def test_calibration_recovers_a_rate(is_steady):
    days = np.linspace(0.25, 4, 16)
    ammonium = 5 / 1.6 * (1 - np.exp(-1.6 * days) * (not is_steady))
    measured = pd.DataFrame({"time": days, "station": "pond", "NH4": ammonium})
    fit = calibrate(flushed_pond(), measured, "Knit", steady=is_steady, starts=2)
    assert fit.values["Knit"] == pytest.approx(0.6, rel=0.005)


@pytest.mark.parametrize("is_steady", [False, True])
def test_calibration_recovers_the_dispersion(is_steady):
    """Decay along a channel with a flux in and no gradient out (Wehner and Wilhelm)."""
    length, speed, rate, mixing = 400, 0.002, 1 / DAY, 0.3
    roots = (speed + np.array([1, -1]) * np.sqrt(speed**2 + 4 * rate * mixing)) / (2 * mixing)
    ends = [speed - mixing * roots, roots * np.exp(roots * length)]
    places = np.array([20, 100, 200, 300, 380])
    ammonium = np.exp(np.outer(places, roots)) @ np.linalg.solve(ends, [2 * speed, 0])
    tables = network(
        [ditch("canal", "inlet", "end", length, 5, side_slope=0, segments=80)],
        "10 d",
        coefficients=INERT | {"Kmnit": 0, "Knit": 1, "alpha_k": 0},
        initial=EMPTY | {"O2": 20},
        outlet=[{"node": "end", "level": 0}],
        inflow=[inflow("canal", 5 * speed, NH4=2, O2=20)],
        station=[{"name": f"at {at}", "reach": "canal", "at": int(at)} for at in places],
    )
    measured = pd.DataFrame({"time": 10, "station": [f"at {at}" for at in places], "NH4": ammonium})
    fit = calibrate(
        Scenario(**tables), measured, "D0", bounds={"D0": (0.01, 2)}, steady=is_steady, starts=2
    )
    assert fit.values["D0"] == pytest.approx(mixing, rel=0.01)


def test_an_ensemble_is_the_same_on_one_core_and_two():
    _, dynamic = fixed_and_dynamic("loenen_ov1")
    one, two = (uncertainty(dynamic, members=12, seed=7, cores=cores) for cores in (1, 2))
    assert two.dataset.identical(one.dataset)
    assert one.summary()["failed"] == 0


def test_a_very_wide_weir_gives_fixed_modes_ensemble():
    fixed, dynamic = (
        uncertainty(scenario, members=12, seed=7, cores=1).dataset
        for scenario in fixed_and_dynamic("loenen_ov1")
    )
    assert dynamic.min_o2.values == pytest.approx(fixed.min_o2.values, abs=0.05)
