"""Factors, a source's quality and further substances are found back from closed forms."""

import numpy as np
import pandas as pd
import pytest
from waters import EMPTY, INERT, box, inflow

from tewor_sim import InputError, Scenario, calibrate, predict, run, uncertainty
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import read_parameter
from tewor_sim.model.plan import make_plan
from tewor_sim.scenario.scenario import tables_of

DAYS = np.linspace(0.1, 3, 30)
WIGGLE = (-1.0) ** np.arange(30)
SALT = {"name": "conductivity", "unit": "µS/cm"}


def spilling(**tables):
    """500 m³ enter the 1,000 m³ in a day. The factor f leaves exp(-f t / 2) of the first water."""
    quality = EMPTY | {"NH4": 4}
    spill = {"name": "ov", "reach": "box", "at": 0, "volume": "500 m3", "duration": "1 d"}
    defaults = {
        "coefficients": INERT,
        "substance": [SALT],
        "initial": EMPTY | {"O2": 8, "conductivity": 900},
        "overflow": [spill | {"quality": quality}],
    }
    return box(duration="3 d", **defaults | tables)


def first_water(factor):
    return np.exp(-factor * np.minimum(DAYS, 1) / 2)


def test_conductivity_tells_the_volume_and_ammonium_the_load():
    left = first_water(2.2)
    measured = {"time": DAYS, "Conductivity (mS/m)": 90 * left, "NH4": 0.6 * 4 * (1 - left)}
    fit = calibrate(spilling(), pd.DataFrame(measured), "volume,quality", starts=1)
    assert fit.values == pytest.approx({"volume": 2.2, "quality": 0.6}, rel=3e-3)
    assert fit.summary()["units"] == {"NH4": "g/m³", "conductivity": "µS/cm"}
    assert fit.summary()["not_apart"] == []
    (written,) = fit.scenario.to_dict()["overflow"]
    assert written["volume"].endswith(" m3")
    assert run(fit.scenario).dataset.overflow_volume.item() == pytest.approx(1100, rel=3e-3)
    assert written["quality"]["NH4"] == pytest.approx(2.4, rel=3e-3)


def test_late_samples_cannot_tell_volume_from_load():
    measured = pd.DataFrame({"time": DAYS, "NH4": 1.5 + 0.02 * WIGGLE})[DAYS > 1.05]
    fit = calibrate(spilling(), measured, "volume,quality", starts=1)
    assert fit.summary()["not_apart"] == [["volume", "quality"]]
    assert fit.summary()["parameters"]["volume"]["stderr"] is None


def test_a_laboratorys_long_table_gives_a_tracers_source_and_decay():
    """c = q c_in / (q + k) (1 - exp(-(q + k) t)), with q = 0.432 a day."""
    pond = box(duration="3 d", substance=[{"name": "E. coli"}], inflow=[inflow("box", 0.005, O2=8)])
    rate = 0.432 + 1.3
    counts = 0.432 * 5e4 / rate * -np.expm1(-rate * DAYS)
    table = pd.DataFrame({"time": DAYS, "parameter": "E.coli", "value": counts})
    fit = calibrate(pond, table, "E. coli@supply,decay@E. coli", starts=1)
    assert list(fit.values.values()) == pytest.approx([5e4, 1.3], rel=0.01)
    assert fit.scenario.to_dict()["substance"][0]["decay"] == fit.values["decay@E. coli"]


def test_a_factor_on_a_series_and_the_quality_of_an_inflow():
    """O2 = 5 + f t² / 2 under PO2 = f t; and an inert pond takes the NH4 of its inflow."""
    ramp = {"times": [0, 3], "values": [0, 3], "time_unit": "d"}
    pond = box(duration="3 d", coefficients=INERT | {"PO2": ramp}, initial=EMPTY | {"O2": 5})
    measured = pd.DataFrame({"time": DAYS, "O2": 5 + 0.35 * DAYS**2})
    fit = calibrate(pond, measured, "factor:PO2", starts=1)
    assert fit.values["factor:PO2"] == pytest.approx(0.7, rel=1e-3)
    assert fit.scenario.to_dict()["coefficients"]["PO2"]["values"][1] == pytest.approx(2.1, 1e-3)
    with pytest.raises(InputError, match="name `factor:PO2`"):
        calibrate(pond, measured, "PO2")

    fed = box(duration="3 d", coefficients=INERT, initial=EMPTY, inflow=[inflow("box", "5 l/s")])
    measured = pd.DataFrame({"time": DAYS, "NH4": 1.7 * -np.expm1(-1.5 * 0.432 * DAYS)})
    fit = calibrate(fed, measured, "NH4@supply,factor:flow", starts=1)
    assert list(fit.values.values()) == pytest.approx([1.7, 1.5], rel=5e-3)


def brook():
    size = {"length": 300, "width": 6, "depth": 0.7, "segments": 6}
    upper = {"name": "upper", "to": "a", "SODref": [[0, "sand"], [300, 3]], **size}
    lower = {"name": "lower", "from": "a", "fkroos": [[0, "10 %"], [300, 0.4]], **size}
    lower |= {"seepage": "3 mm/d", "seepage_quality": {"NH4": 2}}
    varying = [["0 d", "0,5 mg/l"], ["1 d", 2]]
    return Scenario(
        time={"duration": "1 d", "step": "2 min"},
        water={"wind": [["0 d", 2], ["1 d", "18 km/h"]]},
        coefficients={"SWRear": 7, "sodref": {"sludge_cm": 4}, "PO2": [["0 d", 1], ["1 d", -1]]},
        reach=[upper, lower],
        inflow=[inflow("upper", "5 l/s", O2=7, NH4=varying)],
        overflow=[
            {"name": "a", "reach": "upper", "at": 50, "volume": {"T1": 90, "T2": "140 m3"}},
            {"name": "b", "reach": "lower", "at": 50, "paved_ha": 1, "quality": {"NH4": 3}},
        ],
    )


@pytest.mark.parametrize(
    "names",
    [
        "factor:SODref,factor:fkroos,factor:PO2@lower,factor:wind,factor:Knit",
        "factor:SODref,factor:SODref@lower,factor:PO2,factor:PO2@upper",
        "volume,volume@b,quality@a,NH4@b,factor:NH4@supply,O2@supply",
        "quality,factor:NH4,quality@supply,factor:flow@supply",
        "factor:flow,NH4@seepage of lower",
    ],
)
def test_the_written_scenario_is_the_one_that_was_run(names):
    scenario = brook()
    parameters = [read_parameter(name, of_overflows=True) for name in names.split(",")]
    values = np.linspace(1.9, 0.4, len(parameters))
    written = with_coefficients(scenario, dict(zip(parameters, values, strict=True)))
    moved = Runner(make_plan(tables_of(scenario)), parameters, 1).run(values)
    expected = run(written).dataset.O2.values
    assert moved.recording.concentrations[-1] == pytest.approx(expected, abs=1e-4)
    assert np.abs(expected - run(scenario).dataset.O2.values).max() > 0.05


def test_a_factor_on_a_profile_keeps_its_shape():
    written = with_coefficients(brook(), {read_parameter("factor:SODref"): 2}).to_dict()
    assert written["reach"][0]["SODref"] == [[0, 1], [300, 6]]
    assert written["coefficients"]["sodref"] == 4


def test_a_factor_is_never_applied_twice():
    measured = pd.DataFrame({"time": DAYS, "O2": 8 * first_water(2) + 0.02 * WIGGLE})
    fit = calibrate(spilling(), measured, "volume", starts=1)
    for scenario in (spilling(), fit.scenario):
        lowest = predict(scenario, fit).summary()["stations"]["box"]["min_o2"]
        ensemble = uncertainty(scenario, fit=fit, members=8, cores=1)
        assert [lowest, ensemble.summary()["min_o2"]["50"]] == pytest.approx([8 / np.e] * 2, 0.01)
    assert any("not applied again" in warning for warning in ensemble.warnings)


@pytest.mark.parametrize(
    ("names", "heading", "cause"),
    [
        ("load", "O2", "is `quality`"),
        ("factor:flow", "O2", "belongs to an inflow"),
        ("flow", "O2", "write factor:flow"),
        ("NH4@brook", "O2", "no overflow or inflow `brook`"),
        ("factor:PO2", "O2", "multiplies 0"),
        ("Klmin,factor:Klmin", "O2", "with a factor and without"),
        ("decay", "O2", "as in `decay@conductivity`"),
        ("GPP", "O2", "`day_and_night = true`"),
        ("volume", "conductivity (mg/l)", "is not in µS/cm"),
        ("volume", "chloride", "nor `conductivity`"),
    ],
)
def test_refusals_name_their_cause(names, heading, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(spilling(), pd.DataFrame({"time": DAYS, heading: 5.0}), names)


def test_a_dry_station_is_not_fitted_to():
    """The ditch has O2 = 5 + PO2 t. The trench beside it lies 0.6 m above its water."""
    ditch = {"name": "ditch", "from": "m", "to": "o", "length": 50, "width": 4, "depth": 1}
    trench = {"name": "trench", "from": "t", "to": "m", "length": 30, "width": 1, "depth": 0.01}
    water = Scenario(
        time={"duration": "3 d"},
        hydraulics={"mode": "dynamic"},
        coefficients=INERT,
        initial=EMPTY | {"O2": 5},
        reach=[ditch | {"segments": 2}, trench | {"level": 0.6, "segments": 3}],
        outlet=[{"node": "o", "level": 0}],
        station=[
            {"name": "low", "reach": "ditch", "at": 25},
            {"name": "high", "reach": "trench", "at": 10},
        ],
    )
    low, high = (pd.DataFrame({"time": DAYS, "O2": o2}) for o2 in (5 + 0.5 * DAYS, 1.0))
    fit = calibrate(water, {"low": low, "high": high}, "PO2", starts=1)
    assert fit.values["PO2"] == pytest.approx(0.5, abs=0.005)
    assert any("dry at station `high` for 30 of its 30" in warning for warning in fit.warnings)
    assert predict(water, fit).summary()["stations"]["high"]["min_o2"] is None
    with pytest.raises(InputError, match="dry at `high` whenever"):
        calibrate(water, {"high": high}, "PO2")
