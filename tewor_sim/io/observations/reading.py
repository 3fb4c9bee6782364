"""Reading a table of measurements. `docs/measurements.md` says what it accepts."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError, Problem
from tewor_sim.io import units
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.observations.columns import (
    Block,
    Roles,
    expected_headings,
    find_blocks,
    listed,
    read_choices,
)
from tewor_sim.io.observations.observations import OBSERVABLES, Clock, Entries, Observations, groups
from tewor_sim.io.observations.times import read_times, read_zone
from tewor_sim.io.observations.values import ScenarioWater, Values, as_concentrations, read_values
from tewor_sim.io.observations.vocabulary import TEMPERATURE
from tewor_sim.io.tables.table import DecimalMark, Table, read_frame, read_table
from tewor_sim.io.text import printable
from tewor_sim.io.units import read_option
from tewor_sim.language import labelled, say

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
) -> Observations:
    """The measurements of `substances` in a wide table, a long one or a logger's file.

    Oxygen in % saturation falls back on a scenario's `water`.
    """
    choices = read_choices(options.columns)
    zone = None if options.time_zone is None else read_zone(str(options.time_zone))
    temperature = None
    if options.temperature is not None:
        temperature = read_option("temperature", options.temperature, units.TEMPERATURE)
    roles = Roles(_table(source, options, choices), choices)
    file = printable(str(roles.table.path))
    notes: list[str] = []
    try:
        entries = _entries(roles, find_blocks(roles, substances, notes), notes)
        clock = None
        try:
            series = groups(entries.block, entries.station)
            seconds, clock = read_times(
                roles, entries.row, series, zone, notes if needs_time else []
            )
            entries = replace(entries, seconds=seconds)
        except InputError:
            if needs_time:
                raise
        entries = as_concentrations(roles, entries, clock, temperature, water, notes)
    except InputError as error:
        raise error.in_file(file) from None
    entries = entries[np.lexsort((entries.row, entries.seconds))]
    if clock:
        entries = _without_copies(roles.table, entries, notes)
    return Observations(
        file,
        entries.station,
        entries.substance,
        entries.value,
        entries.is_limit,
        tuple(dict.fromkeys(notes)),
        entries.seconds if clock else None,
        clock or Clock(),
    )


def _table(source: ObservationsLike, options: ReadOptions, choices: Mapping[str, str]) -> Table:
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, options.decimal, options.dates)
    return read_table(
        Path(source),
        expect=expected_headings(choices),
        sheet=options.sheet,
        decimal=options.decimal,
        dates=options.dates,
    )


def _entries(roles: Roles, blocks: list[Block], notes: list[str]) -> Entries:
    read: list[tuple[Block, Values]] = []
    problems: list[Problem] = []
    for block in sorted(blocks, key=lambda block: block.substance == TEMPERATURE):
        if block.substance != TEMPERATURE or any(values.is_percent for _, values in read):
            try:
                read.append((block, read_values(roles, block, notes)))
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    if not any(len(values.rows) for _, values in read):
        names = listed(dict.fromkeys(block.label for block, _ in read))
        raise roles.error(f"{'; '.join([f'{names} has no values', *notes])}: use another file")

    stations = _stations(roles, np.concatenate([values.rows for _, values in read]), notes)
    parts = [
        Entries(
            rows,
            np.full(len(rows), number),
            np.full(len(rows), block.station) if block.station else stations[rows],
            np.full(len(rows), block.substance),
            value,
            is_limit,
            np.full(len(rows), is_percent),
            np.zeros(len(rows)),
        )
        for number, (block, (rows, value, is_limit, is_percent)) in enumerate(read)
    ]
    return Entries.joined(parts)


def _stations(roles: Roles, used: NDArray[np.intp], notes: list[str]) -> NDArray[np.str_]:
    """Each row's station. Names that differ only in case or spaces are the same."""
    texts, spellings = roles.texts("station"), dict[str, str]()
    same = {
        text: spellings.setdefault(" ".join(text.casefold().split()), text[:200])
        for text in dict.fromkeys(texts)
    }
    names = np.array([same[text] for text in texts])
    if (names[used] != "").any():
        blank = np.unique(used[names[used] == ""]).tolist()
        roles.refuse(blank, roles.first("station"), "the station is blank: name it in every row")
    elif heading := roles.unknown_grouping(np.unique(used).tolist()):
        notes.append(
            say(
                "all rows are taken as one station: if {column} tells places or depths apart, add "
                '--column "station={heading}"',
                column=listed([heading]),
                heading=printable(heading),
            )
        )
    return names


def _without_copies(table: Table, entries: Entries, notes: list[str]) -> Entries:
    """A row that equals another in every cell was exported twice; others are replicates."""
    group = groups(entries.block, entries.seconds, entries.value, entries.station)
    keep, seen = np.ones(len(group), dtype=np.bool_), set()
    for i in np.flatnonzero(np.bincount(group)[group] > 1):
        whole = group[i], table.row(entries.row[i])
        keep[i] = whole not in seen
        seen.add(whole)
    if len(copies := np.unique(entries.row[~keep])):
        notes.append(
            say(
                "left out {count} × a row that equals an earlier one in every cell, first in "
                "{place}",
                count=len(copies),
                place=labelled(table.place(copies[0])),
            )
        )
    return entries[keep]
