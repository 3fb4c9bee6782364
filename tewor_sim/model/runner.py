"""Runs of one plan that differ in their parameter values alone."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.model.parameter_updates import Levers
from tewor_sim.model.parameters import Parameter
from tewor_sim.model.plan import Plan
from tewor_sim.model.simulator import Outcome, Progress, Simulator
from tewor_sim.model.steady import Equilibrium, Start, find_equilibrium, starting_state


class Runner:
    """A result depends on the values alone, not on earlier runs. A failed run raises InputError.

    It reuses its arrays: give each thread its own, and copy what is to outlast the next run.
    """

    def __init__(self, plan: Plan, parameters: Sequence[Parameter], period: int | None) -> None:
        self.plan = plan = plan.for_oxygen_alone()
        self._levers = Levers(plan, parameters, period)
        self.arrays = self._levers.inputs.arrays
        self._last_start: Start | None = None

    def twin(self) -> Self:
        """One for another thread, made in a fraction of the time."""
        twin = copy.copy(self)
        twin._levers = self._levers.twin()
        twin.arrays = twin._levers.inputs.arrays
        vars(twin).pop("_simulator", None)
        return twin

    def run(self, values: Floats, progress: Progress | None = None) -> Outcome:
        self._levers.move(values)
        return self._simulator.run(self._start(), progress)

    def step_ends(self, values: Floats) -> Floats:
        """The moments at which the solver ends its steps for these values."""
        self._levers.move(values)
        return np.array(list(self._simulator.step_ends(self._start())))

    def steady(self, values: Floats) -> Equilibrium:
        self._levers.move(values)
        plan = self.plan
        return find_equilibrium(plan.tables, plan.layout, self.arrays, self._levers.inputs.at_start)

    def _start(self) -> Start:
        # Only a steady start follows the values.
        if self._last_start is None or self.plan.tables.initial.steady:
            plan, at_start = self.plan, self._levers.inputs.at_start
            self._last_start = starting_state(plan.tables, plan.layout, self.arrays, at_start)
        return self._last_start

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.plan, self.arrays, self._levers.inputs.forcing)
