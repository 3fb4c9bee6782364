"""The events of a series, and the stretch of time by which each is judged."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.scenario.curve import Curve

Span = tuple[float, float]

# Spills that are less far apart are one event, s.
EVENT_GAP = DAY
# An event is followed this long after its last spill, and dry weather is cut into such pieces, s.
AFTERMATH, DRY_PIECE = 14 * DAY, 30 * DAY


class Window(NamedTuple):
    start: float
    stop: float
    # When its last spill ends; None in dry weather.
    spill_stop: float | None


def joined(spans: Iterable[Span]) -> list[Span]:
    events: list[Span] = []
    for start, stop in sorted(spans):
        if events and start - events[-1][1] < EVENT_GAP:
            events[-1] = events[-1][0], max(events[-1][1], stop)
        else:
            events.append((start, stop))
    return events


def events_in(flow: Curve, duration: float, least: float) -> list[Span]:
    """Where the `flow` lies above `least`, within the run."""
    times, values = np.clip(flow.places, 0, duration), np.array(flow.values)
    spills = (np.maximum(values[:-1], values[1:]) > least) & (times[1:] > times[:-1])
    return joined(zip(times[:-1][spills].tolist(), times[1:][spills].tolist(), strict=True))


def windows_of(events: Sequence[Span], duration: float) -> list[Window]:
    """They follow each other from 0 to `duration`."""
    windows: list[Window] = []
    time = 0.0

    def dry_until(stop: float) -> None:
        pieces = math.ceil((stop - time) / DRY_PIECE)
        edges = np.linspace(time, stop, pieces + 1).tolist()
        windows.extend(Window(edges[k], edges[k + 1], None) for k in range(pieces))

    for (start, stop), (following, _) in zip(events, [*events[1:], (duration, 0)], strict=False):
        dry_until(start)
        # A scrap of dry weather would hold the tail of this sag, and count it again.
        time = following if following - stop < 2 * AFTERMATH else stop + AFTERMATH
        windows.append(Window(start, time, stop))
    dry_until(duration)
    return windows
