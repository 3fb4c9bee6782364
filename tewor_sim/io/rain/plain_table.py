"""Rain in a table of the user's own: CSV, .xlsx or pandas."""

from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.observations.columns import Roles, listed
from tewor_sim.io.observations.observations import Clock, Floats
from tewor_sim.io.observations.times import read_times, time_columns
from tewor_sim.io.rain import knmi
from tewor_sim.io.rain.amounts import RAIN_NAMES, depths, intervals
from tewor_sim.io.rain.record import Choices, Record, pick_station
from tewor_sim.io.tables.cells import name_key, split_unit
from tewor_sim.io.tables.table import Table, read_frame, read_table
from tewor_sim.io.text import printable
from tewor_sim.io.units import TEMPERATURE
from tewor_sim.language import say

_BEGIN = ("start", "begin", "from", "van", "start time", "starttijd", "begintijd")
_END = ("end", "eind", "einde", "to", "tot", "end time", "eindtijd")
_TIME = ("date", "datum", "time", "tijd", "datetime", "datumtijd", "timestamp", "YYYYMMDD")
# Not plain "temperature", which may be the water's.
_AIR = ("air temperature", "luchttemperatuur")
_ABSENT_ROWS = "if the table lists only wet intervals, the gaps are dry"


def table_in_file(path: Path, choices: Choices) -> Record:
    expect = (*RAIN_NAMES, *_BEGIN, *_END, *_TIME, *filter(None, [choices.column]))
    table = read_table(
        path, expect=expect, sheet=choices.sheet, decimal=choices.decimal, dates=choices.dates
    )
    return _record(table, choices)


def table_in_pandas(source: Any, choices: Choices) -> Record:
    if hasattr(source, "to_frame"):
        source = source.to_frame(source.name if isinstance(source.name, str) else "rain")
    return _record(read_frame(source, choices.decimal, choices.dates), choices)


def _record(table: Table, choices: Choices) -> Record:
    file, notes = printable(str(table.path)), list[str]()
    if not len(table):
        raise InputError("there are no rows below the headings: add the rain")
    if table.find("YYYYMMDD") and table.find("STN", "# STN") and not choices.column:
        return knmi.read_knmi_table(file, table, choices)
    table, station = _one_station(table, choices.station)
    begin, end = table.find(*_BEGIN), table.find(*_END)
    roles = Roles(table, {"time": chosen} if (chosen := end or begin) else {})
    used = [*time_columns(roles), begin, Roles(table, {}).first("station"), table.find(*_AIR)]
    # Without a column of stations, each may have a column of its own.
    wanted = choices.column or (None if station else choices.station)
    heading = _rain_column(table, used, wanted, notes)
    values = table.numbers(heading, allow_blank=True)
    if np.isnan(values).all():
        raise InputError(f"the column {listed([heading])} is blank: name the rain with --column")
    times, clock = _times(roles, choices, notes)
    order = np.argsort(times, kind="stable")
    if begin and end:
        begins, other_clock = _times(Roles(table, {"time": begin}), choices, notes)
        if (other_clock.zone is None) != (clock.zone is None):
            raise InputError(f"{listed([begin, end])} seem on different clocks: add --time-zone")
        backwards = np.flatnonzero(times <= begins).tolist()
        roles.refuse(backwards, end, "the end is not after the start: correct it, with its date")
        begins, ends = begins[order], times[order]
    else:
        stamps = choices.stamps or ("end" if end else "start" if begin else None)
        begins, ends = intervals(times[order], stamps, notes)
    own_unit = table.unit(heading) or ("mm" if heading.casefold() == "mm" else None)
    if heading.upper() == "RH" and not (own_unit or choices.unit):
        raise InputError("KNMI gives `RH` in 0.1 mm: say with --rain-unit whether this is, or mm")
    mm = depths(values[order], ends - begins, own_unit, choices.unit, notes)
    air = _air(table)
    about_gaps = "" if np.isnan(values).any() else _ABSENT_ROWS
    air = None if air is None else air[order]
    said = tuple(dict.fromkeys(notes))
    return Record(file, begins, ends, mm, clock, station, air, said, about_gaps).in_order()


def _one_station(table: Table, wanted: str | None) -> tuple[Table, str]:
    roles = Roles(table, {})
    if not (heading := roles.first("station")):
        return table, ""
    texts = table.texts(heading)
    blank = [row for row, text in enumerate(texts) if not text]
    roles.refuse(blank, heading, "the station is blank: name it in every row")
    names = list(dict.fromkeys(texts))
    name = names[pick_station(names, wanted)]
    return table.only(row for row, text in enumerate(texts) if text == name), name


def _rain_column(table: Table, used: list[str | None], wanted: str | None, notes: list[str]) -> str:
    if wanted:
        return Roles(table, {"the rain": wanted}).named("the rain")
    others = [heading for heading in table.headings if heading not in used]
    named = [h for h in others if name_key(split_unit(h)[0]) in map(name_key, RAIN_NAMES)]
    if len(found := named or others) == 1:
        if not named:
            notes.append(say("the column {column} is taken as the rain", column=listed(found)))
        return found[0]
    if not found:
        raise InputError("there is no column of rain: add one, headed `rain (mm)`")
    raise InputError(f"the rain may be in {listed(found)}: name its column with --column")


def _times(roles: Roles, choices: Choices, notes: list[str]) -> tuple[Floats, Clock]:
    rows = np.arange(len(roles.table))
    seconds, clock = read_times(roles, rows, np.zeros_like(rows), choices.zone, notes)
    if not clock.is_dated:
        raise InputError("the times have no dates, which set the season: write 2024-04-23 14:30")
    # Excel's times are off by microseconds.
    return seconds.round(), clock


def _air(table: Table) -> Floats | None:
    if not (heading := table.find(*_AIR)):
        return None
    if not TEMPERATURE.knows(table.unit(heading) or "°C"):
        raise InputError(f"the column {listed([heading])} is not in °C: convert or remove it")
    return table.numbers(heading, allow_blank=True)
