"""Our flow and quality beside EPA SWMM's flow alone, each at its cheapest accurate settings.

Accurate means that every station lies within check_cases.py's tolerances of a converged SWMM.
"""

import tomllib
from contextlib import ExitStack
from functools import partial
from itertools import product

import swmm_model
from swmm_model import Settings, Translation, run_silently, shares_of_tolerance
from synthetic_networks import mesh
from timing import best_seconds, report, shared

from tewor_sim import Scenario, run

# In each reach, on both sides. None leaves ours to the program.
PIECES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, None)
REFINE = (0.25, 0.35, 0.5, 0.7, 1, 2)
STEPS = (600, 300, 180, 120, 90, 75, 60, 50, 40, 30, 25, 20, 15, 12, 10, 7, 5)
# SWMM's own head tolerance and trials, and tighter ones, which can make a longer step hold.
ITERATIONS = ((0.0015, 8), (0.0001, 20))
LIMIT_OF_VARIABLE = 120
# The search gives up at this many conduits in a reach for each second of the step.
MOST_WORK = 0.5
OXYGEN = 0.05


def is_accurate(exact, stations):
    return all(share <= 1 for share in shares_of_tolerance(exact, stations).values())


def fastest(jobs):
    """Of jobs by their settings: the settings and the job."""
    seconds = best_seconds(*jobs.values(), repeats=3)
    return list(jobs.items())[seconds.index(min(seconds))]


def swmm_jobs(scenario, exact, files, return_period=1, ways=("fixed", "lengthened", "variable")):
    """The accurate settings, from the fewest conduit-steps up to twice those of the first."""
    jobs, least_work = {}, float("inf")
    grids = sorted(product(PIECES[:-1], STEPS), key=lambda grid: grid[0] / grid[1])
    for (conduits, step), way, (head_tolerance, trials) in product(grids, ways, ITERATIONS):
        if conduits / step > min(2 * least_work, MOST_WORK):
            break
        # A variable step soon falls under any long limit, so one limit does for each grid.
        if way == "variable" and step != LIMIT_OF_VARIABLE:
            continue
        settings = Settings(
            conduits=conduits,
            step=step,
            courant=0.75 if way == "variable" else 0,
            lengthening=step if way == "lengthened" else 0,
            head_tolerance=head_tolerance,
            trials=trials,
        )
        if is_accurate(exact, swmm_model.solve(scenario, settings, return_period=return_period)):
            translation = Translation(scenario, settings, return_period)
            path = files.enter_context(translation.on_disk())
            name = f"{conduits} conduits, {way} {step} s, heads to {1000 * head_tolerance:g} mm"
            jobs[name] = partial(run_silently, path, translation.duration)
            least_work = min(least_work, conduits / step)
    return jobs


def ours_with(tables, segments, refine):
    """It stores no time series, as SWMM does not."""
    reaches = [reach | ({"segments": segments} if segments else {}) for reach in tables["reach"]]
    time = tables["time"] | {"output": tables["time"]["duration"]}
    return Scenario(**tables | {"reach": reaches, "time": time, "numerics": {"refine": refine}})


def our_jobs(tables, exact):
    """For each `refine`, the fewest segments that do for the flow, and for the oxygen too."""
    converged = run(ours_with(tables, None, 2)).summary()["stations"]
    for_flow, for_oxygen = {}, {}
    for refine in REFINE:
        has_flow = False
        for segments in PIECES:
            job = partial(run, ours_with(tables, segments, refine))
            summary = job().summary()
            stations, name = summary["stations"], f"segments {segments}, refine {refine}"
            name += f" ({summary['segments']} in all, {summary['steps']} steps)"
            if not is_accurate(exact, stations):
                continue
            if not has_flow:
                for_flow[name], has_flow = job, True
            if all(abs(stations[s]["min_o2"] - converged[s]["min_o2"]) <= OXYGEN for s in stations):
                for_oxygen[name] = job
                break
        # A finer `refine` only adds steps once a coarser one does for both.
        if len(for_oxygen) == 2:
            break
    return for_flow, for_oxygen


def compare(name, tables):
    scenario = Scenario(**tables)
    exact = swmm_model.solve(scenario, Settings(length=50, step=2), every=10)
    with ExitStack() as files:
        found = (swmm_jobs(scenario, exact, files), *our_jobs(tables, exact))
        if not all(found):
            print(f"{name}: MISSED, accurate settings for SWMM, flow, oxygen:", *map(len, found))
            return
        settings, jobs = zip(*map(fastest, found), strict=True)
        seconds = best_seconds(*jobs)
    print(name)
    for who, setting, time in zip(
        ("SWMM", "ours", "ours for oxygen"), settings, seconds, strict=True
    ):
        print(f"  {who}: {setting}: {1000 * time:.1f} ms")
    report("  SWMM over ours", seconds[0] / seconds[1], at_least=5)
    report(f"  SWMM over ours with the lowest oxygen within {OXYGEN} g/m³", seconds[0] / seconds[2])


if __name__ == "__main__":
    ring = shared("cases/ring_with_culvert.toml").read_text(encoding="utf-8")
    compare("ring_with_culvert", tomllib.loads(ring))
    compare("a mesh of 10 loops", mesh(2, 5))
