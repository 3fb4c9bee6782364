"""Time along an axis: dates if the scenario has a start, else days, hours or minutes."""

from datetime import UTC, datetime
from typing import Self

import numpy as np
from matplotlib import dates
from matplotlib.axis import Axis
from numpy.typing import ArrayLike, NDArray

from tewor_sim.constants import DAY, HOUR, MINUTE
from tewor_sim.language import say
from tewor_sim.model.result.result import Result
from tewor_sim.report.words import date
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.settings import Time


class TimeAxis:
    def __init__(self, time: Time, days: ArrayLike) -> None:
        self._start = time.start
        # The clock that the scenario's start was written in.
        self._zone = (time.start and time.start.tzinfo) or UTC
        self._origin, self._unit, size = 0.0, say("days"), DAY
        if time.start:
            self._origin = float(dates.date2num(time.start))  # type: ignore[no-untyped-call]
        elif time.duration < 3 * HOUR:
            self._unit, size = say("minutes"), MINUTE
        elif time.duration < 2 * DAY:
            self._unit, size = say("hours"), HOUR
        self._per_day = DAY / size
        self.times = self.at(days)

    @classmethod
    def of(cls, run: Result) -> Self:
        return cls(tables_of(run.scenario).time, run.dataset["time"].values)

    def at(self, days: ArrayLike) -> NDArray[np.float64]:
        return self._origin + self._per_day * np.asarray(days, dtype=np.float64)

    def spoken(self, day: float) -> str:
        if self._start:
            when = dates.num2date(self.at(day), self._zone)  # type: ignore[no-untyped-call]
            return say("on {date} at {time}", date=date(when), time=f"{when:%H:%M}")
        return say("after {count:.1f} {unit}", count=float(self.at(day)), unit=self._unit)

    def dress(self, axis: Axis) -> None:
        if not self._start:
            axis.set_label_text(say("time ({unit})", unit=self._unit))
            return
        locator = dates.AutoDateLocator(self._zone, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        # The label names the first day; matplotlib's note would name the last.
        formatter = dates.ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator,
            self._zone,
            formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
            zero_formats=["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"],
            show_offset=False,
        )
        axis.set_major_locator(locator)
        axis.set_major_formatter(formatter)
        axis.set_label_text(date_label(self._start))


def date_label(first: datetime) -> str:
    return say("date (from {date})", date=f"{date(first)} {first:%Z}".rstrip())
