"""The statistics of a fit: its weighted residuals, and the covariance of the fitted values.

Residuals are counted in measurement errors, and unknowns in their scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import log_ndtr

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.io.timeseries.vocabulary import OBSERVABLES
from tewor_sim.io.units import CONCENTRATION, NUMBER
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.model.parameters import RangesLike, assignments

# Standard deviations in g/m³. Our assumption: STOWA 2004-01 gives none.
DEFAULT_ERRORS = {**dict.fromkeys(OBSERVABLES, 1.0), "NH4": 0.1, "O2": 0.2}
# For a further substance: this part of the range of its measurements.
_PART_OF_RANGE = 0.05
_LEAST_ERROR = 1e-9
# An unknown that moves the residuals less than this over its whole scale has no effect.
_NO_EFFECT = 1e-3
# With columns of length 1, a singular value under this is lost in the error of the differences.
_SINGULAR = 1e-4
# An unknown takes part in a direction of which it makes up more than this.
_PART_IF_DEPENDENT, _PART_IF_COLLINEAR = 0.01, 0.25
# With fewer degrees of freedom a substance shares the scatter of all, and counts as uncorrelated.
_LEAST_FREEDOM = 10
_MOST_AUTOCORRELATION = 0.999
# A model within this many measurement errors of 0 is as empty as a measured 0.
_EMPTY = 0.05


@dataclass(frozen=True)
class Misfit:
    """Arrays hold one entry for each measurement, event after event."""

    substance: NDArray[np.str_]
    value: Floats
    is_limit: Flags
    error: Floats
    # Whether the user gave the error.
    is_stated: Flags
    # For each substance, the fixed part of its error and the part of the value.
    terms: dict[str, tuple[float, float]]

    def error_at(self, substance: NDArray[np.str_], value: Floats) -> Floats:
        """NaN for a substance that the fit did not see."""
        terms = [self.terms.get(name, (np.nan, 0.0)) for name in substance.tolist()]
        fixed, part = np.transpose(terms)
        return np.asarray(fixed + part * value)

    def residuals(self, model: Floats, scatter: Floats) -> Floats:
        """(model - measured) / error.

        For `< L` the square is -2 s² ln Φ((L - model) / (s error)), which makes least squares the
        maximum of the likelihood (Tobin, Econometrica 26, 1958). `scatter` is s: the spread of
        the other residuals. With none, a model under the limit is simply right.
        """
        residuals = (model - self.value) / self.error
        s = np.maximum(scatter[self.is_limit], 1e-6)
        residuals[self.is_limit] = s * np.sqrt(-2 * log_ndtr(-residuals[self.is_limit] / s))
        return residuals


def misfit_of(events: Sequence[Event], errors: RangesLike | None) -> Misfit:
    substance = np.concatenate([event.substance for event in events])
    value = np.concatenate([event.value for event in events])
    terms = {
        name: (DEFAULT_ERRORS.get(name) or _error_of_further(value[substance == name]), 0.0)
        for name in dict.fromkeys(substance.tolist())
    }
    error = np.array([terms[name][0] for name in substance.tolist()])
    is_stated = np.zeros(len(value), dtype=bool)
    known = list(dict.fromkeys([*OBSERVABLES, *terms]))
    names = {name.casefold(): name for name in known} | {"bzv5": "BOD5"}
    for text, given in assignments(errors, "O2=0.2").items():
        if (name := names.get(text.casefold())) is None:
            raise InputError(f"there is no substance `{text}`: {suggestion(text, known)}")
        rows = substance == name
        if not rows.any():
            measured = suggestion("", dict.fromkeys(substance.tolist()))
            raise InputError(f"`{text}` has an error, but was not measured: {measured}")
        fixed, part = terms[name] = _read_error(text, given, name in OBSERVABLES)
        error[rows], is_stated[rows] = fixed + part * value[rows], True
        if not np.all(error >= _LEAST_ERROR):
            raise InputError(
                f"the error of `{text}` comes out as 0: give it a fixed part, as in {text}=0.1+10%"
            )
    is_limit = np.concatenate([event.is_limit for event in events])
    return Misfit(substance, value, is_limit, error, is_stated, terms)


def _error_of_further(values: Floats) -> float:
    return _PART_OF_RANGE * float(np.ptp(values) or values.max() or 1.0)


def _read_error(name: str, given: object, is_in_grams: bool) -> tuple[float, float]:
    """From 0.2, "10 %" or "0.05 + 10 %": the amount, and the part of the measured value."""
    fixed = part = 0.0
    try:
        for term in given.split("+") if isinstance(given, str) else [given]:
            if isinstance(term, str) and term.rstrip().endswith("%"):
                part += NUMBER.between(0, 1000).read(term.rstrip()[:-1]) / 100
            else:
                fixed += (CONCENTRATION if is_in_grams else NUMBER.between(0, 1e15)).read(term)
    except ValueError as error:
        raise InputError(f"the error of `{name}`: {error}") from None
    return fixed, part


@dataclass(frozen=True)
class Collinearity:
    """Unknowns whose changes can nearly undo each other."""

    members: list[int]
    # 0 if they do so exactly. For a pair it is 1 less the size of their correlation.
    independence: float


@dataclass(frozen=True)
class Precision:
    degrees_of_freedom: int
    # NaN for the unknowns that are undetermined, and throughout without degrees of freedom.
    covariance: Floats
    # The standard errors if the measurement errors alone counted.
    nominal_errors: Floats
    has_effect: Flags
    collinearities: list[Collinearity]
    # For each measurement: the spread of its substance's residuals, and their lag-1 correlation.
    scatter: Floats
    autocorrelation: Floats


def _decomposed(jacobian: Floats) -> tuple[Flags, Floats, Floats, Floats]:
    """Which columns count, their singular values and directions, and the pseudo-inverse."""
    lengths = np.linalg.norm(jacobian, axis=0)
    counts = lengths > _NO_EFFECT
    left, singular, right = np.linalg.svd(jacobian[:, counts] / lengths[counts], False)
    kept = singular > _SINGULAR
    inverse = np.zeros(jacobian.shape[::-1])
    inverse[counts] = (right[kept].T / singular[kept]) @ left[:, kept].T / lengths[counts, None]
    return counts, np.where(kept, singular, 0.0), right, inverse


def _variance(misfit: Misfit, residuals: Floats, jacobian: Floats, inverse: Floats) -> Floats:
    # Days of anoxia, at 0 in both the model and the logger, say nothing of the scatter.
    is_uninformative = misfit.is_limit | ((misfit.value == 0) & (np.abs(residuals) < _EMPTY))
    # What each measurement adds to the degrees of freedom: 1 less its leverage.
    freedom = np.where(is_uninformative, 0.0, 1 - np.einsum("ij,ji->i", jacobian, inverse))
    squares = np.where(is_uninformative, 0.0, residuals**2)
    variance = np.full(len(residuals), squares.sum() / max(freedom.sum(), 1.0))
    for name in np.unique(misfit.substance):
        rows = misfit.substance == name
        if freedom[rows].sum() >= _LEAST_FREEDOM:
            variance[rows] = squares[rows].sum() / freedom[rows].sum()
    return variance


def scatter_of(misfit: Misfit, residuals: Floats, jacobian: Floats) -> Floats:
    """The standard deviation of each substance's residuals; 1 at least for a stated error."""
    variance = _variance(misfit, residuals, jacobian, _decomposed(jacobian)[-1])
    return np.asarray(np.sqrt(np.maximum(variance, misfit.is_stated)))


def _autocorrelation(
    misfit: Misfit, residuals: Floats, series: Sequence[NDArray[np.intp]]
) -> Floats:
    """For each substance, the lag-1 autocorrelation of its residuals, if beyond chance."""
    autocorrelation = np.zeros(len(residuals))
    for name in np.unique(misfit.substance):
        exact = [
            rows[~misfit.is_limit[rows]] for rows in series if misfit.substance[rows[0]] == name
        ]
        pairs = sum(max(len(rows) - 1, 0) for rows in exact)
        squares = sum(residuals[rows] @ residuals[rows] for rows in exact)
        if pairs >= _LEAST_FREEDOM and squares > 0:
            lagged = sum(residuals[rows[1:]] @ residuals[rows[:-1]] for rows in exact) / squares
            if lagged > 3 / np.sqrt(pairs):
                autocorrelation[misfit.substance == name] = min(lagged, _MOST_AUTOCORRELATION)
    return autocorrelation


def precision_of(
    misfit: Misfit, residuals: Floats, jacobian: Floats, series: Sequence[NDArray[np.intp]]
) -> Precision:
    """The covariance is J⁺ Σ J⁺ᵀ, which holds whether or not the weights were right.

    Within one of the `series` Σ is s² ρ^|i - j|, with the residuals' spread s and their
    lag-1 autocorrelation ρ.
    """
    has_effect, singular, directions, inverse = _decomposed(jacobian)
    scatter = scatter_of(misfit, residuals, jacobian)
    autocorrelation = _autocorrelation(misfit, residuals, series)
    variance = _variance(misfit, residuals, jacobian, inverse)
    # What a stated error adds to the residuals' own variance has no autocorrelation.
    covariance = (inverse * (scatter**2 - variance)) @ inverse.T
    for rows in series:
        spread = inverse[:, rows] * np.sqrt(variance[rows])
        one_sided = spread @ lfilter([1.0], [1.0, -autocorrelation[rows[0]]], spread).T
        covariance += one_sided + one_sided.T - spread @ spread.T

    counted = np.flatnonzero(has_effect)
    dependent = counted[np.linalg.norm(directions[singular == 0], axis=0) > _PART_IF_DEPENDENT]
    collinearities = [Collinearity(dependent.tolist(), 0.0)] if len(dependent) else []
    for value, direction in zip(singular[::-1], directions[::-1], strict=True):
        members = counted[np.abs(direction) > _PART_IF_COLLINEAR].tolist()
        if value > 0 and len(members) > 1:
            collinearities.append(Collinearity(members, float(value**2)))

    freedom = int(np.sum(~misfit.is_limit)) - len(inverse)
    is_undetermined = ~has_effect | (freedom == 0)
    is_undetermined[dependent] = True
    covariance[is_undetermined] = covariance[:, is_undetermined] = np.nan
    nominal = np.linalg.norm(inverse, axis=1)
    return Precision(
        freedom, covariance, nominal, has_effect, collinearities, scatter, autocorrelation
    )
