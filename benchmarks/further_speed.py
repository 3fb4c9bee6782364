"""What a step costs with all further processes on, beside one with none."""

from functools import partial
from pathlib import Path

from kernel_speed import canal
from timing import best_seconds, report

from tewor_sim import Scenario, run

SCENARIOS = Path(__file__).parents[1] / "scenarios"
ALL_ON = {
    "processes": {"day_and_night": True, "bed": True, "temperature": True},
    "coefficients": {"GPP": 3, "Resp": 3},
}


def per_step(name, plain):
    """Whole runs, set-up included, over their accepted steps."""
    scenarios = plain, plain.replace(**ALL_ON)
    steps = [int(run(scenario)._facts["steps"]) for scenario in scenarios]
    off, on = best_seconds(*(partial(run, scenario) for scenario in scenarios), repeats=15)
    what = f"a step, {name} ({steps[1]} steps over {steps[0]})"
    report(what, on / steps[1] / (off / steps[0]), at_most=1.5)


if __name__ == "__main__":
    warming = {"temperature": [["0 d", 12], ["10 d", 22]]}
    per_step("1,000 segments", canal())
    per_step("100 segments", canal(100))
    per_step("1,000 segments that warm", canal().replace(water=warming))
    per_step("moving levels", Scenario.load(SCENARIOS / "synthetic_town_ring.toml"))
