"""A time series as another model's file holds it, and what the readers of those files share."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY
from tewor_sim.io.inputs import note_read
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, read_bytes, unreadable
from tewor_sim.io.units import TIME_UNITS

MAX_BINARY_BYTES = 20_000_000_000
MAX_SERIES = 1_000_000
# In memory at once, and so also the most in one series.
MAX_VALUES = 50_000_000
# How many values are read or written at once.
BLOCK_VALUES = 4_000_000
COPY_AGAIN = "copy it again, or let the model finish its run"

Holds = Literal["instantaneous", "block", "mean", "accumulated", "constant"]
Times = NDArray[np.datetime64]
SECOND = np.timedelta64(1, "s")

Floats = NDArray[np.float64]

# Keys are in lower case, without spaces, and with a slash for a negative power.
_SPELLINGS = {
    "cms": ("m3/s", 1.0),
    **dict.fromkeys(("cfs", "ft3/s", "ft³/s"), ("m3/s", 0.3048**3)),
    **dict.fromkeys(("go2/m3", "mgo2/l"), ("g/m3", 1.0)),
    "kg/m3": ("g/m3", 1e3),
    "mg/m3": ("g/m3", 1e-3),
    # A kilogram of water on a square metre is a millimetre.
    "kg/m2": ("mm", 1.0),
    **dict.fromkeys(("kg/m2/s", "mm/s"), ("mm/d", DAY)),
    "mm/day": ("mm/d", 1.0),
    **dict.fromkeys(("mm/hr", "mm/hour"), ("mm/h", 1.0)),
    "mad": ("m", 1.0),
    "ms-1": ("m/s", 1.0),
    "-": ("", 1.0),
}
_CELSIUS = re.compile(r"deg(rees?)?_?c(elsius)?")
_NEGATIVE_POWER = re.compile(r"(?:[ .*]+|(?<=[1-3³]))([a-z]+)-([1-3])|(?<=g)(m)-(3)")
_SINCE = re.compile(
    r"([a-z]+)\s+since\s+(\d{4})-(\d\d?)-(\d\d?)"
    r"(?:(?:\s+|T)(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?"
    r"\s*(Z|UTC|GMT)?\s*(?:([+-]|(?<=\s))(0?\d|1[0-4])(?::?([0-5]\d))?)?",
    re.I,
)
_CF_TIME_UNITS = {
    **{unit: seconds for unit, seconds in TIME_UNITS.items() if seconds <= DAY},
    **{"secs": 1.0, "mins": 60.0, "hrs": 3600.0},
    **{"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9},
}
_RATES = {"m3": ("m3/s", 1.0), "m³": ("m3/s", 1.0), "l": ("l/s", 1.0), "mm": ("mm/d", DAY)}


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`times` ascend, in whole seconds; `values` are NaN where they are missing.

    A value `holds` at its time (instantaneous), until the next time (block), or is the mean or
    the amount (accumulated) of the interval that ends at its time. A constant has no times.
    Only an instantaneous series may have a time twice, which is a jump.
    """

    location: str
    parameter: str
    # Empty if the file names none.
    unit: str
    times: Times
    values: NDArray[np.float64]
    # If not, the file names no time zone.
    is_utc: bool = False
    holds: Holds = "instantaneous"
    # Why the values should not be relied on, with the mend.
    doubt: str = ""
    # What a written file tells its reader, in at most 40 characters.
    remark: str = ""
    # Where the first mean or amount begins, or the last block ends, if the file settles that.
    open_edge: np.datetime64 | None = None
    # Warnings for whoever uses the series.
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> NDArray[np.float64]:
        """The times, counted from the first."""
        return np.asarray((self.times - self.times[:1]) / SECOND, dtype=np.float64)

    @property
    def step(self) -> float | None:
        """The seconds between the times, if they are evenly spaced."""
        steps = np.diff(self.seconds)
        return float(steps[0]) if len(steps) and 0 < steps.min() == steps.max() else None


class Name(NamedTuple):
    location: str
    parameter: str
    unit: str


@dataclass(frozen=True)
class SeriesFile:
    """What a file holds. `load` reads the series with the given numbers in `names`."""

    format: str
    names: Sequence[Name]
    load: Callable[[Sequence[int]], list[TimeSeries]]
    # The number of times of the longest series.
    length: int
    # As the file states it.
    time_zone: str | None = None
    # Warnings about the file as a whole.
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, format: str, series: Sequence[TimeSeries], time_zone: str | None = None) -> Self:
        """A file that had to be read whole."""
        keys = numbered((s.location, s.parameter) for s in series)
        names = [Name(*key, s.unit) for key, s in zip(keys, series, strict=True)]

        def load(numbers: Sequence[int]) -> list[TimeSeries]:
            return [replace(series[k], parameter=names[k].parameter) for k in numbers]

        return cls(format, names, load, max(len(s.values) for s in series), time_zone)


def numbered(keys: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Pairs that repeat get #1, #2 after their second part, so that each can be asked for."""
    listed = list(keys)
    counts, seen = Counter(listed), Counter[tuple[str, str]]()
    for k, key in enumerate(listed):
        if counts[key] > 1:
            seen[key] += 1
            listed[k] = (key[0], f"{key[1]} #{seen[key]}")
    return listed


def mended(text: str) -> str:
    """Undoes the mÂ³/s of a program that took UTF-8 for Windows-1252."""
    with suppress(UnicodeError):
        return text.encode("cp1252").decode("utf-8")
    return text


def first_disorder(times: Times) -> int | None:
    """The number of the first time that does not come after the one before it."""
    wrong = np.flatnonzero(times[1:] <= times[:-1])
    return int(wrong[0]) + 1 if len(wrong) else None


def times_since(numbers: Floats, unit: str) -> tuple[Times, bool]:
    """The times in a unit such as `hours since 2024-05-21 00:00 +01:00`, and if they are UTC."""
    match = _SINCE.fullmatch(unit.strip())
    if not match or match[1].lower() not in _CF_TIME_UNITS:
        example = "minutes since 2024-05-21 00:00:00 +01:00"
        raise ValueError(f"the unit of time {quoted(unit)} is not understood: write `{example}`")
    year, month, day, hour, minute = (int(part or 0) for part in match.groups()[1:6])
    second = float(match[7] or 0)
    try:
        origin = np.datetime64(datetime(year, month, day, hour, minute, int(second)), "s")
    except ValueError:
        raise ValueError(f"{quoted(unit)} names no real date: write it year first") from None
    seconds = np.rint(numbers * _CF_TIME_UNITS[match[1].lower()] + second % 1)
    if not (np.abs(seconds) < 3e10).all():
        raise ValueError("a time is missing or over 900 years away: check the unit of time")
    ahead = 3600 * int(match[10] or 0) + 60 * int(match[11] or 0)
    seconds -= -ahead if match[9] == "-" else ahead
    return origin + seconds.astype(np.int64) * SECOND, bool(match[8] or match[10])


def check_order(path: Path, times: Times) -> None:
    if (k := first_disorder(times)) is not None:
        when = str(times[k]).replace("T", " ")
        message = f"{when} does not come after the time before it: {COPY_AGAIN}"
        raise file_error(path, message, f"time {k + 1}")


def is_missing(values: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Deltares' programs write -999 and its like, whether or not the file declares that."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = values.astype("f4")
    return np.asarray(
        ~np.isfinite(values) | np.isin(single, np.array([-999, -999.99, -999.999], "f4"))
    )


def record_columns(
    path: Path, start: int, shape: tuple[int, int], wanted: list[int]
) -> NDArray[np.uint32]:
    """The `wanted` words of four bytes in every record, read a block at a time."""
    count, width = shape
    columns = np.empty((len(wanted), count), "<u4")
    rows = max(BLOCK_VALUES // width, 1)
    with opened(path) as (file, _):
        file.seek(start)
        for first in range(0, count, rows):
            size = 4 * width * min(rows, count - first)
            if len(block := file.read(size)) < size:
                raise file_error(path, f"the file changed while it was read: {COPY_AGAIN}")
            records = np.frombuffer(block, "<u4").reshape(-1, width)
            columns[:, first : first + rows] = records[:, wanted].T
    return columns


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """The open file and its size."""
    note_read(path)
    try:
        if not path.is_file():
            read_bytes(path, max_bytes=0)  # raises, with the cause
        if (size := path.stat().st_size) > MAX_BINARY_BYTES:
            limit = f"{MAX_BINARY_BYTES / 1e9:g} GB"
            raise file_error(path, f"the file is larger than the limit of {limit}: export less")
        with path.open("rb") as file:
            yield file, size
    except OSError as error:
        raise unreadable(path, error) from None


def check_counts(path: Path, series: int, times: int) -> None:
    if series > MAX_SERIES or times > MAX_VALUES:
        raise file_error(
            path,
            f"the file holds {series:,} series of {times:,} times, and the limits are "
            f"{MAX_SERIES:,} and {MAX_VALUES:,}: export fewer locations or a shorter period",
        )


def usual_unit(unit: str) -> tuple[str, float]:
    """Our spelling of a model's unit, and the factor that goes with it."""
    # DELWAQ puts its units in brackets, and CF writes m3/s as m3 s-1 or m**3 s**-1.
    plain = re.sub(r"^\(([^()]*)\)$", r"\1", unit.strip())
    powers = re.sub(r"\^|\*\*", "", plain).replace("⁻¹", "-1").lower()
    slashed, count = _NEGATIVE_POWER.subn(
        lambda part: f"/{part[1] or part[3]}{(part[2] or part[4]).strip('1')}", powers
    )
    key = "".join(slashed.split())
    if _CELSIUS.fullmatch(key):
        return "°C", 1.0
    return _SPELLINGS.get(key, (key.replace("³", "3") if count else plain, 1.0))


def intervals(series: TimeSeries) -> tuple[Times, Times, Floats]:
    """The begin, end and value of each block, mean or amount that lasts some time.

    Without an `open_edge`, the one at the open end lasts as long as the one beside it, so
    the series needs two times.
    """
    times, edge = series.times, series.open_edge
    if series.holds == "block":
        edges = np.append(times, times[-1] + (times[-1] - times[-2]) if edge is None else edge)
    else:
        edges = np.append(times[0] - (times[1] - times[0]) if edge is None else edge, times)
    lasts = edges[1:] > edges[:-1]
    return edges[:-1][lasts], edges[1:][lasts], series.values[lasts]


def as_points(series: TimeSeries) -> tuple[Times, Floats, str]:
    """Times, values and their unit. Blocks become jumps, and amounts become rates."""
    unit, factor = usual_unit(series.unit)
    if series.holds == "instantaneous":
        return series.times, series.values * factor, unit
    begins, ends, values = intervals(series)
    if series.holds == "accumulated" and unit.lower() in _RATES:
        unit, seconds = _RATES[unit.lower()]
        values = values * seconds / ((ends - begins) / SECOND)
    times, values = np.column_stack([begins, ends]).ravel(), np.repeat(values, 2)
    if series.holds == "block" and times[-1] == series.times[-1] and np.isfinite(series.values[-1]):
        # The last row adds no volume, but a level or a temperature ends on it.
        times, values = np.append(times, times[-1]), np.append(values, series.values[-1])
    return times, values * factor, unit


def thinned(times: NDArray[Any], values: Floats) -> tuple[NDArray[Any], Floats]:
    """The same line without the points amid equal ones: years of a dry overflow take two."""
    same = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    kept = np.concatenate([[True], ~(same[1:] & same[:-1]), [True]])
    return times[kept], values[kept]
