"""How a scenario will be computed: its cells, steps and output, checked against the limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR, MINUTE, SUBSTANCE_COUNT
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.units import spoken_duration
from tewor_sim.model.barrels import with_barrels
from tewor_sim.model.grid import Layout, build_layout
from tewor_sim.model.segments import segment_edges
from tewor_sim.model.sources import for_oxygen_alone, origins_of
from tewor_sim.scenario import limits
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.transport.scheme import TOLERANCE

# The lowest oxygen is taken at the steps, so this also places it to the hour.
LONGEST_STEP = HOUR
# So many of those in one. A power of two keeps the step sizes that the clock allows.
_QUIET_STEPS = 8
_ANY_ERROR = 1e100
# From so many cells on, only the fewest of a pump's short cycles are followed one by one; on a
# tenth of them, a thousand times as many. From this `refine` on they all are.
_HUGE, _FEWEST_CYCLES, _EVERY_CYCLE = 10_000, 4, 3
# Tracers times cells: the work space takes about 100 bytes for each.
_TRACER_CELLS = 10_000_000

_OUTPUT_STEPS = (
    *(1.0, 10.0, MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE),
    *(HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR),
)
_DEFAULT_FRAMES = 500
# A long run gets more frames, so that its sags still show, while the result stays this small.
_SAG_SHOWS, _MODEST_VALUES = 3 * HOUR, 10_000_000


@dataclass(frozen=True)
class Plan:
    tables: Tables
    layout: Layout
    longest_step: float
    tolerance: float
    output_times: Floats
    warnings: tuple[str, ...]
    # Whether the segments are recorded at the output times, or the stations alone.
    keeps_segments: bool = True
    # Times that no step crosses.
    step_ends: Sequence[float] = ()
    hurries_when_quiet: bool = False

    @property
    def quiet_step(self) -> float:
        """The longest step while next to nothing changes. A `step` that is given always holds."""
        is_free = self.hurries_when_quiet and not self.tables.time.step
        return self.longest_step * (_QUIET_STEPS if is_free else 1)

    @property
    def short_cycles(self) -> float:
        """After so many, less what its pauses take off, a pump gives their mean flow."""
        if (refine := self.tables.numerics.refine) >= _EVERY_CYCLE:
            return math.inf
        return round(_FEWEST_CYCLES * max(_HUGE * refine**2 / self.layout.cell_count, 1) ** 3)

    def repeating(self, step_ends: Floats) -> "Plan":
        """With these steps whatever their error, so that results are smooth in the coefficients."""
        return replace(self, step_ends=step_ends.tolist(), tolerance=_ANY_ERROR)

    def for_oxygen_alone(self) -> "Plan":
        return replace(self, tables=for_oxygen_alone(self.tables))

    def without_frames(self) -> "Plan":
        """For a run of which only the extremes are read."""
        ends = np.array([0.0, self.tables.time.duration])
        return replace(self, output_times=ends, keeps_segments=False)

    def with_automatic_output(self) -> "Plan":
        duration = self.tables.time.duration
        output = _default_output(duration, _values_per_frame(self.tables, self.layout))
        return replace(self, output_times=_output_times(duration, output))


def make_plan(tables: Tables) -> Plan:
    tables = with_barrels(tables)
    edges, warnings = segment_edges(tables)
    layout = build_layout(tables, edges)
    time, refine = tables.time, tables.numerics.refine
    step = (time.step or LONGEST_STEP) / refine
    tracers = len(tables.substances) + len(origins_of(tables))
    rows = SUBSTANCE_COUNT + tracers
    values_per_frame = _values_per_frame(tables, layout)
    most_frames = limits.OUTPUT_VALUES // values_per_frame
    output = time.output or _default_output(time.duration, values_per_frame)

    problems = []
    if tracers * layout.cell_count > _TRACER_CELLS:
        message = (
            f"{tracers} origins and further substances on {len(layout.segment_cells)} segments "
            "are too many: leave `origins` or some substances out, or give fewer segments"
        )
        problems.append(Problem(message, "[output]"))
    steps, weight = time.duration / step, rows / SUBSTANCE_COUNT
    if steps > limits.STEPS or steps * layout.cell_count * weight > limits.SEGMENT_STEPS:
        message = (
            f"{steps:.3g} steps on {len(layout.segment_cells)} segments are too many: give a "
            "longer `step` or none, a shorter `duration`, or fewer segments"
        )
        problems.append(Problem(message, "[time]"))
    frames = _intervals(time.duration, output)
    if frames + 1 > most_frames:
        least = spoken_duration(math.ceil(time.duration / max(most_frames - 1, 1)))
        message = (
            f"the result would hold {(frames + 1) * values_per_frame:.3g} values, and at most "
            f"{limits.OUTPUT_VALUES:.3g} fit: give an `output` step longer than {least}"
        )
        problems.append(Problem(message, "[time]"))
    if problems:
        raise InputError(*problems)
    times = _output_times(time.duration, output)
    return Plan(tables, layout, step, TOLERANCE / refine**2, times, tuple(warnings))


def _values_per_frame(tables: Tables, layout: Layout) -> int:
    rows = SUBSTANCE_COUNT + len(tables.substances) + len(origins_of(tables))
    return rows * (len(layout.segment_cells) + len(tables.stations))


def _intervals(duration: float, output: float) -> int:
    return math.ceil(duration / output * (1 - 1e-12))


def _output_times(duration: float, output: float) -> Floats:
    return np.append(np.arange(_intervals(duration, output)) * output, duration)


def _default_output(duration: float, values_per_frame: int) -> float:
    shortest = min(duration / _DEFAULT_FRAMES, _SAG_SHOWS)
    shortest = max(shortest, duration * values_per_frame / _MODEST_VALUES)
    whole_days = math.ceil(shortest / DAY) * DAY
    return next((step for step in _OUTPUT_STEPS if step >= shortest), whole_days)
