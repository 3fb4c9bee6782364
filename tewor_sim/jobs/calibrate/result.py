"""The numbers of a fit, as plain data.

A finished fit.
"""

import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io import notebook
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.misfit import Precision
from tewor_sim.jobs.calibrate.search import Fit, Unknown
from tewor_sim.jobs.calibrate.warnings import bound_of
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.tables import Columns, stacked
from tewor_sim.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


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


@dataclass(frozen=True)
class FittedEvent:
    event: Event
    # At each measurement, g/m³.
    model: Floats
    error: Floats
    # Of the calibrated scenario.
    outcome: Result | SteadyState


class Calibration:
    """What `calibrate` and `background` return."""

    def __init__(self, events: Sequence[FittedEvent], summary: dict[str, Any]) -> None:
        self._events = events
        self._summary = summary

    @property
    def values(self) -> dict[str, float]:
        return {label: own["value"] for label, own in self._summary["parameters"].items()}

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Each event's scenario with the fitted values, ready to run."""
        return {own.event.label: own.outcome.scenario for own in self._events}

    @property
    def scenario(self) -> Scenario:
        """The calibrated scenario, if there is one event."""
        if len(self._events) > 1:
            labels = ", ".join(map(repr, self.scenarios))
            raise InputError(f"there are several events: take one of `scenarios`, by {labels}")
        return self._events[0].outcome.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._summary["warnings"])

    @cached_property
    def residuals(self) -> "pd.DataFrame":
        """Each measurement beside the model."""
        import pandas as pd

        return pd.DataFrame(calibration_tables(self)["residuals"])

    def summary(self) -> dict[str, Any]:
        """What `tewor calibrate --json` prints."""
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        values = ", ".join(f"{label} {value:.3g}" for label, value in self.values.items())
        return f"<Calibration {self._summary['name']!r}: {values}>"

    def _repr_html_(self) -> str:
        summary = self._summary
        fitted = [
            (
                label,
                own["unit"],
                *(notebook.figure(own[key]) for key in ("start", "value")),
                notebook.figure(own["stderr"], ".2g"),
            )
            for label, own in summary["parameters"].items()
        ]
        misfits = [
            (name, summary["count"][name], f"{summary['rmse_at_start'][name]:.3f}", f"{rmse:.3f}")
            for name, rmse in summary["rmse"].items()
        ]
        return notebook.view(
            f"{summary['name']}: calibration",
            notebook.Table(
                ("coefficient", "unit", "start", "fitted", "standard error"), fitted, worded=2
            ),
            notebook.Table(
                ("substance", "measurements", "RMSE before, mg/l", "RMSE after, mg/l"), misfits
            ),
            warnings=self.warnings,
        )


def events_of(calibration: Calibration) -> Sequence[FittedEvent]:
    return calibration._events


def file_suffixes(calibration: Calibration) -> dict[str, str]:
    """What tells each event's files apart: nothing if it is alone."""
    labels = [own.event.label for own in calibration._events]
    safe = [re.sub(r"[^\w-]+", "_", label)[:60].strip("_") for label in labels]
    if len({own.casefold() for own in safe}) < len(safe):
        safe = [f"{own}_{number}" for number, own in enumerate(safe, 1)]
    return {label: f"_{own}" * (len(labels) > 1) for label, own in zip(labels, safe, strict=True)}


def calibration_tables(calibration: Calibration) -> dict[str, Columns]:
    summary = calibration.summary()
    rows = summary["parameters"]

    def column(key: str) -> list[Any]:
        return [np.nan if row[key] is None else row[key] for row in rows.values()]

    intervals = np.array([row["interval"] or [np.nan] * 2 for row in rows.values()])
    correlation = summary["correlation"] or {}
    parameters = {
        "coefficient": list(rows),
        "value": column("value"),
        "standard error": column("stderr"),
        "95 % from": intervals[:, 0],
        "95 % to": intervals[:, 1],
        "unit": column("unit"),
        "start": column("start"),
        "lower bound": column("lower"),
        "upper bound": column("upper"),
        **{
            f"correlation with {label}": [own.get(other, np.nan) for other in rows]
            for label, own in correlation.items()
        },
    }
    residuals = {own.event.label: _residuals(own) for own in calibration._events}
    return {"parameters": parameters, "residuals": stacked("event", residuals)}


def _residuals(fitted: FittedEvent) -> Columns:
    event = fitted.event
    return {
        "station": event.station,
        **({} if event.is_steady else {"time (d)": event.seconds / DAY}),
        "substance": event.substance,
        "limit": np.where(event.is_limit, "<", ""),
        "measured (g/m3)": event.value,
        "model (g/m3)": fitted.model,
        "difference (g/m3)": differences(fitted.model, event.value, event.is_limit),
        "error (g/m3)": fitted.error,
    }
