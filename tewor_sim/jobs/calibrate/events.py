"""The events of a fit: each is a scenario with the measurements that belong to it."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.observations.concentrations import ScenarioWater
from tewor_sim.io.observations.observations import Observations
from tewor_sim.io.observations.reading import ObservationsLike, ReadOptions, read_observations
from tewor_sim.io.timeseries.account import Account
from tewor_sim.io.units import CONCENTRATION, spoken_duration
from tewor_sim.language import prefixed, say
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.scenario import (
    Scenario,
    ScenarioLike,
    as_scenario,
    label_of,
    naming_the_file,
    tables_of,
)
from tewor_sim.scenario.tables import Tables

# The station that stands for the whole water, weighted by volume.
MEAN = "mean"
_WORDS_FOR_MEAN = (MEAN, "gemiddelde")
# A time in days that is rounded to three decimals may fall this far past the end, s.
_ROUNDING = 45.0
# How far back the naive forecasts look, s.
LOOK_BACK = 2 * DAY
_BOD_POOLS = tuple(name for name in SUBSTANCES if name.startswith("BZV"))

# A table, tables by the station where each was measured, or a list of either.
_Tables = ObservationsLike | Mapping[str, ObservationsLike]
Measured = _Tables | Sequence[_Tables]


def parts_of(substance: str) -> tuple[str, ...]:
    """The computed substances whose sum it is."""
    return _BOD_POOLS if substance == "BOD5" else (substance,)


def unit_in(tables: Tables, substance: str) -> str:
    units = {further.name: further.unit for further in tables.substances}
    return units.get(substance, CONCENTRATION.unit)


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
    accounts: tuple[Account, ...] = ()
    # What was measured just before the run, which only the naive forecasts use.
    before: "Event | None" = None

    def only(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Event":
        names = "station", "substance", "seconds", "value", "is_limit"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def series(self) -> list[NDArray[np.intp]]:
        """The entries of each pair of a station and a substance."""
        pairs = dict.fromkeys(zip(self.station.tolist(), self.substance.tolist(), strict=True))
        return [np.flatnonzero((self.station == at) & (self.substance == of)) for at, of in pairs]


def _event_of(
    label: str,
    scenario: Scenario,
    files: Sequence[tuple[Observations, Sequence[str]]],
    is_steady: bool,
    looks_back: bool,
) -> Event:
    """From each file's observations and the stations chosen for it, if any."""
    tables = tables_of(scenario)
    parts, notes = [], list[str]()
    for observations, chosen in files:
        notes += [prefixed(observations.file, note) for note in observations.notes]
        station, of_stations = _stations(tables, observations, chosen, is_steady)
        notes += of_stations
        used = station != ""
        seconds = (
            np.zeros(len(used)) if is_steady else observations.seconds_since(tables.time.start)
        )
        duration = tables.time.duration
        outside = used & ((seconds < -_ROUNDING) | (seconds > duration + _ROUNDING))
        is_before = outside & (seconds < 0) & (seconds >= -LOOK_BACK - _ROUNDING) & looks_back
        if outside[used].all() and not (is_before.any() and len(files) > 1):
            first, last = (spoken_duration(end) for end in (seconds.min(), seconds.max()))
            message = (
                f"the measurements, from {first} to {last} after the start, lie outside the run "
                f"of {spoken_duration(duration)}: mend their times, or change [time]"
            )
            raise InputError(Problem(message, file=observations.file))
        outside &= ~is_before
        if outside.any():
            notes.append(
                say(
                    "{file}: {outside} of {used} measurements lie before or after the run, and "
                    "are left out",
                    file=observations.file,
                    outside=outside.sum(),
                    used=used.sum(),
                )
            )
        measured = observations.value, observations.is_limit
        seconds = np.where(is_before, seconds, seconds.clip(0, duration))
        columns = station, observations.substance, seconds, *measured
        parts.append([column[used & ~outside] for column in columns])
    station, substance, seconds, value, is_limit = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(seconds, kind="stable")
    columns = station[order], substance[order], seconds[order], value[order], is_limit[order]
    accounts = tuple(account for observations, _ in files for account in observations.accounts)
    every = Event(label, scenario, is_steady, *columns, tuple(notes), accounts)
    if (is_before := every.seconds < 0).all():
        raise InputError(f"all measurements of `{label}` lie before the run: change [time]")
    return replace(every.only(~is_before), before=every.only(is_before & ~every.is_limit))


def _stations(
    tables: Tables, observations: Observations, chosen: Sequence[str], is_steady: bool
) -> tuple[NDArray[np.str_], list[str]]:
    """The scenario's name for each measurement's station, "" for one that is not chosen."""
    file, known = observations.file, [station.name for station in tables.stations]
    by_folded = dict.fromkeys(_WORDS_FOR_MEAN, MEAN) | {name.casefold(): name for name in known}

    def named(text: str) -> str | None:
        return text if text in known else by_folded.get(" ".join(text.split()).casefold())

    def refusal(*messages: str) -> InputError:
        return InputError(*messages[:10]).in_file(file)

    def unknown(text: str) -> str:
        return f"the scenario has no station `{text}`: {suggestion(text, [*known, MEAN])}"

    if missing := [text for text in chosen if not named(text)]:
        raise refusal(*map(unknown, missing))
    wanted = [named(text) or "" for text in chosen]
    written, which = np.unique(observations.station, return_inverse=True)
    if written.tolist() == [""]:
        meant = wanted or ([MEAN] if is_steady or not known else known)
        if len(meant) > 1:
            raise refusal(
                "there is no column `station`: add one, or say where this was measured with the "
                f"option `station`: {suggestion('', [*meant, MEAN])}"
            )
        where = say("the mean of the whole water")
        if meant[0] in known:
            where = say("station `{name}`", name=meant[0])
        note = say(
            "{file} names no station, so it is compared with {where}", file=file, where=where
        )
        return np.full(len(which), meant[0]), [] if wanted else [note]

    names = [named(text) for text in written.tolist()]
    if wanted:
        if not set(names) & set(wanted):
            raise refusal(f"nothing was measured at `{wanted[0]}`: {suggestion('', written)}")
        return np.array([name if name in wanted else "" for name in names])[which], []
    if "" in written:
        raise refusal("some measurements have no station: fill it in, or remove them")
    if unmatched := [text for text, name in zip(written.tolist(), names, strict=True) if not name]:
        raise refusal(
            *map(unknown, unmatched[:9]),
            "add the missing [[station]], or choose those to use with the option `station`",
        )
    return np.array(names)[which], []


def read_events(
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    observations: Measured | Sequence[Measured],
    station: str | Iterable[str] | None,
    is_steady: bool,
    options: ReadOptions,
    looks_back: bool = False,
) -> list[Event]:
    """An event for each scenario, from the arguments of `calibrate`."""
    if not isinstance(scenarios, list | tuple):
        scenarios, observations = [scenarios], [observations]  # type: ignore[list-item]
    if not isinstance(observations, list | tuple) or not 0 < len(scenarios) == len(observations):
        raise InputError("give a list of observations as long as the list of scenarios")
    loaded = [as_scenario(scenario) for scenario in scenarios]
    labels = [label_of(scenario) for scenario in loaded]
    if len({label.casefold() for label in labels}) < len(labels):
        labels = [f"{label} {number}" for number, label in enumerate(labels, 1)]

    events = []
    for label, scenario, measured in zip(labels, loaded, observations, strict=True):
        tables = tables_of(scenario)
        chosen = names_in(station, [place.name for place in tables.stations])
        sources = [
            pair
            for item in (measured if isinstance(measured, list | tuple) else [measured])
            for pair in (item.items() if isinstance(item, Mapping) else [(None, item)])
        ]
        if not sources:
            raise InputError(f"`{label}` has no observations: name a table of measurements")
        _check_distinct(sources)
        given = tables.water
        water = ScenarioWater(given.temperature, given.chloride, given.elevation, tables.time.start)
        further = {substance.name: substance.unit for substance in tables.substances}
        read = partial(
            read_observations,
            options=options,
            water=water,
            needs_time=not is_steady,
            further=further,
        )
        files = [(read(source), [at] if at else chosen) for at, source in sources]
        events.append(_event_of(label, scenario, files, is_steady, looks_back))
    _check_units(events)
    return events


def _check_units(events: Sequence[Event]) -> None:
    units: dict[str, str] = {}
    for event in events:
        for name in dict.fromkeys(event.substance.tolist()):
            unit = unit_in(tables_of(event.scenario), name)
            if units.setdefault(name, unit) != unit:
                raise InputError(
                    f"`{name}` is in {unit} in `{event.label}`, and in {units[name]} in another "
                    "event: give it one `unit`"
                )


def names_in(given: str | Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Every comma separates, as in 101,102, unless the whole is a `known` name."""
    folded = {name.casefold() for name in known}
    names: list[str] = []
    for text in map(str, [given] if isinstance(given, str) else given or ()):
        names += [text] if text.casefold() in folded else re.split("[,;]", text)
    return [name.strip() for name in names if name.strip()]


def _check_distinct(sources: Sequence[tuple[str | None, ObservationsLike]]) -> None:
    """A file that counted twice would shrink the standard errors."""
    files = [
        (at, os.path.realpath(source))
        for at, source in sources
        if isinstance(source, str | os.PathLike)
    ]
    for k, (at, file) in enumerate(files):
        if (at, file) in files[:k]:
            raise InputError(Problem("this file is named twice: keep one", file=file))


def initial_as_event(scenario: Scenario) -> Event:
    """What [initial] gives of BZVa, NH4 and O2, as the measured mean of the water."""
    initial = tables_of(scenario).initial
    given = [name for name in PRODUCTION_TERMS.values() if name in initial.model_fields_set]
    if not given:
        message = "no background is given: put BZVa, NH4 or O2 here, or name a table of them"
        with naming_the_file(scenario):
            raise InputError(Problem(message, "[initial]"))
    return Event(
        label_of(scenario),
        scenario,
        is_steady=True,
        station=np.full(len(given), MEAN),
        substance=np.array(given),
        seconds=np.zeros(len(given)),
        value=np.array([getattr(initial, name) for name in given]),
        is_limit=np.zeros(len(given), dtype=bool),
        notes=(),
    )
