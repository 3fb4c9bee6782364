"""The tracers of one run, which follow the time loop step by step."""

import numpy as np

from tewor_sim._jit import Bound, Floats
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.plan import Plan
from tewor_sim.model.time_loops import Loop
from tewor_sim.model.tracers import build_tracers, initial_tracers
from tewor_sim.solver.tracers.nitrogen import Joint
from tewor_sim.solver.tracers.stepper import Carried, Leader, Space, follow
from tewor_sim.solver.tracers.terms import stage_beside
from tewor_sim.solver.transport.forcing import Forcing
from tewor_sim.solver.transport.lane_work import LaneWork
from tewor_sim.solver.transport.mass_balance import PROCESS_COUNT
from tewor_sim.solver.transport.recording import Recording, new_recording
from tewor_sim.solver.transport.scheme import new_work
from tewor_sim.solver.transport.time_loop import State

# The first accepts the step that was followed, and the second puts the next on trial.
_ATTEMPTS_PER_CALL = 2


class Follower:
    """It makes the clock of `state` pause, so its `march` must stand in for that of `loop`."""

    def __init__(
        self,
        plan: Plan,
        arrays: Arrays,
        forcing: Forcing,
        loop: Loop,
        five: LaneWork,
        state: State,
        recording: Recording,
    ) -> None:
        model, tracers, cells = arrays.model, build_tracers(plan.tables), plan.layout.cell_count
        self._initial = initial_tracers(plan.tables, cells)
        rows, count, stations = len(self._initial), len(tracers.decay), len(plan.tables.stations)
        places = recording.segment_cell, recording.station_cells, recording.station_weight
        self.carried = Carried(
            np.zeros((rows, cells)),
            np.zeros((PROCESS_COUNT, rows)),
            new_recording(recording.times, 0, *places, rows=rows),
            np.zeros((count, cells)),
            np.zeros((count, stations)),
            np.zeros((rows, stations)),
        )
        inner, end = (stage_beside(own, model, tracers, rows) for own in (loop.inner, loop.end))
        unchanged = inner._replace(
            clearance=end.clearance, load=end.load, total_load=end.total_load, system=end.system
        )
        joint = Joint(*np.zeros((len(Joint._fields), cells)))
        space = Space(new_work(model, rows), inner, end, unchanged, joint, np.zeros(cells))
        leader = Leader(
            *(state, arrays.lanes.slot, five, loop.inner, loop.end, forcing.moments),
            *(loop.volume, loop.evaporation, recording.stations.lowest_time),
        )
        state.clock["pauses"] = 1
        self._lead = loop.march
        self._follow = Bound(follow, model, tracers, leader, self.carried, space)
        self.start = self._initial[:count]
        self.tracers, self.arguments = tracers, self._follow.arguments

    def begin(self, further: Floats) -> None:
        """Of the substances in `further`, the plan may carry the nitrogen chain alone."""
        self.start[...] = further[len(further) - len(self.start) :]
        carried = self.carried
        carried.concentrations[...] = self._initial
        for array in (carried.ledger, carried.highest, carried.station_highest):
            array.fill(0.0)

    def march(self, attempts: int) -> None:
        for _ in range(attempts):
            self._lead(_ATTEMPTS_PER_CALL)
            if not self._follow(0):
                break
