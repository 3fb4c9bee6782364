"""From windows to sags: a sag goes on until the water has recovered, and is then ranked once.

Each segment and station has its own sags. That of a reach, or of the whole water, goes on until
all its segments have recovered. The rule is ours: STOWA 2004-01 judges single storms alone.
`NOT_SEEN` stands for the lowest oxygen until there is one, and stays where nothing is scored.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, MINUTE, OXYGEN_LIMITS
from tewor_sim.jobs.series.period import YEAR
from tewor_sim.jobs.series.spills import Window
from tewor_sim.model.result.score import CLASS_LIMITS, tewor_score
from tewor_sim.model.scoring import NOT_SEEN
from tewor_sim.solver.transport.model import Records
from tewor_sim.solver.transport.recording import Extremes

# From here up the TEWOR score is 0, g/m³.
_NO_SAG = CLASS_LIMITS[-1]
# Water with this part of its oxygen in dry weather has recovered, however little that is.
NEARLY = 0.9
_LONGEST = YEAR + DAY

# The `lowest` oxygen comes at time `when`, in window `deepest`. At the start of that window the
# same spot had the oxygen `before`, and would have had `dry` with no overflow. The `minutes` under
# each limit and the `score` are of the whole sag, from the `first` window to the `last`.
SAG = np.dtype(
    [
        *((name, float) for name in ("lowest", "when", "before", "dry")),
        ("minutes", float, (len(OXYGEN_LIMITS),)),
        *((name, np.int64) for name in ("score", "first", "deepest", "last")),
    ]
)


class Oxygen(NamedTuple):
    """At one moment, in the segments and stations: as it is, and with no overflow at all."""

    now: Floats
    dry: Floats


def has_recovered(lowest: Floats, oxygen: Oxygen) -> NDArray[np.bool_]:
    """Back at 5 g/m³ and halfway from `lowest` to dry weather, or at 90 % of dry weather."""
    halfway = (lowest + oxygen.dry) / 2
    enough = np.minimum(np.maximum(_NO_SAG, halfway), NEARLY * oxygen.dry)
    # A bed that is dry without the spills gives nothing to go by.
    return np.asarray(oxygen.now >= np.where(oxygen.dry < NOT_SEEN, enough, _NO_SAG))


def _no_sags(*shape: int) -> Records:
    sags = np.zeros(shape, SAG)
    sags["lowest"] = NOT_SEEN
    return sags


class Sags(NamedTuple):
    """Places are the segments, then the stations, the reaches and the whole water."""

    # The spots of all places in a row, as numbers of segments and stations, the place of each, and
    # where each place begins in that row.
    spot: NDArray[np.int64]
    place: NDArray[np.int64]
    begins: NDArray[np.int64]
    # The present sag of each place, in each of its spots.
    present: Records
    # For each rank, the worst first, and each place.
    by_oxygen: Records
    by_score: Records

    @classmethod
    def of(cls, reach_sizes: Sequence[int], stations: int, ranks: int) -> "Sags":
        segments = np.arange(count := sum(reach_sizes))
        sizes = [*[1] * (count + stations), *reach_sizes, count]
        spot = np.concatenate([np.arange(count + stations), segments, segments])
        place, begins = np.repeat(np.arange(len(sizes)), sizes), np.cumsum([0, *sizes[:-1]])
        ranked = (_no_sags(ranks, len(sizes)) for _ in range(2))
        return cls(spot, place, begins, _no_sags(len(spot)), *ranked)

    def add(
        self, windows: Sequence[Window], number: int, found: Extremes, before: Oxygen, after: Oxygen
    ) -> Records:
        """Add what was `found` in a window. Returns the sag of each place so far."""
        present, spot = self.present, self.spot
        is_deeper = found.lowest[spot] < present["lowest"]
        news = {"lowest": found.lowest, "when": found.lowest_time}
        for name, values in (news | {"before": before.now, "dry": before.dry}).items():
            np.copyto(present[name], values[spot], where=is_deeper)
        present["deepest"][is_deeper], present["last"] = number, number
        present["minutes"] += found.seconds_below.T[spot] / MINUTE
        present["score"] = tewor_score(present["lowest"], present["minutes"][:, 0])

        sags = present[np.lexsort((present["lowest"], self.place))[self.begins]]
        for name in ("minutes", "score"):
            sags[name] = np.maximum.reduceat(present[name], self.begins)
        starts = np.array([window.start for window in windows])[sags["first"]]
        ends = np.ones(len(sags), dtype=bool)
        if number + 1 < len(windows):
            following = windows[number + 1]
            is_over = has_recovered(present["lowest"], Oxygen(after.now[spot], after.dry[spot]))
            if following.spill_stop is None:
                # With no new spill, nothing but this sag keeps the water under the limit.
                is_over &= after.now[spot] >= _NO_SAG
            # Water that never recovers has a sag each year, or it would have none for T = 1.
            ends = np.logical_and.reduceat(is_over, self.begins)
            ends |= following.stop - starts > _LONGEST
        # One window lasts that long only if an overflow never stops.
        for year in range(math.ceil((windows[number].stop - starts.min()) / _LONGEST)):
            self._rank(sags, ends & (windows[number].stop - starts > year * _LONGEST))
        anew = _no_sags(1)
        anew["first"] = number + 1
        present[ends[self.place]] = anew
        return sags

    def _rank(self, sags: Records, counts: NDArray[np.bool_]) -> None:
        for ranked, sign in ((self.by_oxygen, 0), (self.by_score, -1)):
            rows = np.vstack([ranked[:, counts], sags[counts]])
            order = np.lexsort((rows["lowest"], sign * rows["score"]), axis=0)
            ranked[:, counts] = np.take_along_axis(rows, order[:-1], axis=0)

    def returning(self, place: int, rank: int) -> tuple[np.void, np.void]:
        """The sags that give the oxygen and the score of that rank.

        One spot that is slow to recover joins the sags of all others, so a reach or the whole water
        takes those of a part of it, where they are worse.
        """
        whole = len(self.begins) - 1
        parts = np.arange(whole) if place == whole else self.spot[self.place == place]
        places = np.append(place, parts)
        by_oxygen, by_score = self.by_oxygen[rank - 1, places], self.by_score[rank - 1, places]
        return by_oxygen[by_oxygen["lowest"].argmin()], by_score[by_score["score"].argmax()]
