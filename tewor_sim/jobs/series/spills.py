"""From rain to spills, from spills to events, and from events to the windows that are judged.

A sewer is one bucket: rain fills it, the pump empties it, and what does not fit spills. Spills
that follow closely are one event. A window is an event with its aftermath, or some dry weather.
`sags.py` joins windows into sags.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.record import Rain
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA
from tewor_sim.scenario.series import is_dated
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup

Span = tuple[float, float]

# Spills that are less far apart are one event, s.
EVENT_GAP = DAY
# An event is followed this long after its last spill, and dry weather is cut into such windows, s.
AFTERMATH, DRY_WINDOW = 14 * DAY, 30 * DAY
# Rain that fills the storage to the brim must not spill through rounding, mm.
_ROUNDING = 1e-9


class Spills(NamedTuple):
    """Blocks of even flow, in seconds and mm over the paved area."""

    start: Floats
    stop: Floats
    mm: Floats


def spills_of(edges: Floats, rain_mm: Floats, storage_mm: float, pump_mm_h: float) -> Spills:
    """For rain that falls evenly between its `edges`, in seconds, on an empty sewer.

    Exact: a spill starts at the time within an interval at which the storage is full.
    """
    pump, wet = pump_mm_h / HOUR, np.flatnonzero(rain_mm > 0)
    stored, until, blocks = 0.0, 0.0, []
    intervals = np.column_stack([edges[wet], edges[wet + 1], rain_mm[wet]])
    for start, stop, rain in intervals.tolist():
        gain = rain - pump * (stop - start)
        stored = max(max(stored - pump * (start - until), 0.0) + gain, 0.0)
        until = stop
        if (excess := stored - storage_mm) > _ROUNDING:
            is_whole = excess > gain - _ROUNDING
            full_at = start if is_whole else stop - (stop - start) * excess / gain
            blocks.append((full_at, stop, excess))
        stored = min(stored, storage_mm)
    return Spills(*np.array(blocks, dtype=np.float64).reshape(-1, 3).T)


class Window(NamedTuple):
    start: float
    stop: float
    # When its last spill ends; None in dry weather.
    spill_stop: float | None


def events_of(spans: Iterable[Span]) -> list[Span]:
    events: list[Span] = []
    for start, stop in sorted(spans):
        if events and start - events[-1][1] < EVENT_GAP:
            events[-1] = events[-1][0], max(events[-1][1], stop)
        else:
            events.append((start, stop))
    return events


def events_in(flow: Curve, duration: float, least: float) -> list[Span]:
    """The events in which the `flow` lies above `least`, within the run."""
    times, values = np.clip(flow.places, 0, duration), np.array(flow.values)
    spills = (np.maximum(values[:-1], values[1:]) > least) & (times[1:] > times[:-1])
    return events_of(zip(times[:-1][spills].tolist(), times[1:][spills].tolist(), strict=True))


def windows_of(events: Sequence[Span], duration: float) -> list[Window]:
    """The windows follow each other from 0 to `duration`."""
    windows: list[Window] = []
    time = 0.0

    def dry_until(stop: float) -> None:
        count = math.ceil((stop - time) / DRY_WINDOW)
        edges = np.linspace(time, stop, count + 1).tolist()
        windows.extend(Window(edges[k], edges[k + 1], None) for k in range(count))

    for (start, stop), (following, _) in zip(events, [*events[1:], (duration, 0)], strict=False):
        dry_until(start)
        # A scrap of dry weather would hold the tail of this sag, and count it again.
        time = following if following - stop < 2 * AFTERMATH else stop + AFTERMATH
        windows.append(Window(start, time, stop))
    dry_until(duration)
    return windows


def spill_flow(overflow: Overflow, rain: Rain) -> Curve:
    """What the sewer of the `overflow` spills in this rain, in m³/s."""
    spills = spills_of(rain.edges, rain.mm, *overflow.storage_and_pump)
    flows = spills.mm * CUBIC_METRES_PER_MM_HA * overflow.paved_ha / (spills.stop - spills.start)
    times = np.column_stack([spills.start, spills.start, spills.stop, spills.stop]).ravel()
    values = np.outer(flows, [0, 1, 1, 0]).ravel()
    # From one block straight to the next.
    kept = np.ones(len(times), dtype=bool)
    kept[3:-1:4] = kept[4::4] = spills.stop[:-1] < spills.start[1:]
    return Curve((-1.0, *times[kept].tolist()), (0.0, *values[kept].tolist()))


def with_flow(overflow: Overflow, row: dict[str, Any], flow: Curve, events: list[Span]) -> Overflow:
    """A quality that changes during a spill starts anew in each event, unless it has dates."""

    def repeated(name: str, curve: Curve) -> Curve:
        given = lookup(lookup(row, "quality"), name.casefold())
        if events and is_dated(given):
            # The last of blocks that were typed in holds on.
            holds_on = lookup(given, "interpolation") == "block" and not lookup(given, "source")
            ends_early = curve.places[-1] < events[-1][1] and not holds_on
            if curve.places[0] > events[0][0] or ends_early:
                message = "its dates must cover every spill of the rain: add points, or `repeat`"
                place = f"`quality.{name}` in overflow `{overflow.name}`"
                raise InputError(Problem(message, place))
            return curve
        if not curve.varies or not events:
            return curve
        times, values = [], []
        for start, stop in events:
            within = [at for at in curve.places if 0 < at < stop - start]
            inner = [v for at, v in zip(curve.places, curve.values, strict=True) if at in within]
            times += [start, *(start + at for at in within), stop]
            values += [float(curve.at(0.0)), *inner, float(curve.at(stop - start, "left"))]
        return Curve(tuple(times), tuple(values))

    curves = {k: repeated(k, v) for k, v in vars(overflow.quality).items() if isinstance(v, Curve)}
    further = {name: repeated(name, curve) for name, curve in overflow.quality.further.items()}
    quality = overflow.quality.model_copy(update={**curves, "further": further})
    return overflow.model_copy(update={"flow": flow, "duration": None, "quality": quality})
