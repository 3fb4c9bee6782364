"""The one unbroken run through all windows, a day at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tewor_sim._jit import Bound, Floats
from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.jobs.series.accumulators import RULE, Excursions, Gathered, Tally, Watch, look
from tewor_sim.jobs.series.checkpoint import Checkpoint, arrays_in
from tewor_sim.jobs.series.criteria import Criterion
from tewor_sim.jobs.series.spills import Window
from tewor_sim.model.arrays import build_arrays
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.collect import collect
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Progress, Simulator
from tewor_sim.model.sources import forcing_of
from tewor_sim.model.steady import starting_state
from tewor_sim.solver.transport.recording import new_recording


@dataclass(frozen=True)
class Passage:
    # As those of an ordinary run, at few times. Their scores mean nothing over years.
    values: Values
    gathered: Gathered
    watch: Watch
    steps: int
    # The seconds into the run from which it went on; 0 if it was not resumed.
    resumed_at: float
    notes: list[str]


def _new_watch(
    plan: Plan, criteria: Sequence[Criterion], times: Floats, simulator: Simulator
) -> Watch:
    segments, (cells, weight) = plan.layout.segment_cells, plan.layout.between(plan.tables.stations)
    rules = [
        (
            SUBSTANCES.index(c.substance),
            1 if c.substance == "O2" else -1,
            c.concentration,
            c.seconds,
        )
        for c in criteria
    ]
    slot, around = simulator.lanes.slot, np.hstack([[segments, segments], cells])
    return Watch(
        np.array(rules, dtype=RULE),
        around,
        np.append(np.zeros(len(segments)), weight),
        Excursions(*np.zeros((4, len(rules), len(segments) + len(weight)))),
        slot[around],
        new_recording(times, 0, segments[:0], slot[cells], weight),
        simulator.state.concentrations.copy(),
        np.zeros(2),
    )


def pass_through(
    plan: Plan,
    windows: Sequence[Window],
    ranks: int,
    criteria: Sequence[Criterion],
    station_times: Floats,
    checkpoint_file: Path | None,
    progress: Progress | None,
) -> Passage:
    tables, duration = plan.tables, plan.tables.time.duration
    arrays, forcing = build_arrays(tables, plan.layout), forcing_of(tables, 1)
    start = starting_state(tables, plan.layout, arrays)
    simulator = Simulator(plan, arrays, forcing)
    simulator.begin(start)
    tally = Tally(plan, simulator, len(windows), ranks)
    watch = _new_watch(plan, criteria, station_times, simulator)
    watcher = Bound(
        look, watch, simulator.state.clock, simulator.state.concentrations, simulator.is_wet
    )
    is_watched = bool(criteria) or len(station_times) > 0

    checkpoint, notes = None, []
    if checkpoint_file:
        given = (
            *(
                arrays.model,
                arrays.hydraulics,
                start.water,
                forcing,
                simulator.state,
                start.further,
            ),
            *(np.array([arrays.model.air_pressure]), watch[:3], station_times, simulator.constants),
        )
        changing = [*arrays_in([simulator.work_space, tally.gathered, watch])]
        checkpoint = Checkpoint(checkpoint_file, given, changing)
        notes = list(filter(None, [checkpoint.restore()]))
    resumed_at = simulator.time

    for number, window in enumerate(windows):
        while simulator.time < window.stop:
            day = math.floor(simulator.time / DAY)
            stop = min((day + 1) * DAY, window.stop)
            for time in simulator.advance(stop, one_by_one=is_watched):
                if is_watched:
                    watcher(0)
                elif progress and time < stop:
                    progress(time / duration)
            tally.take_part_of(day)
            if stop == window.stop:
                tally.close_window(number)
            if checkpoint:
                checkpoint.write_if_due()
            if progress:
                progress(stop / duration)

    tally.hand_back()
    outcome = simulator.outcome(start)
    values = collect(plan, arrays, 1, outcome)
    return Passage(values, tally.gathered, watch, outcome.steps, resumed_at, notes)
