"""Series that stand in a table or in another model's file.

Their points are copied into the scenario, so that it stands alone.
"""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import HOUR, SUBSTANCES
from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.dates import as_date
from tewor_sim.io.exchange.reading import is_exchange_file, open_series_file
from tewor_sim.io.exchange.series import (
    SECOND,
    Floats,
    SeriesFile,
    Times,
    TimeSeries,
    as_points,
    thinned,
    usual_unit,
)
from tewor_sim.io.text import printable
from tewor_sim.io.units import DURATION, choose, shown
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.series import MISSING
from tewor_sim.scenario.strict_table import Location, folded_keys, lookup, place_of, reasons
from tewor_sim.scenario.substances import declared

if TYPE_CHECKING:
    from tewor_sim.io.tables.table import Table

_ZONE = re.compile(r"(?:UTC|GMT)|(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::([0-5]\d))?", re.I)
_SHOWN = 12

_PASSED_ON = ("unit", "time_unit", "interpolation", "repeat")
_OF_TABLES = ("column", "time_column", "sheet", "decimal", "dates")
_OF_MODELS = ("location", "parameter", "time_zone", "count_from", "gaps", "direction")
FILE_KEYS = ("file", *_OF_TABLES, *_PASSED_ON, *_OF_MODELS)
_DATE_HEADINGS = ("date", "datum")
_TIME_HEADINGS = (
    *("time", "tijd", "tijdstip", "datetime", "datumtijd", "timestamp"),
    *("day", "days", "dag", "dagen", "hour", "hours", "uur", "uren", "minutes", "minuten"),
)
# The keys that can hold a series, in lower case, and the headings that their column may have.
HEADINGS: dict[str, tuple[str, ...]] = {
    **{name.lower(): (name,) for name in SUBSTANCES},
    **{name.lower(): (name,) for name in COEFFICIENTS if COEFFICIENTS[name].varies_in_time},
    "o2": ("O2", "oxygen", "zuurstof"),
    "nh4": ("NH4", "NH4-N", "ammonium"),
    "flow": ("flow", "Q", "discharge", "debiet", "afvoer"),
    "temperature": ("temperature", "temp", "temperatuur", "watertemperatuur"),
    "chloride": ("chloride", "Cl"),
    "wind": ("wind", "wind speed", "windsnelheid"),
    "level": ("level", "water level", "peil", "waterpeil", "waterstand"),
    "rain": ("rain", "precipitation", "regen", "neerslag"),
    "evaporation": ("evaporation", "verdamping"),
    "seepage": ("seepage", "kwel"),
}


def file_references(
    value: Any, names: Container[str], location: Location = ()
) -> Iterator[tuple[dict[str, Any], str, Location]]:
    """Each table that has `{ file = ... }` under one of `names`, with that key and its place."""
    if isinstance(value, dict):
        for key, item in list(value.items()):
            if key.strip().casefold() in names and lookup(item, "file") is not None:
                yield value, key, (*location, key)
            else:
                yield from file_references(item, names, (*location, key))
    elif isinstance(value, list) and len(location) == 1:
        for row, item in enumerate(value):
            yield from file_references(item, names, (*location, row))


def embed_files(document: dict[str, Any], folder: Path) -> list[Problem]:
    """Replace each `{ file = ... }` in `document` by its points; return what went wrong."""
    problems: list[Problem] = []
    names = {*HEADINGS, *(name.casefold() for name in declared(document))}
    # Many overflows may name one file, and opening it may take a run of SWMM.
    open_once = cache(open_series_file)
    for table, key, location in file_references(document, names):
        try:
            options = folded_keys(table[key], FILE_KEYS)
            table[key] = _read_file(options, folder, key.strip().casefold(), open_once)
        except ValueError as error:
            place = place_of(location, document)
            problems.extend(Problem(reason, place) for reason in reasons(error))
    return problems


def _read_file(
    options: dict[str, Any], folder: Path, key: str, open_file: Callable[[Path], SeriesFile]
) -> dict[str, Any] | str:
    if "count_from" in options:
        options["count_from"] = str(options["count_from"])
    check_options(options)
    path = folder / options["file"].replace("\\", "/")
    of_model = is_exchange_file(path)
    strangers = (*_OF_TABLES, "time_unit") if of_model else _OF_MODELS
    if unfit := [name for name in strangers if name in options]:
        kind = "a table" if of_model else "a .his, PI-XML, .bc or SWMM file"
        choice = "`location` and `parameter` choose" if of_model else "`column` chooses"
        raise ValueError(f"`{unfit[0]}` is for {kind}: leave it out; here {choice} the series")
    if of_model:
        return _read_model_file(open_file(path), options, key)
    return _read_table(options, path, key)


def _read_table(options: dict[str, Any], path: Path, key: str) -> dict[str, Any]:
    from tewor_sim.io.tables.table import read_table

    table = read_table(
        path,
        expect=[
            *(options[name] for name in ("column", "time_column") if name in options),
            *_DATE_HEADINGS,
            *_TIME_HEADINGS,
        ],
        sheet=options.get("sheet"),
        decimal=options.get("decimal"),
        dates=options.get("dates"),
    )
    time_columns = _time_columns(table, options.get("time_column"))
    column = _value_column(table, options.get("column"), time_columns, key)
    series = {name: options[name] for name in _PASSED_ON if name in options}
    series["source"] = f"{options['file']}, column {column}"
    if unit := table.unit(column):
        series["source_unit" if "unit" in series else "unit"] = unit
    return (
        series
        | _table_times(table, time_columns, options)
        | {"values": table.numbers(column).tolist()}
    )


def check_options(options: dict[str, Any]) -> None:
    if others := [key for key, value in options.items() if not isinstance(value, str)]:
        raise InputError(*(f"`{key}` must be text: put it in quotes" for key in others))
    # In double quotes, the \t of "data\temp.csv" is a tab.
    if any(character < " " for character in options["file"]):
        raise ValueError("write the path with / in place of \\, or put it in 'single quotes'")
    for key, choices in (("decimal", (",", ".")), ("dates", ("day-first", "month-first"))):
        if key in options:
            options[key] = choose(options[key], choices, f"`{key}`")


def _time_columns(table: "Table", wanted: str | None) -> list[str]:
    """The column of times, or a column of dates and one of times of day."""
    if wanted:
        return [table.require(wanted)]
    date, time = table.find(*_DATE_HEADINGS), table.find(*_TIME_HEADINGS)
    if date and time and not table.holds_dates(time):
        return [date, time]
    return [time or date or table.headings[0]]


def _value_column(table: "Table", wanted: str | None, time_columns: list[str], key: str) -> str:
    if wanted:
        return table.require(wanted)
    others = [heading for heading in table.headings if heading not in time_columns]
    if (named := table.find(*HEADINGS.get(key, (key,)))) in others:
        return named
    mend = f"which column holds the values? Add `column`: {suggestion('', others)}"
    if not others:
        mend = "there is no column of values beside the times: add one"
    elif len(others) == 1:
        if not any(table.find(*headings) == others[0] for headings in HEADINGS.values()):
            return others[0]
        mend = f'`{others[0]}` names another quantity: if it is meant, add column = "{others[0]}"'
    raise InputError(mend).in_file(table.path)


def _table_times(table: "Table", columns: list[str], options: dict[str, Any]) -> dict[str, Any]:
    heading = columns[0]
    if table.holds_dates(heading):
        dates = table.dates(*columns).tolist()
        zone = UTC if table.has_time_zone(*columns) else None
        return {"times": [date.replace(tzinfo=zone) for date in dates]}
    in_file = table.unit(heading) or (heading if heading.lower() in DURATION.other_units else None)
    if (seconds := table.clock_durations(heading)) is not None:
        stated = options.get("time_unit", in_file) or "h"
        if stated.lower() == "mm:ss" or (
            DURATION.knows(stated) and DURATION.factor(stated) != HOUR
        ):
            message = f"column `{heading}` is in {stated}, but 1:30 is read as h:mm: give numbers"
            raise InputError(message).in_file(table.path)
        return {"times": seconds.tolist(), "time_unit": "s"}

    unit = options.get("time_unit", in_file)
    if unit is None:
        message = (
            f'column `{heading}` has no unit: head it `{heading} (h)`, or add time_unit = "h"; '
            "if these are Excel's date numbers, format the cells as dates"
        )
        raise InputError(message).in_file(table.path)
    if in_file and DURATION.knows(in_file) and DURATION.factor(in_file) != DURATION.factor(unit):
        message = f"column `{heading}` is in {in_file}, not {unit}: leave `time_unit` out"
        raise InputError(message).in_file(table.path)
    return {"times": table.numbers(heading).tolist(), "time_unit": unit}


def _read_model_file(file: SeriesFile, options: dict[str, Any], key: str) -> dict[str, Any] | str:
    series = file.load([_series_number(file, options, key)])[0]
    source = f"{options['file']}, {series.parameter} at {series.location}"
    try:
        table = _as_table(series, options)
    except ValueError as error:
        raise ValueError(f"{printable(source)}: {error}") from None
    return table if isinstance(table, str) else {"source": source} | table


def _series_number(file: SeriesFile, options: dict[str, Any], key: str) -> int:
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
    return table | _model_times(times, series.is_utc, options) | {"values": listed}


def _interpolated(series: TimeSeries, options: dict[str, Any]) -> TimeSeries:
    if "interpolation" not in options:
        return series
    how = choose(options["interpolation"], ("linear", "block"), "interpolation")
    if series.holds != "instantaneous":
        raise ValueError("the file says how its values hold in time: leave `interpolation` out")
    return replace(series, holds="block") if how == "block" else series


def _directed(values: Floats, options: dict[str, Any]) -> Floats:
    if "direction" not in options:
        return values
    way = choose(options["direction"], ("positive", "negative"), "`direction`")
    return np.maximum(values if way == "positive" else -values, 0.0)


def _filled(times: Times, values: Floats, options: dict[str, Any]) -> Floats:
    if "gaps" not in options:
        return values
    if choose(options["gaps"], ("zero", "interpolate"), "`gaps`") == "zero":
        return np.nan_to_num(values)
    seconds, missing = (times - times[0]) / SECOND, np.isnan(values)
    # Before the first value and after the last there is nothing to join.
    joined = np.interp(seconds, seconds[~missing], values[~missing], np.nan, np.nan)
    return np.where(missing, joined, values)


def _model_times(times: Times, is_utc: bool, options: dict[str, Any]) -> dict[str, Any]:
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
