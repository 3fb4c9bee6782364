"""A whole run beside SciPy's BDF, at the cheapest settings at which that is as accurate."""

import tomllib
from functools import partial
from itertools import product

import scipy_solver
from comparison import concentration_error
from timing import best_seconds, report, shared

from tewor_sim import Scenario, run
from tewor_sim.model.result.result import summarise, values_of

# For each case: the segment length of the converged answer, and those that BDF may choose from.
CASES = {
    "loenen_ov1": (0.5, (30, 20, 15, 10, 5)),
    "loenen_ov4": (0.5, (30, 20, 15, 10, 5)),
    "brook_with_weir": (2.5, (25, 20, 15, 12, 10, 7)),
}


def compare(name, finest, lengths):
    tables = tomllib.loads(shared(f"cases/{name}.toml").read_text(encoding="utf-8"))
    exact = scipy_solver.solve(tables, segment_length=finest, rtol=1e-7)
    # Neither side stores a time series: both give the summary.
    scenario = Scenario(**tables).replace(time={"output": tables["time"]["duration"]})
    error = concentration_error(run(scenario).summary(), exact)

    settings = product(lengths, (3e-3, 1e-3, 3e-4, 1e-4, 1e-5))
    rivals = [partial(scipy_solver.solve, tables, segment_length=m, rtol=r) for m, r in settings]
    rivals = [rival for rival in rivals if concentration_error(rival(), exact) <= error]
    seconds = best_seconds(*rivals, repeats=1)
    rival = rivals[seconds.index(min(seconds))]

    # The warnings about the score take further runs, which SciPy's side does not make.
    ours, warned, theirs = best_seconds(
        lambda: [summarise(values_of(run(scenario))) for _ in range(10)],
        lambda: [run(scenario).summary() for _ in range(10)],
        rival,
    )
    what = f"{name}, error {error:.4f} g/m³, BDF {rival.keywords} {1000 * theirs:.0f} ms"
    report(f"{what} over our {100 * ours:.2f} ms", 10 * theirs / ours, at_least=20)
    report(f"{name}, BDF over our {100 * warned:.2f} ms with the warnings", 10 * theirs / warned)


if __name__ == "__main__":
    for name, (finest, lengths) in CASES.items():
        compare(name, finest, lengths)
