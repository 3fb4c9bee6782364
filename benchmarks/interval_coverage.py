"""How often a fit's 95 % intervals hold the truth, over 200 draws of synthetic noise."""

import numpy as np
from synthetic_events import TRUTH, joint_fit

SEEDS = 200

if __name__ == "__main__":
    fits = [joint_fit(seed, starts=2).summary()["parameters"] for seed in range(SEEDS)]
    for label, truth in TRUTH.items():
        values, errors = np.array([(fit[label]["value"], fit[label]["stderr"]) for fit in fits]).T
        low, high = np.array([fit[label]["interval"] for fit in fits]).T
        held = 100 * np.mean((low <= truth) & (truth <= high))
        print(
            f"{label}: truth {truth:g}, mean {values.mean():.4f}, spread {values.std(ddof=1):.4f}, "
            f"mean standard error {errors.mean():.4f}, held in {held:g} % "
            f"(90 to 99: {'met' if 90 <= held <= 99 else 'MISSED'})"
        )
