"""Cutting the period that the user asks for out of a record."""

from dataclasses import replace

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.observations.observations import Clock
from tewor_sim.io.period import PeriodBound, read_bound
from tewor_sim.io.rain.record import Record
from tewor_sim.io.tables.table import DateOrder
from tewor_sim.language import say


def cut(
    record: Record, start: PeriodBound | None, end: PeriodBound | None, dates: DateOrder | None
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


def _seconds(value: PeriodBound, option: str, clock: Clock, dates: DateOrder | None) -> float:
    try:
        start, length = read_bound(value, dates)
    except ValueError as error:
        raise InputError(Problem(f"{error}, or give a year", f"option `{option}`")) from None
    if start.tzinfo and not clock.zone:
        message = "the rain does not state its clock: leave the offset out, or add --time-zone"
        raise InputError(Problem(message, f"option `{option}`"))
    return clock.seconds(start + length if option == "to" else start)
