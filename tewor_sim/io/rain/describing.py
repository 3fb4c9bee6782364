"""What a KNMI or SOBEK rain file holds, also if it cannot be used."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io.exchange.reading import is_exchange_file
from tewor_sim.io.observations.observations import Clock
from tewor_sim.io.rain import bui, knmi
from tewor_sim.io.rain.checks import gaps
from tewor_sim.io.rain.lines import is_archive, open_lines
from tewor_sim.io.rain.record import Record
from tewor_sim.io.text import printable

BUI, KNMI = "SOBEK rain (.bui)", "KNMI"


def rain_format(path: Path) -> str | None:
    with open_lines(path) as lines:
        if knmi.find_layout(lines):
            return KNMI
    with open_lines(path) as lines:
        is_named = path.suffix.lower() in (".bui", ".rks") and not is_archive(path)
        return BUI if is_named or bui.is_bui(lines) else None


def describe_rain(path: str | os.PathLike[str]) -> dict[str, Any] | None:
    """Plain values, fit for JSON. None if this is no KNMI or .bui file."""
    path = Path(path)
    file = printable(str(path))
    try:
        if is_exchange_file(path) or (kind := rain_format(path)) is None:
            return None
        if kind == BUI:
            records, more = _bui_stations(file, path)
        else:
            with open_lines(path) as lines:
                layout = knmi.find_layout(lines)
                assert layout
                records, more = knmi.read_stations(file, layout, lines), {}
            kind = "KNMI hourly" if layout.hour else "KNMI daily"
    except InputError as error:
        raise error.in_file(file) from None
    first = records[0]
    return {
        "format": kind,
        "start": first.clock.date(min(record.begins[0] for record in records)).isoformat(),
        "end": first.clock.date(max(record.ends[-1] for record in records)).isoformat(),
        "step_s": float(first.ends[0] - first.begins[0]),
        **more,
        "stations": [_station(record) for record in records],
    }


def _bui_stations(file: str, path: Path) -> tuple[list[Record], dict[str, int]]:
    with open_lines(path) as lines:
        head, rest = bui.read_head(lines), list(lines)
    stations = range(len(head.stations))
    records = [bui.read_events(file, head, iter(rest), i, Clock(True)) for i in stations]
    return records, {"events": head.events}


def _station(record: Record) -> dict[str, Any]:
    begins, ends = gaps(record)
    known, air = record.mm[~np.isnan(record.mm)], record.air_temperature
    return {
        "station": printable(record.station),
        "steps": len(record.mm),
        "total_mm": round(float(known.sum()), 6) if len(known) else None,
        "most_in_a_step_mm": float(known.max()) if len(known) else None,
        "gaps": len(begins),
        "missing_h": float((ends - begins).sum()) / HOUR,
        "has_air_temperature": air is not None and not np.isnan(air).all(),
    }
