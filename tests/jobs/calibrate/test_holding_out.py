"""Held-out errors, naive forecasts and bands, on a box whose oxygen is a straight line."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from waters import EMPTY, INERT, box

from tewor_sim import InputError, calibrate, predict, save

HOURS = np.arange(0.5, 96) / 24


def line(start=5.0, name="pond"):
    """O2 = start + PO2 t."""
    initial = EMPTY | {"O2": start}
    return box(duration="4 d", name=name, coefficients=INERT, initial=initial)


def table(oxygen, days=HOURS):
    return pd.DataFrame({"time": days, "O2": oxygen})


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_a_period_has_no_part_in_the_fit_and_is_set_beside_naive_forecasts():
    is_late = HOURS > 3
    oxygen = 5 + 0.5 * HOURS + 0.3 * is_late
    fit = calibrate(line(), table(oxygen), "PO2", hold_out="3d..", starts=1)
    found = fit.summary()["held_out"]["substances"]["O2"]
    assert fit.values["PO2"] == pytest.approx(0.5, abs=1e-5)
    assert (fit.summary()["count"], found["count"]) == ({"O2": 72}, 24)
    assert (found["rmse"], found["bias"]) == pytest.approx((0.3, -0.3), abs=1e-4)
    expected = {"mean": rms(oxygen[72:] - 5.75), "days_before": rms(oxygen[72:] - 6)}
    naive = {key: row["rmse"] for key, row in found["naive"].items()}
    assert naive == pytest.approx(expected | {"last_day": 0.8})
    assert (fit.residuals["held out"] == "yes").tolist() == is_late.tolist()
    assert not any("naive" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("period", "count"),
    [("2024-07-02..2024-07-03", 48), ("..2024-07-01 06:00", 6), ("12h..1d,3.5d..", 24)],
)
def test_periods_as_people_type_them(period, count):
    pond = line().replace(time={"start": "2024-07-01 00:00:00+02:00"})
    fit = calibrate(pond, table(5 + HOURS), "PO2", hold_out=period, starts=1)
    assert fit.summary()["held_out"]["substances"]["O2"]["count"] == count


def test_a_model_that_loses_from_the_mean_sag_says_so_in_its_conclusion(tmp_path):
    """Each event drops 2 mg/l under the days before and stays there, which no line can follow."""
    days = np.arange(-47.5, 96) / 24
    starts = {"may": 6, "june": 8, "july": 7}
    ponds = [line(start, name) for name, start in starts.items()]
    measured = [table(start - 2.0 * (days > 0), days) for start in starts.values()]
    fit = calibrate(ponds, measured, "PO2", hold_out="july", starts=1)
    slope = -2 * HOURS.sum() / (HOURS @ HOURS)
    found = fit.summary()["held_out"]["substances"]["O2"]
    assert found["rmse"] == pytest.approx(rms(slope * HOURS + 2), rel=1e-4)
    assert found["lowest_error"] == pytest.approx(-slope * HOURS[-1] - 2, rel=1e-4)
    assert found["naive"]["mean_sag"]["rmse"] == pytest.approx(0)
    assert found["naive"]["days_before"]["rmse"] == pytest.approx(2)
    assert not any("left out" in warning for warning in fit.warnings)
    assert any("no better than a naive" in w for w in predict(ponds[2], fit).warnings)
    save(fit, tmp_path, lang="nl")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Op de validatiemetingen is het model niet beter dan een naïeve voorspelling" in page


def test_the_band_is_the_prediction_interval_of_a_regression():
    days = np.linspace(0.2, 2, 8)
    oxygen = 5 + 0.5 * days + np.random.default_rng(3).normal(0, 0.4, 8)
    slope = days @ (oxygen - 5) / (days @ days)
    scatter = np.sqrt(np.sum((oxygen - 5 - slope * days) ** 2) / 7)
    fit = calibrate(line(), table(oxygen, days), "PO2", starts=1)
    prediction = predict(line(), fit)
    t = prediction.series["time (d)"]
    half = stats.t.ppf(0.95, 7) * scatter * np.sqrt(1 + t**2 / (days @ days))
    assert prediction.series["band to"].values == pytest.approx(5 + slope * t + half, abs=1e-3)
    assert prediction.series["band from"].values == pytest.approx(5 + slope * t - half, abs=1e-3)
    at_samples = np.interp(days, t, 5 + slope * t + half)
    assert fit.residuals["band to (g/m3)"].values == pytest.approx(at_samples, abs=1e-3)
    assert any("held nothing out" in warning for warning in prediction.warnings)


def test_the_band_holds_nine_of_ten_new_measurements():
    days = np.linspace(0.002, 4, 2000)
    oxygen = 5 + 0.5 * days + np.random.default_rng(0).normal(0, 0.6, 2000)
    fit = calibrate(line(), table(oxygen, days), "PO2", hold_out="2d..", starts=1)
    assert fit.summary()["held_out"]["substances"]["O2"]["in_band"] == pytest.approx(0.9, abs=0.03)


def test_from_the_command_a_larger_held_out_error_widens_the_band(tewor):
    Path("pond.toml").write_text(line().to_toml(), encoding="utf-8")
    table(5 + 0.5 * HOURS + 1.0 * (HOURS > 3)).to_csv("logger.csv", index=False)
    fit = "--fit PO2 --hold-out 3d.. --starts 1 --out fit"
    assert (
        "the last day, repeated" in tewor("calibrate", "pond.toml", "logger.csv", *fit.split()).out
    )
    lowest = json.loads(tewor("predict", "pond.toml", "fit", "--json").out)["stations"]["box"]
    assert lowest["band_to"] == pytest.approx(5 + stats.t.ppf(0.95, 71), abs=1e-3)


def test_a_fit_is_refused_for_other_processes():
    fit = calibrate(line(), table(5 + HOURS), "PO2", starts=1)
    with pytest.raises(InputError, match=r"its own \[processes\]"):
        predict(line().replace(processes={"bed": True}), fit)


@pytest.mark.parametrize(
    ("what", "cause"),
    [
        ("pnd", "did you mean `pond`"),
        ("box", "nothing is left to fit"),
        ("5d..", "nothing was measured in"),
        ("3..", "has no unit"),
        ("2024-07-01..", "add `start`"),
    ],
)
def test_refusals_name_their_cause(what, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(line(), table(5 + HOURS), "PO2", hold_out=what)
