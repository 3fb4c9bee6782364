"""Solving for the steady state beside stepping to it, on 1,000 segments."""

import numpy as np
from timing import best_seconds, report

from tewor_sim import Scenario, run, steady
from tewor_sim.constants import SUBSTANCES

QUALITY = {"O2": 6, "BZVa": 8, "NH4": 1}


def canal(flow):
    return Scenario(
        time={"duration": "1000 d", "output": "1 d"},
        reach=[{"name": "canal", "length": 10_000, "width": 8, "depth": 1.2, "segments": 1000}],
        inflow=[{"name": "supply", "reach": "canal", "at": 0, "flow": flow, "quality": QUALITY}],
    )


def compare(flow):
    scenario = canal(flow)
    state, long_run = steady(scenario).dataset, run(scenario).dataset
    off = np.max(
        [np.abs(long_run[name] - state[name]).max("segment") for name in SUBSTANCES], axis=0
    )
    # The run stops on the first day on which it is there, and stores nothing on the way.
    days = int(np.flatnonzero(off > 1e-4)[-1]) + 1
    shortest = scenario.replace(time={"duration": f"{days} d", "output": f"{days} d"})
    ours, stepping = best_seconds(lambda: steady(scenario), lambda: run(shortest), repeats=25)
    what = f"{flow}: stepping {days} days in {1000 * stepping:.1f} ms over {1000 * ours:.2f} ms"
    report(what, stepping / ours, at_least=20)


if __name__ == "__main__":
    for flow in ("5 l/s", "20 l/s", "100 l/s"):
        compare(flow)
