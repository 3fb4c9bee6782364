"""From what a user names to the events of a fit."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.observations.reading import ObservationsLike, ReadOptions, read_observations
from tewor_sim.jobs.calibrate.events import MEAN, Event, event_of
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.scenario import (
    Scenario,
    ScenarioLike,
    as_scenario,
    label_of,
    naming_the_file,
    tables_of,
)

# A table, tables by the station where each was measured, or a list of either.
_Tables = ObservationsLike | Mapping[str, ObservationsLike]
Measured = _Tables | Sequence[_Tables]


def read_events(
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    observations: Measured | Sequence[Measured],
    station: str | Iterable[str] | None,
    is_steady: bool,
    options: ReadOptions,
) -> list[Event]:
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
        chosen = _station_names(station, [own.name for own in tables.stations])
        sources = [
            pair
            for item in (measured if isinstance(measured, list | tuple) else [measured])
            for pair in (item.items() if isinstance(item, Mapping) else [(None, item)])
        ]
        if not sources:
            raise InputError(f"`{label}` has no observations: name a table of measurements")
        _check_distinct(sources)
        files = [
            (
                read_observations(source, options, tables=tables, needs_time=not is_steady),
                [at] if at else chosen,
            )
            for at, source in sources
        ]
        events.append(event_of(label, scenario, files, is_steady))
    return events


def _station_names(given: str | Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Every comma separates, as in 101,102, unless the whole is a station's name."""
    folded = {name.casefold() for name in known}
    names: list[str] = []
    for text in map(str, [given] if isinstance(given, str) else given or ()):
        names += [text] if text.casefold() in folded else re.split("[,;]", text)
    return [name.strip() for name in names if name.strip()]


def _check_distinct(sources: Sequence[tuple[str | None, ObservationsLike]]) -> None:
    """A file that counted twice would shrink the standard errors."""
    files = [(at, os.path.realpath(own)) for at, own in sources if isinstance(own, str | PathLike)]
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
