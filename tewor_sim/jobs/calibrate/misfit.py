"""What the model gives where and when something was measured.

How far the model lies from the measurements, counted in measurement errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from tewor_sim._jit import Floats
from tewor_sim.constants import SUBSTANCE_COUNT, SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.observations.observations import OBSERVABLES
from tewor_sim.io.units import CONCENTRATION, NUMBER
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import Parameter, RangesLike, assignments, varied
from tewor_sim.model.plan import make_plan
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


# Standard deviations in g/m³. Our assumption: the report gives none.
DEFAULT_ERRORS = {**dict.fromkeys(OBSERVABLES, 1.0), "NH4": 0.1, "O2": 0.2}
_LEAST_ERROR = 1e-9
_NAMES = {name.casefold(): name for name in OBSERVABLES} | {"bzv5": "BOD5"}


@dataclass(frozen=True)
class Misfit:
    """Arrays hold one entry for each measurement, event after event."""

    substance: NDArray[np.str_]
    value: Floats
    is_limit: NDArray[np.bool_]
    error: Floats
    # Whether the user gave the error.
    is_stated: NDArray[np.bool_]

    def residuals(self, model: Floats, scatter: Floats) -> Floats:
        """(model - measured) / error.

        For `< L` the square is -2 s² ln Φ((L - model) / (s error)), which makes least squares the
        maximum of the likelihood (Tobin, Econometrica 26, 1958). `scatter` is s: the spread of
        the other residuals. With none, a model under the limit is simply right.
        """
        residuals = (model - self.value) / self.error
        s = np.maximum(scatter[self.is_limit], 1e-6)
        residuals[self.is_limit] = s * np.sqrt(-2 * log_ndtr(-residuals[self.is_limit] / s))
        return residuals


def misfit_of(events: Sequence[Event], errors: RangesLike | None) -> Misfit:
    substance = np.concatenate([event.substance for event in events])
    value = np.concatenate([event.value for event in events])
    error = np.array([DEFAULT_ERRORS[name] for name in substance.tolist()])
    is_stated = np.zeros(len(value), dtype=bool)
    for text, given in assignments(errors, "O2=0.2").items():
        if text.casefold() not in _NAMES:
            raise InputError(f"there is no substance `{text}`: {suggestion(text, OBSERVABLES)}")
        own = substance == _NAMES[text.casefold()]
        if not own.any():
            measured = suggestion("", dict.fromkeys(substance.tolist()))
            raise InputError(f"`{text}` has an error, but was not measured: {measured}")
        fixed, part = _read_error(text, given)
        error[own], is_stated[own] = fixed + part * value[own], True
        if not np.all(error >= _LEAST_ERROR):
            raise InputError(
                f"the error of `{text}` comes out as 0: give it a fixed part, as in {text}=0.1+10%"
            )
    is_limit = np.concatenate([event.is_limit for event in events])
    return Misfit(substance, value, is_limit, error, is_stated)


def _read_error(name: str, given: object) -> tuple[float, float]:
    """From 0.2, "10 %" or "0.05 + 10 %": the g/m³, and the part of the measured value."""
    fixed = part = 0.0
    try:
        for term in given.split("+") if isinstance(given, str) else [given]:
            if isinstance(term, str) and term.rstrip().endswith("%"):
                part += NUMBER.between(0, 1000).read(term.rstrip()[:-1]) / 100
            else:
                fixed += CONCENTRATION.read(term)
    except ValueError as error:
        raise InputError(f"the error of `{name}`: {error}") from None
    return fixed, part
