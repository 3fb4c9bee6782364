"""Pumps that start every few minutes: followed cycle by cycle, and as their mean flow."""

import numpy as np
import pytest
from synthetic_networks import between, ditch, network
from waters import inflow

from tewor_sim import Scenario, run
from tewor_sim.language import kind_of
from tewor_sim.model import plan
from tewor_sim.model.doubts import Doubts

AVERAGED = "averaged starts"


@pytest.fixture(autouse=True)
def _without_reruns(monkeypatch):
    monkeypatch.setattr(Doubts, "warnings", lambda *_: iter(()))


@pytest.fixture
def as_if_huge(monkeypatch):
    return lambda: monkeypatch.setattr(plan, "_HUGE", 1)


def ditch_with_sump(diameter, flow=0.03, *, fills=False):
    sign, ends = (-1, ("canal", "s")) if fills else (1, ("s", "canal"))
    levels = {"start_level": sign * 0.04, "stop_level": -sign * 0.04}
    sump = ditch("sump", "k", "s", 12, 5, 1.2, side_slope=0, segments=1)
    return network(
        [ditch("ditch", "a", "b", 600, 5, 0.8), sump],
        "2 d",
        culvert=[between("pipe", "b", "k", length=30, diameter=diameter, invert=-0.7)],
        pump=[between("mill", *ends, capacity="120 l/s", **levels)],
        outlet=[{"node": "canal", "level": 0, "quality": {"O2": 8}}],
        inflow=[inflow("ditch", sign * flow, O2=8)],
        overflow=[{"name": "spill", "reach": "ditch", "at": 200, "start": "12 h", "volume": 300}],
    )


def lowest(result):
    return result.dataset.min_o2.groupby("reach").min().values


@pytest.mark.parametrize("keys", [{"diameter": 0.25}, {"diameter": 0.4, "fills": True}], ids=str)
def test_the_mean_flow_stands_for_the_cycles(as_if_huge, keys):
    scenario = Scenario(**ditch_with_sump(**keys))
    followed = run(scenario, 5)
    assert AVERAGED not in map(kind_of, followed.warnings)
    as_if_huge()
    averaged = run(scenario, 5)
    assert AVERAGED in map(kind_of, averaged.warnings)
    assert averaged.summary()["steps"] < followed.summary()["steps"] / 10
    assert lowest(averaged) == pytest.approx(lowest(followed), abs=0.03)
    off = averaged.dataset.station_level[:, 0] - followed.dataset.station_level[:, 0]
    assert abs(off.mean()) < 0.01
    ours, theirs = (result.summary()["structures"]["mill"] for result in (averaged, followed))
    assert ours["volume"] == pytest.approx(theirs["volume"], rel=0.01)
    assert ours["starts"] == pytest.approx(theirs["starts"], rel=0.3)


def sump(flow, duration):
    return network(
        [ditch("sump", "a", "b", 10, 6, 3, side_slope=0, segments=1)],
        duration,
        pump=[between("mill", "b", "canal", capacity="50 l/s", start_level=0.05, stop_level=-0.05)],
        outlet=[{"node": "canal"}],
        inflow=[inflow("sump", flow, O2=8)],
    )


@pytest.mark.parametrize("refine", [1, 3])
def test_a_sump_keeps_its_mean_level_and_its_starts(as_if_huge, refine):
    """It takes 6 m³ to fill, at 20 l/s, and is emptied at 30 l/s."""
    as_if_huge()
    data = run(Scenario(**sump(0.02, "12 h"), numerics={"refine": refine})).dataset
    assert data.structure_starts.item() == pytest.approx(43200 / (300 + 200), rel=0.05)
    assert data.station_level[100:].mean() == pytest.approx(0, abs=0.005)
    assert (data.structure_averaged.item() > 0.4) == (refine < 3)


@pytest.mark.parametrize("later", [0.001, 0.06])
def test_a_pump_with_little_or_too_much_to_do_switches_again(as_if_huge, later):
    as_if_huge()
    flows = [["0 h", 0.02], ["3 h", 0.02], ["3.1 h", later], ["9 h", later]]
    data = run(Scenario(**sump([[t, f"{q} m3/s"] for t, q in flows], "9 h"))).dataset
    assert 2 < 24 * data.structure_averaged.item() < 5
    last = data.structure_flow.values[-36:, 0]
    assert np.minimum(last, abs(last - 0.05)).max() < 1e-9
    assert np.ptp(data.station_level.values[-36:]) > 0.09


@pytest.mark.parametrize(("hours", "is_averaged"), [(1, True), (4, False)])
def test_bursts_add_up_unless_the_pauses_are_long(monkeypatch, hours, is_averaged):
    """Each burst brings 48 m³ in 40 minutes, in five starts. Half the band holds 3 m³."""
    monkeypatch.setattr(plan.Plan, "short_cycles", 10)
    flow = {"times": ["0 min", "40 min"], "values": ["20 l/s", "0 l/s"], "interpolation": "block"}
    result = run(Scenario(**sump(flow | {"repeat": f"{hours} h"}, "16 h")))
    assert (AVERAGED in map(kind_of, result.warnings)) == is_averaged
    pumped = result.summary()["structures"]["mill"]["volume"]
    assert pumped == pytest.approx(48 * 16 / hours, abs=3.1)
    assert result.dataset.station_level.min() > -0.051


@pytest.mark.parametrize("diameter", [0.25, 0.5])
def test_the_oxygen_beside_a_hunting_pump_has_converged(diameter):
    tables = ditch_with_sump(diameter, 0.015)
    usual, finer = (run(Scenario(**tables, numerics={"refine": r}), 5) for r in (1, 2))
    assert lowest(usual) == pytest.approx(lowest(finer), abs=0.03)


def test_a_short_canal_behind_a_pump_does_not_ring_for_hours():
    """Its quarter wave takes under a minute, and next to nothing but the steps damps it."""
    levels = {"start_level": 0.05, "stop_level": -0.05}
    tables = network(
        [ditch("pond", "a", "b", 300, 60, 2, segments=3), ditch("canal", "c", "d", 40, 5, 1.2)],
        "1 d",
        pump=[between("mill", "b", "c", capacity="500 l/s", **levels)],
        outlet=[{"node": "d", "level": 0}],
        inflow=[inflow("pond", 0.03, O2=8)],
    )
    summary = run(Scenario(**tables)).summary()
    assert summary["structures"]["mill"]["starts"] == 1
    assert summary["steps"] < 400
