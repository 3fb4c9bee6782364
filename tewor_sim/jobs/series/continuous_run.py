"""The one unbroken run through all windows, a day at a time, and its baseline.

Now and then it writes a checkpoint: a file with every array of the run as it stood, from which an
interrupted run goes on to the very same result.
"""

import hashlib
import math
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Bound, Floats
from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.jobs.series.accumulators import Accumulated, Accumulators, StepMonitor, monitor_step
from tewor_sim.jobs.series.criteria import Criterion, need_ammonia
from tewor_sim.jobs.series.spills import Window
from tewor_sim.language import say
from tewor_sim.model.arrays import build_arrays
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.collect import collect
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Progress, Simulator
from tewor_sim.model.sources import forcing_of
from tewor_sim.model.steady import starting_state
from tewor_sim.version import __version__

# A checkpoint is written at most this often in s, and for at most this part of the time.
CHECKPOINT_INTERVAL, _PART_OF_THE_TIME = 2.0, 0.03


@dataclass(frozen=True)
class ContinuousRun:
    # As those of an ordinary run, at few times. Their scores mean nothing over years.
    values: Values
    accumulated: Accumulated
    monitor: StepMonitor
    steps: int
    # The seconds into the run from which it went on; 0 if it was not resumed.
    resumed_at: float
    warnings: list[str]


def run_continuously(
    plan: Plan,
    windows: Sequence[Window],
    ranks: int,
    criteria: Sequence[Criterion],
    station_times: Floats,
    checkpoint_file: Path | None,
    progress: Progress | None,
) -> ContinuousRun:
    """Keeps the `ranks` worst sags of each place, and the stations at `station_times`."""
    tables, duration = plan.tables, plan.tables.time.duration
    ph = tables.water.pH if need_ammonia(criteria) else None
    turns = [time for time in ph.places if time > 0] if ph else []
    arrays, forcing = build_arrays(tables, plan.layout), forcing_of(tables, 1, turns)
    start = starting_state(tables, plan.layout, arrays)
    simulator = Simulator(plan, arrays, forcing)
    simulator.begin(start)
    # The same water with no overflow tells when a sag is over.
    # It is read at the ends of windows alone, so no hourly steps need place a lowest oxygen.
    unhurried = replace(plan, longest_step=plan.quiet_step, hurries_when_quiet=False)
    baseline = Simulator(unhurried if tables.is_dynamic else plan, arrays, forcing_of(tables, None))
    baseline.begin(start)
    accumulators = Accumulators(plan, simulator, baseline, windows, ranks)
    monitor = StepMonitor.of(plan, criteria, station_times, simulator)
    state = simulator.state
    after_step = Bound(monitor_step, monitor, state.clock, state.concentrations, simulator.is_wet)
    is_monitored = bool(criteria) or len(station_times) > 0

    checkpoint, warnings = None, []
    if checkpoint_file:
        air_pressure = np.array([arrays.model.air_pressure])
        given = (
            (arrays.model, arrays.hydraulics, start.water, forcing, state, start.further),
            (
                air_pressure,
                monitor[:3],
                station_times,
                simulator.constants,
                monitor.water,
                start.sludge,
            ),
        )
        work_spaces = simulator.work_space, baseline.work_space
        changing = [*_arrays_in([work_spaces, accumulators.accumulated, monitor])]
        checkpoint = Checkpoint(checkpoint_file, given, changing)
        warnings = checkpoint.restore()
    resumed_at = simulator.time

    for number, window in enumerate(windows):
        while simulator.time < window.stop:
            day = math.floor(simulator.time / DAY)
            stop = min((day + 1) * DAY, window.stop)
            for time in simulator.advance(stop, one_by_one=is_monitored):
                if is_monitored:
                    after_step(0)
                elif progress and time < stop:
                    progress(time / duration)
            accumulators.add_to_window(day)
            if stop == window.stop:
                for _ in baseline.advance(stop):
                    if progress:
                        progress(stop / duration)
                accumulators.close_window(number)
            if checkpoint:
                checkpoint.write_if_due()
            if progress:
                progress(stop / duration)

    accumulators.restore_extremes()
    end = simulator.output(start)
    values = collect(plan, arrays, 1, end)
    return ContinuousRun(values, accumulators.accumulated, monitor, end.steps, resumed_at, warnings)


def _arrays_in(value: object) -> Iterator[NDArray[Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _arrays_in(item)


class Checkpoint:
    """The `given` arrays hold all the input, so that no other run is taken for this one."""

    def __init__(self, path: Path, given: object, arrays: Sequence[NDArray[Any]]) -> None:
        self._path, self._arrays = path, list({id(array): array for array in arrays}.values())
        digest = hashlib.sha256(f"{__version__} {[a.shape for a in self._arrays]}".encode())
        for array in _arrays_in(given):
            digest.update(array.tobytes())
        self._key = digest.hexdigest()
        self._due = monotonic() + CHECKPOINT_INTERVAL

    def restore(self) -> list[str]:
        """Fill the arrays from the file, if there is one. Returns a warning if it does not fit."""
        if not self._path.exists():
            return []
        try:
            with np.load(self._path) as stored:
                if str(stored["tewor_checkpoint"]) != self._key:
                    return [
                        say(
                            "the checkpoint was that of other input or of another version, so the "
                            "run started anew"
                        )
                    ]
                loaded = [stored[f"arr_{k}"] for k in range(len(self._arrays))]
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            message = "this is no checkpoint, or it is damaged: remove it, or name another file"
            raise InputError(message).in_file(self._path) from None
        for array, values in zip(self._arrays, loaded, strict=True):
            array[...] = values
        return []

    def write_if_due(self) -> None:
        if (start := monotonic()) < self._due:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"its folder cannot be made ({error.strerror}): name another checkpoint"
            raise InputError(message).in_file(self._path) from None
        with staged_file(self._path) as staged, staged.open("wb") as file:
            np.savez(file, *self._arrays, tewor_checkpoint=self._key)
        spent = monotonic() - start
        self._due = monotonic() + max(CHECKPOINT_INTERVAL, spent / _PART_OF_THE_TIME)


def remove_checkpoint(path: Path | None) -> None:
    # A result of the same name may have taken its place.
    if path and zipfile.is_zipfile(path):
        path.unlink()
