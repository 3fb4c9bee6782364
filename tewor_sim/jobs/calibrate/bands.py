"""The band in which a new measurement should fall: the errors of the fitted values, and the misfit.

Its half width is t √(g Σ gᵀ + s²), with the model's derivatives g, the covariance Σ of the values,
the scatter s of the residuals, and Student's t: the prediction interval of a nonlinear regression.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tewor_sim._jit import Floats
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.misfit import Misfit, Precision
from tewor_sim.jobs.calibrate.predictor import Predictor
from tewor_sim.model.parameters import Values
from tewor_sim.model.result.result import Result, SteadyState
from tewor_sim.scenario.scenario import naming_the_file, tables_of

# The part of all measurements that a band should hold.
BAND = 0.9
# The derivatives are also taken at so many times, for the band between the measurements.
_TIMES = 300
# For the derivatives, as a part of the standard error, or of the room to the farther bound.
_STEP = 1e-3


class ErrorsOfValues(NamedTuple):
    """A value that the fit left open has no part in the covariance."""

    covariance: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, summary: Mapping[str, Any], labels: Sequence[str]) -> Self:
        given, rows = summary["covariance"] or {}, summary["parameters"]
        covariance = [[given.get(a, {}).get(b, 0.0) for b in labels] for a in labels]
        ends = (np.array([rows[label][end] for label in labels]) for end in ("lower", "upper"))
        return cls(np.reshape(covariance, (len(labels), len(labels))), *ends)


# By station and substance: times in s, and the standard deviation that the values' errors cause.
Spread = dict[tuple[str, str], tuple[Floats, Floats]]


def spread_of(
    event: Event, values: Values, errors: ErrorsOfValues, period: int
) -> tuple[Floats, Spread]:
    """Also the model at each measurement."""
    count = len(event.value)
    every = event
    if not event.is_steady:
        between = np.linspace(0, tables_of(event.scenario).time.duration, _TIMES)
        firsts = np.array([rows[0] for rows in event.series()])
        every = event.only(np.concatenate([np.arange(count), firsts.repeat(_TIMES)]))
        every = replace(every, seconds=np.append(event.seconds, np.tile(between, len(firsts))))
    best = np.array([*values.values()])
    with naming_the_file(event.scenario):
        predict = Predictor(every, list(values), best, period)
        model, slopes = predict(best), np.zeros((len(best), len(every.value)))
        for k in np.flatnonzero(np.diag(errors.covariance) > 0):
            room = max(errors.upper[k] - best[k], errors.lower[k] - best[k], key=abs)
            step = _STEP * np.sign(room) * min(np.sqrt(errors.covariance[k, k]), abs(room))
            slopes[k] = (predict(best + step * (np.arange(len(best)) == k)) - model) / step
    deviation = np.sqrt(np.maximum((slopes * (errors.covariance @ slopes)).sum(axis=0), 0.0))
    spread = {}
    for rows in every.series():
        rows = rows[np.argsort(every.seconds[rows])]
        pair = str(every.station[rows[0]]), str(every.substance[rows[0]])
        spread[pair] = every.seconds[rows], deviation[rows]
    return model[:count], spread


@dataclass(frozen=True)
class Band:
    # For each substance, the scatter of its residuals: a fixed amount, and a part of the value.
    misfit: Mapping[str, tuple[float, float]]
    degrees_of_freedom: float

    def around(
        self, model: Floats, spread: Spread, station: str, substance: str, seconds: Floats
    ) -> Floats:
        """Its lower and its upper edge; NaN if the fit says nothing of this substance."""
        fixed, part = self.misfit.get(substance, (np.nan, 0.0))
        deviation = np.hypot(np.interp(seconds, *spread[station, substance]), fixed + part * model)
        half = stdtrit(self.degrees_of_freedom, (1 + BAND) / 2) * deviation
        return np.maximum([model - half, model + half], 0.0)


def band_of(misfit: Misfit, precision: Precision) -> Band:
    """Without degrees of freedom there is no scatter to go by."""
    terms = {}
    for name, (fixed, part) in misfit.terms.items() if precision.degrees_of_freedom else ():
        scatter = float(precision.scatter[misfit.substance == name][0])
        terms[name] = scatter * fixed, scatter * part
    return Band(terms, precision.degrees_of_freedom)


def differences(model: Floats, value: Floats, is_limit: NDArray[np.bool_]) -> Floats:
    """Model less measured; for a `<` limit, what the model exceeds it by."""
    return np.where(is_limit, np.maximum(model - value, 0.0), model - value)


@dataclass(frozen=True)
class FittedEvent:
    """An event with what the calibrated model makes of it."""

    event: Event
    # At each measurement.
    model: Floats
    error: Floats
    # Of the calibrated scenario.
    result: Result | SteadyState
    is_held: Flags
    spread: Spread
    band: Band

    def limits(self) -> Floats:
        """The two edges of the band at each measurement."""
        event, edges = self.event, np.zeros((2, len(self.model)))
        for rows in event.series():
            pair = event.station[rows[0]], event.substance[rows[0]]
            edges[:, rows] = self.band.around(
                self.model[rows], self.spread, *pair, event.seconds[rows]
            )
        return edges
