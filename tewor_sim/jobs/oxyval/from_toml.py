"""Reading waters from the tables of a TOML file."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.jobs.oxyval.entries import WRONG, Caution, Entries, Filled, read_value
from tewor_sim.jobs.oxyval.keys import AMOUNT_KEYS, Key, UnknownKey, find_key
from tewor_sim.scenario.document import format_problems, plain
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.source_tables import embed_rain_surplus
from tewor_sim.scenario.strict_table import leniently, lookup
from tewor_sim.scenario.thousands import doubtful_digits, thousands_warning

_SECTIONS = ("format", "water", "figures")
# Where thousands are a likely size.
_LARGE = frozenset({"length", "area", "chloride", "supply", *AMOUNT_KEYS})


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
        entries.general = _read_table({"figures": figures}, "the figures for all", problems)
    by_key: dict[str, dict[int, float]] = defaultdict(dict)
    for row, table in enumerate(tables):
        values = _read_table(table, place(row), problems)
        if "name" not in values:
            problems.append(Problem("`name` is missing: add it", place(row)))
        for key in values.keys() - {"name", "upstream"}:
            by_key[key][row] = values[key]
        if above := values.get("upstream"):
            entries.upstream[row] = [""] if above == WRONG else above
        entries.cautions += _doubts(table, row)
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
            yield Problem(f"unknown key `{written}` outside the waters: {mend}")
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


def _read_table(table: dict[str, Any], place: str, problems: list[Problem]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    guessed: dict[str, Any] = {}
    for written, value in _flattened(table):
        try:
            key = find_key(written)
            name, read = _read(key, value)
        except UnknownKey as error:
            problems.append(Problem(f"unknown key `{written}`: {error}", place))
            guessed |= {error.meant.name: WRONG} if error.meant else {}
            continue
        except ValueError as error:
            problems.append(Problem(str(error), f"`{written}` in {place}"))
            name, read = key.name, WRONG
        if name in values:
            problems.append(Problem(f"`{key.name}` is given twice: keep one", place))
        values[name] = read
    return guessed | values


def _read(key: Key, value: object) -> tuple[str, Any]:
    if key.name == "name":
        return key.name, read_name(value)
    if key.name == "upstream":
        return key.name, list(map(read_name, value if isinstance(value, list) else [value]))
    return read_value(key, value)


def _doubts(table: dict[str, Any], row: int) -> Iterator[Caution]:
    for written, value in _flattened(table):
        digits = doubtful_digits(value)
        key = leniently(lambda path: find_key(str(path)), written) if digits else None
        if digits and key and (key.name in _LARGE or key.name.startswith("own.")):
            text = thousands_warning(f"`{written}`", digits)
            yield Caution(np.array([row]), {row: text}.__getitem__)
