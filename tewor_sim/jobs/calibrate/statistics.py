"""The numbers of a fit, as plain data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tewor_sim._jit import Floats
from tewor_sim.jobs.calibrate.precision import Precision
from tewor_sim.jobs.calibrate.search import Fit
from tewor_sim.jobs.calibrate.unknowns import Unknown
from tewor_sim.jobs.calibrate.warnings import bound_of


def differences(model: Floats, value: Floats, is_limit: NDArray[np.bool_]) -> Floats:
    """Model less measured; for a `<` limit, what the model exceeds it by."""
    return np.where(is_limit, np.maximum(model - value, 0.0), model - value)


def goodness(
    substance: NDArray[np.str_], model: Floats, value: Floats, is_limit: NDArray[np.bool_]
) -> dict[str, dict[str, Any]]:
    """By substance: RMSE and bias in g/m³, and 1 - Σ(model - measured)² / Σ(measured - mean)².

    The last is Nash and Sutcliffe's (Journal of Hydrology 10, 1970). Limits count only where
    there is nothing else, as the many that a model lies under would flatter it.
    """
    found: dict[str, dict[str, Any]] = {}
    off = differences(model, value, is_limit)
    for name in dict.fromkeys(substance.tolist()):
        own = substance == name
        exact = own & ~is_limit
        counted = off[exact if exact.any() else own]
        varies = exact.any() and np.ptp(value[exact]) > 0
        figures = {
            "rmse": float(np.sqrt(np.mean(counted**2))),
            "bias": float(counted.mean()),
            "nse": float(1 - np.mean(counted**2) / value[exact].var()) if varies else None,
            "count": int(own.sum()),
            "limits": int(np.sum(own & is_limit)),
        }
        for key, figure in figures.items():
            found.setdefault(key, {})[name] = figure
    return found


def estimates(unknowns: Sequence[Unknown], fit: Fit, precision: Precision) -> dict[str, Any]:
    scale = np.array([unknown.scale for unknown in unknowns])
    covariance = precision.covariance * np.outer(scale, scale)
    errors = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    parameters = {}
    for unknown, value, error in zip(unknowns, fit.values.tolist(), errors.tolist(), strict=True):
        interval = None
        if np.isfinite(error):
            half = float(stdtrit(precision.degrees_of_freedom, 0.975)) * error
            interval = [max(value - half, unknown.lower), min(value + half, unknown.upper)]
        parameters[unknown.label] = {
            "value": value,
            "stderr": error if interval else None,
            "interval": interval,
            "unit": unknown.parameter.quantity.unit,
            "start": unknown.start,
            "lower": unknown.lower,
            "upper": unknown.upper,
            "on_bound": bound_of(unknown, value),
            "coefficient": unknown.parameter.name,
            "reach": unknown.parameter.place,
            "event": unknown.event,
        }

    def named(matrix: Floats) -> dict[str, dict[str, float]] | None:
        known = [(k, own.label) for k, own in enumerate(unknowns) if np.isfinite(errors[k])]
        return {a: {b: float(matrix[i, j]) for j, b in known} for i, a in known} or None

    correlation = covariance / np.maximum(np.outer(errors, errors), 1e-300)
    np.fill_diagonal(correlation, 1.0)
    return {
        "parameters": parameters,
        "covariance": named(covariance),
        "correlation": named(correlation.clip(-1, 1)),
        "degrees_of_freedom": precision.degrees_of_freedom,
    }
