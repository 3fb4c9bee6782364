"""BOD-infinity, the T correction and the oxygen demand of a discharge.

The formula numbers are those of the Dutch rules for the T correction: see `docs/loads.md`.
"""

import math
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io import notebook
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.io.units import FLOW, NUMBER, concentration_of
from tewor_sim.jobs.arguments import read_arguments
from tewor_sim.jobs.bod.series import (
    LATEST_DAY,
    OXYGEN_DEMAND,
    REFERENCE_DAY,
    Line,
    Series,
    daily_series,
    fit_first_order,
    fit_line,
    given_readings,
    named_days,
    read_laboratory_table,
)
from tewor_sim.jobs.bod.warnings import line_warnings, rate_alone, rate_warnings

# g of oxygen for each g of Kjeldahl nitrogen.
_OXYGEN_PER_NITROGEN = 4.57
_LEAST_T_PERCENT = 25
# Two days fit any line and any first-order curve.
_FEWEST_DAYS = 3


@dataclass(frozen=True, repr=False)
class BodAnalysis:
    """Concentrations are in g/m³, rates in 1/d, and `oxygen_demand` in kg a day.

    `days` and `bod` are the series as used. What could not be worked out is None.
    """

    bod5: float
    bod_ultimate: float
    alpha: float
    cod: float
    t_percent: float
    correction: float
    oxygen_demand: float | None
    slope: float
    intercept: float
    r2: float
    days: tuple[float, ...]
    bod: tuple[float, ...]
    warnings: tuple[str, ...]
    rate: float | None
    rate_stderr: float | None
    first_order_ultimate: float | None
    name: str

    def summary(self) -> dict[str, Any]:
        """What `tewor bod --json` prints."""
        return asdict(self) | {key: list(getattr(self, key)) for key in ("days", "bod", "warnings")}

    def __repr__(self) -> str:
        return f"<BodAnalysis: BOD5 {self.bod5:.4g}, BOD-infinity {self.bod_ultimate:.4g} g/m³>"

    def _repr_html_(self) -> str:
        figures = {
            "BOD5, mg/l": self.bod5,
            "BOD-infinity, mg/l": self.bod_ultimate,
            "R² of the line": self.r2,
            "COD, mg/l": self.cod,
            "T, % of the COD": self.t_percent,
            "correction of the COD": self.correction,
            "oxygen demand, kg a day": self.oxygen_demand,
            "first-order rate, 1/d": self.rate,
        }
        rows = [
            (name, notebook.figure(value)) for name, value in figures.items() if value is not None
        ]
        table = notebook.Table(("figure", "value"), rows)
        return notebook.view(self.name or "BOD analysis", table, warnings=self.warnings)


def bod(
    source: str | os.PathLike[str] | ArrayLike,
    values: ArrayLike | None = None,
    *,
    cod: float | str,
    last_day: float | str | None = None,
    kjeldahl: float | str | None = None,
    flow: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> BodAnalysis:
    """Analyse a laboratory table, or days and their BOD `values` in g/m³.

    `cod` and `kjeldahl` are in g/m³. With `kjeldahl` and a `flow` such as "577.6 m3/d", the result
    has the oxygen demand. Days after `last_day` are left out.
    """
    options = read_arguments(
        {
            "cod": (cod, OXYGEN_DEMAND.between(0.1, OXYGEN_DEMAND.highest)),
            "last_day": (last_day, NUMBER.between(REFERENCE_DAY, LATEST_DAY)),
            "kjeldahl": (kjeldahl, concentration_of("N")),
            "flow": (flow, FLOW.between(0, FLOW.highest)),
        }
    )
    if "cod" not in options:
        raise InputError("the option `cod` is missing: give the sample's COD in mg/l")
    if (kjeldahl is None) != (flow is None):
        raise InputError("the oxygen demand needs both options `kjeldahl` and `flow`: give both")
    until = options.get("last_day", math.inf)
    if not isinstance(source, str | os.PathLike):
        return _analyse(daily_series(given_readings(source, values), until), options, "")
    if values is not None:
        raise InputError("give a file, or days and `values`, not both; name the COD as `cod=`")
    path = Path(source)
    try:
        series = daily_series(read_laboratory_table(path, sheet, decimal), until)
        return _analyse(series, options, printable(path.name))
    except InputError as error:
        raise error.in_file(printable(str(path))) from None


def _analyse(series: Series, options: dict[str, float], name: str) -> BodAnalysis:
    can_fit = len(series.days) >= _FEWEST_DAYS and series.bod.any()
    curve = fit_first_order(series.days, series.bod) if can_fit else None
    try:
        bod5, line = _regress(series)
    except InputError as error:
        raise InputError(*error.problems, *rate_alone(curve)) from None
    cod = options["cod"]
    if bod5 > cod:
        message = f"{cod:g} mg/l is below the BOD5 of {bod5:g} mg/l, which cannot be: check both"
        raise InputError(Problem(message, "option `cod`"))
    alpha = math.exp(line.intercept)
    ultimate = alpha * bod5
    t_percent, correction = _t_correction(cod, ultimate)
    demand = None
    if "flow" in options:
        demand = _oxygen_demand(options["flow"] * DAY, cod * correction, options["kjeldahl"])
    warnings = *series.warnings, *line_warnings(series, line, ultimate, cod), *rate_warnings(curve)
    return BodAnalysis(
        bod5=bod5,
        bod_ultimate=ultimate,
        alpha=alpha,
        cod=cod,
        t_percent=t_percent,
        correction=correction,
        oxygen_demand=demand,
        slope=line.slope,
        intercept=line.intercept,
        r2=line.r2,
        rate=curve.rate if curve else None,
        rate_stderr=curve.rate_stderr if curve else None,
        first_order_ultimate=curve.ultimate if curve else None,
        days=tuple(series.days.tolist()),
        bod=tuple(series.bod.tolist()),
        warnings=warnings,
        name=name,
    )


def _regress(series: Series) -> tuple[float, Line]:
    """BOD5, and the line through the days from then on."""
    later = series.days >= REFERENCE_DAY
    days, values = series.days[later], series.bod[later]
    if REFERENCE_DAY not in days:
        raise InputError("there is no BOD for day 5, on which the method rests: add it")
    if len(days) < _FEWEST_DAYS:
        raise InputError(
            f"the regression needs {_FEWEST_DAYS} days from day 5, and has only "
            f"{named_days(days)}: add later days, or raise the option `last-day` if it is set"
        )
    if values.max() <= values[0] or (line := fit_line(days, values)).slope >= 0:
        raise InputError(
            "the BOD does not rise after day 5, so there is nothing to extrapolate: "
            "give the oxygen used since day 0, not the oxygen left or each day's use"
        )
    if line.intercept > math.log(OXYGEN_DEMAND.highest / values[0]):
        raise InputError("the BOD rises too steeply to extrapolate: check the days and values")
    return float(values[0]), line


def _t_correction(cod: float, bod_ultimate: float) -> tuple[float, float]:
    """The percentage T of the COD that does not degrade (formula 2), and the COD's factor (1)."""
    t_percent = 100 * (cod - bod_ultimate) / cod
    return t_percent, min(1.0, (100 - t_percent) / (100 - _LEAST_T_PERCENT))


def _oxygen_demand(flow: float, cod: float, kjeldahl: float) -> float:
    """In kg a day, from a flow in m³/d and concentrations in g/m³ (formula 7)."""
    return flow * (cod + _OXYGEN_PER_NITROGEN * kjeldahl) / 1000
