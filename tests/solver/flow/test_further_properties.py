"""What must hold for any water with the further processes on, at fixed and moving levels."""

import numpy as np
import pytest
from random_meshes import coarsened, random_mesh
from synthetic_waters import random_network

from tewor_sim import Scenario, run, steady
from tewor_sim.constants import SUBSTANCES

ALL_ON = {"day_and_night": True, "bed": True, "temperature": True, "initial_sludge": 5}
RATES = {
    "usual": {"GPP": 4, "Resp": 4},
    "stiff": {"GPP": 30, "Resp": 40, "KmResp": 0, "Kbed": 5, "Kmbed": 0, "Vsnel": 1000, "D0": 0},
}
WATERS = {
    "fixed": lambda seed: coarsened(random_network(seed), seed),
    "moving": lambda seed: coarsened(random_mesh(seed, harsh=True), seed),
}
waters = pytest.mark.parametrize("water", WATERS)


def scenario_of(water, seed, processes, **rates):
    tables = WATERS[water](seed)
    coefficients = tables.get("coefficients", {}) | rates
    return Scenario(**tables | {"processes": processes, "coefficients": coefficients})


@waters
@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize("seed", range(8))
def test_mass_closes_with_the_bed_and_nothing_is_negative(water, rates, seed):
    data = run(scenario_of(water, seed, ALL_ON, **RATES[rates])).dataset
    assert min(data[name].min() for name in (*SUBSTANCES, "settled_bod")) >= 0
    assert data.mass_balance_error.max() < 1e-8
    lost = -data.mass_balance.sel(process="settling").sum().item()
    stored = (data.settled_bod * data.settled_bod_area).sum("segment").values / 1000
    oxidised = data.settled_bod_oxidised.item()
    assert stored[-1] - stored[0] == pytest.approx(lost - oxidised, abs=1e-4 * (lost + stored[0]))
    taken = -data.oxygen_budget.sel(process="settled BOD oxidation").item()
    assert taken == pytest.approx(oxidised / (1 - np.exp(-3)))


@waters
@pytest.mark.parametrize("seed", range(3))
def test_processes_that_do_nothing_change_nothing(water, seed):
    plain = run(scenario_of(water, seed, {})).dataset
    coefficients = dict.fromkeys(("TkBZV", "TkNit", "TkSOD"), 1)
    unwarmed = run(scenario_of(water, seed, {"temperature": True}, **coefficients)).dataset
    idle = run(scenario_of(water, seed, {}, GPP=5, Resp=3, Kbed=1)).dataset
    assert idle.equals(plain)
    assert np.array_equal(unwarmed.O2, plain.O2)


@pytest.mark.parametrize("seed", range(6))
def test_the_bed_never_adds_oxygen(seed):
    without, with_bed = (run(scenario_of("fixed", seed, {"bed": on})) for on in (False, True))
    assert (with_bed.dataset.min_o2 <= without.dataset.min_o2 + 0.02).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_network_stays_in_its_steady_state(seed):
    tables = WATERS["fixed"](seed) | {"overflow": [], "initial": {"steady": True}}
    for source in tables["inflow"]:
        source |= {"flow": "20 l/s", "quality": {"O2": 8, "BZVovl": 2, "NH4": 0.3}}
    even = ALL_ON | {"light": 200, "initial_sludge": 0}
    tables |= {"processes": even, "coefficients": RATES["usual"], "water": {"temperature": 12}}
    state, later = steady(Scenario(**tables)).dataset, run(Scenario(**tables), None).dataset
    assert state.settled_bod.max() > 0.1
    for name in ("O2", "settled_bod"):
        assert later[name].values[-1] == pytest.approx(state[name].values, abs=1e-5)
