"""Reading waters from a table or from TOML, into one array for each key.

A table is read a column at a time, as it may hold 100,000 waters. A TOML file is read under the
same keys, so it accepts the same spellings and tells the same mistakes.
"""

import gc
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.errors import InputError, Problem, ProblemKind, closest, suggestion
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.units import doubtful_digits, thousands_warning
from tewor_sim.jobs.oxyval.keys import (
    AMOUNT_KEYS,
    OVAL,
    QUANTITIES,
    RECTANGLE,
    REQUIRED,
    WATER_KEYS,
    Key,
    UnknownKey,
    find_key,
    supply_way,
)
from tewor_sim.language import say
from tewor_sim.scenario.document import format_problems, plain
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.loads import SOURCES
from tewor_sim.scenario.source_tables import embed_rain_surplus
from tewor_sim.scenario.strict_table import MOST_MISTAKES, leniently, lookup

# Stands for a value whose mistake has been told, so that it is not also reported as missing.
WRONG = math.inf
_NO_ROWS = np.empty(0, dtype=np.int64)
Value = TypeVar("Value")
_HEADINGS = [name for key in WATER_KEYS.values() for name in (key.name, *key.dutch)]
_COUNT_UNITS = ("aantal", "number")
# Columns that are the user's own, such as a remark or a code from the GIS.
_NOTE = re.compile(r"(notes?|remarks?|opmerking(en)?)(\..*)?", re.I)
_SECTIONS = ("format", "water", "figures")
# Where thousands are a likely size.
_LARGE_KEYS = frozenset({"length", "area", "chloride", "supply", *AMOUNT_KEYS})


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and searching them anyway makes each cost more as a table grows."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class Filled(NamedTuple):
    """The waters that give a key, in rising order, and their values."""

    rows: Indices
    values: Floats


class RowWarning(NamedTuple):
    """What can be computed for these waters, but may not be meant."""

    rows: Indices
    # The words, or what gives them for one row.
    text: Callable[[int], str] | str

    def about(self, row: int) -> str:
        return self.text if isinstance(self.text, str) else self.text(row)


@dataclass
class Entries:
    """What the user entered, by key: the form that TOML and tables share."""

    # An empty name is one in error.
    names: list[str]
    # Where a water stands in the file.
    place: Callable[[int], str]
    numbers: dict[str, Filled] = field(default_factory=dict)
    upstream: dict[int, list[str]] = field(default_factory=dict)
    # The figures for all waters.
    general: dict[str, float] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[RowWarning] = field(default_factory=list)

    def rows(self, keys: Iterable[str]) -> Indices:
        """The waters that give any of the keys."""
        given = [self.numbers[key].rows for key in keys if key in self.numbers]
        return np.unique(np.concatenate([_NO_ROWS, *given]))

    def values(self, key: str, default: float | None = None, rows: Indices | None = None) -> Floats:
        """For `rows`, or for all waters; NaN where there is neither a value nor a default."""
        fallback = self.general.get(key, math.nan if default is None else default)
        values = np.full(len(self.names) if rows is None else len(rows), fallback)
        if (filled := self.numbers.get(key)) is None:
            return values
        if rows is None:
            values[filled.rows] = filled.values
            return values
        at = np.searchsorted(filled.rows, rows).clip(max=len(filled.rows) - 1)
        return np.where(filled.rows[at] == rows, filled.values[at], values)

    def refuse(
        self,
        rows: Iterable[int],
        message: Callable[[int], str] | str,
        kind: ProblemKind = "invalid",
    ) -> None:
        """One kind of mistake in many waters: the first few, and a count of the rest."""
        rows = list(rows)
        for row in rows[:MOST_MISTAKES]:
            text = message if isinstance(message, str) else message(row)
            self.problems.append(Problem(text, self.place(row), kind=kind))
        if len(rows) > MOST_MISTAKES:
            more = f"and {len(rows) - MOST_MISTAKES} more like the last"
            self.problems.append(Problem(more, kind=kind))

    @cached_property
    def users(self) -> dict[str, Indices]:
        """For each built-in source, the waters that have some of it."""
        return {
            name: np.flatnonzero(sum(self.values(key, 0.0) for key in source.amounts))
            for name, source in SOURCES.items()
        }

    @cached_property
    def custom_sources(self) -> list[str]:
        """The names of the sources that the user defines under `own`."""
        keys = (key for key in self.numbers if key.startswith("own."))
        return list(dict.fromkeys(key.removeprefix("own.").rpartition(".")[0] for key in keys))

    def outline(self) -> tuple[Floats, Floats]:
        """The area (m²) and the length of bank (m) that follow from length, width and shape."""
        a, b = self.values("length"), self.values("width")
        oval = self.values("shape", RECTANGLE) == OVAL
        # Ramanujan's perimeter of an ellipse.
        around = np.pi / 2 * (3 * (a + b) - np.sqrt((3 * a + b) * (a + 3 * b)))
        return a * b * np.where(oval, np.pi / 4, 1), np.where(oval, around, 2 * (a + b))


@collector_paused()
def read_rows(path: Path, sheet: str | None, decimal: DecimalMark | None) -> Entries:
    table = read_table(path, expect=_HEADINGS, sheet=sheet, decimal=decimal)
    entries = Entries([""] * len(table), table.place)
    keys, guessed = _keys_of(table, entries.problems)
    given = {key.name for key in keys.values()} | guessed
    for name in ("name", *REQUIRED):
        if name not in given:
            entries.problems.append(Problem(f"there is no column `{name}`: add it", kind="missing"))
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
            problems.append(Problem(f"unknown column `{heading}`: {error}{keep}", kind="unknown"))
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
    if unit == "-" or (unit in _COUNT_UNITS and not key.quantity.unit):
        unit = None
    if key.name in ("name", "upstream", "supply_type") or key.choices:
        if unit:
            key.quantity.factor(unit)
    elif (unit or key.name != "supply") and not _has_percent_signs(table, heading, key, unit):
        name = supply_way(unit) if unit and key.name == "supply" else key.name
        yield name, _read_numbers(table, heading, key, name, unit, entries)
        return
    blank = np.full(len(table), np.nan)
    if key.name == "name":
        yield key.name, blank
        names = _read_cells(table, heading, entries, read_name, "")
        entries.names = [name or "" for name in names]
        unnamed = (row for row, name in enumerate(names) if name is None)
        entries.refuse(unnamed, "`name` is missing: add it", "missing")
    elif key.name == "upstream":
        yield key.name, blank
        known = set(entries.names)
        above = _read_cells(table, heading, entries, lambda text: _names_in(text, known), [""])
        entries.upstream = {row: names for row, names in enumerate(above) if names}
    else:
        cells = _read_cells(
            table, heading, entries, lambda t: _read_cell(key, t), (key.name, WRONG)
        )
        by_name: dict[str, Floats] = defaultdict(blank.copy)
        for row, cell in enumerate(cells):
            if cell:
                by_name[cell[0]][row] = cell[1]
        yield from by_name.items()


def _has_percent_signs(table: Table, heading: str, key: Key, unit: str | None) -> bool:
    """Whether the cells carry their own `%`, as Excel shows a share. Under a unit, all must."""
    if not key.quantity.knows("%"):
        return False
    signs = {text.endswith("%") for text in set(table.texts(heading)) if text}
    return signs == {True} or (True in signs and not unit)


def _names_in(text: str, known: set[str]) -> list[str]:
    whole = read_name(text)
    return [whole] if whole in known else [read_name(part) for part in re.split("[;|]", text)]


def _read_cell(key: Key, text: str) -> tuple[str, float]:
    if digits := doubtful_digits(text):
        raise ValueError(
            f"{digits} could be {digits.replace('.', '')} or a decimal number: leave the point "
            "out, or put the unit in the heading"
        )
    return key.read(text)


def _read_cells(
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


def _read_numbers(
    table: Table, heading: str, key: Key, name: str, unit: str | None, entries: Entries
) -> Floats:
    quantity = QUANTITIES.get(name, key.quantity)
    factor = quantity.factor(unit) if unit else 1.0
    if name.startswith("measured_"):
        written, limited = table.limited_numbers(heading, allow_blank=True)
        text = say("`{name}` is under its detection limit, and is shown at that limit", name=name)
        entries.warnings.append(RowWarning(np.flatnonzero(limited), text))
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


def read_document(given: Mapping[str, Any], folder: Path) -> Entries:
    document = plain(given)
    problems = format_problems(document) + embed_rain_surplus(document, folder)
    tables = lookup(document, "water")
    if not isinstance(tables, list) or not tables or not all(isinstance(t, dict) for t in tables):
        mend = "start each with [[water]], in double brackets"
        if lookup(document, "reach"):
            mend = "this is a scenario, for `tewor run` or `tewor assess`"
        raise InputError(*problems, f"there are no waters to screen: {mend}")
    problems += _section_problems(document)

    names = [leniently(read_name, _name_in(table)) or "" for table in tables]

    def place(row: int) -> str:
        return f"water `{names[row]}`" if names[row] else f"water {row + 1}"

    entries = Entries(names, place, problems=problems)
    figures = lookup(document, "figures")
    if isinstance(figures, dict):
        entries.general = _read_toml_table({"figures": figures}, "the figures for all", problems)
    by_key: dict[str, dict[int, float]] = defaultdict(dict)
    for row, table in enumerate(tables):
        values = _read_toml_table(table, place(row), problems)
        if "name" not in values:
            problems.append(Problem("`name` is missing: add it", place(row), kind="missing"))
        for key in values.keys() - {"name", "upstream"}:
            by_key[key][row] = values[key]
        if above := values.get("upstream"):
            entries.upstream[row] = [""] if above == WRONG else above
        entries.warnings += _doubtful_numbers(table, row)
    entries.numbers = {
        key: Filled(np.array(list(by_key[key])), np.array(list(by_key[key].values()), dtype=float))
        for key in sorted(by_key)
    }
    return entries


def _section_problems(document: dict[str, Any]) -> Iterator[Problem]:
    seen = set()
    for written, content in document.items():
        section = written.strip().casefold()
        if section in seen:
            yield Problem(f"`{written}` is given twice, in different letter case: keep one")
        elif section in ("sources", "own"):
            yield Problem(f"[{written}] belongs to a water: write [water.{section}]")
        elif section not in _SECTIONS:
            mend = "put it in each [[water]] that it is meant for"
            if closest(written, _SECTIONS) or isinstance(content, dict | list):
                mend = suggestion(written, _SECTIONS)
            yield Problem(f"unknown key `{written}` outside the waters: {mend}", kind="unknown")
        elif section == "figures" and not isinstance(content, dict):
            yield Problem("start a table for each source, such as [figures.iba]", "`figures`")
        seen.add(section)


def _name_in(table: dict[str, Any]) -> object:
    return lookup(table, "name") or lookup(table, "naam")


def _flattened(table: dict[str, Any], within: str = "") -> Iterator[tuple[str, object]]:
    """The values under their dotted paths, which are the headings of a table file."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{within}{key}.")
        else:
            yield f"{within}{key}", value


def _read_toml_table(table: dict[str, Any], place: str, problems: list[Problem]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    guessed: dict[str, Any] = {}
    for written, value in _flattened(table):
        try:
            key = find_key(written)
            name, read = _read_toml_value(key, value)
        except UnknownKey as error:
            problems.append(Problem(f"unknown key `{written}`: {error}", place, kind="unknown"))
            guessed |= {error.meant.name: WRONG} if error.meant else {}
            continue
        except ValueError as error:
            problems.append(Problem(str(error), f"`{written}` in {place}"))
            name, read = key.name, WRONG
        if name in values:
            problems.append(Problem(f"`{key.name}` is given twice: keep one", place))
        values[name] = read
    return guessed | values


def _read_toml_value(key: Key, value: object) -> tuple[str, Any]:
    if key.name == "name":
        return key.name, read_name(value)
    if key.name == "upstream":
        return key.name, list(map(read_name, value if isinstance(value, list) else [value]))
    return key.read(value)


def _doubtful_numbers(table: dict[str, Any], row: int) -> Iterator[RowWarning]:
    for written, value in _flattened(table):
        digits = doubtful_digits(value)
        key = leniently(lambda path: find_key(str(path)), written) if digits else None
        if digits and key and (key.name in _LARGE_KEYS or key.name.startswith("own.")):
            text = thousands_warning(f"`{written}`", digits)
            yield RowWarning(np.array([row]), text)
