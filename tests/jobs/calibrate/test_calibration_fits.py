"""Fits whose answers are known from a closed form, STOWA 2004-01, or an outside solver."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats
from synthetic_events import TRUTH, joint_fit
from waters import EMPTY, INERT, SATURATION_20, SCENARIOS, box, inflow

from tewor_sim import Scenario, background, calibrate, run, steady

DAYS = np.linspace(0, 5, 41)


def producing(**coefficients):
    """A box in which NH4 = 1 + PNH4 t and O2 = 5 + PO2 t, so that a fit is a regression."""
    return box(coefficients=INERT | coefficients, initial=EMPTY | {"NH4": 1, "O2": 5})


def table(days=DAYS, **columns):
    return pd.DataFrame({"time": days, "station": "box", **columns})


def said(calibration, words):
    return [warning for warning in calibration.warnings if words in warning]


def test_a_straight_line_has_the_textbooks_errors_and_scores():
    measured = 1 + 0.3 * DAYS + np.random.default_rng(1).normal(0, 0.05, len(DAYS))
    slope = DAYS @ (measured - 1) / (DAYS @ DAYS)
    off = 1 + slope * DAYS - measured
    error = np.sqrt(off @ off / 40 / (DAYS @ DAYS))

    summary = calibrate(producing(), table(NH4=measured), "pnh4").summary()
    found = summary["parameters"]["PNH4"]
    assert (found["value"], found["stderr"]) == pytest.approx((slope, error), rel=1e-5)
    assert found["interval"] == pytest.approx(stats.t.interval(0.95, 40, slope, error), rel=1e-5)
    assert summary["rmse"]["NH4"] == pytest.approx(np.sqrt(np.mean(off**2)), rel=1e-5)
    assert summary["bias"]["NH4"] == pytest.approx(off.mean(), abs=1e-6)
    assert summary["nse"]["NH4"] == pytest.approx(1 - np.mean(off**2) / measured.var())


def test_a_stated_error_is_the_least_that_counts():
    fit = calibrate(producing(), table(NH4=1 + 0.3 * DAYS), "PNH4", error={"NH4": 0.2})
    expected = 0.2 / np.sqrt(DAYS @ DAYS)
    assert fit.summary()["parameters"]["PNH4"]["stderr"] == pytest.approx(expected, rel=1e-4)


def test_substances_weigh_by_their_error():
    """Two substances ask for different production: the answer is their weighted mean."""
    measured = table(BZVa=0.2 * DAYS, BOD5=0.6 * DAYS)
    fit = calibrate(producing(), measured, "Pbzva", error="BZVa=0,1,BOD5=0.3")
    assert fit.values["Pbzva"] == pytest.approx(np.average([0.2, 0.6], weights=[9, 1]))


def test_total_bod_is_the_sum_of_the_pools():
    pond = box(coefficients=INERT, initial={"BZVovl": 3, "BZVovs": 2, "BZVa": 1})
    measured = table(BOD5=3 * np.exp(-0.4 * DAYS) + 2 + 1)
    assert calibrate(pond, measured, "Vlangzaam").values["Vlangzaam"] == pytest.approx(0.4, 1e-3)


def test_a_limit_is_no_value():
    true = 1 + 0.3 * DAYS
    cells = [f"{value:.9f}" if value > 2 else "<2" for value in true]
    fit = calibrate(producing(), table(NH4=cells), "PNH4")
    assert fit.values["PNH4"] == pytest.approx(0.3, rel=1e-5)
    assert fit.summary()["limits"] == {"NH4": np.sum(true <= 2)}


def test_limits_give_the_maximum_of_the_censored_likelihood():
    noisy = 1 + 0.1 * DAYS + np.random.default_rng(2).normal(0, 0.2, len(DAYS))
    under = noisy < 1.3

    def unlikelihood(slope):
        model = stats.norm(1 + slope * DAYS, 0.2)
        return -np.where(under, model.logcdf(1.3), model.logpdf(noisy)).sum()

    cells = np.where(under, "<1.3", noisy.round(9).astype(str))
    fit = calibrate(producing(), table(NH4=cells), "PNH4", error="NH4=0.2")
    assert fit.values["PNH4"] == pytest.approx(optimize.minimize_scalar(unlikelihood).x, abs=1e-3)


def test_residuals_with_a_memory_widen_the_error():
    """Against the exact variance of a slope under AR(1) noise."""
    days, rho = np.linspace(0, 5, 2000), 0.8
    noise = signal.lfilter([1], [1, -rho], np.random.default_rng(3).normal(0, 0.1, len(days)))
    lags = np.abs(np.subtract.outer(np.arange(len(days)), np.arange(len(days))))
    exact = np.sqrt(days @ (0.1**2 / (1 - rho**2) * rho**lags) @ days) / (days @ days)
    fit = calibrate(producing(), table(days, O2=5 + 0.3 * days + noise), "PO2", starts=1)
    assert fit.summary()["parameters"]["PO2"]["stderr"] == pytest.approx(exact, rel=0.15)
    assert said(fit, "long stretches")


def test_one_reach_and_the_rest():
    """Boxes that no water passes: O2 = KL Os / (KL + SODref / O2ref) in each."""
    size = {"length": 50, "width": 20, "depth": 1, "segments": 1}
    ponds = Scenario(
        time={"duration": "1 d"},
        water={"temperature": 20},
        coefficients={"D0": 0},
        reach=[{"name": "a", "to": "n", **size}, {"name": "b", "from": "n", **size}],
        station=[{"name": name, "reach": name, "at": 25} for name in "ab"],
    )
    oxygen = [0.2 * SATURATION_20 / (0.2 + demand / 10) for demand in (0.5, 3)]
    measured = pd.DataFrame({"station": ["a", "b"], "O2": oxygen})
    fit = calibrate(ponds, measured, ["SODref", "sodref@b"], steady=True)
    assert fit.values == pytest.approx({"SODref": 0.5, "SODref@b": 3}, rel=1e-5)
    assert [row["stderr"] for row in fit.summary()["parameters"].values()] == [None, None]
    assert said(fit, "as many measurements as unknowns")
    assert steady(fit.scenario).dataset.station_O2.values == pytest.approx(oxygen, rel=1e-5)


@pytest.mark.parametrize("is_steady", [True, False])
def test_one_oxygen_level_cannot_tell_klmin_from_po2(is_steady):
    pond = box(initial=EMPTY | {"O2": 6.5})
    measured = table(O2=6.5 + np.random.default_rng(4).normal(0, 0.1, len(DAYS)))
    fit = calibrate(pond, measured, "Klmin,PO2", steady=is_steady)
    assert said(fit, "`Klmin` and `PO2` cannot be told apart")
    if is_steady:
        assert fit.summary()["parameters"]["PO2"]["stderr"] is None


def test_a_bound_holds_until_it_is_widened():
    """Reaeration alone: the deficit falls as exp(-KL t / z)."""
    pond = box(coefficients={"SODref": 0}, initial=EMPTY | {"O2": 2})
    measured = table(O2=SATURATION_20 - (SATURATION_20 - 2) * np.exp(-1.5 * DAYS))
    held = calibrate(pond, measured, "Klmin")
    assert held.values == {"Klmin": 1}
    assert said(held, "`Klmin` lies on its upper bound of 1")
    widened = calibrate(pond, measured, "Klmin", bounds={"Klmin": (0, 5)})
    assert widened.values["Klmin"] == pytest.approx(1.5, rel=2e-3)
    assert not said(widened, "bound")


def test_a_coefficient_without_effect_keeps_its_value():
    fit = calibrate(producing(), table(NH4=1 + 0.3 * DAYS), "PNH4,Kmox")
    assert fit.values == pytest.approx({"PNH4": 0.3, "Kmox": 1})
    assert said(fit, "`Kmox` has no effect")


def test_other_starts_leave_a_plateau():
    """At the scenario's own value the box holds no oxygen, so no small change shows."""
    pond = box(coefficients=INERT | {"PO2": -0.5}, initial=EMPTY)
    measured = table(O2=0.8 * DAYS)
    assert calibrate(pond, measured, "PO2", starts=1).values["PO2"] < 0
    assert calibrate(pond, measured, "PO2").values["PO2"] == pytest.approx(0.8, rel=1e-4)


@pytest.mark.parametrize(("measured", "is_told"), [(1.2, False), (1.5, True), (0.7, True)])
def test_the_background_closes_the_balance_of_a_flushed_box(measured, is_told):
    """1,000 m³, flushed once a day with 1 g/m³: PNH4 = NH4 - 1, beside a load of 1."""
    supply = [inflow("box", "1000 m3/d", NH4=1, O2=8)]
    fit = background(box(coefficients={"Knit": 0}, inflow=supply, initial={"NH4": measured}))
    assert fit.values == pytest.approx({"PNH4": measured - 1})
    share = fit.summary()["events"]["scenario"]["production"]["PNH4"]["share"]
    assert share == pytest.approx(abs(measured - 1) / max(measured, 1))
    assert bool(said(fit, "at most 25 %")) == is_told


def test_a_run_from_the_background_stays_there():
    pond = box(initial={"BZVa": 4, "NH4": 0.4, "O2": 6})
    final = run(background(pond).scenario).summary()["stations"]["box"]["final"]
    assert [final[name] for name in ("BZVa", "NH4", "O2")] == pytest.approx([4, 0.4, 6], rel=1e-5)


@pytest.mark.parametrize(("event", "refitted"), [("ov1", [0.782, 1.520]), ("ov4", [0.735, 0.485])])
def test_loenen_gives_the_production_terms_of_an_outside_solver(event, refitted):
    pond = Scenario.load(SCENARIOS / f"loenen_{event}.toml")
    pond = pond.replace(coefficients={"Pbzva": None, "PO2": None})
    fit = calibrate(pond, SCENARIOS / f"loenen_{event}_background.csv", "Pbzva,PO2", steady=True)
    assert list(fit.values.values()) == pytest.approx(refitted, abs=0.02)
    assert said(fit, "`Pbzva` carries 100 %")


def test_a_joint_fit_recovers_table_3_4_from_synthetic_series():
    fit = joint_fit(seed=1, starts=2)
    for label, found in fit.summary()["parameters"].items():
        assert abs(found["value"] - TRUTH[label]) < 3 * found["stderr"] < TRUTH[label]
    coefficients = fit.scenarios["loenen_ov4"].to_dict()["coefficients"]
    assert (coefficients["Knit"], coefficients["PO2"]) == (
        fit.values["Knit"],
        fit.values["PO2[loenen_ov4]"],
    )


def test_boulder_creek_needs_more_nitrification_than_stowa_allows(tewor):
    files = SCENARIOS / "boulder_creek.toml", SCENARIOS / "boulder_creek_measured.csv"
    options = "--steady --fit Knit,SODref --bounds Knit=0:10,SODref=0:30 --json"
    summary = json.loads(tewor("calibrate", *files, *options.split()).out)
    assert max(summary["rmse"].values()) <= 0.6
    assert summary["rmse_at_start"] == pytest.approx({"O2": 1.8, "NH4": 1.8}, abs=0.25)
    assert summary["parameters"]["Knit"]["interval"][0] > 1


def test_boulder_creeks_figures_are_those_of_the_source(shared):
    source = pd.read_csv(shared / "data/boulder_creek/observed.csv").query("stat == 'mean'")[1:]
    ours = pd.read_csv(SCENARIOS / "boulder_creek_measured.csv", skiprows=1)
    assert ours.iloc[:, 1:].values == pytest.approx(source[["DO_mg_l", "NH4_ugN_l"]].values, 1e-3)
