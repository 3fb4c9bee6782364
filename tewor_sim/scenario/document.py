"""The scenario as plain data: TOML's tables, lists, numbers, texts and dates."""

import os
import re
import tomllib
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.scenario.strict_table import lookup
from tewor_sim.scenario.units import shown

FORMAT = 1
_DEEPEST_NESTING = 12

# What a line that TOML refuses may look like, and its mend; the first match counts.
_MENDS = (
    (r"[“”‘’„]", 'use straight quotes ("), not the curly ones of a word processor'),
    (r"[\u00a0\u2007\u202f\u200b\ufeff]", "it holds an invisible character: retype the spaces"),
    (r'=\s*"[^"]*\\', "write a path with / in place of \\, or put it in 'single quotes'"),
    (r"=\s*\d{1,2}[-/]\d{1,2}[-/]\d{4}", "write a date year first, as in 2024-05-21 14:30:00"),
    (r"=\s*-?[\d.,]+ *[a-df-zA-DF-Z°]", 'put a value with a unit in quotes, as in "40 l/s"'),
    (r"=\s*-?\d+,\d", "write decimals with a point, as in 1.5"),
    (r"=\s*-?\.\d", "write a 0 before the point, as in 0.5"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*[^\W\d]", 'put text in quotes, as in name = "pond"'),
)


def parse(text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        raise InputError(_syntax_problem(error, text)) from None
    return document


def _syntax_problem(error: Exception, text: str) -> Problem:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.S)
    cause = found[1] if found else str(error)[:100]
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[2]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    mends = (mend for pattern, mend in _MENDS if re.search(pattern, line[:500]))
    mend = next(mends, "check the quotes, brackets and commas here and just above")
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", cause):
        mend = "this is given twice: keep one, or start each of several with [[double brackets]]"
    return Problem(f"`{line[:80]}` is not valid TOML ({cause}): {mend}", f"line {number}")


def format_problems(document: dict[str, Any]) -> list[Problem]:
    """What is wrong with the format version. A newer format cannot be judged further: it raises."""
    version = lookup(document, "format")
    if version is None:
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
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "mM":
            value = value.astype(f"{value.dtype.kind}8[us]")
        return plain(value.tolist(), depth + 1)
    if isinstance(value, str | int | float | date | time):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_numpy"):
        return plain(value.to_numpy(), depth + 1)
    raise InputError(f"a scenario cannot hold {shown(value)}: use numbers, text, lists and dicts")
