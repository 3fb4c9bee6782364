"""The steady state of the tracers, around that of the five substances."""

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import AMMONIUM, DAY
from tewor_sim.errors import InputError
from tewor_sim.model.tracers import build_tracers, initial_tracers
from tewor_sim.processes.kinetics import FASTEST_RATE
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.tracers.steady import ALL_SETTLED, settle_tracers
from tewor_sim.solver.tracers.terms import stage_beside
from tewor_sim.solver.transport.forcing import FIRST_FLOW
from tewor_sim.solver.transport.mass_balance import INFLOWS, MINERALISATION
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.reactions import kinetics_at
from tewor_sim.solver.transport.scheme import Work, new_work
from tewor_sim.solver.transport.stage import Stage

# What rounding in the steady levels lets in at an outlet would never stop replacing still water.
_NO_FLOW = 1e-9


class SteadyTracers:
    """Call `before` and `after` around the search for the five substances."""

    def __init__(
        self, tables: Tables, model: Model, stage: Stage, values: Floats, evaporation: Floats
    ) -> None:
        self._tables, self._model, self._evaporation = tables, model, evaporation
        self._tracers, self._values = build_tracers(tables), values.copy()
        flows = self._values[FIRST_FLOW : FIRST_FLOW + len(model.sources.is_overflow)]
        flows[flows < _NO_FLOW] = 0.0
        self.concentrations = initial_tracers(tables, len(evaporation))
        self._stage = stage_beside(stage, model, self._tracers, len(self.concentrations))
        self._work = new_work(model, len(self.concentrations))
        # What each process adds to each row, a second.
        self.ledger = self._work.ledger
        # The rows from nitrate on wait for the five substances.
        self._later = len(tables.substances) - tables.has_nitrogen_chain

    def before(self) -> Model:
        """The model with the mineralisation among its loads."""
        self._settle(0, self._later)
        if not self._tracers.has_chain:
            return self._model
        dry_load = self._model.dry_load.copy()
        dry_load[AMMONIUM] += self._work.inner_rate[self._later - 1]
        return self._model._replace(dry_load=dry_load)

    def after(self, c: Floats, five: Work) -> None:
        if self._tracers.has_chain:
            mineralised = self._work.inner_rate[self._later - 1].sum()
            five.ledger[INFLOWS, AMMONIUM] -= mineralised
            five.ledger[MINERALISATION, AMMONIUM] += mineralised
            self._feed_nitrate(c[AMMONIUM], five.start_rate[AMMONIUM])
        self._settle(self._later, len(self.concentrations))
        shares = self.concentrations[len(self._tables.substances) :]
        shares /= np.sum(shares, axis=0)

    def _feed_nitrate(self, ammonium: Floats, gain: Floats) -> None:
        """With what is left of ammonium's `gain` by reactions, without its production term."""
        volume, into = self._stage.water.volume, self._work.start_rate[self._later]
        for zone in self._model.zones:
            own, k = slice(zone.start, zone.stop), kinetics_at(zone, self._values)
            made = np.maximum(k.ammonium_production, -FASTEST_RATE * ammonium[own])
            into[own] = np.maximum(volume[own] / DAY * made - gain[own], 0.0)

    def _settle(self, first: int, stop: int) -> None:
        row = settle_tracers(
            *(self._model, self._tracers, self._stage, self._values, self._evaporation),
            *(self.concentrations, self._work, first, stop),
        )
        if row == ALL_SETTLED:
            return
        if row >= len(self._tables.substances):
            raise InputError(
                "the water is renewed too slowly for steady shares: leave `origins` out, or "
                "follow them in time with `tewor run`"
            )
        name = self._tables.substances[row].name
        rates = {self._later - 1: "mineralisation", self._later: "denitrification"}
        rate = rates.get(row, "decay") if self._tracers.has_chain else "decay"
        raise InputError(
            f"no steady state was found for `{name}`, which may pile up: add an inflow that "
            f"flushes it out, give it a `{rate}`, or give "
            "the substances in [initial] and follow it in time with `tewor run`"
        )
