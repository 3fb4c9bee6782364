"""Sobol indices of the lowest oxygen, by Saltelli's scheme."""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.jobs.uncertainty.factors import Factor, drawn

# A smaller spread is the solver's noise, g/m³.
LEAST_SPREAD = 1e-6


def check_sobol(factors: list[Factor]) -> None:
    try:
        import SALib.analyze.sobol  # noqa: F401
    except ImportError:
        raise InputError('Sobol indices need SALib: in the clone, pip install ".[sobol]"') from None
    if len(factors) < 2:
        raise InputError(
            "Sobol indices compare two or more things, and all that was fitted counts as one: "
            "add to --vary, as in --vary volume,quality"
        )


def sobol_design(factors: list[Factor], members: int, random: np.random.Generator) -> Floats:
    """Blocks of `members` rows: the members, then those with each factor, then all, redrawn."""
    from scipy.stats import qmc

    count = len(factors)
    ranks = qmc.Sobol(2 * count, seed=random).random(members)
    first, second = (drawn(factors, half, random) for half in np.hsplit(ranks, 2))
    mixed = [[*first[:k], second[k], *first[k + 1 :]] for k in range(count)]
    return np.block([first, *mixed, second])


def sobol_indices(factors: list[Factor], lowest: Floats, seed: int) -> dict[str, Any] | None:
    """From the lowest oxygen in each row of the design; None if it hardly varies."""
    from SALib.analyze.sobol import analyze

    blocks = lowest.reshape(len(factors) + 2, -1)
    if np.ptp(blocks[[0, -1]]) < LEAST_SPREAD:
        return None
    # To SALib each factor is one variable, which makes a group of its parameters.
    labels = [factor.label for factor in factors]
    problem = {"num_vars": len(labels), "names": labels}
    # SALib takes a seed of 0 for none.
    found = analyze(problem, blocks.T.ravel(), calc_second_order=False, seed=seed + 1)
    keys = {"first": "S1", "first_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
    return {
        labels[k]: {ours: float(found[theirs][k]) for ours, theirs in keys.items()}
        for k in np.argsort(-found["ST"], kind="stable")
    }
