"""The two time loops with their work space: at fixed levels, and at moving ones.

The tracers of one run, which follow the time loop step by step.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Bound, Floats
from tewor_sim.constants import OXYGEN
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.moving_levels import Gauging, gauging_of
from tewor_sim.model.plan import Plan
from tewor_sim.model.steady import Start
from tewor_sim.model.tracers import build_tracers, initial_tracers
from tewor_sim.processes.table import PROCESS_COUNT
from tewor_sim.solver.flow.gauges import Gauges, WaterBalance, new_gauges, start_gauges
from tewor_sim.solver.flow.network import Flow, Network, Pumping, new_flow, new_linearised
from tewor_sim.solver.flow.time_loop import Moving, moving_level_loop
from tewor_sim.solver.tracers.step import NitrogenCoupling
from tewor_sim.solver.tracers.stepper import MainLoop, TracerState, TracerWork, step_tracers
from tewor_sim.solver.tracers.terms import stage_beside
from tewor_sim.solver.transport.fixed_flow import Tree
from tewor_sim.solver.transport.forcing import Forcing
from tewor_sim.solver.transport.lane_terms import new_packed_stage, new_terms
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.recording import Recording, new_recording
from tewor_sim.solver.transport.scheme import new_work
from tewor_sim.solver.transport.stage import Stage, new_stage
from tewor_sim.solver.transport.time_loop import State, fixed_level_loop, unprepared


# The first accepts the step that the tracers took, and the second puts the next on trial.
_ATTEMPTS_PER_CALL = 2


class WaterRecord(NamedTuple):
    """What moving levels add to the output of a run."""

    gauging: Gauging
    gauges: Gauges
    balance: WaterBalance


class Loop(NamedTuple):
    # Tries so many more steps.
    take_steps: Bound
    # Sets the water to that of a start.
    begin: Callable[[Start], None]
    # What a run leaves changed, and the next must find as new.
    carried_over: list[NDArray[Any]]
    stages: tuple[Stage, Stage]
    # Of each cell, at the clock's time.
    volume: Floats
    # For each cell, at the inner stage and the end, m³/s.
    evaporation: tuple[Floats, Floats]
    water: WaterRecord | None


def new_loop(
    plan: Plan, arrays: Arrays, forcing: Forcing, work: LaneWork, state: State, recording: Recording
) -> Loop:
    if isinstance(arrays.hydraulics, Tree):
        return _fixed(arrays, forcing, work, state, recording)
    return _moving(plan, arrays, arrays.hydraulics, forcing, work, state, recording)


def _fixed(
    arrays: Arrays, forcing: Forcing, work: LaneWork, state: State, recording: Recording
) -> Loop:
    model, lanes, volume = arrays.model, arrays.lanes, arrays.still_water.volume
    stages = [new_stage(model, arrays.new_water()) for _ in range(2)]
    inner, end = (unprepared(new_packed_stage(model, lanes, stage), forcing) for stage in stages)
    given = model, lanes, arrays.hydraulics, forcing, inner, end, work, state, recording
    return Loop(
        Bound(fixed_level_loop, *given),
        lambda _: None,
        [inner.set_for, end.set_for],
        (stages[0], stages[1]),
        volume,
        (np.zeros(len(volume)),) * 2,
        None,
    )


def _moving(
    plan: Plan,
    arrays: Arrays,
    network: Network,
    forcing: Forcing,
    work: LaneWork,
    state: State,
    recording: Recording,
) -> Loop:
    model, rest, cells = arrays.model, arrays.at_rest, plan.layout.cell_count
    now, inner, end, base = (new_flow(rest.level, rest.volume, rest.flow) for _ in range(4))
    trend = Flow(*map(np.zeros_like, now))
    stages = [new_stage(model, arrays.water_of(flow)) for flow in (inner, end)]
    lanes = arrays.lanes
    packed = [new_packed_stage(model, lanes, stage) for stage in stages]
    gauging = gauging_of(plan.tables, plan.layout, arrays.links)
    kept = slice(None if plan.keeps_segments else 0)
    gauges = new_gauges(
        gauging.places[..., kept].copy(), gauging.weights[..., kept].copy(), len(plan.output_times)
    )
    balance = WaterBalance(*map(np.zeros, (len(network.source_kind), cells, cells, len(rest.flow))))
    pumping = Pumping(*np.zeros((2, len(network.pumps))))
    moving = Moving(
        *(now, inner, end, base, trend),
        arrays.water_of(now),
        new_terms(model, lanes),
        pumping,
        new_linearised(model.graph),
        gauges,
        balance,
        np.zeros((2, state.concentrations.shape[1])),
    )

    def begin(start: Start) -> None:
        for array, given in zip(now, start.flow, strict=True):
            array[...] = given
        moving.start.mean_depth[...] = start.water.mean_depth
        moving.oxygen[1] = state.concentrations[OXYGEN]
        start_gauges(gauges, now)

    return Loop(
        Bound(
            moving_level_loop,
            model,
            lanes,
            network,
            forcing,
            *packed,
            work,
            state,
            recording,
            moving,
        ),
        begin,
        [*balance, *pumping, trend.level, trend.flow],
        (stages[0], stages[1]),
        now.volume,
        (inner.evaporation, end.evaporation),
        WaterRecord(gauging, gauges, balance),
    )


class TracerStepper:
    """The tracers of one run, which follow the time loop step by step.

    It makes the clock of `state` pause, so its `take_steps` stands in for that of `loop`.
    """

    def __init__(
        self,
        plan: Plan,
        arrays: Arrays,
        forcing: Forcing,
        loop: Loop,
        work: LaneWork,
        state: State,
        recording: Recording,
    ) -> None:
        model, tracers, cells = arrays.model, build_tracers(plan.tables), plan.layout.cell_count
        self._initial = initial_tracers(plan.tables, cells)
        rows, count, stations = len(self._initial), len(tracers.decay), len(plan.tables.stations)
        places = recording.segment_cell, recording.station_cells, recording.station_weight
        self.state = TracerState(
            np.zeros((rows, cells)),
            np.zeros((PROCESS_COUNT, rows)),
            new_recording(recording.times, 0, *places, rows=rows),
            np.zeros((count, cells)),
            np.zeros((count, stations)),
            np.zeros((rows, stations)),
        )
        inner, end = (stage_beside(stage, model, tracers, rows) for stage in loop.stages)
        unchanged = inner._replace(
            loss=end.loss, load=end.load, total_load=end.total_load, system=end.system
        )
        coupling = NitrogenCoupling(*np.zeros((len(NitrogenCoupling._fields), cells)))
        space = TracerWork(new_work(model, rows), inner, end, unchanged, coupling, np.zeros(cells))
        main = MainLoop(
            *(state, arrays.lanes.slot, work, *loop.stages, forcing.at_stages),
            *(loop.volume, loop.evaporation, recording.stations.lowest_time),
        )
        state.clock["pauses"] = 1
        self._step_main = loop.take_steps
        self._step_tracers = Bound(step_tracers, model, tracers, main, self.state, space)
        self.start = self._initial[:count]
        self.tracers, self.arguments = tracers, self._step_tracers.arguments

    def begin(self, further: Floats) -> None:
        """Of the substances in `further`, the plan may carry the nitrogen chain alone."""
        self.start[...] = further[len(further) - len(self.start) :]
        state = self.state
        state.concentrations[...] = self._initial
        for array in (state.balance, state.highest, state.station_highest):
            array.fill(0.0)

    def take_steps(self, attempts: int) -> None:
        for _ in range(attempts):
            self._step_main(_ATTEMPTS_PER_CALL)
            if not self._step_tracers(0):
                break
