"""The light that drives production: the radiation over its daily mean, through the run."""

import math
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR
from tewor_sim.processes.sunlight import solar_noon, sun_terms
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.further_processes import SUMMER_LIGHT
from tewor_sim.scenario.tables import Tables

# From sunrise to sunset. Straight lines between them are within 1 % of the noon's light.
_PIECES = 12


def light_of(tables: Tables) -> Curve:
    """1 on average over a day that makes GPP."""
    given = tables.processes
    if not given.day_and_night:
        return ZERO
    if given.light:
        return given.light.times(1 / (given.reference_light or SUMMER_LIGHT))
    start = given.placed(tables.time.start).astimezone(UTC).replace(tzinfo=None)
    days = math.ceil(tables.time.duration / DAY)
    return _sunlight(start, days, given.latitude, given.longitude, given.reference_light)


@lru_cache(maxsize=16)
def _sunlight(
    start: datetime, days: int, latitude: float, longitude: float, reference: float | None
) -> Curve:
    """From before the `start` (UTC) until after the run. Each day's area is exact."""
    dates = np.datetime64(start, "D") + np.arange(-2, days + 3)
    day_of_year = (dates - dates.astype("M8[Y]")).astype(float) + 1
    midnight = (dates - np.datetime64(start, "us")) / np.timedelta64(1, "s")
    noon = midnight + HOUR * solar_noon(day_of_year, longitude)
    a, b = (term[:, None] for term in sun_terms(day_of_year, latitude))
    sunset = np.arccos(-a / b)
    angles = sunset * np.linspace(-1, 1, _PIECES + 1)
    radiation = a + b * np.cos(angles)
    radiation[:, [0, -1]] = 0.0
    of_lines = radiation.sum(axis=1, keepdims=True) * sunset / (_PIECES * np.pi)
    mean = (a * sunset + b * np.sin(sunset)) / np.pi
    light = radiation / of_lines * (mean / reference if reference else 1.0)
    times = noon[:, None] + angles * DAY / (2 * np.pi)
    return Curve(tuple(times.ravel().tolist()), tuple(light.ravel().tolist()))


def daily_light(tables: Tables) -> float:
    """The mean that a steady state takes: that of the first day."""
    given = tables.processes
    if given.day_and_night and not (given.light or given.reference_light):
        return 1.0
    return light_of(tables).integral(0.0, DAY) / DAY


def lead_of_cycle(tables: Tables, recovery: Floats) -> Floats:
    """How far the oxygen lies above its daily mean at the start, for 1 g/m³/d of production.

    That is the periodic solution of dx/dt = light - mean(light) - recovery x, with the first
    day's light and a `recovery` in 1/d.
    """
    count = 96
    means = np.diff(light_of(tables).integrals(np.linspace(0.0, DAY, count + 1))) * count / DAY
    rate = np.maximum(recovery, 1e-3)[:, None]
    faded = np.exp(-rate * np.linspace(1.0, 0.0, count + 1))
    return np.asarray(np.diff(faded) / rate / -np.expm1(-rate) @ (means - means.mean()))
