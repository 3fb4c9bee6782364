"""From a time series of rain, in a table or in another model's file, to depths in intervals."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io.rain import knmi
from tewor_sim.io.rain.record import DEPTH_UNITS, Choices, Record
from tewor_sim.io.tables.cells import name_key
from tewor_sim.io.timeseries.account import account_of
from tewor_sim.io.timeseries.cells import read_values
from tewor_sim.io.timeseries.choosing import AIR_TEMPERATURE, Wanted
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.reading import Reader, TableOptions
from tewor_sim.io.timeseries.series import Floats, Series, listed
from tewor_sim.io.timeseries.times import TimeOptions
from tewor_sim.io.units import TEMPERATURE, TIME_UNITS, spoken_duration
from tewor_sim.language import say, with_numbers

_ALSO_RAIN = ("P", "mm", "intensity", "intensiteit")
_NAMED_MM = re.compile(r"([a-z]+[ _])?mm", re.I)
_OPTIONS = {"column": "--column", "parameter": "--column", "location": "--rain-station"}
_UNIT = re.compile(r"(l/m2|[^/]+)(?:/(\d*)([a-z]+))?")
_PER_STEP = ("step", "timestep", "stap", "tijdstap", "interval")
# The sewer engineer's l/s/ha is 0.36 mm/h.
_PER_HECTARE = re.compile(r"l/\(?(s[/.·*]?ha|ha[/.·*]?s)\)?")
# So many equal longer steps in a row are another step, and no gaps.
_LONG_RUN = 6
_RISING_ROWS = 24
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


def rain_in_series(source: Any, choices: Choices) -> Record:
    """`source` is a path, or a Series or DataFrame of pandas."""
    if hasattr(source, "to_frame"):
        source = source.to_frame(source.name if isinstance(source.name, str) else "rain")
    column, station = choices.column, choices.station
    wanted = Wanted("rain", column, None, station, _ALSO_RAIN, _OPTIONS)
    options = TableOptions(choices.sheet, choices.decimal, choices.dates)
    reader = Reader(source, options, [*wanted.names, "YYYYMMDD", *filter(None, [column])])
    if not isinstance(reader.content, Roles):
        wanted = replace(wanted, parameter=column)
    elif not column and knmi.has_its_columns(table := reader.content.table):
        return knmi.read_knmi_table(reader.file, table, choices)
    series = reader.one(wanted, TimeOptions(choices.zone))
    if len(series.timed.seconds) != len(series.values) or not series.timed.clock.is_dated:
        raise InputError("the times have no dates, which set the season: write 2024-04-23 14:30")
    series.refuse(series.is_limit, "rain under a limit has no depth: write 0 or the depth")
    series, notes = series.in_order(), list(series.assumed)

    times = series.timed
    # Excel's times are off by microseconds.
    if times.ends is None:
        begins, ends = _intervals(times.seconds.round(), choices.stamps or times.side, notes)
    else:
        begins, ends = times.seconds.round(), times.ends.round()
    unit = series.unit or ("mm" if _NAMED_MM.fullmatch(series.name) else None)
    if series.name.upper() == "RH" and not (unit or choices.unit):
        raise InputError("KNMI gives `RH` in 0.1 mm: say with --rain-unit whether this is, or mm")
    mm = _depths(series.values, ends - begins, unit, choices.unit, notes)
    covered = replace(series, times=times._replace(seconds=begins, ends=ends))
    return Record(
        reader.file,
        begins,
        ends,
        mm,
        times.clock,
        series.stations.names[0],
        _air(series),
        tuple(dict.fromkeys(notes)),
        _about_gaps(series),
        (account_of(covered, unit=choices.unit or unit or "mm"),),
    )


def _about_gaps(series: Series) -> str:
    if series.left_out:
        return f"left out: {', '.join(f'{n} × {why}' for why, n in series.left_out.items())}"
    return _ABSENT_ROWS if series.cells and not series.blanks else ""


def _air(series: Series) -> Floats | None:
    if not series.cells or not (heading := series.cells[0].find(*AIR_TEMPERATURE)):
        return None
    table, _, rows = series.cells
    if not TEMPERATURE.knows(table.unit(heading) or "°C"):
        raise InputError(f"the column {listed([heading])} is not in °C: convert or remove it")
    whole = np.sort(rows)
    block = Block((heading,), "°C", heading, whole, heading, is_alone=False)
    return read_values(Roles(table, {}), block).values[np.searchsorted(whole, rows)]
