"""One run of the solver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import HAS_BED_STATES, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.errors import InputError
from tewor_sim.io.units import spoken_duration
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.plan import Plan
from tewor_sim.model.steady import Start
from tewor_sim.model.time_loops import TracerStepper, WaterRecord, new_loop
from tewor_sim.processes.table import PROCESS_COUNT
from tewor_sim.scenario import limits
from tewor_sim.solver.tracers.stepper import TracerState
from tewor_sim.solver.transport.forcing import Forcing
from tewor_sim.solver.transport.lane_work import new_concentrations, new_lane_work
from tewor_sim.solver.transport.recording import Extremes, Recording, new_recording, start_recording
from tewor_sim.solver.transport.step_control import new_clock
from tewor_sim.solver.transport.time_loop import State

# Is told the part of the work that is done, from 0 to 1.
Progress = Callable[[float], object]

# About a tenth of a second: then the progress bar moves, and Ctrl-C is heard.
_CELL_STEPS_PER_CALL = 3_000_000
_COST_OF_MOVING = 15
_HOPELESS_STEP = 1e-6
# Sound runs stay under 1e-9; above this one, something went wrong that no one should build on.
_WORST_BALANCE = 1e-6
# Keeps the error of a substance that is absent at 0, g.
_NO_MASS = 1e-6
_OUT_OF_SCALE = "look for a flow, a size or a coefficient far out of scale"


@dataclass(frozen=True)
class TracerOutput:
    """The tracers of a run. The amounts of each further substance are in its unit times m³."""

    state: TracerState
    initial: Floats
    final: Floats
    balance_error: Floats


@dataclass(frozen=True)
class SolverOutput:
    """Masses are in grams: of each state, and in the balance for each process too."""

    recording: Recording
    initial_mass: Floats
    final_mass: Floats
    balance: Floats
    # What the processes leave unexplained, over all the mass there has been.
    balance_error: Floats
    steps: int
    # Of each cell, at the start and at the end.
    volumes: tuple[Floats, Floats]
    water: WaterRecord | None
    tracers: TracerOutput | None


def _unexplained(initial: float, changes: list[float], final: float) -> float:
    """In plain floats: NumPy's calls on so few numbers would show in the time of an ensemble."""
    net = sum(changes)
    gained = (net + sum(map(abs, changes))) / 2
    return abs(initial + net - final) / max(initial + gained, _NO_MASS)


def _balance_errors(initial: Floats, balance: Floats, final: Floats) -> Floats:
    errors = list(map(_unexplained, initial.tolist(), balance.T.tolist(), final.tolist()))
    if not all(error < _WORST_BALANCE for error in errors):
        raise InputError(
            f"the mass balance does not close, so the result is withheld: {_OUT_OF_SCALE}"
        )
    return np.array(errors)


def _tracer_output(stepper: TracerStepper, before: Floats, after: Floats) -> TracerOutput:
    state, count = stepper.state, len(stepper.start)
    initial, final = stepper.start.dot(before), state.concentrations[:count].dot(after)
    errors = _balance_errors(initial, state.balance[:, :count], final)
    return TracerOutput(state, initial, final, errors)


class Simulator:
    """The solver with its work space. Each run overwrites the output of the one before.

    `state` and `recording` go by the slots of `lanes`, and an output by cell.
    """

    def __init__(self, plan: Plan, arrays: Arrays, forcing: Forcing) -> None:
        model, lanes, layout = arrays.model, arrays.lanes, plan.layout
        work = new_lane_work(
            model, lanes, forcing.at_stages.shape[1], plan.tables.has_nitrogen_chain
        )
        self.state = State(
            new_clock(
                plan.tables.time.duration, plan.longest_step, plan.quiet_step, plan.tolerance
            ),
            new_concentrations(lanes),
            np.zeros((PROCESS_COUNT, STATE_COUNT)),
        )
        self.lanes, self._bed_area = lanes, model.bed_area
        self._segments = layout.segment_cells if plan.keeps_segments else layout.segment_cells[:0]
        self._station_cells, weights = layout.between(plan.tables.stations)
        self.recording = new_recording(
            plan.output_times,
            self.state.concentrations.shape[1],
            lanes.slot[self._segments],
            lanes.slot[self._station_cells],
            weights,
        )
        # As a plain structure, whose fields are read five times faster than those of a record.
        self._clock = self.state.clock.view(self.state.clock.dtype.descr)[0]
        self._duration = plan.tables.time.duration
        self._loop = new_loop(plan, arrays, forcing, work, self.state, self.recording)
        self._take_steps: Callable[[int], object] = self._loop.take_steps
        cost = (layout.cell_count + 20) * (_COST_OF_MOVING if plan.tables.is_dynamic else 1)
        self._attempts = max(_CELL_STEPS_PER_CALL // cost, 1)
        self._tracer_stepper = None
        if plan.tables.substances or plan.tables.origins:
            main = self._loop, work, self.state, self._by_cell()
            self._tracer_stepper = TracerStepper(plan, arrays, forcing, *main)
            self._take_steps = self._tracer_stepper.take_steps
            rows = len(self._tracer_stepper.state.concentrations)
            self._attempts = max(self._attempts // (SUBSTANCE_COUNT + rows), 1)
        carried_over = (
            *(self.state.clock.view(np.int64), self.state.balance),
            *(forcing.cursor, work.weir_trend, work.kinetics_for, *self._loop.carried_over),
        )
        self._as_new = [(array, array.copy()) for array in carried_over]

    @property
    def time(self) -> float:
        return float(self._clock["time"])

    @property
    def is_wet(self) -> Floats:
        """For each cell, after the last step."""
        return self._loop.stages[1].water.is_wet

    @property
    def work_space(self) -> object:
        """Nested tuples of every array that the kernels are given."""
        return (
            self._loop.take_steps.arguments,
            self._tracer_stepper.arguments if self._tracer_stepper else (),
        )

    @property
    def constants(self) -> object:
        """Those of the tracers."""
        return self._tracer_stepper.tracers if self._tracer_stepper else ()

    def run(self, start: Start, progress: Progress | None = None) -> SolverOutput:
        """From `start` to the end of the plan."""
        self.begin(start)
        for time in self.advance(self._duration):
            if progress:
                progress(time / self._duration)
        return self.output(start)

    def step_ends(self, start: Start) -> Iterator[float]:
        self.begin(start)
        return iter(dict.fromkeys(self.advance(self._duration, one_by_one=True)))

    def begin(self, start: Start) -> None:
        for array, as_new in self._as_new:
            array[...] = as_new
        self.state.concentrations[...] = self.lanes.packed(start.concentrations)
        start_recording(self.recording, self.state.concentrations)
        self._loop.begin(start)
        if self._tracer_stepper:
            self._tracer_stepper.begin(start.further)

    def advance(self, until: float, *, one_by_one: bool = False) -> Iterator[float]:
        """Yields the time now and then, or after each attempt at a step."""
        clock, attempts = self._clock, 1 if one_by_one else self._attempts
        clock["duration"], time = until, self.time
        while time < until:
            self._take_steps(attempts)
            time = self.time
            if (
                clock["step"] < _HOPELESS_STEP
                or clock["steps"] + clock["refused"] > limits.ATTEMPTS
            ):
                raise InputError(
                    f"the solver cannot get past {spoken_duration(time)} with steps of "
                    f"any useful length: {_OUT_OF_SCALE}"
                )
            yield time

    def output(self, start: Start) -> SolverOutput:
        _, by_slot, balance = self.state
        concentrations = by_slot.take(self.lanes.slot, axis=1)
        before, after = start.water.volume, self._loop.volume
        initial, final = start.concentrations.dot(before), concentrations.dot(after)
        if HAS_BED_STATES:
            bed = slice(SUBSTANCE_COUNT, None)
            initial[bed] = start.concentrations[bed].dot(self._bed_area)
            final[bed] = concentrations[bed].dot(self._bed_area)
        return SolverOutput(
            self._by_cell(),
            initial,
            final,
            balance,
            _balance_errors(initial, balance, final),
            int(self._clock["steps"]),
            (before, after),
            self._loop.water,
            _tracer_output(self._tracer_stepper, before, after) if self._tracer_stepper else None,
        )

    def _by_cell(self) -> Recording:
        cells = Extremes(*(array.take(self.lanes.slot, axis=-1) for array in self.recording.cells))
        return self.recording._replace(
            cells=cells, segment_cell=self._segments, station_cells=self._station_cells
        )
