"""What a file of series, of rain or with a table holds."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.exchange.reading import is_exchange_file
from tewor_sim.io.exchange.series import (
    MAX_VALUES,
    SECOND,
    Floats,
    Name,
    SeriesFile,
    TimeSeries,
    as_points,
    usual_unit,
)
from tewor_sim.io.exchange.series import Times as Dates
from tewor_sim.io.rain.reading import describe_rain
from tewor_sim.io.tables.cells import is_number
from tewor_sim.io.text import file_error, printable
from tewor_sim.io.timeseries.blocks import column_blocks, long_blocks
from tewor_sim.io.timeseries.cells import read_values
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.gaps import absent_rows, between_spills
from tewor_sim.io.timeseries.reading import Reader, TableOptions
from tewor_sim.io.timeseries.series import Categories, Times, groups, listed, split_by
from tewor_sim.io.timeseries.times import TimeOptions, read_intervals, read_times, with_durations
from tewor_sim.io.timeseries.vocabulary import HEADINGS, meaning_of
from tewor_sim.io.units import FLOW
from tewor_sim.scenario.warnings import extreme_warning

_NOT_COUNTED = dict.fromkeys(("count", "missing", "min", "max"))


def inspect(path: str | os.PathLike[str], *, location: str | None = None) -> dict[str, Any]:
    """List what a file holds: its period, its step and its series.

    Parameters
    ----------
    path : str or path
        Another model's file (SOBEK .his, Delft-FEWS PI-XML, D-HYDRO .bc or .nc, SWMM .out or
        .inp), a rain file (KNMI, SOBEK .bui), or a table (CSV, .xlsx).
    location : str, optional
        Keeps one location of a model's file, or one station of a table.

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
    if not is_exchange_file(path) and (rain := describe_rain(path)) is not None:
        if location is not None:
            raise file_error(path, "all stations of a rain file are listed: leave `location` out")
        return {"file": str(path), "kind": "rain", **rain}
    content = Reader(path, TableOptions(), [name for n in HEADINGS.values() for name in n]).content
    if isinstance(content, Roles):
        return {"file": str(path), "kind": "table", **_of_table(content, location)}
    return {"file": str(path), "kind": "series", **_of_model(path, content, location)}


def _of_model(path: Path, file: SeriesFile, location: str | None) -> dict[str, Any]:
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


def _of_table(roles: Roles, location: str | None) -> dict[str, Any]:
    """A row for each column, but for each parameter and station of a column that holds several."""
    table, warnings = roles.table, list[str]()
    with_a_role, stations = roles.with_a_role(), roles.stations()
    numeric = [
        h for h in table.headings if h not in with_a_role and any(map(is_number, table.sample(h)))
    ]
    times = _times(roles, stations, warnings)
    if location is not None and location not in stations.names:
        mend = suggestion(location, filter(None, stations.names))
        raise file_error(table.path, printable(f"there is no location `{location}`: {mend}"))
    rows, offered = [], []
    for heading in table.headings:
        if heading not in numeric or (times and heading in times.columns):
            rows.append(_of_column(roles, heading))
            continue
        is_long = heading == roles.first("value") and bool(roles.first("parameter"))
        try:
            blocks = (
                long_blocks(roles, heading)
                if is_long
                else column_blocks(roles, heading, len(numeric) == 1)
            )
        except InputError as error:
            blocks = []
            warnings.append(error.problems[0].message)
        for block in blocks:
            for part in split_by(stations.codes[block.rows]):
                station = stations.names[stations.codes[block.rows[part[0]]]]
                if location in (None, station):
                    names = {"location": station} if len(stations.names) > 1 else {}
                    names |= {"parameter": block.names[0]} if is_long else {}
                    row = _of_block(roles, block._replace(rows=block.rows[part]), times, warnings)
                    rows.append({"column": heading, **names, **row})
                    offered += [rows[-1]] * (
                        row["min"] is not None and heading != table.headings[0]
                    )
    flows = [row for row in offered if FLOW.knows(row["unit"])]
    # Which of several columns is wanted, only the user knows.
    keys = {"column": "..."}
    if flows or len(offered) == 1:
        keys = {
            k: v
            for k, v in (flows or offered)[0].items()
            if k in ("column", "location", "parameter")
        }
    is_utc = bool(times and times.clock.zone)
    dates = (
        np.unique(_dates(times.seconds))
        if times and len(stations.names) > 1
        else np.sort(_dates(times.seconds if times else np.zeros(0)))
    )
    return {
        "format": "table",
        **_period(dates, is_utc),
        "time_zone": str(times.clock.zone) if times and is_utc else None,
        "time_columns": list(times.columns) if times else [],
        "series": rows,
        "scenario_line": _line(table.path, bool(flows), keys) if offered else None,
        "notes": list(table.notes),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _times(roles: Roles, stations: Categories, warnings: list[str]) -> Times | None:
    """Those of all rows, if they are dates."""
    rows = np.arange(len(roles.table))
    try:
        if len(stations.names) > 1 or roles.first("parameter") or not len(rows):
            series = groups(stations.codes, roles.categories(roles.first("parameter")).codes)
            times = read_times(roles, rows, series, TimeOptions(), []) if len(rows) else None
        else:
            times = read_intervals(roles, rows, TimeOptions(), [])
            if any(FLOW.knows(roles.table.unit(h) or "") for h in roles.table.headings):
                times = with_durations(roles, rows, times, [])
    except InputError as error:
        # Any table may be looked into, also one that is no time series.
        if any(map(roles.table.holds_dates, roles.table.headings)):
            warnings.append(str(error.problems[0]))
        return None
    return times if times and times.clock.is_dated else None


def _dates(seconds: Floats) -> Dates:
    return np.rint(seconds * 1e6).astype("M8[us]")


def _of_column(roles: Roles, heading: str) -> dict[str, Any]:
    table = roles.table
    row: dict[str, Any] = {"column": heading, "unit": table.unit(heading) or ""}
    if all(map(is_number, table.sample(heading))):
        with suppress(InputError):
            return row | _numbers(table.limited_numbers(heading, allow_blank=True)[0])
    row |= {"holds": "dates" if table.holds_dates(heading) else "text", **_NOT_COUNTED}
    with suppress(InputError):
        cells = roles.categories(heading)
        row |= {
            "count": len(table),
            "missing": int(cells.where([not n for n in cells.names]).sum()),
        }
    return row


def _numbers(values: Floats) -> dict[str, Any]:
    return {"holds": "nothing" if np.isnan(values).all() else "numbers", **_counts(values)}


def _of_block(
    roles: Roles, block: Block, times: Times | None, warnings: list[str]
) -> dict[str, Any]:
    meaning = meaning_of(block.label)
    try:
        read = read_values(roles, block._replace(quantity=meaning.substance if meaning else ""))
    except InputError:
        return _of_column(roles.only(block.rows), block.heading)
    row = {"unit": block.unit, **_numbers(read.values)}
    if read.left_out:
        row["left_out"] = ", ".join(f"{count} × {why}" for why, count in read.left_out.items())
    if not times or not FLOW.knows(block.unit):
        return row
    order = np.argsort(times.seconds[block.rows], kind="stable")
    seconds, values = times.seconds[block.rows][order], read.values[order]
    if times.ends is not None:
        edges = np.column_stack([seconds, seconds, *[times.ends[block.rows][order]] * 2]).ravel()
        return row | _volume(_dates(edges), np.outer(values, [0, 1, 1, 0]).ravel(), block.unit)
    is_absent = absent_rows(seconds, is_spill=False) | between_spills(seconds, values)
    if (is_absent & ((values[1:] != 0) | (values[:-1] != 0))).any():
        warnings.append(
            f"{listed(block.names[:1])} has stretches without rows, so no volume is given"
        )
        return row | {"volume_m3": None}
    return row | _volume(_dates(seconds), values, block.unit) if len(seconds) > 1 else row


def _period(times: Dates, is_utc: bool) -> dict[str, Any]:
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


def _volume(times: Dates, values: Floats, unit: str) -> dict[str, float | None]:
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
