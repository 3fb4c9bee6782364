"""A time series as another model's file holds it, and what the readers of those files share."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY
from tewor_sim.io.inputs import note_read
from tewor_sim.io.text import file_error, read_bytes, unreadable

MAX_BINARY_BYTES = 20_000_000_000
MAX_SERIES = 1_000_000
# In memory at once, and so also the most in one series.
MAX_VALUES = 50_000_000

Holds = Literal["instantaneous", "block", "mean", "accumulated", "constant"]
Times = NDArray[np.datetime64]
SECOND = np.timedelta64(1, "s")

Floats = NDArray[np.float64]

# Keys are in lower case and without spaces.
_SPELLINGS = {
    **dict.fromkeys(("m3s-1", "m3.s-1", "m³s-1", "cms"), ("m3/s", 1.0)),
    **dict.fromkeys(("cfs", "ft3/s", "ft³/s"), ("m3/s", 0.3048**3)),
    **dict.fromkeys(("gm-3", "go2/m3", "mgo2/l"), ("g/m3", 1.0)),
    **dict.fromkeys(("kg/m3", "kgm-3"), ("g/m3", 1e3)),
    "mad": ("m", 1.0),
    "ms-1": ("m/s", 1.0),
    "-": ("", 1.0),
}
_RATES = {"m3": ("m3/s", 1.0), "m³": ("m3/s", 1.0), "l": ("l/s", 1.0), "mm": ("mm/d", DAY)}


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`times` ascend, in whole seconds; `values` are NaN where they are missing.

    A value `holds` at its time (instantaneous), until the next time (block), or is the mean or
    the amount (accumulated) of the interval that ends at its time. A constant has no times.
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

    @property
    def seconds(self) -> NDArray[np.float64]:
        """The times, counted from the first."""
        return np.asarray((self.times - self.times[:1]) / SECOND, dtype=np.float64)

    @property
    def step(self) -> float | None:
        """The seconds between the times, if they are evenly spaced."""
        steps = np.diff(self.seconds)
        return float(steps[0]) if len(steps) and steps.min() == steps.max() else None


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
    return _SPELLINGS.get("".join(unit.lower().split()), (unit, 1.0))


def as_points(series: TimeSeries) -> tuple[Times, Floats, str]:
    """Times, values and their unit. Blocks become jumps, and amounts become rates.

    The series needs two times: a block at its open end lasts as long as the one beside it.
    """
    unit, factor = usual_unit(series.unit)
    times, values = series.times, series.values * factor
    if series.holds == "instantaneous":
        return times, values, unit
    if series.holds == "block":
        edges = np.append(times, times[-1] + (times[-1] - times[-2]))
    else:
        edges = np.append(times[0] - (times[1] - times[0]), times)
    if series.holds == "accumulated" and unit.lower() in _RATES:
        unit, seconds = _RATES[unit.lower()]
        values = values * seconds / np.diff(edges).astype("timedelta64[s]").astype(float)
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2), unit


def thinned(times: Times, values: Floats) -> tuple[Times, Floats]:
    """The same line without the points amid equal ones: years of a dry overflow take two."""
    same = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    kept = np.concatenate([[True], ~(same[1:] & same[:-1]), [True]])
    return times[kept], values[kept]
