"""`tewor series`."""

from pathlib import Path
from typing import Annotated

import typer

from tewor_sim.cli import display
from tewor_sim.cli.options import (
    AsJson,
    Csv,
    CsvStyle,
    Dates,
    Decimal,
    Export,
    Lang,
    Language,
    Refine,
    ScenarioFile,
    Sheet,
    TimeZone,
    option,
)
from tewor_sim.cli.output import Output, prepare
from tewor_sim.io.text import printable
from tewor_sim.report import digits

_CHECKPOINT = "series_checkpoint.npz"


def series(
    file: ScenarioFile,
    rain: Annotated[
        list[Path] | None, option("FILE", "KNMI hourly, SOBEK .bui or a table. May be repeated.")
    ] = None,
    temperature: Annotated[
        str | None, option("4:20", "Of the water: winter:summer, °C, air, or a file.")
    ] = None,
    criteria: Annotated[
        Path | None, option("TABLE", "Concentrations, durations and allowed frequencies.")
    ] = None,
    start: Annotated[str | None, option("DATE", "Use the rain from here on.", "--from")] = None,
    end: Annotated[str | None, option("DATE", "Use the rain up to here.", "--to")] = None,
    step: Annotated[
        str | None, option("STEP", 'Keep the stations\' series, as in "1 h".', "--output")
    ] = None,
    out: Annotated[
        Path | None, option("DIR", "Write the results here. An interrupted run goes on.")
    ] = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    export: Export = None,
    refine: Refine = None,
    checkpoint: Annotated[
        Path | None, option("FILE", "Where a run is saved as it goes; else in --out.")
    ] = None,
    rain_station: Annotated[str | None, option("NAME", "If the rain's file has several.")] = None,
    dry_gaps: Annotated[
        bool, typer.Option("--dry-gaps", metavar="", help="Count gaps as dry.")
    ] = False,
    rain_unit: Annotated[str | None, option("UNIT", "mm or mm/h, if the table has none.")] = None,
    stamps: Annotated[str | None, option("end", "A time is its interval's end or start.")] = None,
    column: Annotated[str | None, option("HEADING", "The column of the rain.")] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
    time_zone: TimeZone = None,
) -> None:
    """Run years of rain, and see how often it goes wrong.

    Gives the events, and the oxygen and score that return every T years.
    """
    from tewor_sim.cli.output import progress_bar
    from tewor_sim.jobs.series.continuous_run import remove_checkpoint
    from tewor_sim.jobs.series.job import run_series

    output = Output(out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    checkpoint = checkpoint or (out and out / _CHECKPOINT)
    reading = {
        "rain_station": rain_station,
        "start": start,
        "end": end,
        "dry_gaps": dry_gaps,
        "rain_unit": rain_unit,
        "stamps": stamps,
        "column": column,
        "sheet": sheet,
        "decimal": decimal,
        "dates": dates,
        "time_zone": time_zone,
    }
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
    output.deliver(result, _tables)
    # Only now, so that a table that is open in Excel does not cost the whole run.
    remove_checkpoint(checkpoint)


def _tables(summary: display.Summary) -> None:
    from tewor_sim.jobs.series.result import VERDICTS, places_of

    rain = "" if summary["rain_mm"] is None else f", {summary['rain_mm']:.1f} mm of rain"
    rows = [
        (name, own["events"], f"{own['volume']:.0f}", f"{own['mm']:.1f}" if own["mm"] else "")
        for name, own in summary["overflows"].items()
    ]
    count, unit = (summary["years"], "year") if summary["years"] >= 1 else (summary["days"], "day")
    title = f"{summary['name']}: {count:.3g} {unit}{'s' * (count != 1)}{rain}"
    display.table(title, ("overflow",), ("events", "m³", "mm"), rows)
    _worst_events(summary)

    periods, returning = ("1", "2", "5", "10"), []
    for kind, name, place in places_of(summary):
        for label, key in ((name, "return_periods"), ("  design storms", "design_storms")):
            if kind != "reach" and (own := place[key]):
                cells = {t: f"{digits.oxygen(v['min_o2'])} ({v['score']})" for t, v in own.items()}
                returning.append((label, *(cells.get(period, "-") for period in periods)))
    if summary["return_periods"]:
        title = "Lowest O2 in mg/l (and score) that returns every T years"
        display.table(title, ("place",), [f"T={period}" for period in periods], returning)

    judged = [
        (
            f"{own['substance']} {'under' if own['substance'] == 'O2' else 'over'} "
            f"{own['concentration']:g} mg/l for {own['hours']:g} h",
            *(f"{own[key]:.3g}" for key in ("allowed_per_year", "per_year")),
            f"{own['metres_failing']:.0f}",
            VERDICTS[own["passes"]],
        )
        for own in summary["criteria"]
    ]
    if judged:
        right = ("allowed\na year", "found\na year", "metres\nfailing", "verdict")
        display.table("Your criteria, at the worst place", ("criterion",), right, judged)
    if day := summary["resumed_on_day"]:
        print(f"The run went on from day {day:.0f}.")
    print(printable(f"The water's temperature: {summary['temperature']}."))


def _worst_events(summary: display.Summary) -> None:
    from tewor_sim.jobs.series.result import worst_events

    events = summary["events"]
    rows = [
        (
            own["date"][:16].replace("T", " ") if own["date"] else f"day {own['day']:.1f}",
            f"{own['volume']:.0f}",
            digits.oxygen(own["min_o2"]),
            *digits.hours_below(own),
            own["score"],
        )
        for own in worst_events(summary)
    ]
    right = ("m³", "lowest O2\nmg/l", *(f"under {n}\nhours" for n in "345"), "TEWOR\nscore")
    if rows:
        zone = (summary["start"] or "")[19:]
        start = f"start (UTC{zone.removeprefix('+00:00')})" if zone else "start"
        display.table(f"The worst {len(rows)} of {len(events)} events", (start,), right, rows)
