"""Rain in another model's file, such as Delft-FEWS PI-XML or SOBEK .his."""

import re
from datetime import UTC
from pathlib import Path

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.reading import open_series_file
from tewor_sim.io.exchange.series import SeriesFile, TimeSeries
from tewor_sim.io.observations.layouts import listed
from tewor_sim.io.observations.observations import Clock, Floats
from tewor_sim.io.rain.amounts import depths, intervals
from tewor_sim.io.rain.record import Choices, Record, pick_station

# FEWS calls it P.meting, P.obs or P.radar.
_RAIN = re.compile(r"rain|precip|neerslag|regen|^p($|[._])", re.I)
_STAMPS = {"accumulated": "end", "mean": "end", "block": "start"}


def read_exchanged(file: str, path: Path, choices: Choices) -> Record:
    opened = open_series_file(path)
    (series,) = opened.load([_choose(opened, choices)])
    if series.doubt:
        raise InputError(series.doubt)
    notes: list[str] = []
    times, clock = _times(series, choices)
    begins, ends = intervals(times, choices.stamps or _STAMPS.get(series.holds), notes)
    mm = depths(series.values, ends - begins, series.unit, choices.unit, notes)
    return Record(file, begins, ends, mm, clock, series.location, notes=tuple(notes))


def _choose(opened: SeriesFile, choices: Choices) -> int:
    parameters = list(dict.fromkeys(name.parameter for name in opened.names))
    if choices.column:
        found = [p for p in parameters if p.casefold() == choices.column.strip().casefold()]
        cause = f"there is no parameter {listed([choices.column])}"
    else:
        found = [parameter for parameter in parameters if _RAIN.search(parameter)]
        cause = f"{'more than one' if found else 'no'} parameter is named like rain"
    if len(found) != 1:
        raise InputError(f"{cause}: choose from {listed(found or parameters, 50)} with --column")
    numbers = [k for k, name in enumerate(opened.names) if name.parameter == found[0]]
    return numbers[pick_station([opened.names[k].location for k in numbers], choices.station)]


def _times(series: TimeSeries, choices: Choices) -> tuple[Floats, Clock]:
    seconds = series.times.astype("M8[s]").astype(np.float64)
    if series.is_utc:
        return seconds, Clock(True, choices.zone or UTC)
    if choices.zone is None or not len(seconds):
        return seconds, Clock(True)
    # A model's clock runs on evenly, so the offset at its start holds throughout.
    first = Clock(True, choices.zone).seconds(Clock().date(seconds[0]))
    return seconds + (first - seconds[0]), Clock(True, choices.zone)
