"""The share of the production terms in the mass balance, and the report's limit on it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tewor_sim.constants import GRAMS_PER_KG, SUBSTANCES
from tewor_sim.language import say
from tewor_sim.model.result.variables import Values
from tewor_sim.processes.table import PRODUCTION
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS

LARGE_PRODUCTION = "large production"
# Of a balance, for a production term (STOWA 2004-01, section 4.5).
LARGEST_SHARE = 0.25
# Less than this is rounding, g/m³/d.
_NO_LOAD = 1e-9


def production_shares(values: Values) -> dict[str, dict[str, Any]]:
    """For each term in use: its part of all gains (of all losses, if it is one), and the balance.

    Loads are means over the water and the run, in g/m³/d.
    """
    days = values["time"][-1] if "time" in values else 1.0
    balance = values["mass_balance"] * GRAMS_PER_KG / days / values["volume"].sum()
    shares = {}
    for term, substance in PRODUCTION_TERMS.items():
        loads = balance[:, SUBSTANCES.index(substance)]
        if abs(made := loads[PRODUCTION]) > _NO_LOAD:
            named = zip(values["process"].tolist(), loads.tolist(), strict=True)
            shares[term] = {
                "substance": substance,
                "share": float(made / loads[np.sign(loads) == np.sign(made)].sum()),
                "loads": {process: load for process, load in named if abs(load) > _NO_LOAD},
            }
    return shares


def production_warnings(
    shares: Mapping[str, Mapping[str, Any]], *, with_share: bool = True
) -> Iterator[str]:
    """Without the share, the warning is the same for every storm and variant that has it."""
    most = 100 * LARGEST_SHARE
    for term, production in shares.items():
        if production["share"] > LARGEST_SHARE:
            kind = say("the load") if production["loads"]["production"] > 0 else say("the loss")
            share = say("{share:.0f} %", share=100 * production["share"])
            yield say(
                "the production term `{term}` carries {share} of {kind} of {substance}, and "
                "STOWA 2004-01 advises at most {most:.0f} %: it may hide a source or a process "
                "that should be in the scenario",
                term=term,
                share=share if with_share else say("too much"),
                kind=kind,
                substance=production["substance"],
                most=most,
            ).of_kind(LARGE_PRODUCTION)
