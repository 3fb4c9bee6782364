"""One run of the solver: its work space, the time loop at fixed or moving levels, the tracers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Bound, Floats
from tewor_sim.constants import HAS_BED_STATES, OXYGEN, STATE_COUNT, SUBSTANCE_COUNT
from tewor_sim.errors import InputError
from tewor_sim.io.units import spoken_duration
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.cores import Progress as Progress
from tewor_sim.model.cores import heartbeat, needs_memory
from tewor_sim.model.hydraulics import Gauging, gauging_of
from tewor_sim.model.plan import Plan
from tewor_sim.model.scoring import counted, dry_cells, left_out_cells, station_oxygen
from tewor_sim.model.sources import build_tracers, initial_tracers
from tewor_sim.model.steady import Start
from tewor_sim.processes.table import PROCESS_COUNT, SETTLING
from tewor_sim.scenario import limits
from tewor_sim.solver.flow.controls import Settings, new_settings
from tewor_sim.solver.flow.gauges import Gauges, WaterBalance, new_gauges, start_gauges
from tewor_sim.solver.flow.network import Flow, Network, Pumping, new_flow, new_linearised
from tewor_sim.solver.flow.pumps import new_pumping
from tewor_sim.solver.flow.structures import for_one_run
from tewor_sim.solver.flow.time_loop import Moving, moving_level_loop
from tewor_sim.solver.tracers.following import MainLoop, TracerState, new_tracer_work, step_tracers
from tewor_sim.solver.transport.fixed_flow import Tree
from tewor_sim.solver.transport.forcing import Forcing
from tewor_sim.solver.transport.lanes import (
    LaneWork,
    new_concentrations,
    new_lane_work,
)
from tewor_sim.solver.transport.model import SETTLING_SUBSTANCES, Records
from tewor_sim.solver.transport.packed import PackedStage, new_packed_stage, new_terms
from tewor_sim.solver.transport.recording import (
    WHEN_DRY,
    Extremes,
    Recording,
    new_recording,
    start_recording,
)
from tewor_sim.solver.transport.scheme import new_clock
from tewor_sim.solver.transport.time_loop import State, fixed_level_loop, unprepared

# The first accepts the step that the tracers took, and the second puts the next on trial.
_ATTEMPTS_PER_CALL = 2

# About a tenth of a second: then the progress bar moves, and Ctrl-C is heard.
_CELL_STEPS_PER_CALL = 3_000_000
_COST_OF_MOVING = 15
# Of the work space, as measured with moving levels.
_BYTES_PER_CELL = 3500
_HOPELESS_STEP = 1e-6
# Sound runs stay under 1e-9; above this one, something went wrong that no one should build on.
_WORST_BALANCE = 1e-6
# Keeps the error of a substance that is absent at 0, g.
_NO_MASS = 1e-6
_OUT_OF_SCALE = "look for a flow, a size or a coefficient far out of scale"


class WaterRecord(NamedTuple):
    """What moving levels add to the output of a run."""

    gauging: Gauging
    gauges: Gauges
    settings: Settings
    balance: WaterBalance
    pumping: Pumping


class Loop(NamedTuple):
    # Tries so many more steps.
    take_steps: Bound
    # Sets the water to that of a start.
    begin: Callable[[Start], None]
    # What a run leaves changed, and the next must find as new.
    carried_over: list[NDArray[Any]]
    # The terms at the start of a step, and its two stages.
    start: Records
    stages: tuple[PackedStage, PackedStage]
    # Of each cell, at the clock's time.
    volume: Floats
    # For each cell, at the inner stage and the end, m³/s.
    evaporation: tuple[Floats, Floats]
    water: WaterRecord | None
    moving: Moving | None = None


class Shared(NamedTuple):
    """The arrays that both time loops take, and the tracers read."""

    forcing: Forcing
    work: LaneWork
    state: State
    recording: Recording


def _fixed(arrays: Arrays, shared: Shared) -> Loop:
    forcing, work, state, recording = shared
    model, lanes, volume = arrays.model, arrays.lanes, arrays.still_water.volume
    stages = [new_packed_stage(model, lanes, arrays.new_water()) for _ in range(2)]
    inner, end = (unprepared(stage, forcing) for stage in stages)
    given = model, lanes, arrays.hydraulics, forcing, inner, end, work, state, recording
    return Loop(
        Bound(fixed_level_loop, *given),
        lambda _: None,
        [inner.set_for, end.set_for],
        stages[0].terms,
        (stages[0], stages[1]),
        volume,
        (np.zeros(len(volume)),) * 2,
        None,
    )


def _moving(plan: Plan, arrays: Arrays, network: Network, shared: Shared) -> Loop:
    (forcing, work, state, recording), network = shared, for_one_run(network)
    model, rest, cells = arrays.model, arrays.at_rest, plan.layout.cell_count
    now, inner, end, base = (
        new_flow(rest.level, rest.volume, rest.flow, rest.setting) for _ in range(4)
    )
    trend = Flow(*map(np.zeros_like, now))
    lanes = arrays.lanes
    stages = [new_packed_stage(model, lanes, arrays.water_of(flow)) for flow in (inner, end)]
    gauging = gauging_of(plan.tables, plan.layout, arrays.links)
    kept = slice(None if plan.keeps_segments else 0)
    gauges = new_gauges(
        gauging.places[..., kept].copy(), gauging.weights[..., kept].copy(), len(plan.output_times)
    )
    balance = WaterBalance(*map(np.zeros, (len(network.source_kind), cells, cells, len(rest.flow))))
    pumping = new_pumping(len(network.structures.pumps), plan.short_cycles)
    settings = new_settings(network, len(plan.output_times), plan.keeps_segments)
    moving = Moving(
        *(now, inner, end, base, trend),
        arrays.water_of(now),
        new_terms(model, lanes),
        pumping,
        np.zeros(1),
        new_linearised(model.graph, network),
        gauges,
        settings,
        balance,
        np.zeros((2, state.concentrations.shape[1])),
    )

    def begin(start: Start) -> None:
        for array, given in zip(now, start.flow, strict=True):
            array[...] = given
        moving.start.mean_depth[...] = start.water.mean_depth
        # What a dry cell starts with is no oxygen of any water.
        oxygen = moving.oxygen[1]
        oxygen[...] = state.concentrations[OXYGEN]
        oxygen[lanes.slot[dry_cells(arrays, start.flow)]] = WHEN_DRY
        recording.cells.lowest[...] = oxygen
        between = station_oxygen(oxygen, recording.station_cells, recording.station_weight)
        recording.stations.lowest[...] = recording.station_oxygen[...] = between
        start_gauges(gauges, now)

    of_structures = settings.missed, settings.travel, network.structures.pumps
    given = model, lanes, network, forcing, *stages, work, state, recording, moving
    return Loop(
        Bound(moving_level_loop, *given),
        begin,
        [*balance, *pumping, *of_structures, moving.jumped_at, trend.level, trend.discharge],
        moving.start_terms,
        (stages[0], stages[1]),
        now.volume,
        (inner.evaporation, end.evaporation),
        WaterRecord(gauging, gauges, settings, balance, pumping),
        moving,
    )


class TracerStepper:
    """The tracers of one run, which follow the time loop step by step.

    It makes the clock of `state` pause, so its `take_steps` stands in for that of `loop`.
    """

    def __init__(self, plan: Plan, arrays: Arrays, loop: Loop, shared: Shared) -> None:
        forcing, work, state, recording = shared
        lanes, tracers = arrays.lanes, build_tracers(plan.tables)
        self._initial = initial_tracers(plan.tables, plan.layout.cell_count)
        rows, count, stations = len(self._initial), len(tracers.decay), len(plan.tables.stations)
        places = recording.segment_cell, recording.station_cells, recording.station_weight
        self.state = TracerState(
            new_concentrations(lanes, rows),
            np.zeros((PROCESS_COUNT, rows)),
            new_recording(recording.times, 0, *places, rows=rows),
            new_concentrations(lanes, count),
            np.zeros((count, stations)),
            np.zeros((rows, stations)),
            np.zeros(2, dtype=np.int64),
        )
        main = MainLoop(
            *(state.clock, work, loop.start, *loop.stages),
            *(forcing.at_stages, loop.evaporation, recording.stations.lowest_time),
        )
        state.clock["pauses"] = 1
        space = new_tracer_work(lanes, tracers, rows)
        self._step_main = loop.take_steps
        self._step_tracers = Bound(
            step_tracers, arrays.model, lanes, tracers, main, self.state, space
        )
        self.start, self.lanes = self._initial[:count], lanes
        self.tracers, self.arguments = tracers, (self.state, space)

    def begin(self, further: Floats) -> None:
        """Of the substances in `further`, the plan may carry the nitrogen chain alone."""
        self.start[...] = further[len(further) - len(self.start) :]
        state = self.state
        state.concentrations[...] = self.lanes.packed(self._initial)
        for array in (state.balance, state.highest, state.station_highest):
            array.fill(0.0)

    def take_steps(self, attempts: int) -> None:
        for _ in range(attempts):
            self._step_main(_ATTEMPTS_PER_CALL)
            if not self._step_tracers(0):
                break


@dataclass(frozen=True)
class TracerOutput:
    """The tracers of a run. The amounts of each further substance are in its unit times m³."""

    state: TracerState
    initial: Floats
    final: Floats
    balance_error: Floats


class SludgeOutput(NamedTuple):
    """The settled BOD5 of a run, in grams."""

    # (time, segment)
    frames: Floats
    # What lay there at the start, what settled, what was oxidised, and what lies there at the end.
    balance: Floats


@dataclass(frozen=True)
class SolverOutput:
    """Masses are in grams: of each state, and in the balance for each process too."""

    # Its extremes are those that count: NaN in a place that was never wet, or is left out.
    recording: Recording
    # The extremes of the cells that are left out of the score, if any; NaN in the others.
    left_out: Extremes | None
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
    sludge: SludgeOutput | None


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
    by_cell = state.concentrations[:count].take(stepper.lanes.slot, axis=1)
    initial, final = stepper.start.dot(before), by_cell.dot(after)
    errors = _balance_errors(initial, state.balance[:, :count], final)
    return TracerOutput(state, initial, final, errors)


class Simulator:
    """The solver with its work space. Each run overwrites the output of the one before.

    `state` and `recording` go by the slots of `lanes`, and an output by cell.
    """

    def __init__(self, plan: Plan, arrays: Arrays, forcing: Forcing) -> None:
        model, lanes, layout = arrays.model, arrays.lanes, plan.layout
        frames = len(plan.output_times) * plan.keeps_segments
        rows = STATE_COUNT + len(plan.tables.substances) + 2 * plan.tables.is_dynamic
        needs_memory(layout.cell_count * (_BYTES_PER_CELL + 8 * rows * frames))
        channels, recorded = forcing.at_stages.shape[1], (frames, len(layout.segment_cells))
        work = new_lane_work(model, lanes, channels, plan.tables.has_nitrogen_chain, recorded)
        self._further = work.further
        self.state = State(
            new_clock(
                plan.tables.time.duration, plan.longest_step, plan.quiet_step, plan.tolerance
            ),
            new_concentrations(lanes),
            np.zeros((PROCESS_COUNT, STATE_COUNT)),
        )
        self.lanes, self._bed_area = lanes, model.bed_area
        self.is_left_out = left_out_cells(layout)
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
        self._node_cells = layout.node_cells
        self._duration = plan.tables.time.duration
        shared = Shared(forcing, work, self.state, self.recording)
        if isinstance(arrays.hydraulics, Tree):
            self._loop = _fixed(arrays, shared)
        else:
            self._loop = _moving(plan, arrays, arrays.hydraulics, shared)
        self._take_steps: Callable[[int], object] = self._loop.take_steps
        cost = (layout.cell_count + 20) * (_COST_OF_MOVING if plan.tables.is_dynamic else 1)
        self._attempts = max(_CELL_STEPS_PER_CALL // cost, 1)
        self._tracer_stepper = None
        if plan.tables.substances or plan.tables.origins:
            self._tracer_stepper = TracerStepper(plan, arrays, self._loop, shared)
            self._take_steps = self._tracer_stepper.take_steps
            rows = len(self._tracer_stepper.state.concentrations)
            self._attempts = max(self._attempts * SUBSTANCE_COUNT // (SUBSTANCE_COUNT + rows), 1)
        carried_over = (
            *(self.state.clock.view(np.int64), self.state.balance),
            *(forcing.cursor, work.weir_trend, work.kinetics_for, *self._loop.carried_over),
            *(stage.loaded_for for stage in self._loop.stages),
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
    def sludge(self) -> float:
        """The grams of settled BOD5 on the bed."""
        return float(self._further.sludge.sum())

    @property
    def pump_duty(self) -> Floats:
        """With moving levels: 0 for each pump that rests."""
        assert self._loop.moving
        return self._loop.moving.pumping.duty

    def level_at(self, node: str) -> float:
        """With moving levels, m."""
        assert self._loop.moving
        return float(self._loop.moving.now.level[self._node_cells[node]])

    @property
    def work_space(self) -> object:
        """Nested tuples of every array that the kernels are given."""
        stepper = self._tracer_stepper
        return self._loop.take_steps.arguments, stepper.arguments if stepper else ()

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
        if start.sludge is not None:
            self._further.sludge[self.lanes.slot] = start.sludge
            self._further.oxidised.fill(0.0)
        self._loop.begin(start)
        if self._tracer_stepper:
            self._tracer_stepper.begin(start.further)

    def advance(self, until: float, *, one_by_one: bool = False) -> Iterator[float]:
        """Yields the time now and then, or after each attempt at a step."""
        clock, attempts = self._clock, 1 if one_by_one else self._attempts
        clock["duration"], time = until, self.time
        while time < until:
            began = perf_counter()
            self._take_steps(attempts)
            heartbeat(perf_counter() - began)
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
        recording, is_left_out = self._by_cell(), self.is_left_out
        cells, stations = counted(recording.cells, is_left_out), counted(recording.stations)
        return SolverOutput(
            recording._replace(cells=cells, stations=stations),
            counted(recording.cells, ~is_left_out) if is_left_out.any() else None,
            initial,
            final,
            balance,
            _balance_errors(initial, balance, final),
            int(self._clock["steps"]),
            (before, after),
            self._loop.water,
            _tracer_output(self._tracer_stepper, before, after) if self._tracer_stepper else None,
            None if start.sludge is None else self._sludge(start.sludge),
        )

    def _sludge(self, at_start: Floats) -> SludgeOutput:
        """What settled is what the water's balance lost, so that the check spans both."""
        settled = -self.state.balance[SETTLING, list(SETTLING_SUBSTANCES)].sum()
        oxidised, final = self._further.oxidised.sum(), self._further.sludge.sum()
        balance = np.array([at_start.sum(), settled, oxidised, final])
        _balance_errors(balance[:1], np.array([[settled], [-oxidised]]), balance[3:])
        return SludgeOutput(self._further.frames, balance)

    def _by_cell(self) -> Recording:
        cells = Extremes(*(array.take(self.lanes.slot, axis=-1) for array in self.recording.cells))
        return self.recording._replace(
            cells=cells, segment_cell=self._segments, station_cells=self._station_cells
        )
