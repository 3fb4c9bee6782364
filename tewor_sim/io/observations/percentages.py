"""Oxygen that is given as a percentage of saturation."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io import units
from tewor_sim.io.observations.columns import Roles
from tewor_sim.io.observations.entries import Entries, groups
from tewor_sim.io.observations.observations import Clock, Floats, Observations
from tewor_sim.io.observations.vocabulary import TEMPERATURE
from tewor_sim.language import say
from tewor_sim.wording import either

if TYPE_CHECKING:
    from tewor_sim.scenario.tables import Tables

# How long before or after the oxygen the temperature may have been measured.
_NEAR = 3 * HOUR


def as_concentrations(
    roles: Roles,
    entries: Entries,
    clock: Clock | None,
    temperature: float | None,
    tables: "Tables | None",
    notes: list[str],
) -> Entries:
    """Without the temperatures, and with all oxygen in g/m³. No `clock` means no times."""
    is_heat = entries.substance == TEMPERATURE
    heat, entries = entries[is_heat], entries[~is_heat]
    # A sample that is given both ways counts once.
    sample = groups(entries.station, entries.substance, entries.seconds)
    entries = entries[~(entries.is_percent & np.isin(sample, sample[~entries.is_percent]))]
    own = entries[entries.is_percent]
    if not len(own.row):
        return entries

    degrees = _measured_temperatures(own, heat)
    origins = [say("the file's temperature")] * bool(np.isfinite(degrees).any())
    if np.isnan(degrees).any() and temperature is not None:
        degrees[np.isnan(degrees)] = temperature
        origins.append(say("{temperature:g} °C", temperature=temperature))
    elif np.isnan(degrees).any() and tables:
        curve = tables.water.temperature
        since = _since_start(own, clock, tables) if curve.varies else own.seconds
        degrees = np.where(np.isnan(degrees), curve.at(since), degrees)
        origins.append(say("the scenario's temperature"))
    roles.refuse(
        own.row[np.isnan(degrees)].tolist(),
        None,
        "the oxygen is in % saturation, which needs the water's temperature: "
        "add a column `temperature`, or set the option `temperature`",
    )
    lowest, highest = units.TEMPERATURE.lowest, units.TEMPERATURE.highest
    roles.refuse(
        own.row[(degrees < lowest) | (degrees > highest)].tolist(),
        None,
        f"the temperature for this % saturation is not between {lowest:g} and {highest:g} °C: "
        "correct it, or head it with its unit, as in `temperature (°F)`",
    )

    # Imported here, as it loads the compiler.
    from tewor_sim.processes.saturation import oxygen_saturation, relative_air_pressure

    chloride, pressure, water = np.zeros(len(degrees)), 1.0, say("fresh water at sea level")
    if tables:
        curve = tables.water.chloride
        chloride = curve.at(_since_start(own, clock, tables) if curve.varies else own.seconds)
        pressure = relative_air_pressure(tables.water.elevation)
        water = say("the scenario's chloride and elevation")
    value = entries.value.copy()
    value[entries.is_percent] *= oxygen_saturation(degrees, chloride, pressure) / 100
    notes.append(
        say(
            "% saturation is converted to mg/l with {temperature}, for {water}",
            temperature=either(origins),
            water=water,
        )
    )
    return replace(entries, value=value)


def _measured_temperatures(oxygen: Entries, heat: Entries) -> Floats:
    """That in the same row, else the station's nearest in time; NaN if there is none."""
    degrees = np.full(len(oxygen.row), np.nan)
    for station in np.unique(oxygen.station):
        here, own = oxygen.station == station, heat[heat.station == station]
        if len(own.row):
            own = own[np.argsort(own.seconds, kind="stable")]
            when = oxygen.seconds[here]
            nearest = np.searchsorted((own.seconds[1:] + own.seconds[:-1]) / 2, when)
            is_near = np.abs(own.seconds[nearest] - when) <= _NEAR
            degrees[here] = np.where(is_near, own.value[nearest], np.nan)
    in_row = dict(zip(heat.row.tolist(), heat.value.tolist(), strict=True))
    return np.array([in_row.get(r, d) for r, d in zip(oxygen.row.tolist(), degrees, strict=True)])


def _since_start(own: Entries, clock: Clock | None, tables: "Tables") -> Floats:
    if clock is None:
        raise InputError(
            "the oxygen is in % saturation, and the scenario's temperature or chloride varies "
            "while these measurements have no times: make it constant, or give the oxygen in mg/l"
        )
    parts = own.station, own.substance, own.value, own.is_limit
    return Observations("", *parts, (), own.seconds, clock).seconds_since(tables.time.start)
