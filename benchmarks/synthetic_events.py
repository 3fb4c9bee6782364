"""Synthetic measurements of Loenen's two overflows: a finer run plus noise. Nothing is measured."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tewor_sim import Scenario, calibrate, run

SCENARIOS = Path(__file__).parents[1] / "scenarios"
EVENTS = ("loenen_ov1", "loenen_ov4")
# The report's table 3.4.
TRUTH = {
    "Klmin[loenen_ov1]": 0.4,
    "Klmin[loenen_ov4]": 0.35,
    "Knit": 0.5,
    "PO2[loenen_ov1]": 1.9,
    "PO2[loenen_ov4]": 0.5,
}
# Standard deviations in g/m³. The fit is not told them, and they are not its defaults.
NOISE = {"O2": 0.3, "NH4": 0.03, "BOD5": 0.7}


@cache
def exact_series(event):
    """Every 3 hours at three stations, on a grid and steps that are four times finer."""
    fine = Scenario.load(SCENARIOS / f"{event}.toml").replace(
        numerics={"refine": 4}, time={"output": "3 h"}
    )
    data = run(fine).dataset
    total = data.station_BZVovl + data.station_BZVovs + data.station_BZVa
    data = data.assign(O2=data.station_O2, NH4=data.station_NH4, BOD5=total)
    return data[list(NOISE)].to_dataframe().reset_index()[["time", "station", *NOISE]]


def noisy_series(event, rng):
    exact = exact_series(event)
    noisy = {s: (exact[s] + rng.normal(0, sd, len(exact))).clip(0) for s, sd in NOISE.items()}
    return pd.DataFrame({**exact, **noisy})


def joint_fit(seed, **options):
    """From the default values of the three coefficients."""
    rng, defaults = np.random.default_rng(seed), dict.fromkeys(("Klmin", "Knit", "PO2"))
    scenarios = [
        Scenario.load(SCENARIOS / f"{event}.toml").replace(coefficients=defaults)
        for event in EVENTS
    ]
    series = [noisy_series(event, rng) for event in EVENTS]
    return calibrate(scenarios, series, "Knit", separate="Klmin,PO2", **options)
