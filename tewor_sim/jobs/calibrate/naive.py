"""Forecasts that need no model. A model that cannot beat them has not shown that it predicts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import DAY
from tewor_sim.jobs.calibrate.bands import FittedEvent
from tewor_sim.jobs.calibrate.events import LOOK_BACK
from tewor_sim.language import phrase

# By its key in the summary. Where one cannot be made, the nearest before it stands in.
NAIVE = {
    "mean": phrase("the mean of the fitted measurements"),
    "mean_course": phrase("the mean course of the fitted events"),
    "days_before": phrase("the mean of the two days before"),
    "last_day": phrase("the last day, repeated"),
    "mean_sag": phrase("the days before plus the mean sag"),
}
# A day can be repeated if none of its gaps is longer, s.
_LONGEST_GAP = DAY / 4


class Forecast(NamedTuple):
    values: Floats
    # A mean of curves is flatter than any of them, so it gets the mean of their lowest values.
    lowest: float


class _Known(NamedTuple):
    """A series that the fit saw."""

    station: str
    seconds: Floats
    values: Floats
    # The mean of the days before its run; NaN if they were not measured.
    before: float


def _earlier(fitted: FittedEvent, row: int, until: float) -> tuple[Floats, Floats]:
    """The last two days that are known before `until`, in the series of this row."""
    event = fitted.event
    parts = [e for e in (event.before, event.only(~fitted.is_held & ~event.is_limit)) if e]
    same = [
        e.only((e.station == event.station[row]) & (e.substance == event.substance[row]))
        for e in parts
    ]
    seconds, values = np.hstack([[e.seconds, e.value] for e in same])
    is_earlier = seconds < until
    kept = is_earlier & (seconds > seconds[is_earlier].max(initial=-np.inf) - LOOK_BACK)
    return seconds[kept], values[kept]


def _known(events: Sequence[FittedEvent], substance: str) -> Iterator[tuple[FittedEvent, _Known]]:
    for fitted in events:
        event = fitted.event
        for rows in event.series():
            rows = rows[~fitted.is_held[rows] & ~event.is_limit[rows]]
            if len(rows) and event.substance[rows[0]] == substance:
                earlier = _earlier(fitted, rows[0], 0.0)[1]
                before = float(earlier.mean()) if len(earlier) else np.nan
                station = str(event.station[rows[0]])
                yield fitted, _Known(station, event.seconds[rows], event.value[rows], before)


def forecasts(
    events: Sequence[FittedEvent], fitted: FittedEvent, rows: Indices
) -> dict[str, Forecast]:
    """Those that can be made for `rows`: an unbroken part of one series, which is held out."""
    event, seconds = fitted.event, fitted.event.seconds[rows]
    known = list(_known(events, event.substance[rows[0]]))
    known = [pair for pair in known if pair[1].station == event.station[rows[0]]] or known
    others = [series for source, series in known if source is not fitted and not event.is_steady]

    def level(value: float) -> Forecast:
        return Forecast(np.full(len(rows), value), value)

    def mean_of(series: Sequence[_Known], shifts: Sequence[float]) -> Forecast:
        pairs = list(zip(series, shifts, strict=True))
        curve = np.mean([np.interp(seconds, s.seconds, s.values) + up for s, up in pairs], axis=0)
        lowest = np.mean([s.values.min() + up for s, up in pairs])
        return Forecast(np.maximum(curve, 0.0), max(float(lowest), 0.0))

    found = {}
    if known:
        found["mean"] = level(float(np.concatenate([s.values for _, s in known]).mean()))
    if others:
        found["mean_course"] = mean_of(others, [0.0] * len(others))
    times, values = _earlier(fitted, rows[0], seconds[0])
    if not len(times):
        return found
    found["days_before"] = level(float(values.mean()))
    is_last = times > times[-1] - DAY
    if np.diff(times[is_last], prepend=times[-1] - DAY).max() <= _LONGEST_GAP:
        repeated = np.interp(seconds, times[is_last], values[is_last], period=DAY)
        found["last_day"] = Forecast(repeated, float(repeated.min()))
    # A sag counts from the start of its run.
    if times[-1] < 0 and (sagged := [s for s in others if np.isfinite(s.before)]):
        found["mean_sag"] = mean_of(sagged, [values.mean() - s.before for s in sagged])
    return found
