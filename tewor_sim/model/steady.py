"""The steady state of a scenario, with no overflow and every series at its first value."""

from dataclasses import dataclass, field, replace

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import AMMONIUM, DAY, OXYGEN, STATES
from tewor_sim.errors import InputError
from tewor_sim.model.arrays import Arrays, build_arrays
from tewor_sim.model.grid import Layout, PartLayout, build_layout
from tewor_sim.model.light import lead_of_cycle
from tewor_sim.model.segments import segment_edges
from tewor_sim.model.sources import (
    build_tracers,
    initial_tracers,
    production_channel,
    sources_of,
    values_at_start,
)
from tewor_sim.processes import further as formulas
from tewor_sim.processes.table import FASTEST_RATE, INFLOWS, MINERALISATION
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.levels import solve_steady_flow
from tewor_sim.solver.flow.network import Flow, new_flow, new_linearised
from tewor_sim.solver.flow.structures import for_one_run
from tewor_sim.solver.tracers.steady import ALL_STEADY, solve_steady_tracers, stage_beside
from tewor_sim.solver.transport.elimination import new_system
from tewor_sim.solver.transport.fixed_flow import Tree, set_fixed_flow
from tewor_sim.solver.transport.forcing import FIRST_FLOW, TEMPERATURE
from tewor_sim.solver.transport.model import SETTLING_SUBSTANCES, Model, Water
from tewor_sim.solver.transport.scheme import Work, new_work
from tewor_sim.solver.transport.stage import Stage, new_stage
from tewor_sim.solver.transport.steady import NOT_FOUND, PILES_UP, new_blocks, solve_steady_state

# What rounding in the steady levels lets in at an outlet would never stop replacing still water.
_NO_FLOW = 1e-9
# Foul water, g/m³: where Newton's method circles from a clean start, it may not from this side.
_SECOND_GUESS = np.array([[{"BZVa": 50.0, "NH4": 5.0, "O2": 0.5}.get(s, 0.0)] for s in STATES])
# Less than this leaves no sludge, g/m³/d.
_NO_SETTLING = 1e-9
# The most by which the hour lifts a steady start, g/m³.
_MOST_LEAD = 10.0
_IN_TIME = "give the substances in [initial], and follow it in time with `tewor run`"


class SteadyTracers:
    """Call `before` and `after` around the search for TEWOR's substances."""

    def __init__(
        self, tables: Tables, model: Model, stage: Stage, values: Floats, evaporation: Floats
    ) -> None:
        self._tables, self._model, self._evaporation = tables, model, evaporation
        self._tracers, self._values = build_tracers(tables), values.copy()
        flows = self._values[FIRST_FLOW : FIRST_FLOW + len(model.sources.is_overflow)]
        flows[flows < _NO_FLOW] = 0.0
        self.concentrations = initial_tracers(tables, len(evaporation))
        self._stage = stage_beside(stage, len(self.concentrations))
        self._work = new_work(model, len(self.concentrations))
        # What each process adds to each row, a second.
        self.balance = self._work.balance
        # The rows from nitrate on wait for ammonium.
        self._later = len(tables.substances) - tables.has_nitrogen_chain

    def before(self) -> Model:
        """The model with the mineralisation among its loads."""
        self._solve(0, self._later)
        if not self._tracers.has_chain:
            return self._model
        dry_load = self._model.dry_load.copy()
        dry_load[AMMONIUM] += self._work.inner_rate[self._later - 1]
        return self._model._replace(dry_load=dry_load)

    def after(self, main: Work) -> None:
        if self._tracers.has_chain:
            mineralised = self._work.inner_rate[self._later - 1].sum()
            main.balance[INFLOWS, AMMONIUM] -= mineralised
            main.balance[MINERALISATION, AMMONIUM] += mineralised
            self._work.start_rate[self._later] = main.nitrified
        self._solve(self._later, len(self.concentrations))
        shares = self.concentrations[len(self._tables.substances) :]
        shares /= np.sum(shares, axis=0)

    def _solve(self, first: int, stop: int) -> None:
        terms = self._model, self._tracers, self._stage, new_system(self._model.graph, 1)
        row = solve_steady_tracers(
            *terms, self._values, self._evaporation, self.concentrations, self._work, first, stop
        )
        if row == ALL_STEADY:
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


@dataclass(frozen=True)
class Start:
    """What every storm of a scenario starts from."""

    # (state, cell)
    concentrations: Floats
    water: Water
    flow: Flow
    # (further substance, cell)
    further: Floats
    # The grams of settled BOD5 in each cell, if the bed keeps that.
    sludge: Floats | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Equilibrium(Start):
    # What each process adds to each state, g/s.
    balance: Floats
    tracers: SteadyTracers | None
    # For each state and cell: what it loses to the bed or the air, as a flow.
    loss: Floats


def _uniform_start(tables: Tables, cells: int) -> Floats:
    return np.repeat(np.array([[getattr(tables.initial, name)] for name in STATES]), cells, axis=1)


def _steady_water(arrays: Arrays, values: Floats) -> tuple[Flow, Water]:
    model, hydraulics, rest = arrays.model, arrays.hydraulics, arrays.at_rest
    if isinstance(hydraulics, Tree):
        water = arrays.new_water()
        set_fixed_flow(model, hydraulics, values, water)
        return rest, water
    base, flow = (new_flow(rest.level, rest.volume, rest.flow, rest.setting) for _ in range(2))
    water, lines = arrays.water_of(flow), new_linearised(model.graph, hydraulics)
    mean_duty = np.full(len(hydraulics.structures.pumps), -1.0)
    steps = solve_steady_flow(
        model, for_one_run(hydraulics), values, mean_duty, base, flow, lines, water
    )
    if steps == PILES_UP:
        raise InputError(
            "there is no steady state, as the water keeps rising: add an outlet, a weir or a "
            f"larger pump, or {_IN_TIME}"
        )
    if steps == NOT_FOUND:
        raise InputError(
            f"no steady levels were found: see that the water can leave, or {_IN_TIME}"
        )
    return flow, water


def find_equilibrium(tables: Tables, layout: Layout, arrays: Arrays, values: Floats) -> Equilibrium:
    """Under the forcing `values`."""
    model, cells = arrays.model, layout.cell_count
    # The flow solver writes in it what the outlets let in.
    values = values.copy()
    flow, water = _steady_water(arrays, values)
    stage, work = new_stage(model, water), new_work(model)
    tracers = None
    if tables.substances or tables.origins:
        tracers = SteadyTracers(tables, model, stage, values, flow.evaporation)
        model = tracers.before()
    start = _uniform_start(tables, cells)
    for guess in (start, _SECOND_GUESS):
        found = np.broadcast_to(guess, start.shape).copy()
        iterations = solve_steady_state(model, stage, values, found, work, new_blocks(model.graph))
        if iterations != NOT_FOUND:
            break

    if iterations == PILES_UP:
        raise InputError(
            "there is no steady state, as a substance comes in faster than it can be oxidised "
            f"or flushed out: add an inflow, lower the loads, or {_IN_TIME}"
        )
    if iterations == NOT_FOUND:
        raise InputError(f"no steady state was found: {_IN_TIME}")
    for name, sealed in _sealed_waters(tables, layout, stage, values).items():
        if not np.allclose(found[:, sealed], start[:, sealed]):
            raise InputError(
                f"reach `{name}` gets no oxygen from air, flow or production, so where it ends "
                f"depends on how it starts: {_IN_TIME}"
            )
    further = found[:0]
    if tracers:
        tracers.after(work)
        further = tracers.concentrations[: len(tables.substances)]
    sludge = _steady_sludge(layout, model, stage, values, found) if tables.processes.bed else None
    return Equilibrium(
        found, water, flow, further, work.balance, tracers, stage.loss, sludge=sludge
    )


def _steady_sludge(layout: Layout, model: Model, stage: Stage, values: Floats, c: Floats) -> Floats:
    """The grams of which as much oxidises as settles."""
    water, sludge = stage.water, np.zeros(c.shape[1])
    settling = DAY * (stage.loss * c)[list(SETTLING_SUBSTANCES)].sum(axis=0)
    for placed, zone in zip(layout.parts.values(), model.zones, strict=True):
        by = formulas.warming(formulas.temperature_coefficients(zone), values[TEMPERATURE])
        k, cells = formulas.further_kinetics_of(zone, by), np.arange(zone.start, zone.stop)
        cells = cells[settling[cells] > _NO_SETTLING * water.volume[cells]]
        oxygen, volume = c[OXYGEN, cells], water.volume[cells]
        if any(k.sludge_ultimate * settling[cells] > FASTEST_RATE * volume * oxygen):
            raise InputError(
                f"there is no steady state, as more BOD settles in reach `{placed.reach.name}` "
                f"than its oxygen can oxidise: lower the loads, or {_IN_TIME}"
            )
        wet = np.minimum(volume / water.mean_depth[cells] / model.bed_area[cells], 1.0)
        sludge[cells] = settling[cells] / (wet * formulas.sludge_oxidation(k, oxygen))
    return sludge


def _at_the_hour(tables: Tables, layout: Layout, model: Model, found: Equilibrium) -> Equilibrium:
    """Moves the daily mean to where the cycle of day and night has it as the run starts.

    Still water would else keep that difference for days. Each cell counts as a mixed box, which
    the air, the bed and the flushing of the whole water bring back.
    """
    water, c, cells = found.water, found.concentrations.copy(), layout.segment_cells
    zones = model.zones.repeat([len(placed.cells) for placed in layout.parts.values()])
    depth, volume = water.mean_depth[cells], np.maximum(water.volume[cells], 1e-9)
    recovery = found.loss[OXYGEN, cells] / volume + water.outflow.sum() / water.volume.sum()
    recovery = DAY * recovery + model.sediment_demand[cells] / (depth * zones["O2ref"])
    is_open = (1 - model.duckweed[cells]) * (1 - water.roofed[cells])
    # Without a limit, a film of water would start far from anything that it can hold.
    lead = zones["GPP"] * is_open / depth * lead_of_cycle(tables, recovery)
    c[OXYGEN, cells] += np.minimum(lead, _MOST_LEAD)
    return replace(found, concentrations=c.clip(0.0))


def starting_state(
    tables: Tables, layout: Layout, arrays: Arrays, values: Floats | None = None
) -> Start:
    """A steady one is found under the forcing `values`, which are the scenario's unless given."""
    # In a run all water counts as initial water at first, however it came there.
    tables, cells = replace(tables, origins=False) if tables.origins else tables, layout.cell_count
    given = tables.processes
    if tables.initial.steady:
        values = values_at_start(tables) if values is None else values
        found = find_equilibrium(tables, layout, arrays, values)
        if given.day_and_night:
            found = _at_the_hour(tables, layout, arrays.model, found)
        start: Start = found
    else:
        further = initial_tracers(tables, cells)
        start = Start(_uniform_start(tables, cells), arrays.still_water, arrays.at_rest, further)
    if not given.bed:
        return start
    per_area = np.full(cells, given.initial_sludge)
    for placed in layout.parts.values():
        if placed.reach.initial_sludge is not None:
            per_area[placed.cells] = placed.reach.initial_sludge
    sludge = per_area * arrays.model.bed_area
    return replace(start, sludge=sludge if start.sludge is None else start.sludge + sludge)


def steady_state_of(tables: Tables) -> tuple[Layout, Arrays, Equilibrium, list[str]]:
    """The steady state on the scenario's grid, with the warnings about that grid."""
    edges, warnings = segment_edges(tables)
    layout = build_layout(tables, edges)
    arrays = build_arrays(tables, layout)
    found = find_equilibrium(tables, layout, arrays, values_at_start(tables))
    return layout, arrays, found, warnings


def _sealed_waters(
    tables: Tables, layout: Layout, stage: Stage, values: Floats
) -> dict[str, Indices]:
    """The cells of each water between weirs that gets no oxygen, by one of its reaches."""
    pounds: dict[str | None, list[PartLayout]] = {}
    for branch in reversed(tables.drainage):
        pounds[branch.node] = pounds[branch.towards] if isinstance(branch.way, Part) else []
        if isinstance(branch.way, Part):
            pounds[branch.node].append(layout.parts[branch.way.key])

    sources = len(sources_of(tables))
    makes_oxygen = {
        name: values[production_channel(sources, number, "PO2")] > 0
        or (tables.processes.day_and_night and tables.coefficients_in(placed.reach)["GPP"] > 0)
        for number, (name, placed) in enumerate(layout.parts.items())
    }

    def is_open(placed: PartLayout) -> bool:
        exchanged = stage.loss[OXYGEN, placed.cells] + stage.water.discharge[placed.cells]
        return bool(exchanged.any() or makes_oxygen[placed.part.key])

    sealed: dict[str, list[PartLayout]] = {}
    for pound in {pound[0].part: pound for pound in pounds.values() if pound}.values():
        names = [placed.reach.name for placed in pound if not placed.part.culvert]
        if names and not any(map(is_open, pound)):
            sealed.setdefault(names[0], []).extend(pound)
    return {name: np.concatenate([p.cells for p in pound]) for name, pound in sealed.items()}
