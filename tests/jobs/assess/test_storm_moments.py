"""The moment of the storm: the cycles against closed forms, the moments against ordinary runs."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from waters import EMPTY, INERT, box, inflow

import tewor_sim
from tewor_sim.constants import DAY, HOUR
from tewor_sim.jobs.assess.job import run_storms
from tewor_sim.language import kind_of
from tewor_sim.model.cycles import period_of
from tewor_sim.model.simulator import Simulator
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.scenario import tables_of

# The box has 1,000 m² and 1,000 m³, so a pump's band of 10 cm holds 100 m³.
BAND = 100.0
BOX = {"name": "box", "from": "a", "to": "b", "length": 50, "width": 20, "depth": 1, "segments": 1}
CLEAN = {"O2": 8, "BZVa": 2}


def spill(day=1.0, **keys):
    return [{"name": "o", "reach": "box", "at": 25, "start": f"{day!r} d", "paved_ha": 0.6, **keys}]


def pump(litres, start=0.05, stop=-0.05, name="p"):
    levels = {"start_level": start, "stop_level": stop}
    return {"name": name, "from": "b", "to": "c", "capacity": f"{litres} l/s", **levels}


def pumped(flow=0.001, pumps=None, **tables):
    given = {"reach": [BOX], "hydraulics": {"mode": "dynamic"}, "outlet": [{"node": "c"}]}
    given |= {"pump": pumps or [pump(10)], "overflow": spill()}
    given["inflow"] = [inflow("box", flow, **CLEAN)] if flow else []
    return box(**given | tables)


def blocks(litres=40, **keys):
    return {"times": ["0 h", "12 h"], "values": [f"{litres} l/s", "0 l/s"], **keys}


def flushed(day=3.0, days=7.0, **overflow):
    flow = blocks(interpolation="block", repeat="3 d")
    given = {"inflow": [inflow("box", flow, **CLEAN)], "overflow": spill(day, **overflow)}
    return box(duration=f"{days!r} d", **given)


def tried(scenario, period=2):
    return run_storms(scenario, [period], True)[1]


def kinds(result):
    return set(map(kind_of, result.warnings))


@cache
def assessed():
    return tewor_sim.assess(flushed())


@pytest.mark.parametrize(
    ("flow", "pumps", "filling", "emptying"),
    [
        (0.001, [pump(10)], 0.001, 0.009),
        # Longer than the run, and then with a spare pump that never starts.
        (0.0001, [pump(10)], 0.0001, 0.0099),
        (0.001, [pump(10), pump(50, 0.3, 0.2, "spare")], 0.001, 0.009),
        # The first never stops, and the second cycles.
        (0.004, [pump(3, -0.2, -0.3, "base"), pump(10)], 0.001, 0.009),
        # It supplies what is withdrawn.
        (-0.001, [pump(10, -0.05, 0.05) | {"from": "c", "to": "b"}], 0.001, 0.009),
    ],
)
def test_a_pumps_cycle_is_the_time_to_fill_and_empty_its_band(flow, pumps, filling, emptying):
    source = inflow("box", flow, **(CLEAN if flow > 0 else {}))
    outlet = {"node": "c", "level": 0, "quality": CLEAN}
    [cycle] = tried(pumped(pumps=pumps, inflow=[source], outlet=[outlet])).cycles
    assert cycle.name == "pump `p`"
    assert cycle.period == pytest.approx(BAND / filling + BAND / emptying, rel=0.03)
    assert cycle.span >= cycle.period


def test_a_cycle_that_is_too_long_to_find_is_told():
    timing = tried(pumped(1e-5))
    assert [cycle.period for cycle in timing.cycles] == [None]
    assert list(map(kind_of, timing.warnings)) == ["long cycle"]


def test_a_pump_that_cannot_keep_up_has_no_cycle():
    assert tried(pumped(pumps=[pump(0.9)])).cycles == []


@pytest.mark.parametrize("scenario", [box(overflow=spill()), pumped(0)], ids=["pond", "pumped"])
def test_where_nothing_cycles_no_run_is_added_and_both_ends_are_the_stated(scenario, monkeypatch):
    begun, begin = [], Simulator.begin
    monkeypatch.setattr(Simulator, "begin", lambda *given: begun.append(1) or begin(*given))
    storms = tewor_sim.assess(scenario)
    assert len(begun) == 5
    for event in storms.summary()["events"].values():
        assert event["timing"] == {key: [event[key]] * 2 for key in ("min_o2", "score")}
    assert "untried moments" not in kinds(tewor_sim.run(scenario))


def test_dilution_by_a_periodic_flow_has_a_closed_form():
    """Water with no oxygen comes in a pulse; the less oxygen the pond has then, the worse.

    Each day 2 h bring water with 8 g/m³ and 2 h water with none, each 0.36 of the volume. In the
    periodic state the oxygen swings between 8 / (1 + e) and e times that, with e = exp(−0.36).
    """
    kept, times = math.exp(-0.36), {"interpolation": "block", "repeat": "1 d", "time_unit": "h"}
    flow = {"times": [0, 2, 12, 14], "values": [50, 0, 50, 0], "unit": "l/s", **times}
    oxygen = {"times": [0, 12], "values": [8, 0], **times}
    low, storm = 8 * kept / (1 + kept), math.exp(-0.2)
    pulse = {"name": "o", "reach": "box", "at": 25, "start": "4 h", "volume": 200}
    scenario = box(
        inflow=[inflow("box", flow, O2=oxygen)],
        overflow=[pulse | {"duration": "10 min", "quality": EMPTY}],
        coefficients=INERT,
        initial=EMPTY | {"O2": low},
    )
    timing = tried(scenario)
    assert timing.cycles[0].period == DAY
    # Every moment outside the clean flow loses the whole factor, before the next low or at it.
    assert timing.range_of(2)["min_o2"][0] == pytest.approx(low * storm, abs=0.01)
    # At best the storm comes early in the clean flow of the day, but it then meets the low itself.
    assert low * storm + 0.01 < timing.range_of(2)["min_o2"][1] < low


def test_each_moment_is_an_ordinary_run_with_a_later_start_and_as_much_time_after_it():
    quality = {"BZVovl": [["0 h", 300], ["6 h", 0]]}
    moments = tried(flushed(quality=quality)).listed(2)
    assert moments[-1]["day"] - moments[0]["day"] == pytest.approx(3, abs=0.05)
    for moment in moments:
        plain = tewor_sim.run(flushed(moment["day"], 4 + moment["day"], quality=quality), 2)
        assert (plain.min_o2, plain.score) == (pytest.approx(moment["min_o2"]), moment["score"])


def test_the_range_is_that_of_a_dense_sweep_wherever_the_storm_is_stated():
    swept = [tewor_sim.run(flushed(day, 4 + day), 2) for day in np.linspace(3, 6, 73).tolist()]
    oxygen, scores = [run.min_o2 for run in swept], [run.score for run in swept]
    assert max(oxygen) - min(oxygen) > 1
    for day in (3.0, 4.3):
        found = tried(flushed(day, 4 + day)).range_of(2)
        assert found["min_o2"] == pytest.approx([min(oxygen), max(oxygen)], abs=0.1)
        assert found["score"] == [min(scores), max(scores)]


def test_a_storm_stated_before_or_after_a_pumps_stop_gets_the_range_of_a_sweep():
    def ditch(day):
        pond = BOX | {"name": "pond", "from": "far", "to": "a", "length": 300}
        reaches = [pond, BOX | {"length": 150, "width": 4, "segments": 4}]
        given = {"reach": reaches, "inflow": [inflow("pond", 0.008, **CLEAN)]}
        given |= {"initial": {"steady": True}, "coefficients": {"Klmin": 0.5}}
        return pumped(pumps=[pump(45)], overflow=spill(day), duration=f"{day + 2!r} d", **given)

    early, late = tried(ditch(3.0)), tried(ditch(3.6))
    days = np.linspace(3, 3 + early.cycles[0].period / DAY, 49).tolist()
    oxygen = [tewor_sim.run(ditch(day), 2).min_o2 for day in days]
    assert max(oxygen) - min(oxygen) > 1
    for timing in (early, late):
        assert timing.range_of(2)["min_o2"] == pytest.approx([min(oxygen), max(oxygen)], abs=0.1)


def tide(days, noise=0.0):
    hours = np.arange(0, 24 * days + 0.1, 0.5)
    levels = 0.3 * np.sin(2 * np.pi * hours / 12.42)
    return hours, levels + noise * np.random.default_rng(1).standard_normal(len(hours))


def test_a_recorded_tide_is_a_cycle_and_showers_or_a_trend_are_none():
    hours, levels = tide(5, noise=0.02)
    seconds = tuple(hours * HOUR)
    assert period_of(Curve(seconds, tuple(levels)), 5 * DAY) == pytest.approx(12.42 * HOUR, 0.02)
    showers = sum(np.exp(-((hours - at) ** 2)) for at in (5, 11, 17))
    for values in (showers, hours, np.random.default_rng(2).standard_normal(len(hours))):
        assert period_of(Curve(seconds, tuple(values)), 5 * DAY) == 0


def test_a_tide_that_ends_with_the_run_goes_on_with_a_warning():
    def tidal(days):
        hours, levels = tide(days)
        level = {"times": hours.tolist(), "values": levels.tolist(), "time_unit": "h"}
        outlet = {"node": "b", "level": level, "quality": CLEAN}
        return tried(pumped(pump=[], outlet=[outlet], duration="2 d"))

    short, long = tidal(2), tidal(3)
    assert (list(map(kind_of, short.warnings)), long.warnings) == (["series continued"], [])
    assert short.range_of(2)["min_o2"] == pytest.approx(long.range_of(2)["min_o2"], abs=0.05)


@pytest.mark.parametrize("interpolation", ["block", "linear"])
@pytest.mark.parametrize("repeat", ["12 h", "17.3 h"])
def test_a_series_that_repeats_goes_on_as_in_a_longer_run(interpolation, repeat):
    source = inflow("box", blocks(interpolation=interpolation, repeat=repeat), **CLEAN)
    short, long = (
        tables_of(box(duration=d, inflow=[source])).inflows[0].flow for d in ("1 d", "9 d")
    )
    times = np.random.default_rng(3).uniform(0, 9 * DAY, 500)
    assert short.continued(9 * DAY).at(times) == pytest.approx(long.at(times), abs=1e-9)


def test_the_other_keys_stay_those_of_the_stated_moment_and_the_option_turns_it_off():
    off = tewor_sim.assess(flushed(), timing=False)
    assert "untried moments" in kinds(off)
    assert "untried moments" not in kinds(assessed())
    for period, event in assessed().summary()["events"].items():
        plain = off.summary()["events"][period]
        assert plain["timing"] is None
        assert {key for key in event if event[key] != plain[key]} == {
            "timing",
            "moments",
            "warnings",
        }


@pytest.mark.parametrize("scenario", [flushed(), pumped()], ids=["flushed", "pumped"])
def test_run_and_uncertainty_say_that_they_hold_for_the_stated_moment(scenario):
    assert "untried moments" in kinds(tewor_sim.run(scenario, 2))
    assert "untried moments" not in kinds(tewor_sim.run(scenario, None))
    assert "untried moments" in kinds(tewor_sim.uncertainty(scenario, vary="Klmin", members=2))


def test_measures_judge_by_the_worst_moment():
    event = assessed().summary()["events"]["2"]
    worst, stated = event["timing"]["min_o2"][0], event["min_o2"]
    target = f"oxygen at least {(worst + stated) / 2:.3f} at T=2"
    for timing, oxygen in ((True, worst), (False, stated)):
        compared = tewor_sim.measures(flushed(), "storage=1mm", target=target, timing=timing)
        today = compared.summary()["variants"]["as it is"]
        assert (today["return_periods"]["2"]["min_o2"], today["meets"]) == (oxygen, not timing)
        assert today["stations"]["box"]["return_periods"]["2"]["min_o2"] == pytest.approx(oxygen)


def test_the_range_is_shown_everywhere(tewor):
    Path("pond.toml").write_text(flushed().to_toml(), encoding="utf-8")
    reply = tewor("assess", "pond.toml", "--out", "out", "--lang", "nl")
    event = json.loads(Path("out/summary.json").read_text("utf-8"))["events"]["2"]
    low, high = event["timing"]["score"]
    assert f"{low} to {high}" in reply.out
    page = Path("out/report.html").read_text("utf-8")
    assert f"{low} tot {high}" in page.partition("Afhankelijk van wanneer")[2].partition(".")[0]
    assert Path("out/moments.csv").read_text("utf-8").count("T2,") == len(event["moments"])
    assert json.loads(tewor("assess", "pond.toml", "--json", "--no-timing").out)["cycles"] is None
