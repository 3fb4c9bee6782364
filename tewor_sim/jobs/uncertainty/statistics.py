"""What is read from the members: percentile bands, chances and Sobol indices."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.jobs.uncertainty.factors import Factor, drawn
from tewor_sim.model.cores import side_by_side, using_cores
from tewor_sim.model.result.score import NO_SCORE

PERCENTILES = (5, 25, 50, 75, 95)
SCORES = (0, 1, 3, 4, 6, 7, 9, 10)
# Standard deviations that hold 95 % of a normal distribution.
_Z = 1.959964
# A smaller spread is the solver's noise, g/m³.
LEAST_SPREAD = 1e-6


def bands(values: NDArray[Any], finished: int, cores: int = 1) -> Floats:
    """The percentiles over the last axis, on a new first one. Sorts `values` in place.

    That takes a tenth of the time of `np.nanpercentile`; the failed members' NaN come last.
    """
    with using_cores(cores):
        parts = np.array_split(values, cores) if cores > 1 else [values]
        side_by_side(lambda part, _: part.sort(), parts, at_once=True)
    place = np.array(PERCENTILES) / 100 * (finished - 1)
    below, above = (values[..., at(place).astype(int)].astype(float) for at in (np.floor, np.ceil))
    band: Floats = below + place % 1 * (above - below)
    return np.moveaxis(band, -1, 0)


def chance(count: int, members: int) -> dict[str, Any]:
    """With Wilson's 95 % interval, which stays honest where no member or every member counts."""
    part, spread = count / members, _Z**2 / members
    stderr = math.sqrt(part * (1 - part) / members)
    margin = math.hypot(_Z * stderr, spread / 2)
    ends = [(part + spread / 2 + side * margin) / (1 + spread) for side in (-1, 1)]
    return {"chance": part, "stderr": stderr, "interval": [max(ends[0], 0.0), min(ends[1], 1.0)]}


def score_chances(scores: NDArray[np.int32], failed: int) -> dict[str, dict[str, Any]]:
    """Failing is a class of its own, so that no score gets the failed members' share.

    So is a place that stays dry, in the members that have no score there and did not fail.
    """
    counts = {str(score): int((scores == score).sum()) for score in SCORES} | {"failed": failed}
    if dry := int((scores == NO_SCORE).sum()) - failed:
        counts["dry"] = dry
    return {key: chance(count, len(scores)) for key, count in counts.items()}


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
    """Saltelli's scheme, in blocks of `members` rows.

    First come the members, then the same with each factor redrawn in turn, then with all redrawn.
    """
    from scipy.stats import qmc

    count = len(factors)
    quantiles = qmc.Sobol(2 * count, seed=random).random(members)
    first, second = (drawn(factors, half, random) for half in np.hsplit(quantiles, 2))
    mixed = [[*first[:k], second[k], *first[k + 1 :]] for k in range(count)]
    return np.block([first, *mixed, second])


def sobol_indices(factors: list[Factor], lowest: Floats, seed: int) -> dict[str, Any] | None:
    """From the lowest oxygen in each row of the design; None if it hardly varies, or is dry."""
    from SALib.analyze.sobol import analyze

    blocks = lowest.reshape(len(factors) + 2, -1)
    if np.isnan(lowest).any() or np.ptp(blocks[[0, -1]]) < LEAST_SPREAD:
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
