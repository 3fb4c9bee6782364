"""`tewor series`."""

from pathlib import Path
from typing import Annotated

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output, prepare, progress_bar

_CHECKPOINT = "series_checkpoint.npz"


def series(
    file: options.ScenarioFile,
    rain: Annotated[
        list[Path] | None, option("FILE", "KNMI hourly, SOBEK .bui or a table. May be repeated.")
    ] = None,
    temperature: Annotated[
        str | None, option("4:20", "Of the water: winter:summer, °C, air, or a file.")
    ] = None,
    criteria: Annotated[
        Path | None, option("TABLE", "Your table of limits, or salmonid or cyprinid.")
    ] = None,
    start: Annotated[str | None, option("DATE", "Use the rain from here on.", "--from")] = None,
    end: Annotated[str | None, option("DATE", "Use the rain up to here.", "--to")] = None,
    step: Annotated[
        str | None, option("STEP", 'Keep the stations\' series, as in "1 h".', "--output")
    ] = None,
    out: Annotated[
        Path | None, option("DIR", "Write the results here. An interrupted run goes on.")
    ] = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    export: options.Export = None,
    refine: options.Refine = None,
    checkpoint: Annotated[
        Path | None, option("FILE", "Where a run is saved as it goes; else in --out.")
    ] = None,
    rain_station: Annotated[str | None, option("NAME", "If the rain's file has several.")] = None,
    dry_gaps: Annotated[bool, option("", "Count gaps as dry.", "--dry-gaps")] = False,
    rain_unit: Annotated[str | None, option("UNIT", "mm or mm/h, if the table has none.")] = None,
    stamps: Annotated[str | None, option("end", "A time is its interval's end or start.")] = None,
    column: Annotated[str | None, option("HEADING", "The column of the rain.")] = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    time_zone: options.TimeZone = None,
) -> None:
    """Run years of rain, and see how often it goes wrong.

    Gives the events, and the oxygen and score that return every T years.
    """
    reading = options.for_the_job(locals(), "rain", "temperature", "criteria", "step", "checkpoint")
    from tewor_sim.jobs.series.continuous_run import remove_checkpoint
    from tewor_sim.jobs.series.job import run_series

    output = Output(tewor_sim.series, out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    checkpoint = checkpoint or (out and out / _CHECKPOINT)
    with progress_bar() as progress:
        result = run_series(
            scenario,
            rain or None,
            temperature,
            criteria,
            output=step or ("1 h" if output.formats else None),
            design_storms=True,
            checkpoint=checkpoint,
            progress=progress,
            reading=reading,
        )
    output.deliver(result)
    # Only now, so that a table that is open in Excel does not cost the whole run.
    remove_checkpoint(checkpoint)
