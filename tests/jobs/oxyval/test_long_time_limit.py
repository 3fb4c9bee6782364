"""Under Oxy-val's kinetics, a box that is stepped through time ends at Oxy-val's formulas."""

import json
from pathlib import Path

import numpy as np
import pytest
from waters import SCENARIOS

from tewor_sim import InputError, Scenario, run, screen, steady, to_scenario
from tewor_sim.jobs.oxyval.result import solved_of

# Table 4.1, for one unit: water (m³/d), fine BOD, NH4 and coarse BOD (g/d), and settling (m/d).
UNIT_LOADS = {
    "effluent_m3_d": (1, 4, 1, 6.2, 0.2),
    "septic_tanks": (0.5, 225, 15, 150, 30),
    "ducks_fed_medium": (0, 40, 0, 130, 30),
    "deciduous_crown_m2": (0, 0, 0, 0.411, 30),
    "combined_year_m3": (0, 0, 0, 130 / 365, 30),
}
WINDS = {"low": 0.1, "moderate": 0.2, "high": 0.3, "flowing": 0.6}


def random_water(seed):
    rng = np.random.default_rng(seed)
    length, width, depth = rng.uniform([50, 2, 0.3], [1500, 40, 2.5])
    most = np.array([0.5, 1e-3, 2e-3, 0.5, 0.5, 0.05]) * length * width
    amounts = most * rng.random(6) * (rng.random(6) < 0.6)
    supply = length * width * np.exp(rng.uniform(np.log(1e-3), np.log(100))) * (seed % 5 > 0)
    return {
        **{"name": "water", "length": length, "width": width, "depth": depth},
        "shape": str(rng.choice(["rectangle", "oval"])),
        "temperature": rng.uniform(10, 28),
        "norm": rng.uniform(3, 6),
        "wind": str(rng.choice(list(WINDS))),
        "fkroos": float(rng.choice([0, rng.random(), 1])),
        "supply": f"{float(supply)!r} m3/d",
        "supply_o2": rng.uniform(0, 10),
        "sources": dict(zip([*UNIT_LOADS, "combined_t1_m3"], amounts, strict=True)),
    }


def closed_form(w, event):
    """BOD, overflow BOD, NH4 and O2, from appendix II of the Oxy-val report."""
    t, norm, depth, supply = w["temperature"], w["norm"], w["depth"], float(w["supply"].split()[0])
    area = w["length"] * w["width"] * (np.pi / 4 if w["shape"] == "oval" else 1)
    table = np.array(list(UNIT_LOADS.values()))
    water, bod, nh4, coarse = table[:, :4].T * [w["sources"][key] for key in UNIT_LOADS]
    spill = event * w["sources"]["combined_t1_m3"] / 5
    volume, steady_flow = area * depth, supply + water.sum()
    flow = steady_flow + spill
    retained = np.minimum(1, w["length"] * w["width"] * table[:, 4] / max(steady_flow, 1e-30))

    speed = flow / 86400 / (w["width"] * depth)
    is_slow = speed < (0.74 * depth**0.35) ** 6
    transfer = 3.93 * (speed / depth) ** 0.5 if is_slow else 5.32 * speed**0.67 / depth**0.85
    transfer = max(0.05, max(transfer, WINDS[w["wind"]]) * 1.024 ** (t - 20) * (1 - w["fkroos"]))
    oxidation = 1.04 ** (t - 20) * norm / (norm + 1)
    rates = np.array(
        [0.2 * oxidation, 0.6 * oxidation, 0.2 * 1.075 ** (t - 20) * norm / (norm + 2)]
    )
    loads = [bod.sum() + 2 * supply, 50 * spill, nh4.sum() + 0.2 * supply + 4 * spill]
    levels = loads / (rates * volume + flow)
    saturation = 14.652 - 0.41022 * t + 0.007991 * t**2 - 0.000077774 * t**3
    demand = rates * levels @ [1, 1, 4.57] + coarse @ retained / volume
    gain = transfer / depth * saturation + flow / volume * w["supply_o2"] - demand
    return [*levels, gain / (transfer / depth + flow / volume)]


@pytest.mark.parametrize(
    "event", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["duckweed", "overflow"]
)
def test_a_box_in_time_ends_at_the_closed_form(event, record_property):
    differences = []
    for seed in range(60):
        water = random_water(seed)
        expected = closed_form(water, event)
        if expected[-1] <= 0:
            continue
        tables = to_scenario(screen({"water": [water]}), "water").to_dict()
        # Oxy-val spreads a spill over five days, and takes that for a lasting load.
        for spill in tables.pop("overflow") if event else ():
            flow = f"{spill.pop('volume')['T1'] / 5!r} m3/d"
            tables["overflow"] = [{k: v for k, v in spill.items() if k != "start"}]
            tables["overflow"][0] |= {"flow": flow, "duration": "1500 d"}
        tables |= {"time": {"duration": "1500 d", "step": "1 d", "output": "1500 d"}, "initial": {}}
        data = run(Scenario(**tables), 1 if event else None).dataset.sel(station="middle")
        got = [data[f"station_{name}"].values[-1] for name in ("BZVa", "BZVovl", "NH4", "O2")]
        differences.append(np.abs(np.subtract(got, expected)).max())
    record_property("waters", len(differences))
    record_property("difference", float(max(differences)))
    assert len(differences) > 40
    assert max(differences) < 1e-6


def test_where_demand_exceeds_supply_the_oxygen_stays_at_zero():
    water = random_water(5) | {"fkroos": 1, "sources": {"deciduous_crown_m2": 1e6}}
    result = run(to_scenario(screen({"water": [water]}), "water"))
    assert 0 <= result.dataset.O2[-1].item() < 1e-3
    assert result.summary()["mass_balance_error"] < 1e-9


def test_a_water_in_a_chain_keeps_what_the_one_above_brings():
    above, below = random_water(1) | {"name": "above"}, random_water(2) | {"upstream": "above"}
    screening = screen({"water": [above, below]})
    expected = screening.summary()["waters"]["water"]["o2"]["duckweed"]
    assert steady(to_scenario(screening, "water")).mean["O2"] == pytest.approx(expected, abs=1e-6)


def test_an_overflow_by_paved_area_becomes_a_spill_and_a_yearly_volume():
    water = random_water(1) | {"sources": {"combined_paved_ha": 2, "combined_t1_m3": 10}}
    tables = to_scenario(screen({"water": [water]}), "water").to_dict()
    assert tables["overflow"][0]["volume"] == {"T1": 2 * 84 + 10}
    assert tables["reach"][0]["sources"] == {"combined_year_m3": 2 * 305}


def test_an_unknown_water_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean `water`"):
        to_scenario(screen({"water": [random_water(1)]}), "watr")


def test_misspelt_kinetics_are_refused():
    with pytest.raises(ValueError, match="did you mean `oxyval`"):
        to_scenario(screen(SCENARIOS / "synthetic_waters.toml"), "moat", kinetics="oxy-val")


@pytest.mark.parametrize("kinetics", ["oxyval", "tewor"])
def test_the_command_writes_a_scenario_that_runs(tewor, kinetics):
    waters = SCENARIOS / "synthetic_waters.toml"
    for k, name in enumerate(solved_of(screen(waters)).waters.names):
        command = ("to-scenario", waters, name, "--out", f"{k}.toml", "--kinetics", kinetics)
        assert tewor(*command).code == 0
        summary = json.loads(tewor("run", f"{k}.toml", "--json").out)
        assert (summary["segments"] == 1) == (kinetics == "oxyval")
    with Path(f"{k}.toml").open("a", encoding="utf-8") as file:
        file.write(f'[[station]]\nname = "added"\nreach = "{name}"\nat = 0\n')
    assert "added" in tewor("run", f"{k}.toml").out
    written = Path(f"{k}.toml").read_bytes()
    assert tewor(*command).code == 2
    assert Path(f"{k}.toml").read_bytes() == written


def test_under_tewors_kinetics_the_overflow_and_the_bed_are_tewors_too():
    water = random_water(1) | {"sources": {"combined_t1_m3": 100}}
    result = run(to_scenario(screen({"water": [water]}), "water", kinetics="tewor"))
    spilled = result.dataset.mass_balance.sel(process="overflows").values
    assert spilled == pytest.approx([6, 4, 0, 0.55, 0.65])
    assert result.summary()["oxygen_budget"]["sediment demand"] < 0


def test_a_water_without_a_steady_state_still_becomes_a_scenario_that_runs():
    water = random_water(5) | {"fkroos": 1, "sources": {"ducks_fed_high": 500}}
    scenario = to_scenario(screen({"water": [water]}), "water", kinetics="tewor")
    assert "steady" not in scenario.to_dict()["initial"]
    assert run(scenario).score == 10
