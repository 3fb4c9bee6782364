"""Puts a scenario's series and a temperature file on the clock of the rain."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.rain.rain import Rain
from tewor_sim.language import say
from tewor_sim.scenario.datetimes import Period, read_moment
from tewor_sim.scenario.series_files import embed_files
from tewor_sim.scenario.series_points import as_table


def start_of(rain: Rain, own: datetime | None, notes: list[str]) -> datetime:
    """The rain's start, with a time zone if the scenario's dates have one."""
    if own is None or (own.tzinfo is None) == (rain.start.tzinfo is None):
        return rain.start
    zone = own.tzinfo or rain.start.tzinfo
    notes.append(
        say("the dates of the scenario and of the rain are both taken as {zone}", zone=zone)
    )
    return rain.start.replace(tzinfo=own.tzinfo)


def dated(value: Any, origin: datetime) -> Any:
    """With dates in each series that counts from `origin`, so that it stays where it is."""
    if not isinstance(value, list | dict):
        return value
    try:
        table = as_table(value)
        period, unit = Period(origin, None), table.get("time_unit")
        seconds = [read_moment(moment, period, unit) for moment in table["times"]]
    except ValueError:
        seconds = []
    if any(seconds):
        kept = {key: item for key, item in table.items() if key != "time_unit"}
        return kept | {"times": [origin + timedelta(seconds=own) for own in seconds]}
    if isinstance(value, list):
        return [dated(item, origin) for item in value]
    return {key: dated(item, origin) for key, item in value.items()}


def measured_temperature(path: Path, start: datetime | None, notes: list[str]) -> Any:
    """Hours matter little to the temperature, so a time zone on one side only is no obstacle."""
    water: dict[str, Any] = {"temperature": {"file": str(path.absolute())}}
    if problems := embed_files(water, Path()):
        raise InputError(*(f"the option `temperature`: {own.message}" for own in problems))
    table = water["temperature"]
    times = table["times"] if isinstance(table, dict) else []
    is_dated = times and isinstance(times[0], datetime)
    if start and is_dated and (times[0].tzinfo is None) != (start.tzinfo is None):
        zone = start.tzinfo or times[0].tzinfo
        notes.append(
            say("the dates of the temperature and of the run are both taken as {zone}", zone=zone)
        )
        table["times"] = [time.replace(tzinfo=start.tzinfo) for time in times]
    return table
