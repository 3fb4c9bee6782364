"""Bands, chances and Sobol indices against closed forms."""

import numpy as np
import pytest
from ensemble_samples import breathing_box, drawn, fit_of, flushed_box
from waters import EMPTY, INERT, SCENARIOS, box

from tewor_sim import InputError, Scenario, run, uncertainty
from tewor_sim.jobs.uncertainty.result import saved_tables
from tewor_sim.jobs.uncertainty.statistics import chance
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import Parameter

LOENEN = Scenario.load(SCENARIOS / "loenen_ov1.toml")
PARTS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def test_a_lowest_oxygen_that_is_uniform_from_a_half_to_five_and_a_half():
    ensemble = uncertainty(breathing_box(), vary="PO2=-5.5:-0.5", members=4000)
    summary, data = ensemble.summary(), ensemble.dataset
    assert data.min_o2.values == pytest.approx(6 + drawn(ensemble, "PO2"))
    for place in (summary, summary["stations"]["box"], summary["lowest_place"]):
        assert list(place["min_o2"].values()) == pytest.approx(0.5 + 5 * PARTS, abs=0.12)
        exact = {"9": 0.1, "6": 0.2, "3": 0.2, "1": 0.4, "0": 0.1}
        for score, row in place["scores"].items():
            assert abs(row["chance"] - exact.get(score, 0)) <= 3.5 * row["stderr"]
    rates = np.quantile(drawn(ensemble, "PO2"), PARTS)
    for station in ("box", "lowest place"):
        band = data.O2_band.sel(station=station).values
        assert band == pytest.approx(6 + np.outer(rates, data.time), abs=1e-5)
    assert data.min_o2_band.values[:, 0] == pytest.approx(6 + rates, abs=1e-5)
    assert "still falling" not in "".join(ensemble.warnings)


def test_a_sag_of_more_than_a_day_scores_higher():
    # 4 + PO2 t passes 3 before day 2 of 3 if PO2 < -1/2, and ends under 2 if PO2 < -2/3.
    pond = box(duration="3 d", coefficients=INERT, initial=EMPTY | {"O2": 4})
    ensemble = uncertainty(pond, vary={"PO2": (-0.9, -0.4)}, members=200)
    rate = drawn(ensemble, "PO2")
    exact = np.select([rate < -2 / 3, rate < -1 / 2], [7, 4], 3)
    assert ensemble.dataset.score.values.tolist() == exact.tolist()


def test_wilsons_interval():
    # For no hits the upper end is z² / (n + z²).
    assert chance(0, 100)["interval"] == pytest.approx([0, 3.8415 / 103.8415], abs=1e-5)
    # Each end lies 1.96 of its own standard errors from the estimate.
    for end in chance(30, 100)["interval"]:
        assert abs(end - 0.3) == pytest.approx(1.96 * np.sqrt(end * (1 - end) / 100), rel=1e-4)
    assert chance(50, 100)["stderr"] == 0.05


def test_sobol_indices_of_a_product():
    def relative_variance(low, high):
        """Of exp(-x), for a uniform x."""
        mean, square = ((np.exp(-k * low) - np.exp(-k * high)) / k / (high - low) for k in (1, 2))
        return square / mean**2 - 1

    a, b = relative_variance(0, 3), relative_variance(0, 2)
    whole = a + b + a * b
    exact = {"volume": (a, a + a * b), "SODref": (b, b + a * b), "Knit": (0, 0)}
    vary = "Knit=0:1,SODref=0:20,volume=0:3"
    ensemble = uncertainty(flushed_box(), vary=vary, members=1000, sobol=True)
    summary = ensemble.summary()
    assert (summary["members"], summary["runs"]) == (1024, 5 * 1024)
    for indices in (summary["sobol"]["water"], summary["sobol"]["stations"]["box"]):
        assert list(indices) == list(exact)
        for label, index in indices.items():
            found = index["first"], index["total"]
            assert found == pytest.approx(np.array(exact[label]) / whole, abs=0.02)
    assert "still falling" in "".join(ensemble.warnings)


def test_fitted_parameters_are_one_group():

    fit = fit_of(0.9, PO2=(-2, 0.3), PNH4=(1, 0.1))
    ensemble = uncertainty(breathing_box(), fit=fit, vary="Vsnel=2:9", members=512, sobol=True)
    indices = ensemble.summary()["sobol"]["water"]
    assert list(indices) == ["fit", "Vsnel"]
    assert [index["total"] for index in indices.values()] == pytest.approx([1, 0], abs=0.15)


def test_no_indices_for_an_oxygen_that_does_not_vary():
    ensemble = uncertainty(breathing_box(), vary="Vsnel=2:9,PNH4=0:1", members=8, sobol=True)
    assert ensemble.summary()["sobol"]["water"] is None
    assert "does not vary" in "".join(ensemble.warnings)
    assert "sobol" not in saved_tables(ensemble)


def test_a_member_is_the_run_of_a_scenario_with_its_values():
    ensemble = uncertainty(LOENEN, vary="Klmin,Knit", members=3)
    for k in range(3):
        values = {Parameter(name): drawn(ensemble, name)[k] for name in ("Klmin", "Knit")}
        alone, member = run(with_coefficients(LOENEN, values)), ensemble.dataset.isel(member=k)
        assert (member.min_o2, member.score) == pytest.approx((alone.min_o2, alone.score))
        assert member.station_min_o2[:-1].values == pytest.approx(alone.dataset.station_min_o2)
    assert ensemble.own_run.min_o2 == run(LOENEN).min_o2


def sealed_pond():
    """Without oxidation, ammonium that is produced piles up: there is no steady start."""
    return box(coefficients={"Knit": 0}, initial={"steady": True})


def test_failed_members_are_counted_and_named():
    ensemble = uncertainty(sealed_pond(), vary="PNH4=-1:1", members=60)
    fails, summary = drawn(ensemble, "PNH4") > 0, ensemble.summary()
    assert 0 < summary["failed"] == fails.sum() < 60
    assert [failure["run"] for failure in summary["failures"]] == (
        np.flatnonzero(fails) + 1
    ).tolist()
    assert summary["scores"]["failed"]["chance"] == fails.mean()
    assert sum(row["chance"] for row in summary["scores"].values()) == pytest.approx(1)
    assert np.isfinite(ensemble.dataset.O2_band).all()
    assert f"{fails.sum()} of 60 members failed" in "".join(ensemble.warnings)
    table = saved_tables(ensemble)["members"].saved()
    assert ["no steady state" in cause for cause in table["cause of failure"]] == fails.tolist()
    assert [score is None for score in table["score"]] == fails.tolist()


def test_a_failed_run_withholds_the_sobol_indices():
    ensemble = uncertainty(sealed_pond(), vary="PNH4=-1:1,Klmin", members=4, sobol=True)
    assert ensemble.summary()["sobol"] is None
    assert "need every run" in "".join(ensemble.warnings)


def test_an_ensemble_of_failures_is_refused():
    with pytest.raises(InputError, match=r"every member failed.*no steady state"):
        uncertainty(sealed_pond(), vary="PNH4=0.5:1", members=4)
