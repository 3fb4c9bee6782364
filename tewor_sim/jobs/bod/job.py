"""BOD-infinity, the T correction and the oxygen demand of a discharge.

The formula numbers are those of the Dutch rules for the T correction: see `docs/loads.md`.
"""

import math
import os
from pathlib import Path

from numpy.typing import ArrayLike

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.io.units import FLOW, NUMBER, concentration_of, read_arguments
from tewor_sim.jobs import Job
from tewor_sim.jobs.bod.result import BodAnalysis, saved_tables, terminal
from tewor_sim.jobs.bod.series import (
    LATEST_DAY,
    OXYGEN_DEMAND,
    REFERENCE_DAY,
    Regression,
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


@remembers_files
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
    """Work out a laboratory BOD series: BOD-infinity, the T correction and a first-order rate.

    Parameters
    ----------
    source : str, path or array
        A CSV or .xlsx table with the columns `day` and `bod`, or else the days since the start.
    values : array, optional
        The BOD on those days in g/m³, if `source` gives the days.
    cod : float or str
        The sample's chemical oxygen demand, in g/m³ unless it names a unit.
    last_day : float or str, optional
        Later days are left out. Day 19 is advised, as the nitrification inhibitor wears off.
    kjeldahl : float or str, optional
        Kjeldahl nitrogen in g N/m³. With `flow` it gives the oxygen demand.
    flow : str, optional
        The discharge with its unit, such as "577.6 m3/d".
    sheet : str, optional
        The sheet to read from a workbook.
    decimal : {".", ","}, optional
        The decimal mark of the table, where its numbers leave that open.

    Returns
    -------
    BodAnalysis

    Examples
    --------
    >>> analysis = tewor_sim.bod("scenarios/bod_example.csv", cod=69, last_day=19)
    >>> round(analysis.bod_ultimate, 1), round(analysis.correction, 2)
    (15.9, 0.31)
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
        **line._asdict(),
        rate=curve.rate if curve else None,
        rate_stderr=curve.rate_stderr if curve else None,
        first_order_ultimate=curve.ultimate if curve else None,
        days=tuple(series.days.tolist()),
        bod=tuple(series.bod.tolist()),
        warnings=warnings,
        name=name,
    )


def _regress(series: Series) -> tuple[float, Regression]:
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


JOB = Job(
    bod,
    BodAnalysis,
    terminal,
    saved_tables,
    "report.figures",
    on_offer="a plot and a table",
    writes=("bod_summary.csv",),
)
