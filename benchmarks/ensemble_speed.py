"""1,000 members of Loenen: two cores beside one, and a member beside the solver's kernel."""

import sys
import time
from pathlib import Path
from unittest.mock import patch

from timing import report

from tewor_sim import Scenario, uncertainty
from tewor_sim.ensemble.threads import available_cores
from tewor_sim.simulation import loops

LOENEN = Scenario.load(Path(__file__).parents[1] / "scenarios" / "loenen_ov1.toml")
MEMBERS, REPEATS = 1000, 15


def seconds(cores):
    """On the clock, for the whole call: set-up, the scenario's own run and the bands included."""
    start = time.perf_counter()
    uncertainty(LOENEN, members=MEMBERS, cores=cores).summary()
    return time.perf_counter() - start


def seconds_with_kernel():
    """Of one call on one core: the whole, and the part that the members spend in the kernel."""
    calls, bound = [], loops.Bound

    def timed_bound(*arguments):
        march = bound(*arguments)

        def timed(attempts):
            start = time.perf_counter()
            march(attempts)
            calls.append(time.perf_counter() - start)

        return timed

    with patch.object(loops, "Bound", timed_bound):
        whole = seconds(cores=1)
    # The scenario's own run comes first.
    assert len(calls) == MEMBERS + 1
    return whole, sum(calls[1:])


if __name__ == "__main__":
    if available_cores() < 2:
        sys.exit("this benchmark needs two cores")
    # They take turns, so that all meet the same noise.
    rounds = [(seconds(1), seconds(2), seconds_with_kernel()) for _ in range(REPEATS + 1)]
    one, two, (whole, kernel) = map(min, zip(*rounds, strict=True))
    report(f"{one:.3f} s on one core over {two:.3f} s on two", one / two, at_least=1.7)
    member, bare = 1e3 * whole / MEMBERS, 1e3 * kernel / MEMBERS
    report(
        f"a member, {member:.3f} ms over the kernel's {bare:.3f} ms", whole / kernel, at_most=1.3
    )
