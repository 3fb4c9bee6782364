"""The solved balances of screened waters, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.jobs.oxyval.balance import AT_THE_NORM, DUCKWEED, OVERFLOW, Answer
from tewor_sim.jobs.oxyval.keys import WATER_KEYS
from tewor_sim.jobs.oxyval.reading import Caution
from tewor_sim.jobs.oxyval.result import RISKS
from tewor_sim.jobs.oxyval.waters import Waters
from tewor_sim.language import phrase, prefixed, say
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN
from tewor_sim.scenario.strict_table import MOST_MISTAKES

# In m/s: where the report's class of flowing water starts, and more than any Dutch brook.
_FLOWING_SPEED, _FASTEST_SPEED = 0.05, 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Solved:
    waters: Waters
    # [water, limitation, case, field of Answer], as in `balance`.
    answers: Floats
    # For each water and for each load, as `balance.solve_waters` gives them.
    critical: Floats
    critical_by_load: Floats
    # The part of each load's coarse BOD that settles in its water.
    retained: Floats

    def values(self, name: str, limitation: int = AT_THE_NORM) -> Floats:
        """A field of `Answer` by water and case. Oxygen can be negative."""
        return self.answers[:, limitation, :, Answer._fields.index(name)]

    @cached_property
    def bod(self) -> Floats:
        """By water and case, with the overflow's own."""
        return self.values("bod") + self.values("overflow_bod")

    @cached_property
    def risk(self) -> Indices:
        """Indices into `outputs.RISKS`."""
        return self._risk_in(OVERFLOW)

    def _risk_in(self, case: int) -> Indices:
        """Rounding must not tip a water at its critical load."""
        oxygen, norm = self.values("oxygen")[:, case], self.waters.records["norm"]
        worse = (
            oxygen - LIMIT_MARGIN <= 1.25 * norm,
            oxygen + LIMIT_MARGIN < norm,
            oxygen + LIMIT_MARGIN < 0.75 * norm,
        )
        return np.asarray(np.sum(worse, axis=0))

    @cached_property
    def demand(self) -> Floats:
        """In g O2/d, by load and by fraction (`outputs.FRACTIONS`), in the days of an overflow."""
        loads = self.waters.loads
        ammonium = OXYGEN_PER_NITROGEN * (loads["nh4"] + loads["event_nh4"])
        fine, coarse = loads["bod"] + loads["event_bod"], self.retained * loads["coarse"]
        return np.column_stack((fine, ammonium, coarse))

    @cached_property
    def total_demand(self) -> Floats:
        """By water, in g O2/d."""
        totals = np.bincount(self.waters.load_waters, self.demand.sum(axis=1), len(self.waters))
        return totals.astype(np.float64)

    def worst(self, count: int) -> Indices:
        """The waters whose last answer is lowest against their norm, the worst first."""
        ratio = self.values("oxygen")[:, OVERFLOW] / self.waters.records["norm"]
        return np.argsort(ratio, kind="stable")[:count]

    @cached_property
    def cautions(self) -> list[Caution]:
        raw = self.values("oxygen").min(axis=1)
        short = Caution(
            np.flatnonzero(raw < 0),
            lambda row: say(
                "the demand exceeds the supply of oxygen: the formula gives {oxygen:.3g} mg/l, "
                "shown as 0",
                oxygen=raw[row],
            ),
        )
        return [*self.waters.cautions, short, *self._masked_risks(raw), *self._odd_speeds()]

    def _masked_risks(self, raw: Floats) -> Iterator[Caution]:
        usual, feeds = self._risk_in(DUCKWEED), self.waters.records["feeds"]
        rows = np.flatnonzero(usual > self.risk)
        yield Caution(
            rows,
            lambda row: say(
                "the overflow's water lifts the oxygen; without it the risk is {risk}",
                risk=RISKS[usual[row]],
            ),
        )
        unmet = phrase(
            "a water above runs out of oxygen, and its unmet demand is not passed on: see the "
            "self-consistent oxygen"
        )
        yield Caution(np.unique(feeds[(raw < 0) & (feeds >= 0)]), lambda _: unmet)

    def _odd_speeds(self) -> Iterator[Caution]:
        speed = self.values("speed")[:, DUCKWEED]
        is_flowing = self.waters.records["Klmin"] == WATER_KEYS["wind"].choices["flowing"]
        rows = np.flatnonzero(is_flowing & (speed < _FLOWING_SPEED * (1 - 1e-9)))
        yield Caution(
            rows,
            lambda row: say(
                'wind = "flowing" is for 5 cm/s or more, and this flows at {speed:.2g}',
                speed=100 * speed[row],
            ),
        )
        yield Caution(
            np.flatnonzero(speed > _FASTEST_SPEED),
            lambda row: say(
                "it flows at {speed:.3g} m/s: check the supply's unit", speed=speed[row]
            ),
        )

    def warnings(self) -> Iterator[str]:
        """The first few of each kind."""
        for rows, text in self.cautions:
            for row in rows[:MOST_MISTAKES]:
                yield prefixed(f"water `{self.waters.names[row]}`", text(row))
            if len(rows) > MOST_MISTAKES:
                yield say("and {count} more waters like the last", count=len(rows) - MOST_MISTAKES)
