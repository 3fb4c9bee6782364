"""The water's temperature through the years. The report backs none of this."""

import re
from datetime import datetime

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io.rain.record import Rain
from tewor_sim.io.units import TEMPERATURE, TIME_UNITS
from tewor_sim.language import say
from tewor_sim.scenario.curve import Curve

YEAR = TIME_UNITS["y"]
# The day of the year on which the water is warmest.
_WARMEST_DAY = 205
# The days that shallow water takes to follow the air, and the coldest that it gets in °C.
_LAG, _COLDEST = 5.0, 0.5
_LONGEST_GAP = 5 * DAY
_RANGE = re.compile(r"\s*([-+\d.,]+)\s*:\s*([-+\d.,]+)\s*")


def modelled_temperature(
    given: object, start: datetime | None, duration: float, rain: Rain | None
) -> tuple[Curve, str] | None:
    """A point a day for "4:20", (4, 20) or "air", and what that is; None for anything else."""
    days = np.arange(0, duration + DAY, DAY)
    if isinstance(given, str) and given.strip().casefold() == "air":
        return _after_the_air(rain, days), say("the air's, with a lag of {lag:g} days", lag=_LAG)
    if isinstance(given, str) and (match := _RANGE.fullmatch(given)):
        given = match.groups()
    if not (isinstance(given, tuple) and len(given) == 2):
        return None
    try:
        winter, summer = map(TEMPERATURE.read, given)
    except ValueError as error:
        raise InputError(f"the option `temperature`: {error}") from None
    if winter > summer:
        raise InputError(
            f"the option `temperature` has the winter first: write {summer:g}:{winter:g}"
        )
    if start is None:
        raise InputError("seasons need a date: add `start` to [time]")
    first = (start - start.replace(month=1, day=1, hour=0, minute=0)).total_seconds()
    phase = 2 * np.pi * (first + days - _WARMEST_DAY * DAY) / YEAR
    values = (summer + winter) / 2 + (summer - winter) / 2 * np.cos(phase)
    curve = Curve(tuple(days.tolist()), tuple(values.tolist()))
    return curve, say(
        "a sine from {winter:g} °C in January to {summer:g} °C in July",
        winter=winter,
        summer=summer,
    )


def _after_the_air(rain: Rain | None, days: np.ndarray) -> Curve:
    """dT/dt = (air - T) / lag, with the daily means of the air."""
    mend = "give the winter's and the summer's, as in 4:20, or a file of the water's"
    if rain is None or rain.air_temperature is None:
        raise InputError(f"there is no air temperature beside the rain: {mend}")
    known = np.isfinite(rain.air_temperature)
    times = rain.edges[1:][known]
    if np.diff([0, *times, rain.edges[-1]]).max() > _LONGEST_GAP:
        raise InputError(f"the air temperature has a gap of over 5 days: {mend}").in_file(rain.file)
    day, which = np.unique(np.ceil(times / DAY), return_inverse=True)
    means = np.bincount(which, rain.air_temperature[known]) / np.bincount(which)
    air = np.interp(days / DAY, day, means).tolist()
    values, kept = [max(air[0], _COLDEST)], float(np.exp(-1 / _LAG))
    for mean in air[1:]:
        values.append(max(mean + kept * (values[-1] - mean), _COLDEST))
    return Curve(tuple(days.tolist()), tuple(values))
