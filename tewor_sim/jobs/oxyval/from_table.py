"""Reading waters from a CSV or .xlsx table with a row for each, a column at a time."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.jobs.oxyval.entries import (
    WRONG,
    Caution,
    Entries,
    Filled,
    collector_paused,
    read_value,
)
from tewor_sim.jobs.oxyval.keys import (
    QUANTITIES,
    REQUIRED,
    WATER_KEYS,
    Key,
    UnknownKey,
    find_key,
    way_of,
)
from tewor_sim.language import say
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.strict_table import MOST_MISTAKES
from tewor_sim.scenario.thousands import doubtful_digits

Value = TypeVar("Value")
_EXPECTED = [name for key in WATER_KEYS.values() for name in (key.name, *key.dutch)]
_COUNTS = ("aantal", "number")
# Columns that are the user's own, such as a remark or a code from the GIS.
_NOTE = re.compile(r"(notes?|remarks?|opmerking(en)?)(\..*)?", re.I)


@collector_paused()
def read_rows(path: Path, sheet: str | None, decimal: DecimalMark | None) -> Entries:
    table = read_table(path, expect=_EXPECTED, sheet=sheet, decimal=decimal)
    entries = Entries([""] * len(table), table.place)
    keys, guessed = _keys_of(table, entries.problems)
    given = {key.name for key in keys.values()} | guessed
    for name in ("name", *REQUIRED):
        if name not in given:
            entries.problems.append(Problem(f"there is no column `{name}`: add it"))
            guessed.add(name)

    columns: dict[str, Floats] = {}
    headings: dict[str, str] = {}
    # The names come first, as `upstream` refers to them.
    for heading, key in sorted(keys.items(), key=lambda item: item[1].name != "name"):
        try:
            for name, values in _read_column(table, heading, key, entries):
                if headings.setdefault(name, heading) != heading:
                    raise InputError(
                        f"the columns `{headings[name]}` and `{heading}` stand for the same: "
                        "remove one"
                    )
                columns[name] = values
        except InputError as error:
            entries.problems += error.problems
            guessed.add(key.name)
        except ValueError as error:
            entries.problems.append(Problem(str(error), f"column `{heading}`"))
            guessed.add(key.name)
    for name in guessed:
        columns.setdefault(name, np.full(len(table), WRONG))
    for name, values in columns.items():
        if len(rows := np.flatnonzero(~np.isnan(values))):
            entries.numbers[name] = Filled(rows, values[rows])
    return entries


def _keys_of(table: Table, problems: list[Problem]) -> tuple[dict[str, Key], set[str]]:
    """The key of each heading, and the keys that misspelt headings probably stand for."""
    keys, guessed = {}, set()
    for heading in table.headings:
        if _NOTE.fullmatch(heading):
            continue
        try:
            keys[heading] = find_key(_without_unit(table, heading))
        except UnknownKey as error:
            keep = "" if error.meant else f"; to keep it as a note, call it `note.{heading}`"
            problems.append(Problem(f"unknown column `{heading}`: {error}{keep}"))
            guessed |= {error.meant.name} if error.meant else set()
    return keys, guessed


def _without_unit(table: Table, heading: str) -> str:
    """Headings that differ only in their unit come with it."""
    unit = table.unit(heading)
    ending = rf"( ?[(\[] ?|,? (in )?){re.escape(unit or '')} ?[)\]]?$"
    return re.sub(ending, "", heading) if unit else heading


def _read_column(
    table: Table, heading: str, key: Key, entries: Entries
) -> Iterator[tuple[str, Floats]]:
    """The column's numbers under their key, with NaN for a blank. Names go into `entries`."""
    unit = table.unit(heading)
    if unit == "-" or (unit in _COUNTS and not key.quantity.unit):
        unit = None
    if key.name in ("name", "upstream", "supply_type") or key.choices:
        if unit:
            key.quantity.factor(unit)
    elif unit or key.name != "supply":
        name = way_of(unit) if unit and key.name == "supply" else key.name
        yield name, _numbers(table, heading, key, name, unit, entries)
        return
    blank = np.full(len(table), np.nan)
    if key.name == "name":
        yield key.name, blank
        names = _each(table, heading, entries, read_name, "")
        entries.names = [name or "" for name in names]
        unnamed = (row for row, name in enumerate(names) if name is None)
        entries.refuse(unnamed, "`name` is missing: add it")
    elif key.name == "upstream":
        yield key.name, blank
        known = set(entries.names)
        above = _each(table, heading, entries, lambda text: _names_in(text, known), [""])
        entries.upstream = {row: names for row, names in enumerate(above) if names}
    else:
        cells = _each(table, heading, entries, lambda t: _read_text(key, t), (key.name, WRONG))
        by_name: dict[str, Floats] = defaultdict(blank.copy)
        for row, cell in enumerate(cells):
            if cell:
                by_name[cell[0]][row] = cell[1]
        yield from by_name.items()


def _names_in(text: str, known: set[str]) -> list[str]:
    whole = read_name(text)
    return [whole] if whole in known else [read_name(part) for part in re.split("[;|]", text)]


def _read_text(key: Key, text: str) -> tuple[str, float]:
    if digits := doubtful_digits(text):
        raise ValueError(
            f"{digits} could be {digits.replace('.', '')} or a decimal number: leave the point "
            "out, or put the unit in the heading"
        )
    return read_value(key, text)


def _each(
    table: Table, heading: str, entries: Entries, read: Callable[[str], Value], wrong: Value
) -> list[Value | None]:
    """Each different text is read once. A blank gives None."""
    texts = table.texts(heading)
    values: dict[str, Value | None] = {"": None}
    reasons = {}
    for text in set(texts) - {""}:
        try:
            values[text] = read(text)
        except ValueError as error:
            values[text], reasons[text] = wrong, str(error)
    if reasons:
        bad = [row for row, text in enumerate(texts) if text in reasons]
        entries.refuse(bad, lambda row: f"column `{heading}`: {reasons[texts[row]]}")
    return [values[text] for text in texts]


def _numbers(
    table: Table, heading: str, key: Key, name: str, unit: str | None, entries: Entries
) -> Floats:
    quantity = QUANTITIES.get(name, key.quantity)
    factor = quantity.factor(unit) if unit else 1.0
    if name.startswith("measured_"):
        written, limited = table.limited_numbers(heading, allow_blank=True)
        text = say("`{name}` is under its detection limit, and is shown at that limit", name=name)
        entries.cautions.append(Caution(np.flatnonzero(limited), lambda _: text))
    else:
        written = table.numbers(heading, allow_blank=True)
    values = written * factor
    bad = np.flatnonzero((values < quantity.lowest) | (values > quantity.highest))
    reasons = {}
    for row in bad[:MOST_MISTAKES]:
        try:
            quantity.read(float(written[row]), unit)
        except ValueError as error:
            reasons[row] = f"column `{heading}`: {error}"
    entries.refuse(bad, reasons.__getitem__)
    values[bad] = WRONG
    return values
