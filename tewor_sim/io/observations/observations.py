"""Measurements in long form, whatever file they came from, and the clock of their times."""

from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# BOD5 is the sum of the three pools.
OBSERVABLES = (*SUBSTANCES, "BOD5")
EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Clock:
    """What the times of a file count from."""

    # Dates count from 1970; other times from the start of the event.
    is_dated: bool = False
    # If there is one, dates count in UTC and are shown in this zone.
    zone: tzinfo | None = None
    # Whether a date that the user types without a zone is surely meant in `zone`.
    is_users_zone: bool = False

    def date(self, seconds: float) -> datetime:
        naive = EPOCH + timedelta(seconds=seconds)
        return naive.replace(tzinfo=UTC).astimezone(self.zone) if self.zone else naive

    def seconds(self, date: datetime) -> float:
        """The inverse of `date`. A date without a zone is read on this clock."""
        if self.zone is None:
            return (date - EPOCH).total_seconds()
        return date.replace(tzinfo=date.tzinfo or self.zone).timestamp()


@dataclass(frozen=True)
class Observations:
    """One entry for each measurement, sorted by time."""

    file: str
    # "" where the file names none.
    station: NDArray[np.str_]
    substance: NDArray[np.str_]
    # g/m³, NH4 as N. For a `<` entry it is the limit itself.
    value: Floats
    is_limit: Flags
    # What was assumed, converted or left out.
    notes: tuple[str, ...]
    # On `clock`; None if the times were not read.
    seconds: Floats | None = None
    clock: Clock = Clock()

    def seconds_since(self, start: datetime | None) -> Floats:
        """The times from a scenario's `start`, from which plain numbers count already."""
        if self.seconds is None:
            raise self._error("there are no times: add a column `time`, with dates or days")
        if not self.clock.is_dated:
            return self.seconds.copy()
        if start is None:
            raise self._error(
                "the times are dates, but the scenario has none: add `start` to its [time], "
                "or give the times as days since the start"
            )
        if start.tzinfo and not self.clock.zone:
            raise self._error(
                "`start` in [time] has a time zone, but these times have none: set the option "
                "`time-zone` to their clock, such as Europe/Amsterdam or +01:00"
            )
        if self.clock.zone and not start.tzinfo and not self.clock.is_users_zone:
            raise self._error(
                f"these times have a time zone ({self.clock.zone}), but `start` in [time] has "
                f"none: give it one, as in {start:%Y-%m-%d %H:%M:%S}+02:00 for Dutch summer "
                "time, or set the option `time-zone` to its clock, such as Europe/Amsterdam"
            )
        return self.seconds - self.clock.seconds(start)

    def _error(self, message: str) -> InputError:
        return InputError(message).in_file(self.file)


@dataclass(frozen=True)
class Entries:
    """Measurements while they are being read, each with the row that it came from."""

    row: NDArray[np.intp]
    # Which block of cells it is from.
    block: NDArray[np.intp]
    station: NDArray[np.str_]
    substance: NDArray[np.str_]
    value: Floats
    is_limit: Flags
    is_percent: Flags
    # All zero if there are no times.
    seconds: Floats

    def __getitem__(self, which: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def groups(*columns: NDArray[Any]) -> NDArray[np.intp]:
    """A number for each entry, the same for those that are equal in all `columns`."""
    number = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        kinds, kind = np.unique(column, return_inverse=True)
        number = np.unique(number * len(kinds) + kind, return_inverse=True)[1]
    return number
