"""A fit from its summary, and its values for another scenario."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.kinds import text_kind
from tewor_sim.io.text import printable, read_text
from tewor_sim.jobs.calibrate.bands import ErrorsOfValues
from tewor_sim.jobs.calibrate.naive import NAIVE
from tewor_sim.language import say
from tewor_sim.model.parameters import FACTOR_MARK, Parameter, largest_in, obstacles, read_parameter
from tewor_sim.scenario.substances import NITROGEN_CHAIN
from tewor_sim.scenario.tables import Tables

_MOST_BYTES = 20_000_000
_REMEDY = "give the summary.json that `tewor calibrate --out DIR` writes, unchanged"
# What rounding in a summary may explain.
_ROUNDING = 1e-3
# Sizes that differ less than this part are those of one scenario.
_SAME = 1e-9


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
    place: str | None = None
    substance: str | None = None
    factor: bool = False
    scaled_to: list[float] = []

    def parameter(self, tables: Tables) -> Parameter:
        name = FACTOR_MARK * self.factor + self.coefficient
        read = read_parameter(name, of_overflows=True, further=tables.substances)
        return replace(read, place=self.place or self.reach)


class _Event(_Part):
    name: str


class _Scatter(_Part):
    fixed: Annotated[float, Field(ge=0)]
    part: Annotated[float, Field(ge=0)]


class _Errors(_Part):
    rmse: float
    lowest_error: float | None


class _HeldOutErrors(_Errors):
    unit: str
    in_band: float | None
    naive: dict[Annotated[str, Field(pattern=f"^({'|'.join(NAIVE)})$")], _Errors]


class _HeldOut(_Part):
    substances: dict[str, _HeldOutErrors]


class FitSummary(_Part):
    parameters: Annotated[dict[str, FittedValue], Field(min_length=1)]
    covariance: dict[str, dict[str, float]] | None
    degrees_of_freedom: float
    events: dict[str, _Event]
    misfit: dict[str, _Scatter] | None = None
    held_out: _HeldOut | None = None
    units: dict[str, str] = {}
    further_processes: list[str] = []

    def checked_event(self, event: str | None) -> str | None:
        if event is not None and event not in self.events:
            raise InputError(f"the fit has no event `{event}`: {suggestion(event, self.events)}")
        return event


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


@contextmanager
def stored_fit(fit: FitLike) -> Iterator[FitSummary]:
    """Bad input that is found in the block names the fit's file."""
    path = None
    if isinstance(fit, str | os.PathLike):
        path = Path(fit) / "summary.json" if Path(fit).is_dir() else Path(fit)
    content = fit.summary() if isinstance(fit, HasSummary) else fit
    try:
        yield _validated(_json_in(path) if path else content)
    except InputError as error:
        raise error.in_file(path or "") from None


@dataclass(frozen=True)
class ChosenValues:
    """The part of a fit that one scenario takes."""

    # Their labels in the summary.
    labels: list[str]
    values: dict[Parameter, float]
    # For each: 1, or the fitted factor if the scenario holds that already.
    held: Floats
    notes: Sequence[str]

    def errors(self, summary: FitSummary) -> ErrorsOfValues:
        rows = {label: summary.parameters[label] for label in self.labels}
        pairs = zip(rows.items(), self.values, strict=True)
        ends = np.reshape([_bounds(*row, parameter) for row, parameter in pairs], (-1, 2)).T
        known = [k for k, row in enumerate(rows.values()) if row.stderr is not None]
        covariance = np.zeros((len(rows), len(rows)))
        if known:
            covariance[np.ix_(known, known)] = _covariance(summary, [self.labels[k] for k in known])
        return ErrorsOfValues(covariance / np.outer(self.held, self.held), *ends / self.held)


def values_for(
    summary: FitSummary,
    tables: Tables,
    event: str | None,
    taken: Sequence[Parameter] = (),
    *,
    for_oxygen: bool = False,
) -> ChosenValues:
    """The shared values and those of `event`, but for a further substance that is not wanted."""
    declared = {substance.name: substance.unit for substance in tables.substances}
    for name, unit in summary.units.items():
        if declared.get(name, unit) != unit:
            raise InputError(f"the fit has `{name}` in {unit}: give the [[substance]] that `unit`")
    if set(summary.further_processes) != set(tables.processes.in_use):
        used = ", ".join(f"`{switch}`" for switch in summary.further_processes) or "none"
        raise InputError(
            f"the fit's values hold only with its own [processes] ({printable(used)}): switch the "
            "same on in the scenario"
        )
    wanted = {name for name in declared if not for_oxygen or name in NITROGEN_CHAIN}
    labels, values, held, notes = [], {}, [], []
    # Sorted, so that the order in the file does not change the members of an ensemble.
    for label, row in sorted(summary.parameters.items()):
        if row.event not in (None, event) or (row.substance and row.substance not in wanted):
            continue
        if (parameter := row.parameter(tables)) in taken:
            continue
        is_held = bool(row.factor and row.value) and not any(obstacles(tables, [parameter]))
        is_held = is_held and any(
            math.isclose(largest_in(tables, parameter), size, rel_tol=_SAME)
            for size in row.scaled_to
        )
        labels.append(label)
        held.append(row.value if is_held else 1.0)
        values[parameter] = row.value / held[-1]
        if held[-1] != 1:
            notes.append(
                say(
                    "the scenario holds the fit's `{label}` of {value:.4g} already, so that is "
                    "not applied again",
                    label=parameter.label,
                    value=row.value,
                )
            )
    return ChosenValues(labels, values, np.array(held), notes)


def _bounds(label: str, row: FittedValue, parameter: Parameter) -> tuple[float, float]:
    possible = parameter.quantity
    low = possible.lowest if row.lower is None else max(row.lower, possible.lowest)
    high = possible.highest if row.upper is None else min(row.upper, possible.highest)
    if not low <= row.value <= high:
        raise InputError(f"`{label}` lies outside its bounds, {low:g} to {high:g}: fit again")
    return low, high


def _covariance(summary: FitSummary, labels: Sequence[str]) -> Floats:
    given = summary.covariance or {}
    covariance = np.array([[given.get(a, {}).get(b, np.nan) for b in labels] for a in labels])
    errors = np.array([summary.parameters[label].stderr for label in labels], dtype=float)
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
    return covariance
