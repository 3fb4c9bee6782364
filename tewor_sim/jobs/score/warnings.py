"""What a reader should know before trusting the score of a record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tewor_sim.constants import DAY, HOUR
from tewor_sim.jobs.score.result import Record, median_step, spoken_span
from tewor_sim.language import say

# A sag after an overflow is over within some weeks, and its lowest point within hours.
_LONGEST_EVENT, _COARSE_STEP = 31 * DAY, 6 * HOUR
# In g/m³: more than the oxygen falls and recovers between two samples of a logger.
_SPIKE = 2.0


def record_warnings(record: Record) -> Iterator[str]:
    score = record.score
    if len(record.seconds) == 1:
        yield say("there is one sample only, so the time under a limit is unknown and given as 0")
        return
    if record.is_gap.any() and score < 10:
        if record.score_if_bridged > score:
            yield say(
                "the gaps decide the score: with straight lines through them it is {bridged}, not "
                "{score}. Set `max-gap` to bridge them",
                bridged=record.score_if_bridged,
                score=score,
            )
        elif record.score_if_gaps_low > score:
            yield say(
                "the gaps could change the score: it is {worst}, not {score}, if the oxygen was "
                "under 3 mg/l in them",
                worst=record.score_if_gaps_low,
                score=score,
            )
        elif score < 9:
            yield say(
                "the gaps change the score only if the oxygen fell lower in them than measured"
            )
    if (span := float(np.ptp(record.seconds))) > _LONGEST_EVENT:
        yield say(
            "the record spans {span}, but the score is meant for one event, and adds up all sags "
            "here: choose a period with --from and --to",
            span=spoken_span(span),
        )
    if (step := median_step(record.seconds)) > _COARSE_STEP:
        yield say(
            "the samples are {step} apart, and may well miss the lowest oxygen",
            step=spoken_span(step),
        )
    second = np.partition(record.oxygen, 1)[1]
    if step <= HOUR and score and second - record.min_o2 > _SPIKE:
        yield say(
            "the lowest value stands alone, as the next lowest is {second:g} mg/l: if the sensor "
            "faltered, leave it blank",
            second=second,
        )
    if record.oxygen[[0, -1]].min() < 3 and score in (3, 4, 6, 7, 9):
        yield say("the record starts or ends under 3 mg/l, so the whole sag may score higher")
    if count := int(record.is_limit.sum()):
        at_zero = replace(record, oxygen=np.where(record.is_limit, 0.0, record.oxygen)).score
        other = say("; at 0 mg/l the score is {at_zero}, not {score}", at_zero=at_zero, score=score)
        yield say(
            "{count} × a value under a detection limit counts as just under that limit{other}",
            count=count,
            other=other if at_zero != score else "",
        )
