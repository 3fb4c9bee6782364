"""Warnings about a series."""

from collections.abc import Iterator, Sequence

import numpy as np

from tewor_sim.constants import DAY, OXYGEN_LIMITS, RETURN_PERIODS
from tewor_sim.jobs.series.sags import NEARLY
from tewor_sim.jobs.series.spills import Window
from tewor_sim.jobs.series.statistics import whole_sags
from tewor_sim.language import say
from tewor_sim.scenario.warnings import NO_SPILL

# An event that spills for longer is hardly one, s.
_ENDLESS = 60 * DAY
# A sag that is longer may have been cut off at a year, s.
_UNENDING = 300 * DAY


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

    sags = whole_sags(rows)
    counted = sags[np.argsort(sags["lowest"], kind="stable")[: max(ranks.values(), default=1)]]
    poor = counted[counted["lowest"] < OXYGEN_LIMITS[-1]]
    if any(sag["when"] == 0 and sag["lowest"] <= OXYGEN_LIMITS[-1] for sag in counted):
        yield say(
            "the start is among the lowest oxygen of the series: set steady = true in [initial]"
        ).of_kind("start of the series", doubts_score=True)
    if any(windows[sag["deepest"]].spill_stop is None and _is_dry(windows, sag) for sag in poor):
        yield say(
            "some of the lowest oxygen comes in dry weather, so the overflows are not its cause"
        )
    if any(windows[sag["last"]].stop - windows[sag["first"]].start > _UNENDING for sag in poor):
        yield say(
            "part of the water does not recover for most of a year or longer: such a sag counts "
            "once a year"
        )
    last, is_dry = sags[-1], windows[-1].spill_stop is None
    if last["first"] in (poor if is_dry else counted)["first"] and last["when"] == windows[-1].stop:
        yield say(
            "the oxygen is still falling when the series ends, so its lowest is missed"
        ).of_kind("end of the series", doubts_score=True)


def _is_dry(windows: Sequence[Window], sag: np.void) -> bool:
    """Whether it is no tail of a spill: none comes before its lowest, or it was there without."""
    earlier = windows[sag["first"] : sag["deepest"]]
    has_spill = any(window.spill_stop is not None for window in earlier)
    return bool(sag["when"] > 0 and (not has_spill or sag["before"] >= NEARLY * sag["dry"]))
