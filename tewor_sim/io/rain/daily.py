"""Reading daily rain and evaporation, from a plain table or from KNMI's daily file."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.dates import DateOrder
from tewor_sim.io.rain import knmi
from tewor_sim.io.rain.record import DEPTH_UNITS
from tewor_sim.io.tables.cells import name_key
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.text import file_error

_DATE = ("date", "datum", "YYYYMMDD")
_RAIN = ("rain", "neerslag", "regen", "rainfall", "precipitation", "RH")
_EVAPORATION = (
    *("evaporation", "verdamping", "evapotranspiration", "referentieverdamping"),
    *("referentiegewasverdamping", "makkink", "EV24"),
)
_PER_DAY = re.compile(r"(/|per)(d|day|dag|etm|etmaal|24h)$")
# Well above any Dutch day, so that a code for "missing" or a wrong unit is caught, mm.
_MOST_RAIN, _MOST_EVAPORATION = 300, 15


class Weather(NamedTuple):
    """Distinct days, with rain and evaporation in mm; NaN where a cell is blank."""

    days: NDArray[np.datetime64]
    rain: NDArray[np.float64]
    evaporation: NDArray[np.float64]

    def on(self, rows: NDArray[np.bool_]) -> "Weather":
        return Weather(self.days[rows], self.rain[rows], self.evaporation[rows])


def read_weather(
    path: Path, sheet: str | None, decimal: DecimalMark | None, dates: DateOrder | None
) -> Weather:
    table = knmi.daily_table(path) if sheet is None else None
    if table is None:
        expect = (*_DATE, *_RAIN, *_EVAPORATION)
        table = read_table(path, expect=expect, sheet=sheet, decimal=decimal, dates=dates)
    date, rain, evaporation = (
        table.find(*names) or table.require(*names[:2]) for names in (_DATE, _RAIN, _EVAPORATION)
    )
    return Weather(
        _days(table, date),
        _millimetres(table, rain, _MOST_RAIN),
        _millimetres(table, evaporation, _MOST_EVAPORATION),
    )


def _days(table: Table, heading: str) -> NDArray[np.datetime64]:
    if table.has_time_zone(heading):
        message = "a UTC offset may move a value to another day: give the dates without one"
        raise file_error(table.path, message, table.place(0, heading))
    days = table.dates(heading).astype("datetime64[D]")
    repeated = np.setdiff1d(np.arange(len(days)), np.unique(days, return_index=True)[1])
    if repeated.size:
        day = days[repeated[0]]
        message = (
            f"{day} is also on {table.place(int(np.argmax(days == day)))}{_in_all(repeated)}: "
            "give one row for each day, for one station"
        )
        raise file_error(table.path, message, table.place(int(repeated[0])))
    return days


def _millimetres(table: Table, heading: str, most: float) -> NDArray[np.float64]:
    values = table.numbers(heading, allow_blank=True)
    factor = None
    if unit := table.unit(heading):
        plain = _PER_DAY.sub("", name_key(unit).removeprefix("in")).replace(",", ".")
        if (factor := DEPTH_UNITS.get(plain)) is None:
            message = f"unknown unit `{unit}`: give each day's total in mm, 0.1 mm, cm or m"
            raise file_error(table.path, message, f"column `{heading}`")
    if heading.upper() in knmi.DAILY_AMOUNTS:
        values = knmi.daily_millimetres(table, heading, values, factor)
    else:
        values = values * (factor or 1.0)
    if (wrong := np.flatnonzero((values < 0) | (values > most))).size:
        message = (
            f"{values[wrong[0]]:g} mm in a day is not between 0 and {most}{_in_all(wrong)}: "
            "correct it, name the unit in the heading, or leave a missing value blank"
        )
        raise file_error(table.path, message, table.place(int(wrong[0]), heading))
    return values


def _in_all(rows: NDArray[np.intp]) -> str:
    return f" ({len(rows)} such rows)" if len(rows) > 1 else ""
