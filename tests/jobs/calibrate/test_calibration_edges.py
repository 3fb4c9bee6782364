"""Fits at a jump, a bound or zero oxygen, and input that would skew a fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from waters import EMPTY, INERT, SATURATION_20, box

from tewor_sim import InputError, background, calibrate, steady

DAYS = np.linspace(0, 5, 41)
LINE = "time,O2\n1,5.4\n2,6.1\n3,6.4\n"


def producing(**tables):
    """O2 = 5 + PO2 t, down to 0."""
    return box(coefficients=INERT, initial=EMPTY | {"O2": 5}, **tables)


def test_a_jump_is_no_slope():
    """At 10 °C KL jumps from 0.39 to 0.5 at KLRearMax, and the measurements ask for 0.47.

    The box is 1 m deep, so O2 = KL Os / (KL + 0.1).
    """
    saturation = steady(box(water={"temperature": 10}, coefficients={"SODref": 0})).mean["O2"]
    measured = pd.DataFrame({"O2": [0.47 * saturation / 0.57] * 4})
    fit = calibrate(box(water={"temperature": 10}), measured, "Klmin", steady=True, error="O2=0.2")
    found = fit.summary()["parameters"]["Klmin"]
    assert found["value"] == pytest.approx(0.5, abs=1e-3)
    assert found["stderr"] == pytest.approx(0.2 / 2 / (0.1 * saturation / 0.6**2), rel=0.01)
    assert any("where the model jumps" in warning for warning in fit.warnings)


def test_a_second_answer_across_the_jump_is_told():
    """At 25 °C a Klmin of 0.53 works as one of 0.53 / 1.024^5 = 0.471."""
    pond = box(water={"temperature": 25}, coefficients={"SODref": 0}, initial=EMPTY | {"O2": 2})
    saturation = steady(pond).mean["O2"]
    oxygen = saturation - (saturation - 2) * np.exp(-0.53 * DAYS) + 0.02 * (-1) ** np.arange(41)
    fit = calibrate(pond, pd.DataFrame({"time": DAYS, "O2": oxygen}), "Klmin", starts=12)
    assert fit.values["Klmin"] == pytest.approx(0.471, abs=0.002)
    assert "another start fits about as well, with `Klmin` at 0.53" in fit.warnings


def test_days_of_anoxia_do_not_shrink_the_error():
    """The error is that of a regression on the samples that hold oxygen."""
    days = np.linspace(0.02, 0.9, 20)
    oxygen = 5 - 5 * days + 0.1 * (-1) ** np.arange(20)
    slope = days @ (oxygen - 5) / (days @ days)
    error = np.sqrt(np.sum((5 + slope * days - oxygen) ** 2) / 19 / (days @ days))
    measured = pd.DataFrame({"time": [*days, *np.linspace(2, 5, 80)], "O2": [*oxygen, *[0] * 80]})
    found = calibrate(producing(), measured, "PO2").summary()["parameters"]["PO2"]
    assert (found["value"], found["stderr"]) == pytest.approx((slope, error), rel=1e-3)


def test_a_bound_is_named_by_its_own_value():
    """Any oxidation would take more than the measured oxygen shows."""
    pond = box(initial=EMPTY | {"O2": 5, "BZVa": 4})
    measured = pd.DataFrame({"time": DAYS, "O2": SATURATION_20})
    warnings = " ".join(calibrate(pond, measured, "Koxa", bounds="Koxa=0:1").warnings)
    assert "lower bound of 0, so its error does not hold: as it can go no further" in warnings


def test_a_background_with_ammonium_under_its_limit():
    measured = pd.DataFrame({"BZV5": ["3"], "NH4": ["<0.1"]})
    fit = background(box(coefficients={"Kmox": 0}), measured)
    assert fit.values == pytest.approx({"Pbzva": 0.1 * 3}, rel=1e-5)
    assert not any("no answer" in warning for warning in fit.warnings)
    with pytest.raises(InputError, match="limits fix no production term"):
        background(box(), measured[["NH4"]])
    with pytest.raises(InputError, match="has no stations"):
        background(box(initial={"O2": 5}), station="box")


def test_a_steady_fit_counts_a_row_that_was_exported_twice_once():
    measured = pd.DataFrame(
        {"datum": ["2024-05-21", "2024-05-21", "2024-06-21"], "BZV5": [3, 3, 5]}
    )
    fit = background(box(coefficients={"Kmox": 0}), measured)
    assert fit.values == pytest.approx({"Pbzva": 0.1 * 4}, rel=1e-5)


def test_stations_with_numbers_for_names(tewor):
    stations = [{"name": name, "reach": "box", "at": 5} for name in ("101", "102")]
    Path("pond.toml").write_text(producing(station=stations).to_toml(), encoding="utf-8")
    Path("obs.csv").write_text("time,station,O2\n1,101,5.5\n2,102,6\n3,103,1\n")
    reply = tewor("calibrate", "pond.toml", "obs.csv", "--fit=PO2", "--station=101,102", "--json")
    assert json.loads(reply.out)["parameters"]["PO2"]["value"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("./obs.csv", "named twice"),
        ("--bounds=PO2=0:1,po2=0:2", "given twice"),
        ("--error=BOD5=2", "was not measured"),
        ("--error=O2=1e-300", "comes out as 0"),
        pytest.param("box=" + "x" * 300, "xxx", id="long name"),
    ],
)
def test_refusals(tewor, more, cause):
    Path("pond.toml").write_text(producing().to_toml(), encoding="utf-8")
    Path("obs.csv").write_text(LINE)
    reply = tewor("calibrate", "pond.toml", "obs.csv", more, "--fit=PO2")
    assert (reply.code, reply.out) == (2, "")
    assert cause in reply.err
