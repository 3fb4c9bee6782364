"""The steady state of a scenario, with no overflow and every series at its first value."""

from dataclasses import dataclass

import numpy as np

from tewor_sim.compiled import Floats, Indices
from tewor_sim.constants import OXYGEN
from tewor_sim.errors import InputError
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach
from tewor_sim.simulation.arrays import Arrays, build_arrays
from tewor_sim.simulation.channels import production_channel, values_at_start
from tewor_sim.simulation.grid import segment_edges
from tewor_sim.simulation.layout import Layout, ReachLayout, lay_out
from tewor_sim.solver.newton import new_blocks
from tewor_sim.solver.scheme import new_work
from tewor_sim.solver.stage import Stage, new_stage
from tewor_sim.solver.steady import NOT_FOUND, PILES_UP, settle

# Foul water, g/m³: where Newton's method circles from a clean start, it may not from this side.
_SECOND_GUESS = np.array([[0.0], [0.0], [50.0], [5.0], [0.5]])


@dataclass(frozen=True)
class Equilibrium:
    # (substance, cell)
    concentrations: Floats
    # What each process adds to each substance, g/s.
    ledger: Floats


def _uniform_start(tables: Tables, cells: int) -> Floats:
    return np.repeat(np.array(tables.initial.in_order())[:, None], cells, axis=1)


def find_equilibrium(tables: Tables, layout: Layout, arrays: Arrays, values: Floats) -> Equilibrium:
    """Under the forcing `values`."""
    model, cells = arrays.model, layout.cell_count
    stage, work = new_stage(model, arrays.new_water()), new_work(model)
    start = _uniform_start(tables, cells)
    for guess in (start, _SECOND_GUESS):
        found = np.broadcast_to(guess, start.shape).copy()
        iterations = settle(model, arrays.tree, stage, values, found, work, new_blocks(cells))
        if iterations != NOT_FOUND:
            break

    mend = "give the substances in [initial], and follow it in time with `tewor run`"
    if iterations == PILES_UP:
        raise InputError(
            "there is no steady state, as a substance comes in faster than it can be oxidised "
            f"or flushed out: add an inflow, lower the loads, or {mend}"
        )
    if iterations == NOT_FOUND:
        raise InputError(f"no steady state was found: {mend}")
    for name, own in _sealed_waters(tables, layout, stage, values).items():
        if not np.allclose(found[:, own], start[:, own]):
            raise InputError(
                f"reach `{name}` gets no oxygen from air, flow or production, so where it ends "
                f"depends on how it starts: {mend}"
            )
    return Equilibrium(found, work.ledger)


def starting_state(tables: Tables, layout: Layout, arrays: Arrays, values: Floats) -> Floats:
    """The concentrations that every storm of a scenario starts from."""
    if tables.initial.steady:
        return find_equilibrium(tables, layout, arrays, values).concentrations
    return _uniform_start(tables, layout.cell_count)


def steady_state_of(tables: Tables) -> tuple[Layout, Arrays, Equilibrium, list[str]]:
    """The steady state on the scenario's own grid, with the warnings about that grid."""
    edges, warnings = segment_edges(tables)
    layout = lay_out(tables, edges)
    arrays = build_arrays(tables, layout)
    return (
        layout,
        arrays,
        find_equilibrium(tables, layout, arrays, values_at_start(tables)),
        warnings,
    )


def _sealed_waters(
    tables: Tables, layout: Layout, stage: Stage, values: Floats
) -> dict[str, Indices]:
    """The cells of each water between weirs that gets no oxygen, by one of its reaches."""
    pounds: dict[str | None, list[ReachLayout]] = {}
    for branch in reversed(tables.drainage):
        pounds[branch.node] = pounds[branch.towards] if isinstance(branch.way, Reach) else []
        if isinstance(branch.way, Reach):
            pounds[branch.node].append(layout.reaches[branch.way.name])

    makes_oxygen = {
        name: values[production_channel(tables, number, "PO2")] > 0
        for number, name in enumerate(layout.reaches)
    }

    def is_open(own: ReachLayout) -> bool:
        exchanged = stage.clearance[OXYGEN, own.cells] + stage.water.discharge[own.cells]
        return bool(exchanged.any() or makes_oxygen[own.reach.name])

    by_name = {pound[0].reach.name: pound for pound in pounds.values() if pound}
    return {
        name: np.concatenate([own.cells for own in pound])
        for name, pound in by_name.items()
        if not any(map(is_open, pound))
    }
