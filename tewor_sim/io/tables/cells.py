"""Cells and rows as they come from a text file or a sheet, before they mean anything.

Telling a heading's name from its unit, and comparing names.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, TypeVar

from tewor_sim.errors import InputError
from tewor_sim.io.text import printable

MAX_ROWS = 3_000_000
MAX_CELLS = 25_000_000
COMMENT_STARTS = ("# ", "##")

# An apostrophe keeps a spreadsheet from taking text for a formula. It is needed after a
# separator too, because Excel splits at its own separator and not at the file's.
_FORMULA_START = re.compile(r"(^|[;,])(?='*[=+@-])")
_GUARDED_FORMULA_START = re.compile(r"(^|[;,])'(?='*[=+@-])")

Value = TypeVar("Value")


@dataclass(frozen=True)
class Unusable:
    """A cell of a sheet that is refused if its column is asked for."""

    shown: str
    reason: str


Cell = str | float | datetime | Unusable


class Row(NamedTuple):
    """A row that is not empty, with its line number in the file or row number in the sheet."""

    number: int
    cells: Sequence[Cell]


class BadCell(Exception):
    """One cell cannot be read. The argument gives cause and mend."""


class BadColumn(Exception):
    """The cause and mend for each cell that cannot be read, by its index in the column."""

    def __init__(self, reasons: dict[int, str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


def cell_text(cell: Cell) -> str:
    """What a person sees in the cell."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Unusable):
        return cell.shown
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """The cell as a message shows it."""
    text = cell_text(cell)
    return f"`{printable(text[:60])}{'...' if len(text) > 60 else ''}`"


def read_each(cells: Sequence[Cell], read: Callable[[Cell], Value]) -> list[Value]:
    """Apply `read` once to each distinct cell, and report all the cells that it refuses."""
    values: dict[Cell, Value] = {}
    reasons: dict[Cell, str] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, Unusable):
            reasons[cell] = cell.reason
            continue
        try:
            values[cell] = read(cell)
        except BadCell as error:
            reasons[cell] = str(error)
    if reasons:
        raise BadColumn({i: reasons[cell] for i, cell in enumerate(cells) if cell in reasons})
    return [values[cell] for cell in cells]


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is beyond the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"the table is larger than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells: "
            "remove the columns that are not needed, or split it"
        )


def guard_formula(text: str) -> str:
    """`text` as it must stand in a CSV file to stay text in a spreadsheet."""
    return _FORMULA_START.sub(r"\1'", text)


def unguard_formula(text: str) -> str:
    """The inverse of `guard_formula`."""
    return _GUARDED_FORMULA_START.sub(r"\1", text) if "'" in text else text


_UNIT_WORD = (
    r"(?:[kmuµμn]?g(?: ?(?:o2|n|p|cl))?|[kcdm]?m\^?[23]?|[mk]?l|lit(?:er|re)s?|met(?:er|re)s?|ha"
    r"|s|secs?|second(?:s|en?)?|mins?|minut(?:es?|en)|minuut|h|hrs?|hours?|u|uur|uren"
    r"|d|days?|dag(?:en)?|etm(?:aal)?|j|jr|jaar|y|yr|years?|w|[muµμ]s|[hk]pa|m?bar|psi|pp[mt]"
    r"|(?:°|o|deg\.?|degrees?|graden|gr\.?) ?(?:[cf]|celsius)|celsius|[ck]|%|m ?\+? ?nap|i\.?e\.?)"
    r"(?:\^?[-−][123])?"
)
_UNIT = re.compile(
    rf"(?:1/|per )?{_UNIT_WORD}(?:(?: ?/ ?|[ .·*]| per ){_UNIT_WORD}){{0,4}}"
    r"|(?:utc|gmt|cest|cet|met)(?: ?[+-][\d:]+)?"
    r"|(?:(?:dd?|mm?|yy|jj|hh?|uu?|ss)[-/.: t]?){2,8}"
)
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_AFTER_COMMA = re.compile(r"(.+?)(?:,| in) ([^(\[]+?)(?: \(.*\))?")
_AFTER_SPACE = re.compile(r"(.+?) (\S*[/°%]\S*)")
_LONGEST_HEADING = 200


def name_key(name: str) -> str:
    """What is left of a name when case, spaces, underscores and subscripts do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", "").split())


def is_unit(text: str) -> bool:
    """Whether `text` is a familiar unit, a time zone or a date pattern such as dd-mm-jjjj."""
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", text).lower()))


def without_brackets(text: str) -> str:
    """`l/s` for `[l/s]` or `(l/s)`."""
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and unit in `Q (l/s)`, `Q [l/s]`, `Q, l/s`, `Q in l/s` or `Q l/s`.

    Whatever stands in closing brackets counts as the unit, so that an unfamiliar one is
    refused by the caller and not overlooked.
    """
    heading = " ".join(heading.split())
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    name, unit = heading, None
    if match := _IN_BRACKETS.fullmatch(heading):
        name, unit = match[1], (match[2] or match[3] or "").strip() or None
        if unit and is_unit(unit):
            return name, unit
    for pattern in (_AFTER_COMMA, _AFTER_SPACE):
        if (match := pattern.fullmatch(heading)) and is_unit(match[2]):
            return match[1], match[2]
    return name, unit
