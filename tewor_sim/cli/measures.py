"""`tewor measures`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import display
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
from tewor_sim.cli.output import Output, prepare
from tewor_sim.io.text import printable
from tewor_sim.model.result.score import shown_oxygen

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
    from tewor_sim.cli.output import progress_bar
    from tewor_sim.jobs.measures import job

    output = Output(out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    reading: dict[str, Any] = {"start": start, "end": end, "dry_gaps": dry_gaps}
    reading |= {"rain_station": station, "rain_unit": unit}
    reading |= {"stamps": stamps, "column": column, "sheet": sheet}
    reading |= {"decimal": decimal, "dates": dates, "time_zone": time_zone}
    with progress_bar() as progress:
        comparison = job.measures(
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
    output.deliver(comparison, _tables, "a report, plots, tables and each variant's scenario")


def _only(given: list[str] | None, option: str) -> str | None:
    """Taking the last in silence would pass for an answer to all of them."""
    if given and len(given) > 1:
        raise tewor_sim.InputError(f"{option} is given {len(given)} times: run once for each")
    return given[0] if given else None


def _tables(summary: display.Summary) -> None:
    target = summary["target"] or {}
    _table(summary, None)
    if target.get("station"):
        _table(summary, target["station"])
    if summary["judged_by"] == "rain series":
        _spills(summary)
    if target:
        _say(f"Target: {target['text']}.")
    if summary["sizing"]:
        _say(summary["sizing"]["answer"])
    for kind, reason in summary["left_out"].items():
        _say(f"Not tried, {kind}: {reason}.")
    if summary["assumptions"]:
        print("\nAssumed, beyond the TEWOR report:")
    for line in summary["assumptions"]:
        _say(f"- {line}")
    print()


def _table(summary: display.Summary, station: str | None) -> None:
    from tewor_sim.jobs.measures.result import by_storm

    variants, target = summary["variants"], summary["target"]
    storms = {
        label: by_storm(own["stations"][station] if station else own)
        for label, own in variants.items()
    }
    headings = list(next(iter(storms.values())))
    judged = bool(target) and target["station"] == station
    rows = [
        [label]
        + [_cell(own[key]) if key in own else "-" for key in headings]
        + ["yes" if variants[label]["meets"] else "no"] * judged
        for label, own in storms.items()
    ]
    place = f"at {station}" if station else "worst anywhere"
    title = f"{summary['name']}: lowest O2 in mg/l (and score), {place}"
    named = ["no\noverflow" if key == "none" else key for key in headings]
    display.table(title, ("variant",), named + ["meets\ntarget"] * judged, rows)


def _cell(own: display.Summary) -> str:
    return f"{shown_oxygen(own['min_o2'])} ({own['score']})"


def _spills(summary: display.Summary) -> None:
    rows = [
        (label, name, f"{own['volume']:.0f}", own["events"])
        for label, variant in summary["variants"].items()
        for name, own in variant["overflows"].items()
    ]
    display.table(
        "Spills in the whole rain series", ("variant", "overflow"), ("m³", "events"), rows
    )


def _say(line: str) -> None:
    print(textwrap.fill(printable(line), 79, subsequent_indent="  ", break_on_hyphens=False))
