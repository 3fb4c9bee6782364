"""Reading the forcings in a D-HYDRO .bc file."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tewor_sim.io.exchange.series import (
    Holds,
    SeriesFile,
    TimeSeries,
    is_missing,
    mended,
    times_since,
)
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, read_text
from tewor_sim.language import say

_HOLDS: dict[str, Holds] = {
    "linear": "instantaneous",
    "linear-extrapolate": "instantaneous",
    "block-from": "block",
    "block-to": "mean",
    "amounttorate": "accumulated",
}
_NO_TIMES = np.array([], "datetime64[s]")


@dataclass
class _Block:
    line: int
    keys: dict[str, str] = field(default_factory=dict)
    quantities: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    # The keys that stand below a quantity.
    late_keys: set[str] = field(default_factory=set)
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
        if block.quantities:
            block.late_keys.add(key)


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
        numbers = columns.pop(0)
        times, is_utc = times_since(numbers, block.units.get(0, ""))
        if len(back := np.flatnonzero(times[1:] < times[:-1])):
            wrong = numbers[back[0] + 1]
            raise ValueError(f"time {wrong:.12g} does not come after the one above it: sort them")
        if len(times) > 1 and times[0] == times[-1]:
            raise ValueError("all rows have the same time: give the time of each")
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
    notes = tuple(
        say(
            "`{key}` stands below a quantity. It is applied here, but D-HYDRO may pass it over: "
            "put it above the first quantity",
            key=key,
        )
        for key, matters in (("factor", factor != 1), ("offset", offset != 0))
        if matters and key in block.late_keys
    )
    declared = _number(keys.get("missingvaluedefinition") or keys.get("missingvalue") or "nan")
    for k, column in columns.items():
        quantity, unit = block.quantities[k], block.units.get(k, "")
        values = np.where(
            is_missing(column) | (column == declared), np.nan, column * factor + offset
        )
        # Whatever the interpolation, D-HYDRO spreads this over the interval that ends at its time.
        is_depth = len(times) and (quantity.lower(), unit.lower()) == ("rainfall", "mm")
        name = (keys["name"], quantity, unit)
        series = TimeSeries(
            *name, times, values, is_utc, "accumulated" if is_depth else holds, doubt, notes=notes
        )
        yield _within_its_times(series) if len(times) else series


def _within_its_times(series: TimeSeries) -> TimeSeries:
    """D-HYDRO takes each value from the two rows around the moment, so none holds outside them.

    Of the rows at one time, the first ends what came before, and the last begins what follows.
    """
    differs = series.times[1:] != series.times[:-1]
    first, last = np.append(True, differs), np.append(differs, True)
    if series.holds == "instantaneous":
        kept, edge = first | last, None
    elif series.holds == "block":
        kept, edge = last, series.times[-1]
    else:
        kept, edge = first, series.times[0]
    doubt = series.doubt
    if series.holds == "accumulated" and series.values[~kept].any():
        doubt = "a time comes twice, with an amount that covers no interval: keep one row"
    times, values = series.times[kept], series.values[kept]
    return replace(series, times=times, values=values, open_edge=edge, doubt=doubt)


def _number(word: str) -> float:
    try:
        # Fortran writes 1.5D+02.
        number = float(word.lower().replace("d", "e").replace("_", "?"))
    except ValueError:
        number = math.inf
    if math.isinf(number):
        raise ValueError(f"{quoted(word)} is not a number: write it like 1.5")
    return number
