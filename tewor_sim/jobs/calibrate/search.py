"""The search for the best values: bounded least squares from several starts.

Each start gives a local fit, by SciPy's trust-region reflective method with a Jacobian from central
differences. The grid and the time steps are frozen during a local fit, so that the model is smooth
in the unknowns, and are then chosen anew at the best values.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from tewor_sim._jit import Floats
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.events import PARTS, Event
from tewor_sim.jobs.calibrate.misfit import Misfit, scatter_of
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import (
    Parameter,
    RangesLike,
    assignments,
    entries,
    obstacles,
    read_parameter,
    read_range,
    value_in,
    varied,
)
from tewor_sim.model.plan import make_plan
from tewor_sim.model.simulator import Progress
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import COEFFICIENTS, PRODUCTION_TERMS
from tewor_sim.scenario.scenario import naming_the_file, tables_of

# Without a range in STOWA 2004-01, other starts lie this far from the first: g/m³/d, or a factor.
_PRODUCTION_SPREAD, _FACTOR = 2.0, 3.0
# The grid, the steps and the scatter are taken anew at the best values, until those move less
# than this part of their scale.
_MOST_ROUNDS, _CONVERGED = 4, 1e-3
# Sums of squares that differ less than this part are equal.
_SAME_COST = 1e-6
# The search stays inside its bounds: this part of the scale from one, it may be meant to be on it.
_NEAR_BOUND = 1e-3
# For central differences, as a part of the scale. The steady solver is exact to about 1e-9.
_STEP = 1e-4
# A change this many times those on both sides of it is a jump, and no slope.
_JUMP = 10.0


@dataclass(frozen=True)
class Unknown:
    """A coefficient that is fitted, with its start and its bounds."""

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
    per_event = [read_parameter(text) for text in entries(separate)]
    named = [read_parameter(text) for text in entries(fit)]
    parameters = [*named, *(parameter for parameter in per_event if parameter not in named)]
    if not parameters:
        raise InputError("nothing is named to fit: add the option `fit`, as in Klmin,Knit")
    for event in events:
        with naming_the_file(event.scenario):
            if found := list(obstacles(tables_of(event.scenario), parameters)):
                raise InputError(*found)

    ranges = {}
    for text, ends in assignments(bounds, "Knit=0:5").items():
        bounded = read_parameter(text)
        if not any(bounded in (other, Parameter(other.name)) for other in parameters):
            raise InputError(f"`{bounded.label}` has bounds, but is not fitted: add it to `fit`")
        if bounded in ranges:
            raise InputError(f"`{bounded.label}` is given twice: keep one")
        ranges[bounded] = read_range(bounded, ends)

    unknowns = []
    for parameter in parameters:
        given = ranges.get(parameter) or ranges.get(Parameter(parameter.name)) or parameter.usual
        starts = {event.label: value_in(tables_of(event.scenario), parameter) for event in events}
        if parameter in per_event and len(events) > 1:
            unknowns += [_unknown(parameter, label, at, given) for label, at in starts.items()]
        else:
            unknowns.append(_unknown(parameter, None, float(np.mean([*starts.values()])), given))
    return unknowns


def _unknown(
    parameter: Parameter, event: str | None, start: float, given: tuple[float, float] | None
) -> Unknown:
    lower, upper = given or (parameter.quantity.lowest, parameter.quantity.highest)
    start = min(max(start, lower), upper)
    if parameter.name in PRODUCTION_TERMS:
        low, high = start - _PRODUCTION_SPREAD, start + _PRODUCTION_SPREAD
    elif parameter.usual:
        # Bounds of 0 to 1000 mean "free", and say nothing of the scale.
        width = _FACTOR * (parameter.usual[1] - parameter.usual[0])
        low, high = start - width, start + width
    else:
        typical = start or float(COEFFICIENTS[parameter.name].default)
        low, high = start / _FACTOR, typical * _FACTOR
    return Unknown(parameter, event, start, lower, upper, (max(low, lower), min(high, upper)))


def in_event(unknowns: Sequence[Unknown], event: Event) -> list[int]:
    """The indices of the unknowns that bear on an event."""
    return [k for k, unknown in enumerate(unknowns) if unknown.event in (None, event.label)]


class _Predictor:
    """What the model gives where and when something was measured, in g/m³.

    It keeps the grid and the steps that suit the values `around`, so that it has derivatives.
    """

    def __init__(
        self, event: Event, parameters: Sequence[Parameter], around: Floats, period: int
    ) -> None:
        values = dict(zip(parameters, around.tolist(), strict=True))
        plan = make_plan(varied(tables_of(event.scenario), values))
        names = {station.name: k for k, station in enumerate(plan.tables.stations)}
        # The mean of the water follows the stations.
        self._place = np.array([names.get(name, len(names)) for name in event.station.tolist()])
        self._parts = np.array([PARTS[name] for name in event.substance.tolist()]).T
        self._is_steady = event.is_steady
        times, self._frame = np.unique(event.seconds, return_inverse=True)
        needs_mean = bool(self._place.max() == len(names))
        places = len(names) + needs_mean * len(plan.layout.segment_cells)
        if SUBSTANCE_COUNT * len(times) * places > limits.OUTPUT_VALUES:
            raise InputError(
                f"{len(times)} measured times are too many for this water: thin them out"
            )
        plan = replace(plan, output_times=times, keeps_segments=needs_mean)
        if not event.is_steady:
            plan = plan.repeating(Runner(plan, parameters, period).step_ends(around))
        self._runner = Runner(plan, parameters, period)
        self._between = plan.layout.between(plan.tables.stations)

    def __call__(self, values: Floats) -> Floats:
        at_places = self._steady(values) if self._is_steady else self._in_time(values)
        return np.asarray(
            (self._parts * at_places[:SUBSTANCE_COUNT, self._frame, self._place]).sum(axis=0)
        )

    def _steady(self, values: Floats) -> Floats:
        found = self._runner.steady(values)
        c, volume = found.concentrations, found.water.volume
        (first, second), weight = self._between
        at_stations = (1 - weight) * c[:, first] + weight * c[:, second]
        return np.column_stack([at_stations, c @ volume / volume.sum()])[:, None, :]

    def _in_time(self, values: Floats) -> Floats:
        recording = self._runner.run(values).recording
        if not self._runner.plan.keeps_segments:
            return recording.at_stations
        volume = self._runner.arrays.still_water.volume[recording.segment_cell]
        mean = recording.concentrations @ volume / volume.sum()
        return np.concatenate([recording.at_stations, mean[:, :, None]], axis=2)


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
        self.freeze_at(self.start)

    def freeze_at(self, values: Floats) -> None:
        """Take the grid and the steps that suit `values`."""
        self._predictors = []
        for event in self._events:
            indices = in_event(self._unknowns, event)
            parameters = [self._unknowns[k].parameter for k in indices]
            with naming_the_file(event.scenario):
                predictor = _Predictor(event, parameters, values[indices], self._period)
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

    def jacobian(self, values: Floats) -> Floats:
        columns = []
        for k, step in enumerate(np.diag(_STEP * self.scale)):
            # Never on a bound itself: the oxygen demand of BOD jumps at a rate of 0.
            room = (self.lower + values) / 2, (self.upper + values) / 2
            below, above = np.clip(values - step, *room), np.clip(values + step, *room)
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
            lambda x: self.jacobian(values(x)),
            bounds=[1 + (end - start) / self.scale for end in (self.lower, self.upper)],
            ftol=1e-10,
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
        problem.scatter = scatter_of(misfit, problem.residuals(before), problem.jacobian(before))
        best = problem.fit_from(before) or best
        if np.all(np.abs(best.values - before) < _CONVERGED * problem.scale):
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
