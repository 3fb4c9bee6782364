"""How far the automatic grid and step lie from a converged answer."""

import numpy as np
import scipy_solver
from comparison import concentration_error, minutes_error
from synthetic_waters import dead_end_ditch, narrow_pulse, random_network, short_pulse

from tewor_sim import Scenario, run


def hard_cases():
    for water, metres in ((dead_end_ditch, 0.5), (short_pulse, 2.5), (narrow_pulse, 2.0)):
        want = scipy_solver.solve(water(), segment_length=metres, rtol=1e-6)
        got = run(Scenario(**water())).summary()
        print(
            f"{water.__name__} against SciPy: {concentration_error(got, want):.4f} g/m³, and "
            f"{minutes_error(got, want):.2f} of the minutes allowed; {got['segments']} segments"
        )


def random_networks(count, **coefficients):
    errors, minutes, scores = [], [], []
    for seed in range(count):
        scenario = Scenario(**random_network(seed), coefficients=coefficients)
        scenario = scenario.replace(time={"output": "5 d"})
        got = run(scenario).summary()
        want = run(scenario.replace(numerics={"refine": 4})).summary()
        errors.append(concentration_error(got, want))
        minutes.append(minutes_error(got, want) > 1)
        if got["score"] != want["score"]:
            scores.append(any("on the edge" in warning for warning in got["warnings"]))
    median, most, worst = np.percentile(errors, [50, 99, 100])
    print(
        f"{count} random networks {coefficients or ''} against refine = 4: median {median:.4f}, "
        f"99 % {most:.4f}, worst {worst:.4f} g/m³; minutes beyond the allowance in {sum(minutes)}; "
        f"another score in {len(scores)}, of which {sum(scores)} had the warning"
    )


if __name__ == "__main__":
    hard_cases()
    random_networks(500)
    random_networks(100, D0=0.005, alpha_k=0.002)
