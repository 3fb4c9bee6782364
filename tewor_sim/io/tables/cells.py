"""What one cell or heading holds: text, a name with its unit, or a number.

A number has a decimal point or a decimal comma, and its column settles which.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError
from tewor_sim.io.packed import Indices, Packed
from tewor_sim.io.text import printable
from tewor_sim.io.units import AMBIGUOUS_NUMBER

MAX_ROWS = 3_000_000
MAX_CELLS = 25_000_000
COMMENT_STARTS = ("# ", "##")

# An apostrophe keeps a spreadsheet from taking text for a formula. It is needed after a
# separator too, because Excel splits at its own separator and not at the file's.
_FORMULA_START = re.compile(r"(^|[;,])(?='*[=+@-])")
_GUARDED_FORMULA_START = re.compile(r"(^|[;,])'(?='*[=+@-])")

Value = TypeVar("Value")
# Is given the mark in a number such as 1.234, and returns the decimal mark if that is known.
MarkFinder = Callable[[str], str | None]

_UNIT_WORD = (
    r"(?:[kmuµμn]?g(?: ?(?:o2|n|p|cl))?|[kcdm]?m\^?[23]?|[mk]?l|lit(?:er|re)s?|met(?:er|re)s?|ha"
    r"|s|secs?|second(?:s|en?)?|mins?|minut(?:es?|en)|minuut|h|hrs?|hours?|u|uur|uren"
    r"|d|days?|dag(?:en)?|etm(?:aal)?|j|jr|jaar|y|yr|years?|w|[muµμ]s|[hk]pa|m?bar|psi|pp[mt]"
    r"|(?:°|o|deg\.?|degrees?|graden|gr\.?) ?(?:[cf]|celsius)|celsius|[ck]|%|m ?\+? ?nap|i\.?e\.?"
    r"|ntu|fnu|ftu|rfu|psu|mv|volts?|% ?sat)"
    r"(?:\^?[-−][123])?"
)
_UNIT = re.compile(
    rf"(?:1/|per )?{_UNIT_WORD}(?:(?: ?/ ?|[ .·*]| per ){_UNIT_WORD}){{0,4}}"
    r"|(?:utc|gmt|cest|cet|met)(?: ?[+-][\d:]+)?"
    r"|(?:(?:dd?|mm?|yy|jj|hh?|uu?|ss)[-/.: t]?){2,9}|[dm][-/.][dm][-/.][yj]|[yj][-/.]m[-/.]d"
)
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_AFTER_COMMA = re.compile(r"(.+?)(?:,| in) ([^(\[]+?)(?: \(.*\))?")
_AFTER_SPACE = re.compile(r"(.+?) (\S*[/°%]\S*)")
_LONGEST_HEADING = 200

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}
_PLAIN_SIGNS = str.maketrans("−–‐‑\u00a0\u202f\u2009’", "----   '")
_NOT_PLAIN = re.compile(r"[^0-9.,eE+\n-]")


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


def take(cells: Sequence[Cell], rows: Indices) -> Sequence[Cell]:
    return cells[rows] if isinstance(cells, Packed) else [cells[row] for row in rows.tolist()]


def filled(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Without the empty cells."""
    return cells.filled() if isinstance(cells, Packed) else [cell for cell in cells if cell != ""]


def distinct(cells: Sequence[Cell]) -> tuple[Sequence[Cell], Indices]:
    """Each cell once, in the order of the column, and which of those stands in each row."""
    return cells.distinct if isinstance(cells, Packed) else numbered(cells)


def numbered(values: Iterable[Value]) -> tuple[list[Value], Indices]:
    """As `distinct`, for any values."""
    numbers: dict[Value, int] = {}
    codes = [numbers.setdefault(value, len(numbers)) for value in values]
    return list(numbers), np.array(codes, dtype=np.intp)


def read_distinct(
    cells: Sequence[Cell], read: Callable[[Cell], Value]
) -> tuple[list[Value], Indices]:
    """As `distinct`, with `read` applied. Reports all the cells that it refuses."""
    unlike, codes = distinct(cells)
    values, reasons = [], {}
    for code, cell in enumerate(unlike):
        if isinstance(cell, Unusable):
            reasons[code] = cell.reason
            continue
        try:
            values.append(read(cell))
        except BadCell as error:
            reasons[code] = str(error)
    if reasons:
        rows = np.flatnonzero(np.isin(codes, list(reasons)))
        raise BadColumn({row: reasons[codes[row]] for row in rows.tolist()})
    return values, codes


def read_array(cells: Sequence[Cell], read: Callable[[Cell], object], dtype: type) -> NDArray[Any]:
    """What `read` gives for each cell, with a row for each tuple."""
    values, codes = read_distinct(cells, read)
    return np.array(values, dtype=dtype)[codes]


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


def _number_pattern(mark: str) -> str:
    grouped = "|".join(rf"(?:[{between}][0-9]{{3}})+" for between in (_OTHER_MARK[mark], " ", "'"))
    decimals = rf"(?:[{mark}][0-9]*)?"
    plain = rf"(?:[0-9]+{decimals}|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    return rf"[+-]?(?:{plain}|[1-9][0-9]{{0,2}}(?:{grouped}){decimals})"


_NUMBER = {mark: re.compile(_number_pattern(mark)) for mark in _OTHER_MARK}
# A line that is a number with this decimal mark and cannot be one with the other.
_PROOF = {
    mark: re.compile(
        rf"^(?=.*[.,])(?:< ?)?(?!{_number_pattern(other)}$){_number_pattern(mark)}$", re.MULTILINE
    )
    for mark, other in _OTHER_MARK.items()
}


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number or a detection limit, with either decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    text = cell.translate(_PLAIN_SIGNS).strip().lstrip("< ")
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def proven_marks(cells: Sequence[Cell]) -> set[str]:
    """The decimal marks that the cells prove: 1,5 and 1.234.567 prove a comma, 1,234 nothing."""
    lines = "\n".join([cell.strip() for cell in distinct(cells)[0] if isinstance(cell, str)])
    if "." not in lines and "," not in lines:
        return set()
    lines = lines.translate(_PLAIN_SIGNS)
    return {mark for mark, proof in _PROOF.items() if proof.search(lines)}


def read_numbers(
    cells: Sequence[Cell],
    stated_mark: str | None,
    find_mark: MarkFinder,
    allow_blank: bool,
    allow_limits: bool,
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values, and which of them are written as `<` a detection limit."""
    unlike, codes = distinct(cells)
    values = _read_plain(unlike, stated_mark, find_mark)
    if values is not None and (allow_blank or not np.isnan(values).any()):
        return values[codes], np.zeros(len(cells), dtype=np.bool_)

    def read(cell: Cell) -> tuple[float, bool]:
        if isinstance(cell, float):
            return cell, False
        text = cell_text(cell).translate(_PLAIN_SIGNS)
        if not text:
            if allow_blank:
                return math.nan, False
            raise BadCell("the cell is blank: fill in a number, or remove the row")
        value = _read_number(text.removeprefix("<").lstrip(), stated_mark, find_mark)
        if value is None:
            otherwise = "leave the cell blank" if allow_blank else "remove the row"
            raise BadCell(f"{quoted(cell)} is not a number: write only a number, or {otherwise}")
        if text.startswith("<") and not allow_limits:
            raise BadCell(f"{quoted(cell)} is a detection limit: write the value to use here")
        return value, text.startswith("<")

    pairs = read_array(cells, read, np.float64)
    return pairs[:, 0].copy(), pairs[:, 1].astype(np.bool_)


def _read_plain(
    cells: Sequence[Cell], stated_mark: str | None, find_mark: MarkFinder
) -> NDArray[np.float64] | None:
    """A column of bare numbers and blanks in one go, or None if its cells need a closer look."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    lines = "\n".join(texts)
    if len(texts) < len(cells) or lines.count("\n") >= len(cells) or _NOT_PLAIN.search(lines):
        return None
    marks = [mark for mark in _OTHER_MARK if mark in lines]
    if len(marks) > 1:
        return None
    try:
        values = np.fromiter((float(text.replace(",", ".") or "nan") for text in texts), np.float64)
    except ValueError:
        return None
    for mark in marks:
        if mark != (stated_mark or (mark if _PROOF[mark].search(lines) else find_mark(mark))):
            return None
    return None if np.isinf(values).any() else values


def _read_number(text: str, stated_mark: str | None, find_mark: MarkFinder) -> float | None:
    marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
    if not marks:
        return None
    if stated_mark and stated_mark not in marks:
        raise BadCell(
            f"{quoted(text)} is not a number with a decimal {_MARK_NAME[stated_mark]}: "
            "correct it, or change the option `decimal`"
        )
    mark = stated_mark or marks[0]
    if not stated_mark and AMBIGUOUS_NUMBER.fullmatch(text):
        written = text[-4]
        found = find_mark(written)
        if found is None:
            raise BadCell(
                f"in {quoted(text)} the {_MARK_NAME[written]} may mark decimals or thousands, and "
                f'the file does not settle which: set the option `decimal` to "{written}" for '
                f'decimals, or to "{_OTHER_MARK[written]}" if it means {text.replace(written, "")}'
            )
        mark = found
    digits = text.replace(_OTHER_MARK[mark], "").replace(" ", "").replace("'", "")
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else None
