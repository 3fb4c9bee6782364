"""Series that stand in a table or in another model's file.

Their points are copied into the scenario, so that it stands alone.
"""

from collections.abc import Callable, Container, Iterator
from copy import deepcopy
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import as_date
from tewor_sim.io.exchange.reading import is_exchange_file, open_series_file
from tewor_sim.io.exchange.series import SeriesFile
from tewor_sim.io.quality import DOUBTFUL
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries import vocabulary
from tewor_sim.io.timeseries.account import Account, account_of, is_account
from tewor_sim.io.timeseries.choosing import Wanted
from tewor_sim.io.timeseries.reading import Reader, TableOptions
from tewor_sim.io.timeseries.times import TimeOptions
from tewor_sim.io.timeseries.zones import read_zone
from tewor_sim.io.units import choose
from tewor_sim.language import kind_of, prefixed
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.series import ACCOUNT, DOUBTS
from tewor_sim.scenario.series_points import as_scenario_series
from tewor_sim.scenario.strict_table import (
    Location,
    folded_keys,
    leniently,
    lookup,
    place_of,
    reasons,
)
from tewor_sim.scenario.substances import declared

_OF_TABLES = ("column", "time_column", "sheet", "decimal", "dates", "time_unit")
FILE_KEYS = (
    *("file", *_OF_TABLES, "unit", "interpolation", "repeat"),
    *("location", "parameter", "time_zone", "count_from", "gaps", "direction"),
)
_FURTHER = {
    "ph": ("pH", "zuurgraad"),
    "light": ("light", "radiation", "global radiation", "licht", "straling", "globale straling"),
}
# The keys that can hold a series, in lower case, and the headings that their column may have.
HEADINGS = vocabulary.HEADINGS | {
    **_FURTHER,
    **{name.lower(): (name,) for name in COEFFICIENTS if COEFFICIENTS[name].varies_in_time},
}


class _Constant(str):
    """The text of a constant in a .bc file, which remembers what was taken until it is saved."""

    account: Account


def _entry(item: Any, marker: str) -> Any:
    if isinstance(item, _Constant) and marker == ACCOUNT:
        return item.account
    return lookup(item, marker)


def file_references(
    value: Any, names: Container[str], location: Location = (), marker: str = "file"
) -> Iterator[tuple[dict[str, Any], str, Location]]:
    """Each table that has `{ file = ... }` under one of `names`, with that key and its place."""
    if isinstance(value, dict):
        for key, item in [pair for pair in value.items() if type(pair[1]) not in (str, float)]:
            if key.strip().casefold() in names and _entry(item, marker) is not None:
                yield value, key, (*location, key)
            else:
                yield from file_references(item, names, (*location, key), marker)
    elif isinstance(value, list) and (len(location) == 1 or str(location[-1]).lower() == "stages"):
        for row, item in enumerate(value):
            yield from file_references(item, names, (*location, row), marker)


def _series_keys(document: dict[str, Any]) -> set[str]:
    return {*HEADINGS, *(name.casefold() for name in declared(document))}


def embed_files(document: dict[str, Any], folder: Path) -> list[Problem]:
    """Replace each `{ file = ... }` in `document` by its points; return what went wrong."""
    problems: list[Problem] = []
    start = leniently(as_date, lookup(lookup(document, "time"), "start"))
    # Many overflows may name one file, and opening it may take a run of SWMM.
    open_once = cache(open_series_file)
    for table, key, location in file_references(document, _series_keys(document)):
        try:
            options, quantity = folded_keys(table[key], FILE_KEYS), key.strip().casefold()
            is_spill = quantity == "flow" and str(location[0]).strip().casefold() == "overflow"
            table[key] = _read_file(options, folder, quantity, is_spill, start, open_once)
        except ValueError as error:
            place = place_of(location, document)
            problems.extend(Problem(reason, place) for reason in reasons(error))
    return problems


def accounts_in(document: dict[str, Any]) -> list[Account]:
    """What was taken from each file, once `embed_files` has read them in."""
    accounts = []
    for table, key, location in file_references(document, _series_keys(document), (), ACCOUNT):
        account = _entry(table[key], ACCOUNT)
        # A copy that was edited by hand may have lost some of it.
        if is_account(account):
            accounts.append(deepcopy(account) | {"used_for": str(place_of(location, document))})
    return accounts


def doubts_in(document: dict[str, Any]) -> Iterator[str]:
    """The warnings about the values that were read from files."""
    for table, key, location in file_references(document, _series_keys(document), (), DOUBTS):
        if isinstance(doubts := lookup(table[key], DOUBTS), list):
            place = place_of(location, document)
            yield from (prefixed(place, doubt) for doubt in doubts if isinstance(doubt, str))


def _read_file(
    options: dict[str, Any],
    folder: Path,
    quantity: str,
    is_spill: bool,
    start: datetime | None,
    open_model: Callable[[Path], SeriesFile],
) -> dict[str, Any] | str:
    if "count_from" in options:
        options["count_from"] = str(options["count_from"])
    check_options(options)
    path = folder / options["file"].replace("\\", "/")
    if is_exchange_file(path) and (unfit := [name for name in _OF_TABLES if name in options]):
        mend = "leave it out; here `location` and `parameter` choose the series"
        raise ValueError(f"`{unfit[0]}` is for a table: {mend}")
    try:
        zone = read_zone(options["time_zone"]) if "time_zone" in options else None
    except InputError as error:
        raise ValueError(f"`time_zone`: {error.problems[0].message}") from None
    wanted = Wanted(
        quantity,
        options.get("column"),
        options.get("parameter"),
        options.get("location"),
        _FURTHER.get(quantity, ()),
    )
    columns = {"time": options["time_column"]} if "time_column" in options else {}
    reading = TableOptions(
        options.get("sheet"), options.get("decimal"), options.get("dates"), columns
    )
    reader = Reader(path, reading, filter(None, [wanted.column]), open_model)
    series = reader.one(wanted, TimeOptions(zone, options.get("time_unit"), of_scenario=True))

    source = f"{options['file']}, column {series.name}"
    if series.of_model:
        source = f"{options['file']}, {series.name} at {series.of_model.location}"
    notes = list(series.assumed)
    try:
        table = as_scenario_series(series, options, is_spill, start, notes)
    except InputError:
        raise
    except ValueError as error:
        raise ValueError(f"{printable(source)}: {error}") from None
    account = account_of(series, notes, options.get("unit")) | {"file": printable(options["file"])}
    if isinstance(table, str):
        constant = _Constant(table)
        constant.account = account
        return constant
    if doubts := [note for note in notes if kind_of(note) == DOUBTFUL]:
        table[DOUBTS] = doubts
    return {"source": source, **table, ACCOUNT: account}


def check_options(options: dict[str, Any]) -> None:
    if others := [key for key, value in options.items() if not isinstance(value, str)]:
        raise InputError(*(f"`{key}` must be text: put it in quotes" for key in others))
    # In double quotes, the \t of "data\temp.csv" is a tab.
    if any(character < " " for character in options["file"]):
        raise ValueError("write the path with / in place of \\, or put it in 'single quotes'")
    for key, choices in (("decimal", (",", ".")), ("dates", ("day-first", "month-first"))):
        if key in options:
            options[key] = choose(options[key], choices, f"`{key}`")
