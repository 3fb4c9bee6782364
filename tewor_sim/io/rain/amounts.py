"""From times and values in some unit to intervals with depths."""

import re
from typing import NamedTuple

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io.observations.layouts import listed
from tewor_sim.io.observations.observations import Floats
from tewor_sim.io.tables.headings import name_key
from tewor_sim.io.units import TIME_UNITS, spoken_duration
from tewor_sim.language import say, with_numbers

RAIN_NAMES = (
    *("rain", "neerslag", "regen", "rainfall", "precipitation", "precip", "regenval", "P", "mm"),
    *("neerslagsom", "neerslaghoeveelheid", "rain depth", "intensity", "intensiteit"),
    *("neerslagintensiteit", "regenintensiteit", "rain intensity", "rainfall intensity"),
)
_DEPTHS = {"mm": 1.0, "0.1mm": 0.1, "cm": 10.0, "m": 1000.0, "l/m2": 1.0}
_UNIT = re.compile(r"(l/m2|[^/]+)(?:/(\d*)([a-z]+))?")
_PER_STEP = ("step", "timestep", "stap", "tijdstap", "interval")
# The sewer engineer's l/s/ha is 0.36 mm/h.
_PER_HECTARE = re.compile(r"l/\(?(s[/.·*]?ha|ha[/.·*]?s)\)?")
# So many equal longer steps in a row are another step, and no gaps.
_LONG_RUN = 6
_RISING_ROWS = 24


class Unit(NamedTuple):
    mm: float
    # Set for an intensity.
    per_seconds: float | None = None


def read_unit(text: str) -> Unit:
    plain = name_key(text).removeprefix("in").replace("per", "/").replace(",", ".")
    if _PER_HECTARE.fullmatch(plain):
        return Unit(0.36, HOUR)
    if (match := _UNIT.fullmatch(plain)) and match[1] in _DEPTHS:
        if not match[3] or match[3] in _PER_STEP:
            return Unit(_DEPTHS[match[1]])
        if match[3] in TIME_UNITS and (count := int(match[2] or 1)):
            return Unit(_DEPTHS[match[1]], count * TIME_UNITS[match[3]])
    raise InputError(f"{listed([text])} is no unit of rain: use mm, 0.1 mm, mm/h or l/s/ha")


def depths(
    values: Floats, lengths: Floats, own: str | None, given: str | None, notes: list[str]
) -> Floats:
    """In mm. `own` is the file's unit, and `given` the user's."""
    if not (text := given or own):
        if (lengths[values > 0] < HOUR).any():
            raise InputError(
                "the rain has no unit, and may be mm in each step or mm/h: "
                "add --rain-unit mm or --rain-unit mm/h"
            )
        notes.append(
            say("the rain has no unit and is read as mm: set --rain-unit if that is wrong")
        )
    unit = read_unit(text or "mm")
    if given and own and name_key(given) != name_key(own):
        notes.append(
            say(
                "the rain is read as {given}, though the file says {own}",
                given=listed([given]),
                own=listed([own]),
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


def intervals(times: Floats, stamps: str | None, notes: list[str]) -> tuple[Floats, Floats]:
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
