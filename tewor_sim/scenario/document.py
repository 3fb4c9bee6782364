"""The scenario as plain data, to and from TOML, with the reason why a line is not TOML."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.kinds import text_kind, wrong_kind
from tewor_sim.io.units import read_float, shown
from tewor_sim.scenario.strict_table import MOST_MISTAKES, lookup, spellings

_TEXT_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")
_BACKSLASH = re.compile(r'[^#]*=\s*"[^"]*\\')
# What a line that TOML refuses may look like outside its quotes, and its mend; the first counts.
_MENDS = (
    (r"[“”‘’„]", 'use straight quotes ("), not the curly ones of a word processor'),
    (r"[\u00a0\u2007\u202f\u200b\ufeff]", "it holds an invisible character: retype the spaces"),
    (r"[−–—]\s*\d", "type the minus sign as a plain -"),
    (r"^(;|//)", "start a comment with #"),
    (r"""["']""", "close the quotes"),
    (r"=\s*$", "give a value after the =, or remove the line"),
    (r"^\w+\s*:", "put = between the key and its value"),
    (r"=\s*\d{1,2}[-/]\d{1,2}[-/]\d{4}", "write a date year first, as in 2024-05-21 14:30:00"),
    (r"\d{4}-\d\d?-\d\d?", "write a date in full, with seconds, as in 2024-05-21 14:30:00"),
    (
        r"=\s*-?\d[\d.,]*(?<!,) *(?![eE][-+\d])([^\W\d_]|[°%])",
        'put a value with a unit in quotes, as in "40 l/s"',
    ),
    (
        r"=\s*-?\d+([., ]\d{3}(?!\d)[.,]\d| \d{3})",
        "leave the thousands separator out, and write decimals with a point",
    ),
    (r"=\s*-?\d+,\d{3}(?!\d)", "write decimals with a point, and thousands with no separator"),
    (r"=\s*-?\d+,\d", "write decimals with a point, as in 1.5"),
    (r"[=,\[]\s*-?\.\d", "write a 0 before the point, as in 0.5"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*[^\W\d]", 'put text in quotes, as in name = "pond"'),
    (r"\{[^}]*$", "keep all between { and } on one line"),
    (r";", "separate values with commas, not semicolons"),
)

FORMAT = 1
_DEEPEST_NESTING = 12


def parse(text: str) -> dict[str, Any]:
    """The tables in `text`, or an InputError with each line that is plainly wrong."""
    lines = text.rstrip("\n").split("\n")
    problems: list[Problem] = []
    while len(problems) < MOST_MISTAKES:
        try:
            document = tomllib.loads("\n".join(lines), parse_float=read_float)
        except (RecursionError, ValueError) as error:
            if (kind := text_kind(text)) and kind.key != "toml":
                raise InputError(Problem(wrong_kind(kind, "a TOML file"), kind="file")) from None
            cause, number = _cause_and_line(error, len(lines))
            line = lines[number - 1].strip()
            message = f"`{line[:80]}` is not valid TOML ({cause}): {_mend(cause, line[:500])}"
            problems.append(Problem(message, f"line {number}"))
            if not _stands_alone(line[:500]) or _is_repeated(cause):
                break
            lines[number - 1] = ""
        else:
            if not problems:
                return document
            break
    raise InputError(*problems)


def _cause_and_line(error: Exception, last: int) -> tuple[str, int]:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.S)
    return (found[1], min(int(found[2]), last)) if found else (str(error)[:100], last)


def _is_repeated(cause: str) -> bool:
    return bool(re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", cause))


def _outside_quotes(line: str) -> str:
    return _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else "()", line)


def _known_mend(line: str) -> str | None:
    if _BACKSLASH.match(line):
        return "write a path with / in place of \\, or put it in 'single quotes'"
    bare = _outside_quotes(line)
    return next((mend for pattern, mend in _MENDS if re.search(pattern, bare)), None)


def _mend(cause: str, line: str) -> str:
    if _is_repeated(cause):
        return "this is given twice: keep one, or start each of several with [[double brackets]]"
    return _known_mend(line) or "check the quotes, brackets and commas here and just above"


def _stands_alone(line: str) -> bool:
    """Whether the fault lies in this line alone, so that the rest can be judged without it."""
    try:
        tomllib.loads(line)
    except (RecursionError, ValueError):
        bare = _outside_quotes(line)
        closed = all(bare.count(left) == bare.count(right) for left, right in ("[]", "{}"))
        return closed and bool(re.match(r"\w+\s*=", bare))
    return False


def format_problems(document: dict[str, Any]) -> list[Problem]:
    """What is wrong with the format version. A newer format cannot be judged further: it raises."""
    version = lookup(document, "format")
    if version is None:
        if spellings(document, "format"):
            return []
        return [Problem(f"`format` is missing: put format = {FORMAT} on the first line")]
    if type(version) is int and version > FORMAT:
        message = f"format {version} is newer than this version reads: upgrade tewor-sim"
        raise InputError(Problem(message, "`format`"))
    if type(version) is not int or version != FORMAT:
        return [Problem(f"there is no format {shown(version)}: write {FORMAT}", "`format`")]
    return []


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of what a script gives, in TOML's types. A key whose value is None is left out."""
    if depth > _DEEPEST_NESTING:
        raise InputError("the tables are nested too deeply for a scenario")
    if type(value) in (str, float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "mM":
            value = value.astype(f"{value.dtype.kind}8[us]")
        return plain(value.tolist(), depth + 1)
    if isinstance(value, datetime):
        return _plain_date(value)
    if isinstance(value, int) and abs(value) > 1e300:
        return math.inf
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [item if type(item) is float else plain(item, depth + 1) for item in value]
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_numpy"):
        return plain(value.to_numpy(), depth + 1)
    # What TOML cannot hold is refused later, where its place is known.
    return value


def _plain_date(when: datetime) -> datetime | None:
    """With a fixed offset: within one named zone, Python's subtraction overlooks summer time."""
    if when != when:  # pandas' NaT
        return None
    offset = when.utcoffset()
    return datetime.combine(when.date(), when.time(), None if offset is None else timezone(offset))


def to_text(document: dict[str, Any]) -> str:
    """TOML with each of several tables under its own [[heading]], so that a user can add one."""
    import tomli_w

    parts = [tomli_w.dumps({k: v for k, v in document.items() if not isinstance(v, list)})]
    for key, rows in document.items():
        for row in rows if isinstance(rows, list) else ():
            heading, _, body = tomli_w.dumps({key: row}).partition("\n")
            parts.append(f"[{heading}]\n{body}")
    return "\n".join(parts)
