"""A time series as it was read, whatever file it came from, and the clock of its times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.text import printable
from tewor_sim.language import first_few

if TYPE_CHECKING:
    from tewor_sim.io.exchange.series import TimeSeries
    from tewor_sim.io.tables.table import Table

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]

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


class Categories(NamedTuple):
    """A column of few distinct texts, such as stations: those, and each row's number in them."""

    names: list[str]
    codes: Rows

    @classmethod
    def of_one(cls, name: str, length: int) -> "Categories":
        return cls([name], np.broadcast_to(np.intp(0), length))

    def used(self) -> list[str]:
        return [self.names[k] for k in np.flatnonzero(np.bincount(self.codes))]

    def where(self, is_so: Sequence[object]) -> Flags:
        """The rows of the names for which `is_so` is true."""
        return np.array([bool(flag) for flag in is_so], dtype=np.bool_)[self.codes]


class Times(NamedTuple):
    """In the order of the file."""

    seconds: Floats
    clock: Clock
    # The headings that they were read from.
    columns: tuple[str, ...] = ()
    # How far ahead of UTC each time was written, if the cells themselves do not say so.
    offsets: Floats | None = None
    # If each value has an interval, which then begins at `seconds`.
    ends: Floats | None = None
    # "start" or "end", if the file says which side of an interval a time marks.
    side: str | None = None


@dataclass(frozen=True)
class Series:
    """One quantity in one unit, in the order of the file. A value that is left out is NaN."""

    file: str
    # What it was sought as, such as "O2" or "flow".
    quantity: str
    # Its column or parameter.
    name: str
    # As the file writes it; empty if it names none.
    unit: str
    # All that the file says of its name and unit.
    label: str
    stations: Categories
    values: Floats
    # Under a detection limit, which is then the value.
    is_limit: Flags
    # None if the file has none, and none were needed.
    times: Times | None
    # Aquo's hoedanigheid.
    basis: str = ""
    # Why values are NaN, with the count. Blank cells are not among them.
    left_out: dict[str, int] = field(default_factory=dict)
    blanks: int = 0
    # What was assumed, and what was only done.
    assumed: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    # Where it stands: in these rows of a table's column, or in another model's file.
    cells: "tuple[Table, str, Rows] | None" = None
    of_model: "TimeSeries | None" = None

    @property
    def timed(self) -> Times:
        """For a caller that asked for the times."""
        assert self.times is not None
        return self.times

    def only(self, kept: Flags | Rows) -> "Series":
        times, cells = self.times, self.cells
        if times:
            offsets, ends = (None if a is None else a[kept] for a in (times.offsets, times.ends))
            times = times._replace(seconds=times.seconds[kept], offsets=offsets, ends=ends)
        return replace(
            self,
            stations=self.stations._replace(codes=self.stations.codes[kept]),
            values=self.values[kept],
            is_limit=self.is_limit[kept],
            times=times,
            cells=cells and (cells[0], cells[1], cells[2][kept]),
        )

    def in_order(self) -> "Series":
        """By time. Entries at one time keep their order, counted from the file's earlier end."""
        steps = np.diff(self.timed.seconds)
        if (steps >= 0).all():
            return self
        entries = np.arange(len(self.values))[:: -1 if (steps <= 0).all() else 1]
        return self.only(entries[np.argsort(self.timed.seconds[entries], kind="stable")])

    def error(self, message: str, place: str = "") -> InputError:
        return InputError(Problem(message, place, self.file))

    def place(self, entry: int) -> str:
        if self.cells:
            table, heading, rows = self.cells
            return table.place(int(rows[entry]), heading)
        if not len(self.timed.seconds):
            return listed([self.name])
        when = self.timed.clock.date(float(self.timed.seconds[entry]))
        return f"{listed([self.name])} on {when:%Y-%m-%d %H:%M}"

    def refuse(self, is_wrong: Flags, message: str) -> None:
        """Raise for the first wrong entry, if there is one."""
        if count := int(is_wrong.sum()):
            raise self.error(message, self.place(int(is_wrong.argmax())) + more_like_it(count))


def more_like_it(count: int) -> str:
    return f" (and {count - 1} more like it)" * (count > 1)


def listed(names: Iterable[str], most: int = 12) -> str:
    return first_few([f"`{printable(name[:60])}`" for name in names], most)


def groups(*columns: NDArray[Any]) -> Rows:
    """A number for each entry, the same for those that are equal in all `columns`."""
    number = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        if len(column) and (column != column[0]).any():
            kinds, kind = np.unique(column, return_inverse=True)
            number = np.unique(number * len(kinds) + kind, return_inverse=True)[1]
    return number


def split_by(number: Rows) -> list[Rows]:
    """The entries of each group, in the order in which the groups first appear."""
    order = np.argsort(number, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
    return sorted((part for part in parts if len(part)), key=lambda part: int(part[0]))
