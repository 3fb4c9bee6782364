"""Reading the forcings in a D-HYDRO .bc file."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from tewor_sim.io.exchange.series import (
    SECOND,
    Holds,
    SeriesFile,
    Times,
    TimeSeries,
    first_disorder,
    mended,
)
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, read_text
from tewor_sim.io.units import TIME_UNITS

_HOLDS: dict[str, Holds] = {
    "linear": "instantaneous",
    "linear-extrapolate": "instantaneous",
    "block-from": "block",
    "block-to": "mean",
}
_SINCE = re.compile(
    r"(second|minute|hour|day)s?\s+since\s+(\d{4})-(\d\d?)-(\d\d?)"
    r"(?:(?:\s+|T)(\d\d?):(\d\d)(?::(\d\d)(?:\.0*)?)?)?"
    r"\s*(Z|UTC|GMT|([+-])(\d\d?)(?::?(\d\d))?)?",
    re.I,
)
_NO_TIMES = np.array([], "datetime64[s]")


@dataclass
class _Block:
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    quantities: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))


def open_bc(path: Path) -> SeriesFile:
    series: list[TimeSeries] = []
    for block in _blocks(path):
        try:
            series += _series(block)
        except ValueError as error:
            raise file_error(path, str(error), f"the block at line {block.line}") from None
    if not series:
        raise file_error(path, "there is no [Forcing] with values: check that this is a .bc file")
    return SeriesFile.of("D-HYDRO .bc", series, "UTC" if any(s.is_utc for s in series) else None)


def _blocks(path: Path) -> Iterator[_Block]:
    block = None
    for number, match in enumerate(re.finditer(r"(.*)\n?", read_text(path)), 1):
        line = match[1].strip()
        if not line or line[0] in "#*":
            continue
        if line[0] == "[":
            if block:
                yield block
            block = None if line.lower().startswith("[general]") else _Block(number)
        elif block:
            try:
                _add(block, line)
            except ValueError as error:
                raise file_error(path, str(error), f"line {number}") from None
    if block:
        yield block


def _add(block: _Block, line: str) -> None:
    if "=" not in line.partition("#")[0]:
        row = [_number(word) for word in line.partition("#")[0].split()] if _is_read(block) else []
        if row and len(row) != len(block.quantities):
            counts = f"{len(row)} numbers for {len(block.quantities)} quantities"
            raise ValueError(f"the row has {counts}: give one for each")
        block.numbers.extend(row)
        return
    key, _, value = line.partition("=")
    # A name may stand between two #, and a comment follows one.
    key, value = re.sub(r"[\s_-]", "", key.lower()), value.strip()
    value = mended((value.split("#")[1] if value[:1] == "#" else value.split(" #")[0]).strip())
    if key == "quantity":
        block.quantities.append(value)
    elif key == "unit":
        block.units[len(block.quantities) - 1] = value
    elif key in block.keys and key in ("name", "function", "factor", "offset"):
        raise ValueError(f"`{key}` is given twice: start each forcing with [Forcing]")
    else:
        block.keys[key] = value


def _is_read(block: _Block) -> bool:
    # Until it is named, the function may still turn out to be one of these.
    return block.keys.get("function", "constant").lower() in ("timeseries", "constant")


def _series(block: _Block) -> Iterator[TimeSeries]:
    keys = block.keys
    if absent := [key for key in ("name", "function") if not keys.get(key)]:
        raise ValueError(f"`{absent[0]}` is missing: add it")
    if not _is_read(block):
        doubt = f"a {quoted(keys['function'])} forcing is not read: export it as a time series"
        yield TimeSeries(keys["name"], keys["function"], "", _NO_TIMES, np.empty(0), doubt=doubt)
        return
    if not block.numbers:
        raise ValueError("there are no values: add them below the last `unit`")
    columns = dict(enumerate(np.array(block.numbers).reshape(-1, len(block.quantities)).T))
    holds: Holds = "constant"
    times, is_utc = _NO_TIMES, False
    if keys["function"].lower() == "timeseries":
        if block.quantities[0].lower() != "time":
            raise ValueError("the first quantity is not `time`: put that first")
        times, is_utc = _times(columns.pop(0), block.units.get(0, ""))
        how = keys.get("timeinterpolation", "linear").lower()
        if how not in _HOLDS:
            raise ValueError(f"unknown `timeInterpolation` {quoted(how)}: use {', '.join(_HOLDS)}")
        holds = _HOLDS[how]
    elif len(columns[0]) > 1:
        raise ValueError("a constant has several rows: keep one")
    factor, offset = _number(keys.get("factor") or "1"), _number(keys.get("offset") or "0")
    doubt = ""
    if keys.get("periodic", "0").lower() not in ("0", "false", "no"):
        doubt = "a periodic forcing is not read: write it out for the whole period"
    for k, column in columns.items():
        values = np.where(np.isin(column, (-999, -999.999)), np.nan, column * factor + offset)
        name = (keys["name"], block.quantities[k], block.units.get(k, ""))
        yield TimeSeries(*name, times, values, is_utc, holds, doubt)


def _times(numbers: np.ndarray, unit: str) -> tuple[Times, bool]:
    if not (match := _SINCE.fullmatch(unit)):
        example = "minutes since 2024-05-21 00:00:00 +01:00"
        raise ValueError(f"the unit of time {quoted(unit)} is not understood: write `{example}`")
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[1:7])
    ahead = timedelta(hours=int(match[10] or 0), minutes=int(match[11] or 0))
    try:
        origin = np.datetime64(datetime(year, month, day, hour, minute, second), "s")
    except ValueError:
        raise ValueError(f"{quoted(unit)} names no real date: write it year first") from None
    seconds = np.rint(numbers * TIME_UNITS[match[1].lower()])
    if not (np.abs(seconds) < 3e10).all():
        raise ValueError("a time is missing or over 900 years away: check the unit of time")
    seconds -= ahead.total_seconds() * (-1 if match[9] == "-" else 1)
    times = origin + seconds.astype(np.int64) * SECOND
    if (k := first_disorder(times)) is not None:
        raise ValueError(f"time {numbers[k]:.12g} does not come after the one above it: sort them")
    return times, match[8] is not None


def _number(word: str) -> float:
    try:
        # Fortran writes 1.5D+02.
        number = float(word.lower().replace("d", "e").replace("_", "?"))
    except ValueError:
        number = math.inf
    if math.isinf(number):
        raise ValueError(f"{quoted(word)} is not a number: write it like 1.5")
    return number
