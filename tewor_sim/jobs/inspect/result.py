"""The summary of a file, as the terminal shows it."""

from pathlib import Path
from typing import Any

from tewor_sim.io.timeseries.series import listed
from tewor_sim.io.units import spoken_duration
from tewor_sim.table import Parts, Table

_MOST_ROWS = 60
_HEADINGS = {"volume_m3": "volume m³", "total_mm": "total mm"}
# Of each series, these would make the table too wide.
_NOT_IN_TABLE = ("start", "end", "step_s", "left_out")
_IN_TITLE = ("file", "kind", "format", "start", "end", "step_s", "time_zone", "scenario_line")


def terminal_parts(summary: dict[str, Any]) -> Parts:
    yield f"{Path(summary['file']).name}: {summary['format']}"
    if summary["start"]:
        yield _period(summary)
    if summary.get("time_columns"):
        yield f"The times are read from {listed(summary['time_columns'])}."
    yield from (f"{note[0].upper()}{note[1:]}." for note in summary.get("notes", ()))
    for key, value in summary.items():
        if key not in _IN_TITLE and not isinstance(value, list):
            yield f"{key.replace('_', ' ')}: {_cell(value)}"
    rows = summary.get("series") or summary["stations"]
    yield _table(rows, _NOT_IN_TABLE if "series" in summary else ())
    for row in rows[:_MOST_ROWS]:
        if "left_out" in row:
            names = (row[key] for key in ("column", "parameter", "location") if row.get(key))
            yield f"Left out of {listed(names)}: {row['left_out']}."
    if len(rows) > _MOST_ROWS:
        locations = list(dict.fromkeys(row["location"] for row in rows if "location" in row))
        mend = "add --json for all"
        if len(locations) > 1:
            mend += f", or --location with one of {', '.join(locations[:200])}"
            mend += ", ..." if len(locations) > 200 else ""
        yield f"And {len(rows) - _MOST_ROWS:,} more: {mend}."
    if line := summary.get("scenario_line"):
        key = ", with a key such as O2 or level for KEY" if line.startswith("KEY") else ""
        yield from (f"In a scenario{key}:", f"  {line}")


def _table(rows: list[dict[str, Any]], hidden: tuple[str, ...]) -> Table:
    """The columns of words come first, and then those of numbers."""
    keys = [key for key in dict.fromkeys(key for row in rows for key in row) if key not in hidden]
    if all(row.get("holds") == "instantaneous" for row in rows):
        keys.remove("holds")
    words = [key for key in keys if any(isinstance(row.get(key), str) for row in rows)]
    keys = words + [key for key in keys if key not in words]
    headings = [_HEADINGS.get(key, key.replace("_", " ")) for key in keys]
    cells = [[_cell(row.get(key)) for key in keys] for row in rows[:_MOST_ROWS]]
    return Table("", headings, cells, text_columns=len(words))


def _period(summary: dict[str, Any]) -> str:
    start, end = (summary[key][:19].replace("T", " ") for key in ("start", "end"))
    zone = "UTC" if summary["start"].endswith("+00:00") else "(no time zone)"
    if summary.get("time_zone") not in (None, "UTC"):
        zone += f" (the file is in {summary['time_zone']})"
    step = f"every {spoken_duration(summary['step_s'])}" if summary["step_s"] else "no single step"
    return f"{start} to {end} {zone}, {step}"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"
    return "" if value is None else str(value)
