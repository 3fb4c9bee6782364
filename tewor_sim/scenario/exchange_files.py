"""A series from another model's file, as the table that a scenario could have held itself."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from tewor_sim.errors import closest
from tewor_sim.io.exchange.points import Floats, as_points, thinned, usual_unit
from tewor_sim.io.exchange.series import SECOND, SeriesFile, Times, TimeSeries
from tewor_sim.io.text import printable
from tewor_sim.io.units import choose, shown
from tewor_sim.scenario import limits
from tewor_sim.scenario.gaps import MISSING
from tewor_sim.scenario.series import as_date

_ZONE = re.compile(r"(?:UTC|GMT)|(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::([0-5]\d))?", re.I)
_SHOWN = 12


def read_exchange(file: SeriesFile, options: dict[str, Any], key: str) -> dict[str, Any] | str:
    series = file.load([_number(file, options, key)])[0]
    source = f"{options['file']}, {series.parameter} at {series.location}"
    try:
        table = _as_table(series, options)
    except ValueError as error:
        raise ValueError(f"{printable(source)}: {error}") from None
    return table if isinstance(table, str) else {"source": source} | table


def _number(file: SeriesFile, options: dict[str, Any], key: str) -> int:
    """Which of the file's series is meant."""
    locations = list(dict.fromkeys(name.location for name in file.names))
    # One location needs no name. Nor does one parameter, if its unit will show it to be a flow.
    location = _pick("location", locations, options, may_omit=True)
    here = {name.parameter: k for k, name in enumerate(file.names) if name.location == location}
    with_units = {f"{name} ({file.names[k].unit})": name for name, k in here.items()}
    if options.get("parameter") in with_units:
        return here[with_units[options["parameter"]]]
    return here[_pick("parameter", list(here), options, may_omit=key == "flow")]


def _pick(what: str, names: Sequence[str], options: dict[str, Any], may_omit: bool) -> str:
    if what not in options and may_omit and len(names) == 1:
        return names[0]
    wanted: str = options.get(what, "").strip()
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted and (wanted in names or len(alike) == 1):
        return wanted if wanted in names else alike[0]
    listed = ", ".join(f"`{name}`" for name in names[:_SHOWN])
    if len(names) > _SHOWN:
        listed += f" and {len(names) - _SHOWN:,} more, which `tewor inspect` lists"
    cause = f"there is no {what} `{wanted}`" if wanted else f"add `{what}`"
    if wanted and (match := closest(wanted, names)):
        cause += f" (did you mean `{match}`?)"
    raise ValueError(printable(f"{options['file']}: {cause}: the file holds {listed}"))


def _as_table(series: TimeSeries, options: dict[str, Any]) -> dict[str, Any] | str:
    if series.doubt:
        raise ValueError(series.doubt)
    in_file = usual_unit(series.unit)[0]
    if not in_file:
        if "unit" not in options:
            raise ValueError('the file names no unit: add one, as in unit = "m3/s"')
        series = replace(series, unit=options["unit"])
    if np.isnan(series.values).all():
        raise ValueError("all values are missing: choose another series")
    if series.holds == "constant":
        if in_file and "unit" in options:
            raise ValueError(f"the file says {printable(in_file)}: leave `unit` out")
        unit, factor = usual_unit(series.unit)
        return f"{_directed(series.values * factor, options)[0]:.15g} {unit}"
    if len(series.times) < 2:
        raise ValueError("there is only one time: type its value into the scenario")
    times, values, unit = as_points(_interpolated(series, options))
    times, values = thinned(times, _filled(times, _directed(values, options), options))
    if len(times) > limits.SERIES_POINTS:
        raise ValueError(f"the series has over {limits.SERIES_POINTS:,} points: export fewer")
    table: dict[str, Any] = {"unit": unit}
    if in_file and "unit" in options:
        if usual_unit(series.unit)[1] != 1 or unit != in_file:
            raise ValueError(f"the file's {printable(series.unit)} is converted: leave `unit` out")
        table = {"unit": options["unit"], "source_unit": unit}
    if "repeat" in options:
        table["repeat"] = options["repeat"]
    listed = [value if value == value else MISSING for value in values.tolist()]
    return table | _times(times, series.is_utc, options) | {"values": listed}


def _interpolated(series: TimeSeries, options: dict[str, Any]) -> TimeSeries:
    if "interpolation" not in options:
        return series
    how = choose(options["interpolation"], dict.fromkeys(("linear", "block")), "interpolation")
    if series.holds != "instantaneous":
        raise ValueError("the file says how its values hold in time: leave `interpolation` out")
    return replace(series, holds="block") if how == "block" else series


def _directed(values: Floats, options: dict[str, Any]) -> Floats:
    if "direction" not in options:
        return values
    way = choose(options["direction"], dict.fromkeys(("positive", "negative")), "`direction`")
    return np.maximum(values if way == "positive" else -values, 0.0)


def _filled(times: Times, values: Floats, options: dict[str, Any]) -> Floats:
    if "gaps" not in options:
        return values
    if choose(options["gaps"], dict.fromkeys(("zero", "interpolate")), "`gaps`") == "zero":
        return np.nan_to_num(values)
    seconds, missing = (times - times[0]) / SECOND, np.isnan(values)
    # Before the first value and after the last there is nothing to join.
    joined = np.interp(seconds, seconds[~missing], values[~missing], np.nan, np.nan)
    return np.where(missing, joined, values)


def _times(times: Times, is_utc: bool, options: dict[str, Any]) -> dict[str, Any]:
    if "time_zone" in options:
        if is_utc:
            raise ValueError("the file names its own time zone: leave `time_zone` out")
        if not (zone := _ZONE.fullmatch(options["time_zone"].replace(" ", ""))):
            mend = 'give how far the model\'s clock is ahead of UTC, as in "+01:00"'
            raise ValueError(f"`time_zone` cannot be {shown(options['time_zone'])}: {mend}")
        ahead = 3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0)
        times, is_utc = times - (-ahead if zone[1] == "-" else ahead) * SECOND, True
    if "count_from" not in options:
        dates = times.tolist()
        if not isinstance(dates[0], datetime) or not isinstance(dates[-1], datetime):
            raise ValueError("the dates lie outside the years 1 to 9999: export the file again")
        return {"times": [date.replace(tzinfo=UTC) for date in dates] if is_utc else dates}
    origin = as_date(options["count_from"])
    if origin is None or bool(origin.tzinfo) != is_utc:
        example = f"{times[0]}{'Z' if is_utc else ''}".replace("T", " ")
        kind = "with a time zone" if is_utc else "without a time zone"
        raise ValueError(f"`count_from` must be a date {kind}, like the file's: write {example}")
    if is_utc:
        origin = origin.astimezone(UTC).replace(tzinfo=None)
    return {"times": ((times - np.datetime64(origin)) / SECOND).tolist(), "time_unit": "s"}
