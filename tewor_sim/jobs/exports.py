"""A run's series at the stations, as files that SOBEK and Delft-FEWS read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.io.exchange.his_writing import write_his
from tewor_sim.io.exchange.pi_writing import write_pi
from tewor_sim.io.exchange.series import SECOND, TimeSeries
from tewor_sim.io.export_names import read_formats
from tewor_sim.jobs.series.result import Series
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.tracer_variables import further_in
from tewor_sim.scenario.scenario import tables_of

# Both formats need dates.
NOMINAL_START = "2000-01-01"


def station_series(result: Result | Series, label: str = "") -> list[TimeSeries]:
    """Substances, levels and flows at the stations. `label` follows each parameter: `O2 T5`."""
    values, start = values_of(result), tables_of(result.scenario).time.start
    # The formats count whole seconds.
    seconds, rows = np.unique(np.rint(values["time"] * DAY).astype(np.int64), return_index=True)
    origin = values["date"][0] if start else np.datetime64(NOMINAL_START)
    times = origin.astype("datetime64[s]") + seconds * SECOND
    quantities = [
        *((name, name, "g/m3") for name in SUBSTANCES),
        *further_in(values),
        ("level", "level", "m"),
        ("flow", "flow", "m3/s"),
    ]
    return [
        TimeSeries(
            station,
            f"{name} {label}".strip(),
            unit.replace("³", "3"),
            times,
            values[f"station_{key}"][rows, k],
            is_utc=bool(start and start.tzinfo),
            remark="" if start else f"The start, {NOMINAL_START}, is nominal",
        )
        for k, station in enumerate(values["station"].tolist())
        for name, key, unit in quantities
        if f"station_{key}" in values
    ]


def write_exports(
    folder: Path, name: str, series: list[TimeSeries], formats: Sequence[str]
) -> None:
    """Write `name`.his with its .hia, and `name`.xml. Take `folder` from `staged_folder`."""
    formats = read_formats(formats)
    if formats and not series:
        raise InputError("an export holds the series at the stations: add a [[station]]")
    if "his" in formats:
        write_his(folder / f"{name}.his", series, name)
    if "pi" in formats:
        write_pi(folder / f"{name}.xml", series)
