"""What the benchmarks share: fair timing, the outside reference data, and the verdicts."""

import sys
import time
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"


def shared(name):
    """A file of outside reference data, which is no part of the project."""
    if not (SHARED / name).exists():
        sys.exit(f"this benchmark needs {SHARED / name}")
    return SHARED / name


def best_seconds(*jobs, repeats=7, clock=time.thread_time):
    """Each job's shortest processor time. Jobs take turns, so that all meet the same noise."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats + 1):
        for k, job in enumerate(jobs):
            start = clock()
            job()
            best[k] = min(best[k], clock() - start)
    return best


def report(what, ratio, *, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"  (at most {at_most:g}: {'met' if ratio <= at_most else 'MISSED'})"
    if at_least is not None:
        verdict = f"  (at least {at_least:g}: {'met' if ratio >= at_least else 'MISSED'})"
    print(f"{what}: {ratio:.3g}{verdict}")
