"""The cost of a segment-step beside a bare kernel, and how time and memory grow."""

import runpy
import tracemalloc
from functools import partial

import numpy as np
from synthetic_waters import CLEAN
from timing import best_seconds, report, shared

from tewor_sim import Scenario, run

SPILL = [{"name": "spill", "reach": "canal", "at": 500, "start": "1 d", "volume": 1000}]


def canal(segments=1000, days=10, flow="60 l/s", overflow=SPILL, step="5 min", frames=1):
    """Segments of 10 m, at a cell Péclet number of 2 in dry weather and more in a spill."""
    return Scenario(
        time={"duration": f"{days} d", "step": step, "output": f"{days / frames} d"},
        reach=[
            {"name": "canal", "length": 10 * segments, "width": 5, "depth": 1, "segments": segments}
        ],
        inflow=[{"name": "base", "reach": "canal", "at": 0, "flow": flow, "quality": CLEAN}],
        overflow=overflow,
    )


def bare_job(segments, steps):
    march = runpy.run_path(str(shared("bare_kernel.py")))["march"]
    mixing, pivot = 0.3, np.zeros(segments)
    for i in range(segments):
        neighbours = 2 if 0 < i < segments - 1 else 1
        pivot[i] = 1 / (1 + mixing * neighbours - mixing**2 * pivot[i - 1])
    start = np.random.default_rng(0).uniform(1, 6, (5, segments))
    return lambda: march(
        start.copy(), np.ones(segments), steps, 5 / 1440, 0.3, mixing * pivot, pivot
    )


def segment_step():
    """Whole runs, set-up and scores included, over their segments and accepted steps."""
    bare = bare_job(1000, 2880)
    cases = {
        "ten days with an overflow": (canal(), 4),
        "steady flow": (canal(overflow=[]), 4),
        "a flow that changes in every step": (
            canal(flow=[["0 d", "50 l/s"], ["10 d", "70 l/s"]]),
            None,
        ),
    }
    for name, (scenario, target) in cases.items():
        ours, yardstick = best_seconds(partial(run, scenario), bare, repeats=15)
        ours, yardstick = 1e6 * ours / run(scenario).summary()["steps"], 1e6 * yardstick / 2880
        what = f"segment-step, {name}, {ours:.1f} ns over the bare {yardstick:.1f} ns"
        report(what, ours / yardstick, at_most=target)


def growth():
    pairs = {
        "100 to 1,000 segments": (canal(100), canal(1000)),
        "1,000 to 10,000 segments": (canal(1000), canal(10_000)),
        "10 to 100 days": (canal(), canal(days=100)),
    }
    for name, scenarios in pairs.items():
        small, large = best_seconds(*(partial(run, scenario) for scenario in scenarios))
        report(f"time, {name}", large / small, at_most=12)


def peak_bytes(scenario):
    """The kernels allocate nothing, so Python's own count is the whole."""
    tracemalloc.start()
    run(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def memory():
    base = peak_bytes(canal(frames=100))
    report(
        "memory, ten times the steps",
        peak_bytes(canal(frames=100, step="30 s")) / base,
        at_most=1.05,
    )
    report("memory, ten times the output", peak_bytes(canal(frames=1000)) / base)


if __name__ == "__main__":
    segment_step()
    growth()
    memory()
