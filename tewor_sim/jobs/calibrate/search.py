"""The search for the best values: bounded least squares from several starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.misfit import Misfit, Predictor
from tewor_sim.jobs.calibrate.precision import scatter_of
from tewor_sim.jobs.calibrate.unknowns import Unknown, in_event
from tewor_sim.model.simulator import Progress
from tewor_sim.scenario.scenario import naming_the_file

# The grid, the steps and the scatter are taken anew at the best values, until those move less
# than this part of their scale.
_MOST_ROUNDS, _SETTLED = 4, 1e-3
# Sums of squares that differ less than this part are equal.
_SAME_COST = 1e-6
# The search stays inside its bounds: this part of the scale from one, it may be meant to be on it.
_NEAR_BOUND = 1e-3
# For central differences, as a part of the scale. The steady solver is exact to about 1e-9.
_NUDGE = 1e-4
# A change this many times those on both sides of it is a jump, and no slope.
_JUMP = 10.0


@dataclass(frozen=True)
class Descent:
    """Where one start led."""

    values: Floats
    # The sum of the squared residuals.
    cost: float
    converged: bool


@dataclass(frozen=True)
class Fit:
    values: Floats
    converged: bool
    model: Floats
    model_at_start: Floats
    residuals: Floats
    # Of the residuals, to each unknown over its scale.
    jacobian: Floats
    # The unknowns that lie where the model jumps.
    at_a_jump: list[int]
    # Those of the starts that could be computed, the best first.
    descents: list[Descent]
    starts: int


class _Problem:
    def __init__(
        self, events: Sequence[Event], unknowns: Sequence[Unknown], misfit: Misfit, period: int
    ) -> None:
        self._events, self._unknowns, self._period = events, unknowns, period
        self._misfit = misfit
        self.start, self.lower, self.upper, self.scale = np.array(
            [(own.start, own.lower, own.upper, own.scale) for own in unknowns]
        ).T
        self.scatter = np.zeros(len(misfit.value))
        self.settle_on(self.start)

    def settle_on(self, values: Floats) -> None:
        self._predictors = []
        for event in self._events:
            own = in_event(self._unknowns, event)
            parameters = [self._unknowns[k].parameter for k in own]
            with naming_the_file(event.scenario):
                predictor = Predictor(event, parameters, values[own], self._period)
                predictor(values[own])
            self._predictors.append((predictor, own))

    def model(self, values: Floats) -> Floats:
        return np.concatenate([predict(values[own]) for predict, own in self._predictors])

    def residuals(self, values: Floats) -> Floats:
        """Not finite where the model has no answer, which makes the search step back."""
        try:
            return self._misfit.residuals(self.model(values), self.scatter)
        except InputError:
            return np.full(len(self.scatter), np.nan)

    def cost(self, values: Floats) -> float:
        return float(np.sum(self.residuals(values) ** 2))

    def jacobian(self, values: Floats) -> Floats:
        columns = []
        for k, nudge in enumerate(np.diag(_NUDGE * self.scale)):
            # Never on a bound itself: the oxygen demand of BOD jumps at a rate of 0.
            room = (self.lower + values) / 2, (self.upper + values) / 2
            below, above = np.clip(values - nudge, *room), np.clip(values + nudge, *room)
            change = self.residuals(above) - self.residuals(below)
            columns.append(np.nan_to_num(change) * self.scale[k] / (above[k] - below[k]))
        return np.array(columns).T

    def slope_beside_a_jump(self, values: Floats, k: int) -> Floats | None:
        """None if the model does not jump here, as it does where Klmin passes KLRearMax."""
        nudge = _NUDGE * self.scale * (np.arange(len(values)) == k)
        if not self.lower[k] < values[k] - 2 * nudge[k] < values[k] + 2 * nudge[k] < self.upper[k]:
            return None
        changes = np.diff([self.residuals(values + n * nudge) for n in range(-2, 3)], axis=0)
        sizes = np.linalg.norm(changes, axis=1)
        for steep, other in ((1, 2), (2, 1)):
            if sizes[steep] > max(_JUMP * sizes[[steep - 1, steep + 1]].max(), _NUDGE):
                return np.asarray(changes[other] / _NUDGE)
        return None

    def descend(self, start: Floats) -> Descent | None:
        """None if the model has no answer at the start."""
        # On a bound, or at 0, SciPy's first step would be next to nothing.
        margin = _NEAR_BOUND * self.scale
        start = np.clip(start, self.lower + margin, self.upper - margin)
        if not np.isfinite(self.cost(start)):
            return None

        def values(x: Floats) -> Floats:
            return np.asarray(np.clip(start + (x - 1) * self.scale, self.lower, self.upper))

        found = least_squares(
            lambda x: self.residuals(values(x)),
            np.ones(len(start)),
            lambda x: self.jacobian(values(x)),
            bounds=[1 + (end - start) / self.scale for end in (self.lower, self.upper)],
            ftol=1e-10,
        )
        return Descent(values(found.x), 2 * found.cost, found.success)

    def tidied(self, values: Floats) -> Floats:
        """With each value back at its start, or else on a bound that it is near, if as good."""
        for k in range(len(values)):
            bounds = (self.lower[k], self.upper[k])
            near = [end for end in bounds if abs(end - values[k]) < _NEAR_BOUND * self.scale[k]]
            for plainer in (self.start[k], *near):
                tried = np.where(np.arange(len(values)) == k, plainer, values)
                if is_as_good(self.cost(tried), self.cost(values)):
                    values = tried
                    break
        return np.clip([float(f"{value:.7g}") for value in values], self.lower, self.upper)


def is_as_good(cost: float, best: float, within: float = _SAME_COST) -> bool:
    return bool(cost <= best + within * max(best, within))


def search(
    events: Sequence[Event],
    unknowns: Sequence[Unknown],
    misfit: Misfit,
    period: int,
    starts: Floats,
    progress: Progress | None,
) -> Fit:
    problem = _Problem(events, unknowns, misfit, period)
    model_at_start = problem.model(problem.start)
    descents: list[Descent] = []
    for done, start in enumerate(starts, 1):
        descents += filter(None, [problem.descend(start)])
        if progress:
            progress(done / (len(starts) + 1))
    if not descents:
        raise InputError("the model has no answer at any start: give the scenario other values")
    # Of equally good answers, the one from the scenario's own values is the least surprising.
    lowest = min(descent.cost for descent in descents)
    descents.sort(key=lambda descent: 0 if is_as_good(descent.cost, lowest) else descent.cost)

    best = descents[0]
    for _ in range(_MOST_ROUNDS):
        before = best.values
        problem.settle_on(before)
        problem.scatter = scatter_of(misfit, problem.residuals(before), problem.jacobian(before))
        best = problem.descend(before) or best
        if np.all(np.abs(best.values - before) < _SETTLED * problem.scale):
            break
    values = problem.tidied(best.values)
    jacobian, at_a_jump = problem.jacobian(values), []
    for k in range(len(values)):
        if (slope := problem.slope_beside_a_jump(values, k)) is not None:
            jacobian[:, k] = slope
            at_a_jump.append(k)
    return Fit(
        values,
        best.converged,
        problem.model(values),
        model_at_start,
        problem.residuals(values),
        jacobian,
        at_a_jump,
        descents,
        len(starts),
    )


def draw_starts(unknowns: Sequence[Unknown], count: int, seed: int) -> Floats:
    """The scenario's own values, and then a Latin hypercube over the likely ones."""
    rng = np.random.default_rng(seed)
    strata = [(rng.permutation(count - 1) + 0.5) / max(count - 1, 1) for _ in unknowns]
    drawn = [own.likely[0] + own.scale * part for own, part in zip(unknowns, strata, strict=True)]
    return np.vstack([[own.start for own in unknowns], np.transpose(drawn)])
