"""What enters and leaves the water, as the solver's arrays: sources, dry loads and the forcing.

The forcing's channels are light, weather, each source's flow, each source's quality, each part's
production terms and factor on SODref, the outlets' levels, the structures' settings, and each
source's further substances. Those substances, and the share of each source in the water, are the
rows of `solver.tracers`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import (
    AMMONIUM,
    BACKGROUND_BOD,
    DAY,
    OXYGEN,
    RETURN_PERIODS,
    SUBSTANCE_COUNT,
)
from tewor_sim.errors import InputError, Problem
from tewor_sim.model.grid import Layout, PartLayout
from tewor_sim.model.light import daily_light, light_of
from tewor_sim.processes.oxyval import retention
from tewor_sim.processes.reaeration import oxygen_saturation, relative_air_pressure
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.network import gathered
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.settings import NO_QUALITY, Quality
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.substances import NITROGEN_CHAIN
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import AT_OUTLET, EVAPORATING, FLOWING
from tewor_sim.solver.tracers.terms import Tracers
from tewor_sim.solver.transport.forcing import FIRST_FLOW, LIGHT, Forcing, build_forcing
from tewor_sim.solver.transport.model import Sources

INITIAL_WATER = "initial water"
# Errors no longer count under this part of the highest concentration that the scenario gives,
# nor in the nitrogen chain under this many g/m³.
_NEGLIGIBLE_PART, _NEGLIGIBLE_NITROGEN = 1e-7, 0.01

_UNCHANGED = Curve.constant(1.0)


class Source(NamedTuple):
    name: str
    # With the overflows dry, m³/s. What an outlet lets in is for the solver to find.
    flow: Curve
    quality: Quality
    # One for each of SUBSTANCES.
    concentrations: Sequence[Curve]
    # An inflow or an overflow, the node of an outlet, or None for the whole surface.
    place: Inflow | Overflow | str | None
    kind: int = FLOWING


def sources_of(tables: Tables) -> list[Source]:
    """The inflows, the overflows, and with moving levels the rain, evaporation and outlets."""
    found = [Source(i.name, i.hydrograph, i.quality, i.concentrations, i) for i in tables.inflows]
    found += [Source(o.name, ZERO, o.quality, o.concentrations, o) for o in tables.overflows]
    if not tables.is_dynamic:
        return found

    water = tables.water
    if water.rain or water.evaporation:
        surface = sum(part.surface for part in tables.open_parts)
        if water.rain:
            quality, brought = water.rain_quality, water.rain_quality.or_zero()
            brought[OXYGEN] = quality.O2 or _saturation(tables)
            found.append(Source("rain", water.rain.times(surface), quality, brought, None))
        if water.evaporation:
            flow, pure = water.evaporation.times(-surface), NO_QUALITY.or_zero()
            found.append(Source("evaporation", flow, NO_QUALITY, pure, None, EVAPORATING))
    # In a run the solver replaces this by the water that last left.
    unknown = [Curve.constant(value) for value in tables.initial.in_order()]
    for outlet in tables.outlets:
        node, quality = outlet.node, outlet.quality
        outside = quality.or_zero() if quality.model_fields_set else unknown
        found.append(Source(f"outlet {node}", ZERO, quality, outside, node, AT_OUTLET))
    return found


def _saturation(tables: Tables) -> Curve:
    temperature, pressure = tables.water.temperature, relative_air_pressure(tables.water.elevation)
    values = oxygen_saturation(np.array(temperature.values), 0.0, pressure)
    return replace(temperature, values=tuple(values.tolist()))


def place_sources(
    sources: Sequence[Source], layout: Layout, surface: Floats
) -> tuple[Sources, Floats]:
    """Also returns for each entry what a unit of flow adds to the mean flow within its cell."""
    entries = []
    for source in sources:
        if source.place is None:
            share = surface[layout.segment_cells] / surface[layout.segment_cells].sum()
            entries.append(np.array([layout.segment_cells, share, share / 2]))
        elif isinstance(source.place, str):
            entries.append(np.array([[layout.node_cells[source.place]], [1.0], [0.0]]))
        elif node := layout.places.node_of(source.place):
            entries.append(np.array([[layout.node_cells[node]], [1.0], [0.0]]))
        else:
            in_parts = (
                _entries(layout.parts[part.key], source.place.at) * [[1.0], [share], [share]]
                for part, share in layout.places.shares(source.place)
            )
            entries.append(np.hstack(list(in_parts)))
    cell, share, carried = np.concatenate([np.empty((3, 0)), *entries], axis=1)
    placed = Sources(
        np.cumsum([0, *(rows.shape[1] for rows in entries)], dtype=np.int64),
        cell.astype(np.int64),
        share,
        np.array([isinstance(source.place, Overflow) for source in sources], dtype=np.int64),
    )
    return placed, carried


def _entries(placed: PartLayout, at: float | None) -> Floats:
    """Rows: the cells that a source enters, its share in each, and the flow that each carries.

    Two cells share a point source, so that its centre of mass lies where it should.
    """
    if at is None:
        share = placed.lengths / placed.part.length
        return np.array([placed.cells, share, share / 2])
    at = min(max(at, placed.part.start), placed.part.stop)
    for node, is_dead, end in zip(
        placed.nodes, placed.is_dead_end, (placed.part.start, placed.part.stop), strict=True
    ):
        if is_dead and at == end and len(placed.cells) > 1:
            # Through the node, so that all its water counts in the flow at that end.
            return np.array([[node], [1.0], [0.0]])
    first, second, weight = placed.around(at)
    shares = [(first, 1 - weight), (second, weight)]
    rows, entered = [], 0.0
    for k, part in reversed(shares) if placed.against_drawing else shares:
        carried = 0.0
        if 1 <= k <= len(placed.cells):
            beyond = min(
                max((placed.edges[k] - at) / (placed.edges[k] - placed.edges[k - 1]), 0.0), 1.0
            )
            carried = (1 - beyond if placed.against_drawing else beyond) - entered
        rows.append((placed.chain[0][k], part, carried))
        entered += part
    return np.array(rows).T


def dry_loads(tables: Tables, layout: Layout) -> Floats:
    """For each substance and cell: the g/s that the reaches' sources bring."""
    dry_load = np.zeros((SUBSTANCE_COUNT, layout.cell_count))
    for part in tables.parts:
        placed = layout.parts[part.key]
        for load in part.reach.loads().values():
            share = tables.places.share_of(part) * placed.lengths / part.length
            dry_load[BACKGROUND_BOD, placed.cells] += share * load.bod / DAY
            dry_load[AMMONIUM, placed.cells] += share * load.nh4 / DAY
    return dry_load


def sludge_of(tables: Tables) -> dict[str, float]:
    """By the key of each part: the g/m²/d that the sources' coarse matter adds to SODref."""
    loads = {part.key: part.reach.loads().values() for part in tables.parts}
    sludge = dict.fromkeys(loads, 0.0)
    if not any(loads.values()):
        return sludge

    flows = _flows_at_start(tables)
    # The g/d of coarse matter that arrive at each node, by settling speed.
    afloat: dict[str | None, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for branch in tables.drainage:
        coarse = afloat[branch.node]
        if isinstance(part := branch.way, Part):
            area = part.surface
            for load in loads[part.key]:
                coarse[load.settling] += load.coarse * tables.places.share_of(part)
            for speed, grams in coarse.items():
                settled = grams * retention(area, speed, flows[part.key])
                sludge[part.key] += settled / area
                coarse[speed] -= settled
        for speed, grams in coarse.items():
            afloat[branch.towards][speed] += grams
    return sludge


def _bed_factors(tables: Tables) -> list[Curve]:
    """For each part: 1, or its SODref with the sludge where that varies in time."""
    series = {part.key: tables.sediment_series(part.reach) for part in tables.parts}
    sludge = sludge_of(tables) if any(series.values()) else {}
    return [
        replace(curve, values=tuple(value + sludge[name] for value in curve.values))
        if curve
        else _UNCHANGED
        for name, curve in series.items()
    ]


def _flows_at_start(tables: Tables) -> dict[str, float]:
    """The m³/d that leave each part, at either end or by a withdrawal, as the run begins."""
    brought: dict[str, float] = defaultdict(float)
    taken: dict[str, float] = defaultdict(float)
    for inflow in tables.inflows:
        flow = float(inflow.hydrograph.at(0.0)) * DAY
        for part, share in tables.places.shares(inflow):
            brought[part.key] += share * flow
            taken[part.key] += share * max(-flow, 0.0)
    return {
        name: max(below, 0.0) + max(brought[name] - below, 0.0) + taken[name]
        for name, below in gathered(tables.drainage, brought).items()
    }


def check_storms(tables: Tables, periods: Sequence[int | None]) -> None:
    for period in periods:
        if period not in (*RETURN_PERIODS, None):
            raise InputError(f"there is no design storm for T = {period!r}: give 1, 2, 5 or 10")
    lacking = [
        Problem(f"there is no volume for {', '.join(keys)}: add one", f"overflow `{overflow.name}`")
        for overflow in tables.overflows
        if (keys := [f"`T{t}`" for t in periods if t and t not in overflow.return_periods])
    ]
    if lacking:
        raise InputError(*lacking)


def spills(tables: Tables, period: int | None) -> list[Curve]:
    """Each overflow's flow in the storm of `period` years; None leaves them all dry."""
    return [o.hydrograph(period) if period else ZERO for o in tables.overflows]


def production_channel(sources: int, part_number: int, term: str = "Pbzva") -> int:
    first = FIRST_FLOW + (1 + SUBSTANCE_COUNT) * sources
    return first + (len(PRODUCTION_TERMS) + 1) * part_number + list(PRODUCTION_TERMS).index(term)


def level_channel(tables: Tables, sources: int, outlet_number: int) -> int:
    return production_channel(sources, len(tables.parts)) + outlet_number


def sills_of_structures(tables: Tables) -> list[tuple[str, float]]:
    """The node at either side of each structure, with the lowest that its floor lies there."""
    return [pair for s in tables.whole_structures for pair in zip(s.ends, s.floors, strict=False)]


def structure_curves(tables: Tables) -> list[Curve]:
    """The channels that follow the outlets': crests, openings, capacities and targets."""
    structures = tables.structures if tables.is_dynamic else ()
    return [curve for structure in structures for curve in structure.channels().values()]


def outlet_levels(tables: Tables) -> list[Curve]:
    """A free outfall stands at the lowest sill that leads to it, and so drowns nothing."""

    def free(outfall: str) -> Curve:
        sills = (sill for node, sill in sills_of_structures(tables) if node == outfall)
        return Curve.constant(min(sills, default=0.0))

    outlets = tables.outlets if tables.is_dynamic else ()
    return [outlet.level or free(outlet.node) for outlet in outlets]


def forcing_of(
    tables: Tables,
    period: int | None,
    step_ends: Sequence[float] = (),
    adapt: Callable[[Curve], Curve] | None = None,
) -> Forcing:
    """Steps end at the points of any channel, so `step_ends` become one that nothing reads."""
    curves = forcing_curves(tables, period)
    if adapt:
        curves = list(map(adapt, curves))
    if step_ends:
        curves.append(Curve((0.0, *step_ends), (0.0, *step_ends)))
    return build_forcing([(curve.places, curve.values) for curve in curves])


def values_at_start(tables: Tables) -> Floats:
    """Each channel as the run begins, with the overflows dry and the light at its daily mean."""
    curves = forcing_curves(tables, None)
    values = np.array([c.at(0.0) if c.varies else c.values[0] for c in curves])
    values[LIGHT] = daily_light(tables)
    return values


def varies_without_overflows(tables: Tables) -> bool:
    return any(curve.varies for curve in forcing_curves(replace(tables, overflows=()), None))


def forcing_curves(tables: Tables, period: int | None) -> list[Curve]:
    water = tables.water
    curves = [light_of(tables), water.temperature, water.wind or ZERO, water.chloride]
    sources = sources_of(tables)
    flows, first = [source.flow for source in sources], len(tables.inflows)
    flows[first : first + len(tables.overflows)] = spills(tables, period)
    curves += flows + [curve for source in sources for curve in source.concentrations]
    for part, bed_factor in zip(tables.parts, _bed_factors(tables), strict=True):
        coefficients = tables.coefficients_in(part.reach)
        curves += [*(coefficients[name] for name in PRODUCTION_TERMS), bed_factor]
    return (
        curves + outlet_levels(tables) + structure_curves(tables) + _further_curves(tables, sources)
    )


def _further_curves(tables: Tables, sources: Sequence[Source]) -> list[Curve]:
    """Each source's concentration of each further substance."""
    return [
        source.quality.further.get(s.name, ZERO) for source in sources for s in tables.substances
    ]


class Origin(NamedTuple):
    name: str
    kind: str
    # Its number among the sources; None for the water that was there at the start.
    source: int | None


def origins_of(tables: Tables) -> list[Origin]:
    """The initial water and all that can bring water, if the scenario asks for them."""
    if not tables.origins:
        return []
    found = [Origin(INITIAL_WATER, "initial", None)]
    open_water = {outlet.node for outlet in tables.outlets if outlet.level}
    for k, (name, flow, _, _, place, _) in enumerate(sources_of(tables)):
        if isinstance(place, Overflow):
            found.append(Origin(name, "overflow", k))
        elif isinstance(place, str) and place in open_water:
            found.append(Origin(name, "outlet", k))
        elif max(flow.values) > 0:
            found.append(Origin(name, "inflow" if isinstance(place, Inflow) else "rain", k))
    used = Counter(origin.name for origin in found)
    return [o._replace(name=f"{o.name} ({o.kind})") if used[o.name] > 1 else o for o in found]


def for_oxygen_alone(tables: Tables) -> Tables:
    """Without the tracers that have no bearing on TEWOR's substances."""
    chain = tables.substances[-len(NITROGEN_CHAIN) :] if tables.has_nitrogen_chain else ()
    return replace(tables, substances=chain, origins=False)


def build_tracers(tables: Tables) -> Tracers:
    substances, sources = tables.substances, sources_of(tables)
    given = np.reshape(
        [max(curve.values) for curve in _further_curves(tables, sources)],
        (len(sources), len(substances)),
    )
    highest = np.vstack([given, _initial_values(tables)]).max(axis=0)
    negligible = _NEGLIGIBLE_PART * np.where(highest > 0, highest, 1.0)
    if tables.has_nitrogen_chain:
        negligible[-len(NITROGEN_CHAIN) :] = _NEGLIGIBLE_NITROGEN
    share_row = np.full(len(sources), -1, dtype=np.int64)
    for row, origin in enumerate(origins_of(tables), len(substances)):
        if origin.source is not None:
            share_row[origin.source] = row
    return Tracers(
        np.array([substance.decay / DAY for substance in substances], dtype=np.float64),
        np.array([substance.temperature_coefficient for substance in substances], dtype=np.float64),
        np.array([substance.settling / DAY for substance in substances], dtype=np.float64),
        negligible,
        level_channel(
            tables, len(sources), len(outlet_levels(tables)) + len(structure_curves(tables))
        ),
        share_row,
        tables.has_nitrogen_chain,
    )


def _initial_values(tables: Tables) -> list[float]:
    return [tables.initial.further.get(substance.name, 0.0) for substance in tables.substances]


def initial_tracers(tables: Tables, cells: int) -> Floats:
    """(row, cell): the substances of [initial], in water that is all of the start."""
    shares = [float(origin.source is None) for origin in origins_of(tables)]
    return np.repeat(np.array([*_initial_values(tables), *shares])[:, None], cells, axis=1)
