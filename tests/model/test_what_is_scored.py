"""Dry segments, and reaches with `scored = false`, count in no job."""

import csv
import json

import numpy as np
import pytest
from waters import EMPTY, INERT, SCENARIOS

import tewor_sim
from tewor_sim import InputError, Result, Scenario, run, steady


def said(result):
    return "\n".join(result.warnings)


def canal(mode="dynamic", scored=False, **tables):
    """Inert water with 8 g/m³ runs through a canal. A short arm holds water without oxygen."""
    size = {"width": 4, "depth": 1, "segments": 8}
    weir = {"name": "w", "from": "y", "to": "o", "width": 2, "b": 0.8}
    weir |= {"crest": -0.05} if mode == "dynamic" else {"fall": 0.1}
    arm = {"name": "arm", "from": "e", "to": "m", "length": 4, "scored": scored}
    reaches = [
        {"name": "canal", "from": "m", "to": "y", "length": 200, **size},
        arm | size | {"width": 0.5, "segments": 4, "coefficients": {"D0": 1e-4}},
    ]
    stations = [{"name": "low", "reach": "canal", "at": 150}]
    if mode == "dynamic":
        trench = {"name": "trench", "from": "t", "to": "m", "length": 30, "width": 1}
        reaches.append(trench | {"depth": 0.01, "level": 0.6, "segments": 3})
        stations.append({"name": "high", "reach": "trench", "at": 10})
    defaults = {
        "time": {"duration": "2 d"},
        "hydraulics": {"mode": mode},
        "coefficients": INERT,
        "initial": EMPTY | {"O2": 8},
        "reach": reaches,
        "weir": [weir],
        "outlet": [{"node": "o"}],
        "inflow": [
            {"name": "brook", "node": "m", "flow": "39 l/s", "quality": {"O2": 8}},
            {"name": "drain", "node": "e", "flow": "1 l/s"},
        ],
        "overflow": [{"name": "ov", "node": "m", "paved_ha": 0.01, "quality": {"O2": 8}}],
        "station": stations,
    }
    return Scenario(**(defaults | tables))


MIXED = pytest.approx(8 * 39 / 40, abs=0.03)


@pytest.mark.parametrize("mode", ["fixed", "dynamic"])
def test_a_reach_that_is_left_out_is_told_and_does_not_count(mode):
    result = run(canal(mode))
    found = result.summary()
    assert (result.min_o2, result.score, found["metres_by_score"]) == (MIXED, 0, {"0": 200})
    assert found["minutes_below"]["5"] == 0
    assert found["left_out"] == {"arm": {"min_o2": pytest.approx(0, abs=0.05), "score": 10}}
    assert "`scored = false`: `arm`" in said(result)
    assert "alone" not in said(result)
    assert steady(canal(mode)).summary()["min_o2"] == MIXED


def test_a_very_short_reach_that_sets_the_score_is_told():
    result = run(canal("fixed", scored=True))
    assert result.score == 10
    assert "set by reach `arm` alone" in said(result)


def test_a_film_has_no_score_whatever_it_starts_with():
    film = {"name": "seep", "node": "t", "flow": "0.01 l/s"}
    inflows = [*canal().to_dict()["inflow"], film]
    scenario = canal(inflow=inflows, initial={"steady": True})
    result = run(scenario)
    found = result.summary()
    assert float(result.dataset.station_O2.sel(station="high").max()) < 1
    assert (result.min_o2, result.score, found["metres_dry"]) == (MIXED, 0, 30)
    assert [found["stations"]["high"][key] for key in ("min_o2", "score")] == [None, None]
    found = steady(scenario).summary()
    assert (found["min_o2"], found["stations"]["high"]["dry"]) == (MIXED, True)
    assert "reach `trench` is dry in the steady" in "\n".join(found["warnings"])


def wadi(**tables):
    """A dry hollow, which an overflow fills with water of 9 g/m³."""
    spill = {"name": "ov", "reach": "wadi", "at": "along", "volume": 50, "quality": {"O2": 9}}
    return Scenario(
        time={"duration": "1 d"},
        hydraulics={"mode": "dynamic"},
        coefficients=INERT,
        initial=EMPTY,
        reach=[{"name": "wadi", "length": 50, "width": 2, "depth": 0.01, "segments": 2}],
        overflow=[spill],
        **tables,
    )


def test_the_start_of_a_segment_that_starts_dry_does_not_count():
    """At 2 cm, half of the water is new."""
    result = run(wadi(output={"origins": True}))
    assert 4.5 <= result.min_o2 < 9
    assert np.isnan(result.dataset.oxygen_drop).all()


def test_a_water_with_nothing_to_score_is_refused():
    with pytest.raises(InputError, match=r"no water to score.*with no overflow"):
        run(wadi(), None)
    reaches = [reach | {"scored": False} for reach in canal().to_dict()["reach"]]
    with pytest.raises(InputError, match="nothing to score"):
        canal(reach=reaches)


def test_the_files_tell_why_there_is_no_score(tmp_path):
    places = {"m": (0, 0), "y": (200, 0), "e": (-4, 0), "t": (0, 30)}
    nodes = [{"name": name, "x": x, "y": y} for name, (x, y) in places.items()]
    result = run(canal(node=nodes, output={"origins": True}))
    tewor_sim.save(result, tmp_path)
    with (tmp_path / "scores.csv").open(encoding="utf-8-sig") as file:
        rows = {(row["reach"], row["score"], row["not scored"]) for row in csv.DictReader(file)}
    assert rows == {("canal", "0", ""), ("arm", "", "left out"), ("trench", "", "dry")}
    features = json.loads((tmp_path / "segments.geojson").read_text())["features"]
    fields = {(f["properties"]["score"], f["properties"]["not_scored"]) for f in features}
    assert fields == {(0, None), (None, "left out"), (None, "dry")}
    assert "Left out of these figures: arm." in (tmp_path / "report.html").read_text("utf-8")
    assert Result.load(tmp_path / "result.nc").summary() == result.summary()


def test_an_ensemble_tells_dry_from_failed():
    found = tewor_sim.uncertainty(canal(), vary="volume", members=4).summary()
    assert (found["min_o2"]["50"], found["scores"]["0"]["chance"]) == (MIXED, 1)
    high = found["stations"]["high"]
    assert high["min_o2"]["50"] is None
    assert [high["scores"][key]["chance"] for key in ("0", "failed", "dry")] == [0, 0, 1]


def test_a_series_scores_the_same_water():
    rule = {"substance": "O2", "concentration": 5, "duration": "1 h", "per_year": 0}
    rain = SCENARIOS / "synthetic_rain.csv"
    found = tewor_sim.series(
        canal(), rain, start="2021-06", end="2021-06", criteria=[rule]
    ).summary()
    assert (found["min_o2"], found["score"], found["criteria"][0]["times"]) == (MIXED, 0, 0)
    assert [reach["score"] for reach in found["reaches"].values()] == [0, None, None]
    assert found["criteria"][0]["stations"]["high"]["passes"] is None
    assert found["left_out"]["arm"]["min_o2"] < 0.05


def test_measures_keep_a_node_and_refuse_a_dry_target():
    tried = tewor_sim.measures(canal(), ["flushing=40l/s"]).summary()["variants"]
    flushed = list(tried.values())[-1]["return_periods"]["1"]
    assert flushed["min_o2"] == pytest.approx(8 * 79 / 80, abs=0.03)
    with pytest.raises(InputError, match="station `high` is dry"):
        tewor_sim.measures(canal(), ["flushing=40l/s"], target="score at most 1 at T=1 at high")


@pytest.mark.parametrize(("refine", "is_told"), [(0.25, True), (0.5, False)])
def test_a_coarse_grid_is_told(refine, is_told):
    pond = Scenario.load(SCENARIOS / "loenen_ov1.toml").replace(numerics={"refine": refine})
    assert ("gives a coarse grid" in said(run(pond))) == is_told
