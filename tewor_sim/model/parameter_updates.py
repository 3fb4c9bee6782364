"""Runs of one plan that differ in their parameter values alone, without building the arrays anew.

Each number in the arrays is an affine function of at most one parameter. The offsets and slopes
are found by building the arrays once more for each parameter, so that no formula is written twice.
An update then takes microseconds. Where that does not hold, as for two factors on one number, the
arrays are built anew for each run.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.model.arrays import ZONE, Arrays, build_arrays
from tewor_sim.model.grid import build_layout
from tewor_sim.model.parameters import Parameter, varied
from tewor_sim.model.plan import Plan
from tewor_sim.model.simulator import Progress, Simulator, SolverOutput
from tewor_sim.model.sources import forcing_of, values_at_start
from tewor_sim.model.steady import Equilibrium, Start, find_equilibrium, starting_state
from tewor_sim.processes.kinetics import ultimate_per_bod5
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.transport.forcing import Forcing

# Any parameter can take these, and as powers of two they give exact slopes.
_FIRST, _SECOND = 0.25, 0.5
# The exception: these fields of a zone are straight in the ultimate BOD that goes with the rate.
_ULTIMATE = [name.endswith("_ultimate") for name in ZONE.names or ()]
_RATES_OF_BOD = ("Koxov", "Koxa")


class Inputs(NamedTuple):
    """All that the solver is given."""

    arrays: Arrays
    forcing: Forcing
    # Each channel of the forcing as the run begins, for a steady state.
    at_start: Floats

    def movable(self) -> list[Floats]:
        """Flat views of the arrays that a parameter can bear on, the zones first."""
        model = self.arrays.model
        return [
            model.zones.view(np.float64),
            *(model.sediment_demand, model.duckweed, *self.arrays.mixing),
            *(self.forcing.values, self.forcing.at_stages.ravel(), self.at_start),
        ]


class _AffineMap(NamedTuple):
    # Which of the movable arrays.
    number: int
    entries: Indices
    # The parameter that each entry follows, or the count of parameters more for its ultimate BOD.
    follows: Indices
    offset: Floats
    slope: Floats


class ParameterUpdates:
    """`inputs` holds the values that were last given to `apply`."""

    def __init__(self, plan: Plan, parameters: Sequence[Parameter], period: int | None) -> None:
        self._plan, self._parameters, self._period = plan, parameters, period
        self._take_new_arrays(count := len(parameters))
        # A flow shapes the network and its start, and the tracers' rates are no part of `Inputs`.
        self.is_affine = not any(p.name == "flow" or p.kind == "substance" for p in parameters)
        if self.is_affine:
            self._find_slopes(count)
            self.is_affine = self._slopes_hold(count)

    def built(self, values: Floats) -> tuple[Tables, Inputs]:
        plan = self._plan
        edges = {name: placed.edges for name, placed in plan.layout.parts.items()}
        tables = varied(plan.tables, dict(zip(self._parameters, values.tolist(), strict=True)))
        forcing = forcing_of(tables, self._period, plan.step_ends)
        arrays = build_arrays(tables, build_layout(tables, edges))
        return tables, Inputs(arrays, forcing, values_at_start(tables))

    def _find_slopes(self, count: int) -> None:
        arrays, parameters = self._arrays, self._parameters
        follows = [np.full(len(array), -1) for array in arrays]
        raised = [array.copy() for array in arrays]
        for k in range(count):
            _, inputs = self.built(np.where(np.arange(count) == k, _SECOND, _FIRST))
            for a, probed in enumerate(inputs.movable()):
                # By their bits, as a zone's whole numbers are no sound floats.
                moved = probed.view(np.int64) != arrays[a].view(np.int64)
                follows[a][moved], raised[a][moved] = k, probed[moved]
        follows[0][np.resize(_ULTIMATE, len(arrays[0])) & (follows[0] >= 0)] += count

        self._rates = [k for k, p in enumerate(parameters) if p.name in _RATES_OF_BOD]
        first, second = (self._features_of(np.full(count, at)).copy() for at in (_FIRST, _SECOND))
        self._maps = []
        for a, (array, followed, higher) in enumerate(zip(arrays, follows, raised, strict=True)):
            if len(index := np.flatnonzero(followed >= 0)):
                slope = (higher[index] - array[index]) / (second - first)[followed[index]]
                offset = array[index] - slope * first[followed[index]]
                self._maps.append(_AffineMap(a, index, followed[index], offset, slope))

    def _slopes_hold(self, count: int) -> bool:
        values = np.linspace(0.6, 0.9, count)
        self.apply(values)
        pairs = zip(self._arrays, self.built(values)[1].movable(), strict=True)
        return all(np.allclose(a, b, rtol=1e-9, atol=1e-15, equal_nan=True) for a, b in pairs)

    def twin(self) -> Self:
        """With arrays of its own, and without finding the slopes again."""
        twin = copy.copy(self)
        twin._take_new_arrays(len(self._features) // 2)
        return twin

    def _take_new_arrays(self, parameters: int) -> None:
        self.inputs = self.built(np.full(parameters, _FIRST))[1]
        self._arrays = self.inputs.movable()
        self._features = np.zeros(2 * parameters)

    def _features_of(self, values: Floats) -> Floats:
        count = len(values)
        self._features[:count] = values
        for k in self._rates:
            self._features[count + k] = ultimate_per_bod5(values[k])
        return self._features

    def apply(self, values: Floats) -> None:
        features = self._features_of(values)
        for a, entries, follows, offset, slope in self._maps:
            self._arrays[a][entries] = offset + slope * features[follows]


class Runner:
    """A result depends on the values alone, not on earlier runs. A failed run raises InputError.

    It reuses its arrays: give each thread its own, and copy what is to outlast the next run.
    """

    def __init__(
        self,
        plan: Plan,
        parameters: Sequence[Parameter],
        period: int | None,
        *,
        with_further: bool = False,
    ) -> None:
        plan = replace(plan, tables=replace(plan.tables, origins=False))
        self.plan = plan = plan if with_further else plan.for_oxygen_alone()
        self._updates = ParameterUpdates(plan, parameters, period)
        self._inputs = self._updates.inputs
        self._last_start: Start | None = None

    @property
    def arrays(self) -> Arrays:
        return self._inputs.arrays

    def twin(self) -> Self:
        """One for another thread, made in a fraction of the time."""
        twin = copy.copy(self)
        twin._updates = self._updates.twin()
        twin._inputs = twin._updates.inputs
        vars(twin).pop("_simulator", None)
        return twin

    def run(self, values: Floats, progress: Progress | None = None) -> SolverOutput:
        self._apply(values)
        return self._simulator.run(self._start(), progress)

    def step_ends(self, values: Floats) -> Floats:
        """The times at which the solver ends its steps for these values."""
        self._apply(values)
        return np.array(list(self._simulator.step_ends(self._start())))

    def steady(self, values: Floats) -> Equilibrium:
        self._apply(values)
        plan, at_start = self.plan, self._inputs.at_start
        return find_equilibrium(plan.tables, plan.layout, self.arrays, at_start)

    def _apply(self, values: Floats) -> None:
        if self._updates.is_affine:
            self._updates.apply(values)
            return
        tables, self._inputs = self._updates.built(values)
        self.plan, self._last_start = replace(self.plan, tables=tables), None
        vars(self).pop("_simulator", None)

    def _start(self) -> Start:
        # Only a steady start follows the values.
        if self._last_start is None or self.plan.tables.initial.steady:
            plan, at_start = self.plan, self._inputs.at_start
            self._last_start = starting_state(plan.tables, plan.layout, self.arrays, at_start)
        return self._last_start

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.plan, self.arrays, self._inputs.forcing)
