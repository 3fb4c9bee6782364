"""The tables of a measured score."""

import numpy as np

from tewor_sim.constants import DAY, MINUTE
from tewor_sim.io.observations.observations import Clock, Floats
from tewor_sim.jobs.score.job import MeasuredScore, records_of
from tewor_sim.jobs.score.record import Record
from tewor_sim.model.result.tables import Columns, stacked


def score_tables(outcome: MeasuredScore) -> dict[str, Columns]:
    """Their names keep clear of those that users give their input, such as measured.csv."""
    makers = {"score_summary": _summary, "score_series": _series, "score_gaps": _gaps}
    records, clock = records_of(outcome)
    return {
        sheet: stacked("station", {name: make(own, clock) for name, own in records.items()})
        for sheet, make in makers.items()
    }


def _times(heading: str, seconds: Floats, clock: Clock) -> Columns:
    if not clock.is_dated:
        return {f"{heading} (d)": seconds / DAY}
    # In UTC, where no hour comes twice.
    return {heading + " (UTC)" * bool(clock.zone): np.round(seconds).astype("datetime64[s]")}


def _summary(record: Record, clock: Clock) -> Columns:
    return {
        **_times("from", record.seconds[:1], clock),
        **_times("to", record.seconds[-1:], clock),
        "lowest O2 (g/m3)": [record.min_o2],
        **_times("time of lowest O2", record.seconds[[record.oxygen.argmin()]], clock),
        **{f"under {limit} g/m3 (min)": [own] for limit, own in record.minutes_below.items()},
        "score": [record.score],
        "gaps, not counted (min)": [record.gap_minutes],
        "score with the gaps bridged": [record.score_if_bridged],
    }


def _series(record: Record, clock: Clock) -> Columns:
    return {**_times("time", record.seconds, clock), "O2 (g/m3)": record.oxygen}


def _gaps(record: Record, clock: Clock) -> Columns:
    return {
        **_times("from", record.seconds[:-1][record.is_gap], clock),
        **_times("to", record.seconds[1:][record.is_gap], clock),
        "length (min)": record.steps[record.is_gap] / MINUTE,
    }
