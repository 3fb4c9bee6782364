"""Reading and writing a SOBEK or DELWAQ .his file, with the long names in the .hia beside it."""

import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.series import (
    BLOCK_VALUES,
    COPY_AGAIN,
    SECOND,
    Name,
    SeriesFile,
    TimeSeries,
    check_counts,
    check_order,
    is_missing,
    numbered,
    opened,
    record_columns,
    usual_unit,
)
from tewor_sim.io.text import file_error, printable, read_text
from tewor_sim.io.units import FLOW

NAME_BYTES = 20
TITLE_BYTES = 40
MISSING = -999.0
_HEAD_BYTES = 4 * TITLE_BYTES + 8
_CLOCK = re.compile(
    r"T0\s*[:=]\s*(\d{4})" + r"[-./: ]\s*(\d\d?)" * 5 + r"\s*\(scu\s*=\s*(\d+)\s*([smhd])", re.I
)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_MEAN = re.compile(r"\b(mean|average)\b", re.I)


def open_his(path: Path) -> SeriesFile:
    with opened(path) as (file, size):
        head = file.read(_HEAD_BYTES)
        if len(head) < _HEAD_BYTES:
            raise file_error(path, f"the file is cut off in its heading: {COPY_AGAIN}")
        origin, scale = _clock(path, head[3 * TITLE_BYTES : -8].decode("latin-1"))
        variables, places = struct.unpack("<2i", head[-8:])
        start = _HEAD_BYTES + NAME_BYTES * variables + (4 + NAME_BYTES) * places
        if variables < 1 or places < 1 or start > size:
            counts = f"{variables:,} parameters at {places:,} locations"
            raise file_error(path, f"the file is cut off or damaged ({counts}): {COPY_AGAIN}")
        width = 1 + variables * places
        count, rest = divmod(size - start, 4 * width)
        if rest or not count:
            raise file_error(path, f"the file is cut off after {count:,} times: {COPY_AGAIN}")
        check_counts(path, variables * places, count)
        parameters = [_text(file.read(NAME_BYTES)) for _ in range(variables)]
        locations = [_text(file.read(4 + NAME_BYTES)[4:]) for _ in range(places)]
    _lengthen(path, parameters, locations)
    # Names that were cut to 20 characters may have become the same.
    locations = [name for _, name in numbered(("", name) for name in locations)]
    quantities = numbered((unit, name) for name, unit in map(_split_unit, parameters))
    names = [Name(place, name, unit) for place in locations for unit, name in quantities]

    def load(numbers: Sequence[int]) -> list[TimeSeries]:
        columns = record_columns(path, start, (count, width), [0, *(k + 1 for k in numbers)])
        ticks = columns[0].view("<i4")
        if np.abs(ticks.astype(float)).max() * scale > 3e10:
            raise file_error(path, f"the times span over 900 years: {COPY_AGAIN}")
        times = origin + ticks.astype(np.int64) * scale * SECOND
        check_order(path, times)
        return [
            _as_held(TimeSeries(*names[k], times, _values(column)))
            for k, column in zip(numbers, columns[1:], strict=True)
        ]

    return SeriesFile("SOBEK .his", names, load, count)


def _clock(path: Path, title: str) -> tuple[np.datetime64, int]:
    """The time that the records count from, and the seconds in their unit."""
    if match := _CLOCK.search(title):
        year, month, day, hour, minute, second, scale = map(int, match.groups()[:7])
        with suppress(ValueError):
            origin = np.datetime64(datetime(year, month, day, hour, minute, second), "s")
            if scale:
                return origin, scale * _SECONDS[match[8].lower()]
    example = "T0: 1995.01.01 00:00:00  (scu=      60s)"
    raise file_error(
        path, f"the fourth title is no start time like `{example}`: check that this is a .his file"
    )


def _as_held(series: TimeSeries) -> TimeSeries:
    """A mean flow is that of the output step before its time; the first record is the start."""
    if _MEAN.search(series.parameter) and FLOW.knows(usual_unit(series.unit)[0]):
        return replace(series, holds="mean", open_edge=series.times[0])
    return series


def _values(words: NDArray[np.uint32]) -> NDArray[np.float64]:
    values = words.view("<f4")
    return np.where(is_missing(values), np.float32("nan"), values).astype(np.float64)


def _text(name: bytes) -> str:
    return name.decode("latin-1").strip(" \0")


def _split_unit(name: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(name)
    return (match[1], match[2].strip()) if match else (name, "")


def beside(path: Path, suffix: str) -> Path:
    """The file of the same name with this suffix, in the letter case in which it exists."""
    spellings = [path.with_suffix(s) for s in (suffix, suffix.upper(), suffix.title())]
    return next(filter(Path.is_file, spellings), spellings[0])


def _lengthen(path: Path, parameters: list[str], locations: list[str]) -> None:
    if not (hia := beside(path, ".hia")).is_file() or not hia.stat().st_size:
        return
    lists = {"[long parameters]": parameters, "[long locations]": locations}
    counts = {"numberofparameters": len(parameters), "numberoflocations": len(locations)}
    names = None
    for number, line in enumerate(read_text(hia).split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition("="))
        fits = True
        if key.startswith("["):
            names = lists.get(key.lower())
        elif key.lower() in counts:
            fits = value == str(counts[key.lower()])
        elif names is not None and re.fullmatch(r"\d{1,9}", key) and value:
            fits = 1 <= int(key) <= len(names)
            if fits:
                names[int(key) - 1] = value
        if not fits:
            message = "these names belong to another .his file: copy both files from the same run"
            raise file_error(hia, message, f"line {number}")


def write_his(path: Path, series: Sequence[TimeSeries], title: str = "") -> None:
    """Every parameter at every location and time; -999 where no series gives a value."""
    locations = {name: k for k, name in enumerate(dict.fromkeys(s.location for s in series))}
    parameters = {name: k for k, name in enumerate(dict.fromkeys(map(_label, series)))}
    times = np.unique(np.concatenate(list({id(s.times): s.times for s in series}.values())))
    seconds = (times - times[0]) // SECOND
    scale = int(np.gcd(np.gcd.reduce(seconds), 86400))
    if seconds[-1] // scale >= 2**31:
        raise InputError("a .his file cannot count this many seconds: give `output` in minutes")
    origin = f"{times[0].item():%Y.%m.%d %H:%M:%S}".zfill(19)
    remark = series[0].remark or ("Times are in UTC" if series[0].is_utc else "")
    titles = ("tewor-sim", title, remark, f"T0: {origin}  (scu={scale:8}s)")
    short_parameters, short_locations = _short(list(parameters)), _short(list(locations))
    with path.open("wb") as file:
        file.writelines(_padded(text, TITLE_BYTES) for text in titles)
        file.write(struct.pack("<2i", len(parameters), len(locations)))
        file.writelines(short_parameters)
        file.writelines(struct.pack("<i", k) + name for k, name in enumerate(short_locations, 1))
        rows = max(BLOCK_VALUES // (len(locations) * len(parameters)), 1)
        record = np.dtype([("time", "<i4"), ("values", "<f4", (len(locations), len(parameters)))])
        for first in range(0, len(times), rows):
            part = times[first : first + rows]
            block = np.empty(len(part), record)
            block["time"], block["values"] = seconds[first : first + rows] // scale, MISSING
            for time_series in series:
                inside = slice(*np.searchsorted(time_series.times, [part[0], part[-1] + SECOND]))
                at = np.searchsorted(part, time_series.times[inside])
                values = np.nan_to_num(time_series.values[inside], nan=MISSING)
                block["values"][
                    at, locations[time_series.location], parameters[_label(time_series)]
                ] = values
            file.write(block.tobytes())
    # Also when all names fit: an earlier .hia would else put its names on these values.
    lines = [
        *("[General]", "FileType=DelftIO HIA file", "HiaVersion=1.00", ""),
        *("[DioCheck]", f"NumberOfParameters={len(parameters)}"),
        *(f"NumberOfLocations={len(locations)}", f"T0={origin}"),
        *("TimeStepUnit=Second", f"TimeStepMultiplyer={scale}", ""),
        *("[Long Parameters]", *_long(list(parameters), short_parameters), ""),
        *("[Long Locations]", *_long(list(locations), short_locations), ""),
    ]
    text = "\r\n".join(lines)
    try:
        content = text.encode("cp1252")
    except UnicodeEncodeError:
        content = text.encode("utf-8")
    path.with_suffix(".hia").write_bytes(content)


def _label(series: TimeSeries) -> str:
    return f"{series.parameter} ({series.unit})" if series.unit else series.parameter


def _padded(text: str, size: int) -> bytes:
    return printable(text).encode("latin-1", "replace")[:size].ljust(size)


def _short(names: list[str]) -> list[bytes]:
    """A name that does not fit ends in its number, so that no two become the same."""
    short = []
    for number, name in enumerate(names, 1):
        padded = _padded(name, NAME_BYTES)
        if padded.decode("latin-1").rstrip() != name:
            tail = b"~%d" % number
            padded = (padded[: NAME_BYTES - len(tail)].rstrip() + tail).ljust(NAME_BYTES)
        short.append(padded)
    return short


def _long(names: list[str], short: list[bytes]) -> list[str]:
    return [
        f"{number}={printable(name)}"
        for number, (name, padded) in enumerate(zip(names, short, strict=True), 1)
        if padded.decode("latin-1").rstrip() != name
    ]
