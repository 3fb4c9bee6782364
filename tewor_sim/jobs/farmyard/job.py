"""The run-off from farmyards, by the factsheet "Erfafspoeling" (Deltares, 2016)."""

import os
import re
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.units import read_arguments, shown
from tewor_sim.jobs import Job
from tewor_sim.jobs.farmyard.result import FarmyardRunoff, saved_tables, terminal
from tewor_sim.scenario.loads import FARMYARD_FIGURES, Figure, farmyard_volume
from tewor_sim.scenario.source_tables import AMOUNT, RainSurplus, figure_quantity, read_rain_surplus

# Phosphorus takes no oxygen, so it is no figure of the source. Table 3 of the factsheet.
_FIGURES = FARMYARD_FIGURES | {"total_p": Figure(32.0, "g/m³", 1e5)}
_YEARS = re.compile(r"\s*([12]\d{3})(?:\s*[-–]\s*([12]\d{3}))?\s*")


@remembers_files
def farmyard(
    *,
    farmyards: float | str | None = None,
    farms_in_region: float | str | None = None,
    rain_surplus_mm: float | str | None = None,
    weather: str | os.PathLike[str] | None = None,
    years: int | str | None = None,
    yard_m2: float | str | None = None,
    runoff_factor: float | str | None = None,
    share_beside_water: float | str | None = None,
    total_n: float | str | None = None,
    total_p: float | str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
) -> FarmyardRunoff:
    """Give the water, nitrogen and phosphorus that run off farmyards in a year.

    The method and the defaults are those of the factsheet "Erfafspoeling" (Deltares, 2016). Give
    either `rain_surplus_mm` or `weather`. A number may be given as text, with its unit.

    Parameters
    ----------
    farmyards : float, optional
        The number of yards that drain to the water; 1 if no region is given.
    farms_in_region : float, optional
        The number of livestock farms in a region, beside water or not.
    rain_surplus_mm : float, optional
        The yearly rain surplus, in mm.
    weather : str or path, optional
        A table of daily rain and evaporation, or KNMI's daily file, to work the surplus out from.
    years : int or str, optional
        The years of `weather` to average, such as 2014 or "2005-2014"; else all complete ones.
    yard_m2 : float, default 1500
        The area of a yard, in m².
    runoff_factor : float, default 0.75
        The share of the rain surplus that runs off, from 0 to 1.
    share_beside_water : float, default 0.5
        The share of `farms_in_region` that lies beside water, from 0 to 1.
    total_n, total_p : float, default 96 and 32
        Nitrogen and phosphorus in the run-off, in g/m³.
    sheet : str, optional
        The sheet to read from a workbook.
    decimal : {".", ","}, optional
        The decimal mark of the table, where its numbers leave that open.
    dates : {"day-first", "month-first"}, optional
        The order of day and month in the table, where its dates leave that open.

    Returns
    -------
    FarmyardRunoff

    Examples
    --------
    >>> tewor_sim.farmyard(rain_surplus_mm=711)
    <FarmyardRunoff: 800 m³ and 76.8 kg N a year>
    """
    figures = {
        "rain_surplus_mm": rain_surplus_mm,
        "yard_m2": yard_m2,
        "runoff_factor": runoff_factor,
        "share_beside_water": share_beside_water,
        "total_n": total_n,
        "total_p": total_p,
    }
    given = read_arguments(
        {"farmyards": (farmyards, AMOUNT), "farms_in_region": (farms_in_region, AMOUNT)}
        | {key: (value, figure_quantity(_FIGURES[key])) for key, value in figures.items()}
    )
    if (rain_surplus_mm is None) == (weather is None):
        raise InputError("give one of the options `rain-surplus-mm` and `weather`")
    if share_beside_water is not None and farms_in_region is None:
        raise InputError("the option `share-beside-water` needs `farms-in-region`: add that")
    surplus = RainSurplus({}, [])
    if weather is not None:
        surplus = read_rain_surplus(
            Path(weather), years=_read_years(years), sheet=sheet, decimal=decimal, dates=dates
        )
        given["rain_surplus_mm"] = surplus.mean
    elif any(option is not None for option in (years, sheet, decimal, dates)):
        raise InputError("`years`, `sheet`, `decimal` and `dates` need the option `weather`")

    used: dict[str, Any] = {key: given.get(key, _FIGURES[key].default) for key in figures}
    yards = given.get("farmyards", 1.0 if farms_in_region is None else 0.0)
    farms = given.get("farms_in_region", 0.0)
    volume = farmyard_volume(yards, farms, used)
    return FarmyardRunoff(
        volume_m3=volume,
        nitrogen_kg=volume * used["total_n"] / 1000,
        phosphorus_kg=volume * used["total_p"] / 1000,
        farmyards=yards,
        farms_in_region=farms,
        figures=used,
        rain_surplus_by_year=surplus.by_year,
        warnings=tuple(surplus.warnings),
    )


def _read_years(years: int | str | None) -> range | None:
    if years is None:
        return None
    match = _YEARS.fullmatch(str(years))
    if match and (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
        return span
    message = f"{shown(years)} is not a year or a span of years: write 2014 or 2005-2014"
    raise InputError(Problem(message, "option `years`"))


JOB = Job(
    farmyard,
    FarmyardRunoff,
    terminal,
    saved_tables,
    on_offer="these figures as CSV",
    writes=("farmyard_summary.csv",),
)
