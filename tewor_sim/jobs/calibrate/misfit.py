"""How far the model lies from the measurements, counted in measurement errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.observations.observations import OBSERVABLES
from tewor_sim.io.units import CONCENTRATION, NUMBER
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.model.parameters import RangesLike, assignments

# Standard deviations in g/m³. Our assumption: the report gives none.
DEFAULT_ERRORS = {**dict.fromkeys(OBSERVABLES, 1.0), "NH4": 0.1, "O2": 0.2}
_LEAST_ERROR = 1e-9
_NAMES = {name.casefold(): name for name in OBSERVABLES} | {"bzv5": "BOD5"}


@dataclass(frozen=True)
class Misfit:
    """Arrays hold one entry for each measurement, event after event."""

    substance: NDArray[np.str_]
    value: Floats
    is_limit: NDArray[np.bool_]
    error: Floats
    # Whether the user gave the error.
    is_stated: NDArray[np.bool_]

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
    error = np.array([DEFAULT_ERRORS[name] for name in substance.tolist()])
    is_stated = np.zeros(len(value), dtype=bool)
    for text, given in assignments(errors, "O2=0.2").items():
        if text.casefold() not in _NAMES:
            raise InputError(f"there is no substance `{text}`: {suggestion(text, OBSERVABLES)}")
        own = substance == _NAMES[text.casefold()]
        if not own.any():
            measured = suggestion("", dict.fromkeys(substance.tolist()))
            raise InputError(f"`{text}` has an error, but was not measured: {measured}")
        fixed, part = _read_error(text, given)
        error[own], is_stated[own] = fixed + part * value[own], True
        if not np.all(error >= _LEAST_ERROR):
            raise InputError(
                f"the error of `{text}` comes out as 0: give it a fixed part, as in {text}=0.1+10%"
            )
    is_limit = np.concatenate([event.is_limit for event in events])
    return Misfit(substance, value, is_limit, error, is_stated)


def _read_error(name: str, given: object) -> tuple[float, float]:
    """From 0.2, "10 %" or "0.05 + 10 %": the g/m³, and the part of the measured value."""
    fixed = part = 0.0
    try:
        for term in given.split("+") if isinstance(given, str) else [given]:
            if isinstance(term, str) and term.rstrip().endswith("%"):
                part += NUMBER.between(0, 1000).read(term.rstrip()[:-1]) / 100
            else:
                fixed += CONCENTRATION.read(term)
    except ValueError as error:
        raise InputError(f"the error of `{name}`: {error}") from None
    return fixed, part
