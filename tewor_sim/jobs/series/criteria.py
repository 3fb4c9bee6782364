"""The user's own table of concentration, duration and allowed frequency. See `docs/rain.md`."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar, Union

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_frame, read_table
from tewor_sim.io.text import file_error, printable
from tewor_sim.io.timeseries.vocabulary import key
from tewor_sim.io.units import DURATION, TIME_UNITS, Quantity, concentration_of, shown
from tewor_sim.jobs.series.standards import HOURS, STANDARDS

if TYPE_CHECKING:
    import pandas

T = TypeVar("T")
Substance = Literal["O2", "NH4", "NH3"]
CriteriaLike = Union[
    str, os.PathLike[str], "pandas.DataFrame", Sequence["Criterion | Mapping[str, object]"]
]

MAX_CRITERIA = 200
_YEAR = TIME_UNITS["y"]
_SUBSTANCE = ("substance", "stof", "parameter")
_CONCENTRATION = (
    *("concentration", "concentratie", "threshold", "limit", "drempel", "drempelwaarde"),
    *("grens", "grenswaarde", "gehalte"),
)
_DURATION = ("duration", "duur", "tijdsduur", "seconds")
_FREQUENCY = (
    *("per year", "frequency", "frequentie", "per jaar", "times per year", "keer per jaar"),
    *("allowed frequency", "toegestane frequentie", "frequency per year", "frequentie per jaar"),
    *("allowed per year", "toegestaan per jaar", "aantal per jaar"),
)
_RETURN_PERIOD = ("return period", "herhalingstijd", "terugkeertijd", "terugkeerperiode")
_NAMES: dict[str, Substance] = {
    **dict.fromkeys(("o2", "do", "oxygen", "dissolvedoxygen", "zuurstof"), "O2"),
    **dict.fromkeys(("nh4", "nh4n", "ammonium", "ammoniumn", "ammoniumstikstof"), "NH4"),
    **dict.fromkeys(("nh3", "nh3n", "unionisedammonia", "vrijammoniak"), "NH3"),
}
_MONTHS = dict.fromkeys(("month", "months", "maand", "maanden", "mnd"), _YEAR / 12)
_PERIODS = {
    unit: seconds / _YEAR
    for unit, seconds in {**TIME_UNITS, **_MONTHS, "jr": _YEAR, "jaren": _YEAR}.items()
}
_TIMES = {
    f"{times}/{unit}": 1 / years
    for unit, years in _PERIODS.items()
    for times in ("", "1", "x", "×", "keer", "maal", "times", "aantal")
}
_CONCENTRATIONS = {
    "O2": concentration_of("O2").between(0.001, 20, "give mg/l, not % of saturation"),
    "NH4": concentration_of("N").between(0.001, 1000),
    "NH3": concentration_of("N").between(0.0001, 100),
}
_SECONDS = DURATION.between(0, _YEAR)
_PER_YEAR = Quantity("per year", _TIMES, 0, 1e4)
_YEARS = Quantity("y", _PERIODS, 1e-4, 1e4)
# Oxygen counts under its concentration and ammonium above, so only that sign may be written.
_SIGNS = {"O2": "<≤", "NH4": ">≥", "NH3": ">≥"}
_BARE_NUMBER = re.compile(r"[-+\d.,\s]*(e[-+]?\d+)?", re.I)


@dataclass(frozen=True)
class Criterion:
    """Oxygen under, or ammonium above, `concentration` for `seconds`: at most `per_year` times.

    Attributes
    ----------
    substance : {"O2", "NH4", "NH3"}
        Oxygen counts under the concentration, and ammonium and un-ionised ammonia above it.
    concentration : float
        The limit in g/m³ (mg/l), with ammonium as N.
    seconds : float
        How long an unbroken exceedance has to last before it counts, in s.
    per_year : float
        How often that is allowed, in times a year. 0 is never.
    """

    substance: Substance
    concentration: float
    seconds: float
    per_year: float


@dataclass(frozen=True)
class CorrectedCriterion(Criterion):
    """One of a published `standard`, whose concentration moves by its corrections."""

    standard: str


def _standard_named(source: CriteriaLike) -> list[Criterion]:
    """Empty unless it is the name of one, which no file has."""
    if not isinstance(source, str | os.PathLike) or Path(source).is_file():
        return []
    substances: tuple[Substance, ...] = ("O2", "NH3")
    return [
        CorrectedCriterion(substance, limit, hours * HOUR, 12 / months, name)
        for name, by_period in STANDARDS.items()
        if name == str(source).strip().casefold()
        for k, substance in enumerate(substances)
        for months, limits in by_period.items()
        for hours, limit in zip(HOURS, limits[k], strict=True)
    ]


def read_criteria(
    source: CriteriaLike, *, sheet: str | None = None, decimal: DecimalMark | None = None
) -> list[Criterion]:
    """Read a table of criteria, as `series` does with its argument `criteria`.

    Parameters
    ----------
    source : path, DataFrame or list
        A CSV or .xlsx file, a DataFrame, or a list of dicts or of earlier criteria, with 1 to 200
        rows. The columns are `substance` (O2, NH4 or NH3), `concentration` (mg/l), `duration`
        (with a unit, in the heading or the cell), and `per year` or `return period` (years). Or
        "salmonid" or "cyprinid": the British standards for intermittent discharges.
    sheet : str, optional
        The sheet of an .xlsx file.
    decimal : {",", "."}, optional
        The decimal mark, where the numbers leave it in doubt.

    Returns
    -------
    list of Criterion
        One for each row, with the attributes `substance`, `concentration` (g/m³, ammonium as N),
        `seconds` (s) and `per_year` (times a year).

    Examples
    --------
    >>> tewor_sim.read_criteria("scenarios/synthetic_criteria.csv")[1]
    Criterion(substance='O2', concentration=4.0, seconds=21600.0, per_year=2.0)
    """
    if standard := _standard_named(source):
        return standard
    if isinstance(source, str | os.PathLike) and not (Path(source).suffix or Path(source).exists()):
        known = " or ".join(STANDARDS)
        message = (
            f"there is no file or standard `{printable(str(source))}`: give a table, or {known}"
        )
        raise InputError(Problem(message, "option `criteria`"))
    table = _table(source, sheet, decimal)
    columns = _columns(table)
    if not 0 < len(table) <= MAX_CRITERIA:
        raise file_error(table.path, f"there are {len(table)} criteria: give 1 to {MAX_CRITERIA}")
    problems: list[Problem] = []
    rows = [_Row(table.only([k]), problems).criterion(*columns) for k in range(len(table))]
    if problems:
        raise InputError(*problems).in_file(printable(str(table.path)))
    given = source if isinstance(source, list | tuple) else rows
    kept = (a if isinstance(a, CorrectedCriterion) else b for a, b in zip(given, rows, strict=True))
    return [criterion for criterion in kept if criterion]


def need_ammonia(criteria: Sequence[Criterion]) -> bool:
    return any(c.substance == "NH3" or isinstance(c, CorrectedCriterion) for c in criteria)


def _table(source: CriteriaLike, sheet: str | None, decimal: DecimalMark | None) -> Table:
    if isinstance(source, str | os.PathLike):
        expect = (*_SUBSTANCE, *_CONCENTRATION, *_DURATION, *_FREQUENCY, *_RETURN_PERIOD)
        return read_table(Path(source), expect=expect, sheet=sheet, decimal=decimal)
    if isinstance(source, list | tuple):
        import pandas

        rows = [vars(row) if isinstance(row, Criterion) else row for row in source]
        if not rows or not all(isinstance(row, Mapping) for row in rows):
            raise InputError(
                "the criteria are no list of dicts: give each as {'substance': 'O2', "
                "'concentration': 3, 'duration': '6 h', 'per year': 1}"
            )
        source = pandas.DataFrame(rows)
    return read_frame(source, decimal, None)


def _columns(table: Table) -> tuple[str, str, str, str | None, str | None]:
    found, problems = [], list[Problem]()
    frequency, period = table.find(*_FREQUENCY), table.find(*_RETURN_PERIOD)
    needed = [_SUBSTANCE, _CONCENTRATION, _DURATION]
    for names in needed if frequency or period else [*needed, ("per year", "return period")]:
        try:
            found.append(table.find(*names) or table.require(*names[:2]))
        except InputError as error:
            problems += error.problems
    if table.find("unit", "eenheid"):
        message = "a column of units is not read: put each unit in its heading or in its cell"
        problems += file_error(table.path, message).problems
    if problems:
        raise InputError(*problems)
    return found[0], found[1], found[2], frequency, period


class _Row:
    """A table of one row. Its mistakes are added to `problems`."""

    def __init__(self, table: Table, problems: list[Problem]) -> None:
        self._table, self._problems = table, problems

    def criterion(
        self, name: str, limit: str, duration: str, frequency: str | None, period: str | None
    ) -> Criterion | None:
        substance = self._read(name, _substance)
        concentration = substance and self._number(
            limit, _CONCENTRATIONS[substance], signs=_SIGNS[substance]
        )
        seconds = self._number(duration, _SECONDS, "s" if key(duration) == "seconds" else None)
        per_year = self._per_year(frequency, period)
        if substance is None or concentration is None or seconds is None or per_year is None:
            return None
        return Criterion(substance, concentration, seconds, per_year)

    def _per_year(self, frequency: str | None, period: str | None) -> float | None:
        filled = [h for h in (frequency, period) if h and self._table.texts(h)[0]]
        if len(filled) != 1:
            message = "give either a frequency per year or a return period"
            message += ", not both" if filled else ""
            self._problems.append(Problem(message, self._table.place(0, None)))
            return None
        if filled[0] == frequency:
            return self._number(filled[0], _PER_YEAR)
        years = self._number(filled[0], _YEARS)
        return years and 1 / years

    def _number(
        self, heading: str, quantity: Quantity, unit: str | None = None, signs: str = ""
    ) -> float | None:
        def read(text: str) -> float:
            if signs and text[:1] in tuple("<≤>≥") and text[0] not in signs:
                raise ValueError("oxygen counts under its concentration, ammonium above: turn it")
            # The table knows best what 1.234 means.
            is_bare = _BARE_NUMBER.fullmatch(text)
            value = float(self._table.numbers(heading)[0]) if is_bare else text.lstrip(signs + "=")
            return quantity.read(value, self._table.unit(heading) or unit)

        return self._read(heading, read)

    def _read(self, heading: str, read: Callable[[str], T]) -> T | None:
        try:
            return read(self._table.texts(heading)[0])
        except InputError as error:
            self._problems += error.problems
        except ValueError as error:
            self._problems.append(Problem(printable(str(error)), self._table.place(0, heading)))
        return None


def _substance(text: str) -> Substance:
    if key(text) not in _NAMES:
        raise ValueError(
            f"unknown substance {shown(text)}: write O2 or NH4 (ammonium as N), or NH3"
        )
    return _NAMES[key(text)]
