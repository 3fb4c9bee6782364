"""The finite-volume terms that a stage takes implicitly: transport, loads, settling, reaeration.

Advection is central up to a cell Péclet number of 2 and upwind beyond, so that each system is an
M-matrix; `limiters` restores the second order. The formulas stand here, with the `Stage` that holds
their values by cell for a steady state. A step holds them in lanes: see `packed`.

A weir's oxygen gain is explicit, as it depends on the quality above the weir at the stage that is
being solved for. The small cells below a weir follow the gain at once, so it is extrapolated to the
stage's time; a gain that lagged would force short steps.
"""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined, running_max, unrolled
from tewor_sim._jit.simd import (
    WIDTH,
    Simd,
    StateVector,
    choose,
    load,
    state_vector,
    store_states,
)
from tewor_sim.constants import (
    BACKGROUND_BOD,
    DAY,
    FAST_BOD,
    OXYGEN,
    SLOW_BOD,
    STATE_COUNT,
    STATES,
    SUBSTANCE_COUNT,
)
from tewor_sim.processes import reaeration
from tewor_sim.processes.oxyval import oxyval_transfer
from tewor_sim.processes.reaeration import deficit_ratio, oxygen_below_weir, oxygen_saturation
from tewor_sim.processes.table import SETTLES
from tewor_sim.solver.transport.forcing import CHLORIDE, FIRST_FLOW, TEMPERATURE, WIND
from tewor_sim.solver.transport.model import Model, Water

# A zone's coefficients for what passes its surface and its bed. The speeds of settling, in m/d, go
# by the name of their substance.
LossCoefficients = namedtuple(  # type: ignore[misc]
    "LossCoefficients", ["factor", "minimum", "ceiling", "is_oxyval", *SETTLES]
)
_settling_speeds = unrolled(
    "settling_speeds(zone, part)",
    f"return {''.join(f'part * zone.{settling.speed}, ' for settling in SETTLES.values())}",
)
_SPEEDS = (
    f"k.{name}" if name in SETTLES else "transfer" if name == "O2" else "0.0" for name in STATES
)
_loss_speeds = unrolled(
    "loss_speeds(k, transfer)",
    f"return state_vector({', '.join(_SPEEDS)})",
    state_vector=state_vector,
)


class Stage(NamedTuple):
    """Rates are in m³/s and g/s."""

    water: Water
    # For each link: the water that carries the lower cell's quality up, and the reverse.
    forward: Floats
    backward: Floats
    # For link i < n: the flux, per unit of slope in cell i and in cell i + 1, that lifts
    # upwind transport to second order where dispersion is too weak to allow central differences.
    forward_slope_weight: Floats
    backward_slope_weight: Floats
    # For each state and cell: the first-order loss to the bed or the air, as a flow.
    loss: Floats
    # For each state and cell: what the sources bring, and the air's side of reaeration.
    load: Floats
    # What all inflows and dry loads (row 0) and all overflows (row 1) bring of each substance.
    total_load: Floats


def new_stage(model: Model, water: Water) -> Stage:
    cells, links = len(water.volume), len(water.flow)
    return Stage(
        water,
        forward=np.zeros(links),
        backward=np.zeros(links),
        forward_slope_weight=np.zeros(cells),
        backward_slope_weight=np.zeros(cells),
        loss=np.zeros((STATE_COUNT, cells)),
        load=np.zeros((STATE_COUNT, cells)),
        total_load=np.zeros((2, SUBSTANCE_COUNT)),
    )


@inlined
def saturation_at(model: Model, values: Floats) -> float:
    return float(oxygen_saturation(values[TEMPERATURE], values[CHLORIDE], model.air_pressure))


@inlined
def link_terms(flow: Simd, exchange: Simd, position: Simd) -> tuple[Simd, Simd, Simd]:
    """A link's `forward` and `backward`, and the numerical dispersion that is left, all in m³/s."""
    # The dispersive exchange that upwind transport adds to central differences.
    excess = max(flow * position, flow * (position - 1.0))
    mixing = max(exchange - excess, 0.0)
    return max(flow, 0.0) + mixing, max(-flow, 0.0) + mixing, max(excess - exchange, 0.0)


@inlined
def terms_of_link(model: Model, water: Water, link: int) -> tuple[float, float, float]:
    at = np.uint64(link)
    return link_terms(water.flow[at], water.exchange[at], model.face_position[at])


@inlined
def set_transport(model: Model, stage: Stage) -> None:
    """Follow the flows and dispersion in `stage.water`."""
    for link in range(len(stage.forward)):
        stage.forward[link], stage.backward[link], left = terms_of_link(model, stage.water, link)
        if link < len(model.inverse_spacing):
            is_forward, inverse_spacing = stage.water.flow[link] > 0.0, model.inverse_spacing[link]
            weight = left / inverse_spacing if inverse_spacing > 0.0 else 0.0
            stage.forward_slope_weight[link] = weight if is_forward else 0.0
            stage.backward_slope_weight[link] = 0.0 if is_forward else weight


@inlined
def loss_coefficients(zone: Any, temperature: float) -> Any:
    is_oxyval = 1.0 if zone.is_oxyval else 0.0
    return LossCoefficients(  # type: ignore[call-arg]
        reaeration.temperature_factor(zone.SWRear, zone.Tkl, temperature),
        zone.Klmin if zone.SWRear == reaeration.HYBRID_OPTION else 0.0,
        zone.KLRearMax,
        is_oxyval,
        *_settling_speeds(zone, 1.0 - is_oxyval),
    )


@inlined
def is_slow_everywhere(model: Model, water: Water) -> bool:
    """Whether KL is `slow_transfer` in all cells, as is usual."""
    excess, others = -1.0, 0
    for cell in range(len(water.speed)):
        excess = running_max(excess, water.speed[cell] - water.owens_threshold[cell])
    for zone in model.zones:
        others += zone.SWRear != reaeration.HYBRID_OPTION
    return excess < 0.0 and not others


@inlined
def set_transfer(model: Model, water: Water, values: Floats, transfer: Floats) -> None:
    """Each segment's KL in m/d, before Klmin, temperature and duckweed."""
    for zone in model.zones:
        for cell in range(np.uint64(zone.start), np.uint64(zone.stop)):
            transfer[cell] = reaeration.transfer_coefficient(
                zone.SWRear,
                zone.KLRear,
                0.0,
                water.speed[cell],
                water.mean_depth[cell],
                water.speed[cell] < water.owens_threshold[cell],
                water.friction_slope[cell],
                water.discharge[cell],
                values[WIND],
                values[TEMPERATURE],
                values[CHLORIDE],
            )


@inlined
def losses(k: Any, transfer: Simd, surface: Simd, duckweed: Simd) -> StateVector:
    """Each state's `loss`, from the `LossCoefficients` and what `set_transfer` gives."""
    transfer = max(transfer, k.minimum)
    transfer = choose(
        k.is_oxyval > 0.0,
        oxyval_transfer(transfer, k.factor, duckweed),
        reaeration.effective_transfer(transfer, k.factor, k.ceiling, duckweed),
    )
    return _loss_speeds(k, transfer) * (surface / DAY)


@inlined
def first_quality_channel(model: Model) -> int:
    return FIRST_FLOW + len(model.sources.is_overflow)


@inlined
def add_sources(
    model: Model, values: Floats, channel: int, count: int, column: Indices, stage: Any
) -> None:
    """Add their first `count` rows to the loads of `stage`, where each cell has its `column`.

    From `channel` on, the forcing `values` hold as many concentrations for each source.
    """
    sources = model.sources
    for source in range(len(sources.is_overflow)):
        flow, first = values[FIRST_FLOW + source], np.uint64(channel + source * count)
        if flow <= 0.0:
            continue
        for s in range(np.uint64(count)):
            stage.total_load[sources.is_overflow[source], s] += flow * values[first + s]
        for entry in range(np.uint64(sources.start[source]), np.uint64(sources.start[source + 1])):
            at, entering = (
                np.uint64(column[np.uint64(sources.cell[entry])]),
                sources.share[entry] * flow,
            )
            for s in range(np.uint64(count)):
                stage.load[s, at] += entering * values[first + s]


@inlined
def set_loads(model: Model, values: Floats, stage: Stage) -> None:
    """Follow `stage.water` and the forcing `values` in the loads, settling and reaeration."""
    water, cells = stage.water, len(stage.water.volume)
    # The loads are free until they are set.
    set_transfer(model, water, values, stage.load[OXYGEN])
    for zone in model.zones:
        k = loss_coefficients(zone, values[TEMPERATURE])
        for first in range(zone.start, zone.stop, WIDTH):
            at = first, zone.stop
            transfer, surface = load(stage.load[OXYGEN], at), load(water.surface, at)
            cover = load(model.duckweed, at)
            cover += (1.0 - cover) * load(water.roofed, at)
            store_states(stage.loss, losses(k, transfer, surface, cover), at)
    for s in range(SUBSTANCE_COUNT):
        in_air = saturation_at(model, values) if s == OXYGEN else 0.0
        dry = 0.0
        for cell in range(cells):
            stage.load[s, cell] = stage.loss[s, cell] * in_air + model.dry_load[s, cell]
            dry += model.dry_load[s, cell]
        stage.total_load[0, s], stage.total_load[1, s] = dry, 0.0
    itself = model.graph.lower[:cells]
    add_sources(model, values, first_quality_channel(model), SUBSTANCE_COUNT, itself, stage)


@inlined
def _sides(model: Model, water: Water, k: int) -> tuple[int, int]:
    """The cells above and below weir `k`, as the water flows."""
    link = model.weirs[k].link
    lower, higher = model.graph.lower[link], model.graph.higher[link]
    return (lower, higher) if water.flow[link] >= 0.0 else (higher, lower)


@inlined
def oxygen_jump(
    model: Model, water: Water, values: Floats, c: Floats, column: Indices, k: int
) -> float:
    """What the water that passes weir `k` gains, g/m³. Each cell has its `column` in `c`."""
    weir = model.weirs[k]
    above = column[_sides(model, water, k)[0]]
    ratio = deficit_ratio(
        weir.formula,
        water.fall[k],
        abs(water.flow[weir.link]),
        weir.width,
        water.tail_depth[k],
        weir.b,
        c[SLOW_BOD, above] + c[FAST_BOD, above] + c[BACKGROUND_BOD, above],
        values[TEMPERATURE],
    )
    oxygen = float(c[OXYGEN, above])
    return oxygen_below_weir(oxygen, saturation_at(model, values), ratio) - oxygen


@inlined
def add_gain(
    model: Model, water: Water, k: int, jump: float, span: float, mass: Floats, column: Indices
) -> float:
    """Add to `mass` what a `jump` at weir `k` brings in `span` seconds; return it in g/s."""
    gain = abs(float(water.flow[model.weirs[k].link])) * jump
    mass[OXYGEN, column[_sides(model, water, k)[1]]] += span * gain
    return gain


@inlined
def restart_nodes(
    model: Model, stage: Any, values: Floats, c: Floats, slot: Indices, trend: Floats
) -> None:
    """Give each node the quality of what enters it now, in a packed `stage`.

    A node follows a jump in the forcing at once. Left to the step, that jump would pass for a
    trend in the gain of the weir below it.
    """
    graph, water = model.graph, stage.water
    for node in range(len(slot)):
        if water.surface[node] > 0.0:
            continue
        for s in range(SUBSTANCE_COUNT):
            entering, leaving = stage.load[s, slot[node]], water.outflow[node]
            for k in range(graph.touching_start[node], graph.touching_start[node + 1]):
                link = graph.touching[k]
                is_lower = graph.lower[link] == node
                other = graph.higher[link] if is_lower else graph.lower[link]
                forward, backward, _ = terms_of_link(model, water, link)
                entering += (backward if is_lower else forward) * c[s, slot[other]]
                leaving += forward if is_lower else backward
            for k in range(len(model.weirs) if s == OXYGEN else 0):
                if _sides(model, water, k)[1] == node:
                    jump = oxygen_jump(model, water, values, c, slot, k)
                    entering += abs(water.flow[model.weirs[k].link]) * jump
            if leaving > 0.0:
                c[s, slot[node]] = entering / leaving
    for k in range(len(trend)):
        trend[k] = 0.0
