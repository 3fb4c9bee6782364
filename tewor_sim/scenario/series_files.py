"""Series that stand in a file. They are copied into the scenario, so that it stands alone."""

from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.scenario.strict_table import Location, lookup, place_of
from tewor_sim.scenario.units import DURATION, choose

if TYPE_CHECKING:
    from tewor_sim.formats.table import Table

_PASSED_ON = ("unit", "time_unit", "interpolation", "repeat")
FILE_KEYS = ("file", "column", "time_column", "sheet", "decimal", "dates", *_PASSED_ON)
_DATE_HEADINGS = ("date", "datum")
_TIME_HEADINGS = (
    *("time", "tijd", "tijdstip", "datetime", "datumtijd", "timestamp"),
    *("day", "days", "dag", "dagen", "hour", "hours", "uur", "uren", "minutes", "minuten"),
)


def embed_files(document: dict[str, Any], folder: Path) -> list[Problem]:
    """Replace each `{ file = ... }` in `document` by its points; return what went wrong."""
    problems: list[Problem] = []

    def visit(parent: Any, key: str | int, location: Location) -> None:
        value = parent[key]
        if lookup(value, "file") is not None and isinstance(key, str) and len(location) > 1:
            try:
                parent[key] = _read({k.casefold(): v for k, v in value.items()}, folder, key)
            except ValueError as error:
                reasons = error.problems if isinstance(error, InputError) else [error]
                problems.extend(Problem(str(why), place_of(location, document)) for why in reasons)
        elif isinstance(value, dict) or (isinstance(value, list) and len(location) == 1):
            for inner in value if isinstance(value, dict) else range(len(value)):
                visit(value, inner, (*location, inner))

    for section in document:
        visit(document, section, (section,))
    return problems


def _read(options: dict[str, Any], folder: Path, key: str) -> dict[str, Any]:
    from tewor_sim.formats.table import read_table

    _check_options(options)
    table = read_table(
        folder / options["file"].replace("\\", "/"),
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


def _check_options(options: dict[str, Any]) -> None:
    mistakes = [
        f"`{key}` must be text: put it in quotes"
        if key in FILE_KEYS
        else f"unknown key `{key}`: {suggestion(key, FILE_KEYS)}"
        for key, value in options.items()
        if key not in FILE_KEYS or not isinstance(value, str)
    ]
    if mistakes:
        raise InputError(*mistakes)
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
    if len(others) == 1:
        return others[0]
    if named := table.find(key):
        return named
    raise InputError(
        Problem(f"which column holds the values? Add `column`: {suggestion('', others)}")
    ).in_file(table.path)


def _times(table: "Table", columns: list[str], options: dict[str, Any]) -> dict[str, Any]:
    heading = columns[0]
    if table.holds_dates(heading):
        dates = table.dates(*columns).tolist()
        zone = UTC if table.has_time_zone(*columns) else None
        return {"times": [date.replace(tzinfo=zone) for date in dates]}
    if (seconds := table.clock_durations(heading)) is not None:
        return {"times": seconds.tolist(), "time_unit": "s"}

    in_file = table.unit(heading) or (heading if heading.lower() in DURATION.other_units else None)
    unit = options.get("time_unit", in_file)
    if unit is None:
        message = f'column `{heading}` has no unit: head it `{heading} (h)`, or add time_unit = "h"'
        raise InputError(message).in_file(table.path)
    if in_file and DURATION.factor(in_file) != DURATION.factor(unit):
        message = f"column `{heading}` is in {in_file}, not {unit}: leave `time_unit` out"
        raise InputError(message).in_file(table.path)
    return {"times": table.numbers(heading).tolist(), "time_unit": unit}
