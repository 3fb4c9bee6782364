"""The size that is found meets its target when run on its own, and 5 % less does not."""

import math
import random

import pytest
from measure_samples import changed, pond

from tewor_sim import Scenario, run
from tewor_sim.jobs.measures.job import measures
from tewor_sim.jobs.measures.result import write_scenarios
from tewor_sim.jobs.measures.sizing import smallest

DYNAMIC = {"hydraulics": {"mode": "dynamic"}, "outlet": [{"node": "end of pond", "level": 0}]}


def seeded(seed):
    draw = random.Random(seed).uniform
    reach = {"length": draw(150, 250), "width": 10, "segments": 8, "fkroos": draw(0.3, 0.5)}
    return pond(
        {"paved_ha": draw(3.2, 4)},
        reach,
        initial={"steady": True},
        coefficients={"Klmin": draw(0.3, 0.5), "SODref": 0.5},
        inflow=[{"name": "in", "reach": "pond", "at": 0, "flow": "3 l/s", "quality": {"O2": 8}}],
        **(DYNAMIC if seed % 2 else {}),
    )


def saved(comparison, label, folder):
    write_scenarios(comparison, folder)
    [file] = folder.glob(f"variant_{list(comparison.scenarios).index(label)}_*.toml")
    return Scenario.load(file)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["storage", "basin", "disconnect", "separate", "flushing"])
def test_the_size_found_meets_a_score_and_5_percent_less_does_not(kind, seed, tmp_path):
    scenario = seeded(seed)
    comparison = measures(scenario, size=kind, target="score at most 1 at T = 5")
    summary = comparison.summary()
    sizing = summary["sizing"]
    alone = run(saved(comparison, sizing["variant"], tmp_path), 5)
    assert alone.score <= 1
    assert alone.min_o2 == summary["variants"][sizing["variant"]]["return_periods"]["5"]["min_o2"]
    assert run(changed(scenario, f"{kind}={0.95 * comparison.size}{sizing['unit']}"), 5).score > 1


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize(("kind", "known"), [("duckweed", "60%"), ("dredging", "40cm")])
def test_the_same_for_the_oxygen_at_a_station(kind, known, seed, tmp_path):
    def lowest(scenario):
        return run(scenario, 2).summary()["stations"]["bridge"]["min_o2"]

    scenario = seeded(seed)
    aim = round(lowest(changed(scenario, f"{kind}={known}")), 3)
    comparison = measures(scenario, size=kind, target=f"O2>={aim} at bridge at T=2")
    sizing = comparison.summary()["sizing"]
    assert lowest(saved(comparison, sizing["variant"], tmp_path)) >= aim - 1e-6
    assert lowest(changed(scenario, f"{kind}={0.95 * comparison.size}{sizing['unit']}")) < aim


def test_the_storage_for_plain_dilution():
    # With no processes a box of 2000 m³ keeps exp(-V / 2000) of its oxygen.
    still = {"SWRear": 1, "KLRear": 0, "SODref": 0, "Koxov": 0, "Koxa": 0, "Knit": 0}
    scenario = pond({"volume": 2000, "quality": {"O2": 0}}, coefficients=still)
    exact = 2000 - 2000 * math.log(7 / 5)
    assert exact <= measures(scenario, size="storage", target="O2≥5, T=1").size <= 1.012 * exact


@pytest.mark.parametrize(
    "enough", [lambda x: x >= 0.37, lambda x: 20 <= x <= 30 or x > 80, lambda x: x == 100]
)
def test_the_search_takes_the_first_stretch_that_is_enough(enough):
    first = next(k / 100 for k in range(10_001) if enough(k / 100))
    found = smallest(enough, 100)
    assert first <= found.size <= 1.012 * first
    assert found.smaller == pytest.approx(0.95 * found.size)


def test_the_search_goes_on_when_5_percent_less_is_enough_too():
    first = smallest(lambda x: x >= 50, 100)
    found = smallest(lambda x: x >= 50 or abs(x - first.smaller) < 0.05, 100)
    assert found.size <= first.smaller
    assert not found.tried[found.smaller]


def test_a_target_that_is_met_already():
    comparison = measures(pond({"volume": 1}), size="storage", target="score<=3 at T=5")
    assert comparison.size is None
    assert comparison.summary()["sizing"]["status"] == "met_already"


@pytest.mark.parametrize(("oxygen", "dry_meets"), [(4, True), (7.5, False)])
def test_no_size_is_enough(oxygen, dry_meets):
    asked = {"size": "storage", "up_to": "40m3", "target": f"oxygen at least {oxygen} at T=10"}
    sizing = measures(pond(), **asked).summary()["sizing"]
    assert (sizing["status"], sizing["size"], sizing["best"]["size"]) == ("not_met", None, 40)
    assert sizing["baseline"]["meets"] is dry_meets


def test_a_small_gain_takes_a_small_basin():
    aim = run(changed(pond(), "basin=0.5mm")).min_o2
    size = measures(pond(), size="basin", target=f"O2>={aim:.4f} at T=1").size
    assert size == pytest.approx(0.5, rel=0.015)


def test_a_measure_that_harms_is_named():
    comparison = measures(pond({"volume": 1}), "flushing=50l/s", flush_quality="O2=0")
    assert any("`flushing=50l/s` lowers the oxygen" in line for line in comparison.warnings)
