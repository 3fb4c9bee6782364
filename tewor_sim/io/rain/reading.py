"""The one way in to rain files: opening one, telling its format, and reading or describing it."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Union

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.exchange.reading import is_exchange_file
from tewor_sim.io.inputs import note_read
from tewor_sim.io.period import PeriodBound
from tewor_sim.io.rain import bui, knmi
from tewor_sim.io.rain.intervals import rain_in_series
from tewor_sim.io.rain.record import (
    Choices,
    Lines,
    Rain,
    Record,
    as_rain,
    cut,
    gaps,
    joined,
    pick_station,
    refuse_coarse,
    refuse_overlap,
)
from tewor_sim.io.tables.table import FRAME_NAME, DecimalMark
from tewor_sim.io.text import (
    MAX_TEXT_BYTES,
    file_error,
    in_file,
    printable,
    read_bytes,
    unicode_encoding,
)
from tewor_sim.io.timeseries.series import Clock, listed
from tewor_sim.io.timeseries.zones import read_zone
from tewor_sim.io.units import choose

if TYPE_CHECKING:
    import pandas

BUI, KNMI = "SOBEK rain (.bui)", "KNMI"

PathLike = str | os.PathLike[str]
RainLike = Union[Rain, PathLike, Sequence[PathLike], "pandas.Series", "pandas.DataFrame"]

MAX_UNPACKED_BYTES = MAX_TEXT_BYTES
_LONGEST_LINE = 1_000_000
_SNIFFED_BYTES = 4096


def read_rain(
    source: RainLike,
    *,
    rain_station: str | int | None = None,
    start: PeriodBound | None = None,
    end: PeriodBound | None = None,
    dry_gaps: bool = False,
    rain_unit: str | None = None,
    stamps: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    time_zone: str | None = None,
    column: str | None = None,
) -> Rain:
    """The rain in a file, in several that follow each other, or in a pandas table.

    `start` and `end` cut a period; a year or day as `end` counts in full. A gap is refused unless
    `dry_gaps` is set. `stamps` says whether a time marks the "end" or "start" of its interval.
    """
    if isinstance(source, Rain) and start is None and end is None:
        return source
    zone = None if time_zone is None else read_zone(str(time_zone))
    name = None if rain_station is None else str(rain_station)
    choices = Choices(name, rain_unit, _stamps(stamps), column, sheet, decimal, dates, zone)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of rain files is empty: name one with --rain")
    records = [_record(one, choices) for one in sources]
    for record in records:
        refuse_overlap(record)
    whole = joined(records)
    part = cut(whole, start, end, dates)
    refuse_coarse(whole, part.begins[0], part.ends[-1])
    return as_rain(part, dry_gaps)


def describe_rain(path: str | os.PathLike[str]) -> dict[str, Any] | None:
    """What a KNMI or .bui file holds, also if it cannot be used. None for any other file."""
    path = Path(path)
    file = printable(str(path))
    with in_file(file):
        if is_exchange_file(path) or (kind := _rain_format(path)) is None:
            return None
        if kind == BUI:
            records, more = _bui_stations(file, path)
        else:
            with _open_lines(path) as lines:
                layout = knmi.find_layout(lines)
                assert layout
                records, more = knmi.read_stations(file, layout, lines), {}
            kind = "KNMI hourly" if layout.hour else "KNMI daily"
    first = records[0]
    return {
        "format": kind,
        "start": first.clock.date(min(record.begins[0] for record in records)).isoformat(),
        "end": first.clock.date(max(record.ends[-1] for record in records)).isoformat(),
        "step_s": float(first.ends[0] - first.begins[0]),
        **more,
        "stations": [_describe_station(record) for record in records],
    }


def _bui_stations(file: str, path: Path) -> tuple[list[Record], dict[str, int]]:
    with _open_lines(path) as lines:
        head, rest = bui.read_head(lines), list(lines)
    stations = range(len(head.stations))
    records = [bui.read_events(file, head, iter(rest), i, Clock(True)) for i in stations]
    return records, {"events": head.events}


def _describe_station(record: Record) -> dict[str, Any]:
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


def _stamps(stamps: str | None) -> str | None:
    try:
        return None if stamps is None else choose(stamps, ("end", "start"), "choice")
    except ValueError as error:
        raise InputError(Problem(str(error), "option `stamps`")) from None


def _record(source: object, choices: Choices) -> Record:
    if isinstance(source, Rain):
        clock = Clock(True, source.start.tzinfo)
        edges = clock.seconds(source.start) + source.edges
        air, notes = source.air_temperature, source.notes
        record = Record(source.file, edges[:-1], edges[1:], source.mm, clock, "", air, notes)
        return replace(record, accounts=source.accounts, radiation=source.radiation)
    if not isinstance(source, str | os.PathLike):
        with in_file(FRAME_NAME):
            return rain_in_series(source, choices)
    file = printable(str(source))
    with in_file(file):
        if is_exchange_file(Path(source)):
            return rain_in_series(source, choices)
        return _from_file(file, Path(source), choices)


def _from_file(file: str, path: Path, choices: Choices) -> Record:
    kind = _rain_format(path)
    options = {"rain-unit": choices.unit, "stamps": choices.stamps, "column": choices.column}
    if kind and (needless := [f"--{name}" for name, value in options.items() if value]):
        raise InputError(f"a {kind} file settles this itself: leave out {' and '.join(needless)}")
    with _open_lines(path) as lines:
        if kind == KNMI and (layout := knmi.find_layout(lines)):
            return knmi.read_knmi(file, layout, lines, choices)
        if kind == BUI:
            head = bui.read_head(lines)
            station = pick_station(head.stations, choices.station)
            record = bui.read_events(file, head, lines, station, Clock(True, choices.zone))
            return record.accounted("rain", "mm")
        if knmi.is_ten_minute_file(lines):
            raise InputError(
                "KNMI's 10-minute files are not read as they stand: save one station's times and "
                "RI_REGENM_10 as a table headed `end (UTC)` and `rain (mm/h)`"
            )
    if _is_archive(path):
        raise InputError("the zip holds no KNMI or .bui file: unpack it and name the file in it")
    return rain_in_series(path, choices)


@contextmanager
def _open_lines(path: Path) -> Iterator[Lines]:
    """The lines of a text file, or of the one in a zip, one at a time. A workbook has none."""
    try:
        with ExitStack() as stack:
            stream = _open_stream(path, stack)
            yield iter(()) if stream is None else _lines(stream)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise file_error(path, "the zip is damaged or cut short: download it again") from None
    except OSError as error:
        message = f"the file cannot be read ({error.strerror or error}): close it in other programs"
        raise file_error(path, message) from None


def _is_archive(path: Path) -> bool:
    """Whether this is a zip of files, and not a workbook."""
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return not _is_workbook(archive)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def _open_stream(path: Path, stack: ExitStack) -> IO[bytes] | None:
    if not path.is_file() or path.stat().st_size > MAX_TEXT_BYTES:
        read_bytes(path)  # for its message
        raise file_error(path, "this is no ordinary file: save the rain in one first")
    note_read(path)
    file = stack.enter_context(path.open("rb"))
    is_zip = file.read(4) == b"PK\x03\x04"
    file.seek(0)
    if not is_zip:
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    if _is_workbook(archive):
        return None
    # zipfile never gives more than the stated size, so a false one does not get past this.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise file_error(
            path,
            f"unpacked, the zip is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB: "
            "check that it is the right file, or split it",
        )
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if len(names) != 1:
        message = f"the zip holds {len(names)} files ({listed(names)}): unpack it and name the rain"
        raise file_error(path, message)
    try:
        return stack.enter_context(archive.open(names[0]))
    except (RuntimeError, NotImplementedError):
        message = "the zip has a password or an unusual packing: unpack it and name the file in it"
        raise file_error(path, message) from None


def _lines(stream: IO[bytes]) -> Lines:
    start = stream.read(_SNIFFED_BYTES)
    stream.seek(0)
    # Windows-1252 unless the start is UTF-8. Only names can suffer: figures are ASCII.
    is_utf8 = "\ufffd" not in start.decode("utf-8", "replace")[:-1]
    encoding = unicode_encoding(start) or ("utf-8" if is_utf8 else "cp1252")
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    try:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
            yield number, line.strip("\n\ufeff\x1a")
    finally:
        text.close()


def _rain_format(path: Path) -> str | None:
    with _open_lines(path) as lines:
        if knmi.find_layout(lines):
            return KNMI
    with _open_lines(path) as lines:
        is_named = path.suffix.lower() in (".bui", ".rks") and not _is_archive(path)
        return BUI if is_named or bui.is_bui(lines) else None
