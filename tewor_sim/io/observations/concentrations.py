"""Measured values in g/m³, or in a further substance's unit, and from % saturation."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io import units
from tewor_sim.io.observations.observations import seconds_since
from tewor_sim.io.timeseries.series import Flags, Floats, Series, listed, split_by
from tewor_sim.io.timeseries.vocabulary import (
    N_IN_NH4,
    TEMPERATURE,
    Unit,
    is_fahrenheit,
    key,
    plain,
    unit_of,
)
from tewor_sim.language import either, say

# In g/m³: the most that surface water holds, also in an algal bloom, and the most as a rule.
_MOST_OXYGEN, _MOST_USUAL_OXYGEN = 40.0, 25.0
_MOST_PERCENT = 500.0
# How far a sensor drifts below zero: oxygen in g/m³ and in %, and other substances.
_OXYGEN_DRIFT, _PERCENT_DRIFT, _OTHER_DRIFT = 0.5, 5.0, 0.05

# In µS/cm, by the unit in plain letters.
_CONDUCTIVITY = {"us/cm": 1.0, "ms/m": 10.0, "ms/cm": 1e3, "ds/m": 1e3, "s/m": 1e4}

# How long before or after the oxygen the temperature may have been measured.
_TEMPERATURE_WINDOW = 3 * HOUR


class InTime(Protocol):
    """A value as a function of the seconds since the start of a run."""

    @property
    def varies(self) -> bool: ...

    def at(self, where: Floats, /) -> Floats: ...


class ScenarioWater(NamedTuple):
    """What a scenario knows of the saturation: °C, g/m³ of chloride, and m above sea level."""

    temperature: InTime
    chloride: InTime
    elevation: float
    start: datetime | None


def concentration_unit(series: Series, substance: str, notes: list[str]) -> Unit:
    """Its factor gives g/m³, and ammonium as N."""
    unit, label = unit_of(series.label, substance), listed([series.label])
    place = series.place(0)
    if unit.factor is None:
        percent = ", or % for the saturation" * (substance == "O2")
        raise series.error(f"the unit of {label} is unknown: use mg/l or µg/l{percent}", place)
    if unit.factor != 1:
        notes.append(say("{label} is converted to mg/l", label=label))
    if substance != "NH4":
        return unit
    stated = key(series.basis)
    basis = unit.basis or ("n" if stated in ("n", "nnf") or "stikstof" in stated else "")
    if basis == "nh4" or (not basis and stated in ("nh4", "nh4nf")):
        notes.append(
            say(
                "{label} is counted as NH4, and is converted to N (× {factor:.4f})",
                label=label,
                factor=N_IN_NH4,
            )
        )
        return unit._replace(factor=unit.factor * N_IN_NH4)
    if not basis and stated:
        message = f"the hoedanigheid {listed([series.basis])} does not say how ammonium is counted"
        raise series.error(f"{message}: write N or NH4 there", place)
    if not basis and unit.is_stated:
        notes.append(
            say(
                "{label} is taken as N: if it is counted as NH4, give the unit as mg NH4/l",
                label=label,
            )
        )
    return unit


def _in_declared_unit(series: Series, declared: str, notes: list[str]) -> Series:
    """A further substance. Values without a unit are in the declared one."""
    written, wanted = (plain(unit).replace(" ", "") for unit in (series.unit, declared))
    label, factor = listed([series.label]), 1.0
    if written in _CONDUCTIVITY and wanted in _CONDUCTIVITY:
        factor = _CONDUCTIVITY[written] / _CONDUCTIVITY[wanted]
    elif written and written != wanted:
        if not (units.CONCENTRATION.knows(series.unit) and units.CONCENTRATION.knows(declared)):
            message = f"{label} is not in {declared}, the `unit` of its [[substance]]: mend one"
            raise series.error(message, series.place(0))
        factor = units.CONCENTRATION.factor(series.unit) / units.CONCENTRATION.factor(declared)
    if factor != 1:
        notes.append(say("{label} is converted to {unit}", label=label, unit=declared))
    series.refuse(series.values < 0, "this is negative: correct it, or leave it blank")
    return replace(series, values=series.values * factor, unit=series.unit or declared)


def _plausible(series: Series, value: Floats, unit: Unit, notes: list[str]) -> Floats:
    def refuse(is_wrong: Flags, message: str) -> None:
        shown = f"{value[is_wrong.argmax()]:g} {'%' if unit.is_percent else 'mg/l'}"
        series.refuse(is_wrong, f"{shown} {message}")

    drift = _OTHER_DRIFT
    if unit.is_percent:
        drift = _PERCENT_DRIFT
        refuse(value > _MOST_PERCENT, "of saturation cannot be: correct it, or leave it blank")
        if value.max() <= 2:
            notes.append(
                say(
                    "{label} is 2 % at most: if 1 means 100 %, multiply it",
                    label=listed([series.label]),
                )
            )
    elif series.quantity == "O2":
        drift = _OXYGEN_DRIFT
        most = _MOST_USUAL_OXYGEN if np.median(value) > _MOST_USUAL_OXYGEN else _MOST_OXYGEN
        refuse(
            value > most,
            "is more oxygen than water holds: if these are % saturation or µg/l, give that "
            "unit, as in `O2 (%)`; otherwise correct the value or leave it blank",
        )
    refuse(value < -drift, "is negative: correct it, or leave it blank if it means no value")
    if below := int((value < 0).sum()):
        notes.append(
            say(
                "{substance}: {below} × a value just under zero (down to {lowest:g}) is taken as "
                "0: check the sensor's zero point",
                substance=series.quantity,
                below=below,
                lowest=value.min(),
            )
        )
    return np.maximum(value, 0.0)


def as_concentrations(
    found: list[Series],
    temperature: float | None,
    water: ScenarioWater | None,
    notes: list[str],
    further: Mapping[str, str],
) -> list[Series]:
    """The series in g/m³, without the temperatures. `temperature` is the user's, in °C.

    `further` has the unit of each further substance.
    """
    temperatures = [series for series in found if series.quantity == TEMPERATURE]
    known, percentages, problems = list[Series](), list[Series](), list[Problem]()
    for series in found:
        if series.quantity != TEMPERATURE and len(series.values):
            try:
                if series.quantity in further:
                    known.append(_in_declared_unit(series, further[series.quantity], notes))
                    continue
                unit = concentration_unit(series, series.quantity, notes)
                values = _plausible(series, series.values * (unit.factor or 1.0), unit, notes)
            except InputError as error:
                problems += error.problems
            else:
                (percentages if unit.is_percent else known).append(replace(series, values=values))
    if problems:
        raise InputError(*problems)
    oxygen = [series for series in known if series.quantity == "O2"]
    for series in percentages:
        # A sample that is given both ways counts once.
        is_twice = np.isfinite(_at_same_station(series, oxygen, 0.0))
        if not is_twice.all():
            part = series.only(~is_twice)
            known.append(_from_saturation(part, temperatures, temperature, water, notes))
    return known


def _from_saturation(
    series: Series,
    temperatures: list[Series],
    temperature: float | None,
    water: ScenarioWater | None,
    notes: list[str],
) -> Series:
    measured = [
        replace(t, values=(t.values - 32) / 1.8) if is_fahrenheit(t.label) else t
        for t in temperatures
    ]
    degrees = _at_same_station(series, measured, _TEMPERATURE_WINDOW)
    for other in measured:
        if series.cells and other.cells:
            # That in the same row goes before the nearest in time.
            _, here, there = np.intersect1d(series.cells[2], other.cells[2], return_indices=True)
            degrees[here] = other.values[there]
    origins = [say("the file's temperature")] * bool(np.isfinite(degrees).any())
    if np.isnan(degrees).any() and temperature is not None:
        degrees[np.isnan(degrees)] = temperature
        origins.append(say("{temperature:g} °C", temperature=temperature))
    elif np.isnan(degrees).any() and water:
        in_scenario = _at_samples(water.temperature, series, water.start)
        degrees = np.where(np.isnan(degrees), in_scenario, degrees)
        origins.append(say("the scenario's temperature"))
    series.refuse(
        np.isnan(degrees),
        "the oxygen is in % saturation, which needs the water's temperature: "
        "add a column `temperature`, or set the option `temperature`",
    )
    lowest, highest = units.TEMPERATURE.lowest, units.TEMPERATURE.highest
    series.refuse(
        (degrees < lowest) | (degrees > highest),
        f"the temperature for this % saturation is not between {lowest:g} and {highest:g} °C: "
        "correct it, or head it with its unit, as in `temperature (°F)`",
    )

    # Imported here, as it loads the compiler.
    from tewor_sim.processes.reaeration import oxygen_saturation, relative_air_pressure

    chloride, pressure, basis = np.zeros(len(degrees)), 1.0, say("fresh water at sea level")
    if water:
        chloride = _at_samples(water.chloride, series, water.start)
        pressure = relative_air_pressure(water.elevation)
        basis = say("the scenario's chloride and elevation")
    values = series.values * (oxygen_saturation(degrees, chloride, pressure) / 100)
    notes.append(
        say(
            "% saturation is converted to mg/l with {temperature}, for {water}",
            temperature=either(origins),
            water=basis,
        )
    )
    return replace(series, values=values)


def seconds_of(series: Series) -> Floats:
    """All zero if there are no times."""
    return np.zeros(len(series.values)) if series.times is None else series.times.seconds


def _at_same_station(series: Series, others: list[Series], window: float) -> Floats:
    """The value in `others` that is nearest to each entry, or NaN if none is within `window`."""
    found, (names, index) = np.full(len(series.values), np.nan), series.stations
    for here in split_by(index) if others else ():
        parts = [
            (s, s.stations.where([n == names[index[here[0]]] for n in s.stations.names]))
            for s in others
        ]
        seconds = np.concatenate([seconds_of(other)[there] for other, there in parts])
        if len(order := np.argsort(seconds, kind="stable")):
            values = np.concatenate([other.values[there] for other, there in parts])[order]
            seconds, when = seconds[order], seconds_of(series)[here]
            nearest = np.searchsorted((seconds[1:] + seconds[:-1]) / 2, when)
            found[here] = np.where(
                np.abs(seconds[nearest] - when) <= window, values[nearest], np.nan
            )
    return found


def _at_samples(curve: InTime, series: Series, start: datetime | None) -> Floats:
    if not curve.varies:
        return curve.at(seconds_of(series))
    if series.times is None:
        raise InputError(
            "the oxygen is in % saturation, and the scenario's temperature or chloride varies "
            "while these measurements have no times: make it constant, or give the oxygen in mg/l"
        )
    return curve.at(seconds_since(start, series.times.seconds, series.times.clock))
