"""Sags and disagreements, in boxes where a spill only dilutes and so all has a closed form."""

import json
from datetime import datetime

import numpy as np
import pytest
from waters import EMPTY, INERT, box, inflow

from tewor_sim import Scenario, measures, series
from tewor_sim.constants import HOUR
from tewor_sim.io.rain.record import Rain
from tewor_sim.jobs.series import continuous_run
from tewor_sim.language import is_doubt, kind_of, speaking, translated
from tewor_sim.model.doubts import SAG_LEAVES

# The part of a box that is renewed in a day.
RENEWAL = 0.2
SPILL = {"name": "spill", "reach": "box", "at": 0, "paved_ha": 10, "sewer": "separate"}


def synthetic_rain(years, showers):
    """Dry, but for the mm in the hour that starts on each given day."""
    hours = [0, *(24 * day + k for day in showers for k in (0, 1)), 24 * 365 * years]
    mm = [0.0, *(depth for mm in showers.values() for depth in (mm, 0.0))]
    return Rain("synthetic", datetime(2021, 1, 1), HOUR * np.array(hours), np.array(mm))


def slow_box(oxygen=8, **spill):
    """1,000 m³. A mm of rain spills 100 m³ with no oxygen."""
    return box(
        coefficients=INERT,
        initial=EMPTY | {"O2": oxygen},
        inflow=[inflow("box", f"{1000 * RENEWAL} m3/d", O2=oxygen)],
        overflow=[SPILL | {"quality": EMPTY} | spill],
    )


def after(mm, before=8, supply=8):
    flow = RENEWAL / 24 + mm / 10
    settled = supply * RENEWAL / 24 / flow
    return settled + (before - settled) * np.exp(-flow)


def mended(oxygen, hours):
    return 8 + (oxygen - 8) * np.exp(-RENEWAL * hours / 24)


def returning(place):
    return [at["min_o2"] for at in place["return_periods"].values()]


def test_a_sag_that_three_spills_feed_counts_once():
    rain = synthetic_rain(2, {50: 20, 52: 15, 55: 5, 300: 6})
    summary = series(slow_box(), rain, design_storms=False).summary()
    deepest = after(15, mended(after(20), 47))
    for place in (summary, summary["stations"]["box"], summary["reaches"]["box"]):
        assert returning(place) == pytest.approx([after(6), deepest], abs=0.01)
    assert [event["sag"] for event in summary["events"]] == [1, 1, 1, 2]
    assert [event["station_sags"]["box"] for event in summary["events"]] == [1, 1, 1, 2]
    sags = [(sag["sag"], sag["events"], round(sag["volume"])) for sag in summary["sags"]]
    assert sags == [(1, 3, 4000), (2, 1, 600)]


@pytest.mark.parametrize(("gap", "sags"), [(4, [1, 1]), (5, [1, 2])])
def test_recovery_ends_a_sag_and_no_fixed_gap_does(gap, sags):
    assert mended(after(20), 95) < 5 < mended(after(20), 119)
    assert mended(after(6), 95) > (after(6) + 8) / 2
    for mm, expected in ((20, sags), (6, [1, 2])):
        events = series(slow_box(), synthetic_rain(0.1, {5: mm, 5 + gap: mm})).events
        assert events["sag"].tolist() == expected


def test_the_time_under_3_and_the_score_are_those_of_the_whole_sag():
    summary = series(slow_box(), synthetic_rain(1, {50: 12, 52: 6})).summary()
    lows = after(12), after(6, mended(after(12), 47))
    hours = [24 / RENEWAL * np.log((8 - low) / 5) for low in lows]
    for k, mm in enumerate((12, 6)):
        # On the way down, within the hour of the spill.
        flow = RENEWAL / 24 + mm / 10
        settled = 8 * RENEWAL / 24 / flow
        hours[k] += np.log((3 - settled) / (lows[k] - settled)) / flow
    assert max(hours) < 23 < 25 < sum(hours)
    assert [event["score"] for event in summary["events"]] == [3, 3]
    assert summary["sags"][0]["minutes_below"]["3"] / 60 == pytest.approx(sum(hours), abs=0.1)
    assert summary["return_periods"]["1"]["score"] == summary["stations"]["box"]["score"] == 4


def test_water_that_is_poor_in_dry_weather_recovers_to_that():
    rain = synthetic_rain(2, {50: 20, 150: 8, 400: 3})
    summary = series(slow_box(2.5), rain, design_storms=False).summary()
    assert returning(summary) == pytest.approx([after(mm, 2.5, 2.5) for mm in (8, 20)], abs=0.01)


@pytest.mark.parametrize("is_endless", [False, True])
def test_water_that_never_recovers_has_a_sag_each_year(is_endless):
    """Either a shower each fortnight in a box that is never renewed, or a spill that never ends."""
    pond = slow_box().replace(inflow=None)
    rain = synthetic_rain(3, dict.fromkeys(range(1, 1090, 14), 30))
    if is_endless:
        rain = Rain("synthetic", rain.start, rain.edges[[0, -1]], np.array([3000.0]))
    summary = series(pond, rain, design_storms=False).summary()
    assert [at["score"] for at in summary["return_periods"].values()] == [10, 10]
    assert any("counts once a year" in warning for warning in summary["warnings"])


def test_a_slow_spot_does_not_hide_the_sags_of_another_overflow():
    """One spill fouls a dead pond for good, while the box has two sags in each year."""
    content = slow_box().to_dict()
    once = [["10 d", "0 m3/h"], ["10 d", "600 m3/h"], ["241 h", "600 m3/h"], ["241 h", "0 m3/h"]]
    second = {"name": "once", "reach": "dead", "at": 0, "flow": once, "quality": EMPTY}
    pond = slow_box().replace(
        time={"duration": "730 d"},
        reach=[*content["reach"], content["reach"][0] | {"name": "dead"}],
        outlet=[{"node": "end of box"}, {"node": "end of dead"}],
        overflow=[*content["overflow"], second],
    )
    summary = series(pond, synthetic_rain(2, {50: 25, 150: 20, 450: 9, 550: 8})).summary()
    assert [event["sag"] for event in summary["events"]] == [1, 1, 1, 2, 2]
    assert [event["station_sags"]["box"] for event in summary["events"]] == [1, 2, 3, 4, 5]
    assert returning(summary) == pytest.approx([after(20), after(25)], abs=0.01)


def test_measures_are_judged_by_sags():
    rain = synthetic_rain(2, {50: 20, 52: 15, 300: 6})
    variants = measures(slow_box(), "disconnect=10%", rain=rain).summary()["variants"]
    yearly = [variant["return_periods"]["1"]["min_o2"] for variant in variants.values()]
    assert yearly == pytest.approx([after(6), after(5.4)], abs=0.01)


def test_a_run_that_is_resumed_within_a_sag_keeps_it_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(continuous_run, "CHECKPOINT_INTERVAL", 0.0)
    monkeypatch.setattr(continuous_run, "_PART_OF_THE_TIME", np.inf)
    given, file = (slow_box(), synthetic_rain(0.1, {5: 20, 7: 15, 10: 5})), tmp_path / "run.npz"

    def interrupt(done):
        if done * 36.5 > 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        series(*given, checkpoint=file, progress=interrupt)
    resumed = series(*given, checkpoint=file).summary()
    assert 7 < resumed["resumed_on_day"] < 10
    assert resumed["sags"] == series(*given).summary()["sags"]

    np.savez(file, np.zeros(3), tewor_checkpoint="of an older version")
    assert any("started anew" in w for w in series(*given, checkpoint=file).warnings)


def causes(summary):
    return {cause["kind"]: cause["explains"] for cause in summary["disagreements"][0]["causes"]}


def test_a_disagreement_is_explained_by_the_figures_of_the_run():
    """The design storm of T = 1 spills table 4.2's 207 m³/ha."""
    summary = series(slow_box(), synthetic_rain(1, {50: 17, 52: 18})).summary()
    whole, at_station = summary["disagreements"]
    assert (whole["station"], at_station["station"], whole["series_is_worse"]) == (
        None,
        "box",
        True,
    )
    assert (whole["volume"], whole["design_volume"]) == pytest.approx((3500, 2070))
    expected = {"several_spills": True, "not_recovered": True, "volume": False}
    assert causes(summary).items() >= expected.items()
    assert f"it had {mended(after(17), 47):.1f}"[:-1] in whole["text"]
    assert "1800 m³, against 2070 m³" in whole["text"]
    with speaking("nl"):
        assert "1800 m³ over, tegen 2070 m³" in translated(whole["text"])
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


def test_a_dry_year_is_milder_for_its_volume_and_agreement_needs_no_words():
    summary = series(slow_box(), synthetic_rain(1, {50: 5})).summary()
    assert not summary["disagreements"][0]["series_is_worse"]
    assert causes(summary) == {"volume": True, "spill_duration": None, "short_record": None}
    assert series(slow_box(), synthetic_rain(1, {50: 20.7})).summary()["disagreements"] == []


def test_the_temperature_is_named_with_what_it_does_to_the_design_storm():
    """Fast reaeration keeps the box at STOWA 2004-01's saturation: 13.13 g/m³ at 4 °C."""
    pond = slow_box(paved_ha=0.001).replace(
        coefficients=INERT | {"KLRear": 500},
        initial=None,
        inflow=None,
        water={"Temperature": 20},
    )
    pond = pond.replace(initial={"steady": True})
    summary = series(pond, synthetic_rain(1, {50: 20.7}), temperature=4).summary()
    assert causes(summary)["temperature"]
    assert "4 °C, not 20 °C, and at that the design storm gives 13.1" in str(
        summary["disagreements"]
    )


def test_a_series_warns_that_the_sag_leaves_the_model():
    """The spill passes through the ditch in minutes, with all its demand still to come."""
    ditch = Scenario(
        time={"duration": "6 d"},
        initial={"steady": True},
        reach=[{"name": "box", "length": 60, "width": 3, "depth": 0.8}],
        inflow=[inflow("box", "20 l/s", O2=8)],
        overflow=[SPILL | {"sewer": "combined"}],
    )
    warnings = series(ditch, synthetic_rain(0.1, {5: 30})).warnings
    assert [is_doubt(w) for w in warnings if kind_of(w) == SAG_LEAVES] == [True]
