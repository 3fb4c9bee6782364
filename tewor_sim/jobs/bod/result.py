"""The result of a BOD analysis, as a summary and as a table."""

from dataclasses import asdict, dataclass
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.table import Parts, Table, one_row

_ROWS = (
    ("BOD5, mg/l", "bod5", ".2f"),
    ("BOD-infinity, mg/l", "bod_ultimate", ".2f"),
    ("alpha", "alpha", ".2f"),
    ("COD, mg/l", "cod", ".2f"),
    ("T, % of the COD", "t_percent", ".2f"),
    ("correction of the COD", "correction", ".4f"),
    ("oxygen demand, kg/d", "oxygen_demand", ".2f"),
    ("slope, d", "slope", ".4f"),
    ("intercept", "intercept", ".4f"),
    ("R²", "r2", ".4f"),
    ("first-order rate, 1/d", "rate", ".4f"),
    ("  its standard error", "rate_stderr", ".4f"),
    ("  its ultimate BOD, mg/l", "first_order_ultimate", ".2f"),
)


@dataclass(frozen=True, repr=False)
class BodAnalysis:
    """The figures of a laboratory BOD series: what `bod` returns.

    Attributes
    ----------
    bod5, bod_ultimate, cod : float
        The BOD on day 5, BOD-infinity by the regression, and the COD, in g/m³.
    alpha : float
        BOD-infinity over BOD5.
    t_percent : float
        T, the part of the COD that does not degrade, in %.
    correction : float
        The factor on the COD that follows from T, at most 1.
    oxygen_demand : float or None
        In kg a day, if `kjeldahl` and `flow` were given.
    slope, intercept, r2 : float
        The regression ln(BODn / BOD5) = slope / n + intercept, with n and the slope in days.
    days, bod : tuple of float
        The series as it was used: days since the start, and the BOD in g/m³.
    rate, rate_stderr : float or None
        The first-order rate and its standard error in 1/d, if such a curve fits.
    first_order_ultimate : float or None
        The BOD that this curve tends to, in g/m³.
    warnings : tuple of str
        Why the figures should not be taken at face value.
    name : str
        The name of the file, if there was one.

    Examples
    --------
    >>> analysis = tewor_sim.bod([2, 5, 8, 12], [33, 63, 80, 91], cod=150)
    >>> round(analysis.rate, 2)
    0.2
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
        """Give what `tewor bod --json` prints.

        Returns
        -------
        dict
            The attributes by name, in their units.

        Examples
        --------
        >>> tewor_sim.bod([2, 5, 8, 12], [33, 63, 80, 91], cod=150).summary()["bod5"]
        63.0
        """
        return asdict(self) | {key: list(getattr(self, key)) for key in ("days", "bod", "warnings")}

    def __repr__(self) -> str:
        return f"<BodAnalysis: BOD5 {self.bod5:.4g}, BOD-infinity {self.bod_ultimate:.4g} g/m³>"

    def _repr_html_(self) -> str:
        return notebook.view(self.name or "BOD analysis", _table(self), warnings=self.warnings)


def _table(analysis: BodAnalysis, title: str = "") -> Table:
    values = ((label, getattr(analysis, key), spec) for label, key, spec in _ROWS)
    rows = [(label, format(value, spec)) for label, value, spec in values if value is not None]
    return Table(title, ("quantity", "value"), rows)


def terminal(analysis: BodAnalysis) -> Parts:
    yield _table(analysis, f"{analysis.name}: up to day {analysis.days[-1]:g}")
    if analysis.oxygen_demand is None:
        yield "Add --kjeldahl and --flow for the oxygen demand in kg a day."


def saved_tables(analysis: BodAnalysis) -> dict[str, Table]:
    return {"bod_summary": one_row(analysis.summary())}
