"""A scenario with the measurements that belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.observations.observations import Observations
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import prefixed, say
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.tables import Tables

# The station that stands for the whole water, weighted by volume.
MEAN = "mean"
_WORDS_FOR_MEAN = (MEAN, "gemiddelde")
# A time in days that is rounded to three decimals may fall this far past the end, s.
_ROUNDING = 45.0


@dataclass(frozen=True)
class Event:
    """Arrays hold one entry for each measurement, in the order of time."""

    label: str
    scenario: Scenario
    is_steady: bool
    station: NDArray[np.str_]
    substance: NDArray[np.str_]
    seconds: Floats
    value: Floats
    is_limit: NDArray[np.bool_]
    notes: tuple[str, ...]
    files: tuple[str, ...] = ()

    def series(self) -> list[NDArray[np.intp]]:
        """The entries of each pair of a station and a substance."""
        pairs = dict.fromkeys(zip(self.station.tolist(), self.substance.tolist(), strict=True))
        return [np.flatnonzero((self.station == at) & (self.substance == of)) for at, of in pairs]


def event_of(
    label: str,
    scenario: Scenario,
    files: Sequence[tuple[Observations, Sequence[str]]],
    is_steady: bool,
) -> Event:
    """From each file's observations and the stations chosen for it, if any."""
    tables = tables_of(scenario)
    parts, notes = [], list[str]()
    for found, chosen in files:
        notes += [prefixed(found.file, note) for note in found.notes]
        station, remark = _stations(tables, found, chosen, is_steady)
        notes += remark
        used = station != ""
        seconds = np.zeros(len(used)) if is_steady else found.seconds_since(tables.time.start)
        duration = tables.time.duration
        outside = used & ((seconds < -_ROUNDING) | (seconds > duration + _ROUNDING))
        if outside[used].all():
            first, last = (spoken_duration(own) for own in (seconds.min(), seconds.max()))
            message = (
                f"the measurements, from {first} to {last} after the start, lie outside the run "
                f"of {spoken_duration(duration)}: mend their times, or change [time]"
            )
            raise InputError(Problem(message, file=found.file))
        if outside.any():
            notes.append(
                say(
                    "{file}: {outside} of {used} measurements lie before or after the run, and "
                    "are left out",
                    file=found.file,
                    outside=outside.sum(),
                    used=used.sum(),
                )
            )
        columns = station, found.substance, seconds.clip(0, duration), found.value, found.is_limit
        parts.append([column[used & ~outside] for column in columns])
    station, substance, seconds, value, is_limit = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(seconds, kind="stable")
    columns = station[order], substance[order], seconds[order], value[order], is_limit[order]
    names = tuple(dict.fromkeys(found.file for found, _ in files))
    return Event(label, scenario, is_steady, *columns, tuple(notes), names)


def _stations(
    tables: Tables, found: Observations, chosen: Sequence[str], is_steady: bool
) -> tuple[NDArray[np.str_], list[str]]:
    """The scenario's name for each measurement's station, "" for one that is not chosen."""
    known = [station.name for station in tables.stations]
    by_folded = dict.fromkeys(_WORDS_FOR_MEAN, MEAN) | {name.casefold(): name for name in known}

    def named(text: str) -> str | None:
        return text if text in known else by_folded.get(" ".join(text.split()).casefold())

    def refusal(*messages: str) -> InputError:
        return InputError(*messages[:10]).in_file(found.file)

    def unknown(text: str) -> str:
        return f"the scenario has no station `{text}`: {suggestion(text, [*known, MEAN])}"

    if lacking := [text for text in chosen if not named(text)]:
        raise refusal(*map(unknown, lacking))
    wanted = [named(text) or "" for text in chosen]
    written, which = np.unique(found.station, return_inverse=True)
    if written.tolist() == [""]:
        meant = wanted or ([MEAN] if is_steady or not known else known)
        if len(meant) > 1:
            raise refusal(
                "there is no column `station`: add one, or say where this was measured with the "
                f"option `station`: {suggestion('', [*meant, MEAN])}"
            )
        where = (
            say("station `{name}`", name=meant[0])
            if meant[0] in known
            else say("the mean of the whole water")
        )
        told: list[str] = (
            []
            if wanted
            else [
                say(
                    "{file} names no station, so it is compared with {where}",
                    file=found.file,
                    where=where,
                )
            ]
        )
        return np.full(len(which), meant[0]), told

    names = [named(text) for text in written.tolist()]
    if wanted:
        if not set(names) & set(wanted):
            raise refusal(f"nothing was measured at `{wanted[0]}`: {suggestion('', written)}")
        return np.array([name if name in wanted else "" for name in names])[which], []
    if "" in written:
        raise refusal("some measurements have no station: fill it in, or remove them")
    if strange := [text for text, name in zip(written.tolist(), names, strict=True) if not name]:
        raise refusal(
            *map(unknown, strange[:9]),
            "add the missing [[station]], or choose those to use with the option `station`",
        )
    return np.array(names)[which], []
