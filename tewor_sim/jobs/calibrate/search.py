"""The search for the best values: bounded least squares from several starts.

Each start gives a local fit, by SciPy's trust-region reflective method with a Jacobian from central
differences. The grid and the time steps are frozen during a local fit, so that the model is smooth
in the unknowns, and are then chosen anew at the best values.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.misfit import Misfit, scatter_of
from tewor_sim.jobs.calibrate.predictor import Predictor
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import (
    Parameter,
    RangesLike,
    assignments,
    concentration_in,
    entries,
    largest_in,
    obstacles,
    read_parameter,
    read_range,
    value_in,
)
from tewor_sim.model.simulator import Progress
from tewor_sim.scenario.coefficients import COEFFICIENTS, PRODUCTION_TERMS
from tewor_sim.scenario.scenario import naming_the_file, tables_of
from tewor_sim.scenario.tables import Tables

# Without a range in STOWA 2004-01, other starts lie this far from the first: g/m³/d, or a factor.
_PRODUCTION_SPREAD, _FACTOR = 2.0, 3.0
# For GPP and Resp, which start at 0, g/m²/d.
_TYPICAL_OF_PLANTS = 3.0
# The grid, the steps and the scatter are taken anew at the best values, until those move less
# than this part of their scale.
_MOST_ROUNDS, _CONVERGED = 4, 1e-3
# Sums of squares that differ less than this part are equal.
_SAME_COST = 1e-6
# The search stays inside its bounds: this part of the scale from one, it may be meant to be on it.
_NEAR_BOUND = 1e-3
# For central differences, as a part of the scale. The steady solver is exact to about 1e-9.
_STEP = 1e-4
# With so many measurements a descent takes one-sided differences, and stops once a step gains this
# part of the sum of squares: then the values move far less than their standard errors.
_MANY, _GAIN_IF_MANY, _GAIN = 500, 3e-5, 1e-10
# A change this many times those on both sides of it is a jump, and no slope.
_JUMP = 10.0
# Of a value that is written with seven digits.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Unknown:
    """What is fitted, with its start and its bounds."""

    parameter: Parameter
    # The label of the one event that it belongs to; None if all share it.
    event: str | None
    start: float
    lower: float
    upper: float
    # Where it is likely to lie: other starts are drawn from this, and its width is the scale.
    likely: tuple[float, float]

    @property
    def label(self) -> str:
        return f"{self.parameter.label}[{self.event}]" if self.event else self.parameter.label

    @property
    def scale(self) -> float:
        return self.likely[1] - self.likely[0]


def unknowns_of(
    events: Sequence[Event],
    fit: str | Iterable[str] | None,
    separate: str | Iterable[str] | None,
    bounds: RangesLike | None,
) -> list[Unknown]:
    """A coefficient that is named in both `fit` and `separate` is separate."""
    further = [s for event in events for s in tables_of(event.scenario).substances]
    read = partial(read_parameter, of_overflows=True, further=further)
    per_event, named = ([read(text) for text in entries(given)] for given in (separate, fit))
    parameters = [*named, *(parameter for parameter in per_event if parameter not in named)]
    if not parameters:
        raise InputError("nothing is named to fit: add the option `fit`, as in Klmin,Knit")
    for event in events:
        with naming_the_file(event.scenario):
            if found := list(obstacles(tables_of(event.scenario), parameters)):
                raise InputError(*found)
            # What cannot be written down afterwards is refused before the search.
            of_sources = [p for p in parameters if p.kind == "source"]
            if of_sources:
                tables = tables_of(event.scenario)
                with_coefficients(event.scenario, {p: value_in(tables, p) for p in of_sources})

    ranges = {}
    for text, ends in assignments(bounds, "Knit=0:5").items():
        bounded = read(text)
        if not any(bounded in (other, other.everywhere) for other in parameters):
            raise InputError(f"`{bounded.label}` has bounds, but is not fitted: add it to `fit`")
        if bounded in ranges:
            raise InputError(f"`{bounded.label}` is given twice: keep one")
        ranges[bounded] = read_range(bounded, ends)

    unknowns = []
    for parameter in parameters:
        given = ranges.get(parameter) or ranges.get(parameter.everywhere) or parameter.usual
        if parameter in per_event and len(events) > 1:
            unknowns += [_unknown(parameter, [event], event.label, given) for event in events]
        else:
            unknowns.append(_unknown(parameter, events, None, given))
    return unknowns


def _unknown(
    parameter: Parameter,
    events: Sequence[Event],
    event: str | None,
    given: tuple[float, float] | None,
) -> Unknown:
    every = [tables_of(event.scenario) for event in events]
    lower, upper = given or (parameter.quantity.lowest, parameter.quantity.highest)
    if parameter.is_scaled:
        largest = max(largest_in(tables, parameter) for tables in every)
        upper = min(upper, parameter.unscaled.highest / largest * (1 - _ROUNDING))
        if upper <= lower:
            raise InputError(f"`{parameter.label}` can be {upper:.3g} at most: lower its bounds")
    start = min(max(float(np.mean([value_in(t, parameter) for t in every])), lower), upper)
    if parameter.name in PRODUCTION_TERMS and not parameter.is_scaled:
        low, high = start - _PRODUCTION_SPREAD, start + _PRODUCTION_SPREAD
    elif parameter.usual:
        # Bounds of 0 to 1000 mean "free", and say nothing of the scale.
        width = _FACTOR * (parameter.usual[1] - parameter.usual[0])
        low, high = start - width, start + width
    else:
        typical = start or _typical(every[0], parameter)
        low, high = start / _FACTOR, typical * _FACTOR
    return Unknown(parameter, event, start, lower, upper, (max(low, lower), min(high, upper)))


def _typical(tables: Tables, parameter: Parameter) -> float:
    """A size for what starts at 0."""
    if parameter.is_coefficient:
        return float(COEFFICIENTS[parameter.name].default) or _TYPICAL_OF_PLANTS
    if parameter.kind != "source" or parameter.is_factor:
        return 1.0
    curves = [concentration_in(inflow, parameter.name) for inflow in tables.inflows]
    curves += [concentration_in(overflow, parameter.name) for overflow in tables.overflows]
    at_start = tables.initial.further.get(parameter.name, 0.0)
    return max([at_start, *(max(curve.values) for curve in curves)]) or 1.0


def in_event(unknowns: Sequence[Unknown], event: Event) -> list[int]:
    """The indices of the unknowns that bear on an event."""
    return [k for k, unknown in enumerate(unknowns) if unknown.event in (None, event.label)]


@dataclass(frozen=True)
class LocalFit:
    """The minimum that one start led to."""

    values: Floats
    # The sum of the squared residuals.
    cost: float
    converged: bool


@dataclass(frozen=True)
class Fit:
    """The best values, with the model and the residuals there."""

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
    local_fits: list[LocalFit]
    starts: int


class _LeastSquares:
    def __init__(
        self, events: Sequence[Event], unknowns: Sequence[Unknown], misfit: Misfit, period: int
    ) -> None:
        self._events, self._unknowns, self._period = events, unknowns, period
        self._misfit = misfit
        self.start, self.lower, self.upper, self.scale = np.array(
            [(unknown.start, unknown.lower, unknown.upper, unknown.scale) for unknown in unknowns]
        ).T
        self.scatter = np.zeros(len(misfit.value))
        self.has_many = len(misfit.value) >= _MANY
        self.freeze_at(self.start)

    def freeze_at(self, values: Floats) -> None:
        """Take the grid and the steps that suit `values`."""
        self._predictors = []
        for event in self._events:
            indices = in_event(self._unknowns, event)
            parameters = [self._unknowns[k].parameter for k in indices]
            with naming_the_file(event.scenario):
                predictor = Predictor(event, parameters, values[indices], self._period)
                predictor(values[indices])
            self._predictors.append((predictor, indices))

    def model(self, values: Floats) -> Floats:
        return np.concatenate([predict(values[indices]) for predict, indices in self._predictors])

    def residuals(self, values: Floats) -> Floats:
        """Not finite where the model has no answer, which makes the search step back."""
        try:
            return self._misfit.residuals(self.model(values), self.scatter)
        except InputError:
            return np.full(len(self.scatter), np.nan)

    def cost(self, values: Floats) -> float:
        return float(np.sum(self.residuals(values) ** 2))

    def jacobian(self, values: Floats, *, one_sided: bool = False) -> Floats:
        columns, here = [], self.residuals(values) if one_sided else None
        for k, step in enumerate(np.diag(_STEP * self.scale)):
            # Never on a bound itself: the oxygen demand of BOD jumps at a rate of 0.
            room = (self.lower + values) / 2, (self.upper + values) / 2
            below, above = np.clip(values - step, *room), np.clip(values + step, *room)
            if here is not None and above[k] > values[k]:
                change, below = self.residuals(above) - here, values
            else:
                change = self.residuals(above) - self.residuals(below)
            columns.append(np.nan_to_num(change) * self.scale[k] / (above[k] - below[k]))
        return np.array(columns).T

    def slope_beside_a_jump(self, values: Floats, k: int) -> Floats | None:
        """None if the model does not jump here, as it does where Klmin passes KLRearMax."""
        step = _STEP * self.scale * (np.arange(len(values)) == k)
        if not self.lower[k] < values[k] - 2 * step[k] < values[k] + 2 * step[k] < self.upper[k]:
            return None
        changes = np.diff([self.residuals(values + n * step) for n in range(-2, 3)], axis=0)
        sizes = np.linalg.norm(changes, axis=1)
        for steep, other in ((1, 2), (2, 1)):
            if sizes[steep] > max(_JUMP * sizes[[steep - 1, steep + 1]].max(), _STEP):
                return np.asarray(changes[other] / _STEP)
        return None

    def fit_from(self, start: Floats) -> LocalFit | None:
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
            lambda x: self.jacobian(values(x), one_sided=self.has_many),
            bounds=[1 + (end - start) / self.scale for end in (self.lower, self.upper)],
            ftol=_GAIN_IF_MANY if self.has_many else _GAIN,
        )
        return LocalFit(values(found.x), 2 * found.cost, found.success)

    def rounded(self, values: Floats) -> Floats:
        """With each value back at its start, or else on a bound that it is near, if as good."""
        for k in range(len(values)):
            bounds = (self.lower[k], self.upper[k])
            near = [end for end in bounds if abs(end - values[k]) < _NEAR_BOUND * self.scale[k]]
            for simpler in (self.start[k], *near):
                tried = np.where(np.arange(len(values)) == k, simpler, values)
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
    starts: int,
    seed: int,
    progress: Progress | None,
) -> Fit:
    problem = _LeastSquares(events, unknowns, misfit, period)
    model_at_start = problem.model(problem.start)
    local_fits: list[LocalFit] = []
    for done, start in enumerate(_draw_starts(unknowns, starts, seed), 1):
        local_fits += filter(None, [problem.fit_from(start)])
        if progress:
            progress(done / (starts + 1))
    if not local_fits:
        raise InputError("the model has no answer at any start: give the scenario other values")
    # Of equally good answers, the one from the scenario's own values is the least surprising.
    lowest = min(local.cost for local in local_fits)
    local_fits.sort(key=lambda local: 0 if is_as_good(local.cost, lowest) else local.cost)

    best = local_fits[0]
    for _ in range(_MOST_ROUNDS):
        before = best.values
        problem.freeze_at(before)
        if misfit.is_limit.any():
            slopes = problem.jacobian(before)
            problem.scatter = scatter_of(misfit, problem.residuals(before), slopes)
        best = problem.fit_from(before) or best
        if np.all(np.abs(best.values - before) < _CONVERGED * problem.scale):
            break
        if problem.has_many and is_as_good(problem.cost(before), best.cost, 10 * _GAIN_IF_MANY):
            break
    values = problem.rounded(best.values)
    jacobian, at_a_jump = problem.jacobian(values), []
    for k in range(len(values)):
        if (slope := problem.slope_beside_a_jump(values, k)) is not None:
            jacobian[:, k] = slope
            at_a_jump.append(k)
    model, residuals = problem.model(values), problem.residuals(values)
    return Fit(
        values,
        best.converged,
        model,
        model_at_start,
        residuals,
        jacobian,
        at_a_jump,
        local_fits,
        starts,
    )


def _draw_starts(unknowns: Sequence[Unknown], count: int, seed: int) -> Floats:
    """The scenario's own values, and then a Latin hypercube over the likely ones."""
    rng = np.random.default_rng(seed)
    strata = [(rng.permutation(count - 1) + 0.5) / max(count - 1, 1) for _ in unknowns]
    parts = zip(unknowns, strata, strict=True)
    drawn = [unknown.likely[0] + unknown.scale * part for unknown, part in parts]
    return np.vstack([[unknown.start for unknown in unknowns], np.transpose(drawn)])
