"""`tewor farmyard`."""

from pathlib import Path
from typing import Annotated

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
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
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
) -> None:
    """Give the yearly run-off of a farmyard, or a region's.

    That is its water, nitrogen and phosphorus.
    """
    given = options.for_the_job(locals())
    Output(tewor_sim.farmyard, out, as_json, csv).deliver(tewor_sim.farmyard(**given))
