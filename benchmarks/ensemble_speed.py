"""1,000 members of Loenen: two cores beside one, and a member beside the solver's kernel."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from unittest.mock import patch

from timing import report

from tewor_sim import Scenario, run, uncertainty
from tewor_sim.model import simulator as loops
from tewor_sim.model.cores import available_cores

LOENEN = Scenario.load(Path(__file__).parents[1] / "scenarios" / "loenen_ov1.toml")
LONG = LOENEN.replace(time={"step": "5 s"})
MEMBERS, REPEATS = 1000, 25


def seconds(cores):
    """On the clock, for the whole call: set-up, the scenario's own run and the bands included."""
    start = time.perf_counter()
    uncertainty(LOENEN, members=MEMBERS, cores=cores).summary()
    return time.perf_counter() - start


def seconds_of_kernels(cores):
    """Two runs with next to no Python in them: what this computer's two cores can give."""
    start = time.perf_counter()
    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(run, [LONG] * 2))
    return time.perf_counter() - start


def seconds_with_kernel():
    """Of one call on one core: the whole, and the part that the members spend in the kernel."""
    calls, bound = [], loops.Bound

    def timed_bound(*arguments):
        take_steps = bound(*arguments)

        def timed(attempts):
            start = time.perf_counter()
            take_steps(attempts)
            calls.append(time.perf_counter() - start)

        return timed

    with patch.object(loops, "Bound", timed_bound):
        whole = seconds(cores=1)
    # The scenario's own run comes first, and the reruns for its warnings last.
    assert MEMBERS < len(calls) < MEMBERS + 10
    return whole, sum(calls[1 : MEMBERS + 1])


if __name__ == "__main__":
    if available_cores() < 2:
        sys.exit("this benchmark needs two cores")
    # They take turns, so that all meet the same noise.
    rounds = [
        (
            seconds(1),
            seconds(2),
            seconds_of_kernels(1),
            seconds_of_kernels(2),
            seconds_with_kernel(),
        )
        for _ in range(REPEATS + 1)
    ]
    *on_cores, with_kernel = zip(*rounds[1:], strict=True)
    # Where cores are shared with other machines, two are seldom at their fastest together.
    for name, pick in (("best", min), ("median", median)):
        one, two, alone, together = map(pick, on_cores)
        report(f"{name}: {one:.3f} s on one core over {two:.3f} s on two", one / two, at_least=1.7)
        report("  the same for long runs of the kernel alone", alone / together)
    whole, kernel = min(with_kernel)
    member, bare = 1e3 * whole / MEMBERS, 1e3 * kernel / MEMBERS
    report(
        f"a member, {member:.3f} ms over the kernel's {bare:.3f} ms", whole / kernel, at_most=1.3
    )
