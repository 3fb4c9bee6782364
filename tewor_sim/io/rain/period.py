"""Cutting the period that the user asks for out of a record."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import read_dates
from tewor_sim.io.observations.observations import Clock
from tewor_sim.io.rain.record import Record
from tewor_sim.io.tables.cells import BadColumn
from tewor_sim.io.tables.table import DateOrder
from tewor_sim.language import say

Moment = str | int | date

_YEAR_OR_MONTH = re.compile(r"[12]\d{3}(-(0[1-9]|1[0-2]))?")


def cut(
    record: Record, start: Moment | None, end: Moment | None, dates: DateOrder | None
) -> Record:
    """A year, month or day given as `end` counts in full."""
    if start is None and end is None:
        return record
    first, last = record.begins[0], record.ends[-1]
    begin = first if start is None else _seconds(start, "from", record.clock, dates)
    stop = last if end is None else _seconds(end, "to", record.clock, dates)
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
    air = part.air_temperature
    return replace(
        part,
        begins=np.concatenate([head, begins, tail]),
        ends=np.concatenate([head_end, ends, [stop] * len(tail)]),
        mm=np.concatenate([blanks[0], mm, blanks[1]]),
        air_temperature=None if air is None else np.concatenate([blanks[0], air, blanks[1]]),
    )


def _seconds(moment: Moment, option: str, clock: Clock, dates: DateOrder | None) -> float:
    text = moment.isoformat() if isinstance(moment, date) else str(moment).strip()
    is_end, place = option == "to", f"option `{option}`"
    if _YEAR_OR_MONTH.fullmatch(text):
        whole = np.datetime64(text)
        return clock.seconds((whole + int(is_end)).astype("M8[s]").item())
    try:
        read = read_dates([text], dates)
    except BadColumn as error:
        raise InputError(Problem(f"{error.reasons[0]}, or give a year", place)) from None
    seconds = float(read.values.astype("M8[us]").astype(np.int64)[0]) / 1e6
    if not read.has_time_zone:
        return clock.seconds(Clock().date(seconds + DAY * (is_end and ":" not in text)))
    if clock.zone is None:
        message = "the rain does not state its clock: leave the offset out, or add --time-zone"
        raise InputError(Problem(message, place))
    return seconds
