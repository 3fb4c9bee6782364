"""A series as another model's file holds it, and a file of them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

MAX_BINARY_BYTES = 20_000_000_000
MAX_SERIES = 1_000_000
# In memory at once, and so also the most in one series.
MAX_VALUES = 50_000_000

Holds = Literal["instantaneous", "block", "mean", "accumulated", "constant"]
Times = NDArray[np.datetime64]
SECOND = np.timedelta64(1, "s")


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
        keys = numbered((own.location, own.parameter) for own in series)
        names = [Name(*key, own.unit) for key, own in zip(keys, series, strict=True)]

        def load(numbers: Sequence[int]) -> list[TimeSeries]:
            return [replace(series[k], parameter=names[k].parameter) for k in numbers]

        return cls(format, names, load, max(len(own.values) for own in series), time_zone)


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


def spoken(time: np.datetime64) -> str:
    return str(time.astype("datetime64[s]")).replace("T", " ")
