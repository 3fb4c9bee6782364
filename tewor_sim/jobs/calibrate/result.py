"""A finished fit: `Calibration`, the figures of its summary, and its tables."""

import copy
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io import notebook
from tewor_sim.io.units import CONCENTRATION
from tewor_sim.jobs.calibrate.bands import FittedEvent, differences
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.held_out import held_out_table, verdicts
from tewor_sim.jobs.calibrate.misfit import Precision
from tewor_sim.jobs.calibrate.search import Fit, Unknown
from tewor_sim.jobs.calibrate.warnings import bound_of
from tewor_sim.language import say
from tewor_sim.model.parameters import largest_in
from tewor_sim.report.words import unit_name, with_unit
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.table import NOTHING, Cell, Column, Parts, Table, stacked, wrapped

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

_MOST_PAIRS = 6
_FIGURES = ("rmse", "bias", "nse", "count", "limits")


def goodness(
    substance: NDArray[np.str_], model: Floats, value: Floats, is_limit: NDArray[np.bool_]
) -> dict[str, dict[str, Any]]:
    """By substance: RMSE and bias in g/m³, and 1 - Σ(model - measured)² / Σ(measured - mean)².

    The last is Nash and Sutcliffe's (Journal of Hydrology 10, 1970). Limits count only where
    there is nothing else, as the many that a model lies under would flatter it.
    """
    found: dict[str, dict[str, Any]] = {key: {} for key in _FIGURES}
    difference = differences(model, value, is_limit)
    for name in dict.fromkeys(substance.tolist()):
        rows = substance == name
        exact = rows & ~is_limit
        counted = difference[exact if exact.any() else rows]
        varies = exact.any() and np.ptp(value[exact]) > 0
        figures = {
            "rmse": float(np.sqrt(np.mean(counted**2))),
            "bias": float(counted.mean()),
            "nse": float(1 - np.mean(counted**2) / value[exact].var()) if varies else None,
            "count": int(rows.sum()),
            "limits": int(np.sum(rows & is_limit)),
        }
        for key, figure in figures.items():
            found[key][name] = figure
    return found


def estimates(
    unknowns: Sequence[Unknown],
    fit: Fit,
    precision: Precision,
    calibrated: Sequence[Scenario],
    events: Sequence[Event],
) -> dict[str, Any]:
    """The values with their errors, 95 % intervals by Student's t, and correlations."""
    scale = np.array([unknown.scale for unknown in unknowns])
    covariance = precision.covariance * np.outer(scale, scale)
    errors = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    parameters = {}
    for unknown, value, error in zip(unknowns, fit.values.tolist(), errors.tolist(), strict=True):
        interval = None
        if np.isfinite(error):
            half = float(stdtrit(precision.degrees_of_freedom, 0.975)) * error
            interval = [max(value - half, unknown.lower), min(value + half, unknown.upper)]
        parameter = unknown.parameter
        scaled = [
            largest_in(tables_of(scenario), parameter)
            for scenario, event in zip(calibrated, events, strict=True)
            if parameter.is_factor and unknown.event in (None, event.label)
        ]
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
            "reach": parameter.place if parameter.is_coefficient else None,
            "place": parameter.place,
            "substance": parameter.further_substance,
            "factor": parameter.is_factor,
            "scaled_to": scaled,
            "event": unknown.event,
        }

    def named(matrix: Floats) -> dict[str, dict[str, float]] | None:
        known = [(k, unknown.label) for k, unknown in enumerate(unknowns) if np.isfinite(errors[k])]
        return {a: {b: float(matrix[i, j]) for j, b in known} for i, a in known} or None

    correlation = covariance / np.maximum(np.outer(errors, errors), 1e-300)
    np.fill_diagonal(correlation, 1.0)
    return {
        "parameters": parameters,
        "covariance": named(covariance),
        "correlation": named(correlation.clip(-1, 1)),
        "degrees_of_freedom": precision.degrees_of_freedom,
    }


class Calibration:
    """The fitted coefficients, as `calibrate` and `background` return them.

    Attributes
    ----------
    values : dict of str to float
        Each fitted value in its coefficient's unit, by a label such as "Knit" or "PO2[may]".
    scenario : Scenario
        The scenario with the fitted values. With several events it raises `InputError`.
    scenarios : dict of str to Scenario
        The same for each event, by its label.
    residuals : pandas.DataFrame
        Each measurement beside the model and its 90 % band, in g/m³.
    warnings : tuple of str
        What to know before trusting the values.

    Examples
    --------
    >>> fit = tewor_sim.background("scenarios/loenen_ov1.toml")
    >>> round(tewor_sim.steady(fit.scenario).mean["O2"], 1)
    7.2
    """

    def __init__(
        self, events: Sequence[FittedEvent], summary: Summary, is_background: bool
    ) -> None:
        self._events, self._summary, self._is_background = events, summary, is_background

    @property
    def values(self) -> dict[str, float]:
        """Each fitted value, in the unit of its coefficient."""
        return {label: row["value"] for label, row in self._summary["parameters"].items()}

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Each event's scenario with the fitted values, ready to run."""
        return {fitted.event.label: fitted.result.scenario for fitted in self._events}

    @property
    def scenario(self) -> Scenario:
        """The calibrated scenario, if there is one event."""
        if len(self._events) > 1:
            labels = ", ".join(map(repr, self.scenarios))
            raise InputError(f"there are several events: take one of `scenarios`, by {labels}")
        return self._events[0].result.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the values."""
        return tuple(self._summary["warnings"])

    @cached_property
    def residuals(self) -> "pd.DataFrame":
        """Each measurement beside the model, in g/m³."""
        import pandas as pd

        return pd.DataFrame(_residuals(self).saved())

    def summary(self) -> dict[str, Any]:
        """Give what `tewor calibrate --json` prints; docs/calibration.md explains the keys.

        Returns
        -------
        dict
            Among them are the `parameters` with their errors, and the `rmse` in g/m³.

        Examples
        --------
        >>> list(tewor_sim.background("scenarios/loenen_ov1.toml").summary()["parameters"])
        ['Pbzva', 'PNH4', 'PO2']
        """
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        values = ", ".join(f"{label} {value:.3g}" for label, value in self.values.items())
        return f"<Calibration {self._summary['name']!r}: {values}>"

    def _repr_html_(self) -> str:
        goodness = goodness_table(self._summary)
        parts = values_table(self._summary), goodness, goodness.note
        held_out = [held_out_table(self._summary["held_out"])] if self._summary["held_out"] else []
        return notebook.view(
            f"{self._summary['name']}: calibration", *parts, *held_out, warnings=self.warnings
        )


def events_of(calibration: Calibration) -> Sequence[FittedEvent]:
    return calibration._events


def file_suffixes(calibration: Calibration) -> dict[str, str]:
    """What tells each event's files apart: nothing if it is alone."""
    labels = [fitted.event.label for fitted in calibration._events]
    safe = [re.sub(r"[^\w-]+", "_", label)[:60].strip("_") for label in labels]
    if len({name.casefold() for name in safe}) < len(safe):
        safe = [f"{name}_{number}" for number, name in enumerate(safe, 1)]
    return {label: f"_{name}" * (len(labels) > 1) for label, name in zip(labels, safe, strict=True)}


def write_scenarios(calibration: Calibration, folder: Path) -> None:
    for label, suffix in file_suffixes(calibration).items():
        text = calibration.scenarios[label].to_toml()
        (folder / f"calibrated{suffix}.toml").write_text(text, encoding="utf-8")


def terminal_parts(calibration: Calibration) -> Parts:
    summary = calibration._summary
    if calibration._is_background:
        yield _steady_balance(summary)
    yield replace(values_table(summary), title=summary["name"])
    units = ", ".join(dict.fromkeys(unit_name(summary["units"][n]) for n in summary["count"]))
    yield replace(goodness_table(summary), title=f"Fit, in {units}")
    yield correlation_table(summary)
    yield starts_found(summary)
    if held_out := summary["held_out"]:
        yield held_out_table(held_out)
        yield from (line for verdict in verdicts(held_out) for line in wrapped(verdict))


def saved_tables(calibration: Calibration) -> dict[str, Table]:
    return {"parameters": values_table(calibration._summary), "residuals": _residuals(calibration)}


def starts_found(summary: Summary) -> str:
    best, starts = summary["starts_at_best"], summary["starts"]
    return say("{best} of {starts} starts found a fit this good.", best=best, starts=starts)


def _span(ends: Sequence[float] | None) -> str:
    return say("{low:.3g} to {high:.3g}", low=ends[0], high=ends[1]) if ends else NOTHING


def values_table(summary: Summary, with_bounds: bool = False) -> Table:
    """The bounds are always saved, but would not fit in a terminal."""
    rows = summary["parameters"]

    def each(key: str) -> list[Any]:
        return [row[key] for row in rows.values()]

    low, high = np.array([ends or [np.nan] * 2 for ends in each("interval")]).T
    columns: dict[Column | str, Any] = {
        say("coefficient"): list(rows),
        Column(say("unit"), saved_as=None): each("unit"),
        Column(say("starting value"), ".4g", None, "start"): each("start"),
        Column(say("fitted value"), ".4g", "value", "fitted"): each("value"),
        Column(say("standard error"), ".2g"): each("stderr"),
        Column(say("95 % interval"), _span, None): each("interval"),
    }
    if with_bounds:
        columns[Column(say("bounds"), _span, None)] = [
            *zip(each("lower"), each("upper"), strict=True)
        ]
    saved = {"95 % from": low, "95 % to": high, "unit": each("unit"), "start": each("start")}
    saved |= {"lower bound": each("lower"), "upper bound": each("upper")}
    for label, row in (summary["correlation"] or {}).items():
        saved[f"correlation with {label}"] = [row.get(other, np.nan) for other in rows]
    columns |= {Column(None, saved_as=heading): cells for heading, cells in saved.items()}
    return Table.of_columns(columns, say("Fitted coefficients"), text_columns=2)


def goodness_table(summary: Summary) -> Table:
    columns = {
        "count": Column(say("measurements")),
        "rmse_at_start": Column(say("RMSE at the start"), ".3f"),
        "rmse": Column("RMSE", ".3f"),
        "bias": Column(say("bias"), "+z.3f"),
        "nse": Column("Nash-Sutcliffe", ".3f"),
    }
    rows = [
        [
            Cell(with_unit(name, summary["units"][name]), brief=name),
            *(summary[key][name] for key in columns),
        ]
        for name in summary["count"]
    ]
    note = say("The bias is the model less the measurements.")
    return Table(say("Goodness of fit"), [say("substance"), *columns.values()], rows, note)


def correlation_table(summary: Summary) -> Table:
    matrix = summary["correlation"] or {}
    rows = [(a, b, matrix[a][b]) for a, b in combinations(matrix, 2)]
    rows.sort(key=lambda row: -abs(row[2]))
    headings = say("coefficient"), say("coefficient"), Column(say("correlation"), "+z.2f")
    return Table(say("Strongest correlations"), headings, rows[:_MOST_PAIRS], text_columns=2)


def _steady_balance(summary: Summary) -> Table:
    """Of each substance that has a production term."""
    terms = next(iter(summary["events"].values()))["production"].values()
    processes = dict.fromkeys(process for term in terms for process in term["loads"])
    rows = [(name, *(term["loads"].get(name, "") for term in terms)) for name in processes]
    if terms:
        rows.append(("production, % of the total", *(f"{100 * t['share']:.0f}" for t in terms)))
    headings = Column("process"), *(Column(term["substance"], "+.3f") for term in terms)
    return Table("Steady balance, in g/m³ a day", headings, rows)


def _residuals(calibration: Calibration) -> Table:
    tables, units = {}, calibration._summary["units"]
    for fitted in calibration._events:
        event = fitted.event
        low, high = fitted.limits()
        columns = {
            "station": event.station,
            **({} if event.is_steady else {"time (d)": event.seconds / DAY}),
            "substance": event.substance,
            "limit": np.where(event.is_limit, "<", ""),
            "measured (g/m3)": event.value,
            "model (g/m3)": fitted.model,
            "difference (g/m3)": differences(fitted.model, event.value, event.is_limit),
            "error (g/m3)": fitted.error,
            "band from (g/m3)": low,
            "band to (g/m3)": high,
            "held out": np.where(fitted.is_held, "yes", "no"),
        }
        if set(units.values()) != {CONCENTRATION.unit}:
            columns["unit, if not g/m3"] = [
                units[name] * (units[name] != CONCENTRATION.unit) for name in event.substance
            ]
        tables[event.label] = Table.of_columns(columns)
    return stacked("event", tables)
