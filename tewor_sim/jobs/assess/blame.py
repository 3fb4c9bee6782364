"""Which overflow is to blame for a segment's score, from runs in which some are shut.

A share of the water would not do: it would blame a clean overflow, and miss one that pushes
foul water ahead of it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, Problem
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.parameters import Parameter, varied
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.variables import Values
from tewor_sim.model.simulator import Progress, Simulator
from tewor_sim.model.sources import forcing_of, spills
from tewor_sim.model.steady import Start
from tewor_sim.model.tracers import for_oxygen_alone
from tewor_sim.scenario import limits

# A smaller drop may be an error of the grid and the steps, g/m³.
LEAST_DROP = 0.05

# A storm, and the numbers of the overflows that spill in it.
Case = tuple[int | None, frozenset[int]]


def _case(period: int | None, spilling: frozenset[int]) -> Case:
    """Without a spill all storms are one."""
    return (period if spilling else None), spilling


class Blame:
    """The extra runs for these storms, each made once."""

    def __init__(self, plan: Plan, periods: Sequence[int | None]) -> None:
        tables, duration = for_oxygen_alone(plan.tables), plan.tables.time.duration
        ends = np.array([0.0, duration])
        self._plan = replace(plan, tables=tables, output_times=ends, keeps_segments=False)
        self._spilling = {
            t: frozenset(k for k, q in enumerate(spills(tables, t)) if q.integral(0, duration) > 0)
            for t in periods
        }
        self.cases = list(dict.fromkeys(case for t in periods for case in self._cases_of(t)))
        self._lowest: dict[Case, Floats] = {}
        steps = duration / plan.longest_step * plan.layout.cell_count
        if len(self.cases) * steps > limits.SEGMENT_STEPS:
            message = (
                f"the blame takes {len(self.cases)} more runs, which are too many for this water: "
                "leave `origins` out, or give a shorter `duration`"
            )
            raise InputError(Problem(message, "[output]"))

    def _cases_of(self, period: int | None) -> Iterator[Case]:
        every = self._spilling[period]
        for k in sorted(every):
            for spilling in (frozenset(), frozenset([k]), every - {k}, every):
                yield _case(period, spilling)

    def run(self, case: Case, arrays: Arrays, start: Start, progress: Progress | None) -> None:
        (period, spilling), plan = case, self._plan
        names = [o.name for k, o in enumerate(plan.tables.overflows) if k not in spilling]
        shut = varied(plan.tables, {Parameter("volume", name): 0.0 for name in names})
        simulated = Simulator(plan, arrays, forcing_of(shut, period)).run(start, progress)
        lowest = simulated.recording.cells.lowest[plan.layout.segment_cells]
        self._lowest[case] = np.maximum(lowest, 0.0)

    def verdict(self, period: int | None, values: Values) -> Values:
        """For the storm's own `values`, once all cases have run.

        An overflow's drop, in g/m³, is the mean of what it takes when it spills alone and of what
        is gained when it alone is shut. For up to two overflows that is Shapley's value.
        """

        def lowest(spilling: frozenset[int]) -> Floats:
            return self._lowest[_case(period, spilling)]

        every = self._spilling[period]
        drop = np.zeros((len(values["score"]), len(values["overflow"])))
        for k in every:
            alone = lowest(frozenset()) - lowest(frozenset([k]))
            drop[:, k] = (alone + lowest(every - {k}) - lowest(every)) / 2
        # Nobody comes first, and keeps the blame unless an overflow takes more than the least.
        worst = np.column_stack([np.full(len(drop), LEAST_DROP), drop]).argmax(axis=1)
        names = np.array(["", *values["overflow"].tolist()])
        return {"oxygen_drop": drop, "to_blame": names[worst * (values["score"] > 0)]}
