"""From a `Record` of rain as a file holds it to `Rain` that can be trusted.

Records are joined, cut to the period, and checked for overlaps, gaps and impossible depths.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import HOUR, MINUTE
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.period import PeriodBound, gap_count, read_bound
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.account import Account, new_account, period_of
from tewor_sim.io.timeseries.series import Clock, Flags, Floats, listed
from tewor_sim.io.units import TIME_UNITS, spoken_duration
from tewor_sim.language import say, with_numbers

# The lines of a file, each with its number.
Lines = Iterator[tuple[int, str]]
# The mm in each unit of depth.
DEPTH_UNITS = {"mm": 1.0, "0.1mm": 0.1, "cm": 10.0, "m": 1000.0, "l/m2": 1.0}

# Times the root of the minutes: 56 mm in 5 minutes, 194 mm in an hour. It catches 999 and such.
_MOST_MM = 25.0
_USUAL_MM_A_YEAR = 300, 1600
_AIR_BOUNDS = -60, 60
# What KNMI measures beside the rain.
_WEATHER = ("air_temperature", "radiation")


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
    # What was taken from each file.
    accounts: tuple[Account, ...] = ()
    # The mean global radiation in W/m², as `air_temperature`.
    radiation: Floats | None = None


@dataclass(frozen=True)
class Choices:
    """What the user may say about a file of rain."""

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
    accounts: tuple[Account, ...] = ()
    radiation: Floats | None = None

    def weather(self, change: Callable[[Floats], Floats]) -> dict[str, Any]:
        """Those of `_WEATHER` that it has, each changed."""
        return {name: change(v) for name in _WEATHER if (v := getattr(self, name)) is not None}

    def only(self, rows: slice | Flags | NDArray[np.intp]) -> "Record":
        begins, ends, mm = self.begins[rows], self.ends[rows], self.mm[rows]
        return replace(self, begins=begins, ends=ends, mm=mm, **self.weather(lambda v: v[rows]))

    def in_order(self) -> "Record":
        if (self.begins[1:] >= self.begins[:-1]).all():
            return self
        return self.only(np.argsort(self.begins, kind="stable"))

    def noting(self, note: str) -> "Record":
        return replace(self, notes=(*self.notes, note))

    def accounted(self, name: str, unit: str) -> "Record":
        """For the files of rain alone, whose layout settles all but the station."""
        blanks = int(np.isnan(self.mm).sum())
        account = new_account(self.file, "rain", name, unit) | {
            **period_of(self.clock, self.begins[0], self.ends[-1]),
            "location": printable(self.station),
            "values": len(self.mm) - blanks,
            "left_out": [{"reason": say("a blank value"), "count": blanks}] * bool(blanks),
        }
        return replace(self, accounts=(account,))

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
    weather: dict[str, Any] = {
        name: np.concatenate(
            [r.weather(np.asarray).get(name, np.full(len(r.mm), np.nan)) for r in records]
        )
        for name in _WEATHER
    }
    return Record(
        " + ".join(record.file for record in records),
        np.concatenate([record.begins for record in records]),
        np.concatenate([record.ends for record in records]),
        np.concatenate([record.mm for record in records]),
        records[0].clock,
        **weather,
        notes=tuple(dict.fromkeys(notes)),
        about_gaps="if this lies between two files, add the file that is missing",
        accounts=tuple(account for record in records for account in record.accounts),
    )


def cut(
    record: Record, start: PeriodBound | None, end: PeriodBound | None, dates: DateOrder | None
) -> Record:
    """The part from `start` to `end`. A year, month or day given as `end` counts in full."""
    if start is None and end is None:
        return record
    first, last = record.begins[0], record.ends[-1]
    begin = first if start is None else _bound_seconds(start, "from", record.clock, dates)
    stop = last if end is None else _bound_seconds(end, "to", record.clock, dates)
    covered = say("the rain runs from {span}", span=record.span(first, last))
    if start is not None and end is not None and begin >= stop:
        raise InputError("--from is not before --to: swap or correct them")
    if begin >= last or stop <= first:
        raise record.error(f"{covered}, outside the period asked for: change --from or --to")
    if begin < first or stop > last:
        record = record.noting(
            say("{covered}, so the period is shorter than was asked for", covered=covered)
        )
    begin, stop = max(begin, first), min(stop, last)
    part = record.only((record.ends > begin) & (record.begins < stop))
    begins, ends = np.maximum(part.begins, begin), np.minimum(part.ends, stop)
    mm = part.mm * ((ends - begins) / (part.ends - part.begins))
    # An end of the period that falls between two rows must still count as a gap.
    head = [begin] if not len(mm) or begins[0] > begin else []
    head_end = [begins[0] if len(mm) else stop] * len(head)
    tail = [ends[-1]] if len(mm) and ends[-1] < stop else []
    blanks = [np.nan] * len(head), [np.nan] * len(tail)
    return replace(
        part,
        begins=np.concatenate([head, begins, tail]),
        ends=np.concatenate([head_end, ends, [stop] * len(tail)]),
        mm=np.concatenate([blanks[0], mm, blanks[1]]),
        **part.weather(lambda values: np.concatenate([blanks[0], values, blanks[1]])),
    )


def _bound_seconds(value: PeriodBound, option: str, clock: Clock, dates: DateOrder | None) -> float:
    try:
        start, length = read_bound(value, dates)
    except ValueError as error:
        raise InputError(Problem(f"{error}, or give a year", f"option `{option}`")) from None
    if start.tzinfo and not clock.zone:
        message = "the rain does not state its clock: leave the offset out, or add --time-zone"
        raise InputError(Problem(message, f"option `{option}`"))
    return clock.seconds(start + length if option == "to" else start)


def refuse_overlap(record: Record) -> None:
    overlaps = np.append(False, record.begins[1:] < record.ends[:-1])
    _refuse(record, overlaps, "this time comes twice: give each interval once, for one station")


def refuse_coarse(record: Record, begin: float, end: float) -> None:
    """Judges the whole intervals that reach into the period. A dry one may have any length."""
    lengths = record.ends - record.begins
    coarse = (lengths > HOUR + 1) & (record.mm > 0) & (record.ends > begin) & (record.begins < end)
    _refuse(
        record,
        coarse,
        f"the rain is a total over {spoken_duration(lengths[coarse.argmax()])}, which is too "
        "coarse for a sewer that fills within an hour: give steps of an hour or less",
    )


def as_rain(record: Record, dry_gaps: bool) -> Rain:
    """The record as an unbroken series. Its gaps are refused, or else counted as dry."""
    _refuse_impossible(record)
    notes = [*record.notes, *_gap_notes(record, dry_gaps)]
    edges, mm, air = np.append(record.begins, record.ends[-1]), record.mm, record.air_temperature
    holes = np.flatnonzero(record.begins[1:] > record.ends[:-1]) + 1
    edges = np.insert(edges, holes, record.ends[holes - 1])
    mm = np.nan_to_num(np.insert(mm, holes, 0.0), copy=False)
    if air is not None:
        air = np.insert(air, holes, np.nan)
        if (wrong := (air < _AIR_BOUNDS[0]) | (air > _AIR_BOUNDS[1])).any():
            notes.append(
                say(
                    "{count} × an impossible air temperature is taken as missing", count=wrong.sum()
                )
            )
            air[wrong] = np.nan
        air = None if np.isnan(air).all() else air
    notes += _total_notes(float(mm.sum()), edges[-1] - edges[0])
    start = record.clock.date(float(edges[0]))
    if (offset := start.utcoffset()) is not None:
        # Winter time: adding seconds to a date in a zone with summer time goes wrong by an hour.
        start = start.astimezone(timezone(offset - (start.dst() or timedelta())))
    sun = record.radiation
    sun = None if sun is None or np.isnan(sun).all() else np.insert(sun, holes, np.nan)
    return Rain(record.file, start, edges - edges[0], mm, air, tuple(notes), record.accounts, sun)


def gaps(record: Record) -> tuple[Floats, Floats]:
    """Where each stretch without known rain begins and ends."""
    known = ~np.isnan(record.mm)
    begins = np.append(record.begins[0], record.ends[known])
    ends = np.append(record.begins[known], record.ends[-1])
    return begins[ends > begins], ends[ends > begins]


def _refuse_impossible(record: Record) -> None:
    lengths = record.ends - record.begins
    wrong = (record.mm < 0) | (record.mm > _MOST_MM * np.sqrt(np.maximum(lengths / MINUTE, 1)))
    first = wrong.argmax()
    _refuse(
        record,
        wrong,
        f"{record.mm[first]:g} mm in {spoken_duration(lengths[first])} cannot be rain: "
        "correct it, check the unit, or leave a missing value blank",
    )


def _gap_notes(record: Record, dry_gaps: bool) -> Iterator[str]:
    begins, ends = gaps(record)
    if not len(begins):
        return
    first = record.span(begins[0], ends[0])
    if np.isnan(record.mm).all():
        raise record.error("all of the rain is missing: choose another period or file", first)
    missing = float((ends - begins).sum())
    share = 100 * missing / (record.ends[-1] - record.begins[0])
    size = say(
        "{missing} in {gaps}, {share:.3g} % of the period",
        missing=with_numbers(spoken_duration(missing)),
        gaps=gap_count(len(begins)),
        share=share,
    )
    if not dry_gaps:
        about = f" ({record.about_gaps})" if record.about_gaps else ""
        raise record.error(
            f"there is a gap in the rain{about}; missing are {size}: fill it in, choose a "
            "period without gaps with --from and --to, or count gaps as dry with --dry-gaps",
            first,
        )
    yield say("missing rain is counted as dry: {size}, first from {first}", size=size, first=first)


def _total_notes(mm: float, seconds: float) -> Iterator[str]:
    years, (least, most) = seconds / TIME_UNITS["y"], _USUAL_MM_A_YEAR
    if mm == 0:
        yield say("no rain falls in the whole period: check the station and the column")
    # A part of a year may be dry, or hold little but a storm.
    elif mm > most * max(years, 1) or (years > 0.9 and mm < least * years):
        yield say(
            "the rain comes to {yearly:,.0f} mm a year, where some 850 is usual in the "
            "Netherlands: check its unit and whether it is complete",
            yearly=mm / years,
        )


def _refuse(record: Record, wrong: Flags, message: str) -> None:
    if count := int(wrong.sum()):
        first = wrong.argmax()
        more = f" (and {count - 1:,} more like it)" * (count > 1)
        raise record.error(message, record.span(record.begins[first], record.ends[first]) + more)
