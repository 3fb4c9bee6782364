"""The steady state: against closed forms, published figures, and a long run."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from synthetic_waters import random_network
from waters import EMPTY, INERT, SATURATION_20, SCENARIOS, box, inflow

from tewor_sim import InputError, Scenario, figures, run, steady
from tewor_sim.constants import SUBSTANCES
from tewor_sim.model import steady as equilibrium
from tewor_sim.solver.transport.steady import NOT_FOUND, solve_steady_state


@pytest.mark.parametrize(
    ("event", "expected"), [("ov1", (3.91, 0.10, 7.92)), ("ov4", (4.02, 0.11, 5.02))]
)
def test_loenen_agrees_with_an_outside_solution(tewor, event, expected):
    mean = json.loads(tewor("steady", SCENARIOS / f"loenen_{event}.toml", "--json").out)["mean"]
    assert (mean["BZVa"], mean["NH4"], mean["O2"]) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("bod", [2, 40, 2000], ids=["clean", "poor", "anoxic"])
def test_a_flushed_box_agrees_with_its_one_equation_in_oxygen(bod):
    def others(oxygen):
        f, g = oxygen / (oxygen + 1), oxygen / (oxygen + 2)
        return f, g, 0.1 * bod / (0.1 + 0.1 * f), 0.1 * 3 / (0.1 + 0.2 * g)

    def gain(oxygen):
        f, g, background, ammonium = others(oxygen)
        demand = 0.1 * f * background / (1 - np.exp(-0.5)) + 4.57 * 0.2 * g * ammonium
        return 0.1 * (6 - oxygen) + 0.2 * (SATURATION_20 - oxygen) - oxygen / 10 - demand

    oxygen = brentq(gain, 0, 10, xtol=1e-14)
    state = steady(box(inflow=[inflow("box", "100 m3/d", BZVa=bod, NH4=3, O2=6)]))
    expected = dict(zip(SUBSTANCES, (0, 0, *others(oxygen)[2:], oxygen), strict=True))
    assert state.mean == pytest.approx(expected, rel=1e-7, abs=1e-12)
    assert state.summary()["stations"]["box"] == pytest.approx(expected, rel=1e-7, abs=1e-12)
    budget = state.summary()["oxygen_budget"]
    assert budget["inflows"] == pytest.approx(0.6)
    assert sum(budget.values()) == pytest.approx(0, abs=1e-8)


def flushed_network(seed, kinetics):
    """Every reach gets some water, so that it settles in months. Odd seeds are heavily loaded."""
    tables, rng = random_network(seed), np.random.default_rng(seed)
    strength = 30.0 if seed % 2 else 1.0
    for k, reach in enumerate(tables["reach"]):
        quality = dict(zip(SUBSTANCES, rng.uniform(0, 1, 5) * [5, 2, 4, 1, 8], strict=True))
        quality = {name: c * (1 if name == "O2" else strength) for name, c in quality.items()}
        flow = f"{0.1 * reach['length'] * reach['width']:.2f} m3/d"
        tables["inflow"].append(inflow(reach["name"], flow, "along", f"seepage {k}", **quality))
        if seed % 3 == 0:
            reach["segments"] = int(rng.integers(1, 25))
    time = {"duration": "400 d", "output": "400 d"}
    return Scenario(**tables | {"time": time, "coefficients": {"kinetics": kinetics}})


@pytest.mark.parametrize("seed", range(16))
def test_a_long_run_ends_at_the_steady_state(seed, record_property):
    scenario = flushed_network(seed, "tewor")
    state, end = steady(scenario).dataset, run(scenario).dataset.isel(time=-1)
    names = [*SUBSTANCES, *(f"station_{name}" for name in SUBSTANCES)]
    difference = max(np.abs(state[name].values - end[name].values).max() for name in names)
    record_property("difference", float(difference))
    assert difference < 1e-4
    assert seed % 2 == 0 or state.O2.min() < 0.5


@pytest.mark.parametrize("kinetics", ["tewor", "oxyval"])
@pytest.mark.parametrize("seed", range(8))
def test_a_run_that_starts_steady_stays_there_until_the_overflow(seed, kinetics):
    scenario = flushed_network(seed, kinetics).replace(
        time={"duration": "2 d", "output": "1 d"},
        initial=dict.fromkeys(SUBSTANCES) | {"steady": True},
    )
    state, baseline = steady(scenario).dataset, run(scenario, None).dataset
    for name in SUBSTANCES:
        assert np.abs(baseline[name].values - state[name].values).max() < 1e-5


def test_a_water_that_cannot_get_rid_of_its_load_is_refused():
    with pytest.raises(InputError, match="there is no steady state"):
        steady(box(coefficients={"Pbzva": 5}))


def test_what_nothing_changes_stays_as_it_started():
    start = EMPTY | {"NH4": 3, "O2": 7}
    assert steady(box(initial=start, coefficients=INERT)).mean == pytest.approx(start)


def test_series_are_held_at_their_first_value_with_a_warning():
    water = {"temperature": [["0 d", 20], ["5 d", 10]]}
    state = steady(box(water=water, coefficients=INERT | {"KLRear": 1}))
    assert state.mean["O2"] == pytest.approx(SATURATION_20)
    assert any("held at its value at the start" in warning for warning in state.warnings)


def test_the_command_prints_and_writes_the_profile(tewor):
    brook = SCENARIOS / "synthetic_brook_with_weir.toml"
    reply = tewor("steady", brook, "--out", "out")
    assert "below the weir" in reply.out
    state = steady(brook)
    rows = Path("out/steady_profile.csv").read_text(encoding="utf-8-sig").splitlines()
    assert len(rows) == 1 + state.summary()["segments"]
    drawn = figures(state)["steady"].axes[1].lines[0].get_ydata()
    assert np.nanmin(drawn) == state.summary()["min_o2"]


def test_a_sealed_pond_is_refused_as_its_end_depends_on_its_start():
    with pytest.raises(InputError, match="depends on how it starts"):
        steady(box(coefficients={"fkroos": 1}))
    assert steady(box(coefficients={"fkroos": 1, "PO2": 0.5})).mean["O2"] == pytest.approx(5)


def test_a_search_that_fails_is_tried_again_from_foul_water(monkeypatch):
    starts = []

    def fail_once(*arguments):
        starts.append(arguments[3][:, 0].tolist())
        return solve_steady_state(*arguments) if len(starts) > 1 else NOT_FOUND

    monkeypatch.setattr(equilibrium, "solve_steady_state", fail_once)
    state = steady(box(coefficients={"SODref": 0}))
    assert starts[0] != starts[1]
    assert state.mean == pytest.approx(EMPTY | {"O2": SATURATION_20}, abs=1e-6)
