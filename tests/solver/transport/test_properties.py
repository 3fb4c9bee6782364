"""What must hold for any water, on seeded random networks."""

import numpy as np
import pytest
from synthetic_waters import random_network
from waters import INERT

from tewor_sim import Scenario, run
from tewor_sim.constants import SUBSTANCES
from tewor_sim.model import simulator

seeds = pytest.mark.parametrize("seed", range(25))

HARSH = {
    "as drawn": {},
    "no dispersion": {"D0": 0, "alpha_k": 0},
    "strong dispersion": {"D0": 1000, "alpha_k": 1},
    "stiff kinetics": {"Kmox": 0, "Kmnit": 0.01, "Vsnel": 1000, "Koxov": 5, "PO2": -2},
}


def coarse(tables, seed):
    rng = np.random.default_rng(seed)
    reaches = [reach | {"segments": int(rng.integers(1, 25))} for reach in tables["reach"]]
    return tables | {"reach": reaches}


@seeds
@pytest.mark.parametrize("kind", HARSH)
def test_mass_is_kept_and_nothing_is_negative(seed, kind, monkeypatch):
    tables = random_network(seed)
    tables = coarse(tables, seed) if seed % 2 or kind == "no dispersion" else tables
    ends = []

    def step_and_look(*arguments):
        # One step at a time, to see each step's own end before anything is stored.
        state, clock = arguments[7], arguments[7].clock[0]
        for _ in range(300):
            steps = clock.steps
            time_loop(*arguments[:-1], 1)
            ends.append(state.concentrations.min() if clock.steps > steps else 0.0)
        time_loop(*arguments)

    time_loop = simulator.fixed_level_loop
    monkeypatch.setattr(simulator, "fixed_level_loop", step_and_look)
    data = run(Scenario(**tables, coefficients=HARSH[kind])).dataset

    assert min(ends) >= -1e-20
    for name in SUBSTANCES:
        assert data[name].min() >= 0
        stored = (data[name] * data.volume).sum("segment").values / 1000
        terms = data.mass_balance.sel(substance=name).values
        scale = stored[0] + terms[terms > 0].sum()
        assert stored[-1] - stored[0] == pytest.approx(terms.sum(), abs=1e-9 * scale + 1e-12)
    assert data.mass_balance_error.max() < 1e-9


@seeds
def test_water_of_one_quality_stays_so_beside_a_withdrawal(seed):
    quality = {"BZVovl": 3.0, "BZVovs": 7.0, "BZVa": 2.0, "NH4": 0.4, "O2": 6.0}
    tables = random_network(seed) | {"initial": quality, "coefficients": INERT}
    first = tables["reach"][0]
    tables["inflow"] += [
        {"name": "supply", "reach": first["name"], "at": first["length"] / 3, "flow": "30 l/s"},
        {"name": "intake", "reach": first["name"], "at": first["length"] / 2, "flow": "-25 l/s"},
    ]
    for source in tables["inflow"] + tables["overflow"]:
        source["quality"] = quality
    for weir in tables["weir"]:
        weir["fall"] = 0
    for reach in tables["reach"]:
        reach["SODref"] = 0
    data = run(Scenario(**(coarse(tables, seed) if seed % 2 else tables))).dataset
    for name, value in quality.items():
        assert np.abs(data[name].values - value).max() < 1e-10


@seeds
def test_the_score_does_not_depend_on_the_output_step(seed):
    scenario = Scenario(**random_network(seed))
    fine, sparse = (run(scenario.replace(time={"output": step})) for step in ("17 min", "2 d"))
    assert fine.summary() == sparse.summary()
    assert np.array_equal(fine.dataset.score, sparse.dataset.score)
    assert (fine.dataset.O2.min("time") >= fine.dataset.min_o2 - 1e-12).all()


@seeds
def test_drawing_every_reach_the_other_way_round_changes_nothing(seed):
    tables = coarse(random_network(seed), seed)
    forwards = run(Scenario(**tables)).summary()
    lengths = {reach["name"]: reach["length"] for reach in tables["reach"]}
    for reach in tables["reach"]:
        reach["from"], reach["to"] = reach["to"], reach["from"]
        if isinstance(reach["depth"], list):
            reach["depth"] = [[reach["length"] - x, depth] for x, depth in reach["depth"][::-1]]
    for place in tables["inflow"] + tables["overflow"] + tables["station"]:
        if place["at"] != "along":
            place["at"] = lengths[place["reach"]] - place["at"]
    backwards = run(Scenario(**tables)).summary()
    assert backwards["min_o2"] == pytest.approx(forwards["min_o2"], abs=1e-6)
    for name, station in forwards["stations"].items():
        assert backwards["stations"][name]["final"] == pytest.approx(station["final"], abs=1e-6)


def test_how_a_run_is_cut_up_for_the_progress_bar_changes_nothing(monkeypatch):
    scenario = Scenario(**random_network(3))
    whole = run(scenario).summary()
    monkeypatch.setattr(simulator, "_CELL_STEPS_PER_CALL", 5000)
    done = []
    assert run(scenario, progress=done.append).summary() == whole
    assert len(done) > 5
    assert done == sorted(done)
    assert done[-1] == 1
