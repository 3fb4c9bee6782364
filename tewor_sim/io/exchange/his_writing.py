"""Writing series as a SOBEK .his file with its .hia."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.his import MISSING, NAME_BYTES, TITLE_BYTES
from tewor_sim.io.exchange.series import SECOND, TimeSeries
from tewor_sim.io.text import printable

_BLOCK_VALUES = 4_000_000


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
        rows = max(_BLOCK_VALUES // (len(locations) * len(parameters)), 1)
        record = np.dtype([("time", "<i4"), ("values", "<f4", (len(locations), len(parameters)))])
        for first in range(0, len(times), rows):
            part = times[first : first + rows]
            block = np.empty(len(part), record)
            block["time"], block["values"] = seconds[first : first + rows] // scale, MISSING
            for own in series:
                inside = slice(*np.searchsorted(own.times, [part[0], part[-1] + SECOND]))
                at = np.searchsorted(part, own.times[inside])
                values = np.nan_to_num(own.values[inside], nan=MISSING)
                block["values"][at, locations[own.location], parameters[_label(own)]] = values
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
        own = _padded(name, NAME_BYTES)
        if own.decode("latin-1").rstrip() != name:
            tail = b"~%d" % number
            own = (own[: NAME_BYTES - len(tail)].rstrip() + tail).ljust(NAME_BYTES)
        short.append(own)
    return short


def _long(names: list[str], short: list[bytes]) -> list[str]:
    return [
        f"{number}={printable(name)}"
        for number, (name, own) in enumerate(zip(names, short, strict=True), 1)
        if own.decode("latin-1").rstrip() != name
    ]
