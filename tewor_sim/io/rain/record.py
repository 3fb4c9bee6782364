"""An unbroken series of rain.

Rain as a file holds it, gaps and all, and what the user may say about the file.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.observations.columns import listed
from tewor_sim.io.observations.observations import Clock, Flags, Floats
from tewor_sim.io.tables.table import DateOrder, DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.language import say

# The mm in each unit of depth.
DEPTH_UNITS = {"mm": 1.0, "0.1mm": 0.1, "cm": 10.0, "m": 1000.0, "l/m2": 1.0}


@dataclass(frozen=True)
class Rain:
    """Depths in intervals that follow each other. Within one, it rains evenly."""

    file: str
    # Of the first interval. If the file's clock is known, it has a fixed offset from UTC.
    start: datetime
    # n + 1 seconds since `start`, rising from 0. The intervals may be uneven.
    edges: Floats
    # n depths, none missing or negative.
    mm: Floats
    # °C for each interval, NaN where missing; None if the file has none.
    air_temperature: Floats | None = None
    # What was assumed or filled in.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Choices:
    station: str | None = None
    unit: str | None = None
    stamps: str | None = None
    column: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    zone: tzinfo | None = None


@dataclass(frozen=True)
class Record:
    """One station's intervals, in seconds since 1970 on `clock`. A missing depth is NaN."""

    file: str
    begins: Floats
    ends: Floats
    mm: Floats
    clock: Clock = field(default_factory=lambda: Clock(True))
    station: str = ""
    air_temperature: Floats | None = None
    notes: tuple[str, ...] = ()
    # What a gap usually means in this kind of file.
    about_gaps: str = ""

    def only(self, rows: slice | Flags | NDArray[np.intp]) -> "Record":
        air = None if self.air_temperature is None else self.air_temperature[rows]
        begins, ends, mm = self.begins[rows], self.ends[rows], self.mm[rows]
        return replace(self, begins=begins, ends=ends, mm=mm, air_temperature=air)

    def in_order(self) -> "Record":
        if (self.begins[1:] >= self.begins[:-1]).all():
            return self
        return self.only(np.argsort(self.begins, kind="stable"))

    def noting(self, note: str) -> "Record":
        return replace(self, notes=(*self.notes, note))

    def when(self, seconds: float) -> str:
        date = self.clock.date(float(seconds))
        return date.strftime(f"%Y-%m-%d %H:%M{':%S' * bool(date.second)} %Z").strip()

    def span(self, begin: float, end: float) -> str:
        return say("{begin} to {end}", begin=self.when(begin), end=self.when(end))

    def error(self, message: str, place: str = "") -> InputError:
        return InputError(Problem(message, place, self.file))


def pick_station(names: Sequence[str], wanted: str | None) -> int:
    """The index of the station that is meant."""
    if wanted is None and len(names) == 1:
        return 0
    choices = f"choose from {listed(names, 50)} with --rain-station"
    if wanted is None:
        raise InputError(f"there is rain of {len(names)} stations: {choices}")
    plain = [" ".join(name.casefold().split()) for name in (wanted, *names)]
    found = [index for index, name in enumerate(plain[1:]) if name == plain[0]]
    if len(found) > 1:
        raise InputError(f"{len(found)} stations are called {listed([wanted])}: rename one")
    if not found:
        raise InputError(f"there is no station `{printable(wanted)}`: {choices}")
    return found[0]


def joined(records: Sequence[Record]) -> Record:
    """The records of several files as one. Time between them stays a gap."""
    if len(records) == 1:
        return records[0]
    records = sorted(records, key=lambda record: record.begins[0])
    for before, after in pairwise(records):
        if after.begins[0] < before.ends[-1]:
            both = after.span(after.begins[0], min(before.ends[-1], after.ends[-1]))
            raise after.error(f"{both} is also in {before.file}: give each period once")
        if (before.clock.zone is None) != (after.clock.zone is None):
            raise after.error(
                f"of this file and {before.file}, only one states its clock: add --time-zone"
            )
    notes = [note for record in records for note in record.notes]
    if len(stations := dict.fromkeys(r.station for r in records if r.station)) > 1:
        notes.append(
            say("the files are of different stations: {stations}", stations=listed(stations))
        )
    air = [
        np.full(len(r.mm), np.nan) if r.air_temperature is None else r.air_temperature
        for r in records
    ]
    return Record(
        " + ".join(record.file for record in records),
        np.concatenate([record.begins for record in records]),
        np.concatenate([record.ends for record in records]),
        np.concatenate([record.mm for record in records]),
        records[0].clock,
        air_temperature=np.concatenate(air),
        notes=tuple(dict.fromkeys(notes)),
        about_gaps="if this lies between two files, add the file that is missing",
    )
