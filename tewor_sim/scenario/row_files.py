"""Reaches, structures and sources that stand in a file, under English or Dutch headings.

Their rows are copied into the scenario before it is checked.
"""

import copy
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from tewor_sim.constants import RETURN_PERIODS, SUBSTANCES
from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.text import printable
from tewor_sim.io.units import without_doubt
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.controls import Control
from tewor_sim.scenario.cross_sections import POINT_KEYS
from tewor_sim.scenario.series_files import HEADINGS, check_options
from tewor_sim.scenario.strict_table import (
    MOST_MISTAKES,
    folded_keys,
    lookup,
    place_of,
    read_all,
    reasons,
    spelt,
)
from tewor_sim.scenario.structures import STRUCTURE_KEYS, STRUCTURES
from tewor_sim.scenario.substances import declared, key_of
from tewor_sim.scenario.tables import REPEATED_TABLES

if TYPE_CHECKING:
    from tewor_sim.io.tables.table import Table


# A key, or a key within a key such as ("quality", "O2").
KeyPath = tuple[str, ...]
# For a place such as "reach `pond`", the lines of the files that it was read from.
Origins = Mapping[str, list[str]]


ROW_TABLES = (
    "reach",
    "section",
    "level_area",
    *STRUCTURES,
    "node",
    "inflow",
    "overflow",
    "station",
)
_NOT_IN_A_CELL = ("quality", "seepage_quality", "coefficients", "sources", "figures", "own")
_TEXT_KEYS = {
    field.alias or name
    for kind in ROW_TABLES
    for name, field in REPEATED_TABLES[kind].model_fields.items()
    if str in (field.annotation, *get_args(field.annotation)) and name not in _NOT_IN_A_CELL
}
_NAME_KEYS = ("name", "from", "to", "reach", "node", "level_area")
_SWITCH_KEYS = {
    name
    for kind in ROW_TABLES
    for name, field in REPEATED_TABLES[kind].model_fields.items()
    if field.annotation is bool
}
_NESTED = re.compile(r"[\[{]|(multi)?linestring", re.I)
DUTCH = {
    "name": ("naam",),
    "from": ("van",),
    "to": ("naar",),
    "length": ("lengte",),
    "width": ("breedte",),
    "depth": ("diepte", "waterdiepte"),
    "side_slope": ("talud",),
    "level": ("peil", "waterpeil"),
    "level_area": ("peilgebied",),
    "summer": ("zomerpeil",),
    "winter": ("winterpeil",),
    "bed_level": ("bodemhoogte",),
    "bed_width": ("bodembreedte",),
    "bank_level": ("insteek",),
    "segments": ("segmenten",),
    "fkroos": ("kroos",),
    "seepage": ("kwel",),
    **{key: label.dutch for key, label in STRUCTURE_KEYS.items() if label.dutch},
    "reach": ("tak", "watergang"),
    "at": ("afstand",),
    "node": ("knoop", "knooppunt"),
    "scored": ("telt mee",),
    "flow": ("debiet", "afvoer"),
    "unpaved_ha": ("onverhard",),
    "paved_ha": ("verhard",),
    "start": ("begin",),
    "duration": ("duur",),
    "sewer": ("stelsel",),
    "storage_mm": ("berging",),
    "pump_mm_h": ("poc",),
}
ROW_FILE_KEYS = ("file", "sheet", "decimal", "dates", "ignore")
_DIGITS_ALONE = re.compile(r"[\d\s.,'’+−-]+([eE][+-]?\d+)?")
# Their unit is spelt in many ways, and their bounds catch a mix-up.
_ROUGHNESS = ("manning", "chezy", "strickler", "bos_bijkerk")
# As people type them, and as Excel writes them in English and in Dutch.
_SWITCHES = dict.fromkeys(("true", "yes", "waar", "ja", "1"), True)
_SWITCHES |= dict.fromkeys(("false", "no", "onwaar", "nee", "0"), False)
_MOST_TOLD = 5 * MOST_MISTAKES


def _columns_of(kind: str, further: Iterable[str]) -> dict[KeyPath, tuple[str, ...]]:
    """For each key that can have a column, its headings; the first is the key's own name."""
    table = REPEATED_TABLES[kind]
    keys = table.known_keys()
    columns: dict[KeyPath, tuple[str, ...]] = {
        (key,): (key, *DUTCH.get(key, ()), *(k for k, to in table.meant_by.items() if to == key))
        for key in keys
        if key not in _NOT_IN_A_CELL
    }
    if "quality" in keys:
        columns |= {("quality", name): HEADINGS[name.lower()] for name in SUBSTANCES}
        columns |= {("quality", name): (name, key_of(name)) for name in further}
    if "volume" in keys:
        columns |= {("volume", f"T{t}"): (f"T{t}", f"volume T{t}") for t in RETURN_PERIODS}
    if "control" in keys:
        columns |= {("control", key): (f"control {key}",) for key in Control.known_keys()}
    if "coefficients" in keys:
        columns |= {("coefficients", name): (name,) for name in COEFFICIENTS if name not in keys}
    return columns


def embed_rows(document: dict[str, Any], folder: Path) -> tuple[Origins, list[Problem]]:
    """Replace each entry that has a `file` by that file's rows; also return what went wrong."""
    origins: dict[str, list[str]] = defaultdict(list)
    problems: list[Problem] = []
    for section, entries in document.items():
        kind = section.strip().casefold()
        if kind not in ROW_TABLES or not isinstance(entries, list):
            continue
        rows: list[Any] = []
        lines: dict[int, str] = {}
        for number, entry in enumerate(entries):
            if lookup(entry, "file") is None:
                rows.append(entry)
                continue
            try:
                for line, row in _read(entry, folder, kind, declared(document)):
                    lines[len(rows)] = line
                    rows.append(row)
            except ValueError as error:
                problems += [Problem(reason, f"{kind} {number + 1}") for reason in reasons(error)]
        document[section] = rows
        for number, line in lines.items():
            origins[place_of((kind, number), document)].append(line)
    return origins, problems


def with_lines(error: InputError, origins: Origins) -> InputError:
    """The error, with the file and line of each row that it names. A bad column is cut short."""
    told, from_files = [], 0
    for problem in error.problems:
        lines = origins.get(problem.place) or origins.get(getattr(problem.place, "table", ""))
        from_files += bool(lines)
        if not lines:
            told.append(problem)
        elif from_files <= _MOST_TOLD:
            told.append(replace(problem, place=f"{problem.place} ({'; '.join(lines[:3])})"))
    if from_files > _MOST_TOLD:
        told.append(Problem(f"and {from_files - _MOST_TOLD} more mistakes in the rows of files"))
    return InputError(*told)


def _read(
    entry: dict[str, Any], folder: Path, kind: str, further: Iterable[str]
) -> Iterator[tuple[str, dict[str, Any]]]:
    from tewor_sim.io.tables.table import read_table

    defaults = {k: v for k, v in entry.items() if k.strip().casefold() not in ROW_FILE_KEYS}
    options = folded_keys({k: v for k, v in entry.items() if k not in defaults}, ROW_FILE_KEYS)
    ignored = options.pop("ignore", [])
    if not isinstance(ignored, list) or not all(isinstance(name, str) for name in ignored):
        raise ValueError('`ignore` is a list of headings: write ignore = ["remark"]')
    check_options(options)
    file = options.pop("file").replace("\\", "/")
    known = _columns_of(kind, further)
    expected = [name for names in known.values() for name in names]
    table = read_table(folder / file, expect=expected, **options)
    headings = _headings(table, known, ignored, REPEATED_TABLES[kind].refused)
    columns = read_all(partial(_values, table), headings.items())
    by_path = dict(zip(headings, columns, strict=True))
    if kind == "section":
        by_path, numbers = _sections(table, by_path)
    for number in numbers if kind == "section" else range(len(table)):
        row = copy.deepcopy(defaults)
        for path, values in by_path.items():
            if number in values:
                _put(row, path, values[number])
        yield f"{printable(file)}, {table.place(number)}", row


def _sections(
    table: "Table", columns: Mapping[KeyPath, dict[int, Any]]
) -> tuple[dict[KeyPath, dict[int, Any]], list[int]]:
    """The columns with each section's points gathered in its first row, and those rows."""
    marks = [columns.get((key,), {}) for key in ("name", "reach", "at")]
    points = [cells for path, cells in columns.items() if path[0] in POINT_KEYS]
    groups: dict[object, list[int]] = defaultdict(list)
    for row in range(len(table)):
        is_point = any(row in cells for cells in points)
        groups[tuple(cells.get(row) for cells in marks) if is_point else row].append(row)
    gathered: dict[KeyPath, dict[int, Any]] = {path: {} for path in columns}
    for rows in groups.values():
        for path, cells in columns.items():
            if not (values := [cells[row] for row in rows if row in cells]):
                continue
            is_list = path[0] in POINT_KEYS
            if is_list and len(values) < len(rows):
                blank = next(row for row in rows if row not in cells)
                message = f"`{path[0]}` is blank: fill it in, or leave the point out"
                raise InputError(Problem(message, table.place(blank))).in_file(table.path)
            if not is_list and values.count(values[0]) < len(values):
                message = f"the points of this section differ in `{path[0]}`: give it one value"
                raise InputError(Problem(message, table.place(rows[0]))).in_file(table.path)
            # One cell may hold the whole list.
            is_list = is_list and not isinstance(values[0], list)
            if is_list and len(rows) == 1:
                message = (
                    "this point is alone in its section: give every point of a section the same "
                    "`name`, `reach` and `at`, in each row"
                )
                raise InputError(Problem(message, table.place(rows[0]))).in_file(table.path)
            gathered[path][rows[0]] = values if is_list else values[0]
    return gathered, [rows[0] for rows in groups.values()]


def _headings(
    table: "Table",
    known: Mapping[KeyPath, tuple[str, ...]],
    ignored: Iterable[str],
    refused: Mapping[str, str],
) -> dict[KeyPath, str]:
    """The column of each key. Any other is refused, or a misspelt one would give a default."""
    skipped = {table.find(name) for name in ignored}
    found = {}
    for path, names in known.items():
        heading = table.find(*(name for name in names if table.find(name) not in skipped - {None}))
        if heading is not None:
            found[path] = heading
    keys = [names[0] for names in known.values()]
    spellings = [name for names in known.values() for name in names]

    def mend(heading: str) -> str:
        reason = next((why for key, why in refused.items() if table.find(key) == heading), None)
        if reason:
            return f"it {reason}"
        return suggestion(heading, spellings if closest(heading, spellings) else keys)

    unknown = [
        f"unknown column `{printable(heading)}`: {mend(heading)} "
        f'(or leave it unread with ignore = ["{printable(heading)}"])'
        for heading in table.headings
        if heading not in skipped and heading not in found.values()
    ]
    if unknown:
        raise InputError(*unknown[:MOST_MISTAKES]).in_file(table.path)
    return found


def _values(table: "Table", column: tuple[KeyPath, str]) -> dict[int, Any]:
    """The cells that are not blank, by row, as they would be typed in the scenario."""
    path, heading = column
    texts = {row: text for row, text in enumerate(table.texts(heading)) if text}
    if path[-1] in _NAME_KEYS:
        return texts
    nested = {
        row: _nested(table, row, heading, text)
        for row, text in texts.items()
        if _NESTED.match(text)
    }
    if path[0] in _TEXT_KEYS:
        return texts | nested
    if path[0] in _SWITCH_KEYS:
        return {row: _SWITCHES.get(text.casefold(), text) for row, text in texts.items()}
    if path == ("start",) and table.holds_dates(heading):
        filled = table.only(texts)
        zone = UTC if filled.has_time_zone(heading) else None
        dates = (date.replace(tzinfo=zone) for date in filled.dates(heading).tolist())
        return dict(zip(texts, dates, strict=True))
    unit = table.unit(heading)
    if unit == "-" or path[0] in _ROUGHNESS:
        unit = None
    # The rest, such as "along" or "40 l/s", is judged as if it were typed.
    plain = [row for row, text in texts.items() if _DIGITS_ALONE.fullmatch(text)]
    numbers = table.only(plain).numbers(heading).tolist() if plain else []
    typed = {row: _typed(number, unit) for row, number in zip(plain, numbers, strict=True)}
    return texts | nested | typed


def _nested(table: "Table", row: int, heading: str, text: str) -> Any:
    """A list or a table as in TOML, or a line as a GIS writes it."""
    try:
        if text[0] in "[{":
            return tomllib.loads(f"cell = {text}")["cell"]
        (points,) = re.findall(r"\(([^()]*)\)", text)
        return [[float(part) for part in point.split()[:2]] for point in points.split(",")]
    except (ValueError, RecursionError):
        message = (
            "this is no list, table or line: write it with decimal points, as [[0, 1.5], [80, 2]], "
            "{ summer = 1.2, winter = 0.9 } or LINESTRING (x y, x y)"
        )
        raise InputError(Problem(message, table.place(row, heading))).in_file(table.path) from None


def _typed(number: float, unit: str | None) -> float | str:
    if unit is None:
        return number
    # The table has settled what its points mean.
    return f"{without_doubt(repr(number))} {unit}"


def _put(row: dict[str, Any], path: KeyPath, value: object) -> None:
    """In place of the default, however that is spelt."""
    key, *deeper = path
    if not deeper:
        row[spelt(row, key)] = value
    elif isinstance(inner := row.setdefault(spelt(row, key), {}), dict):
        _put(inner, tuple(deeper), value)
    else:
        raise ValueError(f"`{key}` is one value, and also has a column `{deeper[0]}`: keep one")
