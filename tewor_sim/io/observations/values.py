"""The measured values in g/m³, without the codes for no value, and from % saturation."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError
from tewor_sim.io import units
from tewor_sim.io.observations.columns import Block, Roles, listed
from tewor_sim.io.observations.observations import (
    Clock,
    Entries,
    Flags,
    Floats,
    Observations,
    groups,
)
from tewor_sim.io.observations.vocabulary import (
    N_IN_NH4,
    TEMPERATURE,
    Unit,
    is_fahrenheit,
    key,
    unit_of,
)
from tewor_sim.language import either, say

_NO_VALUE = re.compile(r"#?n[./]?[abd]\.?|nan|null|none|n\.?v\.?t\.?|#n/b|-+|–|missing", re.I)
_REJECTED = re.compile(r"99(?!\d)|hiaat|afgekeurd", re.I)
_NORMAL = re.compile(r"0*|normale waarde", re.I)
_NINES = re.compile(r"9+(\.9+)?|888\.88")
# In g/m³: the most that surface water holds, also in an algal bloom, and the most as a rule.
_MOST_OXYGEN, _MOST_USUAL_OXYGEN = 40.0, 25.0
_MOST_PERCENT = 500.0
# How far a sensor drifts below zero: oxygen in g/m³ and in %, and other substances.
_OXYGEN_DRIFT, _PERCENT_DRIFT, _OTHER_DRIFT = 0.5, 5.0, 0.05

# How long before or after the oxygen the temperature may have been measured.
_TEMPERATURE_WINDOW = 3 * HOUR


class Values(NamedTuple):
    rows: NDArray[np.intp]
    value: Floats
    is_limit: Flags
    is_percent: bool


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


def read_values(roles: Roles, block: Block, notes: list[str]) -> Values:
    rows, signed = _usable_rows(roles, block, notes)
    if not len(rows):
        return Values(rows, np.zeros(0), signed, False)
    value, is_limit = roles.table.only(rows.tolist()).limited_numbers(block.heading)
    unit = _unit(roles, block, notes) if block.substance != TEMPERATURE else Unit()
    is_code = _is_code(value, block.substance, unit)
    if is_code.any():
        codes = listed(f"{code:.12g}" for code in np.unique(value[is_code]))
        notes.append(
            say(
                "{substance}: left out {count} × the missing value {codes}",
                substance=block.substance,
                count=is_code.sum(),
                codes=codes,
            )
        )
    rows, value, is_limit = rows[~is_code], value[~is_code], (is_limit | signed)[~is_code]
    if block.substance == TEMPERATURE:
        value = (value - 32) / 1.8 if is_fahrenheit(block.label) else value
    elif len(rows):
        value = _plausible(roles, block, rows, value * (unit.factor or 1.0), unit, notes)
    return Values(rows, value, is_limit, unit.is_percent)


def _usable_rows(roles: Roles, block: Block, notes: list[str]) -> tuple[NDArray[np.intp], Flags]:
    """The rows with a value, and for which of them another column says `<`."""
    part = Roles(roles.table.only(block.rows), roles.choices)
    blank = [""] * len(block.rows)
    signs, marks = (part.texts(role) if block.owns_row else blank for role in ("limit", "quality"))
    rows, signed, flagged = [], [], []
    left_out: Counter[str] = Counter()
    cells = zip(block.rows, part.table.texts(block.heading), signs, marks, strict=True)
    for row, text, sign, mark in cells:
        if not text:
            continue
        if _NO_VALUE.fullmatch(text):
            left_out[listed([text])] += 1
        elif _REJECTED.match(mark):
            left_out[say("a value with the quality code {code}", code=listed([mark]))] += 1
        elif ">" in (text[0], sign[:1]):
            left_out[say("a value above the measuring range (`>`)")] += 1
        else:
            rows.append(row)
            signed.append(sign.startswith("<"))
            flagged += [] if _NORMAL.fullmatch(mark) else [mark]
    notes += [
        say(
            "{substance}: left out {count} × {what}",
            substance=block.substance,
            count=count,
            what=what,
        )
        for what, count in left_out.items()
    ]
    if flagged:
        codes = listed(dict.fromkeys(flagged))
        notes.append(
            say(
                "{substance}: kept {count} × a value with quality code {codes}",
                substance=block.substance,
                count=len(flagged),
                codes=codes,
            )
        )
    return np.array(rows, dtype=np.intp), np.array(signed, dtype=np.bool_)


def _unit(roles: Roles, block: Block, notes: list[str]) -> Unit:
    unit, label = unit_of(block.label, block.substance), listed([block.label])
    place = roles.table.place(block.rows[0], block.heading)
    if unit.factor is None:
        percent = ", or % for the saturation" * (block.substance == "O2")
        raise roles.error(f"the unit of {label} is unknown: use mg/l or µg/l{percent}", place)
    if unit.factor != 1:
        notes.append(say("{label} is converted to mg/l", label=label))
    if block.substance != "NH4":
        return unit
    stated = key(block.basis)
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
        message = f"the hoedanigheid {listed([block.basis])} does not say how ammonium is counted"
        raise roles.error(f"{message}: write N or NH4 there", place)
    if not basis and unit.is_stated:
        notes.append(
            say(
                "{label} is taken as N: if it is counted as NH4, give the unit as mg NH4/l",
                label=label,
            )
        )
    return unit


def _is_code(value: Floats, substance: str, unit: Unit) -> Flags:
    """-999, 9999 and their like, where they cannot be measurements."""
    least = 999 if substance in ("O2", TEMPERATURE) and unit.factor == 1 else 99_999
    odd = np.unique(value[(value <= -9) | (value >= least)])
    return np.isin(value, [v for v in odd if abs(v) > 1e8 or _NINES.fullmatch(f"{abs(v):.12g}")])


def _plausible(
    roles: Roles, block: Block, rows: NDArray[np.intp], value: Floats, unit: Unit, notes: list[str]
) -> Floats:
    def refuse(is_wrong: Flags, message: str) -> None:
        shown = f"{value[is_wrong.argmax()]:g} {'%' if unit.is_percent else 'mg/l'}"
        roles.refuse(rows[is_wrong].tolist(), block.heading, f"{shown} {message}")

    drift = _OTHER_DRIFT
    if unit.is_percent:
        drift = _PERCENT_DRIFT
        refuse(value > _MOST_PERCENT, "of saturation cannot be: correct it, or leave it blank")
        if value.max() <= 2:
            notes.append(
                say(
                    "{label} is 2 % at most: if 1 means 100 %, multiply it",
                    label=listed([block.label]),
                )
            )
    elif block.substance == "O2":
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
                substance=block.substance,
                below=below,
                lowest=value.min(),
            )
        )
    return np.maximum(value, 0.0)


def as_concentrations(
    roles: Roles,
    entries: Entries,
    clock: Clock | None,
    temperature: float | None,
    water: ScenarioWater | None,
    notes: list[str],
) -> Entries:
    """Without the temperatures, and with all oxygen in g/m³. No `clock` means no times."""
    is_temperature = entries.substance == TEMPERATURE
    temperatures, entries = entries[is_temperature], entries[~is_temperature]
    # A sample that is given both ways counts once.
    sample = groups(entries.station, entries.substance, entries.seconds)
    entries = entries[~(entries.is_percent & np.isin(sample, sample[~entries.is_percent]))]
    percentages = entries[entries.is_percent]
    if not len(percentages.row):
        return entries

    degrees = _measured_temperatures(percentages, temperatures)
    origins = [say("the file's temperature")] * bool(np.isfinite(degrees).any())
    if np.isnan(degrees).any() and temperature is not None:
        degrees[np.isnan(degrees)] = temperature
        origins.append(say("{temperature:g} °C", temperature=temperature))
    elif np.isnan(degrees).any() and water:
        in_scenario = _at_samples(water.temperature, percentages, clock, water.start)
        degrees = np.where(np.isnan(degrees), in_scenario, degrees)
        origins.append(say("the scenario's temperature"))
    roles.refuse(
        percentages.row[np.isnan(degrees)].tolist(),
        None,
        "the oxygen is in % saturation, which needs the water's temperature: "
        "add a column `temperature`, or set the option `temperature`",
    )
    lowest, highest = units.TEMPERATURE.lowest, units.TEMPERATURE.highest
    roles.refuse(
        percentages.row[(degrees < lowest) | (degrees > highest)].tolist(),
        None,
        f"the temperature for this % saturation is not between {lowest:g} and {highest:g} °C: "
        "correct it, or head it with its unit, as in `temperature (°F)`",
    )

    # Imported here, as it loads the compiler.
    from tewor_sim.processes.reaeration import oxygen_saturation, relative_air_pressure

    chloride, pressure, basis = np.zeros(len(degrees)), 1.0, say("fresh water at sea level")
    if water:
        chloride = _at_samples(water.chloride, percentages, clock, water.start)
        pressure = relative_air_pressure(water.elevation)
        basis = say("the scenario's chloride and elevation")
    value = entries.value.copy()
    value[entries.is_percent] *= oxygen_saturation(degrees, chloride, pressure) / 100
    notes.append(
        say(
            "% saturation is converted to mg/l with {temperature}, for {water}",
            temperature=either(origins),
            water=basis,
        )
    )
    return replace(entries, value=value)


def _measured_temperatures(oxygen: Entries, temperatures: Entries) -> Floats:
    """That in the same row, else the station's nearest in time; NaN if there is none."""
    degrees = np.full(len(oxygen.row), np.nan)
    for station in np.unique(oxygen.station):
        here, measured = oxygen.station == station, temperatures[temperatures.station == station]
        if len(measured.row):
            measured = measured[np.argsort(measured.seconds, kind="stable")]
            when = oxygen.seconds[here]
            nearest = np.searchsorted((measured.seconds[1:] + measured.seconds[:-1]) / 2, when)
            is_near = np.abs(measured.seconds[nearest] - when) <= _TEMPERATURE_WINDOW
            degrees[here] = np.where(is_near, measured.value[nearest], np.nan)
    in_row = dict(zip(temperatures.row.tolist(), temperatures.value.tolist(), strict=True))
    return np.array([in_row.get(r, d) for r, d in zip(oxygen.row.tolist(), degrees, strict=True)])


def _at_samples(
    curve: InTime, samples: Entries, clock: Clock | None, start: datetime | None
) -> Floats:
    if not curve.varies:
        return curve.at(samples.seconds)
    if clock is None:
        raise InputError(
            "the oxygen is in % saturation, and the scenario's temperature or chloride varies "
            "while these measurements have no times: make it constant, or give the oxygen in mg/l"
        )
    parts = samples.station, samples.substance, samples.value, samples.is_limit
    return curve.at(Observations("", *parts, (), samples.seconds, clock).seconds_since(start))
