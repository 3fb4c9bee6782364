"""Moving levels on synthetic polders: the time, the memory, the error, and EPA SWMM beside them.

    python polder_speed.py [storm] [years] [large] [accuracy] [swmm] [--sizes 4 13] [--seeds 1 2]

Without a part it runs them all. A unit is a million segment-steps of the bare kernel, and each of
our times includes reading the scenario's file. A summary also settles the doubts about the score,
which takes further runs, so times are given with it and without.
"""

import argparse
import resource
import runpy
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from kernel_speed import bare_job
from timing import best_seconds, report, shared

from tewor_sim import Scenario, run, series

STORM = 5
# Segments and steps are this many times shorter in a converged run.
CONVERGED = 3
OXYGEN, OXYGEN_BESIDE_SWMM = 0.03, 0.05
FOLDER = TemporaryDirectory()


@cache
def polder(size, seed=1, refine=1):
    """The file of a polder of `size` by `size` crossings."""
    text = runpy.run_path(str(shared("polder.py")))["polder"](size, seed)
    path = Path(FOLDER.name) / f"synthetic_polder_{size}_{seed}_{refine}.toml"
    path.write_text(text + f"\n[numerics]\nrefine = {refine}\n" * (refine != 1), encoding="utf-8")
    return path


def storm_job(*polder_keys):
    return partial(run, polder(*polder_keys), STORM)


def with_summary(job):
    return lambda: job().summary()


def in_units(*jobs, repeats):
    seconds = best_seconds(*jobs, repeats=repeats)
    (unit,) = best_seconds(bare_job(1000, 1000), repeats=50)
    return [taken / unit for taken in seconds]


def size_of(result):
    summary = result.summary()
    return f"{summary['segments']} segments, {summary['steps']} steps"


def lowest_by_reach(result):
    lowest = result.dataset["min_o2"].to_series()
    return lowest.groupby(result.dataset["reach"].values).min()


@cache
def converged(size, seed):
    return lowest_by_reach(storm_job(size, seed, CONVERGED)())


def error_of(result, size, seed):
    return (lowest_by_reach(result) - converged(size, seed)).abs().max()


def storm(_):
    job = storm_job(13)
    what = f"polder 13 at T = {STORM}, {size_of(job())}, units"
    whole, alone = in_units(with_summary(job), job, repeats=3)
    report(what, whole, at_most=170)
    report("  without the summary", alone)


def years(_):
    job = partial(series, polder(4), shared("data/knmi/uurgeg_260_2011-2020.zip"))
    storm_job(4)()
    report("polder 4 through ten years of De Bilt, units", *in_units(job, repeats=0), at_most=2000)


def large(_):
    # First, as a child starts with the peak of its parent; and twice, as the first may compile.
    for size in (4, 39):
        command = [sys.executable, __file__, "--memory-of", str(polder(size))]
        peak = int(subprocess.run(command, check=True, capture_output=True).stdout)
    report("polder 39, peak memory in MB", peak / 1024, at_most=1000)
    for name, wrap in (
        ("polder 39 over polder 13", with_summary),
        ("  without the summary", lambda job: job),
    ):
        small, big = best_seconds(wrap(storm_job(13)), wrap(storm_job(39)), repeats=1)
        report(f"{name}, {big:.1f} s over {small:.2f} s", big / small, at_most=15)


def accuracy(options):
    for size in options.sizes:
        for seed in options.seeds:
            result = storm_job(size, seed)()
            what = f"polder {size}, seed {seed}, {size_of(result)}: worst reach's error in g/m³"
            report(what, error_of(result, size, seed), at_most=OXYGEN)


def swmm(options):
    """SWMM has its cheapest accurate settings. We have none, and then the cheapest `refine`."""
    import swmm_model
    from against_swmm import REFINE, fastest, is_accurate, swmm_jobs

    for size in options.sizes:
        scenario = Scenario(**tomllib.loads(polder(size).read_text(encoding="utf-8")))
        exact = swmm_model.solve(scenario, swmm_model.Settings(length=50, step=2), 10, STORM)

        def holds(refine, size=size, exact=exact):
            result = storm_job(size, 1, refine)()
            has_flow = is_accurate(exact, result.summary()["stations"])
            return has_flow and error_of(result, size, 1) <= OXYGEN_BESIDE_SWMM

        sound = [refine for refine in REFINE if refine <= 1 and holds(refine)]
        with ExitStack() as files:
            # Culverts of 5 m hold a variable step at about a second, so that is never the cheapest.
            theirs = swmm_jobs(scenario, exact, files, STORM, ways=("fixed", "lengthened"))
            if not (theirs and sound):
                print(f"polder {size}: MISSED, accurate settings: SWMM {len(theirs)}, ours {sound}")
                continue
            settings, job = fastest(theirs)
            refines = sorted({sound[0], sound[-1]})
            jobs = [storm_job(size, 1, refine) for refine in refines]
            swmm_seconds, *ours = best_seconds(job, *map(with_summary, jobs), *jobs, repeats=3)
        print(f"polder {size}, SWMM with {settings}: {1000 * swmm_seconds:.0f} ms")
        for refine, seconds, alone in zip(refines, ours, ours[len(jobs) :], strict=False):
            what = f"  SWMM over ours with `refine` at {refine}, {1000 * seconds:.0f} ms"
            report(what, swmm_seconds / seconds, at_least=5)
            report(f"    without the summary, {1000 * alone:.0f} ms", swmm_seconds / alone)


PARTS = {part.__name__: part for part in (large, storm, years, accuracy, swmm)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--sizes", nargs="+", type=int, default=[4, 13], help="accuracy and swmm")
    parser.add_argument("--seeds", nargs="+", type=int, default=range(1, 7), help="accuracy")
    parser.add_argument("--memory-of", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    if options.memory_of:
        run(options.memory_of, STORM).summary()
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    else:
        for name, part in PARTS.items():
            if name in (options.parts or PARTS):
                part(options)
