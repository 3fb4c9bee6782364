"""The model's value at each measurement, for any values of the unknowns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import SUBSTANCE_COUNT, SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.jobs.assess import job as assess
from tewor_sim.jobs.calibrate.events import Event, parts_of
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import Parameter, varied
from tewor_sim.model.plan import make_plan
from tewor_sim.model.result.result import Result, SteadyState, values_of
from tewor_sim.model.result.variables import further_in
from tewor_sim.scenario import limits
from tewor_sim.scenario.scenario import Scenario, tables_of


def result_of(event: Event, scenario: Scenario, period: int) -> Result | SteadyState:
    return assess.steady(scenario) if event.is_steady else assess.run(scenario, period)


def modelled(result: Result | SteadyState, substance: str, prefix: str = "") -> Floats:
    """In the segments, or with the prefix `station_` at the stations."""
    values = values_of(result)
    keys = {name: key for name, key, _ in further_in(values)}
    return np.asarray(sum(values[prefix + keys.get(name, name)] for name in parts_of(substance)))


def at_station(result: Result | SteadyState, station: str, substance: str) -> Floats:
    """At the output times. Any name that is no station stands for the mean of the water."""
    values = values_of(result)
    if station in (known := values["station"].tolist()):
        return modelled(result, substance, "station_")[..., known.index(station)]
    return np.asarray(modelled(result, substance) @ values["volume"] / values["volume"].sum())


class Predictor:
    """What the model gives where and when something was measured.

    It keeps the grid and the steps that suit the values `around`, so that it has derivatives.
    """

    def __init__(
        self, event: Event, parameters: Sequence[Parameter], around: Floats, period: int
    ) -> None:
        tables, values = (
            tables_of(event.scenario),
            dict(zip(parameters, around.tolist(), strict=True)),
        )
        # The runner applies the factors itself.
        unscaled = varied(tables, {p: value for p, value in values.items() if not p.is_factor})
        plan = replace(make_plan(varied(tables, values)), tables=unscaled)
        names = {station.name: k for k, station in enumerate(tables.stations)}
        # The mean of the water follows the stations.
        self._place = np.array([names.get(name, len(names)) for name in event.station.tolist()])
        measured, which = np.unique(event.substance, return_inverse=True)
        rows = [*SUBSTANCES, *(substance.name for substance in tables.substances)]
        parts = np.array([[row in parts_of(name) for name in measured.tolist()] for row in rows])
        self._with_further = bool(parts[SUBSTANCE_COUNT:].any())
        self._parts = parts[: None if self._with_further else SUBSTANCE_COUNT, which]
        self._is_steady = event.is_steady
        times, self._frame = np.unique(event.seconds, return_inverse=True)
        needs_mean = bool(self._place.max() == len(names))
        places = len(names) + needs_mean * len(plan.layout.segment_cells)
        if len(self._parts) * len(times) * places > limits.OUTPUT_VALUES:
            raise InputError(
                f"{len(times)} measured times are too many for this water: thin them out"
            )
        plan = replace(plan, output_times=times, keeps_segments=needs_mean)
        if not event.is_steady:
            free = Runner(plan, parameters, period, with_further=self._with_further)
            plan = plan.repeating(free.step_ends(around))
        self._runner = Runner(plan, parameters, period, with_further=self._with_further)
        self._between = plan.layout.between(tables.stations)

    def __call__(self, values: Floats) -> Floats:
        at_places = self._steady(values) if self._is_steady else self._in_time(values)
        return np.asarray((self._parts * at_places[:, self._frame, self._place]).sum(axis=0))

    def _steady(self, values: Floats) -> Floats:
        found = self._runner.steady(values)
        c, volume = found.concentrations[:SUBSTANCE_COUNT], found.water.volume
        if self._with_further:
            c = np.vstack([c, found.further])
        (first, second), weight = self._between
        at_stations = (1 - weight) * c[:, first] + weight * c[:, second]
        return np.column_stack([at_stations, c @ volume / volume.sum()])[:, None, :]

    def _in_time(self, values: Floats) -> Floats:
        output = self._runner.run(values)
        recordings = [(output.recording, slice(SUBSTANCE_COUNT))]
        if self._with_further and output.tracers:
            recordings.append((output.tracers.state.recording, slice(None)))
        at_stations = np.concatenate([found.at_stations[rows] for found, rows in recordings])
        if not self._runner.plan.keeps_segments:
            return at_stations
        volume = self._runner.arrays.still_water.volume[output.recording.segment_cell]
        mean = np.concatenate([found.concentrations[rows] @ volume for found, rows in recordings])
        return np.concatenate([at_stations, mean[:, :, None] / volume.sum()], axis=2)
