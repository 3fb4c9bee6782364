"""`tewor inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tewor_sim.cli import display
from tewor_sim.cli.options import AsJson
from tewor_sim.io.text import printable

_MOST_ROWS = 60
_HEADINGS = {"volume_m3": "volume m³", "total_mm": "total mm"}
# Of each series, these would make the table too wide.
_IN_JSON_ALONE = ("start", "end", "step_s")
_IN_TITLE = ("file", "kind", "format", "start", "end", "step_s", "time_zone", "scenario_line")


def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A .his, PI-XML, .bc, SWMM, KNMI or .bui file, or a table."
        ),
    ],
    location: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this location of a model's file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the series in a rain file or another model's file."""
    from tewor_sim.jobs.inspect import job as inspection

    display.show(inspection.inspect(file, location=location), _listing, as_json)


def _listing(summary: display.Summary) -> None:
    print(printable(f"{Path(summary['file']).name}: {summary['format']}"))
    if summary["start"]:
        print(_period(summary))
    for key, value in summary.items():
        if key not in _IN_TITLE and not isinstance(value, list):
            print(printable(f"{key.replace('_', ' ')}: {_cell(value)}"))
    rows = summary.get("series") or summary["stations"]
    hidden = _IN_JSON_ALONE if "series" in summary else ()
    keys = [key for key in dict.fromkeys(key for row in rows for key in row) if key not in hidden]
    if all(row.get("holds") == "instantaneous" for row in rows):
        keys.remove("holds")
    left = [key for key in keys if any(isinstance(row.get(key), str) for row in rows)]
    right = [key for key in keys if key not in left]
    display.table(
        "",
        [key.replace("_", " ") for key in left],
        [_HEADINGS.get(key, key.replace("_", " ")) for key in right],
        ([_cell(row.get(key)) for key in left + right] for row in rows[:_MOST_ROWS]),
    )
    if len(rows) > _MOST_ROWS:
        locations = list(dict.fromkeys(row["location"] for row in rows if "location" in row))
        mend = "add --json for all"
        if len(locations) > 1:
            mend += f", or --location with one of {', '.join(locations[:200])}"
            mend += ", ..." if len(locations) > 200 else ""
        print(printable(f"And {len(rows) - _MOST_ROWS:,} more: {mend}."))
    if line := summary.get("scenario_line"):
        key = ", with a key such as O2 or level for KEY" if line.startswith("KEY") else ""
        print(f"In a scenario{key}:\n  {printable(line)}")


def _period(summary: display.Summary) -> str:
    from tewor_sim.io.units import spoken_duration

    start, end = (summary[key][:19].replace("T", " ") for key in ("start", "end"))
    zone = "UTC" if summary["start"].endswith("+00:00") else "(no time zone)"
    if summary.get("time_zone") not in (None, "UTC"):
        zone += f" (the file is in {summary['time_zone']})"
    step = f"every {spoken_duration(summary['step_s'])}" if summary["step_s"] else "no single step"
    return printable(f"{start} to {end} {zone}, {step}")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"
    return "" if value is None else str(value)
