"""The factor that a calibration gives: the values, covariance and bounds in its summary."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.kinds import text_kind
from tewor_sim.io.text import read_text
from tewor_sim.jobs.uncertainty.factors import Fitted
from tewor_sim.model.parameters import Parameter, read_parameter

_MOST_BYTES = 20_000_000
_REMEDY = "give the summary.json that `tewor calibrate --out DIR` writes, unchanged"
# What rounding in a summary may explain.
_ROUNDING = 1e-3


@runtime_checkable
class HasSummary(Protocol):
    def summary(self) -> dict[str, Any]: ...


FitLike = HasSummary | Mapping[str, Any] | str | os.PathLike[str]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class FittedValue(_Part):
    coefficient: str
    reach: str | None
    event: str | None
    value: float
    stderr: Annotated[float, Field(ge=0)] | None
    lower: Annotated[float, Field(allow_inf_nan=True)] | None
    upper: Annotated[float, Field(allow_inf_nan=True)] | None


class FittedEvent(_Part):
    name: str


class FitSummary(_Part):
    parameters: Annotated[dict[str, FittedValue], Field(min_length=1)]
    covariance: dict[str, dict[str, float]] | None
    degrees_of_freedom: float
    events: dict[str, FittedEvent]


def _validated(content: object) -> FitSummary:
    if not isinstance(content, Mapping) or "parameters" not in content:
        raise InputError(f"this is not the summary of a fit: {_REMEDY}")
    try:
        return FitSummary.model_validate(dict(content))
    except ValidationError as error:
        problems = (
            Problem(f"{e['msg'].lower()}: {_REMEDY}", f"`{'.'.join(map(str, e['loc']))}`")
            for e in error.errors()
        )
        raise InputError(*problems) from None


def _json_in(path: Path) -> object:
    text = read_text(path, max_bytes=_MOST_BYTES)
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except (ValueError, RecursionError) as error:
        if (kind := text_kind(text)) and kind.key not in ("json", "table"):
            raise InputError(f"this is {kind.name}, not JSON: {_REMEDY}") from None
        raise InputError(f"this cannot be read as JSON ({error}): {_REMEDY}") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return found


def fitted_factor(fit: FitLike, event: str | None, name: str, taken: Sequence[Parameter]) -> Fitted:
    """For the scenario called `name`, and without what is `taken` by the user's ranges."""
    path = None
    if isinstance(fit, str | os.PathLike):
        path = Path(fit) / "summary.json" if Path(fit).is_dir() else Path(fit)
    content = fit.summary() if isinstance(fit, HasSummary) else fit
    try:
        summary = _validated(_json_in(path) if path else content)
        return _factor(summary, _event_of(summary, event, name), taken)
    except InputError as error:
        raise error.in_file(path or "") from None


def _event_of(summary: FitSummary, event: str | None, name: str) -> str | None:
    if event is not None:
        if event not in summary.events:
            raise InputError(f"the fit has no event `{event}`: {suggestion(event, summary.events)}")
        return event
    if all(row.event is None for row in summary.parameters.values()):
        return None
    matches = [label for label, fitted in summary.events.items() if fitted.name == name]
    if len(matches) != 1:
        labels = ", ".join(f"`{label}`" for label in summary.events)
        raise InputError(
            f"the fit has values for each event, and the name `{name}` does not tell which this "
            f"is: add --event with one of {labels}"
        )
    return matches[0]


def _parameter_of(row: FittedValue) -> Parameter:
    return Parameter(read_parameter(row.coefficient).name, row.reach)


def _factor(summary: FitSummary, event: str | None, taken: Sequence[Parameter]) -> Fitted:
    rows = {
        label: row
        # Sorted, so that the order in the file does not change the members.
        for label, row in sorted(summary.parameters.items())
        if row.event in (None, event) and _parameter_of(row) not in taken
    }
    if not rows:
        raise InputError("--vary gives a range to all that was fitted: leave --fit out")
    undetermined = [
        f"the fit gives `{parameter.label}` no error, so it cannot be drawn: "
        f"give it a range, as --vary {parameter.label}=LOW:HIGH"
        for parameter in (_parameter_of(row) for row in rows.values() if row.stderr is None)
    ]
    if undetermined:
        raise InputError(*undetermined)
    if summary.degrees_of_freedom < 1:
        raise InputError("the fit has no degrees of freedom: fit more measurements")
    low, centre, high = np.array([_bounded(label, row) for label, row in rows.items()]).T
    parameters = tuple(map(_parameter_of, rows.values()))
    root = _root_of_covariance(summary, rows)
    return Fitted("fit", parameters, low, high, "the fit", centre, root, summary.degrees_of_freedom)


def _bounded(label: str, row: FittedValue) -> tuple[float, float, float]:
    possible = _parameter_of(row).quantity
    low = possible.lowest if row.lower is None else max(row.lower, possible.lowest)
    high = possible.highest if row.upper is None else min(row.upper, possible.highest)
    if not low <= row.value <= high:
        raise InputError(f"`{label}` lies outside its bounds, {low:g} to {high:g}: fit again")
    return low, row.value, high


def _root_of_covariance(summary: FitSummary, rows: dict[str, FittedValue]) -> Floats:
    given = summary.covariance or {}
    covariance = np.array([[given.get(a, {}).get(b, np.nan) for b in rows] for a in rows])
    errors = np.array([row.stderr for row in rows.values()], dtype=float)
    # As correlations, since the coefficients differ in size by powers of ten.
    scale = np.where(errors > 0, errors, 1.0)
    correlation = covariance / scale / scale[:, None]
    is_sound = np.allclose(correlation, correlation.T, atol=_ROUNDING) and np.allclose(
        np.diag(correlation), errors > 0, atol=_ROUNDING
    )
    if not is_sound or np.linalg.eigvalsh(correlation).min() < -_ROUNDING:
        raise InputError(
            "the covariance is incomplete, impossible, or at odds with the standard errors: "
            "fit again, and leave the summary unchanged"
        )
    sizes, directions = np.linalg.eigh(correlation)
    # The symmetric root is the same whichever signs the directions get.
    root: Floats = errors[:, None] * (directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T)
    return root
