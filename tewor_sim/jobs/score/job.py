"""`score`: from a table of measured oxygen to a record for each station."""

from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.observations.observations import Observations
from tewor_sim.io.observations.reading import ObservationsLike, ReadOptions, read_observations
from tewor_sim.io.period import PeriodBound, read_period, spoken_time
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.io.units import read_option
from tewor_sim.jobs import Job
from tewor_sim.jobs.score.result import (
    UNNAMED,
    MeasuredScore,
    Record,
    default_max_gap,
    saved_tables,
    terminal_parts,
)
from tewor_sim.jobs.score.warnings import record_warnings
from tewor_sim.language import prefixed, say
from tewor_sim.scenario.settings import SPAN

# Values at one time that differ more than this, in g/m³, are hardly of the same water.
_REPLICATES_AGREE = 0.5


@remembers_files
def score(
    observations: ObservationsLike,
    *,
    station: str | None = None,
    max_gap: str | None = None,
    start: PeriodBound | None = None,
    end: PeriodBound | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    time_zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    temperature: float | str | None = None,
) -> MeasuredScore:
    """Give the TEWOR score of measured oxygen.

    The oxygen is taken to follow a straight line between samples, except in the gaps.

    Parameters
    ----------
    observations : path or DataFrame
        A table, a logger's file or another model's file with oxygen: see docs/time-series.md.
    station : str, optional
        Score this station alone.
    max_gap : str, optional
        Samples further apart than this, such as "2 h", leave a gap that is not counted. Unless
        given it is three median steps, but at least 1 hour and at most 2 days.
    start, end : str or datetime, optional
        The period to score: dates, or times such as "36 h" if the table has no dates. A last day
        counts in full.
    sheet : str, optional
        The sheet of an Excel file.
    decimal : {",", "."}, optional
        The decimal mark, if the table leaves it open.
    dates : {"day-first", "month-first"}, optional
        The order within a date, if the table leaves it open.
    time_zone : str, optional
        The clock of times that state none, such as "Europe/Amsterdam" or "+01:00".
    columns : dict of str to str, optional
        The heading for a substance, "time", "station" or another role, such as {"O2": "sonde 2"}.
    temperature : float or str, optional
        In °C, for oxygen in % saturation where the table has no temperature.

    Returns
    -------
    MeasuredScore

    Examples
    --------
    >>> measured = tewor_sim.score("scenarios/synthetic_logger.csv")
    >>> round(measured.min_o2, 1), measured.score
    (1.7, 7)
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
            notes += record_warnings(record)
        else:
            notes.append(say("no samples lie in this period"))
        warnings += [prefixed(name, note) if len(names) > 1 else note for note in notes]
    if not records:
        seconds = np.asarray(found.seconds)[np.isin(found.station, names)]
        first, last = (spoken_time(float(seconds[i]), found.clock) for i in (0, -1))
        message = f"no oxygen was measured in this period: choose one between {first} and {last}"
        raise InputError(message).in_file(found.file)
    return MeasuredScore(
        PurePath(found.file).stem, records, found.clock, tuple(warnings), found.accounts
    )


def _chosen_stations(found: Observations, station: str | None) -> list[str]:
    names: list[str] = np.unique(found.station).tolist()
    if station is None:
        return names
    if chosen := [name for name in names if name.casefold() == str(station).strip().casefold()]:
        return chosen
    remedy = (
        suggestion(str(station), names) if any(names) else "the file names none, so leave it out"
    )
    message = printable(f"there is no oxygen for the station `{station}`: {remedy}")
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


JOB = Job(
    score,
    MeasuredScore,
    terminal_parts,
    saved_tables,
    figures="report.figures",
    on_offer="a plot and tables",
    writes=("score_summary.csv", "score_series.csv", "score_gaps.csv"),
    reads_more=True,
)
