"""What a file of series, of rain or with a table holds."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.exchange.reading import is_exchange_file, open_series_file
from tewor_sim.io.exchange.series import (
    MAX_VALUES,
    SECOND,
    Floats,
    Name,
    Times,
    TimeSeries,
    as_points,
    usual_unit,
)
from tewor_sim.io.rain.reading import describe_rain
from tewor_sim.io.tables.table import Table, read_table
from tewor_sim.io.text import file_error, printable
from tewor_sim.io.units import FLOW
from tewor_sim.scenario.warnings import extreme_warning

_CLOCK = re.compile(r"\d\d?:\d\d")
_NOT_COUNTED = dict.fromkeys(("count", "missing", "min", "max"))


def inspect(path: str | os.PathLike[str], *, location: str | None = None) -> dict[str, Any]:
    """List what a file holds: its period, its step and its series.

    Parameters
    ----------
    path : str or path
        Another model's file (SOBEK .his, Delft-FEWS PI-XML, D-HYDRO .bc, SWMM .out or .inp),
        a rain file (KNMI, SOBEK .bui), or a table (CSV, .xlsx).
    location : str, optional
        Keeps one location of a model's file.

    Returns
    -------
    dict
        What `tewor inspect --json` prints: `file`, `kind` ("series", "rain" or "table"),
        `format`, `start` and `end` (ISO 8601), and `step_s` (s; None without a single step).
        A rain file has `stations`, each with its `total_mm`, `gaps` and `missing_h`. The others
        have `time_zone`, `warnings`, a `scenario_line` to paste into a scenario, and `series`,
        each with its `unit`, `count`, `missing`, `min` and `max`, and a flow with `volume_m3`.

    Examples
    --------
    >>> found = tewor_sim.inspect("scenarios/synthetic_logger.csv")
    >>> found["kind"], found["step_s"], found["series"][1]["min"]
    ('table', 7200.0, 1.7)
    """
    path = Path(path)
    if is_exchange_file(path):
        return {"file": str(path), "kind": "series", **_of_model(path, location)}
    if location is not None:
        raise file_error(path, "only another model's file has locations: leave `location` out")
    if (rain := describe_rain(path)) is not None:
        return {"file": str(path), "kind": "rain", **rain}
    return {"file": str(path), "kind": "table", **_of_table(read_table(path))}


def _of_model(path: Path, location: str | None) -> dict[str, Any]:
    file = open_series_file(path)
    numbers = [k for k, name in enumerate(file.names) if location in (None, name.location)]
    if not numbers:
        mend = suggestion(str(location), dict.fromkeys(name.location for name in file.names))
        raise file_error(path, printable(f"there is no location `{location}`: {mend}"))
    names = [file.names[k] for k in numbers]
    is_large = len(numbers) * file.length > MAX_VALUES
    loaded = file.load(numbers[:1] if is_large else numbers)
    warnings = list(file.notes) + [
        f"{series.parameter} at {series.location}: {remark}"
        for series in loaded
        for remark in (series.doubt, *series.notes)
        if remark
    ]
    if is_large:
        rows = [name._asdict() | _NOT_COUNTED for name in names]
        warnings.append("the file is too large to count all its values: add --location NAME")
    else:
        rows = [_of_series(series) for series in loaded]
    flows = [k for k, name in enumerate(names) if FLOW.knows(usual_unit(name.unit)[0])]
    warnings += filter(None, map(extreme_warning, dict.fromkeys(names[k].parameter for k in flows)))
    shown = names[max(flows, key=lambda k: abs(rows[k].get("volume_m3") or 0), default=0)]
    timed = [series for series in loaded if len(series.times)]
    steps = {series.step for series in timed}
    return {
        "format": file.format,
        "start": _date(min(series.times[0] for series in timed), timed[0].is_utc)
        if timed
        else None,
        "end": _date(max(series.times[-1] for series in timed), timed[0].is_utc) if timed else None,
        "step_s": steps.pop() if len(steps) == 1 else None,
        "time_zone": file.time_zone,
        "series": rows,
        "scenario_line": _line(path, bool(flows), _keys(shown)),
        "warnings": warnings,
    }


def _of_series(series: TimeSeries) -> dict[str, Any]:
    row = {
        "location": series.location,
        "parameter": series.parameter,
        "unit": series.unit,
        "holds": series.holds,
        **_period(series.times, series.is_utc),
        **_counts(series.values),
    }
    if len(series.times) > 1:
        row |= _volume(*as_points(series))
    return row


def _of_table(table: Table) -> dict[str, Any]:
    times, is_utc, warnings = np.array([], "datetime64[s]"), False, []
    if dated := next(filter(table.holds_dates, table.headings), None):
        clocks = [heading for heading in table.headings if _is_clock(table, heading)]
        columns = [dated, *clocks[:1]]
        try:
            times, is_utc = table.dates(*columns), table.has_time_zone(*columns)
        except InputError as error:
            warnings.append(str(error.problems[0]))
    rows = []
    for heading in table.headings:
        row: dict[str, Any] = {"column": heading, "unit": table.unit(heading) or ""}
        try:
            values = table.limited_numbers(heading, allow_blank=True)[0]
        except InputError:
            row |= {"holds": "dates" if table.holds_dates(heading) else "text", **_NOT_COUNTED}
            with suppress(InputError):
                row |= {"count": len(table), "missing": table.texts(heading).count("")}
        else:
            row |= {"holds": "nothing" if np.isnan(values).all() else "numbers", **_counts(values)}
            if len(times) > 1 and (times[1:] >= times[:-1]).all():
                row |= _volume(times, values, row["unit"])
        rows.append(row)
    numeric = [row for row in rows if row["min"] is not None and row is not rows[0]]
    flows = [row for row in numeric if FLOW.knows(row["unit"])]
    # Which of several columns is wanted, only the user knows.
    keys = {"column": (flows or numeric)[0]["column"] if flows or len(numeric) == 1 else "..."}
    return {
        "format": "table",
        **_period(np.sort(times), is_utc),
        "time_zone": "UTC" if is_utc else None,
        "series": rows,
        "scenario_line": _line(table.path, bool(flows), keys) if numeric else None,
        "warnings": warnings,
    }


def _is_clock(table: Table, heading: str) -> bool:
    is_named = re.search("time|tijd", heading, re.I)
    return bool(is_named and len(table) and _CLOCK.match(table.only([0]).texts(heading)[0]))


def _period(times: Times, is_utc: bool) -> dict[str, Any]:
    if not len(times):
        return dict.fromkeys(("start", "end", "step_s"))
    steps = np.diff(times) / SECOND
    step = float(steps[0]) if len(steps) and steps.min() == steps.max() else None
    return {"start": _date(times[0], is_utc), "end": _date(times[-1], is_utc), "step_s": step}


def _date(time: np.datetime64, is_utc: bool) -> str:
    return f"{time.astype('datetime64[s]')}{'+00:00' if is_utc else ''}"


def _counts(values: Floats) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    lowest, highest = (float(known.min()), float(known.max())) if len(known) else (None, None)
    missing = len(values) - len(known)
    return {"count": len(values), "missing": missing, "min": lowest, "max": highest}


def _volume(times: Times, values: Floats, unit: str) -> dict[str, float | None]:
    """None where values are missing: a sum of the rest would pass for the whole."""
    if not FLOW.knows(unit):
        return {}
    volume = float(np.trapezoid(values, (times - times[0]) / SECOND)) * FLOW.factor(unit)
    return {"volume_m3": volume if np.isfinite(volume) else None}


def _keys(name: Name) -> dict[str, str]:
    unit = {} if usual_unit(name.unit)[0] else {"unit": "..."}
    return {"location": name.location, "parameter": name.parameter, **unit}


def _line(path: Path, is_flow: bool, keys: dict[str, str]) -> str:
    pairs = {"file": path.as_posix(), **keys}
    inside = ", ".join(f"{k} = {json.dumps(text, ensure_ascii=False)}" for k, text in pairs.items())
    return f"{'flow' if is_flow else 'KEY'} = {{ {inside} }}"
