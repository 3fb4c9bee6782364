"""The scenario as plain data: TOML's tables, lists, numbers, texts and dates."""

import math
import os
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.units import shown
from tewor_sim.scenario.strict_table import lookup, spellings
from tewor_sim.scenario.syntax import parse

__all__ = ["FORMAT", "format_problems", "parse", "plain"]

FORMAT = 1
_DEEPEST_NESTING = 12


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
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_numpy"):
        return plain(value.to_numpy(), depth + 1)
    # What TOML cannot hold is refused later, where its place is known.
    return value


def _plain_date(moment: datetime) -> datetime | None:
    """With a fixed offset: within one named zone, Python's subtraction overlooks summer time."""
    if moment != moment:  # pandas' NaT
        return None
    offset = moment.utcoffset()
    return datetime.combine(
        moment.date(), moment.time(), None if offset is None else timezone(offset)
    )


def to_text(document: dict[str, Any]) -> str:
    """TOML with each of several tables under its own [[heading]], so that a user can add one."""
    import tomli_w

    parts = [tomli_w.dumps({k: v for k, v in document.items() if not isinstance(v, list)})]
    for key, rows in document.items():
        for row in rows if isinstance(rows, list) else ():
            heading, _, body = tomli_w.dumps({key: row}).partition("\n")
            parts.append(f"[{heading}]\n{body}")
    return "\n".join(parts)
