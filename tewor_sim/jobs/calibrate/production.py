"""The production terms beside the loads that the model knows (the report's section 4.5)."""

from typing import Any

import numpy as np

from tewor_sim.constants import DAY, GRAMS_PER_KG, SUBSTANCES
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.solver.transport.mass_balance import PROCESSES, PRODUCTION

LARGEST_SHARE = 0.25
# Less than this is rounding, g/m³/d.
_NO_LOAD = 1e-9


def production_shares(outcome: Result | SteadyState) -> dict[str, dict[str, Any]]:
    """For each term in use: its part of all gains (of all losses, if it is one), and the balance.

    Loads are means over the water and the run, in g/m³/d.
    """
    values = values_of(outcome)
    days = tables_of(outcome.scenario).time.duration / DAY if isinstance(outcome, Result) else 1.0
    balance = values["mass_balance"] * GRAMS_PER_KG / days / values["volume"].sum()
    shares = {}
    for term, substance in PRODUCTION_TERMS.items():
        loads = balance[:, SUBSTANCES.index(substance)]
        if abs(made := loads[PRODUCTION]) > _NO_LOAD:
            named = zip(PROCESSES, loads.tolist(), strict=True)
            shares[term] = {
                "substance": substance,
                "share": float(made / loads[np.sign(loads) == np.sign(made)].sum()),
                "loads": {process: load for process, load in named if abs(load) > _NO_LOAD},
            }
    return shares
