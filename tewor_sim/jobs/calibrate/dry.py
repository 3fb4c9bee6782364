"""Measurements at a station that is dry in the model. Its film of water says nothing about them."""

from dataclasses import replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.scenario.scenario import naming_the_file
from tewor_sim.solver.flow.network import DRY_DEPTH


def is_dry(result: Result | SteadyState, station: str, seconds: Floats) -> Flags:
    """Between two output times it is dry if it is so at either."""
    values = values_of(result)
    if station not in (known := values["station"].tolist()):
        return np.zeros(len(seconds), dtype=np.bool_)
    k = known.index(station)
    dry = np.full(len(seconds), np.isnan(values["station_min_o2"][k]))
    if "level" not in values:
        return dry
    apart = np.abs(values["distance"] - values["station_distance"][k])
    nearest = np.where(values["reach"] == values["station_reach"][k], apart, np.inf).argmin()
    at_frames = values["level"][..., nearest] - values["bed_level"][nearest] <= DRY_DEPTH
    if not at_frames.ndim:
        return np.asarray(dry | at_frames)
    return np.asarray(dry | (np.interp(seconds / DAY, values["time"], at_frames) > 1e-6))


def without_dry(event: Event, result: Result | SteadyState) -> Event:
    """The event itself if nothing is dry."""
    left_out, notes = np.zeros(len(event.value), dtype=np.bool_), []
    for station in dict.fromkeys(event.station.tolist()):
        here = event.station == station
        left_out[here] = is_dry(result, station, event.seconds[here])
        if count := int(left_out[here].sum()):
            notes.append(
                say(
                    "{event}: the model is dry at station `{name}` for {count} of its {all} "
                    "measurements, which are left out: if there was water, check the levels",
                    event=event.label,
                    name=station,
                    count=count,
                    all=int(here.sum()),
                )
            )
    if left_out.all():
        names = ", ".join(f"`{name}`" for name in dict.fromkeys(event.station.tolist()))
        with naming_the_file(event.scenario):
            raise InputError(
                f"the model is dry at {names} whenever something was measured, so there is "
                "nothing to fit: check the levels, the inflows and the station's place"
            )
    return replace(event.only(~left_out), notes=(*event.notes, *notes)) if notes else event
