"""Writing series as Delft-FEWS PI-XML."""

from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

import numpy as np

from tewor_sim.io.exchange.pi import HOLDS
from tewor_sim.io.exchange.series import Times, TimeSeries
from tewor_sim.io.text import printable

_ROOT = (
    '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://www.wldelft.nl/fews/PI '
    'https://fewsdocs.deltares.nl/schemas/version1.0/pi-schemas/pi_timeseries.xsd" version="1.2">'
)
_TYPES = {holds: name for name, holds in HOLDS.items()}
_BLOCK = 10_000


def write_pi(path: Path, series: Sequence[TimeSeries]) -> None:
    """The series must all be in UTC or all name no time zone, and be no blocks or constants."""
    if len({own.is_utc for own in series}) != 1 or any(own.holds not in _TYPES for own in series):
        raise ValueError("PI-XML has one time zone, and neither blocks nor constants")
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{_ROOT}\n')
        if series[0].is_utc:
            file.write("  <timeZone>0.0</timeZone>\n")
        for own in series:
            file.write("  <series>\n    <header>\n")
            file.writelines(f"      {line}\n" for line in _header(own))
            file.write("    </header>\n")
            file.writelines(_events(own))
            file.write("  </series>\n")
        file.write("</TimeSeries>\n")


def _header(series: TimeSeries) -> Iterator[str]:
    """In the order that the schema sets."""
    step = f'unit="second" multiplier="{series.step:.0f}"' if series.step else None
    first, last = _moments(series.times[[0, -1]])
    yield _element("type", _TYPES[series.holds])
    yield _element("locationId", series.location)
    yield _element("parameterId", series.parameter)
    yield f"<timeStep {step}/>" if step else '<timeStep unit="nonequidistant"/>'
    yield from (f"<startDate {first}/>", f"<endDate {last}/>", _element("missVal", "NaN"))
    yield _element("stationName", series.location)
    yield _element("units", series.unit)
    yield _element("sourceSystem", "tewor-sim")
    if series.remark:
        yield _element("fileDescription", series.remark)


def _events(series: TimeSeries) -> Iterator[str]:
    for first in range(0, len(series.times), _BLOCK):
        part = slice(first, first + _BLOCK)
        values = series.values[part].tolist()
        for moment, value in zip(_moments(series.times[part]), values, strict=True):
            text, flag = (f"{value + 0.0:.8g}", 0) if value == value else ("NaN", 9)
            yield f'    <event {moment} value="{text}" flag="{flag}"/>\n'


def _moments(times: Times) -> list[str]:
    return [f'date="{t[:10]}" time="{t[11:]}"' for t in np.datetime_as_string(times, "s").tolist()]


def _element(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text), quote=False)}</{name}>"
