"""Warnings about a run's outcome: where the score may not be the whole story."""

from collections.abc import Iterator

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.language import say
from tewor_sim.model.result.level_cautions import level_cautions
from tewor_sim.model.result.score import LONG_SAG_MINUTES, tewor_score
from tewor_sim.model.result.variables import Values
from tewor_sim.scenario.tables import Tables

# What the grid and the step may be off by, in g/m³ and as a part of the time under 3 g/m³.
_OXYGEN_DOUBT, _TIME_DOUBT = 0.05, 0.03


def cautions(values: Values, tables: Tables) -> Iterator[str]:
    yield from _about_the_score(values)
    yield from level_cautions(values, tables)


def scores_in_doubt(lowest: Floats, minutes_below: Floats) -> tuple[int, int]:
    """The best and the worst score of the water, were the oxygen or the time a little off.

    Near its lowest point a sag is a parabola, so the time under a level grows with the root of
    its height over that point. In a shallow sag that moves the time by far more than the doubt.
    """
    limit, next_limit = OXYGEN_LIMITS[:2]
    is_under = lowest < limit
    known = np.where(is_under, *minutes_below[:2])
    depth = np.maximum(np.where(is_under, limit, next_limit) - lowest, 1e-9)
    scores = []
    for worse, extreme in ((-1.0, np.minimum), (1.0, np.maximum)):
        shifted = lowest - worse * _OXYGEN_DOUBT
        minutes = known * np.sqrt(np.maximum(limit - shifted, 0.0) / depth)
        minutes = extreme(minutes, minutes_below[0] * (1 + worse * _TIME_DOUBT))
        scores.append(int(tewor_score(shifted, minutes).max()))
    return scores[0], scores[1]


def _about_the_score(values: Values) -> Iterator[str]:
    lowest, minutes = values["min_o2"], values["minutes_below"][0]
    worst = int(np.argmin(lowest))
    place = say(
        "in reach `{reach}` at {at:.0f} m",
        reach=values["reach"][worst],
        at=values["distance"][worst],
    )
    spilled = values["overflow_volume"].sum() > 0
    at_end = values["O2"][-1]
    still_falling = values["min_o2_time"][worst] == values["time"][-1]
    at_start = values["min_o2_time"][worst] == 0

    if spilled and still_falling:
        yield say(
            "the oxygen {place} is still falling when the run ends: try a longer `duration`",
            place=place,
        )
    elif spilled and np.any((at_end < OXYGEN_LIMITS[0]) & (minutes <= LONG_SAG_MINUTES)):
        yield say("the oxygen is still under 3 g/m³ when the run ends: try a longer `duration`")
    if spilled and at_start and values["score"].max() > 0:
        yield say(
            "the lowest oxygen is that of the start: [initial] sets the score, not the overflow"
        )

    for k, name in enumerate(values["station"].tolist()):
        if values["station_score"][k] > values["score"].max():
            yield say(
                "station `{name}` lies at a junction that is worse than any segment", name=name
            )

    best, gravest = scores_in_doubt(lowest, values["minutes_below"])
    if best != gravest and not at_start:
        yield say(
            "the score lies on the edge between {best} and {gravest}: {oxygen:g} g/m³ of oxygen "
            "or {time:g} % of the time under 3 g/m³ would change it",
            best=best,
            gravest=gravest,
            oxygen=_OXYGEN_DOUBT,
            time=100 * _TIME_DOUBT,
        )
