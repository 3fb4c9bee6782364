"""The score of the oxygen that was measured at one station."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tewor_sim.constants import DAY, HOUR, LIMIT_MARGIN, MINUTE, OXYGEN_LIMITS
from tewor_sim.io.observations.observations import Flags, Floats
from tewor_sim.model.result.score import tewor_score

# Unless the user says otherwise, a gap is longer than so many usual steps, within these bounds.
_STEPS_IN_GAP, _GAP_BOUNDS = 3, (HOUR, 2 * DAY)
# A logger's clock is not exact.
_SLACK = 1.001


def usual_step(seconds: Floats) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def default_max_gap(seconds: Floats) -> float:
    return float(np.clip(_STEPS_IN_GAP * usual_step(seconds), *_GAP_BOUNDS))


@dataclass(frozen=True)
class Record:
    """Oxygen in g/m³ at rising times, on a straight line in between except in the gaps."""

    seconds: Floats
    oxygen: Floats
    is_limit: Flags
    max_gap: float

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.seconds)

    @cached_property
    def is_gap(self) -> Flags:
        return self.steps > self.max_gap * _SLACK

    @property
    def gap_minutes(self) -> float:
        return float(self.steps[self.is_gap].sum() / MINUTE)

    @property
    def min_o2(self) -> float:
        return float(self.oxygen.min())

    @property
    def minutes_below(self) -> dict[str, float]:
        return {f"{limit:g}": self._minutes(limit, ~self.is_gap) for limit in OXYGEN_LIMITS}

    @property
    def score(self) -> int:
        return self._score(self.minutes_below["3"])

    @property
    def score_if_bridged(self) -> int:
        """With a straight line through the gaps too."""
        return self._score(self._minutes(3.0, np.ones_like(self.is_gap)))

    @property
    def score_if_gaps_low(self) -> int:
        """If the oxygen stayed at its lowest measured value in all gaps."""
        return self._score(self.minutes_below["3"] + self.gap_minutes)

    def _score(self, minutes_below_3: float) -> int:
        # Sums of steps that are given in days miss a whole day by a rounding error.
        return int(tewor_score(self.min_o2, round(minutes_below_3, 6)))

    def _minutes(self, limit: float, counted: Flags) -> float:
        lower = np.minimum(self.oxygen[:-1], self.oxygen[1:])
        rise = np.abs(np.diff(self.oxygen))
        part = np.clip((limit - lower) / (rise + 1e-100), 0, 1) * (lower < limit - LIMIT_MARGIN)
        return float((part * self.steps)[counted].sum() / MINUTE)
