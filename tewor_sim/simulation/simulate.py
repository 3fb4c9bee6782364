"""One run of the solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.errors import InputError
from tewor_sim.scenario import limits
from tewor_sim.scenario.units import spoken_duration
from tewor_sim.simulation.arrays import Arrays
from tewor_sim.simulation.channels import forcing_of
from tewor_sim.simulation.plan import Plan
from tewor_sim.solver.ledger import PROCESS_COUNT
from tewor_sim.solver.march import State, march, new_clock, unprepared
from tewor_sim.solver.recording import Recording, new_recording
from tewor_sim.solver.scheme import new_work
from tewor_sim.solver.stage import new_stage

# Is told the part of the work that is done, from 0 to 1.
Progress = Callable[[float], object]

# About a tenth of a second: then the progress bar moves, and Ctrl-C is heard.
_CELL_STEPS_PER_CALL = 3_000_000
_HOPELESS_STEP = 1e-6


@dataclass(frozen=True)
class Outcome:
    """Masses are in grams: of each substance, and in the ledger for each process too."""

    recording: Recording
    initial_mass: Floats
    final_mass: Floats
    ledger: Floats
    steps: int


def simulate(
    plan: Plan, arrays: Arrays, start: Floats, period: int | None, progress: Progress | None
) -> Outcome:
    """Run the storm of `period` years, or with None no overflow, from `start`."""
    tables, model, cells = plan.tables, arrays.model, plan.layout.cell_count
    forcing = forcing_of(tables, period)
    inner, end = (unprepared(new_stage(model, arrays.new_water()), forcing) for _ in range(2))
    work = new_work(model)
    concentrations = start.copy()
    state = State(
        new_clock(tables.time.duration, plan.longest_step, plan.tolerance),
        concentrations,
        np.zeros((PROCESS_COUNT, SUBSTANCE_COUNT)),
    )
    recording = new_recording(
        plan.output_times,
        plan.layout.segment_cells,
        *plan.layout.between(tables.stations),
        concentrations,
    )
    volume = arrays.still_water.volume
    initial_mass = (concentrations * volume).sum(axis=1)

    clock = state.clock[0]
    attempts = max(_CELL_STEPS_PER_CALL // (cells + 20), 1)
    while clock["time"] < clock["duration"]:
        march(model, arrays.tree, forcing, inner, end, work, state, recording, attempts)
        if clock["step"] < _HOPELESS_STEP or clock["steps"] + clock["refused"] > 2 * limits.STEPS:
            raise InputError(
                f"the solver cannot get past {spoken_duration(clock['time'])} with steps of any "
                "useful length: look for a flow, a size or a coefficient far out of scale"
            )
        if progress:
            progress(float(clock["time"] / clock["duration"]))
    final_mass = (concentrations * volume).sum(axis=1)
    return Outcome(recording, initial_mass, final_mass, state.ledger, int(clock["steps"]))
