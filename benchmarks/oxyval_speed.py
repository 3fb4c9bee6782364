"""The cost of screening a water, at 10,000 and at 100,000 synthetic waters in a CSV file."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, report

from tewor_sim import screen
from tewor_sim.io.tables.writing import write_csv

SMALL, LARGE = 10_000, 100_000


def synthetic_table(count):
    """Four sources to a water on average, and every fifth water fed by the one before."""
    random = np.random.default_rng(1)

    def sometimes(highest):
        return np.where(random.random(count) < 0.5, random.uniform(0, highest, count), np.nan)

    spill = sometimes(300)
    return {
        "name": [f"water {k}" for k in range(count)],
        "length": random.uniform(50, 1000, count),
        "width": random.uniform(2, 30, count),
        "depth": random.uniform(0.3, 2, count),
        "wind": random.choice(["low", "moderate", "high"], count),
        "fkroos": sometimes(1),
        "supply (m3/d)": random.uniform(0, 1000, count),
        "upstream": [f"water {k - 1}" if k % 5 == 4 else "" for k in range(count)],
        "combined_t1_m3": spill,
        "combined_year_m3": 3.6 * spill,
        **{key: sometimes(5) for key in ("septic_tanks", "iba", "ducks_fed_low", "anglers")},
        **{key: sometimes(5000) for key in ("deciduous_crown_m2", "manure_low_m2")},
        "own.factory.bod": sometimes(500),
    }


def repeat(job, path, times):
    for _ in range(times):
        job(path)


def main():
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write_csv(small, synthetic_table(SMALL))
        write_csv(large, synthetic_table(LARGE))
        for what, job in {
            "read and screen": screen,
            "with the JSON's content": lambda path: screen(path).summary(),
        }.items():
            # Equally long turns: the best of short ones would more often escape the noise.
            turns = partial(repeat, job, small, LARGE // SMALL), partial(repeat, job, large, 1)
            few, many = (1e6 * seconds / LARGE for seconds in best_seconds(*turns, repeats=3))
            print(f"{what}: {few:.1f} µs a water at {SMALL:,}, {many:.1f} µs at {LARGE:,}")
            report("  cost for each water, large over small", many / few, at_most=1)


if __name__ == "__main__":
    main()
