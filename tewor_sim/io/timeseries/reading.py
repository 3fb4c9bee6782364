"""The one way in to time series, in a table, a DataFrame or another model's file."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.dates import DateOrder
from tewor_sim.io.exchange.reading import is_exchange_file, open_series_file
from tewor_sim.io.exchange.series import SECOND, SeriesFile, TimeSeries, intervals, usual_unit
from tewor_sim.io.tables.cells import is_number, is_unit
from tewor_sim.io.tables.table import FRAME_NAME, DecimalMark, read_frame, read_table
from tewor_sim.io.text import in_file, printable
from tewor_sim.io.timeseries.blocks import model_blocks
from tewor_sim.io.timeseries.cells import read_values, without_codes
from tewor_sim.io.timeseries.choosing import Wanted, choose_in_model, choose_in_table
from tewor_sim.io.timeseries.columns import Block, Roles, expected_headings
from tewor_sim.io.timeseries.series import (
    Categories,
    Clock,
    Flags,
    Floats,
    Rows,
    Series,
    Times,
    listed,
)
from tewor_sim.io.timeseries.substances import substances_in_model, substances_in_table
from tewor_sim.io.timeseries.times import (
    TimeOptions,
    read_intervals,
    read_times,
    time_columns,
    with_durations,
)
from tewor_sim.io.timeseries.vocabulary import TEMPERATURE, unit_of
from tewor_sim.language import say

_SIDES = {"accumulated": "end", "mean": "end", "block": "start"}


@dataclass(frozen=True)
class TableOptions:
    """What a table may leave open."""

    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    # From a substance, "time", "station" or another role to its heading or parameter.
    columns: Mapping[str, str] = field(default_factory=dict)


class Reader:
    """An open file. `one` gives a series of any quantity, and `substances` all measurements."""

    def __init__(
        self,
        source: Any,
        options: TableOptions,
        expect: Iterable[str] = (),
        open_model: Callable[[Path], SeriesFile] = open_series_file,
    ) -> None:
        """`expect` are further headings that tell the row of headings from a title."""
        is_path = isinstance(source, str | os.PathLike)
        self.file = printable(os.fspath(source)) if is_path else FRAME_NAME
        self._choices = options.columns
        self.content: Roles | SeriesFile
        with in_file(self.file):
            if is_path and is_exchange_file(Path(source)):
                self.content = open_model(Path(source))
                return
            if is_path:
                table = read_table(
                    Path(source),
                    expect=[*expected_headings(options.columns), *expect],
                    sheet=options.sheet,
                    decimal=options.decimal,
                    dates=options.dates,
                    skip_notes=True,
                )
            else:
                table = read_frame(source, options.decimal, options.dates)
            self.content = _with_titles(Roles(table, options.columns))

    def one(self, wanted: Wanted, options: TimeOptions) -> Series:
        """The series at one location. A missing value keeps its time, as it leaves a gap."""
        with in_file(self.file):
            if isinstance(content := self.content, SeriesFile):
                block = choose_in_model(model_blocks(content), wanted)
                blocks = [block._replace(quantity=wanted.quantity)]
                (series,) = self._of_model(content, blocks, options)
            elif not len(content.table):
                raise InputError("there are no rows below the headings: add them")
            else:
                series = self._one_of_table(content, wanted, options)
            if np.isnan(series.values).all():
                raise no_values([series])
            return series

    def substances(
        self, wanted: Collection[str], options: TimeOptions, needs_time: bool, notes: list[str]
    ) -> list[Series]:
        """Each of the `wanted` in each of its units, and the temperature if oxygen is in %."""
        with in_file(self.file):
            if isinstance(content := self.content, SeriesFile):
                blocks = substances_in_model(model_blocks(content), wanted, self._choices, notes)
                found = self._of_model(content, _needed(blocks), options)
            else:
                found = self._of_table(
                    content, _needed(substances_in_table(content, wanted, notes))
                )
            measured = [series for series in found if series.quantity != TEMPERATURE]
            if all(np.isnan(series.values).all() for series in measured):
                raise no_values(measured)
            if isinstance(content, SeriesFile):
                if any(len(s.values) != len(s.timed.seconds) for s in found):
                    raise InputError("a constant is no measurement: use a file with times")
                if len({series.timed.clock for series in found}) > 1:
                    raise InputError("only some series state a time zone: set `time-zone`")
                return [_filled(series) for series in found]
            found = _with_stations(content, [_filled(series) for series in found], notes)
            try:
                return _with_times(content, found, options, notes if needs_time else [])
            except InputError:
                if needs_time:
                    raise
                return found

    def _one_of_table(self, roles: Roles, wanted: Wanted, options: TimeOptions) -> Series:
        notes: list[str] = []
        block = choose_in_table(roles, wanted, notes)._replace(quantity=wanted.quantity)
        (series,) = self._of_table(roles, [block])
        if (is_missing := np.isnan(series.values)).all():
            return series
        if is_missing.any():
            # A row with neither a value nor a time is no part of the series.
            stamps = roles.only(block.rows[is_missing]).categories(time_columns(roles, True)[0])
            is_missing[is_missing] = stamps.where([not text for text in stamps.names])
            series = series.only(~is_missing)
        times = read_intervals(roles, block.rows[~is_missing], options, notes)
        if wanted.quantity == "flow":
            times = with_durations(roles, block.rows[~is_missing], times, notes)
        assumed = tuple(dict.fromkeys([*notes, *series.assumed]))
        return replace(series, times=times, assumed=assumed, remarks=tuple(roles.table.notes))

    def _of_table(self, roles: Roles, blocks: Sequence[Block]) -> list[Series]:
        """Without their times. The bad cells of all blocks are told together."""
        found, problems = [], list[Problem]()
        for block in blocks:
            try:
                read = read_values(roles, block)
            except InputError as error:
                problems += error.problems
                continue
            series = self._series(block, read.values, read.is_limit)
            series = replace(series, left_out=read.left_out, blanks=read.blanks)
            cells = roles.table, block.heading, block.rows
            found.append(replace(series, assumed=tuple(read.doubts), cells=cells))
        if problems:
            raise InputError(*problems)
        return found

    def _of_model(
        self, file: SeriesFile, blocks: Sequence[Block], options: TimeOptions
    ) -> list[Series]:
        found = []
        for block, loaded in zip(blocks, file.load([int(b.rows[0]) for b in blocks]), strict=True):
            if loaded.doubt:
                raise InputError(
                    printable(f"{loaded.parameter} at {loaded.location}: {loaded.doubt}")
                )
            unit, factor = usual_unit(loaded.unit)
            values = loaded.values * factor
            blanks, left_out = int(np.isnan(values).sum()), without_codes(values, block)
            loaded = replace(loaded, values=np.where(np.isnan(values), np.nan, loaded.values))
            times = _model_times(loaded, options)
            if loaded.open_edge is not None:
                begins, ends, values = intervals(replace(loaded, values=values))
                begins, ends = (
                    times.seconds[0] + (e - loaded.times[0]) / SECOND for e in (begins, ends)
                )
                times = times._replace(seconds=begins, ends=ends)
            series = self._series(
                block._replace(unit=unit), values, np.zeros(len(values), np.bool_)
            )
            series = replace(series, times=times, left_out=left_out, blanks=blanks)
            found.append(replace(series, assumed=loaded.notes, of_model=loaded))
        return found

    def _series(self, block: Block, values: Floats, is_limit: Flags) -> Series:
        stations = Categories.of_one(block.station, len(values))
        names = self.file, block.quantity, block.names[0], block.unit, block.label
        return Series(*names, stations, values, is_limit, None, block.basis)


def _with_titles(roles: Roles) -> Roles:
    """A title that states the parameter or the unit of the values counts as such a column."""
    table = roles.table
    if not {"parameter", "unit"} & table.stated.keys():
        return roles
    others = [heading for heading in table.headings if heading not in roles.with_a_role()]
    values = roles.filled("value") or [h for h in others if any(map(is_number, table.sample(h)))]
    unit = table.stated.get("unit", "")
    # `Units: metric` is no unit.
    is_fit = {
        "parameter": bool(roles.filled("value")),
        "unit": len(values) == 1 and not table.unit(values[0]) and (is_unit(unit) or "/" in unit),
    }
    for role in is_fit:
        if is_fit[role] and role in table.stated and not roles.all(role):
            table.add_column(role, table.stated[role])
    return Roles(table, roles.choices)


def no_values(found: Sequence[Series]) -> InputError:
    names = listed(dict.fromkeys(series.name for series in found))
    reasons = [f"{count} × {why}" for series in found for why, count in series.left_out.items()]
    cause = f"has no values, only {', '.join(reasons)}" if reasons else "is empty"
    return InputError(f"{names} {cause}: choose another series or file")


def _needed(blocks: list[Block]) -> list[Block]:
    """The temperature serves only to convert % saturation."""
    is_percent = any(b.quantity == "O2" and unit_of(b.label, "O2").is_percent for b in blocks)
    kept = [block for block in blocks if is_percent or block.quantity != TEMPERATURE]
    return sorted(kept, key=lambda block: block.quantity == TEMPERATURE)


def _model_times(series: TimeSeries, options: TimeOptions) -> Times:
    seconds, zone = series.times.astype("M8[s]").astype(np.float64), options.zone
    clock = Clock(True, zone or (UTC if series.is_utc else None), bool(zone))
    if zone and not series.is_utc and len(seconds):
        # A model's clock runs on evenly, so the offset at its start holds throughout.
        seconds += clock.seconds(Clock().date(seconds[0])) - seconds[0]
    return Times(seconds, clock, side=_SIDES.get(series.holds))


def _rows(series: Series) -> Rows:
    assert series.cells
    return series.cells[2]


def _filled(series: Series) -> Series:
    """The time and the station of a row without a value are not judged."""
    is_missing = np.isnan(series.values)
    return series.only(~is_missing) if is_missing.any() else series


def _with_stations(roles: Roles, found: list[Series], notes: list[str]) -> list[Series]:
    stations = roles.stations()
    used = np.flatnonzero(np.bincount(np.concatenate([_rows(series) for series in found])))
    is_blank = stations.where([not name for name in stations.names])[used]
    if not is_blank.all():
        message = "the station is blank: name it in every row"
        roles.refuse(used[is_blank], roles.first("station"), message)
    elif heading := roles.unknown_grouping(used):
        notes.append(
            say(
                "all rows are taken as one station: if {column} tells places or depths apart, add "
                '--column "station={heading}"',
                column=listed([heading]),
                heading=printable(heading),
            )
        )
    return [
        series
        if any(series.stations.names)
        else replace(series, stations=stations._replace(codes=stations.codes[_rows(series)]))
        for series in found
    ]


def _with_times(
    roles: Roles, found: list[Series], options: TimeOptions, notes: list[str]
) -> list[Series]:
    """All are read at once, so that they get one clock."""
    rows = np.concatenate([_rows(series) for series in found])
    numbers = np.concatenate([s.stations.codes * len(found) + k for k, s in enumerate(found)])
    times = read_times(roles, rows, numbers, options, notes)
    parts = np.split(times.seconds, np.cumsum([len(series.values) for series in found])[:-1])
    remarks = tuple(roles.table.notes)
    return [
        replace(series, times=times._replace(seconds=part, offsets=None), remarks=remarks)
        for series, part in zip(found, parts, strict=True)
    ]
