"""A series as points to join by straight lines, in a unit that a scenario knows."""

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import DAY
from tewor_sim.io.exchange.series import Times, TimeSeries

Floats = NDArray[np.float64]

# Keys are in lower case and without spaces.
_SPELLINGS = {
    **dict.fromkeys(("m3s-1", "m3.s-1", "m³s-1", "cms"), ("m3/s", 1.0)),
    **dict.fromkeys(("cfs", "ft3/s", "ft³/s"), ("m3/s", 0.3048**3)),
    **dict.fromkeys(("gm-3", "go2/m3", "mgo2/l"), ("g/m3", 1.0)),
    **dict.fromkeys(("kg/m3", "kgm-3"), ("g/m3", 1e3)),
    "mad": ("m", 1.0),
    "ms-1": ("m/s", 1.0),
    "-": ("", 1.0),
}
_RATES = {"m3": ("m3/s", 1.0), "m³": ("m3/s", 1.0), "l": ("l/s", 1.0), "mm": ("mm/d", DAY)}


def usual_unit(unit: str) -> tuple[str, float]:
    """Our spelling of a model's unit, and the factor that goes with it."""
    return _SPELLINGS.get("".join(unit.lower().split()), (unit, 1.0))


def as_points(series: TimeSeries) -> tuple[Times, Floats, str]:
    """Times, values and their unit. Blocks become jumps, and amounts become rates.

    The series needs two times: a block at its open end lasts as long as the one beside it.
    """
    unit, factor = usual_unit(series.unit)
    times, values = series.times, series.values * factor
    if series.holds == "instantaneous":
        return times, values, unit
    if series.holds == "block":
        edges = np.append(times, times[-1] + (times[-1] - times[-2]))
    else:
        edges = np.append(times[0] - (times[1] - times[0]), times)
    if series.holds == "accumulated" and unit.lower() in _RATES:
        unit, seconds = _RATES[unit.lower()]
        values = values * seconds / np.diff(edges).astype("timedelta64[s]").astype(float)
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2), unit


def thinned(times: Times, values: Floats) -> tuple[Times, Floats]:
    """The same line without the points amid equal ones: years of a dry overflow take two."""
    same = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    kept = np.concatenate([[True], ~(same[1:] & same[:-1]), [True]])
    return times[kept], values[kept]
