"""Reading a table of measurements."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.formats.table import DateOrder, DecimalMark, read_table
from tewor_sim.measurements.observations import OBSERVABLES, Clock, Observations

if TYPE_CHECKING:
    import pandas

    from tewor_sim.scenario.tables import Tables

ObservationsLike = Union[str, os.PathLike[str], "pandas.DataFrame"]


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open."""

    sheet: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    time_zone: str | None = None
    columns: Mapping[str, str] | None = None
    temperature: float | str | None = None


def read_observations(
    source: ObservationsLike,
    options: ReadOptions = ReadOptions(),  # noqa: B008
    *,
    tables: "Tables | None" = None,
    needs_time: bool = True,
) -> Observations:
    """The measurements in a wide table."""
    table = read_table(Path(str(source)), expect=("time", "station", *OBSERVABLES))
    place = table.find("station")
    stations = np.array(table.texts(place) if place else [""] * len(table))
    names = [name for name in OBSERVABLES if table.find(name)]
    pairs = [table.limited_numbers(table.require(name), allow_blank=True) for name in names]
    value, is_limit = (np.concatenate(part) for part in zip(*pairs, strict=True))
    seconds, clock = np.zeros(len(table)), Clock()
    if needs_time and table.holds_dates(time := table.require("time")):
        seconds, clock = table.dates(time).astype(np.int64) / 1e6, Clock(True)
    elif needs_time:
        seconds = table.numbers(time) * DAY
    seconds = np.tile(seconds, len(names))
    order = np.argsort(seconds, kind="stable")
    order = order[~np.isnan(value[order])]
    return Observations(
        str(source),
        np.tile(stations, len(names))[order],
        np.repeat(names, len(table))[order],
        value[order],
        is_limit[order],
        (),
        seconds[order] if needs_time else None,
        clock,
    )
