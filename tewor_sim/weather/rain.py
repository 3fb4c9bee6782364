"""An unbroken series of rain."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from tewor_sim.measurements.observations import Floats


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

    def resampled(self, seconds: float) -> "Rain":
        """The same rain in steps of `seconds`. The last step ends where the series does."""
        if not 0 < seconds < math.inf:
            raise ValueError(f"the step must be above 0 seconds, not {seconds}")
        count = max(1, math.ceil(self.edges[-1] / seconds - 1e-9))
        edges = np.append(np.arange(count) * float(seconds), self.edges[-1])
        # Summing pieces, unlike differencing a running total, leaves dry steps at exactly 0.
        cuts = np.union1d(self.edges, edges)
        old, new = (np.searchsorted(own, cuts[:-1], "right") - 1 for own in (self.edges, edges))
        lengths = np.diff(cuts)

        def summed(pieces: Floats) -> Floats:
            return np.bincount(new, pieces, count).astype(np.float64)

        mm = summed(self.mm[old] * (lengths / np.diff(self.edges)[old]))
        air = self.air_temperature
        if air is not None:
            known = summed(lengths * ~np.isnan(air[old]))
            air = summed(lengths * np.nan_to_num(air[old])) / np.where(known > 0, known, np.nan)
        return replace(self, edges=edges, mm=mm, air_temperature=air)
