"""The cold and the warm start of the command, in seconds on the clock."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import report

LOENEN = Path(__file__).parents[1] / "scenarios" / "loenen_design_storms.toml"


def seconds(*arguments, cache, repeats=5):
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, check=True
        )
        best = min(best, time.perf_counter() - start)
    return best


def cold_start(what, scenario, cache):
    """Windows does not count the processor time of a child."""
    before = os.times()
    taken = seconds("-m", "tewor_sim", "assess", scenario, "--json", cache=cache, repeats=1)
    after = os.times()
    busy = sum(after[2:4]) - sum(before[2:4])
    print(f"cold assess, {what}: {taken:.1f} s, and {busy:.1f} s of processor time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        cold_start("moving levels", LOENEN.with_name("loenen_with_weir.toml"), cache)
    with tempfile.TemporaryDirectory() as cache:
        further = Path(cache, "further.toml")
        further.write_bytes(LOENEN.read_bytes() + b'\n[[substance]]\nname = "Ecoli"\n')
        cold_start("a further substance", further, cache)
    with tempfile.TemporaryDirectory() as cache:
        assess = ("-m", "tewor_sim", "assess", LOENEN)
        cold_start("fixed levels", LOENEN, cache)
        print(f"warm assess with --out: {seconds(*assess, '--out', cache, cache=cache):.2f} s")
        print(f"--help: {seconds('-m', 'tewor_sim', '--help', cache=cache):.2f} s")
        # They take turns, so that both meet the same noise.
        commands = (*assess, "--json"), ("-c", "import numba, xarray")
        rounds = [
            [seconds(*command, cache=cache, repeats=1) for command in commands] for _ in range(15)
        ]
        warm, imports = map(min, zip(*rounds, strict=True))
        what = f"warm assess, {warm:.2f} s over {imports:.2f} s to import numba and xarray"
        report(what, warm / imports, at_most=1.5)
