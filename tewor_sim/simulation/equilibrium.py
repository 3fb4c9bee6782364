"""The steady state of a scenario, with no overflow and every series at its first value."""

from dataclasses import dataclass

import numpy as np

from tewor_sim.compiled import Floats
from tewor_sim.errors import InputError
from tewor_sim.scenario.tables import Tables
from tewor_sim.simulation.arrays import Arrays
from tewor_sim.simulation.channels import values_at_start
from tewor_sim.solver.newton import new_blocks
from tewor_sim.solver.scheme import new_work
from tewor_sim.solver.stage import new_stage
from tewor_sim.solver.steady import NOT_FOUND, PILES_UP, settle


@dataclass(frozen=True)
class Equilibrium:
    # (substance, cell)
    concentrations: Floats
    # What each process adds to each substance, g/s.
    ledger: Floats
    iterations: int


def uniform_start(tables: Tables, cells: int) -> Floats:
    return np.repeat(np.array(tables.initial.in_order())[:, None], cells, axis=1)


def find_equilibrium(tables: Tables, arrays: Arrays) -> Equilibrium:
    model, cells = arrays.model, len(arrays.tree.drain)
    concentrations, work = uniform_start(tables, cells), new_work(model)
    stage, values = new_stage(model, arrays.new_water()), values_at_start(tables)
    iterations = settle(model, arrays.tree, stage, values, concentrations, work, new_blocks(cells))
    if iterations == PILES_UP:
        raise InputError(
            "there is no steady state: a substance comes in faster than it can be oxidised or "
            "flushed out; add an inflow, lower the loads, or follow it in time with `tewor run`"
        )
    if iterations == NOT_FOUND:
        raise InputError("no steady state was found: let a long `tewor run` settle instead")
    return Equilibrium(concentrations, work.ledger, iterations)
