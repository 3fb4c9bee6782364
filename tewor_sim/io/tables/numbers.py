"""Reading a column of numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.tables.cells import BadCell, Cell, cell_text, quoted, read_each
from tewor_sim.io.units import AMBIGUOUS_NUMBER as AMBIGUOUS_NUMBER

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}
_PLAIN_SIGNS = str.maketrans("−–‐‑\u00a0\u202f\u2009’", "----   '")
_NOT_PLAIN = re.compile(r"[^0-9.,eE+\n-]")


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
    lines = "\n".join([cell.strip() for cell in cells if isinstance(cell, str)])
    if "." not in lines and "," not in lines:
        return set()
    lines = lines.translate(_PLAIN_SIGNS)
    return {mark for mark, proof in _PROOF.items() if proof.search(lines)}


def read_numbers(
    cells: Sequence[Cell],
    *,
    stated_mark: str | None,
    settle: Callable[[str], str | None],
    allow_blank: bool,
    allow_limits: bool,
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values, and which of them are written as `<` a detection limit.

    `settle` is given the mark in a number such as 1.234, and returns the decimal mark if known.
    """
    values = _read_plain(cells, stated_mark, settle)
    if values is not None and (allow_blank or not np.isnan(values).any()):
        return values, np.zeros(len(cells), dtype=np.bool_)

    def read(cell: Cell) -> tuple[float, bool]:
        if isinstance(cell, float):
            return cell, False
        text = cell_text(cell).translate(_PLAIN_SIGNS)
        if not text:
            if allow_blank:
                return math.nan, False
            raise BadCell("the cell is blank: fill in a number, or remove the row")
        value = _read_number(text.removeprefix("<").lstrip(), stated_mark, settle)
        if value is None:
            otherwise = "leave the cell blank" if allow_blank else "remove the row"
            raise BadCell(f"{quoted(cell)} is not a number: write only a number, or {otherwise}")
        if text.startswith("<") and not allow_limits:
            raise BadCell(f"{quoted(cell)} is a detection limit: write the value to use here")
        return value, text.startswith("<")

    pairs = np.array(read_each(cells, read), dtype=np.float64)
    return pairs[:, 0].copy(), pairs[:, 1].astype(np.bool_)


def _read_plain(
    cells: Sequence[Cell], stated_mark: str | None, settle: Callable[[str], str | None]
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
        values = np.array([float(text or "nan") for text in lines.replace(",", ".").split("\n")])
    except ValueError:
        return None
    for mark in marks:
        if mark != (stated_mark or (mark if _PROOF[mark].search(lines) else settle(mark))):
            return None
    return None if np.isinf(values).any() else values


def _read_number(
    text: str, stated_mark: str | None, settle: Callable[[str], str | None]
) -> float | None:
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
        settled = settle(written)
        if settled is None:
            raise BadCell(
                f"in {quoted(text)} the {_MARK_NAME[written]} may mark decimals or thousands, and "
                f'the file does not settle which: set the option `decimal` to "{written}" for '
                f'decimals, or to "{_OTHER_MARK[written]}" if it means {text.replace(written, "")}'
            )
        mark = settled
    digits = text.replace(_OTHER_MARK[mark], "").replace(" ", "").replace("'", "")
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else None
