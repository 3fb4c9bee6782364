"""Ten years of De Bilt's rain on 200 segments: the time beside a bare kernel, and the memory."""

import resource
import subprocess
import sys
from functools import partial

from kernel_speed import bare_job
from timing import best_seconds, report, shared

from tewor_sim import Scenario, series

SEGMENTS, BARE_STEPS = 200, 20_000
FIVE_MINUTE_STEPS = 3653 * 288
CRITERIA = [{"substance": "O2", "concentration": 4, "duration": "6 h", "per year": 2}]


def ten_years(**options):
    canal = Scenario.load(shared("cases/canal_design_storms.toml"))
    canal = canal.replace(reach=[canal.to_dict()["reach"][0] | {"segments": SEGMENTS}])
    return series(canal, shared("data/knmi/uurgeg_260_2011-2020.zip"), **options)


def peak_memory(last_year):
    """Of a process of its own."""
    command = [sys.executable, __file__, str(last_year)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout)


if __name__ == "__main__" and len(sys.argv) > 1:
    ten_years(end=sys.argv[1], temperature="air")
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
elif __name__ == "__main__":
    # First, as a child starts with the peak of its parent. The first child may compile.
    _, one, ten = map(peak_memory, (2011, 2011, 2020))
    report(f"peak memory, {ten / 1024:.0f} MB over {one / 1024:.0f} MB", ten / one, at_most=1.3)
    cases = {
        "one temperature": {},
        "the air's temperature": {"temperature": "air"},
        "that, and a criterion": {"temperature": "air", "criteria": CRITERIA},
    }
    jobs = [partial(ten_years, **options) for options in cases.values()]
    *ours, bare = best_seconds(*jobs, bare_job(SEGMENTS, BARE_STEPS), repeats=3)
    yardstick = bare / BARE_STEPS * FIVE_MINUTE_STEPS
    for name, seconds in zip(cases, ours, strict=True):
        what = f"{name}, reading included: {seconds:.2f} s over the bare {yardstick:.2f} s"
        report(what, seconds / yardstick, at_most=4)
