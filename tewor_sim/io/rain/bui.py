"""SOBEK's rain files: one event (.bui) or several (.rks), for one or more stations."""

import math
import re
from array import array
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.record import Lines, Record
from tewor_sim.io.timeseries.series import Clock, listed

_EVENT = re.compile(r"(1[7-9]|2[01])\d\d([\s,]+\d{1,6}){9}")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d\d?)?", re.I)
_QUOTED = re.compile(r"'([^']*)'|\"([^\"]*)\"")
_MISSING = -999  # and below, as in -999.99
_BETWEEN_EVENTS = "the file lists separate events and does not say what fell between them"


class Head(NamedTuple):
    stations: list[str]
    events: int
    step: int


class _Event(NamedTuple):
    line: int
    begin: float
    steps: int
    values: "array[float]"


def is_bui(lines: Lines) -> bool:
    """Whether it opens as one: 0 or 1, a number of stations, and a name."""
    start = " ".join(text for _, text in islice(_content(lines), 3))
    return bool(re.match(r"[01] \d+ ['\"]", start))


def read_head(lines: Lines) -> Head:
    content = _content(lines)
    _whole_numbers(content, 1, "the opening 0 or 1 of a SOBEK rain file", 0)
    (count,) = _whole_numbers(content, 1, "the number of stations", 1)
    names: list[str] = []
    while len(names) < count:
        text = _next(content, f"the names of {count} stations")[1]
        names += [(a or b).strip() for a, b in _QUOTED.findall(text)] or [text]
    events, step = _whole_numbers(content, 2, "the number of events and the step in seconds", 1)
    return Head([name or str(number) for number, name in enumerate(names, 1)], events, step)


def read_events(file: str, head: Head, lines: Lines, station: int, clock: Clock) -> Record:
    """The rain of one station, from the lines below the head."""
    events: list[_Event] = []
    for number, text in _content(lines):
        if _EVENT.fullmatch(text):
            events.append(_event(number, text, head.step, clock))
        elif not events:
            raise _error(number, text, "an event's start and length, as `1995 1 1 0 0 0 0 2 0 0`")
        else:
            cells = text.split()
            if len(cells) != len(head.stations) or not _NUMBER.fullmatch(cells[station]):
                raise _error(number, text, f"one depth for each station ({len(head.stations)})")
            mm = float(cells[station].replace(",", "."))
            events[-1].values.append(math.nan if mm <= _MISSING else mm)
    if len(events) != head.events:
        raise InputError(
            f"the file announces {head.events} event{'s' * (head.events != 1)} "
            f"and holds {len(events)}: "
            "correct that number, or export the file again if it is cut short"
        )
    for event in events:
        # Dry rows past the stated length do no harm.
        if len(event.values) < event.steps or any(event.values[event.steps :]):
            message = (
                f"this event lasts {event.steps} steps of {head.step} s, but {len(event.values)} "
                "rows follow: correct its length, or export the file again if it is cut short"
            )
            raise InputError(Problem(message, f"line {event.line}"))
    begins = np.concatenate([e.begin + head.step * np.arange(e.steps, dtype=float) for e in events])
    depths = np.concatenate([np.frombuffer(event.values)[: event.steps] for event in events])
    about = _BETWEEN_EVENTS if len(events) > 1 else ""
    name = head.stations[station]
    return Record(
        file, begins, begins + head.step, depths, clock, name, about_gaps=about
    ).in_order()


def _event(number: int, text: str, step: int, clock: Clock) -> _Event:
    year, month, day, hour, minute, second, *length = map(int, re.split(r"[\s,]+", text))
    try:
        if hour > 24 or minute > 59 or second > 59:
            raise ValueError
        start = datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    except ValueError:
        raise _error(number, text, "a start as year, month, day, hour, minute, second") from None
    seconds = ((length[0] * 24 + length[1]) * 60 + length[2]) * 60 + length[3]
    if seconds == 0:
        raise _error(number, text, "a length above 0, as days, hours, minutes, seconds")
    return _Event(number, clock.seconds(start), math.ceil(seconds / step), array("d"))


def _content(lines: Lines) -> Lines:
    """Without comments and empty lines. It reads no further ahead than it is asked to."""
    for number, line in lines:
        text = line.strip()
        if text := text if text[:1] in "'\"" else text.partition("*")[0].strip():
            yield number, text


def _next(content: Lines, what: str) -> tuple[int, str]:
    if (line := next(content, None)) is None:
        raise InputError(f"the file ends before {what}: it is cut short, so export it again")
    return line


def _whole_numbers(content: Lines, count: int, what: str, least: int) -> list[int]:
    number, text = _next(content, what)
    cells = re.split(r"[\s,]+", text)
    if len(cells) != count or not all(
        re.fullmatch(r"\d{1,9}", c) and int(c) >= least for c in cells
    ):
        raise _error(number, text, what)
    return list(map(int, cells))


def _error(number: int, text: str, expected: str) -> InputError:
    message = f"{listed([text])} does not fit here: give {expected}"
    return InputError(Problem(message, f"line {number}"))
