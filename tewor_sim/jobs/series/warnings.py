"""Warnings about a series."""

from collections.abc import Iterator, Sequence

import numpy as np

from tewor_sim.constants import DAY, OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.series.spills import Window
from tewor_sim.language import say
from tewor_sim.scenario.warnings import NO_SPILL

# An event that spills for longer is hardly one, s.
_ENDLESS = 60 * DAY


def series_warnings(
    windows: Sequence[Window], rows: np.ndarray, ranks: dict[int, int]
) -> Iterator[str]:
    """`rows` holds what was accumulated in each window."""
    if withheld := [str(period) for period in RETURN_PERIODS if period not in ranks]:
        yield say(
            "the series is too short for T = {periods} years, so that is withheld",
            periods=", ".join(withheld),
        )
    if all(window.spill_stop is None for window in windows):
        yield say("nothing spills in this period").of_kind(NO_SPILL)
    if any(window.spill_stop and window.spill_stop - window.start > _ENDLESS for window in windows):
        yield say(
            "an overflow runs for months without a dry day, and all of that counts as one event"
        )

    lowest, when = rows["lowest"], rows["when"]
    counted = np.argsort(lowest, kind="stable")[: max(ranks.values(), default=1)].tolist()
    poor = [k for k in counted if lowest[k] < OXYGEN_LIMITS[-1]]
    if 0 in counted and when[0] == 0 and lowest[0] <= OXYGEN_LIMITS[-1]:
        yield say(
            "the start is among the lowest oxygen of the series: set steady = true in [initial]"
        )
    if any(windows[k].spill_stop is None and when[k] > 0 for k in poor):
        yield say(
            "some of the lowest oxygen comes in dry weather, so the overflows are not its cause"
        )
    if any(k + 1 in poor and when[k + 1] - when[k] < DAY for k in poor):
        yield say(
            "one sag runs on into the next event and counts in both, which errs on the safe side"
        )
    is_telling = len(rows) - 1 in (poor if windows[-1].spill_stop is None else counted)
    if is_telling and when[-1] == windows[-1].stop:
        yield say("the oxygen is still falling when the series ends, so its lowest is missed")
