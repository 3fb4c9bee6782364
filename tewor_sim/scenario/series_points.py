"""From a time series as it was read to the points that a scenario keeps."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from tewor_sim.constants import MINUTE
from tewor_sim.io.dates import as_date
from tewor_sim.io.exchange.series import SECOND, TimeSeries, as_points, thinned, usual_unit
from tewor_sim.io.observations.concentrations import concentration_unit
from tewor_sim.io.quality import DOUBTFUL
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.choosing import Wanted
from tewor_sim.io.timeseries.gaps import STEPS_IN_GAP, absent_rows, between_spills, usual_step
from tewor_sim.io.timeseries.series import Clock, Flags, Floats, Series, Times
from tewor_sim.io.timeseries.vocabulary import TEMPERATURE, is_fahrenheit, unit_of
from tewor_sim.io.units import CONCENTRATION, choose, spoken_duration
from tewor_sim.language import say, with_numbers
from tewor_sim.scenario import limits
from tewor_sim.scenario.series import MISSING

Options = dict[str, Any]

# These add up to a volume, so that a value made up in a gap is water made up.
_RATES = ("flow", "rain")
_AMOUNTS = {"m3": "m3/s", "m³": "m3/s", "l": "l/s", "mm": "mm/s"}


def as_scenario_series(
    series: Series, options: Options, is_spill: bool, start: datetime | None, notes: list[str]
) -> dict[str, Any] | str:
    """The table with `times` and `values`, or the text of a constant. `start` is the run's."""
    if model := series.of_model:
        _check_model_options(model, options)
        if model.holds == "constant":
            unit, factor = usual_unit(model.unit if series.unit else options["unit"])
            return f"{_directed(model.values * factor, options)[0]:.15g} {unit}"
    elif series.timed.clock.is_dated:
        series = series.in_order()
    if series.is_limit.any():
        if series.quantity in _RATES:
            series.refuse(series.is_limit, "a value under a limit gives no volume: write a number")
        count = int(series.is_limit.sum())
        notes.append(say("{count} × a value under a limit is taken at that limit", count=count))

    table: dict[str, Any] = {name: options[name] for name in ("unit", "repeat") if name in options}
    seconds, values, unit = _model_points(series, options) if model else _table_points(series)
    is_stepped = series.timed.ends is not None or len(seconds) != len(series.values)
    if "interpolation" in options and not model and not is_stepped:
        table["interpolation"] = options["interpolation"]
    values, unit = _in_known_unit(series, values, unit, options, notes)
    if unit and (series.unit or not model):
        table["source_unit" if "unit" in table else "unit"] = unit
    elif unit:
        table["unit"] = unit

    values = _directed(values, options)
    is_block = "interpolation" in table and _is_block(options)
    if series.quantity in _RATES:
        is_absent = _absent(series, seconds, is_stepped, is_spill, options)
        seconds, values = _with_gaps(seconds, values, is_absent, is_block, options, notes)
    values = _filled(seconds, values, options)
    if series.quantity not in _RATES and not is_stepped:
        seconds, values = _without_short_gaps(seconds, values)
    if not is_stepped:
        _note_long_steps(seconds, values, is_block, notes)
    if model:
        seconds, values = thinned(seconds, values)
    if len(seconds) > limits.SERIES_POINTS:
        raise ValueError(f"the series has over {limits.SERIES_POINTS:,} points: export fewer")
    listed = values.tolist()
    for k in np.flatnonzero(np.isnan(values)).tolist():
        listed[k] = MISSING
    return table | _written_times(seconds, series.timed, options, start, notes) | {"values": listed}


def _check_model_options(model: TimeSeries, options: Options) -> None:
    in_file, factor = usual_unit(model.unit)
    if not in_file and "unit" not in options:
        raise ValueError('the file names no unit: add one, as in unit = "m3/s"')
    is_converted = factor != 1 or model.holds in ("constant", "accumulated")
    if in_file and "unit" in options and is_converted:
        raise ValueError(f"the file says {printable(model.unit)}: leave `unit` out")
    if "time_zone" in options and model.is_utc:
        raise ValueError("the file names its own time zone: leave `time_zone` out")
    if model.holds != "constant" and len(model.times) < 2:
        raise ValueError("there is only one time: type its value into the scenario")
    if "interpolation" in options and model.holds not in ("instantaneous", "constant"):
        raise ValueError("the file says how its values hold in time: leave `interpolation` out")


def _is_block(options: Options) -> bool:
    how = options.get("interpolation", "linear")
    return choose(how, ("linear", "block"), "interpolation") == "block"


def _model_points(series: Series, options: Options) -> tuple[Floats, Floats, str]:
    model = series.of_model
    assert model
    model = model if series.unit else replace(model, unit=options["unit"])
    times, values, unit = as_points(replace(model, holds="block") if _is_block(options) else model)
    seconds = (times - np.datetime64(0, "s")) / SECOND
    if series.timed.clock.zone and not model.is_utc:
        first = float((model.times[0] - np.datetime64(0, "s")) / SECOND)
        seconds += series.timed.clock.seconds(Clock().date(first)) - first
    return seconds, values, unit


def _table_points(series: Series) -> tuple[Floats, Floats, str]:
    """A value with a start and an end holds from one to the other, and an amount is spread."""
    begins, ends, values, unit = series.timed.seconds, series.timed.ends, series.values, series.unit
    if ends is None:
        return begins, values, unit
    if rate := _AMOUNTS.get(unit.lower()):
        values, unit = values / (ends - begins), rate
    message = "this interval begins before the one above it ends: give each period once"
    series.refuse(np.append(False, begins[1:] < ends[:-1] - 1e-3), message)
    ends = np.minimum(ends, np.append(begins[1:], np.inf))
    return np.column_stack([begins, ends]).ravel(), np.repeat(values, 2), unit


def _in_known_unit(
    series: Series, values: Floats, unit: str, options: Options, notes: list[str]
) -> tuple[Floats, str]:
    """Converts the units that only measurements have, such as mg NH4/l and °F."""
    substance = Wanted(series.quantity).substance
    if substance == TEMPERATURE:
        is_other = is_fahrenheit(series.label) and "unit" not in options
        return ((values - 32) / 1.8, "°C") if is_other else (values, unit)
    if substance is None or (stated := unit_of(series.label, substance)).factor is None:
        return values, unit
    if stated.is_percent:
        raise ValueError(
            "the oxygen is in % saturation, which depends on the temperature: give it in mg/l"
        )
    if "unit" in options and not stated.is_stated:
        series = replace(series, label=f"{series.label} {options['unit']}")
        stated = unit_of(series.label, substance)
    if stated.factor is None:
        return values, unit
    factor = concentration_unit(series, substance, notes).factor or 1.0
    if CONCENTRATION.knows(unit) or not stated.is_stated or "unit" in options:
        return values * (factor / stated.factor), unit
    return values * factor, "g/m3"


def _directed(values: Floats, options: Options) -> Floats:
    if "direction" not in options:
        return values
    way = choose(options["direction"], ("positive", "negative"), "`direction`")
    return np.maximum(values if way == "positive" else -values, 0.0)


def _gaps(options: Options) -> str | None:
    return choose(options["gaps"], ("zero", "interpolate"), "`gaps`") if "gaps" in options else None


def _absent(
    series: Series, seconds: Floats, is_stepped: bool, is_spill: bool, options: Options
) -> Flags:
    """For each step of a flow, whether the file does not say what flowed."""
    steps = np.diff(seconds)
    if series.cells and is_stepped:
        # An interval may end at 23:59, with the next at 00:00.
        return np.asarray((np.arange(len(steps)) % 2 == 1) & (steps > MINUTE))
    # The points of a boundary condition were put where they are on purpose.
    if is_stepped or (steps < 0).any() or series.file.lower().endswith(".bc"):
        return np.zeros(len(steps), dtype=np.bool_)
    is_absent = absent_rows(seconds, is_spill)
    if is_spill and series.timed.clock.is_dated and not _is_block(options):
        is_absent |= between_spills(seconds, series.values)
    # A river flows on while its logger fails, but a pump that is mostly unlogged stands still.
    is_mostly_absent = steps[is_absent].sum() > steps.sum() / 2
    is_doubtful = is_spill or is_mostly_absent or series.quantity == "rain" or "gaps" in options
    return is_absent if is_doubtful else np.zeros_like(is_absent)


def _with_gaps(
    seconds: Floats,
    values: Floats,
    is_absent: Flags,
    is_block: bool,
    options: Options,
    notes: list[str],
) -> tuple[Floats, Floats]:
    """With zero or a missing value in each of these steps, unless nothing flows on either side."""
    how, flows = _gaps(options), np.nan_to_num(values) != 0
    at = np.flatnonzero(is_absent & (flows[:-1] | (flows[1:] & (not is_block))))
    if not len(at) or how == "interpolate":
        return seconds, values
    if how == "zero":
        notes.append(say("{count} × a stretch without rows is taken as 0", count=len(at)))
    if is_block:
        where, added = at + 1, seconds[at] + usual_step(seconds)
    elif how == "zero":
        _check_lone_rows(is_absent, flows, notes)
        stops, starts = at[flows[at]], at[flows[at + 1]]
        where, added = np.append(stops, starts) + 1, seconds[np.append(stops, starts + 1)]
    else:
        where, added = at + 1, (seconds[at] + seconds[at + 1]) / 2
    return np.insert(seconds, where, added), np.insert(values, where, 0.0 if how else np.nan)


def _check_lone_rows(is_absent: Flags, flows: Flags, notes: list[str]) -> None:
    """A row between two stretches of 0 lasts no time."""
    edges = np.pad(is_absent, 1, constant_values=True)
    count = int((edges[:-1] & edges[1:] & flows).sum())
    if count > flows.sum() / 2:
        raise ValueError(
            "a spill of one row has no length, and so no volume: add a column `end` or "
            "`duration (min)`"
        )
    if count:
        note = say("{count} × a spill of one row has no length, and adds no volume", count=count)
        notes.append(note.of_kind(DOUBTFUL))


def _filled(seconds: Floats, values: Floats, options: Options) -> Floats:
    if (how := _gaps(options)) != "interpolate":
        return np.nan_to_num(values) if how else values
    missing = np.isnan(values)
    # Before the first value and after the last there is nothing to join.
    joined = np.interp(seconds, seconds[~missing], values[~missing], np.nan, np.nan)
    return np.where(missing, joined, values)


def _without_short_gaps(seconds: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Missing values are passed over where `score` would join the samples around them."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) in (0, len(values)):
        return seconds, values
    spans = np.diff(seconds[known], prepend=-np.inf, append=np.inf)
    around = spans[np.searchsorted(known, np.arange(len(values)))]
    is_kept = ~np.isnan(values) | (around > STEPS_IN_GAP * usual_step(seconds[known]))
    return seconds[is_kept], values[is_kept]


def _note_long_steps(seconds: Floats, values: Floats, is_block: bool, notes: list[str]) -> None:
    is_bridged = absent_rows(seconds, is_spill=False) & (
        np.abs(values[:-1]) + np.abs(values[1:]) > 0
    )
    if is_bridged.any() and not is_block:
        notes.append(
            say(
                "{count} × a stretch without rows, of up to {longest}, is bridged",
                count=int(is_bridged.sum()),
                longest=with_numbers(spoken_duration(np.diff(seconds)[is_bridged].max())),
            )
        )


def _written_times(
    seconds: Floats, times: Times, options: Options, start: datetime | None, notes: list[str]
) -> dict[str, Any]:
    if not times.clock.is_dated:
        if unfit := [name for name in ("count_from", "time_zone") if name in options]:
            raise ValueError(f"the times are no dates: leave `{unfit[0]}` out")
        return {"times": seconds.tolist(), "time_unit": "s"}
    origin = as_date(options["count_from"]) if "count_from" in options else start
    is_utc = times.clock.zone is not None
    if times.offsets is not None and "time_zone" not in options and not (origin and origin.tzinfo):
        # A start without a zone is on the file's clock, as that stood at the time.
        when = Clock().seconds(origin) if origin else times.seconds[0]
        offset = times.offsets[np.abs(times.seconds + times.offsets - when).argmin()]
        seconds, is_utc = seconds + offset, False
        notes.append(say("the run's start is taken to be on this clock"))
    dates = np.rint(seconds * 1e6).astype("M8[us]")
    if "count_from" not in options:
        if not all(isinstance(date, datetime) for date in dates[[0, -1]].tolist()):
            raise ValueError("the dates lie outside the years 1 to 9999: export the file again")
        listed = dates.tolist()
        return {"times": [date.replace(tzinfo=UTC) for date in listed] if is_utc else listed}
    if origin is None or bool(origin.tzinfo) != is_utc:
        example = f"{dates[0].astype('M8[s]')}{'Z' if is_utc else ''}".replace("T", " ")
        kind = "with a time zone" if is_utc else "without a time zone"
        raise ValueError(f"`count_from` must be a date {kind}, like the file's: write {example}")
    zero = Clock(True, UTC if is_utc else None).seconds(origin)
    return {"times": (seconds - zero).tolist(), "time_unit": "s"}
