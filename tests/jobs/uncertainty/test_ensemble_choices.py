"""What is varied, how it is drawn, and what is refused."""

import json
import sys

import numpy as np
import pytest
from ensemble_samples import breathing_box, drawn, fit_of, flushed_box
from scipy import stats
from waters import box

from tewor_sim import InputError, uncertainty

REACH = {"length": 50, "width": 20, "depth": 1, "segments": 1}


def two_ponds(**second):
    reaches = [{"name": "a", "to": "x", **REACH}, {"name": "b", "from": "x", **REACH, **second}]
    return box(duration="1 h", reach=reaches, station=[])


def test_a_name_alone_is_drawn_around_the_scenarios_value():
    def exact(x):
        """Klmin is 0.2, within 0.06 to 1."""
        return np.where(x < 0.2, ((x - 0.06) / 0.14) ** 2 / 2, 1 - ((1 - x) / 0.8) ** 2 / 2)

    values = drawn(uncertainty(box(duration="1 h"), vary="klmin"), "Klmin")
    assert stats.kstest(values, exact).pvalue > 0.001


def test_the_default_varies_what_bears_on_the_scenario():
    summary = uncertainty(box(coefficients={"Knit": 0, "Kmox": 3}), members=2).summary()
    assert list(summary["varied"]) == ["Koxa", "Kmnit", "SODref", "Klmin", "Tkl"]
    assert list(summary["held"]) == ["Knit", "Kmox", "fkroos"]
    varied = uncertainty(flushed_box(), members=2).summary()["varied"]
    assert "Klmin" not in varied
    assert {varied[name]["range_from"] for name in ("volume", "quality")} == {"our assumption"}


def test_reaches_with_their_own_value_move_together():
    ensemble = uncertainty(two_ponds(SODref=3), vary="SODref", members=50)
    general, of_reach = drawn(ensemble, "SODref"), drawn(ensemble, "SODref@b")
    assert np.array_equal(general.argsort(), of_reach.argsort())
    assert np.array_equal(general < 1, of_reach < 3)
    warnings = uncertainty(two_ponds(SODref=3), vary="SODref=1:2", members=2).warnings
    assert "reach `b` keeps its own `SODref`" in "".join(warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": ""}, "names nothing"),
        ({"vary": "Klmn,Knit=3:1"}, r"(?s)did you mean `Klmin`.*lower end first"),
        ({"vary": "PO2"}, "no range for `PO2`"),
        ({"vary": "SODref"}, "outside STOWA 2004-01's range"),
        ({"vary": "volume"}, "there is none"),
        ({"vary": "Knit=0:1,knit=0:2"}, "named twice"),
        ({"vary": "Knit=0:1", "sobol": True}, "two or more"),
        ({"members": 1}, "whole number"),
        ({"members": 10.5}, "whole number"),
        ({"members": 10**7}, "whole number"),
        ({"members": 500_000, "sobol": True}, "take fewer members"),
        ({"seed": -1}, "whole number"),
        ({"cores": 0}, "whole number"),
        ({"cores": 1, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        ({"scheduler": " "}, "needs an address"),
        ({"scheduler": "tcp://127.0.0.1:port"}, "needs an address"),
        ({"scheduler": "nonsense://127.0.0.1:0"}, "needs an address"),
        ({"event": "may"}, "add --fit"),
        ({"return_period": 3}, "no design storm"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        uncertainty(breathing_box(), **options)


def test_too_much_output_is_refused():
    with pytest.raises(InputError, match="longer `output` step"):
        uncertainty(box(), members=200_000)


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [
        ("SALib.analyze.sobol", {"sobol": True}, "sobol"),
        ("distributed", {"scheduler": "tcp://127.0.0.1:0"}, "cluster"),
    ],
)
def test_a_missing_extra_is_named(module, options, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"\.\[{extra}\]"):
        uncertainty(box(), **options)


def test_a_fits_covariance_is_drawn():
    fit = fit_of(-0.8, PO2=(-3, 0.4), Kmox=(1, 0.001))
    ensemble = uncertainty(breathing_box(), fit=fit, members=2000)
    values = ensemble.dataset["value"].sel(parameter=["PO2", "Kmox"]).values
    assert values.std(axis=0) == pytest.approx([0.4, 0.001], rel=0.06)
    assert np.corrcoef(values.T)[0, 1] == pytest.approx(-0.8, abs=0.03)
    # The lowest oxygen is normal around 3.
    assert ensemble.summary()["scores"]["1"]["chance"] == pytest.approx(0.5, abs=0.04)
    *of_scenario, last = ensemble.warnings
    assert (tuple(of_scenario), last.kind) == (ensemble.scenario.warnings, "large production")


def test_a_fit_with_few_measurements_has_wide_tails_within_its_bounds():
    fit = fit_of(freedom=3, PO2=(-2, 0.5, {"upper": -2}))
    ensemble = uncertainty(breathing_box(), fit=fit, members=2000)
    half_t = stats.kstest((drawn(ensemble, "PO2") + 2) / 0.5, lambda x: 2 * stats.t.cdf(x, 3))
    assert half_t.pvalue > 0.001
    assert "the bounds cut off" in "".join(ensemble.warnings)
    assert "has `PO2` at -3 and the fit at -2" in "".join(ensemble.warnings)


def test_the_event_follows_from_the_scenarios_name():
    may, july = ({"coefficient": "PO2", "event": event} for event in ("may", "july"))
    fit = fit_of(a=(-3, 0.1, may), b=(-1, 0.1, july))

    def centre(scenario, **options):
        summary = uncertainty(scenario, fit=fit, members=2, **options).summary()
        return summary["varied"]["PO2"]["centre"]

    assert (centre(breathing_box()), centre(breathing_box(), event="july")) == (-3, -1)
    with pytest.raises(InputError, match="add --event"):
        centre(breathing_box(name="third"))
    with pytest.raises(InputError, match="did you mean `july`"):
        centre(breathing_box(), event="juli")


def test_a_range_stands_in_for_a_missing_error():
    fit = fit_of(PO2=(-3, 0.1), Knit=(0.2, None))
    with pytest.raises(InputError, match="--vary Knit=LOW:HIGH"):
        uncertainty(breathing_box(), fit=fit)
    varied = uncertainty(breathing_box(), fit=fit, vary="Knit=0:1", members=2).summary()["varied"]
    assert [row["distribution"] for row in varied.values()] == ["fitted", "uniform"]


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        ({"min_o2": 3}, "not the summary of a fit"),
        (fit_of(PO2=("-3", 0.1)), "parameters.PO2.value"),
        (fit_of(PO2=(float("nan"), 0.1)), "finite"),
        (fit_of(PO2=(-3, 0.1)) | {"covariance": None}, "covariance is incomplete"),
        (fit_of(1.2, PO2=(-3, 0.1), PNH4=(0, 1)), "impossible"),
        (fit_of(freedom=0, PO2=(-3, 0.1)), "no degrees of freedom"),
        (fit_of(Knit=(-1, 0.1)), "outside its bounds"),
        (fit_of(Knit=(0.5, 1000, {"upper": 1})), "far wider than its bounds"),
        (fit_of(Knit=(0.5, 0.1, {"reach": "pond"})), "no reach `pond`"),
    ],
)
def test_unusable_fits(fit, cause):
    with pytest.raises(InputError, match=cause):
        uncertainty(breathing_box(), fit=fit)


def test_a_fit_is_read_from_its_file_or_folder(tmp_path):
    fit, file = fit_of(PO2=(-3, 0.1)), tmp_path / "summary.json"
    file.write_text(json.dumps(fit), encoding="utf-16")
    first, *others = (uncertainty(breathing_box(), fit=f, members=2) for f in (fit, file, tmp_path))
    assert [other.summary() for other in others] == [first.summary()] * 2
    file.write_text(json.dumps(fit)[:-9])
    with pytest.raises(InputError, match=r"summary\.json: this cannot be read as JSON"):
        uncertainty(breathing_box(), fit=tmp_path)
