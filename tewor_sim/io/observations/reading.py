"""Reading measurements: all substances and stations of a file, in the order of time."""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from tewor_sim.io import units
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.observations.concentrations import ScenarioWater, as_concentrations, seconds_of
from tewor_sim.io.observations.observations import Observations
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import in_file
from tewor_sim.io.timeseries.account import account_of
from tewor_sim.io.timeseries.columns import read_choices
from tewor_sim.io.timeseries.reading import Reader, TableOptions
from tewor_sim.io.timeseries.series import Clock, Series, groups
from tewor_sim.io.timeseries.times import TimeOptions
from tewor_sim.io.timeseries.vocabulary import OBSERVABLES, unit_of
from tewor_sim.io.timeseries.zones import read_zone
from tewor_sim.io.units import read_option
from tewor_sim.language import labelled, prefixed, say

if TYPE_CHECKING:
    import pandas

ObservationsLike = Union[str, os.PathLike[str], "pandas.DataFrame"]


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open."""

    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    # The clock of times that state none, such as "Europe/Amsterdam" or "+01:00".
    time_zone: str | None = None
    # From a substance, "time", "station" or another role to its heading or parameter name.
    columns: Mapping[str, str] | None = None
    # In °C, for oxygen in % saturation.
    temperature: float | str | None = None


_NO_OPTIONS = ReadOptions()


def read_observations(
    source: ObservationsLike,
    options: ReadOptions = _NO_OPTIONS,
    *,
    water: ScenarioWater | None = None,
    needs_time: bool = True,
    substances: Collection[str] = OBSERVABLES,
    further: Mapping[str, str] | None = None,
) -> Observations:
    """The measurements of `substances` in a table or in another model's file.

    Oxygen in % saturation falls back on a scenario's `water`. `further` names more substances,
    each with its unit.
    """
    further = further or {}
    choices = read_choices(options.columns, further)
    zone = None if options.time_zone is None else read_zone(str(options.time_zone))
    temperature = None
    if options.temperature is not None:
        temperature = read_option("temperature", options.temperature, units.TEMPERATURE)
    layout = TableOptions(options.sheet, options.decimal, options.dates, choices)
    reader = Reader(source, layout, further)
    notes: list[str] = []
    found = reader.substances([*substances, *further], TimeOptions(zone), needs_time, notes)
    notes += [note for series in found for note in _notes_of(series)]
    with in_file(reader.file):
        used = as_concentrations(found, temperature, water, notes, further)
    used = [_without_copies(series, notes) for series in used]

    seconds = np.concatenate([seconds_of(series) for series in used])
    rows = np.concatenate([s.cells[2] if s.cells else np.arange(len(s.values)) for s in used])
    is_sorted = len(used) == 1 and (np.diff(seconds) >= 0).all()
    order = slice(None) if is_sorted else np.lexsort((rows, seconds))
    columns: tuple[list[Any], ...] = (
        [np.array(series.stations.names)[series.stations.codes] for series in used],
        [np.full(len(series.values), series.quantity) for series in used],
        [series.values for series in used],
        [series.is_limit for series in used],
    )
    station, substance, value, is_limit = (np.concatenate(parts)[order] for parts in columns)
    times = used[0].times
    return Observations(
        reader.file,
        station,
        substance,
        value,
        is_limit,
        tuple(dict.fromkeys(notes)),
        seconds[order] if times else None,
        times.clock if times else Clock(),
        tuple(account_of(series, unit=series.unit or _unit_taken(series)) for series in used),
    )


def _unit_taken(series: Series) -> str:
    """Where no unit stands apart from the name, as in `DO_mg_l` or a bare `O2`."""
    unit = unit_of(series.label, series.quantity)
    return "%" if unit.is_percent else "mg/l" if unit.factor == 1 else f"{unit.factor:g} mg/l"


def _notes_of(series: Series) -> Iterator[str]:
    for what, count in series.left_out.items():
        yield prefixed(series.quantity, say("left out {count} × {what}", count=count, what=what))
    yield from (prefixed(series.quantity, note) for note in series.assumed)


def _without_copies(series: Series, notes: list[str]) -> Series:
    """A row that equals another in every cell was exported twice; others are replicates."""
    if not series.times or not series.cells or (np.diff(series.times.seconds) > 0).all():
        return series
    table, _, rows = series.cells
    group = groups(series.times.seconds, series.stations.codes, series.values)
    keep, seen = np.ones(len(group), dtype=np.bool_), set()
    for i in np.flatnonzero(np.bincount(group)[group] > 1):
        whole = group[i], table.row(int(rows[i]))
        keep[i] = whole not in seen
        seen.add(whole)
    if not len(copies := rows[~keep]):
        return series
    what = say(
        "a row that equals an earlier one in every cell, first in {place}",
        place=labelled(table.place(int(copies[0]))),
    )
    notes.append(say("left out {count} × {what}", count=len(copies), what=what))
    return replace(series.only(keep), left_out=series.left_out | {what: len(copies)})
