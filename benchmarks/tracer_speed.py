"""What further substances and origins add to the time of a run."""

from functools import partial
from pathlib import Path

from timing import best_seconds, report

from tewor_sim import Scenario, run

SCENARIOS = Path(__file__).parents[1] / "scenarios"
COLIFORMS = {"substance": [{"name": "Ecoli"}]}
ORIGINS = {"output": {"origins": True}}


def beside_plain(name, added, what, target=None):
    tables = Scenario.load(SCENARIOS / f"{name}.toml").to_dict()
    jobs = (partial(run, Scenario(**content), 5) for content in (tables | added, tables))
    with_them, plain = best_seconds(*jobs)
    report(f"{name} with {what}", with_them / plain, at_most=target)


if __name__ == "__main__":
    for name in ("synthetic_canal", "loenen_with_weir"):
        beside_plain(name, COLIFORMS, "one substance", 1.5)
        beside_plain(name, ORIGINS, "origins and blame")
