"""An unbroken series of rain."""

from dataclasses import dataclass
from datetime import datetime

from tewor_sim.io.observations.observations import Floats


@dataclass(frozen=True)
class Rain:
    """Depths in intervals that follow each other. Within one, it rains evenly."""

    file: str
    # Of the first interval. If the file's clock is known, it has a fixed offset from UTC.
    start: datetime
    # n + 1 seconds since `start`, rising from 0. The intervals may be uneven.
    edges: Floats
    # n depths, none missing or negative.
    mm: Floats
    # °C for each interval, NaN where missing; None if the file has none.
    air_temperature: Floats | None = None
    # What was assumed or filled in.
    notes: tuple[str, ...] = ()
