"""`tewor measures`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli.options import (
    AsJson,
    Csv,
    CsvStyle,
    Dates,
    Decimal,
    Lang,
    Language,
    Refine,
    ScenarioFile,
    Sheet,
    TimeZone,
)
from tewor_sim.cli.output import Output, prepare, progress_bar

_TRY = (
    'A variant, such as storage=4mm or "basin=300m3@school + flushing=20l/s"; repeat for more. '
    "Also disconnect=25%, separate=2ha, dredging=30cm and duckweed=100%."
)
_SIZE = "Find the smallest size of this measure that meets --target."
_TARGET = 'Such as "score at most 3 at T=5" or "oxygen at least 4 at T=2 at STATION".'
_UP_TO = "The largest size to try, such as 2000m3. Sets the unit of the answer."
_BED = "The bed after dredging: a bed type or SODref. Else sand."
_QUALITY = "Of the flushing water, such as O2=8,BZVa=3,NH4=0.2."
_RAIN = "Judge by this rain series, not by the design storms."
_OUT = "Write the results and each variant's scenario here."


def _of_rain(*names: str, metavar: str | None = None, help: str = "As in `tewor series`.") -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="With a rain series")


def measures(
    file: ScenarioFile,
    variants: Annotated[list[str] | None, typer.Option("--try", metavar="TEXT", help=_TRY)] = None,
    size: Annotated[list[str] | None, typer.Option(metavar="MEASURE", help=_SIZE)] = None,
    target: Annotated[list[str] | None, typer.Option(metavar="TEXT", help=_TARGET)] = None,
    up_to: Annotated[str | None, typer.Option(metavar="SIZE", help=_UP_TO)] = None,
    bed: Annotated[str | None, typer.Option(metavar="TYPE", help=_BED)] = None,
    flush_quality: Annotated[str | None, typer.Option(metavar="TEXT", help=_QUALITY)] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=_OUT)] = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    refine: Refine = None,
    rain: Annotated[list[Path] | None, _of_rain(metavar="FILE", help=_RAIN)] = None,
    temperature: Annotated[str | None, _of_rain(metavar="4:20")] = None,
    start: Annotated[str | None, _of_rain("--from", metavar="DATE")] = None,
    end: Annotated[str | None, _of_rain("--to", metavar="DATE")] = None,
    station: Annotated[str | None, _of_rain("--rain-station", metavar="NAME")] = None,
    dry_gaps: Annotated[bool, _of_rain("--dry-gaps", metavar="")] = False,
    unit: Annotated[str | None, _of_rain("--rain-unit", metavar="UNIT")] = None,
    stamps: Annotated[str | None, _of_rain(metavar="end")] = None,
    column: Annotated[str | None, _of_rain(metavar="HEADING")] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
    time_zone: TimeZone = None,
) -> None:
    """Compare measures, or find the size that meets a target.

    Without --try or --size, it compares the usual measures.
    """
    output = Output(out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    reading: dict[str, Any] = {"start": start, "end": end, "dry_gaps": dry_gaps}
    reading |= {"rain_station": station, "rain_unit": unit}
    reading |= {"stamps": stamps, "column": column, "sheet": sheet}
    reading |= {"decimal": decimal, "dates": dates, "time_zone": time_zone}
    with progress_bar() as progress:
        comparison = tewor_sim.measures(
            scenario,
            variants,
            size=_only(size, "--size"),
            target=_only(target, "--target"),
            up_to=up_to,
            bed=bed,
            flush_quality=flush_quality,
            rain=rain or None,
            temperature=temperature,
            progress=progress,
            **reading,
        )
    output.deliver(comparison)


def _only(given: list[str] | None, option: str) -> str | None:
    """Taking the last in silence would pass for an answer to all of them."""
    if given and len(given) > 1:
        raise tewor_sim.InputError(f"{option} is given {len(given)} times: run once for each")
    return given[0] if given else None
