"""What a reader should know before trusting the score of a record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tewor_sim.constants import DAY, HOUR
from tewor_sim.io.timeseries.series import Flags, Floats
from tewor_sim.jobs.score.result import Record, median_step, spoken_span
from tewor_sim.language import say

# A sag after an overflow is over within some weeks, and its lowest point within hours.
_LONGEST_EVENT, _COARSE_STEP = 31 * DAY, 6 * HOUR
# In g/m³: more than the oxygen falls and recovers between two samples of a logger.
_SPIKE = 2.0
# In g/m³: what a sensor may show for nothing.
_ZERO = 0.1
# A dropout is at most so many samples, and the water does not sag and recover within this time.
_MOST_IN_DROPOUT, _QUICKEST_SAG = 3, HOUR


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
            ).of_kind("gaps", doubts_score=True)
        elif record.score_if_gaps_low > score:
            yield say(
                "the gaps could change the score: it is {worst}, not {score}, if the oxygen was "
                "under 3 mg/l in them",
                worst=record.score_if_gaps_low,
                score=score,
            ).of_kind("gaps", doubts_score=True)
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
    yield from _dropouts(record)
    if record.oxygen[[0, -1]].min() < 3 and score in (3, 4, 6, 7, 9):
        yield say(
            "the record starts or ends under 3 mg/l, so the whole sag may score higher"
        ).of_kind("part of a sag", doubts_score=True)
    if count := int(record.is_limit.sum()):
        at_zero = replace(record, oxygen=np.where(record.is_limit, 0.0, record.oxygen)).score
        other = say("; at 0 mg/l the score is {at_zero}, not {score}", at_zero=at_zero, score=score)
        yield say(
            "{count} × a value under a detection limit counts as just under that limit{other}",
            count=count,
            other=other if at_zero != score else "",
        )


def _sudden_zeros(padded: Floats) -> Flags:
    """Runs of any length at zero, which the oxygen enters and leaves in one leap."""
    is_zero = padded <= _ZERO
    before, last = np.flatnonzero(np.diff(is_zero)).reshape(-1, 2).T
    is_sudden = np.minimum(padded[before], padded[last + 1]) > _SPIKE + _ZERO
    is_zero[is_zero] = np.repeat(is_sudden, last - before)
    return is_zero[1:-1]


def _dropouts(record: Record) -> Iterator[str]:
    """Samples far under those on both sides, as a sensor gives that falters. Our assumption."""
    oxygen, step = record.oxygen, median_step(record.seconds)
    if step > HOUR or not record.score:
        return
    is_dropout = np.zeros(len(oxygen), dtype=np.bool_)
    # Past the ends of the record nothing is known, so one side decides there.
    padded = np.pad(oxygen, 1, constant_values=np.inf)
    longest = int(np.clip(_QUICKEST_SAG // step - 1, 1, min(_MOST_IN_DROPOUT, len(oxygen) - 1)))
    for length in range(1, longest + 1):
        highest = sliding_window_view(oxygen, length).max(axis=1)
        around = np.minimum(padded[: -length - 1], padded[length + 1 :])
        firsts = np.flatnonzero(around - highest > _SPIKE)
        is_dropout[firsts[:, None] + np.arange(length)] = True
    if step <= _QUICKEST_SAG / 4:
        is_dropout |= _sudden_zeros(padded)
    if not is_dropout.any() or is_dropout.all():
        return
    kept = ~is_dropout
    rest = Record(record.seconds[kept], oxygen[kept], record.is_limit[kept], record.max_gap)
    if rest.min_o2 > record.min_o2 or rest.score != record.score:
        yield say(
            "{count} × a value stands alone, over {spike:g} mg/l under those around it. Without "
            "them the lowest oxygen is {lowest:.2f} mg/l and the score is {score}: if the sensor "
            "faltered, leave them blank",
            count=int(is_dropout.sum()),
            spike=_SPIKE,
            lowest=rest.min_o2,
            score=rest.score,
        ).of_kind("dropouts", doubts_score=rest.score != record.score)
