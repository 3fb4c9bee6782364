"""Rain as times and values in some unit: in a table, or in another model's file."""

import re
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io.exchange.reading import open_series_file
from tewor_sim.io.exchange.series import SeriesFile, TimeSeries
from tewor_sim.io.observations.columns import Roles, listed
from tewor_sim.io.observations.observations import Clock, Floats
from tewor_sim.io.observations.times import read_times, time_columns
from tewor_sim.io.rain import knmi
from tewor_sim.io.rain.record import DEPTH_UNITS, Choices, Record, pick_station
from tewor_sim.io.tables.cells import name_key, split_unit
from tewor_sim.io.tables.table import Table, read_frame, read_table
from tewor_sim.io.text import printable
from tewor_sim.io.units import TEMPERATURE, TIME_UNITS, spoken_duration
from tewor_sim.language import say, with_numbers

_RAIN_HEADINGS = (
    *("rain", "neerslag", "regen", "rainfall", "precipitation", "precip", "regenval", "P", "mm"),
    *("neerslagsom", "neerslaghoeveelheid", "rain depth", "intensity", "intensiteit"),
    *("neerslagintensiteit", "regenintensiteit", "rain intensity", "rainfall intensity"),
)
_UNIT = re.compile(r"(l/m2|[^/]+)(?:/(\d*)([a-z]+))?")
_PER_STEP = ("step", "timestep", "stap", "tijdstap", "interval")
# The sewer engineer's l/s/ha is 0.36 mm/h.
_PER_HECTARE = re.compile(r"l/\(?(s[/.·*]?ha|ha[/.·*]?s)\)?")
# So many equal longer steps in a row are another step, and no gaps.
_LONG_RUN = 6
_RISING_ROWS = 24

# FEWS calls it P.meting, P.obs or P.radar.
_RAIN_PARAMETER = re.compile(r"rain|precip|neerslag|regen|^p($|[._])", re.I)
_STAMPS = {"accumulated": "end", "mean": "end", "block": "start"}

_BEGIN = ("start", "begin", "from", "van", "start time", "starttijd", "begintijd")
_END = ("end", "eind", "einde", "to", "tot", "end time", "eindtijd")
_TIME = ("date", "datum", "time", "tijd", "datetime", "datumtijd", "timestamp", "YYYYMMDD")
# Not plain "temperature", which may be the water's.
_AIR = ("air temperature", "luchttemperatuur")
_ABSENT_ROWS = "if the table lists only wet intervals, the gaps are dry"


class _Unit(NamedTuple):
    mm: float
    # Set for an intensity.
    per_seconds: float | None = None


def _read_unit(text: str) -> _Unit:
    plain = name_key(text).removeprefix("in").replace("per", "/").replace(",", ".")
    if _PER_HECTARE.fullmatch(plain):
        return _Unit(0.36, HOUR)
    if (match := _UNIT.fullmatch(plain)) and match[1] in DEPTH_UNITS:
        if not match[3] or match[3] in _PER_STEP:
            return _Unit(DEPTH_UNITS[match[1]])
        if match[3] in TIME_UNITS and (count := int(match[2] or 1)):
            return _Unit(DEPTH_UNITS[match[1]], count * TIME_UNITS[match[3]])
    raise InputError(f"{listed([text])} is no unit of rain: use mm, 0.1 mm, mm/h or l/s/ha")


def _depths(
    values: Floats, lengths: Floats, in_file: str | None, given: str | None, notes: list[str]
) -> Floats:
    """In mm. `in_file` is the file's unit, and `given` the user's."""
    if not (text := given or in_file):
        if (lengths[values > 0] < HOUR).any():
            raise InputError(
                "the rain has no unit, and may be mm in each step or mm/h: "
                "add --rain-unit mm or --rain-unit mm/h"
            )
        notes.append(
            say("the rain has no unit and is read as mm: set --rain-unit if that is wrong")
        )
    unit = _read_unit(text or "mm")
    if given and in_file and name_key(given) != name_key(in_file):
        notes.append(
            say(
                "the rain is read as {given}, though the file says {in_file}",
                given=listed([given]),
                in_file=listed([in_file]),
            )
        )
    known = values[~np.isnan(values)]
    rises = np.diff(known)
    if len(known) >= _RISING_ROWS and (rises >= 0).all() and (rises > 0).sum() > 2:
        raise InputError(
            "the values never fall, so they look like a running total: "
            "give the rain of each interval"
        )
    return values * unit.mm * (lengths / unit.per_seconds if unit.per_seconds else 1)


def _intervals(times: Floats, stamps: str | None, notes: list[str]) -> tuple[Floats, Floats]:
    """The begin and end that go with each of the rising `times`."""
    steps = np.diff(times)
    if not steps.any():
        raise InputError("one time gives no interval: add rows, or give columns `start` and `end`")
    step = steps[steps > 0].min()
    is_even = not (steps % step).any() and not _changes_step(steps, step)
    if is_even:
        lengths = np.full(len(times), step)
        if (steps > step).any():
            notes.append(
                say(
                    "each row is taken to cover {step}, the shortest step",
                    step=with_numbers(spoken_duration(step)),
                )
            )
        if stamps is None:
            notes.append(
                say(
                    "each time is taken as the end of its {step} of rain: set --stamps start if "
                    "it is the start",
                    step=with_numbers(spoken_duration(step)),
                )
            )
    elif stamps is None:
        raise InputError(
            f"the steps are uneven, from {spoken_duration(step)} to "
            f"{spoken_duration(steps.max())}: say with --stamps end or --stamps start which side "
            "of its interval a time marks, or give columns `start` and `end`"
        )
    else:
        lengths = np.append(steps[0], steps) if stamps == "end" else np.append(steps, steps[-1])
        # A time that comes twice keeps a length, so that it is refused as an overlap.
        lengths[lengths == 0] = step
        lasting = say("from the one before") if stamps == "end" else say("until the next")
        notes.append(
            say(
                "the steps are uneven, so each row is taken to last {lasting}: check that the "
                "longest, of {longest}, is no gap",
                lasting=lasting,
                longest=with_numbers(spoken_duration(steps.max())),
            )
        )
    return (times, times + lengths) if stamps == "start" else (times - lengths, times)


def _changes_step(steps: Floats, shortest: float) -> bool:
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    runs = np.diff(firsts, append=len(steps))
    return bool(((runs >= _LONG_RUN) & (steps[firsts] > shortest)).any())


def rain_in_model_file(file: str, path: Path, choices: Choices) -> Record:
    opened = open_series_file(path)
    (series,) = opened.load([_model_series(opened, choices)])
    if series.doubt:
        raise InputError(series.doubt)
    notes: list[str] = []
    times, clock = _model_times(series, choices)
    begins, ends = _intervals(times, choices.stamps or _STAMPS.get(series.holds), notes)
    mm = _depths(series.values, ends - begins, series.unit, choices.unit, notes)
    return Record(file, begins, ends, mm, clock, series.location, notes=tuple(notes))


def _model_series(opened: SeriesFile, choices: Choices) -> int:
    """The number of the series that holds the rain."""
    parameters = list(dict.fromkeys(name.parameter for name in opened.names))
    if choices.column:
        found = [p for p in parameters if p.casefold() == choices.column.strip().casefold()]
        cause = f"there is no parameter {listed([choices.column])}"
    else:
        found = [parameter for parameter in parameters if _RAIN_PARAMETER.search(parameter)]
        cause = f"{'more than one' if found else 'no'} parameter is named like rain"
    if len(found) != 1:
        raise InputError(f"{cause}: choose from {listed(found or parameters, 50)} with --column")
    numbers = [k for k, name in enumerate(opened.names) if name.parameter == found[0]]
    return numbers[pick_station([opened.names[k].location for k in numbers], choices.station)]


def _model_times(series: TimeSeries, choices: Choices) -> tuple[Floats, Clock]:
    seconds = series.times.astype("M8[s]").astype(np.float64)
    if series.is_utc:
        return seconds, Clock(True, choices.zone or UTC)
    if choices.zone is None or not len(seconds):
        return seconds, Clock(True)
    # A model's clock runs on evenly, so the offset at its start holds throughout.
    first = Clock(True, choices.zone).seconds(Clock().date(seconds[0]))
    return seconds + (first - seconds[0]), Clock(True, choices.zone)


def rain_in_table(path: Path, choices: Choices) -> Record:
    expect = (*_RAIN_HEADINGS, *_BEGIN, *_END, *_TIME, *filter(None, [choices.column]))
    table = read_table(
        path, expect=expect, sheet=choices.sheet, decimal=choices.decimal, dates=choices.dates
    )
    return _table_record(table, choices)


def rain_in_pandas(source: Any, choices: Choices) -> Record:
    if hasattr(source, "to_frame"):
        source = source.to_frame(source.name if isinstance(source.name, str) else "rain")
    return _table_record(read_frame(source, choices.decimal, choices.dates), choices)


def _table_record(table: Table, choices: Choices) -> Record:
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
    times, clock = _table_times(roles, choices, notes)
    order = np.argsort(times, kind="stable")
    if begin and end:
        begins, other_clock = _table_times(Roles(table, {"time": begin}), choices, notes)
        if (other_clock.zone is None) != (clock.zone is None):
            raise InputError(f"{listed([begin, end])} seem on different clocks: add --time-zone")
        backwards = np.flatnonzero(times <= begins).tolist()
        roles.refuse(backwards, end, "the end is not after the start: correct it, with its date")
        begins, ends = begins[order], times[order]
    else:
        stamps = choices.stamps or ("end" if end else "start" if begin else None)
        begins, ends = _intervals(times[order], stamps, notes)
    stated_unit = table.unit(heading) or ("mm" if heading.casefold() == "mm" else None)
    if heading.upper() == "RH" and not (stated_unit or choices.unit):
        raise InputError("KNMI gives `RH` in 0.1 mm: say with --rain-unit whether this is, or mm")
    mm = _depths(values[order], ends - begins, stated_unit, choices.unit, notes)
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
    named = [h for h in others if name_key(split_unit(h)[0]) in map(name_key, _RAIN_HEADINGS)]
    if len(found := named or others) == 1:
        if not named:
            notes.append(say("the column {column} is taken as the rain", column=listed(found)))
        return found[0]
    if not found:
        raise InputError("there is no column of rain: add one, headed `rain (mm)`")
    raise InputError(f"the rain may be in {listed(found)}: name its column with --column")


def _table_times(roles: Roles, choices: Choices, notes: list[str]) -> tuple[Floats, Clock]:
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
