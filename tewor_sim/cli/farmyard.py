"""`tewor farmyard`."""

from pathlib import Path
from typing import Annotated

import tewor_sim
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Dates, Decimal, Out, Sheet, option
from tewor_sim.cli.output import Output


def farmyard(
    farmyards: Annotated[
        str | None, option("N", "Yards that drain to the water; 1 if no region is given.")
    ] = None,
    farms_in_region: Annotated[
        str | None, option("N", "Livestock farms in a region, beside water or not.")
    ] = None,
    rain_surplus_mm: Annotated[str | None, option("MM", "The yearly rain surplus.")] = None,
    weather: Annotated[
        Path | None, option("FILE", "Or daily date, rain and evaporation, or KNMI's daily file.")
    ] = None,
    years: Annotated[str | None, option("2005-2014", "The years of FILE to average.")] = None,
    yard_m2: Annotated[str | None, option("M2", "The area of a yard; 1500.")] = None,
    runoff_factor: Annotated[str | None, option("0..1", "The share that runs off; 0.75.")] = None,
    share_beside_water: Annotated[str | None, option("0..1", "Of a region's farms; 0.5.")] = None,
    total_n: Annotated[str | None, option("MG/L", "Nitrogen in the run-off; 96.")] = None,
    total_p: Annotated[str | None, option("MG/L", "Phosphorus in the run-off; 32.")] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
) -> None:
    """Give the yearly run-off of a farmyard, or a region's.

    That is its water, nitrogen and phosphorus.
    """
    output = Output(out, as_json, csv)
    runoff = tewor_sim.farmyard(
        farmyards=farmyards,
        farms_in_region=farms_in_region,
        rain_surplus_mm=rain_surplus_mm,
        weather=weather,
        years=years,
        yard_m2=yard_m2,
        runoff_factor=runoff_factor,
        share_beside_water=share_beside_water,
        total_n=total_n,
        total_p=total_p,
        sheet=sheet,
        decimal=decimal,  # type: ignore[arg-type]  # the reader checks it
        dates=dates,  # type: ignore[arg-type]
    )
    output.deliver(runoff)
