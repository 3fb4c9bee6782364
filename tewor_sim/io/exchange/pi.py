"""Reading and writing Delft-FEWS PI time series in XML."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo
from html import escape
from pathlib import Path
from xml.parsers import expat
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.exchange.series import (
    MAX_VALUES,
    Holds,
    SeriesFile,
    Times,
    TimeSeries,
    is_missing,
    mended,
)
from tewor_sim.io.quality import DOUBTFUL
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, printable, read_text
from tewor_sim.language import say

HOLDS: dict[str, Holds] = {
    "instantaneous": "instantaneous",
    "accumulative": "accumulated",
    "mean": "mean",
}
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800}
# FEWS's "Time Series Flags". 9 is a missing value, 10 a deleted one, 14 an emptied rain gauge.
_QUALITIES = {
    **dict.fromkeys(("", "0", "1", "2", "14"), "reliable"),
    **dict.fromkeys(("3", "4", "5"), "doubtful"),
    **dict.fromkeys(("6", "7", "8", "9", "10"), "unreliable"),
}
_EPOCH = datetime(1970, 1, 1)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CHARACTERS_AT_ONCE = 1_000_000
_DEEPEST = 20

_ROOT = (
    '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://www.wldelft.nl/fews/PI '
    'https://fewsdocs.deltares.nl/schemas/version1.0/pi-schemas/pi_timeseries.xsd" version="1.2">'
)
_TYPES = {holds: name for name, holds in HOLDS.items()}
_EVENTS_AT_ONCE = 10_000


def open_pi(path: Path) -> SeriesFile:
    text = read_text(path).lstrip()
    reader = _Reader()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text.append
    try:
        for first in range(0, len(text), _CHARACTERS_AT_ONCE):
            parser.Parse(
                text[first : first + _CHARACTERS_AT_ONCE], first + _CHARACTERS_AT_ONCE >= len(text)
            )
    except expat.ExpatError as error:
        message = f"the XML is cut off or damaged ({expat.ErrorString(error.code)})"
        raise file_error(path, f"{message}: export it again", f"line {error.lineno}") from None
    except ValueError as error:
        raise file_error(path, str(error), f"line {parser.CurrentLineNumber}") from None
    if not any(len(time_series.times) for time_series in reader.series):
        mend = "export a period with data, with the values in the XML and not in a .bin file"
        raise file_error(path, f"the file holds no values: {mend}")
    zone = str(reader.zone) if reader.zone else None
    return SeriesFile.of("Delft-FEWS PI-XML", reader.series, zone)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("XML with a DOCTYPE or entities is not read: export it again from FEWS")


class _Reader:
    def __init__(self) -> None:
        self.series: list[TimeSeries] = []
        self.zone: tzinfo | None = None
        self.text: list[str] = []
        self._open: list[str] = []
        self._room = MAX_VALUES
        self._begin_series()

    def _begin_series(self) -> None:
        self._header: dict[str, str] = {}
        self._qualifiers: list[str] = []
        self._step = 0.0
        self._counts = Counter[str]()
        self._unknown_flag = ""
        self._seconds, self._values = array("q"), array("d")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(" ")[2]
        if (not self._open and name != "TimeSeries") or len(self._open) > _DEEPEST:
            raise ValueError(f"{quoted(name)} is no part of a PI time series: export as PI-XML")
        self._open.append(name)
        self.text.clear()
        if name == "event":
            self._event(attributes)
        elif name == "timeStep" and attributes.get("unit") in _SECONDS:
            multiplier = _number(attributes.get("multiplier", "1"))
            divider = _number(attributes.get("divider", "1")) or 1
            self._step = _SECONDS[attributes["unit"]] * multiplier / divider

    def end(self, _: str) -> None:
        name, text = self._open.pop(), "".join(self.text).strip()
        self.text.clear()
        if name in ("timeZone", "daylightSavingObservingTimeZone"):
            if self.series or self._seconds:
                raise ValueError("the time zone comes after values: put it above the first series")
            self.zone = _zone(name, text)
        elif name == "series":
            self.series.append(self._finished())
            self._begin_series()
        elif name in ("qualifierId", "ensembleMemberIndex", "ensembleMemberId"):
            self._qualifiers.append(text)
        elif self._open[-1:] == ["header"]:
            self._header[name] = text

    def _event(self, attributes: dict[str, str]) -> None:
        day, clock = attributes.get("date", "").strip(), attributes.get("time", "").strip()
        try:
            when = datetime.fromisoformat(f"{day}T{clock}")
        except ValueError:
            when = None
        if when is None or when.tzinfo or not _DATE.fullmatch(day):
            example = 'date="2024-05-21" time="14:30:00"'
            raise ValueError(f"{quoted(f'{day} {clock}')} is no date and time: write {example}")
        seconds = self._in_utc(when)
        if self._seconds and seconds <= self._seconds[-1]:
            # The hour that summer time repeats.
            seconds = self._in_utc(when.replace(fold=1))
            if seconds <= self._seconds[-1]:
                raise ValueError(f"{when} does not come after the time above it: sort the events")
        self._seconds.append(seconds)
        flag, text = attributes.get("flag", "").strip(), attributes.get("value", "")
        quality = _QUALITIES.get(flag) or _QUALITIES.get(flag.removesuffix(".0").lstrip("0"))
        try:
            value = _number(text)
        except ValueError:
            if quality != "unreliable":
                raise
            value = math.nan
        if quality != "reliable" and value == value and not self._is_declared_missing(value):
            self._counts[quality or "unknown"] += 1
            self._unknown_flag = self._unknown_flag if quality else flag
        if attributes.get("detection", "").strip() in ("<", ">"):
            self._counts["limit"] += 1
        self._values.append(math.nan if quality == "unreliable" else value)

    def _is_declared_missing(self, values: float | NDArray[np.float64]) -> NDArray[np.bool_]:
        # FEWS keeps single precision, and may write -999.99 as -999.98999.
        declared = _number(self._header.get("missVal", ""))
        return np.asarray(np.abs(values - declared) <= 2e-7 * abs(declared))

    def _in_utc(self, when: datetime) -> int:
        offset = self.zone.utcoffset(when) if self.zone else None
        return round((when - _EPOCH - (offset or timedelta())).total_seconds())

    def _finished(self) -> TimeSeries:
        header = self._header
        if not header.get("locationId") or not header.get("parameterId"):
            raise ValueError("the series that ends here lacks `locationId` or `parameterId`")
        if (kind := header.get("type", "instantaneous").lower()) not in HOLDS:
            raise ValueError(f"unknown type of series {quoted(kind)}: use {', '.join(HOLDS)}")
        values = np.array(self._values)
        with np.errstate(invalid="ignore"):
            values[is_missing(values) | self._is_declared_missing(values)] = np.nan
        series = TimeSeries(
            header["locationId"],
            " ".join([header["parameterId"], *self._qualifiers]),
            mended(header.get("units", "")),
            *self._with_gaps(np.array(self._seconds), values),
            is_utc=self.zone is not None,
            holds=HOLDS[kind],
        )
        if self._unknown_flag:
            doubt = (
                f"the flag {quoted(self._unknown_flag)} is none of FEWS's, so it may reject its "
                "value: export without a conversion of flags"
            )
            series = replace(series, doubt=doubt)
        return replace(series, notes=tuple(self._notes(series)))

    def _notes(self, series: TimeSeries) -> Iterator[str]:
        if count := self._counts["unreliable"]:
            yield say("values that FEWS flags as unreliable are left out: {count}", count=count)
        if count := self._counts["doubtful"]:
            note = say("values that FEWS flags as doubtful are kept: {count}", count=count)
            yield note.of_kind(DOUBTFUL)
        if count := self._counts["limit"]:
            yield say(
                "values beyond a detection limit are read as that limit: {count}", count=count
            )
        is_open = series.holds != "instantaneous" and not self._step and len(series.times) > 1
        if is_open and series.step is None and abs(series.values[0]) > 0:
            yield say(
                "the file does not say when the first interval begins, so it is taken to last "
                "as long as the second"
            )

    def _with_gaps(
        self, seconds: NDArray[np.int64], values: NDArray[np.float64]
    ) -> tuple[Times, NDArray[np.float64]]:
        """FEWS may leave missing values out of a series with a fixed step: put them back."""
        if 1 <= self._step < math.inf and len(seconds):
            steps = np.maximum(np.rint(np.diff(seconds) / self._step), 1).astype(np.int64)
            places = np.concatenate([[0], np.cumsum(steps)])
            self._room -= int(places[-1]) + 1
            if self._room < 0:
                raise ValueError(f"with its gaps, this has over {MAX_VALUES:,} times: export less")
            given, values = values, np.full(places[-1] + 1, np.nan)
            values[places] = given
            seconds = np.rint(np.interp(np.arange(len(values)), places, seconds)).astype(np.int64)
        return seconds.astype("datetime64[s]"), values


def _number(text: str) -> float:
    try:
        return float(text.replace("_", "?")) if text.strip() else math.nan
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number: write it like 1.5") from None


def _zone(element: str, text: str) -> tzinfo:
    try:
        if element == "timeZone":
            return timezone(timedelta(hours=float(text or 0)))
        return ZoneInfo(text)
    except (ValueError, OverflowError, KeyError, OSError):
        mend = "export with a fixed one, such as <timeZone>1.0</timeZone>"
        raise ValueError(f"unknown time zone {quoted(text)}: {mend}") from None


def write_pi(path: Path, series: Sequence[TimeSeries]) -> None:
    """The series must all be in UTC or all name no time zone, and be no blocks or constants."""
    if len({time_series.is_utc for time_series in series}) != 1 or any(
        time_series.holds not in _TYPES for time_series in series
    ):
        raise ValueError("PI-XML has one time zone, and neither blocks nor constants")
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{_ROOT}\n')
        if series[0].is_utc:
            file.write("  <timeZone>0.0</timeZone>\n")
        for time_series in series:
            file.write("  <series>\n    <header>\n")
            file.writelines(f"      {line}\n" for line in _header(time_series))
            file.write("    </header>\n")
            file.writelines(_events(time_series))
            file.write("  </series>\n")
        file.write("</TimeSeries>\n")


def _header(series: TimeSeries) -> Iterator[str]:
    """In the order that the schema sets."""
    step = f'unit="second" multiplier="{series.step:.0f}"' if series.step else None
    first, last = _date_attributes(series.times[[0, -1]])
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
    for first in range(0, len(series.times), _EVENTS_AT_ONCE):
        part = slice(first, first + _EVENTS_AT_ONCE)
        values = series.values[part].tolist()
        for when, value in zip(_date_attributes(series.times[part]), values, strict=True):
            text, flag = (f"{value + 0.0:.8g}", 0) if value == value else ("NaN", 9)
            yield f'    <event {when} value="{text}" flag="{flag}"/>\n'


def _date_attributes(times: Times) -> list[str]:
    return [f'date="{t[:10]}" time="{t[11:]}"' for t in np.datetime_as_string(times, "s").tolist()]


def _element(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text), quote=False)}</{name}>"
