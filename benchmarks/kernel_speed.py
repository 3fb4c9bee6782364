"""The cost of a segment-step beside a bare kernel, and how time and memory grow."""

import runpy
import time
import tracemalloc
from functools import partial

import numpy as np
from synthetic_waters import CLEAN
from timing import best_seconds, report, shared

from tewor_sim import Scenario, run, uncertainty

STEPS = 2880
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
    cases = {
        "ten days with an overflow": (canal(), 2),
        "a fast flow, with limited slopes throughout": (canal(flow="300 l/s"), 2),
        "a flow that changes in every step": (
            canal(flow=[["0 d", "50 l/s"], ["10 d", "70 l/s"]]),
            2.5,
        ),
    }
    for name, (scenario, target) in cases.items():
        steps = run(scenario).summary()["steps"]
        beside_bare(name, partial(run, scenario), 1000 * steps, target)


def in_an_ensemble():
    """The whole call, on one core. Each run counts for the fewest steps that it can have taken."""
    for name, scenario, members, target in (
        ("1,000 segments", canal(), 15, 1),
        ("100 segments", canal(100), 63, None),
    ):
        job = partial(uncertainty, scenario, members=members, cores=1)
        # The scenario's own run is one more.
        work = (members + 1) * run(scenario).summary()["segments"] * STEPS
        beside_bare(f"an ensemble on {name}", job, work, target, clock=time.process_time)


def beside_bare(name, job, segment_steps, target, **timing):
    ours, bare = best_seconds(job, bare_job(1000, STEPS), repeats=25, **timing)
    ours, bare = 1e9 * ours / segment_steps, 1e9 * bare / (1000 * STEPS)
    report(
        f"segment-step, {name}, {ours:.1f} ns over the bare {bare:.1f} ns",
        ours / bare,
        at_most=target,
    )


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
    in_an_ensemble()
    growth()
    memory()
