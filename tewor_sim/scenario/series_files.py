"""Series that stand in a file. They are copied into the scenario, so that it stands alone."""

from collections.abc import Callable, Container, Iterator
from datetime import UTC
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tewor_sim.constants import HOUR, SUBSTANCES
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.exchange.reading import is_exchange_file, open_series_file
from tewor_sim.io.exchange.series import SeriesFile
from tewor_sim.io.units import DURATION, choose
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.exchange_files import read_exchange
from tewor_sim.scenario.mistakes import reasons
from tewor_sim.scenario.strict_table import Location, folded_keys, lookup, place_of
from tewor_sim.scenario.substances import declared

if TYPE_CHECKING:
    from tewor_sim.io.tables.table import Table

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
    **{name.lower(): (name,) for name, own in COEFFICIENTS.items() if own.varies_in_time},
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
            table[key] = _read(options, folder, key.strip().casefold(), open_once)
        except ValueError as error:
            place = place_of(location, document)
            problems.extend(Problem(reason, place) for reason in reasons(error))
    return problems


def _read(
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
        return read_exchange(open_file(path), options, key)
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
        series | _times(table, time_columns, options) | {"values": table.numbers(column).tolist()}
    )


def check_options(options: dict[str, Any]) -> None:
    if others := [key for key, value in options.items() if not isinstance(value, str)]:
        raise InputError(*(f"`{key}` must be text: put it in quotes" for key in others))
    # In double quotes, the \t of "data\temp.csv" is a tab.
    if any(character < " " for character in options["file"]):
        raise ValueError("write the path with / in place of \\, or put it in 'single quotes'")
    for key, choices in (("decimal", (",", ".")), ("dates", ("day-first", "month-first"))):
        if key in options:
            options[key] = choose(options[key], dict.fromkeys(choices), f"`{key}`")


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


def _times(table: "Table", columns: list[str], options: dict[str, Any]) -> dict[str, Any]:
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
