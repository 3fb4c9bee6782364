"""The yearly run-off from farmyards, as a summary and as tables."""

from dataclasses import asdict, dataclass
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.table import Parts, Table, one_row

_TITLE = "Farmyard run-off in a year"


@dataclass(frozen=True, repr=False)
class FarmyardRunoff:
    """What reaches the water from farmyards in a year: what `farmyard` returns.

    Attributes
    ----------
    volume_m3 : float
        The run-off, in m³ a year.
    nitrogen_kg, phosphorus_kg : float
        What it carries, in kg a year.
    farmyards, farms_in_region : float
        The numbers of yards and of farms that were counted.
    figures : dict of str to float
        The figures that were used, under the names and in the units of `farmyard`'s parameters.
    rain_surplus_by_year : dict of int to float
        In mm, if the surplus came from `weather`.
    warnings : tuple of str
        The years of `weather` that were left out.

    Examples
    --------
    >>> round(tewor_sim.farmyard(farmyards=2, rain_surplus_mm=800).volume_m3)
    1800
    """

    volume_m3: float
    nitrogen_kg: float
    phosphorus_kg: float
    farmyards: float
    farms_in_region: float
    figures: dict[str, float]
    rain_surplus_by_year: dict[int, float]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give what `tewor farmyard --json` prints.

        Returns
        -------
        dict
            The attributes by name, in their units.

        Examples
        --------
        >>> tewor_sim.farmyard(rain_surplus_mm=711).summary()["figures"]["yard_m2"]
        1500.0
        """
        by_year = {str(year): mm for year, mm in self.rain_surplus_by_year.items()}
        return asdict(self) | {"rain_surplus_by_year": by_year, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        return f"<FarmyardRunoff: {self.volume_m3:.0f} m³ and {self.nitrogen_kg:.1f} kg N a year>"

    def _repr_html_(self) -> str:
        return notebook.view(_TITLE, _table(self), warnings=self.warnings)


def _table(runoff: FarmyardRunoff, title: str = "") -> Table:
    counts = {"farmyards": runoff.farmyards, "farms in region": runoff.farms_in_region}
    rows = [
        *((label, f"{count:.10g}") for label, count in counts.items() if count),
        ("rain surplus, mm", f"{runoff.figures['rain_surplus_mm']:.0f}"),
        ("water, m³", f"{runoff.volume_m3:.0f}"),
        ("nitrogen, kg", f"{runoff.nitrogen_kg:.1f}"),
        ("phosphorus, kg", f"{runoff.phosphorus_kg:.1f}"),
    ]
    return Table(title, ("quantity", "value"), rows)


def terminal(runoff: FarmyardRunoff) -> Parts:
    surpluses = [(str(year), f"{mm:.0f}") for year, mm in runoff.rain_surplus_by_year.items()]
    return Table("Rain surplus", ("year", "mm"), surpluses), _table(runoff, _TITLE)


def saved_tables(runoff: FarmyardRunoff) -> dict[str, Table]:
    return {"farmyard_summary": one_row(runoff.summary())}
