"""The things that are drawn independently of each other, and their distributions.

Sobol indices of the lowest oxygen, by Saltelli's scheme.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.language import as_typed, phrase
from tewor_sim.model.parameters import Parameter

_DRAWS_AT_ONCE = 4096
_LEAST_INSIDE = 0.01


@dataclass(frozen=True)
class Factor:
    """One or more parameters that are drawn together. Arrays hold a value for each."""

    label: str
    parameters: tuple[Parameter, ...]
    low: Floats
    high: Floats
    # Who says so: "the report", "you", "the fit" or "our assumption".
    source: str

    def draw(self, ranks: Floats, random: np.random.Generator) -> Floats:
        """A row of values for each of the `ranks`, which are uniform from 0 to 1."""
        raise NotImplementedError

    def shape(self, k: int) -> dict[str, Any]:
        """The distribution of parameter `k`, for the summary."""
        raise NotImplementedError


@dataclass(frozen=True)
class Uniform(Factor):
    def draw(self, ranks: Floats, random: np.random.Generator) -> Floats:
        return self.low + ranks[:, None] * (self.high - self.low)

    def shape(self, k: int) -> dict[str, Any]:
        return {"distribution": "uniform", "centre": float(self.low[k] + self.high[k]) / 2}


@dataclass(frozen=True)
class Peaked(Factor):
    """Half a triangle on each side of `centre`, with half of the members in each.

    In one whole triangle a lopsided range would pull most members to one side of the scenario.
    """

    centre: Floats

    def draw(self, ranks: Floats, random: np.random.Generator) -> Floats:
        ranks = ranks[:, None]
        end = np.where(ranks < 0.5, self.low, self.high)
        values: Floats = end + (self.centre - end) * np.sqrt(2 * np.minimum(ranks, 1 - ranks))
        return values

    def shape(self, k: int) -> dict[str, Any]:
        return {"distribution": "peaked", "centre": float(self.centre[k])}


@dataclass(frozen=True)
class Fitted(Factor):
    """Student's t, since a fit estimates its errors from its own residuals."""

    centre: Floats
    # Times its own transpose this is the covariance.
    root: Floats
    degrees_of_freedom: float

    def draw(self, ranks: Floats, random: np.random.Generator) -> Floats:
        # Clipping would pile members up on a bound, so those outside are drawn again.
        kept: list[Floats] = []
        while (count := sum(map(len, kept))) < len(ranks):
            if count < _LEAST_INSIDE * _DRAWS_AT_ONCE * len(kept):
                raise InputError(
                    "the fit's errors are far wider than its bounds, so it says next to nothing: "
                    "fit fewer coefficients, or give them ranges with --vary"
                )
            kept.append(self._inside(random))
        return np.concatenate(kept)[: len(ranks)]

    def part_outside(self) -> float:
        return 1 - len(self._inside(np.random.default_rng(0))) / _DRAWS_AT_ONCE

    def _inside(self, random: np.random.Generator) -> Floats:
        normal = random.standard_normal((_DRAWS_AT_ONCE, len(self.centre))) @ self.root.T
        freedom = self.degrees_of_freedom
        scale = np.sqrt(freedom / random.chisquare(freedom, (_DRAWS_AT_ONCE, 1)))
        values: Floats = self.centre + scale * normal
        return values[((self.low <= values) & (values <= self.high)).all(axis=1)]

    def shape(self, k: int) -> dict[str, Any]:
        stderr = float(np.linalg.norm(self.root[k]))
        return {"distribution": "fitted", "centre": float(self.centre[k]), "stderr": stderr}


def parameters_of(factors: list[Factor]) -> list[Parameter]:
    return [parameter for factor in factors for parameter in factor.parameters]


def drawn(factors: list[Factor], ranks: Floats, random: np.random.Generator) -> list[Floats]:
    """Each factor's values, for a column of `ranks` each."""
    return [factor.draw(own, random) for factor, own in zip(factors, ranks.T, strict=True)]


def factor_name(label: str) -> str:
    """Ready to be translated."""
    return as_typed((phrase("quality"), phrase("fit")), label)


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
