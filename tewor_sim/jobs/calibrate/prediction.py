"""What the model gives where and when something was measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import SUBSTANCE_COUNT, SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.model.changes import varied
from tewor_sim.model.parameters import Parameter
from tewor_sim.model.plan import make_plan
from tewor_sim.model.runner import Runner
from tewor_sim.scenario import limits
from tewor_sim.scenario.scenario import tables_of

# What each observable holds of each substance.
PARTS = {
    **dict(zip(SUBSTANCES, np.eye(SUBSTANCE_COUNT), strict=True)),
    "BOD5": np.array([float(name.startswith("BZV")) for name in SUBSTANCES]),
}


class Predictor:
    """Keeps the grid and the steps that suit the values `around`, so that it has derivatives."""

    def __init__(
        self, event: Event, parameters: Sequence[Parameter], around: Floats, period: int
    ) -> None:
        values = dict(zip(parameters, around.tolist(), strict=True))
        plan = make_plan(varied(tables_of(event.scenario), values))
        names = {station.name: k for k, station in enumerate(plan.tables.stations)}
        # The mean of the water follows the stations.
        self._place = np.array([names.get(name, len(names)) for name in event.station.tolist()])
        self._parts = np.array([PARTS[name] for name in event.substance.tolist()]).T
        self._is_steady = event.is_steady
        times, self._frame = np.unique(event.seconds, return_inverse=True)
        needs_mean = bool(self._place.max() == len(names))
        places = len(names) + needs_mean * len(plan.layout.segment_cells)
        if SUBSTANCE_COUNT * len(times) * places > limits.OUTPUT_VALUES:
            raise InputError(
                f"{len(times)} measured times are too many for this water: thin them out"
            )
        plan = replace(plan, output_times=times, keeps_segments=needs_mean)
        if not event.is_steady:
            plan = plan.repeating(Runner(plan, parameters, period).step_ends(around))
        self._runner = Runner(plan, parameters, period)
        self._between = plan.layout.between(plan.tables.stations)

    def __call__(self, values: Floats) -> Floats:
        at_places = self._steady(values) if self._is_steady else self._in_time(values)
        return np.asarray((self._parts * at_places[:, self._frame, self._place]).sum(axis=0))

    def _steady(self, values: Floats) -> Floats:
        found = self._runner.steady(values)
        c, volume = found.concentrations, found.water.volume
        (first, second), weight = self._between
        at_stations = (1 - weight) * c[:, first] + weight * c[:, second]
        return np.column_stack([at_stations, c @ volume / volume.sum()])[:, None, :]

    def _in_time(self, values: Floats) -> Floats:
        recording = self._runner.run(values).recording
        if not self._runner.plan.keeps_segments:
            return recording.at_stations
        volume = self._runner.arrays.still_water.volume[recording.segment_cell]
        mean = recording.concentrations @ volume / volume.sum()
        return np.concatenate([recording.at_stations, mean[:, :, None]], axis=2)
