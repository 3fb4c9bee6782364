"""The TEWOR score of measured oxygen."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from tewor_sim.constants import LIMIT_MARGIN, MINUTE
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io import notebook
from tewor_sim.io.observations.observations import Clock, Flags, Observations
from tewor_sim.io.observations.period import Moment, plain_time, read_period, spoken_time
from tewor_sim.io.observations.reading import (
    ObservationsLike,
    ReadOptions,
    read_observations,
    read_option,
)
from tewor_sim.io.tables.table import DateOrder, DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.jobs.score.record import Record, default_max_gap, usual_step
from tewor_sim.jobs.score.warnings import cautions, gap_treatment
from tewor_sim.language import prefixed, say
from tewor_sim.model.result.result import sag_table
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.scenario.settings import SPAN

# The name of the one station of a file that names none.
UNNAMED = "measured"
_MOST_GAPS_LISTED = 100
# Values at one time that differ more than this, in g/m³, are hardly of the same water.
_REPLICATES_AGREE = 0.5


@dataclass(frozen=True, repr=False)
class MeasuredScore:
    """The score of each station's record. As for a run, the figures are the worst of any."""

    name: str
    _records: Mapping[str, Record]
    _clock: Clock
    warnings: tuple[str, ...]

    @property
    def min_o2(self) -> float:
        return min(record.min_o2 for record in self._records.values())

    @property
    def minutes_below(self) -> dict[str, float]:
        each = [record.minutes_below for record in self._records.values()]
        return {limit: max(own[limit] for own in each) for limit in each[0]}

    @property
    def score(self) -> int:
        return max(record.score for record in self._records.values())

    def summary(self) -> dict[str, Any]:
        """What `tewor score --json` prints."""
        records = self._records.values()
        return {
            "name": self.name,
            "min_o2": self.min_o2,
            "minutes_below": self.minutes_below,
            "score": self.score,
            "from": plain_time(min(float(own.seconds[0]) for own in records), self._clock),
            "to": plain_time(max(float(own.seconds[-1]) for own in records), self._clock),
            "time_zone": str(self._clock.zone) if self._clock.zone else None,
            "stations": {name: self._of_station(own) for name, own in self._records.items()},
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lowest = f"lowest O2 {shown_oxygen(self.min_o2)} g/m³"
        return f"<MeasuredScore {self.name!r}: {lowest}, score {self.score}>"

    def _repr_html_(self) -> str:
        table = sag_table((name, self._of_station(own)) for name, own in self._records.items())
        return notebook.view(f"{self.name}: measured oxygen", table, warnings=self.warnings)

    def _of_station(self, record: Record) -> dict[str, Any]:
        def time(sample: int | np.intp) -> str | float:
            return plain_time(float(record.seconds[sample]), self._clock)

        gaps = np.flatnonzero(record.is_gap)
        longest = gaps[np.argsort(-record.steps[gaps], kind="stable")][:_MOST_GAPS_LISTED]
        return {
            "min_o2": record.min_o2,
            "min_o2_time": time(record.oxygen.argmin()),
            "minutes_below": record.minutes_below,
            "score": record.score,
            "from": time(0),
            "to": time(-1),
            "samples": len(record.seconds),
            "step_minutes": usual_step(record.seconds) / MINUTE,
            "minutes_covered": float(record.steps[~record.is_gap].sum() / MINUTE),
            "gaps": {
                "treatment": gap_treatment(record),
                "longer_than_minutes": record.max_gap / MINUTE,
                "count": len(gaps),
                "minutes": record.gap_minutes,
                "score_if_bridged": record.score_if_bridged,
                "score_if_low": record.score_if_gaps_low,
                "longest": [
                    {"from": time(i), "to": time(i + 1), "minutes": float(record.steps[i] / MINUTE)}
                    for i in longest
                ],
            },
        }


def records_of(outcome: MeasuredScore) -> tuple[Mapping[str, Record], Clock]:
    """By station, with their clock. They are no part of the public interface."""
    return outcome._records, outcome._clock


def score(
    observations: ObservationsLike,
    *,
    station: str | None = None,
    max_gap: str | None = None,
    start: Moment = None,
    end: Moment = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    time_zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    temperature: float | str | None = None,
) -> MeasuredScore:
    """The TEWOR score of the oxygen in a file or DataFrame, from `start` to `end`.

    Samples further apart than `max_gap`, such as "2 h", leave a gap that is not counted.
    """
    longest = None if max_gap is None else read_option("max-gap", max_gap, SPAN)
    options = ReadOptions(sheet, decimal, dates, time_zone, columns, temperature)
    found = read_observations(observations, options, substances=("O2",))
    period = read_period(start, end, found.clock)
    names = _chosen_stations(found, station)
    records, warnings = {}, list(found.notes)
    for name in names:
        notes: list[str] = []
        if record := _record(found, found.station == name, period, longest, notes):
            records[name or UNNAMED] = record
            notes += cautions(record)
        else:
            notes.append(say("no samples lie in this period"))
        warnings += [prefixed(name, note) if len(names) > 1 else note for note in notes]
    if not records:
        seconds = np.asarray(found.seconds)[np.isin(found.station, names)]
        first, last = (spoken_time(float(seconds[i]), found.clock) for i in (0, -1))
        message = f"no oxygen was measured in this period: choose one between {first} and {last}"
        raise InputError(message).in_file(found.file)
    return MeasuredScore(PurePath(found.file).stem, records, found.clock, tuple(warnings))


def _chosen_stations(found: Observations, station: str | None) -> list[str]:
    names: list[str] = np.unique(found.station).tolist()
    if station is None:
        return names
    if chosen := [name for name in names if name.casefold() == str(station).strip().casefold()]:
        return chosen
    mend = suggestion(str(station), names) if any(names) else "the file names none, so leave it out"
    message = printable(f"there is no oxygen for the station `{station}`: {mend}")
    raise InputError(message).in_file(found.file)


def _record(
    found: Observations,
    here: Flags,
    period: tuple[float, float],
    max_gap: float | None,
    notes: list[str],
) -> Record | None:
    """One value for each time: the lowest."""
    seconds = np.asarray(found.seconds)
    chosen = np.flatnonzero(here & (seconds >= period[0]) & (seconds <= period[1]))
    if not len(chosen):
        return None
    chosen = chosen[np.lexsort((found.value[chosen], seconds[chosen]))]
    times, first = np.unique(seconds[chosen], return_index=True)
    lowest = chosen[first]
    spread = np.maximum.reduceat(found.value[chosen], first) - found.value[lowest]
    if differing := int((spread > 0).sum()):
        when = spoken_time(float(times[spread.argmax()]), found.clock)
        cause = say(
            "values at the same time differ, by up to {spread:.3g} mg/l ({when})",
            spread=spread.max(),
            when=when,
        )
        if (spread > _REPLICATES_AGREE).sum() > max(len(times) / 4, 1):
            raise InputError(
                f"many {cause}: if they are of several places or depths, add --column "
                '"station=its name"; if the time of day is missing, add it'
            ).in_file(found.file)
        notes.append(
            say("{differing} × {cause}: the lowest counts", differing=differing, cause=cause)
        )
    # `<1` lies in the class under 1.
    is_limit = found.is_limit[lowest]
    oxygen = np.maximum(found.value[lowest] - 1000 * LIMIT_MARGIN * is_limit, 0.0)
    return Record(times, oxygen, is_limit, max_gap or default_max_gap(times))
