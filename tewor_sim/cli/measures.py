"""`tewor measures`."""

from pathlib import Path
from typing import Annotated, Any

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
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


def _of_rain(*names: str, metavar: str, help: str = "As in `tewor series`.") -> Any:
    return option(metavar, help, *names, rich_help_panel="With a rain series")


def measures(
    file: options.ScenarioFile,
    variants: Annotated[list[str] | None, option("TEXT", _TRY, "--try")] = None,
    size: Annotated[list[str] | None, option("MEASURE", _SIZE)] = None,
    target: Annotated[list[str] | None, option("TEXT", _TARGET)] = None,
    up_to: Annotated[str | None, option("SIZE", _UP_TO)] = None,
    bed: Annotated[str | None, option("TYPE", _BED)] = None,
    flush_quality: Annotated[str | None, option("TEXT", _QUALITY)] = None,
    out: Annotated[Path | None, option("DIR", _OUT)] = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
    timing: options.Timing = True,
    cores: options.Cores = None,
    rain: Annotated[list[Path] | None, _of_rain(metavar="FILE", help=_RAIN)] = None,
    temperature: Annotated[str | None, _of_rain(metavar="4:20")] = None,
    start: Annotated[str | None, _of_rain("--from", metavar="DATE")] = None,
    end: Annotated[str | None, _of_rain("--to", metavar="DATE")] = None,
    rain_station: Annotated[str | None, _of_rain(metavar="NAME")] = None,
    dry_gaps: Annotated[bool, _of_rain("--dry-gaps", metavar="")] = False,
    rain_unit: Annotated[str | None, _of_rain(metavar="UNIT")] = None,
    stamps: Annotated[str | None, _of_rain(metavar="end")] = None,
    column: Annotated[str | None, _of_rain(metavar="HEADING")] = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    time_zone: options.TimeZone = None,
) -> None:
    """Compare measures, or find the size that meets a target.

    Without --try or --size, it compares the usual measures.
    """
    given = options.for_the_job(locals(), "size", "target")
    output = Output(tewor_sim.measures, out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    given |= {"size": _only(size, "--size"), "target": _only(target, "--target")}
    with progress_bar() as progress:
        comparison = tewor_sim.measures(scenario, progress=progress, **given)
    output.deliver(comparison)


def _only(given: list[str] | None, option: str) -> str | None:
    """Taking the last in silence would pass for an answer to all of them."""
    if given and len(given) > 1:
        raise tewor_sim.InputError(f"{option} is given {len(given)} times: run once for each")
    return given[0] if given else None
