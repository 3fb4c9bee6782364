"""KNMI's files of hourly and of daily weather: by decade, or from its scripted download.

Their headings stand in a comment below a legend. Amounts are whole tenths, and -1 is a trace.
"""

import math
import re
from array import array
from collections.abc import Callable
from datetime import UTC, date
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tewor_sim.constants import DAY, HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.record import Choices, Lines, Record, pick_station
from tewor_sim.io.tables.table import Table, table_in_text
from tewor_sim.io.text import decode_text, file_error, read_bytes
from tewor_sim.io.timeseries.series import EPOCH, Clock, Floats, listed
from tewor_sim.language import say

T = TypeVar("T")

_HEADINGS = re.compile(r'[#\s"]*STN[ "]*([,;\t|])[ "]*YYYYMMDD\b', re.I)
_TEN_MINUTES = re.compile(r'[#\s"]*DTG\b.*\bLOCATION\b')
# Such as #N/A or #WAARDE!, which opens a damaged row and no comment.
_EXCEL_ERROR = re.compile(r'#(N/[AB]|[A-Z/0.]+[!?]|#+)[ "]*[,;\t|].*\d')
_DATE = re.compile(r"(1[7-9]\d\d|2[01]\d\d)-?(\d\d)-?(\d\d)")
# A download for all stations lists them above the legend.
_LINES_ABOVE = 1000
_HOURLY = "download KNMI's hourly file (uurgegevens, `uurgeg_...zip`)"
# The daily gauges (RD) are read at 08:00 UT; the weather stations (RH) at midnight.
_DAY_ENDS = {"RD": 8 * HOUR, "RH": DAY}
# The columns of a day's rain and evaporation.
DAILY_AMOUNTS = ("RH", "EV24")


class Layout(NamedTuple):
    names: list[str]
    separator: str

    @property
    def hour(self) -> str | None:
        return next((name for name in ("HH", "H") if name in self.names), None)

    @property
    def rain(self) -> str | None:
        return next((name for name in ("RH", "RD") if name in self.names), None)


def find_layout(lines: Lines) -> Layout | None:
    """Reads up to and including the headings. None if this is no KNMI file."""
    for _, line in islice(lines, _LINES_ABOVE):
        if match := _HEADINGS.match(line):
            names = [name.strip('#" \t').upper() for name in line.split(match[1])]
            while not names[-1]:
                names.pop()
            return Layout(names, match[1])
    return None


def is_ten_minute_file(lines: Lines) -> bool:
    return any(_TEN_MINUTES.match(line) for _, line in islice(lines, _LINES_ABOVE))


def read_knmi(file: str, layout: Layout, lines: Lines, choices: Choices) -> Record:
    if layout.hour is None:
        raise InputError(
            "this is a KNMI file of daily values, which are too coarse for a sewer that fills "
            f"within an hour: {_HOURLY}"
        )
    if layout.rain is None:
        raise InputError(f"there is no column `RH`, which holds the rain: {_HOURLY}, with RH")
    records = read_stations(file, layout, lines)
    record = records[pick_station([record.station for record in records], choices.station)]
    if np.isnan(record.mm).all():
        raise InputError(
            f"station {record.station} measures no rain (`RH` is blank in all {len(record.mm):,} "
            "hours): use the file of a station that does, such as 260 (De Bilt)"
        )
    record = record.accounted(layout.rain, "0.1 mm")
    if choices.zone not in (None, UTC):
        return record.noting(say("KNMI's hours are in UTC, whatever --time-zone says"))
    return record


def has_its_columns(table: Table) -> bool:
    return bool(table.find("YYYYMMDD") and table.find("STN", "# STN"))


def read_knmi_table(file: str, table: Table, choices: Choices) -> Record:
    """KNMI's columns in a workbook or a DataFrame."""
    layout = Layout([heading.strip("# ").upper() for heading in table.headings], "\t")
    lines = (
        (number, "\t".join(table.row(k))) for k, number in enumerate(map(int, table.row_numbers))
    )
    return read_knmi(file, layout, lines, choices)


def daily_table(path: Path) -> Table | None:
    """The table below the legend. None if the file has no KNMI headings in a comment.

    The reader of tables splits its rows, as users add units and save it again from Excel.
    """
    content = read_bytes(path)
    if b"YYYYMMDD" not in content.replace(b"\0", b"").upper() or content[:2] == b"PK":
        return None
    lines = decode_text(content, path).split("\n")
    for number, line in enumerate(lines):
        if line.startswith("#") and _HEADINGS.match(line):
            lines[number] = line.lstrip("#")
            return table_in_text(path, "\n".join(lines), expect=["YYYYMMDD"])
    return None


def daily_millimetres(table: Table, heading: str, values: Floats, factor: float | None) -> Floats:
    """The mm in one of `DAILY_AMOUNTS`. `factor` is the mm in the unit that its heading states."""
    if factor is None and (values % 1 > 0).any():
        message = f"KNMI gives whole tenths of a mm: if these are mm, head it `{heading} (mm)`"
        raise file_error(table.path, message, f"column `{heading}`")
    factor = factor or 0.1
    return (_without_traces(values) if factor < 1 else values) * factor


def read_stations(file: str, layout: Layout, lines: Lines) -> list[Record]:
    """The rows below the headings, of an hourly or a daily file."""
    names, separator = layout
    wanted = ("STN", "YYYYMMDD", layout.hour, layout.rain, "T")
    if twice := [name for name in wanted if name and names.count(name) > 1]:
        raise InputError(f"the column {listed(twice)} comes twice: remove one")
    # A column that is not there is read from a blank cell, added to each row.
    stn, day, hour, rain, air = (names.index(n) if n in names else -1 for n in wanted)
    # Few runs need the radiation, so a flaw in it is a gap and no refusal.
    sun = names.index("Q") if names.count("Q") == 1 else -1
    day_end = _DAY_ENDS.get(layout.rain or "", DAY)
    read_station, read_day = _cached(_station), _cached(_day)
    read_hour = _cached(_hour if layout.hour else lambda _: day_end)
    read_tenths, read_joules = _cached(_tenths), _cached(_joules)
    width, stations = len(names), dict[str, "array[float]"]()
    for number, line in lines:
        cells = line.split(separator)
        try:
            if len(cells) < width or (len(cells) > width and "".join(cells[width:]).strip()):
                raise ValueError(
                    f"there are {len(cells)} cells for {width} headings: "
                    "the file is damaged or cut short, so download it again"
                )
            cells.append("")
            end = read_day(cells[day]) + read_hour(cells[hour])
            row = end, read_tenths(cells[rain]), read_tenths(cells[air]), read_joules(cells[sun])
            station = read_station(cells[stn])
        except ValueError as error:
            if _HEADINGS.match(line) and find_layout(iter([(number, line)])) != layout:
                message = "other columns start here: give each download as a file of its own"
                raise InputError(Problem(message, f"line {number}")) from None
            start = line.strip(f' \t"{separator}\xa0')
            is_comment = start[:1] in ("", "#") and not _EXCEL_ERROR.match(start)
            if is_comment or _HEADINGS.match(line):
                continue
            raise InputError(Problem(str(error), f"line {number}")) from None
        if station not in stations:
            stations[station] = array("d")
        stations[station].extend(row)
    if not stations:
        raise InputError("there are no rows below the headings: download another period or station")
    step = HOUR if layout.hour else DAY
    return [_record(file, station, rows, step) for station, rows in stations.items()]


def _record(file: str, station: str, rows: "array[float]", step: float) -> Record:
    ends, mm, air, joules = np.frombuffer(rows).reshape(-1, 4).T
    mm = _without_traces(mm) / 10
    weather: dict[str, Any] = {"air_temperature": air / 10, "radiation": joules * 1e4 / step}
    return Record(file, ends - step, ends, mm, Clock(True, UTC), station, **weather).in_order()


def _without_traces(tenths: Floats) -> Floats:
    """KNMI writes -1 for less than 0.05 mm, which counts as 0."""
    return np.where(tenths == -1, 0.0, tenths)


def _cached(read: Callable[[str], T]) -> Callable[[str], T]:
    return lru_cache(maxsize=2048)(lambda cell: read(cell.strip(' "\t\xa0')))


def _station(cell: str) -> str:
    if not cell.isdecimal():
        raise ValueError(f"{listed([cell])} is no number of a station: correct `STN`")
    return cell


def _day(cell: str) -> float:
    try:
        year, month, day = map(int, match.groups() if (match := _DATE.fullmatch(cell)) else ())
        return (date(year, month, day) - EPOCH.date()).days * DAY
    except ValueError:
        raise ValueError(f"{listed([cell])} is no date: write it as 20240423") from None


def _hour(cell: str) -> float:
    if not cell.isdecimal() or not 1 <= int(cell) <= 24:
        raise ValueError(f"{listed([cell])} is no hour: KNMI numbers them 1 to 24, by their end")
    return int(cell) * HOUR


def _joules(cell: str) -> float:
    """The global radiation `Q`, in whole J/cm²."""
    return float(cell) if re.fullmatch(r"[0-9]{1,9}", cell) else math.nan


def _tenths(cell: str) -> float:
    if cell and not re.fullmatch(r"[+-]?\d{1,9}", cell):
        raise ValueError(
            f"{listed([cell])} is no whole number of tenths, as KNMI gives: "
            "use the file as it was downloaded, and leave a missing value blank"
        )
    return float(cell) if cell else math.nan
