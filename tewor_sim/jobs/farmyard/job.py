"""The run-off from farmyards, by the factsheet "Erfafspoeling" (Deltares, 2016)."""

import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io import notebook
from tewor_sim.io.tables.table import DateOrder, DecimalMark
from tewor_sim.io.units import shown
from tewor_sim.jobs.arguments import read_arguments
from tewor_sim.scenario.loads import FARMYARD_FIGURES, Figure, farmyard_volume
from tewor_sim.scenario.source_tables import AMOUNT, RainSurplus, figure_quantity, read_rain_surplus

# Phosphorus takes no oxygen, so it is no figure of the source. Table 3 of the factsheet.
_FIGURES = FARMYARD_FIGURES | {"total_p": Figure(32.0, "g/m³", 1e5)}
_YEARS = re.compile(r"\s*([12]\d{3})(?:\s*[-–]\s*([12]\d{3}))?\s*")


@dataclass(frozen=True, repr=False)
class FarmyardRunoff:
    """What reaches the water in a year. `figures` are those that were used."""

    volume_m3: float
    nitrogen_kg: float
    phosphorus_kg: float
    farmyards: float
    farms_in_region: float
    figures: dict[str, float]
    rain_surplus_by_year: dict[int, float]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """What `tewor farmyard --json` prints."""
        by_year = {str(year): mm for year, mm in self.rain_surplus_by_year.items()}
        return asdict(self) | {"rain_surplus_by_year": by_year, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        return f"<FarmyardRunoff: {self.volume_m3:.0f} m³ and {self.nitrogen_kg:.1f} kg N a year>"

    def _repr_html_(self) -> str:
        rows = [
            ("rain surplus, mm", f"{self.figures['rain_surplus_mm']:.0f}"),
            ("run-off, m³", f"{self.volume_m3:.0f}"),
            ("nitrogen, kg", f"{self.nitrogen_kg:.1f}"),
            ("phosphorus, kg", f"{self.phosphorus_kg:.1f}"),
        ]
        table = notebook.Table(("figure", "in a year"), rows)
        return notebook.view("Farmyard run-off", table, warnings=self.warnings)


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
    """The yearly run-off of `farmyards` beside water and of `farms_in_region`; else of one yard.

    Give `rain_surplus_mm`, or a `weather` table of daily rain and evaporation, from which `years`
    such as 2014 or "2005-2014" picks. Figures that are left out are the factsheet's.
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
